"""Join the units' runs of lost and gained exons to the cohort's sites, one for all the units that share a run.

Baits seldom catch a junction. Where they do, its record stands for the run. If some carrier has too few fragments
across it, the record keeps its ends and is genotyped by depth.
"""

from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.alleles.joining import Joining
from varhound.alleles.left_out import in_regions
from varhound.alleles.merge import table_of
from varhound.alleles.site import FROM_DEPTH, Site
from varhound.core.arrays import Bools, groups
from varhound.core.intervals import components, stretches
from varhound.core.settings import JoinSettings
from varhound.core.variants import INSERTIONS
from varhound.depth.at_sites import FEWEST_FRAGMENTS
from varhound.depth.baits import MARGIN
from varhound.depth.exons import ExonTrack
from varhound.discovery.files import Beds
from varhound.reference.genome import Genome

SHARED = 0.5  # of each one's exons, for two runs to be the same event


def join_runs(joining: Joining, of_units: list[Path], genome: Genome, beds: Beds, settings: JoinSettings) -> None:
    """`of_units` has each unit's EXONS."""
    rows = [(unit, *astuple(run)) for unit, path in enumerate(of_units) for run in ExonTrack(path).changed_runs()]
    runs = pd.DataFrame(rows, columns=["unit", "type", "first", "last", "odds"])
    exons = ExonTrack(of_units[0])
    junctions = _junctions(joining, exons)
    for shared in shared_runs(runs):
        kind, (first, last) = shared.type.iloc[0], _extent(shared)
        alike = junctions[(junctions.type == kind) & _alike(junctions, first, last)]
        shown = {number: _fragments(number, joining, shared) for number in alike.site.tolist()}
        if any(own.min() >= FEWEST_FRAGMENTS for own in shown.values()):
            continue
        site = _site(kind, first, last, exons, genome)
        plain = [number for number in shown if joining.stands(number) and _is_plain(joining.sites[number], kind)]
        if any(own.max() >= FEWEST_FRAGMENTS for number, own in shown.items() if number not in plain):
            continue
        plain.sort(key=lambda number: -shown[number].sum())
        if plain and joining.sites[plain[0]].precise and shown[plain[0]].any():
            site = replace(joining.sites[plain[0]], by_depth=True)
        is_wanted = kind in settings.types and site.length <= (settings.max_length or site.length)
        if is_wanted and in_regions(table_of([site]), genome, beds)[0]:
            joining.add(site, in_place_of=plain)
            joining.sites[-1].candidate = FROM_DEPTH


def shared_runs(runs: pd.DataFrame) -> list[pd.DataFrame]:
    """Among runs that overlap, the surest gathers those like it, until none is left."""
    found = []
    for _, own in runs.groupby("type"):
        ranges = stretches(np.zeros(len(own), np.int64), own["first"].to_numpy(), own["last"].to_numpy())
        for _, rows in groups(components(ranges)):
            left = own.iloc[rows].sort_values("odds", ascending=False, kind="stable")
            while len(left):
                alike = _alike(left, left["first"].iloc[0], left["last"].iloc[0])
                found.append(left[alike])
                left = left[~alike]
    return found


def _extent(shared: pd.DataFrame) -> tuple[int, int]:
    """The median of either end; between two, that of the surer run."""
    odd = shared.iloc[: len(shared) - 1 + len(shared) % 2]
    return int(odd["first"].median()), int(odd["last"].median())


def _alike(others: pd.DataFrame, first: int, last: int) -> Bools:
    common = np.minimum(others["last"], last) - np.maximum(others["first"], first)
    return np.asarray(common >= SHARED * np.maximum(others["last"] - others["first"], last - first))


def _junctions(joining: Joining, exons: ExonTrack) -> pd.DataFrame:
    """The exons that each sound site reaches, and as what it shows there. Baits hold an insertion's fragments badly."""
    rows = []
    for number, site in joining.standing():
        if not site.is_sound:
            continue
        if site.type in ("DEL", "DUP"):
            rows.append((site.type, number, site.contig, site.start, site.end))
        if site.type in INSERTIONS:
            rows.append(("DEL", number, site.contig, site.start - MARGIN, site.start + MARGIN))
        if site.type == "COPY":
            rows.append(("DUP", number, site.source_contig, site.source_start, site.source_end))
    table = pd.DataFrame(rows, columns=["type", "site", "contig", "start", "end"])
    first, last = exons.touched(*(table[name].to_numpy(np.int64) for name in ("contig", "start", "end")))
    return table.assign(first=first, last=last)[first < last]


def _is_plain(site: Site, kind: str) -> bool:
    return site.type == kind and not site.event


def _fragments(site: int, joining: Joining, shared: pd.DataFrame) -> "pd.Series[int]":
    """Those that each unit with the run has for the site."""
    return joining.fragments(site).reindex(shared.unit.unique(), fill_value=0)


def _site(kind: str, first: int, last: int, exons: ExonTrack, genome: Genome) -> Site:
    """It spans its exons, and may reach as far as the next ones."""
    contig, start, end = int(exons.contig[first]), max(int(exons.start[first]), 1), int(exons.end[last - 1])
    has_before = first > 0 and exons.contig[first - 1] == contig
    has_after = last < len(exons.contig) and exons.contig[last] == contig
    site = Site(kind, contig, start, end, length=end - start, by_depth=True)
    earliest = exons.end[first - 1] if has_before else 1
    latest = exons.start[last] if has_after else genome.lengths[contig]
    site.start_low, site.start_high = int(earliest), start
    site.end_low, site.end_high = end, int(latest)
    site.length_low, site.length_high = site.length, site.end_high - site.start_low
    return site
