"""Choose all the variants of a set."""

from pathlib import Path
from random import Random

from sets import random_variants, real_variants
from sets.designs import Design
from sets.events import Event
from sets.planter import Planter
from sets.slices import Slice
from sets.small_variants import small_variants
from sets.sources import Sources
from sets.spectrum import plant_spectrum
from sets.tandem import vary_repeats

# An element's class is planted only if the sources have inserts of it.
PER_MEGABASE = {
    "ALU": 6,
    "L1": 3,
    "SVA": 2,
    "TY": 8,
    "MEI": 8,
    "DEL": 4,
    "ABSENT_ALU": 1,
    "INV": 1.5,
    "DUP": 2,
    "INS": 1.5,
    "COPY": 1,
}
SHORTEST = {"DEL": 50, "INV": 300, "DUP": 100}
REAL_CHROMOSOME = "20"  # the real haplotypes give the large changes in its tandem repeats


def plant(design: Design, sources: Sources, slices: list[Slice], seed: int, out: Path) -> list[Event]:
    """A design with `spectrum` also changes the slices, and writes genes.gtf to `out`."""
    planter = Planter(slices, sources.elements, Random(seed), design.de_novo if design.is_trio else 0)
    megabases = sum(len(piece.sequence) - piece.sequence.count("N") for piece in slices) / 1e6
    if design.spectrum:
        plant_spectrum(planter, megabases, out / "genes.gtf")
    elif sources.haplotypes and design.is_trio:
        real_variants.natural_variants(planter, sources.haplotypes)
    if sources.real_elements:
        real_variants.real_elements(planter, sources.real_elements)
    for kind, rate in PER_MEGABASE.items():
        for _ in range(round(rate * design.density * megabases)):
            _plant_one(planter, kind, design, sources)
    if design.hidden:
        for piece in slices:
            vary_repeats(planter, piece, structural=piece.source != REAL_CHROMOSOME)
    small_variants(planter, sources.small_variants)
    return planter.events


def _plant_one(planter: Planter, kind: str, design: Design, sources: Sources) -> None:
    if kind in sources.inserts:
        random_variants.element(planter, kind, sources.inserts[kind], sources.target_sites)
    elif kind in SHORTEST:
        random_variants.rearrangement(planter, kind, SHORTEST[kind], design.longest)
    elif kind == "ABSENT_ALU" and "ALU" in sources.inserts:
        random_variants.absent_alu(planter)
    elif kind == "INS":
        random_variants.novel_insertion(planter)
    elif kind == "COPY":
        random_variants.copy(planter)
