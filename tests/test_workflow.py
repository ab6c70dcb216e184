"""What runs again after a change or a kill, and the other ways through the rules. Each test starts from the demo."""

import os
import re
import shutil
import signal
import subprocess
import sys
from collections import Counter

import pytest

from varhound.core.locations import PIPELINE
from varhound.core.run import Run
from varhound.demo.compare import passing_calls
from varhound.report.show import show

MAPPING = {"align", "digest"}
REFERENCE = {"prepare_genome", "build_index", "build_chrn"}


@pytest.fixture
def outdir(demo, tmp_path):
    """A finished run to change. It still reads the demo's input."""
    return shutil.copytree(demo, tmp_path / "out", symlinks=True)


@pytest.fixture
def rerun(demo, outdir, varhound):
    """Run again with these options, and count the jobs of each rule."""

    def run(*options):
        config = demo / "input" / "config.yaml"
        return jobs_in(varhound("run", config, "--outdir", outdir, *options, "--cores", 2, "--verbose"))

    return run


def jobs_in(terminal):
    table = terminal.partition("Job stats:")[2].partition("\ntotal")[0]
    return Counter({rule: int(count) for rule, count in re.findall(r"(?m)^(\w+) +(\d+)$", table)})


def forget_child(outdir):
    """Leave the folder as if the child had never been in the sheet."""
    run = Run.load(outdir)
    for folder in (*(outdir / "work" / "units").glob("child*"), run.layout.digest("child")):
        shutil.rmtree(folder)
    run.layout.loci("child").unlink()


def sheet_of(demo, *names):
    """A sheet beside the demo's own, with only these rows."""
    header, *rows = (demo / "input" / "samples.tsv").read_text().splitlines()
    sheet = demo / "input" / f"{'_'.join(names)}.tsv"
    sheet.write_text("\n".join([header, *(row for row in rows if row.split("\t")[0] in names)]))
    return sheet


def same_calls(first, second):
    return all((first / name).read_bytes() == (second / name).read_bytes() for name in ("calls.vcf.gz", "calls.tsv"))


def test_a_sample_leaves_and_joins_without_work_for_the_others(demo, outdir, rerun):
    forget_child(outdir)
    dropped = rerun("write_calls", "--config", f"samples={sheet_of(demo, 'father', 'mother')}")
    assert not set(dropped) & (MAPPING | REFERENCE | {"nominate"})
    assert {len(call.genotypes) for call in passing_calls(outdir / "calls.vcf.gz")} == {2}
    added = rerun("write_calls")
    assert {added[rule] for rule in MAPPING | {"nominate"}} == {1}
    assert not set(added) & REFERENCE
    assert same_calls(outdir, demo)


@pytest.mark.parametrize(
    ("change", "first", "spared"),
    [("method=mpsv", "choose", "cluster"), ("types=MEI,DEL", "refine", "choose")],
)
def test_a_setting_reruns_only_from_the_stage_that_reads_it(rerun, change, first, spared):
    jobs = rerun("-n", "--config", change)
    assert jobs[first] == jobs["write_calls"] == 1
    assert not set(jobs) & (MAPPING | REFERENCE | {spared})


def test_parts_are_merged_into_the_same_calls(demo, outdir, rerun):
    jobs = rerun("write_calls", "--config", "parts=2")
    assert [jobs[rule] for rule in ("cluster", "choose", "refine", "genotype")] == [2, 2, 2, 2]
    assert same_calls(outdir, demo)
    last = (demo / "calls.tsv").read_text().splitlines()[-1].split("\t")[0]
    texts = [show(folder, last, outdir / "picture.svg") for folder in (demo, outdir)]
    assert texts[0] == texts[1]


def test_a_new_pedigree_reruns_the_cohort_steps(rerun, tmp_path):
    pedigree = tmp_path / "unrelated.ped"
    pedigree.write_text("".join(f"{name} {name} 0 0 0 0\n" for name in ("child", "father", "mother")))
    jobs = rerun("-n", "--config", f"pedigree={pedigree}")
    assert jobs["choose"] == jobs["genotype"] == jobs["write_calls"] == 1
    assert not set(jobs) & MAPPING


def test_sites_are_genotyped_with_no_discovery(demo, outdir, rerun):
    jobs = rerun("write_calls", "--config", f"sites={demo / 'calls.vcf.gz'}", f"samples={sheet_of(demo, 'father')}")
    assert jobs["read_sites"] == 1
    assert not set(jobs) & (MAPPING | {"cluster", "choose", "refine"})
    carried = [
        {call.position: call.genotypes[column] for call in passing_calls(vcf) if "1" in call.genotypes[column]}
        for vcf, column in ((outdir / "calls.vcf.gz", 0), (demo / "calls.vcf.gz", 1))
    ]
    assert carried[0] == carried[1]


def test_known_sites_do_not_redo_clustering(demo, outdir, rerun):
    jobs = rerun("write_calls", "--config", f"known_sites={demo / 'calls.vcf.gz'}")
    assert jobs["read_known"] == jobs["join_alleles"] == 1
    assert not set(jobs) & (MAPPING | {"cluster", "choose"})
    assert passing_calls(outdir / "calls.vcf.gz") == passing_calls(demo / "calls.vcf.gz")
    assert rerun("-n", "write_calls")["genotype"] == 1


def test_exported_placements_can_be_called_again(outdir, rerun, tmp_path):
    assert set(rerun("divet")) == {"export_divet", "divet"}
    sheet = tmp_path / "divet.tsv"
    sheet.write_text(f"sample,divet,fragment_min,fragment_max\nx,{next(outdir.glob('divet/child*'))},250,650\n")
    rerun("write_calls", "--config", f"samples={sheet}", "evidence=pairs")
    found = {(call.type, round(call.position, -3)) for call in passing_calls(outdir / "calls.vcf.gz")}
    assert {("DEL", 8000), ("INV", 17000)} <= found


def test_a_run_from_digests_alone_gives_the_same_results_on_one_core(demo, varhound, tmp_path):
    header, *rows = (line.split("\t") for line in (demo / "input" / "samples.tsv").read_text().splitlines())
    people = [[row[0], f"moved {row[0]}", *row[3:]] for row in rows]
    for name, moved, *_ in people:
        shutil.copytree(demo / "digests" / f"{name}.digest", tmp_path / moved)
    (sheet := tmp_path / "sheet.tsv").write_text(
        "\n".join(map("\t".join, [["sample", "digest", *header[3:]], *people]))
    )
    out = tmp_path / "out"
    varhound("run", demo / "input" / "config.yaml", "--outdir", out, "--cores", 1, "--config", f"samples={sheet}")
    jobs = jobs_in((out / "logs" / "run.log").read_text())
    assert jobs["accept_digest"] == 3
    assert not set(jobs) & (MAPPING | {"build_index"})
    assert same_calls(out, demo)
    pictures = [tmp_path / name for name in ("first.svg", "again.svg")]
    for folder, picture in zip((demo, out), pictures, strict=True):
        show(folder, (out / "de_novo.tsv").read_text().splitlines()[1].split("\t")[0], picture)
    assert pictures[0].read_text() == pictures[1].read_text()
    assert "not at hand" not in pictures[1].read_text()


def test_a_killed_run_resumes_and_a_live_one_is_not_joined(demo, outdir, varhound):
    forget_child(outdir)
    (outdir / "calls.vcf.gz").unlink()
    shutil.rmtree(outdir / "work" / "cohort")
    command = ["run", demo / "input" / "config.yaml", "write_calls", "--outdir", outdir, "--cores", "2", "--verbose"]
    for rule in ("align", "count_alleles"):
        with subprocess.Popen(
            [sys.executable, "-m", "varhound", *command],
            cwd=PIPELINE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        ) as live:
            assert any(f"(Rule: {rule})" in line for line in live.stderr)
            os.killpg(live.pid, signal.SIGSTOP)
            try:
                assert "in use by another varhound run" in varhound(*command, status=1)
            finally:
                os.killpg(live.pid, signal.SIGKILL)
        assert not (outdir / "calls.vcf.gz").exists()
    assert not set(jobs_in(varhound(*command))) & MAPPING
    assert same_calls(outdir, demo)
    assert not list(outdir.rglob(".partial-*"))
