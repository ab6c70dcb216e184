"""Who belongs together."""

import numpy as np

from varhound.core.arrays import groups
from varhound.core.cohort import Cohort


def families(cohort: Cohort) -> list[list[int]]:
    """Samples that are joined by a family name, a parent or a matched normal. A lone sample is its own family."""
    labels, founders = np.arange(len(cohort.samples)), dict[str, int]()
    for number, sample in enumerate(cohort.samples):
        founder = founders.setdefault(sample.family, number) if sample.family else number
        joined = labels[[number, founder, *relatives(cohort, number).values()]]
        labels[np.isin(labels, joined)] = joined.min()
    return [members.tolist() for _, members in groups(labels)]


def relatives(cohort: Cohort, number: int) -> dict[str, int]:
    """A sample's father, mother and matched normal, as far as the cohort has them."""
    sample = cohort.samples[number]
    named = {"father": sample.father, "mother": sample.mother, "normal": sample.normal}
    return {role: cohort.index[name] for role, name in named.items() if name in cohort.index}
