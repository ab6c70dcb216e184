"""The lengths of a unit's two haplotypes at a repeat of a short motif, by the one likelihood.

The haplotypes are the rungs of a ladder: the repeat at each length, unit by unit as far as a read can tell, and then in
longer steps. The fragments that are anchored in the flanks tell lengths up to their own. Beyond that, a haplotype gives
more pairs within the repeat the longer it is.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from varhound.alleles.site import OPEN_ENDED
from varhound.alleles.tandem.runs import Run
from varhound.core.arrays import Bools, Floats, Ints
from varhound.likelihood.alleles import MARGIN, Allele, Locus, Stretch
from varhound.likelihood.anchored import flanks_of, with_mates
from varhound.likelihood.fragments import Gatherer
from varhound.likelihood.libraries import Lengths
from varhound.likelihood.loci import Weighing, weighed
from varhound.likelihood.mixtures import Haplotypes
from varhound.likelihood.motifs import IMPURE, canonical, longest_run, motif_words, rotations
from varhound.likelihood.placing import SEED
from varhound.likelihood.sample import Sample
from varhound.reference.genome import Genome

GROWTH = 1.05  # from one of the longer rungs to the next
LONGEST = OPEN_ENDED // 2
AS_LIKELY = 3.0  # the log lead within which other lengths make up an allele's range
SECOND_HAPLOTYPE = 15.0  # the log odds against two lengths where one is due, as in a mosaic or with XXY
SPANNED = 12.0  # the log lead over the top rung that bounds a length. One chimera gives less
UNEVEN = 1.1  # times more or fewer pairs may come from within a repeat than its flanks and its GC promise
STUTTER = 0.02  # of a haplotype's fragments, PCR gives one unit more, and as many one less
STRAY_PAIRS = 5  # as many pairs of any motif come from nowhere as start at so many bases
MISFITS, STRAYS = 0.2, 2  # the share of the fragments that may fit no rung, and so many more
MOST_PAIRS = 5000  # more than the longest rung gives


class Rung(NamedTuple):
    run: Run
    units: int

    @property
    def motif(self) -> str:
        return self.run.unit

    @property
    def size(self) -> int:
        """Of its run."""
        return self.units * len(self.motif) + self.run.rest

    @property
    def change(self) -> int:
        return len(self.run.head) + self.size + len(self.run.tail) - self.run.stretch.end + self.run.stretch.start

    def allele(self, repeat: Stretch) -> Allele:
        return Allele.replacing(self.run.stretch, self.run.allele(self.units).bases, repeat)

    def longer(self) -> "Rung":
        return Rung(self.run, max(int(self.units * GROWTH), self.units + 1))


class Size(NamedTuple):
    """One haplotype's best rung, and the changes that fit nearly as well."""

    rung: Rung
    lowest: int
    highest: int


@dataclass(frozen=True)
class Within:
    """The pairs that are all of one motif. The repeat has some `share` of those that the reference does not give."""

    motif: str
    count: int
    of_reference: float  # so many would its runs give, if one fragment started at each base
    share: float
    is_shared: bool  # all may be of other repeats
    efficiency: float  # with which the library holds such fragments, against those of the flanks


def rungs_of(run: Run, lengths: Lengths) -> Iterator[Rung]:
    """Up to one that no fragment spans."""
    rung = Rung(run, 0)
    while rung.size < lengths.reach or rung.change < lengths.mean:
        yield rung
        rung = Rung(run, rung.units + 1) if rung.size < lengths.read_length + MARGIN else rung.longer()
    yield rung


def reference_run(repeat: Stretch, genome: Genome, period: int) -> Run | None:
    """The longest run in a repeat, of a motif that is no longer than `period` or than six bases."""
    bases = genome.fetch(*repeat)
    units = {bases[at : at + size] for size in {*range(2, 7), period} for at in range(len(bases) - 2 * size + 1)}
    motifs = sorted({min(rotations(unit)) for unit in units if unit * 2 in bases}, key=lambda own: (len(own), own))
    best = max(motifs, key=lambda motif: len(range(*longest_run(bases, motif))), default="")
    return Run.in_bases(repeat, bases, best) if best else None


def distinct(rungs: list[Rung], repeat: Stretch, genome: Genome) -> list[Rung]:
    """The first of those that spell the same haplotype, and none that spells the reference."""
    reference = genome.fetch(*repeat)
    found: dict[str, Rung] = {}
    for rung in rungs:
        allele = rung.run.allele(rung.units)
        before, after = reference[: allele.start - repeat.start], reference[allele.end - repeat.start :]
        found.setdefault(before + allele.bases + after, rung)
    return [rung for bases, rung in found.items() if bases != reference]


def ladder_of(
    repeat: Stretch, rungs: list[Rung], gatherer: Gatherer, sample: Sample, whole: bool = False
) -> "Ladder | None":
    """None if the repeat has no fragments. With `whole`, those within it count too, as an aligner can place them."""
    rungs = distinct(rungs, repeat, sample.genome)
    zones = [repeat.widened(MARGIN)] if whole else flanks_of(repeat, sample.lengths.read_length)
    locus = Locus(zones, {rung.allele(repeat): set() for rung in rungs}, [], repeat, is_assembled=True)
    weighing = weighed(locus, gatherer if whole else with_mates(repeat, gatherer, sample.libraries), sample)
    if not weighing or not rungs:
        return None
    rungs = [Rung(Run(repeat, sample.genome.fetch(*repeat), "", 0, ""), 0), *rungs]
    known = weighing.haplotypes  # and last the unknown one
    haplotypes = Haplotypes(_stutter(rungs) @ known.likelihoods[:-1], known.expected[:-1], known.costs[:-1], known.rate)
    return Ladder(repeat, rungs, haplotypes, sample.lengths, len(weighing.scorer.fragments), _fits(weighing, rungs))


def _fits(weighing: Weighing, rungs: list[Rung]) -> bool:
    """Whether the best two rungs explain the fragments that hold a motif. Others may be of a repeat in the flank."""
    fragments, motifs = weighing.scorer.fragments, {rung.motif for rung in rungs[1:]}
    words = [word for motif in motifs for word in motif_words(motif, SEED)]
    bases = [" ".join(fragments.mates(row)).upper() for row in range(len(fragments))]
    has_motif = np.array([any(word in own for word in words) for own in bases])
    is_explained = weighing.fits.explained[[row for row in weighing.chosen if row < len(rungs)]].any(axis=0)
    return bool(np.count_nonzero(has_motif & ~is_explained) <= MISFITS * np.count_nonzero(has_motif) + STRAYS)


def _stutter(rungs: list[Rung]) -> Floats:
    """The share of each rung's fragments that look like each other's."""
    changes = np.array([rung.change for rung in rungs])
    is_next = abs(changes[:, None] - changes) == min(len(rung.motif) for rung in rungs[1:])
    motifs = np.array([canonical(rung.motif) for rung in rungs])
    is_next &= (motifs[:, None] == motifs) | (motifs[:, None] == "") | (motifs == "")
    slips = STUTTER * is_next / np.maximum(is_next.sum(axis=1, keepdims=True) / 2, 1)
    return np.asarray(np.diag(1 - slips.sum(axis=1)) + slips)


@dataclass(frozen=True)
class Ladder:
    """The first rung is the reference."""

    repeat: Stretch
    rungs: list[Rung]
    haplotypes: Haplotypes
    lengths: Lengths
    fragments: int
    fits: bool  # or else the repeat is no plain run of its motif

    @cached_property
    def is_expanded(self) -> bool:
        longer = self.sizes()[0]
        return self.is_beyond_reads(longer.rung) and longer.lowest > 0 and self.fits

    def is_beyond_reads(self, rung: Rung) -> bool:
        return rung.size >= self.lengths.read_length and rung.change > 0

    @cached_property
    def open_motif(self) -> str:
        """The motif of an expansion whose length the anchored fragments leave open, if there is one."""
        longer = self.sizes()[0].rung
        return longer.motif if self.is_beyond_reads(longer) and self._lead_over_top < SPANNED else ""

    @property
    def seems_spanned(self) -> bool:
        return self._lead_over_top > AS_LIKELY

    @cached_property
    def _lead_over_top(self) -> float:
        scores = self.haplotypes.scores
        return float(scores.max() - scores[self._top].max())

    def lead(self, least: int) -> float:
        """The log odds for a haplotype that has changed by so much or more, or as much as its flanks can show."""
        least = min(least, round(self.lengths.read_length / 2))
        scores, has_it = self.haplotypes.scores, np.array([rung.change / least >= 1 for rung in self.rungs])
        return float(scores.max() - scores[np.ix_(~has_it, ~has_it)].max())

    def sizes(self, pairs: Within | None = None, cost: float = 1, haploid: bool = False) -> list[Size]:
        """The longer haplotype and the shorter. Each that is not the reference has the usual `cost`, times this."""

        def of(rungs: list[Rung], haplotypes: Haplotypes) -> list[Size]:
            scores = replace(haplotypes, costs=cost * haplotypes.costs).scores
            return _sizes(rungs, scores - haploid * SECOND_HAPLOTYPE * (1 - np.eye(len(rungs))))

        anchored = of(self.rungs, self.haplotypes)
        if not pairs or np.isnan(self.haplotypes.rate.mean):
            return anchored
        usual = pairs.of_reference * self.haplotypes.rate.mean
        own = round(usual + pairs.share * max(pairs.count - usual, 0)) if pairs.share < 1 else pairs.count
        bests, highs = of(*self._extended(pairs, own, 1)), of(*self._extended(pairs, pairs.count, 1 / UNEVEN))
        lows = anchored if pairs.is_shared else of(*self._extended(pairs, pairs.count, UNEVEN))
        return [
            Size(best.rung, min(low.lowest, best.lowest), max(high.highest, best.highest))
            for low, best, high in zip(lows, bests, highs, strict=True)
        ]

    @cached_property
    def _top(self) -> int:
        """The last rung of the longer haplotype's run."""
        run = self.sizes()[0].rung.run
        return max(range(len(self.rungs)), key=lambda row: (self.rungs[row].run == run, self.rungs[row].change))

    def _extended(self, pairs: Within, count: int, times: float) -> tuple[list[Rung], Haplotypes]:
        """With longer rungs, whose flanks are like the top one's, and with so many pairs as further fragments.

        The library holds those so many `times` as well as it should.
        """
        rungs, own, top = list(self.rungs), self.haplotypes, self._top
        last = rungs[top]
        while last.size < LONGEST:
            last = last.longer()
            rungs.append(last)
        rows: Ints = np.append(np.arange(len(self.rungs)), np.full(len(rungs) - len(self.rungs), top))

        sizes = [rung.size * (canonical(rung.motif) == canonical(pairs.motif)) for rung in rungs]
        within = np.array([pairs_within(size, self.lengths) for size in sizes])
        due = times * pairs.efficiency * (within + pairs.of_reference) + STRAY_PAIRS
        of_pairs = np.repeat(due[:, None], min(count, MOST_PAIRS), axis=1)
        likelihoods = np.concatenate([own.likelihoods[rows], of_pairs], axis=1)
        return rungs, Haplotypes(likelihoods, own.expected[rows] + due, own.costs[rows], own.rate)


def pairs_within(size: int, lengths: Lengths) -> float:
    """The pairs that a run gives, if one fragment starts at each base. Each read may have a few bases of flank."""
    size += round(IMPURE * lengths.read_length)
    return size - lengths.capped_mean(size)


def _sizes(rungs: list[Rung], scores: Floats) -> list[Size]:
    changes = np.array([rung.change for rung in rungs])
    is_likely: Bools = scores >= scores.max() - AS_LIKELY
    likely = np.sort(changes[np.argwhere(is_likely)], axis=1)[:, ::-1]
    best = sorted((rungs[row] for row in divmod(int(scores.argmax()), len(rungs))), key=lambda rung: -rung.change)
    return [Size(rung, int(own.min()), int(own.max())) for rung, own in zip(best, likely.T, strict=True)]
