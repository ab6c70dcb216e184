"""C sources are built once, wherever that is possible, and a machine without a compiler gets a warning."""

from concurrent.futures import ThreadPoolExecutor
from ctypes import c_int
from dataclasses import replace
from zipfile import ZipFile

import pytest
from conftest import ROOT, run_python

from varhound.align.local import load_local
from varhound.core.compiler import Build
from varhound.core.upgrade import SOURCE


@pytest.fixture
def build(tmp_path, monkeypatch, program):
    """A small build, whose compiler notes each of its runs."""
    compiler = tmp_path / "noting-cc"
    compiler.write_text(f'#!/bin/sh\necho run >> "{tmp_path}/runs"\nexec {program("cc")} "$@"\n')
    compiler.chmod(0o755)
    monkeypatch.setenv("CC", str(compiler))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    source = tmp_path / "a package" / "answer.c"
    source.parent.mkdir()
    source.write_text("int answer(void) { return ANSWER; }\n")
    return Build("answer", [source], {"ANSWER": 42}, {"answer": [c_int]})


def test_jobs_that_start_together_compile_once(build, tmp_path):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: build.load().answer(), range(4))) == [42] * 4
    assert (tmp_path / "runs").read_text() == "run\n"


def test_another_constant_source_or_library_is_built_anew(build, tmp_path):
    assert build.load().answer() == 42
    assert replace(build, constants={"ANSWER": 1}).load().answer() == 1
    assert replace(build, built_against="2.0").load().answer() == 42
    build.sources[0].write_text("int answer(void) { return -ANSWER; }\n")
    assert build.load().answer() == -42
    assert (tmp_path / "runs").read_text() == "run\n" * 4


@pytest.mark.parametrize("blocked", [1, 2, 3])
def test_a_folder_that_cannot_be_written_is_passed_over(build, tmp_path, blocked):
    folders = ["a package/__pycache__", "home", "cache"]
    for name in folders[:blocked]:
        (tmp_path / name).touch()
    assert build.load().answer() == 42
    assert [path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.so")] == folders[blocked:][:1]


def test_a_damaged_build_is_replaced(build):
    path = build.sources[0].parent / "__pycache__" / f"{build._key()}.so"
    path.parent.mkdir()
    path.write_bytes(b"damaged")
    assert build.load().answer() == 42


@pytest.mark.parametrize(("compiler", "cause"), [("absent", "no C compiler was found"), ("/bin/false", "false failed")])
def test_without_a_working_compiler_there_is_one_warning(build, monkeypatch, caplog, compiler, cause):
    monkeypatch.setenv("CC", compiler)
    monkeypatch.setenv("PATH", "")
    assert build.load() is None
    (message,) = caplog.messages
    assert cause in message
    assert "Install a C compiler" in message


C_SOURCES = {path.relative_to(ROOT).as_posix() for path in ROOT.glob("varhound/**/*.[ch]")}


def test_a_wheel_holds_the_c_sources_and_no_build_of_them(tmp_path, program):
    program("cc")
    assert load_local()
    run_python("-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path)
    with ZipFile(next(tmp_path.glob("*-py3-none-any.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.endswith((".c", ".h", ".so"))} == C_SOURCES


def test_a_change_of_any_c_source_reruns_the_steps_that_use_it():
    reached = {f"varhound/{piece.partition(':')[0]}" for piece in SOURCE.reached("digest", "refine")}
    assert len(C_SOURCES & reached) == len(C_SOURCES) > 0
