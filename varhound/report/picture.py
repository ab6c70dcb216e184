"""The evidence picture of a call or a region, as SVG: one track per sample, with the variant's structure beneath.

It is a template filled with a few paths, so a report can afford a picture for every candidate.
"""

import math
from dataclasses import dataclass
from typing import Any

from varhound.core.run import Run
from varhound.output.callset import Call, CallSet
from varhound.report import axis, words
from varhound.report.families import families, role, witnesses
from varhound.report.gene_track import gene_tracks
from varhound.report.reads import ReadSource
from varhound.report.rendering import render
from varhound.report.structure import structure
from varhound.report.tracks import Drawing, draw

LEAST_FLANK, GREATEST_FLANK = 250, 3000
LONGEST_NAME = 100
NAME_BESIDE = 12  # letters that fit beside a track; a longer name gets a line of its own
LINE_HEIGHT, NOTE_HEIGHT = 16, 6


@dataclass(frozen=True)
class Track:
    name: str
    role: str
    carrier: bool
    lines: list[str]
    counts: tuple[int, int] | None  # fragments for the variant and for the reference
    notes: list[str]
    drawing: Drawing

    @property
    def drop(self) -> int:
        """How far the reads lie below the name."""
        return LINE_HEIGHT + 4 if len(self.name) > NAME_BESIDE else 0

    @property
    def height(self) -> int:
        lines = 1 + bool(self.role) + len(self.lines) + 2 * bool(self.counts)
        return max(self.drop + self.drawing.height + NOTE_HEIGHT * bool(self.notes), LINE_HEIGHT * lines)


class Painter:
    def __init__(self, run: Run, callset: CallSet) -> None:
        self.callset = callset
        self.source = ReadSource(run, callset.genome)
        self.families = families(run.cohort)

    def call(self, call: Call, samples: list[int] | None = None, genes: list[str] | None = None) -> str:
        callset = self.callset
        samples = samples or witnesses(call, callset, self.families)
        flank = min(max(LEAST_FLANK, *map(self.source.longest_span, samples)), GREATEST_FLANK)
        windows = axis.around_call(call, flank, callset.genome)
        facts = [
            call.id,
            call.filters or "PASS",
            f"QUAL {call.quality:.0f}",
            words.origin(call, callset),
            words.frequencies(call),
            words.genes(call),
        ]
        return self._render(
            windows,
            title=f"{words.summary(call)} at {words.place(call, callset)}",
            subtitle=" · ".join(filter(None, facts)),
            tracks=self._tracks(samples, windows, [call], call),
            marks=[w.x(at) for w in windows if w.has_reads for c, at in axis.breakpoints(call) if w.holds(c, at)],
            parts=structure(call, callset),
            genes=gene_tracks(call, callset, genes),
            calls=[],
        )

    def region(self, contig: int, start: int, end: int, calls: list[Call], samples: list[int]) -> str:
        windows = axis.over_region(contig, start, end, self.callset.genome)
        coarse = "" if windows[0].has_reads else f" · over {axis.LONGEST_WITH_READS:,} bp, so depth alone is drawn"
        return self._render(
            windows,
            title=f"{self.callset.genome.names[contig]}:{start + 1:,}-{end:,}",
            subtitle=words.counted(len(calls), "call") + coarse,
            tracks=self._tracks(samples, windows, calls, None),
            marks=[],
            parts=[],
            genes=[],
            calls=[(*_stretch(call, windows[0]), call.id, call.filters) for call in calls],
        )

    def _render(self, windows: list[axis.Window], **values: Any) -> str:
        contigs = self.callset.genome.names
        return render("evidence.svg", windows=windows, contigs=contigs, left=axis.LEFT, right=axis.RIGHT, **values)

    def _tracks(
        self, samples: list[int], windows: list[axis.Window], calls: list[Call], subject: Call | None
    ) -> list[Track]:
        cohort, marks = self.callset.cohort, axis.breakpoints(subject) if subject else []
        sites = {call.id: call.row for call in calls}
        tracks = []
        for sample, seen in zip(samples, self.source.look(samples, windows, sites), strict=True):
            drawing, name = draw(seen, windows, marks), cohort.samples[sample].name
            notes = [seen.note, *_undrawn(drawing)]
            lines, counts, carrier = [], None, False
            if subject:
                own = {column: values[sample] for column, values in self.callset.genotypes_at(subject.row).items()}
                lines, carrier = self._genotype_lines(subject, sample), own["copies"] > 0
                counts = int(own["alt"]), int(own["ref"])
                notes += _uncounted(drawing.coloured, counts[0])
            name, notes = words.shortened(name, LONGEST_NAME), list(filter(None, notes))
            tracks.append(Track(name, role(cohort, sample, samples), carrier, lines, counts, notes, drawing))
        return tracks

    def _genotype_lines(self, call: Call, sample: int) -> list[str]:
        quality, somatic, share = (self.callset.genotypes[name][call.row, sample] for name in ("gq", "sq", "vaf"))
        zygosity = words.zygosity(call, sample, self.callset)
        lines = [zygosity + (f", GQ {quality}" if quality >= 0 else "")]
        own = self.callset.cohort.samples[sample]
        is_pool = self.callset.genotypes["pooled"][call.row, sample]
        is_mixture = own.normal or is_pool or call.somatic or own.name in call.mosaic_samples
        figures = [f"VAF {share:.2f}"] if is_mixture and not math.isnan(share) else []
        figures += [f"SQ {somatic}"] if somatic >= 0 else []
        return [*lines, ", ".join(figures)] if figures else lines


def _undrawn(drawing: Drawing) -> list[str]:
    return [f"{words.counted(drawing.left_out, 'more fragment')} not drawn"] if drawing.left_out else []


def _uncounted(coloured: int, counted: int) -> list[str]:
    """Why the coloured fragments are not as many as were counted for the variant."""
    if coloured > counted:
        return [f"{coloured - counted} of the coloured fragments counted for another call"]
    return [f"{counted - coloured} of the variant's fragments not found here"] if coloured < counted else []


def _stretch(call: Call, window: axis.Window) -> tuple[int, int]:
    """The pixels between a call's breakpoints on the window's contig."""
    xs = [window.x(at) for contig, at in axis.breakpoints(call) if contig == window.contig]
    return min(xs), max(xs)
