"""The variant allele as a row of labelled parts, left to right along the reference. It is not to scale."""

from collections.abc import Callable
from dataclasses import dataclass

from varhound.core.variants import TYPES
from varhound.output.callset import Call, CallSet
from varhound.output.tsv import source_of
from varhound.report import words

WIDE, NARROW = 250, 64
KEPT = {1: "left of", -1: "right of"}  # by a breakend's side


@dataclass(frozen=True)
class Part:
    """`style` is a CSS class. `direction` +1 or -1 gives the box a point."""

    style: str
    label: str
    detail: str = ""
    width: int = WIDE
    direction: int = 0


def structure(call: Call, callset: CallSet) -> list[Part]:
    if call.type == "BND":
        return _breakend(call, *words.breakends(call, callset))
    return BY_TYPE.get(call.type, _plain)(call, source_of(call, callset) or "")


def _size(call: Call) -> str:
    return f"{call.length:,} bp" if call.length else "length unknown"


def _with_target_site(call: Call, inserted: list[Part]) -> list[Part]:
    repeat = [Part("tsd", "TSD", f"{len(call.tsd)} bp", NARROW)] if call.tsd else []
    lost = [Part("gone", "lost", f"{call.lost} bp", NARROW)] if call.lost else []
    return [*repeat, *inserted, *repeat, *lost]


def _element(call: Call, source: str) -> list[Part]:
    known = f"consensus {call.element_start + 1:,}–{call.element_end:,}" if call.element_end else ""
    detail = ", ".join(filter(None, [known, "an inner piece with no tail" * call.ncai]))
    parts = [Part("element", "5′ part", "inverted", NARROW, -call.strand)] if call.inverted else []
    parts.append(
        Part("element", call.subfamily or call.family or "element", detail, 180 if source else WIDE, call.strand)
    )
    if source:
        parts.append(Part("copy", "3′ transduction", source, 170))
    if call.poly_a:
        parts.append(Part("tail", "poly-T" if call.strand < 0 else "poly-A", f"{call.poly_a} bp", NARROW))
    return _with_target_site(call, parts[:: call.strand or 1])


def _copy(call: Call, source: str) -> list[Part]:
    label = f"copy of {call.source_name}" if call.source_name else "copy"
    if call.introns:
        label = f"spliced copy of {call.retrogene}" if call.retrogene else "spliced copy"
    return _with_target_site(call, [Part("copy", label, source, direction=call.strand)])


def _insertion(call: Call, _: str) -> list[Part]:
    detail = f"bases {call.virus_start + 1:,}–{call.virus_end:,}" if call.virus_end else _size(call)
    return _with_target_site(call, [Part("copy", call.virus or "novel sequence", detail, direction=call.strand)])


def _deletion(call: Call, _: str) -> list[Part]:
    return [Part("gone", f"{call.subfamily or call.family} deleted".strip(), _size(call))]


def _breakend(call: Call, place: str, mate: str) -> list[Part]:
    """The two stretches that the junction joins. Each points the way in which the reference runs."""
    here = Part("copy", f"{KEPT[call.side]} {place}", direction=call.side)
    there = Part("element", f"{KEPT[call.mate_side]} {mate}", direction=-call.mate_side)
    filler = [Part("tsd", "new", f"{len(call.left_sequence)} bp", NARROW)] if call.left_sequence else []
    return [here, *filler, there]


def _plain(call: Call, _: str) -> list[Part]:
    return [Part("copy", TYPES[call.type].words, _size(call))]


BY_TYPE: dict[str, Callable[[Call, str], list[Part]]] = {
    "MEI": _element,
    "COPY": _copy,
    "DEL": _deletion,
    "INS": _insertion,
    "INV": lambda call, _: [Part("copy", "inverted", _size(call), direction=-1)],
    "DUP": lambda call, _: [Part("copy", label, _size(call), 160, 1) for label in ("first copy", "second copy")],
}
