"""Collect all samples' signatures at the loci of one part."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.cohort import Cohort
from varhound.core.intervals import BoxIndex
from varhound.core.settings import ClusterSettings
from varhound.core.tables import EVIDENCE, SIGNATURES
from varhound.digest.folder import Digest
from varhound.discovery.census import as_boxes
from varhound.discovery.loci import usable
from varhound.discovery.ranges import boxes
from varhound.formats.regions import Regions

LONGEST_FRAGMENT = 100_000  # no read lies further than this from its locus, even in a jumping library


def collect_evidence(
    cohort: Cohort, digests: list[Digest], loci: pd.DataFrame, settings: ClusterSettings
) -> pd.DataFrame:
    """`loci` are rows of PLAN. A fragment that reaches into two components is two fragments, wherever they are."""
    index, component = BoxIndex(as_boxes(loci)), loci.component.to_numpy()
    around = Regions.of(
        loci.contig.to_numpy(), loci.low.to_numpy() - LONGEST_FRAGMENT, loci.high.to_numpy() + LONGEST_FRAGMENT
    )
    found = []
    for unit, digest in enumerate(digests):
        for signatures in _signatures_around(digest.signatures, around):
            rows = usable(signatures, settings.evidence)
            row, locus = index.meeting(boxes(rows, settings.slack, settings.max_tsd))
            met = pd.DataFrame({"row": row, "component": component[locus]}).drop_duplicates()
            rows = rows.iloc[met.row].assign(component=met.component.to_numpy())
            found.append(rows.assign(serial=0, unit=unit, sample=cohort.unit_samples[unit]))
    evidence = store.concat(EVIDENCE, found)
    evidence["serial"] = evidence.groupby(["component", "unit", "fragment"]).ngroup().astype(np.int32)
    return evidence


def _signatures_around(path: Path, around: Regions) -> Iterator[pd.DataFrame]:
    """Of each group of rows, the stretch that holds all those in the regions."""
    first = 0
    for places in store.parts(SIGNATURES, path, ["contig", "position"]):
        position = places.position.to_numpy()
        near = first + np.flatnonzero(around.overlaps(places.contig.to_numpy(), position, position))
        if len(near):
            yield store.read(SIGNATURES, path, rows=(near[0], near[-1] + 1))
        first += len(places)
