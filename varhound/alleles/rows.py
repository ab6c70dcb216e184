"""The evidence of one call, and what is needed to read it."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from varhound.align.mappers import ElementMapper
from varhound.alleles.subfamily import Subfamilies
from varhound.core.arrays import Bools, Ints
from varhound.core.dna import reverse_complement
from varhound.core.settings import SiteSettings
from varhound.digest.signatures.breakends import TURNED
from varhound.reference.genome import Genome

Value = TypeVar("Value", bound=Hashable)


class Rows:
    """Some rows of EVIDENCE, with the text of each one's piece as `sequence`. A column is cut out when first used.

    A call has few rows and is asked many small questions, for which a DataFrame would be far too slow.
    """

    def __init__(self, columns: dict[str, np.ndarray], index: Ints) -> None:
        self._columns, self._index = columns, index

    def __getattr__(self, name: str) -> Any:
        self.__dict__[name] = self._columns[name][self._index]
        return self.__dict__[name]

    def __getitem__(self, chosen: Any) -> "Rows":
        return Rows(self._columns, self._index[chosen])

    def __len__(self) -> int:
        return len(self._index)

    def turned(self, chosen: Bools) -> "Rows":
        """With the two breakends of the chosen rows exchanged."""
        columns = {name: getattr(self, name) for name in self._columns}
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
