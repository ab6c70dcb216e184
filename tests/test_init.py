"""`varhound init --reads`: from a folder of reads and a PED file to a sheet that passes the checks."""

from pathlib import Path
from random import Random

import pysam
import pytest

from varhound.cli import main
from varhound.demo.simulate import random_bases, write_fasta
from varhound.formats.read_names import alignments_name, fastq_name
from varhound.formats.sheet import read_cohort

GENOME = random_bases(Random(1), 2000)


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("reads").mkdir()
    write_fasta({"1": GENOME}, Path("genome #1.fa"))


def fastq(*names):
    for name in names:
        path = Path("reads", name)
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"@{names[0]}\n{GENOME[:100]}\n+\n{'I' * 100}\n")


def bam(name, *samples, group="g"):
    groups = [{"ID": f"{group}{number}", "SM": sample} for number, sample in enumerate(samples)]
    header = pysam.AlignmentHeader.from_dict({"SQ": [{"SN": "1", "LN": len(GENOME)}], "RG": groups})
    mode = "wc" if name.endswith(".cram") else "wb"
    with pysam.AlignmentFile(f"reads/{name}", mode, header=header, reference_filename="genome #1.fa") as file:
        for flag, start, mate, span in ((99, 1, 301, 400), (147, 301, 1, -400)):
            line = f"r\t{flag}\t1\t{start}\t60\t100M\t=\t{mate}\t{span}\t{GENOME[start - 1 : start + 99]}\t*"
            file.write(pysam.AlignedSegment.fromstring(line, header))


def init(*options):
    return main(["init", "study", "--reads", "reads", "--reference", "genome #1.fa", *options])


def checked_rows():
    assert main(["check", "study/config.yaml"]) == 0
    units = read_cohort(Path("study/samples.tsv")).units
    return [(unit.sample, *(path.name for path in unit.files)) for unit in units]


@pytest.mark.parametrize(
    ("first", "second", "sample"),
    [
        ("Ann_S1_L001_R1_001.fastq.gz", "Ann_S1_L001_R2_001.fastq.gz", "Ann"),
        ("tumour_2_S12_R1_001.fastq.gz", "tumour_2_S12_R2_001.fastq.gz", "tumour_2"),
        ("SRR123_1.fastq", "SRR123_2.fastq", "SRR123"),
        ("p_1_1.fq.gz", "p_1_2.fq.gz", "p_1"),
        ("trio_S1_R1.fq", "trio_S1_R2.fq", "trio_S1"),
        ("a.R1.trimmed.FQ.bz2", "a.R2.trimmed.FQ.bz2", "a"),
        ("a_L2_1_val_1.fq.gz", "a_L2_2_val_2.fq.gz", "a"),
        ("Bob/R1.fastq", "Bob/R2.fastq", "Bob"),
    ],
)
def test_mates_and_samples_are_read_from_usual_names(first, second, sample):
    one, other = fastq_name(Path(first)), fastq_name(Path(second))
    assert (one.sample, one.mate, other.sample, other.mate) == (sample, "R1", sample, "R2")
    assert one.pair == other.pair


def test_a_name_loses_its_lane_and_processing_but_not_its_dots():
    assert alignments_name(Path("p.1_L002.sorted.markdup.bam")) == "p.1"


def test_a_family_in_all_three_formats_passes_the_checks(capsys):
    fastq("kid_S1_L001_R1_001.fastq", "kid_S1_L001_R2_001.fastq")
    fastq("kid_S1_L002_R1_001.fastq", "kid_S1_L002_R2_001.fastq")
    bam("x.bam", 'Dad, "D"')
    bam("y.bam", 'Dad, "D"', group="h")
    bam("mum.final.cram")
    Path("f.ped").write_text('F\tkid\tDad, "D"\tmum\t2\t2\nF\tDad, "D"\t0\t0\t1\t1\nF\tmum\t0\t0\t2\t1\n')
    assert init("--pedigree", "f.ped") == 0
    out, err = capsys.readouterr()
    assert "3 samples in 5 rows" in out
    assert not err
    assert [row[0] for row in checked_rows()] == ['Dad, "D"', 'Dad, "D"', "kid", "kid", "mum"]
    dad, kid, _ = read_cohort(Path("study/samples.tsv")).samples
    assert (kid.father, kid.mother, kid.sex, kid.family, kid.affected) == (dad.name, "mum", "female", "F", True)
    assert dad.affected is False


def test_every_file_that_is_left_out_is_named_with_its_reason(capsys):
    fastq("good_1.fq", "good_2.fq", "good.fq", "good_I1.fq", "lone_R1.fq", "umi_R1.fq", "umi_R2.fq", "umi_R3.fq")
    fastq("patient_1.fq")
    fastq("patient_2.fq")
    bam("mixed.bam", "a", "b")
    Path("reads/empty.bam").touch()
    Path("reads/link_1.fq").symlink_to("good_1.fq")
    Path("reads/broken.bam").symlink_to("nowhere")
    assert init() == 0
    assert checked_rows() == [("good", "good_1.fq", "good_2.fq")]
    sheet, warnings = Path("study/samples.tsv").read_text(), capsys.readouterr().err
    assert all(path.name in sheet for path in Path("reads").iterdir())
    reasons = "no mate", "index reads", "Its mate", "unclear", "out of step", "several samples", "empty", "same file"
    assert [reason for reason in reasons if reason not in warnings] == []


@pytest.mark.parametrize("name", ["Undetermined_S0_L001_R{}_001", "Undetermined_S0_R{}", "Unassigned_R{}"])
def test_reads_of_no_index_are_no_sample(name, capsys):
    fastq("Ann_S1_L001_R1_001.fq", "Ann_S1_L001_R2_001.fq")
    fastq(*(f"{name.format(mate)}.fq" for mate in (1, 2)))
    assert init() == 0
    assert [sample for sample, *_ in checked_rows()] == ["Ann"]
    assert "index fits no sample" in capsys.readouterr().err


def test_possible_copies_wait_as_rows_to_uncomment():
    bam("a.bam", "a")
    bam("a.cram", "a")
    bam("b.bam", "b")
    fastq("b_1.fq", "b_2.fq")
    fastq("c_R1.fq", "c_R2.fq", "c_R1.trimmed.fq", "c_R2.trimmed.fq")
    assert init() == 0
    assert checked_rows() == [("b", "b.bam")]
    sheet = Path("study/samples.tsv")
    sheet.write_text(sheet.read_text().replace("#a\t", "a\t", 1).replace("#b\t", "b\t"))
    assert checked_rows() == [("b", "b.bam"), ("a", "a.bam"), ("b", "b_1.fq", "b_2.fq")]


def test_one_name_in_two_folders_is_pointed_out_and_results_are_not_reads(capsys):
    fastq("run1/a_1.fq", "run1/a_2.fq")
    fastq("run2/a_1.fq", "run2/a_2.fq")
    Path("reads/results/work/reference").mkdir(parents=True)
    bam("results/evidence.bam", "b")
    assert init() == 0
    assert [row[0] for row in checked_rows()] == ["a", "a"]
    assert "several folders count as one sample for `a`" in capsys.readouterr().err


def test_people_without_reads_are_named_and_are_nobodys_parents(capsys):
    bam("kid.bam")
    bam("father1.bam")
    Path("f.ped").write_text("F kid father_1 mum 1 2\nF father_1 0 0 1 1\n")
    assert init("--pedigree", "f.ped") == 0
    warnings = capsys.readouterr().err
    assert "no reads are in the sheet for `father_1` (is it `father1`?), `mum`" in warnings
    assert "has no row for `father1`" in warnings
    _, kid = read_cohort(Path("study/samples.tsv")).samples
    assert (kid.father, kid.mother, kid.sex) == (None, None, "male")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--reads", "absent"], "is not a folder"),
        (["--reads", "bare"], "holds no reads"),
        (["--reference", "absent.fa"], "does not exist"),
        (["--pedigree", "strangers.ped"], "names none of the samples"),
        (["--pedigree", "cycle.ped"], "its own ancestor"),
    ],
)
def test_a_refusal_writes_nothing(capsys, options, cause):
    bam("a.bam")
    Path("bare").mkdir()
    Path("strangers.ped").write_text("F x 0 0 1 1\n")
    Path("cycle.ped").write_text("F a a 0 1 1\n")
    assert init(*options) == 1
    assert cause in capsys.readouterr().err
    assert not Path("study").exists()


def test_an_existing_sheet_is_kept():
    bam("a.bam")
    Path("study").mkdir()
    Path("study/samples.tsv").write_text("mine")
    assert init() == 1
    assert [path.read_text() for path in Path("study").iterdir()] == ["mine"]
