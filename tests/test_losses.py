"""Strong evidence always leaves a record, and a fragment supports only an allele that explains it."""

from random import Random

import pytest
from stages import Stages, passing

from varhound.alleles.site import OPEN_ENDED
from varhound.core import store
from varhound.core.dna import reverse_complement
from varhound.core.tables import SITES
from varhound.core.variants import TYPES
from varhound.demo.events import Event, deletion, duplication, insertion, inversion
from varhound.demo.simulate import Person, Sequencing, random_bases, write_study

RANDOM = Random(21)
SIZES = {"lost": 540_000, "gained": 70_000, "turned": 70_000, "moved": 70_000, "short": 30_000, "folded": 16_000}
GENOME = {name: random_bases(RANDOM, size) for name, size in SIZES.items()}
EVENTS = [
    deletion("lost", 10_000, 530_000),
    duplication(GENOME, "gained", 8000, 62_000),
    inversion(GENOME, "turned", 8000, 62_000),
    # The start of the contig goes on at 62,000, and what lay between is now a piece of its own at the end.
    Event("BND", "moved", 8000, 70_000, GENOME["moved"][62_000:] + "N" * 900 + GENOME["moved"][8000:62_000], 8000, 0),
    Event("DEL", "short", 5000, 5100, random_bases(RANDOM, 70), 5000, 100),
    insertion("short", 10_000, random_bases(RANDOM, 2000)),
    Event("BND", "folded", 8000, 16_000, reverse_complement(GENOME["folded"][:8000]), 8000, 0),
    deletion("short", 25_000, 25_042),
]


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("losses")
    person = Person("a", (EVENTS, []), sequencing=Sequencing(depth=24))
    return Stages(write_study(folder, GENOME, [person], types=list(TYPES)[1:]), folder / "out")


@pytest.fixture(scope="module")
def calls(stages):
    return stages.call()


def near(position):
    return pytest.approx(position, abs=5)


def test_events_of_any_length_are_called(calls):
    found = [(r.alts[0], r.pos, r.stop) for contig in ("lost", "gained", "turned") for r in passing(calls, contig)]
    assert found == [
        ("<DEL>", near(10_000), near(530_000)),
        ("<DUP:TANDEM>", near(8000), near(62_000)),
        ("<INV>", near(8000), near(62_000)),
    ]


def test_a_long_deletion_that_depth_denies_is_a_breakend_pair(stages, calls):
    pair = [record for record in passing(calls, "moved") if record.info["SVTYPE"] == "BND"]
    assert [(record.pos, record.samples["a"]["GT"]) for record in pair] == [
        (near(8000), (0, 1)),
        (near(62_001), (0, 1)),
    ]
    assert ("[" in pair[0].alts[0], "]" in pair[1].alts[0]) == (True, True)
    without = [record for record in stages.call(types=["DEL"]) if record.contig == "moved"]
    assert [list(record.filter) for record in without] == [["Depth"]]


def test_past_max_length_a_deletion_is_a_breakend_pair(stages):
    records = by_junction(passing(stages.call(max_length=500_000), "lost"))
    assert [record.info["SVTYPE"] for record in records] == ["BND", "BND"]


def by_junction(records):
    return [record for record in records if "DEPTHONLY" not in record.info]


def at(calls, position):
    return [record for record in calls if record.contig == "short" and abs(record.pos - position) < 200]


def test_bases_that_are_replaced_by_about_as_many_are_a_call(calls):
    (record,) = passing(at(calls, 5000))
    assert (record.alts[0], record.stop - record.pos) == ("<DEL>", near(100))


def test_an_insertion_that_nothing_spans_has_an_estimate_and_a_range_that_holds_its_length(calls):
    (record,) = passing(at(calls, 10_000))
    (length,), (less, more) = record.info["SVLEN"], record.info["CILEN"]
    assert 200 <= length + less <= length < 2000 < length + more == OPEN_ENDED


def test_a_junction_that_folds_back_where_depth_steps_passes(calls):
    folded = [record for record in by_junction(calls) if record.contig == "folded"]
    assert [(record.info["SVTYPE"], list(record.filter)) for record in folded] == [("BND", ["PASS"])] * 2


def test_the_reason_for_leaving_a_site_out_is_kept(stages):
    stages.call(types=["DEL"])
    reasons = store.notes(SITES, *stages.of_cohort("sites"))["left_out"]
    assert {"`types` lacks INV", "its reads spell a change shorter than `min_length`"} <= set(reasons)


def test_an_inherited_variant_nearby_does_not_hide_a_somatic_one(tmp_path):
    genome = {"1": GENOME["short"]}
    inherited, gained = deletion("1", 9800, 9880), duplication(genome, "1", 10_000, 13_000)
    normal = Person("normal", ([inherited], []), sequencing=Sequencing(depth=40))
    tumour = Person("tumour", ([inherited], [], [inherited], [gained]), {"normal": "normal"}, Sequencing(depth=80))
    calls = passing(Stages(write_study(tmp_path, genome, [normal, tumour]), tmp_path / "out").call())
    assert [(record.alts[0], "SOMATIC" in record.info) for record in calls] == [
        ("<DEL>", False),
        ("<DUP:TANDEM>", True),
    ]
