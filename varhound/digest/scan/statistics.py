"""A sample's libraries, as `lanes` measured them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pysam

from varhound.core import store
from varhound.core.tables import LIBRARIES
from varhound.digest.scan.fragment_lengths import FragmentLengths
from varhound.formats.sam_flags import INWARD, STRANDS

UNJUMPED_SPAN = 1000  # a mate-pair library also holds ordinary inward pairs, up to about this long
SHORTEST_CLIP = 18  # a read with fewer bases across a junction is seldom known to be split


@dataclass(frozen=True)
class Library:
    """One row of LIBRARIES."""

    name: str
    read_groups: str
    pairs: int
    read_length: int
    min_span: int
    max_span: int
    mean: float
    sd: float
    share: float
    outward: bool


class Libraries:
    def __init__(self, path: Path) -> None:
        self.table = store.read(LIBRARIES, path)
        self.rows = [Library(*row) for row in self.table.itertuples(index=False)]
        self.read_length = float((self.table.read_length * self.table.share).sum())
        self._notes = store.notes(LIBRARIES, path)
        self.contamination: float = self._notes.get("sure_contamination", 0)

    @cached_property
    def lengths(self) -> list[FragmentLengths]:
        """Each library's distribution. Where only its mean and spread are known, a normal one stands in."""
        if "lengths" in self._notes:
            return [FragmentLengths(**stored) for stored in self._notes["lengths"]]
        return [FragmentLengths.normal(row.mean, row.sd, (row.max_span - row.mean) / row.sd) for row in self.rows]

    def of(self, read: pysam.AlignedSegment) -> int:
        """In a digest, a read's group is its library's number."""
        return int(read.get_tag("RG")) if len(self.rows) > 1 else 0

    def coverage(self, depth: float) -> float:
        """Physical coverage: how many fragments span a point, at the given depth of bases."""
        return depth * sum(row.share * row.mean / (2 * max(row.read_length, 1)) for row in self.rows)

    def unread_share(self) -> float:
        """The share of the fragments across a junction that show it by their pair alone, with neither read split."""
        weights = [row.share * row.mean / max(row.read_length, 1) for row in self.rows]
        shares = [
            lengths.share_beyond(2 * (row.read_length - SHORTEST_CLIP))
            for row, lengths in zip(self.rows, self.lengths, strict=True)
        ]
        return float(np.average(shares, weights=weights)) if sum(weights) else 0


def inward_span(read: pysam.AlignedSegment) -> int:
    """The outer span of a pair on opposite strands: positive if it faces inward. 0 for any other read.

    Aligners differ on the TLEN of an outward pair: to bwa and minimap2 it is the inner span. So that one is
    measured from the two starts, with the mate taken to be as long as the read.
    """
    span = INWARD.get(read.flag & STRANDS, 0) * read.template_length
    if span >= 0:
        return span
    return -(abs(read.next_reference_start - read.reference_start) + (read.infer_read_length() or 0))
