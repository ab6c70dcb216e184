"""The introns that a carrier's reads skip in a stretch of the reference.

A spliced copy's reads lie on the parent gene, where each junction of two exons looks like a deletion. But the gene
itself is whole, so the depth of an intron is that of the gene's surroundings. No annotation is needed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from varhound.alleles.site import SHORTEST_TAIL
from varhound.core import store
from varhound.core.dna import tail_bases
from varhound.core.tables import SIGNATURES
from varhound.depth.measures import track_of
from varhound.digest.folder import Digest
from varhound.digest.signatures import JUNCTION, OPEN
from varhound.digest.signatures.splits import WOBBLE
from varhound.discovery.evidence import read_pieces
from varhound.reference.genome import Genome

SHORTEST_INTRON = 50
SHORTEST_EXON, LONGEST_EXON = 20, 1000  # of those between two introns
FEWEST_SPLITS = 2
SLIDE = 30  # how far microhomology and errors move a junction
END_REACH = 300  # by which pairs alone may misplace the end of a source
MEASURABLE = 500  # the depth of fewer bases is too noisy
WHOLE_DEPTH = 0.75  # of the surroundings: midway between an intron and a heterozygous deletion


class Intron(NamedTuple):
    """`skipped` is less than its span where the reads hold a short exon between its ends."""

    start: int
    end: int
    skipped: int


@dataclass(frozen=True)
class Parent:
    """A stretch that may be the parent of a spliced copy, and the digests of some carriers."""

    contig: int
    start: int
    end: int
    digests: list[Digest]
    genome: Genome

    def introns(self) -> list[Intron]:
        """The junctions that follow one another and skip the most bases, without those that are true deletions."""
        skips = pd.concat([self._skips(digest) for digest in self.digests])
        found = sorted(_junctions(skips))
        is_shallow = self._relative_depths(found) < WHOLE_DEPTH
        is_long = np.array([intron.skipped for intron in found]) >= 2 * MEASURABLE
        is_deleted = is_shallow & is_long
        return _chain(list(compress(found, ~is_deleted)))

    def still_has(self, introns: list[Intron], if_unknown: bool = False) -> bool:
        """Whether depth shows that the introns, taken together, are not deleted."""
        depths, sizes = self._relative_depths(introns), np.array([intron.skipped for intron in introns])
        measured = np.isfinite(depths)
        if sizes[measured].sum() < MEASURABLE:
            return if_unknown
        return bool(np.average(depths[measured], weights=sizes[measured]) >= WHOLE_DEPTH)

    def tail(self) -> int:
        """The bases of poly-A with which several reads leave one end of the stretch, or 0."""
        found = [length for digest in self.digests for length in self._tails(digest) if length >= SHORTEST_TAIL]
        return max(found) if len(found) >= FEWEST_SPLITS else 0

    def _tails(self, digest: Digest) -> list[int]:
        rows = self._splits(digest, END_REACH)
        end = np.where(rows.side > 0, self.end, self.start)
        is_at_end = (rows.position - end).abs() <= END_REACH
        rows = rows[(rows.kind == OPEN) & is_at_end]
        clips = read_pieces(digest.pieces, rows.piece.to_numpy(np.int64))
        return [tail_bases(clip) for clip in clips if "A" * SHORTEST_TAIL in clip[: 2 * SHORTEST_TAIL].upper()]

    def _splits(self, digest: Digest, margin: int) -> pd.DataFrame:
        where = {"contig": (self.contig, self.contig), "position": (self.start - margin, self.end + margin)}
        rows = store.read(SIGNATURES, digest.signatures, where=where)
        return rows[rows.split]

    def _skips(self, digest: Digest) -> pd.DataFrame:
        """The split reads that skip forward within the stretch."""
        rows = self._splits(digest, 0)
        rows = rows[(rows.kind == JUNCTION) & (rows.side != rows.other_side)]
        rows = rows[(rows.other_contig == self.contig) & rows.other_position.between(self.start, self.end)]
        start = rows.position.where(rows.side > 0, rows.other_position)
        end = rows.other_position.where(rows.side > 0, rows.position)
        between = rows.max_gap - WOBBLE
        skips = rows[["fragment"]].assign(start=start, end=end, skipped=end - start - between)
        return skips[skips.skipped >= SHORTEST_INTRON]

    def _relative_depths(self, introns: list[Intron]) -> np.ndarray:
        """Against the surroundings of the whole stretch, since the copy makes the exons deeper. NaN where unknown."""
        start, end = np.array([(self.start, self.end), *(intron[:2] for intron in introns)], np.int64).T
        contig = np.full(len(start), self.contig)
        within, baseline = np.zeros((2, len(introns)))
        for digest in (digest for digest in self.digests if digest.depth):
            inside, around = track_of(digest, self.genome).within_and_around(contig, start, end)
            if digest.exons:  # what has no bait in it is taken for an intron, and so for whole
                within += np.divide(inside, around, out=np.ones(len(start)), where=around > 0)[1:]
                baseline += 1
            else:
                within += inside[1:]
                baseline += around[0] * (around[1:] > 0)
        return within / np.where(baseline > 0, baseline, np.nan)


def hold_an_exon(end: int, next_start: int) -> bool:
    return SHORTEST_EXON <= next_start - end <= LONGEST_EXON


def _junctions(skips: pd.DataFrame) -> Iterator[Intron]:
    skips = skips.sort_values(["skipped", "start", "end"])
    is_new = (skips.skipped.diff() != 0) | (skips.start.diff() > SLIDE)
    for _, alike in skips.groupby(is_new.cumsum()):
        if alike.fragment.nunique() >= FEWEST_SPLITS:
            middle = alike.iloc[len(alike) // 2]
            yield Intron(int(middle.start), int(middle.end), int(middle.skipped))


def _chain(introns: list[Intron]) -> list[Intron]:
    """Weighted interval scheduling, over introns in order. Among chains that skip as much, the longest wins."""
    chains: list[list[Intron]] = [[]]
    for intron in introns:
        before = [chain for chain in chains if not chain or chain[-1].end + SHORTEST_EXON <= intron.start]
        chains.append([*max(before, key=_worth), intron])
    return max(chains, key=_worth)


def _worth(chain: list[Intron]) -> tuple[int, int]:
    return sum(intron.skipped for intron in chain), len(chain)
