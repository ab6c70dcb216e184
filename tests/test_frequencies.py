"""Frequencies from other call sets. The records follow the forms of gnomAD-SV, 1000 Genomes and HGSVC."""

import gzip
import random

import numpy as np
import pysam
import pytest
from finished_run import call, finished_run, genotypes, write_calls

from varhound.annotation import frequencies
from varhound.annotation.frequencies import CallIndex, match_frequencies
from varhound.annotation.matching import match, variant_of
from varhound.core.errors import UserError
from varhound.formats.config import examine_file
from varhound.formats.frequency_sources import check_source, read_source, source_bases
from varhound.output.callset import CallSet
from varhound.output.tsv import write_tables
from varhound.output.vcf import write_vcf
from varhound.reference.genome import Genome
from varhound.reference.survey import Survey

CONTIGS = {"chr1": 60_000, "chr2": 30_000, "chrX": 10_000, "chrM": 1000}
DEL = call("DEL", 1000, 1000)
ROUGH = call("DEL", 1000, 1000, precise=False, by_depth=True)
EXONS = call("DEL", 5000, 200, precise=False, start_low=3000, end_high=8000)
DUP = call("DUP", 1000, 1000)
ALU = call("MEI", 1000, 300, family="Alu", subfamily="AluYa5")
L1 = call("MEI", 1000, 6000, family="L1")
OPEN = call("INS", 1000, 400, length_high=100_000)
REPEAT = call("INS", 1000, 120, tandem=True, repeat_start=1000, repeat_end=1600)
PAIR = call("BND", 1000, side=1, mate_side=-1, source_contig=1, source_start=5000, source_end=5000)
LONG_PAIR = call("BND", 1000, side=1, mate_side=-1, source_contig=0, source_start=55_000, source_end=55_000)
STATES = "1 1000 N <CN=0>,<CN=1>,<CN=2>,<CN=3>,<CN=5> MULTIALLELIC END=2000;AF=0.1,0.2,0.5,0.1,0.1"


@pytest.fixture(scope="module")
def genome(tmp_path_factory):
    return Genome(finished_run(tmp_path_factory.mktemp("genome"), [DEL], contigs=CONTIGS).genome)


def source(folder, *records, header=""):
    """Each record is CHROM, POS, REF, ALT, FILTER, INFO and any further columns."""
    lines = [f"##fileformat=VCFv4.2\n{header}#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"]
    for record in records:
        contig, position, ref, alt, *rest = record.split()
        lines.append("\t".join([contig, position, ".", ref, alt, ".", *rest]))
    path = folder / "source.vcf"
    path.write_text("\n".join(lines) + "\n")
    return path


def gained(*lengths):
    return ",".join("A" + "C" * length for length in lengths)


CASES = {
    "AF before counts": (DEL, ["chr1 1010 N <DEL> PASS AFR_AF=0.9;END=2030;AC=1;AN=2;AF=0.1"], 0.1),
    "counts": (DEL, ["1 1000 N <DEL> . SVLEN=-1000;AF=.;AC=1;AN=8"], 0.125),
    "genotypes": (DEL, ["1 1000 N <DUP>,<DEL> . END=2000 GT:GQ 0|2:9 1/2:9 .|0:1 ./. 2"], 0.5),
    "no frequency": (DEL, ["1 1000 N <DEL> . END=2000;AC=0;AN=0"], None),
    "spelled": (DEL, [f"1 1000 {gained(1000)} A . AF=0.2"], 0.2),
    "other type": (DEL, ["1 1000 N <DUP> . END=2000;AF=0.1"], None),
    "within a longer one": (DEL, ["1 500 N <DEL> . END=5000;AF=0.1"], None),
    "other ends": (DEL, ["1 1400 N <DEL> . END=2400;AF=0.1"], None),
    "depth in the source": (DEL, ["1 1400 N <DEL> . END=2400;ALGORITHMS=depth;AF=0.1"], 0.1),
    "depth in the call": (ROUGH, ["1 1400 N <DEL> . END=2400;AF=0.1"], 0.1),
    "ends between baits": (EXONS, ["1 3500 N <DEL> . END=7000;AF=0.1"], 0.1),
    "beside the exon": (EXONS, ["1 3500 N <DEL> . END=4900;AF=0.1"], None),
    "slid along homology": (call("DEL", 1000, 60, homology="A" * 90), ["1 1080 N <DEL> . END=1140;AF=0.1"], 0.1),
    "filtered": (DEL, ["1 1000 N <DEL> HIGH_NCR END=2000;AF=0.1"], None),
    "listed twice": (DEL, ["1 1000 N <DEL> . END=2000;AF=0.001", "1 1002 N <DEL> . END=2001;AF=0.3"], 0.3),
    "its own record": (DEL, ["1 1000 N <DEL> . END=2000;AF=0.001", "1 1100 N <DEL> . END=2000;AF=0.3"], 0.001),
    "haplotypes' loss": (DEL, ["1 1000 N <CN0>,<CN2>,<CN3> . END=2000;AF=0.1,0.2,0.3"], 0.1),
    "haplotypes' gains": (DUP, ["1 1000 N <CN0>,<CN2>,<CN3> . END=2000;AF=0.1,0.2,0.3"], 0.5),
    "samples' losses": (DEL, [STATES], 0.2),
    "samples' gains": (DUP, [STATES], 0.15),
    "listed states": (DEL, ["1 1000 N <CNV> MULTIALLELIC END=2000;AF=0;CN_FREQ=0,0.02,0.48,0.5"], 0.01),
    "samples' copies": (DUP, ["1 1000 N <CNV> . END=2000 GT:CN .:2 .:3 .:."], 0.25),
    "males have one X": (
        call("DEL", 1000, 1000, 2),
        ["X 1000 N <CNV> . END=2000;CN_FREQ=0,.5,.5;FEMALE_CN_FREQ=0,0,1"],
        0,
    ),
    "complex": (call("INV", 1000, 1000), ["1 200 N <CPX> . CPX_INTERVALS=DEL_1:200-1000,INV_1:1000-2000;AF=0.1"], 0.1),
    "dispersed": (call("COPY", 1000, 500), ["1 1000 N <CPX> . CPX_TYPE=dDUP;SOURCE=DUP_2:100-600;AF=0.1"], 0.1),
    "element": (ALU, ["1 1015 N <INS:ME:ALU> . END=1066;SVLEN=222;AF=0.1"], 0.1),
    "element elsewhere": (ALU, ["1 1100 N <INS:ME:ALU> . SVLEN=281;AF=0.1"], None),
    "other family": (ALU, ["1 1000 N <INS:ME:LINE1> . SVLEN=300;AF=0.1"], None),
    "family's other name": (L1, ["1 1000 N <INS:ME:LINE1> . SVLEN=-1;AF=0.1"], 0.1),
    "other length": (L1, ["1 1000 N <INS:ME:LINE1> . SVLEN=500;AF=0.1"], None),
    "SVA": (call("MEI", 1000, 3000, family="SVA"), ["1 1000 N <INS:ME:SVA> . SVLEN=1240;AF=0.1"], 0.1),
    "spelled element": (ALU, [f"1 1000 A {gained(301, 60, 303)} . AF=0.1,0.4,0.2"], 0.3),
    "open ended": (OPEN, ["1 1000 N <INS> . SVLEN=5000;AF=0.1", "1 1000 N <INS> . SVLEN=60;AF=0.5"], 0.1),
    "duplication as insertion": (DUP, ["1 1990 N <INS> . SVLEN=1000;AF=0.1", "1 1000 N <INS> . AF=0.5"], 0.1),
    "insertion as duplication": (call("INS", 1000, 200), ["1 1000 N <DUP> . END=1200;AF=0.1"], 0.1),
    "repeat's allele": (REPEAT, [f"1 1500 A {gained(96, 120, 124)} . AF=0.4,0.01,0.3"], 0.01),
    "repeat's other allele": (REPEAT, [f"1 1000 A {gained(96)} . AF=0.4", "1 1000 N <DEL> . END=1120;AF=0.1"], None),
    "repeat of no known span": (call("DEL", 1000, 200, tandem=True), ["1 1000 N <DEL> . END=1160;AF=0.1"], None),
    "breakend from its mate": (PAIR, ["2 5001 N ]1:1000]N . AF=0.1"], 0.1),
    "other sides": (PAIR, ["1 1000 N N]2:5000] . AF=0.1"], None),
    "one end": (PAIR, ["1 1000 N N[2:9000[ . AF=0.1"], None),
    "unresolved": (PAIR, ["1 1030 N <BND> UNRESOLVED SVTYPE=BND;END=1031;CHR2=2;POS2=4990;AF=0.1"], 0.1),
    "junction of a span": (LONG_PAIR, ["1 1000 N <DEL> . END=55000;AF=0.1", "1 1000 N <DUP> . END=55000;AF=1"], 0.1),
}


@pytest.mark.parametrize("case", CASES)
def test_matching(case, genome, tmp_path):
    site, records, expected = CASES[case]
    (found,) = CallIndex([variant_of(site)]).frequencies(source(tmp_path, *records), genome)
    assert np.isnan(found) if expected is None else found == pytest.approx(expected)


def test_the_index_misses_no_match(genome, tmp_path, monkeypatch):
    monkeypatch.setattr(frequencies, "BATCH", 7)
    rng = random.Random(1)
    shapes = [
        (rng.choice(["DEL", "DUP", "INS"]), rng.randint(1, 3000), int(2 ** rng.uniform(5, 14))) for _ in range(400)
    ]
    calls = [variant_of(call(*shape, precise=rng.random() < 0.5)) for shape in shapes[:200]]
    vcf = source(tmp_path, *(f"1 {start} N <{kind}> . SVLEN={size};AF=0.1" for kind, start, size in shapes[200:]))
    others = [variant for _, _, variant in read_source(vcf, genome)]
    expected = [any(match(each, other) for other in others) for each in calls]
    assert 20 < sum(expected) < 180
    assert np.isfinite(CallIndex(calls).frequencies(vcf, genome)).tolist() == expected


def test_an_earlier_run_is_a_source_and_the_outputs_name_it(tmp_path):
    shared = [DEL, ALU, REPEAT, PAIR]
    table = genotypes([[1, 0, 0], [1, 1, 0], [1, 1, 1], [2, 2, 2]])
    earlier = write_calls(finished_run(tmp_path / "earlier", shared, table, contigs=CONTIGS)).vcf
    sources = {"our-lab": earlier, "other": source(tmp_path, "1 1000 N <DEL> . END=2000;AF=2.5e-05")}
    run = finished_run(tmp_path / "now", [*shared, call("INV", 9000, 500)], contigs=CONTIGS, frequencies=sources)
    calls, found, layout = run.layout.cohort_table("calls"), run.layout.cohort_table("frequencies"), run.layout
    match_frequencies(sources, calls, run.genome, found)
    expected = [{"our-lab": 0.1667, "other": 2.5e-05}, {"our-lab": 0.3333}, {"our-lab": 0.5}, {"our-lab": 1}, {}]
    assert [each.frequencies for each in CallSet.of(run).calls()] == expected

    inputs = run.cohort, calls, layout.cohort_table("genotypes"), run.genome, None
    write_vcf(*inputs, layout.vcf, frequencies=found)
    write_tables(*inputs, layout.calls_tsv, layout.de_novo_tsv, frequencies=found)
    with pysam.VariantFile(layout.vcf) as vcf:
        values = {record.id: record.info.get("FREQ_our_lab") for record in vcf}
    assert (values[REPEAT.id], values["INV_0_9000"]) == (0.5, None)
    titles, *rows = (line.split("\t") for line in layout.calls_tsv.read_text().splitlines())
    assert [row[titles.index("frequency:other")] for row in rows] == ["2.5e-05", "", "", "", ""]


def test_a_run_with_no_calls(genome, tmp_path):
    assert len(CallIndex([]).frequencies(source(tmp_path, STATES), genome)) == 0


@pytest.mark.parametrize(
    ("records", "header", "message"),
    [
        ([], "", "holds no records"),
        ([STATES], "##contig=<ID=1,assembly=b37,length=61000>\n", "another build: its 1 has 61,000 bases"),
        (["1 70000 N <DEL> . END=71000;AF=0.1"], "", "another build"),
        (["NC_1 1000 N <DEL> . END=2000;AF=0.1"], "", "shares no contig"),
        (["1 1000 N <DEL> . END=2000"], "", "gives no frequencies"),
        (["1 1000 N <DEL> . END=2000;AF=12"], "", "line 3.*12 is no frequency"),
        (["1 1000 N <DEL> . END=x;AF=0.1"], "", "line 3.*number"),
        ([f"1 1000 N <DEL> . END={10**30};AF=0.1"], "", "line 3.*number"),
        ([STATES, "1 1000 N <DEL>"], "", "line 4.*damaged"),
    ],
)
def test_faults(records, header, message, genome, tmp_path):
    with pytest.raises(UserError, match=message):
        check_source(source(tmp_path, *records, header=header), genome)


def test_empty_and_cut_files(genome, tmp_path):
    packed, path = gzip.compress(source(tmp_path, STATES).read_bytes()), tmp_path / "cut.vcf.gz"
    for content, message in [(b"", "empty|not a VCF"), (packed[:-12], "cut short")]:
        path.write_bytes(content)
        with pytest.raises(UserError, match=message):
            check_source(path, genome)


def test_another_mitochondrion_is_only_left_out(genome, tmp_path):
    vcf = source(tmp_path, STATES, "MT 10 N <INV> . END=500;AF=0.1", header="##contig=<ID=MT,length=1002>\n")
    assert check_source(vcf, genome) == []
    assert {variant.contig for _, _, variant in read_source(vcf, genome)} == {0}


def test_without_lengths_ref_tells_the_build(genome, tmp_path):
    fasta = tmp_path / "genome.fa"
    fasta.write_text(f">chr1\n{genome.fetch(0, 0, 5000)}\n")

    def check(shift):
        bases = {at: genome.fetch(0, at + shift - 1, at + shift) for at in range(100, 4000, 100)}
        vcf = source(tmp_path, *(f"1 {at} {base} <DEL> . SVLEN=90;AF=0.1" for at, base in bases.items()))
        wanted = {position for name, position in source_bases([str(vcf)]) if name == "chr1"}
        return check_source(vcf, Survey(fasta, {"chr1": wanted}, False))

    assert check(0) == []
    with pytest.raises(UserError, match="another build: REF"):
        check(7)


def test_the_key(tmp_path, monkeypatch):
    path = tmp_path / "study" / "config.yaml"
    path.parent.mkdir()
    path.write_text("reference: r.fa\nsamples: s.csv\ntypes: DEL\nfrequencies:\n  1000: sets/a.vcf\n")
    monkeypatch.chdir(tmp_path)
    assert examine_file(path)[0]["frequencies"] == {"1000": str(path.parent / "sets" / "a.vcf")}
    assert examine_file(path, {"frequencies": "{lab: b.vcf}"})[0]["frequencies"] == {"lab": str(tmp_path / "b.vcf")}
    for wrong, message in {"a.vcf": "mapping", "{a b: c.vcf}": "the name", "{a: }": "each value"}.items():
        (problem,) = examine_file(path, {"frequencies": wrong})[1]
        assert message in problem.cause
