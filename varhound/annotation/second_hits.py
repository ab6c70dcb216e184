"""The SNVs and indels that could be the second hit in a gene where a patient has one copy of a call."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from varhound.annotation.carried import Carried, cohort_frequency
from varhound.annotation.effects import Effect, by_gene
from varhound.annotation.hits import CARRIES, Family, Hit, State, Variant
from varhound.annotation.small_effects import small_effect
from varhound.core.arrays import Bools, Ints
from varhound.formats.small_variants import SmallRecord, SmallVariants
from varhound.formats.transcripts import Transcript, Transcripts
from varhound.formats.vcf_text import info_of
from varhound.output.callset import CallSet
from varhound.reference.genome import Genome
from varhound.reference.survey import contig_lengths

LONGEST = 50  # bases of an allele. A longer one may be the call itself, as the other caller saw it
RECORDS_AT_ONCE = 1000
BASES = frozenset("ACGTN")


@dataclass(frozen=True)
class _Genotypes:
    """Of one allele, by sample of the cohort."""

    states: Ints
    qualities: Ints
    copies: Ints
    known: Ints


def second_hits(vcf: Path, callset: CallSet, carried: list[Carried], max_frequency: float) -> dict[int, list[Hit]]:
    """By the family's place in `carried`."""
    if callset.transcripts is None:
        return {}
    wanting = defaultdict(list)
    for number, own in enumerate(carried):
        for gene in own.heterozygous_genes():
            wanting[gene].append(number)
    genome, samples = callset.genome, callset.cohort.samples
    file = SmallVariants(vcf, contig_lengths(genome))
    titles = {name: column for column, name in enumerate(file.samples)}
    columns = {
        n: titles[sample.name] for n, sample in enumerate(samples) if sample.name in titles and not sample.normal
    }
    affected = np.array([bool(sample.affected) for sample in samples])

    found = defaultdict(list)
    for record, transcripts in _in_genes(file, callset.transcripts, wanting, genome):
        for allele, variant, effect in _harmful(record, transcripts, file, callset):
            if (variant.frequency or 0) > max_frequency:
                continue
            genotypes = _genotypes(record, allele, columns, callset)
            for number in wanting[effect.gene]:
                if hit := _hit(carried[number].family, variant, effect, genotypes, affected):
                    found[number].append(hit)
    return found


def _in_genes(
    file: SmallVariants, transcripts: Transcripts, genes: Collection[str], genome: Genome
) -> Iterator[tuple[SmallRecord, list[Transcript]]]:
    """Each passing record in one of these genes, with the transcripts of those that it lies in."""
    wanted = [transcript for gene in genes for transcript in transcripts.of_gene(gene)]
    stretches = [(genome.names[each.contig], each.start - LONGEST, each.end) for each in wanted]
    records = (record for record in file.within(stretches) if record.passes)
    while batch := list(islice(records, RECORDS_AT_ONCE)):
        places = [(genome.index[record.contig], record.start, record.start + len(record.ref)) for record in batch]
        for record, near in zip(batch, transcripts.in_each(places), strict=True):
            yield record, [transcript for transcript in near if transcript.gene in genes]


def _harmful(
    record: SmallRecord, near: list[Transcript], file: SmallVariants, callset: CallSet
) -> Iterator[tuple[int, Variant, Effect]]:
    """Each ALT's number from 1, with its effect on a gene."""
    info, start, ref = info_of(record.columns), record.start, record.ref
    for allele, alt in enumerate(record.alts if near else ()):
        is_spelled = alt and BASES.issuperset(alt)
        if not is_spelled or abs(len(alt) - len(ref)) >= LONGEST:
            continue
        prediction = file.predictions.of(info, ref, record.alts, allele)
        name = f"{record.contig}:{start + 1}:{ref}>{alt}"
        variant = Variant(name, name, "small", near[0].contig, start, start + len(ref), prediction.frequency)
        outcomes = []
        for transcript in near:
            # An annotator that names the gene is believed. If it saw no harm, it may have tried only one transcript.
            outcome = prediction.effects.get(transcript.gene.upper())
            if outcome is None or not (outcome or transcript.is_canonical):
                outcome = small_effect(transcript, callset.genome, start, ref, alt)
            if outcome:
                outcomes.append((transcript, outcome))
        for effect in by_gene(outcomes):
            yield allele + 1, variant, effect


def _genotypes(record: SmallRecord, allele: int, columns: dict[int, int], callset: CallSet) -> _Genotypes:
    """`columns` has the VCF's column for each sample of the cohort that is in it."""
    cells = record.columns[-1].split("\t")
    states, qualities, copies, known = np.zeros((4, len(callset.cohort.samples)), np.int64)
    for sample, column in columns.items():
        alleles, quality = record.genotype(cells[column])
        own = alleles.count(str(allele))
        qualities[sample], copies[sample], known[sample] = quality, own, len(alleles) - alleles.count(".")
        if own == len(alleles):
            states[sample] = State.HOMOZYGOUS if own > 1 else State.HEMIZYGOUS
        elif own:
            states[sample] = State.HETEROZYGOUS
        elif "." not in alleles and not 0 <= quality < callset.min_genotype_quality:
            states[sample] = State.LACKS
    return _Genotypes(states, qualities, copies, known)


def _hit(family: Family, variant: Variant, effect: Effect, genotypes: _Genotypes, affected: Bools) -> Hit | None:
    states = genotypes.states[family.numbers].tolist()
    if not any(states[patient] in CARRIES for patient in family.patients):
        return None
    outside = np.ones(len(affected), bool)
    outside[family.numbers] = False
    counts = genotypes.copies[outside], genotypes.known[outside], genotypes.copies[outside & affected]
    in_cohort = float(cohort_frequency(*(count.sum() for count in counts)))
    qualities = genotypes.qualities[family.numbers].tolist()
    return Hit(variant, effect, states, qualities, [False] * len(states), in_cohort)
