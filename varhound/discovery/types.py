"""The geometry of the variant types. Each rule reads one cluster, or two that face each other, as a candidate.

Writing (x+, y-) for a junction that joins the sequence left of x to the sequence right of y:

    DEL   (x+, y-) with x < y          DUP   (x+, y-) with y < x
    INV   (x+, y+) and (x-, y-)        BND   any other junction
    COPY  two junctions that face each other at the landing site, and lead to the two ends of a source
    MEI   a site whose far ends lie in one family's consensus        INS   any other site

The 2010 paper's eight copy cases are the one COPY rule, with the source on either side and either strand.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from varhound.core.arrays import Bools, Ints
from varhound.core.settings import ClusterSettings
from varhound.discovery.clusters import Breakend, Cluster

FAMILY_SHARE = 0.2  # of a site's fragments, so that a stray mate does not make a novel insertion an element
FEWEST_HITS = 2  # fragments that name a family
FEWEST_ENTRIES = 3
NEXT_TO = 0.01  # of a long source; a copy that lands nearer to it is a duplication
LEAST_BALANCE = 0.2  # or a deletion and a few strays would make a copy
CELL = 2000  # wider than the range of any site
INVERSION_OVERLAP, INVERSION_GAP = 150, 1000  # an inversion's ends often gain or lose some bases


@dataclass(frozen=True)
class Candidate:
    type: str
    first: Breakend
    other: Breakend
    members: Ints
    family: str = ""


@dataclass(frozen=True)
class Facing:
    """Two junctions, seen from the place where they face each other."""

    left: Breakend
    left_far: Breakend
    right: Breakend
    right_far: Breakend
    junctions: tuple[Ints, Ints]  # the members of each
    balance: float  # the fragments that only the weaker junction has, as a share of the stronger one's
    confined: bool  # at one end, no pair's read lies outside the stretch that the two junctions share
    crossed: bool  # both junctions have split reads

    @property
    def members(self) -> Ints:
        return np.concatenate(self.junctions)

    @property
    def site(self) -> Breakend:
        low, high = sorted((max(self.left.low, self.right.low), min(self.left.high, self.right.high)))
        return Breakend(self.left.contig, low, high, 0)

    @property
    def source(self) -> tuple[Breakend, Breakend]:
        """The far breakends as the start and end of a segment."""
        return (self.left_far, self.right_far) if self.left_far.side < 0 else (self.right_far, self.left_far)


@dataclass(frozen=True)
class Clusters:
    """What the rules read. `family` numbers each row of EVIDENCE by its family, or -1."""

    sites: list[Cluster]
    junctions: list[Cluster]
    facing: list[Facing]
    family: Ints
    family_names: list[str]
    entries: Ints  # per row: its side, and the direction and position at which it enters a consensus
    serial: Ints
    element_reach: Ints  # per fragment: the longest copy of an element that it hits, or -1
    young: Bools  # per fragment: a consensus fits it about as well as the reference does
    settings: ClusterSettings

    @cached_property
    def sites_by_cell(self) -> dict[tuple[int, int], list[Cluster]]:
        cells = defaultdict(list)
        for cluster in self.sites:
            cells[cluster.first.contig, cluster.first.low // CELL].append(cluster)
        return cells


def element_insertions(found: Clusters) -> Iterator[Candidate]:
    balanced = np.zeros(len(found.serial), bool)
    for pair in found.facing:
        balanced[found.serial[pair.members]] |= _is_inversion(pair, found.settings) or _is_exchange(pair)
    for cluster in found.sites:
        rivalled = np.count_nonzero(balanced[found.serial[cluster.members]]) >= FAMILY_SHARE * len(cluster.members)
        family = found.family[cluster.members]
        for number in _families(cluster, found):
            members = cluster.members[(family == number) | (family < 0)]
            if not (rivalled and _is_inside_out(cluster.members[family == number], found)):
                yield Candidate("MEI", cluster.first, cluster.first, members, found.family_names[number])


def novel_insertions(found: Clusters) -> Iterator[Candidate]:
    for cluster in found.sites:
        if not _families(cluster, found):
            yield Candidate("INS", cluster.first, cluster.first, cluster.members)


def deletions(found: Clusters) -> Iterator[Candidate]:
    return _single("DEL", found)


def duplications(found: Clusters) -> Iterator[Candidate]:
    return _single("DUP", found)


def breakends(found: Clusters) -> Iterator[Candidate]:
    return _single("BND", found)


def inversions(found: Clusters) -> Iterator[Candidate]:
    """An inversion's pairs come from the flanks. Those of a short inverted copy are confined to its source."""
    for pair in found.facing:
        if _is_inversion(pair, found.settings) and not pair.confined and pair.left.low < pair.left_far.low:
            start, end = pair.source
            low, high = sorted((max(start.low, end.low), min(start.high, end.high)))
            yield Candidate("INV", pair.site, Breakend(start.contig, low, high, 0), pair.members)
    yield from _single("INV", found)


def copies(found: Clusters) -> Iterator[Candidate]:
    settings = found.settings
    for pair in found.facing:
        site, (start, end) = pair.site, pair.source
        meets = _apart(pair.left, pair.right) <= settings.max_tsd
        sized = end.high - start.low >= settings.min_length and end.low - start.high <= settings.longest_copy
        margin = max(settings.max_tsd, NEXT_TO * (end.low - start.high))
        tandem = site.contig == start.contig and start.high - margin <= site.low <= end.low + margin
        # Pairs alone do not show a short copy: those of an old element are confined too, where it is most alike.
        is_inversion = _is_inversion(pair, settings) and not (pair.confined and pair.crossed)
        if (
            meets
            and sized
            and pair.balance >= LEAST_BALANCE
            and not tandem
            and not (is_inversion or _is_element(pair, found))
        ):
            yield Candidate("COPY", site, site, pair.members)


RULES = (element_insertions, deletions, duplications, inversions, copies, novel_insertions, breakends)


def _families(cluster: Cluster, found: Clusters) -> list[int]:
    family, serial = found.family[cluster.members], found.serial[cluster.members]
    hit = family >= 0
    if np.count_nonzero(hit) < FEWEST_HITS:
        return []
    needed = max(FEWEST_HITS, FAMILY_SHARE * len(set(serial.tolist())))
    hits = set(zip(family[hit].tolist(), serial[hit].tolist(), strict=True))
    fragments = Counter(number for number, _ in hits)
    return sorted(number for number, count in fragments.items() if count >= needed)


def _is_inside_out(members: Ints, found: Clusters) -> bool:
    """The two sides run away from one point of the consensus, as where a rearrangement breaks a reference copy."""
    side, along, position = found.entries[members].T
    from_left, from_right = along[side == 1], along[side == -1]
    if min(len(from_left), len(from_right)) < FEWEST_ENTRIES:
        return False
    left, right = np.median(from_left), np.median(from_right)
    if left * right >= 0:
        return False
    forward = np.median(position[(side == left) & (along == 1)])
    backward = np.median(position[(side == -left) & (along == -1)])
    return bool(-found.settings.slack <= forward - backward <= INVERSION_GAP)


def _single(name: str, found: Clusters) -> Iterator[Candidate]:
    for cluster in found.junctions:
        if cluster.other and _junction_type(cluster.first, cluster.other, cluster.shift, found.settings) == name:
            ends = (cluster.other, cluster.first) if name == "DUP" else (cluster.first, cluster.other)
            yield Candidate(name, *ends, cluster.members)


def _junction_type(first: Breakend, other: Breakend, shift: float, settings: ClusterSettings) -> str:
    if first.contig != other.contig:
        return "BND"
    if first.side == other.side:
        return "INV" if _apart(first, other) <= (settings.max_inversion or inf) else "BND"
    return "BND" if abs(shift) > (settings.max_length or inf) else "DEL" if shift < 0 else "DUP"


def _is_inversion(pair: Facing, settings: ClusterSettings) -> bool:
    size = _apart(pair.left, pair.left_far)
    gap = min(INVERSION_GAP, max(size // 2, settings.max_tsd))
    inverted = pair.left_far.side > 0 and pair.left_far.contig == pair.left.contig
    return inverted and size <= (settings.max_inversion or inf) and _break_alike(pair, gap)


def _is_exchange(pair: Facing) -> bool:
    """The two junctions of a reciprocal translocation."""
    return pair.left.contig != pair.left_far.contig and _break_alike(pair, INVERSION_GAP)


def _break_alike(pair: Facing, gap: int) -> bool:
    """At both places, the two junctions leave the reference at about one point."""
    start, end = pair.source
    return all(
        left.low - right.high <= INVERSION_OVERLAP and right.low - left.high <= gap
        for left, right in ((pair.left, pair.right), (end, start))
    )


def _is_element(pair: Facing, found: Clusters) -> bool:
    """The source is one reference copy of an element, so this is an element insertion that resembles it."""
    start, end = pair.source
    fragments = [found.serial[members] for members in pair.junctions]
    if not any(found.young[own].mean() >= FAMILY_SHARE for own in fragments):
        return False
    entering = _entering(pair.site, found)
    within = [np.isin(own, entering) & (found.element_reach[own] >= max(end.low - start.high, 0)) for own in fragments]
    return all(own.mean() >= FAMILY_SHARE for own in within)


def _entering(site: Breakend, found: Clusters) -> Ints:
    """The fragments that lead from here into an element. A copy that lands in one has hits too, but from its source."""
    cells = range(site.low // CELL - 1, site.high // CELL + 2)
    near = (cluster for cell in cells for cluster in found.sites_by_cell.get((site.contig, cell), ()))
    here = [cluster.members for cluster in near if _apart(site, cluster.first) <= found.settings.max_tsd]
    rows = np.concatenate([np.zeros(0, np.int64), *here])
    return np.asarray(found.serial[rows[found.family[rows] >= 0]])


def _apart(first: Breakend, second: Breakend) -> int:
    return max(0, first.low - second.high, second.low - first.high)
