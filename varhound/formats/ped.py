"""Read a PED file: family, sample, father, mother, sex and phenotype, with or without a header.

A pedigree may hold people who were not sequenced. They are left out, also as parents.
"""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from varhound.core.errors import Problem
from varhound.formats import text
from varhound.formats.pedigree import NOTHING, PARENTS, SEXES, STATES, Person, code, composed, describe
from varhound.formats.spelling import listing, quoted
from varhound.formats.spreadsheet import DELIMITERS, Columns, Row, find_header, plain, read_rows, split

ORDER = ("family", "sample", "father", "mother", "sex", "affected")
PHENOTYPES = {"1": "no", "2": "yes"}


def apply_ped(path: Path, columns: Columns, people: Mapping[str, Person], problems: list[Problem]) -> list[str]:
    """Give the sheet's people the traits in the file, in place of their own. Returns warnings."""
    rows = read_ped(path, columns, problems)
    names = list(dict.fromkeys(row.cells["sample"] for row in rows))
    described = describe([row for row in rows if row.cells["sample"] in people], problems)
    if not described:
        cause = f"names none of the samples: it has {listing(names, 3) or 'nobody'}, the sheet {listing(people, 3)}"
        problems.append(Problem(path, cause, "Use the sheet's names in its second column."))
        return []
    unsequenced, changed = set(names) - people.keys(), []
    for name, person in described.items():
        own = people[name].traits
        before = dict(own)
        for role in PARENTS:
            own.pop(role, None)
            if person.traits.get(role) in unsequenced:
                del person.traits[role]
        own.update(person.traits)
        people[name].places.update(person.places)
        changed += [f"the {trait} of {name}" for trait in before if own.get(trait) != before[trait]]
    absent = [name for name in people if name not in described]
    notes = [f"has no row for {listing(absent)}"] * bool(absent)
    notes += [f"overrides what the sheet gives as {listing(changed)}"] * bool(changed)
    return [f"{path}: {note}." for note in notes]


def read_ped(path: Path, columns: Columns, problems: list[Problem]) -> list[Row]:
    """Everybody's row, under the sheet's names of the columns."""
    return [composed(_with_phenotype(row)) for row in _rows(path, columns, problems) if "sample" in row.cells]


def _rows(path: Path, columns: Columns, problems: list[Problem]) -> Iterator[Row]:
    lines = text.all_lines(path)
    wanted = {name: columns[name] for name in ORDER} | {"affected": [*columns["affected"], "phenotype", "pheno"]}
    header = find_header(lines, wanted, lambda found: {"sample", "father", "mother", "sex"} <= set(found))
    if header and [header.columns.get(name) for name in ORDER[:5]] != list(range(5)):
        yield from read_rows(path, lines, header, problems)
        return
    first = header.line + 1 if header else 0
    for number, line in enumerate(lines[first:], first + 1):
        if not line.strip(DELIMITERS + '"\xa0') or line.lstrip('" \t').startswith("#"):
            continue
        cells = _cells(line)
        if len(cells) < len(ORDER) - 1:
            cause = f"has {len(cells)} of PED's 6 columns: {quoted(line)}"
            remedy = "Give family, sample, father, mother, sex and phenotype. Start a comment with `#`."
            problems.append(Problem(text.place(path, number), cause, remedy))
        elif plain(cells[4]) not in ("sex", "gender"):
            yield Row(text.place(path, number), {name: cell for name, cell in zip(ORDER, cells, strict=False) if cell})


def _cells(line: str) -> Sequence[str]:
    """Split so that the fifth cell is a sex. Tabs come first, so that names may hold spaces."""
    options = [split(line, delimiter) for delimiter in "\t,;"] + [split(line.replace("\t", " "), " ")]
    fitting = (cells for cells in options if len(cells) > 4 and code(cells[4]) in {"", *SEXES, *NOTHING})
    return next(fitting, max(options, key=len))


def _with_phenotype(row: Row) -> Row:
    """PED's 1 and 2 as words. Any other phenotype, such as a measurement, says nothing of disease."""
    cells = dict(row.cells)
    phenotype = code(cells.pop("affected", ""))
    if (word := PHENOTYPES.get(phenotype, phenotype)) in STATES:
        cells["affected"] = word
    return Row(row.where, cells)
