"""Fixtures for what a user's machine may lack. A test that needs it is skipped there, and fails in CI."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def lacking(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of real reads and benchmark tools beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        lacking(f"needs the test data in {folder}")
    return folder


@pytest.fixture(scope="session")
def program():
    """A function from a program's name to its path."""

    def find(name):
        return shutil.which(name) or lacking(f"needs {name} on the PATH")

    return find
