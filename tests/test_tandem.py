"""The assembly of tandem repeats: the calls of a simulated trio."""

from random import Random

import numpy as np
import pysam
import pytest
from stages import Stages, passing

from varhound.alleles.spelled import Allele
from varhound.alleles.tandem.catalogue import repeats_of
from varhound.alleles.tandem.changes import alleles_of
from varhound.alleles.tandem.cohort_alleles import Assembled
from varhound.core.dna import reverse_complement
from varhound.demo.events import Event, deletion, element, insertion
from varhound.demo.simulate import Person, Sequencing, mutated, random_bases, write_study
from varhound.depth.gc import GcBias
from varhound.reference.genome import Genome

RANDOM = Random(5)
START = 4000


def units(unit, count):
    return mutated(RANDOM, unit * count, 0.04)


UNITS = {
    name: random_bases(RANDOM, size)
    for name, size in {"two": 37, "long": 45, "new": 30, "small": 20, "flat": 41, "unspanned": 43, "novel": 39}.items()
}
REPEATS = {name: units(unit, 18 if name in ("long", "unspanned") else 8) for name, unit in UNITS.items()}
GENOME = {name: random_bases(RANDOM, START) + own + random_bases(RANDOM, START) for name, own in REPEATS.items()}
LONGER, SHORTER = insertion("two", START + 74, units(UNITS["two"], 7)), deletion("two", START + 37, START + 148)
WITHIN_LONG = deletion("long", START + 270, START + 495)
NEW = insertion("new", START + 90, units(UNITS["new"], 4))
NEW_IN_LONG = insertion("unspanned", START + 400, units(UNITS["unspanned"], 6))
NOVEL = insertion("novel", START + 100, random_bases(RANDOM, 200))
SMALL = [insertion("small", START + at, units(UNITS["small"], 1)) for at in (20, 80, 140)]
PEOPLE = [
    Person(
        "child",
        ([LONGER, WITHIN_LONG, NEW, NEW_IN_LONG], [SHORTER, WITHIN_LONG]),
        {"father": "father", "mother": "mother"},
    ),
    Person("father", ([LONGER, WITHIN_LONG], [NOVEL])),
    Person("mother", ([SHORTER, WITHIN_LONG], SMALL[:2])),
]


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("tandem"), GENOME, PEOPLE, {"AluY": random_bases(RANDOM, 280)})
    return Stages(study, study.parent / "out")


@pytest.fixture(scope="module")
def records(stages):
    return stages.call()


def outline(records, contig):
    found = passing(records, contig)
    return sorted((r.info["SVLEN"][0], [sum(filter(None, own["GT"])) for own in r.samples.values()]) for r in found)


def test_the_catalogue_has_each_repeat_and_nothing_else(stages):
    genome = Genome(stages.genome)
    for name, repeat in REPEATS.items():
        (start,), (end,) = repeats_of(genome, genome.index[name])
        assert (start, end) == pytest.approx((START, START + len(repeat)), abs=45)


def test_two_alleles_of_one_repeat_are_two_heterozygous_records(records):
    assert outline(records, "two") == [(-111, [1, 0, 1]), (259, [1, 1, 0])]
    (gain,) = (record for record in passing(records, "two") if record.info["SVTYPE"] == "INS")
    assert len(gain.info["SVINSSEQ"]) == 259
    assert gain.info["REPEATSPAN"] == pytest.approx((START, START + len(REPEATS["two"])), abs=45)


def test_a_repeat_that_no_fragment_crosses_is_genotyped(records):
    assert outline(records, "long") == [(-225, [2, 1, 1])]


def test_a_new_allele_is_de_novo_though_no_fragment_spans_the_repeat(records):
    assert [copies for _, copies in outline(records, "unspanned")] == [[1, 0, 0]]
    assert outline(records, "new") == [(120, [1, 0, 0])]
    assert [record.contig for record in records if record.info["DENOVO"]] == ["new", "unspanned"]


def test_other_sequence_in_a_repeat_is_counted_from_its_junctions(records):
    assert outline(records, "novel") == [(200, [0, 1, 0])]
    assert "REPEATSPAN" not in passing(records, "novel")[0].info


def test_a_deletion_of_a_whole_repeat_is_counted_from_its_junction(tmp_path):
    lost = deletion("small", START - 30, START + len(REPEATS["small"]) + 30)
    study = write_study(tmp_path, {"small": GENOME["small"]}, [Person("a", ([lost], []))])
    records = Stages(study, tmp_path / "out").call()
    assert outline(records, "small") == [(-220, [1])]
    assert "REPEATSPAN" not in passing(records)[0].info


def test_small_changes_and_none_give_no_call(records):
    assert outline(records, "small") == outline(records, "flat") == []


def test_the_same_sites_give_the_same_genotypes_without_the_assemblies(stages, tmp_path):
    before = passing(stages.call())
    sites = tmp_path / "sites.vcf.gz"
    sites.write_bytes(stages.layout.vcf.read_bytes())
    assert [str(record) for record in stages.call(sites=str(sites))] == [str(record) for record in before]


def test_types_and_exclude_hold_for_assembled_alleles(stages, tmp_path):
    bed = tmp_path / "exclude.bed"
    bed.write_text("long\t0\t8000\n")
    found = passing(stages.call(types=["DEL"], exclude=bed))
    assert [(record.contig, record.info["SVTYPE"]) for record in found] == [("two", "DEL")]


def test_a_small_indel_in_the_flank_leaves_no_fragment_unexplained(tmp_path):
    indels = [deletion("two", at, at + 1) for at in (START - 200, START - 90, START + 400, START + 510)]
    person = Person("a", ([SHORTER, *indels],) * 2, sequencing=Sequencing(depth=50))
    records = Stages(write_study(tmp_path, {"two": GENOME["two"]}, [person]), tmp_path / "out").call()
    assert outline(records, "two") == [(-111, [2])]


def test_a_diverged_strain_has_its_repeat_assembled(tmp_path):
    bases, end = GENOME["two"], START + len(REPEATS["two"])
    places = [*range(0, START - 60, 35), *range(end + 60, len(bases), 35)]
    snvs = [Event("SNV", "two", at, at + 1, reverse_complement(bases[at]), at, 1) for at in places]
    study = write_study(tmp_path, {"two": bases}, [Person("a", ([LONGER, *snvs],))], ploidy="1")
    assert outline(Stages(study, tmp_path / "out").call(), "two") == [(259, [1])]


def test_a_heterozygote_has_its_own_fragments_and_likelihoods(stages):
    (record,) = passing(stages.call(), "new")
    child = record.samples["child"]
    with pysam.AlignmentFile(str(stages.layout.supporting_reads("child"))) as reads:
        shown = {read.query_name for read in reads if read.get_tag("VH") == record.id}
    assert 0 < child["AD"][0] != child["AD"][1] == len(shown)
    assert child["PL"][1] == 0 < min(child["PL"][::2])


def test_a_repeat_that_drops_out_of_the_library_gives_no_allele(tmp_path):
    start, end = START - 100, START + len(REPEATS["long"]) + 100
    dropped = Event("DEL", "long", start, end, "N" * 900, start, 0)
    person = Person("a", ([WITHIN_LONG], [dropped], [dropped], [dropped]), sequencing=Sequencing(depth=40))
    records = Stages(write_study(tmp_path, {"long": GENOME["long"]}, [person]), tmp_path / "out").call()
    assert not any("REPEATSPAN" in record.info for record in passing(records))


def test_a_loss_in_a_long_repeat_that_no_read_shows_gets_a_filtered_record(tmp_path):
    random = Random(7)
    repeat = mutated(random, random_bases(random, 137) * 22, 0.002)
    genome = {"1": random_bases(random, START) + repeat + random_bases(random, START)}
    person = Person("a", ([deletion("1", START + 1096, START + 1918)],) * 2)
    (record,) = Stages(write_study(tmp_path, genome, [person]), tmp_path / "out").call()
    assert (record.info["SVTYPE"], "Incoherent" in record.filter) == ("DEL", True)
    assert record.info["REPEATSPAN"] == pytest.approx((START, START + len(repeat)), abs=45)


def test_an_element_with_a_long_repeat_of_its_own_has_a_range_of_lengths(tmp_path):
    random = Random(8)
    head, unit, end = (random_bases(random, size) for size in (450, 40, 500))
    genome = {"1": random_bases(random, 2 * START)}
    inserted = element(genome, "1", START, head + mutated(random, unit * 45, 0.02) + end)
    study = write_study(
        tmp_path, genome, [Person("a", ([inserted], []))], {"SVA_E": head + mutated(random, unit * 11, 0.02) + end}
    )
    (record,) = passing(Stages(study, tmp_path / "out").call())
    (length,), (low, high) = record.info["SVLEN"], record.info["CILEN"]
    assert length + low < length < inserted.length <= length + high


def test_gaps_far_apart_are_two_alleles_and_near_ones_their_sum():
    reference = random_bases(Random(1), 3500)
    haplotype = reference[:900] + reference[1000:1200] + reference[1260:2400] + "ACGGT" * 16 + reference[2400:]
    assert [allele.change for allele in alleles_of(haplotype, reference, 0, 0, 50)] == [-160, 80]
    three_short = reference[:900] + reference[930:1100] + reference[1130:1300] + reference[1330:]
    assert alleles_of(three_short, reference, 0, 0, 50) == []


def test_an_allele_merges_with_a_surer_one_only_within_its_range():
    def gain(length, lowest, highest):
        return Assembled(5, Allele(0, 100, 100, "A" * length), lowest, highest)

    assert gain(160, 150, 210).may_be(gain(200, 200, 200))
    assert not gain(160, 160, 160).may_be(gain(200, 200, 200))


def test_the_expected_depth_follows_gc_and_ignores_pile_ups():
    gc = np.repeat([0.3, 0.5, 0.7], 40)
    depths = np.repeat([30.0, 30, 12], 40)
    depths[45] = 3000
    assert GcBias.of(gc, depths, 30).expected(np.array([0.2, 0.5, 0.6, 0.9])) == pytest.approx([30, 30, 21, 12])
