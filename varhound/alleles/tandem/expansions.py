"""One unit's expansions: the runs of a short motif that are longer than a read, and than in the reference."""

from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from varhound.alleles.spelled import trimmed
from varhound.alleles.tandem.ladder import Ladder, Size, Within, ladder_of, pairs_within, reference_run, rungs_of
from varhound.alleles.tandem.motif_reads import MotifReads, WithinRepeats, find_motif_reads, within_repeats
from varhound.alleles.tandem.runs import run_of_reads
from varhound.core.dna import reverse_complement
from varhound.depth.gc import gc_shares
from varhound.likelihood.alleles import Stretch, merged
from varhound.likelihood.fragments import Gatherer
from varhound.likelihood.loci import SIMILAR
from varhound.likelihood.motifs import canonical, rotations
from varhound.likelihood.sample import Sample
from varhound.reference.genome import Genome


@dataclass(frozen=True)
class Cluster:
    """A place at which reads of a motif are anchored. It has a ladder only if reads lead into a run from both sides."""

    place: Stretch
    names: list[str]
    ladder: Ladder | None = None


@dataclass
class Expansions:
    sample: Sample
    _clusters: dict[str, list[Cluster]] = field(default_factory=dict)
    _within: dict[str, WithinRepeats] = field(default_factory=dict)

    @cached_property
    def reads(self) -> dict[str, MotifReads]:
        return find_motif_reads(self.sample)

    def clusters(self, motif: str) -> list[Cluster]:
        """Of a canonical motif."""
        sample = self.sample
        if motif not in self._clusters:
            found = self.reads.get(motif, MotifReads(motif)).clusters(sample.lengths.reach)

            def at(place: Stretch, gatherer: Gatherer) -> Cluster:
                return _cluster(Cluster(place, found[place]), motif, gatherer, sample)

            clusters = sample.at_each(at, list(found), lambda place: [place.widened(2 * sample.lengths.reach)], None, 1)
            self._clusters[motif] = list(clusters)
        return self._clusters[motif]

    def within(self, motif: str) -> WithinRepeats:
        if motif not in self._within:
            self._within[motif] = within_repeats(self.reads.get(motif, MotifReads(motif)), self.sample)
        return self._within[motif]

    def pairs(self, ladder: Ladder) -> Within | None:
        """Those that tell the length which a ladder leaves open. Other repeats of their motif may have given some."""
        if not ladder.open_motif:
            return None
        sample, motif, around = self.sample, canonical(ladder.open_motif), ladder.repeat.widened(ladder.lengths.reach)
        runs = [run for run in self.within(motif).runs if not run.meets(ladder.repeat)]
        of_reference = sum(pairs_within(run.end - run.start, sample.lengths) for run in runs)

        own = max(sum(len(cluster.names) for cluster in self.clusters(motif) if cluster.place.meets(around)), 1)
        others = [cluster for cluster in self.clusters(motif) if not cluster.place.meets(around)]
        others = [cluster for cluster in others if _may_give_pairs(cluster, own)]
        likely = sum(len(cluster.names) for cluster in others if not (cluster.ladder and cluster.ladder.seems_spanned))
        share = 0 if likely and ladder.seems_spanned else own / (own + likely)
        count = self.within(motif).pairs
        return Within(ladder.open_motif, count, of_reference, share, bool(others), self._efficiency(ladder))

    def _efficiency(self, ladder: Ladder) -> float:
        """By the depth that is usual at the motif's GC, and at that of the flanks."""
        if not self.sample.depth:
            return 1
        flanks = self.sample.genome.fetch(*ladder.repeat.widened(round(ladder.lengths.mean))).replace("N", "")
        shares = [gc_shares(bases, len(bases))[0] for bases in (ladder.open_motif, flanks)]
        within, beside = self.sample.depth.bias.expected(np.array(shares))
        return float(within / beside) if beside else 1


@dataclass
class Expanded:
    rows: list[tuple[object, ...]] = field(default_factory=list)  # of REPEAT_ALLELES
    repeats: set[Stretch] = field(default_factory=set)  # of the catalogue, whose assembly their reads would mislead
    names: set[str | None] = field(default_factory=set)  # of their fragments, which may lie at any other run


def find_expanded(sample: Sample, catalogue: list[Stretch], shortest: int) -> Expanded:
    """With the other haplotype's allele, if that too gains or loses `shortest` bases. The catalogue is sorted."""
    found, expansions = Expanded(), Expansions(sample)
    for motif in sorted(expansions.reads) if sample.is_complete else ():
        for cluster in expansions.clusters(motif):
            ladder = cluster.ladder
            if not ladder or not ladder.is_expanded or ladder.sizes()[0].rung.change < shortest:
                continue
            met = _repeats_at(ladder.repeat, catalogue)
            (repeat,) = merged([ladder.repeat, *met])
            if len(range(*repeat[1:])) > len(range(*ladder.repeat[1:])) + sample.lengths.read_length:
                repeat = ladder.repeat  # the flanks of the whole repeat are too far from the run
            sizes = dict.fromkeys(ladder.sizes(expansions.pairs(ladder)))
            changed = [size for size in sizes if abs(size.rung.change) >= shortest]
            found.rows += [(*repeat, *_row(size, ladder, sample.genome)) for size in changed]
            crowded = expansions.within(motif).runs if ladder.open_motif else []
            found.repeats.update(met, *(_repeats_at(run, catalogue) for run in crowded))
            found.names.update(cluster.names, expansions.reads[motif].pairs)
    return found


def _repeats_at(stretch: Stretch, catalogue: list[Stretch]) -> list[Stretch]:
    first, last = (bisect_left(catalogue, (stretch.contig, at)) for at in (stretch.start, stretch.end + 1))
    return [repeat for repeat in catalogue[max(first - 1, 0) : last] if repeat.meets(stretch)]


def _row(size: Size, ladder: Ladder, genome: Genome) -> tuple[object, ...]:
    rung = size.rung
    contig, start, _ = stretch = rung.run.stretch
    allele = trimmed(contig, start, genome.fetch(*stretch), rung.run.allele(rung.units).bases)
    lead = min(ladder.lead(round(rung.change * SIMILAR) or rung.change), 999)
    motif = rung.motif if ladder.is_beyond_reads(rung) else ""
    is_unspanned = bool(motif) and size.highest + rung.size - rung.change >= ladder.lengths.reach
    return allele.start, allele.end, allele.bases, lead, size.lowest, size.highest, motif, is_unspanned


def _may_give_pairs(cluster: Cluster, anchored: int) -> bool:
    """Beside an expansion with so many `anchored` reads. A satellite, a telomere or a mixed repeat fits no ladder."""
    if cluster.ladder and cluster.ladder.fits:
        return bool(cluster.ladder.open_motif) and cluster.ladder.is_expanded
    return 2 * len(cluster.names) >= anchored


def _cluster(bare: Cluster, motif: str, gatherer: Gatherer, sample: Sample) -> Cluster:
    around = bare.place.widened(sample.lengths.reach)
    reads = [read.upper() for read in gatherer.kept.bases(gatherer.kept.within([around]))]
    strands = [motif] if reverse_complement(motif) in rotations(motif) else [motif, reverse_complement(motif)]
    for strand in sorted(strands, key=lambda own: -sum(read.count(own * 2) for read in reads)):
        run = run_of_reads(reads, strand, around, sample.genome, None)
        if not run:
            continue
        runs = filter(None, [run, reference_run(run.stretch, sample.genome, len(motif))])
        rungs = [rung for own in runs for rung in rungs_of(own, sample.lengths)]
        if ladder := ladder_of(run.stretch, rungs, gatherer, sample):
            return Cluster(bare.place, bare.names, ladder)
    return bare
