"""Find the sites whose fragments fit them badly, as those do that belong to some other copy of a repeat."""

import numpy as np
import pandas as pd

from varhound.alleles.site import Site
from varhound.core.arrays import Bools

MOST_EDITS = 3  # in three quarters of the fragments, at a junction whose two sides are both reference
USUAL_TIMES, USUAL_PLUS = 2, 0.3  # pairs alone may have this many edits, against the run's usual call
HEAVIEST = 30  # fragments; a pile-up must not set what is usual


def misfits(sites: list[Site], support: pd.DataFrame) -> Bools:
    """`support` has one row per fragment, and names its site by `candidate`.

    For calls from pairs alone this is the 2009 paper's limit on the average edit distance, set from the run itself.
    """
    names = ["candidate", "type", "family", "precise"]
    table = pd.DataFrame([[getattr(site, name) for name in names] for site in sites], columns=names)
    fewest = table.candidate.map(support.groupby("candidate").edits.quantile(0.25))
    pairs = support[~support.split].groupby("candidate").edits
    table = table.assign(edits=table.candidate.map(pairs.mean()), pairs=table.candidate.map(pairs.size()))
    table["family"] = table.family.where(table.type == "MEI", "")
    usual = np.zeros(len(table))
    for _, own in table.dropna().groupby(["type", "family"]):
        usual[own.index] = np.median(np.repeat(own.edits, np.minimum(own.pairs, HEAVIEST).astype(int)))
    by_pairs = ~table.precise.astype(bool) & (table.edits > USUAL_TIMES * usual + USUAL_PLUS)
    return np.asarray(by_pairs | (~table.type.isin(["MEI", "INS"]) & (fewest > MOST_EDITS)))
