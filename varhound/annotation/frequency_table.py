"""The work table that holds each call's frequency in each source of `frequencies`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from varhound.core import store
from varhound.core.arrays import Floats
from varhound.core.tables import FREQUENCIES


@dataclass(frozen=True)
class Frequencies:
    """By the source's name, a value for each row of CALLS."""

    by_source: Mapping[str, Floats]

    @classmethod
    def read(cls, path: Path | None) -> Self:
        if path is None:
            return cls({})
        names = store.notes(FREQUENCIES, path)["sources"]
        values = store.read(FREQUENCIES, path)["frequency"].to_numpy(np.float64)
        return cls(dict(zip(names, np.split(values, len(names)), strict=True)))

    def write(self, path: Path) -> None:
        values = np.concatenate(list(self.by_source.values()))
        store.write(FREQUENCIES, store.build(FREQUENCIES, {"frequency": values}), path, sources=list(self.by_source))

    def of_call(self, row: int) -> dict[str, float]:
        """To four digits, as every output gives them. A source that lacks the call has no entry."""
        found = {name: values[row] for name, values in self.by_source.items()}
        return {name: float(f"{value:.4g}") for name, value in found.items() if not np.isnan(value)}
