"""What runs again under other code, by every way in; and what each rule declares."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest
from conftest import ROOT, run_python
from test_released import NOTICE, contents
from test_workflow import jobs_in

from varhound.core import upgrade
from varhound.core.fingerprint import Source
from varhound.core.layout import Layout
from varhound.core.remembered import RememberedSource
from varhound.formats.sorting import sort_arguments

COSTLY = {"prepare_genome", "build_index", "align"}
MODULE = """
from varhound.core.locations import WORKFLOW

module calling:
    snakefile: str(WORKFLOW / "Snakefile")
    config: {config}

use rule * from calling
"""
# Prints the inputs and params of every rule, for every unit. json refuses a Path.
DECLARED = """
include: "{snakefile}"

from snakemake.iocontainers import Wildcards

def values(rule):
    by_row = rule.name in ("prepare_alignments", "screen_fastq", "align", "accept_digest") or "divet" in rule.name
    every = [Wildcards(fromdict={{"unit": unit}}) for unit in (ROWS if by_row else UNITS)]
    return [value(wildcards) if callable(value) else value for value in rule.params for wildcards in every]

for each in workflow.rules:
    assert json.loads(json.dumps(values(each))) == values(each), each.name
    print("DECLARED", json.dumps([each.name, str(each.script), str(each.input.get("code"))]))
"""


@pytest.fixture
def install(tmp_path):
    """The same code in another place and with new dates, as after a reinstall."""
    for name in ("config", "envs", "scripts", "varhound", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / "install" / name, copy_function=shutil.copy)
    return tmp_path / "install"


@pytest.fixture
def outdir(demo, tmp_path):
    return shutil.copytree(demo, tmp_path / "out", symlinks=True)


def change(path):
    """Add a statement that runs on import."""
    path.write_text(path.read_text() + "\nassert True\n")


def plan(door, demo, outdir, install):
    """What a dry run up to the calls prints."""
    config, target = demo / "input" / "config.yaml", ["write_calls", "--dry-run", "--cores", 1]
    command = ["snakemake", *target, "--directory", outdir, "--snakefile"]
    if door == "varhound":
        command = ["varhound", "run", config, *target, "--outdir", outdir]
    elif door == "snakemake":
        command += [install / "workflow" / "Snakefile", "--configfile", config, "--config", f"outdir={outdir}"]
    else:
        keys = json.loads((demo / "run.json").read_text())["config"] | {"outdir": str(outdir)}
        (install / "Snakefile").write_text(MODULE.format(config=keys))
        command += [install / "Snakefile"]
    return run_python("-m", *command, cwd=install, path=install)


@pytest.mark.parametrize("door", ["snakemake", "module"])
def test_a_reinstall_reruns_nothing(demo, outdir, install, door):
    terminal = plan(door, demo, outdir, install)
    assert "Nothing to be done" in terminal
    assert NOTICE not in terminal


@pytest.mark.parametrize(
    ("door", "changed", "first", "spared"),
    [("varhound", "discovery/choice.py", "choose", "cluster"), ("module", "digest/scan/gather.py", "digest", "align")],
)
def test_changed_code_reruns_from_its_step_even_without_snakemakes_records(
    demo, outdir, install, door, changed, first, spared
):
    shutil.rmtree(outdir / ".snakemake")
    change(install / "varhound" / changed)
    before = contents(outdir / "work")
    terminal = plan(door, demo, outdir, install)
    assert {first, "genotype", "write_calls"} <= set(jobs_in(terminal))
    assert not set(jobs_in(terminal)) & (COSTLY | {spared})
    assert terminal.count(NOTICE) == 1
    assert contents(outdir / "work") == before


def test_a_note_is_written_only_for_other_code_or_a_link_that_became_a_file(tmp_path):
    def renewed():
        for note in tmp_path.glob("work/code/*"):
            os.utime(note, (1, 1))
        notes, upgraded = upgrade.code_notes(layout, dry=False)
        return {rule for rule, note in notes.items() if note.stat().st_mtime > 1}, upgraded

    layout = Layout(tmp_path)
    assert renewed() == ({script.stem for script in upgrade.SCRIPTS.glob("*.py")}, False)
    genome = layout.reference("genome.fa")
    genome.parent.mkdir()
    genome.symlink_to(__file__)
    assert renewed() == (set(), False)
    layout.code("digest").write_text("other")
    assert renewed() == ({"digest"}, True)
    genome.unlink()
    genome.touch()
    assert renewed() == ({"prepare_genome"}, False)


def test_the_costly_steps_follow_their_own_code_and_no_other(install, monkeypatch):
    def fingerprints():
        source = Source(install / "varhound", install / "scripts", upgrade.WITHOUT_EFFECT)
        monkeypatch.setattr(upgrade, "SOURCE", source)
        entries = {f"entry of {rule}": upgrade.cache_code(rule) for rule in upgrade.BUILDERS}
        return {rule: source.fingerprint(rule) for rule in COSTLY} | entries

    def changed_by(*names):
        before = fingerprints()
        for name in names:
            change(install / "varhound" / name)
        return {name for name, after in fingerprints().items() if after != before[name]}

    assert not changed_by(
        "__init__.py", "core/errors.py", "digest/scan/gather.py", "formats/ploidy.py", "output/vcf.py"
    )
    assert changed_by("reference/library.py", "core/store.py") == {
        "entry of build_chrn",
        "entry of find_elements",
        "entry of find_repeats",
    }
    assert changed_by("align/paired.py") == {"align"}
    assert changed_by("reference/indexes.py") >= {"build_index", "align", "entry of prepare_genome"}


@pytest.mark.parametrize("with_sites", [False, True])
def test_every_rule_has_plain_params_and_the_note_of_its_own_script(demo, tmp_path, with_sites):
    (tmp_path / "Snakefile").write_text(DECLARED.format(snakefile=ROOT / "workflow" / "Snakefile"))
    keys = [f"outdir={tmp_path}", *[f"sites={demo / 'calls.vcf.gz'}"] * with_sites]
    options = ["--list-rules", "--configfile", demo / "input" / "config.yaml", "--config", *keys]
    terminal = run_python("-m", "snakemake", *options, cwd=tmp_path)
    declared = [json.loads(row) for row in re.findall("DECLARED (.*)", terminal)]
    scripts = {name: (Path(script).name, note) for name, script, note in declared if script != "None"}
    assert {"import_divet", "check", "read_sites" if with_sites else "refine"} <= set(scripts)
    assert scripts == {name: (f"{name}.py", f"work/code/{name}") for name in scripts}


@pytest.mark.parametrize("rule", ["align", "prepare_alignments"])
def test_a_rule_that_sorts_asks_for_the_buffers_of_all_its_threads(demo, varhound, tmp_path, rule):
    threads, options = 32, []
    if rule == "prepare_alignments":
        (tmp_path / "bam.csv").write_text(f"sample,alignments\na,{next(demo.glob('work/units/*/aligned.bam'))}\n")
        options = ["--config", f"samples={tmp_path / 'bam.csv'}"]
    options += ["--cores", threads, "--set-threads", f"{rule}={threads}", "--resources", "mem_mb=1000000"]
    terminal = varhound("run", demo / "input" / "config.yaml", "--outdir", tmp_path, "--dry-run", *options)
    job = terminal.partition(f"rule {rule}:")[2].partition("\n\n")[0]
    arguments = sort_arguments(tmp_path, threads)
    buffer = int(arguments[arguments.index("-m") + 1].removesuffix("M")) * 2**20
    assert f"threads: {threads}" in job
    assert int(re.search(r"mem_mb=(\d+)", job)[1]) * 10**6 > threads * buffer


def test_a_fingerprint_is_remembered_until_a_file_changes(tmp_path, monkeypatch):
    package, scripts = tmp_path / "package", tmp_path / "scripts"
    package.mkdir()
    scripts.mkdir()
    (scripts / "step.py").write_text("limit = 1")
    first = RememberedSource(package, scripts).fingerprint("step")
    with monkeypatch.context() as patch:
        patch.delattr(Source, "reached")
        assert RememberedSource(package, scripts).fingerprint("step") == first
    (scripts / "step.py").write_text("limit = 2")
    second = Source(package, scripts).fingerprint("step")
    assert RememberedSource(package, scripts).fingerprint("step") == second != first
    (package / "__pycache__" / "fingerprints.json").write_text("{")
    assert RememberedSource(package, scripts).fingerprint("step") == second
