"""Which calls get an evidence picture in the report: every candidate while there is room, and the best of each kind."""

from dataclasses import dataclass

import numpy as np

from varhound.core.arrays import Ints
from varhound.output.callset import Call, CallSet
from varhound.report.picture import Painter

BUDGET = 4_000_000  # bytes of candidates' pictures
MOST_LISTED = 1000
TOP_CALLS = 10


@dataclass(frozen=True)
class Gallery:
    """Calls with their SVG, or with "" where there was no room. `total` counts all candidates."""

    candidates: list[tuple[Call, str]]
    total: int
    top: list[tuple[Call, str]]

    @property
    def calls(self) -> list[Call]:
        return [call for call, _ in self.candidates + self.top]

    @property
    def pictured(self) -> dict[str, int]:
        return {call.id: call.row for call, picture in self.candidates + self.top if picture}


def gallery(callset: CallSet, painter: Painter) -> Gallery:
    flagged = (callset.table["de_novo"] | callset.table["somatic"]).to_numpy()
    rows = np.flatnonzero(callset.passed & flagged)
    surest = np.zeros(callset.size, np.int16)
    for block, genotypes in callset.matrices(["dq", "sq"], rows):
        surest[block] = np.maximum(genotypes["dq"], genotypes["sq"]).max(axis=1)
    listed = callset.calls(rows[np.argsort(-surest[rows], kind="stable")[:MOST_LISTED]])
    best = callset.calls(_top(callset, np.flatnonzero(callset.passed & ~flagged)))
    callset.hold(listed + best)
    candidates, size = [], 0
    for call in listed:
        picture = painter.call(call) if size < BUDGET else ""
        size += len(picture)
        candidates.append((call, picture))
    return Gallery(candidates, len(rows), [(call, painter.call(call)) for call in best])


def _top(callset: CallSet, rows: Ints) -> Ints:
    """The best call of each type and family, then the second best, and so on."""
    ranked = callset.table.iloc[rows].sort_values("quality", ascending=False, kind="stable")
    kinds = [ranked["type"], ranked["family"].where(ranked["type"] == "MEI", "")]
    return np.array(ranked.groupby(kinds).cumcount().sort_values(kind="stable").index[:TOP_CALLS], np.int64)
