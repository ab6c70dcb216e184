"""The plots that expose a bad run. Each is a function that fills one pair of axes, or declines if it has no data."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from varhound.annotation import kinship
from varhound.core.arrays import Floats
from varhound.core.variants import TYPES
from varhound.report import words
from varhound.report.findings import Facts, outliers

COLOURS = ["#2f74c0", "#ee8a1d", "#12907f", "#a05cb5", "#c9484d", "#c7b42c", "#6b4a2f", "#8b95a1"]
GREY, INK = COLOURS[-1], "#55606e"
MOST_POINTS = 500  # of one colour
UNNAMED = {"": "unknown"}
NAMED_SAMPLES, NAMED_FAMILIES = 6, 4
LONGEST_LABEL = 21
LABEL_HEIGHT = 0.07  # of the axes
STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "varhound",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "legend.frameon": False,
    "legend.handlelength": 0.9,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 0.7,
    **dict.fromkeys(["text.color", "axes.labelcolor", "xtick.color", "ytick.color"], INK),
}


@dataclass(frozen=True)
class Plot:
    title: str
    caption: str
    draw: Callable[[Axes, Facts], bool]


def _passed(facts: Facts) -> pd.DataFrame:
    return facts.callset.table[facts.callset.passed]


def _stacked(axes: Axes, values: "pd.Series[Any]", labels: "pd.Series[str]", edges: Floats, xlabel: str) -> None:
    """A histogram with a colour for each label. A type has the same colour in every plot."""
    commonest = list(TYPES) if labels.name == "type" else list(labels.value_counts().index[:NAMED_FAMILIES])
    labels, below = labels.where(labels.isin(commonest), "other"), np.zeros(len(edges) - 1)
    layers = []
    for label, colour in zip([*commonest, "other"], [*COLOURS[: len(commonest)], GREY], strict=True):
        if (counts := np.histogram(values[labels == label], edges)[0]).any():
            layers.append(axes.stairs(below + counts, edges, baseline=below, fill=True, color=colour, label=label[:12]))
            below = below + counts
    axes.set(xlabel=xlabel, ylabel="calls", ylim=(0, below.max() * 1.05))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    _legend(axes, len(layers))


def _legend(axes: Axes, columns: int) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0)


def _lengths(axes: Axes, calls: pd.DataFrame, by: str) -> bool:
    calls = calls[calls["length"] > 0]
    if calls.empty:
        return False
    edges = np.geomspace(min(40, calls["length"].min()), max(10_000, calls["length"].max() * 1.1), 61)
    _stacked(axes, calls["length"], calls[by], edges, "length")
    axes.set_xscale("log")
    ticks = np.array([100, 300, 1000, 6000]) if edges[-1] < 3e4 else 10 ** np.arange(2, 10)
    axes.set_xticks(ticks[ticks < edges[-1]])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(_bases))
    return True


def _bases(value: float, _: int) -> str:
    return next(f"{value / size:g} {unit}" for size, unit in ((1e6, "Mb"), (1e3, "kb"), (1, "bp")) if value >= size)


def _element_lengths(axes: Axes, facts: Facts) -> bool:
    calls = _passed(facts)
    return _lengths(axes, calls[calls["type"] == "MEI"].replace({"family": UNNAMED}), "family")


def _other_lengths(axes: Axes, facts: Facts) -> bool:
    calls = _passed(facts)
    return _lengths(axes, calls[calls["type"] != "MEI"], "type")


def _target_sites(axes: Axes, facts: Facts) -> bool:
    calls = _passed(facts)
    calls = calls[(calls["type"] == "MEI") & calls["precise"]].replace({"family": UNNAMED})
    if not calls.empty:
        lengths = calls["tsd"].map(len)
        _stacked(axes, lengths, calls["family"], np.arange(-0.5, max(30, lengths.max() + 1)), "TSD length (bp)")
    return not calls.empty


def _frequencies(axes: Axes, facts: Facts) -> bool:
    alleles = facts.callset.alleles
    known = facts.callset.passed & (alleles.known > 0)
    if known.any():
        bins = min(int(alleles.known.max()), 40)
        edges = (np.arange(bins + 2) - 0.5) / bins
        calls = facts.callset.table[known]
        _stacked(axes, pd.Series(alleles.frequency[known], calls.index), calls["type"], edges, "allele frequency")
    return bool(known.any())


def _label(axes: Axes, facts: Facts, x: "pd.Series[float]", y: "pd.Series[float]") -> None:
    """Name the first few points, which are indexed by sample, as far as their names do not collide."""
    top, right = axes.get_ylim()[1], axes.get_xlim()[1]
    taken: list[float] = []
    for sample in y.index[:NAMED_SAMPLES]:
        height = y[sample] / top
        side = 1 if x[sample] < right / 2 else -1
        if all(abs(height - other) > LABEL_HEIGHT for other in taken):
            taken.append(height)
            name, align = words.shortened(facts.name(sample), LONGEST_LABEL), "left" if side > 0 else "right"
            axes.annotate(name, (x[sample], y[sample]), (6 * side, 1), textcoords="offset points", ha=align)


def _mendelian_errors(axes: Axes, facts: Facts) -> bool:
    trios = facts.figures[facts.figures["trio_calls"] > 0].sort_values("mendelian_errors", ascending=False)
    if not trios.empty:
        x, y = trios["trio_calls"], trios["mendelian_errors"]
        axes.plot(x, y, "o", color=COLOURS[0], markersize=5, clip_on=False)
        axes.set(
            xlabel="calls tested in the trio",
            ylabel="errors (%)",
            xlim=(0, x.max() * 1.2),
            ylim=(0, max(10, y.max() * 1.2)),
        )
        _label(axes, facts, x, y[:1])
    return not trios.empty


def _samples(axes: Axes, facts: Facts) -> bool:
    figures = facts.figures.dropna(subset="depth")
    if len(figures) < 2 or not figures["calls"].any():
        return False
    x, y = figures["depth"], figures["calls"]
    odd = outliers(facts.figures["calls"])[figures.index]
    for which, colour in ((~odd, COLOURS[0]), (odd, COLOURS[4])):
        axes.plot(x[which], y[which], "o", color=colour, markersize=5, alpha=0.8)
    axes.set(xlabel="depth", ylabel="calls carried", xlim=(0, x.max() * 1.2), ylim=(0, y.max() * 1.2))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    _label(axes, facts, x, y[odd])
    return True


def _relatedness(axes: Axes, facts: Facts) -> bool:
    kinds = {
        kinship.UNRELATED: GREY,
        kinship.FAMILY: COLOURS[1],
        kinship.PARENT: COLOURS[0],
        kinship.NORMAL: COLOURS[2],
    }
    for stated, colour in kinds.items():
        pairs = facts.pairs[facts.pairs["stated"] == stated].sort_values("kinship")
        if len(pairs) > MOST_POINTS:
            pairs = pd.concat([pairs[: MOST_POINTS // 2], pairs[-MOST_POINTS // 2 :]])
        if len(pairs):
            opposite = pairs["opposite"] / pairs["heterozygotes"]
            axes.plot(opposite, pairs["kinship"], "o", color=colour, markersize=5, alpha=0.8, label=stated)
    if not facts.pairs.empty:
        axes.update_datalim([(0, 0), (0.15, 0.5)])
        axes.autoscale_view()
        axes.set(xlabel="opposite homozygotes per heterozygote", ylabel="kinship")
        _legend(axes, 3)
    return not facts.pairs.empty


# fmt: off
PLOTS = [
    Plot("Element lengths", "In humans, expect a sharp Alu peak near 300 bp, and full-length L1 near 6 kb.",
         _element_lengths),
    Plot("Target site duplications", "Human elements peak near 15 bp, and LTR elements at 4 to 6. A tall bar at 0 "
         "suggests artefacts.", _target_sites),
    Plot("Lengths of other variants", "Counts fall with length. Human deletions have a bump near 300 bp, from Alus.",
         _other_lengths),
    Plot("Allele frequencies", "In a large cohort most variants are rare, and a spike at 0.5 suggests artefacts.",
         _frequencies),
    Plot("Samples", "One point per sample. Calls rise with depth, then level off. An outlier is red and named.",
         _samples),
    Plot("Mendelian errors", "One point per child, from the reads alone and without de novo calls. Expect a few "
         "percent at most.", _mendelian_errors),
    Plot("Relatedness", "One point per pair, coloured as the sample sheet says. Parent and child lie at the left near "
         "0.25, strangers near 0, and duplicates at 0.5. Of many pairs, only the extremes are drawn.", _relatedness),
]
# fmt: on


def plots(facts: Facts) -> list[tuple[Plot, str]]:
    """Each plot that has data, with its image as a data URL."""
    drawn = []
    with mpl.rc_context(STYLE):
        for plot in PLOTS:
            figure = Figure(figsize=(4.8, 2.7))
            if plot.draw(figure.add_axes((0.14, 0.17, 0.83, 0.7)), facts):
                figure.savefig(svg := io.BytesIO(), format="svg", metadata=dict.fromkeys(["Date", "Creator"]))
                drawn.append((plot, "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()))
    return drawn
