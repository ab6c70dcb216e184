"""Each sample's counts at every site, summed over its units, with the figures of its libraries."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Bools, Floats
from varhound.core.cohort import Cohort
from varhound.core.tables import COUNTS

MOST_FRAGMENTS = np.iinfo(np.int16).max


@dataclass(frozen=True)
class Totals:
    """`counts` holds the columns of COUNTS as [sites, samples]. The rest is per sample."""

    counts: dict[str, np.ndarray]
    complete: Bools  # fragments for the reference could be counted
    coverage: Floats  # the fragments that span a point, or 0 where unknown
    unread: Floats  # the share of those that cross it between their reads

    @classmethod
    def of_support(cls, support: pd.DataFrame, shape: tuple[int, int]) -> Self:
        """The fragments that selection gave to each site, all taken as pairs."""
        totals = cls._empty(*shape)
        for name in ("alt", "alt_pairs"):
            np.add.at(totals.counts[name], (support.site, support["sample"]), 1)
        return totals

    @classmethod
    def of_counts(cls, paths: list[Path], cohort: Cohort, sites: range, is_mixture: list[bool]) -> Self:
        """`paths` has one COUNTS table per unit, of which only the rows `sites` are read.

        The rare haplotypes of a sample that `is_mixture` look like a stranger's DNA, so its contamination is ignored.
        """
        totals = cls._empty(len(sites), len(cohort.samples))
        units = [
            (path, sample, store.notes(COUNTS, path)) for path, sample in zip(paths, cohort.unit_samples, strict=True)
        ]
        totals.complete[[sample for _, sample, notes in units if notes["complete"]]] = True
        weights = np.zeros(len(cohort.samples))
        for path, sample, notes in units:
            if totals.complete[sample] and not notes["complete"]:
                continue  # it could not count the reference's fragments, and would tilt the counts of a unit that could
            counts = store.read(COUNTS, path, rows=sites).astype(float)
            if not is_mixture[sample]:
                counts["strays"] += notes["contamination"] * (counts.ref + counts.alt)
            for name, values in totals.counts.items():
                values[:, sample] = np.minimum(values[:, sample] + counts[name].to_numpy(), MOST_FRAGMENTS)
            weight = notes["coverage"] or 1
            totals.coverage[sample] += notes["coverage"]
            totals.unread[sample] += weight * notes["unread"]
            weights[sample] += weight
        totals.unread[:] /= np.maximum(weights, 1e-9)
        return totals

    @classmethod
    def _empty(cls, sites: int, samples: int) -> Self:
        counts = {name: np.zeros((sites, samples), kind) for name, kind in COUNTS.columns.items()}
        return cls(counts, np.zeros(samples, bool), np.zeros(samples), np.zeros(samples))
