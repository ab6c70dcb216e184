"""One unit's copy number at the cohort's deletions and duplications, and at the sources of its copies."""

from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Bools, Floats, Ints
from varhound.core.intervals import meeting, stretches
from varhound.core.tables.depth import COPY_BIN, COPY_BINS
from varhound.core.variants import CHANGE_DEPTH, LEAST_DEPTH_CHANGE
from varhound.depth.bins import bin_offsets
from varhound.depth.exons import BASES_PER_FRAGMENT
from varhound.depth.gc import middle_mean
from varhound.depth.segments import MOSAIC_BINS
from varhound.depth.waves import Waves
from varhound.reference.genome import Genome

FEWEST_BINS = 4  # for a site with a junction. One that depth alone shows makes do with any, unless it is hardly longer
FEWEST_FRAGMENTS = 4  # in a unit, for it to show a junction
MOST_COPIES = 999
MIDDLE_MEAN_VARIANCE = 1.2  # over that of a mean


def with_copy_number(counts: pd.DataFrame, sites: pd.DataFrame, path: Path | None, genome: Genome) -> pd.DataFrame:
    """LIKELIHOODS with the columns that come from the unit's COPY_BINS.

    A site that depth alone defines, and a copy's source, are held against their contig rather than their flanks.
    Another caller's may be too short for the bins, and then has only its flanks.
    """
    is_whole = sites.source_end - sites.source_start <= sites.length + COPY_BIN  # a spliced copy lacks the introns
    is_copy, by_depth = ((sites.type == "COPY") & is_whole).to_numpy(), sites.by_depth.to_numpy()
    level, normal, one_copy, variance, spread = np.zeros((5, len(sites)))
    if path and store.row_count(COPY_BINS, path):
        bins, depth = store.read(COPY_BINS, path), store.notes(COPY_BINS, path)["one_copy"]
        copies, ordinary, baseline, weight = (bins[name].to_numpy() for name in COPY_BINS.columns)
        source = sites[["source_contig", "source_start", "source_end"]]
        contig, start, end = np.where(is_copy[:, None], source, sites[["contig", "start", "end"]]).T
        offsets = bin_offsets(genome)
        first = offsets[contig] - (-start // COPY_BIN)
        last = np.minimum(offsets[contig] + end // COPY_BIN, offsets[contig + 1])
        is_lost = (sites.type == "DEL").to_numpy()
        changes_depth = is_copy | sites.type.isin(CHANGE_DEPTH)
        fewest, waves = np.where(by_depth & (end - start >= 3 * COPY_BIN // 2), 1, FEWEST_BINS), Waves(bins)
        for number in np.flatnonzero(changes_depth & (last - first >= fewest)):
            rows = first[number] + np.flatnonzero(weight[first[number] : last[number]])
            if len(rows) < fewest[number]:
                continue
            measured, usual = middle_mean(copies[rows]), baseline[rows].mean()
            if by_depth[number] and not is_lost[number]:  # a paralog's reads are no gain
                confirmed = max(middle_mean(ordinary[rows]), float(usual))
                measured = min(measured, confirmed)
            level[number], normal[number], one_copy[number] = depth * measured, depth * usual, depth
            variance[number] = MIDDLE_MEAN_VARIANCE * depth**2 / weight[rows].sum()
            if not is_copy[number] and len(rows) >= MOSAIC_BINS:
                spread[number] = waves.spread(len(rows))
    is_plain = ~_hidden_by_gain(sites, counts)
    lengths = np.maximum(sites.length.to_numpy(), 1)
    by_flanks = by_depth & (one_copy == 0) & (lengths < (FEWEST_BINS + 1) * COPY_BIN)
    by_contig = (is_copy | by_depth) & ~by_flanks
    return counts.assign(
        inside=np.where(by_contig, level, counts.inside * is_plain),
        outside=np.where(by_contig, normal, counts.outside * is_plain),
        level=level,
        one_copy=one_copy,
        waves=spread,
        level_variance=np.where(by_contig, variance, counts.outside * BASES_PER_FRAGMENT / lengths),
    )


def _hidden_by_gain(sites: pd.DataFrame, counts: pd.DataFrame) -> Bools:
    """The short deletions within a duplication that the unit has. One copy of three is too small a step to measure."""
    spans = stretches(*(sites[name].to_numpy(np.int64) for name in ("contig", "start", "end")))
    inside, outside = counts.inside.to_numpy(), counts.outside.to_numpy()
    is_deep = inside > (1 + LEAST_DEPTH_CHANGE) * outside
    has_junction = counts.alt.to_numpy() >= FEWEST_FRAGMENTS
    gains = np.flatnonzero((sites.type == "DUP").to_numpy() & has_junction & is_deep)
    losses = np.flatnonzero((sites.type == "DEL") & sites.precise & (sites.length < FEWEST_BINS * COPY_BIN))
    loss, gain = meeting(spans[losses], spans[gains])
    loss, gain = losses[loss], gains[gain]
    start, end = sites.start.to_numpy(), sites.end.to_numpy()
    within = (start[gain] < start[loss]) & (end[loss] < end[gain])
    within &= inside[loss] <= inside[gain]  # depth that is far too high for the gain still tells of a collapsed repeat
    return np.isin(np.arange(len(sites)), loss[within])


def copy_numbers(sites: pd.DataFrame, counts: dict[str, Floats], ploidy: np.ndarray, shortest: int) -> Ints:
    """[sites, samples], and -1 where depth cannot tell. A site too short for bins is held against its flanks."""
    with np.errstate(divide="ignore", invalid="ignore"):
        against_flanks = ploidy * counts["inside"] / counts["outside"]
        copies = np.where(counts["one_copy"] > 0, counts["level"] / counts["one_copy"], against_flanks)
    is_long = (sites.type.isin(CHANGE_DEPTH) & (sites.length >= shortest)) | sites.by_depth
    measured = np.isfinite(copies) & is_long.to_numpy()[:, None] & (ploidy > 0)
    return np.where(measured, np.minimum(copies, MOST_COPIES).round(), -1).astype(np.int64)
