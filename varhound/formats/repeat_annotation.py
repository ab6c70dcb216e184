"""The rows of `repeats` with all that they say of a copy: RepeatMasker's `.out` has its age and class, BED neither."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from varhound.formats import text
from varhound.formats.regions import bed_interval, repeat_interval
from varhound.reference.mobility import IMMOBILE_CLASS, IMMOBILE_NAME

STRANDS = {"+": 1, "-": -1, "C": -1}


class Annotated(NamedTuple):
    contig: int
    start: int
    end: int
    strand: int
    name: str
    is_mobile: bool
    divergence: float | None


def read_annotated(path: Path, contigs: Mapping[str, int]) -> Iterator[Annotated]:
    """Titles and rows on other contigs are passed over. The checks before a run refuse any other line."""
    for line in text.lines(path):
        with suppress(ValueError):
            of_masker = repeat_interval(line)
            contig, start, end, name = of_masker or bed_interval(line)
            if contig not in contigs:
                continue
            cells = re.split(r"[\s,;]+", line.strip())
            strand = cells[8] if of_masker else "".join(cells[5:6])
            is_mobile = not IMMOBILE_NAME.match(name) and not (of_masker and IMMOBILE_CLASS.match(cells[10]))
            divergence = float(cells[1]) / 100 if of_masker else None
            yield Annotated(contigs[contig], start, end, STRANDS.get(strand, 0), name, is_mobile, divergence)
