"""The batch model and the runs of exons, on counts that are drawn directly."""

import numpy as np
import pytest

from varhound.alleles.captured import excuse_uncaptured
from varhound.alleles.site import Site
from varhound.core import store
from varhound.core.cohort import Cohort, Sample, Unit
from varhound.core.tables import DEPTH, EXONS
from varhound.depth.baits import CONTIG_PARTS, Baits, looks_captured
from varhound.depth.batch import Batch
from varhound.depth.exons import ExonTrack, best_segments
from varhound.formats.ploidy import Ploidy

COUNT, ON_X = 600, 500
STARTS = 3000 * np.arange(1, COUNT + 1)
BAITS = Baits(np.digitize(np.arange(COUNT), [200, ON_X]), STARTS, STARTS + 150)
PARTS = np.where(BAITS.contig == 0, np.arange(COUNT) * CONTIG_PARTS // 200, 0)
PLOIDY = Ploidy(["1", "2", "X"], [10**7] * 3)


def runs_of(folder, changes, people=14, columns=None, gc_spread=0.0):
    """`changes` has (sample, first exon, last exon, ratio). Odd and even samples were captured apart."""
    random = np.random.default_rng(1)
    gc, strength = random.uniform(0.3, 0.7, COUNT), random.lognormal(5, 0.4, COUNT)
    due = strength * random.lognormal(0, 0.3, (2, COUNT))[np.arange(people) % 2]
    due *= random.lognormal(0, 0.05, due.shape) * np.exp(random.normal(0, gc_spread, (people, 1)) * (gc - 0.5))
    for sample, first, last, ratio in changes:
        due[sample, first:last] *= ratio
    samples = tuple(Sample(f"s{n}", f"s{n}", **(columns or {}).get(n, {})) for n in range(people))
    batch = Batch(BAITS, Cohort(samples, tuple(Unit(one.id, one.name) for one in samples)), PLOIDY, folder)
    batch.fragments[:] = random.poisson(due)
    batch.copies[:] = PLOIDY.of(BAITS.contig, BAITS.start, samples).T
    batch.fit(gc)
    found = set()
    for unit in range(people):
        rows, path = store.build(EXONS, vars(BAITS) | batch.columns(unit) | {"part": PARTS}), folder / "exons.parquet"
        store.write(EXONS, rows, path, references=0, poor_coverage=0.0, rich_coverage=0.0)
        found |= {(unit, run.type, run.first, run.last) for run in ExonTrack(path).changed_runs()}
    return found


def test_losses_and_gains_stand_out_from_capture_runs_and_gc(tmp_path):
    changes = [(0, 10, 13, 0.5), (1, 50, 56, 1.5), (2, 90, 91, 0)]
    expected = {(0, "DEL", 10, 13), (1, "DUP", 50, 56), (2, "DEL", 90, 91)}
    assert runs_of(tmp_path, changes, gc_spread=3) == expected


def test_a_loss_in_the_references_is_no_gain_in_the_others(tmp_path):
    changes = [(0, 10, 20, 0), (2, 10, 20, 0.5)]
    assert runs_of(tmp_path, changes) == {(0, "DEL", 10, 20), (2, "DEL", 10, 20)}


def test_carriers_do_not_hide_each_other(tmp_path):
    carriers = (0, 2, 4, 1, 3, 5)
    found = runs_of(tmp_path, [(sample, 10, 13, 0.6) for sample in carriers], 20)
    assert found == {(sample, "DEL", 10, 13) for sample in carriers}


def test_an_unsteady_bait_is_no_variant(tmp_path):
    ratios = np.exp(np.linspace(-0.75, 0.75, 20))
    assert not runs_of(tmp_path, [(sample, 10, 11, ratio) for sample, ratio in enumerate(ratios)], 20)


def test_relatives_are_no_references(tmp_path):
    family = {child: {"father": "s0"} for child in (2, 4, 6, 8)}
    changes = [(sample, 10, 20, 0.3) for sample in (0, *family)]
    found = runs_of(tmp_path, changes, 20, family)
    assert {run for run in found if run[1] == "DEL"} == {(sample, "DEL", 10, 20) for sample in (0, *family)}


@pytest.mark.parametrize("sex", ["male", None])
def test_one_x_is_no_loss(tmp_path, sex):
    men = {man: {"sex": sex} for man in range(6)}
    changes = [*((man, ON_X, COUNT, 0.5) for man in men), (0, 550, 553, 0)]
    assert runs_of(tmp_path, changes, columns=men) == {(0, "DEL", 550, 553)}


SCATTERED = [(exon, exon + 1) for exon in range(3, COUNT, 17)]
WHOLE_GENES = [(exon, exon + 8) for exon in range(30, ON_X, 100)]


@pytest.mark.parametrize("gaps", [SCATTERED, WHOLE_GENES, SCATTERED + WHOLE_GENES])
@pytest.mark.parametrize("of_other_kit", [1, 4, 10, 18])
def test_baits_that_another_kit_lacks_are_neither_lost_nor_gained(tmp_path, gaps, of_other_kit):
    lacking = [(sample, first, last, 0.01) for sample in range(of_other_kit) for first, last in gaps]
    found = runs_of(tmp_path, [*lacking, (0, 10, 26, 0.5), (19, 60, 61, 0)], 20)
    losses = {(0, "DEL", 10, 26), (19, "DEL", 60, 61)}
    assert losses <= found
    assert not [run for run in found - losses for first, last in gaps if first < run[3] and run[2] < last]


def test_a_loss_of_both_copies_that_is_longer_than_the_kit_s_gaps_is_called(tmp_path):
    lacking = [(0, first, last, 0.01) for first, last in SCATTERED]
    assert runs_of(tmp_path, [*lacking, (0, 10, 14, 0)]) == {(0, "DEL", 10, 14)}


def test_a_few_losses_of_both_copies_are_no_other_kit(tmp_path):
    losses = [(10, 11), (100, 102), (300, 360)]
    assert runs_of(tmp_path, [(0, *loss, 0) for loss in losses]) == {(0, "DEL", *loss) for loss in losses}


def test_a_long_loss_that_paralogs_fill_in_places_is_no_other_kit(tmp_path):
    pieces = [(0, first, first + 5, 0) for first in range(300, 330, 6)]
    assert runs_of(tmp_path, pieces) == {(0, "DEL", 300, 329)}


def test_shared_amplifications_leave_no_other_unit_empty(tmp_path):
    amplified = {(sample, "DUP", first, last) for sample in (0, 1) for first, last in WHOLE_GENES}
    assert runs_of(tmp_path, [(sample, first, last, 20) for sample, _, first, last in amplified], 20) == amplified


def test_too_small_a_batch_calls_nothing(tmp_path):
    assert not runs_of(tmp_path, [(0, 10, 20, 0)], people=3)


def test_a_long_gap_parts_a_run():
    scores = np.array([-5, 8, 8, -1, 8, 8, -5.0])
    assert list(best_segments(scores, np.zeros(6), 10)) == [(1, 6, 31)]
    assert sorted(best_segments(scores, np.array([0, 0, 40, 0, 0, 0]), 10)) == [(1, 3, 16), (4, 6, 16)]


def test_usual_exons_part_two_runs(tmp_path):
    assert runs_of(tmp_path, [(0, 10, 20, 0.5), (0, 24, 34, 0.5)]) == {(0, "DEL", 10, 20), (0, "DEL", 24, 34)}


def test_a_whole_chromosome_is_no_run(tmp_path):
    found = runs_of(tmp_path, [(0, 0, 200, 1.5), (0, 100, 110, 1 / 3)])
    assert found == {(0, "DEL", 100, 110)}


def test_close_baits_are_one_exon_and_a_tiled_gene_is_cut():
    exons = Baits(np.array([0, 0, 1]), np.array([100, 300, 100]), np.array([220, 420, 2200])).exons()
    assert list(zip(exons.start, exons.end, strict=True)) == [(100, 420), (100, 800), (800, 1500), (1500, 2200)]


@pytest.mark.parametrize(
    ("start", "read", "excused"),
    [(3145, "left", True), (3145, "right", False), (3005, "right", True), (3075, "left", False), (4500, "left", False)],
)
def test_one_junction_suffices_only_where_the_other_has_no_bait(start, read, excused):
    sites = [Site("MEI", 0, start, start, precise=True, two_sided=False, **{f"{read}_sequence": "ACGT" * 10})]
    excuse_uncaptured(sites, BAITS)
    assert sites[0].two_sided == excused


def test_a_tail_at_an_exon_s_end_is_no_insertion():
    sites = [Site("INS", 0, 3150, 3150, precise=True, two_sided=False, left_sequence="A" * 40)]
    excuse_uncaptured(sites, BAITS)
    assert not sites[0].two_sided


@pytest.mark.parametrize(("between", "bins_on", "captured"), [(1, 3, True), (30, 3, False), (0, 300, False)])
def test_only_short_islands_look_captured(tmp_path, between, bins_on, captured):
    depth = np.tile(np.repeat([80, between], [bins_on, 100]), 20)
    store.write(DEPTH, store.build(DEPTH, {"depth": depth}), tmp_path / "depth.parquet", complete=True)
    assert looks_captured(tmp_path / "depth.parquet") == captured


def test_the_pseudoautosomal_exons_of_xxy_are_no_loss(tmp_path):
    in_par = np.arange(COUNT) < 8
    counts = {"fragments": np.where(in_par, 600, 400), "expected": np.where(in_par, 400, 200), "copies": 1 + in_par}
    start = np.arange(COUNT) * 1000
    place = {"contig": 2, "start": start, "end": start + 150, "part": np.arange(COUNT) * CONTIG_PARTS // COUNT}
    rows = store.build(EXONS, vars(BAITS) | place | counts | {"dispersion": 0.002})
    store.write(EXONS, rows, path := tmp_path / "exons.parquet", references=0, poor_coverage=0.0, rich_coverage=0.0)
    track = ExonTrack(path)
    assert (list(track.changed_runs()), track.copies[[0, -1]].tolist()) == ([], [3, 2])
