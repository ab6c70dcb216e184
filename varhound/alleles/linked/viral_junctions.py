"""The junctions at which insertions lead into a virus, from the clips and mates that the digests keep as pieces."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from varhound.align.viruses import ViralHit, VirusMapper
from varhound.alleles.carriers import FEWEST_FRAGMENTS, Carriers
from varhound.alleles.rows import commonest
from varhound.alleles.site import Site
from varhound.core import store
from varhound.core.tables import SIGNATURES
from varhound.digest.folder import Digest
from varhound.digest.signatures import OPEN
from varhound.discovery.evidence import read_pieces

VIRAL_SHARE = 0.5  # of the fragments on one side of a site, so that a stray chimera names no virus
CLUSTER_WIDTH = 1000
BY_CHANCE = 4  # bases by which one copy of a terminal repeat may match further than the other
COLUMNS = ["fragment", "kind", "contig", "position", "side", "split", "max_gap", "piece"]


@dataclass(frozen=True)
class ViralJunction:
    """One side of the site in row `number`. Without a clip, its `sequence` is empty and its places are estimates."""

    number: int
    contig: int
    position: int
    side: int
    sequence: str  # read away from the host
    scores: Counter[str]  # matching bases, by virus
    entries: dict[str, list[ViralHit]]  # by virus; a terminal repeat gives two that are equally good


def viral_junctions(
    sites: list[Site], carriers: dict[int, Carriers], digests: list[Digest], mapper: VirusMapper
) -> Iterator[ViralJunction]:
    """Each site of `carriers` is read in its richest unit."""
    by_unit = defaultdict(list)
    for number, own in carriers.items():
        by_unit[own.units[0]].append(pd.DataFrame({"site": number, "fragment": own.fragments}))
    for unit, fragments in sorted(by_unit.items()):
        rows = _pieces(pd.concat(fragments), sites, digests[unit])
        hits = {sequence: mapper.hits(sequence) for sequence in set(rows.sequence)}
        rows["is_viral"] = [bool(hits[sequence]) for sequence in rows.sequence]
        rows = rows[rows.groupby(["site", "side"]).is_viral.transform("any")]
        for _, own_rows in rows.groupby(["site", "side"]):
            viral = own_rows[own_rows.is_viral].fragment.nunique()
            if viral >= max(FEWEST_FRAGMENTS, VIRAL_SHARE * own_rows.fragment.nunique()):
                yield _junction(own_rows, hits, mapper)


def _pieces(given: pd.DataFrame, sites: list[Site], digest: Digest) -> pd.DataFrame:
    """The signatures by which each site's fragments lead from it to nowhere known, with their `sequence`."""
    parts = [store.from_rows(SIGNATURES, [])[COLUMNS]]
    for part in store.parts(SIGNATURES, digest.signatures, COLUMNS):
        parts.append(part[(part.kind == OPEN) & part.fragment.isin(given.fragment)])
    rows = pd.concat(parts).merge(given, on="fragment")
    reaches = [_reach(sites[number]) for number in rows.site]
    contig, low, high = np.array(reaches, np.int64).reshape(-1, 3).T
    is_near = rows.position.between(low - rows.max_gap, high + rows.max_gap)
    rows = rows[(rows.contig == contig) & is_near]
    return rows.assign(sequence=read_pieces(digest.pieces, rows.piece.to_numpy(np.int64)))


def _reach(site: Site) -> tuple[int, int, int]:
    """A cluster may hold a second junction that its site does not spell."""
    return site.contig, site.start_low - CLUSTER_WIDTH, site.start_high + len(site.tsd) + site.lost + CLUSTER_WIDTH


def _junction(rows: pd.DataFrame, hits: dict[str, list[ViralHit]], mapper: VirusMapper) -> ViralJunction:
    number, contig, side = (int(rows[name].iloc[0]) for name in ("site", "contig", "side"))
    scores: Counter[str] = Counter()
    for sequence in rows.sequence:
        scores.update({virus: own[0].matches for virus, own in _best_by_virus(hits[sequence]).items()})
    clips, mates = rows[rows.split & rows.is_viral], rows[~rows.split & rows.is_viral]
    if len(clips):
        readings = zip(clips.position.tolist(), clips.sequence, strict=True)
        position, sequence = commonest(readings, [1] * len(clips))
        entries = _best_by_virus(hits[sequence])
        return ViralJunction(number, contig, position, side, sequence, scores, entries)
    position = side * int((side * mates.position).max())
    entries = _nearest_entries([hit for sequence in mates.sequence for hit in hits[sequence]], mapper)
    return ViralJunction(number, contig, position, side, "", scores, entries)


def _best_by_virus(hits: list[ViralHit]) -> dict[str, list[ViralHit]]:
    best: dict[str, list[ViralHit]] = {}
    for hit in sorted(hits, key=lambda hit: -hit.matches):
        own = best.setdefault(hit.virus, [])
        if not own or hit.matches >= own[0].matches - BY_CHANCE:
            own.append(hit)
    return best


def _nearest_entries(hits: list[ViralHit], mapper: VirusMapper) -> dict[str, list[ViralHit]]:
    """In each virus, the hit of the mate that the others follow."""
    entries = {}
    for virus in sorted({hit.virus for hit in hits}):
        own = [hit for hit in hits if hit.virus == virus]
        direction = commonest((hit.direction for hit in own), [1] * len(own))
        own = [hit for hit in own if hit.direction == direction]
        places = direction * np.array([hit.entry for hit in own])
        ahead = (places[None, :] - places[:, None]) % mapper.lengths[virus]
        first = int(ahead.sum(axis=1).argmin())
        entries[virus] = [own[first]]
    return entries
