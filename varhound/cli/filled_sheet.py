"""A sample sheet for a folder of reads and a PED file. Files that it leaves out are listed in it as comments."""

import csv
import io
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from varhound.core.cohort import Sample
from varhound.core.errors import Problem, UserError, raise_all, refuse
from varhound.formats.ped import read_ped
from varhound.formats.pedigree import PARENTS, Person, describe, relate
from varhound.formats.read_folder import Lane, LeftOut, read_folder
from varhound.formats.sheet import columns
from varhound.formats.spelling import listing, nearest, printable, quoted

TRAITS = ("father", "mother", "sex", "family", "affected")
WORDS: dict[object, str] = {True: "yes", False: "no", None: "."}
NAMED_FILES = 10  # that are left out. The sheet lists all.
NEAR_NAME = 0.7  # similarity from which a sample is offered for a name of the PED file


@dataclass(frozen=True)
class FilledSheet:
    text: str
    samples: int
    rows: int
    warnings: list[str]


def filled_sheet(folder: Path, reads: Path, pedigree: Path | None) -> FilledSheet:
    """The sheet that is to lie in `folder`."""
    found = read_folder(reads)
    if not found.lanes:
        remedy = "Give a folder with files that end in .bam, .cram, .fastq or .fq. The last two may be compressed."
        problems = [Problem(_names(each.files), "cannot be used", each.reason) for each in found.left_out]
        raise UserError(*problems, Problem(reads, "holds no reads that can be used", remedy))
    people = {lane.sample: Person() for lane in found.lanes}
    warnings = [*_left_out_warnings(found.left_out), *_folder_warnings(found.lanes)]
    problems = []
    if pedigree:
        warnings += _apply_pedigree(pedigree, people, problems)
    samples = {sample.name: sample for sample in relate(people, problems)}
    raise_all(problems)
    text = "".join(f"{line}\n" for line in _lines(found.lanes, found.left_out, samples, folder.resolve()))
    return FilledSheet(text, len(samples), len(found.lanes), warnings)


def _apply_pedigree(path: Path, people: dict[str, Person], problems: list[Problem]) -> list[str]:
    """Give the people their traits, less the parents who have no reads. Returns warnings."""
    described = describe(read_ped(path, columns(), problems), problems)
    if not described.keys() & people.keys():
        raise_all(problems)
        cause = f"names none of the samples: it has {listing(described, 3) or 'nobody'}, the reads {listing(people, 3)}"
        raise refuse(path, cause, "Use the reads' names in its second column, or leave out --pedigree.")
    parents = [person.traits[role] for person in described.values() for role in PARENTS if role in person.traits]
    without_reads = [name for name in dict.fromkeys([*described, *parents]) if name not in people]
    unlisted = [name for name in people if name not in described and name not in parents]
    for name in described.keys() & people.keys():
        person = people[name] = described[name]
        for role in PARENTS:
            if person.traits.get(role) not in people:
                person.traits.pop(role, None)

    warnings = []
    if without_reads:
        names = listing(_with_guess(name, unlisted) for name in without_reads)
        warnings.append(f"{path}: no reads are in the sheet for {names}. They are left out, also as parents.")
    if unlisted:
        warnings.append(f"{path}: has no row for {listing(map(quoted, unlisted))}. They have no sex or family yet.")
    return warnings


def _with_guess(name: str, samples: Collection[str]) -> str:
    match = nearest(name, samples, NEAR_NAME)
    return f"{quoted(name)} (is it {quoted(match)}?)" if match else quoted(name)


def _left_out_warnings(left_out: Sequence[LeftOut]) -> Iterator[str]:
    for each in left_out[:NAMED_FILES]:
        yield f"{_names(each.files)}: left out. {each.reason}"
    if len(left_out) > NAMED_FILES:
        yield f"{len(left_out) - NAMED_FILES:,} more are left out. The sheet's last lines list them all."


def _folder_warnings(lanes: Iterable[Lane]) -> Iterator[str]:
    """Files of one name in several folders may be a sample's runs, but also each person's `reads_R1.fastq`."""
    folders = defaultdict(set)
    for lane in lanes:
        folders[lane.sample].add(lane.files[0].parent)
    if spread := [quoted(sample) for sample in folders if len(folders[sample]) > 1]:
        yield f"Files from several folders count as one sample for {listing(spread)}. Correct the sheet if they differ."


def _lines(
    lanes: Sequence[Lane], left_out: Sequence[LeftOut], samples: Mapping[str, Sample], folder: Path
) -> Iterator[str]:
    every = [*lanes, *(each.lane for each in left_out if each.lane)]
    forms = [title for title in ("alignments", "fastq_1", "fastq_2") if any(title in _files(lane) for lane in every)]

    def row(lane: Lane) -> str:
        files = {title: as_named_in(folder, path) for title, path in _files(lane).items()}
        traits = [getattr(samples.get(lane.sample), trait, None) for trait in TRAITS]
        cells = [lane.sample, *(files.get(title) for title in forms), *traits]
        return _joined(WORDS.get(cell) or str(cell) for cell in cells)

    yield "# One row per library or lane. Rows with the same sample are read together. A dot stands for nothing."
    yield _joined(["sample", *forms, *TRAITS])
    yield from map(row, lanes)
    for each in left_out:
        yield f"# Left out: {_names(each.files)}. {printable(each.reason)}"
        if each.lane:
            yield f"#{row(each.lane)}"


def as_named_in(folder: Path, path: Path) -> str:
    """Relative if the file moves with the folder, and else absolute. A link to a file stays one."""
    path = path.parent.resolve() / path.name
    if not path.is_relative_to(folder):
        return str(path)
    relative = str(path.relative_to(folder))
    return relative if relative[0].isalnum() else f"./{relative}"


def _files(lane: Lane) -> dict[str, Path]:
    titles = ["alignments"] if lane.is_aligned else ["fastq_1", "fastq_2"]
    return dict(zip(titles, lane.files, strict=True))


def _joined(cells: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, delimiter="\t", lineterminator="").writerow(cells)
    return line.getvalue()


def _names(files: Iterable[Path]) -> str:
    return printable(", ".join(map(str, files)))
