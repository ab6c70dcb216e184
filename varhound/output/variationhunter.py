"""Write the PASS calls in the original VariationHunter's format: one line of `key:value` pairs each.

It has letters for deletions, inversions, insertions and elements only, so duplications and breakends are left out.
"""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from varhound.core import store
from varhound.core.atomic import atomic
from varhound.core.cohort import Cohort
from varhound.core.tables import CALLS, FULL_WEIGHT, SUPPORT
from varhound.core.variants import TYPES
from varhound.output.records import escape
from varhound.reference.genome import Genome

LETTERS = {name: kind.letter for name, kind in TYPES.items() if kind.letter}
ELEMENT_LETTERS = {1: "A", -1: "B"}


@dataclass(frozen=True)
class Tally:
    """Sums over fragments."""

    fragments: int = 0
    weight: int = 0
    edits: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.fragments + other.fragments, self.weight + other.weight, self.edits + other.edits)

    def text(self, count: str, weight: str, edits: str) -> str:
        mean = self.edits / max(self.fragments, 1)
        return f"{count}:{self.fragments} {weight}:{self.weight / FULL_WEIGHT:g} {edits}:{mean:.2f}"


def write_sv(cohort: Cohort, calls: Path, support: Path, genome: Path, out: Path) -> None:
    table, contigs = store.read(CALLS, calls), Genome(genome).names
    tallies = _tallies(store.read(SUPPORT, support, ["site", "sample", "weight", "edits"]))
    names = [escape(sample.name) for sample in cohort.samples]
    absent = [_individual(name, Tally()) for name in names]
    with atomic(out) as scratch, scratch.open("w", encoding="utf-8") as lines:
        call: Any
        for call in table[(table["filters"] == "") & table["type"].isin(LETTERS)].itertuples():
            individuals, found = absent.copy(), tallies[call.Index]
            for sample, tally in found.items():
                individuals[sample] = _individual(names[sample], tally)
            lengths = [f"minDelLen:{call.length_low} maxDelLen:{call.length_high}"] if call.type == "DEL" else []
            event = _event(call, sum(found.values(), Tally()))
            lines.write(" ".join([f"Chr:{contigs[call.contig]}", event, *individuals, *lengths]) + "\n")


def _tallies(support: pd.DataFrame) -> dict[int, dict[int, Tally]]:
    """By site, then by sample."""
    grouped = support.astype({"weight": int, "edits": int}).groupby(["site", "sample"])
    sums = grouped.agg(fragments=("weight", "size"), weight=("weight", "sum"), edits=("edits", "sum")).reset_index()
    tallies: dict[int, dict[int, Tally]] = defaultdict(dict)
    for site, sample, *values in sums.itertuples(index=False):
        tallies[site][sample] = Tally(*values)
    return tallies


def _individual(name: str, tally: Tally) -> str:
    return f"Lib:{name} {tally.text('LibSup', 'LibHurScore', 'AvgEditDistInd')}"


def _event(call: Any, total: Tally) -> str:
    """The starts are the last base before the event, and the ends the first base after it."""
    low, high = (call.end_low, call.end_high) if call.end > call.start else (call.start_low, call.start_high)
    place = f"Start_Outer:{call.start_low} Start_Inner:{call.start_high} End_Inner:{low + 1} End_Outer:{high + 1}"
    if call.type != "MEI" or not call.strand:
        return f"{place} SVtype:{LETTERS[call.type]} {total.text('sup', 'Sum_Weight', 'AvgEditDits')}"
    left, right = (call.element_start + 1, call.element_end)[:: call.strand]
    return (
        f"{place} SVtype:{ELEMENT_LETTERS[call.strand]} MobileName:{escape(call.subfamily or call.family)} "
        f"StartLeftIns:{left} EndLeftIns:{left} StartRightIns:{right} EndRightIns:{right} "
        f"{total.text('sup', 'Sum_Weight', 'AvgEditDist')}"
    )
