"""The pathogenic lengths at `repeat_loci`, as hits in their genes. One that is too small a change has no call."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from varhound.annotation.effects import REPEAT_EXPANSION, Effect
from varhound.annotation.hits import CARRIES, NO_SOUND_COPY, Family, Hit, State, Variant
from varhound.formats.ploidy import Ploidy
from varhound.likelihood.alleles import MARGIN, Stretch
from varhound.output.repeat_loci import NO, YES, Length, MeasuredLocus
from varhound.reference.genome import Genome

# Points, as in ranking.py. A known cause of disease is as rare by chance as a new call that breaks a gene.
KNOWN_CAUSE, ONLY_CARRIER, MAY_BE_SHORTER = 2.3, 0, -1


def with_expansions(
    by_gene: dict[str, list[Hit]],
    family: Family,
    measured: Sequence[MeasuredLocus],
    genome: Genome,
    ploidy: Ploidy,
    panel: Collection[str] | None,
) -> None:
    """Add the family's. One that is also a call takes the place of that call's hits."""
    for own in measured:
        states = [_state(own.lengths[number], own.locus.pathogenic_min) for number in family.numbers]
        carriers = [patient for patient in family.patients if states[patient] in CARRIES]
        if not carriers or (panel is not None and own.locus.gene.upper() not in panel):
            continue
        repeat = Stretch(genome.index[own.locus.contig], own.locus.start, own.locus.end)
        variant = Variant(own.locus.name, own.locus.name, "INS", *repeat, None, _chromosome(repeat, ploidy))
        effect = Effect(own.locus.gene, REPEAT_EXPANSION, _harm(own, family, carriers, states), note=_note(own, family))
        hit = Hit(variant, effect, states, [-1] * len(states), [False] * len(states), 0)
        if call := _call_at(repeat, by_gene, carriers):
            hit = replace(
                hit, variant=replace(call.variant, frequency=None), place=call.place, qualities=call.qualities
            )
            for hits in by_gene.values():
                hits[:] = [other for other in hits if other.place != call.place]
        by_gene.setdefault(own.locus.gene, []).append(hit)


def _state(lengths: list[Length], least: int | None) -> int:
    """A length that is unsure counts if its best estimate is pathogenic, and its range reaches below that."""
    copies = sum(
        own.pathogenic == YES or (own.pathogenic != NO and own.low < (least or 0) <= own.units) for own in lengths
    )
    if not copies:
        return State.LACKS if lengths and all(own.pathogenic == NO for own in lengths) else State.UNKNOWN
    if len(lengths) == 1:
        return State.HEMIZYGOUS
    return State.HOMOZYGOUS if copies == len(lengths) else State.HETEROZYGOUS


def _harm(own: MeasuredLocus, family: Family, carriers: list[int], states: list[int]) -> float:
    is_enough = not own.locus.is_recessive or any(states[patient] in NO_SOUND_COPY for patient in carriers)
    is_sure = any(own.verdict(family.numbers[patient]) == YES for patient in carriers)
    return (KNOWN_CAUSE if is_enough else ONLY_CARRIER) + (0 if is_sure else MAY_BE_SHORTER)


def _note(own: MeasuredLocus, family: Family) -> str:
    """The patients' lengths and their parents', since a parent may have a shorter allele of the same expansion."""
    shown = dict.fromkeys([*family.patients, *(who for one in family.patients for who in family.parents[one].values())])
    lengths = {family.samples[member].name: own.lengths[family.numbers[member]] for member in shown}
    listed = [f"{name} has {' and '.join(map(_spelled, found))}" for name, found in lengths.items() if found]
    cause = f"cause {own.locus.disease}" if own.locus.disease else "are pathogenic"
    recessive = ", which is recessive" * own.locus.is_recessive
    return f"{own.locus.pathogenic_min} units or more {cause}{recessive}: {', '.join(listed)}"


def _spelled(length: Length) -> str:
    return f"{length.units} {length.motif}" + f" ({length.low} to {length.high})" * (length.low < length.high)


def _chromosome(repeat: Stretch, ploidy: Ploidy) -> str:
    contig, start = np.array([repeat.contig]), np.array([repeat.start])
    if ploidy.par.overlaps(contig, start, start)[0]:
        return ""
    return "X" if repeat.contig == ploidy.x else "Y" if repeat.contig == ploidy.y else ""


def _call_at(repeat: Stretch, by_gene: dict[str, list[Hit]], carriers: list[int]) -> Hit | None:
    for hit in (hit for hits in by_gene.values() for hit in hits):
        is_there = repeat.widened(MARGIN).meets(Stretch(hit.variant.contig, hit.variant.start, hit.variant.start))
        if is_there and hit.variant.type == "INS" and hit.place >= 0 and hit.states[carriers[0]] in CARRIES:
            return hit
    return None
