"""Draw one sample's track as a few SVG paths, one per colour.

From the top: depth, the fragments that support the call, other odd fragments, and ordinary ones that cross a
breakpoint. Each group has a fixed number of rows at most, so a picture's size does not grow with depth.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from varhound.core.arrays import Floats
from varhound.report.axis import Window
from varhound.report.reads import Read, Seen

DEPTH_HEIGHT, LEAST_HEIGHT, GROUP_GAP = 30, 74, 5
SPIKE = 2.5  # times the upper quartile of depth
TIP, TAIL, CLEARANCE = 3, 14, 6


@dataclass(frozen=True)
class Group:
    name: str
    rows: int
    pitch: int


SUPPORTING, ODD, ORDINARY = Group("supporting", 36, 5), Group("odd", 10, 5), Group("ordinary", 12, 3)


@dataclass
class Drawing:
    """`paths` maps a CSS class to its path's pieces, and `scale` the labels beside them to their places."""

    paths: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    height: int = 0
    scale: dict[str, int] = field(default_factory=dict)
    left_out: int = 0
    coloured: int = 0  # supporting fragments, also those left out


def draw(seen: Seen, windows: list[Window], marks: list[tuple[int, int]]) -> Drawing:
    """`marks` are the breakpoints, as contig and position."""
    drawing = Drawing()
    if seen.depth:
        _draw_depth(drawing, seen.depth, windows)
    grouped = defaultdict(list)
    for name, reads in seen.fragments.items():
        grouped[SUPPORTING if name in seen.supporting else _group(reads, marks)].append(reads)
    for group in (SUPPORTING, ODD, ORDINARY):
        _draw_group(drawing, group, grouped[group])
    drawing.coloured = len(grouped[SUPPORTING])
    drawing.height = max(drawing.height, LEAST_HEIGHT)
    return drawing


def _group(reads: list[Read], marks: list[tuple[int, int]]) -> Group | None:
    if any(read.split or read.discordant for read in reads):
        return ODD
    contig, start, end = reads[0].window.contig, reads[0].blocks[0][0], reads[-1].blocks[-1][1]
    spans_a_mark = any(at == contig and start < mark < end for at, mark in marks)
    return ORDINARY if spans_a_mark or not marks else None


def _draw_depth(drawing: Drawing, depth: list[Floats], windows: list[Window]) -> None:
    """A spike is cut off, so that it does not flatten the rest."""
    pooled = np.concatenate(depth)
    usual = np.quantile(pooled[pooled > 0], 0.75) if pooled.any() else 0
    deepest = max(1, round(min(pooled.max(), SPIKE * usual)))
    drawing.scale[f"{deepest}×"] = 1
    for values, window in zip(depth, windows, strict=True):
        step = (window.right - window.left) / len(values)
        heights = (DEPTH_HEIGHT * (1 - values / deepest)).clip(0).round().astype(int).tolist()
        outline = "".join(f"V{y}H{round(window.left + step * (part + 1))}" for part, y in enumerate(heights))
        drawing.paths["depth"].append(f"M{round(window.left)} {DEPTH_HEIGHT}{outline}V{DEPTH_HEIGHT}z")
    drawing.height = DEPTH_HEIGHT + GROUP_GAP


def _draw_group(drawing: Drawing, group: Group, fragments: list[list[Read]]) -> None:
    rows = _pack(fragments)
    kept = min(len(rows), group.rows)
    shown = [rows[number * len(rows) // kept] for number in range(kept)]
    if group is not ORDINARY:
        drawing.left_out += len(fragments) - sum(map(len, shown))
    for row in shown:
        for reads in row:
            _draw_fragment(drawing, group, reads)
        drawing.height += group.pitch
    drawing.height += GROUP_GAP * bool(shown)


def _pack(fragments: list[list[Read]]) -> list[list[list[Read]]]:
    """Each fragment goes in the first row that has room for it."""
    rows: list[list[list[Read]]] = []
    ends: list[int] = []
    for (left, right), reads in sorted(((_extent(reads), reads) for reads in fragments), key=lambda item: item[0]):
        row = next((row for row, end in enumerate(ends) if end + CLEARANCE <= left), len(rows))
        if row == len(rows):
            rows.append([])
            ends.append(0)
        rows[row].append(reads)
        ends[row] = right
    return rows


def _extent(reads: list[Read]) -> tuple[int, int]:
    """Its leftmost and rightmost pixel, with the tail that points to a mate elsewhere."""
    xs = [read.window.x(at) for read in reads for piece in read.blocks + read.extras for at in piece]
    left, right, first = min(xs), max(xs), reads[0]
    if len(reads) > 1 or not first.discordant:
        return left, right
    if first.reverse:
        return max(left - TAIL, round(first.window.left)), right
    return left, min(right + TAIL, round(first.window.right))


def _draw_fragment(drawing: Drawing, group: Group, reads: list[Read]) -> None:
    paths, y = drawing.paths, drawing.height + 2
    left, right = _extent(reads)
    colour = "odd" if group is ODD else "split" if any(read.split for read in reads) else "pair"
    paths[f"link {group.name}"].append(f"M{left} {y}H{right}")
    for read in reads:
        x = read.window.x
        if group is ORDINARY:
            paths["read ordinary"].append(f"M{x(read.blocks[0][0])} {y}H{x(read.blocks[0][1])}")
            continue
        for start, end in read.blocks:
            paths[f"read {colour}"].append(_arrow(x(start), x(end), y, read.reverse))
        for start, end in read.extras:
            paths[f"clip {group.name}"].append(f"M{x(start)} {y}H{x(end)}")


def _arrow(left: int, right: int, y: int, reverse: bool) -> str:
    tip = min(TIP, right - left)
    if reverse:
        return f"M{right} {y - 2}H{left + tip}l{-tip} 2 {tip} 2H{right}z"
    return f"M{left} {y - 2}H{right - tip}l{tip} 2 {-tip} 2H{left}z"
