"""Hold long deletions and duplications against depth.

One junction joins two far places in many other ways: at an end of a moved or copied segment, or in a complex
rearrangement. If the depth between them does not change, all that is known is the junction, which is a breakend pair.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from varhound.alleles.site import Site
from varhound.core.arrays import Bools, groups
from varhound.core.variants import CHANGE_DEPTH, LEAST_DEPTH_CHANGE, LONG_EVENT, TYPES
from varhound.depth.measures import coverage_range, track_of
from varhound.digest.folder import Digest
from varhound.reference.genome import Genome

BORNE_OUT = 0.4  # of the change that the junction's share of the fragments foretells, as in a part of a tumour's cells


def denied_by_depth(
    sites: list[Site], support: pd.DataFrame, digests: list[Digest], genome: Genome, shortest: int = LONG_EVENT
) -> Bools:
    """The long deletions and duplications that do not show in depth. `support` gives each fragment's site and unit."""
    long = np.array([site.type in CHANGE_DEPTH and site.length >= shortest for site in sites], bool)
    fragments = support[long[support.site]].groupby(["unit", "site"], as_index=False).size()
    seen, due = np.zeros(len(sites)), np.zeros(len(sites))
    for unit, rows in groups(fragments.unit.to_numpy()):
        if digests[unit].depth is None:
            continue
        numbers, counts = fragments.site.to_numpy()[rows], fragments["size"].to_numpy()[rows]
        own = [sites[number] for number in numbers]
        places = np.array([(site.contig, site.start, site.end) for site in own], np.int64).T
        inside, around = track_of(digests[unit], genome).within_and_around(*places)
        change = np.array([TYPES[site.type].gain for site in own]) * (inside / np.maximum(around, 1e-9) - 1)
        share = counts / max(coverage_range(digests[unit])[0], 1)
        weight = counts * (around > 0)
        seen[numbers] += weight * change
        due[numbers] += weight * np.minimum(BORNE_OUT * share, LEAST_DEPTH_CHANGE)
    return seen < due


def as_breakend(site: Site) -> Site:
    """The junction of a deletion or duplication, seen from the end whose reads lie to its left."""
    start = (site.start, site.start_low, site.start_high)
    end = (site.end, site.end_low, site.end_high)
    (here, low, high), (there, far_low, far_high) = (start, end) if site.type == "DEL" else (end, start)
    junction = replace(site, type="BND", start=here, end=here, start_low=low, start_high=high, side=1, mate_side=-1)
    junction.source_contig, junction.source_start, junction.source_end = site.contig, there, there
    junction.end_low, junction.end_high = here + far_low - there, here + far_high - there
    junction.length = junction.length_low = junction.length_high = 0
    return junction
