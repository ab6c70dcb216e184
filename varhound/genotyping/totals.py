"""Each sample's likelihoods and figures at some sites, over all its units."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Bools, Floats
from varhound.core.cohort import Cohort
from varhound.core.tables import CURVE, CURVE_STEPS, LIKELIHOODS

FIGURES = [name for name in LIKELIHOODS.columns if name not in CURVE]
# Of several units, the highest of these counts.
NOT_SUMMED = ("unexplained", "lost", "beside", "pile", "waves", "flank", "differences", "others_differences")
AVERAGED = ("unread", "contamination", "strays")  # of their notes


@dataclass(frozen=True)
class Totals:
    """`figures` holds the other columns of LIKELIHOODS as [sites, samples]. Those after it are per sample."""

    steps: np.ndarray  # [sites, samples, mixtures]: the curves as they are stored
    figures: dict[str, np.ndarray]
    complete: Bools  # the reference's fragments were seen too
    unread: Floats  # the share of the fragments that span a point, which do so between their reads
    contamination: Floats
    strays: Floats  # the share of the fragments that are artefacts

    def __getitem__(self, name: str) -> Floats:
        return self.figures[name].astype(float)

    @property
    def logs(self) -> Floats:
        return np.asarray(self.steps / -float(CURVE_STEPS))

    def at(self, sites: slice) -> Self:
        return replace(self, steps=self.steps[sites], figures={name: own[sites] for name, own in self.figures.items()})

    @classmethod
    def of_support(cls, support: pd.DataFrame, shape: tuple[int, int]) -> Self:
        """The fragments that selection gave to each site, all taken as pairs."""
        totals = cls.empty(*shape)
        for name in ("alt", "alt_pairs"):
            np.add.at(totals.figures[name], (support.site, support["sample"]), 1)
        return totals

    @classmethod
    def of_units(cls, paths: list[Path], cohort: Cohort, sites: range) -> Self:
        """`paths` has each unit's LIKELIHOODS, of which only the rows `sites` are read."""
        totals = cls.empty(len(sites), len(cohort.samples))
        notes = [store.notes(LIKELIHOODS, path) for path in paths]
        for sample, own in zip(cohort.unit_samples, notes, strict=True):
            totals.complete[sample] |= own["complete"]
        weights = np.zeros(len(cohort.samples))
        for path, sample, own in zip(paths, cohort.unit_samples, notes, strict=True):
            if totals.complete[sample] and not own["complete"]:
                continue  # it has only the variant's fragments, and would tilt a unit that has all
            totals._add(store.read(LIKELIHOODS, path, rows=sites), sample)
            weight = own["coverage"] or 1
            weights[sample] += weight
            for name in AVERAGED:
                mean = getattr(totals, name)
                mean[sample] += (own[name] - mean[sample]) * weight / weights[sample]
        return totals

    @classmethod
    def empty(cls, sites: int, samples: int) -> Self:
        figures = {name: np.zeros((sites, samples), np.float32) for name in FIGURES}
        figures["beside"][:] = figures["pile"][:] = np.nan
        complete = np.zeros(samples, bool)
        steps = np.zeros((sites, samples, len(CURVE)), np.uint16)
        return cls(steps, figures, complete, *np.zeros((len(AVERAGED), samples)))

    def _add(self, unit: pd.DataFrame, sample: int) -> None:
        steps = self.steps[:, sample] + unit[CURVE].to_numpy(np.int64)
        self.steps[:, sample] = np.minimum(steps - steps.min(axis=1, keepdims=True), np.iinfo(self.steps.dtype).max)
        for name, values in self.figures.items():
            values[:, sample] = (np.fmax if name in NOT_SUMMED else np.add)(values[:, sample], unit[name].to_numpy())
