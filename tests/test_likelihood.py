"""The one likelihood, held against the truth of simulated loci."""

from random import Random

import numpy as np
import pytest
from stages import Stages, passing
from test_known_alleles import symbolic, write_vcf

from varhound.annotation.hits import MAY_BE_MOSAIC
from varhound.core import store
from varhound.core.tables import GENOTYPES, WEIGHTS
from varhound.demo.events import Event, deletion, duplication, element, insertion, inversion
from varhound.demo.simulate import Person, Sequencing, mutated, random_bases, write_study
from varhound.likelihood.mixtures import Haplotypes
from varhound.likelihood.rate import UNCOUNTED

RANDOM = Random(20)
ALU, SVA = random_bases(RANDOM, 280), "CCCTCT" * 12 + random_bases(RANDOM, 1300)
SPACING, PLACES = 4000, 40
GENOME = {"1": random_bases(RANDOM, SPACING * (PLACES + 1))}
TRIO = {"father": "father", "mother": "mother"}


def planted(number):
    at, length = SPACING * (number + 1), (151, 900)[number % 2]
    return [
        deletion("1", at, at + length),
        duplication(GENOME, "1", at, at + length),
        inversion(GENOME, "1", at, at + length),
        insertion("1", at, random_bases(RANDOM, length)),
        element(GENOME, "1", at, (ALU, SVA)[number % 2]),
    ][number % 5]


EVENTS = [planted(number) for number in range(PLACES)]
COPIES = np.random.default_rng(1).integers(0, 3, (6, PLACES))
SHARES = np.random.default_rng(2).integers(1, 10, PLACES)  # of ten haplotypes


def having(copies, haplotypes):
    return [[event for event, count in zip(EVENTS, copies, strict=True) if own < count] for own in range(haplotypes)]


def number_of(record):
    return round(record.pos / SPACING) - 1


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    """Six shallow people and a pool."""
    people = [Person(f"p{n}", having(own, 2), sequencing=Sequencing(depth=3 + n)) for n, own in enumerate(COPIES)]
    people.append(Person("pool", having(SHARES, 10), {"ploidy": "pool"}, Sequencing(depth=60)))
    folder = tmp_path_factory.mktemp("calibration")
    return passing(Stages(write_study(folder, GENOME, people, {"AluY": ALU, "SVA_F": SVA}), folder / "out").call())


def test_every_shape_is_called_once(records):
    assert [number_of(record) for record in records] == list(range(PLACES))


def test_genotypes_are_right_as_often_as_their_quality_claims(records):
    called = [
        (sum(own["GT"]) != copies[number_of(record)], 10 ** (-own["GQ"] / 10))
        for record in records
        for own, copies in zip(record.samples.values(), COPIES, strict=False)
        if None not in own["GT"]
    ]
    wrong, chance = np.array(called).T
    assert len(called) > 0.95 * COPIES.size
    assert wrong.sum() <= chance.sum() + 2 * np.sqrt(chance.sum())
    assert chance.sum() < 0.15 * len(called)
    assert not wrong[chance < 0.002].any()


def test_fractions_lie_in_their_intervals_whatever_the_shape(records):
    truth = SHARES[[number_of(record) for record in records]] / 10
    value, low, high = np.array([(r.samples["pool"]["VAF"], *r.samples["pool"]["VAFCI"]) for r in records]).T
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9
    assert abs(np.mean(value - truth)) < 0.02


def test_nobody_is_a_carrier_with_no_fragment_or_depth_to_show_it(records):
    for own in (own for record in records if record.info["SVTYPE"] != "DEL" for own in record.samples.values()):
        assert own["AD"][1] or not any(own["GT"]) or own["PL"][0] >= 20


@pytest.fixture(scope="module")
def newborn(tmp_path_factory):
    genome = {"1": GENOME["1"][: SPACING * 11]}
    people = [Person("child", (EVENTS[:10], []), TRIO), Person("father", ([], []), sequencing=Sequencing(depth=13))]
    people.append(Person("mother", ([], [])))
    folder = tmp_path_factory.mktemp("newborn")
    return Stages(write_study(folder, genome, people, {"AluY": ALU, "SVA_F": SVA}), folder / "out")


def test_germ_line_de_novo_variants_are_no_mosaics_and_no_shallow_parent_carries_one(newborn):
    records = passing(newborn.call())
    assert len(records) == 10
    assert not any("MOSAIC_IN" in record.info or any(record.samples["father"]["GT"]) for record in records)
    assert sum(record.info["DENOVO"] for record in records) >= 8


@pytest.mark.parametrize(("start_off", "end_off"), [(-170, -120), (-200, 200), (250, 250)])
def test_sites_with_wide_ranges_get_their_true_genotypes(newborn, start_off, end_off, tmp_path):
    info = "SVTYPE=DEL;IMPRECISE;CIPOS=-300,300;CIEND=-300,300"
    sites = [
        symbolic("1", lost.start + start_off, "<DEL>", f"{info};END={lost.end + end_off}") for lost in EVENTS[:10:5]
    ]
    records = newborn.call(sites=write_vcf(tmp_path / "wide.vcf", sites))
    assert [(record.samples["child"]["GT"], record.info["AC"][0]) for record in records] == [((0, 1), 1)] * 2


@pytest.mark.parametrize("info", ["ALGORITHMS=depth", "IMPRECISE"])
def test_a_site_from_depth_has_its_carriers_though_its_ends_are_off(info, tmp_path):
    genome = {"1": GENOME["1"][:60_000]}
    people = [Person("carrier", ([deletion("1", 20_000, 32_000)], [])), Person("other", ([], []))]
    sites = write_vcf(tmp_path / "depth.vcf", [symbolic("1", 20_200, "<DEL>", f"SVTYPE=DEL;END=32200;{info}")])
    (record,) = Stages(write_study(tmp_path, genome, people), tmp_path / "out").call(sites=sites)
    assert [(own["GT"], own["CN"]) for own in record.samples.values()] == [((0, 1), 1), ((0, 0), 2)]


def test_a_pure_repeat_has_one_record_for_an_allele_and_an_expansion_is_never_the_reference(tmp_path):
    genome = {"X": GENOME["1"][:12_000] + "CGG" * 20 + GENOME["1"][12_000:24_000]}
    boy = Person("boy", ([insertion("X", 12_030, "CGG" * 480)],), {"ploidy": "1"}, Sequencing(depth=15))
    girl = Person("girl", ([insertion("X", 12_030, "CGG" * 60)], []))
    records = Stages(write_study(tmp_path, genome, [boy, girl]), tmp_path / "out").call()
    (hers,) = (record for record in passing(records) if record.samples["girl"]["GT"] == (0, 1))
    assert hers.info["SVLEN"][0] == pytest.approx(180, rel=0.25)
    (his,) = (record for record in passing(records) if record.samples["boy"]["GT"] == (1,))
    assert his.info["SVLEN"][0] == pytest.approx(1440, rel=0.25)
    assert not any(record.samples["boy"]["AD"][0] for record in records)


def test_a_heteroplasmy_keeps_its_deep_reads_and_needs_no_exact_site(tmp_path):
    genome, lost = {"1": GENOME["1"][:30_000], "chrM": GENOME["1"][30_000:35_000]}, deletion("chrM", 2000, 3500)
    only_mitochondria = [deletion("1", 0, 29_800)]
    person = Person(
        "a", [[lost], []] + [only_mitochondria] * 30 + [[*only_mitochondria, lost]] * 8, {}, Sequencing(600)
    )
    stages = Stages(write_study(tmp_path, genome, [person]), tmp_path / "out")
    info = "SVTYPE=DEL;END=3490;IMPRECISE;CIPOS=-50,50;CIEND=-50,50"
    (record,) = stages.call(sites=write_vcf(tmp_path / "near.vcf", [symbolic("chrM", 2010, "<DEL>", info)]))
    own = record.samples["a"]
    assert (own["GT"], own["VAF"], own["DP"] > 1000) == ((0, 1), pytest.approx(9 / 40, abs=0.04), True)


def test_a_gap_of_the_reference_is_no_deletion(tmp_path):
    genome = {"1": GENOME["1"][:9000] + "N" * 2000 + GENOME["1"][9000:18_000]}
    stages = Stages(write_study(tmp_path, genome, [Person("a", ([], []))]), tmp_path / "out")
    sites = [symbolic("1", 8950, "<DEL>", "SVTYPE=DEL;END=11050;IMPRECISE"), symbolic("1", 9500, "<DEL>", "END=10400")]
    assert [record.info["AC"][0] for record in stages.call(sites=write_vcf(tmp_path / "gap.vcf", sites))] == [0, 0]


def test_where_the_reference_was_not_counted_more_fragments_are_no_intruders():
    likelihoods = np.array([[1e-3], [1]]).repeat(30, axis=1)
    logs = Haplotypes(likelihoods, np.ones(2), np.zeros(2), UNCOUNTED).mixed([(1, 1)], [(0, 0)], WEIGHTS)[0, 0]
    assert WEIGHTS[logs.argmax()].tolist() == [1, 0]


def test_a_pool_has_the_frequency_of_a_variant_within_a_repeat(tmp_path):
    random, unique = Random(4), GENOME["1"]
    repeat = random_bases(random, 3000)
    genome = {"1": "".join(unique[at : at + 4000] + mutated(random, repeat, 0.01) for at in range(0, 24_000, 4000))}
    genome["1"] += unique[30_000:34_000]
    inside = element(genome, "1", 12_500, ALU)
    pool = Person("pool", [[inside]] * 3 + [[]] * 2, {"ploidy": "pool"}, Sequencing(depth=100))
    (record,) = passing(Stages(write_study(tmp_path, genome, [pool], {"AluY": ALU}), tmp_path / "out").call())
    assert record.samples["pool"]["VAF"] == pytest.approx(0.6, abs=0.1)


def test_reads_that_pile_up_on_a_deleted_element_do_not_count_for_the_reference(tmp_path):
    random, unique = Random(5), GENOME["1"]
    genome = {"1": unique[:6000] + ALU + unique[6000:12_000]}
    copies = "".join(random_bases(random, 500) + mutated(random, ALU, 0.01) for _ in range(15))
    events = [deletion("1", 6000, 6280), Event("INS", "1", 12_280, 12_280, "N" * 900 + copies, 12_280, 0)]
    records = Stages(
        write_study(tmp_path, genome, [Person("a", (events, events))], {"AluY": ALU}), tmp_path / "out"
    ).call()
    assert [(record.info["SVTYPE"], record.samples["a"]["GT"]) for record in passing(records)] == [("DEL", (1, 1))]


@pytest.mark.parametrize("cells", [1, 2])
def test_a_parent_with_a_variant_in_one_or_two_fifths_of_the_cells_is_or_may_be_mosaic(cells, tmp_path):
    genome, events = {"1": GENOME["1"][: SPACING * 11]}, EVENTS[:10]
    people = [Person(name, (events, []), TRIO) for name in ("first", "second")]
    people += [Person("father", ([], [])), Person("mother", [events] * cells + [[]] * (10 - cells))]
    stages = Stages(write_study(tmp_path, genome, people, {"AluY": ALU, "SVA_F": SVA}), tmp_path / "out")
    records = stages.call()
    chances = store.read(GENOTYPES, *stages.of_cohort("genotypes")).mosaic_chance.to_numpy().reshape(-1, len(people))
    of_mother = chances[["PASS" in record.filter for record in records], -1]
    assert np.count_nonzero(of_mother >= MAY_BE_MOSAIC) >= 9
    assert all(record.info.get("MOSAIC_IN") in (None, ("mother",)) for record in passing(records))
