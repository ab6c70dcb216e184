"""From the calls to each family's ranked candidates."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from varhound.annotation.carried import Carried, Listed, carried_calls
from varhound.annotation.expansions import with_expansions
from varhound.annotation.hits import affected_families
from varhound.annotation.inheritance import Finding, findings
from varhound.annotation.kinship import doubted_parents
from varhound.annotation.ranking import ranked
from varhound.annotation.reasons import reason
from varhound.annotation.second_hits import second_hits
from varhound.formats.gene_panel import read_gene_panel
from varhound.formats.ploidy import Ploidy
from varhound.output.callset import CallSet
from varhound.output.candidates import Candidate
from varhound.output.repeat_loci import MeasuredLocus

SHOWN = "ref", "alt", "partial"


@dataclass(frozen=True)
class Search:
    """The config keys of these names."""

    max_frequency: float
    gene_panel: Path | None = None
    small_variants: Path | None = None


def find_candidates(
    callset: CallSet, ploidy: Ploidy, search: Search, repeats: Sequence[MeasuredLocus] = ()
) -> Iterator[Candidate]:
    """Family by family, the best first."""
    if not any(sample.affected for sample in callset.cohort.samples):
        return
    families = affected_families(callset.cohort, doubted_parents(callset), ploidy)
    panel = read_gene_panel(search.gene_panel) if search.gene_panel else None
    carried = carried_calls(callset, families, ploidy, search.max_frequency, panel)
    small = second_hits(search.small_variants, callset, carried, search.max_frequency) if search.small_variants else {}
    for number, own in enumerate(carried):
        by_gene = own.hits()
        for hit in small.get(number, ()):
            by_gene[hit.effect.gene].append(hit)
        with_expansions(by_gene, own.family, repeats, callset.genome, ploidy, panel)
        found = (finding for hits in by_gene.values() for finding in findings(own.family, hits, panel is not None))
        yield from _rows(own, ranked(own.family, found), callset.genome.names)


def _rows(carried: Carried, groups: list[list[Finding]], contigs: list[str]) -> Iterator[Candidate]:
    """A patient's call in a gene is listed once, with its best finding. A group with nothing new takes no rank."""
    best: dict[tuple[int, str, str], tuple[int, Finding, int]] = {}
    partners: dict[tuple[int, str, str], list[str]] = defaultdict(list)
    rank = 1
    for group in groups:
        before = len(best)
        for finding in group:
            for which, hit in enumerate(finding.hits):
                if hit.variant.is_small:
                    continue
                key = finding.patient, hit.variant.name, hit.effect.gene
                if key in best:
                    partners[key] += [other.variant.name for other in finding.hits if other is not hit]
                best.setdefault(key, (rank, finding, which))
        rank += len(best) > before
    for key, (rank, finding, which) in best.items():
        yield _row(carried, rank, finding, which, partners[key], contigs)


def _row(
    carried: Carried, rank: int, finding: Finding, which: int, further: list[str], contigs: list[str]
) -> Candidate:
    hit, patient, family = finding.hits[which], finding.patient, carried.family
    variant, has_call = hit.variant, hit.place >= 0
    call = carried.call(hit.place) if has_call else Listed(variant, [], variant.start + 1, variant.end, None)
    ref, alt, partial = (int(carried.columns[name][hit.place, patient]) if has_call else None for name in SHOWN)
    return Candidate(
        family=family.name,
        sample=family.samples[patient].name,
        rank=rank,
        id=variant.name,
        gene=hit.effect.gene,
        consequence=hit.effect.consequence,
        model=finding.reported_model,
        inherited_from=finding.origins[which],
        partner=finding.hits[1 - which].variant.name if len(finding.hits) == 2 else "",
        frequency=None if variant.frequency is None else float(f"{variant.frequency:.4g}"),
        gq=hit.qualities[patient] if hit.qualities[patient] >= 0 else None,
        ref_fragments=ref,
        alt_fragments=alt,
        contig=contigs[variant.contig],
        position=call.position,
        end=call.end,
        type=variant.type,
        length=call.length,
        reason=reason(family, finding, which, further, bool(partial)),
    )
