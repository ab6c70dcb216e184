"""Rank a family's findings. Points are powers of ten in the odds that a finding is the cause.

They are set by judgement of how often each kind of finding turns up by chance, and are not fitted to patients. So they
order the findings, and are no probability.
"""

from collections import defaultdict
from collections.abc import Iterable
from math import log10

from varhound.annotation.effects import HARM
from varhound.annotation.hits import Family, Hit
from varhound.annotation.inheritance import Finding, rests_on_doubted_parent

# A genome has a few rare calls that break one copy of a gene. One genome in a hundred has a new one, or breaks both.
MODELS = {"de_novo": 2.3, "homozygous": 2, "compound_heterozygous": 2, "x_linked": 1.7, "dominant": 0, "unknown": 0}
# The frequencies from which an allele becomes too common for a rare disease.
DOMINANT_FREQUENCY, RECESSIVE_FREQUENCY = 1e-4, 2e-3
SHARED = 0.5  # for each further patient with the genotype: a half or a quarter of relatives have it by chance
CONTRADICTED = -2  # for each relative who does not fit
HEALTHY_CARRIER = -1.5  # for each healthy relative with an inherited genotype
UNSURE_DE_NOVO = -1.5  # the parents are 0/0, but genotyping doubts that the variant is new
UNPHASED = -0.5  # half of such pairs are on one haplotype, and some are one complex allele
NEW_SECOND_HIT = 1
LEAST_CONFIDENCE = 0.1  # in a genotype
MOST_RANKS = 500  # of a family; beyond them, only what is de novo or likely to harm a gene is listed


def points(family: Family, finding: Finding) -> float:
    sound = [hit for hit in finding.hits if not rests_on_doubted_parent(family, finding.patient, hit)]
    total = MODELS[finding.model]
    if finding.model == "de_novo" and not sound:  # what a stranger lacks may well come from the true parent
        total = MODELS["unknown"]
    elif finding.model == "de_novo" and not finding.is_certain:
        total += UNSURE_DE_NOVO
    total += SHARED * len(finding.sharing) + CONTRADICTED * len(finding.against)
    total += HEALTHY_CARRIER * len(finding.healthy)
    is_pair = len(finding.hits) == 2
    for hit in finding.hits:
        total += HARM["intronic"] if is_pair and hit.effect.leaves_gene_whole else hit.effect.harm
        total += _rarity(hit, finding.model) + _confidence(hit.qualities[finding.patient])
    if is_pair and not finding.is_certain:
        total += UNPHASED
    if is_pair and any(hit.is_new[finding.patient] for hit in sound):
        total += NEW_SECOND_HIT
    return total


def ranked(family: Family, findings: Iterable[Finding]) -> list[list[Finding]]:
    """The findings in groups that have the same variants, in whatever gene and patient. The best come first.

    The odds of a group's genes add up, so a deletion of ten genes comes before a deletion of one.
    """
    groups: dict[frozenset[str], list[tuple[float, Finding]]] = defaultdict(list)
    for finding in findings:
        groups[frozenset(hit.variant.event for hit in finding.hits)].append((points(family, finding), finding))
    for group in groups.values():
        group.sort(key=lambda scored: -scored[0])
    ordered = [[finding for _, finding in group] for group in sorted(groups.values(), key=_order)]
    return ordered[:MOST_RANKS] + [group for group in ordered[MOST_RANKS:] if any(map(_is_notable, group))]


def _is_notable(finding: Finding) -> bool:
    return finding.model == "de_novo" or all(hit.effect.is_likely for hit in finding.hits)


def _order(group: list[tuple[float, Finding]]) -> tuple[float, int, int]:
    by_gene = {finding.hits[0].effect.gene: score for score, finding in reversed(group)}
    first = group[0][1].hits[0].variant
    return -sum(10**score for score in by_gene.values()), first.contig, first.start


def _rarity(hit: Hit, model: str) -> float:
    frequency = max(hit.variant.frequency or 0, hit.in_cohort)
    tolerated = RECESSIVE_FREQUENCY if model in ("homozygous", "compound_heterozygous") else DOMINANT_FREQUENCY
    alleles = 2 if model == "homozygous" else 1
    return -alleles * log10(1 + frequency / tolerated)


def _confidence(quality: int) -> float:
    if quality < 0:
        return 0
    error = 10 ** (-quality / 10)
    return log10(max(1 - error, LEAST_CONFIDENCE))
