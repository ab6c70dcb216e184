"""Who belongs together, and whose reads a reader wants to see beside a call."""

from collections.abc import Sequence

import numpy as np

from varhound.core.cohort import Cohort
from varhound.core.families import families as families
from varhound.core.families import relatives as relatives
from varhound.output.callset import Call, CallSet

MOST_TRACKS = 6
STRANGERS = 2  # carriers shown of a call that no family has


def witnesses(call: Call, callset: CallSet, households: list[list[int]], patients: Sequence[int] = ()) -> list[int]:
    """The sample concerned and its family; failing a family, the best carriers and a sample without the call."""
    cohort, copies = callset.cohort, callset.genotypes["copies"][call.row]
    best = np.lexsort((-callset.genotypes["alt"][call.row], copies <= 0)).tolist()
    concerned = list(patients) or callset.de_novo_samples(call) + callset.somatic_samples(call)
    foremost = (concerned or best)[0]
    family = next(members for members in households if foremost in members)
    if len(family) == 1:
        lacking = np.flatnonzero(copies == 0)
        clearest = lacking[np.argsort(-callset.genotypes["ref"][call.row, lacking], kind="stable")[:1]].tolist()
        carriers = [sample for sample in best[:STRANGERS] if copies[sample] > 0]
        return list(dict.fromkeys([foremost, *carriers, *clearest]))
    first = concerned or ([] if len(family) <= MOST_TRACKS else best[:1])
    close = [each for sample in first for each in (sample, *relatives(cohort, sample).values())]
    return list(dict.fromkeys(close + children_first(cohort, family)))[:MOST_TRACKS]


def children_first(cohort: Cohort, members: list[int]) -> list[int]:
    return sorted(members, key=lambda member: not relatives(cohort, member))


def role(cohort: Cohort, number: int, shown: list[int]) -> str:
    """What a sample is to the others shown, unless its name already says so."""
    sample = cohort.samples[number]
    roles = [name for other in shown for name, relative in relatives(cohort, other).items() if relative == number]
    if not roles and (own := relatives(cohort, number)):
        roles = ["tumour" if "normal" in own else "child"]
    told = [name for name in roles[:1] if name != sample.name.lower()]
    return ", ".join(told + ["affected"] * bool(sample.affected))
