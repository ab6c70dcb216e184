"""The one decoder of text files. It goes by content, never by the file's name.

It undoes gzip, bgzip, bzip2 and xz; reads UTF-8, UTF-16 and UTF-32, with or without a byte-order mark; takes
bytes that are not UTF-8 as Windows-1252; and accepts any line ending. A file that is missing, binary or cut
short raises UserError.
"""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from varhound.core.errors import Problem, raise_all, refuse
from varhound.formats import limits
from varhound.formats.compression import COPY_AGAIN, require_bgzf_end, unpacked
from varhound.formats.paths import file_problems
from varhound.formats.spelling import quoted

Record = TypeVar("Record")

WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
BAD_LINES = 10  # after so many, the file is of another kind and more examples would not help
WHOLE = re.compile(r"\+?(\d+|\d{1,3}(?:[,_' \xa0\u202f]\d{3})+)(?:[.,]00?)?", re.ASCII)
POWER = re.compile(r"\d(?:\.(\d+))?([eE])\+?(\d\d?)", re.ASCII)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("varhound-windows", _as_windows)


def lines(path: Path) -> Iterator[str]:
    """Each line, without its ending. The file is streamed."""
    with _unpacked(path) as stream:
        head = stream.read(4)
        if head.startswith(WORKBOOKS):
            raise refuse(path, "is a workbook or a zip archive, not text", "Save it as CSV or tab-separated text.")
        stream.seek(0)
        encoding = _encoding(head)
        decoded = io.TextIOWrapper(stream, encoding, "varhound-windows" if encoding == "utf-8" else "strict")
        while line := decoded.readline(limits.LINE_LENGTH.most + 1):
            limits.LINE_LENGTH.require(path, len(line))
            if "\0" in line:
                raise refuse(path, "holds binary data, not text", "Check that this is the right file, and is whole.")
            # Files that were joined have a byte-order mark at each seam, and DOS ends a file with Ctrl-Z.
            yield line.rstrip("\n\x1a").lstrip("\ufeff")


def all_lines(path: Path) -> list[str]:
    """The lines of a file that is meant to be small."""
    found = list(islice(lines(path), limits.LINES.most + 1))
    limits.LINES.require(path, len(found))
    return found


def check_whole(path: Path) -> None:
    """Refuse a compressed file that is damaged or cut short. Much faster than reading its lines."""
    with _unpacked(path) as stream:
        while not isinstance(stream, io.BufferedReader) and stream.read(1 << 20):
            pass


def records(path: Path, parse: Callable[[str], Record | None], remedy: str, head: int | None) -> Iterator[Record]:
    """Parse each line that is not blank, or only those among the first `head`.

    `parse` returns None to skip a line, raises StopIteration to skip the rest, and raises ValueError with the
    cause to refuse one. The first few causes are raised together.
    """
    problems = []
    for number, line in enumerate(islice(lines(path), head), 1):
        try:
            if line.strip() and (record := parse(line)) is not None:
                yield record
        except StopIteration:
            break
        except ValueError as error:
            problems.append(Problem(place(path, number), str(error), remedy))
            if len(problems) == BAD_LINES:
                break
    raise_all(problems)


def place(path: Path, line: int) -> str:
    return f"{path}, line {line}"


def whole_number(word: str) -> int:
    """A count or position as people and programs write it: `12000`, `12,000`, `12000.0`, or R's `1e+05`.

    `12.000` is ambiguous, and a spreadsheet's `1.23E+08` or awk's `1.23457e+09` has lost digits.
    These raise ValueError.
    """
    if word.isascii() and word.isdigit():
        return int(word)
    if match := WHOLE.fullmatch(word):
        return int(re.sub(r"\D", "", match[1]))
    if (match := POWER.fullmatch(word)) and float(word).is_integer():
        places = int(match[3])
        # R takes the exponent only where that is exact and shorter. Others round to a fixed number of digits.
        has_all_digits = len(match[1] or "") >= places
        is_from_r = match[2] == "e" and len(word) <= places + 1
        if has_all_digits or is_from_r:
            return int(float(word))
    raise ValueError(f"{quoted(word)} is not a whole number in plain digits")


@contextmanager
def _unpacked(path: Path) -> Iterator[Any]:
    raise_all(file_problems(path))
    require_bgzf_end(path)
    try:
        with unpacked(path) as stream:
            yield stream
    except UnicodeError as error:
        raise refuse(path, "is cut short or damaged", COPY_AGAIN) from error


def _encoding(head: bytes) -> str:
    """Without a byte-order mark, wide text shows by the zero bytes of its first letters."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = "".join("x" if byte else "0" for byte in head)
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(zeros, "utf-8")
