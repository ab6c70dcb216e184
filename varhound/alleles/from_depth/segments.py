"""Join the units' segments to the cohort's sites.

A segment that a junction of the same unit explains adds nothing: that record has the exact ends. The others become
sites that are genotyped by depth, one for all the units that share a segment.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.alleles.joining import Joining
from varhound.alleles.left_out import in_regions
from varhound.alleles.merge import table_of
from varhound.alleles.site import FROM_DEPTH, Site
from varhound.core import store
from varhound.core.arrays import Bools, groups
from varhound.core.intervals import Boxes, BoxIndex, components, meeting, stretches
from varhound.core.settings import JoinSettings
from varhound.core.tables.depth import COPY_BIN, SEGMENTS
from varhound.core.variants import TYPES
from varhound.depth.at_sites import FEWEST_FRAGMENTS
from varhound.discovery.files import Beds
from varhound.reference.genome import Genome

SHARED = 0.6  # of each one's length, for two stretches to be the same event
ENDS = ["start", "end", "start_low", "start_high", "end_low", "end_high"]


def join_segments(joining: Joining, of_units: list[Path], genome: Genome, beds: Beds, settings: JoinSettings) -> None:
    """`of_units` has each unit's SEGMENTS."""
    segments = pd.concat([store.read(SEGMENTS, path).assign(unit=unit) for unit, path in enumerate(of_units)])
    segments = segments.astype(np.int64).reset_index(drop=True)
    if segments.empty:
        return
    spans = _spans(joining)
    explained = _explained(segments, spans, joining)
    mistaken = _mistaken_flanks(segments, spans, genome, joining)
    segments = segments[~explained & ~mistaken]
    index = BoxIndex(_boxes(spans))
    sites = shared_sites(segments)
    for site, is_wanted in zip(sites, in_regions(table_of(sites), genome, beds), strict=True):
        if is_wanted and site.type in settings.types and site.length <= (settings.max_length or site.length):
            same = _replaceable(site, spans, index)
            _add(site, [number for number in same if joining.stands(number)], joining)


def _replaceable(site: Site, spans: pd.DataFrame, index: BoxIndex) -> list[int]:
    """The sites whose junctions make the same change to about the same stretch."""
    contig, start, end = np.array([[site.contig], [site.start], [site.end]])
    _, rows = index.meeting(stretches(contig, start, end))
    near = spans.iloc[rows]
    same_change = near.gain == TYPES[site.type].gain
    same = near[_alike(near, site.start, site.end) & same_change & near.replaceable]
    return [int(number) for number in same.site]


def _add(site: Site, same: list[int], joining: Joining) -> None:
    """The site takes the place of junctions that are too weak to genotype, and the ends of one that reads cross."""
    sound = {number: joining.sites[number] for number in same if joining.sites[number].is_sound}
    if any((joining.fragments(number) >= FEWEST_FRAGMENTS).any() for number in sound):
        return
    for junction in sound.values():
        fits = site.start_low <= junction.start <= site.start_high and site.end_low <= junction.end <= site.end_high
        if junction.precise and fits:
            site = replace(junction, by_depth=True)
            break
    joining.add(site, in_place_of=same)
    joining.sites[-1].candidate = FROM_DEPTH


def shared_sites(segments: pd.DataFrame) -> list[Site]:
    """Among segments that overlap, the one of median length gathers those like it, until none is left."""
    sites = []
    for gain, kind in ((-1, "DEL"), (1, "DUP")):
        own = segments[segments.gain == gain]
        for _, rows in groups(components(_boxes(own))) if len(own) else ():
            left = own.iloc[rows].sort_values(ENDS)
            while len(left):
                by_length = np.argsort((left.end - left.start).to_numpy(), kind="stable")
                seed = left.iloc[by_length[len(left) // 2]]
                alike = _alike(left, seed.start, seed.end)
                sites.append(_site(kind, left[alike]))
                left = left[~alike]
    return sites


def _site(kind: str, segments: pd.DataFrame) -> Site:
    ends = {name: int(segments[name].median()) for name in ENDS}
    site = Site(kind, int(segments.contig.iloc[0]), ends["start"], ends["end"], by_depth=True, candidate=FROM_DEPTH)
    site.start_low, site.start_high = ends["start_low"], ends["start_high"]
    site.end_low, site.end_high = ends["end_low"], ends["end_high"]
    site.length = site.end - site.start
    site.length_low, site.length_high = max(site.end_low - site.start_high, 1), site.end_high - site.start_low
    return site


def _spans(joining: Joining) -> pd.DataFrame:
    """The stretches whose copies the sites change: those of deletions and duplications, and the sources of copies."""
    rows = []
    for number, site in joining.standing():
        if site.type == "COPY":
            contig, start, end, gain = site.source_contig, site.source_start, site.source_end, 1
        else:
            contig, start, end, gain = site.contig, site.start, site.end, TYPES[site.type].gain
        if gain and end - start >= COPY_BIN:
            replaceable = site.type != "COPY" and not site.event
            rows.append((number, contig, start, end, gain, site.is_sound, bool(site.event), replaceable))
    columns = ["site", "contig", "start", "end", "gain", "sound", "in_event", "replaceable"]
    table = pd.DataFrame(np.array(rows, np.int64).reshape(-1, len(columns)), columns=columns)
    return table.astype(dict.fromkeys(columns[-3:], bool))


def _explained(segments: pd.DataFrame, spans: pd.DataFrame, joining: Joining) -> Bools:
    """A junction explains a unit's segments within its span, if the unit shows it and they fill most of the span."""
    segment, span = meeting(_boxes(segments), _boxes(spans))
    own = segments.iloc[segment].reset_index(drop=True)
    other = spans.iloc[span].reset_index(drop=True)
    common = np.minimum(own.end, other.end) - np.maximum(own.start, other.start)
    within = (own.gain == other.gain) & other.sound & (common >= SHARED * (own.end_low - own.start_high))
    covered = (common * within).groupby([other.site, own.unit]).transform("sum")
    filled = covered >= SHARED * (other.end - other.start)
    explained = np.zeros(len(segments), bool)
    fitting = np.flatnonzero(within & filled)
    for site, rows in groups(other.site.to_numpy()[fitting]):
        pairs = fitting[rows]
        fragments = joining.fragments(site).reindex(own.unit[pairs], fill_value=0).to_numpy()
        explained[segment[pairs]] |= (fragments >= FEWEST_FRAGMENTS) | other.in_event.to_numpy()[pairs]
    return explained


def _mistaken_flanks(segments: pd.DataFrame, spans: pd.DataFrame, genome: Genome, joining: Joining) -> Bools:
    """A span that holds most of its contig sets the baseline there. The rest then seems changed the other way."""
    mistaken = np.zeros(len(segments), bool)
    vast = spans[spans.sound & (2 * (spans.end - spans.start) > genome.lengths[spans.contig])]
    for site, contig, start, end, gain in vast[["site", "contig", "start", "end", "gain"]].to_numpy().tolist():
        shown = joining.fragments(site).reindex(segments.unit, fill_value=0).to_numpy() >= FEWEST_FRAGMENTS
        outside = ~((segments.start + segments.end) // 2).between(start, end)
        mistaken |= shown & (segments.contig == contig) & (segments.gain == -gain) & outside
    return np.asarray(mistaken)


def _alike(others: pd.DataFrame, start: int, end: int) -> Bools:
    common = np.minimum(others.end, end) - np.maximum(others.start, start)
    return np.asarray(common >= SHARED * np.maximum(others.end - others.start, end - start))


def _boxes(rows: pd.DataFrame) -> Boxes:
    return stretches(*(rows[name].to_numpy(np.int64) for name in ("contig", "start", "end")))
