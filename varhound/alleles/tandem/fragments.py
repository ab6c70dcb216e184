"""One unit's fragments at a tandem repeat, and whether they disagree with it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from varhound.alleles import walks
from varhound.core.arrays import Floats
from varhound.digest.kernel import TRUSTED_QUALITY
from varhound.digest.scan.record import is_trusted, masked_sequence, quality_mask
from varhound.formats.sam_flags import GAPS
from varhound.likelihood.alleles import MARGIN, Stretch
from varhound.likelihood.fragments import Gatherer
from varhound.likelihood.kept import Read
from varhound.likelihood.placing import LEADING_SEEDS, SEED, encoded
from varhound.likelihood.rate import Rate
from varhound.likelihood.sample import Sample
from varhound.likelihood.scoring import Scorer
from varhound.likelihood.windows import Window

# Any of these marks a read that may come from a much longer or shorter allele.
ODD_CLIP, ODD_GAP_BASES, ODD_GAPS, ODD_MISMATCHES = 12, 25, 2, 4
MISMATCHES_IN_LONG = 2  # where a read fits within the repeat, a lost or gained unit may leave no other mark
FEWEST_ODD = 3
MASK = quality_mask(TRUSTED_QUALITY)


@dataclass(frozen=True)
class Gathered:
    """The fragments that overlap a repeat, and what a haplotype is expected to give."""

    scorer: Scorer
    reference: str  # the repeat between its flanks
    flank: int  # bases on either side, which hold any fragment's other end
    rate: Rate

    def window(self, haplotype: str) -> Window:
        return Window(haplotype, ((self.flank - MARGIN, len(haplotype) - self.flank + MARGIN),))

    def expected(self, length: float) -> float:
        """The fragments of a haplotype of this length, if one starts at each base."""
        return length - 2 * (self.flank - MARGIN) + self.scorer.lengths.mean

    def extend(self, start: str, goal: str, avoided: Floats, chances: Floats) -> str:
        """A walk along the reads, in which so much counts against following each fragment."""
        scorer, ends = self.scorer, (encoded(start), encoded(goal))
        walk = walks.extend(
            scorer.reads, scorer.seeds, self._density, *ends, avoided.repeat(2), chances, scorer.lengths.room, 0
        )
        return walk.tobytes().decode()

    @cached_property
    def _density(self) -> Floats:
        density = self.scorer.lengths.density
        return np.asarray(density / density.max(axis=1, keepdims=True))


def gather(repeat: Stretch, gatherer: Gatherer, sample: Sample) -> Gathered:
    zones, flank = [repeat.widened(MARGIN)], sample.lengths.reach
    reference = sample.genome.fetch(*repeat.widened(flank))
    left, right = Flank(reference[: flank - MARGIN]), Flank(reference[MARGIN - flank :][::-1])
    usual = sample.usual_fragments(zones)
    fragments = gatherer.gather(zones, usual, [], lambda read: right.plain(left.plain(read)[::-1])[::-1])
    rate = sample.rate(zones, *zones).times(fragments.taken)
    return Gathered(Scorer(fragments, sample, LEADING_SEEDS), reference, flank, rate)


class Flank:
    """Takes the sample's small variants out of the reads in a repeat's flank, which is read towards the repeat.

    The search lays reads whole, and changes a haplotype only in and beside its repeat. So an indel further out, or the
    SNVs of a diverged strain, would leave all their fragments unexplained.
    """

    def __init__(self, bases: str) -> None:
        self.bases, self.ends = bases, dict[str, int]()  # of each word, or 0 if it is there twice
        for end in range(SEED, len(bases) + 1):
            word = bases[end - SEED : end]
            self.ends[word] = 0 if word in self.ends else end

    def plain(self, read: str) -> str:
        """With all before its innermost word of the flank spelled as the flank has it."""
        upper = read.upper()
        for end in (upper.find(self.bases[-SEED:]) + SEED, *range(len(read), SEED, -SEED)):
            stop = self.ends.get(upper[end - SEED : end], 0)
            if stop >= end:
                return self.bases[stop - end : stop] + read[end:]
        return read


def disagree(repeat: Stretch, gatherer: Gatherer) -> bool:
    """Whether several reads are so unlike the repeat, or so far from their mates, that it may have changed much."""
    rows = gatherer.kept.within([repeat.widened(gatherer.lengths.reach)])
    reads = (gatherer.kept.reads[row] for row in rows.tolist())
    odd = (read for read in reads if _is_odd(repeat, read, gatherer))
    return len(list(islice(odd, FEWEST_ODD))) == FEWEST_ODD


def _is_odd(repeat: Stretch, read: Read, gatherer: Gatherer) -> bool:
    start, reach = read.reference_start, gatherer.lengths.reach
    if read.is_unmapped:
        return True
    if start < repeat.end and start + reach < start + read.template_length < repeat.end + reach:
        return True
    end = read.reference_end or start
    return start < repeat.end and end > repeat.start and _fits_badly(repeat, read, gatherer)


def _fits_badly(repeat: Stretch, read: Read, gatherer: Gatherer) -> bool:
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
    reference = gatherer.genome.fetch(repeat.contig, read.reference_start, read.reference_start + last - first)
    fewest = MISMATCHES_IN_LONG if repeat.end - repeat.start > len(bases) else ODD_MISMATCHES
    return sum(own != base and own.isupper() for own, base in zip(bases[first:last], reference, strict=True)) >= fewest
