"""Find the sites that are not worth counting in every sample: a few strays that no counts could make pass.

A site is hopeless only if its evidence is weak and it fails a filter that does not look at the counts.
"""

import numpy as np
import pandas as pd

from varhound.core.arrays import Bools, Floats
from varhound.genotyping.filters import lacks_pairs_whatever_the_counts

WEAK_SHARE = 0.1  # of a sample's physical coverage, of which a heterozygous variant has about half
REAL_SUPPORT = 8  # fragments from all samples together, which always earn a record


def hopeless(sites: pd.DataFrame, support: pd.DataFrame, coverage: Floats) -> Bools:
    """`support` has one row per fragment, and `site` is a row of `sites`. `coverage` is 0 where it is unknown."""
    pairs = _by_sample(support[~support.split])
    most_pairs = np.zeros(len(sites), np.int64)
    np.maximum.at(most_pairs, pairs.site.to_numpy(), pairs.fragments.to_numpy())
    unsound = ~sites.two_sided | ~sites.coherent | sites.conflict
    fails: Bools = unsound.to_numpy() | lacks_pairs_whatever_the_counts(sites, most_pairs)
    return fails & _is_weak(len(sites), _by_sample(support), coverage)


def _is_weak(sites: int, given: pd.DataFrame, coverage: Floats) -> Bools:
    """A sample's lone fragment adds nothing, since a large cohort has those everywhere."""
    several = given[given.fragments > 1]
    weak = np.bincount(several.site, several.fragments, sites) < REAL_SUPPORT
    telling = several.fragments >= WEAK_SHARE * coverage[several["sample"]]
    weak[several.site[telling]] = False
    return weak


def _by_sample(support: pd.DataFrame) -> pd.DataFrame:
    return support.groupby(["site", "sample"]).size().rename("fragments").reset_index()
