"""A gene beneath an evidence picture: its transcript, and where the call meets it or lies beside it.

It is drawn whole, to a scale of its own, unless the picture has one unbroken axis that it can share.
"""

from dataclasses import dataclass

from varhound.annotation.consequences import UNTOUCHED, consequence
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


def gene_tracks(
    call: Call, callset: CallSet, genes: list[str] | None = None, shared: axis.Window | None = None
) -> list[GeneTrack]:
    """Of the `genes`, or else of those that the call does most harm to. Each is drawn as the transcript so harmed."""
    if callset.transcripts is None:
        return []
    consequences, tracks = dict(call.consequences), []
    for name in list(dict.fromkeys(genes or consequences))[:MOST_GENES]:
        harm = consequences.get(name, UNTOUCHED)
        placed = [transcript for transcript in callset.transcripts.of_gene(name) if _stretches(call, transcript)]
        harmed = [transcript for transcript in placed if consequence(call, transcript) == harm]
        if placed:
            nearest = min(harmed or placed, key=lambda transcript: _order(call, transcript))
            tracks.append(_track(call, nearest, harm, shared))
    return tracks


def _order(call: Call, transcript: Transcript) -> tuple[bool, bool, int]:
    return transcript.is_lesser, not transcript.is_canonical, _distance(call, transcript)


def _stretches(call: Call, transcript: Transcript) -> list[tuple[int, int]]:
    """The call's span, or its junctions and a copy's source, on the transcript's contig."""
    junctions = [(contig, position, position) for contig, position in axis.breakpoints(call)]
    places = [(call.contig, call.start, call.end)] if call.has_span else junctions
    if call.type == "COPY":
        places.append((call.source_contig, call.source_start, call.source_end))
    return [(start, end) for contig, start, end in places if contig == transcript.contig]


def _gap(transcript: Transcript, start: int, end: int) -> int:
    return max(transcript.start - end, start - transcript.end, 0)


def _distance(call: Call, transcript: Transcript) -> int:
    return min(_gap(transcript, *stretch) for stretch in _stretches(call, transcript))


def _own_window(transcript: Transcript, hit: tuple[int, int]) -> axis.Window:
    """The whole transcript, and the near end of a call that lies beside it."""
    start, end = min(transcript.start, hit[1]), max(transcript.end, hit[0])
    margin = round(MARGIN * (end - start)) + 1
    return axis.Window(transcript.contig, start - margin, end + margin, axis.LEFT, axis.RIGHT, False)


def _track(call: Call, transcript: Transcript, harm: str, shared: axis.Window | None) -> GeneTrack:
    distance = _distance(call, transcript)
    hits = [stretch for stretch in _stretches(call, transcript) if _gap(transcript, *stretch) == distance]
    window = shared if shared and not _gap(transcript, shared.start, shared.end) else _own_window(transcript, hits[0])

    def box(start: int, end: int) -> Box:
        return window.x(start), max(window.x(end) - window.x(start), LEAST_WIDTH)

    exons = [(start, end) for start, end in transcript.exons if start < window.end and end > window.start]
    coding = [(max(start, transcript.coding_start), min(end, transcript.coding_end)) for start, end in exons]
    places = " and ".join(dict.fromkeys(_place(transcript, *hit) for hit in hits))
    direction = "read from left to right →" if transcript.strand >= 0 else "← read from right to left"
    scale = "on the axis above" if window is shared else "to its own scale"
    facts = [places, transcript.id, f"{transcript.end - transcript.start:,} bp, {scale}", direction]
    return GeneTrack(
        transcript.gene,
        words.consequence(harm) or "not hit",
        " · ".join(filter(None, facts)),
        box(transcript.start, transcript.end),
        [box(*exon) for exon in exons],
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
        is_before = (to_the_left == 0) == (transcript.strand >= 0)
        return f"{_gap(transcript, start, end):,} bp {'upstream' if is_before else 'downstream'}"
    return f"intron {to_the_left if transcript.strand >= 0 else len(exons) - to_the_left}"
