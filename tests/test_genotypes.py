"""From counts to genotypes, de novo and somatic calls."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from varhound.alleles.site import Site
from varhound.core import store
from varhound.core.cohort import Cohort, Sample, Unit
from varhound.core.settings import GenotypeSettings
from varhound.core.tables import CALLS, COUNTS, SITES, SUPPORT
from varhound.discovery.files import SiteFiles
from varhound.formats.config import settings
from varhound.formats.ploidy import Ploidy
from varhound.genotyping import pedigree
from varhound.genotyping.calls import CallFiles, genotype
from varhound.genotyping.genotypes import Counted, from_counts

TRIO = Cohort((Sample("c", "c", "f", "m"), Sample("f", "f"), Sample("m", "m")), ())
PAIR = Cohort((Sample("t", "t", normal="n"), Sample("n", "n")), ())


def genotyped(cohort, *reads, kind="MEI", ploidy=2, pooled=False, repeat_end=0, **columns):
    """One site, with (ref, alt) fragments per sample."""
    counts = {name: np.zeros((1, len(reads))) for name in COUNTS.columns}
    counts["ref"], counts["alt"] = np.array(reads, float).T[:, None]
    for name, values in columns.items():
        counts[name][:] = values
    sites = pd.DataFrame({"type": [kind], "length": 300, "tandem": False, "by_depth": False, "tsd": ""})
    sites = sites.assign(precise=True, realigned=False, repeat_end=repeat_end)
    everyone = np.ones(len(reads), bool)
    haplotypes = np.full((1, len(reads)), ploidy)
    batch = from_counts(Counted(sites, counts, haplotypes, cohort, everyone, pooled=pooled), settings(GenotypeSettings))
    return {name: values.tolist()[0] for name, values in (batch.genotypes | batch.calls).items()}


def test_no_reads_is_unknown_and_not_absent():
    found = genotyped(TRIO, (20, 25), (0, 0), (40, 0))
    assert (found["copies"], found["de_novo"]) == ([1, -1, 0], False)


def test_de_novo_needs_evidence_of_absence_in_both_parents():
    assert genotyped(TRIO, (20, 25), (40, 0), (40, 0))["de_novo"]
    thin = genotyped(TRIO, (20, 25), (2, 0), (40, 0))
    assert not thin["de_novo"]
    assert thin["copies"][1] != 0


def test_unexplained_reads_in_a_parent_withhold_de_novo():
    found = genotyped(TRIO, (20, 25), (40, 0), (40, 0), other=[0, 0, 6])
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
    clear, faint, parents = (20, 20), (12, 4), [(30, 0), (30, 0)]
    first, second = genotyped(family, clear, faint, *parents), genotyped(family, faint, clear, *parents)
    assert first["dq"][0] == second["dq"][1] > 0
    assert first["copies"][2:] == second["copies"][2:] == [0, 0]


def called(folder, cohort, reads, **notes):
    """CALLS of element sites with (ref, alt) fragments per site and sample."""
    reads, names = np.array(reads), [sample.name for sample in cohort.samples]
    sites = [Site("MEI", 0, 1000 * n, 1000 * n, length=300, precise=True) for n in range(1, len(reads) + 1)]
    paths = {name: folder / name for name in ("sites", "support", "calls", "genotypes", *names)}
    store.write(SITES, store.build(SITES, pd.DataFrame(sites)), paths["sites"])
    store.write(SUPPORT, store.from_rows(SUPPORT, []), paths["support"])
    for number, name in enumerate(names):
        counts = dict.fromkeys(COUNTS.columns, 0) | {"ref": reads[:, number, 0], "alt": reads[:, number, 1]}
        figures = {"complete": True, "coverage": 45, "unread": 0.4, "contamination": 0} | notes.get(name, {})
        store.write(COUNTS, store.build(COUNTS, counts), paths[name], **figures)
    cohort = Cohort(cohort.samples, tuple(Unit(name, name) for name in names))
    inputs = (
        SiteFiles(paths["sites"], paths["support"]),
        [paths[name] for name in names],
        Ploidy(["1"], np.array([10**6])),
    )
    genotype(cohort, *inputs, CallFiles(paths["calls"], paths["genotypes"]), settings(GenotypeSettings))
    return store.read(CALLS, paths["calls"])


def test_many_clear_de_novo_variants_do_not_vouch_for_a_doubtful_one(tmp_path):
    calls = called(tmp_path, TRIO, [[(20, 25), (9, 0), (9, 0)]] + [[(20, 25), (40, 0), (40, 0)]] * 50)
    assert calls.de_novo.tolist() == [False] + [True] * 50


@pytest.mark.parametrize(("contamination", "de_novo"), [(0, True), (0.05, False)])
def test_a_strangers_fragments_make_no_de_novo_call(contamination, de_novo, tmp_path):
    calls = called(tmp_path, TRIO, [[(28, 9), (40, 0), (40, 0)]], c={"contamination": contamination})
    assert calls.de_novo[0] == de_novo


def test_fragments_that_a_parents_artefacts_explain_mark_no_mosaic():
    found = genotyped(TRIO, (20, 25), (45, 4), (40, 0), strays=[0, 3, 0])
    assert (found["de_novo"], found["mosaic"]) == (True, False)


def test_a_parent_whose_reads_deny_a_variant_is_not_called_a_carrier():
    assert genotyped(TRIO, (20, 25), (7, 0), (40, 0))["copies"] == [1, -1, 0]


def test_a_short_duplication_has_a_higher_share_than_a_long_one():
    one = Cohort((Sample("a", "a"),), ())
    assert genotyped(one, (500, 420), kind="DUP")["copies"] == [2]
    assert genotyped(one, (500, 420), kind="DUP", exclusive=0.68 * 920)["copies"] == [1]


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
    likelihoods = np.random.default_rng(seed).random((1, len(names), 3)) ** 4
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
    beliefs = pedigree.infer(likelihoods, np.full((1, len(names)), 2), cohort, rate)
    assert beliefs.genotypes[0] == pytest.approx(totals / totals.sum(axis=1, keepdims=True))
