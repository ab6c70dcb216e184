"""Propose the clusters that depth or their neighbours speak for, though selection gave their fragments to another.

A junction that ends in a repeat can be read in many ways: as one side of an element insertion, or as a junction to any
other copy of the repeat. The fragments fit them all, and selection takes the largest.
"""

import numpy as np
import pandas as pd

from varhound.core.arrays import Bools, groups
from varhound.core.intervals import BoxIndex, stretches
from varhound.core.variants import CHANGE_DEPTH, LONG_EVENT, PROVING_FRAGMENTS, TYPES
from varhound.depth.measures import track_of
from varhound.digest.folder import Digest
from varhound.discovery.spans import CONFIRMED_LENGTH, CONFIRMED_RATIO
from varhound.reference.genome import Genome

SHORTEST_MEASURED = 500  # the depth of a shorter stretch is too noisy
CLEAR_CHANGE = 1 - CONFIRMED_RATIO
FEWEST_FRAGMENTS, MOST = 3, 0.6
SPAN = ["contig", "start", "end", "gain"]


def outvoted(
    found: pd.DataFrame, rows: pd.DataFrame, doubtful: list[int], digests: list[Digest], genome: Genome
) -> list[int]:
    """For each fragment, the best of its rivals among CANDIDATES.

    `rows` are each `candidate`'s rows of EVIDENCE, with the `winner` that got their fragment. A rival counts if depth
    bears it out, if it is far shorter than a winner that depth denies, or if it holds most of a `doubtful` winner.
    Against such a winner, so does a junction between two breaks.
    """
    members = rows[["candidate", "serial", "unit", "winner"]].drop_duplicates()
    spans = _spans(found, rows)
    measurable = spans[spans.end - spans.start >= SHORTEST_MEASURED]
    change = _changes(measurable, members, digests, genome).reindex(found.index).to_numpy()
    length = (spans.end - spans.start).reindex(found.index).to_numpy()
    is_copy = (found.type == "COPY").to_numpy()
    is_borne_out = (change >= CLEAR_CHANGE) & ~is_copy
    is_denied = (change < CLEAR_CHANGE / 2) & (length >= CONFIRMED_LENGTH)
    is_settled = (change >= CLEAR_CHANGE) | (length < CONFIRMED_LENGTH)
    won = np.bincount(members.winner[members.winner == members.candidate], minlength=len(found))

    cluster = np.bincount(members.candidate, minlength=len(found))
    joins_breaks = _joins_breaks(found)
    members = members[(((length < LONG_EVENT) | joins_breaks) & (won == 0))[members.candidate]]
    own, winner = members.candidate.to_numpy(), members.winner.to_numpy()
    held = members.groupby(["candidate", "winner"]).serial.transform("size").to_numpy()
    is_deeper = is_borne_out[own] & ~is_settled[winner]
    is_shorter = is_denied[winner] & (2 * length[own] <= length[winner])
    is_doubted = np.isin(winner, doubtful) & (held >= PROVING_FRAGMENTS)
    holds_most = (held >= MOST * won[winner]) & (length[own] < LONG_EVENT) & ~is_denied[own] & ~is_copy[own]
    members = members[is_deeper | is_shorter | (is_doubted & (holds_most | joins_breaks[own]))]
    members = members[members.groupby("candidate").serial.transform("size") >= MOST * cluster[members.candidate]]

    own = members.candidate.to_numpy()
    best = members.iloc[
        np.lexsort((own, -np.nan_to_num(length[own]), cluster[own], is_borne_out[own]))
    ].drop_duplicates("serial", keep="last")
    fragments = best.candidate.value_counts()
    return sorted(fragments.index[fragments >= FEWEST_FRAGMENTS])


def junctions_of(winners: list[int], found: pd.DataFrame, rows: pd.DataFrame) -> list[int]:
    """The largest lone junction for each of the winners' fragments. An untidy exchange looks like a tiny copy."""
    rows = rows[rows.winner.isin(winners) & (found.side.to_numpy()[rows.candidate] != 0)]
    members = rows[["candidate", "serial"]].drop_duplicates()
    members = members.assign(size=members.groupby("candidate").serial.transform("size"))
    fragments = (
        members.sort_values(["size", "candidate"]).drop_duplicates("serial", keep="last").candidate.value_counts()
    )
    return sorted(set(fragments.index[fragments >= FEWEST_FRAGMENTS]) - set(rows.winner))


def _joins_breaks(found: pd.DataFrame) -> Bools:
    """The local junctions at each of whose ends another goes on from the other side, as in a rearrangement."""
    is_local = (found.contig == found.other_contig) & (found.other_low - found.high < LONG_EVENT)
    own = found[(found.side != 0) & is_local & (found.fragments >= PROVING_FRAGMENTS)]
    ends = [own[["contig", "low", "high", "side"]], own[["contig", "other_low", "other_high", "other_side"]]]
    contig, low, high, side = np.concatenate([end.to_numpy(np.int64) for end in ends]).T
    has_partner = np.zeros(len(side), bool)
    for kept in (side > 0, side < 0):
        others = BoxIndex(stretches(contig[~kept], low[~kept], high[~kept] + 1))
        has_partner[kept] = others.covers(stretches(contig[kept], low[kept], high[kept] + 1))
    return np.asarray(found.index.isin(own.index[np.minimum(*has_partner.reshape(2, -1))]))


def _spans(found: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """By candidate, the stretch whose copies it changes. A copy's source runs between the reads at its two ends."""
    own = found[found.type.isin(CHANGE_DEPTH)]
    gains = own.type.map({name: kind.gain for name, kind in TYPES.items()})
    spans = pd.DataFrame({"contig": own.contig, "start": own.high, "end": own.other_low, "gain": gains}, dtype=np.int64)

    rows = rows[(found.type == "COPY").to_numpy()[rows.candidate]]
    contig, landing = (found[name].to_numpy(np.int64)[rows.candidate] for name in ("contig", "low"))
    first = np.where(rows.contig == contig, np.abs(rows.position - landing), np.inf)
    other = np.where(rows.other_contig == contig, np.abs(rows.other_position - landing), np.inf)
    far = rows[["candidate"]].assign(
        contig=np.where(first < other, rows.other_contig, rows.contig),
        position=np.where(first < other, rows.other_position, rows.position),
    )
    ends = far.groupby("candidate").agg(contig=("contig", "first"), start=("position", "min"), end=("position", "max"))
    return pd.concat([spans, ends.assign(gain=1).astype(np.int64)])


def _changes(spans: pd.DataFrame, members: pd.DataFrame, digests: list[Digest], genome: Genome) -> "pd.Series[float]":
    """How far depth changes as it should, in the unit with most of each one's fragments. NaN where that is unknown."""
    fragments = members[members.candidate.isin(spans.index)].groupby(["candidate", "unit"]).size()
    richest = fragments.sort_values(ascending=False, kind="stable").reset_index().drop_duplicates("candidate")
    change = pd.Series(np.nan, spans.index)
    for unit, rows in groups(richest.unit.to_numpy()):
        if digests[unit].depth:
            numbers = richest.candidate.to_numpy()[rows]
            contig, start, end, gain = spans.loc[numbers, SPAN].to_numpy(np.int64).T
            inside, around = track_of(digests[unit], genome).within_and_around(contig, start, end)
            change.loc[numbers] = gain * (inside / np.where(around > 0, around, np.nan) - 1)
    return change
