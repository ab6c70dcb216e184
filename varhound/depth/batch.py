"""What each captured exon would give in each unit if its copies were the usual ones, learnt from the batch.

As in ExomeDepth, a unit is held against a reference made of the units that were captured most
like it. Here that is the mixture of their log depths that fits best, after each was freed of its own bias by GC.
A first round against their median finds the units' own losses and gains, which later rounds keep out.

The batch's counts wait on disk. Only those of one unit and its references are in memory at a time.
"""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.optimize import nnls
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import softmax

from varhound.core import store
from varhound.core.arrays import SD_PER_MAD, Bools, Floats, Ints
from varhound.core.cohort import Cohort, Sample
from varhound.core.errors import refuse
from varhound.core.tables import DEPTH, EXONS
from varhound.depth.baits import CONTIG_PARTS, Baits
from varhound.depth.kits import EMPTY, lacking_baits
from varhound.digest.folder import Digest
from varhound.digest.scan.statistics import Libraries
from varhound.formats.ploidy import Ploidy
from varhound.reference.genome import Genome

FEWEST_REFERENCES = 3  # with fewer, a reference's own deletion cannot be told from the unit's duplication
ENOUGH_REFERENCES = 8  # with fewer, their noise hides short events
MOST_REFERENCES = 24  # more add next to nothing
FEWEST_FRAGMENTS = 10  # expected in an exon, for it to say anything
SAMPLED_EXONS = 5000  # so many tell how alike two units are
EXONS_AT_ONCE = 10_000
EXONS_PER_TERM, GC_TERMS = 30, 4  # of the polynomial in GC; a small panel must not explain its deletions by it
OUTLYING = 3.0  # standard deviations
NEIGHBOURS = 3  # exons that may stray together, though none does alone
ROUNDS = 2  # the second finds the carriers whom other carriers had hidden
LEAST_DISPERSION = 0.03**2  # no two captures are more alike
UNRULY = {1.0: 0.75, 2.0: 0.14, 4.0: 0.06, 8.0: 0.03, 16.0: 0.02}  # an exon's variance over the usual, and its prior
CARRIERS, CARRIER_VARIANCE = 0.02, 50.0  # the units that stray in one exon for a reason of their own, and how far
ONE_X = 0.7  # of the depth of two
POOR, RICH = 0.1, 0.99  # quantiles of the exons' depth
log = logging.getLogger(__name__)


def model_exons(
    targets: Path, cohort: Cohort, digests: list[Digest], genome: Path, ploidy: Ploidy, out: Sequence[Path]
) -> None:
    """Write each unit's EXONS."""
    reference = Genome(genome)
    exons = Baits.read(targets, reference).exons()
    if not len(exons):
        raise refuse(targets, "holds no bait within the reference's contigs", "Give the baits for this assembly.")
    out[0].parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=out[0].parent) as scratch:
        batch = Batch(exons, cohort, ploidy, Path(scratch))
        coverages = [batch.count(unit, digest, reference) for unit, digest in enumerate(digests)]
        batch.fit(exons.gc(reference))
        part = exons.start * CONTIG_PARTS // reference.lengths[exons.contig]
        for unit, (path, (poor, rich)) in enumerate(zip(out, coverages, strict=True)):
            references = len(batch.references[unit])
            log.info("%s has %d references", cohort.units[unit].id, references)
            rows = store.build(EXONS, vars(exons) | batch.columns(unit) | {"part": part})
            notes = {"references": references, "lacking": batch.lacking[unit]}
            store.write(EXONS, rows, path, poor_coverage=poor, rich_coverage=rich, **notes)


class Batch:
    """Matrices are [units, exons]. A profile is the log of the fragments that two copies give at the batch's depth."""

    def __init__(self, exons: Baits, cohort: Cohort, ploidy: Ploidy, scratch: Path) -> None:
        self.exons, self.ploidy = exons, ploidy
        self.samples = [cohort.samples[number] for number in cohort.unit_samples]
        self.family = _families(cohort)[list(cohort.unit_samples)]
        self.units = range(len(self.samples))
        shape = len(self.samples), len(exons)
        self.fragments, self.copies, self.profile, self.cleaned, self.expected = (
            np.memmap(scratch / str(number), np.float32, "w+", shape=shape) for number in range(5)
        )
        self.references: list[Ints] = []
        self.lacking = [0] * len(self.samples)  # the exons that each unit's kit has no bait for
        self.dispersion = np.zeros(len(self.samples))
        self.unruliness = np.ones(len(exons))  # each exon's variance, against that of a usual one

    def count(self, unit: int, digest: Digest, genome: Genome) -> tuple[float, float]:
        """Returns the physical coverage of a poorly and of a richly captured exon."""
        if not digest.depth or not store.notes(DEPTH, digest.depth)["complete"]:
            return 0, 0
        libraries, (bases, depth) = Libraries(digest.libraries), self.exons.measure(digest.depth, genome)
        per_fragment = 2 * sum(row.share * row.read_length for row in libraries.rows)
        self.fragments[unit] = bases / max(per_fragment, 1)
        self.copies[unit] = self.ploidy.of(self.exons.contig, self.exons.start, [self.samples[unit]])[:, 0]
        poor, rich = np.quantile(depth[depth > 0], [POOR, RICH]).tolist() if depth.any() else (0, 0)
        return libraries.coverage(poor), libraries.coverage(rich)

    def fit(self, gc: Floats) -> None:
        counted = np.array([self.fragments[unit].mean() >= 1 for unit in self.units])
        self.references = [np.zeros(0, np.int64) for _ in self.units]
        if counted.sum() <= FEWEST_REFERENCES:
            return
        centre = self._level(gc, counted)
        self._infer_sex(centre, counted)
        self._drop_lacking(counted)
        self._choose_references(centre, counted)
        modelled = [unit for unit in self.units if len(self.references[unit]) >= FEWEST_REFERENCES]
        for unit in modelled:
            self._expect(unit, _median(self.profile[self.references[unit][:ENOUGH_REFERENCES]]))
        for _ in range(ROUNDS):
            for unit in modelled:
                self._clean(unit)
            for unit in modelled:
                self._expect(unit, self._mixture(unit))
        self._measure_exons(modelled)

    def columns(self, unit: int) -> dict[str, np.ndarray]:
        """Of EXONS."""
        expected = np.asarray(self.expected[unit])
        variance = self._variance(unit) * self.unruliness
        return {
            "fragments": self.fragments[unit],
            "expected": expected,
            "dispersion": np.maximum(variance - 1 / np.maximum(expected, 1), LEAST_DISPERSION),
            "copies": self.copies[unit],
        }

    def _infer_sex(self, centre: Floats, counted: Bools) -> None:
        """Where the sheet gives none, X has one copy if it is far shallower than in the others. Y is left out."""
        in_a_man = self.ploidy.of(self.exons.contig, self.exons.start, [Sample("", "", sex="male", ploidy=2)])[:, 0]
        on_x = self.ploidy.is_x(self.exons.contig) & (in_a_man < 2)
        on_y = self.ploidy.is_y(self.exons.contig)
        units = np.flatnonzero(counted)
        levels = np.zeros(len(units))
        if on_x.any():
            levels = np.array([np.median(self.profile[unit, on_x] - centre[on_x]) for unit in units])
        for unit, has_one_x in zip(units, levels < levels.max() + np.log(ONE_X), strict=True):
            if self.samples[unit].sex is None:
                self.copies[unit, on_y], self.profile[unit, on_y] = 0, np.nan
                self.copies[unit, on_x] /= 1 + has_one_x
                self.profile[unit, on_x] += np.log(1 + has_one_x)
            self.cleaned[unit] = self.profile[unit]

    def _level(self, gc: Floats, counted: Bools) -> Floats:
        """Make the profiles, which are free of each unit's depth and bias by GC. Returns their median."""
        for unit in np.flatnonzero(counted).tolist():
            logs = self._logs(unit)
            self.profile[unit] = logs - np.nanmedian(logs)
        centre = np.concatenate([_median(piece) for piece in self._pieces(counted)])
        for unit in np.flatnonzero(counted).tolist():
            self.profile[unit] -= _trend(gc, self.profile[unit] - centre, centre > np.log(POOR))
        return centre

    def _pieces(self, counted: Bools) -> Iterator[np.ndarray]:
        """The profiles, some exons at a time."""
        for first in range(0, len(self.exons), EXONS_AT_ONCE):
            yield self.profile[counted, first : first + EXONS_AT_ONCE]

    def _drop_lacking(self, counted: Bools) -> None:
        """A unit has no profile where its kit has no bait. So it gets no call there, and is nobody's reference."""
        baited = np.concatenate([_baited_median(piece) for piece in self._pieces(counted)])
        for unit in np.flatnonzero(counted).tolist():
            due = (self.fragments[unit] + 0.5) * np.exp(baited - self.profile[unit])
            telling = np.flatnonzero(due >= FEWEST_FRAGMENTS)
            lacking = telling[lacking_baits(self.fragments[unit, telling], due[telling])]
            self.profile[unit, lacking] = self.cleaned[unit, lacking] = np.nan
            self.lacking[unit] = len(lacking)

    def _logs(self, unit: int) -> Floats:
        """NaN on a chromosome that the unit lacks."""
        copies = np.where(self.copies[unit] > 0, self.copies[unit], np.nan)
        return np.asarray(np.log((self.fragments[unit] + 0.5) * 2 / copies))

    def _choose_references(self, centre: Floats, counted: Bools) -> None:
        """The most alike come first. Relatives share their variants, and tumours have too many."""
        deep = np.flatnonzero((centre > np.log(POOR)) & ~self.ploidy.is_y(self.exons.contig))
        step = len(deep) // SAMPLED_EXONS + 1
        sampled = np.nan_to_num(self.profile[:, deep[::step]])
        usable = counted & np.array([sample.normal is None for sample in self.samples])
        for unit in np.flatnonzero(counted).tolist():
            others = np.flatnonzero(usable & (self.family != self.family[unit]))
            distance = np.abs(sampled[others] - sampled[unit]).sum(axis=1)
            self.references[unit] = others[np.argsort(distance, kind="stable")[:MOST_REFERENCES]]

    def _clean(self, unit: int) -> None:
        """Where the unit strays from what is expected, that stands in for it as a reference."""
        deviations = self._deviations(unit)
        strays = (np.abs(deviations) > OUTLYING) | _stray_together(deviations)
        self.cleaned[unit] = self.profile[unit] - np.where(strays, self._log_ratios(unit), 0)

    def _mixture(self, unit: int) -> Floats:
        """The weights are positive, add up to one, and leave the least squares. NaN where too few have the exon."""
        others = np.asarray(self.cleaned[self.references[unit]], float)
        known = np.isfinite(others)
        differences = (others - self.cleaned[unit]) / np.sqrt(self._variance(unit))
        differences = differences[:, np.isfinite(differences).all(axis=0) & (self.expected[unit] > 0)]
        weights = _best_weights(differences.clip(-2 * OUTLYING, 2 * OUTLYING))[:, None] * known
        mixture = np.nansum(weights * others, axis=0) / np.maximum(weights.sum(axis=0), 1e-12)
        return np.where(known.sum(axis=0) >= FEWEST_REFERENCES, mixture, np.nan)

    def _expect(self, unit: int, profile: Floats) -> None:
        """Set the fragments that the unit would have with this profile, and how far its own stray from them."""
        expected = (self.fragments[unit] + 0.5) * np.exp(profile - self.profile[unit])
        deep = expected >= FEWEST_FRAGMENTS
        self.expected[unit] = 0
        if deep.any():
            expected *= np.median(self.fragments[unit, deep] / expected[deep])
            self.expected[unit] = np.where(expected >= FEWEST_FRAGMENTS, expected, 0)
            self.dispersion[unit] = _dispersion(self._log_ratios(unit), self.expected[unit])

    def _log_ratios(self, unit: int) -> Floats:
        expected = np.where(self.expected[unit] > 0, self.expected[unit], np.nan)
        return np.asarray(np.log((self.fragments[unit] + 0.5) / expected))

    def _variance(self, unit: int) -> Floats:
        """Of the log ratio in a usual exon: that of counting, and that of the capture."""
        return np.asarray(1 / np.maximum(self.expected[unit], 1) + self.dispersion[unit])

    def _deviations(self, unit: int) -> Floats:
        return np.asarray(self._log_ratios(unit) / np.sqrt(self._variance(unit)))

    def _measure_exons(self, modelled: list[int]) -> None:
        """Some baits are unsteady in everybody. But exons that stray together are a variant, and do not count."""
        variance = np.array(list(UNRULY))[:, None]
        logs = np.log(list(UNRULY.values()))[:, None] + np.zeros(len(self.exons))
        for unit in modelled:
            deviations = self._deviations(unit)
            deviations[_stray_together(deviations)] = np.nan
            usual = np.log1p(-CARRIERS) + _log_normal(deviations, variance)
            carrier = np.log(CARRIERS) + _log_normal(deviations, np.array(CARRIER_VARIANCE))
            logs += np.where(np.isfinite(deviations), np.logaddexp(usual, carrier), 0)
        self.unruliness = (softmax(logs, axis=0) * variance).sum(axis=0)


def _log_normal(deviations: Floats, variance: Floats) -> Floats:
    return np.asarray(-(np.nan_to_num(deviations) ** 2 / variance + np.log(variance)) / 2)


def _families(cohort: Cohort) -> Ints:
    """A number for each sample, which it shares with its relatives and its tumours."""
    links = [
        (number, cohort.index[name])
        for number, sample in enumerate(cohort.samples)
        for name in (sample.name, sample.father, sample.mother, sample.normal)
        if name in cohort.index
    ]
    graph = coo_array((np.ones(len(links)), tuple(np.array(links).T)))
    return np.asarray(connected_components(graph, directed=False)[1])


def _stray_together(deviations: Floats) -> Bools:
    """The exons in any window whose mean is an outlier. No single exon can make it one."""
    window, own = np.ones(NEIGHBOURS), slice(NEIGHBOURS - 1, NEIGHBOURS - 1 + len(deviations))
    sums = np.convolve(np.nan_to_num(deviations).clip(-OUTLYING, OUTLYING), window)
    in_outlier = np.convolve(np.abs(sums) > OUTLYING * np.sqrt(NEIGHBOURS), window)[own] > 0
    return np.asarray(in_outlier & np.isfinite(deviations))


def _median(profiles: np.ndarray) -> Floats:
    """Of each exon, over the units that have it."""
    ranked, known = np.sort(profiles, axis=0), np.isfinite(profiles).sum(axis=0)
    exon = np.arange(len(known))
    lower, upper = ranked[(known - 1) // 2, exon], ranked[known // 2, exon]
    return np.asarray((lower + upper) / 2, float)


def _baited_median(profiles: np.ndarray) -> Floats:
    """Over the units in which an exon is not empty, though they be only two. An amplification empties no other."""
    second_deepest = -np.sort(-profiles, axis=0)[1]
    is_empty = profiles < np.minimum(second_deepest, 0) + np.log(EMPTY)
    return _median(np.where(is_empty, np.nan, profiles))


def _trend(gc: Floats, logs: Floats, deep: Bools) -> Floats:
    """A polynomial in GC through the deep exons, but for those that lie far from it."""
    deep = deep & np.isfinite(logs)
    if not deep.any():
        return np.zeros(len(gc))
    terms = np.vander(gc - gc.mean(), np.clip(deep.sum() // EXONS_PER_TERM, 1, GC_TERMS))
    trend = np.full(len(gc), np.median(logs[deep]))
    for _ in range(GC_TERMS):
        distance = np.abs(logs - trend)
        near = deep & (distance <= OUTLYING * SD_PER_MAD * np.median(distance[deep]))
        trend = terms @ np.linalg.lstsq(terms[near], logs[near])[0]
    return trend


def _best_weights(differences: Floats) -> Floats:
    """Each reference is charged some exons' worth of noise of its own, so that a small panel prefers even weights."""
    references = len(differences)
    squares = differences @ differences.T + EXONS_PER_TERM * np.eye(references)
    root = np.linalg.cholesky(squares)
    weights = nnls(root.T, np.linalg.solve(root, np.ones(references)))[0]
    return np.asarray(weights / weights.sum() + 1e-6)  # none is 0, for the exons that the chosen ones lack


def _dispersion(log_ratios: Floats, expected: np.ndarray) -> float:
    """The variance beyond that of counting, at which the median deviation is that of a normal distribution."""
    known = np.isfinite(log_ratios)
    if not known.any():
        return LEAST_DISPERSION
    variance = (SD_PER_MAD * log_ratios[known]) ** 2
    beyond_counting = variance - 1 / expected[known]
    return max(float(np.median(beyond_counting)), LEAST_DISPERSION)
