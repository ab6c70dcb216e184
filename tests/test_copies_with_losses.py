"""Copies whose landing site loses or doubles more than a TSD. Their junctions look like a translocation's."""

from random import Random

import pytest
from stages import Stages, passing

from varhound.core.dna import reverse_complement
from varhound.demo.events import Event, deletion, insertion
from varhound.demo.simulate import Person, random_bases, write_study

RANDOM = Random(11)
CASES = ("lost", "turned", "doubled", "long", "spliced", "moved", "strangers")
LANDINGS = {name: random_bases(RANDOM, 9000) for name in CASES}
LANDINGS["spliced"] = LANDINGS["spliced"][:3880] + "A" * 25 + LANDINGS["spliced"][3905:]
SOURCES = {name: random_bases(RANDOM, 120_000 if name == "long" else 13_000) for name in CASES}
GENOME = LANDINGS | {f"{name}_source": bases for name, bases in SOURCES.items()}
GENOME["own"] = random_bases(RANDOM, 90_000)
EXONS = ((5000, 5200), (6000, 6150), (7400, 8000))
TRANSCRIPT = "".join(SOURCES["spliced"][start:end] for start, end in EXONS) + "A" * 20


def replacing(contig, end, bases):
    return Event("COPY", contig, 4000, end, bases, 4000, len(bases))


EVENTS = [
    replacing("lost", 6000, SOURCES["lost"][5000:8000]),
    replacing("turned", 4200, reverse_complement(SOURCES["turned"][5000:8000])),
    insertion("doubled", 4000, LANDINGS["doubled"][4000:4150] + SOURCES["doubled"][5000:8000]),
    replacing("long", 4200, SOURCES["long"][45_000:65_000]),
    insertion("spliced", 4000, TRANSCRIPT + LANDINGS["spliced"][3880:4000]),
    replacing("own", 4200, GENOME["own"][80_000:83_000]),
    replacing("moved", 4200, SOURCES["moved"][5000:8000]),
    deletion("moved_source", 5000, 8000),
    replacing("strangers", 9000, SOURCES["strangers"][5000:]),
]
OTHER_HALF = Event("BND", "strangers", 0, 4200, SOURCES["strangers"][:8000], 4200, 0)


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ragged")
    people = [Person("a", (EVENTS, [])), Person("b", ([OTHER_HALF], []))]
    return Stages(write_study(folder, GENOME, people, {"AluY": random_bases(RANDOM, 280)}), folder / "out")


@pytest.fixture(scope="module")
def calls(stages):
    return stages.call()


def of_type(calls, contig, kind):
    return [call for call in passing(calls, contig) if call.info["SVTYPE"] == kind]


@pytest.mark.parametrize(
    ("contig", "length", "strand"),
    [("lost", 3000, "+"), ("turned", 3000, "-"), ("doubled", 3150, "+"), ("long", 20_000, "+")],
)
def test_the_junctions_are_one_copy_and_no_breakends(calls, contig, length, strand):
    (copy,) = of_type(calls, contig, "INS")
    assert copy.info["SVLEN"][0] == pytest.approx(length, abs=10)
    assert copy.info["SOURCE"][::3] == (f"{contig}_source", strand)
    assert [1 in sample["GT"] for sample in copy.samples.values()] == [True, False]
    assert not of_type(calls, contig, "BND")


@pytest.mark.parametrize("contig", ["lost", "turned", "long"])
def test_the_carrier_is_heterozygous(calls, contig):
    (copy,) = of_type(calls, contig, "INS")
    assert copy.samples["a"]["GT"] == (0, 1)


def test_with_a_long_tsd_the_carrier_is_heterozygous_or_marked_as_unsure(calls):
    """Both haplotypes keep the reference's junctions, so the reads say little of the dosage."""
    (copy,) = of_type(calls, "doubled", "INS")
    assert copy.samples["a"]["GT"] == (0, 1) or copy.samples["a"]["FT"] == "LowGQ"


@pytest.mark.parametrize(("contig", "length"), [("lost", 2000), ("turned", 200)])
def test_what_the_landing_site_loses_is_a_deletion_of_the_same_event(calls, contig, length):
    (copy,), (lost,) = of_type(calls, contig, "INS"), of_type(calls, contig, "DEL")
    assert lost.info["SVLEN"][0] == pytest.approx(-length, abs=10)
    assert lost.info["EVENT"] == copy.info["EVENT"]
    assert lost.samples["a"]["GT"] == (0, 1)


def test_the_source_may_lie_far_away_on_the_same_contig(calls):
    (copy,), (lost,) = of_type(calls, "own", "INS"), of_type(calls, "own", "DEL")
    assert (copy.info["SVLEN"][0], lost.info["SVLEN"][0]) == pytest.approx((3000, -200), abs=10)
    assert not of_type(calls, "own", "BND")


def test_the_gain_at_a_long_source_is_not_called_again_from_depth(calls):
    assert not [call.id for call in calls if call.contig == "long_source"]


def test_a_retrocopy_lands_at_the_junction_that_has_no_tail(calls):
    (copy,) = passing(calls, "spliced")
    assert (copy.pos, copy.info["INTRONS"]) == (pytest.approx(4000, abs=5), 2)
    assert not passing(calls, "spliced_source")


@pytest.mark.parametrize("contig", ["moved", "strangers"])
def test_junctions_stay_breakends_if_the_source_is_not_gained_or_their_carriers_differ(calls, contig):
    assert [call.info["SVTYPE"] for call in passing(calls, contig)] == ["BND", "BND"]


def test_the_events_survive_as_sites(stages, calls, tmp_path):
    def described(records):
        return [(call.id, call.samples[0]["GT"], call.info.get("EVENT")) for call in passing(records)]

    given = tmp_path / "sites.vcf.gz"
    given.write_bytes(stages.layout.vcf.read_bytes())
    assert described(stages.call(sites=str(given))) == described(calls)
