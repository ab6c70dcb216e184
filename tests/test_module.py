"""As a module, varhound takes reads and a reference that the importing workflow's rules have yet to make."""

import os
import re
import shutil
from pathlib import Path

import pytest
from conftest import ROOT
from test_doors import assert_refused, small_study, snakemake
from test_workflow import jobs_in

from varhound.align.paired import align
from varhound.core.errors import UserError
from varhound.core.run import Run
from varhound.core.settings import MapperSettings
from varhound.demo.compare import passing_calls
from varhound.formats.awaited import Awaitable, OutputFolder, remember
from varhound.formats.checks import check_reads
from varhound.formats.config import defaults, settings
from varhound.formats.sheet import examine_sheet, read_cohort
from varhound.reference.genome import Genome, prepare_genome

(MODULE,) = re.findall(r"```python\n(.*?)```", (ROOT / "config" / "README.md").read_text(), re.DOTALL)
RULES = """
rule mine:
    input: "varhound/calls.vcf.gz", "varhound/run.json"
    output: "mine.gz"
    shell: "cp {input[0]} {output}"

rule download:
    output: "reference.fa"
    shell: "cp source/reference.fa {output}"

rule trim:
    input: "source/{name}.fastq.gz"
    output: "trimmed/{name}.fastq.gz"
    shell: "cp {input} {output}"

rule map:
    input: "source/{name}.bam"
    output: temp("mapped/{name}.bam")
    shell: "cp {input} {output}"
"""
SHEET = (
    "sample,alignments,fastq_1,fastq_2\none,mapped/one.bam,,\none,,trimmed/one_R1.fastq.gz,trimmed/one_R2.fastq.gz\n"
)
STALE = 1  # a file's date
EMPTY = Awaitable(frozenset())


def importing_workflow(folder, sheet):
    """Its rules come after the module, and `trimmed` is a link."""
    source = small_study(folder / "source").parent
    shutil.copy(source / "elements.fa", folder)
    (folder / "scratch").mkdir()
    (folder / "mapped").mkdir()
    (folder / "trimmed").symlink_to("scratch")
    (folder / "samples.tsv").write_text(sheet)
    (folder / "Snakefile").write_text(MODULE.replace('"outdir"', '"parts": 1, "outdir"') + RULES)
    return source


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("module")
    source = importing_workflow(folder, SHEET)
    prepare_genome(source / "reference.fa", source / "genome.fa")
    fastq, mapper = sorted(source.glob("*.fastq.gz")), settings(MapperSettings, defaults())
    align(*fastq, source / "genome.fa", source / "one.bam", source / "one.json", mapper, 1, None)
    stale = shutil.copy(fastq[1], folder / "trimmed")
    os.utime(stale, (STALE, STALE))
    snakemake("mine", cwd=folder)
    return folder


def test_files_that_rules_make_are_called_and_recorded(finished):
    assert [call.alt for call in passing_calls(finished / "mine.gz")] == ["<INS:ME:Pup>"]
    recorded = {Path(path).name for path in Run.load(finished / "varhound").checksums}
    assert recorded >= {"reference.fa", "one.bam", "one_R1.fastq.gz", "one_R2.fastq.gz"}


def test_a_second_run_does_nothing_though_a_temporary_bam_is_gone(finished):
    assert not (finished / "mapped" / "one.bam").exists()
    assert "Nothing to be done" in snakemake("mine", "-n", cwd=finished)


def test_a_remade_file_reruns_what_follows(finished):
    jobs = jobs_in(snakemake("mine", "-n", "--forcerun", "map", cwd=finished))
    assert {jobs[f"varhound_{rule}"] for rule in ("check_reads", "prepare_alignments", "digest", "write_calls")} == {1}
    assert not {"varhound_align", "varhound_prepare_genome"} & set(jobs)


def test_a_file_that_was_there_from_the_start_still_follows_its_rule(finished):
    assert (finished / "trimmed" / "one_R2.fastq.gz").stat().st_mtime > STALE


def test_files_that_no_rule_makes_are_refused_and_not_remembered(tmp_path):
    importing_workflow(tmp_path, "sample,alignments\none,maped/one.bam\ntwo,two.bam\n")
    cause = "does not exist, and no rule makes it"
    assert_refused(snakemake("mine", cwd=tmp_path, status=1), f"maped/one.bam: {cause}", f"two.bam: {cause}")
    assert not (tmp_path / "varhound" / "work" / "awaited.json").exists()


def test_made_reads_are_checked_against_the_reference(finished, tmp_path):
    (tmp_path / "other.fa").write_text(">1\n" + "ACGT" * 100 + "\n")
    prepare_genome(tmp_path / "other.fa", tmp_path / "genome.fa")
    (tmp_path / "sheet.csv").write_text(f"sample,alignments\none,{finished}/source/one.bam\n")
    (row,) = read_cohort(tmp_path / "sheet.csv").units
    assert check_reads(row, [], Genome(finished / "source" / "genome.fa")) == []
    with pytest.raises(UserError, match=r"one\.bam"):
        check_reads(row, [], Genome(tmp_path / "genome.fa"))


def test_only_reads_may_be_awaited_and_each_once(tmp_path):
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("sample,alignments,digest\na,a.bam,\nb,a.bam,\nc,,c.digest\nd,{d}.bam,\n")
    twice, digest, braces = (problem.cause for problem in examine_sheet(sheet, awaited=EMPTY).problems)
    assert "a.bam is given twice" in twice
    assert digest.endswith("c.digest does not exist")
    assert braces.endswith("{d}.bam does not exist")


def test_a_file_stays_awaited_once_it_is_made(tmp_path):
    made, note = tmp_path / "a.bam", tmp_path / "note.json"
    remember([made], note)
    made.touch()
    assert made in Awaitable.load(note)
    assert made not in EMPTY


@pytest.mark.parametrize(
    ("pattern", "spelling"),
    [("{name}.bam", "a.bam"), ("../here/{name}.bam", "../here/a.bam"), ("other/{name}.bam", None)],
)
def test_a_file_is_spelled_as_its_rule_spells_it(tmp_path, monkeypatch, pattern, spelling):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    assert OutputFolder.of(pattern).spelling(tmp_path / "here" / "a.bam") == spelling
