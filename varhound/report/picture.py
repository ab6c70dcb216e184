"""The evidence picture of a call or a region, as SVG: one track per sample, with the variant's structure beneath.

It is a template filled with a few paths, so a report can afford a picture for every candidate.
"""

import math
import textwrap
from dataclasses import dataclass, replace
from typing import Any

from varhound.core.run import Run
from varhound.output.callset import Call, CallSet
from varhound.report import axis, words
from varhound.report.copy_track import CopySource, draw_copies, wide_window
from varhound.report.event_map import EventMaps
from varhound.report.families import families, role, witnesses
from varhound.report.gene_track import gene_tracks
from varhound.report.reads import ReadSource
from varhound.report.rendering import render
from varhound.report.structure import structure
from varhound.report.tracks import Drawing, draw

LEAST_FLANK, GREATEST_FLANK = 250, 3000
LONGEST_NAME = 100
SUBTITLE_LETTERS, SUBTITLE_LINES = 112, 3  # a line has room even for capitals
NAME_BESIDE = 12  # letters that fit beside a track; a longer name gets a line of its own
LINE_HEIGHT, NOTE_HEIGHT = 16, 6
OPTIONAL_PARTS = dict.fromkeys(["method", "marks", "ranges", "has_exons", "parts", "genes", "calls", "event"], ())


@dataclass(frozen=True)
class Track:
    name: str
    role: str
    drawing: Drawing
    notes: list[str]
    carrier: bool = False
    lines: tuple[str, ...] = ()
    counts: tuple[int, int] | None = None  # fragments for the variant and for the reference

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
        self.copies = CopySource(run, callset.genome)
        self.events = EventMaps(callset, self.copies)
        self.families = families(run.cohort)

    def call(self, call: Call, samples: list[int] | None = None, genes: list[str] | None = None) -> str:
        callset = self.callset
        samples = samples or witnesses(call, callset, self.families)
        facts = [
            call.id,
            call.filters or "PASS",
            f"QUAL {call.quality:.0f}",
            words.origin(call, callset),
            words.frequencies(call),
            words.genes(call),
        ]
        drawn = self._copy_number(call, samples, genes) if call.by_depth else self._junctions(call, samples, genes)
        title = f"{words.summary(call)} at {words.place(call, callset)}"
        return self._render(
            title=title, subtitle=" · ".join(filter(None, facts)), event=self.events.of(call, samples), **drawn
        )

    def _junctions(self, call: Call, samples: list[int], genes: list[str] | None) -> dict[str, Any]:
        flank = min(max(LEAST_FLANK, *map(self.source.longest_span, samples)), GREATEST_FLANK)
        windows, ends = axis.around_call(call, flank, self.callset.genome), axis.breakpoints(call)
        tracks = zip(samples, self._read_tracks(samples, windows, [call], ends), strict=True)
        return {
            "windows": windows,
            "tracks": [self._with_counts(self._with_genotype(track, call, s), call, s) for s, track in tracks],
            "marks": [w.x(at) for w in windows if w.has_reads for contig, at in ends if w.holds(contig, at)],
            "parts": structure(call, self.callset),
            "genes": gene_tracks(call, self.callset, genes),
        }

    def _copy_number(self, call: Call, samples: list[int], genes: list[str] | None) -> dict[str, Any]:
        profiles = [self.copies.profile(sample, call.contig) for sample in samples]
        window = wide_window(call, profiles[0], self.callset.genome)
        carriers = (self.callset.genotypes["copies"][call.row, samples] > 0).tolist()
        tracks = []
        for sample, drawing in zip(samples, draw_copies(call, profiles, carriers, window), strict=True):
            has_points = any(style.startswith("copies") for style in drawing.paths)
            track = self._track(sample, samples, drawing, [] if has_points else ["depth was not measured here"])
            tracks.append(self._with_genotype(track, call, sample))
        ranges = [] if call.precise else [(call.start_low, call.start_high), (call.end_low, call.end_high)]
        return {
            "windows": [window],
            "method": words.how_called(call),
            "tracks": tracks,
            "marks": [window.x(call.start), window.x(call.end)],
            "ranges": [(window.x(low), window.x(high)) for low, high in ranges],
            "has_exons": self.copies.has_exons,
            "genes": gene_tracks(call, self.callset, genes, window),
        }

    def region(self, contig: int, start: int, end: int, calls: list[Call], samples: list[int]) -> str:
        windows = axis.over_region(contig, start, end, self.callset.genome)
        coarse = "" if windows[0].has_reads else f" · over {axis.LONGEST_WITH_READS:,} bp, so depth alone is drawn"
        return self._render(
            windows=windows,
            title=f"{self.callset.genome.names[contig]}:{start + 1:,}-{end:,}",
            subtitle=words.counted(len(calls), "call") + coarse,
            tracks=self._read_tracks(samples, windows, calls, []),
            calls=[(*_stretch(call, windows[0]), call.id, call.filters) for call in calls],
        )

    def _render(self, subtitle: str, **values: Any) -> str:
        lines = textwrap.wrap(subtitle, SUBTITLE_LETTERS, max_lines=SUBTITLE_LINES, placeholder=" …")
        frame = {"contigs": self.callset.genome.names, "left": axis.LEFT, "right": axis.RIGHT}
        return render("evidence.svg", subtitle=lines, **frame, **(OPTIONAL_PARTS | values))

    def _read_tracks(
        self, samples: list[int], windows: list[axis.Window], calls: list[Call], marks: list[tuple[int, int]]
    ) -> list[Track]:
        sites, tracks = {call.id: call.row for call in calls}, []
        for sample, seen in zip(samples, self.source.look(samples, windows, sites), strict=True):
            drawing = draw(seen, windows, marks)
            notes = list(filter(None, [seen.note, *_undrawn(drawing)]))
            tracks.append(self._track(sample, samples, drawing, notes))
        return tracks

    def _track(self, sample: int, shown: list[int], drawing: Drawing, notes: list[str]) -> Track:
        cohort = self.callset.cohort
        name = words.shortened(cohort.samples[sample].name, LONGEST_NAME)
        return Track(name, role(cohort, sample, shown), drawing, notes)

    def _with_genotype(self, track: Track, call: Call, sample: int) -> Track:
        own = {column: values[sample] for column, values in self.callset.genotypes_at(call.row).items()}
        zygosity = words.zygosity(call, sample, self.callset)
        is_mosaic = zygosity == "mosaic"
        is_mixture = is_mosaic or own["pooled"] or call.somatic or self.callset.cohort.samples[sample].normal
        figures = [f"VAF {own['vaf']:.2f}"] if is_mixture and not math.isnan(own["vaf"]) else []
        figures += [f"SQ {own['sq']}"] if own["sq"] >= 0 else []
        lines = [zygosity if is_mosaic or own["gq"] < 0 else f"{zygosity}, GQ {own['gq']}", ", ".join(figures)]
        lines += [f"copy number {own['copy_number']}"] if own["copy_number"] >= 0 else []
        lines += [f"depth ratio {own['depth_ratio']:.2f}"] if call.by_depth and own["depth_ratio"] >= 0 else []
        return replace(track, carrier=is_mosaic or own["copies"] > 0, lines=tuple(filter(None, lines)))

    def _with_counts(self, track: Track, call: Call, sample: int) -> Track:
        variant, reference = (int(self.callset.genotypes[name][call.row, sample]) for name in ("alt", "ref"))
        notes = track.notes + _uncounted(track.drawing.coloured, variant)
        return replace(track, counts=(variant, reference), notes=notes)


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
