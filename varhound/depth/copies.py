"""One unit's copy number: in each bin, of each chromosome, and in the segments that differ from their chromosome."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import SD_PER_MAD, Bools, Floats, groups
from varhound.core.cohort import Sample
from varhound.core.tables.depth import COPY_BIN, COPY_BINS, PANEL, SEGMENTS
from varhound.depth.aneuploidy import LEAST_STEP, WHOLE
from varhound.depth.bins import RUN, Grid, Ratios, run_means
from varhound.depth.empty import find_empty
from varhound.depth.exon_copies import chromosome_notes
from varhound.depth.exons import AT_LEVEL, ENOUGH_AT_LEVEL
from varhound.depth.gc import middle_mean
from varhound.depth.segments import find_segments, with_mosaics
from varhound.depth.waves import Waves
from varhound.digest.folder import Digest
from varhound.formats.ploidy import Ploidy
from varhound.reference.genome import Genome

MAIN_SHARE = 0.01  # of the longest contig's length, for a contig to be a main one
PROFILE_POINTS = 1000  # along the genome, for the report
FEWEST_IN_POINT = 0.3  # the share of a point's bins that must be usable
LEAST_NOISE = 0.05  # of a bin, as a share of its depth
LEAST_BASELINE = 0.5  # copies of a contig that the sample has
TUMOUR_STEP = 0.5  # copies: one copy in half of the cells
UNMEASURED = {"one_copy": 0.0, "contigs": {}, "profile": {}}
PRECISION = 64  # stored values are multiples of one over this, and so take little room


@dataclass(frozen=True)
class CopyFiles:
    bins: Path
    segments: Path


def measure_depth(
    digest: Digest, genome: Path, panel: Path | None, ploidy: Ploidy, sample: Sample, out: CopyFiles
) -> None:
    grid = Grid(Genome(genome))
    ratios = None if digest.exons else Ratios.of(digest, grid)
    if ratios is None or not ratios.usable.any():
        notes = chromosome_notes(digest.exons, grid.genome) if digest.exons else UNMEASURED
        store.write(COPY_BINS, store.from_rows(COPY_BINS, []), out.bins, **notes)
        store.write(SEGMENTS, store.from_rows(SEGMENTS, []), out.segments)
        return
    factor = np.ones(len(grid.contig))
    if panel and store.row_count(PANEL, panel):
        factor = store.read(PANEL, panel).factor.to_numpy(float)
    in_par = ploidy.par.overlaps(grid.contig, grid.start, grid.start + COPY_BIN)
    factor[in_par] = 1  # the panel holds a bin against its contig's level, which a man's PAR does not share
    autosomes = ploidy.of_autosomes(sample)
    usable = ratios.usable & (factor > 0)
    scale = autosomes / np.where(factor > 0, factor, 1)
    copies = ratios.of_all * scale
    levels = _baselines(copies, grid, usable & ~in_par, autosomes)
    baseline = np.nan_to_num(levels)[grid.contig]
    baseline[in_par & ploidy.is_x(grid.contig)] = _baseline_of_par(levels, ploidy, autosomes)
    weight = _weights(copies, baseline, ratios.expected, usable & (baseline >= LEAST_BASELINE))

    columns = {"copies": copies, "ordinary": ratios.of_ordinary * scale, "baseline": baseline, "weight": weight}
    bins = store.build(COPY_BINS, {name: np.rint(own * PRECISION) / PRECISION for name, own in columns.items()})
    step = max(TUMOUR_STEP if sample.normal else 1, LEAST_STEP * autosomes)
    due = np.where(ratios.is_due & (baseline >= LEAST_BASELINE), ratios.expected * factor * baseline / autosomes, 0)
    waves = None if ploidy.is_mixture(sample) else Waves(bins)
    segments = _segments(bins, grid, step, waves, ratios.depth, due)
    level = usable & ~in_par & ~_within(segments, grid)
    contigs, profile = _summaries(copies, grid, usable & ~in_par, level)
    one_copy = float(np.median(ratios.expected[ratios.usable])) / autosomes
    store.write(COPY_BINS, bins, out.bins, one_copy=one_copy, contigs=contigs, profile=profile)
    store.write(SEGMENTS, segments, out.segments)


def main_contigs(genome: Genome) -> list[int]:
    longest = genome.lengths[genome.primary].max(initial=0)
    return np.flatnonzero(genome.primary & (genome.lengths >= MAIN_SHARE * longest)).tolist()


def _baselines(copies: Floats, grid: Grid, usable: Bools, ploidy: int) -> Floats:
    """By contig: the genome's number, unless nearly all has another. A lost arm is a segment; a trisomy is not."""
    levels, rows = np.full(len(grid.offsets) - 1, np.nan), np.flatnonzero(usable)
    for contig, own in groups(grid.contig[rows]):
        values = copies[rows[own]]
        at_level = np.abs(run_means(values) / ploidy - 1) <= AT_LEVEL
        levels[contig] = ploidy if at_level.mean() >= ENOUGH_AT_LEVEL else middle_mean(values)
    return levels


def _baseline_of_par(levels: Floats, ploidy: Ploidy, autosomes: int) -> float:
    """Every X and every Y has a copy, and the reads of all lie on X."""
    x, y = (levels[contig] if contig >= 0 else np.nan for contig in (ploidy.x, ploidy.y))
    total = np.fmax(x, autosomes) if np.isnan(x + y) else x + y
    return float(round(total) if abs(total - round(total)) < WHOLE else total)


def _weights(copies: Floats, baseline: Floats, expected: Floats, usable: Bools) -> Floats:
    """The variance is that of a count, times what the unit's own bins show."""
    weight = np.zeros(len(copies))
    if usable.any():
        counting = baseline[usable] / expected[usable]
        runs = run_means((copies - baseline)[usable] / np.sqrt(counting))
        deviation = np.median(np.abs(runs - np.median(runs)))
        excess = RUN * (SD_PER_MAD * deviation) ** 2
        least_variance = (LEAST_NOISE * baseline[usable]) ** 2
        weight[usable] = 1 / np.maximum(excess * counting, least_variance)
    return weight


def _within(segments: pd.DataFrame, grid: Grid) -> Bools:
    within = np.zeros(len(grid.contig), bool)
    for contig, start, end in segments[["contig", "start", "end"]].to_numpy():
        offset = grid.offsets[contig]
        within[offset + start // COPY_BIN : offset + end // COPY_BIN] = True
    return within


def _summaries(
    copies: Floats, grid: Grid, usable: Bools, level: Bools
) -> tuple[dict[str, float], dict[str, list[float]]]:
    """Each main contig's copies in its `level` bins, and those of its windows, which are -1 where little is usable."""
    size = max(len(copies) // PROFILE_POINTS, RUN)
    contigs, profile = {}, {}
    for contig in main_contigs(grid.genome):
        own = slice(grid.offsets[contig], grid.offsets[contig + 1])
        values, used, name = copies[own], usable[own], grid.genome.names[contig]
        if level[own].any():
            contigs[name] = round(middle_mean(values[level[own]]), 3)
            profile[name] = list(_profile(values, used, size))
    return contigs, profile


def _profile(copies: Floats, usable: Bools, size: int) -> Iterator[float]:
    for first in range(0, len(copies), size):
        window = slice(first, first + size)
        values = copies[window][usable[window]]
        has_enough = len(values) >= FEWEST_IN_POINT * size
        yield round(middle_mean(values), 2) if has_enough else -1.0


def _segments(
    bins: pd.DataFrame, grid: Grid, step: float, waves: Waves | None, depth: np.ndarray, due: Floats
) -> pd.DataFrame:
    """Without `waves`, no mosaics are sought. `depth` and `due` are as for find_empty."""
    rows = []
    for contig in np.unique(grid.contig[bins.weight > 0]).tolist():
        own = slice(grid.offsets[contig], grid.offsets[contig + 1])
        own_bins, sequenced = bins.iloc[own], grid.sequenced[own]
        found = find_segments(own_bins, sequenced, step)
        empty = find_empty(depth[own], due[own], own_bins.weight.to_numpy() > 0, sequenced)
        found += [segment for segment in empty if not any(map(segment.meets, found))]
        found = with_mosaics(found, own_bins, sequenced, waves) if waves else sorted(found)
        rows += [(contig, *segment) for segment in found]
    return store.from_rows(SEGMENTS, rows)
