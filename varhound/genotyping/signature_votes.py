"""Find the fragments of one unit whose signatures fit each site, wherever their aligner put them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from varhound.alleles.edges import Edge, places
from varhound.alleles.junction import End
from varhound.alleles.leftovers import SIMILAR_LENGTH
from varhound.alleles.site import Site
from varhound.core import store
from varhound.core.intervals import Boxes, BoxIndex
from varhound.core.settings import CountSettings
from varhound.core.tables import SIGNATURES
from varhound.core.variants import CHANGE_DEPTH, INSERTIONS
from varhound.digest.signatures import ELEMENT, JUNCTION, OPEN, SPANNED
from varhound.digest.signatures.breakends import TURNED

NEARBY = 250  # split reads this near a site of uncertain place, that do not fit it, make its absence less certain
LEAST_WEIGHT = 25


class _Edge(NamedTuple):
    """An edge of a site, with the ranges of both its breakends. A `far_contig` of -1 is unknown.

    The ends of a junction slide together. So the sum of side times position over both, plus any inserted bases, has
    its own range, which is much narrower than theirs. It is what fixes the length of a fragment across it.
    """

    site: int
    contig: int
    side: int
    low: int
    high: int
    nearby: int
    far_contig: int = -1
    far_side: int = 0
    far_low: int = 0
    far_high: int = 0
    total_low: int = 0
    total_high: int = 0


def signature_votes(
    sites: list[Site], signatures: Iterable[pd.DataFrame], families: list[str], settings: CountSettings
) -> pd.DataFrame:
    """Per site, a row for each nearby pair and `split` read: whether it `fits`, and at what `position`.

    The votes take over each signature's `by_chance`, and name the `edge` that they are near.
    """
    edges = _edges(sites, settings)
    near_edges = BoxIndex(_line(edges.contig, edges.low - NEARBY, edges.high + NEARBY))
    parts = [store.from_rows(SIGNATURES, []), *(_near(part, near_edges) for part in signatures)]
    rows = pd.concat(parts, ignore_index=True)
    row, edge = near_edges.meeting(_reach(rows))
    edges, rows = edges.iloc[edge].reset_index(drop=True), rows.iloc[row].reset_index(drop=True)

    least, most = _distances(rows.side, rows.position, edges.low, edges.high)
    faces = (rows.side == edges.side) & (most >= -settings.slack) & (least <= rows.max_gap + settings.slack)
    fits = faces & np.where(
        rows.kind == JUNCTION,
        _fits_junction(rows, edges, settings.slack) | _is_learnt_insertion(sites)[edges.site],
        _fits_insertion(rows, edges, sites, families),
    )
    at_the_site = rows.split & rows.position.between(edges.low - edges.nearby, edges.high + edges.nearby)
    votes = rows[["fragment", "split", "position", "by_chance"]].assign(site=edges.site, edge=edge, fits=fits)
    votes = votes[fits | at_the_site].sort_values(["site", "fragment", "fits", "position", "edge"])
    return votes.drop_duplicates(["site", "fragment", "split"], keep="last")


def _edges(sites: list[Site], settings: CountSettings) -> pd.DataFrame:
    rows = []
    for number, site in enumerate(sites):
        slide = len(site.homology)
        nearby = settings.max_tsd if site.precise and not site.tandem else NEARBY
        for edge in (edge for place in places(site) for edge in place):
            near, far = edge.near, edge.far
            beyond = (far.contig, far.side, far.low, far.high + slide, *_total(site, edge, far)) if far else ()
            rows.append(_Edge(number, near.contig, near.side, near.low, near.high + slide, nearby, *beyond))
    return pd.DataFrame(np.array(rows, np.int64).reshape(-1, len(_Edge._fields)), columns=_Edge._fields)


def _total(site: Site, edge: Edge, far: End) -> tuple[int, int]:
    near = edge.near
    if site.type in CHANGE_DEPTH:
        total = near.side * near.position + far.side * far.position
        spread = site.length_high - site.length
        low, high = total - spread, total + spread
    else:
        near_low, near_high = sorted((near.side * near.low, near.side * near.high))
        far_low, far_high = sorted((far.side * far.low, far.side * far.high))
        low, high = near_low + far_low, near_high + far_high
    return low + len(edge.inserted), high + len(edge.inserted)


def _near(signatures: pd.DataFrame, edges: BoxIndex) -> pd.DataFrame:
    """The believable signatures that reach an edge. A junction is tried from both its ends."""
    signatures = signatures[signatures.weight >= LEAST_WEIGHT]
    turned = signatures[signatures.kind == JUNCTION].rename(columns=TURNED)
    both_ways = pd.concat([signatures, turned], ignore_index=True)
    return both_ways[edges.covers(_reach(both_ways))]


def _reach(rows: pd.DataFrame) -> Boxes:
    reach = np.where(rows.split, 0, rows.max_gap * rows.side.to_numpy(np.int64))
    return _line(rows.contig, rows.position + np.minimum(reach, 0), rows.position + np.maximum(reach, 0))


def _line(contig: "pd.Series[int]", low: "pd.Series[int]", high: "pd.Series[int]") -> Boxes:
    flat = np.zeros(len(contig), np.int64)
    return Boxes(np.array(contig, np.int64), np.array(low, np.int64), np.array(high, np.int64), flat, flat)


def _distances(
    side: "pd.Series[int]", position: "pd.Series[int]", low: "pd.Series[int]", high: "pd.Series[int]"
) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest distance from a read to a breakend in this range."""
    ends = np.stack([side * (low - position), side * (high - position)])
    return ends.min(axis=0), ends.max(axis=0)


def _fits_junction(rows: pd.DataFrame, edges: pd.DataFrame, slack: int) -> np.ndarray:
    """The far read leads to the far breakend, and the variant leaves a gap between the reads that the library has."""
    _, far_most = _distances(rows.other_side, rows.other_position, edges.far_low, edges.far_high)
    leads = (rows.other_contig == edges.far_contig) & (rows.other_side == edges.far_side) & (far_most >= -slack)
    own = rows.side * rows.position.astype(np.int64) + rows.other_side * rows.other_position.astype(np.int64)
    explained = (edges.total_low - own <= rows.max_gap + slack) & (edges.total_high - own >= rows.min_gap - slack)
    return np.asarray(leads & explained)


def _is_learnt_insertion(sites: list[Site]) -> np.ndarray:
    """With no library, a fragment that enters an element leads to any of its copies in the reference."""
    return np.array([site.learnt and site.type in INSERTIONS for site in sites], bool)


def _fits_insertion(rows: pd.DataFrame, edges: pd.DataFrame, sites: list[Site], families: list[str]) -> np.ndarray:
    """A clip that leads nowhere is left to the alignments, where its bases can be compared."""
    kind, family, length = (
        np.array([getattr(site, name) for site in sites])[edges.site] for name in ("type", "family", "length")
    )
    hit = np.array([*families, ""])[np.where(rows.kind == ELEMENT, rows.other_contig, -1)]
    apart = rows.other_position - rows.position
    sized = (length >= SIMILAR_LENGTH * (rows.min_gap - apart)) & (SIMILAR_LENGTH * length <= rows.max_gap - apart)
    holds = (rows.kind == SPANNED) & sized & (rows.other_position >= edges.low - NEARBY * rows.split)
    in_family = (hit == family) | ((kind == "MEI") & (family == ""))
    enters = ((rows.kind == ELEMENT) & in_family) | ((rows.kind == OPEN) & ~rows.split)
    return np.asarray(np.isin(kind, INSERTIONS) & (enters | holds))
