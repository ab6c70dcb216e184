"""Collect all samples' signatures at the loci of one part.

A part's loci lie all over the genome, since a fragment's placements do. If each of thousands of parts sought its own
in every digest, the cost would grow with the square of the cohort. So where there are several parts, one job per
unit first deals its signatures out to them.
"""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Bools, Ints, groups
from varhound.core.cohort import Cohort
from varhound.core.intervals import BoxIndex
from varhound.core.settings import ClusterSettings
from varhound.core.tables import DEALT, EVIDENCE, FAVOURITES, LOCI, PIECES, PLAN, SIGNATURES
from varhound.digest.folder import Digest
from varhound.discovery.loci import BOX, LociFiles, as_boxes, usable
from varhound.discovery.plan import Dealt, Plan
from varhound.discovery.ranges import boxes
from varhound.formats.regions import Regions

LONGEST_FRAGMENT = 100_000  # no read lies further than this from its locus, even in a jumping library
DEALT_AT_ONCE = 6_000_000  # signatures and loci in memory, at about 300 bytes each


def collect_evidence(
    cohort: Cohort, digests: list[Digest], plan: Plan, part: int, settings: ClusterSettings
) -> pd.DataFrame:
    """Fragments are numbered within their component, whether or not others are in the same part."""
    if plan.dealt:
        found = (store.read(DEALT, own.signatures, where={"part": (part, part)}) for own in plan.dealt)
    else:
        loci = _Loci(plan.loci_of(part, part), settings)
        nominated = [plan.nominated[sample] for sample in cohort.unit_samples]
        found = (loci.signatures_of(*own) for own in zip(digests, nominated, strict=True))
    labelled = (rows.assign(serial=0, unit=unit, sample=cohort.unit_samples[unit]) for unit, rows in enumerate(found))
    evidence = store.concat(EVIDENCE, labelled)
    evidence["serial"] = evidence.groupby(["component", "unit", "fragment"]).ngroup().astype(np.int32)
    return evidence


def deal_signatures(digest: Digest, nominated: LociFiles, plan: Plan, out: Dealt, settings: ClusterSettings) -> None:
    """Write a unit's signatures at the plan's loci, and their pieces, in the order of the parts."""
    size = store.row_count(SIGNATURES, digest.signatures) + store.row_count(PLAN, plan.loci)
    parts = store.notes(PLAN, plan.loci)["parts"]
    step = math.ceil(parts / (size // DEALT_AT_ONCE + 1))
    written = 0
    with store.writer(DEALT, out.signatures) as signatures, store.writer(PIECES, out.pieces) as pieces:
        for first in range(0, parts, step):
            loci = _Loci(plan.loci_of(first, first + step - 1), settings)
            rows = loci.signatures_of(digest, nominated).sort_values("part", kind="stable")
            piece = rows.piece.to_numpy(np.int64)
            has_piece = piece >= 0
            pieces.append(store.build(PIECES, {"sequence": read_pieces(digest.pieces, piece[has_piece])}))
            signatures.append(rows.assign(piece=np.where(has_piece, written + np.cumsum(has_piece) - 1, -1)))
            written += int(has_piece.sum())


def read_pieces(path: Path, piece: Ints) -> np.ndarray:
    """The sequences in these rows of a table of PIECES. Row -1 is empty."""
    sequences = np.full(len(piece), "", object)
    for group, own in groups(piece // PIECES.group_rows):
        if group >= 0:
            first, last = piece[own].min(), piece[own].max()
            stored = store.read(PIECES, path, rows=(first, last + 1))
            sequences[own] = stored.sequence.to_numpy()[piece[own] - first]
    return sequences


class _Loci:
    """Some rows of PLAN, indexed."""

    def __init__(self, loci: pd.DataFrame, settings: ClusterSettings) -> None:
        self.index, self.settings = BoxIndex(as_boxes(loci)), settings
        self.component, self.part = loci.component.to_numpy(), loci.part.to_numpy()
        contig, low, high = (loci[name].to_numpy() for name in ("contig", "low", "high"))
        self.around = Regions.of(contig, low - LONGEST_FRAGMENT, high + LONGEST_FRAGMENT)

    def signatures_of(self, digest: Digest, nominated: LociFiles) -> pd.DataFrame:
        """Those at the loci, as rows of DEALT, but in the digest's order."""
        found = []
        for signatures in self._nearby(digest.signatures):
            rows = usable(signatures, self.settings.evidence)
            row, locus = self.index.meeting(boxes(rows, self.settings.slack, self.settings.max_tsd))
            met = pd.DataFrame({"row": row, "component": self.component[locus], "part": self.part[locus]})
            met = met.drop_duplicates()
            found.append(rows.iloc[met.row].assign(component=met.component.to_numpy(), part=met.part.to_numpy()))
        rows = store.concat(DEALT, found)
        return rows[self._is_at_home(rows, nominated)]

    def _is_at_home(self, rows: pd.DataFrame, nominated: LociFiles) -> Bools:
        """A fragment counts only in the component of the locus that it favours, or a cut would let it count twice."""
        own = as_boxes(store.read(LOCI, nominated.loci, BOX))
        component = np.full(len(own), -1)
        locus, planned = self.index.meeting(own)
        component[locus] = self.component[planned]

        favourites = store.read(FAVOURITES, nominated.favourites)
        listed = pd.Index(favourites.fragment).get_indexer(pd.Index(rows.fragment))
        home = np.append(component[favourites.locus], -1)[listed]
        return np.asarray((listed < 0) | (home == rows.component))

    def _nearby(self, path: Path) -> Iterator[pd.DataFrame]:
        """Of each group of rows, the stretch that holds all those around the loci."""
        first = 0
        for places in store.parts(SIGNATURES, path, ["contig", "position"]):
            position = places.position.to_numpy()
            near = first + np.flatnonzero(self.around.overlaps(places.contig.to_numpy(), position, position))
            if len(near):
                yield store.read(SIGNATURES, path, rows=(near[0], near[-1] + 1))
            first += len(places)
