"""Find a table in text that a person typed or a spreadsheet saved.

The header is the first line that names the wanted columns under some delimiter. That settles the delimiter,
and whatever stands above it is a title. Cells stay text, less the blanks round them.
"""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from varhound.core.errors import Problem
from varhound.formats import limits
from varhound.formats.spelling import quoted
from varhound.formats.text import place

DELIMITERS = "\t,;| "
BLANKS = " \t\n\xa0\u200b\u202f\u3000\ufeff"

Columns = Mapping[str, Sequence[str]]  # each column's name, and its other accepted names


@dataclass(frozen=True)
class Row:
    """The cells that are not blank, by column, and the place to name in messages."""

    where: str
    cells: dict[str, str]


@dataclass(frozen=True)
class Header:
    line: int
    delimiter: str
    titles: list[str]
    columns: dict[str, int]


def plain(title: str) -> str:
    """A column's title without case, blanks or punctuation."""
    return re.sub(r"[\W_]", "", title.casefold())


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line. Quotes that do not enclose a cell are part of it."""
    return _record([line], 0, delimiter)[0]


def find_header(lines: Sequence[str], columns: Columns, enough: Callable[[Collection[str]], bool]) -> Header | None:
    """The first line whose columns are `enough`. A line that looks like a comment counts only if no other does."""
    top = lines[: limits.TITLE_LINES.most]
    numbered = sorted(enumerate(top), key=lambda item: item[1].lstrip('" ').startswith("#"))
    for number, line in numbered:
        for delimiter in DELIMITERS:
            titles = split(line.lstrip("# ") if delimiter == " " else line, delimiter)
            if enough(found := _match(titles, columns)):
                return Header(number, delimiter, titles, found)
    return None


def read_rows(path: Path, lines: Sequence[str], header: Header, problems: list[Problem]) -> Iterator[Row]:
    """The rows under the header, but for blank rows, comments and repeats of the header."""
    titles = [plain(title) for title in header.titles]
    for name, column in header.columns.items():
        if titles.count(titles[column]) > 1:
            problems.append(Problem(place(path, header.line + 1), f"has two `{name}` columns", "Remove one."))
    number = header.line + 1
    while number < len(lines):
        where = place(path, number + 1)
        cells, size = _record(lines, number, header.delimiter)
        number += size
        is_header = [plain(cell) for cell in cells] == titles
        if not any(cells) or cells[0].startswith("#") or is_header:
            continue
        surplus = next(filter(None, cells[len(titles) :]), None)
        if surplus and not surplus.startswith("#"):
            cause = f"has more cells than the header, from {quoted(surplus)} on"
            problems.append(Problem(where, cause, f"Put double quotes round a cell with {header.delimiter!r}."))
        yield Row(where, {name: cells[at] for name, at in header.columns.items() if at < len(cells) and cells[at]})


def _match(titles: Sequence[str], columns: Columns) -> dict[str, int]:
    """Where each column is. Its own name comes before its other names."""
    places = {plain(title): at for at, title in enumerate(titles)}
    found = {
        name: [places[plain(word)] for word in (name, *aliases) if plain(word) in places]
        for name, aliases in columns.items()
    }
    return {name: options[0] for name, options in found.items() if options}


def _record(lines: Sequence[str], first: int, delimiter: str) -> tuple[list[str], int]:
    """The cells of the record that starts at a line, and how many lines it takes."""
    line = lines[first].strip(BLANKS) if delimiter == " " else lines[first]
    rest = (lines[number] if number > first else line for number in range(first, len(lines)))
    reader = csv.reader((f"{part}\n" for part in rest), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
        # Two stray quotes, such as ditto marks, would swallow the rows between them.
        of_two_rows = 2 * (len(cells) - 1)
        whole = reader.line_num == 1 or (line + lines[first + 1]).count(delimiter) < of_two_rows
    except csv.Error:
        cells, whole = [], False
    if not whole:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip(BLANKS) for cell in cells], reader.line_num if whole else 1
