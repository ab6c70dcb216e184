"""Other callers' records mean what their publishers say, in `sites` and in `frequencies` alike."""

from random import Random

import numpy as np
import pytest
from finished_run import call, finished_run, genotypes, write_calls
from stages import Stages, passing

from varhound.alleles.spelled import Allele
from varhound.annotation.frequencies import CallIndex
from varhound.annotation.matching import variant_of
from varhound.core.errors import UserError
from varhound.demo.events import copy, deletion, duplication
from varhound.demo.simulate import Person, random_bases, write_study
from varhound.formats.foreign_records import Usable
from varhound.formats.frequency_sources import check_source, frequency_of, read_source
from varhound.formats.sites import parse_sites, site_positions
from varhound.reference.genome import Genome
from varhound.reference.survey import Survey

USABLE = Usable(30, {"Alu": 282, "L1": 6000})
GRCH37 = {"1": 249_250_621}
GRCH38 = {"chr1": 248_956_422, "chr2": 242_193_529, "chr7": 159_345_973, "chr20": 64_444_167}
RANDOM = Random(19)
GENOME = {"chr1": random_bases(RANDOM, 70_000), "chr2": random_bases(RANDOM, 20_000)}


class Lengths:
    """A reference whose bases are unknown."""

    def __init__(self, lengths):
        self.names, self.lengths = list(lengths), np.array(list(lengths.values()))
        self.index = {name: number for number, name in enumerate(lengths)}

    def fetch(self, contig, start, end):
        return "N" * (end - start)


SMALL = Lengths({name: len(bases) for name, bases in GENOME.items()})


def write_vcf(folder, *records):
    """Each record is CHROM, POS, REF, ALT, FILTER, INFO and any further columns."""
    lines = ["##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"]
    for record in records:
        contig, position, ref, alt, *rest = record.split()
        lines.append("\t".join([contig, position, ".", ref, alt, ".", *rest]))
    path = folder / "theirs.vcf"
    path.write_text("\n".join(lines) + "\n")
    return path


def sites(vcf, reference=SMALL):
    return [found.given or found.reason for found in parse_sites(vcf, reference, USABLE)]


def variants(vcf, reference=SMALL):
    return [variant for _, _, variant in read_source(vcf, reference)]


def frequencies(vcf, reference=SMALL):
    return [frequency_of(vcf, entry) for entry in read_source(vcf, reference)]


def ranges(site):
    return site.start_low, site.start_high, site.end_low, site.end_high


def looked_up(calls, vcf, reference=SMALL):
    found = CallIndex([variant_of(each) for each in calls]).frequencies(vcf, reference)
    return [None if np.isnan(value) else pytest.approx(value) for value in found]


@pytest.fixture(scope="module")
def excerpt(public_data):
    def with_reference(name):
        is_older = name.startswith(("1000g", "cnvkit", "retroseq"))
        return public_data / "formats" / "excerpts" / f"{name}.vcf", Lengths(GRCH37 if is_older else GRCH38)

    return with_reference


def test_gnomads_breakends_reach_as_far_as_svlen(excerpt):
    vcf = excerpt("gnomad_breakends")
    assert [(found.start, found.end, found.sides) for found in variants(*vcf)] == [
        (24_773, 51_988, (1, -1)),
        (74_220, 246_626, (1, -1)),
    ]
    assert looked_up([call("DEL", 24_750, 60, 1), call("DEL", 24_773, 27_215, 1)], *vcf) == [None, 8e-06]
    site = sites(*vcf)[0]
    assert (site.type, site.start, site.source_start, site.side, site.mate_side) == ("BND", 24_773, 51_987, 1, -1)


def test_gnomads_dispersed_duplication_has_its_sources_length(excerpt):
    vcf = excerpt("gnomad_dispersed_duplication")
    assert looked_up([call("COPY", 28_150, 484, 1), call("INS", 28_150, 6000, 1)], *vcf) == [8e-06, None]
    (site,) = sites(*vcf)
    assert (site.type, site.length, site.strand) == ("COPY", 484, 1)
    assert (site.source_contig, site.source_start, site.source_end) == (2, 64_299_465, 64_299_949)


def test_gnomads_exomes(excerpt):
    vcf = excerpt("gnomad_exome_cnv")
    assert check_source(*vcf) == []
    assert frequencies(*vcf) == pytest.approx([3 / 464_277, 6 / 464_296])
    assert not any(found.precise for found in variants(*vcf))
    site = sites(*vcf)[0]
    assert (site.precise, site.by_depth, ranges(site)) == (False, True, (923_634, 925_634, 930_434, 933_187))


def test_gnomads_sites_from_depth_are_not_exact(excerpt):
    site = sites(*excerpt("gnomad_depth_only"))[0]
    assert (site.precise, site.by_depth, ranges(site)) == (False, True, (38_000, 41_750, 45_250, 49_000))


def test_gnomads_insertions_lie_between_pos_and_end(excerpt):
    vcf = excerpt("gnomad_insertions")
    assert [ranges(site)[:2] for site in sites(*vcf)] == [(36_427, 36_528), (45_304, 45_404)]
    calls = [call("INS", start, 66, 1) for start in (45_329, 45_400, 45_500)]
    assert looked_up(calls, *vcf) == [8e-06, 8e-06, None]


def test_each_of_gnomads_filters(excerpt, tmp_path):
    header = excerpt("gnomad_filtered")[0].read_text().splitlines()
    names = [line.split("=")[2].partition(",")[0] for line in header if line.startswith("##FILTER")]
    names.append("HIGH_NCR;REFERENCE_ARTIFACT")
    vcf = write_vcf(tmp_path, *(f"1 {n + 1} N <DEL> {name} END=900;AF=0.995" for n, name in enumerate(names)))
    true = ["PASS", "MULTIALLELIC", "REFERENCE_ARTIFACT"]
    assert [names[found.start - 1] for found in variants(vcf)] == true
    assert [name for name, site in zip(names, sites(vcf), strict=True) if site != "it failed a filter"] == true


def test_a_merged_cohorts_missing_genotypes_are_non_carriers(excerpt):
    assert frequencies(*excerpt("merged_with_missing")) == pytest.approx([1 / 6, 2 / 6, 1 / 6])


def test_1000_genomes(excerpt):
    by_pairs, by_depth = sites(*excerpt("1000g_copies"))
    assert (by_pairs.type, by_pairs.by_depth, ranges(by_pairs)) == ("DUP", False, (668_480, 668_780, 850_054, 850_354))
    assert (by_depth.type, by_depth.by_depth, by_depth.precise) == ("DUP", True, False)
    lost = sites(*excerpt("1000g_wide_ranges"))[0]
    assert (lost.type, lost.precise, ranges(lost)) == ("DEL", False, (738_222, 738_570, 742_020, 742_374))
    assert not any(found.precise for found in variants(*excerpt("1000g_wide_ranges")))


def test_cnvkit(excerpt):
    found = sites(*excerpt("cnvkit"))
    assert [(site.precise, site.by_depth) for site in found] == [(False, True)] * 3
    assert ranges(found[1]) == (9_595_643, 9_595_743, 9_597_656, 9_597_856)
    assert [(each.start_margin, each.end_margin) for each in variants(*excerpt("cnvkit"))][1] == (100, 150)


def test_retroseq_gives_no_place_on_the_consensus(excerpt):
    (site,) = sites(*excerpt("retroseq"))
    assert (site.family, site.start, site.element_start, site.element_end) == ("Alu", 21_898_411, 0, 0)


FREQUENCIES = {
    "merged": (". GT 0/1" + " ./." * 9, 0.05),
    "merged, and counted by bcftools": ("AC=1;AN=2;AF=0.5 GT 0/1" + " ./." * 9, 0.05),
    "merged, with a stray non-carrier": (". GT 0/1 0/0" + " ./." * 8, 0.05),
    "merged, with a bare dot": (". GT 1/1 . . .", 0.25),
    "called jointly": (". GT 0/1 0/0 ./. ./.", 0.25),
    "a few samples of a cohort": ("AC=1;AN=2;AF=0.001 GT 0|1", 0.001),
    "one allele unknown": (". GT ./1 ./1 0/0 0/0", 0.25),
    "the first sample's AF": ("AF=0.43 GT 0/1 0/0 0/0 0/0", 0.125),
    "xTea, merged": ("AF=0.43;AF_FMAP=12;AC=1;AN=8 GT 0/1 0/0 0/0 0/0", 0.125),
    "xTea's own cohort": ("AF=0.02;AC=20;AN=1000", 0.02),
    "xTea, without genotypes": ("AF=0.43;AF_CLIP=9;AF_FMAP=12", None),
    "Sniffles, not genotyped": ("RE=11;AF=0.44 GT ./.", None),
    "Sniffles 2": ("SUPPORT=40;AF=1.000", None),
    "SVDB": ("NSAMPLES=1000;OCC=30;FRQ=0.03", 0.03),
    "carriers counted": ("SC=3;SN=1000", 0.003),
}


@pytest.mark.parametrize("case", FREQUENCIES)
def test_frequency(case, tmp_path):
    rest, expected = FREQUENCIES[case]
    assert frequencies(write_vcf(tmp_path, f"1 1000 N <INS:ME:ALU> PASS {rest}")) == [pytest.approx(expected)]


def test_a_source_with_only_shares_of_reads_is_refused(tmp_path):
    with pytest.raises(UserError, match="gives no frequencies"):
        check_source(write_vcf(tmp_path, "1 1000 N <INS:ME:ALU> PASS AF=0.43;AF_FMAP=12"), SMALL)


def test_our_own_missing_genotypes_are_unknown(tmp_path):
    run = finished_run(tmp_path, [call("DEL", 1000, 1000)], genotypes([[1, -1, -1]]))
    assert frequencies(write_calls(run).vcf, Genome(run.genome)) == [0.5]


def test_an_exomes_variant_that_is_too_common_to_pass_has_its_frequency(tmp_path):
    assert frequencies(write_vcf(tmp_path, "1 1000 N <DEL> FAIL END=2000;SC=20;SN=1000;SF=0.02")) == [0.02]


def test_what_a_complex_event_does_not_say_matches_nothing(tmp_path):
    inverted = "1 1000 N <CPX> . CPX_TYPE=dDUP;CPX_INTERVALS=DUP_2:100-600,INV_2:100-600;AF=0.1"
    unsized = "1 9000 N <CPX> . CPX_TYPE=INS_iDEL;END=9400;CPX_INTERVALS=DEL_1:9000-9400;AF=0.1"
    vcf = write_vcf(tmp_path, inverted, unsized)
    assert [(found.kind, found.length) for found in variants(vcf)] == [("DUP", 500), ("INS", 500), ("DEL", 400)]


def test_an_end_that_only_holds_the_place_is_no_mate(tmp_path):
    vcf = write_vcf(tmp_path, "1 1000 N <BND> UNRESOLVED SVTYPE=BND;CHR2=2;END=1000;SVLEN=-1;STRANDS=+-;AF=0.1")
    assert variants(vcf) == []
    assert sites(vcf) == ["it does not say what its breakend joins"]


def test_svdbs_brackets_tell_no_sides(tmp_path):
    (found,) = variants(write_vcf(tmp_path, "1 1000 N N[2:5000[ PASS SVTYPE=BND;NSAMPLES=10;OCC=3;FRQ=0.3"))
    assert (found.end, found.sides) == (5000, None)


EXACT, BY_DEPTH = (10_000, 10_000, 20_000, 20_000), (8000, 12_000, 18_000, 22_000)
SPANS = {
    "Manta, with microhomology": ("<DEL>", "CIPOS=0,25;CIEND=0,25;HOMLEN=25", "DEL precise", EXACT),
    "Delly, from split reads": ("<DEL>", "PRECISE;CIPOS=-3,3;CIEND=-3,3", "DEL precise", EXACT),
    "Lumpy, from split reads": ("<DEL>", "CIPOS=-10,9;CIEND=-2,5", "DEL precise", (9990, 10_009, 19_998, 20_005)),
    "a range with no flag": ("<DEL>", "CIPOS=-30,9;CIEND=-2,5", "DEL", (9970, 10_009, 19_998, 20_005)),
    "one number for a range": ("<DEL>", "CIPOS=50;CIEND=.,.", "DEL", (9950, 10_050, 19_900, 20_100)),
    "a merger's": ("<DEL>", "PRECISE;SVLEN=-1.0;CIPOS=-80,0;CIEND=0,60", "DEL", (9920, 10_000, 20_000, 20_060)),
    "gnomAD, from pairs": ("<DEL>", "ALGORITHMS=manta;EVIDENCE=PE,RD", "DEL", (9900, 10_100, 19_900, 20_100)),
    "DRAGEN": ("<DUP>", "SVTYPE=CNV", "DUP by_depth", BY_DEPTH),
    "CNVnator": ("<DEL>", "IMPRECISE;natorRD=0.47", "DEL by_depth", BY_DEPTH),
    "dbVar": ("<DEL>", "IMPRECISE;CIPOS=.,0;CIEND=0,.", "DEL by_depth", (8000, 10_000, 20_000, 22_000)),
    "three copies": ("<CN3>", "CS=DUP_uwash", "DUP by_depth", BY_DEPTH),
    "a sample's one copy": ("<CN=1>", "SVTYPE=MCNV", "DEL by_depth", BY_DEPTH),
    "ranges beyond the contig": ("<INV>", "CIPOS=-50000,0;CIEND=0,90000", "INV", (0, 10_000, 20_000, 70_000)),
}


@pytest.mark.parametrize("case", SPANS)
def test_a_span_is_as_exact_as_its_record(case, tmp_path):
    alt, info, words, expected = SPANS[case]
    (site,) = sites(write_vcf(tmp_path, f"1 10000 N {alt} PASS END=20000;{info}"))
    assert [site.type, *(name for name in ("precise", "by_depth") if getattr(site, name))] == words.split()
    assert ranges(site) == expected


@pytest.mark.parametrize(
    ("info", "expected"),
    [
        ("END=1200;SVLEN=500", (975, 1225)),
        ("END=900;SVLEN=500", (875, 1025)),
        ("END=1500;SVLEN=500", (975, 1025)),
        ("END=1051;SVLEN=51;ALGORITHMS=manta", (975, 1076)),
        ("END=19000;CHR2=2;SVLEN=500", (975, 1025)),
    ],
)
def test_an_insertions_end_bounds_its_place_unless_it_is_its_length_or_source(info, expected, tmp_path):
    (site,) = sites(write_vcf(tmp_path, f"1 1000 N <INS> PASS {info}"))
    assert ranges(site)[:2] == expected


@pytest.mark.parametrize(("meinfo", "expected"), [("AluYa4_5,1,223,-", (0, 223)), ("ALU,200,201,NA", (0, 0))])
def test_meinfo(meinfo, expected, tmp_path):
    (site,) = sites(write_vcf(tmp_path, f"1 200 N <INS:ME> . MEINFO={meinfo}"))
    assert (site.element_start, site.element_end) == expected


def test_each_breakend_keeps_its_own_range(tmp_path):
    first = "1 1000 N N[2:5001[ PASS CIPOS=-200,0;CIRPOS=0,30"
    second = "2 5001 N ]1:1000]N PASS CIPOS=0,30;CIRPOS=-200,0"
    found = sites(write_vcf(tmp_path, first, second))
    assert found[0] == found[1]
    assert (found[0].precise, ranges(found[0])) == (False, (800, 1000, 1000, 1030))


def surveyed(vcf):
    """The reference as the checks know it."""
    fasta = vcf.with_name("genome.fa")
    fasta.write_text(f">chr1\n{GENOME['chr1']}\n")
    return Survey(fasta, {"chr1": {position for _, position in site_positions(vcf, 30)}}, False)


@pytest.mark.parametrize(
    ("position", "first", "info"),
    [(1000, 999, "."), (1000, 999, "SVLEN=-100"), (1000, 1000, "END=1100;SVLEN=-100"), (1001, 1000, "SVLEN=-100")],
)
def test_a_deletion_with_alt_n_inserts_nothing(position, first, info, tmp_path):
    vcf = write_vcf(tmp_path, f"1 {position} {GENOME['chr1'][first:1100]} N PASS {info}")
    assert sites(vcf, surveyed(vcf)) == [Allele(0, 1000, 1100, "")]
    assert [(found.kind, found.length) for found in variants(vcf)] == [("DEL", 100)]


def test_n_is_no_inserted_sequence(tmp_path):
    vcf = write_vcf(tmp_path, f"1 1000 N {'N' * 301} . .", "1 1000 N <DEL> . END=2000;SVINSSEQ=N")
    assert [(site.type, site.length, site.left_sequence) for site in sites(vcf)] == [
        ("INS", 300, ""),
        ("DEL", 1000, ""),
    ]


def test_an_insertion_after_ref_n_has_its_whole_length(tmp_path):
    vcf = write_vcf(tmp_path, f"1 1000 N {GENOME['chr2'][:120]} PASS SVLEN=120")
    assert [found.length for found in variants(vcf)] == [120]


def test_a_spelled_deletion_may_be_imprecise(tmp_path):
    vcf = write_vcf(tmp_path, f"1 1000 {GENOME['chr1'][999:1500]} {GENOME['chr1'][999]} PASS IMPRECISE;CIPOS=-40,40")
    (site,) = sites(vcf, surveyed(vcf))
    assert (site.length, site.precise, site.start_high - site.start_low) == (500, False, 80)


def test_sites_from_depth_and_dispersed_duplications_are_genotyped(tmp_path):
    events = [
        deletion("chr1", 10_600, 21_300),
        duplication(GENOME, "chr1", 40_700, 51_200),
        copy(GENOME, "chr2", 5000, ("chr1", 60_000, 60_600)),
        copy(GENOME, "chr2", 12_000, ("chr1", 64_000, 64_600), reverse=True),
    ]
    study = write_study(
        tmp_path,
        GENOME,
        [Person("carrier", (events, [])), Person("other", ([], []))],
        {"Alu": random_bases(RANDOM, 280)},
    )
    vcf = write_vcf(
        tmp_path,
        "1 10000 N <DEL> PASS END=22000;ALGORITHMS=depth",
        "1 40000 N <CN2> PASS END=52000;CS=DUP_gs",
        "2 4998 N <CPX> PASS END=5004;CPX_TYPE=dDUP;CPX_INTERVALS=DUP_1:60003-60598",
        "2 12000 N <CPX> PASS END=12001;CPX_TYPE=dDUP;CPX_INTERVALS=DUP_1:64000-64600,INV_1:64000-64600",
    )
    records = passing(Stages(study, tmp_path / "out").call(sites=str(vcf)))
    assert [record.alts[0] for record in records] == ["<DEL>", "<DUP:TANDEM>", "<INS>", "<INS>"]
    assert [[sum(own["GT"]) for own in record.samples.values()] for record in records] == [[1, 0]] * 4
    assert all(record.info["IMPRECISE"] for record in records)
