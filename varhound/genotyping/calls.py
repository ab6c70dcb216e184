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
from varhound.genotyping.by_support import from_support
from varhound.genotyping.filters import LIKELY_ELSEWHERE, Calls, failed
from varhound.genotyping.genotypes import Counted, from_counts
from varhound.genotyping.origin import Evidence, borne_out_by_depth, chance_of_elsewhere, with_rival
from varhound.genotyping.totals import Totals

READ_CELLS = 7_000_000  # sites times samples, whose counts are in memory at a time: 90 bytes each
BATCH_CELLS = 1_000_000  # and that are genotyped at a time, which takes about 600 bytes each
READ_SITES = 100_000
STRAY_SHARE, SURE_FRAGMENTS = 0.05, 10  # for the reference and for the variant, where a carrier has no other allele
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
        for window in _cut(own, min(READ_CELLS // samples, READ_SITES)):
            seen = _read(cohort, sites, counts, window, ploidy, settings)
            for batch in _cut(range(len(window)), BATCH_CELLS // samples):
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


def _read(
    cohort: Cohort, files: SiteFiles, counts: list[Path], rows: range, ploidy: Ploidy, settings: GenotypeSettings
) -> _Seen:
    is_mixture = [ploidy.is_mixture(sample) for sample in cohort.samples]
    sites, shape = store.read(SITES, files.sites, rows=rows), (len(rows), len(cohort.samples))
    if not store.row_count(SUPPORT, files.support):  # an earlier run's sites had no selection
        totals = Totals.of_counts(counts, cohort, rows, is_mixture)
        return _Seen(sites, totals, totals.counts["alt_pairs"], by_selection=False)

    given = store.read(SUPPORT, files.support, ["site", "sample", "split"], where={"site": (rows[0], rows[-1])})
    given["site"] -= rows.start
    discordant = np.zeros(shape, np.int32)
    np.add.at(discordant, (given.site, given["sample"]), ~given.split)
    if settings.evidence == "pairs":
        return _Seen(sites, Totals.of_support(given, shape), discordant, by_selection=True)
    return _Seen(sites, Totals.of_counts(counts, cohort, rows, is_mixture), discordant, by_selection=False)


def _judge(
    seen: _Seen, rows: slice, cohort: Cohort, ploidy: Ploidy, settings: GenotypeSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Some of the sites as rows of CALLS and of GENOTYPES."""
    sites, totals = seen.sites.iloc[rows], seen.totals
    counts = {name: values[rows].astype(float) for name, values in totals.counts.items()}
    haplotypes = ploidy.of(sites.contig.to_numpy(np.int64), sites.start.to_numpy(np.int64), cohort.samples)
    mitochondrial = ploidy.is_mitochondrial(sites.contig.to_numpy(np.int64))
    pooled = np.array([ploidy.is_pool(sample) for sample in cohort.samples])
    if seen.by_selection:
        batch = from_support(counts, haplotypes, cohort)
    else:
        counted = Counted(sites, counts, haplotypes, cohort, totals.complete, mitochondrial, pooled)
        batch = from_counts(counted, settings)
    batch.genotypes["pooled"] = np.broadcast_to(pooled, haplotypes.shape)

    germ_line = np.array([sample.normal is None for sample in cohort.samples])
    carriers = (batch.genotypes["copies"] > 0) & (counts["alt"] > 0) & germ_line
    given = (sites.candidate < 0).to_numpy()[:, None] & (not seen.by_selection)  # so selection gave it no pairs
    lacks = (batch.genotypes["copies"] == 0) & (batch.genotypes["gq"] >= settings.min_genotype_quality)
    autosomes = np.array([ploidy.of_autosomes(sample) for sample in cohort.samples])
    evidence = Evidence.of(counts, _carrying(batch) / autosomes, haplotypes / autosomes, germ_line)
    carrier_depth = np.where(carriers, _depth_in_carrying_cells(batch), np.nan)
    is_own = mitochondrial | borne_out_by_depth(sites, carrier_depth)  # a mitochondrion is deep by its nature
    elsewhere = np.where(is_own, 0, chance_of_elsewhere(evidence, sites.tandem.to_numpy()))
    quality = with_rival(batch.calls["quality"], elsewhere)
    mosaic_in = np.where(elsewhere < LIKELY_ELSEWHERE, batch.calls["mosaic_in"], "")  # a paralog has a low share too
    only_variant = (counts["ref"] <= STRAY_SHARE * counts["alt"]) & (counts["alt"] >= SURE_FRAGMENTS)
    judged = Calls(
        table=sites.assign(**batch.calls).assign(quality=quality, mosaic_in=mosaic_in),
        fragments=counts["alt"],
        pairs=counts["alt_pairs"],
        discordant=np.where(given, counts["alt_pairs"], seen.discordant[rows]),
        displaced=(carriers & only_variant & totals.complete).any(axis=1) & (not seen.by_selection),
        absent=(lacks | (haplotypes == 0)).all(axis=1),
        carrier_depth=carrier_depth,
        elsewhere=elsewhere,
        coverage=totals.coverage,
        unread=totals.unread,
        settings=settings,
    )
    batch.genotypes["copy_number"] = copy_numbers(sites, counts, haplotypes, settings.depth_length)
    stored = GENOTYPES.columns.keys() & batch.genotypes.keys()
    genotypes = store.build(GENOTYPES, {name: batch.genotypes[name].ravel() for name in stored})
    return _as_reported(judged.table.assign(filters=failed(judged))), genotypes


def _as_reported(calls: pd.DataFrame) -> pd.DataFrame:
    """The insertions of learnt families, in the type that they are reported as. Only a copy has a source."""
    changed = (calls.reported_as != "") & (calls.reported_as != "COPY")
    calls.loc[changed, "type"] = calls.reported_as[changed]
    calls.loc[changed, "strand"] = calls.learnt_strand[changed]
    calls.loc[changed, "source_contig"] = -1
    return calls


def _carrying(batch: Batch) -> np.ndarray:
    """The haplotypes with the variant. Of a pool's two, that is any fraction."""
    copies, fraction = batch.genotypes["copies"], batch.genotypes["vaf"]
    return np.where(batch.genotypes["pooled"] & (copies > 0) & (fraction > 0), 2 * fraction, copies)


def _depth_in_carrying_cells(batch: Batch) -> np.ndarray:
    """The depth ratios, with those of a mosaic, a pool and a polyploid as a heterozygote's would be."""
    ratio, fraction = batch.genotypes["depth_ratio"], batch.genotypes["vaf"]
    scaled = 1 + (ratio - 1) / (2 * np.where(fraction >= FAINTEST_DEPTH, fraction, np.nan))
    is_diluted = batch.in_some_cells | batch.genotypes["pooled"] | (batch.genotypes["ploidy"] > 2)
    return np.where(is_diluted, scaled, ratio)
