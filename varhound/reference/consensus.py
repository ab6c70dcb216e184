"""From a library's entries to the sequences that belong on chrN.

What does not move is dropped: see `mobility`. Poly-A tails are cut, since a tail says nothing of its element. Dfam
keeps each LINE as three overlapping pieces; they are joined, so that positions and lengths are those of a whole
element.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from varhound.core.dna import mismatches
from varhound.core.errors import refuse
from varhound.reference.library import Entry
from varhound.reference.mobility import MIN_LENGTH, are_mobile

MIN_TAIL = 5

PIECE = re.compile(r"(.+)_(5end|orf2|3end)")
MIN_OVERLAP, MIN_OVERLAP_IDENTITY = 50, 0.92
WORD = 12  # equal bases that suggest an overlap
# Dfam's human library has 60 pieces of a kind. The search is quadratic, so beyond this only namesakes join.
MAX_RIVALS = 300


def mobile_elements(library: Path, entries: list[Entry], wanted: Collection[str] = ()) -> list[Entry]:
    """The entries that are mobile elements or are `wanted` by name, whole and without tails."""
    names = {entry.name for entry in entries}
    distinct = [entry for entry in entries if entry.name in wanted or not _is_short_twin(entry.name, names)]
    trimmed = [replace(entry, sequence=without_tail(entry.sequence)) for entry in join_pieces(distinct, wanted)]
    verdicts = zip(trimmed, are_mobile(trimmed), strict=True)
    kept = [entry for entry, is_mobile in verdicts if is_mobile or (entry.name in wanted and entry.sequence)]
    if not kept:
        cause = f"holds no mobile element: only satellites, simple repeats, RNA genes or under {MIN_LENGTH} bases"
        raise refuse(library, cause, "Give consensus sequences of elements, or name an entry under `families`.")
    return kept


def without_tail(sequence: str) -> str:
    """Cut the poly-A tail, which may hold a stray base, and any N at the ends."""
    sequence = sequence.strip("N")
    if not sequence.endswith("AAA"):
        return sequence
    score, best, end = 0, MIN_TAIL - 1, len(sequence)
    for position in range(len(sequence) - 1, -1, -1):
        score += {"A": 1, "N": 0}.get(sequence[position], -3)
        if score > best:
            best, end = score, position
        elif score < best - 10:
            break
    return sequence[:end].rstrip("N")


def join_pieces(entries: list[Entry], wanted: Collection[str] = ()) -> list[Entry]:
    """Replace each 3′ end by a whole element, where an ORF2 and a 5′ end overlap it in turn."""
    pieces: dict[str, dict[str, Entry]] = {"5end": {}, "orf2": {}, "3end": {}}
    for entry in entries:
        if match := PIECE.fullmatch(entry.name):
            pieces[match[2]][match[1]] = entry
    names = {entry.name for entry in entries}
    whole: dict[str, Entry] = {}
    used: set[str] = set()
    for stem, last in pieces["3end"].items():
        middle = _piece_before(last, pieces["orf2"], [stem])
        first = middle and _piece_before(middle[0], pieces["5end"], [stem, element_stem(middle[0].name)])
        if middle and first and stem not in names:
            inner = middle[0].sequence[first[1] : -middle[1]]
            whole[last.name] = replace(last, name=stem, sequence=first[0].sequence + inner + last.sequence)
            used |= {first[0].name, middle[0].name, last.name}
    left = [entry for entry in entries if entry.name not in used or entry.name in wanted]
    return left + list(whole.values())


def element_stem(name: str) -> str:
    """The name of the element that an entry is a part of: `Gypsy1` for `Gypsy1_LTR` and `Gypsy1-int`."""
    return re.sub(r"(?<=.)[_-](5end|orf2|3end|LTR|I|int)$", "", name)


def _piece_before(piece: Entry, rivals: dict[str, Entry], namesakes: list[str]) -> tuple[Entry, int] | None:
    """The rival that runs into `piece`, and by how many bases: a namesake, or else the closest."""
    for stems in (*([stem] for stem in namesakes if stem in rivals), sorted(rivals) * (len(rivals) <= MAX_RIVALS)):
        fits = [(*_overlap(rivals[stem].sequence, piece.sequence), rivals[stem]) for stem in stems]
        identity, length, rival = max(fits, key=lambda fit: fit[0], default=(0.0, 0, piece))
        if identity >= MIN_OVERLAP_IDENTITY:
            return rival, length
    return None


def _overlap(left: str, right: str) -> tuple[float, int]:
    """The identity and length of the best gapless overlap of the end of `left` with the start of `right`."""
    found = {(left.rfind(right[at : at + WORD]), at) for at in range(0, MIN_OVERLAP, WORD // 2)}
    lengths = {len(left) - place + at for place, at in found if place >= at}
    fitting = (length for length in lengths if MIN_OVERLAP <= length < len(right))
    return max(((1 - mismatches(left[-length:], right) / length, length) for length in fitting), default=(0.0, 0))


def _is_short_twin(name: str, names: set[str]) -> bool:
    """RepeatMasker lists some entries again with a shorter tail, as `AluY_short_`."""
    return name.endswith("_short_") and name.removesuffix("_short_") in names
