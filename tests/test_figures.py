"""The accuracy that default settings must keep, on real reads and on the benchmark's `tiny` trio."""

import subprocess
from functools import partial

import pysam
import pytest
from conftest import BENCHMARKS, run_python
from stages import Stages, passing

from varhound.align.paired import align
from varhound.align.short_way import screen_fastq
from varhound.core.layout import Layout
from varhound.digest.scan.statistics import Libraries
from varhound.formats.alignments import Alignments


@pytest.fixture(scope="module")
def require():
    """A function that holds the calls in `outdir` to `figures`. A shortfall shows all figures."""

    def score(folder, outdir, figures, *options):
        scorer = BENCHMARKS / "score.py"
        table = run_python(scorer, folder / "truth.tsv", Layout(outdir).vcf, *options, "--require", *figures)
        assert table.endswith("all requirements hold\n")
        print(table)

    return score


@pytest.fixture(scope="module")
def real(public_data):
    return public_data / "real"


@pytest.fixture(scope="module")
def na12878(real, varhound, tmp_path_factory):
    """The output folder of the whole workflow."""
    outdir = tmp_path_factory.mktemp("na12878")
    varhound("run", real / "na12878" / "bam.yaml", "--outdir", outdir, "--cores", 2)
    return outdir


@pytest.fixture(scope="module")
def tiny(public_data, program, tmp_path_factory):
    for name in ("art_illumina", "bwa", "samblaster", "samtools"):
        program(name)
    folder = tmp_path_factory.mktemp("tiny")
    run_python(BENCHMARKS / "make_set.py", "tiny", folder, "--data", public_data)
    return folder


@pytest.fixture(scope="module")
def child_sheet(tiny):
    (sheet := tiny / "child.tsv").write_text("sample,fastq_1,fastq_2\nchild,child_R1.fastq.gz,child_R2.fastq.gz\n")
    return str(sheet)


def perfect(figure, *groups):
    return [f"{group}.{figure}>=1" for group in groups]


def test_the_workflow_finds_all_of_na12878_homozygous(na12878, real, require):
    groups = ("MEI", "DEL", "INV", "INS")
    require(real / "na12878", na12878, perfect("recall", *groups) + perfect("genotype", *groups) + ["MEI.family>=1"])
    require(real / "na12878", na12878, perfect("precision", *groups))


def test_bcftools_accepts_the_calls_of_na12878(na12878, real, program, tmp_path):
    reference = tmp_path / "reference.fa"  # bcftools writes an index beside it
    reference.symlink_to(real / "na12878" / "reference.fa")
    bcftools = partial(subprocess.run, capture_output=True, text=True, check=True)
    viewed = bcftools([program("bcftools"), "view", "-H", Layout(na12878).vcf])
    assert viewed.stderr == ""
    normed = bcftools([program("bcftools"), "norm", "-c", "e", "-f", reference, Layout(na12878).vcf])
    records = [line for line in normed.stdout.splitlines() if not line.startswith("#")]
    assert len(records) == len(viewed.stdout.splitlines()) >= 8


def test_na12878_from_fastq(real, require, tmp_path):
    Stages(real / "na12878" / "fastq.yaml", tmp_path).call()
    require(real / "na12878", tmp_path, perfect("recall", "ALU", "DEL", "INV") + perfect("precision", "DEL"))


def test_twelve_shallow_crams_called_jointly(real, require, tmp_path):
    calls = Stages(real / "ceu" / "bam.yaml", tmp_path).call()
    require(real / "ceu", tmp_path, ["MEI.recall>=0.9", "MEI.genotype>=0.9", "DEL.recall>=0.85", "INV.recall>=0.9"])
    require(real / "ceu", tmp_path, perfect("precision", "MEI", "DEL", "INV"))
    assert len(passing(calls)) <= 10  # the nine, and a repeat that is longer in these donors


def test_the_donors_own_variants_in_ceph(real, require, tmp_path):
    Stages(real / "ceph" / "bam.yaml", tmp_path).call()
    require(real / "ceph", tmp_path, perfect("recall", "DEL", "INV", "DUP"), "--window", 100)
    require(real / "ceph", tmp_path, ["DEL.precision>=0.9", "INV.precision>=0.8", "DUP.precision>=1"], "--window", 100)


@pytest.mark.parametrize("draw", ["4.4", "3.2"])
def test_every_event_of_the_deep_reads_at_28_and_14_fold(draw, real, require, tmp_path):
    deep = real / "deep"
    (tmp_path / "reference.fa").symlink_to(deep / "reference.fa")
    options = ["-b", "-T", tmp_path / "reference.fa", "-s", draw, "-o", tmp_path / "drawn.bam", deep / "NA12878.cram"]
    pysam.view(*map(str, options), catch_stdout=False)
    (sheet := tmp_path / "samples.tsv").write_text("sample\talignments\nNA12878\tdrawn.bam\n")
    calls = Stages(deep / "bam.yaml", tmp_path / "out", samples=str(sheet)).call()
    assert [call.alts for call in calls if abs(call.pos - 1_113_585) < 20] == [("<INS:ME>",)]  # an old Alu, and no SVA
    figures = perfect("recall", "MEI", "DEL", "INV", "INS") + perfect("precision", "MEI", "INV")
    own = ["DEL.precision>=0.95", "INS.precision>=0.94"]  # the truth lacks the donor's own alleles of tandem repeats
    require(deep, tmp_path / "out", figures + own, "--lenient", "--window", 100)


def test_a_collapsed_region_gives_few_calls(real, tmp_path):
    assert len(passing(Stages(real / "collapsed" / "bam.yaml", tmp_path).call())) <= 3  # two are one pair


def test_a_library_rich_in_artefacts_gives_every_event_and_nothing_else(real, require, tmp_path):
    stages = Stages(real / "noisy" / "bam.yaml", tmp_path)
    assert len(passing(stages.call())) == 15
    require(real / "noisy", tmp_path, perfect("recall", "DEL", "INV", "INS"), "--window", 100)


def test_a_tumour_line_alone_has_its_translocations_and_no_contamination(real, require, tmp_path):
    stages = Stages(real / "skbr3" / "bam.yaml", tmp_path)
    assert {record.info["SVTYPE"] for record in passing(stages.call())} == {"BND"}
    require(real / "skbr3", tmp_path, ["BND.recall>=1", "BND.precision>=1"], "--window", 100)
    assert Libraries(*stages.of_units("libraries")).contamination == 0


def test_the_tiny_trio(tiny, require, tmp_path):
    Stages(tiny / "bam.yaml", tmp_path).call()
    require(tiny, tmp_path, ["MEI.f1>=0.9", "DEL.f1>=0.85", "denovo.false<=0"])


def test_the_tiny_child_from_fastq(tiny, child_sheet, require, tmp_path):
    Stages(tiny / "fastq.yaml", tmp_path, samples=child_sheet).call()
    require(tiny, tmp_path, ["MEI.f1>=0.9", "DEL.f1>=0.85"], "--samples", "child")


def align_screened(fastq_1, fastq_2, genome, bam, out_json, settings, threads):
    """`align` as the workflow runs it when only elements are wanted."""
    *kept, counts = (bam.with_name(name) for name in ("kept_1.fq", "kept_2.fq", "screened.json"))
    screen_fastq(fastq_1, fastq_2, genome.with_name("chrN.fa"), *kept, counts, settings, threads)
    align(*kept, genome, bam, out_json, settings, threads, counts)


def test_the_short_way_on_the_tiny_child(tiny, child_sheet, require, monkeypatch, tmp_path):
    monkeypatch.setattr("stages.align", align_screened)
    stages = Stages(tiny / "fastq.yaml", tmp_path, samples=child_sheet, types=["MEI"])
    assert not Alignments.load(stages.layout.alignments(stages.cohort.rows[0].id)).complete
    stages.call()
    require(tiny, tmp_path, ["MEI.f1>=0.9"], "--samples", "child")
