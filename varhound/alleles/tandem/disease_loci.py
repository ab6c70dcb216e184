"""Measure one unit's two haplotypes at each of `repeat_loci`, whether or not its reads disagree with the reference."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from varhound.alleles.tandem.assemble import assembled
from varhound.alleles.tandem.catalogue import LONGEST_REPEAT
from varhound.alleles.tandem.expansions import Expansions
from varhound.alleles.tandem.ladder import Ladder, Rung, Size, ladder_of, rungs_of
from varhound.alleles.tandem.runs import Run, run_of_reads
from varhound.core import cohort, store
from varhound.core.tables import REPEAT_SIZES
from varhound.digest.folder import Digest
from varhound.formats.ploidy import Ploidy
from varhound.formats.repeat_loci import RepeatLocus, read_repeat_loci
from varhound.likelihood.alleles import Stretch, merged
from varhound.likelihood.fragments import Gatherer
from varhound.likelihood.motifs import LONGEST_MOTIF, is_motif, motif_of, repeated
from varhound.likelihood.sample import Sample
from varhound.reference.genome import Genome

COST = 0.25  # of the usual, for a haplotype that is not the reference: at these repeats, most are not
INTERRUPTION = 3  # the matching bases that make up for one that breaks the motif
SLIP_PLACES, SLIP_UNITS = 12, 20  # where units differ, up to so many are doubled or lost at so many places
Row = tuple[int, str, int, int, int, int]


def measure_repeat_loci(
    bed: Path, digest: Digest, genome: Path, ploidy: Ploidy, person: cohort.Sample, out: Path
) -> None:
    """Write REPEAT_SIZES. A unit that kept only its odd fragments cannot be measured."""
    reference = Genome(genome)
    sample, loci = Sample(digest, reference, []), read_repeat_loci(bed, reference)
    repeats = [Stretch(reference.index[locus.contig], locus.start, locus.end) for locus in loci]
    contig, start, _ = np.array(repeats, np.int64).reshape(-1, len(Stretch._fields)).T
    copies, expansions = ploidy.of(contig, start, [person])[:, 0], Expansions(sample)

    def rows(number: int, gatherer: Gatherer) -> list[Row]:
        locus, repeat = loci[number], repeats[number]
        ladder = _ladder(locus, repeat, gatherer, sample)
        if not ladder:
            return []
        pairs = None if len(locus.motif) > LONGEST_MOTIF else expansions.pairs(ladder)
        sizes = ladder.sizes(pairs, COST, haploid=copies[number] == 1)
        if copies[number] == 1 and sizes[0].rung == sizes[1].rung:
            sizes = sizes[:1]
        if not ladder.fits:  # the longer haplotype may be one that no rung spells
            sizes[0] = sizes[0]._replace(highest=max(sizes[0].highest, sample.lengths.reach))
        usual = reference_units(locus, reference)
        return [(number, *_in_units(size, locus, usual), ladder.fragments) for size in sizes]

    def zones(number: int) -> list[Stretch]:
        return [repeats[number].widened(sample.lengths.reach)]

    wanted = np.flatnonzero(copies * sample.is_complete).tolist()
    found = [row for own in sample.at_each(rows, wanted, zones, None, 1) for row in own]
    store.write(REPEAT_SIZES, store.from_rows(REPEAT_SIZES, found), out)


def reference_units(locus: RepeatLocus, genome: Genome) -> int:
    """Of the best stretch of its motif. A catalogue's interval may take in ragged ends, which no clinic counts."""
    bases, period = genome.fetch(genome.index[locus.contig], locus.start, locus.end), len(locus.motif)
    if period > LONGEST_MOTIF:
        return len(bases) // period
    best = 0, 0
    for phase in range(period):
        score = length = 0
        for base, own in zip(bases, repeated(locus.motif, phase + len(bases))[phase:], strict=True):
            score, length = score + (1 if own in (base, "N") else -INTERRUPTION), length + 1
            score, length = (score, length) if score > 0 else (0, 0)
            best = max(best, (score, length))
    return best[1] // period


def _ladder(locus: RepeatLocus, repeat: Stretch, gatherer: Gatherer, sample: Sample) -> Ladder | None:
    """Where a harmless motif and a pathogenic one have expanded in a row, it is the second that is measured."""
    rungs = [*_of_reference(locus, repeat, sample), *_of_reads(locus, repeat, gatherer, sample)]
    is_long = len(locus.motif) > LONGEST_MOTIF
    if is_long and repeat.end - repeat.start <= LONGEST_REPEAT:
        rungs += _of_assembly(locus, repeat, gatherer, sample)
    (around,) = merged([repeat, *(rung.run.stretch for rung in rungs)])
    ladder = ladder_of(around, rungs, gatherer, sample, whole=is_long)
    harmless = {rung for rung in rungs if not any(is_motif(rung.motif, own) for own in locus.pathogenic_motifs)}
    if ladder and not ladder.fits and 0 < len(harmless) < len(rungs) and not is_long:
        rungs = [rung for rung in rungs if rung not in harmless or not ladder.is_beyond_reads(rung)]
        return ladder_of(around, rungs, gatherer, sample)
    return ladder


def _of_assembly(locus: RepeatLocus, repeat: Stretch, gatherer: Gatherer, sample: Sample) -> Iterator[Rung]:
    """Long units differ from each other, and a haplotype may have them in any order."""
    for edit in assembled(repeat, gatherer, sample, len(locus.motif))[0]:
        if repeat.meets(stretch := Stretch(edit.contig, edit.start, edit.end)):
            yield Rung(Run(stretch, edit.bases, locus.motif, 0, ""), 0)


def _of_reference(locus: RepeatLocus, repeat: Stretch, sample: Sample) -> Iterator[Rung]:
    """Its longest run at every length. Where its units differ, any of them may be doubled or lost besides."""
    bases, period = sample.genome.fetch(*repeat), len(locus.motif)
    run = Run.in_bases(repeat, bases, locus.motif)
    if run and "N" not in locus.motif and period <= LONGEST_MOTIF:
        yield from rungs_of(run, sample.lengths)
        if len(run.head + run.tail) < period:
            return
    elif run:
        place = repeat.start + len(run.head)
        yield from rungs_of(Run(Stretch(repeat.contig, place, place), "", run.unit, 0, ""), sample.lengths)
    unit = run.unit if run else locus.motif
    for first in range(0, len(bases), period * (len(bases) // (period * SLIP_PLACES) + 1)):
        for last in range(first + period, min(len(bases), first + SLIP_UNITS * period) + 1, period):
            start, end = repeat.start + first, repeat.start + last
            yield Rung(Run(Stretch(repeat.contig, start, end), "", unit, 0, ""), 0)
            yield Rung(Run(Stretch(repeat.contig, start, start), bases[first:last], unit, 0, ""), 0)


def _of_reads(locus: RepeatLocus, repeat: Stretch, gatherer: Gatherer, sample: Sample) -> Iterator[Rung]:
    """The runs that the reads lead into: of a pathogenic motif, or of the one that most reads are made of."""
    around = repeat.widened(sample.lengths.reach)
    reads = [read.upper() for read in gatherer.kept.bases(gatherer.kept.within([around]))]
    commonest = [motif for motif, _ in Counter(filter(None, map(motif_of, reads))).most_common(1)]
    for motif in dict.fromkeys([*locus.pathogenic_motifs, *commonest]):
        if len(motif) <= LONGEST_MOTIF and "N" not in motif:
            run = run_of_reads(reads, motif, around, sample.genome, repeat)
            if run and run.stretch.meets(repeat):
                yield from rungs_of(run, sample.lengths)


def _in_units(size: Size, locus: RepeatLocus, usual: int) -> tuple[str, int, int, int]:
    """The motif, as the file spells it if it has it, and the best, the lowest and the highest number of it."""
    rung = size.rung
    is_usual = not rung.motif or is_motif(rung.motif, locus.motif)
    named = (motif for motif in (*locus.pathogenic_motifs, locus.motif) if is_motif(rung.motif, motif))
    motif = locus.motif if is_usual else next(named, rung.motif)
    units = usual + rung.change / len(motif) if is_usual else rung.units
    best, low, high = (units + (own - rung.change) / len(motif) for own in (rung.change, size.lowest, size.highest))
    return motif, max(round(best), 0), max(round(low), 0), max(round(high), 0)
