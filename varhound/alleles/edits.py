"""Find the sites whose fragments fit them badly, as those do that belong to some other copy of a repeat."""

import numpy as np
import pandas as pd

from varhound.alleles.site import Site
from varhound.discovery.figures import Figures

MOST_EDITS = 3  # in three quarters of the fragments, at a junction whose two sides are both reference
USUAL_TIMES, USUAL_PLUS = 2, 0.3  # pairs alone may have this many edits, against the run's usual call


def fit_badly(sites: list[Site], support: pd.DataFrame, figures: Figures) -> list[bool]:
    """`support` has one row per fragment, and `site` is an index into `sites`.

    For calls from pairs alone this is the 2009 paper's limit on the average edit distance, set from the run itself.
    """
    lower_quartile = support.groupby("site").edits.quantile(0.25).to_numpy()
    of_pairs = support[~support.split].groupby("site").edits.mean()
    of_pairs = of_pairs.reindex(np.arange(len(sites)), fill_value=0)
    verdicts = []
    for site, fewest, mean in zip(sites, lower_quartile.tolist(), of_pairs.tolist(), strict=True):
        usual = figures.usual_edits(site.type, site.family)
        by_pairs = not site.precise and usual is not None and mean > USUAL_TIMES * usual + USUAL_PLUS
        on_reference = site.type not in ("MEI", "INS")
        verdicts.append(by_pairs or (on_reference and fewest > MOST_EDITS))
    return verdicts
