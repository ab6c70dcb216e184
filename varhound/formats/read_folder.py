"""Sort the BAM, CRAM and FASTQ files under a folder into rows of a sample sheet.

Each such file ends up in a row, or is left out with a reason. Where two rows may hold the same reads, which would
count every fragment twice, the choice is the user's.
"""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from unicodedata import normalize

from varhound.core.errors import UserError, raise_all, refuse
from varhound.core.layout import Layout
from varhound.formats.alignments import inspect_alignments
from varhound.formats.fastq import inspect_fastq, read_fastq
from varhound.formats.first_reads import stated_read_groups
from varhound.formats.paths import file_problems
from varhound.formats.read_names import ALIGNMENTS, FASTQ, UNDETERMINED, FastqName, alignments_name, fastq_name, lane_of
from varhound.formats.spelling import listing, quoted

COMPARED_READS = 100  # at the start of two FASTQ files. Trimming drops a few.


@dataclass(frozen=True)
class Lane:
    """One file of alignments or two of FASTQ. Lanes of a sample that share one of their `marks` may be copies."""

    sample: str
    files: tuple[Path, ...]
    marks: frozenset[object]

    @property
    def is_aligned(self) -> bool:
        return len(self.files) == 1


@dataclass(frozen=True)
class LeftOut:
    """`lane` is the row that the files would make, if they are sound."""

    files: tuple[Path, ...]
    reason: str
    lane: Lane | None = None


@dataclass
class ReadFolder:
    lanes: list[Lane] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)


def read_folder(folder: Path) -> ReadFolder:
    if not folder.is_dir():
        raise refuse(folder, "is not a folder", "Give the folder that holds the BAM, CRAM or FASTQ files.")
    found = ReadFolder()
    files = list(_distinct_files(folder, found))
    groups: list[tuple[Path, ...]] = [(path,) for path in files if ALIGNMENTS.search(path.name)]
    groups += _pairs([path for path in files if FASTQ.search(path.name)], found)
    by_sample = defaultdict(list)
    for group in groups:
        try:
            lane = _aligned_lane(*group) if len(group) == 1 else _fastq_lane(*group)
            by_sample[lane.sample].append(lane)
        except UserError as error:
            found.left_out.append(LeftOut(group, _reason(error)))
    for sample in sorted(by_sample):
        _add_sample(by_sample[sample], found)
    return found


def _walk(folder: Path, found: ReadFolder) -> Iterator[Path]:
    """Hidden files and varhound's own output folders are passed over. Links to folders are followed, once."""

    def unreadable(error: OSError) -> None:
        found.left_out.append(LeftOut((Path(error.filename),), f"The folder cannot be read ({error.strerror})."))

    visited = set()
    for parent, folders, names in os.walk(folder, onerror=unreadable, followlinks=True):
        here = Path(parent)
        is_output = here != folder and os.path.exists(Layout(here).reference(""))  # noqa: PTH110 (Path's may raise)
        if is_output or here.resolve() in visited:
            folders.clear()
            continue
        visited.add(here.resolve())
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            if not name.startswith(".") and (ALIGNMENTS.search(name) or FASTQ.search(name)):
                yield here / name


def _distinct_files(folder: Path, found: ReadFolder) -> Iterator[Path]:
    seen: dict[tuple[int, int], Path] = {}
    for path in _walk(folder, found):
        try:
            raise_all(file_problems(path))
            if not str(path).isprintable():
                raise refuse(path, "has a path that a sheet cannot hold", "Rename it.")
            status = path.stat()
            first = seen.setdefault((status.st_dev, status.st_ino), path)
            if first != path:
                raise refuse(path, f"is the same file as {first}", "")
        except UserError as error:
            found.left_out.append(LeftOut((path,), _reason(error)))
        else:
            yield path


def _pairs(files: Sequence[Path], found: ReadFolder) -> Iterator[tuple[Path, Path]]:
    groups: dict[object, list[tuple[str, Path]]] = defaultdict(list)
    for path in files:
        name = fastq_name(path)
        if name is None:
            reason = "Its name tells no mate, as `_R1` or `_1` would. Reads must be paired, in two files."
            found.left_out.append(LeftOut((path,), reason))
        elif name.mate.startswith("I"):
            found.left_out.append(LeftOut((path,), "It holds index reads."))
        else:
            groups[name.pair].append((name.mate, path))
    for group in groups.values():
        mates, paths = zip(*sorted(group), strict=True)
        if mates == ("R1", "R2"):
            yield paths[0], paths[1]
        elif len(mates) == 1:
            found.left_out.append(LeftOut(paths, "Its mate is not in the same folder. Reads must be paired."))
        else:
            found.left_out.append(LeftOut(paths, "It is unclear which two are the mates. Give those a row."))


def _aligned_lane(path: Path) -> Lane:
    inspect_alignments(path, None)
    groups = stated_read_groups(path)
    samples = sorted({group["SM"].strip() for group in groups if group.get("SM", "").strip()})
    if len(samples) > 1:
        cause = f"has read groups of several samples ({listing(map(quoted, samples), 3)})"
        raise refuse(path, cause, "Split it with `samtools split`, or give it a row if they are one.")
    # Pipelines often give every lane the same ID, so a lane in the file's name sets it apart too.
    marks = {(group.get("ID"), group.get("PU"), group.get("LB"), lane_of(path)) for group in groups or [{}]}
    return Lane(_usable(samples[0] if samples else alignments_name(path), path), (path,), frozenset(marks))


def _fastq_lane(first: Path, second: Path) -> Lane:
    inspect_fastq(first, second)
    name = fastq_name(first)
    assert isinstance(name, FastqName)
    reads = next(read_fastq(first, COMPARED_READS))
    return Lane(_usable(name.sample, first), (first, second), frozenset(reads.names))


def _usable(sample: str, path: Path) -> str:
    sample = normalize("NFC", sample.strip())
    if not sample or not sample.isprintable() or sample.startswith("#"):
        raise refuse(path, f"gives the name {quoted(sample)}, which a sheet cannot hold", "Give it a row yourself.")
    return sample


def _add_sample(lanes: Sequence[Lane], found: ReadFolder) -> None:
    """Alignments are preferred to FASTQ, which they were most likely made from."""
    preferred = [lane for lane in lanes if lane.is_aligned] or lanes
    copies = {}
    for first, second in combinations(preferred, 2):
        if first.marks & second.marks:
            copies[first], copies[second] = second, first
    for lane in lanes:
        if UNDETERMINED.fullmatch(lane.sample):
            found.left_out.append(LeftOut(lane.files, "It holds the reads whose index fits no sample.", lane))
        elif lane not in preferred:
            reason = f"{quoted(lane.sample)} also has alignments, which may hold the same reads."
            found.left_out.append(LeftOut(lane.files, reason, lane))
        elif lane in copies:
            other = copies[lane].files[0]
            reason = f"It may hold the same reads of {quoted(lane.sample)} as {other}. Choose in the sheet."
            found.left_out.append(LeftOut(lane.files, reason, lane))
        else:
            found.lanes.append(lane)


def _reason(error: UserError) -> str:
    problem = error.problems[0]
    return f"{Path(problem.where).name} {problem.cause}. {problem.remedy}".strip()
