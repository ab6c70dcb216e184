"""The cohort's calls: every sample's genotype at every site, the qualities, and the filters' verdicts."""

from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.cohort import Cohort
from varhound.core.settings import GenotypeSettings
from varhound.core.tables import CALLS, GENOTYPES, SITES, SUPPORT
from varhound.formats.ploidy import Ploidy
from varhound.genotyping.filters import Calls, failed
from varhound.genotyping.genotypes import from_counts, from_support
from varhound.genotyping.totals import Totals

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
    """Each site is judged by itself and by figures of the libraries, so no call depends on which others there are."""
    table, given = store.read(SITES, sites), store.read(SUPPORT, support, ["site", "sample", "split"])
    shape = (len(table), len(cohort.samples))
    selected = len(given) > 0  # an earlier run's sites had no selection
    by_selection = settings.evidence == "pairs" and selected
    totals = Totals.of_support(given, shape) if by_selection else Totals.of_counts(counts, cohort, len(table))
    discordant = np.zeros(shape, np.int32)
    np.add.at(discordant, (given.site, given["sample"]), ~given.split)
    germ_line = np.array([sample.normal is None for sample in cohort.samples])

    calls, genotypes = [], {name: np.zeros(shape, kind) for name, kind in GENOTYPES.columns.items()}
    step = BATCH_CELLS // shape[1]
    for rows in (slice(first, first + step) for first in range(0, len(table), step)):
        own = table.iloc[rows]
        seen = {name: values[rows].astype(float) for name, values in totals.counts.items()}
        haplotypes = ploidy.of(own.contig.to_numpy(np.int64), own.start.to_numpy(np.int64), cohort.samples)
        if by_selection:
            batch = from_support(seen, haplotypes, cohort)
        else:
            batch = from_counts(own, seen, totals.complete, haplotypes, cohort, settings)
        for name, values in genotypes.items():
            values[rows] = batch.genotypes[name]

        carriers = (batch.genotypes["copies"] > 0) & (seen["alt"] > 0) & germ_line
        judged = Calls(
            table=own.assign(**batch.calls),
            fragments=seen["alt"],
            pairs=seen["alt_pairs"],
            discordant=discordant[rows].astype(float) if selected else seen["alt_pairs"],
            carrier_depth=np.where(carriers, batch.genotypes["depth_ratio"], np.nan),
            coverage=totals.coverage,
            unread=totals.unread,
            settings=settings,
        )
        calls.append(judged.table.assign(filters=failed(judged)))
    store.write(CALLS, store.concat(CALLS, calls), out_calls, min_genotype_quality=settings.min_genotype_quality)
    flat = {name: values.ravel() for name, values in genotypes.items()}
    store.write(GENOTYPES, pd.DataFrame(flat, copy=False), out_genotypes)
