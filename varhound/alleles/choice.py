"""Keep the fewest alleles that explain the reads: the papers' parsimony, with the likelihood as its judge.

Alleles are ranked. One that only spells a higher one again joins it. Any other must earn its cost in the unit with
most fragments for it: first beside the higher ones, and then beside all that are left.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import mode

import numpy as np

from varhound.alleles.carriers import Carriers
from varhound.alleles.judge import Contest, Judge
from varhound.alleles.same import EXACT, OF_OTHER_CALLERS, joins_a_copy, same_allele
from varhound.alleles.site import Site
from varhound.alleles.site_junctions import allele_of
from varhound.core.intervals import meeting, stretches
from varhound.core.variants import PROVING_FRAGMENTS
from varhound.genotyping.site_alleles import MOST_NEIGHBOURS
from varhound.reference.genome import Genome

REACH = 300  # alleles that lie further apart share few fragments
# In natural logarithms. An allele that would fail a filter is of use only where many fragments show it.
COST, COST_IF_DOUBTFUL = 4, 20
PER_FRAGMENT = 4  # about the most that one adds
NEARLY_ALL = 0.9
NOBODY = -1


@dataclass(frozen=True)
class Proposal:
    site: Site
    carriers: Carriers | None  # None for an allele of a repeat, which has earned its cost beside the others there
    rank: tuple[float, ...]
    fragments: frozenset[int] = frozenset()  # the serials of its cluster's
    component: int = 0
    is_foreign: bool = False  # another caller spelled it

    @property
    def cost(self) -> float:
        return COST if self.site.is_sound else COST_IF_DOUBTFUL

    @property
    def is_weak(self) -> bool:
        return self.carriers is not None and len(self.carriers.fragments) < PROVING_FRAGMENTS

    @property
    def may_earn_its_cost(self) -> bool:
        return self.carriers is None or self.is_foreign or self.carriers.total * PER_FRAGMENT >= self.cost


def choose_alleles(proposals: list[Proposal], judge: Judge | None, slack: int) -> list[int]:
    """For each, the one that its fragments now support: itself, another or NOBODY. With no `judge` none is weighed."""
    choice = _Choice(proposals, slack, judge.genome if judge else None)
    choice.join_spellings()
    if judge:
        choice.weigh_beside_higher(judge)
        choice.weigh_beside_all(judge)
        choice.join_parts()
    return [choice.last_owner(number) for number in range(len(proposals))]


class _Choice:
    def __init__(self, proposals: list[Proposal], slack: int, genome: Genome | None) -> None:
        self.genome = genome
        self.proposals, self.slack, self.owners = proposals, slack, list(range(len(proposals)))
        self.ranked = sorted(self.owners, key=lambda number: (proposals[number].rank, -number), reverse=True)
        self.place = {number: place for place, number in enumerate(self.ranked)}
        neighbours = near([own.site for own in proposals], [own.component for own in proposals], slack)
        self.near = [sorted(own, key=self.place.__getitem__) for own in neighbours]

    def join_spellings(self) -> None:
        """And those whose fragments nearly all fit higher ones."""
        holders: dict[int, int] = {}
        for number in self.ranked:
            same = (rival for rival in self._higher(number) if self._spells(number, rival))
            fragments = self.proposals[number].fragments
            held = [holders[fragment] for fragment in fragments if fragment in holders]
            self.owners[number] = next(
                same, mode(held) if held and len(held) >= NEARLY_ALL * len(fragments) else number
            )
            if self.owners[number] == number:
                holders |= dict.fromkeys(fragments, number)

    def weigh_beside_higher(self, judge: Judge) -> None:
        for number in self._left():
            if not self.proposals[number].may_earn_its_cost:
                self.owners[number] = NOBODY
        in_doubt = {n for n, own in enumerate(self.proposals) if own.is_weak and not own.site.is_sound}
        contests = {n: self._higher(n) for n in self._left() if self._higher(n) or n in in_doubt}
        for number, owner in self._losers(contests, judge):
            self.owners[number] = owner

    def weigh_beside_all(self, judge: Judge) -> None:
        """Of two that explain each other, one stays."""
        contests = {n: self._rivals(n) for n in self._left() if self._rivals(n) != self._higher(n)}
        for number, owner in self._losers(contests, judge):
            if self.proposals[number].is_weak if owner == NOBODY else self.owners[owner] == owner:
                self.owners[number] = owner

    def join_parts(self) -> None:
        """One junction of an allele that has earned its cost is no allele of its own."""
        for number in self._left():
            whole = (rival for rival in self._rivals(number) if self._spells(number, rival))
            self.owners[number] = next(whole, number)

    def last_owner(self, number: int) -> int:
        while number != NOBODY and self.owners[number] != number:
            number = self.owners[number]
        return number

    def _spells(self, number: int, rival: int) -> bool:
        own, other = self.proposals[number], self.proposals[rival]
        exact = OF_OTHER_CALLERS if own.is_foreign or other.is_foreign else EXACT
        if own.carriers is None and other.carriers is None and own.site.realigned == other.site.realigned:
            return False
        if self.genome and self.place[rival] < self.place[number] and joins_a_copy(own.site, other.site, self.genome):
            return True
        return same_allele(own.site, other.site, self.slack, exact)

    def _left(self) -> list[int]:
        return [number for number in self.ranked if self.owners[number] == number]

    def _rivals(self, number: int) -> list[int]:
        return [rival for rival in self.near[number] if self.owners[rival] == rival]

    def _higher(self, number: int) -> list[int]:
        return [rival for rival in self._rivals(number) if self.place[rival] < self.place[number]]

    def _losers(self, rivals: dict[int, list[int]], judge: Judge) -> Iterator[tuple[int, int]]:
        """Each with the rival that explains it. A small indel is no record, and only serves as a rival."""
        sites = [own.site for own in self.proposals]
        numbers = [n for n in rivals if sites[n].type == "BND" or sites[n].size >= judge.settings.min_length]
        carriers = {number: own for number in numbers if (own := self.proposals[number].carriers)}
        contests = [Contest(number, rivals[number][:MOST_NEIGHBOURS], own.units[0]) for number, own in carriers.items()]
        verdicts = judge.verdicts(sites, contests)
        for number in filter(verdicts.__contains__, numbers):
            lead, winners = verdicts[number]
            in_all_units = lead * carriers[number].total / len(carriers[number].fragments)
            if (lead if winners else in_all_units) < self.proposals[number].cost:
                yield number, next(iter(winners), NOBODY)


def near(sites: list[Site], components: list[int], slack: int) -> list[set[int]]:
    """For each, the others of its component that have a breakend near one of its zones. Others may be in any part."""
    alleles = [allele_of(site, REACH) for site in sites]
    zones = [(number, *zone.widened(REACH + slack)) for number, own in enumerate(alleles) for zone in own.zones]
    ends = [(number, *end.range) for number, own in enumerate(alleles) for end in own.breakends]
    (one, *zone), (other, *end) = (np.array(own, np.int64).reshape(-1, 4).T for own in (zones, ends))
    found: list[set[int]] = [set() for _ in sites]
    for first, second in zip(*meeting(stretches(*zone), stretches(*end)), strict=True):
        if one[first] != other[second] and components[one[first]] == components[other[second]]:
            found[one[first]].add(int(other[second]))
    return found
