"""A rearrangement as a whole: its junctions as arcs, over one carrier's copy number."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from varhound.core.arrays import Ints
from varhound.likelihood.alleles import Stretch
from varhound.output.callset import Call, CallSet
from varhound.report import axis
from varhound.report.copy_track import CopySource, draw_levels
from varhound.report.tracks import Drawing

LEAST_FLANK = 10_000
FLANK_SHARE = 0.15  # of the event's extent on a contig
MOST_CONTIGS = 6
ARC_HEIGHT, HOOK = 44, 7  # pixels


@dataclass(frozen=True)
class EventMap:
    sample: str
    caption: str
    windows: list[axis.Window]
    arcs: list[tuple[str, bool]]  # each one's path, and whether it is the call's own
    copies: Drawing


class EventMaps:
    def __init__(self, callset: CallSet, copies: CopySource) -> None:
        self.callset, self.copies = callset, copies

    @cached_property
    def _rows(self) -> dict[str, Ints]:
        """The records of each event that has a breakend pair."""
        table = self.callset.columns("event", "type")
        table = table[table.event.isin(table.event[table.type == "BND"]) & (table.event != "")]
        return {str(event): own.index.to_numpy() for event, own in table.groupby("event")}

    def of(self, call: Call, samples: list[int]) -> EventMap | None:
        """In the first of the samples that carries the call."""
        if call.event not in self._rows:
            return None
        records = [own for own in self.callset.calls(self._rows[call.event]) if own.id == call.id or not own.filters]
        sample = samples[int(np.argmax(self.callset.genotypes["copies"][call.row, samples] > 0))]
        windows = axis.side_by_side(_extents(records)[:MOST_CONTIGS], self.callset.genome)
        junctions = [own for own in records if own.type == "BND"]
        arcs = [(arc, own.id == call.id) for own in junctions if (arc := _arc(own, windows))]
        profiles = [self.copies.profile(sample, window.contig) for window in windows]
        copies = draw_levels([own for own in records if own.has_span], profiles, windows)
        caption = "Each arc is a junction. Its hooks point to the sequence that it joins."
        return EventMap(self.callset.cohort.samples[sample].name, caption, windows, arcs, copies)


def _extents(records: list[Call]) -> list[Stretch]:
    places = np.array([place for record in records for place in axis.breakpoints(record)], np.int64)
    extents = []
    for contig in np.unique(places[:, 0]).tolist():
        own = places[places[:, 0] == contig, 1]
        flank = max(LEAST_FLANK, int(FLANK_SHARE * np.ptp(own)))
        extents.append(Stretch(contig, int(own.min()), int(own.max())).widened(flank))
    return extents


def _arc(call: Call, windows: list[axis.Window]) -> str:
    xs = [window.x(at) for contig, at in axis.breakpoints(call) for window in windows if window.contig == contig]
    if len(xs) < 2:
        return ""
    (here, there), width = xs, axis.RIGHT - axis.LEFT
    rise = round(ARC_HEIGHT * (1 / 3 + abs(there - here) / width))
    return f"M{here - HOOK * call.side} 0H{here}C{here} -{rise} {there} -{rise} {there} 0h{-HOOK * call.mate_side}"
