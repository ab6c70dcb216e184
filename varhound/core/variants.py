"""The variant types, and what each stage needs to know of them.

A new type is a row here, a rule in `discovery.types` that finds its candidates, and a reader of its breakpoints in
`alleles.proposals`.
"""

from dataclasses import dataclass
from typing import Literal

LEAST_DEPTH_CHANGE = 0.2  # one copy of two changes depth by 0.5
PROVING_FRAGMENTS = 8  # in one sample, for a junction
LONG_EVENT = 50_000  # from this length on, a junction that does not make up a whole event is a breakend pair
EVENT_REACH = 10_000  # the most that a complex event may lose or double between two of its junctions
BALANCED_TRANSLOCATION, UNBALANCED_TRANSLOCATION = "TRA:BALANCED", "TRA:UNBALANCED"  # EVENTTYPEs of VCF 4.4
COMPLEX = "COMPLEX"  # the EVENTTYPE of a rearrangement that has no name there


@dataclass(frozen=True)
class VariantType:
    name: str
    words: str
    shape: Literal["insertion", "span", "breakend"]
    symbol: str  # the VCF's allele, whose first part is SVTYPE
    letter: str  # in variationhunter.sv, if that format has one
    cost: float  # the papers' Δ: of two readings of the same fragments, the cheaper wins
    sides: tuple[tuple[int, int], ...] = ()  # of a span's junctions, at its start and at its end
    gain: int = 0  # copies of its span that a haplotype gains

    @property
    def svtype(self) -> str:
        return self.symbol.partition(":")[0]


TYPES = {
    kind.name: kind
    for kind in (
        VariantType("MEI", "element insertion", "insertion", "INS:ME", "I", 1.0),
        VariantType("DEL", "deletion", "span", "DEL", "D", 1.0, ((1, -1),), -1),
        VariantType("INS", "novel insertion", "insertion", "INS", "I", 1.1),
        VariantType("COPY", "inserted copy", "insertion", "INS", "I", 1.05),
        VariantType("DUP", "tandem duplication", "span", "DUP:TANDEM", "", 1.0, ((-1, 1),), 1),
        VariantType("INV", "inversion", "span", "INV", "V", 1.0, ((1, 1), (-1, -1))),
        VariantType("BND", "breakend pair", "breakend", "BND", "", 1.2),
    )
}
INSERTIONS = tuple(name for name, kind in TYPES.items() if kind.shape == "insertion")
CHANGE_DEPTH = tuple(name for name, kind in TYPES.items() if kind.gain)
