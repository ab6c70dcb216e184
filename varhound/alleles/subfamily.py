"""Name an element's subfamily from its diagnostic bases: the consensus that shares most words with the reads."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from varhound.core.dna import reverse_complement
from varhound.reference.chrn import ChrN

WORD = 14


def words(bases: str) -> list[str]:
    return [bases[start : start + WORD] for start in range(len(bases) - WORD + 1)]


class Subfamilies:
    def __init__(self, chrn: ChrN) -> None:
        self.chrn = chrn
        self.holders: dict[str, dict[str, tuple[int, ...]]] = {}

    def best(self, family: str, sequences: Iterable[str]) -> int:
        """The row of ELEMENTS that fits best; among equals, the first."""
        holders = self._holders(family)
        seen: Counter[tuple[int, ...] | None] = Counter()
        for bases in sequences:
            seen.update(map(holders.get, words(bases.upper())))
        votes = dict.fromkeys(self._rows(family), 0)
        for rows, count in seen.items():
            for row in rows or ():
                votes[row] += count
        return max(votes, key=votes.__getitem__)

    def _rows(self, family: str) -> list[int]:
        return [row for row, name in enumerate(self.chrn.families) if name == family]

    def _holders(self, family: str) -> dict[str, tuple[int, ...]]:
        """Each word of the family, on either strand, and the consensus sequences that have it."""
        if family not in self.holders:
            found = defaultdict(list)
            for row in self._rows(family):
                bases = self.chrn.sequences[row]
                for word in {*words(bases), *words(reverse_complement(bases))}:
                    found[word].append(row)
            self.holders[family] = {word: tuple(rows) for word, rows in found.items()}
        return self.holders[family]
