"""Signatures of discordant pairs: the evidence of the three papers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from varhound.align.scores import MISMATCH_COST
from varhound.core import store
from varhound.core.arrays import groups
from varhound.core.settings import MappingSettings
from varhound.core.tables import PLACEMENTS, SIGNATURES
from varhound.digest.mapping.clips import LOOSE_END
from varhound.digest.scan.reads import body_lengths, lengths, pairs
from varhound.digest.signatures import ELEMENT, JUNCTION, OPEN, SPANNED
from varhound.digest.signatures.breakends import as_other, facing, leaving, ordered
from varhound.digest.signatures.weights import FULL, Weighed, believable, joint

PLACEMENTS_AT_ONCE = 1_000_000
PLACED = 0.4  # a mate whose best score is under this share of its length lies nowhere that we know


def pair_signatures(
    reads: pd.DataFrame, hits: Weighed, libraries: pd.DataFrame, settings: MappingSettings
) -> tuple[pd.DataFrame, pd.DataFrame, int]:
    """SIGNATURES whose `piece` is the mate's row, PLACEMENTS, and how many pairs had too many placements."""
    first, second = pairs(reads)
    partner = np.full(len(reads), -1)
    partner[first], partner[second] = second, first
    ends = _ends(reads, hits.reference, libraries, partner)
    parts = [_placed(part, hits, libraries, settings.max_placements) for part in _in_parts(ends)]
    placed, vetoed = (
        pd.concat([part[0] for part in parts], ignore_index=True),
        np.concatenate([part[1] for part in parts]),
    )
    capped = sum(part[2] for part in parts)

    anchors = ends[ends.anchor & ~ends.fragment.isin(vetoed)]
    inside = _ends(reads, hits.elements, libraries, partner)
    elements = anchors.merge(as_other(inside).assign(query=inside.partner), on="query")
    elements = _with_gap(elements, libraries).assign(kind=ELEMENT, split=False, piece=elements.partner)
    lost = (hits.best < PLACED * lengths(reads)) & ~np.isin(np.arange(len(reads)), hits.elements["query"])
    nowhere = {"other_contig": -1, "other_position": 0, "other_side": 0, "other_weight": FULL, "other_edits": 0}
    unplaced = anchors[lost[anchors.partner] & ~lost[anchors["query"]]].assign(other_used=0, **nowhere)
    unplaced = _with_gap(unplaced, libraries).assign(kind=OPEN, split=False, piece=unplaced.partner)

    placements = placed.assign(name=reads["name"].to_numpy()[placed["query"]])
    signatures = store.concat(SIGNATURES, [_on_reference(placed), _as_duplications(placed), elements, unplaced])
    return signatures, store.build(PLACEMENTS, placements.sort_values("fragment", kind="stable")), capped


def placement_signatures(placements: pd.DataFrame, libraries: pd.DataFrame) -> pd.DataFrame:
    """The signatures of PLACEMENTS that another program made, such as a DIVET file's."""
    first = leaving(placements, True).assign(used=placements.end - placements.start)
    second = placements[["other_start", "other_end", "other_reverse"]].set_axis(["start", "end", "reverse"], axis=1)
    second = leaving(second, True).assign(used=second.end - second.start, weight=FULL, edits=0)
    placed = _with_gap(first.join(as_other(second[["position", "side", "used", "weight", "edits"]])), libraries)
    return _on_reference(placed[~placed.fragment.isin(placed.fragment[_is_concordant(placed)])])


def _in_parts(ends: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Whole pairs, so many that the products of their two ends' hits fit in memory."""
    pair = np.minimum(ends["query"].to_numpy(), ends.partner.to_numpy())
    part = (np.cumsum(np.bincount(pair) ** 2) // (4 * PLACEMENTS_AT_ONCE))[pair]
    return (ends.iloc[rows] for _, rows in groups(part)) if len(ends) else iter([ends])


def _placed(
    ends: pd.DataFrame, hits: Weighed, libraries: pd.DataFrame, most: int
) -> tuple[pd.DataFrame, np.ndarray, int]:
    """The discordant placements, the fragments that have a concordant one, and how many had more than `most`."""
    placed = ends[ends["query"] < ends.partner].merge(as_other(ends).assign(query=ends.partner), on="query")
    placed = _with_gap(believable(placed), libraries)
    concordant = _is_concordant(placed)
    good = [
        (placed[f"{end}whole"]) & (placed[f"{end}score"] >= hits.best_element[placed[f"{end}query"]] - MISMATCH_COST)
        for end in ("", "other_")
    ]
    vetoed = placed.fragment[concordant & good[0] & good[1]].to_numpy()
    placed = placed[~concordant & ~placed.fragment.isin(vetoed)].sort_values("weight", ascending=False, kind="stable")
    rank = placed.groupby("fragment").cumcount()
    return placed[rank < most], vetoed, int((rank == most).sum())


def _ends(reads: pd.DataFrame, hits: pd.DataFrame, libraries: pd.DataFrame, partner: np.ndarray) -> pd.DataFrame:
    """Each hit as the breakend that faces its mate, and how much of the fragment is `used` up to there."""
    hits = hits[partner[hits["query"]] >= 0]
    query = hits["query"].to_numpy()
    library, size = reads.library.to_numpy()[query], lengths(reads)[query]
    five_prime_clip = np.where(reads.reverse, reads.right_clip, reads.left_clip)[query].astype(np.int64)
    inward = ~libraries.outward.to_numpy()[library]
    return leaving(hits, inward).assign(
        used=np.where(inward, five_prime_clip + hits.query_end, size - five_prime_clip - hits.query_start),
        whole=hits.query_end - hits.query_start >= body_lengths(reads)[query] - LOOSE_END,
        partner=partner[query],
        library=library,
        fragment=reads.fragment.to_numpy()[query],
    )


def _with_gap(placed: pd.DataFrame, libraries: pd.DataFrame) -> pd.DataFrame:
    """Add the papers' Δmin and Δmax: the part of the fragment that neither hit accounts for."""
    used = placed.used + placed.other_used
    return placed.assign(
        min_gap=libraries.min_span.to_numpy()[placed.library] - used,
        max_gap=(libraries.max_span.to_numpy()[placed.library] - used).clip(lower=0),
        mean_gap=np.rint(libraries["mean"].to_numpy()[placed.library]) - used,
        weight=joint(placed.weight.astype(np.int64), placed.other_weight),
        edits=placed.edits + placed.other_edits,
    )


def _apart(placed: pd.DataFrame) -> "pd.Series[int]":
    """The gap on the reference between two ends that face each other."""
    return placed.side * (placed.other_position - placed.position)


def _is_concordant(placed: pd.DataFrame) -> "pd.Series[bool]":
    return facing(placed) & _apart(placed).between(placed.min_gap, placed.max_gap)


def _is_too_short(placed: pd.DataFrame) -> "pd.Series[bool]":
    return facing(placed) & (_apart(placed) >= 0) & (_apart(placed) < placed.min_gap)


def _on_reference(placed: pd.DataFrame) -> pd.DataFrame:
    kinds = placed.assign(kind=np.where(_is_too_short(placed), SPANNED, JUNCTION), split=False, piece=-1)
    return store.build(SIGNATURES, ordered(kinds))


def _as_duplications(placed: pd.DataFrame) -> pd.DataFrame:
    """A pair that is too short may hold the new junction of a tandem duplication, instead of an insertion.

    It stands for both if an insertion of that size would hold whole mates too, which then tell the two apart.
    """
    either = _is_too_short(placed) & (placed.min_gap - _apart(placed) > placed.used)
    return store.build(SIGNATURES, ordered(placed[either].assign(kind=JUNCTION, split=False, piece=-1)))
