"""The cohort's calls: every sample's genotype at every site, the qualities, and the filters' verdicts."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.cohort import Cohort
from varhound.core.settings import GenotypeSettings
from varhound.core.tables import CALLS, GENOTYPES, SITES, SUPPORT
from varhound.depth.at_sites import copy_numbers
from varhound.discovery.files import SiteFiles
from varhound.formats.ploidy import Ploidy
from varhound.genotyping.batch import Batch
from varhound.genotyping.by_support import PAIR_QUALITY, from_support
from varhound.genotyping.counted import Counted, lost_beside_a_pile
from varhound.genotyping.filters import LIKELY_ELSEWHERE, Calls, failed
from varhound.genotyping.genotypes import from_likelihoods
from varhound.genotyping.quality import Quality, site_quality
from varhound.genotyping.states import States
from varhound.genotyping.totals import Totals

READ_CELLS = 4_000_000  # sites times samples, whose likelihoods are in memory at a time: 160 bytes each
BATCH_CELLS = 100_000  # and that are genotyped at a time, which takes about 6 kB each
NEARLY_ALL = 0.75  # of the haplotypes, at the least
FAINTEST_DEPTH = 0.2  # a VAF below this changes depth no more than chance does


@dataclass(frozen=True)
class CallFiles:
    calls: Path
    genotypes: Path


@dataclass(frozen=True)
class _Seen:
    """Consecutive sites, and what each sample has there."""

    sites: pd.DataFrame
    totals: Totals
    discordant: np.ndarray  # [sites, samples]: the discordant pairs that selection gave to each
    by_selection: bool  # the counts are those of selection, as in the papers


def genotype(
    cohort: Cohort,
    sites: SiteFiles,
    counts: list[Path],
    ploidy: Ploidy,
    out: CallFiles,
    settings: GenotypeSettings,
    part: int = 0,
    parts: int = 1,
) -> None:
    """Genotype one of `parts` equal runs of the sites. `counts` has one table per unit.

    Each site is judged by itself and by figures of the libraries, so no call depends on which others there are.
    """
    total, samples = store.row_count(SITES, sites.sites), len(cohort.samples)
    own = range(total * part // parts, total * (part + 1) // parts)
    with store.writer(CALLS, out.calls) as calls, store.writer(GENOTYPES, out.genotypes) as genotypes:
        calls.note(min_genotype_quality=settings.min_genotype_quality)
        for window in _cut(own, min(READ_CELLS // samples, BATCH_CELLS)):
            seen = _read(cohort, sites, counts, window, settings)
            for batch in _cut(range(len(window)), max(BATCH_CELLS // samples, 1)):
                called, columns = _judge(seen, slice(batch.start, batch.stop), cohort, ploidy, settings)
                calls.append(called)
                genotypes.append(columns)


def merge_calls(parts: list[CallFiles], out: CallFiles) -> None:
    """The parts follow one another."""
    with store.writer(CALLS, out.calls) as calls, store.writer(GENOTYPES, out.genotypes) as genotypes:
        calls.note(**store.notes(CALLS, parts[0].calls))
        for part in parts:
            for rows in store.parts(CALLS, part.calls):
                calls.append(rows)
            for rows in store.parts(GENOTYPES, part.genotypes):
                genotypes.append(rows)


def _cut(rows: range, size: int) -> list[range]:
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _read(cohort: Cohort, files: SiteFiles, counts: list[Path], rows: range, settings: GenotypeSettings) -> _Seen:
    sites, shape = store.read(SITES, files.sites, rows=rows), (len(rows), len(cohort.samples))
    if not store.row_count(SUPPORT, files.support):  # an earlier run's sites had no selection
        totals = Totals.of_units(counts, cohort, rows)
        return _Seen(sites, totals, totals["alt_pairs"], by_selection=False)

    given = store.read(SUPPORT, files.support, ["site", "sample", "split"], where={"site": (rows[0], rows[-1])})
    given["site"] -= rows.start
    discordant = np.zeros(shape, np.int32)
    np.add.at(discordant, (given.site, given["sample"]), ~given.split)
    if settings.evidence == "pairs":
        return _Seen(sites, Totals.of_support(given, shape), discordant, by_selection=True)
    return _Seen(sites, Totals.of_units(counts, cohort, rows), discordant, by_selection=False)


def _judge(
    seen: _Seen, rows: slice, cohort: Cohort, ploidy: Ploidy, settings: GenotypeSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Some of the sites as rows of CALLS and of GENOTYPES."""
    sites, totals = seen.sites.iloc[rows], seen.totals.at(rows)
    sites = sites.assign(by_depth=sites.by_depth | lost_beside_a_pile(sites, totals))
    contig, start = (sites[name].to_numpy(np.int64) for name in ("contig", "start"))
    pooled = np.array([ploidy.is_pool(sample) for sample in cohort.samples])
    autosomes = np.array([ploidy.of_autosomes(sample) for sample in cohort.samples])
    haplotypes = ploidy.of(contig, start, cohort.samples)
    beside_y = ploidy.beside_y(contig, start, cohort.samples)
    counted = Counted(sites, totals, haplotypes, cohort, ploidy.is_mitochondrial(contig), pooled, autosomes, beside_y)
    if seen.by_selection:
        batch = from_support({name: totals[name] for name in totals.figures}, haplotypes, cohort)
        quality = Quality(PAIR_QUALITY * totals["alt"].sum(axis=1), np.zeros(len(sites)))
    else:
        states = States(counted, settings.read_error)
        batch = from_likelihoods(states, settings)
        quality = site_quality(states)
    batch.genotypes["pooled"] = np.broadcast_to(pooled, haplotypes.shape)
    batch.genotypes["copy_number"] = copy_numbers(sites, batch.genotypes, haplotypes, settings.depth_length)

    is_given = (sites.candidate < 0).to_numpy()[:, None] & (not seen.by_selection)  # so selection gave it no pairs
    discordant = np.where(is_given, totals["alt_pairs"], seen.discordant[rows])
    judged = _for_filters(counted, batch, quality, discordant, settings)
    stored = GENOTYPES.columns.keys() & batch.genotypes.keys()
    columns = {name: batch.genotypes[name].ravel() for name in stored}
    return _as_reported(judged.table.assign(filters=failed(judged))), store.build(GENOTYPES, columns)


def _for_filters(
    counted: Counted, batch: Batch, quality: Quality, discordant: np.ndarray, settings: GenotypeSettings
) -> Calls:
    totals, copies, gq = counted.totals, batch.genotypes["copies"], batch.genotypes["gq"]
    carriers = (copies > 0) & (totals["alt"] > 0) & ~counted.tumour
    is_sure = gq >= settings.min_genotype_quality
    mosaic_in = np.where(quality.elsewhere < LIKELY_ELSEWHERE, batch.calls["mosaic_in"], "")  # a paralog's share is low
    return Calls(
        table=counted.sites.assign(**batch.calls).assign(quality=quality.phred.round(), mosaic_in=mosaic_in),
        fragments=totals["alt"],
        pairs=totals["alt_pairs"],
        discordant=discordant,
        displaced=np.asarray((carriers & (batch.genotypes["vaf_low"] >= NEARLY_ALL)).any(axis=1)),
        absent=(((copies == 0) & is_sure) | (counted.ploidy == 0)).all(axis=1),
        carrier_depth=np.where(carriers, _depth_in_carrying_cells(batch), np.nan),
        elsewhere=quality.elsewhere,
        unread=totals.unread,
        settings=settings,
    )


def _as_reported(calls: pd.DataFrame) -> pd.DataFrame:
    """The insertions of learnt families, in the type that they are reported as. Only a copy has a source."""
    changed = (calls.reported_as != "") & (calls.reported_as != "COPY")
    calls.loc[changed, "type"] = calls.reported_as[changed]
    calls.loc[changed, "strand"] = calls.learnt_strand[changed]
    calls.loc[changed, "source_contig"] = -1
    return calls


def _depth_in_carrying_cells(batch: Batch) -> np.ndarray:
    """The depth ratios, with those of a mosaic, a pool and a polyploid as a heterozygote's would be."""
    ratio, fraction = batch.genotypes["depth_ratio"], batch.genotypes["vaf"]
    scaled = 1 + (ratio - 1) / (2 * np.where(fraction >= FAINTEST_DEPTH, fraction, np.nan))
    is_diluted = batch.in_some_cells | batch.genotypes["pooled"] | (batch.genotypes["ploidy"] > 2)
    return np.where(is_diluted, scaled, ratio)
