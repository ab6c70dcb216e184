"""Shared fixtures. A test that needs what a user's machine may lack is skipped there, and fails in CI."""

import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from varhound.core.locks import locked

ROOT = Path(__file__).resolve().parent.parent
BENCHMARKS = ROOT / "benchmarks"
sys.path.append(str(BENCHMARKS))  # its modules import each other as its commands see them


def lacking(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def public_data():
    """The folder of real reads and public sequence."""
    named = os.environ.get("VARHOUND_DATA")
    if not named:
        lacking("needs the public data: set VARHOUND_DATA to the folder that docs/data.md describes")
    folder = Path(named).resolve()
    if not folder.is_dir():
        lacking(f"needs the public data, but VARHOUND_DATA names {folder}, which is no folder")
    return folder


@pytest.fixture(scope="session")
def program():
    """A function from a program's name to its path."""

    def find(name):
        return shutil.which(name) or lacking(f"needs {name} on the PATH")

    return find


def run_python(*arguments, cwd=ROOT, path=ROOT, status=0):
    """Run Python with the package at `path`, require an exit status, and return all that the terminal shows."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    assert done.returncode == status, done.stdout
    return done.stdout


@pytest.fixture(scope="session")
def varhound():
    """A function that runs the command line, with the keywords of `run_python`."""
    return partial(run_python, "-m", "varhound")


@pytest.fixture(scope="session")
def demo(tmp_path_factory, varhound):
    """The output folder of one demo run that all tests share, so copy it to change it.

    Its config is input/config.yaml, and what it printed is in terminal.txt.
    """
    base = tmp_path_factory.getbasetemp()
    outdir = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / "demo"
    with locked(outdir):
        if not (outdir / "terminal.txt").exists():
            terminal = varhound("demo", "--outdir", outdir, "--cores", 2)
            (outdir / "terminal.txt").write_text(terminal)
    return outdir
