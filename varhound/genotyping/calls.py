"""The cohort's calls: every sample's genotype at every site, the qualities, and the filters' verdicts."""

import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from varhound import store
from varhound.arrays import Ints
from varhound.cohort import Cohort
from varhound.genotyping.filters import Calls, failed
from varhound.genotyping.genotypes import Batch, from_counts, from_support
from varhound.inputs.ploidy import Ploidy
from varhound.settings import GenotypeSettings
from varhound.tables import CALLS, COUNTS, GENOTYPES, SITES, SUPPORT

BATCH_CELLS = 1_000_000
# Where new variants are common, as in a mutator line, expectation-maximisation raises the de novo prior to their
# share of the clean sites. The configured prior weighs as much as this many sites.
RATE_ROUNDS, PRIOR_TRIALS = 8, 100
log = logging.getLogger(__name__)


def genotype(
    cohort: Cohort,
    sites: Path,
    support: Path,
    counts: list[Path],
    ploidy: Ploidy,
    out_calls: Path,
    out_genotypes: Path,
    settings: GenotypeSettings,
) -> None:
    table, given = store.read(SITES, sites), store.read(SUPPORT, support, ["site", "sample", "split"])
    shape = (len(table), len(cohort.samples))
    totals = {name: np.zeros(shape, kind) for name, kind in COUNTS.columns.items()}
    discordant = np.zeros(shape, np.int32)
    np.add.at(discordant, (given.site, given["sample"]), ~given.split)
    complete = np.zeros(shape[1], bool)
    by_selection = settings.evidence == "pairs" and len(given) > 0  # an earlier run's sites had no selection
    if by_selection:
        np.add.at(totals["alt"], (given.site, given["sample"]), 1)
        totals["alt_pairs"] = totals["alt"]
    units = [] if by_selection else list(zip(counts, cohort.unit_samples, strict=True))
    whole = {path for path, _ in units if store.notes(COUNTS, path)["complete"]}
    complete[[sample for path, sample in units if path in whole]] = True
    # A unit that could not count the reference's fragments would tilt the counts of one that could.
    for path, sample in ((path, sample) for path, sample in units if path in whole or not complete[sample]):
        for name, column in store.read(COUNTS, path).items():
            totals[str(name)][:, sample] = np.minimum(totals[str(name)][:, sample] + column.to_numpy(float), 2**15 - 1)

    def batch_of(rows: slice | Ints, settings: GenotypeSettings) -> tuple[Batch, dict[str, np.ndarray]]:
        own, seen = table.iloc[rows], {name: values[rows].astype(float) for name, values in totals.items()}
        copies = ploidy.of(own.contig.to_numpy(np.int64), own.start.to_numpy(np.int64), cohort.samples)
        if by_selection:
            return from_support(seen, copies, cohort), seen
        return from_counts(own, seen, complete, copies, cohort, settings), seen

    germ_line, step = np.array([sample.normal is None for sample in cohort.samples]), BATCH_CELLS // shape[1]
    if not by_selection:
        settings = _with_learnt_prior(table, cohort, step, lambda rows, own: batch_of(rows, own)[0].arisen, settings)
    log.info("the de novo prior is %.2g", settings.de_novo_prior)

    calls, genotypes = [], {name: np.zeros(shape, kind) for name, kind in GENOTYPES.columns.items()}
    for rows in (slice(first, first + step) for first in range(0, len(table), step)):
        batch, seen = batch_of(rows, settings)
        for name, values in genotypes.items():
            values[rows] = batch.genotypes[name]
        own = table.iloc[rows].assign(**batch.calls)
        depth = np.where(
            (batch.genotypes["copies"] > 0) & (seen["alt"] > 0) & germ_line, batch.genotypes["depth_ratio"], np.nan
        )
        found_by = discordant[rows].astype(float) if len(given) else seen["alt_pairs"]
        verdicts = failed(Calls(own, seen["alt"], seen["alt_pairs"], found_by, depth, settings))
        calls.append(own.assign(filters=verdicts))
    store.write(CALLS, store.concat(CALLS, calls), out_calls, min_genotype_quality=settings.min_genotype_quality)
    store.write(
        GENOTYPES, pd.DataFrame({name: values.ravel() for name, values in genotypes.items()}, copy=False), out_genotypes
    )


def _with_learnt_prior(
    sites: pd.DataFrame,
    cohort: Cohort,
    most: int,
    arisen: Callable[[Ints, GenotypeSettings], float],
    settings: GenotypeSettings,
) -> GenotypeSettings:
    """`arisen` gives the expected number of de novo variants among some rows, of which it is asked `most`."""
    children = sum(bool(sample.father and sample.mother) for sample in cohort.samples)
    clean = np.flatnonzero(sites.precise & sites.two_sided & sites.coherent & ~sites.tandem & ~sites.conflict)
    clean = clean[:: len(clean) // most + 1]
    least, trials = settings.de_novo_prior, children * len(clean)
    for _ in range(RATE_ROUNDS if trials else 0):
        shown = max(least, (arisen(clean, settings) + PRIOR_TRIALS * least) / (trials + PRIOR_TRIALS))
        if shown == settings.de_novo_prior:
            break
        settings = replace(settings, de_novo_prior=shown)
    return settings
