"""The evidence picture of a call or a region, as SVG: one track per sample, with the variant's structure beneath.

It is a template filled with a few paths, so a report can afford a picture for every candidate.
"""

from dataclasses import dataclass
from typing import Any

from varhound.core.run import Run
from varhound.output.callset import Call, CallSet
from varhound.report import axis, words
from varhound.report.families import families, role, witnesses
from varhound.report.reads import ReadSource
from varhound.report.rendering import render
from varhound.report.structure import structure
from varhound.report.tracks import Drawing, draw

LEAST_FLANK, GREATEST_FLANK = 250, 3000
LONGEST_NAME, NOTE_HEIGHT = 20, 6


@dataclass(frozen=True)
class Track:
    name: str
    role: str
    carrier: bool
    lines: list[str]
    notes: list[str]
    drawing: Drawing


class Painter:
    def __init__(self, run: Run, callset: CallSet) -> None:
        self.callset = callset
        self.source = ReadSource(run, callset.genome)
        self.families = families(run.cohort)

    def call(self, call: Call, samples: list[int] | None = None) -> str:
        callset = self.callset
        samples = samples or witnesses(call, callset, self.families)
        flank = min(max(LEAST_FLANK, *map(self.source.longest_span, samples)), GREATEST_FLANK)
        windows = axis.around_call(call, flank, callset.genome)
        facts = [
            call.id,
            call.filters or "PASS",
            f"QUAL {call.quality:.0f}",
            words.origin(call, callset),
            words.genes(call),
        ]
        return self._render(
            windows,
            title=f"{words.summary(call)} at {words.place(call, callset)}",
            subtitle=" · ".join(filter(None, facts)),
            tracks=self._tracks(samples, windows, [call], call),
            marks=[w.x(at) for w in windows if w.has_reads for c, at in axis.breakpoints(call) if w.holds(c, at)],
            parts=structure(call, callset),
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
            more = f"{words.counted(drawing.left_out, 'more fragment')} not drawn" if drawing.left_out else ""
            notes = [note for note in (seen.note, more) if note]
            drawing.height += NOTE_HEIGHT * bool(notes)
            tracks.append(
                Track(
                    name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…",
                    role(cohort, sample, samples),
                    subject is not None and self.callset.genotypes["copies"][subject.row, sample] > 0,
                    self._genotype_lines(subject, sample) if subject else [],
                    notes,
                    drawing,
                )
            )
        return tracks

    def _genotype_lines(self, call: Call, sample: int) -> list[str]:
        quality, ref, alt = (self.callset.genotypes[name][call.row, sample] for name in ("gq", "ref", "alt"))
        zygosity = words.ZYGOSITY[words.genotype(call, sample, self.callset)]
        return [zygosity + (f", GQ {quality}" if quality >= 0 else ""), f"{alt} variant, {ref} reference"]


def _stretch(call: Call, window: axis.Window) -> tuple[int, int]:
    """The pixels between a call's breakpoints on the window's contig."""
    xs = [window.x(at) for contig, at in axis.breakpoints(call) if contig == window.contig]
    return min(xs), max(xs)
