"""Read the sample sheet, and the pedigree if there is one, into a `Cohort`.

The columns are those of the samples schema. Reading goes on past a problem, so that all are listed at once and
the files of the sound rows can still be checked.
"""

import os
import re
from collections.abc import Collection, Container, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import yaml

from varhound.core.cohort import Cohort, Unit
from varhound.core.errors import Problem, UserError, raise_all, refuse
from varhound.core.locations import WORKFLOW
from varhound.formats import limits, text
from varhound.formats.identifiers import unit_id
from varhound.formats.library_file import is_library_file, library_rows
from varhound.formats.paths import file_problems, locate
from varhound.formats.ped import apply_ped
from varhound.formats.pedigree import NOTHING, TRAITS, composed, describe, relate
from varhound.formats.spelling import nearest, quoted
from varhound.formats.spreadsheet import Columns, Header, Row, find_header, plain, read_rows

FILES = ("alignments", "fastq_1", "fastq_2", "divet", "digest")
RAW_FORMS = (["alignments"], ["fastq_1", "fastq_2"])
FORMS = (*RAW_FORMS, ["divet"], ["digest"])
READS = "`alignments`, or `fastq_1` and `fastq_2`, or `digest`, or `divet` with `fragment_min` and `fragment_max`"
TYPO = 0.8  # similarity from which a title is taken for a slip of the finger


@dataclass(frozen=True)
class Sheet:
    """The cohort as far as it could be read. Rows whose files are at fault have no unit."""

    cohort: Cohort
    problems: list[Problem]
    warnings: list[str]


def read_cohort(samples: Path, pedigree: Path | None = None, awaited: Container[Path] = ()) -> Cohort:
    sheet = examine_sheet(samples, pedigree, awaited)
    raise_all(sheet.problems)
    return sheet.cohort


def examine_sheet(path: Path, pedigree: Path | None = None, awaited: Container[Path] = ()) -> Sheet:
    """The cohort with its problems. Raises only if the sheet holds no table at all.

    Alignments and FASTQ that are `awaited` need not exist.
    """
    problems: list[Problem] = []
    warnings = []
    rows = list(_named(_rows(path, problems), problems))
    if not rows:
        raise UserError(*problems or [Problem(path, "has no samples", "Add a row for each library.")])
    people = describe(rows, problems)
    raise_all(limits.SAMPLES.problems(path, len(people)) + limits.UNITS.problems(path, len(rows)))
    if pedigree:
        try:
            warnings = apply_ped(pedigree, columns(), people, problems)
        except UserError as error:
            problems += error.problems
    units = tuple(_units(rows, path.absolute().parent, problems, awaited))
    return Sheet(Cohort(relate(people, problems), units), problems, warnings)


@cache
def columns() -> Columns:
    """Each column's name, and its other titles."""
    schema = yaml.safe_load((WORKFLOW / "schemas" / "samples.schema.yaml").read_text(encoding="utf-8"))
    return {name: rule.get("aliases", []) for name, rule in schema["properties"].items()}


def _rows(path: Path, problems: list[Problem]) -> list[Row]:
    lines = text.all_lines(path)
    if header := find_header(lines, columns(), _is_header):
        problems += _misspelt_titles(path, header, TRAITS + (FILES if "fastq_1" in header.columns else ()))
        return list(read_rows(path, lines, header, problems))
    if is_library_file(lines):
        return library_rows(path, lines, problems)
    if header := find_header(lines, columns(), bool):
        raise_all(_misspelt_titles(path, header, columns()))
    raise refuse(path, "has no header that names the samples and their reads", f"Start with `sample`, then {READS}.")


def _is_header(found: Collection[str]) -> bool:
    return "sample" in found and any(name in found for name in FILES)


def _misspelt_titles(path: Path, header: Header, wanted: Collection[str]) -> Iterator[Problem]:
    """Extra columns are welcome, but ignoring `fahter` would lose the family in silence."""
    absent = {plain(name): name for name in wanted if name not in header.columns}
    for at, title in enumerate(header.titles):
        match = nearest(plain(title), absent, TYPO)
        if match and match[0] == plain(title)[0] and at not in header.columns.values():
            remedy = f"Did you mean `{absent[match]}`? If not, give it a less similar title."
            yield Problem(text.place(path, header.line + 1), f"{quoted(title)} is not a column", remedy)


def _named(rows: Sequence[Row], problems: list[Problem]) -> Iterator[Row]:
    """The rows with a name that a VCF can hold."""
    for row in rows:
        name = row.cells.get("sample")
        if name is None:
            if row.cells:
                problems.append(Problem(row.where, "has no `sample`", "Name the sample in each of its rows."))
        elif re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", name):
            problems.append(Problem(row.where, f"{quoted(name)} has a tab or control character", "Remove it."))
        else:
            yield composed(row)


def _units(rows: Sequence[Row], base: Path, problems: list[Problem], awaited: Container[Path]) -> Iterator[Unit]:
    seen: dict[object, str] = {}
    for row in rows:
        try:
            form = _form(row)
            for files in _lanes(row, form, base):
                paths = [locate(file, base) for file in files]
                faults = [fault for path in paths for fault in _claim(path, form, row.where, seen, awaited)]
                problems += faults
                unit = _unit(row, form, unit_id(row.cells["sample"], files), paths)
                if not faults:
                    yield unit
        except UserError as error:
            problems += error.problems


def _form(row: Row) -> list[str]:
    """The columns in which the row gives its reads."""
    given = [name for name in FILES if row.cells.get(name, ".").casefold() not in NOTHING]
    if given not in FORMS:
        found = " and ".join(f"`{name}`" for name in given) or "no reads"
        cause = f"{quoted(row.cells['sample'])} has {'only ' * (len(given) == 1)}{found}"
        raise refuse(row.where, cause, f"Give each row one of: {READS}. Reads must be paired.")
    return given


def _lanes(row: Row, form: Sequence[str], base: Path) -> list[tuple[str, ...]]:
    """The files of each lane. A cell is a list only if no file has the whole cell as its name."""
    cells = [row.cells[name] for name in form]
    lists = [[cell] if os.path.lexists(locate(cell, base)) else re.split(r"\s*[,;]\s*", cell) for cell in cells]
    if len({len(files) for files in lists}) > 1:
        return [tuple(cells)]
    return list(zip(*lists, strict=True))


def _claim(
    path: Path, form: Sequence[str], where: str, seen: dict[object, str], awaited: Container[Path]
) -> list[Problem]:
    """Check that the file can be read, and that no other cell names it, by whatever path or link."""
    identity: object = path
    if form not in RAW_FORMS or path not in awaited:
        is_digest = "digest" in form and os.path.isdir(path)  # noqa: PTH112 (Path.is_dir may raise)
        if not is_digest and (problems := file_problems(path, where)):
            return problems
        status = path.stat()
        identity = status.st_dev, status.st_ino
    if identity in seen:
        return [Problem(where, f"{path} is given twice, first at {seen[identity]}", "Give each file once.")]
    seen[identity] = where
    return []


def _unit(row: Row, form: Sequence[str], identifier: str, paths: Sequence[Path]) -> Unit:
    name = row.cells["sample"]
    if "alignments" in form:
        return Unit(identifier, name, alignments=paths[0])
    if "digest" in form:
        return Unit(identifier, name, digest=paths[0])
    if "divet" not in form:
        return Unit(identifier, name, fastq=(paths[0], paths[1]))
    remedy = "Give the shortest and longest concordant outer fragment length, in bases."
    try:
        low, high = (text.whole_number(row.cells.get(key, "")) for key in ("fragment_min", "fragment_max"))
    except ValueError as error:
        raise refuse(row.where, f"`divet` needs `fragment_min` and `fragment_max`: {error}", remedy) from error
    if low >= high:
        raise refuse(row.where, f"`fragment_min` ({low}) is not below `fragment_max` ({high})", remedy)
    raise_all(limits.FRAGMENT_LENGTH.problems(row.where, high))
    return Unit(identifier, name, divet=paths[0], fragment_min=low, fragment_max=high)
