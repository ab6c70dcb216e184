"""Plant SNVs and indels between the structural variants. They are not in the truth."""

import re
from pathlib import Path
from random import Random

from sets.events import FOUNDERS, Event
from sets.planter import Planter
from sets.real_variants import records_in
from sets.slices import Slice

BASES_PER_SNV = 600
HOMOPOLYMER = re.compile(r"A{11,}|T{11,}")
Change = tuple[int, str, str]  # start, reference bases, new bases


def small_variants(planter: Planter, vcf: Path | None) -> None:
    """Real ones where the VCF has any in the slice, and random ones elsewhere."""
    for piece in planter.slices:
        records = records_in(piece, vcf) if vcf else ()
        real = [(record.position, record.ref, record.alt) for record in records]
        _plant(planter, piece, real or _random_changes(piece.sequence, planter.rng))


def _plant(planter: Planter, piece: Slice, changes: list[Change]) -> None:
    reached = 0
    for start, ref, alt in changes:
        end = start + len(ref)
        if start >= reached and planter.is_free(piece.name, start, end, margin=1):
            reached = end
            carriers = frozenset(haplotype for haplotype in FOUNDERS if planter.rng.random() < 0.5)
            planter.events.append(Event(piece.name, start, end, alt, "SMALL", carriers))


def _random_changes(bases: str, rng: Random) -> list[Change]:
    changes = []
    for position in rng.sample(range(1, len(bases) - 1), len(bases) // BASES_PER_SNV):
        others = "ACGT".replace(bases[position], "")
        changes.append((position, bases[position], rng.choice(others)))
    for run in HOMOPOLYMER.finditer(bases):
        if rng.random() < 0.4:
            length = len(run[0]) + rng.choice((-3, -2, -1, 1, 2, 5))
            changes.append((run.start(), run[0], run[0][0] * length))
    return sorted(changes)
