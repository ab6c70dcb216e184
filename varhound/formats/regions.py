"""Intervals on the reference, from BED and from RepeatMasker's `.out`."""

import re
from array import array
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core.arrays import Bools, Ints
from varhound.core.errors import Problem, raise_all
from varhound.core.intervals import BoxIndex, bounds, components, stretches
from varhound.formats import limits, text
from varhound.formats.builds import FileContigs, Lengths
from varhound.formats.contig_names import unknown_contigs
from varhound.formats.spelling import quoted
from varhound.formats.spreadsheet import split

Interval = tuple[str, int, int, str]  # contig, start, end, name

BED = "Give contig, start and end on each line, 0-based as in BED."
REPEATS = "Give RepeatMasker's .out file, or a BED file."
NOT_DATA = re.compile(r"""[\s"]*(#|(track|browser)(\s|$)|[\s,;"]*$)""")
TITLES = re.compile(r"(?i).*(start|begin).*(end|stop)|\s*SW\s+perc|\s*There were no repetitive sequences")


@dataclass(frozen=True)
class Regions:
    """A set of bases, as disjoint ranges."""

    index: BoxIndex

    @classmethod
    def read(cls, bed: Path, contig_names: Sequence[str]) -> "Regions":
        frame, _ = read_bed(bed, contig_names)
        return cls.of(frame["contig"].to_numpy(), frame["start"].to_numpy(), frame["end"].to_numpy())

    @classmethod
    def of(cls, contig: Ints, start: Ints, end: Ints) -> "Regions":
        ranges = stretches(contig, start, end)
        return cls(BoxIndex(bounds(ranges, components(ranges))))

    def overlaps(self, contig: Ints, start: Ints, end: Ints) -> Bools:
        """Whether each range has a base in the set. An empty range stands for the base at its start."""
        return self.index.covers(stretches(contig, start, end))


def read_repeats(path: Path, contig_names: Sequence[str]) -> pd.DataFrame:
    """The contig, start, end and name of each annotated segment, sorted."""
    return _read(path, contig_names, True)[0]


def read_bed(path: Path, contig_names: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """The intervals as `tabulate` gives them, and the contigs that the reference lacks."""
    return _read(path, contig_names, False)


def check_intervals(path: Path, reference: Lengths, repeats: bool) -> tuple[int, list[str]]:
    """Refuse a file of another build. Returns the number of intervals, and the contigs that the reference lacks."""
    contigs = FileContigs()
    count = sum(1 for _ in _intervals(path, reference, repeats, contigs))
    return count, contigs.require_build(path, reference, {})


def _read(path: Path, contig_names: Sequence[str], repeats: bool) -> tuple[pd.DataFrame, list[str]]:
    contigs, known = FileContigs(), dict.fromkeys(contig_names)
    frame = tabulate(_intervals(path, known, repeats, contigs), contig_names)
    return frame, unknown_contigs(path, contigs.last_starts, known, True)


def tabulate(intervals: Iterable[Interval], contig_names: Iterable[str]) -> pd.DataFrame:
    """The sorted intervals on the reference's contigs."""
    index = {name: number for number, name in enumerate(contig_names)}
    distinct: dict[str, str] = {}  # millions of repeats share a thousand names
    numbers, names = array("q"), []
    for contig, start, end, name in intervals:
        if contig in index:
            numbers.extend((index[contig], start, end))
            names.append(distinct.setdefault(name, name))
    frame = pd.DataFrame(np.array(numbers, np.int64).reshape(-1, 3), columns=["contig", "start", "end"])
    frame["name"] = pd.Series(names, dtype=object)
    return frame.sort_values(["contig", "start", "end", "name"], ignore_index=True)


def span(start: str, end: str, origin: int) -> tuple[int, int]:
    """The half-open range of two cells, in a format that counts from `origin`."""
    low, high = text.whole_number(start) - origin, text.whole_number(end)
    if low < 0:
        raise ValueError("the start is 0, but this format counts from 1")
    if high < low:
        raise ValueError(f"the end, {end}, is before the start, {start}")
    if high > limits.CONTIG_LENGTH.most:
        raise ValueError(f"{quoted(end)} is past the longest possible contig")
    return low, high


def _intervals(path: Path, contigs: Collection[str], repeats: bool, shown: FileContigs) -> Iterator[Interval]:
    """Lines above the first interval are titles, unless they start with a contig or no interval follows."""
    titles: list[str] = []
    started = False

    def parse(line: str) -> Interval | None:
        nonlocal started
        try:
            of_masker = repeat_interval(line) if repeats else None
            interval = of_masker or bed_interval(line)
        except ValueError as error:
            shown.note_header(line)
            on_contig = re.split(r"[\s,;:]", line.strip(' \t"'))[0].strip('"') in contigs
            if not on_contig and (NOT_DATA.match(line) or TITLES.match(line)):
                return None
            if started or on_contig or line.startswith("@SQ"):
                raise
            titles.append(str(error))
            return None
        started = True
        contig, start, end, _ = interval
        if contig.startswith("#"):
            return None
        shown.note(contig, start)
        if of_masker and contig not in shown.lengths:
            shown.note_bases_left(contig, end, line.split()[7].strip("()"))
        return interval

    remedy = REPEATS if repeats else BED
    yield from text.records(path, parse, remedy, None)
    if not started:
        raise_all(Problem(path, f"holds no interval: {cause}", remedy) for cause in titles[:1])


def repeat_interval(line: str) -> Interval | None:
    cells = line.split()
    if len(cells) < 11 or cells[8] not in ("+", "C") or not cells[7].startswith("("):
        return None
    return cells[4], *span(cells[5], cells[6], 1), cells[9]


def bed_interval(line: str) -> Interval:
    cells = line.split("\t")
    if len(cells) < 3 or " " in line or '"' in line or not cells[0] or not cells[1] or not line.isascii():
        cells = _loose_cells(line)
    return cells[0], *span(cells[1], cells[2], 0), cells[3] if len(cells) > 3 else ""


def _loose_cells(line: str) -> list[str]:
    for delimiter in "\t;, ":
        cells = split(" ".join(line.split()) if delimiter == " " else line.strip(), delimiter)
        if len(cells) >= 3 and len(cells[0].split()) == 1 and cells[1]:
            return cells
    raise ValueError(f"{quoted(line)} has fewer than 3 columns")
