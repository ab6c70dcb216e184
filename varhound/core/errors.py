"""The one kind of error that is the user's to mend. It is shown without a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Problem:
    """What is wrong, where, and what to do about it."""

    where: Path | str
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}\n    {self.remedy}"


class UserError(Exception):
    """One or more problems with the user's files or settings."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refuse(where: Path | str, cause: str, remedy: str) -> UserError:
    """The error for a single problem, for the caller to raise."""
    return UserError(Problem(where, cause, remedy))


def raise_all(problems: Iterable[Problem]) -> None:
    """Raise every problem at once, if there are any."""
    if distinct := list(dict.fromkeys(problems)):
        raise UserError(*distinct)
