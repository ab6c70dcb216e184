"""calls.vcf.gz as other programs read it, and as `sites` reads it back."""

import gzip
import re
import subprocess
from dataclasses import replace

import numpy as np
import pysam
import pytest
from finished_run import CONTIGS, TRIO, call, finished_run, genotypes, write_calls

from varhound.alleles.given_sites import read_sites
from varhound.core import store
from varhound.core.cohort import Sample
from varhound.core.dna import reverse_complement
from varhound.core.errors import UserError
from varhound.core.run import Run
from varhound.core.settings import GivenSettings
from varhound.core.tables import CALLS, SITES, SUPPORT
from varhound.discovery.files import SiteFiles
from varhound.formats import indexed
from varhound.formats.config import settings
from varhound.genotyping.filters import FILTERS
from varhound.output.info import population_keys
from varhound.reference.chrn import ChrN, build_chrn
from varhound.reference.genome import Genome

ALU = {"family": "ALU", "subfamily": "AluYa5", "element_end": 281}
SIDES = [(1, -1), (1, 1), (-1, 1), (-1, -1)]
# fmt: off
EVERY_KIND = [
    call("MEI", 1000, 310, **ALU, strand=1, tsd="AAGT", poly_a=25, left_sequence="GGCC", right_sequence="AAAA",
         start_high=1004, end_high=1004, length_low=300, de_novo=True, mosaic=True),
    call("MEI", 2000, 900, family="Ty1/a b,c>", subfamily="x;y=1%", strand=-1, element_start=5000, element_end=6000,
         inverted=True, ncai=True, lost=7, source_contig=1, source_start=10, source_end=90),
    call("DEL", 3000, 300, **ALU, strand=-1, homology="ACG", start_high=3003, end_high=3303, left_sequence="TT"),
    call("DEL", 4000, 5000, precise=False, start_low=3950, end_high=9040, length_low=4900, length_high=5100),
    call("DUP", 10_000, 700, tandem=True, somatic=True),
    call("INV", 12_000, 2000),
    call("INS", 15_000, length_low=200, length_high=900, left_sequence="ACGT"),
    call("COPY", 16_000, 500, source_contig=1, source_start=99, source_end=599, strand=-1, source_name="L1 (old)"),
    call("INS", 18_000, 600, length_low=350, length_high=5000),
    call("INS", 17_000, filters=";".join(rule.name for rule in FILTERS[:2])),
    *(call("BND", 100 + 100 * number, contig=2, side=side, mate_side=mate_side, source_contig=number % 2,
           source_start=2500 + number, source_end=2500 + number, start_low=90, end_high=700)
      for number, (side, mate_side) in enumerate(SIDES)),
]
# fmt: on
ODD_SAMPLES = [
    Sample(name, f"s{number}", population=population)
    for number, (name, population) in enumerate([("=1+1", 'a "b"'), ("Zoë <b>", "a__b_"), ("001", "a__b_")])
]


def records(path):
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        return {row[2]: row for row in (line.rstrip("\n").split("\t") for line in lines if line[0] != "#")}


def info(row):
    return dict(item.partition("=")[::2] for item in row[7].split(";"))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    run = finished_run(tmp_path_factory.mktemp("run"), EVERY_KIND, samples=ODD_SAMPLES)
    write_calls(run)
    return run


@pytest.mark.parametrize("calls", [EVERY_KIND, [], [call("DEL", 0, 100), call("INS", 60_000)]])
def test_bcftools_has_no_complaint(tmp_path, program, calls):
    run = finished_run(tmp_path, calls, samples=ODD_SAMPLES)
    path = write_calls(run).vcf
    for options in (["view"], ["view", "-r", "chr1"], ["view", "-Ou", "-s", "001"]):
        assert subprocess.run([program("bcftools"), *options, path], capture_output=True, check=True).stderr == b""
    subprocess.run([program("bcftools"), "norm", "-c", "e", "-f", run.genome, path], capture_output=True, check=True)
    with pysam.VariantFile(path) as file:
        assert list(file.header.samples) == ["=1+1", "Zoë <b>", "001"]


def test_records_follow_the_specification(run):
    rows = records(run.layout.vcf)
    assert rows["MEI_0_1000"][4:7] == ["<INS:ME:ALU>", "99.5", "PASS"]
    expected = {"SVTYPE": "INS", "END": "1000", "SVLEN": "310", "MEINFO": "AluYa5,1,281,+", "TSDLEN": "4", "DENOVO": ""}
    assert expected.items() <= info(rows["MEI_0_1000"]).items()
    assert rows["DEL_0_3000"][4] == "<DEL:ME:ALU>"
    assert {"END": "3300", "SVLEN": "-300", "HOMLEN": "3", "CIPOS": "0,3"}.items() <= info(rows["DEL_0_3000"]).items()
    assert {"IMPRECISE": "", "CIEND": "0,40", "CILEN": "-100,100"}.items() <= info(rows["DEL_0_4000"]).items()
    assert [rows[name][4] for name in ("DUP_0_10000", "INV_0_12000", "COPY_0_16000")] == [
        "<DUP:TANDEM>",
        "<INV>",
        "<INS>",
    ]
    assert info(rows["COPY_0_16000"])["SOURCE"] == "HLA-A*01:01|x%3D1%3By,100,599,-"
    assert "SVLEN" not in info(rows["INS_0_15000"])


def test_a_breakend_pair_is_two_sorted_records_that_name_each_other(run):
    rows = records(run.layout.vcf)
    places = [(list(CONTIGS).index(row[0]), int(row[1])) for row in rows.values()]
    assert places == sorted(places)
    spelled = {name: (row[1], row[4].replace(row[3], "t")) for name, row in rows.items() if "chr" in row[4]}
    assert spelled["BND_2_100_1"] == ("100", "t[chr1:2501[")
    assert spelled["BND_2_100_2"] == ("2501", "]chrX:100]t")
    assert spelled["BND_2_200_2"] == ("2501", "t]chrX:200]")
    assert spelled["BND_2_300_1"] == ("301", "]chr1:2502]t")
    assert spelled["BND_2_400_2"] == ("2504", "[chrX:401[t")
    for name in spelled:
        assert info(rows[info(rows[name])["MATEID"]])["MATEID"] == name
        assert not {"END", "SVLEN"} & info(rows[name]).keys()


def breakend_with_insert(side, mate_side):
    mate = {"source_contig": 2, "source_start": 700, "source_end": 700, "mate_side": mate_side}
    return call("BND", 300, side=side, left_sequence="AACG", start_low=298, end_high=305, **mate)


def donor_bases(row, genome):
    """The 10 bases on each side of a breakend, joined as section 5.4 of the specification reads its ALT."""
    before, bracket, contig, position, after = re.fullmatch(r"(\w*)([][])(.+):(\d+)[][](\w*)", row[4]).groups()
    here, there = int(row[1]), int(position)
    start = there - 1 if bracket == "[" else there - 10
    piece = genome.fetch(genome.index[contig], start, start + 10)
    if (bracket == "]") == bool(before):
        piece = reverse_complement(piece)
    if before:
        return genome.fetch(genome.index[row[0]], here - 10, here - 1) + before + piece
    return piece + after + genome.fetch(genome.index[row[0]], here, here + 9)


@pytest.mark.parametrize(("side", "mate_side"), SIDES)
def test_both_breakends_spell_the_donor_with_its_inserted_bases(tmp_path, side, mate_side):
    run = finished_run(tmp_path, [breakend_with_insert(side, mate_side)])
    genome = Genome(run.genome)
    towards = genome.fetch(0, 290, 300) if side > 0 else reverse_complement(genome.fetch(0, 300, 310))
    onwards = genome.fetch(2, 700, 710) if mate_side < 0 else reverse_complement(genome.fetch(2, 690, 700))
    donor = towards + "AACG" + onwards
    first, second = records(write_calls(run).vcf).values()
    assert donor_bases(first, genome) == (donor if side > 0 else reverse_complement(donor))
    assert donor_bases(second, genome) == (donor if mate_side < 0 else reverse_complement(donor))
    assert [(info(row)["CIPOS"], info(row)["CIEND"]) for row in (first, second)] == [("-2,0", "0,5"), ("0,5", "-2,0")]


@pytest.mark.parametrize(("side", "mate_side"), SIDES)
@pytest.mark.parametrize("removed", ["", "BND_0_300_1", "BND_0_300_2"])
def test_either_record_of_a_breakend_pair_gives_the_whole_site(tmp_path, side, mate_side, removed):
    run = finished_run(tmp_path, [breakend_with_insert(side, mate_side)])
    lines = gzip.decompress(write_calls(run).vcf.read_bytes()).decode().splitlines(keepends=True)
    (tmp_path / "part.vcf").write_text("".join(line for line in lines if f"\t{removed}\t" not in line))
    expected = store.read(CALLS, run.layout.cohort_table("calls"))[list(SITES.columns)]
    assert read_back(tmp_path / "part.vcf", run.genome, tmp_path).to_dict("records") == expected.to_dict("records")


def test_reserved_fields_are_declared_as_in_the_specification(run):
    info_numbers = {"SVTYPE": 1, "END": 1, "SVLEN": ".", "IMPRECISE": 0, "CIPOS": 2, "CIEND": 2, "CILEN": 2}
    info_numbers |= {"HOMLEN": ".", "HOMSEQ": ".", "MATEID": ".", "MEINFO": 4, "METRANS": 4, "SOMATIC": 0}
    info_numbers |= {"AC": "A", "AF": "A", "AN": 1}
    format_numbers = {"GT": 1, "GQ": 1, "PL": "G", "DP": 1, "FT": 1, "AD": "R"}
    with pysam.VariantFile(run.layout.vcf) as file:
        assert {name: file.header.info[name].number for name in info_numbers} == info_numbers
        assert {name: file.header.formats[name].number for name in format_numbers} == format_numbers


def test_every_record_has_its_intervals(run):
    fields = {name: info(row) for name, row in records(run.layout.vcf).items()}
    assert all({"CIPOS", "CIEND"} <= found.keys() for found in fields.values())
    assert (fields["INV_0_12000"]["CIPOS"], fields["INV_0_12000"]["CIEND"]) == ("0,0", "0,0")
    assert (fields["MEI_0_1000"]["CIEND"], fields["MEI_0_1000"]["CILEN"]) == ("0,4", "-10,0")
    assert (fields["COPY_0_16000"]["SVLEN"], fields["COPY_0_16000"]["CILEN"]) == ("500", "0,0")
    assert (fields["INS_0_18000"]["SVLEN"], fields["INS_0_18000"]["CILEN"]) == ("600", "-250,4400")


def test_every_form_of_genotype(tmp_path):
    samples = [Sample(f"s{number}", f"s{number}") for number in range(8)]
    table = genotypes(
        [[0, 1, 2, 1, -1, 1, -1, -1]] * 2,
        ploidy=[2, 2, 2, 2, 2, 1, 1, 0],
        partial=np.arange(8) == 3,
        gq=[99, 9, 10, -1, -1, 40, 0, -1],
        dq=[[-1, 31, *[-1] * 6], [-1] * 8],
        depth_ratio=[1.004, 0.5, 0, np.nan, np.inf, 0, 0, np.nan],
    )
    run = finished_run(tmp_path, [call("DEL", 100, 100, de_novo=True), call("INV", 900, 100)], table, samples)
    deletion, inversion = records(write_calls(run).vcf).values()
    assert deletion[8:] == [
        "GT:GQ:PL:DP:FT:AD:PR:SR:RDR:DQ",
        "0/0:99:0,60,120:20:PASS:20,0:10,0:4,0:1.00:.",
        "0/1:9:60,0,60:20:LowGQ:10,10:5,5:2,2:0.50:31",
        "1/1:10:120,60,0:20:PASS:0,20:0,10:0,4:0.00:.",
        "./1:.:60,0,60:20:PASS:10,10:5,5:2,2:.:.",
        "./.:.:0,0,0:0:.:0,0:0,0:0,0:999.00:.",
        "1:40:60,0:20:PASS:10,10:5,5:2,2:0.00:.",
        ".:0:0,0:0:LowGQ:0,0:0,0:0,0:0.00:.",
        ".:.:.:0:.:0,0:0,0:0,0:.:.",
    ]
    assert inversion[8:10] == ["GT:GQ:PL:DP:FT:AD:PR:SR", "0/0:99:0,60,120:20:PASS:20,0:10,0:4,0"]
    assert {"AC": "5", "AN": "8", "AF": "0.625"}.items() <= info(deletion).items()


def test_populations_get_distinct_safe_keys(run):
    assert population_keys(["a b", "a-b", "a_b", "CEU"]) == {"a b": "a_b_2", "a-b": "a_b_3", "a_b": "a_b", "CEU": "CEU"}
    found = info(records(run.layout.vcf)["DUP_0_10000"])
    assert (found["AN_a__b_"], found["AN_a__b__2"], found["AF_a__b_"]) == ("4", "2", "0.5")


def test_genes_and_exons_are_named(tmp_path):
    lines = [("gene", 101, 900, "ID=g;Name=A B"), ("exon", 101, 200, "Parent=g")]
    (tmp_path / "g.gff3").write_text("".join(f"chr1\t.\t{k}\t{s}\t{e}\t.\t+\t.\t{a}\n" for k, s, e, a in lines))
    calls = [call("DEL", 40, 60), call("DEL", 40, 61, id="exon"), call("INS", 500), call("INS", 901)]
    rows = records(write_calls(finished_run(tmp_path, calls, genes=str(tmp_path / "g.gff3"))).vcf)
    hits = [(info(row).get("GENES"), info(row).get("EXONS")) for row in rows.values()]
    assert hits == [(None, None), ("A%20B", "A%20B"), ("A%20B", None), (None, None)]


def test_bytes_depend_on_neither_folder_nor_block_size(run, tmp_path, monkeypatch):
    monkeypatch.setattr("varhound.output.callset.BLOCK_GENOTYPES", 7)
    again = write_calls(finished_run(tmp_path, EVERY_KIND, samples=ODD_SAMPLES))
    assert again.vcf.read_bytes() == run.layout.vcf.read_bytes()


def test_a_long_contig_gets_a_csi_index(tmp_path, monkeypatch, program):
    run = finished_run(tmp_path, EVERY_KIND)
    with monkeypatch.context() as patch:
        patch.setattr(indexed, "BAI_REACH", 1000)
        path = write_calls(run).vcf
    assert gzip.decompress((tmp_path / "calls.vcf.gz.csi").read_bytes())[:3] == b"CSI"
    done = subprocess.run([program("bcftools"), "view", "-Hr", "chr1:1000", path], capture_output=True, check=True)
    assert (done.stdout.count(b"\n"), done.stderr) == (1, b"")
    write_calls(run)
    assert not (tmp_path / "calls.vcf.gz.csi").exists()


def read_back(path, genome, folder):
    build_chrn(None, folder / "chrN.fa", folder / "chrN.parquet", {})
    chrn, out = (
        ChrN(folder / "chrN.fa", folder / "chrN.parquet"),
        SiteFiles(folder / "sites.parquet", folder / "support.parquet"),
    )
    read_sites(path, genome, chrn, out, folder / "unused.tsv", settings(GivenSettings))
    assert store.read(SUPPORT, folder / "support.parquet").empty
    return store.read(SITES, folder / "sites.parquet")


def test_sites_come_back_whole(run, tmp_path):
    calls = store.read(CALLS, run.layout.cohort_table("calls"))
    expected = calls.loc[calls["filters"] == "", list(SITES.columns)].to_dict("records")
    assert len(expected) == len(EVERY_KIND) - 1
    assert read_back(run.layout.vcf, run.genome, tmp_path).to_dict("records") == expected


def test_sites_may_lack_the_intervals_that_are_exact_and_give_inserted_bases_in_info_alone(tmp_path):
    """As the first release writes them."""
    run = finished_run(tmp_path, [*EVERY_KIND, breakend_with_insert(-1, 1)])
    text = gzip.decompress(write_calls(run).vcf.read_bytes()).decode()
    text = re.sub(r"(SVTYPE=(?:BND|INS).*);CIEND=[^;]+", r"\1", text)
    text = re.sub(r";CI(POS|END|LEN)=0,0", "", text)
    text, shortened = re.subn(r"(?<=[][])CGTT|CGTT(?=[][])", "", text)
    (tmp_path / "terse.vcf").write_text(text)
    assert shortened == 2
    assert read_back(tmp_path / "terse.vcf", run.genome, tmp_path).equals(
        read_back(run.layout.vcf, run.genome, tmp_path)
    )


def test_the_demos_sites_come_back_whole(demo, tmp_path):
    run = Run.load(demo)
    calls = store.read(CALLS, run.layout.cohort_table("calls"))
    expected = calls.loc[calls["filters"] == "", list(SITES.columns)].assign(candidate=-1)
    assert read_back(run.layout.vcf, run.genome, tmp_path).to_dict("records") == expected.to_dict("records")


@pytest.mark.parametrize("name", ["a,b", "a>b", "a[1]", "a:1-5", "Zoë"])
def test_sites_come_back_from_a_contig_of_any_name(tmp_path, name):
    calls = [breakend_with_insert(1, -1), call("DEL", 100, 100, contig=2)]
    run = finished_run(tmp_path, calls, contigs={"b": 1000, "a": 500, name: 1000})
    expected = store.read(CALLS, run.layout.cohort_table("calls"))[list(SITES.columns)]
    assert read_back(write_calls(run).vcf, run.genome, tmp_path).to_dict("records") == expected.to_dict("records")


def test_sites_survive_bcftools(run, tmp_path, program):
    subprocess.run([program("bcftools"), "view", "-G", "-o", tmp_path / "plain.vcf", run.layout.vcf], check=True)
    assert read_back(tmp_path / "plain.vcf", run.genome, tmp_path).equals(
        read_back(run.layout.vcf, run.genome, tmp_path)
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("##varhoundFormat=1", "##varhoundFormat=2", "format version 2"),
        ("length=60000", "length=60001", "60,001 bases there and 60,000 here"),
        ("\nchr1\t", "\nI\t", "it has contig I, and this one has chr1"),
        ("\t1000\tMEI_0_1000\t", "\t70000\tMEI_0_1000\t", "another reference: chr1:70000 is"),
        ("END=3300", "END=many", "is not a record of varhound's"),
        ("END=3300", "END=99999999999", "is not a record of varhound's"),
        ("SVLEN=310", "SVLEN=99999999999", "is not a record of varhound's"),
        (",100,599,-", ",6000,6500,-", "its source is beyond"),
        ("\tBND_2_100_1\t", "\trenamed\t", "ends in neither _1 nor _2"),
        ("\tINV_0_12000\t", "\tDUP_0_10000\t", "another call has the ID DUP_0_10000"),
        ("SVTYPE=DUP", "SVTYPE=CNV", "is not a record of varhound's"),
    ],
)
def test_sites_of_another_kind_are_refused(run, tmp_path, old, new, message):
    text = gzip.decompress(run.layout.vcf.read_bytes())
    (tmp_path / "other.vcf").write_bytes(text.replace(old.encode(), new.encode()))
    with pytest.raises(UserError, match=message):
        read_back(tmp_path / "other.vcf", run.genome, tmp_path)


@pytest.mark.parametrize("lost", [1, 28, 500])
def test_sites_that_are_cut_short_are_refused(run, tmp_path, lost):
    (tmp_path / "cut.vcf.gz").write_bytes(run.layout.vcf.read_bytes()[:-lost])
    with pytest.raises(UserError, match="cut short"):
        read_back(tmp_path / "cut.vcf.gz", run.genome, tmp_path)


@pytest.mark.parametrize("end", ["##INFO", "#CHROM", "\tFORMAT", ";CIEND=0,40", "\tGT:"])
def test_plain_sites_that_are_cut_short_are_refused(run, tmp_path, end):
    text = gzip.decompress(run.layout.vcf.read_bytes())
    (tmp_path / "cut.vcf").write_bytes(text[: text.index(end.encode())])
    with pytest.raises(UserError, match="cut short"):
        read_back(tmp_path / "cut.vcf", run.genome, tmp_path)


def test_a_sample_without_a_population_is_in_none(tmp_path):
    samples = [replace(TRIO[0], population="CEU"), *TRIO[1:]]
    (row,) = records(
        write_calls(finished_run(tmp_path, [call("INS", 5)], genotypes([[2, 1, 0]]), samples)).vcf
    ).values()
    assert {"AC": "3", "AN": "6", "AC_CEU": "2", "AN_CEU": "2"}.items() <= info(row).items()
