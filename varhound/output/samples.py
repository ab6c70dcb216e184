"""Figures per sample, from the PASS calls: what MultiQC tabulates and the report looks for outliers in."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varhound.core.arrays import Floats, Ints
from varhound.output.callset import ALLELE_COLUMNS, CallSet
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
    samples = callset.cohort.samples
    counts = _counts(callset)
    figures = pd.DataFrame(
        {
            "calls": counts["calls"],
            "elements": counts["elements"],
            "deletions": counts["deletions"],
            "heterozygous": 100 * counts["heterozygous"] / counts["diploid"],
            "missing": 100 * counts["missing"] / counts["present"],
            "de_novo": _flagged(callset, "de_novo", "dq", [bool(s.father and s.mother) for s in samples]),
            "somatic": _flagged(callset, "somatic", "sq", [bool(s.normal) for s in samples]),
        }
    )
    errors, tested = _mendelian_errors(callset)
    figures["mendelian_errors"] = 100 * pd.Series(errors) / tested
    figures["trio_calls"] = tested
    return pd.concat([_sequencing(units), figures], axis=1)


def _counts(callset: CallSet) -> pd.DataFrame:
    """Per sample, the PASS calls of each kind."""
    kinds = ("calls", "elements", "deletions", "diploid", "heterozygous", "present", "missing")
    counts = {kind: np.zeros(len(callset.cohort.samples), np.int64) for kind in kinds}
    types = callset.table["type"].to_numpy()
    for rows, genotypes in callset.matrices([*ALLELE_COLUMNS, "pooled"], np.flatnonzero(callset.passed)):
        copies, ploidy = genotypes["copies"], genotypes["ploidy"]
        carried = copies > 0
        diploid = carried & (ploidy == 2) & ~genotypes["partial"] & ~genotypes["pooled"]
        counts["calls"] += carried.sum(axis=0)
        counts["elements"] += carried[types[rows] == "MEI"].sum(axis=0)
        counts["deletions"] += carried[types[rows] == "DEL"].sum(axis=0)
        counts["diploid"] += diploid.sum(axis=0)
        counts["heterozygous"] += (diploid & (copies == 1)).sum(axis=0)
        counts["present"] += (ploidy > 0).sum(axis=0)
        counts["missing"] += ((ploidy > 0) & (copies < 0)).sum(axis=0)
    return pd.DataFrame(counts)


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
    counts = np.zeros(len(applies))
    for _, genotypes in callset.matrices([quality], np.flatnonzero(callset.passed & callset.table[flag])):
        counts += (genotypes[quality] >= 0).sum(axis=0)
    return np.where(applies, counts, np.nan)


def copies_by_reads(callset: CallSet, rows: Ints) -> Iterator[NDArray[np.int8]]:
    """Blocks of diploid genotypes as the reads alone give them, or -1. The called ones lean towards the pedigree."""
    for _, genotypes in callset.matrices(["pl0", "pl1", "pl2", "ploidy", "pooled"], rows):
        open_to = [(genotypes[f"pl{copies}"] < SURE_LIKELIHOOD).astype(np.int8) for copies in range(3)]
        sure = (sum(open_to) == 1) & (genotypes["ploidy"] == 2) & ~genotypes["pooled"]
        yield np.where(sure, open_to[1] + 2 * open_to[2], -1).astype(np.int8)


def _mendelian_errors(callset: CallSet) -> tuple[Ints, Ints]:
    """Per child, errors and calls tested: those in its trio that have three sure genotypes and are not de novo."""
    samples, index = callset.cohort.samples, callset.cohort.index
    errors, tested = np.zeros((2, len(samples)), np.int64)
    trios = [
        (child, index[sample.father], index[sample.mother])
        for child, sample in enumerate(samples)
        if sample.father in index and sample.mother in index
    ]
    if not trios:
        return errors, tested
    members = np.array(trios).T
    children = members[0]
    for copies in copies_by_reads(callset, np.flatnonzero(callset.passed & ~callset.table["de_novo"])):
        trio = copies[:, members]  # by call, role and trio
        child, parents = trio[:, 0], trio[:, 1:]
        telling = (trio >= 0).all(axis=1) & (trio > 0).any(axis=1)
        possible = (child >= (parents == 2).sum(axis=1)) & (child <= (parents > 0).sum(axis=1))
        errors[children] += (telling & ~possible).sum(axis=0)
        tested[children] += telling.sum(axis=0)
    return errors, tested
