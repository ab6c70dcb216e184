"""Turn each selected candidate into a site, from the fragments that selection gave it."""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.align.mappers import FOR_JUNCTIONS, ElementMapper
from varhound.alleles import rearrangements
from varhound.alleles.element import element_insertion
from varhound.alleles.insertion import novel_insertion
from varhound.alleles.leftovers import absorb
from varhound.alleles.long_events import as_breakend, denied_by_depth
from varhound.alleles.misfit import misfits
from varhound.alleles.reassembly import reassembled
from varhound.alleles.rows import Context, Rows
from varhound.alleles.site import Site
from varhound.alleles.subfamily import Subfamilies
from varhound.core import store
from varhound.core.arrays import Bools, Ints, groups, runs
from varhound.core.parallel import ordered_map
from varhound.core.settings import SiteSettings
from varhound.core.tables import ASSIGNED, CANDIDATES, EVIDENCE, MEMBERS, PIECES, SITES, SUPPORT
from varhound.core.variants import INSERTIONS
from varhound.digest.folder import Digest
from varhound.discovery.files import Beds, ClusterFiles, SiteFiles
from varhound.formats.regions import Regions, read_repeats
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
BATCH = 100
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sources:
    """What sites are read from, besides their clusters."""

    digests: list[Digest]
    genome: Path
    chrn: ChrN
    beds: Beds


def refine(
    clusters: ClusterFiles, assigned: Path, sources: Sources, out: SiteFiles, settings: SiteSettings, threads: int
) -> None:
    digests, chrn, beds = sources.digests, sources.chrn, sources.beds
    reference = Genome(sources.genome)
    segments = read_repeats(beds.repeats, reference.names) if beds.repeats else None
    given = _given(clusters.evidence, clusters.members, assigned)
    elements = ElementMapper(chrn, settings, 1, FOR_JUNCTIONS)
    context = Context(
        reference, elements, Subfamilies(chrn), segments, settings, given.split.sum() / max(len(given), 1)
    )
    sites = _sites(_with_sequences(given, digests), store.read(CANDIDATES, clusters.candidates), context, threads)
    support = given.sort_values(["candidate", "serial", "split", "weight"]).drop_duplicates("serial", keep="last")
    for site, misfit in zip(sites, misfits(sites, support).tolist(), strict=True):
        site.coherent &= not misfit
    number = np.searchsorted([site.candidate for site in sites], support.candidate)
    if settings.evidence == "all":
        sites = reassembled(sites, _richest_units(given), digests, context, threads)
        if "BND" in settings.types:
            denied = denied_by_depth(sites, support.assign(site=number), digests, reference)
            sites = [as_breakend(site) if flat else site for site, flat in zip(sites, denied, strict=True)]

    strengths, sample = np.bincount(number, support.weight, len(sites)).tolist(), support["sample"].to_numpy()
    samples = {site: set(sample[own].tolist()) for site, own in groups(number)}
    owners = np.array(absorb(sites, strengths, [samples.get(n, set()) for n in range(len(sites))], settings), np.int64)
    table = store.from_rows(SITES, [[getattr(site, name) for name in SITES.columns] for site in sites])
    reasons = _reasons_to_leave_out(sites, owners, _in_regions(table, reference, beds.regions, beds.exclude), settings)
    left_out = {reason: table.candidate[reasons == reason].tolist() for reason in sorted(set(reasons) - {""})}
    table = table[reasons == ""]
    table = table.sort_values(["contig", "start", "end", "type", "length", "candidate"])

    row = np.full(len(sites) + 1, -1)
    row[table.index] = np.arange(len(table))
    support = support.assign(site=row[owners[number]])
    store.write(
        SITES, table.assign(id=_ids([sites[number] for number in table.index], reference)), out.sites, left_out=left_out
    )
    store.write(SUPPORT, support[support.site >= 0].sort_values("site", kind="stable"), out.support)


def _given(evidence: Path, members: Path, assigned: Path) -> pd.DataFrame:
    """The rows of EVIDENCE by which fragments support their candidates. Barred fragments count only for a loser."""
    rows, edges, chosen = store.read(EVIDENCE, evidence), store.read(MEMBERS, members), store.read(ASSIGNED, assigned)
    chosen = chosen[~chosen.conflict | chosen.groupby("candidate").conflict.transform("all")]
    candidate = np.full(len(rows), -1, np.int32)
    candidate[chosen.serial] = chosen.candidate
    given = rows.iloc[edges.evidence[candidate[rows.serial.to_numpy()[edges.evidence]] == edges.candidate]]
    return pd.merge(given, chosen, on="serial").sort_values(["candidate", "fragment"], kind="stable", ignore_index=True)


def _with_sequences(given: pd.DataFrame, digests: list[Digest]) -> Rows:
    given = given[given.groupby(["candidate", "side"]).cumcount() < MOST_ROWS]
    piece, sequences = given.piece.to_numpy(), np.full(len(given), "", object)
    for unit, own in groups(given.unit.to_numpy()):
        sequences[own] = np.append(store.read(PIECES, digests[unit].pieces).sequence.to_numpy(), "")[piece[own]]
    columns = {str(name): values.to_numpy(None if values.dtype == bool else np.int64) for name, values in given.items()}
    return Rows(columns | {"sequence": sequences}, np.arange(len(given)))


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
        if site.type in INSERTIONS:
            site.end_low, site.end_high = site.start_low, site.start_high
        return site

    spans = list(runs(rows.candidate))
    log.info("finding the breakpoints of %d calls", len(spans))
    batches = (spans[first : first + BATCH] for first in range(0, len(spans), BATCH))
    return [
        site for done in ordered_map(lambda batch: [read(*span) for span in batch], batches, threads) for site in done
    ]


def _richest_units(given: pd.DataFrame) -> Ints:
    """For each selected candidate, the unit with most evidence for it."""
    counts = given.groupby(["candidate", "unit"]).size().sort_values(ascending=False, kind="stable").reset_index()
    return counts.drop_duplicates("candidate").sort_values("candidate").unit.to_numpy(np.int64)


def _reasons_to_leave_out(sites: list[Site], owners: Ints, in_regions: Bools, settings: SiteSettings) -> np.ndarray:
    """For each site, the words in which `show` tells why it is no call. They are empty for a call."""
    reasons = []
    for number, site in enumerate(sites):
        if owners[number] < 0:
            reasons.append("a stronger call reads its junction another way")
        elif owners[number] != number:
            reasons.append("it repeats a stronger call")
        elif site.type != "BND" and site.size < settings.min_length:
            reasons.append("its reads spell a change shorter than `min_length`")
        elif site.type not in settings.types:
            reasons.append(f"`types` lacks {site.type}")
        else:
            reasons.append("" if in_regions[number] else "it lies outside `regions`, in `exclude` or at a contig's end")
    return np.array(reasons, object)


def _in_regions(sites: pd.DataFrame, genome: Genome, regions: Path | None, exclude: Path | None) -> Bools:
    """Sites within their contig, with a breakpoint in `regions` and none in `exclude`."""
    contig, start, end = (sites[name].to_numpy(np.int64) for name in ("contig", "start", "end"))
    wanted = (start > 0) & (end <= genome.lengths[contig])

    far_contig, far = np.where(sites.type == "BND", [sites.source_contig, sites.source_start], [contig, end])

    def touches(bed: Path) -> Bools:
        listed = Regions.read(bed, genome.names)
        return listed.overlaps(contig, start - 1, start) | listed.overlaps(far_contig, far - 1, far)

    return wanted & (touches(regions) if regions else True) & (~touches(exclude) if exclude else True)


def _ids(sites: list[Site], genome: Genome) -> list[str]:
    """Type, place and any known length, which are the same in every run. A rare second such call gets a number."""
    seen: Counter[str] = Counter()
    names = []
    for site in sites:
        place = "".join(letter if letter.isalnum() or letter in "._" else "_" for letter in genome.names[site.contig])
        name = f"{site.type}-{place}-{site.start}"
        if site.length and not site.is_open_ended:
            name += f"-{site.length}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return names
