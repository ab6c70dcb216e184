import gzip
import os
from random import Random

import pysam
import pytest
from configs import check_file, read_config

from varhound.core import cache
from varhound.core.dna import reverse_complement
from varhound.core.errors import UserError
from varhound.core.layout import Layout
from varhound.formats import checks
from varhound.formats.foreign_records import Usable
from varhound.formats.sites import parse_sites
from varhound.reference.genome import Genome, prepare_genome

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
        ({"targets": "empty.bed"}, "holds no bait"),
        ({"par": "bare.bed"}, "where the reference has chr1"),
        ({"repeats": "ref.fa"}, "holds no interval"),
        ({"genes": "good.bed"}, "3 columns, not 9"),
        ({"sites": "good.bed"}, "is not a VCF"),
        ({"sex_chromosomes": "X"}, "Did you mean `chrX`?"),
        ({"families": {"AluZ": "ALU"}}, "AluY"),
        ({"sites": "gone.vcf"}, "gone.vcf: does not exist"),
        ({"elements": "dfam:human", "families": {"L1HS": "L1", "aluy": "Y", "AluYa": "Y"}}, "has no entry AluYa,"),
        ({"elements": "dfam:human", "dfam_url": "dfam.example"}, "is not a web address"),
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


def refusal(study, **overrides):
    with pytest.raises(UserError) as caught:
        check(study, **overrides)
    return str(caught.value)


def prepare(study, cache_folder):
    """As the first job does."""
    source = study / "ref.fa"
    return cache.entry(cache_folder, "genome", cache.stamp(source), lambda to: prepare_genome(source, to / "genome.fa"))


@pytest.fixture(params=["new", "prepared"])
def either_study(request, study):
    if request.param == "prepared":
        prepare(study, Layout(study / "results").cache)
    return study


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (f">chr1\n{BASES}\n>chrX\n{BASES[:-1]}?\n".encode(), "contig chrX holds '?'"),
        (f">chr1\n{BASES}\n>chrX\n{BASES}\n>chr1\nA\n".encode(), "two contigs named chr1"),
        (gzip.compress(f">chr1\n{BASES}\n>chrX\n{BASES}\n".encode())[:-4], "cut short"),
        (f">chr1\n{BASES}\n>chrX\n{BASES[:900]}".encode(), "chrX has 1,000 bases here and 900 in the reference"),
        (f">1\n{BASES}\n>X\n{BASES}\n".encode(), "but the reference names them 1, X"),
    ],
    ids=range(5),
)
def test_a_reference_is_read_to_its_end_whatever_its_index_or_an_older_copy_say(either_study, content, words):
    (either_study / "ref.fa").write_bytes(content)
    (either_study / "ref.fa.fai").write_text("chr1\t1000\t6\t1000\t1001\nchrX\t1000\t1013\t1000\t1001\n")
    assert words in refusal(either_study)


def test_a_prepared_reference_is_not_read_again(study, monkeypatch):
    prepare(study, study / "cache")
    monkeypatch.delattr(checks, "Survey")
    assert check(study, cache="cache", regions="good.bed") == []


def test_a_cram_is_compared_with_every_contig(either_study):
    for name, last in (("same", BASES), ("masked", "N" * 10 + BASES[10:])):
        (either_study / f"{name}.fa").write_text(f">chr1\n{BASES}\n>chrX\n{last}\n")
        pysam.view("-C", "-T", f"{name}.fa", "-o", f"{name}.cram", "a.bam", catch_stdout=False)
    (either_study / "samples.csv").write_text("sample,cram\na,same.cram\nb,masked.cram\n")
    message = refusal(either_study)
    assert "masked.cram: is a CRAM of another reference: chrX has MD5" in message
    assert "same.cram" not in message


def sites_text(ref=BASES[499]):
    return (
        "##fileformat=VCFv4.2\n##varhoundFormat=1\n##contig=<ID=chrX,length=1000>\n"
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\n"
        f"chrX\t500\tone\t{ref}\t<DEL>\t50\tPASS\tSVTYPE=DEL;END=600;SVLEN=-100\tGT\t0/1\n"
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (sites_text().replace("##fileformat=VCFv4.2\n", ""), "is not a VCF"),
        (sites_text().replace("Format=1", "Format=99"), "has format version 99"),
        (sites_text().replace("length=1000", "length=2000"), "2,000 bases there and 1,000 here"),
        (sites_text().replace("chrX", "Z"), "it has contig Z"),
        (sites_text(reverse_complement(BASES[499])), "is for another reference: chrX:500 is"),
        (sites_text().replace("END=600", "END=1001"), "line 5: is not a record of varhound's"),
        (sites_text().replace("\t500\t", "\tPOS\t"), "line 5: is not a record of varhound's"),
        (sites_text()[:-10], "line 5: is cut short"),
        (gzip.compress(sites_text().encode())[:-4], "is cut short"),
    ],
    ids=range(9),
)
def test_sites_are_refused_as_the_run_would_refuse_them(either_study, tmp_path_factory, content, words):
    path, work = either_study / "sites.vcf", tmp_path_factory.mktemp("work")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(UserError, match=words) as caught:
        list(parse_sites(path, Genome(prepare(either_study, work) / "genome.fa"), Usable(50, {})))
    assert refusal(either_study, sites="sites.vcf") == str(caught.value)


def test_sound_sites_pass_and_none_are_a_warning(either_study):
    (either_study / "sites.vcf").write_text(sites_text())
    assert check(either_study, sites="sites.vcf") == []
    (either_study / "sites.vcf").write_text(sites_text().replace("PASS", "LowQual"))
    (warning,) = check(either_study, sites="sites.vcf")
    assert "has no PASS call" in warning


def test_sites_are_checked_also_where_the_reference_is_at_fault(study):
    message = refusal(study, reference="good.bed", sites="good.bed")
    assert "is not FASTA" in message
    assert "is not a VCF" in message


@pytest.mark.parametrize("key", ["regions", "targets", "exclude", "par"])
def test_a_large_bed_is_read_to_its_end(study, monkeypatch, key):
    monkeypatch.setattr(checks, "SMALL", 0)
    monkeypatch.setattr(checks, "HEAD", 2)
    (study / "long.bed").write_text("chrX\t1\t5\n" * 3 + "chrX\t9\t5\n")
    assert "long.bed, line 4: the end, 5, is before the start" in refusal(study, **{key: "long.bed"})


def test_a_par_on_no_sex_chromosome_is_a_warning(study):
    (warning,) = check(study, par="good.bed")
    assert "has no region on X or Y" in warning
    assert check(study, par="good.bed", sex_chromosomes="chr1") == []


def test_contig_names_that_a_vcf_may_not_hold_are_a_warning(study):
    names = ["chr1", "HLA-A*01:01", "gi|5|x", "chrN", "a,b", "a[1]", "#a"]
    (study / "ref.fa").write_text("".join(f">{name}\n{BASES}\n" for name in names))
    (study / "samples.csv").write_text("sample,r1,r2\nb,1.fq,2.fq\n")
    (warning,) = check(study)
    assert "has the contigs `a,b`, `a[1]`, `#a`. VCF does not allow" in warning


def test_a_read_only_cache_must_hold_the_reference(study, monkeypatch):
    (study / "cache").mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(os, "access", lambda path, mode: not (mode & os.W_OK and path.name == "cache"))
        assert "cache is read-only" in refusal(study, cache="cache")
        prepare(study, study / "cache")
        assert check(study, cache="cache") == []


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
