"""The ways in which a family's hits in one gene could explain a patient.

A relative who does not fit counts against a finding, and does not rule it out: a healthy one may have the genotype and
not the disease, and two people may be ill for two reasons. Only where harm to the gene is unlikely too is the finding
dropped. An unknown genotype counts neither way.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations

from varhound.annotation.hits import CARRIES, IN_ALL_CELLS, NO_SOUND_COPY, ONE_COPY, Family, Hit, State

ROLES = ("father", "mother")


@dataclass(frozen=True, slots=True)
class Finding:
    """One hit, or two that make a compound heterozygote. `origins` has each one's `inherited_from`."""

    patient: int
    model: str
    hits: tuple[Hit, ...]
    origins: tuple[str, ...]
    sharing: list[int]  # the other patients with this genotype
    against: list[int]  # patients without it, and healthy carriers of a de novo variant
    healthy: list[int]  # the healthy relatives with this genotype, if it is inherited
    is_certain: bool = True  # that it is de novo, or that the two hits are on different haplotypes

    @property
    def reported_model(self) -> str:
        return "reduced_penetrance" if self.healthy else self.model


def findings(family: Family, hits: list[Hit], with_remote: bool) -> Iterator[Finding]:
    """Of the hits in one gene. A lone inherited copy whose harm is remote is listed only `with_remote`."""
    for patient in family.patients:
        own = [hit for hit in hits if hit.states[patient] in CARRIES]
        couples = combinations((hit for hit in own if hit.effect.can_pair), 2)
        pairs = list(filter(None, (_compound(family, patient, *couple) for couple in couples)))
        for hit in own:
            partners = (other for pair in pairs if hit in pair.hits for other in pair.hits)
            if hit.variant.is_small or any(_unmasks(other, hit, patient) for other in partners):
                continue
            if finding := _alone(family, patient, hit, with_remote):
                yield finding
        yield from pairs


def origin(family: Family, patient: int, hit: Hit) -> str:
    """The parent who passed the variant on. Since it is rare, a parent who has it is taken to be its source."""
    states = _in_parents(family, patient, hit)
    having = [role for role, state in states.items() if state in CARRIES or state == State.TRACE]
    if not having:
        return "neither" if all(state == State.LACKS for state in states.values()) else "unknown"
    if hit.states[patient] == State.HOMOZYGOUS:
        if State.UNKNOWN in states.values():
            return "unknown"
        return "both" if len(having) == 2 else having[0]
    if len(having) == 2:
        having = [role for role in having if states[role] in NO_SOUND_COPY]
    return having[0] if len(having) == 1 else "unknown"


def rests_on_doubted_parent(family: Family, patient: int, hit: Hit) -> bool:
    return any(role in family.doubted[patient] for role in _in_parents(family, patient, hit))


def _in_parents(family: Family, patient: int, hit: Hit) -> dict[str, int]:
    """The state of each parent who could have passed it on. A son's X is his mother's, and his Y his father's."""
    of_x = ("mother",) if family.maternal_x[patient] else ROLES
    roles = {"X": of_x, "Y": ("father",)}.get(hit.variant.chromosome, ROLES)
    parents = family.parents[patient]
    return {role: hit.states[parents[role]] if role in parents else State.UNKNOWN for role in roles}


def _alone(family: Family, patient: int, hit: Hit, with_remote: bool) -> Finding | None:
    state, on_x = hit.states[patient], hit.variant.chromosome == "X"
    in_parents = set(_in_parents(family, patient, hit).values())
    is_new = hit.is_new[patient] or in_parents <= {State.LACKS, State.TRACE} or hit.de_novo_chance(patient) > 1 / 2
    is_recessive = state == State.HOMOZYGOUS or (state == State.HEMIZYGOUS and on_x)
    healthy = _having(hit, family.healthy, NO_SOUND_COPY if is_recessive else IN_ALL_CELLS)
    may_be_mosaic = [parent for parent in family.parents[patient].values() if hit.may_be_mosaic(parent)]
    healthy = [member for member in healthy if is_recessive or member not in may_be_mosaic]
    others = [other for other in family.patients if other != patient]
    needed = NO_SOUND_COPY if is_recessive and not on_x else CARRIES
    sharing = _having(hit, others, needed)
    lacking = [other for other in others if other not in sharing and hit.states[other] != State.UNKNOWN]
    lacking = [other for other in lacking if not _married_in(family, other, [patient, *sharing])]
    found = (hit,), (origin(family, patient, hit),)

    if is_new and state != State.HOMOZYGOUS:
        is_certain = hit.is_new[patient] or State.TRACE in in_parents
        return Finding(patient, "de_novo", *found, sharing, lacking + healthy, [], is_certain)
    is_contradicted = bool(healthy) or (bool(lacking) and not is_recessive)
    if is_contradicted and not hit.effect.is_likely:
        return None
    if is_recessive:
        model = "homozygous" if state == State.HOMOZYGOUS else "x_linked"
    elif hit.effect.is_remote and not with_remote:
        return None
    elif sharing or State.MOSAIC in in_parents or may_be_mosaic:
        model = "x_linked" if on_x else "dominant"
    else:
        model = "unknown"
    return Finding(patient, model, *found, sharing, lacking, healthy)


def _compound(family: Family, patient: int, first: Hit, second: Hit) -> Finding | None:
    hits = first, second
    harmless = sum(hit.effect.leaves_gene_whole for hit in hits)
    if harmless == 2 or first.variant.event == second.variant.event:
        return None
    if first.variant.is_small and second.variant.is_small:
        return None
    in_trans = _in_trans(family, patient, first, second)
    if in_trans is False or (harmless and not in_trans):
        return None
    if any(_has_only(hits, member) for member in family.healthy):  # each call is still judged alone
        return None
    healthy = [member for member in family.healthy if _has_both(hits, member)]
    if healthy and (harmless or not all(hit.effect.is_likely for hit in hits)):
        return None
    others = [other for other in family.patients if other != patient]
    sharing = [other for other in others if _has_both(hits, other)]
    lacking = [other for other in others if any(hit.states[other] == State.LACKS for hit in hits)]
    origins = tuple(origin(family, patient, hit) for hit in hits)
    return Finding(patient, "compound_heterozygous", hits, origins, sharing, lacking, healthy, bool(in_trans))


def _in_trans(family: Family, patient: int, first: Hit, second: Hit) -> bool | None:
    """Whether two hits are one on each of the patient's haplotypes, or None if nothing tells."""
    if _unmasks(first, second, patient) or _unmasks(second, first, patient):
        return True
    if not {first.states[patient], second.states[patient]} <= ONE_COPY:
        return False
    sides = _side(family, patient, first), _side(family, patient, second)
    if all(sides):
        return sides[0] != sides[1]
    return False if first.variant.shares_a_breakpoint(second.variant) else None


def _side(family: Family, patient: int, hit: Hit) -> str | None:
    """The parent whose haplotype has the hit. What the one known parent lacks is taken to be the other's."""
    source = origin(family, patient, hit)
    if source in ROLES:
        return source
    possible = [role for role, state in _in_parents(family, patient, hit).items() if state != State.LACKS]
    return possible[0] if len(possible) == 1 else None


def _unmasks(deletion: Hit, other: Hit, patient: int) -> bool:
    """Opposite a deletion, one copy of a variant looks like two."""
    states = deletion.states[patient], other.states[patient]
    is_opposite = states[0] == State.HETEROZYGOUS and states[1] in NO_SOUND_COPY
    return is_opposite and deletion.variant.removes(other.variant)


def _having(hit: Hit, members: list[int], states: Collection[int]) -> list[int]:
    return [member for member in members if hit.states[member] in states]


def _has_both(hits: tuple[Hit, Hit], member: int) -> bool:
    return all(hit.states[member] in IN_ALL_CELLS for hit in hits)


def _has_only(hits: tuple[Hit, Hit], member: int) -> bool:
    """No copy of the gene is free of one of the hits."""
    return any(hit.states[member] in NO_SOUND_COPY for hit in hits)


def _married_in(family: Family, member: int, carriers: list[int]) -> bool:
    """The member has a child with a carrier, and so need not share that one's cause."""
    couples = [set(parents.values()) for parents in family.parents]
    return any({member, carrier} in couples for carrier in carriers)
