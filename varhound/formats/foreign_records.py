"""The site that one allele of another caller's record gives, with ranges as wide as the record leaves them.

Nothing here needs more of the reference than the first bases of REF, so the checks can read a file as the run will.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from varhound.alleles.site import OPEN_ENDED, Site
from varhound.alleles.spelled import Allele, exact_site
from varhound.core.dna import reverse_complement
from varhound.formats import limits
from varhound.formats.foreign_alleles import BASES, BREAKENDS, SIDES, ForeignAllele, Interval, Offsets
from varhound.output.site_fields import STRAND_OF
from varhound.reference.survey import Reference

FAMILY_NAMES = {"LINE1": "L1", "LINE": "L1", "ERV": "HERV"}
READ_ACROSS = ("PRECISE", "HOMLEN", "SVINSSEQ")  # a caller gives these only where reads crossed the junction
UNSTATED_MARGIN = 10  # how far off a breakpoint may be, if its record does not say
IMPRECISE_MARGIN = 100  # and if it only says IMPRECISE
DEPTH_MARGIN = 2000  # and if it is from depth: gnomAD-SV's bins are as long
TSD_MARGIN = 25  # callers put an insertion at either end of its TSD
LENGTH_MARGIN = 0.3  # of a symbolic insertion's length
PLACING_BASES = 20  # of a REF with no base before it, to tell where it starts
OUTSIDE = "it lies beyond an end of its contig"


class UnusableError(Exception):
    """Its text is the reason."""


@dataclass(frozen=True)
class Usable:
    """What an allele must be. `families` has each one's longest consensus, and is None before that is downloaded."""

    min_length: int
    families: Mapping[str, int] | None

    @classmethod
    def of(cls, min_length: int, elements: list[tuple[str, str, str]] | None) -> Self:
        """`elements` are names, families and sequences."""
        by_length = sorted(elements or [], key=lambda element: len(element[2]))
        return cls(min_length, None if elements is None else {family: len(bases) for _, family, bases in by_length})


class _Breakend(NamedTuple):
    """At a 1-based position, whose range reaches `down` and `up`."""

    contig: int
    position: int
    side: int
    down: int
    up: int

    @property
    def junction(self) -> int:
        return self.position - (self.side < 0)


def read_allele(columns: list[str], number: int, genome: Reference, usable: Usable) -> Site | Allele:
    """ALT number `number`: an Allele if it is spelled out, and else a site."""
    allele = ForeignAllele(columns, number)
    if allele.is_doubted:
        raise UnusableError("it failed a filter")
    contig = _contig(columns[0], genome)
    read = _spelled if BASES.fullmatch(allele.alt.upper()) else _symbolic
    try:
        found = read(allele, contig, genome, usable)
    except ValueError as error:
        raise UnusableError("a number in its INFO cannot be read") from error
    if not 0 < found.start <= found.end <= genome.lengths[found.contig]:
        raise UnusableError(OUTSIDE)
    if max(abs(value) for value in vars(found).values() if isinstance(value, int)) > limits.CONTIG_LENGTH.most:
        raise UnusableError("it has a number beyond the length of any contig")
    return found


def _contig(name: str, genome: Reference) -> int:
    if name not in genome.index:
        raise UnusableError("the reference lacks its contig")
    return genome.index[name]


def _require_length(length: int, usable: Usable) -> None:
    if length < usable.min_length:
        raise UnusableError("it is shorter than `min_length`")


def _spelled(allele: ForeignAllele, contig: int, genome: Reference, usable: Usable) -> Site | Allele:
    """A deletion's bases do not make its place any surer than its record says."""
    _require_length(max(len(allele.columns[3]), len(allele.alt)), usable)
    shift = _shift_of_ref(allele, contig, genome)
    found = allele.spelled(contig)
    start, end = found.start + shift, found.end + shift
    _require_length(max(len(found.bases), end - start), usable)
    if not found.bases and not allele.is_precise:
        return _ranged(exact_site("DEL", contig, start, end, end - start), allele, genome)
    if start == end and not found.bases.strip("N"):
        return _unspelled(Site("INS", contig, start, start), len(found.bases), allele, genome)
    return replace(found, start=start, end=end)


def _shift_of_ref(allele: ForeignAllele, contig: int, genome: Reference) -> int:
    """How far REF starts after POS. One without the base before may start at POS, or at the next base."""
    start, ref = allele.position - 1, allele.columns[3].upper()
    if start < 0 or start + len(ref) > genome.lengths[contig]:
        raise UnusableError(OUTSIDE)
    compared, shifts = (ref[:PLACING_BASES], (0, 1)) if allele.is_unanchored else (ref[:1], (0,))
    for shift in shifts:
        ours = genome.fetch(contig, start + shift, start + shift + len(compared))
        if ref and all(base == own or base not in "ACGT" for base, own in zip(compared, ours, strict=False)):
            return shift
    raise UnusableError("its REF is not the reference's")


def _symbolic(allele: ForeignAllele, contig: int, genome: Reference, usable: Usable) -> Site | Allele:
    kind = allele.copy_change or allele.kind
    if kind in BREAKENDS:
        return _breakend(allele, contig, genome)
    if kind == "INS":
        read = _element if allele.is_element else _novel
        return read(allele, contig, genome, usable)
    if allele.text("CPX_TYPE") == "dDUP" and allele.source:
        return _copy(allele.source, allele, contig, genome, usable)
    if kind not in ("DEL", "DUP", "INV") or allele.detail in ("INT", "DISPERSED"):
        raise UnusableError("its ALT names no junction that reads could show")
    return _span(kind, allele, contig, genome, usable)


def _span(kind: str, allele: ForeignAllele, contig: int, genome: Reference, usable: Usable) -> Site:
    start, end = allele.position, allele.end
    if end <= start:
        raise UnusableError("it has no END after its POS")
    _require_length(end - start, usable)
    site = exact_site(kind, contig, start, end, end - start)
    if kind == "INV":
        site.side = _junction_side(allele)
    else:
        site.left_sequence, site.by_depth = allele.bases("SVINSSEQ"), allele.is_from_depth
    site.precise = _is_precise(allele) and not site.by_depth
    if site.precise and any(map(allele.has, READ_ACROSS)):
        return site
    return _ranged(site, allele, genome)


def _is_precise(allele: ForeignAllele) -> bool:
    """gnomAD-SV lists split reads in EVIDENCE as SR."""
    evidence = allele.text("EVIDENCE") if allele.text("ALGORITHMS") else ""
    return allele.is_precise and (not evidence or "SR" in evidence)


def _ranged(site: Site, allele: ForeignAllele, genome: Reference) -> Site:
    """A span with the ranges of its ends, and of its length."""
    site.precise = site.precise and _is_precise(allele)
    margin = UNSTATED_MARGIN if site.precise else IMPRECISE_MARGIN
    outward = DEPTH_MARGIN if site.by_depth else margin
    inward = min(outward, site.length // 4) if site.by_depth else margin  # its middle is surely changed
    before, after_start = _or_else(allele.offsets("CIPOS"), outward, inward)
    before_end, after = _or_else(allele.offsets("CIEND"), inward, outward)
    if allele.text("POSMIN"):  # those are the ends of exons, and the breakpoints lie in the introns beyond
        before, after = before + outward, after + outward
    site.start_low, site.start_high = _within(site.start - before, site.start + after_start, site.contig, genome)
    site.end_low, site.end_high = _within(site.end - before_end, site.end + after, site.contig, genome)
    site.length_low, site.length_high = max(site.end_low - site.start_high, 0), site.end_high - site.start_low
    return site


def _or_else(offsets: Offsets, down: int, up: int) -> tuple[int, int]:
    return down if offsets[0] is None else offsets[0], up if offsets[1] is None else offsets[1]


def _within(low: int, high: int, contig: int, genome: Reference) -> tuple[int, int]:
    return max(low, 0), min(high, int(genome.lengths[contig]))


def _junction_side(allele: ForeignAllele) -> int:
    """Delly and Manta write a record for each of an inversion's two junctions. 0 is a record for both."""
    if allele.has("INV3") or allele.has("INV5"):
        return 1 if allele.has("INV3") else -1
    return SIDES.get(allele.text("CT"), (0, 0))[0]


def _novel(allele: ForeignAllele, contig: int, genome: Reference, usable: Usable) -> Site | Allele:
    """Where reads gave its bases, those from POS to END are lost."""
    start, length = allele.position, allele.inserted_length
    if whole := allele.bases("SVINSSEQ") or allele.bases("SEQ"):
        _require_length(len(whole), usable)
        lost = allele.integer("END") - start
        replaces = 0 < lost < len(whole) - 1 and allele.is_precise  # some callers add the length to END
        return Allele(contig, start, start + lost if replaces else start, whole)
    if length:
        _require_length(length, usable)
    site = _unspelled(Site("INS", contig, start, start), length, allele, genome)
    left, right = allele.bases("LEFT_SVINSSEQ"), allele.bases("RIGHT_SVINSSEQ")
    if left and right and allele.is_precise:
        lost = allele.integer("END") - start
        site.start_low = site.start_high = site.end_low = site.end_high = start
        site.left_sequence, site.right_sequence, site.precise = left, right, True
        site.lost = lost if 0 < lost <= TSD_MARGIN else 0
    return site


def _element(allele: ForeignAllele, contig: int, genome: Reference, usable: Usable) -> Site:
    subfamily, _, _, strand = [*allele.text("MEINFO").split(","), "", "", ""][:4]
    names = [*allele.detail.split(":")[1:], subfamily.upper(), allele.text("SVTYPE").upper()]
    family = _family(names, usable.families)
    site = _unspelled(Site("MEI", contig, allele.position, allele.position), allele.inserted_length, allele, genome)
    if not site.length and usable.families:
        site.length = site.length_high = usable.families[family]
    site.family, site.subfamily = family, subfamily or family
    site.strand = STRAND_OF.get(strand or allele.text("STRAND"), 0)
    site.element_start, site.element_end = allele.element_span
    site.tsd = allele.bases("TSD")
    return site


def _family(names: list[str], families: Mapping[str, int] | None) -> str:
    """The library's family that the first of these names is, or starts with."""
    if families is None:
        return names[0]
    for name in names:
        fitting = [own for own in families if name.startswith(own.upper()) or FAMILY_NAMES.get(name) == own.upper()]
        if fitting:
            return max(fitting, key=len)
    raise UnusableError("it names no family of `elements`")


def _copy(source: Interval, allele: ForeignAllele, contig: int, genome: Reference, usable: Usable) -> Site:
    """A dispersed duplication. The range of its length is that of its source's ends."""
    source_contig, length = _contig(source.contig, genome), source.end - source.start
    _require_length(length, usable)
    if source.end > genome.lengths[source_contig]:
        raise UnusableError(OUTSIDE)
    site = _unspelled(Site("COPY", contig, allele.position, allele.position), length, allele, genome)
    site.length_low, site.length_high = max(length - TSD_MARGIN, 1), length + TSD_MARGIN
    site.strand = -1 if source.kind == "INV" else 1
    return replace(site, source_contig=source_contig, source_start=source.start, source_end=source.end)


def _unspelled(site: Site, length: int, allele: ForeignAllele, genome: Reference) -> Site:
    """An insertion with the ranges of its place and of its length, which is 0 where unknown."""
    margin = IMPRECISE_MARGIN if allele.has("IMPRECISE") else TSD_MARGIN
    first, last = allele.landing(length)
    down, up = _or_else(allele.offsets("CIPOS"), margin, margin)
    site.start_low, site.start_high = _within(first - down, last + up, site.contig, genome)
    site.end_low, site.end_high = site.start_low, site.start_high
    spread = round(LENGTH_MARGIN * length)
    site.length, site.length_low, site.length_high = length, length - spread, (length + spread) or OPEN_ENDED
    return site


def _breakend(allele: ForeignAllele, contig: int, genome: Reference) -> Site:
    """Either record of a pair gives the same site. The range of its end is the mate's, moved to its own position."""
    mate = allele.mate
    if mate is None or mate.sides is None:
        raise UnusableError("it does not say what its breakend joins")
    mate_contig, inserted = _contig(mate.contig, genome), mate.inserted
    if not 0 < mate.position <= genome.lengths[mate_contig]:
        raise UnusableError(OUTSIDE)
    precise = _is_precise(allele)
    margin = UNSTATED_MARGIN if precise else IMPRECISE_MARGIN
    here = _Breakend(contig, allele.position, mate.sides[0], *_or_else(allele.offsets("CIPOS"), margin, margin))
    there = _Breakend(mate_contig, mate.position, mate.sides[1], *_or_else(allele.mate_offsets, margin, margin))
    if there[:2] < here[:2]:
        here, there, inserted = there, here, reverse_complement(inserted)
    start = here.junction
    site = Site("BND", here.contig, start, start, side=here.side, mate_side=there.side, precise=precise)
    site.start_low, site.start_high = _within(start - here.down, start + here.up, here.contig, genome)
    site.end_low, site.end_high = start - there.down, start + there.up
    site.source_contig, site.source_start, site.source_end = there.contig, there.junction, there.junction
    return replace(site, left_sequence=inserted)
