"""Allele fractions, and the mosaic and somatic calls that rest on them."""

import csv

import numpy as np
import pysam
import pytest
from counted_site import LONE, PAIR, TRIO, genotyped, steps
from finished_run import call, finished_run, genotypes, write_calls
from scipy.special import expit, logit

from varhound.core.settings import SelectionSettings
from varhound.core.tables import CURVE_STEPS
from varhound.discovery.choice import _min_support
from varhound.formats.config import settings
from varhound.formats.ploidy import Ploidy
from varhound.genotyping.priors import SPREAD
from varhound.genotyping.somatic import Verdict
from varhound.genotyping.vaf import estimate
from varhound.output.callset import CallSet
from varhound.output.somatic import write_somatic
from varhound.report.origins import de_novo_reasons, somatic_reasons


@pytest.mark.parametrize("depth", [40, 1000])
@pytest.mark.parametrize("fraction", [0.05, 0.5, 0.9])
def test_intervals_cover_the_truth_where_yields_vary(depth, fraction):
    random = np.random.default_rng(1)
    alts = random.binomial(depth, expit(logit(fraction) + random.normal(0, SPREAD, 1000)))
    found = estimate(np.exp(np.array([steps(depth - alt, alt) for alt in alts]) / -CURVE_STEPS))
    assert 0.92 < np.mean((found.low <= fraction) & (fraction <= found.high)) < 0.995


def test_fractions_at_the_ends_and_with_no_fragments():
    found = genotyped(TRIO, (0, 0), (40, 0), (1, 40))
    assert np.isnan([found[name][0] for name in ("vaf", "vaf_low", "vaf_high")]).all()
    assert (found["vaf"][1], found["vaf_low"][1], found["vaf_high"][2]) == pytest.approx((0, 0, 1), abs=0.001)


def test_a_mosaic_child_is_called_marked_and_de_novo():
    found = genotyped(TRIO, (50, 8), (45, 0), (45, 0))
    assert (found["copies"], found["mosaic_in"], found["de_novo"], found["mosaic"]) == ([1, 0, 0], "c", True, False)


@pytest.mark.parametrize("ploidy", [1, 2])
def test_a_lone_mosaic_is_called_where_depth_allows(ploidy):
    found = genotyped(LONE, (270, 25), ploidy=ploidy)
    assert (found["copies"], found["mosaic_in"]) == ([1], "a")
    assert found["quality"] > 20


def test_a_heterozygote_with_few_fragments_is_no_mosaic():
    assert genotyped(LONE, (32, 12))["mosaic_in"] == ""
    assert genotyped(TRIO, (38, 8), (22, 22), (45, 0))["mosaic_in"] == ""


def test_a_low_share_in_a_tandem_repeat_is_no_mosaic():
    assert genotyped(LONE, (270, 25), site={"tandem": True})["mosaic_in"] == ""


def test_a_parent_who_passes_for_a_heterozygote_may_still_be_mosaic():
    found = genotyped(TRIO, (22, 22), (36, 10), (45, 0))
    assert (found["copies"], found["mosaic_in"]) == ([1, 1, 0], "")
    assert found["mosaic_chance"][1] > 0.01 > 1e-4 > genotyped(TRIO, (22, 22), (23, 23), (45, 0))["mosaic_chance"][1]


def test_a_mosaic_parent_is_named_and_the_variant_stays_new():
    found = genotyped(TRIO, (22, 22), (90, 7), (45, 0))
    assert (found["copies"], found["mosaic_in"], found["de_novo"], found["mosaic"]) == ([1, 0, 0], "f", True, True)


@pytest.mark.parametrize("alt", [40, 300, 480])
def test_any_share_of_the_mitochondria_is_marked(alt):
    found = genotyped(LONE, (600 - alt, alt), mitochondrial=True)
    assert (found["copies"], found["mosaic_in"]) == ([1], "a")


def test_mitochondria_are_known_by_name():
    ploidy = Ploidy(["chr1", "chrM", "MT"], [1000] * 3)
    assert ploidy.is_mitochondrial(np.arange(3)).tolist() == [False, True, True]


def test_a_few_fragments_make_a_subclone():
    found = genotyped(PAIR, (110, 6), (45, 0))
    assert (found["somatic"], found["mosaic_in"], found["quality"] >= 20) == (True, "", True)


def test_a_tumours_depth_does_not_raise_its_threshold():
    deep, selection = {"coverage": 120, "support": 3}, settings(SelectionSettings)
    assert (_min_support(deep, True, selection), _min_support(deep, False, selection)) == (3, 4)


def test_a_normal_with_some_tumour_in_it_has_no_copy():
    found = genotyped(PAIR, (60, 60), (39, 6))
    assert (found["somatic"], found["copies"], found["verdict"][0]) == (True, [1, 0], Verdict.TUMOUR_IN_NORMAL)


@pytest.mark.parametrize(
    ("tumour", "normal", "unexplained", "verdict"),
    [
        ((90, 30), (45, 0), 0, Verdict.SOMATIC),
        ((119, 1), (45, 0), 0, Verdict.NOT_IN_TUMOUR),
        ((20, 100), (28, 17), 0, Verdict.GERM_LINE),
        ((108, 12), (41, 4), 0, Verdict.ALIKE),
        ((90, 30), (2, 0), 0, Verdict.THIN_NORMAL),
        ((90, 30), (45, 0), 1, Verdict.UNEXPLAINED_READS),
    ],
)
def test_each_verdict(tumour, normal, unexplained, verdict):
    found = genotyped(PAIR, tumour, normal, unexplained=[0, unexplained])
    assert (found["verdict"][0], found["somatic"]) == (verdict, verdict == Verdict.SOMATIC)


def test_fractions_reach_the_vcf_the_table_and_the_terminal(tmp_path):
    calls = [
        call("DEL", 1000, 500, somatic=True),
        call("DEL", 3000, 500, somatic=True, filters="LowQual"),
        call("DEL", 5000, 500, mosaic_in="n"),
    ]
    fractions = {"vaf": [0.125, 0], "vaf_low": [0.07, 0], "vaf_high": [0.2, 0.08]}
    verdicts = [[Verdict.SOMATIC, 0], [Verdict.SOMATIC, 0], [Verdict.GERM_LINE, 0]]
    table = genotypes([[1, 0]] * 3, sq=[[30, -1], [12, -1], [-1, -1]], verdict=verdicts, **fractions)
    run = finished_run(tmp_path, calls, table, PAIR.samples)
    layout = write_calls(run)
    with pysam.VariantFile(str(layout.vcf)) as vcf:
        first, _, last = vcf
    assert (first.samples["t"]["VAF"], *first.samples["t"]["VAFCI"]) == pytest.approx((0.125, 0.07, 0.2))
    assert last.info["MOSAIC_IN"] == ("n",)

    tables = layout.cohort_table("calls"), layout.cohort_table("genotypes")
    write_somatic(run.cohort, *tables, run.genome, None, layout.somatic_tsv)
    [row] = csv.DictReader(layout.somatic_tsv.read_text().splitlines(), delimiter="\t")
    assert [row[name] for name in ("id", "tumour", "vaf", "normal_vaf_high")] == [calls[0].id, "t", "0.125", "0.08"]

    callset = CallSet.of(run)
    reason, evidence = somatic_reasons(callset.call(2), [0], callset)
    assert "not somatic: the normal has it" in reason
    assert "t shows it in 10 of 20 fragments, VAF 0.12 (0.07-0.20)" in evidence


def test_a_loss_with_no_junction_has_its_fraction_and_its_verdict_from_depth():
    loss = {"kind": "DEL", "site": {"by_depth": True, "precise": False}, "outside": 1000, "level_variance": 100}
    found = genotyped(PAIR, (0, 0), (0, 0), inside=[700, 1000], **loss)
    assert (found["somatic"], found["vaf"]) == (True, pytest.approx([0.3, 0], abs=0.03))
    assert genotyped(PAIR, (0, 0), (0, 0), inside=[500, 500], **loss)["verdict"][0] == Verdict.GERM_LINE


def test_show_gives_the_chance_of_de_novo_where_a_parent_is_too_shallow(tmp_path):
    chances = {"de_novo_chance": [0.25, np.nan, np.nan], "mosaic_chance": [[0, 0, 0], [0, 0.03, 0], [0, 0, 0]]}
    table = genotypes([[1, -1, 0], [1, 1, 0], [1, 1, 0]], **chances)
    callset = CallSet.of(finished_run(tmp_path, [call("DEL", at, 500) for at in (1000, 3000, 5000)], table))
    shallow, mosaic, inherited = (" ".join(de_novo_reasons(callset.call(row), [0, 1, 2], callset)) for row in range(3))
    assert (shallow, inherited) == ("  child: the chance that it is de novo is 0.25.", "")
    assert "that father has it in only some cells is 0.03" in mosaic
