"""References, libraries, aligners and samples as users bring them, from the reads to the VCF and the report."""

import gzip
import re
import shutil
import subprocess
from random import Random
from xml.etree import ElementTree

import pysam
import pytest
from configs import check_file
from conftest import run_python
from stages import Stages, passing
from test_doors import assert_refused
from test_messy_alignments import ALU, EVENTS, GENOME, assert_found, pairs
from test_workflow import forget_child, same_calls

from varhound.core.dna import reverse_complement
from varhound.core.run import Run
from varhound.demo.events import Event, deletion, element, haplotype
from varhound.demo.simulate import (
    Person,
    Sequencing,
    mutated,
    random_bases,
    read_pairs,
    write_fasta,
    write_fastq,
    write_study,
)
from varhound.output.evidence import merge_evidence
from varhound.report.page import write_report

CARRIER = Person("a", (EVENTS, []))
FASTQ = ("a_R1.fastq.gz", "a_R2.fastq.gz")
ALIGNERS = {
    "bwa": [["bwa", "index", "-p", "index", "reference.fa"], ["bwa", "mem", "index", *FASTQ]],
    "bowtie2": [
        ["bowtie2-build", "reference.fa", "index"],
        ["bowtie2", "-X", "1000", "-x", "index", "-1", FASTQ[0], "-2", FASTQ[1]],
    ],
    "minimap2": [["minimap2", "-ax", "sr", "reference.fa", *FASTQ]],
}


def study(folder, reference=GENOME):
    """The reads of CARRIER, whatever the reference."""
    config = write_study(folder, GENOME, [CARRIER], {"AluY": ALU})
    write_fasta(reference, folder / "reference.fa")
    return config


@pytest.fixture
def realign(program, tmp_path):
    """A function that puts another aligner's sorted BAM in the place of the study's FASTQ."""

    def run(aligner):
        for name, *arguments in ALIGNERS[aligner]:
            done = subprocess.run([program(name), *arguments], cwd=tmp_path, capture_output=True, check=True)
        (tmp_path / "a.sam").write_bytes(done.stdout)
        pysam.sort("-o", str(tmp_path / "a.bam"), str(tmp_path / "a.sam"))
        (tmp_path / "samples.tsv").write_text("sample,alignments\na,a.bam\n")

    return run


def report_of(stages):
    bams = [stages.layout.supporting_reads(unit.id) for unit in stages.cohort.units]
    merge_evidence(stages.cohort, bams, stages.layout.evidence_bam)
    prepared = (stages.genome.with_name(name) for name in ("genome.fa", "chrN.fa", "chrN.parquet"))
    write_report(Run(stages.layout, stages.config, stages.cohort, *prepared), stages.layout.report)
    return stages.layout.report.read_text()


def test_a_packed_reference_in_a_read_only_folder_gives_the_same_calls(realign, tmp_path):
    config, folder = study(tmp_path), tmp_path / "read-only"
    realign("minimap2")
    clean = Stages(config, tmp_path / "clean")
    folder.mkdir()
    options = ["-C", "-T", str(tmp_path / "reference.fa"), "-o", str(folder / "a.cram")]
    pysam.view(*options, str(tmp_path / "a.bam"), catch_stdout=False)
    (tmp_path / "reference.fa").unlink()
    lines = [">1 a remark", GENOME["1"][:70].lower(), GENOME["1"][70:9000], GENOME["1"][9000:].lower()]
    (folder / "reference.fa.gz").write_bytes(gzip.compress("\r\n".join(lines).encode()))
    (folder / "samples.tsv").write_text("sample,alignments\na,a.cram\n")
    folder.chmod(0o555)
    before = set(folder.iterdir())  # root may write here all the same
    keys = {"reference": str(folder / "reference.fa.gz"), "samples": str(folder / "samples.tsv")}
    assert check_file(config, keys) == []
    assert list(map(str, Stages(config, tmp_path / "out", **keys).call())) == list(map(str, clean.call()))
    assert set(folder.iterdir()) == before
    assert_found(clean)


def test_thousands_of_contigs_shorter_than_a_fragment(tmp_path):
    random = Random(1)
    scraps = {f"scrap{number}": random_bases(random, random.randint(1, 400)) for number in range(2000)}
    config = study(tmp_path, dict(list(scraps.items())[:1000]) | GENOME | scraps)
    sequenced = {name: bases for name, bases in list(scraps.items())[::20] if len(bases) >= 150}
    write_fastq(pairs() + list(read_pairs(random, [sequenced], Sequencing())), *(tmp_path / name for name in FASTQ))
    assert_found(Stages(config, tmp_path / "out"))


@pytest.mark.parametrize("aligner", [None, "bwa"], ids=["fastq", "bwa"])
@pytest.mark.parametrize("allele", ["reference", "variant"])
def test_alt_contigs_and_decoys_cost_no_call(aligner, allele, realign, tmp_path):
    """The alt contig spans every event, and has either allele of them. The decoy holds the inserted element."""
    random = Random(2)
    alt = haplotype(GENOME, EVENTS if allele == "variant" else [])["1"][2000:-2000]
    decoy = random_bases(random, 2000) + ALU + random_bases(random, 2000)
    config = study(tmp_path, GENOME | {"1_KI270762v1_alt": mutated(random, alt, 0.002), "hs37d5": decoy})
    if aligner:
        realign(aligner)
    assert_found(Stages(config, tmp_path / "out"))


def test_contigs_that_only_one_side_has_cost_a_warning_and_no_call(realign, tmp_path):
    random = Random(3)
    virus = {"EBV": random_bases(random, 3000)}
    config = study(tmp_path, virus | GENOME)
    write_fastq(pairs() + list(read_pairs(random, [virus], Sequencing())), *(tmp_path / name for name in FASTQ))
    realign("minimap2")
    write_fasta(GENOME | {"MT": random_bases(random, 3000)}, tmp_path / "reference.fa")
    extra, missing = check_file(config)
    assert "the reference lacks EBV" in extra
    assert "lacks the reference's MT" in missing
    assert_found(Stages(config, tmp_path / "out"))


def test_the_whole_human_library_adds_no_false_element(public_data, tmp_path):
    library = public_data / "formats" / "dfam_human.fa.gz"
    calls = Stages(public_data / "real" / "na12878" / "bam.yaml", tmp_path, elements=str(library)).call()
    elements = [(record.alts[0], record.pos) for record in passing(calls) if record.alts[0].startswith("<INS:ME")]
    assert elements == [("<INS:ME:ALU>", pytest.approx(143_572, abs=10))]


@pytest.mark.parametrize("aligner", ALIGNERS)
def test_alignments_of_other_aligners(aligner, realign, tmp_path):
    config = study(tmp_path)
    realign(aligner)
    assert_found(Stages(config, tmp_path / "out"))


def test_lanes_of_trimmed_and_empty_reads_make_one_sample(tmp_path):
    config, random = study(tmp_path), Random(4)
    lengths = [0, 20, *range(70, 151, 4)]
    reads = [tuple(bases[: random.choice(lengths)] for bases in pair) for pair in pairs(depth=45)]
    for lane in range(3):
        write_fastq(reads[lane::3], tmp_path / f"{lane}_1.fq.gz", tmp_path / f"{lane}_2.fq.gz")
    rows = "".join(f"a,{lane}_1.fq.gz,{lane}_2.fq.gz\n" for lane in range(3))
    (tmp_path / "samples.tsv").write_text(f"sample,fastq_1,fastq_2\n{rows}")
    assert_found(Stages(config, tmp_path / "out"))


def test_the_report_names_a_pile_up(tmp_path):
    config, random = study(tmp_path), Random(5)
    starts = random.choices(range(22_100, 22_700), k=4000)
    pile = [(GENOME["1"][start : start + 150], random_bases(random, 150)) for start in starts]
    write_fastq(pairs() + pile, *(tmp_path / name for name in FASTQ))
    assert_found(stages := Stages(config, tmp_path / "out"))
    assert "were thinned at 1:22,001-23,000" in report_of(stages)


def test_sample_names_reach_the_vcf_as_typed(tmp_path):
    names, genome = ["001", "NA", "1e5", "a.b-c", "Zoë", "my sample"], {"1": GENOME["1"][:4000]}
    people = [Person(name, [[deletion("1", 1500, 2500)] * (name == "Zoë")]) for name in names]
    (record,) = Stages(write_study(tmp_path, genome, people), tmp_path / "out").call()
    genotypes = [(name, own["GT"]) for name, own in record.samples.items()]
    assert genotypes == [(name, (1, 1) if name == "Zoë" else (0, 0)) for name in names]


@pytest.mark.parametrize(("sex", "expected"), [("male", {"X": (1,), "Y": (1,)}), ("female", {"X": (1, 1)})])
def test_reads_on_y_give_no_call_in_a_female(sex, expected, tmp_path):
    genome = {name: GENOME["1"][start : start + 6000] for name, start in (("1", 0), ("X", 6000), ("Y", 12_000))}
    person = Person("a", [[deletion(name, 2500, 3500) for name in "XY"]], {"sex": sex})
    calls = Stages(write_study(tmp_path, genome, [person]), tmp_path / "out").call()
    assert {record.contig: record.samples["a"]["GT"] for record in passing(calls)} == expected
    assert [record.contig for record in calls if any(record.samples["a"]["GT"])] == list(expected)


@pytest.mark.parametrize("inverted", [False, True])
def test_a_balanced_translocation_is_two_pairs_of_breakends(inverted, tmp_path):
    one, two = GENOME["1"][:8000], GENOME["1"][8000:16_000]
    joined = reverse_complement(two) if inverted else two
    at = 3000 if inverted else 5000
    swap = [
        Event("BND", "1", 3000, 8000, joined[at:], 3000, 0),
        Event("BND", "2", 0, 8000, joined[:at] + one[3000:], 5000, 0),
    ]
    config = write_study(tmp_path, {"1": one, "2": two}, [Person("a", (swap, []))])
    calls = {record.id: record for record in passing(Stages(config, tmp_path / "out").call(types=["BND"]))}
    shapes = []
    for record in calls.values():
        mate = calls[record.info["MATEID"][0]]
        assert (mate.info["MATEID"][0], record.samples["a"]["GT"]) == (record.id, (0, 1))
        assert record.ref == {"1": one, "2": two}[record.contig][record.pos - 1]
        assert record.pos == pytest.approx({"1": 3000, "2": 5000}[record.contig], abs=5)
        shapes.append(
            (record.contig, record.alts[0].replace(f"{mate.contig}:{mate.pos}", "p").replace(record.ref, "t"))
        )
    forms = ("[p[t", "t]p]") if inverted else ("]p]t", "t[p[")
    assert sorted(shapes) == [(contig, form) for contig in "12" for form in forms]


def test_a_somatic_element_reaches_the_vcf_and_the_reports_picture(tmp_path):
    """It is in two fifths of the tumour's cells, beside a deletion that the normal has too."""
    inherited, new = deletion("1", 10_000, 11_500), element(GENOME, "1", 5000, ALU)
    normal = Person("blood", ([inherited], []))
    tumour = Person("tumour", [[inherited]] * 5 + [[new]] * 2 + [[]] * 3, {"normal": "blood"}, Sequencing(depth=60))
    stages = Stages(write_study(tmp_path, GENOME, [tumour, normal], {"AluY": ALU}), tmp_path / "out")
    calls = passing(stages.call())
    assert [(call.alts[0], "SOMATIC" in call.info) for call in calls] == [("<INS:ME:ALU>", True), ("<DEL>", False)]
    assert calls[0].samples["tumour"]["SQ"] >= 20
    assert [own["GT"] for own in calls[0].samples.values()] == [(0, 1), (0, 0)]

    candidates = report_of(stages).partition("<h3>Somatic calls</h3>")[2].partition("<h3>")[0]
    (picture,) = re.findall(r"<noscript>(.*?)</noscript>", candidates, re.DOTALL)
    assert calls[0].id in picture
    tracks = {
        name.text: {path.get("class") for path in track.findall("{*}path")}
        for track in ElementTree.fromstring(picture).findall("{*}g")
        for name in track.findall("{*}text[@class='name']")
    }
    assert tracks["tumour"] >= {"depth", "read pair", "read split"}
    assert tracks["blood"] == {"rule", "depth", "read ordinary", "link ordinary"}


def test_a_run_that_cannot_write_resumes_to_the_same_calls(demo, varhound, tmp_path):
    """A limit on the size of a file stands in for a full disk."""
    outdir = shutil.copytree(demo, tmp_path / "out", symlinks=True)
    size = max(path.stat().st_size for path in outdir.glob("work/units/child*/*.bam")) // 2
    forget_child(outdir)
    (outdir / "calls.vcf.gz").unlink()
    shutil.rmtree(outdir / "work" / "cohort")
    command = ["run", demo / "input" / "config.yaml", "write_calls", "--outdir", outdir, "--cores", 2]
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"
    terminal = run_python("-c", f"{limit}; from varhound.cli import main; raise SystemExit(main())", *command, status=1)
    assert_refused(terminal, "Error:", "disk")
    assert not [*outdir.glob("calls.vcf.gz"), *outdir.glob("work/units/child*/*.bam")]
    varhound(*command)
    assert same_calls(outdir, demo)
