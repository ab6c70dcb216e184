"""A gene beneath an evidence picture: its whole transcript, to a scale of its own, and where the call meets it."""

from dataclasses import dataclass

from varhound.formats.transcripts import Transcript
from varhound.output.callset import Call, CallSet
from varhound.report import axis, words

MOST_GENES = 3
MARGIN = 0.06  # of the gene's length, on each side
LEAST_WIDTH = 2  # pixels

Box = tuple[int, int]  # left edge and width, in pixels


@dataclass(frozen=True)
class GeneTrack:
    name: str
    consequence: str
    caption: str
    body: Box
    exons: list[Box]
    coding: list[Box]
    hits: list[Box]


def gene_tracks(call: Call, callset: CallSet, genes: list[str] | None = None) -> list[GeneTrack]:
    """Of the `genes`, or else of those that the call does most harm to."""
    if callset.transcripts is None:
        return []
    consequences, tracks = dict(call.consequences), []
    for name in list(dict.fromkeys(genes or consequences))[:MOST_GENES]:
        for transcript in callset.transcripts.of_gene(name):
            if hits := _hits(call, _window(transcript)):
                tracks.append(_track(transcript, hits, consequences.get(name, "")))
                break
    return tracks


def _window(transcript: Transcript) -> axis.Window:
    margin = round(MARGIN * (transcript.end - transcript.start)) + 1
    return axis.Window(
        transcript.contig, transcript.start - margin, transcript.end + margin, axis.LEFT, axis.RIGHT, False
    )


def _hits(call: Call, window: axis.Window) -> list[tuple[int, int]]:
    """The call's span, or its junctions, as far as they meet the window."""
    if call.has_span:
        meets = call.contig == window.contig and call.start < window.end and call.end > window.start
        return [(call.start, call.end)] if meets else []
    return [(position, position) for contig, position in axis.breakpoints(call) if window.holds(contig, position)]


def _track(transcript: Transcript, hits: list[tuple[int, int]], consequence: str) -> GeneTrack:
    window = _window(transcript)

    def box(start: int, end: int) -> Box:
        return window.x(start), max(window.x(end) - window.x(start), LEAST_WIDTH)

    coding = [(max(start, transcript.coding_start), min(end, transcript.coding_end)) for start, end in transcript.exons]
    places = " and ".join(dict.fromkeys(_place(transcript, *hit) for hit in hits))
    direction = "read from left to right →" if transcript.strand >= 0 else "← read from right to left"
    facts = [places, transcript.id, f"{transcript.end - transcript.start:,} bp", direction]
    return GeneTrack(
        transcript.gene,
        words.consequence(consequence),
        " · ".join(filter(None, facts)),
        box(transcript.start, transcript.end),
        [box(*exon) for exon in transcript.exons],
        [box(start, end) for start, end in coding if start < end],
        [box(*hit) for hit in hits],
    )


def _place(transcript: Transcript, start: int, end: int) -> str:
    """Such as "exons 3–5 of 12" or "intron 2", counted in the gene's direction."""
    exons = transcript.exons[:: transcript.strand or 1]
    met = [number for number, (left, right) in enumerate(exons, 1) if left < end and start < right]
    if len(met) > 1:
        return f"exons {met[0]}–{met[-1]} of {len(exons)}"
    if met:
        return f"exon {met[0]} of {len(exons)}"
    to_the_left = sum(right <= start for _, right in exons)
    if to_the_left in (0, len(exons)):
        return "beside the gene"
    return f"intron {to_the_left if transcript.strand >= 0 else len(exons) - to_the_left}"
