"""When a call is a true event."""

from collections import defaultdict
from typing import NamedTuple

from scoring.calls import Call
from scoring.truth import SAME_REPEAT, Truth, net_changes

WINDOW = 50
SIMILAR_LENGTH = 0.7
CALLED_BY_DEPTH_AS = {"LOSS": "DEL", "GAIN": "DUP"}


class Match(NamedTuple):
    error: int  # of the worse breakpoint
    truth: Truth


def by_contig(truths: list[Truth]) -> dict[str, list[Truth]]:
    """All that a call on each contig may match. A contig with nothing has an empty list."""
    found = defaultdict(list)
    for truth in truths + net_changes(truths):
        found[truth.contig].append(truth)
        if truth.kind == "BND" and truth.partner[0] != truth.contig:
            found[truth.partner[0]].append(truth)
    return found


def matches_of(call: Call, truths: list[Truth], window: int) -> list[Match]:
    """The closest comes first."""
    found = []
    for truth in truths:
        error = _error(call, truth, window)
        if error is not None:
            found.append(Match(error, truth))
    return sorted(found, key=lambda match: match.error)


def _error(call: Call, truth: Truth, window: int) -> int | None:
    """None where the call is not this event."""
    if truth.kind in CALLED_BY_DEPTH_AS:
        return _depth_error(call, truth)
    if truth.is_natural:
        error, limit = _natural_error(call, truth), SAME_REPEAT
    elif truth.kind == "BND":
        error, limit = _breakend_error(call, truth), window
    else:
        error, limit = _junction_error(call, truth), window
    return error if error is not None and error <= limit else None


def _has_similar_length(call: Call, truth: Truth) -> bool:
    return min(call.length, truth.length) >= SIMILAR_LENGTH * max(call.length, truth.length)


def _depth_error(call: Call, truth: Truth) -> int | None:
    overlap = min(call.end, truth.end) - max(call.start, truth.start)
    if call.kind != CALLED_BY_DEPTH_AS[truth.kind] or overlap < 0.5 * max(call.length, truth.length):
        return None
    return max(abs(call.start - truth.start), abs(call.end - truth.end))


def _natural_error(call: Call, truth: Truth) -> int | None:
    kinds = ("DEL",) if truth.kind == "NATURAL_DEL" else ("INS", "DUP")
    if call.kind not in kinds or call.family or not _has_similar_length(call, truth):
        return None
    return truth.error(call.start, truth.start)


def _breakend_error(call: Call, truth: Truth) -> int | None:
    if not call.mate:
        return None
    first, second = sorted([(truth.contig, truth.start), truth.partner])
    if (first[0], second[0]) != (call.contig, call.mate[0]):
        return None
    return max(abs(first[1] - call.start), abs(second[1] - call.mate[1]))


def _junction_error(call: Call, truth: Truth) -> int | None:
    if truth.kind == "DUP" and call.group == "INS":  # the same haplotype, with the copy at either end
        return min(truth.error(call.start, truth.start), truth.error(call.start, truth.end))
    is_insertion = truth.end <= truth.start
    if call.kind != ("INS" if is_insertion else truth.kind):
        return None
    if call.kind != "INS" and not _has_similar_length(call, truth):
        return None
    return max(truth.error(call.start, truth.start), truth.error(call.end, truth.end))
