"""How far each hit is to be believed, as an integer weight up to 100."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varhound.align.mappers import best_scores, without_reference
from varhound.align.scores import MISMATCH_COST
from varhound.core.arrays import Ints
from varhound.core.settings import MappingSettings
from varhound.core.tables import FULL_WEIGHT

FULL, HALF, FAINT = FULL_WEIGHT, FULL_WEIGHT // 2, FULL_WEIGHT // 5
# An inserted element differs from its consensus, and some reference copy may be closer. These are the
# shortfalls in score, per base of the query, at which a consensus hit drops to half weight and to none.
CLOSE, DISTANT = 0.1, 0.6
MOST_COPIES = 10  # a query with more hits lies in some repeat, and its true place may not be among them
CLOSE_BY = 20_000


@dataclass(frozen=True)
class Weighed:
    """The hits of one set of queries, each with a `weight`. Reference hits also say if they may `anchor`."""

    reference: pd.DataFrame
    elements: pd.DataFrame
    best: Ints  # per query, on the reference
    best_element: Ints


def weigh(
    reference: pd.DataFrame, elements: pd.DataFrame, sequences: list[str], unique: np.ndarray, settings: MappingSettings
) -> Weighed:
    """A hit loses half its weight per mismatch more than the best.

    Reads from inside an inserted element land on some reference copy, or on any poly-A, and would make an
    insertion there. So a query anchors nothing unless the reference explains it better than chrN does.
    """
    sizes = np.fromiter(map(len, sequences), np.int64, len(sequences))
    best, on_chrn = best_scores(reference, len(sizes)), best_scores(elements, len(sizes))
    lead = best - without_reference(elements, sequences)
    flaws = sizes - best
    explained = (lead < best) & np.where(unique, lead < 0, lead <= settings.score_margin)
    explained |= (on_chrn > 0) & (flaws > settings.score_margin) & (lead < 2 * flaws)

    query = reference["query"].to_numpy()
    explained |= np.bincount(query, minlength=len(sizes)) > MOST_COPIES
    weight = FULL * 0.5 ** ((best[query] - reference.score.to_numpy()) / MISMATCH_COST)
    weight = np.maximum(weight, FAINT).astype(np.int64)
    reference = reference.assign(weight=weight, anchor=~explained[query])

    query = elements["query"].to_numpy()
    shortfall = (np.maximum(best, on_chrn)[query] - elements.score.to_numpy()) / sizes[query]
    second_family = elements.score.to_numpy() < on_chrn[query] - settings.score_margin
    weight = np.where((shortfall <= CLOSE) & ~second_family, FULL, HALF)
    return Weighed(reference, elements.assign(weight=weight)[shortfall <= DISTANT], best, on_chrn)


def believable(junctions: pd.DataFrame) -> pd.DataFrame:
    """An end that chrN explains fits countless copies, so it joins only one that lies close by its anchor."""
    close = (junctions.contig == junctions.other_contig) & (
        (junctions.position - junctions.other_position).abs() <= CLOSE_BY
    )
    return junctions[
        (junctions.anchor & junctions.other_anchor) | (close & (junctions.anchor | junctions.other_anchor))
    ]


def joint(first: "pd.Series[int]", second: "pd.Series[int]") -> "pd.Series[int]":
    """The weight of a placement, from those of its two hits."""
    return (first * second // FULL).clip(lower=1)
