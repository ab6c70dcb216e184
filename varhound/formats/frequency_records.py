"""The variants that one allele of a population's call set stands for.

gnomAD-SV has symbolic alleles, copy states and complex events; 1000 Genomes has copies per haplotype and elements;
HGSVC spells its alleles out and may give only genotypes. A number that cannot be read raises ValueError.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf

from varhound.formats.allele_frequency import allele_frequency, as_frequency, sample_values
from varhound.formats.foreign_alleles import BASES, BREAKENDS, ForeignAllele

SHORTEST = 10  # bases gained or lost; less is a small variant
SPANS = ("DEL", "DUP", "INV")
# How gnomAD-SV v2 and v4 name the keys of the sex that has the usual copies of a sex chromosome.
BY_SEX = {"X": ("FEMALE_{}", "{}_XX", "{}"), "Y": ("MALE_{}", "{}_XY", "{}")}

Contigs = Mapping[str, int]


@dataclass(slots=True)
class Variant:
    """A call or a source's allele, as far as matching needs it. A breakend pair's `end` lies on `mate_contig`."""

    kind: str  # DEL, DUP, INV, INS or BND
    contig: int
    start: int
    end: int
    length: int = 0  # 0 where unknown
    length_range: tuple[float, float] | None = None
    start_margin: int = 0
    end_margin: int = 0
    precise: bool = True
    family: str = ""
    repeat: tuple[int, int] | None = None  # the stretch anywhere in which the same allele may be spelled
    mate_contig: int = -1
    sides: tuple[int, int] | None = None
    alt: int = 0  # its number among the record's ALTs
    frequency: float | None = None  # only of a copy state, since that is not its ALT's


def variants_of(allele: ForeignAllele, contigs: Contigs) -> list[Variant]:
    """An allele that its own source doubts has none, since its frequency must not hide a call."""
    found = [] if allele.is_doubted else _of_kind(allele, contigs)
    for variant in found:
        variant.alt = allele.number
    return found


def _of_kind(allele: ForeignAllele, contigs: Contigs) -> list[Variant]:
    kind, contig = allele.kind, contigs[allele.columns[0]]
    if not kind:
        return _spelled(allele, contig)
    if kind in SPANS:
        return _span(kind, allele, contig)
    if kind == "INS":
        return [_insertion(allele, contig, allele.inserted_length)]
    if kind in BREAKENDS:
        return _breakend(allele, contig, contigs)
    if kind == "CPX":
        return _complex(allele, contig, contigs)
    if kind in ("CNV", "MCNV") and not allele.detail:
        return _copy_states(allele, contig)
    if allele.copy_change and kind.startswith("CN="):
        return _copy_state(allele, contig)
    return _span(allele.copy_change, allele, contig) if allele.copy_change else []


def _located(variant: Variant, allele: ForeignAllele) -> Variant:
    """With what the record says about how well its place is known."""
    is_from_depth = variant.kind in ("DEL", "DUP") and allele.is_from_depth
    variant.precise = allele.is_precise and not is_from_depth
    variant.start_margin, variant.end_margin = allele.reach("CIPOS"), allele.reach("CIEND")
    if repeat := allele.text("REPEATSPAN"):
        first, last = repeat.split(",")
        variant.repeat = int(first) - 1, int(last)
    return variant


def _span(kind: str, allele: ForeignAllele, contig: int) -> list[Variant]:
    start, end = allele.position, allele.end
    return [_located(Variant(kind, contig, start, end, end - start), allele)] if end > start else []


def _insertion(allele: ForeignAllele, contig: int, length: int) -> Variant:
    first, last = allele.landing(length)
    middle = (first + last) // 2
    variant = _located(Variant("INS", contig, middle, middle, length), allele)
    variant.start_margin += middle - first
    if allele.is_element:
        variant.family = allele.detail.partition(":")[2] or allele.text("MEINFO").partition(",")[0]
    if "," in allele.text("CILEN") and "." not in allele.pair("CILEN"):
        low, high = map(int, allele.pair("CILEN"))
        variant.length_range = length + low, (length + high) or inf
    return variant


def _spelled(allele: ForeignAllele, contig: int) -> list[Variant]:
    ref, position = allele.columns[3], allele.position
    if len(ref) >= SHORTEST and allele.text("SVTYPE") == "INV":
        return [Variant("INV", contig, position, position + len(ref) - 1, len(ref) - 1)]
    if abs(len(allele.alt) - len(ref)) < SHORTEST or not BASES.fullmatch(allele.alt.upper()):
        return []
    spelled = allele.spelled(contig)
    start, end, gain = spelled.start, spelled.end, spelled.change
    variant = Variant("DEL", contig, start, end, -gain) if gain < 0 else Variant("INS", contig, start, start, gain)
    if min(end - start, len(spelled.bases)) > abs(gain):  # a whole haplotype, with the change somewhere in it
        variant.repeat = start, end
    return [_located(variant, allele)]


def _breakend(allele: ForeignAllele, contig: int, contigs: Contigs) -> list[Variant]:
    mate = allele.mate
    if mate is None or mate.contig not in contigs:
        return []
    variant = Variant("BND", contig, allele.position, mate.position, mate_contig=contigs[mate.contig], sides=mate.sides)
    variant = _located(variant, allele)
    variant.end_margin = max(offset or 0 for offset in allele.mate_offsets)
    return [variant]


def _complex(allele: ForeignAllele, contig: int, contigs: Contigs) -> list[Variant]:
    """Each part of the event, as those are called one by one. The source of an inverted copy is not inverted."""
    source = allele.source
    kinds = ("DEL", "DUP") if source else SPANS
    parts = [part for part in allele.intervals() if part.kind in kinds and part.contig in contigs]
    found = [Variant(kind, contigs[name], start, end, end - start) for kind, name, start, end in parts]
    if source:
        found.append(_insertion(allele, contig, source.end - source.start))
    elif allele.text("CPX_TYPE") == "dDUP" and allele.inserted_length:
        found.append(_insertion(allele, contig, allele.inserted_length))
    return found


def _copy_state(allele: ForeignAllele, contig: int) -> list[Variant]:
    copies, keys = int(allele.kind.removeprefix("CN=")), _keys_by_sex(allele)
    stated = next(filter(None, (allele.own(key.format("AF")) for key in keys)), "")
    share = as_frequency(float(stated)) if stated else allele_frequency(allele)
    return [] if share is None else _changes(allele, contig, {copies: share})


def _copy_states(allele: ForeignAllele, contig: int) -> list[Variant]:
    """A <CNV>. Where only the share of all changes is given, it stands for losses and for gains."""
    keys = _keys_by_sex(allele)
    lists = (allele.text(key.format(name)) for key in keys for name in ("CN_FREQ", "CN_COUNT"))
    listed = next(filter(None, lists), "")
    weights = dict(enumerate(map(float, listed.split(",")))) if listed else {}
    if not weights:
        samples = sample_values(allele, "CN")
        weights = {int(copies): count for copies, count in samples.items() if copies.isdecimal()}
    if total := sum(weights.values()):
        return _changes(allele, contig, {copies: weight / total for copies, weight in weights.items()})
    changed = allele.text("CN_NONREF_FREQ")
    share = as_frequency(float(changed)) if changed else None
    return [replace(span, frequency=share) for kind in ("DEL", "DUP") for span in _span(kind, allele, contig)]


def _keys_by_sex(allele: ForeignAllele) -> tuple[str, ...]:
    return BY_SEX.get(allele.columns[0].removeprefix("chr"), ("{}",))


def _changes(allele: ForeignAllele, contig: int, shares: Mapping[int, float]) -> list[Variant]:
    """Allele frequencies from the samples' share at each copy number: each copy off is one haplotype changed."""
    usual = allele.usual_copies
    frequencies: dict[str, float] = {}
    for copies, share in shares.items():
        if copies != usual:
            kind = "DEL" if copies < usual else "DUP"
            frequencies[kind] = frequencies.get(kind, 0) + share * min(abs(copies - usual) / usual, 1)
    spans = (span for kind in frequencies for span in _span(kind, allele, contig))
    return [replace(span, frequency=frequencies[span.kind], precise=False) for span in spans]
