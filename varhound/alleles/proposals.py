"""All that one part's clusters propose. A proposer only adds alleles, and leaves it to the choice to drop any."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.alleles import rearrangements
from varhound.alleles.assembly import spelled_by_contigs
from varhound.alleles.carriers import Carriers
from varhound.alleles.choice import Proposal
from varhound.alleles.clipped import spelled_by_clips
from varhound.alleles.element import element_insertion
from varhound.alleles.insertion import novel_insertion
from varhound.alleles.outvoted import junctions_of, outvoted
from varhound.alleles.rows import Context, Rows
from varhound.alleles.site import Site
from varhound.core import store
from varhound.core.arrays import groups, runs
from varhound.core.parallel import ordered_map
from varhound.core.tables import ASSIGNED, CANDIDATES, EVIDENCE, MEMBERS
from varhound.core.variants import INSERTIONS
from varhound.digest.folder import Digest
from varhound.discovery.evidence import read_pieces
from varhound.discovery.files import ClusterFiles

READERS: dict[str, Callable[[Rows, Site, Context], Site]] = {
    "MEI": element_insertion,
    "INS": novel_insertion,
    "COPY": rearrangements.copy,
    "DEL": rearrangements.one_junction,
    "DUP": rearrangements.one_junction,
    "INV": rearrangements.inversion,
    "BND": rearrangements.one_junction,
}
MOST_ROWS = 400  # of a common variant's thousands, these many fix its breakpoints as well as all would
PREFERRED = 3  # times its weight, for a rival: it may hold only one of a copy's two junctions
ASSEMBLED = 4  # the fewest fragments of a site whose reads are assembled
BATCH = 100
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Proposer:
    digests: list[Digest]
    pieces: list[Path]  # each unit's PIECES
    context: Context
    threads: int

    def propose(self, clusters: ClusterFiles, assigned: Path) -> tuple[list[Proposal], pd.DataFrame]:
        """The proposals, and a row of EVIDENCE for each fragment of each `site`. A fragment may serve several."""
        candidates, members, chosen = store.read(CANDIDATES, clusters.candidates), _members(clusters), _chosen(assigned)
        given, rivals = members.merge(chosen, on=["serial", "candidate"]), list[int]()
        is_element = (candidates.type == "MEI").to_numpy()
        of_elements = members.serial.isin(chosen.serial[is_element[chosen.candidate]])
        clips = members[members.split & is_element[members.candidate] & of_elements]  # one tail may fit two elements
        read = pd.concat([given, clips.merge(chosen.drop(columns="serial").drop_duplicates("candidate"))])
        sites = self._sites(read[~read.duplicated(list(members.columns))], candidates)
        if uses_reads := self.context.settings.evidence == "all":
            contested = members.merge(chosen.rename(columns={"candidate": "winner"}))
            doubtful = [site.candidate for site in sites if not site.is_sound or site.type in ("COPY", "BND")]
            rivals = outvoted(candidates, contested, doubtful, self.digests, self.context.genome)
            shortest = self.context.settings.min_length
            exchanges = [site.candidate for site in sites if site.type == "COPY" and _source_length(site) < shortest]
            rivals = sorted({*rivals, *junctions_of(exchanges, candidates, contested)})
            of_rivals = members[members.candidate.isin(rivals)].assign(conflict=False, ambiguous=False)
            sites = sorted(sites + self._sites(of_rivals, candidates), key=lambda site: site.candidate)
            given = pd.concat([given, of_rivals])

        support = given.sort_values(["candidate", "serial", "split", "weight"])
        support = support.drop_duplicates(["candidate", "serial"], keep="last")
        support = support.assign(site=np.searchsorted([site.candidate for site in sites], support.candidate))
        proposals = _proposals(sites, support, rivals)
        if uses_reads:
            added, again = self._respelled(proposals, support)
            proposals += _proposals(added, again, rivals, is_respelled=True)
            support = pd.concat([support, again.assign(site=again.site + len(sites))], ignore_index=True)
        return proposals, support

    def _respelled(self, proposals: list[Proposal], support: pd.DataFrame) -> tuple[list[Site], pd.DataFrame]:
        """The sites that spell others anew, and their support: that of those others."""
        sites = [own.site for own in proposals]
        richest = {
            n: own.carriers.units[0]
            for n, own in enumerate(proposals)
            if own.carriers and own.carriers.total >= ASSEMBLED
        }
        assembled = spelled_by_contigs(sites, richest, self.digests, self.context, self.threads)
        added = list(assembled.values())
        origins = [[(number, 1), (number, -1)] for number in assembled]
        components = [own.component for own in proposals]
        for junction, insertion, side, site in spelled_by_clips(sites, components, self.context):
            added.append(replace(site, candidate=sites[junction].candidate, ambiguous=sites[junction].ambiguous))
            origins.append([(junction, 1), (junction, -1), (insertion, side)])
        sides = [(*origin, place) for place, own in enumerate(origins) for origin in own]
        again = support.merge(pd.DataFrame(sides, columns=["site", "side", "added"], dtype=np.int64))
        return added, again.drop(columns="site").rename(columns={"added": "site"})

    def _with_sequences(self, given: pd.DataFrame) -> Rows:
        given = given[given.groupby(["candidate", "side"]).cumcount() < MOST_ROWS]
        piece, sequences = given.piece.to_numpy(), np.full(len(given), "", object)
        for unit, own in groups(given.unit.to_numpy()):
            sequences[own] = read_pieces(self.pieces[unit], piece[own])
        columns = {str(name): own.to_numpy(None if own.dtype == bool else np.int64) for name, own in given.items()}
        return Rows(columns | {"sequence": sequences}, np.arange(len(given)))

    def _sites(self, given: pd.DataFrame, candidates: pd.DataFrame) -> list[Site]:
        rows = self._with_sequences(given.sort_values(["candidate", "fragment"], kind="stable"))
        names = "type", "family", "contig", "low", "high"
        kind, family, contig, low, high = (candidates[name].tolist() for name in names)

        def read(start: int, stop: int) -> Site:
            own = rows[start:stop]
            n = int(own.candidate[0])
            outline = Site(kind[n], contig[n], low[n], low[n], start_low=low[n], start_high=high[n], family=family[n])
            site = READERS[kind[n]](own, outline, self.context)
            site.candidate, site.conflict, site.ambiguous = n, bool(own.conflict[0]), bool(own.ambiguous[0])
            if site.type in INSERTIONS:
                site.end_low, site.end_high = site.start_low, site.start_high
            return site

        def read_batch(batch: list[tuple[int, int]]) -> list[Site]:
            return [read(start, stop) for start, stop in batch]

        spans = list(runs(rows.candidate))
        log.info("finding the breakpoints of %d calls", len(spans))
        batches = (spans[first : first + BATCH] for first in range(0, len(spans), BATCH))
        return [site for done in ordered_map(read_batch, batches, self.threads) for site in done]


def _proposals(
    sites: list[Site], support: pd.DataFrame, rivals: list[int], is_respelled: bool = False
) -> list[Proposal]:
    """One that was spelled anew ranks just above the site whose fragments it has, which is then weighed beside it."""
    carriers, preferred = Carriers.by_site(support, support.site.to_numpy()), set(rivals)
    serial, weight, component = (support[name].to_numpy(np.int64) for name in ("serial", "weight", "component"))
    proposals = []
    for number, rows in groups(support.site.to_numpy()):
        site, fragments = sites[number], frozenset(() if is_respelled else serial[rows].tolist())
        strength = int(weight[rows].sum()) * (PREFERRED if site.candidate in preferred else 1)
        rank = site.is_sound, strength, is_respelled
        proposals.append(Proposal(site, carriers[number], rank, fragments, int(component[rows[0]])))
    return proposals


def _source_length(copy: Site) -> int:
    return copy.source_end - copy.source_start


def _members(clusters: ClusterFiles) -> pd.DataFrame:
    """The rows of EVIDENCE in each `candidate`."""
    rows, edges = store.read(EVIDENCE, clusters.evidence), store.read(MEMBERS, clusters.members)
    return rows.iloc[edges.evidence].assign(candidate=edges.candidate.to_numpy())


def _chosen(assigned: Path) -> pd.DataFrame:
    """ASSIGNED, where barred fragments count only for a loser."""
    chosen = store.read(ASSIGNED, assigned)
    return chosen[~chosen.conflict | chosen.groupby("candidate").conflict.transform("all")]
