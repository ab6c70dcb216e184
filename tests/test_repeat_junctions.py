"""Junctions that end in a repeat, elements that lie close together, and lone LTRs."""

from random import Random

import pytest
from stages import Stages, passing

from varhound.alleles.element import terminal_repeat
from varhound.demo.events import copy, deletion, duplication, element
from varhound.demo.simulate import Person, Sequencing, mutated, random_bases, write_study

RANDOM = Random(11)
ALU, L1, UNIT = (random_bases(RANDOM, size) for size in (290, 2500, 1200))
SHORT_LTR, LONG_LTR = random_bases(RANDOM, 220), random_bases(RANDOM, 900)
ROO, HERV = (ltr + random_bases(RANDOM, 2000) + ltr for ltr in (SHORT_LTR, LONG_LTR))


def contig(size, *repeats):
    bases = random_bases(RANDOM, size)
    for start, repeat in repeats:
        bases = bases[:start] + repeat + bases[start + len(repeat) :]
    return bases


GENOME = {
    "lost": contig(12_000, (6900, mutated(RANDOM, ALU, 0.01))),
    "doubled": contig(12_000, (3500, mutated(RANDOM, L1[:1200], 0.01))),
    "turned": contig(12_000, (6500, mutated(RANDOM, L1[1300:], 0.01))),
    "copies": contig(36_000, *((start, UNIT) for start in (3000, 10_000, 26_000, 32_000))),
    "likeness": contig(8000, (3000, L1[200:1300])),
    "cis": contig(6000),
    "tails": contig(6000),
    "ltrs": contig(12_000),
}
BOTH = [deletion("copies", 10_000, 11_200), deletion("copies", 23_000, 26_000)]
FIRST = [
    deletion("lost", 4000, 7000),
    duplication(GENOME, "doubled", 4000, 7000),
    copy(GENOME, "turned", 3400, ("turned", 4000, 7000), reverse=True),
    # As where reads of new copies elsewhere pile up on a reference element, and leave it at both its ends.
    element(GENOME, "likeness", 3000, ALU, tsd=1100),
    element(GENOME, "cis", 3000, ALU),
    element(GENOME, "cis", 3080, ALU, reverse=True),
    element(GENOME, "tails", 3000, ALU),
    element(GENOME, "ltrs", 3000, SHORT_LTR, tsd=6, poly_a=0),
    element(GENOME, "ltrs", 6000, ROO, tsd=6, poly_a=0),
    element(GENOME, "ltrs", 9000, LONG_LTR, tsd=6, poly_a=0),
]
SECOND = [element(GENOME, "tails", 3000, L1[1000:], poly_a=40)]


@pytest.fixture(scope="module")
def calls(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repeat_junctions")
    person = Person("a", (BOTH + FIRST, BOTH + SECOND), sequencing=Sequencing(depth=36))
    elements = {"AluY": ALU, "L1HS": L1, "roo": ROO, "HERVK": HERV}
    return Stages(write_study(folder, GENOME, [person], elements), folder / "out").call()


def near(position):
    return pytest.approx(position, abs=8)


def told(calls, contig):
    return [(record.alts[0], record.pos, record.stop) for record in passing(calls, contig)]


def test_a_deletion_or_duplication_that_ends_in_a_young_element_is_no_insertion(calls):
    assert told(calls, "lost") == [("<DEL>", near(4000), near(7000))]
    assert told(calls, "doubled") == [("<DUP:TANDEM>", near(4000), near(7000))]


def test_an_inverted_copy_may_end_in_a_young_element(calls):
    (record,) = passing(calls, "turned")
    assert (record.pos, record.info["SVLEN"][0], record.info["SOURCE"][3]) == (near(3400), near(3000), "-")


def test_two_deletions_at_identical_repeats_are_no_copy(calls):
    assert told(calls, "copies") == [("<DEL>", near(10_000), near(11_200)), ("<DEL>", near(23_000), near(26_000))]


def test_a_reference_element_is_not_taken_for_a_long_tsd(calls):
    assert told(calls, "likeness") == []


def test_two_elements_closer_than_a_read_are_both_found(calls):
    assert [call[:2] for call in told(calls, "cis")] == [("<INS:ME:ALU>", near(3000)), ("<INS:ME:ALU>", near(3080))]


def test_two_elements_at_one_base_share_their_tails(calls):
    assert sorted(call[0] for call in told(calls, "tails")) == ["<INS:ME:ALU>", "<INS:ME:L1>"]


def test_a_lone_ltr_is_told_from_its_provirus_as_far_as_fragments_reach(calls):
    lone, provirus, unknown = (record.info for record in passing(calls, "ltrs"))
    assert (lone["SVLEN"][0], provirus["SVLEN"][0]) == (near(226), near(2446))
    assert "SVLEN" not in unknown
    assert unknown["CILEN"] == (near(906), near(3806))


def test_only_a_consensus_that_ends_as_it_starts_has_an_ltr():
    assert [terminal_repeat(bases) for bases in (ROO, HERV, L1, ALU)] == [220, 900, 0, 0]
