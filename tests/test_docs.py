"""The manual: its commands run on the demo's simulated reads, its links resolve, and its tables are current.

The guide's trio is called once. Its other runs are only planned, since other tests take those ways to the end.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pytest

from docs import make_reference
from varhound.demo.trio import write_trio

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")
README, GUIDE = ((ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "docs/guide.md"))


def blocks(text: str, *languages: str) -> list[str]:
    return [content for language, content in BLOCK.findall(text) if language in languages]


def commands(text: str) -> list[str]:
    return [line.partition(" # ")[0].strip() for block in blocks(text, "sh") for line in block.splitlines()]


def shell(command: str, folder: Path) -> str:
    """Run one line as a user would, with this checkout's varhound and this Python."""
    doors = f'python() {{ {shlex.quote(sys.executable)} "$@"; }}; varhound() {{ python -m varhound "$@"; }}'
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        ["sh", "-ec", f"{doors}; {command} 2>&1"], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


OPENING, *PARTS = GUIDE.split("\n## ")
SECTIONS = {part.partition("\n")[0]: part for part in PARTS}
TRIO = SECTIONS.pop("From a trio to a diagnosis")


@pytest.fixture(scope="module")
def simulated(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Where the guide's opening leaves its reader, with the files that the guide shows."""
    assert commands(OPENING) == ["varhound demo", "cd varhound-demo/input"]
    folder = write_trio(tmp_path_factory.mktemp("guide") / "varhound-demo" / "input").parent
    for content in blocks(GUIDE, "yaml", "csv"):
        (folder / content.partition("\n")[0].removeprefix("# ")).write_text(content)
    return folder


@pytest.fixture(scope="module")
def trio(simulated: Path) -> str:
    """What the last command of the guide's trio prints."""
    return [shell(command, simulated) for command in commands(TRIO)][-1]


def test_the_guide_finds_the_one_candidate_that_it_goes_on_to_show(trio: str) -> None:
    _, row = trio.splitlines()
    assert f"varhound show trio {row.split()[0]}\n" in GUIDE


@pytest.mark.usefixtures("trio")
@pytest.mark.parametrize("title", [title for title, text in SECTIONS.items() if commands(text)])
def test_the_commands_of_the_guide(simulated: Path, title: str) -> None:
    for command in commands(SECTIONS[title]):
        if command.startswith("varhound run") and "divet" not in command.split():
            assert "write_calls" in shell(f"{command} --dry-run", simulated)
        else:
            shell(command, simulated)


def test_the_guide_extends_the_module(simulated: Path) -> None:
    module = blocks((ROOT / "config" / "README.md").read_text(encoding="utf-8"), "python")
    (simulated / "Snakefile").write_text("\n".join(module + blocks(GUIDE, "python")))
    assert "varhound_write_calls" in shell("python -m snakemake passing --dry-run", simulated)


def test_the_commands_of_the_readme(simulated: Path, program: Callable[[str], str], tmp_path: Path) -> None:
    demo, test, activate, init, check, run = commands(README)
    program("make")
    assert "varhound demo" in shell(f"{demo} --dry-run", ROOT)
    assert "pytest" in shell(f"{test} --dry-run", ROOT)
    assert activate == ". .venv/bin/activate"
    shell(init, tmp_path)
    for path in [simulated / "reference.fa", simulated / "samples.tsv", *simulated.glob("*.fastq.gz")]:
        shutil.copy(path, tmp_path / "study")
    assert "Ready to run" in shell(check, tmp_path)
    assert "write_calls" in shell(f"{run} --dry-run", tmp_path)
    assert (tmp_path / "study" / "results").is_dir()


def prose(page: Path) -> str:
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page: Path) -> set[str]:
    """As GitHub makes them from the headings."""
    return {
        re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.+)", prose(page))
    }


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_relative_links_resolve(page: Path) -> None:
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_reference_is_up_to_date() -> None:
    page = make_reference.PAGE.read_text(encoding="utf-8")
    assert {match[2] for match in make_reference.GENERATED.finditer(page)} == set(make_reference.PARTS)
    assert page == make_reference.refreshed(page), "Run `python docs/make_reference.py`."
