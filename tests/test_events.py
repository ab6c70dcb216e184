"""Haplotypes that are more than one plain variant, alleles that exclude each other, and reads from elsewhere."""

from random import Random

import pytest
from stages import Stages, passing

from varhound.alleles.merge import site_name
from varhound.alleles.site import Site
from varhound.core.dna import reverse_complement
from varhound.demo.events import Event, deletion, element
from varhound.demo.simulate import Person, Sequencing, mutated, random_bases, write_study

RANDOM = Random(5)
NAMES = ("turned", "folded", "filled", "replaced", "doubled", "unchanged", "nested", "two", "paralog", "diverged")
GENOME = {name: random_bases(RANDOM, 14_000) for name in NAMES}
ALU, L1 = random_bases(RANDOM, 290), random_bases(RANDOM, 1800)
FILLER, TAIL = random_bases(RANDOM, 130), "A" * 25


def replacing(contig, start, end, bases):
    return Event("INS", contig, start, end, bases, start, len(bases))


def with_an_alu(contig):
    """6 kb of the contig, 3% diverged, with an Alu in the middle."""
    bases = mutated(RANDOM, GENOME[contig][4000:10_000], 0.03)
    return bases[:3012] + ALU + TAIL + bases[3000:]


FIRST = [
    replacing("turned", 4000, 10_000, reverse_complement(GENOME["turned"][4700:7400])),
    replacing("folded", 5000, 5000, reverse_complement(GENOME["folded"][5000:6500])),
    replacing("filled", 5000, 8500, FILLER),
    replacing("replaced", 5000, 9000, L1[600:] + TAIL),
    element(GENOME, "doubled", 5000, L1, tsd=3000),
    # The same two junctions as in `replaced`. But the bases between them are still there, at the end of the contig.
    replacing("unchanged", 5000, 9000, L1[600:] + TAIL),
    replacing("unchanged", 14_000, 14_000, "N" * 900 + GENOME["unchanged"][5000:9000]),
    deletion("nested", 3000, 11_000),
    element(GENOME, "two", 6000, ALU),
    replacing("paralog", 14_000, 14_000, "N" * 900 + with_an_alu("paralog")),
    replacing("diverged", 4000, 10_000, with_an_alu("diverged")),
]
SECOND = [deletion("nested", 6000, 7200), element(GENOME, "two", 6000, L1[400:])]


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("events")
    person = Person("a", (FIRST, SECOND), sequencing=Sequencing(depth=36))
    return Stages(write_study(folder, GENOME, [person], {"AluY": ALU, "L1HS": L1}), folder / "out")


@pytest.fixture(scope="module")
def calls(stages):
    return stages.call()


def near(position):
    return pytest.approx(position, abs=6)


def told(calls, contig):
    return [(r.alts[0], r.pos, r.stop, r.samples["a"]["GT"]) for r in passing(calls, contig)]


def test_an_inversion_between_two_deletions_is_three_records_of_one_event(calls):
    assert told(calls, "turned") == [
        ("<DEL>", near(4000), near(4700), (0, 1)),
        ("<INV>", near(4700), near(7400), (0, 1)),
        ("<DEL>", near(7400), near(10_000), (0, 1)),
    ]
    records = passing(calls, "turned")
    assert {record.info["EVENT"] for record in records} == {records[1].id}
    assert records[1].info["INVLOSS"] == (near(700), near(2600))


def test_an_inverted_duplication_is_a_copy(calls):
    (record,) = passing(calls, "folded")
    _, first, last, strand = record.info["SOURCE"]
    assert (record.pos, int(first), int(last), strand) == (near(5000), near(5000), near(6500), "-")


def test_a_filler_that_no_read_spans_is_spelled_from_both_sides(calls):
    assert told(calls, "filled") == [("<DEL>", near(5000), near(8500), (0, 1))]
    assert FILLER[6:-6] in passing(calls, "filled")[0].info["SVINSSEQ"]


def test_an_element_that_replaces_sequence_comes_with_a_deletion(calls):
    assert told(calls, "replaced") == [
        ("<INS:ME:L1>", near(5000), near(5000), (0, 1)),
        ("<DEL>", near(5000), near(9000), (0, 1)),
    ]


def test_an_element_between_two_long_copies_is_heterozygous(calls):
    assert told(calls, "doubled") == [("<INS:ME:L1>", near(5000), near(5000), (0, 1))]
    assert passing(calls, "doubled")[0].info["TSDLEN"] == near(3000)


def test_junctions_stay_apart_where_depth_denies_the_loss(calls):
    assert told(calls, "unchanged") == []
    assert sum(record.contig == "unchanged" and "OneSided" in record.filter for record in calls) >= 2


def test_two_alleles_at_one_place_are_both_heterozygous(calls):
    assert [call[::3] for call in told(calls, "nested")] == [("<DEL>", (0, 1))] * 2
    both = sorted((r.info["SVLEN"][0], r.samples["a"]["GT"]) for r in passing(calls, "two"))
    assert both == [(near(14 + 290 + 25), (0, 1)), (near(14 + 1400 + 25), (0, 1))]


def test_an_element_of_a_paralog_is_filtered_and_that_of_a_diverged_haplotype_is_not(calls):
    def verdicts(contig):
        return [list(record.filter) for record in calls if record.contig == contig and "MEINFO" in record.info]

    assert (verdicts("paralog"), verdicts("diverged")) == ([["LowQual", "Elsewhere"]], [["PASS"]])


def test_events_are_genotyped_alike_as_given_sites(stages, calls, tmp_path):
    stages.call()
    given = Stages(stages.layout.outdir.parent / "config.yaml", tmp_path, sites=str(stages.layout.vcf)).call()
    for contig in ("turned", "replaced", "doubled", "two"):
        assert told(given, contig) == told(calls, contig)


def test_an_id_holds_no_estimate():
    def name(kind, low, high):
        return site_name(
            Site(kind, 0, 70, 70, "", low, length_low=low, length_high=high, precise=True, family="ALU"), "1"
        )

    assert name("MEI", 313, 313) == name("MEI", 325, 325) == "MEI-1-70-ALU"
    assert name("INS", 180, 260) == name("INS", 200, 240) == "INS-1-70"
    assert name("INS", 90, 90) == "INS-1-70-90"
