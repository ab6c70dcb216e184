"""The cohort as its own panel: the bias that its unrelated samples share in each bin."""

from pathlib import Path

import numpy as np

from varhound.core import store
from varhound.core.arrays import Floats, groups
from varhound.core.tables.depth import PANEL
from varhound.depth.bins import Grid, Ratios
from varhound.depth.panel_members import FEWEST_MEMBERS
from varhound.digest.folder import Digest
from varhound.reference.genome import Genome

MOST_BIAS = 0.3  # a median further from 1 is that of a common variant, or of a fault in the reference
LEAST_LEVEL = 0.2  # of a contig that the sample has
MEDIAN_VARIANCE = np.pi / 2  # over that of a mean
QUARTILES_APART = 1.349  # standard deviations
WINDOW = 500_000  # bins at a time


def build_panel(digests: list[Digest], genome: Path, out: Path) -> None:
    """The table has no rows if too few of the members cover the genome."""
    grid = Grid(Genome(genome))
    members = [_levelled(ratios, grid) for digest in digests if (ratios := Ratios.of(digest, grid))]
    firsts = range(0, len(grid.contig), WINDOW) if len(members) >= FEWEST_MEMBERS else ()
    with store.writer(PANEL, out) as panel:
        for first in firsts:
            window = np.stack([own[first : first + WINDOW] for own in members], axis=1)
            panel.append(store.build(PANEL, {"factor": shared_bias(window)}))


def shared_bias(ratios: np.ndarray) -> Floats:
    """From [bins, members], with NaN where a member says nothing.

    The median is shrunk by as much as chance explains of it. Where it is far from 1, and some members are at 1, the
    place varies between people and is left as it is. Where none is, the bin is not used.
    """
    count = np.isfinite(ratios).sum(axis=1)
    enough = np.flatnonzero(count >= FEWEST_MEMBERS)
    factor = np.ones(len(ratios))
    if not len(enough):
        return factor
    ordered = np.sort(ratios[enough], axis=1)  # NaN comes last
    rows, count = np.arange(len(enough)), count[enough]
    lower, upper = ordered[rows, (count - 1) // 2], ordered[rows, count // 2]
    bias = (lower + upper) / 2 - 1
    chance = MEDIAN_VARIANCE * np.median(np.nanvar(ordered, axis=1, ddof=1) / count)
    spread = (np.subtract(*np.quantile(bias, [0.75, 0.25])) / QUARTILES_APART) ** 2
    real = max(1 - chance / max(spread, 1e-9), 0)
    varies = (np.abs(ordered - 1) < MOST_BIAS / 2).any(axis=1)
    factor[enough] = np.where(np.abs(bias) <= MOST_BIAS, 1 + real * bias, varies)
    return factor


def _levelled(ratios: Ratios, grid: Grid) -> np.ndarray:
    """Over each contig's own level, so that men and women have the same X."""
    levelled, usable = np.full(len(grid.contig), np.nan, np.float32), np.flatnonzero(ratios.usable)
    for _, rows in groups(grid.contig[usable]):
        own = ratios.of_all[usable[rows]]
        if (level := np.median(own)) >= LEAST_LEVEL:
            levelled[usable[rows]] = own / level
    return levelled
