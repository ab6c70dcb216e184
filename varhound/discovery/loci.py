"""Loci: where enough of one sample's fragments agree.

Stray chimeras outnumber real evidence by far, and a cohort has billions. So each sample nominates its own
loci, and the cohort's steps load every sample's signatures at those loci only. An artefact that is so common
that its fragments agree by chance nominates only where there is far more of it than elsewhere.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.intervals import Boxes, BoxIndex, bounds, components
from varhound.core.settings import ClusterSettings
from varhound.core.tables import LOCI, SIGNATURES
from varhound.digest.folder import Digest
from varhound.discovery.ranges import boxes

DEEP = 35  # from this physical coverage on, two strays agree by chance too often, and a true variant has many more


def nominate(digests: list[Digest], out: Path, settings: ClusterSettings) -> None:
    """Write the loci of one sample, given the digests of its units."""
    signatures = [digest.signatures for digest in digests]
    rows = store.concat(SIGNATURES, (read_signatures(path, settings.evidence) for path in signatures))
    notes = [store.notes(SIGNATURES, path) for path in signatures]
    coverage = sum(unit["coverage"] for unit in notes)
    rows = rows[~rows.noise]
    found = boxes(rows, settings.slack, settings.max_tsd)
    labels = components(found)
    support = np.bincount(pd.DataFrame({"label": labels, "fragment": rows.fragment}).drop_duplicates().label)
    needed = settings.min_support or (3 if coverage >= DEEP else 2)
    agreed = support[labels] >= needed
    store.write(LOCI, pd.DataFrame(vars(bounds(found[agreed], labels[agreed]))), out, coverage=coverage, support=needed)


def read_signatures(path: Path, evidence: str) -> pd.DataFrame:
    rows = store.read(SIGNATURES, path)
    return rows[~rows.split] if evidence == "pairs" else rows


def cohort_loci(paths: Iterable[Path]) -> BoxIndex:
    table = store.concat(LOCI, (store.read(LOCI, path) for path in paths))
    found = Boxes(*(table[name].to_numpy() for name in LOCI.columns))
    return BoxIndex(bounds(found, components(found)))
