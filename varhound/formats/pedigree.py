"""What is said of each sample besides its files: parents, sex, family, disease, population, normal and ploidy.

The sheet and the PED file both give rows with the sheet's column names. `describe` merges a sample's rows into
one `Person`, and `relate` checks the people against each other.
"""

import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Any

from varhound.core.cohort import MOST_HAPLOTYPES, POOL, Sample
from varhound.core.errors import Problem
from varhound.formats.identifiers import sample_id
from varhound.formats.spelling import quoted, suggest
from varhound.formats.spreadsheet import Row
from varhound.formats.text import whole_number

TRAITS = ("father", "mother", "sex", "family", "affected", "population", "normal", "ploidy")
PARENTS = {"father": "male", "mother": "female"}
RELATIVES = (*PARENTS, "normal")
NOTHING = {"0", "0.0", "-9", ".", "-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "none", "null", "unknown"}
SEXES = (
    dict.fromkeys(("male", "m", "1", "xy", "man"), "male")
    | dict.fromkeys(("female", "f", "2", "xx", "woman"), "female")
    | dict.fromkeys(("unknown", "u", "other"))
)
STATES = dict.fromkeys(("yes", "y", "true", "t", "affected", "case"), True) | dict.fromkeys(
    ("no", "n", "false", "f", "unaffected", "control"), False
)
PLOIDIES = {str(ploidy): ploidy for ploidy in (*range(1, MOST_HAPLOTYPES + 1), POOL)}
ADVICE = {
    "sex": "Write male or female, M or F, 1 or 2, or nothing.",
    "affected": "Write yes, no or nothing.",
    "ploidy": f"Write a whole number from 1 to {MOST_HAPLOTYPES}, `{POOL}`, or nothing.",
}


@dataclass
class Person:
    """The known traits of one sample, and the place where each is given."""

    traits: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)


def code(cell: str) -> str:
    """A coded value in lower case, or in plain digits: a numeric column with gaps is often saved as `2.0`."""
    try:
        return str(whole_number(cell))
    except ValueError:
        return cell.casefold()


def composed(row: Row) -> Row:
    """The row with one encoding of accents in its names, so that a `Zoë` from macOS equals any other."""
    names = {key: unicodedata.normalize("NFC", cell) for key, cell in row.cells.items() if key in ("sample", *TRAITS)}
    return Row(row.where, row.cells | names)


def describe(rows: Sequence[Row], problems: list[Problem]) -> dict[str, Person]:
    """Each sample's traits, in order of first mention. A trait may be blank in some of a sample's rows."""
    people = {row.cells["sample"]: Person() for row in rows}
    states, blanks = _states(rows, problems), _blanks(rows, people)
    names = people.keys() - blanks
    for row in rows:
        name = row.cells["sample"]
        person = people[name]
        for trait, value in _traits(row, states, names, problems):
            if person.traits.setdefault(trait, value) != value:
                cause = f"the `{trait}` of {quoted(name)} differs from that at {person.places[trait]}"
                problems.append(Problem(row.where, cause, "Make the sample's rows agree, or give it only once."))
            person.places.setdefault(trait, row.where)
        problems += _ambiguous_parents(row, blanks)
    return people


def relate(people: Mapping[str, Person], problems: list[Problem]) -> tuple[Sample, ...]:
    """The samples, once their relations are checked. A parent's role gives the sex where nothing else does."""
    for name, person in people.items():
        for role in RELATIVES:
            if role in person.traits:
                problems += _relation_problems(name, role, people)
    problems += _cycles(people, PARENTS, "ancestor") + _cycles(people, ["normal"], "normal")
    return tuple(Sample(name, sample_id(name), **person.traits) for name, person in people.items())


def _traits(
    row: Row, states: Mapping[str, bool], names: Collection[str], problems: list[Problem]
) -> Iterator[tuple[str, Any]]:
    vocabularies: dict[str, Mapping[str, Any]] = {"sex": SEXES, "affected": states, "ploidy": PLOIDIES}
    for trait in TRAITS:
        cell = row.cells.get(trait)
        words = vocabularies.get(trait)
        if cell is None:
            continue
        if words and code(cell) in words:
            if words[code(cell)] is not None:
                yield trait, words[code(cell)]
        elif cell.casefold() in NOTHING and not (trait in RELATIVES and cell in names) and not _is_zero(trait, cell):
            continue
        elif words:
            problems.append(
                Problem(row.where, f"`{trait}` cannot be {quoted(cell)}", suggest(cell, words, ADVICE[trait]))
            )
        else:
            yield trait, cell


def _is_zero(trait: str, cell: str) -> bool:
    """A 0 means nobody in a PED file. As a ploidy it is a mistake."""
    return trait == "ploidy" and code(cell) == "0"


def _states(rows: Sequence[Row], problems: list[Problem]) -> dict[str, bool]:
    """The words for `affected`. A 1 means no in PED's coding and yes in the other, so the column decides."""
    used = {code(row.cells.get("affected", "")): row.where for row in rows}
    if "2" in used:
        return STATES | {"2": True, "1": False}
    if "1" in used and "0" not in used:
        problems.append(Problem(used["1"], "`affected` is 1, which may mean yes or, as in PED, no", "Write yes or no."))
    return STATES | {"1": True, "0": False}


def _blanks(rows: Sequence[Row], names: Collection[str]) -> set[str]:
    """Samples with a name such as `NA`, where the rows also use that word for nobody."""
    blanks = set()
    for row in rows:
        father, mother, normal = (row.cells.get(role) for role in RELATIVES)
        blanks |= {word for word in (father, mother, normal) if word == row.cells["sample"] or word == father == mother}
    return {word for word in blanks if word and word in names and word.casefold() in NOTHING}


def _ambiguous_parents(row: Row, blanks: Collection[str]) -> Iterator[Problem]:
    father, mother = row.cells.get("father"), row.cells.get("mother")
    for word, other in ((father, mother), (mother, father)):
        if word in blanks and word not in (other, row.cells["sample"]):
            cause = f"the parent {quoted(word)} may mean the sample of that name, or nobody"
            yield Problem(row.where, cause, "Use another mark, such as `.`, wherever there is no parent.")


def _relation_problems(name: str, role: str, people: Mapping[str, Person]) -> Iterator[Problem]:
    other, where = people[name].traits[role], people[name].places[role]
    subject = f"the {role} of {quoted(name)}, {quoted(other)},"
    if other not in people:
        remedy = suggest(other, people.keys() - {name}, f"Give that sample a row, or leave the {role} blank.")
        yield Problem(where, f"{subject} is not a sample", remedy)
    elif role in PARENTS:
        relative = people[other]
        relative.places.setdefault("sex", where)
        if (sex := relative.traits.setdefault("sex", PARENTS[role])) != PARENTS[role]:
            cause = f"{subject} is {sex} according to {relative.places['sex']}"
            yield Problem(where, cause, "Correct the sex, or swap father and mother.")


def _cycles(people: Mapping[str, Person], roles: Collection[str], word: str) -> list[Problem]:
    graph = {name: [person.traits[role] for role in roles if role in person.traits] for name, person in people.items()}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        cycle = error.args[1]
        where = next(place for role, place in people[cycle[0]].places.items() if role in roles)
        cause = f"{quoted(cycle[0])} is its own {word}: the cycle is {' > '.join(map(quoted, cycle))}"
        return [Problem(where, cause, f"Correct the {' or '.join(roles)} of one of them.")]
    return []
