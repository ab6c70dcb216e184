"""The words in which a case is written."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from shapes.expected import CARRIER, HET, Expected

SNV_RATE = 0.0005
Change = tuple[int, int, str]  # start, end, new bases


@dataclass(frozen=True)
class Library:
    depth: int = 30
    read: int = 150
    fragment: int = 400
    spread: int = 60
    # The shares of reads or fragments that have each artefact.
    trimmed: float = 0
    dark: float = 0
    chimeric: float = 0
    folded: float = 0
    longer: float = 0


@dataclass(frozen=True)
class Molecule:
    sequence: str
    share: float  # of the library's depth
    circular: bool


@dataclass(frozen=True)
class Partner:
    """A further contig of a case, such as the other chromosome of a translocation."""

    name: str
    size: int
    contig: str | None = None


@dataclass(frozen=True)
class Case:
    name: str
    plant: Callable[["Locus"], None]
    size: int
    contig: str
    library: Library | None
    partners: tuple[Partner, ...] = ()

    @property
    def sample(self) -> str:
        """A case with a library of its own has a sample of its own."""
        return self.name if self.library else "plain"


def case(
    size: int = 12_000, contig: str | None = None, library: Library | None = None, partners: tuple[Partner, ...] = ()
) -> Callable[[Callable[["Locus"], None]], Case]:
    """Make a function into a case of the same name. Its docstring is the case's description."""
    return lambda plant: Case(plant.__name__, plant, size, contig or plant.__name__, library, partners)


def edit(sequence: str, *changes: Change) -> str:
    """Apply changes that are all in the coordinates of the original."""
    for start, end, new in sorted(changes, reverse=True):
        sequence = sequence[:start] + new + sequence[end:]
    return sequence


def mutate(sequence: str, rate: float, rng: Random) -> str:
    bases = list(sequence)
    position = int(rng.expovariate(rate))
    while position < len(bases):
        bases[position] = rng.choice("ACGT".replace(bases[position], ""))
        position += 1 + int(rng.expovariate(rate))
    return "".join(bases)


class Locus:
    """One contig's reference, the donor's molecules, and the right answer. A partner has a `name` of its own."""

    def __init__(self, case: Case, ref: str, elements: dict[str, str], rng: Random, name: str = "") -> None:
        self.case = case
        self.name = name or case.name
        self.ref = ref
        self.elements = elements
        self.rng = rng
        self.molecules: list[Molecule] = []
        self.expected: list[Expected] = []
        self.partners: list[Locus] = []
        self.pseudoautosomal = 0  # bases at the contig's start

    def element(self, name: str, tail: int = 25, last: int | None = None) -> str:
        """A consensus, or its `last` bases, with a poly-A tail."""
        body = self.elements[name].rstrip("A").replace("N", "A")
        if last:
            body = body[-last:]
        return body + "A" * tail

    def aged_alu(self, divergence: float, tail: int = 25) -> str:
        return mutate(self.element("AluYa5", tail), divergence, self.rng)

    def novel(self, length: int) -> str:
        return "".join(self.rng.choices("ACGT", k=length))

    def insertion(self, position: int, sequence: str, tsd: int = 14) -> Change:
        return position, position, self.ref[position : position + tsd] + sequence

    def edit_reference(self, *changes: Change) -> None:
        self.ref = edit(self.ref, *changes)

    def molecule(self, *changes: Change, share: float = 0.5, circular: bool = False) -> None:
        self.add_molecule(edit(self.ref, *changes), share, circular)

    def add_molecule(self, sequence: str, share: float = 0.5, circular: bool = False) -> None:
        self.molecules.append(Molecule(self.with_snvs(sequence), share, circular))

    def with_snvs(self, sequence: str) -> str:
        return mutate(sequence, SNV_RATE, self.rng)

    def het(self, *changes: Change) -> None:
        self.molecule(*changes)
        self.molecule()

    def hom(self, *changes: Change) -> None:
        self.molecule(*changes)
        self.molecule(*changes)

    def expect(
        self, kinds: str, pos: int, length: int = 0, genotypes: str = HET, slack: int = 40, need: str = "must"
    ) -> None:
        own = self.case
        self.expected.append(Expected(own.name, own.contig, own.sample, need, kinds, pos, slack, length, genotypes))

    def allow(self, kinds: str, pos: int, slack: int = 40) -> None:
        """A call that is neither needed nor wrong."""
        self.expect(kinds, pos, 0, CARRIER, slack, need="may")
