"""How errors and warnings look on the terminal, whether the command line, the Snakefile or a job finds them."""

import sys
from typing import TextIO

from varhound.core.errors import UserError

SHOWN = 65  # The exit status of a job that has told the user what went wrong.


def show_error(error: UserError, terminal: TextIO | None = None) -> None:
    for problem in error.problems:
        print(f"Error: {problem}", file=terminal or sys.stderr, flush=True)


def show_warnings(warnings: list[str], terminal: TextIO | None = None) -> list[str]:
    for warning in warnings:
        print(f"Warning: {warning}", file=terminal or sys.stderr, flush=True)
    return warnings


def show_upgrade(outdir: object) -> None:
    sentence = f"varhound has changed since it wrote {outdir}, so each changed step and all that follow it run again."
    print(sentence, file=sys.stderr, flush=True)


def already_shown(message: str) -> bool:
    """Whether this is Snakemake's account of such a job's exit, which would bury the cause under a stack trace."""
    return f"returned non-zero exit status {SHOWN}." in message and ".snakemake/scripts/" in message
