import gzip
from random import Random

import pysam
import pytest
from configs import check_file, read_config

from varhound.errors import UserError
from varhound.inputs import checks
from varhound.reference import genome

BASES = "".join(Random(1).choices("ACGT", k=1000))


def write_bam(path, contigs, length=100):
    with pysam.AlignmentFile(path, "wb", reference_names=contigs, reference_lengths=[1000] * len(contigs)) as file:
        for flag, start in ((99, 1), (147, 301)):
            line = f"r\t{flag}\t{contigs[0]}\t{start}\t60\t{length}M\t=\t1\t0\t{BASES[:length]}\t*"
            file.write(pysam.AlignedSegment.fromstring(line, file.header))


def write_fastq(folder, length):
    for mate in "12":
        (folder / f"{mate}.fq").write_text(f"@r\n{BASES[:length]}\n+\n{'I' * length}\n")


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "config.yaml": "reference: ref.fa\nsamples: samples.csv\nelements: elements.fa\n",
        "ref.fa": f">chr1 first\n{BASES}\n>chrX\n{BASES}\n",
        "elements.fa": f">AluY\n{BASES[:300]}\n",
        "samples.csv": "sample,bam,r1,r2,divet,fragment_min,fragment_max\na,a.bam\nb,,1.fq,2.fq\nc,,,,c.vh,100,200\n",
        "c.vh": "r chr1 1 36 F = 901 936 R D 0 30 0.5\n",
        "good.bed": "chr1\t1\t5\n",
        "bare.bed": "1\t1\t5\n",
        "empty.bed": "",
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    write_bam(tmp_path / "a.bam", ["chr1", "chrX"])
    write_fastq(tmp_path, 100)
    return tmp_path


def check(study, **overrides):
    return check_file(study / "config.yaml", overrides)


def test_a_sound_study_has_nothing_to_say_and_nothing_is_written(study):
    before = set(study.iterdir())
    assert checks.check(read_config(study / "config.yaml")) == []
    assert check(study, elements="dfam:human", regions="good.bed", sex_chromosomes="chrX") == []
    assert set(study.iterdir()) == before


def test_problems_of_config_sheet_and_files_come_together(study):
    write_bam(study / "a.bam", ["1", "X"])
    (study / "2.fq").unlink()
    (study / "elements.fa").write_text("nonsense\n")
    with pytest.raises(UserError) as caught:
        check(study, metod="ssc", method="ssc-flow", exclude="bare.bed", genes="genes.gtf", outdir="ref.fa/out")
    expected = [
        "Did you mean `method`?",
        "2.fq does not exist",
        "exactly two samples, and the sheet has 3",
        "a.bam",
        "bare.bed: has the contigs 1 where the reference has chr1",
        "genes.gtf: does not exist",
        "elements.fa",
        "ref.fa is a file",
    ]
    for problem, words in zip(caught.value.problems, expected, strict=True):
        assert words in str(problem)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"reference": "ref.fasta", "regions": "good.bed"}, "Did you mean `ref.fa`?"),
        ({"reference": None}, "`reference` is missing"),
        ({"samples": None}, "`samples` is missing"),
        ({"pedigree": "trio.ped"}, "trio.ped: does not exist"),
        ({"regions": "empty.bed"}, "nothing would be called"),
        ({"par": "bare.bed"}, "where the reference has chr1"),
        ({"repeats": "ref.fa"}, "holds no interval"),
        ({"genes": "good.bed"}, "3 columns, not 9"),
        ({"sites": "good.bed"}, "is not a VCF"),
        ({"sex_chromosomes": "X"}, "Did you mean `chrX`?"),
        ({"families": {"AluZ": "ALU"}}, "AluY"),
        ({"cache": "good.bed"}, "cannot be a folder"),
    ],
)
def test_one_fault_is_one_problem(study, overrides, words):
    with pytest.raises(UserError) as caught:
        check(study, **overrides)
    (problem,) = caught.value.problems
    assert words in str(problem)


def test_a_large_annotation_is_known_to_be_cut_short(study, monkeypatch):
    monkeypatch.setattr(checks, "SMALL", 0)
    (study / "cut.gz").write_bytes(gzip.compress(b"chr1\t1\t5\n" * 3 * checks.HEAD)[:-20])
    with pytest.raises(UserError, match="cut short"):
        check(study, repeats="cut.gz")


def test_annotation_is_compared_with_a_large_reference_that_has_no_index(study, monkeypatch):
    monkeypatch.setattr(genome, "QUICK_BYTES", 0)
    monkeypatch.setattr(checks, "blocks", lambda path: genome.blocks(path, 3))
    assert check(study, regions="good.bed", sex_chromosomes="chrX") == []
    with pytest.raises(UserError, match="where the reference has chr1"):
        check(study, regions="bare.bed")


def test_what_holds_for_several_files_is_one_warning(study):
    for name in "abc":
        write_bam(study / f"{name}.bam", ["chr1", "chrX", "decoy"])
    (study / "samples.csv").write_text("sample,bam\na,a.bam\nb,b.bam\nc,c.bam\n")
    (study / "more.bed").write_text("chr1\t1\t5\nchrM\t1\t5\n")
    alignments, bed, empty = check(study, regions="more.bed", exclude="empty.bed")
    assert "b.bam and 1 more: " in alignments
    assert "decoy" in alignments
    assert "lines on chrM are left out" in bed
    assert empty.endswith("empty.bed: is empty.")


@pytest.mark.parametrize(
    ("mapper", "aligned", "raw", "warned"),
    [("auto", 100, 100, 0), ("auto", 36, 100, 1), ("auto", 100, 36, 1), ("mappy", 36, 36, 0), ("bowtie", 100, 100, 1)],
)
def test_a_missing_bowtie_is_a_warning_where_it_is_needed(study, monkeypatch, mapper, aligned, raw, warned):
    monkeypatch.setenv("PATH", str(study))
    write_bam(study / "a.bam", ["chr1", "chrX"], aligned)
    write_fastq(study, raw)
    assert ["bowtie is not on the PATH" in warning for warning in check(study, mapper=mapper)] == [True] * warned
