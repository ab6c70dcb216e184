"""Pools and polyploids: from likelihoods, and from the reads of one sheet that mixes them with a diploid."""

import csv
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from configs import check_file
from counted_site import LONE, TRIO, genotyped
from stages import Stages, passing

from varhound.core.cohort import Sample
from varhound.core.errors import UserError
from varhound.demo.events import deletion, element
from varhound.demo.simulate import Person, Sequencing, random_bases, write_study
from varhound.formats.ploidy import Ploidy
from varhound.formats.sheet import read_cohort
from varhound.output.callset import CallSet
from varhound.output.pools import write_pools
from varhound.output.tsv import write_tables
from varhound.report import words

RANDOM = Random(3)
GENOME, PUP = {"1": random_bases(RANDOM, 16_000)}, random_bases(RANDOM, 900)
RARE, COMMON, FIXED = element(GENOME, "1", 3000, PUP), deletion("1", 7000, 8200), element(GENOME, "1", 12_000, PUP)


def carrying(size, **copies):
    events = {"rare": RARE, "common": COMMON, "fixed": FIXED}
    return [[events[name] for name, count in copies.items() if number < count] for number in range(size)]


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    people = [
        Person("pool", carrying(20, rare=1, common=10, fixed=20), {"ploidy": "Pool"}, Sequencing(depth=120)),
        Person("four", carrying(4, rare=1, common=3, fixed=4), {"ploidy": "4"}, Sequencing(depth=100)),
        Person("two", carrying(2, common=1, fixed=2)),
    ]
    folder = tmp_path_factory.mktemp("dosage")
    return Stages(write_study(folder, GENOME, people, {"Pup": PUP}), folder / "out")


@pytest.fixture(scope="module")
def records(stages):
    return passing(stages.call())


def test_each_sample_of_a_mixed_sheet_has_its_own_ploidy(records):
    assert [[own["GT"] for own in record.samples.values()] for record in records] == [
        [(0, 1), (0, 0, 0, 1), (0, 0)],
        [(0, 1), (0, 1, 1, 1), (0, 1)],
        [(1, 1), (1, 1, 1, 1), (1, 1)],
    ]
    assert [(record.info["AC"][0], record.info["AN"]) for record in records] == [(2, 8), (5, 8), (8, 8)]
    assert not any("MOSAIC_IN" in record.info for record in records)


def test_a_polyploid_has_a_likelihood_for_each_dosage(records):
    assert [len(own["PL"]) for own in records[0].samples.values()] == [3, 5, 3]
    assert [record.samples["four"]["PL"].index(0) for record in records] == [1, 3, 4]


def test_the_tables_give_frequencies_and_dosages(stages, records, tmp_path):
    inputs = stages.cohort, *stages.of_cohort("calls genotypes"), stages.genome, None
    callset = CallSet(*inputs)
    write_pools(callset, stages.cohort.pools(2), tmp_path / "pools.tsv")
    write_tables(*inputs, tmp_path / "calls.tsv", tmp_path / "de_novo.tsv")
    pools, calls = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines(), delimiter="\t"))
        for name in ("pools.tsv", "calls.tsv")
    )
    assert [row["id"] for row in pools] == [record.id for record in records]
    for row, truth in zip(pools, (0.05, 0.5, 1), strict=True):
        assert float(row["low:pool"]) <= truth <= float(row["high:pool"])
        assert float(row["frequency:pool"]) == pytest.approx(truth, abs=0.06)
    assert [row["copies:four"] for row in calls if row["filter"] == "PASS"] == ["1", "3", "4"]
    common = next(call for call in callset.calls() if call.type == "DEL")
    assert [words.zygosity(common, n, callset) for n in range(3)] == ["segregating", "3 of 4 copies", "heterozygous"]


@pytest.mark.parametrize("ploidy", [3, 6, 12])
def test_every_dosage_is_told_at_great_depth(ploidy):
    shares = np.arange(ploidy + 1) / ploidy
    found = [genotyped(LONE, (600 * (1 - share), 600 * share), kind="DEL", ploidy=ploidy) for share in shares]
    assert [own["copies"][0] for own in found] == list(range(ploidy + 1))


def test_few_fragments_leave_the_dosage_unsure():
    found = genotyped(LONE, (6, 6), kind="DEL", ploidy=8)
    assert (found["copies"], found["quality"] > 20, found["gq"][0] < 5) == ([4], True, True)


def test_a_polyploid_child_has_a_de_novo_call():
    found = genotyped(TRIO, (75, 25), (100, 0), (100, 0), ploidy=4)
    assert (found["copies"], found["de_novo"]) == ([1, 0, 0], True)


def test_a_pool_needs_only_a_few_fragments():
    found = genotyped(LONE, (170, 8), pooled=True)
    assert (found["copies"], found["quality"] >= 20) == ([1], True)
    assert genotyped(LONE, (170, 1), pooled=True)["copies"] == [0]


def test_a_haploid_with_two_alleles_of_a_repeat_has_no_genotype():
    assert genotyped(LONE, (15, 15), kind="INS", ploidy=1, site={"repeat_end": 100, "tandem": True})["copies"] == [-1]


def test_sex_chromosomes_follow_the_ploidy():
    male = Sample("m", "m", sex="male")
    samples = [male, replace(male, ploidy=1), replace(male, ploidy="pool"), Sample("f", "f", sex="female", ploidy=6)]
    found = Ploidy(["1", "X", "Y"], [1000] * 3, ploidy=4).of(np.arange(3), np.full(3, 500), samples)
    assert found.T.tolist() == [[4, 2, 2], [1, 1, 1], [2, 2, 2], [6, 6, 0]]


@pytest.mark.parametrize("cell", ["0", "13", "2.5", "many"])
def test_a_wrong_ploidy_in_the_sheet_is_refused(cell, tmp_path):
    (tmp_path / "a.bam").touch()
    (tmp_path / "samples.tsv").write_text(f"sample\talignments\tploidy\na\ta.bam\t{cell}\n")
    with pytest.raises(UserError, match="`ploidy` cannot be"):
        read_cohort(tmp_path / "samples.tsv")


def test_a_pool_in_a_pedigree_is_refused(tmp_path):
    people = [Person("child", [[], []], {"mother": "many"}), Person("many", [[], []], {"ploidy": "pool"})]
    study = write_study(tmp_path, {"1": random_bases(Random(1), 2000)}, people)
    with pytest.raises(UserError, match="the pool `many` has parents or children"):
        check_file(study, {})
    with pytest.raises(UserError, match=r"cannot be `13`\W+Use one of: 1, .*, pool"):
        check_file(study, {"ploidy": 13})
