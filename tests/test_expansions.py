"""Expansions beyond the reads, and the disease repeats: a simulated family, and the file of loci."""

from random import Random

import pytest
from stages import Stages, passing

from varhound.alleles.tandem.disease_loci import measure_repeat_loci, reference_units
from varhound.annotation.diagnosis import Search, find_candidates
from varhound.core.errors import UserError
from varhound.demo.events import Event
from varhound.demo.simulate import Person, mutated, random_bases, write_study
from varhound.formats.repeat_loci import check_repeat_loci, locus_positions, read_repeat_loci
from varhound.likelihood.motifs import canonical, motif_of
from varhound.output.callset import CallSet
from varhound.output.repeat_loci import measured_loci, write_repeat_loci
from varhound.reference.genome import Genome
from varhound.reference.survey import Survey

RANDOM = Random(3)
START = 3000
ALANINES = "GCTGCAGCGGCCGCTGCGGCAGCAGCCGCG"
REPEATS = {
    "chrX": "CGG" * 20,
    "dm": "CTG" * 20,
    "canvas": "AAAAG" * 11,
    "als": "GGGGCC" * 3,
    "hd": "CAG" * 19,
    "alanine": ALANINES,
    "fame": "TTTTA" * 18,
    "decoy": "CTG" * 70,
}
GENOME = {name: random_bases(RANDOM, START) + own + random_bases(RANDOM, START) for name, own in REPEATS.items()}
LOCI = {
    "chrX": "FXS\tFMR1\tCGG\tCGG\t201\tXD\tFragile X syndrome",
    "dm": "DM1\tDMPK\tCTG\tCTG\t50\tAD\tMyotonic dystrophy",
    "canvas": "CANVAS\tRFC1\tAAAAG\tAAGGG,ACAGG\t200\tAR\tAtaxia",
    "hd": "HD\tHTT\tCAG\tCAG\t27\tAD\tHuntington disease",
    "alanine": "OPMD\tPABPN1\tGCN\tNGC\t12\tAD,AR\tMuscular dystrophy",
}


def allele(contig, bases):
    return Event("INS", contig, START, START + len(REPEATS[contig]), bases, START, len(bases))


FRAGILE, DM, CANVAS = allele("chrX", "CGG" * 500), allele("dm", "CTG" * 700), allele("canvas", "AAGGG" * 400)
FAME = allele("fame", "TTTTA" * 18 + "TTTCA" * 200)
SMALL = [allele("hd", "CAG" * 30), allele("alanine", ALANINES[:18] + ALANINES[6:])]
SON = {"mother": "mother", "sex": "male", "affected": "yes"}
PEOPLE = [
    Person("son", ([FRAGILE, DM, CANVAS, *SMALL], [FRAGILE, CANVAS, allele("dm", "CTG" * 12)]), SON),
    Person("mother", ([allele("chrX", "CGG" * 90), CANVAS], [allele("als", "GGGGCC" * 800), FAME]), {"sex": "female"}),
]


def bed_of(loci, shift=0):
    return "".join(
        f"{name}\t{START + shift}\t{START + shift + len(REPEATS[name])}\t{own}\n" for name, own in loci.items()
    )


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("expansions"), GENOME, PEOPLE)
    return Stages(study, study.parent / "out")


@pytest.fixture(scope="module")
def records(stages):
    return stages.call()


@pytest.fixture(scope="module")
def measured(stages):
    bed, cohort = stages.genome.with_name("loci.bed"), stages.cohort
    bed.write_text(bed_of(LOCI))
    sizes = [stages.layout.unit(unit.id, "repeat_sizes") for unit in cohort.units]
    for digest, sample, out in zip(stages.digests(), cohort.samples, sizes, strict=True):
        measure_repeat_loci(bed, digest, stages.genome, stages.ploidy(stages.config), sample, out)
    return measured_loci(bed, sizes, cohort, Genome(stages.genome))


def genotypes(record):
    return [own["GT"] for own in record.samples.values()]


def covers(record, change):
    (length,), (low, high) = record.info["SVLEN"], record.info["CILEN"]
    return change / 2 < length + low <= change <= length + high < 2 * change


@pytest.mark.parametrize(
    ("contig", "motif", "change", "copies"),
    [
        ("dm", "CTG", 2040, [(0, 1), (0, 0)]),
        ("als", "GGGGCC", 4782, [(0, 0), (0, 1)]),
        ("fame", "TTTCA", 1000, [(0, 0), (0, 1)]),
        ("canvas", "AAGGG", 1945, [(1, 1), (0, 1)]),
    ],
)
def test_an_expansion_has_its_motif_its_length_and_its_genotypes(records, contig, motif, change, copies):
    (record,) = passing(records, contig)
    assert record.info["RUS"][0] in motif * 2
    assert covers(record, change)
    assert genotypes(record) == copies


def test_a_full_mutation_on_a_boys_x_is_told_from_his_mothers_premutation(records):
    shorter, longer = sorted(passing(records, "chrX"), key=lambda record: record.info["SVLEN"])
    assert covers(shorter, 210)
    assert covers(longer, 1440)
    assert [genotypes(shorter), genotypes(longer)] == [[(0,), (0, 1)], [(1,), (0, 0)]]


def test_the_run_that_draws_an_expansions_reads_gets_no_call(records):
    assert not passing(records, "decoy")


def test_the_same_sites_give_the_same_records(stages, records, tmp_path):
    sites = tmp_path / "sites.vcf.gz"
    sites.write_bytes(stages.layout.vcf.read_bytes())
    assert [str(record) for record in stages.call(sites=str(sites))] == [str(record) for record in passing(records)]


def test_every_sample_is_measured_at_every_locus(stages, measured):
    write_repeat_loci(measured, stages.cohort, stages.layout.repeat_loci_tsv)
    titles, *lines = (line.split("\t") for line in stages.layout.repeat_loci_tsv.read_text().splitlines())
    assert " ".join(titles) == "sample locus gene motif units units_low units_high shorter_units pathogenic"
    truth = {
        ("son", "FXS"): ("CGG", 500, "", "yes"),
        ("son", "DM1"): ("CTG", 700, "12", "yes"),
        ("son", "HD"): ("CAG", 30, "19", "yes"),
        ("son", "OPMD"): ("GCN", 14, "10", "yes"),
        ("mother", "FXS"): ("CGG", 90, "20", "no"),
        ("mother", "DM1"): ("CTG", 20, "20", "no"),
        ("mother", "CANVAS"): ("AAGGG", 400, "11", "yes"),
        ("mother", "OPMD"): ("GCN", 10, "10", "no"),
    }
    rows = {(sample, locus): rest for sample, locus, _, *rest in lines}
    assert len(rows) == len(PEOPLE) * len(LOCI)
    for key, (motif, units, shorter, pathogenic) in truth.items():
        found, _, low, high, *rest = rows[key]
        assert [found, *rest] == [motif, shorter, pathogenic], key
        assert int(low) <= units <= int(high), key
        assert units > 30 or low == high, key


def test_a_pathogenic_length_is_a_candidate_with_or_without_a_call(stages, records, measured):
    callset = CallSet(stages.cohort, *stages.of_cohort("calls genotypes"), stages.genome, None)
    rows = {row.gene: row for row in find_candidates(callset, stages.ploidy(stages.config), Search(0.01), measured)}
    assert {gene: row.consequence for gene, row in rows.items()} == dict.fromkeys(
        ["FMR1", "DMPK", "RFC1", "HTT", "PABPN1"], "repeat_expansion"
    )
    assert (rows["DMPK"].id, rows["HTT"].id) == (passing(records, "dm")[0].id, "HD")
    assert rows["RFC1"].model == "homozygous"
    assert "27 units or more cause Huntington disease: son has 30 CAG and 19 CAG" in rows["HTT"].reason


def test_a_read_has_a_motif_despite_errors_but_not_if_it_is_dark_or_half_flank():
    assert canonical(motif_of(mutated(Random(1), "GGGGCC" * 25, 0.02))) == "CCCCGG"
    assert motif_of("G" * 150) == motif_of("CTG" * 30 + random_bases(Random(1), 60)) == ""


def test_the_ragged_end_of_a_catalogues_interval_is_not_counted(stages, tmp_path):
    bed = tmp_path / "loci.bed"
    bed.write_text(f"chrhd\t{START - 30}\t{START + 57}\t{LOCI['hd']}\n")
    genome = Genome(stages.genome)
    (locus,) = read_repeat_loci(bed, genome)
    assert (locus.contig, reference_units(locus, genome)) == ("hd", 19)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("#chrom\tstart\n", "lists no repeat"),
        ("dm\t3000\t3060\n", "has only 3 of the 8 columns"),
        (bed_of({"dm": LOCI["dm"].replace("\tCTG\t50", "\t(CTG)n\t50")}), "is no motif"),
        (bed_of({"dm": LOCI["dm"].replace("50", "many")}), "many"),
        (bed_of({"dm": LOCI["dm"], "hd": LOCI["dm"]}), "more than one line for DM1"),
        (bed_of(LOCI, 500), "another build: the reference lacks the motif"),
        (bed_of(LOCI, 50_000), "another build"),
        (f"other\t1\t61\t{LOCI['dm']}\n", "shares no contig"),
    ],
)
def test_a_bad_file_of_loci_is_refused(stages, tmp_path, content, cause):
    bed = tmp_path / "loci.bed"
    bed.write_text(content)
    with pytest.raises(UserError, match=cause):
        check_repeat_loci(bed, Genome(stages.genome))


def test_strchives_file_fits_its_build(public_data):
    bed, wanted = public_data / "human/disease_repeats.bed", {}
    for contig, position in locus_positions(bed):
        wanted.setdefault(contig, set()).add(position)
    reference = Survey(public_data / "human/chr20.fa.gz", wanted, False)
    (warning,) = check_repeat_loci(bed, reference)
    assert "whose repeats are not measured" in warning
    assert [locus.gene for locus in read_repeat_loci(bed, reference)] == ["NOP56", "PRNP"]
