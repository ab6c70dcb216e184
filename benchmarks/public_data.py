"""Find the folder of public sequence and real reads. docs/data.md describes it."""

import argparse
import os
from pathlib import Path

from varhound.core.errors import refuse

VARIABLE = "VARHOUND_DATA"
REMEDY = f"Name the folder that docs/data.md describes with --data or {VARIABLE}. any_genome.py needs none."


def add_data_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, metavar="FOLDER", help=f"the public data (default: ${VARIABLE})")


def public_file(folder: Path | None, name: str) -> Path:
    """A file or folder of the public data, which is in `folder` or else where the environment says."""
    chosen = folder or os.environ.get(VARIABLE)
    if not chosen:
        raise refuse("the public data", "no folder is named", REMEDY)
    path = Path(chosen).resolve() / name
    if not path.exists():
        raise refuse(path, "does not exist", REMEDY)
    return path
