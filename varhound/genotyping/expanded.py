"""The haplotypes that are tried at an expanded repeat. Its length differs in every carrier, and so may the other's."""

from math import log

from varhound.alleles.tandem.ladder import Rung, distinct, reference_run, rungs_of
from varhound.alleles.tandem.runs import Run
from varhound.likelihood.alleles import Allele, Stretch
from varhound.likelihood.loci import are_similar
from varhound.likelihood.motifs import canonical
from varhound.likelihood.sample import Sample

Versions = dict[Allele, set[int]]


def at_all_lengths(repeat: Stretch, sites: Versions, expansions: dict[Allele, str], sample: Sample) -> Versions:
    """The expansions' runs and the reference's at every length, each with the site that it counts for, if any."""
    runs = {allele: _run_of(allele, motif, repeat, sample) for allele, motif in expansions.items()}
    of_reference = reference_run(repeat, sample.genome, max(map(len, expansions.values())))
    rungs = [rung for run in (*runs.values(), of_reference) if run for rung in rungs_of(run, sample.lengths)]
    versions: Versions = {}
    for rung in distinct(rungs, repeat, sample.genome):
        alike = [allele for allele in sites if _may_be(rung, allele, expansions.get(allele, ""), sample)]
        distances = {allele: abs(log(_shown(rung.change, sample) / _shown(allele.change, sample))) for allele in alike}
        versions[rung.allele(repeat)] = set(sites[min(alike, key=distances.__getitem__)]) if alike else set()
    counted = {site for own in versions.values() for site in own}
    return versions | {allele: own for allele, own in sites.items() if allele not in expansions or own - counted}


def _run_of(allele: Allele, motif: str, repeat: Stretch, sample: Sample) -> Run | None:
    before = sample.genome.fetch(repeat.contig, repeat.start, max(allele.entry.position, repeat.start))
    after = sample.genome.fetch(repeat.contig, min(allele.exit.position, repeat.end), repeat.end)
    whole = Stretch(repeat.contig, allele.entry.position - len(before), allele.exit.position + len(after))
    return Run.in_bases(whole, before + allele.junctions[0].bases + after, motif)


def _shown(change: int, sample: Sample) -> float:
    """As much of a change as anchored fragments show."""
    return min(change, sample.lengths.mean - sample.lengths.read_length / 2)


def _may_be(rung: Rung, allele: Allele, motif: str, sample: Sample) -> bool:
    """`motif` is the allele's, if that is an expansion."""
    if motif and canonical(motif) != canonical(rung.motif):
        return False
    if motif and rung.size >= sample.lengths.read_length and rung.change > 0:
        return rung.change >= _shown(allele.change, sample) / 2
    return are_similar(rung.change, allele.change)
