"""One pass over the genotypes keeps, for each family, the rare PASS calls that one of its patients has."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varhound.annotation.effects import Effect, Effects
from varhound.annotation.hits import CARRIES, ONE_COPY, Family, Hit, State, Variant
from varhound.core.arrays import Floats, Ints
from varhound.formats.ploidy import Ploidy
from varhound.output.callset import ALLELE_COLUMNS, Block, Call, CallSet, count_alleles
from varhound.output.records import Record

RECURRENT = 2  # copies in other families' patients that are not held against a variant: they may share its cause
KEPT = ("partial", "gq", "dq", "ref", "alt", "de_novo_chance", "mosaic_chance")
READ = tuple(dict.fromkeys([*ALLELE_COLUMNS, *KEPT]))


@dataclass(frozen=True, slots=True)
class Listed:
    """What is kept of a call. `position`, `end` and `length` are as in calls.tsv."""

    variant: Variant
    effects: list[Effect]
    position: int
    end: int | None
    length: int | None


@dataclass(frozen=True)
class Carried:
    """The calls of one family. `columns` has `row` and `in_cohort` by call, and the rest by call and member."""

    family: Family
    listed: dict[int, Listed]  # by row, for all families
    columns: dict[str, NDArray[Any]]

    def call(self, place: int) -> Listed:
        return self.listed[int(self.columns["row"][place])]

    def hits(self) -> dict[str, list[Hit]]:
        """By gene."""
        found = defaultdict(list)
        rows, states, qualities, in_cohort = (self.columns[n].tolist() for n in ("row", "state", "gq", "in_cohort"))
        is_new = (self.columns["dq"] >= 0).tolist()
        de_novo, mosaic = (self.columns[name].tolist() for name in ("de_novo_chance", "mosaic_chance"))
        for place, row in enumerate(rows):
            call = self.listed[row]
            own = states[place], qualities[place], is_new[place], in_cohort[place], place, de_novo[place], mosaic[place]
            for effect in call.effects:
                found[effect.gene].append(Hit(call.variant, effect, *own))
        return found

    def heterozygous_genes(self) -> set[str]:
        """Those in which a patient lacks a second hit."""
        if not len(self.columns["row"]):
            return set()
        wanting = np.isin(self.columns["state"][:, self.family.patients], list(ONE_COPY)).any(axis=1)
        effects = (effect for row in self.columns["row"][wanting].tolist() for effect in self.listed[row].effects)
        return {effect.gene for effect in effects if effect.can_pair}


def carried_calls(
    callset: CallSet, families: list[Family], ploidy: Ploidy, max_frequency: float, panel: Collection[str] | None
) -> list[Carried]:
    """`panel` has names in upper case."""
    listed: dict[int, Listed] = {}
    pieces: list[list[dict[str, NDArray[Any]]]] = [[] for _ in families]
    samples = callset.cohort.samples
    germ_line = [number for number, sample in enumerate(samples) if sample.normal is None]
    affected = [number for number in germ_line if samples[number].affected]
    judge = Effects(callset.transcripts, panel) if callset.transcripts else None
    for block in callset.blocks(READ, np.flatnonzero(callset.passed)):
        rows, states = np.array([call.row for call in block.calls]), _states(block)
        carries = np.isin(states, list(CARRIES))
        is_rare = np.array([_frequency(call) <= max_frequency for call in block.calls])
        rare = np.flatnonzero(is_rare & carries[:, affected].any(axis=1)).tolist()
        chromosomes = _sex_chromosomes(block.calls, ploidy)
        # Where the run has no genes, every call is listed, under no name.
        judged = judge.of([block.calls[place] for place in rare]) if judge else [[Effect()]] * len(rare)
        for place, effects in zip(rare, judged, strict=True):
            if effects:
                listed[int(rows[place])] = _listed(block.calls[place], effects, chromosomes[place], callset)
        carries &= np.array([call.row in listed for call in block.calls])[:, None]

        everyone = count_alleles(block.genotypes, germ_line)
        patients = count_alleles(block.genotypes, affected)
        for family, own in zip(families, pieces, strict=True):
            its_patients = [family.numbers[patient] for patient in family.patients]
            places = np.flatnonzero(carries[:, its_patients].any(axis=1))
            if not len(places):
                continue
            cells = np.ix_(places, np.array(family.numbers))
            genotypes = {name: block[name][cells] for name in READ}
            members = count_alleles(genotypes, slice(None))
            found_outside = everyone.found[places] - members.found
            known_outside = everyone.known[places] - members.known
            in_patients = patients.found[places] - count_alleles(genotypes, family.patients).found
            by_call = {"row": rows[places], "in_cohort": cohort_frequency(found_outside, known_outside, in_patients)}
            own.append(by_call | {"state": states[cells]} | {name: genotypes[name] for name in KEPT})
    return [Carried(family, listed, _joined(own)) for family, own in zip(families, pieces, strict=True)]


def cohort_frequency(found: Ints, known: Ints, in_patients: Ints) -> Floats:
    """From the copies and the known alleles outside a family, and how many of those copies are in patients."""
    return np.asarray((found - np.minimum(in_patients, RECURRENT)) / np.maximum(known, 1))


def _joined(pieces: list[dict[str, NDArray[Any]]]) -> dict[str, NDArray[Any]]:
    if not pieces:
        return dict.fromkeys(["row", "in_cohort", "state", *KEPT], np.zeros(0, np.int64))
    joined = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    pieces.clear()
    return joined


def _frequency(call: Call) -> float:
    return max(call.frequencies.values(), default=0)


def _listed(call: Call, effects: list[Effect], chromosome: str, callset: CallSet) -> Listed:
    frequency = _frequency(call) if call.frequencies else None
    place = call.contig, call.start, call.end
    variant = Variant(call.id, call.event or call.id, call.type, *place, frequency, chromosome)
    position = Record(call, callset.genome).here.base
    return Listed(variant, effects, position, call.end if call.has_span else None, call.length or None)


def _sex_chromosomes(calls: list[Call], ploidy: Ploidy) -> list[str]:
    contig, start = np.array([(call.contig, call.start) for call in calls], np.int64).T
    is_shared = ploidy.par.overlaps(contig, start, start)
    return list(np.select([is_shared, ploidy.is_x(contig), ploidy.is_y(contig)], ["", "X", "Y"], "").tolist())


def _states(block: Block) -> NDArray[np.int8]:
    """A doubtful 0/0 rules nothing out, and `./1` counts as one copy."""
    copies, ploidy = block["copies"], block["ploidy"]
    states = np.full(copies.shape, State.UNKNOWN, np.int8)
    is_sure = block["gq"] >= block.callset.min_genotype_quality
    states[((copies == 0) & is_sure) | (ploidy == 0)] = State.LACKS
    states[copies > 0] = State.HETEROZYGOUS
    states[(copies > 1) & (copies == ploidy)] = State.HOMOZYGOUS
    states[(copies > 0) & (ploidy == 1)] = State.HEMIZYGOUS
    for place, call in enumerate(block.calls):
        for sample in map(block.callset.cohort.index.__getitem__, call.mosaic_samples):
            states[place, sample] = State.MOSAIC if copies[place, sample] > 0 else State.TRACE
    return states
