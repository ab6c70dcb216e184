"""The paths in a unit's alignments.json, which must stay right when the output folder is moved or copied.

A file under work/ is named relative to the JSON, and any other by its absolute path. Version 1 had absolute paths
for all, so there the folder's own files are known by the last parts of their paths.
"""

import os
from pathlib import Path


def to_saved(file: Path, record: Path) -> str:
    placed = file.parent.resolve() / file.name
    if placed.is_relative_to(_work_folder(record)):
        return os.path.relpath(placed, record.parent.resolve())
    return str(file.absolute())


def from_saved(saved: str, record: Path, version: int) -> Path:
    file = Path(saved)
    if not file.is_absolute():
        return Path(os.path.normpath(record.parent.resolve() / file))
    return _own_copy(file, record) if version == 1 else file


def _work_folder(record: Path) -> Path:
    folder = record.parent.resolve()
    return folder.parent.parent if folder.parent.name == "units" else folder


def _own_copy(file: Path, record: Path) -> Path:
    """work/units/UNIT/FILE or work/cache/ENTRY/FILE in the folder as it lies now. Any other file stays as it is."""
    own = _work_folder(record).joinpath(*file.parts[-3:])
    is_ours = file.parts[-3:-1] == ("units", record.parent.name) or file.parts[-4:-2] == ("work", "cache")
    if is_ours and own.is_file() and (not file.exists() or file.stat().st_size == own.stat().st_size):
        return own
    return file
