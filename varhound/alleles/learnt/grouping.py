"""Group insertions by their ends. The best read comes first, and each other joins the earlier one that it is most like.

Copies of one family may be truncated, so one end that fits is enough. But an end that starts alike and goes on
otherwise tells two families apart, as it does LTR elements that share their terminal repeat.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import edlib

from varhound.alleles.element import tail_length
from varhound.alleles.learnt.ends import Ends
from varhound.core.dna import reverse_complement

SHORTEST_END = 60  # that is compared
LONG_END = 300  # if two such ends do not meet, the insertion is taken to be longer than they are
TRIM = 12  # at either side of an end: a junction may be off by a few bases, and the last ones rest on one read
PROBE = 80  # the bases at an end's start, and at its far side, that are compared by themselves
IDENTITY, PROBE_IDENTITY = 0.9, 0.8  # of one family's ends; a probe is short, and so strays further
WORD = 16  # bases that an insertion must share with a founder to be compared with it
MOST_TRIED = 10  # founders, by the words that they share


@dataclass
class Group:
    """`members` are sites, each with its strand against the founder."""

    founder: int
    ends: Ends
    members: dict[int, int] = field(default_factory=dict)


def group_insertions(ends: dict[int, Ends]) -> list[Group]:
    groups: list[Group] = []
    holders: dict[str, set[int]] = defaultdict(set)  # the groups whose founder has each word
    for number in sorted(ends, key=lambda number: _precedence(ends[number]), reverse=True):
        own = ends[number]
        left, right = core(own.left), core(own.right)
        if max(len(left), len(right)) < SHORTEST_END:
            continue
        words = {*_words(left), *_words(right)}
        shared = Counter(group for word in sorted(words) for group in holders.get(word, ()))
        tried = [(group, strand) for group, _ in shared.most_common(MOST_TRIED) for strand in (1, -1)]
        scores = [_likeness(own, groups[group].ends, strand) for group, strand in tried]
        best = max(scores, default=0)
        if best > 0:
            group, strand = tried[scores.index(best)]
            groups[group].members[number] = strand
            continue
        for word in words:
            holders[word].add(len(groups))
        groups.append(Group(number, own, {number: 1}))
    return groups


def core(end: str) -> str:
    """Without a poly-A tail, whose length differs from copy to copy, and without its unsure edges."""
    return end[max(tail_length(end), TRIM) : -TRIM]


def identity(query: str, target: str) -> float:
    """Of all of the query, where it fits the target best."""
    return float(1 - edlib.align(query, target, mode="HW")["editDistance"] / len(query))


def _precedence(ends: Ends) -> tuple[bool, int]:
    """The longest insertion should found a family. One whose long ends do not meet is longer than any whole one."""
    shorter = min(len(ends.left), len(ends.right))
    if ends.whole or shorter < LONG_END:
        return False, len(ends.whole) or shorter
    innermost = reverse_complement(core(ends.right)[-PROBE:])
    ends_meet = not innermost or identity(innermost, ends.left) >= IDENTITY
    return not ends_meet, shorter


def _words(bases: str) -> list[str]:
    return [bases[start : start + WORD] for start in range(len(bases) - WORD + 1)]


def _likeness(own: Ends, founder: Ends, strand: int) -> float:
    """The bases that match, if the insertion lies on this strand. It is 0 unless an end fits and none contradicts."""
    targets = (founder.whole, reverse_complement(founder.whole)) if founder.whole else (founder.left, founder.right)
    matching = 0.0
    for end, target in zip((own.left, own.right), targets[::strand], strict=True):
        comparable = len(core(target)) - TRIM
        query = core(end)[:comparable]
        if len(query) < SHORTEST_END or identity(query[:PROBE], target) < PROBE_IDENTITY:
            continue
        alike = identity(query, target)
        if alike < IDENTITY or identity(query[-PROBE:], target) < PROBE_IDENTITY:
            return 0
        matching += alike * len(query)
    return matching
