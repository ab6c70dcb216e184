"""Figures per sample, from the PASS calls: what MultiQC tabulates and the report looks for outliers in."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varhound.core.arrays import Floats, Ints
from varhound.output.callset import CallSet
from varhound.output.libraries import UnitFigures

SURE_LIKELIHOOD = 20  # the reads rule out a genotype whose PL is this high

# Column, title and meaning.
FIGURES = {
    "depth": ("Depth", "Mean read depth"),
    "fragment_size": ("Fragment size", "Mean fragment length"),
    "calls": ("Calls", "PASS calls that the sample carries"),
    "elements": ("Elements", "Mobile element insertions that the sample carries"),
    "deletions": ("Deletions", "Deletions that the sample carries"),
    "heterozygous": ("Heterozygous %", "Share of its diploid calls that have one copy"),
    "missing": ("No genotype %", "Share of the PASS calls at which its genotype is unknown"),
    "de_novo": ("De novo", "De novo calls"),
    "somatic": ("Somatic", "Somatic calls"),
    "mendelian_errors": ("Mendelian errors %", "Share of its trio's calls where the reads contradict inheritance"),
}


def sample_figures(callset: CallSet, units: list[UnitFigures]) -> pd.DataFrame:
    """One row per sample, with the columns of FIGURES and `trio_calls`. NaN is a figure that does not apply."""
    table, passed, samples = callset.table[callset.passed], callset.passed, callset.cohort.samples
    copies, ploidy, partial = (callset.genotypes[name][passed] for name in ("copies", "ploidy", "partial"))
    carried = copies > 0
    diploid = carried & (ploidy == 2) & ~partial
    errors, tested = pd.DataFrame([_mendelian_errors(callset, child) for child in range(len(samples))]).T.to_numpy()
    counts = pd.DataFrame(
        {
            "calls": carried.sum(axis=0),
            "elements": carried[table["type"] == "MEI"].sum(axis=0),
            "deletions": carried[table["type"] == "DEL"].sum(axis=0),
            "heterozygous": 100 * pd.Series((diploid & (copies == 1)).sum(axis=0)) / diploid.sum(axis=0),
            "missing": 100 * pd.Series(((copies < 0) & (ploidy > 0)).sum(axis=0)) / (ploidy > 0).sum(axis=0),
            "de_novo": _flagged(callset, "de_novo", "dq", [bool(s.father and s.mother) for s in samples]),
            "somatic": _flagged(callset, "somatic", "sq", [bool(s.normal) for s in samples]),
            "mendelian_errors": 100 * pd.Series(errors) / tested,
            "trio_calls": tested,
        }
    )
    return pd.concat([_sequencing(units), counts], axis=1)


def _sequencing(units: list[UnitFigures]) -> pd.DataFrame:
    rows = [(unit.sample, unit.depth, *_weighted_size(unit)) for unit in units]
    sums = pd.DataFrame(rows, columns=["sample", "depth", "size", "weight"]).groupby("sample").sum()
    return pd.DataFrame(
        {"depth": sums["depth"].where(sums["depth"] > 0), "fragment_size": sums["size"] / sums["weight"]}
    )


def _weighted_size(unit: UnitFigures) -> tuple[float, float]:
    weights = unit.libraries["share"] * (unit.depth or 1)
    return float((unit.libraries["mean"] * weights).sum()), float(weights.sum())


def _flagged(callset: CallSet, flag: str, quality: str, applies: list[bool]) -> Floats:
    qualities = callset.genotypes[quality][callset.passed & callset.table[flag].to_numpy()]
    return np.where(applies, (qualities >= 0).sum(axis=0), np.nan)


def copies_by_reads(callset: CallSet, rows: Ints, samples: Sequence[int]) -> NDArray[np.int8]:
    """Diploid genotypes as the reads alone give them, or -1. The called ones already lean towards the pedigree."""
    chosen = np.ix_(rows, np.array(samples))
    likelihoods = [callset.genotypes[f"pl{copies}"][chosen] for copies in range(3)]
    open_to = [(likelihood < SURE_LIKELIHOOD).astype(np.int8) for likelihood in likelihoods]
    sure = (sum(open_to) == 1) & (callset.genotypes["ploidy"][chosen] == 2)
    return np.where(sure, open_to[1] + 2 * open_to[2], -1).astype(np.int8)


def _mendelian_errors(callset: CallSet, child: int) -> tuple[int, int]:
    """Errors, and calls tested: those in the trio that have three sure genotypes and are not de novo."""
    sample, index = callset.cohort.samples[child], callset.cohort.index
    if sample.father not in index or sample.mother not in index:
        return 0, 0
    rows = np.flatnonzero(callset.passed & ~callset.table["de_novo"].to_numpy())
    copies = copies_by_reads(callset, rows, [child, index[sample.father], index[sample.mother]]).T
    tested = (copies >= 0).all(axis=0) & (copies > 0).any(axis=0)
    possible = (copies[0] >= (copies[1:] == 2).sum(axis=0)) & (copies[0] <= (copies[1:] > 0).sum(axis=0))
    return int(np.count_nonzero(tested & ~possible)), int(np.count_nonzero(tested))
