"""Allele fractions, and the mosaic and somatic calls that rest on them."""

import csv

import numpy as np
import pandas as pd
import pysam
import pytest
from finished_run import call, finished_run, genotypes, write_calls

from varhound.alleles.site import Site
from varhound.core.cohort import Cohort, Sample
from varhound.core.settings import GenotypeSettings, SelectionSettings
from varhound.core.tables import COUNTS
from varhound.discovery.choice import _min_support
from varhound.formats.config import settings
from varhound.formats.ploidy import Ploidy
from varhound.genotyping.fractions import Fragments, Yields
from varhound.genotyping.genotypes import Counted, from_counts
from varhound.genotyping.somatic import Verdict
from varhound.output.callset import CallSet
from varhound.output.somatic import write_somatic
from varhound.report.origins import somatic_reasons

LONE = Cohort((Sample("a", "a"),), ())
STRANGERS = Cohort((Sample("a", "a"), Sample("b", "b")), ())
TRIO = Cohort((Sample("c", "c", "f", "m"), Sample("f", "f"), Sample("m", "m")), ())
PAIR = Cohort((Sample("t", "t", normal="n"), Sample("n", "n")), ())


def judged(cohort, *reads, kind="DEL", ploidy=2, mitochondrial=False, site=None, **columns):
    """One precise site of 1 kb, with (ref, alt) fragments per sample. Half of those for the variant are split."""
    counts = {name: np.zeros((1, len(reads))) for name in COUNTS.columns}
    counts["ref"], counts["alt"] = np.array(reads, float).T[:, None]
    counts["alt_reads"] = np.ceil(counts["alt"] / 2)
    for name, values in columns.items():
        counts[name][:] = values
    sites = pd.DataFrame([Site(kind, 0, 1000, 2000, length=1000, **{"precise": True} | (site or {}))])
    ploidies, complete = np.full((1, len(reads)), ploidy), np.ones(len(reads), bool)
    batch = from_counts(Counted(sites, counts, ploidies, cohort, complete, mitochondrial), settings(GenotypeSettings))
    return {name: values.tolist()[0] for name, values in (batch.genotypes | batch.calls).items()}


@pytest.mark.parametrize(("kind", "ref", "alt"), [("DEL", 300, 100), ("MEI", 300, 200), ("DUP", 400, 100)])
def test_a_quarter_of_the_haplotypes_is_a_quarter_whatever_the_type(kind, ref, alt):
    found = judged(LONE, (ref, alt), kind=kind)
    assert found["vaf"][0] == pytest.approx(0.25, abs=0.015)
    assert 0.15 < found["vaf_low"][0] < 0.25 < found["vaf_high"][0] < 0.35


@pytest.mark.parametrize("depth", [40, 1000])
@pytest.mark.parametrize("fraction", [0.05, 0.5, 0.9])
def test_intervals_cover_the_truth_where_yields_vary(depth, fraction):
    random, size = np.random.default_rng(1), 2000
    yields = Yields.of(np.array(["MEI"] * size), np.full(size, 300), np.zeros((size, 1)), np.zeros(size, bool))
    alt = random.binomial(depth, yields.share(fraction, np.exp(random.normal(0, yields.spread))))
    estimate = Fragments(depth - alt, alt, np.zeros(alt.shape), yields).estimate()
    assert 0.92 < np.mean((estimate.low <= fraction) & (fraction <= estimate.high)) < 0.99


def test_fractions_at_the_ends_and_with_no_fragments():
    found = judged(TRIO, (0, 0), (40, 0), (1, 40))
    assert np.isnan([found[name][0] for name in ("vaf", "vaf_low", "vaf_high")]).all()
    assert (found["vaf"][1], found["vaf_low"][1], found["vaf_high"][2]) == (0, 0, 1)


def test_a_mosaic_child_is_called_marked_and_de_novo():
    found = judged(TRIO, (38, 8), (45, 0), (45, 0))
    assert (found["copies"], found["mosaic_in"], found["de_novo"], found["mosaic"]) == ([1, 0, 0], "c", True, False)


@pytest.mark.parametrize("ploidy", [1, 2])
def test_a_lone_mosaic_is_called_where_depth_allows(ploidy):
    found = judged(LONE, (270, 25), ploidy=ploidy, usual=300 * 2 / ploidy, fitting=270)
    assert (found["copies"], found["mosaic_in"]) == ([1], "a")
    assert found["quality"] > 20


def test_depth_tells_a_mosaic_duplication_from_a_poorly_read_one():
    assert judged(LONE, (1000, 70), kind="DUP", inside=1070, outside=1000)["mosaic_in"] == "a"
    assert judged(LONE, (1000, 70), kind="DUP", inside=1500, outside=1000)["mosaic_in"] == ""


def test_a_heterozygote_with_few_fragments_is_no_mosaic():
    assert judged(LONE, (32, 12))["mosaic_in"] == ""
    assert judged(LONE, (150, 25), usual=300, fitting=150)["mosaic_in"] == ""  # half of the haplotypes are missing
    assert judged(TRIO, (38, 8), (22, 22), (45, 0))["mosaic_in"] == ""


def test_a_low_share_that_others_have_or_that_lies_in_a_repeat_is_no_mosaic():
    depth = {"usual": 300, "fitting": 270}
    assert judged(STRANGERS, (270, 25), (300, 0), **depth)["mosaic_in"] == "a"
    assert judged(STRANGERS, (270, 25), (280, 15), **depth)["mosaic_in"] == ""
    assert judged(LONE, (270, 25), site={"tandem": True}, **depth)["mosaic_in"] == ""
    assert judged(LONE, (270, 25), strays=15, kind="MEI", **depth)["mosaic_in"] == ""


def test_a_parent_who_passes_for_a_heterozygote_is_no_mosaic():
    found = judged(TRIO, (22, 22), (70, 22), (45, 0), usual=90, fitting=[45, 75, 90])
    assert (found["copies"], found["mosaic_in"]) == ([1, 1, 0], "")


def test_a_mosaic_parent_is_named_and_the_variant_stays_new():
    found = judged(TRIO, (22, 22), (90, 7), (45, 0))
    assert (found["copies"], found["mosaic_in"], found["de_novo"], found["mosaic"]) == ([1, 0, 0], "f", True, True)


@pytest.mark.parametrize("alt", [40, 300, 480])
def test_any_share_of_the_mitochondria_is_marked(alt):
    found = judged(LONE, (600 - alt, alt), mitochondrial=True)
    assert (found["copies"], found["mosaic_in"]) == ([1], "a")


def test_mitochondria_are_known_by_name():
    ploidy = Ploidy(["chr1", "chrM", "MT"], [1000] * 3)
    assert ploidy.is_mitochondrial(np.arange(3)).tolist() == [False, True, True]


def test_a_few_fragments_make_a_subclone_only_at_an_exact_junction():
    found = judged(PAIR, (110, 5), (45, 0))
    assert (found["somatic"], found["mosaic_in"]) == (True, "")
    assert found["quality"] >= 20
    assert judged(PAIR, (110, 5), (45, 0), site={"precise": False})["quality"] < 20


def test_a_tumours_depth_does_not_raise_its_threshold():
    deep, selection = {"coverage": 120, "support": 3}, settings(SelectionSettings)
    assert (_min_support(deep, True, selection), _min_support(deep, False, selection)) == (3, 4)


def test_a_normal_with_some_tumour_in_it_has_no_copy():
    found = judged(PAIR, (60, 60), (39, 6))
    assert (found["somatic"], found["copies"], found["verdict"][0]) == (True, [1, 0], Verdict.TUMOUR_IN_NORMAL)


@pytest.mark.parametrize(
    ("tumour", "normal", "other", "verdict"),
    [
        ((90, 30), (45, 0), 0, Verdict.SOMATIC),
        ((119, 1), (45, 0), 0, Verdict.NOT_IN_TUMOUR),
        ((20, 100), (28, 17), 0, Verdict.GERM_LINE),
        ((108, 12), (41, 4), 0, Verdict.ALIKE),
        ((90, 30), (2, 0), 0, Verdict.THIN_NORMAL),
        ((90, 30), (45, 0), 5, Verdict.UNEXPLAINED_READS),
    ],
)
def test_each_verdict(tumour, normal, other, verdict):
    found = judged(PAIR, tumour, normal, other=[0, other])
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
    loss = {"site": {"by_depth": True, "precise": False}, "outside": 1000, "level_variance": 100}
    found = judged(PAIR, (0, 0), (0, 0), inside=[700, 1000], **loss)
    assert (found["somatic"], found["vaf"]) == (True, pytest.approx([0.3, 0]))
    assert judged(PAIR, (0, 0), (0, 0), inside=[500, 500], **loss)["verdict"][0] == Verdict.GERM_LINE
