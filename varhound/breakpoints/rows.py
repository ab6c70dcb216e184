"""The evidence of one call, and what is needed to read it."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from varhound.breakpoints.subfamily import Subfamilies
from varhound.mapping.mappers import ElementMapper
from varhound.reference.genome import Genome
from varhound.settings import SiteSettings

# Rows of EVIDENCE as a record array, with the text of each one's piece as `sequence`.
Rows = np.recarray[Any, Any]
Value = TypeVar("Value", bound=Hashable)


@dataclass(frozen=True)
class Context:
    genome: Genome
    elements: ElementMapper
    subfamilies: Subfamilies
    repeats: pd.DataFrame | None
    settings: SiteSettings


def commonest(values: Iterable[Value], weights: Iterable[int]) -> Value:
    """The value with the most weight; among equals, the least."""
    totals: Counter[Any] = Counter()
    for value, weight in zip(values, weights, strict=True):
        totals[value] += int(weight)
    best: Value = min(totals, key=lambda value: (-totals[value], value))
    return best
