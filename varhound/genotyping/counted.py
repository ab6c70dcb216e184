"""What each sample has at a batch of sites: its haplotypes, and its curve from fragments and depth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from varhound.core.arrays import Bools, Floats, Ints
from varhound.core.cohort import Cohort
from varhound.core.tables import KINDS
from varhound.core.variants import TYPES
from varhound.depth.segments import LEAST_CHANGE, SEGMENT_COST
from varhound.genotyping import priors
from varhound.genotyping.totals import Totals

INTRUDED = KINDS == "intruded"
IN_ALL = priors.true_shares() > 0.98
TINY = 1e-250  # no likelihood is smaller, so that its logarithm stays finite
DEPTH_NOISE = 0.05  # of depth, however long the stretch, unless its waves were measured
MISPLACED = 0.3  # the variance where no copy is left, against that of the usual number: other places' reads remain
OTHER_CAUSES = 0.01  # the chance that depth beside a junction has nothing to do with it
OF_PARALOG = 0.3  # and that it changes where intruders show a junction, since their source does
HIDDEN = 0.05  # the chance that an imprecise loss or gain has no junction where reads could show one
BEYOND_WAVES = 4  # times their spread
PILED = 10  # times the fragments that depth promises. So many come from an array that the reference has little of
GAINED = (1.25, 1.6), (0, 0.7)  # between these levels of depth, the chance that there are more than two haplotypes


def lost_beside_a_pile(sites: pd.DataFrame, totals: Totals) -> Bools:
    """The deletions that depth proves, and whose fragments drown in an array's, as where a telomere caps a break."""
    step = totals["outside"] - np.maximum(totals["inside"], totals["level"])
    is_lost = (totals["one_copy"] > 0) & (step > LEAST_CHANGE * totals["one_copy"])
    is_sure = step**2 > 2 * SEGMENT_COST * (totals["level_variance"] + (DEPTH_NOISE * totals["outside"]) ** 2)
    return np.asarray((sites.type == "DEL").to_numpy() & (is_lost & is_sure & (totals["pile"] > PILED)).any(axis=1))


@dataclass(frozen=True)
class Counted:
    """A batch of sites, and what each sample of the cohort has there."""

    sites: pd.DataFrame
    totals: Totals
    ploidy: np.ndarray
    cohort: Cohort
    mitochondrial: Bools  # per site
    pooled: Bools  # per sample
    autosomes: Ints  # per sample, its copies of each
    beside_y: Bools | bool = False  # the site is on X alone, and the sample may have a Y

    @cached_property
    def level(self) -> Floats:
        """The depth beside a site, over that which the sample's haplotypes there should give. NaN where unknown."""
        return np.asarray(self.totals["beside"] * self.autosomes / np.maximum(self.ploidy, 1))

    @cached_property
    def gained(self) -> Floats:
        """The chance that a site lies in a stretch of which the sample has gained copies."""
        return np.asarray(np.interp(np.nan_to_num(self.level), *GAINED))

    @cached_property
    def tumour(self) -> Bools:
        """Per sample."""
        return np.array([sample.normal is not None for sample in self.cohort.samples])

    @cached_property
    def in_pool(self) -> Bools:
        return self.pooled & (self.ploidy > 0)

    @cached_property
    def polyploid(self) -> Bools:
        return (self.ploidy > 2) & ~self.tumour

    @cached_property
    def mixture(self) -> Bools:
        return self.tumour | self.polyploid | self.in_pool

    @cached_property
    def in_repeat(self) -> Bools:
        """Per site."""
        return (self.sites.realigned | (self.sites.repeat_end > 0)).to_numpy()

    @cached_property
    def is_exact(self) -> Bools:
        """Per site: reads spell its junction, outside tandem repeats."""
        return (self.sites.precise & ~self.sites.tandem & ~self.sites.by_depth).to_numpy()

    @cached_property
    def gain(self) -> Floats:
        """Per site, the copies of its span that a haplotype gains."""
        return np.array([TYPES[kind].gain for kind in self.sites.type], float)

    @cached_property
    def may_be_hidden(self) -> Bools:
        """Depth may be all that shows it, since the sample has no fragments across a junction, or only in a pile."""
        sites = self.sites
        is_vague = (sites.candidate < 0) & ~sites.precise & (self.gain != 0)
        is_unseen = (sites.by_depth | is_vague).to_numpy()[:, None] & (self.totals["alt"] < 2)
        is_unseen &= (sites.event == "").to_numpy()[:, None] | (self.totals["ref"] == 0)  # else it lacks the event
        return np.asarray(is_unseen | (sites.by_depth.to_numpy()[:, None] & (self.totals["pile"] > PILED)))

    @cached_property
    def has_sure_span(self) -> Bools:
        """Per site: it is long beside the ranges of its ends, so that depth is measured in the right place."""
        sites = self.sites
        ranges = sites.start_high - sites.start_low + sites.end_high - sites.end_low
        return np.asarray(sites.length > 2 * ranges)

    @cached_property
    def between_copies(self) -> Bools:
        """The depth of a long span is surely off by only a part of a copy."""
        waves, one_copy = self.totals["waves"], self.totals["one_copy"]
        copies = self.totals["level"] / np.where(one_copy > 0, one_copy, np.inf)
        is_sure = np.abs(copies - copies.round()) > BEYOND_WAVES * waves * copies
        return np.asarray((waves > 0) & is_sure & (np.abs(copies - self.ploidy) < 1))

    @cached_property
    def curves(self) -> Floats:
        """The likelihood of each mixture from fragments and depth, and 1 at the best."""
        logs = self.totals.logs * (self.ploidy > 0)[..., None]
        logs[self.may_be_hidden] = np.logaddexp(logs[self.may_be_hidden], np.log(HIDDEN))
        changes_depth = self.gain != 0
        is_imprecise = changes_depth & self.has_sure_span & ~self.sites.precise.to_numpy()
        misplaced = (is_imprecise[:, None] & (self.totals["alt_reads"] < 2))[..., None] & IN_ALL
        logs[misplaced] = np.logaddexp(logs[misplaced], np.log(HIDDEN))
        logs[changes_depth] += self._of_depth(changes_depth)
        return np.asarray(np.exp(logs - logs.max(axis=2, keepdims=True)) + TINY)

    @cached_property
    def measured(self) -> Bools:
        """Fragments or depth say something."""
        return np.asarray(self.curves.min(axis=2) < 1 / 2)

    def _of_depth(self, sites: Bools) -> Floats:
        """Normal, with a variance that grows with the copies. Depth beyond a homozygote's counts as that.

        A tumour's depth has causes of its own, and counts only where there may be nothing else.
        """
        inside, outside, counting = (self.totals[name][sites] for name in ("inside", "outside", "level_variance"))
        gain, alone = self.gain[sites, None], self.may_be_hidden[sites]
        usable = (outside * self.ploidy[sites] > 0) & (alone | (self.has_sure_span[sites, None] & ~self.tumour))
        outside = np.where(usable, outside, 1)
        change, shares = np.clip(gain * (inside / outside - 1), 0, 1), priors.true_shares()
        copies = np.maximum(1 + gain[..., None] * shares, MISPLACED)
        waves = (self.totals["waves"] * self.sites.by_depth.to_numpy()[:, None])[sites]  # of depth that is corrected
        noise = np.where(waves > 0, waves, DEPTH_NOISE)
        variance = (counting / outside**2 + noise**2)[..., None] * copies
        logs = -((change[..., None] - shares) ** 2) / (2 * variance) - np.log(variance) / 2
        logs -= logs.max(axis=2, keepdims=True)
        other_causes = np.where(self.between_copies[sites], OTHER_CAUSES**2, OTHER_CAUSES)  # those change whole copies
        logs = np.where(alone[..., None], logs, np.logaddexp(logs, np.log(other_causes[..., None])))
        logs[..., INTRUDED] = np.maximum(logs[..., INTRUDED], np.log(OF_PARALOG))
        return np.asarray(logs * usable[..., None])
