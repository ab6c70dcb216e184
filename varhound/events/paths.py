"""The order in which one haplotype passes all junctions of an event, each of them once."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from varhound.core.arrays import Ints
from varhound.core.intervals import LANE
from varhound.events.graph import LONG_SPAN
from varhound.events.profile import Level
from varhound.likelihood.alleles import Breakend, Junction

SHORTEST_PIECE = 50  # fewer bases between two breakends were doubled where one break was mended
STEPS_PER_JUNCTION = 200  # of the search, whose orders may be legion


class Piece(NamedTuple):
    contig: int
    start: int
    end: int
    strand: int


Path = tuple[Piece, ...]


class _Exit(NamedTuple):
    position: int
    junction: int
    to: Breakend


def paths(junctions: list[Junction], lengths: Ints) -> list[Path]:
    """Each runs from an end of a contig to an end of one. There are none if the search is given up."""
    exits: dict[tuple[int, int], list[_Exit]] = defaultdict(list)
    for number, (first, second, _) in enumerate(junctions):
        exits[first.contig, first.side].append(_Exit(first.position, number, second))
        exits[second.contig, second.side].append(_Exit(second.position, number, first))
    for own in exits.values():
        own.sort()
    # A haplotype that enters a contig at a breakend runs towards the side that is kept.
    starts = (Breakend.at(contig, 0 if side > 0 else int(lengths[contig]), -side) for contig, side in exits)
    waiting: list[tuple[Breakend, Path, int]] = [(start, (), 0) for start in starts]
    found, everything = set[Path](), (1 << len(junctions)) - 1
    steps = len(waiting)
    while waiting:
        if steps > STEPS_PER_JUNCTION * len(junctions):
            return []
        entry, path, used = waiting.pop()
        if used == everything:
            end = int(lengths[entry.contig]) if entry.side < 0 else 0
            found.add(_forward((*path, _piece(entry, end))))
        for leaving in _ahead(entry, exits.get((entry.contig, -entry.side), [])):
            if not used >> leaving.junction & 1:
                waiting.append((leaving.to, (*path, _piece(entry, leaving.position)), used | 1 << leaving.junction))
                steps += 1
    return sorted(found)


def fits_levels(path: Path, levels: list[Level], lengths: Ints) -> bool:
    """Whether it loses and gains what depth shows, in place of the contig on which it starts or ends."""
    for host in (path[0].contig, path[-1].contig):
        changes = [(host, 0, int(lengths[host]), -1, 0), *((*piece[:3], 1, 0) for piece in path)]
        changes += [(*level.stretch, 0, level.gain) for level in levels]
        contig, start, end, of_path, of_depth = np.array(changes, np.int64).T
        places = np.append(contig * LANE + start, contig * LANE + end)
        order = np.argsort(places)
        due, seen = (np.sign(np.cumsum(np.append(own, -own)[order]))[:-1] for own in (of_path, of_depth))
        if (np.diff(places[order])[due != seen] < LONG_SPAN).all():
            return True
    return False


def _ahead(entry: Breakend, exits: list[_Exit]) -> Iterator[_Exit]:
    if entry.side < 0:
        return iter(exits[bisect_right(exits, entry.position + SHORTEST_PIECE, key=lambda own: own.position) :])
    return iter(exits[: bisect_left(exits, entry.position - SHORTEST_PIECE, key=lambda own: own.position)])


def _piece(entry: Breakend, position: int) -> Piece:
    start, end = sorted((entry.position, position))
    return Piece(entry.contig, start, end, -entry.side)


def _forward(path: Path) -> Path:
    """The same one, whichever end it was walked from."""
    turned = tuple(piece._replace(strand=-piece.strand) for piece in reversed(path))
    return min(path, turned, key=lambda own: (-own[0].strand, own))
