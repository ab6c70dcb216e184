"""Write the PASS calls in the original VariationHunter's format: one line of `key:value` pairs each.

It has letters for deletions, inversions, insertions and elements only, so duplications and breakends are left out.
A line names each sample by its `Lib` key, so that of a large cohort can do without the samples that have no fragments.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby, repeat
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from varhound.core import store
from varhound.core.arrays import run_starts
from varhound.core.atomic import atomic
from varhound.core.cohort import Cohort
from varhound.core.tables import CALLS, FULL_WEIGHT, SUPPORT
from varhound.core.variants import TYPES
from varhound.output.records import escape
from varhound.reference.genome import Genome

LETTERS = {name: kind.letter for name, kind in TYPES.items() if kind.letter}
ELEMENT_LETTERS = {1: "A", -1: "B"}
EVERY_SAMPLE = 200  # Up to so many samples, every line names all. That is 11 kB a line, or 1 GB for 100,000 calls.


class Tally(NamedTuple):
    """Sums over fragments."""

    fragments: int = 0
    weight: int = 0
    edits: int = 0

    def text(self, count: str, weight: str, edits: str) -> str:
        mean = self.edits / max(self.fragments, 1)
        return f"{count}:{self.fragments} {weight}:{self.weight / FULL_WEIGHT:g} {edits}:{mean:.2f}"


def write_sv(cohort: Cohort, calls: Path, support: Path, genome: Path, out: Path) -> None:
    contigs = Genome(genome).names
    names = [escape(sample.name) for sample in cohort.samples]
    always_named = names if len(names) <= EVERY_SAMPLE else []
    absent = {sample: _individual(name, Tally()) for sample, name in enumerate(always_named)}
    every_call = (call for part in store.parts(CALLS, calls) for call in part.itertuples(index=False))
    with atomic(out) as scratch, scratch.open("w", encoding="utf-8") as lines:
        call: Any
        for call, found in zip(every_call, _tallies(support), strict=False):
            if call.filters or call.type not in LETTERS:
                continue
            individuals = absent | {sample: _individual(names[sample], found[sample]) for sample in sorted(found)}
            lengths = [f"minDelLen:{call.length_low} maxDelLen:{call.length_high}"] if call.type == "DEL" else []
            event = _event(call, _total(found.values()))
            lines.write(" ".join([f"Chr:{contigs[call.contig]}", event, *individuals.values(), *lengths]) + "\n")


def _tallies(support: Path) -> Iterator[dict[int, Tally]]:
    """By sample, for site 0, site 1 and so on without end."""
    done = 0
    for site, sums in groupby(_sums(support), key=itemgetter(0)):
        if site < done:
            raise ValueError(f"{support} is not sorted by site")
        yield from repeat({}, site - done)
        found: dict[int, Tally] = {}
        for _, sample, tally in sums:
            found[sample] = _total([found[sample], tally]) if sample in found else tally
        yield found
        done = site + 1
    yield from repeat({})


def _sums(support: Path) -> Iterator[tuple[int, int, Tally]]:
    """Each site and sample with its tally. One that lies in two parts of the table comes twice."""
    for part in store.parts(SUPPORT, support, ["site", "sample", "weight", "edits"]):
        part = part.sort_values(["site", "sample"]).astype(np.int64)
        site, sample = part["site"].to_numpy(), part["sample"].to_numpy()
        firsts = run_starts(site, sample)
        fragments = np.diff(firsts, append=len(part)).tolist()
        weight, edits = (np.add.reduceat(part[name].to_numpy(), firsts).tolist() for name in ("weight", "edits"))
        yield from zip(
            site[firsts].tolist(), sample[firsts].tolist(), map(Tally, fragments, weight, edits), strict=True
        )


def _total(tallies: Iterable[Tally]) -> Tally:
    return Tally(*map(sum, zip(*tallies, strict=True)))


def _individual(name: str, tally: Tally) -> str:
    return f"Lib:{name} {tally.text('LibSup', 'LibHurScore', 'AvgEditDistInd')}"


def _event(call: Any, total: Tally) -> str:
    """The starts are the last base before the event, and the ends the first base after it."""
    low, high = (call.end_low, call.end_high) if call.end > call.start else (call.start_low, call.start_high)
    place = f"Start_Outer:{call.start_low} Start_Inner:{call.start_high} End_Inner:{low + 1} End_Outer:{high + 1}"
    if call.type != "MEI" or not (call.strand and call.family and call.element_end):
        return f"{place} SVtype:{LETTERS[call.type]} {total.text('sup', 'Sum_Weight', 'AvgEditDits')}"
    left, right = (call.element_start + 1, call.element_end)[:: call.strand]
    return (
        f"{place} SVtype:{ELEMENT_LETTERS[call.strand]} MobileName:{escape(call.subfamily or call.family)} "
        f"StartLeftIns:{left} EndLeftIns:{left} StartRightIns:{right} EndRightIns:{right} "
        f"{total.text('sup', 'Sum_Weight', 'AvgEditDist')}"
    )
