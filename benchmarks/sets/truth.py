"""Write truth.tsv. docs/data.md describes its columns."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from sets.events import Event, slide
from sets.slices import Slice

PLACE = ("contig", "start", "end", "class", "length", "slide_left", "slide_right")
ANNOTATION = ("context", "site", "subfamily", "strand", "source")


def write_truth(path: Path, slices: list[Slice], events: list[Event], samples: list[str], segdups: Path | None) -> None:
    with path.open("w") as out:
        print(*PLACE, *ANNOTATION, *samples, sep="\t", file=out)
        for piece in slices:
            duplicated = list(_intervals_in(piece, segdups)) if segdups else []
            own = [event for event in events if event.contig == piece.name and event.kind != "SMALL"]
            for event in sorted(own, key=lambda event: event.start):
                length = event.span or len(event.alt)
                place = (piece.name, event.start, event.end, event.kind, length, *slide(piece.sequence, event))
                annotation = (_context(event, duplicated), event.site, event.subfamily, event.strand, event.source)
                copies = [event.copies_in(sample) for sample in samples]
                print(*place, *annotation, *copies, sep="\t", file=out)


def _intervals_in(piece: Slice, bed: Path) -> Iterator[range]:
    """The intervals of the slice's chromosome, in the slice's coordinates."""
    for line in bed.read_text().splitlines():
        contig, start, end = line.split()
        if contig == piece.source:
            yield range(int(start) - piece.offset, int(end) - piece.offset)


def _context(event: Event, segdups: Iterable[range]) -> str:
    if any(event.start in segdup for segdup in segdups):
        return "segdup"
    return "nested" if event.nested else "plain"
