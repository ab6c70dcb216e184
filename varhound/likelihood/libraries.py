"""A sample's fragment lengths, in the forms that scoring needs."""

import numpy as np

from varhound.digest.scan.statistics import Libraries
from varhound.likelihood.placing import IN_DARK, MOST_PLACEMENTS


class Lengths:
    """Arrays are by library, and then by length."""

    def __init__(self, libraries: Libraries) -> None:
        self.rows = libraries.rows
        self.reach = max(max(row.max_span, 2 * row.read_length) for row in self.rows)
        density = np.array([own.at(np.arange(self.reach + 1)) for own in libraries.lengths])
        self.density = density / density.sum(axis=1, keepdims=True)
        self.shorter = self.density.cumsum(axis=1)
        self.usual = (self.density**2).sum(axis=1)  # the density of a usual fragment's length

        self.outward = np.array([row.outward for row in self.rows])
        self.read_length = round(libraries.read_length)
        reads = np.array([row.share for row in self.rows]) + 1e-9
        self.bases_per_fragment = max(2 * libraries.read_length, 1)
        self._capped = np.append(0, np.average(1 - self.shorter, axis=0, weights=reads).cumsum())
        self.mean = float(self._capped[-1])
        self.quantiles = self._capped / self.mean  # the share of a point's fragments that end within so many bases
        self.room = np.empty((MOST_PLACEMENTS, IN_DARK + 1), np.int64)

    def capped_mean(self, most: int) -> float:
        """The mean length, if longer fragments count as `most`."""
        return float(self._capped[min(most, self.reach)])
