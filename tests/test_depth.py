"""Copy number from depth, on drawn counts: the bins, the panel, the segments and the chromosomes."""

from random import Random

import numpy as np
import pandas as pd
import pytest

from varhound.alleles.joining import Joining
from varhound.alleles.merge import table_of
from varhound.alleles.site import Site
from varhound.alleles.spelled import exact_site
from varhound.core import store
from varhound.core.cohort import Cohort, Sample, Unit
from varhound.core.tables import DEPTH, DEPTH_BIN, SITES, SUPPORT
from varhound.core.tables.depth import COPY_BINS, SEGMENTS
from varhound.demo.simulate import write_fasta
from varhound.depth.aneuploidy import aneuploidies, measured_copies
from varhound.depth.at_sites import with_copy_number
from varhound.depth.copies import CopyFiles, measure_depth
from varhound.depth.panel import build_panel, shared_bias
from varhound.depth.panel_members import panel_members
from varhound.depth.segments import with_mosaics
from varhound.depth.waves import Waves
from varhound.digest.folder import Digest
from varhound.digest.kernel.model import FRAGMENTS
from varhound.discovery.files import SiteFiles
from varhound.events.profile import Cut, Level
from varhound.events.stretches import Changed, unstated
from varhound.formats.ploidy import Ploidy
from varhound.reference.genome import Genome, prepare_genome

SIZES = {"1": 600_000, "2": 300_000, "X": 220_000, "Y": 200_000}
ROWS = sum(SIZES.values()) // DEPTH_BIN
FIRST = dict(zip(SIZES, np.cumsum([0, *SIZES.values()]) // DEPTH_BIN, strict=False))
GC = np.repeat(np.random.default_rng(1).uniform(0.3, 0.6, ROWS // 200), 200)  # isochores of 20 kb
GAP = "1", 500_000, 520_000


def rows(contig, start=0, end=None):
    return slice(FIRST[contig] + start // DEPTH_BIN, FIRST[contig] + (end or SIZES[contig]) // DEPTH_BIN)


@pytest.fixture(scope="module")
def genome(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("depth"), Random(1)
    pieces = ["".join(random.choices("ATGC", [1 - gc, 1 - gc, gc, gc], k=DEPTH_BIN)) for gc in GC]
    pieces[rows(*GAP)] = ["N" * DEPTH_BIN] * len(pieces[rows(*GAP)])
    write_fasta({name: "".join(pieces[rows(name)]) for name in SIZES}, folder / "source.fa")
    prepare_genome(folder / "source.fa", folder / "genome.fa")
    return Genome(folder / "genome.fa")


def digest(folder, *changes, seed=1, foreign=(), unsure=()):
    """A woman at 30x with a strong GC bias. Each change is a contig, start, end and number of copies."""
    random, copies = np.random.default_rng(seed), np.full(ROWS, 2.0)
    for *place, number in (("Y", 0, None, 0), (*GAP, 0), *changes):
        copies[rows(*place)] = number
    fragments = random.poisson(5 * copies * (1 + 3 * (0.45 - GC)))
    depth, sure = 3 * fragments, np.ones(ROWS, bool)
    for place in foreign:
        depth[rows(*place)] += 30
    for place in unsure:
        sure[rows(*place)] = False
    row = np.repeat(np.arange(ROWS), fragments)
    firsts = np.array(list(FIRST.values()))
    contig = np.searchsorted(firsts, row, side="right") - 1
    columns = {"contig": contig, "start": (row - firsts[contig]) * DEPTH_BIN, "span": 150, "left_sure": sure[row]}
    made = Digest(folder / f"{seed}.digest")
    store.write(DEPTH, store.build(DEPTH, {"depth": depth}), made.depth, complete=True)
    store.write(FRAGMENTS, store.build(FRAGMENTS, dict.fromkeys(FRAGMENTS.columns, 0) | columns), made.fragments)
    return made


def measured(made, genome, panel=None, is_tumour=False, par=None):
    out = CopyFiles(made.folder / "bins.parquet", made.folder / "segments.parquet")
    sample = Sample("a", "a", normal="blood" if is_tumour else None)
    measure_depth(made, genome.path, panel, Ploidy(genome.names, genome.lengths, par=par), sample, out)
    return store.read(SEGMENTS, out.segments), store.notes(COPY_BINS, out.bins)["contigs"]


def spans(segments):
    return segments[["contig", "start", "end", "gain"]].to_numpy().tolist()


def near(position):
    return pytest.approx(position, abs=2000)


def test_neither_gc_nor_a_gap_is_a_segment(genome, tmp_path):
    segments, contigs = measured(digest(tmp_path), genome)
    assert segments.empty
    assert contigs == pytest.approx({"1": 2, "2": 2, "X": 2, "Y": 0}, abs=0.05)


def test_losses_and_gains_are_found_apart(genome, tmp_path):
    changes = ("1", 50_000, 150_000, 1), ("1", 170_000, 190_000, 0), ("2", 100_000, 125_000, 3)
    segments, _ = measured(digest(tmp_path, *changes), genome)
    assert spans(segments) == [
        [0, near(50_000), near(150_000), -1],
        [0, near(170_000), near(190_000), -1],
        [1, near(100_000), near(125_000), 1],
    ]


def test_an_end_may_lie_anywhere_in_its_repeat_but_not_in_a_gap(genome, tmp_path):
    made = digest(tmp_path, ("1", 450_000, 500_000, 1), unsure=[("1", 430_000, 450_000)])
    (segment,) = measured(made, genome)[0].itertuples()
    assert (segment.start, segment.end) == (near(440_000), near(500_000))
    assert segment.start_low <= 430_000 < 450_000 <= segment.start_high


def test_reads_from_elsewhere_are_no_gain(genome, tmp_path):
    place = "1", 100_000, 140_000
    assert measured(digest(tmp_path, foreign=[place]), genome)[0].empty
    assert measured(digest(tmp_path, (*place, 4), seed=2, unsure=[place]), genome)[0].empty


def test_a_lost_arm_is_a_segment_and_a_trisomy_is_not(genome, tmp_path):
    segments, contigs = measured(digest(tmp_path, ("2", 0, 170_000, 1), ("X", 0, None, 3)), genome)
    assert spans(segments) == [[1, near(0), near(170_000), -1]]
    assert contigs["X"] == pytest.approx(3, abs=0.1)


def test_long_segments_are_no_aneuploidy(genome, tmp_path):
    _, contigs = measured(digest(tmp_path, ("1", 100_000, 330_000, 1), ("2", 0, 170_000, 3)), genome)
    assert list(contigs) == list(SIZES)
    assert aneuploidies(Sample("a", "a"), contigs, genome, Ploidy(genome.names, genome.lengths)) == []


def test_reads_of_some_regions_give_no_loss(genome, tmp_path):
    segments, contigs = measured(digest(tmp_path, ("1", 100_000, 400_000, 0)), genome)
    assert (len(segments), contigs) == (0, {})
    assert measured(digest(tmp_path, ("1", 0, 30_000, 0), seed=2), genome)[0].empty


def test_a_tumour_may_have_lost_a_copy_in_some_cells(genome, tmp_path):
    made = digest(tmp_path, ("1", 100_000, 130_000, 1.5))
    assert measured(made, genome)[0].empty
    assert spans(measured(made, genome, is_tumour=True)[0]) == [[0, near(100_000), near(130_000), -1]]


@pytest.mark.parametrize("copies", [1.6, 1.35, 2.5])
def test_a_long_change_in_some_cells_is_one_segment(genome, tmp_path, copies):
    segments, contigs = measured(digest(tmp_path, ("1", 110_000, 230_000, copies)), genome)
    ends = pytest.approx(110_000, abs=5000), pytest.approx(230_000, abs=5000)
    assert spans(segments) == [[0, *ends, np.sign(copies - 2)]]
    assert contigs["1"] == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(("waves", "expected"), [(0.03, [(near(3_000_000), near(3_100_000))]), (0.12, [])])
def test_four_cells_in_ten_are_enough_unless_the_sample_has_such_waves(waves, expected):
    random = np.random.default_rng(2)
    copies = 2 + random.normal(0, 0.2, 50_000) + random.normal(0, waves, 500).repeat(100)
    copies[3000:3100] = random.normal(1.6, 0.2, 100)
    bins = pd.DataFrame({"copies": copies, "ordinary": copies, "baseline": 2.0, "weight": 15.0})
    found = with_mosaics([], bins, np.ones(len(bins), bool), Waves(bins))
    assert [(segment.start, segment.end) for segment in found] == expected


def test_the_least_size_follows_from_the_change(genome, tmp_path):
    found = ("1", 50_500, 52_500, 0), ("1", 100_000, 107_000, 1)
    too_short = ("1", 150_000, 151_000, 0), ("1", 200_000, 203_000, 1), ("1", 250_500, 256_500, 8)
    segments, _ = measured(digest(tmp_path, *found, *too_short), genome)
    assert spans(segments) == [[0, 50_500, 52_500, -1], [0, near(100_000), near(107_000), -1]]


def test_a_short_loss_between_identical_blocks_is_measured_in_what_is_unique(genome, tmp_path):
    blocks = ("1", 46_500, 50_500), ("1", 52_500, 56_500)
    made = digest(tmp_path, ("1", 50_500, 52_500, 0), *((*block, 1) for block in blocks), unsure=blocks)
    segments, _ = measured(made, genome)
    assert spans(segments) == [[0, pytest.approx(48_500, abs=500), pytest.approx(54_500, abs=500), -1]]
    sites = table_of([Site("DEL", 0, 48_500, 54_500, length=6000, by_depth=True)])
    counts = pd.DataFrame({"alt": [0], "inside": 0.0, "outside": 0.0})
    (row,) = with_copy_number(counts, sites, made.folder / "bins.parquet", genome).itertuples()
    assert (row.inside, row.outside) == (0, pytest.approx(30, abs=5))


def test_the_panel_takes_out_what_everybody_has(genome, tmp_path):
    shared, own = ("1", 100_000, 130_000, 1), ("2", 50_000, 80_000, 1)
    members = [digest(tmp_path, shared, *[own] * (seed < 4), seed=seed) for seed in range(7)]
    build_panel(members, genome.path, panel := tmp_path / "panel.parquet")
    assert len(measured(members[0], genome)[0]) == 2
    assert spans(measured(members[0], genome, panel)[0]) == [[1, near(50_000), near(80_000), -1]]
    assert measured(members[6], genome, panel)[0].empty


def test_the_panel_corrects_a_shared_wave_and_not_noise():
    random, wave = np.random.default_rng(1), 1 + 0.2 * np.sin(np.arange(2000) / 30)
    noise = random.normal(0, 0.1, (2000, 8))
    assert np.std(shared_bias(wave[:, None] + noise) - wave) < 0.07
    assert np.std(shared_bias(1 + noise)) < 0.02


@pytest.mark.parametrize(("founders", "members"), [(5, 0), (6, 6), (100, 24)])
def test_the_panel_is_of_founders(founders, members):
    samples = [Sample(f"s{n}", f"s{n}") for n in range(founders)]
    samples += [Sample("child", "child", father="s0"), Sample("tumour", "tumour", normal="s1")]
    chosen = panel_members(Cohort(tuple(samples), tuple(Unit(id=each.id, sample=each.name) for each in samples)))
    assert len({unit.sample for unit in chosen} - {"child", "tumour"}) == len(chosen) == members


@pytest.mark.parametrize(
    ("sex", "copies", "found"),
    [
        ("female", {"1": 2.05, "X": 2, "Y": 0}, []),
        (None, {"1": 2, "X": 1, "Y": 1}, []),
        (None, {"1": 3, "2": 1.7, "X": 1, "Y": 0}, [("1", "gain"), ("2", "mosaic loss"), ("X", "loss")]),
        ("male", {"X": 2, "Y": 0.6}, [("X", "gain"), ("Y", "mosaic loss")]),
    ],
)
def test_aneuploidies(genome, sex, copies, found):
    unusual = aneuploidies(Sample("a", "a", sex=sex), copies, genome, Ploidy(genome.names, genome.lengths))
    assert [(each.contig, each.kind) for each in unusual] == found


def ploidies(made, genome, sample):
    """On each contig."""
    measured(made, genome)
    ploidy, cohort = Ploidy(genome.names, genome.lengths), Cohort((sample,), (Unit("a", "a"),))
    ploidy.measured = measured_copies(cohort, [made.folder / "bins.parquet"], genome, ploidy)
    return ploidy.of(np.arange(4), np.full(4, 1000), [sample])[:, 0].tolist()


@pytest.mark.parametrize(
    ("traits", "copies", "expected"),
    [
        ({"sex": "male"}, {"Y": 1}, [2, 2, 2, 1]),
        ({"sex": "male"}, {"X": 1, "Y": 2}, [2, 2, 1, 2]),
        ({"sex": "female"}, {"X": 1}, [2, 2, 1, 0]),
        ({"sex": "female"}, {"X": 3}, [2, 2, 3, 0]),
        ({}, {"X": 1, "Y": 1}, [2, 2, 1, 1]),
        ({}, {"2": 3}, [2, 3, 2, 0]),
        ({"sex": "male"}, {"2": 2.7, "X": 1.6, "Y": 0.4}, [2, 2, 1, 1]),
        ({"normal": "blood"}, {"2": 3}, [2, 2, 2, 1]),
        ({"ploidy": "pool"}, {"2": 3}, [2, 2, 2, 2]),
    ],
    ids=["XXY", "XYY", "X0", "XXX", "no sex", "trisomy", "mosaics", "tumour", "pool"],
)
def test_whole_numbers_of_chromosomes_set_the_ploidy(genome, tmp_path, traits, copies, expected):
    made = digest(tmp_path, *((contig, 0, None, number) for contig, number in copies.items()))
    assert ploidies(made, genome, Sample("a", "a", **traits)) == expected


def test_a_deletion_of_nearly_all_is_no_monosomy(genome, tmp_path):
    assert ploidies(digest(tmp_path, ("2", 20_000, 280_000, 1)), genome, Sample("a", "a")) == [2, 2, 2, 0]


@pytest.mark.parametrize(("x", "y"), [(2, 1), (1, 0), (1, 1), (1, 0.5)])
def test_the_pseudoautosomal_region_of_any_karyotype_is_no_segment(genome, tmp_path, x, y):
    (par := tmp_path / "par.bed").write_text("X\t0\t60000\n")
    made = digest(tmp_path, ("X", 0, None, x), ("Y", 0, None, y), ("X", 0, 60_000, x + y))
    assert measured(made, genome, par=par)[0].empty


def records(folder, ends, sites=(), fragments=0):
    """The records for a loss in each unit, where the first has so many fragments for each of the sites."""
    files = SiteFiles(folder / "sites.parquet", folder / "support.parquet")
    store.write(SITES, table_of(sites), files.sites)
    support = dict.fromkeys(SUPPORT.columns, np.zeros(fragments, int)) | {"fragment": np.arange(fragments)}
    store.write(SUPPORT, store.build(SUPPORT, support), files.support)
    joining = Joining(files)
    cuts = [[Cut(at, at - 900, at + 900, 0) for at in own] for own in ends]
    levels = [Changed(unit, Level(0, *own, -1, -1, 0.1, True)) for unit, own in enumerate(cuts)]
    for site, replaced in list(unstated(levels, joining, None)):
        joining.add(site, replaced)
    return sorted((site.start, site.end, site.by_depth) for _, site in joining.standing())


def test_units_share_a_site_only_if_their_segments_are_alike(tmp_path):
    ends = [(10_000, 50_000), (11_000, 51_000), (12_000, 49_000), (20_000, 30_000)]
    assert records(tmp_path, ends) == [(11_000, 50_000, True), (20_000, 30_000, True)]


@pytest.mark.parametrize(("fragments", "by_depth"), [(2, True), (9, False)])
def test_a_junction_gives_its_ends_and_a_strong_one_its_genotypes(tmp_path, fragments, by_depth):
    site = exact_site("DEL", 0, 10_123, 50_456, 40_333)
    assert records(tmp_path, [(10_000, 50_000)], [site], fragments) == [(10_123, 50_456, by_depth)]


def test_a_copy_is_measured_at_its_source(genome, tmp_path):
    measured(made := digest(tmp_path, ("2", 50_000, 80_000, 3)), genome)
    sources = [{"source_contig": 1, "source_start": start, "source_end": start + 30_000} for start in (50_000, 150_000)]
    sites = table_of([Site("COPY", 0, 900, 900, length=30_000, **source) for source in sources])
    counts = pd.DataFrame({"alt": [20, 20], "inside": 0.0, "outside": 0.0})
    counts = with_copy_number(counts, sites, made.folder / "bins.parquet", genome)
    assert (counts.inside / counts.outside).tolist() == pytest.approx([1.5, 1], abs=0.1)


def test_depth_is_not_asked_about_a_short_deletion_within_a_gain(genome):
    ends = ("DUP", 5000, 15_000), ("DEL", 9000, 11_000), ("DEL", 30_000, 32_000)
    sites = table_of([Site(kind, 0, start, end, length=end - start, precise=True) for kind, start, end in ends])
    counts = pd.DataFrame({"alt": 20, "inside": [43.0, 36, 28], "outside": [30.0, 40, 30]})
    assert with_copy_number(counts, sites, None, genome).outside.tolist() == [30, 0, 30]
