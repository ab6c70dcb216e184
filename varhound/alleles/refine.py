"""Turn each selected candidate into a site, from the fragments that selection gave it."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.align.mappers import FOR_JUNCTIONS, ElementMapper
from varhound.alleles import rearrangements
from varhound.alleles.edits import fit_badly
from varhound.alleles.element import element_insertion
from varhound.alleles.hopeless import hopeless
from varhound.alleles.insertion import novel_insertion
from varhound.alleles.left_out import in_regions, reasons_to_leave_out
from varhound.alleles.leftovers import absorb
from varhound.alleles.merge import ORDER, numbered, site_name, table_of
from varhound.alleles.reassembly import reassembled
from varhound.alleles.rows import Context, Rows
from varhound.alleles.shared_clips import borrowed_clips, without_foreign_bases
from varhound.alleles.site import Site
from varhound.alleles.subfamily import Subfamilies
from varhound.core import store
from varhound.core.arrays import Ints, groups, runs
from varhound.core.parallel import ordered_map
from varhound.core.settings import SiteSettings
from varhound.core.tables import ASSIGNED, CANDIDATES, EVIDENCE, MEMBERS, SITES, SUPPORT
from varhound.core.variants import INSERTIONS
from varhound.digest.folder import Digest
from varhound.discovery.evidence import read_pieces
from varhound.discovery.files import Beds, ClusterFiles, SiteFiles
from varhound.discovery.plan import Plan
from varhound.formats.regions import read_repeats
from varhound.reference.chrn import ChrN
from varhound.reference.genome import Genome

READERS: dict[str, Callable[[Rows, Site, Context], Site]] = {
    "MEI": element_insertion,
    "INS": novel_insertion,
    "COPY": rearrangements.copy,
    "DEL": rearrangements.deletion,
    "DUP": rearrangements.duplication,
    "INV": rearrangements.inversion,
    "BND": rearrangements.breakend,
}
MOST_ROWS = 400  # of a common variant's thousands, these many fix its breakpoints as well as all would
PROVING_SPLITS = 3
BATCH = 100
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sources:
    """What sites are read from, besides their clusters."""

    digests: list[Digest]
    genome: Path
    chrn: ChrN
    beds: Beds
    plan: Plan

    def pieces(self, unit: int) -> Path:
        return (self.plan.dealt[unit] if self.plan.dealt else self.digests[unit]).pieces


def refine(
    clusters: ClusterFiles, assigned: Path, sources: Sources, out: SiteFiles, settings: SiteSettings, threads: int
) -> None:
    """Write the sites of one part, and the fragments that support them."""
    figures, candidates = sources.plan.figures(), store.read(CANDIDATES, clusters.candidates)
    context = _context(sources, figures.split_share, settings)
    given, clips = _given(clusters.evidence, clusters.members, assigned)
    read = pd.concat([given.assign(foreign=False), borrowed_clips(clips, given, candidates)], ignore_index=True)
    rows = _with_sequences(read.sort_values("candidate", kind="stable"), sources)
    sites = _sites(rows, candidates, context, threads)
    selected = np.array([site.candidate for site in sites], np.int64)
    support = given.sort_values(["candidate", "serial", "split", "weight"]).drop_duplicates("serial", keep="last")
    support = support.assign(site=np.searchsorted(selected, support.candidate))

    for site, bad in zip(sites, fit_badly(sites, support, figures), strict=True):
        site.coherent &= not bad
    component = candidates.component.to_numpy(np.int64)[selected]
    if settings.evidence == "all":
        sites = reassembled(sites, _richest_units(given), sources.digests, context, threads)
    owners = _owners(sites, support, component, context)
    for site in sites:
        site.id = site_name(site, context.genome.names[site.contig])

    table = table_of(sites)
    support = support.assign(site=owners[support.site])
    support = support[support.site >= 0]
    wanted = in_regions(table, context.genome, sources.beds)
    strays = hopeless(table, support, np.array(figures.coverage)) & (settings.evidence == "all")
    reasons = reasons_to_leave_out(sites, owners, wanted, strays, _wanted_types(sources.chrn, settings), settings)
    _write(table.assign(reason=reasons), support, len(candidates), out)


def _wanted_types(chrn: ChrN, settings: SiteSettings) -> list[str]:
    """Without a library, elements are found among the novel insertions and the copies."""
    is_learning = "MEI" in settings.types and not chrn.names and settings.evidence == "all"
    return [*settings.types, "INS", "COPY"] if is_learning else settings.types


def _context(sources: Sources, split_share: float, settings: SiteSettings) -> Context:
    genome = Genome(sources.genome)
    repeats = read_repeats(sources.beds.repeats, genome.names) if sources.beds.repeats else None
    elements = ElementMapper(sources.chrn, settings, 1, FOR_JUNCTIONS)
    return Context(genome, elements, Subfamilies(sources.chrn), repeats, settings, split_share)


def _owners(sites: list[Site], support: pd.DataFrame, component: Ints, context: Context) -> Ints:
    """What `absorb` makes of the sites of each component, which follow one another."""
    strengths = np.bincount(support.site, support.weight, len(sites)).tolist()
    sample = support["sample"].to_numpy()
    samples = [set(sample[own].tolist()) for _, own in groups(support.site.to_numpy())]
    owners = np.zeros(len(sites), np.int64)
    for start, stop in runs(component):
        own = np.array(
            absorb(sites[start:stop], strengths[start:stop], samples[start:stop], context.genome, context.settings)
        )
        owners[start:stop] = np.where(own < 0, -1, start + own)
    return owners


def _write(sites: pd.DataFrame, support: pd.DataFrame, candidates: int, out: SiteFiles) -> None:
    """The sites that have no `reason` to be left out, in order, and their support."""
    left_out = {reason: own.tolist() for reason, own in sites.groupby("reason").candidate if reason}
    kept = sites[sites.reason == ""].sort_values(ORDER)
    store.write(SITES, kept.assign(id=numbered(kept.id)), out.sites, left_out=left_out, candidates=candidates)

    row = np.full(len(sites), -1)
    row[kept.index] = np.arange(len(kept))
    support = support.assign(site=row[support.site])
    store.write(SUPPORT, support[support.site >= 0].sort_values("site", kind="stable"), out.support)


def _given(evidence: Path, members: Path, assigned: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of EVIDENCE by which fragments support their candidates, and the selected candidates' other clips.

    Barred fragments count only for a loser.
    """
    rows, edges, chosen = store.read(EVIDENCE, evidence), store.read(MEMBERS, members), store.read(ASSIGNED, assigned)
    chosen = chosen[~chosen.conflict | chosen.groupby("candidate").conflict.transform("all")]
    candidate = np.full(len(rows), -1, np.int32)
    candidate[chosen.serial] = chosen.candidate
    is_given = candidate[rows.serial.to_numpy()[edges.evidence]] == edges.candidate
    given = pd.merge(rows.iloc[edges.evidence[is_given]], chosen, on="serial")
    others = edges[~is_given & edges.candidate.isin(chosen.candidate) & rows.split.to_numpy()[edges.evidence]]
    clips = rows.iloc[others.evidence].assign(candidate=others.candidate.to_numpy())
    return given.sort_values(["candidate", "fragment"], kind="stable", ignore_index=True), clips


def _with_sequences(given: pd.DataFrame, sources: Sources) -> Rows:
    given = given[given.groupby(["candidate", "side"]).cumcount() < MOST_ROWS]
    piece, sequences = given.piece.to_numpy(), np.full(len(given), "", object)
    for unit, own in groups(given.unit.to_numpy()):
        sequences[own] = read_pieces(sources.pieces(unit), piece[own])
    given = without_foreign_bases(given.assign(sequence=sequences))
    numbers = given.drop(columns="sequence").items()
    columns = {str(name): values.to_numpy(None if values.dtype == bool else np.int64) for name, values in numbers}
    return Rows(columns | {"sequence": given.sequence.to_numpy(object)}, np.arange(len(given)))


def _sites(rows: Rows, candidates: pd.DataFrame, context: Context, threads: int) -> list[Site]:
    kind, family, contig, low, high = (
        candidates[name].tolist() for name in ("type", "family", "contig", "low", "high")
    )

    def read(start: int, stop: int) -> Site:
        own = rows[start:stop]
        n = int(own.candidate[0])
        outline = Site(kind[n], contig[n], low[n], low[n], start_low=low[n], start_high=high[n], family=family[n])
        site = READERS[kind[n]](own, outline, context)
        site.candidate, site.conflict, site.ambiguous = n, bool(own.conflict[0]), bool(own.ambiguous[0])
        if site.type not in INSERTIONS and not site.tandem and len(set(own.serial[own.split])) >= PROVING_SPLITS:
            site.conflict = False  # one haplotype may have many junctions at one place
        if site.type in INSERTIONS:
            site.end_low, site.end_high = site.start_low, site.start_high
        return site

    def read_batch(batch: list[tuple[int, int]]) -> list[Site]:
        return [read(start, stop) for start, stop in batch]

    spans = list(runs(rows.candidate))
    log.info("finding the breakpoints of %d calls", len(spans))
    batches = (spans[first : first + BATCH] for first in range(0, len(spans), BATCH))
    return [site for done in ordered_map(read_batch, batches, threads) for site in done]


def _richest_units(given: pd.DataFrame) -> Ints:
    """For each selected candidate, the unit with most evidence for it."""
    counts = given.groupby(["candidate", "unit"]).size().sort_values(ascending=False, kind="stable").reset_index()
    return counts.drop_duplicates("candidate").sort_values("candidate").unit.to_numpy(np.int64)
