"""The cohort's calls: every sample's genotype at every site, the qualities, and the filters' verdicts."""

from pathlib import Path

import numpy as np
import pandas as pd

from varhound import store
from varhound.cohort import Cohort
from varhound.genotyping.filters import Calls, failed
from varhound.genotyping.genotypes import from_counts, from_support
from varhound.inputs.ploidy import Ploidy
from varhound.settings import GenotypeSettings
from varhound.tables import CALLS, COUNTS, GENOTYPES, SITES, SUPPORT

BATCH_CELLS = 1_000_000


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

    calls, genotypes = [], {name: np.zeros(shape, kind) for name, kind in GENOTYPES.columns.items()}
    germ_line, step = np.array([sample.normal is None for sample in cohort.samples]), BATCH_CELLS // shape[1]
    for rows in (slice(first, first + step) for first in range(0, len(table), step)):
        own, seen = table.iloc[rows], {name: values[rows].astype(float) for name, values in totals.items()}
        copies = ploidy.of(own.contig.to_numpy(np.int64), own.start.to_numpy(np.int64), cohort.samples)
        batch = (
            from_support(seen, copies, cohort)
            if by_selection
            else from_counts(own, seen, complete, copies, cohort, settings)
        )
        for name, values in genotypes.items():
            values[rows] = batch.genotypes[name]
        own = own.assign(**batch.calls)
        depth = np.where((batch.genotypes["copies"] > 0) & germ_line, batch.genotypes["depth_ratio"], np.nan)
        found_by = discordant[rows].astype(float) if len(given) else seen["alt_pairs"]
        verdicts = failed(Calls(own, seen["alt"], seen["alt_pairs"], found_by, depth, settings))
        calls.append(own.assign(filters=verdicts))
    store.write(CALLS, store.concat(CALLS, calls), out_calls, min_genotype_quality=settings.min_genotype_quality)
    store.write(
        GENOTYPES, pd.DataFrame({name: values.ravel() for name, values in genotypes.items()}, copy=False), out_genotypes
    )
