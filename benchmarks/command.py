"""The command line of a benchmark: its help, its programs, and its errors."""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Callable

from varhound.core.errors import Problem, UserError, raise_all, refuse

DEBIAN_PACKAGES = {"art_illumina": "art-nextgen-simulation-tools"}


def parser_for(description: str | None) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)


def run_main(main: Callable[[], None]) -> None:
    """Show an error that the user can mend without a traceback."""
    try:
        main()
    except UserError as error:
        sys.exit(str(error))


def require_programs(*names: str) -> None:
    missing = [name for name in names if not shutil.which(name)]
    raise_all(
        Problem(name, "is not on the PATH", f"Install it. Debian's package is {DEBIAN_PACKAGES.get(name, name)}.")
        for name in missing
    )


def run_program(*command: object) -> None:
    """Run a program quietly, unless it fails."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    if done.returncode:
        raise refuse(words[0], f"failed with status {done.returncode}", done.stderr.strip())
