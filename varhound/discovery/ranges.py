"""The breakpoints that each signature allows.

With u = side * position for each breakend, a junction allows u >= first, v >= second and
bottom <= u + v <= top. Any other kind allows a range of insertion sites. That range is widened, so that
an insertion's two junctions share a point although they overlap by the TSD or leave a small deletion.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varhound.core.arrays import Ints
from varhound.core.intervals import Boxes
from varhound.digest.signatures import JUNCTION, SPANNED

CONTIG_BITS = 28


def trapezoids(rows: pd.DataFrame, slack: int) -> tuple[Ints, Ints, Ints, Ints]:
    """first, second, bottom and top of junction signatures."""
    first = rows.side.to_numpy(np.int64) * rows.position.to_numpy()
    second = rows.other_side.to_numpy(np.int64) * rows.other_position.to_numpy()
    both = first + second
    return first - slack, second - slack, both + rows.min_gap.to_numpy(), both + rows.max_gap.to_numpy()


def unsigned(side: Ints, least: Ints, most: Ints) -> tuple[Ints, Ints]:
    """A range of side * position as a range of positions."""
    return np.minimum(side * least, side * most), np.maximum(side * least, side * most)


def boxes(rows: pd.DataFrame, slack: int, max_tsd: int) -> Boxes:
    contig, other_contig, position, other_position, side, other_side = (
        rows[name].to_numpy(np.int64)
        for name in ("contig", "other_contig", "position", "other_position", "side", "other_side")
    )
    junction, spanned = rows.kind.to_numpy() == JUNCTION, rows.kind.to_numpy() == SPANNED
    first, second, _, top = trapezoids(rows, slack)
    reach = np.where(spanned, np.maximum(other_position - position, 0), rows.max_gap.to_numpy())
    least = np.where(junction, first, side * position - max_tsd // 2)
    most = np.where(junction, top - second, side * position + reach + slack)
    other_low, other_high = unsigned(other_side, second, top - first)
    partner = (other_contig + 1) << 2 | (side > 0) << 1 | (other_side > 0)
    key = contig << CONTIG_BITS + 2 | np.where(junction, partner, 0)
    return Boxes(key, *unsigned(side, least, most), other_low * junction, other_high * junction)


def contigs(found: Boxes) -> tuple[Ints, Ints]:
    """The contigs of the two ends of each of `boxes`. The second is -1 for an insertion site."""
    partner = (found.key >> 2) & ((1 << CONTIG_BITS) - 1)
    return found.key >> CONTIG_BITS + 2, partner - 1


def junction_types(found: Boxes) -> NDArray[np.str_]:
    """The type that the orientation of each of `boxes` stands for. It is empty for an insertion site."""
    contig, other_contig = contigs(found)
    from_left, other_from_left = found.key & 2 > 0, found.key & 1 > 0
    cases = {
        "": other_contig < 0,
        "BND": other_contig != contig,
        "INV": from_left == other_from_left,
        "DEL": from_left == (found.low + found.high < found.other_low + found.other_high),
    }
    return np.select(list(cases.values()), list(cases), "DUP")
