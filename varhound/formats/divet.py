"""Read and write DIVET, the placements of discordant pairs that mrFAST and mrsFAST give VariationHunter.

    name contig start end F|R other_contig|= other_start other_end F|R type edits quality probability

Mate 1 comes first, and coordinates are 1-based and inclusive. The type is ignored on reading, because the
geometry tells it. A placement's weight is its probability as a percentage of that of its fragment's best.
"""

import gzip
import math
from array import array
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varhound.core import store
from varhound.core.atomic import atomic
from varhound.core.dna import fragment_id
from varhound.core.tables import FULL_WEIGHT, LIBRARIES, PLACEMENTS
from varhound.formats import limits, text
from varhound.formats.contig_names import unknown_contigs
from varhound.formats.regions import span
from varhound.formats.spelling import quoted
from varhound.reference.genome import Genome

REMEDY = "Give the 13 columns of DIVET: name contig start end F|R = start end F|R type edits quality probability."
NUMBERS = ["contig", "other_contig", "start", "end", "other_start", "other_end", "reverse", "other_reverse", "edits"]
REVERSE = {"F": False, "+": False, "R": True, "-": True}
QUALITY = 30  # the mean base quality that is written, since placements do not keep theirs


class Line(NamedTuple):
    name: str
    contig: str
    other_contig: str
    numbers: tuple[int, ...]
    probability: float


def read_divet(path: Path, contig_names: Sequence[str]) -> pd.DataFrame:
    """The PLACEMENTS whose mates both lie on the reference's contigs, in the file's order."""
    return read_placements(path, contig_names)[0]


def read_placements(path: Path, contig_names: Sequence[str], head: int | None = None) -> tuple[pd.DataFrame, list[str]]:
    """The placements of the file, or of its first `head` lines, and its contigs that the reference lacks."""
    index = {name: number for number, name in enumerate(contig_names)}
    named: dict[str, None] = {}
    names, numbers, probabilities = [], array("i"), array("d")
    for line in text.records(path, _line, REMEDY, head):
        named[line.contig] = named[line.other_contig] = None
        if line.contig in index and line.other_contig in index:
            names.append(line.name)
            numbers.extend((index[line.contig], index[line.other_contig], *line.numbers))
            probabilities.append(line.probability)
    unknown = unknown_contigs(path, named, index, head is None)
    frame = pd.DataFrame(np.array(numbers, np.int32).reshape(-1, len(NUMBERS)), columns=NUMBERS)
    frame["fragment"] = np.fromiter(map(fragment_id, names), np.int64, len(names))
    chance = pd.Series(np.array(probabilities))
    share = (chance / chance.groupby(frame["fragment"]).transform("max")).fillna(1)
    weight = (FULL_WEIGHT * share).round().clip(1, FULL_WEIGHT)
    return store.build(PLACEMENTS, frame.assign(name=pd.Series(names, dtype=object), library=0, weight=weight)), unknown


def write_divet(placements: Path, libraries: Path, genome: Path, out: Path, lane: int | None = None) -> None:
    """Write stored placements as DIVET, compressed if `out` ends in `.gz`.

    With a `lane`, only those of the libraries that it is the first lane of.
    """
    frame, names = store.read(PLACEMENTS, placements), np.array(Genome(genome).names, object)
    if lane is not None:
        frame = frame[np.array(store.notes(LIBRARIES, libraries)["first_lanes"])[frame["library"]] == lane]
    columns = [
        frame["name"],
        names[frame["contig"]],
        frame["start"] + 1,
        frame["end"],
        np.where(frame["reverse"], "R", "F"),
        np.where(frame["contig"] == frame["other_contig"], "=", names[frame["other_contig"]]),
        frame["other_start"] + 1,
        frame["other_end"],
        np.where(frame["other_reverse"], "R", "F"),
        _types(frame, store.read(LIBRARIES, libraries)["min_span"].to_numpy()[frame["library"]]),
        frame["edits"],
        np.full(len(frame), QUALITY),
        frame["weight"] / FULL_WEIGHT,
    ]
    with atomic(out) as scratch, (gzip.open if out.suffix == ".gz" else open)(scratch, "wt", encoding="utf-8") as file:
        file.writelines("\t".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def _line(line: str) -> Line | None:
    cells = line.split()
    may_be_read = cells[0] != "#" and len(cells) == 13 and cells[4] in REVERSE  # whose name starts with #
    if cells[0].startswith("#") and not may_be_read:
        return None
    if len(cells) != 13:
        raise ValueError(f"has {len(cells)} columns, not 13")
    name, contig, start, end, strand, other, other_start, other_end, other_strand, _, edits, _, probability = cells
    if strand not in REVERSE or other_strand not in REVERSE:
        raise ValueError(f"the strands {quoted(strand)} and {quoted(other_strand)} are not each F or R")
    places = *span(start, end, 1), *span(other_start, other_end, 1)
    edit_count = round(_measure(edits, limits.EDITS.most, "number of edits"))
    numbers = *places, REVERSE[strand], REVERSE[other_strand], edit_count
    return Line(
        name, contig, contig if other == "=" else other, numbers, _measure(probability, FULL_WEIGHT, "probability")
    )


def _measure(word: str, most: int, what: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not 0 <= value <= most:
        raise ValueError(f"{quoted(word)} is not a {what}")
    return value


def _types(frame: pd.DataFrame, min_span: NDArray[np.int32]) -> NDArray[np.str_]:
    """`V` same strand, `E` everted, `I` short and `D` long. `-` where neither mate is the left one."""
    size = np.maximum(frame["end"], frame["other_end"]) - np.minimum(frame["start"], frame["other_start"])
    rules = {
        "-": (frame["contig"] != frame["other_contig"]) | (frame["start"] == frame["other_start"]),
        "V": frame["reverse"] == frame["other_reverse"],
        "E": frame["reverse"] == (frame["start"] < frame["other_start"]),
        "I": size < min_span,
    }
    return np.select(list(rules.values()), list(rules), "D")
