"""The page is passed around, so it names files without their folders. run.json and the terminal keep whole paths."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from varhound.core.run import Run

FOLDER_KEYS = ("outdir", "cache")  # they have no bearing on the results
PATH_START = r"(?:file://|(?<![\w.:/])|(?<=\w:)(?!//))"  # not within a word, a genotype or a web address


class Folders:
    """The run's own folders are known by name, since one with a space cannot be told from the words around it."""

    def __init__(self, run: Run) -> None:
        files = [file for unit in run.cohort.units for file in unit.files]
        files += [run.genome, run.layout.run.absolute(), *map(Path, _texts(run.config))]
        known = {str(folder) for file in files if file.is_absolute() for folder in file.parents[:-1]}
        longest_first = sorted(known, key=len, reverse=True)
        first_folder = "|".join([*map(re.escape, longest_first), r"/[^\s/]+"])
        self._pattern = re.compile(rf"{PATH_START}(?:{first_folder})/(?:[^\s/]+/)*")

    def removed_from(self, text: str) -> str:
        return self._pattern.sub("", text)


def settings(run: Run) -> dict[str, str]:
    """The config's keys that have a value, and the versions, as text."""
    values = {key: _spelled(value) for key, value in (run.config | run.versions).items() if key not in FOLDER_KEYS}
    return {key: text for key, text in values.items() if text}


def _spelled(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name}: {_spelled(item)}" for name, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_spelled, value))
    return "" if value is None else str(value)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
    elif isinstance(value, str):
        yield value
