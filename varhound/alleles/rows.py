"""The evidence of one call, and what is needed to read it."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varhound.align.mappers import ElementMapper
from varhound.alleles.subfamily import Subfamilies
from varhound.core.arrays import Bools, Ints
from varhound.core.dna import reverse_complement
from varhound.core.settings import SiteSettings
from varhound.digest.signatures.breakends import TURNED
from varhound.reference.genome import Genome

Value = TypeVar("Value", bound=Hashable)
Values = TypeVar("Values")


class _Column(Generic[Values]):
    """A column of `Rows`, which is cut out when first used."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, rows: "Rows", owner: type) -> Values:
        values: Values = rows._columns[self.name][rows._index]
        rows.__dict__[self.name] = values
        return values


class Rows:
    """Some rows of EVIDENCE, with what selection made of them and the text of each one's piece.

    A call has few rows and is asked many small questions, for which a DataFrame would be far too slow.
    """

    fragment = _Column[Ints]()
    serial = _Column[Ints]()
    candidate = _Column[Ints]()
    kind = _Column[Ints]()
    contig = _Column[Ints]()
    position = _Column[Ints]()
    side = _Column[Ints]()
    other_contig = _Column[Ints]()
    other_position = _Column[Ints]()
    other_side = _Column[Ints]()
    min_gap = _Column[Ints]()
    max_gap = _Column[Ints]()
    mean_gap = _Column[Ints]()
    weight = _Column[Ints]()
    split = _Column[Bools]()
    conflict = _Column[Bools]()
    ambiguous = _Column[Bools]()
    sequence = _Column[NDArray[np.object_]]()

    def __init__(self, columns: dict[str, Any], index: Ints) -> None:
        self._columns, self._index = columns, index

    def __getitem__(self, chosen: Ints | Bools | slice) -> "Rows":
        return Rows(self._columns, self._index[chosen])

    def __len__(self) -> int:
        return len(self._index)

    def turned(self, chosen: Bools) -> "Rows":
        """With the two breakends of the chosen rows exchanged."""
        columns = {name: values[self._index] for name, values in self._columns.items()}
        for name, other in TURNED.items():
            columns[name] = np.where(chosen, getattr(self, other), getattr(self, name))
        columns["sequence"] = np.where(chosen, [reverse_complement(bases) for bases in self.sequence], self.sequence)
        return Rows(columns, np.arange(len(self)))


@dataclass(frozen=True)
class Context:
    genome: Genome
    elements: ElementMapper
    subfamilies: Subfamilies
    repeats: pd.DataFrame | None
    settings: SiteSettings
    split_share: float  # of all selected signatures


def commonest(values: Iterable[Value], weights: Iterable[int]) -> Value:
    """The value with the most weight; among equals, the least."""
    totals: Counter[Any] = Counter()
    for value, weight in zip(values, weights, strict=True):
        totals[value] += int(weight)
    best: Value = min(totals, key=lambda value: (-totals[value], value))
    return best
