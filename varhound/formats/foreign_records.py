"""One allele of a record that another caller wrote, as far as its own columns tell it.

Nothing here needs more of the reference than the first base of REF, so the checks can read a file as the run will.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from varhound.alleles.site import OPEN_ENDED, Site
from varhound.alleles.spelled import Allele, exact_site, trimmed
from varhound.core.dna import reverse_complement
from varhound.formats import limits
from varhound.formats.vcf_text import info_of
from varhound.output.site_fields import BREAKEND, STRAND_OF
from varhound.reference.survey import Reference

BASES = re.compile("[ACGTN]+")
KINDS = {"DEL": "DEL", "CN0": "DEL", "DUP": "DUP", "INV": "INV", "INS": "INS", "BND": "BND", "TRA": "BND"}
FAMILY_NAMES = {"LINE1": "L1", "LINE": "L1", "ERV": "HERV"}
# The sides of two breakends, as Delly's CT and as the STRANDS of Lumpy and gnomAD-SV.
SIDES = {"3to5": (1, -1), "5to3": (-1, 1), "3to3": (1, 1), "5to5": (-1, -1)}
SIDES |= {"+-": (1, -1), "-+": (-1, 1), "++": (1, 1), "--": (-1, -1)}
READ_ACROSS = ("PRECISE", "HOMLEN", "SVINSSEQ")  # a caller gives these only where reads crossed the junction
UNSTATED_MARGIN = 10  # how far off a breakpoint may be, if its record does not say
IMPRECISE_MARGIN = 100  # and if it only says IMPRECISE
TSD_MARGIN = 25  # callers put an insertion at either end of its TSD
LENGTH_MARGIN = 0.3  # of a symbolic insertion's length
LONGEST_ELEMENT = 20_000  # xTea's SVLEN can be a distance to a transduction's source

Info = dict[str, str]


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


def read_allele(columns: list[str], number: int, genome: Reference, usable: Usable) -> Site | Allele:
    """ALT number `number`: an Allele if it is spelled out, and else a site."""
    if columns[6] not in ("PASS", "."):
        raise UnusableError("it failed a filter")
    contig, alts = _contig(columns[0], genome), columns[4].split(",")
    alt = alts[number]
    if BASES.fullmatch(alt.upper()):
        return _spelled(contig, int(columns[1]) - 1, columns[3].upper(), alt.upper(), genome, usable)
    info = _of_allele(info_of(columns), number, len(alts))
    try:
        found = _symbolic(contig, int(columns[1]), alt, info, genome, usable)
    except ValueError as error:
        raise UnusableError("a number in its INFO cannot be read") from error
    if not 0 < found.start <= found.end <= genome.lengths[found.contig]:
        raise UnusableError("it lies beyond an end of its contig")
    if max(abs(value) for value in vars(found).values() if isinstance(value, int)) > limits.CONTIG_LENGTH.most:
        raise UnusableError("it has a number beyond the length of any contig")
    return found


def _contig(name: str, genome: Reference) -> int:
    if name not in genome.index:
        raise UnusableError("the reference lacks its contig")
    return genome.index[name]


def _of_allele(info: Info, number: int, alleles: int) -> Info:
    """With one allele's share of the lists that have a value, or a pair of them, for each. `.` is no value."""
    own = {}
    for key, value in info.items():
        values, width = value.split(","), 2 if key in ("CIPOS", "CIEND", "CILEN") else 1
        if alleles > 1 and len(values) == width * alleles and key != "MEINFO":
            values = values[width * number : width * (number + 1)]
        own[key] = ",".join(values)
    return {key: value for key, value in own.items() if value != "."}


def _spelled(contig: int, start: int, ref: str, alt: str, genome: Reference, usable: Usable) -> Allele:
    _require_length(max(len(ref), len(alt)), usable)
    if start < 0 or start + len(ref) > genome.lengths[contig]:
        raise UnusableError("it lies beyond an end of its contig")
    if not ref or (ref[0] in "ACGT" and ref[0] != genome.fetch(contig, start, start + 1)):
        raise UnusableError("its REF is not the reference's")
    if ref[0] == "N":  # some callers do not look the base before up
        alt = alt.removeprefix("N")
        start, ref = start + 1, ref[1:]
    allele = trimmed(contig, start, ref, alt)
    _require_length(max(len(allele.bases), allele.end - allele.start), usable)
    if allele.start == 0:
        raise UnusableError("it lies beyond an end of its contig")
    return allele


def _require_length(length: int, usable: Usable) -> None:
    if length < usable.min_length:
        raise UnusableError("it is shorter than `min_length`")


def _symbolic(contig: int, position: int, alt: str, info: Info, genome: Reference, usable: Usable) -> Site | Allele:
    if match := BREAKEND.fullmatch(alt):
        leading, bracket, name, base, trailing = match.groups()
        sides = 1 if leading else -1, 1 if bracket == "]" else -1
        inserted = leading[1:] or reverse_complement(trailing[:-1])
        return _breakend((contig, position), (_contig(name, genome), int(base)), sides, inserted, info, genome)
    words = alt.strip("<>").upper().split(":")
    kind = KINDS.get(words[0]) if alt.startswith("<") else None
    if kind == "BND":
        sides_given, base = (
            SIDES.get(info.get("CT") or info.get("STRANDS", "")[:2]),
            info.get("POS2") or info.get("END2"),
        )
        if not sides_given or "CHR2" not in info:
            raise UnusableError("it does not say what its breakend joins")
        mate = _contig(info["CHR2"], genome), int(base or info.get("END", ""))
        return _breakend((contig, position), mate, sides_given, "", info, genome)
    if kind == "INS":
        is_element = words[1:2] == ["ME"]
        return (
            _element(contig, position, words[2:], info, usable)
            if is_element
            else _novel(contig, position, info, usable)
        )
    if kind is None or words[:2] in (["DUP", "INT"], ["DUP", "DISPERSED"]):
        raise UnusableError("its ALT names no junction that reads could show")
    return _span(kind, contig, position, info, usable)


def _span(kind: str, contig: int, start: int, info: Info, usable: Usable) -> Site:
    length = abs(int(info.get("SVLEN", 0)))
    end = int(info.get("END", start + length))
    if end <= start:
        raise UnusableError("it has no END after its POS")
    _require_length(end - start, usable)
    site = exact_site(kind, contig, start, end, end - start)
    site.precise = "IMPRECISE" not in info
    if kind == "INV":
        site.side = _junction_side(info)
    site.left_sequence = _bases(info, "SVINSSEQ") if kind != "INV" else ""
    if site.precise and any(key in info for key in READ_ACROSS):
        return site
    _widen(site, info, UNSTATED_MARGIN if site.precise else IMPRECISE_MARGIN)
    site.length_low, site.length_high = max(site.end_low - site.start_high, 0), site.end_high - site.start_low
    return site


def _junction_side(info: Info) -> int:
    """Delly and Manta write a record for each of an inversion's two junctions. 0 is a record for both."""
    if "INV3" in info or "INV5" in info:
        return 1 if "INV3" in info else -1
    return SIDES.get(info.get("CT", ""), (0, 0))[0]


def _novel(contig: int, start: int, info: Info, usable: Usable) -> Site | Allele:
    length, lost = abs(int(info.get("SVLEN", 0))), int(info.get("END", start)) - start
    if whole := _bases(info, "SVINSSEQ") or _bases(info, "SEQ"):
        _require_length(len(whole), usable)
        ends_after_itself = lost >= len(whole) - 1  # some callers add the length to END
        return Allele(contig, start, start if ends_after_itself else start + max(lost, 0), whole)
    if length > 1:
        _require_length(length, usable)
    site = _unspelled("INS", contig, start, length, info)
    left, right = _bases(info, "LEFT_SVINSSEQ"), _bases(info, "RIGHT_SVINSSEQ")
    if left and right and "IMPRECISE" not in info:
        _widen(site, {}, 0)
        site.left_sequence, site.right_sequence, site.precise = left, right, True
        site.lost = lost if 0 < lost <= TSD_MARGIN else 0
    return site


def _element(contig: int, start: int, words: list[str], info: Info, usable: Usable) -> Site:
    subfamily, first, last, strand = [*info.get("MEINFO", "").split(","), "", "", ""][:4]
    families = usable.families
    family = _family([*words, subfamily.upper(), info.get("SVTYPE", "").upper()], families)
    length = int(info.get("SVLEN", 0))
    site = _unspelled("MEI", contig, start, length if length <= LONGEST_ELEMENT else 0, info)
    if not site.length and families:
        site.length = site.length_high = families[family]
    site.family, site.subfamily = family, subfamily or family
    site.strand = STRAND_OF.get(strand or info.get("STRAND", "."), 0)
    if first.isdecimal() and last.isdecimal() and 0 < int(first) <= int(last):
        site.element_start, site.element_end = int(first) - 1, int(last)
    site.tsd = _bases({"TSD": info.get("TSD", "").removeprefix("+")}, "TSD")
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


def _unspelled(kind: str, contig: int, start: int, length: int, info: Info) -> Site:
    site = Site(kind, contig, start, start, length_high=OPEN_ENDED)
    _widen(site, info, IMPRECISE_MARGIN if "IMPRECISE" in info else TSD_MARGIN)
    site.end_low, site.end_high = site.start_low, site.start_high
    if length > 1:
        margin = round(LENGTH_MARGIN * length)
        site.length, site.length_low, site.length_high = length, length - margin, length + margin
    return site


def _breakend(
    here: tuple[int, int], mate: tuple[int, int], sides: tuple[int, int], inserted: str, info: Info, genome: Reference
) -> Site:
    """Either record of a pair gives the same site. `here` and `mate` are contigs and 1-based positions."""
    if not 0 < mate[1] <= genome.lengths[mate[0]]:
        raise UnusableError("it lies beyond an end of its contig")
    if mate < here:
        here, mate, sides, inserted = mate, here, (sides[1], sides[0]), reverse_complement(inserted)
    start, far = here[1] - (sides[0] < 0), mate[1] - (sides[1] < 0)
    site = Site("BND", here[0], start, start, side=sides[0], mate_side=sides[1], precise="IMPRECISE" not in info)
    _widen(site, info, UNSTATED_MARGIN if site.precise else IMPRECISE_MARGIN)
    return replace(site, source_contig=mate[0], source_start=far, source_end=far, left_sequence=inserted)


def _widen(site: Site, info: Info, margin: int) -> None:
    def around(key: str, value: int) -> tuple[int, int]:
        low, high = map(int, info[key].split(",")) if key in info else (-margin, margin)
        return value - abs(low), value + abs(high)

    site.start_low, site.start_high = around("CIPOS", site.start)
    site.end_low, site.end_high = around("CIEND", site.end)


def _bases(info: Info, key: str) -> str:
    bases = info.get(key, "").upper()
    return bases if BASES.fullmatch(bases) else ""
