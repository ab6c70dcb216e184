"""The reads that a digest keeps whole, around a batch of loci, as columns that the loci share."""

from functools import cached_property
from itertools import chain
from operator import attrgetter

import numpy as np
import pandas as pd
import pysam

from varhound.core.arrays import Bools, Ints
from varhound.core.dna import fragment_id, reverse_complement
from varhound.core.intervals import LANE
from varhound.digest.kernel import SURE_MAPQ
from varhound.digest.scan.statistics import Libraries
from varhound.likelihood.alleles import ANCHOR, Stretch
from varhound.likelihood.libraries import Lengths
from varhound.likelihood.placing import LOWER_CASE, encoded

Read = pysam.AlignedSegment
TRUSTED = b"\xff"  # the quality of a read that is spelled from the reference
FIELDS = (
    "flag",
    "reference_id",
    "reference_start",
    "query_alignment_start",
    "query_alignment_end",
    "query_length",
    "mapq",
)


class Kept:
    """Places are on one axis, along which the contigs follow one another. A read's extent includes its clips."""

    def __init__(self, reads: list[Read], libraries: Libraries, lengths: Lengths) -> None:
        """The reads are in order of position."""
        self.reads, self.lengths = reads, lengths
        values = chain.from_iterable(map(attrgetter(*FIELDS), reads))
        flag, contig, position, clipped, aligned_to, self.size, mapq = (
            np.fromiter(values, np.int64).reshape(-1, len(FIELDS)).T
        )
        aligned = np.fromiter((read.reference_length or 0 for read in reads), np.int64)
        self.position = contig * LANE + position
        self.stop = self.position + aligned
        self.start, self.end = self.position - clipped, self.stop + self.size - aligned_to
        self.is_mapped, self._is_sure = flag & pysam.FUNMAP == 0, np.append(mapq >= SURE_MAPQ, False)
        self.library = np.fromiter(map(libraries.of, reads), np.int64)

        is_reverse, mate_is_reverse = flag & pysam.FREVERSE > 0, flag & pysam.FMREVERSE > 0
        self.is_turned = ~self.is_mapped & (is_reverse == mate_is_reverse)  # so that it faces its mate
        self.rightward = (is_reverse ^ self.is_turned) == lengths.outward[self.library]
        self._numbers, self._names = pd.factorize(np.array([read.query_name for read in reads], object))
        self.mate = _mates(self._numbers)
        self.first, self.last, self.trimmed = self._fragments()

    def within(self, stretches: list[Stretch]) -> Ints:
        """The reads that start there."""
        bounds = [contig * LANE + max(at, 0) for contig, *ends in stretches for at in ends]
        rows = self.position.searchsorted(bounds).tolist()
        return np.concatenate([np.arange(first, last) for first, last in zip(rows[::2], rows[1::2], strict=True)])

    def has_a_sure_read(self, pairs: Ints) -> Bools:
        """Each pair has two rows, of which a negative one is no read."""
        return np.asarray(self._is_sure[pairs[:, 0]] | self._is_sure[pairs[:, 1]])

    def overlap(self, rows: Ints, zones: list[Stretch], with_unmapped: bool) -> Bools:
        """Whether each read's fragment overlaps a zone. An unmapped mate may be taken to lie at the usual distance."""
        first, last, found = self.first[rows], self.last[rows], np.zeros(len(rows), bool)
        if with_unmapped:
            mates, rightward = self.mate[rows], self.rightward[rows]
            further = ((mates >= 0) & ~self.is_mapped[mates]) * np.maximum(
                round(self.lengths.mean) - self.size[rows], 0
            )
            first, last = first - further * ~rightward, last + further * rightward
        for contig, start, end in zones:
            found |= (first < contig * LANE + end) & (last > contig * LANE + start)
        return np.asarray(found & self.is_mapped[rows])

    @cached_property
    def fragment(self) -> Ints:
        """As signatures name them."""
        return np.asarray(np.fromiter(map(fragment_id, self._names), np.int64)[self._numbers])

    def bases(self, rows: Ints) -> list[str]:
        """In lower case where they are not trusted, and without any adapter."""
        reads = [self.reads[row] for row in rows.tolist()]
        letters = encoded("".join(read.query_sequence or "" for read in reads))
        qualities = np.frombuffer(
            b"".join(read.query_qualities or TRUSTED * read.query_length for read in reads), np.uint8
        )
        letters[(qualities == 0) | (letters == ord("N"))] |= LOWER_CASE
        text, ends = letters.tobytes().decode(), self.size[rows].cumsum()
        trimmed, rightward = self.trimmed[rows], self.rightward[rows]
        firsts, lasts = ends - self.size[rows] + trimmed * ~rightward, ends - trimmed * rightward
        found = [text[first:last] for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True)]
        for number in np.flatnonzero(self.is_turned[rows]):
            found[number] = reverse_complement(found[number])
        return found

    def _fragments(self) -> tuple[Ints, Ints, Ints]:
        """Where each read's fragment is aligned, and the bases by which it runs past its mate into the adapter."""
        mate, rightward = self.mate, self.rightward
        first, last = np.where(rightward, self.start, self.start[mate]), np.where(rightward, self.end[mate], self.end)
        is_pair = (mate >= 0) & (rightward != rightward[mate]) & self.is_mapped & self.is_mapped[mate]
        is_pair &= (last - first >= ANCHOR) & (last - first <= self.lengths.reach)
        trimmed = np.maximum(self.size - (last - first), 0) * is_pair
        other = np.where(is_pair, mate, np.arange(len(mate)))
        return np.minimum(self.position, self.position[other]), np.maximum(self.stop, self.stop[other]), trimmed


def _mates(numbers: Ints) -> Ints:
    """The row of each read's mate, or -1."""
    order = np.argsort(numbers, kind="stable")
    is_pair = numbers[order[:-1]] == numbers[order[1:]]
    first, second = order[:-1][is_pair], order[1:][is_pair]
    mates = np.full(len(numbers), -1)
    mates[first], mates[second] = second, first
    return mates
