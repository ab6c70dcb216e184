"""Reads and references that a workflow which imports varhound has yet to make.

Nothing that decides a rerun may be taken from such a file, neither its date nor its size or read length, or the
second run would differ from the first. So a file that was awaited once stays so, by a note in the output folder.
"""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from varhound.core.atomic import atomic
from varhound.core.errors import Problem
from varhound.formats.paths import file_problems


@dataclass(frozen=True)
class Awaitable:
    """Holds each file that is missing, or was so in an earlier run."""

    earlier: frozenset[Path]

    @classmethod
    def load(cls, note: Path) -> "Awaitable":
        try:
            return cls(frozenset(map(Path, json.loads(note.read_text()))))
        except (OSError, ValueError):
            return cls(frozenset())

    def __contains__(self, path: object) -> bool:
        if not isinstance(path, Path) or not can_be_input(path):
            return False
        return path in self.earlier or not os.path.lexists(path)


def remember(awaited: Iterable[Path], note: Path) -> None:
    paths = Awaitable.load(note).earlier.union(awaited)
    with atomic(note) as scratch:
        scratch.write_text(json.dumps(sorted(map(str, paths)), indent=1) + "\n")


def can_be_input(path: Path) -> bool:
    """Snakemake takes braces for a wildcard."""
    return not set(str(path)) & set("{}")


@dataclass(frozen=True)
class OutputFolder:
    """The folder in which a rule's output pattern starts: as the rule spells it, and with its links followed."""

    spelled: str
    real: Path

    @classmethod
    def of(cls, pattern: str) -> "OutputFolder":
        folder, slash, _ = pattern.partition("{")[0].rpartition("/")
        return cls(folder + slash, Path(folder + slash).resolve())

    def spelling(self, path: Path) -> str | None:
        """The file as that rule would name it. Snakemake joins rules by the text of their paths."""
        return f"{self.spelled}{path.relative_to(self.real)}" if path.is_relative_to(self.real) else None


def unmade_problems(paths: Iterable[Path]) -> list[Problem]:
    """Of the awaited files that no rule makes."""
    problems = (problem for path in paths for problem in file_problems(path))
    advice = "Correct the path, or add a rule with this output."
    return [
        Problem(problem.where, f"{problem.cause}, and no rule makes it", f"{advice} {problem.remedy}")
        for problem in problems
    ]
