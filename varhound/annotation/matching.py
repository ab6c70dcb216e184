"""Whether a call and an allele of another call set are the same variant.

A false match hides a diagnosis, and a missed one only lengthens the list. So the better two alleles are known, the
more alike they must be.
"""

from enum import IntEnum
from math import inf

from varhound.alleles.site import Site
from varhound.core.variants import INSERTIONS, TYPES
from varhound.formats.foreign_records import FAMILY_NAMES, IMPRECISE_MARGIN, UNSTATED_MARGIN
from varhound.formats.frequency_records import Variant

OVERLAP = 0.7  # reciprocal, of two spans whose ends are known
ROUGH_OVERLAP = 0.5  # and where either is imprecise, or from depth
LIKE_LENGTH = 0.7  # the shorter of two insertions, over the longer
LIKE_ELEMENT_LENGTH = 0.5  # the same for two of one family, whose lengths short reads only estimate
SAME_ALLELE_LENGTH = 0.95  # the same for two alleles of a repeat, which differ in little else
UNSIZED_FAMILIES = ("SVA",)  # callers give its length on the consensus, whatever its VNTR holds
NEAR = 50  # between two places of one insertion: either end of its TSD, and a caller's error
NEAR_BREAKEND = IMPRECISE_MARGIN  # few call sets say which breakends reads crossed

Breakend = tuple[int, int, int, int]  # contig, position, margin, and side or 0


class Match(IntEnum):
    NONE = 0
    LIKE = 1
    SAME = 2  # in place and length, so that an allele which is only alike is another one


def variant_of(call: Site) -> Variant:
    kind = "INS" if call.type in INSERTIONS else call.type
    variant = Variant(kind, call.contig, call.start, call.end, call.length, precise=call.precise)
    variant.start_margin = max(call.start - call.start_low, call.start_high - call.start, len(call.homology))
    variant.end_margin = max(call.end - call.end_low, call.end_high - call.end, len(call.homology))
    if kind == "INS":
        variant.family = "" if call.learnt else call.family  # another run numbers its families otherwise
        variant.length_range = call.length_low, inf if call.is_open_ended else call.length_high
    elif kind == "BND":
        variant.mate_contig, variant.end = call.source_contig, call.source_start
        variant.sides = call.side, call.mate_side
    if call.repeat_end:
        variant.repeat = call.repeat_start, call.repeat_end
    elif call.tandem and call.precise and call.type != "MEI":  # all that is known of its repeat
        variant.repeat = call.start, call.start + call.length + len(call.homology)
    return variant


def reach(variant: Variant) -> tuple[int, int]:
    """Two variants can match only if these stretches meet. A breakend pair has one around its start."""
    low, high = variant.start, variant.start if variant.kind == "BND" else variant.end
    if variant.repeat:
        low, high = min(low, variant.repeat[0]), max(high, variant.repeat[1])
    margin = max(variant.start_margin, variant.end_margin) + NEAR_BREAKEND
    return max(low - margin, 0), high + margin


def match(call: Variant, other: Variant) -> Match:
    kinds = {call.kind, other.kind}
    if "BND" in kinds:
        return _of_junctions(call, other)
    if len(kinds) > 1 and kinds != {"INS", "DUP"}:
        return Match.NONE
    if not _like_families(call.family, other.family):
        return Match.NONE
    if (call.repeat or other.repeat) and call.kind != "INV" and not (call.family and other.family):
        return _in_repeat(call, other)
    if len(kinds) > 1:
        return _of_duplication(call, other) if call.kind == "DUP" else _of_duplication(other, call)
    if not (_like_insertions(call, other) if call.kind == "INS" else _like_spans(call, other)):
        return Match.NONE
    shift = abs(call.start - other.start)
    is_same = shift <= NEAR and abs(call.length - other.length) <= UNSTATED_MARGIN
    return Match.SAME if is_same and call.precise and other.precise else Match.LIKE


def _like_spans(call: Variant, other: Variant) -> bool:
    """By reciprocal overlap, or else by ends that lie within each other's ranges."""
    shared = min(call.end, other.end) - max(call.start, other.start)
    spans = call.end - call.start, other.end - other.start
    is_precise = call.precise and other.precise
    if shared >= (OVERLAP if is_precise else ROUGH_OVERLAP) * max(spans):
        return True
    starts_agree = abs(call.start - other.start) <= call.start_margin + other.start_margin
    ends_agree = abs(call.end - other.end) <= call.end_margin + other.end_margin
    is_possible = min(spans) >= SAME_ALLELE_LENGTH * max(spans) if is_precise else shared > 0
    return starts_agree and ends_agree and is_possible


def _like_insertions(call: Variant, other: Variant) -> bool:
    distance = NEAR if call.precise and other.precise else IMPRECISE_MARGIN
    if abs(call.start - other.start) > distance + call.start_margin + other.start_margin:
        return False
    if call.family and other.family:
        return _stem(call.family).startswith(UNSIZED_FAMILIES) or _length_ratio(call, other) >= LIKE_ELEMENT_LENGTH
    return _length_ratio(call, other) >= LIKE_LENGTH


def _of_duplication(duplication: Variant, insertion: Variant) -> Match:
    """A tandem duplication is also an insertion of its length, anywhere along it."""
    margin = NEAR + insertion.start_margin + duplication.start_margin
    is_along = duplication.start - margin <= insertion.start <= duplication.end + margin
    is_sized = insertion.length > 0 and _lengths(insertion)[1] < inf
    if is_along and is_sized and not insertion.family and _length_ratio(duplication, insertion) >= LIKE_LENGTH:
        return Match.LIKE
    return Match.NONE


def _in_repeat(call: Variant, other: Variant) -> Match:
    """Where in the repeat an allele is spelled means nothing, and its length everything."""
    (start, end), (other_start, other_end) = (each.repeat or (each.start, each.end) for each in (call, other))
    if max(start, other_start) - min(end, other_end) > NEAR or not (call.length and other.length):
        return Match.NONE
    if call.length == other.length:
        return Match.SAME
    return Match.LIKE if _length_ratio(call, other) >= SAME_ALLELE_LENGTH else Match.NONE


def _lengths(variant: Variant) -> tuple[float, float]:
    return variant.length_range or (variant.length, variant.length or inf)


def _length_ratio(first: Variant, second: Variant) -> float:
    """The shorter over the longer, as near to 1 as their ranges allow."""
    lows, highs = zip(_lengths(first), _lengths(second), strict=True)
    return 1.0 if max(lows) <= min(highs) else min(highs) / max(*lows, 1)


def _like_families(first: str, second: str) -> bool:
    """One may be a subfamily of the other, or have no name."""
    first, second = _stem(first), _stem(second)
    return first.startswith(second) or second.startswith(first)


def _stem(family: str) -> str:
    name = family.upper()
    return FAMILY_NAMES.get(name, name).replace("HERV", "ERV")


def _of_junctions(call: Variant, other: Variant) -> Match:
    """One caller's breakend pair may be a junction of the other's span, if its sides say so."""
    if call.kind != other.kind and not (call.sides or other.sides):
        return Match.NONE
    for here, there in _junctions(call):
        for first, second in _junctions(other):
            if (_meet(here, first) and _meet(there, second)) or (_meet(here, second) and _meet(there, first)):
                return Match.LIKE
    return Match.NONE


def _junctions(variant: Variant) -> list[tuple[Breakend, Breakend]]:
    is_pair = variant.kind == "BND"
    start = variant.contig, variant.start, variant.start_margin
    end = variant.mate_contig if is_pair else variant.contig, variant.end, variant.end_margin
    sides = [variant.sides or (0, 0)] if is_pair else TYPES[variant.kind].sides
    return [((*start, side), (*end, end_side)) for side, end_side in sides]


def _meet(first: Breakend, second: Breakend) -> bool:
    (contig, position, margin, side), (other_contig, other_position, other_margin, other_side) = first, second
    is_near = abs(position - other_position) <= NEAR_BREAKEND + margin + other_margin
    return contig == other_contig and is_near and side * other_side >= 0
