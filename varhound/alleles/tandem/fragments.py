"""Gather one unit's fragments at a tandem repeat, as bare sequences. Their aligned places in it mean little."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
import pysam

from varhound.alleles.tandem.flanks import shared_variants, with_reference_flanks
from varhound.alleles.tandem.model import MARGIN, Mates
from varhound.core.arrays import Floats
from varhound.core.dna import reverse_complement
from varhound.depth.gc import GcBias, gc_shares
from varhound.digest.kernel import TRUSTED_QUALITY
from varhound.digest.scan.record import is_trusted, masked_sequence, quality_mask
from varhound.digest.scan.windows import Window
from varhound.digest.stored_reads import StoredReads
from varhound.formats.sam_flags import GAPS

Read = pysam.AlignedSegment
MASK = quality_mask(TRUSTED_QUALITY)
DIVERGED = 0.7  # of the fragments differ from the reference, if all the unit's haplotypes do. A paralog's are fewer
MOST_FRAGMENTS = 2500  # a deeper pile is thinned evenly
# Any of these marks a read that may come from a much longer or shorter allele.
ODD_CLIP, ODD_GAP_BASES, ODD_GAPS, ODD_MISMATCHES = 12, 25, 2, 4
MISMATCHES_IN_LONG = 2  # where a read fits within the repeat, a lost or gained unit may leave no other mark
FEWEST_ODD = 3
SURROUNDINGS = 2500  # on either side, whose depth tells how many haplotypes the unit has here
ONE_HAPLOTYPE = 0.67  # of the usual depth, at most, on both sides


@dataclass(frozen=True, order=True)
class TandemRepeat:
    contig: int
    start: int
    end: int


@dataclass(frozen=True)
class Gathered:
    """The fragments that overlap a repeat, and what a haplotype is expected to give."""

    fragments: list[Mates]
    alignments: list[Callable[[], list[Read]]]  # of each fragment, on demand
    reference: str  # the repeat between its flanks
    flank: int  # bases on either side, which hold any fragment's other end
    rate: float  # the fragments that start at each base of one haplotype
    fragment_length: float
    density: Floats  # of the fragments' lengths, by library; 1 at its highest


class Gatherer:
    def __init__(self, reads: StoredReads, bias: GcBias) -> None:
        self.reads, self.genome, self.bias = reads, reads.genome, bias
        rows = reads.libraries.rows
        self.reach = max(max(row.max_span, 2 * row.read_length) for row in rows)
        self.fragment_length = max(sum(row.share * row.mean for row in rows), 1)
        self.bases_per_fragment = max(sum(row.share * 2 * min(row.read_length, row.mean) for row in rows), 1)
        spans = np.arange(self.reach + 1)
        logs = np.array([lengths.log_ratios(spans, spans[:1]) for lengths in reads.libraries.lengths])
        self.density = np.exp(logs - logs.max(axis=1, keepdims=True))

    def kept(self, repeats: list[TandemRepeat]) -> list[list[Read]]:
        """The reads around each repeat that differ from the reference, with their mates."""
        windows = [self._window(repeat, max(SURROUNDINGS, self.reach)) for repeat in repeats]
        found = self.reads.kept(windows)
        return [found[window] for window in windows]

    def disagree(self, repeat: TandemRepeat, kept: list[Read]) -> bool:
        """Whether several reads are so unlike the repeat, or so far from their mates, that it may have changed much."""
        odd = (read for read in kept if self._is_odd(repeat, read))
        return len(list(islice(odd, FEWEST_ODD))) == FEWEST_ODD

    def gather(self, repeat: TandemRepeat, kept: list[Read]) -> Gathered:
        ordinary, by_fragment = list(self._ordinary(repeat)), list(self._kept_fragments(repeat, kept))
        own = [read for reads in by_fragment for read in reads]
        is_diverged = len(by_fragment) > DIVERGED * (len(by_fragment) + len(ordinary))
        variants = shared_variants(own, repeat.contig, self.genome) if is_diverged else {}
        variants = {at: base for at, base in variants.items() if not repeat.start - MARGIN <= at < repeat.end + MARGIN}
        found = [*((self._mates(repeat, reads, variants), reads.copy) for reads in by_fragment), *ordinary]
        step = len(found) // MOST_FRAGMENTS + 1
        return Gathered(
            fragments=[mates for mates, _ in found[::step]],
            alignments=[alignments for _, alignments in found[::step]],
            reference=self.genome.fetch(repeat.contig, repeat.start - self.reach, repeat.end + self.reach),
            flank=self.reach,
            rate=self._rate(repeat, kept) / step,
            fragment_length=self.fragment_length,
            density=self.density,
        )

    def _window(self, repeat: TandemRepeat, margin: int) -> Window:
        return self.genome.names[repeat.contig], max(repeat.start - margin, 0), repeat.end + margin

    def _is_odd(self, repeat: TandemRepeat, read: Read) -> bool:
        start = read.reference_start
        if not repeat.start - self.reach < start < repeat.end + self.reach:
            return False
        if read.is_unmapped:
            return True
        if start < repeat.end and start + self.reach < start + read.template_length < repeat.end + self.reach:
            return True
        end = read.reference_end or start
        return start < repeat.end and end > repeat.start and self._fits_badly(repeat, read, start, end)

    def _fits_badly(self, repeat: TandemRepeat, read: Read, start: int, end: int) -> bool:
        gaps = [length for operation, length in read.cigartuples or () if operation in GAPS]
        if sum(gaps) >= ODD_GAP_BASES or len(gaps) >= ODD_GAPS:
            return True
        bases, first, last = masked_sequence(read, MASK), read.query_alignment_start, read.query_alignment_end
        if 0 < abs(read.template_length) < len(bases):  # it runs into the adapter
            return False
        if is_trusted(bases[:first][::-1], ODD_CLIP) or is_trusted(bases[last:], ODD_CLIP):
            return True
        if gaps:
            return False
        pairs = zip(bases[first:last], self.genome.fetch(repeat.contig, start, end), strict=False)
        fewest = MISMATCHES_IN_LONG if repeat.end - repeat.start > len(bases) else ODD_MISMATCHES
        return sum(own != base and own.isupper() for own, base in pairs) >= fewest

    def _kept_fragments(self, repeat: TandemRepeat, kept: list[Read]) -> Iterator[list[Read]]:
        by_name = defaultdict(list)
        for read in kept:
            is_near = repeat.start - self.reach < read.reference_start < repeat.end + self.reach
            if is_near and read.query_sequence and not (read.is_secondary or read.is_supplementary):
                by_name[read.query_name or ""].append(read)
        for name in sorted(by_name):
            reads = by_name[name][:2]
            if self._overlaps(repeat, reads):
                yield reads

    def _overlaps(self, repeat: TandemRepeat, reads: list[Read]) -> bool:
        """A read whose mate is not placed nearby stands for a fragment of the usual length."""
        placed = [read for read in reads if not read.is_unmapped]
        if not placed:
            return False
        start = min(read.reference_start - read.query_alignment_start for read in placed)
        end = max((read.reference_end or 0) + read.query_length - read.query_alignment_end for read in placed)
        if len(placed) == 1 and placed[0].is_reverse:
            start = min(start, end - round(self.fragment_length))
        elif len(placed) == 1:
            end = max(end, start + round(self.fragment_length))
        return start < repeat.end and end > repeat.start

    def _mates(self, repeat: TandemRepeat, reads: list[Read], variants: dict[int, str]) -> Mates:
        library, on_strand = self.reads.libraries.of(reads[0]), {}
        for read in reads:
            bases = with_reference_flanks(read, repeat.contig, repeat.start, repeat.end, variants, self.genome)
            bases, reverse = bases.replace("N", "n"), read.is_reverse
            if read.is_unmapped:  # it lies on the other strand than its mate
                bases = reverse_complement(bases) if reverse == read.mate_is_reverse else bases
                reverse = not read.mate_is_reverse
            on_strand[reverse] = bases
        outward = self.reads.libraries.rows[library].outward
        return Mates(on_strand.get(outward, ""), on_strand.get(not outward, ""), library)

    def _ordinary(self, repeat: TandemRepeat) -> Iterator[tuple[Mates, Callable[[], list[Read]]]]:
        name, first, last = self._window(repeat, self.reach)
        found, reference = self.reads.ordinary((name, first, repeat.end)), self.genome.fetch(repeat.contig, first, last)
        starts, ends = found.start - first, found.start + found.span - first
        columns = starts, starts + found.left_length, ends - found.right_length, ends, found.library
        for row, (start, left, right, end, library) in enumerate(np.transpose(columns).tolist()):
            if first + end > repeat.start:
                mates = Mates(reference[start:left], reference[right:end], library, spelled=True)
                yield mates, partial(self.reads.spell, name, found, row)

    def _rate(self, repeat: TandemRepeat, kept: list[Read]) -> float:
        """From the unit's usual depth at this GC. One haplotype is sought as two, of half the depth each."""
        margin = round(self.fragment_length / 2)
        sides = [(repeat.start - SURROUNDINGS, repeat.start - margin), (repeat.end + margin, repeat.end + SURROUNDINGS)]
        is_haploid = all(self._relative_depth(repeat.contig, *side, kept) < ONE_HAPLOTYPE for side in sides)
        depth = self._usual_depth(repeat.contig, repeat.start - margin, repeat.end + margin)
        return depth / self.bases_per_fragment / (4 if is_haploid else 2)

    def _relative_depth(self, contig: int, start: int, end: int, kept: list[Read]) -> float:
        expected = (end - start) * self._usual_depth(contig, start, end)
        if expected <= 0:
            return 1
        ordinary = self.reads.ordinary((self.genome.names[contig], start, end))
        bases = sum(read.query_length for read in kept if start <= read.reference_start < end)
        return float(bases + np.sum(ordinary.left_length + ordinary.right_length)) / expected

    def _usual_depth(self, contig: int, start: int, end: int) -> float:
        size = round(self.fragment_length)
        shares = gc_shares(self.genome.fetch(contig, start, end), size) if end - start >= size else np.zeros(0)
        shares = shares[np.isfinite(shares)]
        return float(self.bias.expected(shares).mean()) if len(shares) else 0
