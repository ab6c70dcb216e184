"""Alleles that exclude each other on a haplotype: two insertions at one base, or a deletion and what lies within it.

A rival's haplotype shows neither of a site's alleles, so a carrier of both would look homozygous for each. But each
fragment of the rival speaks against that.
"""

import numpy as np
import pandas as pd

from varhound.core.arrays import Bools, Ints
from varhound.core.intervals import BoxIndex, stretches
from varhound.core.variants import LEAST_DEPTH_CHANGE

FEWEST_FRAGMENTS = 4  # for a rival, in this sample


def rival_fragments(sites: pd.DataFrame, counts: pd.DataFrame, max_tsd: int) -> Ints:
    """For each row of SITES, the fragments of its strongest rival. `counts` is one unit's COUNTS."""
    contig, start, end = (sites[name].to_numpy(np.int64) for name in ("contig", "start", "end"))
    alt, family = counts.alt.to_numpy(np.int64), sites.family.to_numpy()
    is_sound = sites.two_sided & sites.coherent & ~sites.conflict & ~sites.tandem
    carried = is_sound.to_numpy() & (alt >= FEWEST_FRAGMENTS)
    is_inserted = sites.type.isin(["MEI", "INS"]).to_numpy()
    is_lost = (sites.type == "DEL").to_numpy() & _is_shallow(counts)

    rivals = np.flatnonzero(carried & (is_inserted | is_lost))
    reach = BoxIndex(stretches(contig[rivals], start[rivals] - max_tsd, end[rivals] + max_tsd))
    site, found = reach.meeting(stretches(contig, start, start))
    rival = rivals[found]
    other_insertion = is_inserted[site] & is_inserted[rival] & (family[site] != family[rival])
    starts_within = start[rival] + max_tsd < start[site]
    ends_within = end[site] + max_tsd < end[rival]
    excludes = other_insertion | (is_lost[rival] & starts_within & ends_within)

    fragments = np.zeros(len(sites), np.int64)
    np.maximum.at(fragments, site[excludes], alt[rival[excludes]])
    return fragments


def _is_shallow(counts: pd.DataFrame) -> Bools:
    return np.asarray(counts.inside < (1 - LEAST_DEPTH_CHANGE) * counts.outside)
