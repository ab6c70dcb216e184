"""The comparison with Genome in a Bottle, on a stand-in whose truth is spelled out as theirs is."""

from random import Random

import pysam
import pytest
from conftest import BENCHMARKS, lacking, run_python
from giab import inputs
from giab.bench import find_truvari
from giab.convert import NO_LENGTH, convert
from sets.fasta import write_fasta

from varhound.core.errors import UserError
from varhound.demo.simulate import random_bases

BASES = random_bases(Random(1), 40_000)
HEADER = [
    "##fileformat=VCFv4.2",
    f"##contig=<ID=1,length={len(BASES)}>",
    '##FILTER=<ID=LowQual,Description="">',
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="">',
]
# Position, ALT, FILTER, INFO, and the genotypes of the mother and of HG002.
CALLS = [
    "2010 <DEL:ME:ALU> PASS SVTYPE=DEL;END=2320;SVLEN=-310 0/0 0/1",
    "5000 <INS:ME:ALU> PASS SVTYPE=INS;END=5000;SVLEN=320 0/0 0/1",
    "8000 <DUP:TANDEM> PASS SVTYPE=DUP;END=10000;SVLEN=2000 0/0 1",
    "14000 <DEL> LowQual SVTYPE=DEL;END=14080;SVLEN=-80 0/0 0/1",
    "17000 <DEL> PASS SVTYPE=DEL;END=17500;SVLEN=-500 0/1 0/0",
    "20000 <INV> PASS SVTYPE=INV;END=21000;SVLEN=1000 0/0 0/1",
    "24000 <INS> PASS SVTYPE=INS;END=24000 0/0 ./1",
    "35000 <DEL> PASS SVTYPE=DEL;END=35500;SVLEN=-500 0/0 0/1",  # outside the BED
]
# Position, bases lost, bases gained, genotype.
TRUTH = [
    (2000, 310, "", "1|0"),
    (5000, 0, "ACGT" * 78, "1|1"),
    (8000, 0, BASES[8000:10_000], "1|1"),
    (14_000, 80, "", "0|1"),
    (28_000, 200, "", "0|0"),
]


def write_vcf(path, samples, records):
    lines = [f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {samples}", *records]
    path.write_text("\n".join(HEADER + [line.replace(" ", "\t") for line in lines]) + "\n")
    pysam.tabix_index(str(path), preset="vcf")


@pytest.fixture
def folder(tmp_path):
    write_fasta(tmp_path / "reference.fa", {"1": BASES})
    (tmp_path / "regions.bed").write_text("1\t0\t30000\n")
    calls = []
    for position, alt, verdict, info, mother, son in map(str.split, CALLS):
        calls.append(f"1 {position} . N {alt} . {verdict} {info} GT {mother} {son}")
    write_vcf(tmp_path / "calls.vcf", "HG004 HG002", calls)
    truth = []
    for position, lost, gained, genotype in TRUTH:
        ref = BASES[position - 1 : position + lost]
        truth.append(f"1 {position} . {ref} {ref[0]}{gained} . PASS . GT {genotype}")
    write_vcf(tmp_path / "truth.vcf", "HG002", truth)
    return tmp_path


def test_the_samples_calls_become_plain_insertions_and_deletions(folder):
    reference = inputs.open_reference(folder / "reference.fa")
    sample = inputs.choose_sample(folder / "calls.vcf.gz", None)
    notes = convert(folder / "calls.vcf.gz", sample, reference, folder / "converted.vcf.gz")
    with pysam.VariantFile(folder / "converted.vcf.gz") as vcf:
        assert list(vcf.header.samples) == ["HG002"]
        records = [(record.pos, record.alts[0], record.info["SVLEN"]) for record in vcf.fetch("1")]
    assert records == [
        (2010, "<DEL>", -310),
        (5000, "<INS>", 320),
        (8000, "<INS>", 2000),
        (24_000, "<INS>", 50),
        (35_000, "<DEL>", -500),
    ]
    assert notes == {"INV records, left out": 1, NO_LENGTH: 1}


@pytest.mark.parametrize(("contigs", "cause"), [({"chr1": BASES}, "reference lacks"), ({"1": "ACGT"}, "40000 bases")])
def test_another_build_is_refused(folder, contigs, cause):
    reference = inputs.open_reference(write_fasta(folder / "other.fa", contigs))
    with pytest.raises(UserError, match=cause):
        inputs.check_truth(folder / "truth.vcf.gz", folder / "regions.bed", reference)
    with pytest.raises(UserError, match=cause):
        inputs.check_calls(folder / "calls.vcf.gz", reference)


def test_the_command_scores_by_type_and_size(folder):
    if not find_truvari():
        lacking("needs truvari: pip install truvari")
    options = ["--truth", "truth.vcf.gz", "--bed", "regions.bed", "--reference", "reference.fa"]
    printed = run_python(BENCHMARKS / "hg002.py", "calls.vcf.gz", "out", *options, cwd=folder)
    assert [line for line in printed.splitlines() if line.count("|") == 8][2:] == [
        "| DEL | 50 to 99 | 1 | 0.000 | 0 | - | - |",
        "| DEL | 300 to 999 | 1 | 1.000 | 1 | 1.000 | 1.000 |",
        "| DEL | all | 2 | 0.500 | 1 | 1.000 | 1.000 |",
        "| INS | 50 to 99 | 0 | - | 1 | 0.000 | - |",
        "| INS | 300 to 999 | 1 | 1.000 | 1 | 1.000 | 0.000 |",
        "| INS | 1,000 to 9,999 | 1 | 1.000 | 1 | 1.000 | 1.000 |",
        "| INS | all | 2 | 1.000 | 3 | 0.667 | 0.500 |",
        "| all | all | 4 | 0.750 | 4 | 0.750 | 0.667 |",
    ]
