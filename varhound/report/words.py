"""Calls, genotypes and numbers in the words that the page, the picture and the terminal share."""

import math
from collections.abc import Sequence

from varhound.core.families import relatives
from varhound.core.variants import BALANCED_TRANSLOCATION, COMPLEX, TYPES, UNBALANCED_TRANSLOCATION
from varhound.output.callset import Call, CallSet
from varhound.output.formats import GT_SPELLINGS, gt_codes
from varhound.output.records import Breakend, Record, records_of

ZYGOSITY = {
    ".": "lacks this chromosome",
    "./.": "unknown",
    "0": "absent",
    "1": "hemizygous",
    "0/0": "absent",
    "0/1": "heterozygous",
    "1/1": "homozygous",
}
IN_POOL = {"0/1": "segregating", "1/1": "fixed", "./1": "present"}
CONSEQUENCES = {"utr": "UTR", "near_splice": "near a splice site"}
MODELS = {"x_linked": "X-linked", "unknown": "inheritance unknown"}
LISTED = 5


def number(value: float, decimals: int = 0) -> str:
    return "–" if math.isnan(value) else f"{value:,.{decimals}f}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], limit: int = LISTED) -> str:
    """The first few names, and how many follow."""
    return ", ".join(names[:limit]) + (f" and {len(names) - limit:,} more" if len(names) > limit else "")


def kind(call: Call) -> str:
    element = call.subfamily or call.family
    if call.type == "MEI":
        return f"{element or 'element'} insertion"
    if call.type == "COPY" and (call.introns or call.retrogene):
        return f"retrocopy of {call.retrogene}" if call.retrogene else "retrocopy"
    if call.virus:
        return f"integration of {call.virus}"
    if call.event_type == BALANCED_TRANSLOCATION:
        return "junction of a reciprocal translocation"
    if call.type == "BND" and call.event_type in (UNBALANCED_TRANSLOCATION, COMPLEX):
        return (
            f"junction of {'a complex rearrangement' if call.event_type == COMPLEX else 'an unbalanced translocation'}"
        )
    if call.type == "DUP" and (call.event or (call.by_depth and not call.precise)):
        return "duplication"  # depth does not tell where the copy lies
    if call.learnt and call.is_insertion:
        return f"{element} insertion"
    return f"{element} deletion" if element and call.type == "DEL" else TYPES[call.type].words


def summary(call: Call) -> str:
    """Such as "303 bp AluYa5 insertion"."""
    return f"{call.length:,} bp {kind(call)}" if call.length else kind(call)


def shortened(name: str, longest: int) -> str:
    """Without its middle, since names that are alike tend to differ at an end."""
    kept = (longest - 1) // 2
    return name if len(name) <= longest else f"{name[:kept]}…{name[-kept:]}"


def place(call: Call, callset: CallSet) -> str:
    """With the VCF's POS and END, or the POS of both breakends."""
    if call.type == "BND":
        return " and ".join(breakends(call, callset))
    start = _base(Record(call, callset.genome).here, callset)
    return f"{start}-{call.end:,}" if call.has_span else start


def breakends(call: Call, callset: CallSet) -> list[str]:
    return [_base(record.here, callset) for record in records_of(call, callset.genome)]


def _base(breakend: Breakend, callset: CallSet) -> str:
    return f"{callset.genome.names[breakend.contig]}:{breakend.base:,}"


def consequence(name: str) -> str:
    return CONSEQUENCES.get(name, name.replace("_", " "))


def model(name: str) -> str:
    return MODELS.get(name, name.replace("_", " "))


def genes(call: Call, limit: int = LISTED) -> str:
    """Each with its consequence, the worst first. A gene whose chosen transcript is not hit has none."""
    harmed = {gene: f"{gene} ({consequence(name)})" for gene, name in call.consequences}
    return listed([*harmed.values(), *(gene for gene in call.genes if gene not in harmed)], limit)


def frequencies(call: Call) -> str:
    return ", ".join(f"{value:.3g} in {source}" for source, value in call.frequencies.items())


def origin(call: Call, callset: CallSet) -> str:
    """In whom a call is de novo or somatic, and how surely."""
    samples = callset.cohort.samples
    cases = ("de novo", "dq", callset.de_novo_samples(call)), ("somatic", "sq", callset.somatic_samples(call))
    parts = []
    for label, quality, members in cases:
        names = [f"{samples[s].name} ({quality.upper()} {callset.genotypes[quality][call.row, s]})" for s in members]
        parts += [f"{label} in {listed(names)}"] if names else []
    return "; ".join(parts + mosaics(call, callset))


def mosaics(call: Call, callset: CallSet) -> list[str]:
    """Who is mosaic, and which parent only may be."""
    sure = [f"mosaic in {listed(call.mosaic_samples)}"] if call.mosaic_in else []
    if not call.mosaic:
        return sure
    cohort, fragments = callset.cohort, callset.genotypes["alt"][call.row]
    parents = {parent for child in callset.de_novo_samples(call) for parent in relatives(cohort, child).values()}
    showing = [cohort.samples[parent].name for parent in sorted(parents) if fragments[parent] > 0]
    if set(showing) & set(call.mosaic_samples):
        return sure
    return [*sure, f"{' or '.join(showing) or 'a parent'} may be mosaic"]


def how_called(call: Call) -> str:
    """For a call whose genotypes rest on no fragment."""
    if not call.by_depth:
        return ""
    if call.precise and call.event:
        return "Genotyped from read depth alone. The junctions of its event give its ends."
    if call.precise:
        return "Genotyped from read depth alone. Reads give its ends, but are too few to count."
    start, end = f"{call.start_low:,}-{call.start_high:,}", f"{call.end_low:,}-{call.end_high:,}"
    return f"Called from read depth alone. It starts within {start}, and ends within {end}."


def genotype(call: Call, sample: int, callset: CallSet) -> str:
    """As the VCF spells it."""
    one = {name: callset.genotypes[name][call.row, [sample]] for name in ("copies", "ploidy", "partial")}
    return GT_SPELLINGS[int(gt_codes(one)[0])]


def zygosity(call: Call, sample: int, callset: CallSet) -> str:
    if callset.cohort.samples[sample].name in call.mosaic_samples:
        return "mosaic"
    return genotype_words(genotype(call, sample, callset), callset.genotypes["pooled"][call.row, sample])


def genotype_words(spelled: str, is_pool: bool) -> str:
    if is_pool and spelled in IN_POOL:
        return IN_POOL[spelled]
    if spelled in ZYGOSITY:
        return ZYGOSITY[spelled]
    alleles = spelled.split("/")
    if "." in alleles:
        return "at least one copy" if "1" in alleles else ZYGOSITY["./."]
    return f"{alleles.count('1')} of {len(alleles)} copies" if "1" in alleles else "absent"
