"""Sequence that the donors have and the reference lacks. Its reads land in wrong places, so their calls are false."""

from dataclasses import dataclass
from random import Random

from sets.events import FOUNDERS
from sets.inserts import Insert
from sets.slices import Slice, draw_slice, total_length
from varhound.core.dna import reverse_complement

FOREIGN_SHARE = 0.04
PARALOG_SHARE = 0.03
SATELLITES_PER_MEGABASE = 0.4


@dataclass(frozen=True)
class Hidden:
    sequence: str
    haplotypes: frozenset[int]


def hidden_sequence(slices: list[Slice], foreign: str, inserts: list[Insert], rng: Random) -> list[Hidden]:
    """`foreign` is real sequence from elsewhere, whose repeats resemble the reference's."""
    size = total_length(slices)
    found = [Hidden(foreign.replace("N", ""), frozenset(FOUNDERS))]
    paralog_bases = 0
    while paralog_bases < PARALOG_SHARE * size:
        found.append(_paralog(slices, inserts, rng))
        paralog_bases += len(found[-1].sequence)
    satellites = max(1, round(SATELLITES_PER_MEGABASE * size / 1e6))
    for _ in range(satellites):
        found += _satellite(slices, rng)
    return found


def diverge(bases: str, rate: float, rng: Random) -> str:
    """Substitutions at `rate`, and a tenth as many short indels."""
    letters = list(bases)
    changes = int(1.1 * rate * len(letters))
    for position in rng.sample(range(len(letters)), changes):
        base = bases[position]
        if rng.random() < 0.91:
            letters[position] = rng.choice("ACGT".replace(base, ""))
        else:
            doubled = bases[position : position + rng.randint(1, 6)]
            letters[position] = rng.choice(["", doubled + base])
    return "".join(letters)


def _segment(slices: list[Slice], length: int, rng: Random) -> str:
    while True:
        piece = draw_slice(slices, rng)
        start = rng.randrange(len(piece.sequence) - length)
        bases = piece.sequence[start : start + length]
        if "N" not in bases:
            return bases


def _paralog(slices: list[Slice], inserts: list[Insert], rng: Random) -> Hidden:
    """An old copy of a reference segment, which has since gained elements and lost pieces. Not everybody has it."""
    bases = _segment(slices, rng.randrange(5000, 40_000), rng)
    for _ in range(1 + len(bases) // 8000):
        position = rng.randrange(500, len(bases) - 500)
        if rng.random() < 0.5:
            element = rng.choice(inserts).sequence
            element = rng.choice([element, reverse_complement(element)])
            bases = bases[:position] + element + bases[position - 12 :]
        else:
            lost = rng.randrange(50, 450)
            bases = bases[:position] + bases[position + lost :]
    is_fixed = rng.random() < 0.6
    carriers = FOUNDERS if is_fixed else rng.sample(FOUNDERS, rng.randint(1, 3))
    divergence = rng.uniform(0.015, 0.06)
    return Hidden(diverge(bases, divergence, rng), frozenset(carriers))


def _satellite(slices: list[Slice], rng: Random) -> list[Hidden]:
    """An array of which the reference holds one unit. Each haplotype has its own mix of broken and inverted units."""
    unit = _segment(slices, rng.randrange(700, 2500), rng)
    forms = [diverge(unit, rng.uniform(0.005, 0.05), rng) for _ in range(6)]
    for _ in range(10):
        forms.append(_rearranged(rng.choice(forms), rng))
    arrays = []
    for haplotype in FOUNDERS:
        weights = [rng.random() ** 3 for _ in forms]
        units = rng.choices(forms, weights, k=rng.randrange(20, 100))
        bases = diverge("".join(units), 0.002, rng)
        arrays.append(Hidden(bases, frozenset({haplotype})))
    return arrays


def _rearranged(unit: str, rng: Random) -> str:
    """With a part deleted, inverted or doubled."""
    start, end = sorted(rng.sample(range(len(unit)), 2))
    part = unit[start:end]
    changed = rng.choice(["", reverse_complement(part), part * 2])
    return unit[:start] + changed + unit[end:]
