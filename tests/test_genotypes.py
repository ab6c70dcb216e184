"""From likelihoods to genotypes, de novo and somatic calls."""

from itertools import product

import numpy as np
import pytest
from counted_site import LONE, PAIR, TRIO, counted, genotyped

from varhound.core.cohort import Cohort, Sample
from varhound.genotyping import pedigree


def test_no_reads_is_unknown_and_not_absent():
    found = genotyped(TRIO, (20, 25), (0, 0), (40, 0))
    assert (found["copies"], found["de_novo"]) == ([1, -1, 0], False)


def test_de_novo_needs_evidence_of_absence_in_both_parents():
    assert genotyped(TRIO, (20, 25), (40, 0), (40, 0))["de_novo"]
    thin = genotyped(TRIO, (20, 25), (2, 0), (40, 0))
    assert not thin["de_novo"]
    assert thin["copies"][1] != 0
    assert 0 < thin["de_novo_chance"][0] < genotyped(TRIO, (20, 25), (8, 0), (40, 0))["de_novo_chance"][0] < 0.9


def test_a_parent_with_many_fragments_of_the_reference_lacks_it_whatever_the_depth_says():
    for depth in ({"inside": [15, 30, 23], "outside": 30, "level_variance": 6}, {"beside": [1, 1, 1.5]}):
        found = genotyped(TRIO, (20, 25), (48, 0), (48, 0), kind="DEL", **depth)
        assert (found["copies"], found["de_novo"]) == ([1, 0, 0], True)


def test_unexplained_reads_in_a_parent_withhold_de_novo():
    found = genotyped(TRIO, (20, 25), (40, 0), (40, 0), unexplained=[0, 0, 1])
    assert (found["copies"], found["de_novo"]) == ([1, 0, -1], False)


def test_a_few_reads_in_a_parent_mark_a_mosaic():
    found = genotyped(TRIO, (20, 25), (45, 4), (40, 0))
    assert (found["copies"], found["de_novo"], found["mosaic"]) == ([1, 0, 0], True, True)


def test_the_pedigree_moves_a_genotype_but_not_its_likelihoods():
    found = genotyped(TRIO, (0, 3), (0, 40), (40, 0))
    assert found["copies"] == [1, 2, 0]
    assert found["pl2"][0] == 0


def test_a_variant_in_a_fraction_of_a_tumour_is_somatic():
    assert genotyped(PAIR, (50, 9), (45, 0))["somatic"]
    assert not genotyped(PAIR, (50, 9), (22, 20))["somatic"]
    assert not genotyped(PAIR, (50, 1), (45, 0))["somatic"]
    assert not genotyped(PAIR, (50, 9), (1, 0))["somatic"]


def test_a_haploid_sample_is_never_heterozygous():
    strains = Cohort((Sample("a", "a"), Sample("b", "b")), ())
    assert genotyped(strains, (6, 30), (30, 2), ploidy=1)["copies"] == [1, 0]


def test_de_novo_does_not_depend_on_the_order_of_siblings():
    family = Cohort((Sample("a", "a", "f", "m"), Sample("b", "b", "f", "m"), *TRIO.samples[1:]), ())
    clear, faint, parents = (20, 20), (12, 4), [(50, 0), (50, 0)]
    first, second = genotyped(family, clear, faint, *parents), genotyped(family, faint, clear, *parents)
    assert first["dq"][0] == second["dq"][1] > 0
    assert first["copies"][2:] == second["copies"][2:] == [0, 0]


@pytest.mark.parametrize(("contamination", "de_novo"), [(0, True), (0.15, False)])
def test_a_strangers_fragments_make_no_de_novo_call_and_deny_no_junction(contamination, de_novo):
    found = genotyped(TRIO, (28, 9), (40, 0), (40, 0), contamination=[contamination, 0, 0])
    assert (found["de_novo"], found["quality"] > 20) == (de_novo, True)


def test_copies_of_one_chimera_make_no_carrier():
    assert genotyped(TRIO, (20, 25), (30, 9), (40, 0))["copies"] == [1, 1, 0]
    assert genotyped(TRIO, (20, 25), (30, 9), (40, 0), clump=[-20, 20, 0])["copies"] == [1, 0, 0]
    assert genotyped(LONE, (30, 20), clump=20)["quality"] < 3


@pytest.mark.parametrize("alt", [20, 51, 100])
def test_a_lone_sample_has_a_junction_in_a_share_of_its_amplified_copies(alt):
    found = genotyped(LONE, (250, alt), kind="BND", beside=2.4)
    assert (found["copies"], found["quality"] > 20) == ([1], True)


def test_a_parent_whose_reads_deny_a_variant_is_not_called_a_carrier():
    assert genotyped(TRIO, (20, 25), (7, 0), (40, 0))["copies"] == [1, -1, 0]


def test_a_son_may_have_a_de_novo_variant_on_y():
    found = genotyped(TRIO, (0, 30), (30, 0), (0, 0), ploidy=[1, 1, 0])
    assert (found["copies"][:2], found["de_novo"]) == ([1, 0], True)


def test_other_patients_do_not_hide_a_somatic_variant():
    pairs = [(Sample(f"t{n}", f"t{n}", normal=f"n{n}"), Sample(f"n{n}", f"n{n}")) for n in range(250)]
    cohort = Cohort(tuple(sample for pair in pairs for sample in pair), ())
    assert genotyped(cohort, (55, 5), *[(45, 0)] * 499)["sq"][0] == genotyped(PAIR, (55, 5), (45, 0))["sq"][0] > 0


def test_a_cross_with_hundreds_of_offspring():
    cross = Cohort((*TRIO.samples[1:], *(Sample(f"k{n}", f"k{n}", "f", "m") for n in range(1200))), ())
    assert genotyped(cross, (20, 25), (40, 0), *[(20, 25), (40, 0)] * 600)["copies"] == [1, 0] * 601


@pytest.mark.parametrize("seed", range(5))
def test_three_generations_equal_direct_enumeration(seed, monkeypatch):
    parents = {"p": ("a", "b"), "k1": ("p", "q"), "k2": ("p", "q")}
    names, frequency, rate = ["k1", "a", "p", "b", "q", "k2"], 0.3, 0.01
    cohort = Cohort(tuple(Sample(name, name, *parents.get(name, ())) for name in names), ())
    likelihoods = np.random.default_rng(seed).random((1, len(names), 4)) ** 4 * [1, 1, 1, 0]  # nobody is mosaic
    monkeypatch.setattr(pedigree, "_frequency", lambda *_: np.array([frequency]))

    def chance(copies, first, second):
        return [(1 - first) * (1 - second), first + second - 2 * first * second, first * second][copies]

    totals, passed = np.zeros((len(names), 3)), [rate / 2, 0.5, 1 - rate / 2]
    for states in product(range(3), repeat=len(names)):
        own, weight = dict(zip(names, states, strict=True)), 1
        for number, name in enumerate(names):
            gametes = [passed[own[parent]] for parent in parents[name]] if name in parents else [frequency] * 2
            weight *= chance(own[name], *gametes) * likelihoods[0, number, own[name]]
        totals[range(len(names)), states] += weight
    beliefs = pedigree.infer(likelihoods, counted(cohort, *[(0, 0)] * len(names)), rate)
    assert beliefs.states[0, :, :3] == pytest.approx(totals / totals.sum(axis=1, keepdims=True))


def by_depth(copies, waves=0.02):
    """The columns of a long stretch at 30x."""
    depth = 15 * np.array(copies)
    return {"inside": depth, "outside": 30, "level": depth, "one_copy": 15, "level_variance": 0.3, "waves": waves}


@pytest.mark.parametrize(
    ("reads", "site"), [((1, 0), {"by_depth": True, "precise": False}), ((30, 11), {})], ids=["depth", "junction"]
)
def test_a_long_loss_in_some_cells_is_a_mosaic(reads, site):
    found = genotyped(LONE, reads, kind="DEL", site=site, **by_depth([1.6]))
    assert (found["copies"], found["mosaic_in"]) == ([1], "a")
    assert found["quality"] > 30


def test_a_wave_of_depth_is_no_mosaic():
    site = {"by_depth": True, "precise": False}
    assert genotyped(LONE, (1, 0), kind="DEL", site=site, **by_depth([1.6], waves=0.08))["copies"] == [0]
