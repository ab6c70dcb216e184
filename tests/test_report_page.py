"""report.html: its warnings, whom its pictures show, and what it keeps to itself."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from finished_run import TRIO, call, finished_run, genotypes

from varhound.annotation.kinship import kinship
from varhound.core.cohort import Sample
from varhound.digest.signatures.artefacts import ARTEFACTS, FOLDED
from varhound.output.callset import CallSet
from varhound.output.libraries import unit_figures
from varhound.output.samples import sample_figures
from varhound.report import page
from varhound.report.families import families, witnesses
from varhound.report.findings import Facts, findings
from varhound.report.unchecked import unchecked


def facts_of(folder, samples, copies, on_x=0, **columns):
    calls = [call("INS", 1 + row, contig=2 * (row >= len(copies) - on_x)) for row in range(len(copies))]
    run = finished_run(folder, calls, genotypes(copies, **columns), samples)
    callset, units = CallSet.of(run), unit_figures(run)
    return Facts(run, callset, units, sample_figures(callset, units), kinship(callset))


def warnings_for(*arguments, **columns):
    return findings(facts_of(*arguments, **columns))


@pytest.fixture
def genomes():
    """Copies by call in a child, its father, its mother and four strangers."""
    generator = np.random.default_rng(2)
    haplotypes = generator.random((1500, 7, 2)) < generator.uniform(0.05, 0.6, (1500, 1, 1))
    haplotypes[:, 0] = haplotypes[:, 1:3, 0]
    return haplotypes.sum(axis=2)


def test_artefacts_and_contamination_are_warned_of(tmp_path):
    run = finished_run(tmp_path, [call("INS", 1)])
    callset, (child, father, mother) = CallSet.of(run), unit_figures(run)
    folded = {ARTEFACTS[FOLDED]: 0.15}
    units = [replace(child, artefacts=folded), replace(father, contamination=0.05), mother]
    facts = Facts(run, callset, units, sample_figures(callset, units), kinship(callset))
    contaminated, damaged = findings(facts)
    assert "DNA is likely in father (5%)" in contaminated
    assert "fold back onto the other strand in child (15%)" in damaged


def test_a_contig_that_is_left_out_is_warned_of(tmp_path):
    run = finished_run(tmp_path, [call("INS", 1)], contigs={"chr1": 60_000, "chrUn_decoy": 3000})
    callset, units = CallSet.of(run), unit_figures(run)
    facts = Facts(run, callset, units, sample_figures(callset, units), kinship(callset))
    assert ["chrUn_decoy" in finding for finding in findings(facts)] == [True]


SEVEN = [*TRIO, *(Sample(name, name) for name in "abcd")]


def test_a_sound_cohort_has_no_warning(tmp_path, genomes):
    assert warnings_for(tmp_path, SEVEN, genomes) == []


def test_checks_that_lack_calls_or_samples_are_named(tmp_path, genomes):
    few = dict(unchecked(facts_of(tmp_path / "few", TRIO, genomes[:10, :3])))
    many = dict(unchecked(facts_of(tmp_path / "many", SEVEN, genomes)))
    assert "child with father, child with mother" in few["Parents and normals"]
    assert few.keys() - many.keys() == {
        *("Parents and normals", "Unlisted relatives", "Mendelian errors", "Unusual numbers of calls")
    }


def test_a_swapped_father_is_named(tmp_path, genomes):
    parent, relatives, mendel = warnings_for(tmp_path, SEVEN, genomes[:, [0, 3, 2, 1, 4, 5, 6]])
    assert "do not look like parent and child: child with father." in parent
    assert "does not relate them: child with a." in relatives
    assert "Mendel's rules in child" in mendel


def test_a_duplicate_and_a_wrong_normal_are_named(tmp_path, genomes):
    samples = [Sample("tumour", "t", normal="blood"), Sample("blood", "b"), Sample("again", "a")]
    normal, duplicate = warnings_for(tmp_path, samples, genomes[:, [3, 4, 4]])
    assert "one person: tumour with blood." in normal
    assert "one genome: blood with again." in duplicate


def test_a_sample_with_few_calls_stands_out(tmp_path, genomes):
    genomes[:1000, 6] = -1
    few, missing = warnings_for(tmp_path, SEVEN, genomes)
    assert "fewer calls" in few
    assert ": d." in few
    assert missing.endswith(": d.")


def test_a_wrong_sex_is_named(tmp_path):
    fragments = np.array([[30, 30, 30]] * 25 + [[15, 30, 15]] * 25)
    found = warnings_for(tmp_path, TRIO, np.zeros((50, 3)), on_x=25, ref=fragments)
    assert [text.rpartition(": ")[2] for text in found] == ["father.", "mother."]


def test_a_picture_shows_the_family_or_else_the_best_carriers(tmp_path):
    samples = [*TRIO[::-1], Sample("sister", "sister", "father", "mother"), *SEVEN[3:]]
    calls = [call("INS", 100, de_novo=True), call("INS", 200)]
    table = genotypes(
        [[0, 0, 0, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 2, 1, 0]], dq=[[-1, -1, -1, 9, -1, -1, -1, -1], [-1] * 8]
    )
    callset = CallSet.of(finished_run(tmp_path, calls, table, samples))
    shown = [[samples[s].name for s in witnesses(each, callset, families(callset.cohort))] for each in callset.calls()]
    assert shown == [["sister", "father", "mother", "child"], ["b", "a", "mother"]]


def test_the_page_names_files_without_their_folders(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "plots", lambda facts: [])
    home = "/home/Dr Secret/secret ward"
    files = {
        "reference": f"{home}/genome.fa",
        "outdir": "/secret",
        "cache": f"{home}/secret",
        "known_sites": [f"{home}/first.vcf", "/mnt/secret sets/second.vcf"],
        "dfam_url": "file:///srv/secret/dfam",
    }
    run = finished_run(tmp_path, [call("INS", 1)], **files)
    child = replace(run.cohort.units[0], alignments=Path("/data/secret reads (2)/child.bam"))
    warnings = {
        f"{child.alignments}, {home}/b.bam: lacks `chr2`.": "child.bam, b.bam: lacks `chr2`.",
        f"{tmp_path}/digests/old.digest: was made from `/old/secret/a.fa`.": "old.digest: was made from `a.fa`.",
        "See https://dfam.org/api/x for 0/0/1, ./1 and a/b/c.": "See https://dfam.org/api/x for 0/0/1, ./1 and a/b/c.",
    }
    run = replace(run, cohort=replace(run.cohort, units=(child, *run.cohort.units[1:])), warnings=list(warnings))
    assert page.write_report(run, run.layout.report) == list(warnings)  # for the terminal
    text = run.layout.report.read_text()
    assert "secret" not in text.lower()
    assert tmp_path.name not in text
    for shown in [*warnings.values(), "genome.fa", "first.vcf, second.vcf"]:
        assert f">{shown}<" in text


def test_the_demos_page_holds_no_path_of_this_machine(demo):
    text = (demo / "report.html").read_text(encoding="utf-8")
    assert ">reference.fa<" in text
    assert [folder for folder in (demo.parent, Path(page.__file__).parent) if str(folder) in text] == []
