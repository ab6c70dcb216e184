"""Turn a path as typed into an absolute one, and say why a file cannot be read.

A path is only text: `$`, braces and wildcards mean nothing in it. A leading `~` is the home folder.
Where no file has the path as typed, one is sought with `/` for Windows' backslash, and with accents encoded
either way.
"""

import os
import stat
from pathlib import Path
from unicodedata import normalize

from varhound.core.errors import Problem
from varhound.formats.spelling import nearest


def locate(typed: str, base: Path) -> Path:
    """The path relative to `base`. A link to a file is kept, because its index may lie beside the link."""
    forms = [typed, typed.replace("\\", "/"), normalize("NFC", typed), normalize("NFD", typed)]
    paths = [base / os.path.expanduser(_native(form)) for form in dict.fromkeys(forms)]  # noqa: PTH111
    path = next(filter(os.path.lexists, paths), paths[0])
    if path.name == "..":
        return Path(os.path.realpath(path))
    return Path(os.path.realpath(path.parent), path.name)


def file_problems(path: Path, where: str | None = None) -> list[Problem]:
    """What keeps the file from being read. `where` is the place that names it."""
    if not (fault := _fault(path)):
        return []
    cause, remedy = fault
    return [Problem(where, f"{path} {cause}", remedy) if where else Problem(path, cause, remedy)]


def folder_problems(path: Path) -> list[Problem]:
    """What keeps the folder from being made and written to."""
    existing = next(filter(os.path.exists, [path, *path.parents]))
    if not existing.is_dir():
        return [Problem(path, f"cannot be a folder, since {existing} is a file", "Choose another folder.")]
    if not os.access(existing, os.W_OK | os.X_OK):
        return [Problem(path, f"cannot be written, since {existing} is read-only", "Choose another folder.")]
    return []


def _native(typed: str) -> str:
    """File names are UTF-8, also under a locale that says otherwise, as a cluster's often does."""
    return os.fsdecode(typed.encode(errors="surrogateescape"))


def _fault(path: Path) -> tuple[str, str] | None:
    try:
        mode = path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        if path.is_symlink():
            return "is a link to a file that does not exist", "Mend the link."
        return "does not exist", _remedy_for_missing(path)
    except OSError as error:
        return f"cannot be read ({error.strerror})", "Check the path, and the permissions of its folders."
    if stat.S_ISDIR(mode):
        return "is a folder", "Name a file."
    if not stat.S_ISREG(mode):
        return "is a pipe or a device", "Save its content to a file, since it is read more than once."
    if not os.access(path, os.R_OK):
        return "may not be read", "Check its permissions."
    return None


def _remedy_for_missing(path: Path) -> str:
    if any(part in ("http:", "https:", "ftp:", "s3:", "gs:") for part in path.parts):
        return "Download the file, and give its local path."
    try:
        names = os.listdir(path.parent)  # noqa: PTH208
    except OSError:
        names = []
    match = nearest(path.name, names, cutoff=0.8)
    return (f"Did you mean `{match}`? " if match else "") + "A relative path is relative to the file that names it."
