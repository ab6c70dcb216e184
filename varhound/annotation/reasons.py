"""Say in one sentence why a call is a candidate."""

from math import isnan

from varhound.annotation.effects import INTERGENIC, REPEAT_EXPANSION, Effect
from varhound.annotation.hits import CARRIES, Family, Hit, State
from varhound.annotation.inheritance import Finding

MOST_NAMED = 3
KINDS = {"DEL": "deletion", "DUP": "duplication", "INV": "inversion", "BND": "breakend", "MEI": "element insertion"}
EFFECTS = {
    "loss_of_function": "that disrupts",
    "copy_gain": "that adds a copy of",
    "partial_duplication": "that doubles part of",
    "near_splice": "near a splice site of",
    "utr": "in an untranslated region of",
    "intronic": "in an intron of",
    "spanned": "that spans",
    REPEAT_EXPANSION: "in",
}
ORIGINS = {"father": "from the father", "mother": "from the mother", "both": "from both parents", "neither": "de novo"}
ZYGOSITIES: dict[int, str] = {
    State.MOSAIC: "Mosaic",
    State.HETEROZYGOUS: "Heterozygous",
    State.HOMOZYGOUS: "Homozygous",
    State.HEMIZYGOUS: "Hemizygous",
}


def reason(family: Family, finding: Finding, which: int, further: list[str], is_partial: bool) -> str:
    """For hit number `which` of the finding. `further` names its other possible partners. `./1` is partial."""
    hit = finding.hits[which]
    zygosity = "Heterozygous or homozygous" if is_partial else ZYGOSITIES[hit.states[finding.patient]]
    kind = "repeat expansion" if hit.effect.consequence == REPEAT_EXPANSION else KINDS.get(hit.variant.type)
    subject = f"{zygosity} {kind or 'insertion'}"
    if hit.effect.consequence:
        subject += f" {_effect(hit.effect)}"
    clauses = [f"{subject}, {_source(family, finding, which)}"]
    if len(finding.hits) == 2:
        clauses[0] += f", {_partner(finding, 1 - which)}"
    if hit.effect.note:
        clauses.append(hit.effect.note)
    doubted = family.doubted[finding.patient]
    if doubted and (finding.model == "de_novo" or "neither" in finding.origins):
        clauses.append(
            f"the {' and the '.join(doubted)} failed the check of kinship, so what seems new may be inherited"
        )
    if further:
        clauses.append(f"it may also pair with {', '.join(further[:MOST_NAMED])}")
    if finding.sharing:
        clauses.append(f"shared with the affected {_names(family, finding.sharing)}")
    if finding.healthy:
        clauses.append(f"also in the healthy {_names(family, finding.healthy)}, so penetrance would be reduced")
    if finding.against:
        clauses.append(f"the genotype of {_names(family, finding.against)} does not fit")
    return "; ".join(clauses + _frequencies(hit)) + "."


def _effect(effect: Effect) -> str:
    if effect.consequence != INTERGENIC:
        return f"{EFFECTS[effect.consequence]} {effect.gene}{_transcript(effect)}"
    if not effect.gene:
        return "far from any coding gene"
    bases = abs(effect.distance)
    distance = f"{bases} bp" if bases < 1000 else f"{bases / 1000:.0f} kb"
    return f"{distance} {'before' if effect.distance < 0 else 'after'} {effect.gene}"


def _transcript(effect: Effect) -> str:
    if effect.transcript is None or effect.transcript.is_canonical:
        return ""
    return f" in its {'lesser' if effect.transcript.is_lesser else 'second'} transcript {effect.transcript.id}"


def _source(family: Family, finding: Finding, which: int) -> str:
    hit, origin, parents = finding.hits[which], finding.origins[which], family.parents[finding.patient]
    if origin in parents and hit.states[parents[origin]] in (State.TRACE, State.MOSAIC):
        return f"{ORIGINS[origin]}, who has it in some cells"
    if origin in parents and hit.may_be_mosaic(parents[origin]):
        return f"{ORIGINS[origin]}, who may be mosaic"
    if finding.model == "de_novo" and finding.is_certain:
        return "de novo"
    source = "perhaps de novo" if finding.model == "de_novo" else ORIGINS.get(origin, "of unknown origin")
    chance = hit.de_novo_chance(finding.patient)
    is_open = not isnan(chance) and all(hit.states[parent] not in CARRIES for parent in parents.values())
    return f"{source} (the chance that it is de novo is {chance:.2g})" if is_open else source


def _partner(finding: Finding, which: int) -> str:
    hit = finding.hits[which]
    notes = [hit.effect.consequence.replace("_", " ") + _transcript(hit.effect), ORIGINS.get(finding.origins[which])]
    phase = "in trans with" if finding.is_certain else "in unknown phase with"
    return f"{phase} {hit.variant.name} ({', '.join(filter(None, notes))})"


def _frequencies(hit: Hit) -> list[str]:
    found = {"in the population": hit.variant.frequency, "in the rest of the cohort": hit.in_cohort}
    return [f"frequency {frequency:.2g} {where}" for where, frequency in found.items() if frequency]


def _names(family: Family, members: list[int]) -> str:
    names = [family.samples[member].name for member in members]
    return " and ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} others"
