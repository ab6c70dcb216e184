"""Read the original VariationHunter's library file as the rows of a sample sheet.

It has an optional count, and then `library individual divet_path min max read_length` on each line.
"""

import re
from collections.abc import Sequence
from pathlib import Path

from varhound.core.errors import Problem
from varhound.formats.spelling import quoted
from varhound.formats.spreadsheet import Row
from varhound.formats.text import place

LIBRARY = re.compile(
    r"\s*\S+\s+(?P<sample>\S+)\s+(?P<divet>\S.*?)\s+(?P<fragment_min>[\d.]+)\s+(?P<fragment_max>[\d.]+)\s+\d+\s*"
)


def is_library_file(lines: Sequence[str]) -> bool:
    return any(LIBRARY.fullmatch(line) for _, line in _content(lines)[:2])


def library_rows(path: Path, lines: Sequence[str], problems: list[Problem]) -> list[Row]:
    content, rows = _content(lines), []
    if re.fullmatch(r"\d{1,9}", count := content[0][1].strip()):
        del content[0]
        if int(count) != len(content):
            problems.append(Problem(path, f"announces {count} libraries, but has {len(content)}", "Correct the count."))
    for number, line in content:
        if match := LIBRARY.fullmatch(line):
            rows.append(Row(place(path, number), match.groupdict()))
        else:
            remedy = "Write `library individual divet_path min max read_length`."
            problems.append(Problem(place(path, number), f"{quoted(line)} is not a library", remedy))
    return rows


def _content(lines: Sequence[str]) -> list[tuple[int, str]]:
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip() and line.lstrip()[0] != "#"]
