"""The cohort's steps run on parts of the genome, and give what they would on the whole."""

from random import Random

import numpy as np
import pandas as pd
import pytest
from stages import Stages, passing

from varhound.alleles import merge
from varhound.core import store
from varhound.core.intervals import Boxes
from varhound.core.tables import EVIDENCE, PLAN, SITES, SUPPORT
from varhound.demo.events import deletion, duplication, insertion, inversion
from varhound.demo.simulate import Person, Sequencing, random_bases, write_study
from varhound.discovery import census, components, evidence, loci
from varhound.discovery.components import Ends, join, neighbours
from varhound.genotyping import calls
from varhound.report.rivals import Contest, part_of, parts_near

RANDOM = Random(5)
TWIN = random_bases(RANDOM, 3000)
GENOME = {
    "a": random_bases(RANDOM, 8000) + TWIN + random_bases(RANDOM, 29_000),
    "b": random_bases(RANDOM, 32_000) + TWIN + random_bases(RANDOM, 5000),
}
SHARED = [
    deletion("a", 9000, 9900),  # in both copies of TWIN alike
    inversion(GENOME, "a", 17_000, 20_000),
    insertion("a", 27_000, GENOME["b"][2000:4000]),
    duplication(GENOME, "a", 34_000, 35_000),
]
ONE = [*SHARED, deletion("b", 10_000, 26_000)]
OTHER = [*SHARED, deletion("b", 17_000, 18_000)]


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    people = [Person(name, (own, []), sequencing=Sequencing(depth=24)) for name, own in (("x", ONE), ("y", OTHER))]
    return Stages(write_study(folder, GENOME, people, types=["DEL", "DUP", "INV", "COPY", "BND"]), folder / "out")


def read(stages, *tables):
    return [store.read(table, stages.layout.cohort_table(table.name)) for table in tables]


def components_at(stages, *places):
    (plan,) = read(stages, PLAN)
    found = (plan[(plan.contig == contig) & ((plan.low - position).abs() < 1000)] for contig, position in places)
    return [set(own.component) for own in found]


def test_any_number_of_parts_gives_the_same_bytes(stages, monkeypatch):
    assert len(passing(stages.call())) >= 5
    tables = stages.of_cohort("carriers support calls genotypes")
    whole = [path.read_bytes() for path in tables]
    monkeypatch.setattr(evidence, "DEALT_AT_ONCE", 100)
    monkeypatch.setattr(loci, "ROWS_AT_ONCE", 100)
    monkeypatch.setattr(census, "MERGED_AT_ONCE", 1)
    monkeypatch.setattr(merge, "WINDOW_ROWS", 200)
    monkeypatch.setattr(calls, "READ_CELLS", 4)
    monkeypatch.setattr(calls, "BATCH_CELLS", 2)
    for parts in (2, 9):  # some of nine are empty
        stages.call(parts=parts)
        assert read(stages, PLAN)[0].part.nunique() > 1
        assert [path.read_bytes() for path in tables] == whole


@pytest.mark.parametrize("method", ["ssc-w-cr", "mpsv", "probabilistic", "ssc-flow"])
def test_links_that_are_cut_are_cut_for_any_number_of_parts(stages, monkeypatch, method):
    monkeypatch.setattr(components, "HEAVIEST", 1)
    stages.discover(method=method)
    whole, (plan,) = read(stages, SITES, SUPPORT), read(stages, PLAN)
    assert plan.component.is_unique
    assert not whole[1].duplicated(["unit", "fragment"]).any()
    stages.discover(method=method, parts=3)
    for expected, found in zip(whole, read(stages, SITES, SUPPORT), strict=True):
        pd.testing.assert_frame_equal(found, expected)


def test_loci_that_share_fragments_or_lie_beneath_a_deletion_stay_together(stages):
    stages.discover()
    twin, other_twin, long, beneath, apart = components_at(
        stages, (0, 9000), (1, 33_000), (1, 10_000), (1, 17_000), (0, 34_500)
    )
    assert twin == other_twin
    assert long == beneath
    assert len(twin | long | apart) == 3


def test_regions_spare_the_other_loci_and_change_no_call(stages, tmp_path):
    whole = [str(record) for record in stages.call() if record.contig == "a" and record.pos < 21_000]
    (everything,) = read(stages, EVIDENCE)
    bed = tmp_path / "regions.bed"
    bed.write_text("a\t0\t21000\n")
    assert [str(record) for record in stages.call(regions=bed)] == whole
    assert components_at(stages, (1, 10_000), (0, 34_500)) == [set(), set()]
    assert 0 < len(read(stages, EVIDENCE)[0]) < 0.6 * len(everything)


def test_a_site_leads_back_to_its_cluster_in_its_own_part(stages):
    stages.discover(parts=3)
    sites, support = read(stages, SITES, SUPPORT)
    parts = [part_of(stages.layout, candidate) for candidate in sites.candidate]
    assert len(set(parts)) > 1
    for site, part in zip(sites.itertuples(), parts, strict=True):
        assert part in parts_near(stages.layout, site.contig, site.start, site.start + 1)
        given = support[support.site == site.Index]
        for contest in (Contest.load(stages.layout, own) for own in ([part], [0, 1, 2])):
            assert site.candidate in contest.within(site.contig, site.start - 100, site.start + 100)
            assert contest.fates(contest.serials(given, site.candidate)).most_common(1)[0][0] == site.candidate


def test_a_chain_that_is_too_heavy_breaks_at_its_widest_gap(monkeypatch):
    monkeypatch.setattr(components, "HEAVIEST", 3)
    low, zeros = np.array([0, 200, 1200, 1500, 9000]), np.zeros(5, np.int64)
    links = neighbours(Ends.of(Boxes(zeros, low, low + 100, zeros, zeros)), reach=2000)
    assert join(zeros + 1, [links], np.arange(5)).tolist() == [0, 0, 1, 1, 2]
