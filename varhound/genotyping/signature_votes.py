"""Find the fragments of one unit whose signatures fit each site, wherever their aligner put them."""

import numpy as np
import pandas as pd

from varhound.breakpoints.edges import places
from varhound.breakpoints.leftovers import SIMILAR_LENGTH
from varhound.breakpoints.site import Site
from varhound.clustering.loci import meeting
from varhound.clustering.ranges import Boxes
from varhound.settings import CountSettings
from varhound.signatures import ELEMENT, JUNCTION, OPEN, SPANNED
from varhound.signatures.breakends import TURNED
from varhound.variants import INSERTIONS

NEARBY = 250  # split reads this near a site, that do not fit it, make its absence less certain
LEAST_WEIGHT = 25
EDGE = ["site", "contig", "side", "low", "high", "far_contig", "far_side", "far_low", "far_high", "exact"]


def signature_votes(
    sites: list[Site], signatures: pd.DataFrame, families: list[str], settings: CountSettings
) -> pd.DataFrame:
    """Per site, a row for each nearby pair and `split` read: whether it `fits`, and at what `position`."""
    edges, rows = _edges(sites), _both_ways(signatures[signatures.weight >= LEAST_WEIGHT])
    reach = np.where(rows.split, 0, rows.max_gap * rows.side.to_numpy(np.int64))
    spans = _line(rows.contig, rows.position + np.minimum(reach, 0), rows.position + np.maximum(reach, 0))
    edge, row = meeting(_line(edges.contig, edges.low - NEARBY, edges.high + NEARBY), spans)
    edges, rows = edges.iloc[edge].reset_index(drop=True), rows.iloc[row].reset_index(drop=True)

    least, most = _distances(rows.side, rows.position, edges.low, edges.high)
    faces = (rows.side == edges.side) & (most >= -settings.slack) & (least <= rows.max_gap + settings.slack)
    fits = faces & np.where(
        rows.kind == JUNCTION,
        _fits_junction(rows, edges, least, most, settings.slack),
        _fits_insertion(rows, edges, sites, families),
    )
    votes = pd.DataFrame(
        {"site": edges.site, "fragment": rows.fragment, "fits": fits, "split": rows.split, "position": rows.position}
    )
    votes = votes[votes.fits | votes.split].sort_values(["site", "fragment", "fits", "position"])
    return votes.drop_duplicates(["site", "fragment", "split"], keep="last")


def _edges(sites: list[Site]) -> pd.DataFrame:
    rows = []
    for number, site in enumerate(sites):
        slide = len(site.homology)
        for edge in (edge for place in places(site) for edge in place):
            near, far = edge.near, edge.far
            beyond = (far.contig, far.side, far.low, far.high + slide) if far else (-1, 0, 0, 0)
            rows.append((number, near.contig, near.side, near.low, near.high + slide, *beyond, edge.exact))
    return pd.DataFrame(np.array(rows, np.int64).reshape(-1, len(EDGE)), columns=EDGE)


def _both_ways(signatures: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([signatures, signatures[signatures.kind == JUNCTION].rename(columns=TURNED)], ignore_index=True)


def _line(contig: "pd.Series[int]", low: "pd.Series[int]", high: "pd.Series[int]") -> Boxes:
    flat = np.zeros(len(contig), np.int64)
    return Boxes(np.array(contig, np.int64), np.array(low, np.int64), np.array(high, np.int64), flat, flat)


def _distances(
    side: "pd.Series[int]", position: "pd.Series[int]", low: "pd.Series[int]", high: "pd.Series[int]"
) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest distance from a read to a breakend in this range."""
    ends = np.stack([side * (low - position), side * (high - position)])
    return ends.min(axis=0), ends.max(axis=0)


def _fits_junction(
    rows: pd.DataFrame, edges: pd.DataFrame, least: np.ndarray, most: np.ndarray, slack: int
) -> np.ndarray:
    far_least, far_most = _distances(rows.other_side, rows.other_position, edges.far_low, edges.far_high)
    leads = (rows.other_contig == edges.far_contig) & (rows.other_side == edges.far_side) & (far_most >= -slack)
    return np.asarray(leads & (least + far_least <= rows.max_gap + slack) & (most + far_most >= rows.min_gap - slack))


def _fits_insertion(rows: pd.DataFrame, edges: pd.DataFrame, sites: list[Site], families: list[str]) -> np.ndarray:
    """A clip that leads nowhere is left to the alignments, where its bases can be compared."""
    kind, family, length = (
        np.array([getattr(site, name) for site in sites])[edges.site] for name in ("type", "family", "length")
    )
    hit = np.array([*families, ""])[np.where(rows.kind == ELEMENT, rows.other_contig, -1)]
    apart = rows.other_position - rows.position
    sized = (length >= SIMILAR_LENGTH * (rows.min_gap - apart)) & (SIMILAR_LENGTH * length <= rows.max_gap - apart)
    fits = (
        ((rows.kind == ELEMENT) & (hit == family))
        | ((rows.kind == OPEN) & ~rows.split)
        | ((rows.kind == SPANNED) & sized & (rows.other_position >= edges.low - NEARBY * rows.split))
    )
    return np.asarray(np.isin(kind, INSERTIONS) & fits)
