"""From hits to oriented breakends, and a junction's two breakends in one fixed order."""

import numpy as np
import pandas as pd

BREAKEND = ["contig", "position", "side"]
OTHER = [f"other_{name}" for name in BREAKEND]
TURNED = dict(zip(BREAKEND + OTHER, OTHER + BREAKEND, strict=True))  # each column's name at the other breakend


def leaving(hits: pd.DataFrame, at_query_end: np.ndarray | bool) -> pd.DataFrame:
    """Add the breakend at which each hit leaves its contig: at the query's end, or else at its start."""
    rightward = hits.reverse.to_numpy() != at_query_end
    return hits.assign(side=np.where(rightward, 1, -1), position=np.where(rightward, hits.end, hits.start))


def as_other(frame: pd.DataFrame, *shared: str) -> pd.DataFrame:
    """The frame with `other_` before every column name but the shared ones."""
    return frame.rename(columns=lambda name: name if name in shared else f"other_{name}")


def is_reversed(junctions: pd.DataFrame) -> np.ndarray:
    """The lower place comes first; but along one strand side +1 does, so deletions and duplications share an axis."""
    contig, position, side = (junctions[name].to_numpy() for name in BREAKEND)
    other_contig, other_position, other_side = (junctions[name].to_numpy() for name in OTHER)
    within = np.where(side == other_side, position > other_position, side < 0)
    return np.where(contig == other_contig, within, contig > other_contig)


def ordered(junctions: pd.DataFrame) -> pd.DataFrame:
    swap = is_reversed(junctions)
    return junctions.assign(
        **{name: np.where(swap, junctions[other], junctions[name]) for name, other in TURNED.items()}
    )


def facing(junctions: pd.DataFrame) -> "pd.Series[bool]":
    """Ordered junctions that keep to one strand of one contig."""
    return (junctions.contig == junctions.other_contig) & (junctions.side != junctions.other_side)
