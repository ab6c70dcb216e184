"""Whose reads a file holds, by its own account, against what the sheet says.

A swap of the parents' files would pass every check of kinship, and reads that are given twice would count twice.
"""

from collections.abc import Collection, Iterator
from pathlib import Path

from varhound.core.cohort import Cohort, Unit
from varhound.core.errors import Problem
from varhound.core.layout import Layout
from varhound.core.provenance import checksum
from varhound.digest.folder import DEPTH_FILE
from varhound.digest.manifest import Manifest
from varhound.formats.first_reads import stated_read_groups
from varhound.formats.spelling import quoted


def alignment_warnings(unit: Unit, samples: Collection[str]) -> list[str]:
    """Labs rename their samples, so an `SM` matters only if the sheet gives that name to somebody else."""
    if not unit.alignments:
        return []
    stated = {group.get("SM", "") for group in stated_read_groups(unit.alignments)}
    others = sorted(name for name in stated if name in samples and name != unit.sample)
    return [_other_sample(unit.alignments, "has reads", other, unit) for other in others]


def digest_warnings(unit: Unit, folder: Path, cohort: Cohort) -> list[str]:
    """A digest that does not record its sample has it in the name that varhound gave its folder."""
    made_for = Manifest.load(folder).sample
    if made_for is None and folder.suffix == ".digest":
        own_name = cohort.file_names[cohort.index[unit.sample]]
        is_own = folder.stem == own_name or folder.stem.startswith(f"{own_name}.")
        made_for = None if is_own else folder.stem
    if made_for in (None, unit.sample):
        return []
    return [_other_sample(folder, "is a digest", str(made_for), unit)]


def _other_sample(path: Path, holds: str, stated: str, unit: Unit) -> str:
    return f"{path}: {holds} of {quoted(stated)}, but the sheet gives it to {quoted(unit.sample)}. Is that a mix-up?"


def given_twice(cohort: Cohort) -> Iterator[Problem]:
    """The rows whose reads are also in a digest of the same sample."""
    with_digest = {row.sample for row in cohort.rows if row.digest}
    first_given: dict[tuple[str, object], Path] = {}
    for row in cohort.rows:
        if row.sample not in with_digest:
            continue
        path, marks = row.files[0], [(row.sample, mark) for mark in _marks(row)]
        if earlier := next((first_given[mark] for mark in marks if mark in first_given), None):
            yield Problem(path, f"has reads that are in {earlier} too", "Give each read once.")
        first_given |= dict.fromkeys(marks, path)


def _marks(row: Unit) -> list[object]:
    """What two rows with the same reads have in common."""
    if not row.digest:
        return [checksum(path) for path in row.files if path.exists()]
    manifest = Manifest.load(row.digest)
    return [*manifest.reads, manifest.files.get(DEPTH_FILE)]


def overwritten(cohort: Cohort, layout: Layout) -> Iterator[Problem]:
    """The digests of the sheet that lie where this run would write one."""
    given = {row.digest.resolve() for row in cohort.rows if row.digest}
    for unit in cohort.with_lanes_merged().units:
        place = layout.digest(unit.id)
        if unit.lanes and place.resolve() in given:
            cause = f"is in the sheet, and is also where the digest of {quoted(unit.sample)}'s reads would go"
            renamed = place.with_suffix(".first.digest").name
            yield Problem(place, cause, f"Rename it, as to {renamed}, here and in the sheet. Both are then used.")
