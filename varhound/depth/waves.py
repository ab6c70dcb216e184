"""How far a unit's depth strays from its baseline over long stretches, where nothing is lost or gained.

Real depth has slow waves that GC does not explain. They do not average out as counts do, so they are measured.
"""

import numpy as np
import pandas as pd

from varhound.core.arrays import SD_PER_MAD
from varhound.depth.bins import RUN

WHOLE_COPY = 0.65  # bins that lie so many copies from the baseline are a loss or gain, and no wave
FEWEST_WINDOWS = 15
LEAST_SPREAD = 0.02
STARTS = 4  # of the windows that overlap each place


class Waves:
    def __init__(self, bins: pd.DataFrame) -> None:
        """`bins` is the unit's COPY_BINS."""
        usable = bins[bins.weight > 0]
        change = (usable.copies - usable.baseline).astype(float)
        is_level = change.rolling(RUN, center=True, min_periods=1).mean().abs() < WHOLE_COPY
        shares = (change.clip(-1, 1) / usable.baseline)[is_level]
        self._sums = np.append(0, np.cumsum(shares))
        self._spreads: dict[int, float] = {}

    def spread(self, length: int) -> float:
        """The standard deviation of the mean of so many bins, as a share of the depth.

        A small genome has too few long windows, so shorter ones stand in for them. They stray more.
        """
        longest = max(min(length, len(self._sums) // FEWEST_WINDOWS), 1)
        size = 1 << longest.bit_length() - 1
        if size not in self._spreads:
            sums = self._sums[size:] - self._sums[:-size]
            means = sums[:: max(size // STARTS, 1)] / size
            deviation = np.median(np.abs(means)) if len(means) else 1
            self._spreads[size] = max(SD_PER_MAD * float(deviation), LEAST_SPREAD)
        return self._spreads[size]
