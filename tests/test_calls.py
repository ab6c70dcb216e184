"""One simulated family with a scene on each contig, called through all stages."""

from random import Random

import pytest
from stages import Stages, passing

from varhound.core.dna import reverse_complement
from varhound.demo.events import Event, copy, deletion, duplication, element, insertion, inversion
from varhound.demo.simulate import Person, Sequencing, mutated, random_bases, write_study
from varhound.selection.methods import METHODS

RANDOM = Random(11)
NAMES = "meeting overlap twins figure1 inverted truncated ncai ltr carried source absent small new paralog joined X Y"
GENOME = {name: random_bases(RANDOM, 7000) for name in NAMES.split()}
ALU, L1, LTR = (random_bases(RANDOM, size) for size in (280, 3000, 1500))
ELEMENTS = {"AluY": ALU, "AluYa5": mutated(RANDOM, ALU, 0.03), "L1HS": L1, "roo": LTR}
GENOME["absent"] = GENOME["absent"][:3000] + mutated(RANDOM, ALU, 0.02) + GENOME["absent"][3280:]
GENOME["paralog"] += mutated(RANDOM, GENOME["paralog"][2000:5000], 0.01) + random_bases(RANDOM, 1500)
TWIN_PRIMED = reverse_complement(L1[1800:2200]) + L1[2200:]

PATERNAL = [
    deletion("meeting", 2000, 4000),
    deletion("overlap", 2000, 4000),
    element(GENOME, "twins", 3000, ALU),
    element(GENOME, "twins", 3100, ELEMENTS["AluYa5"], reverse=True),
    copy(GENOME, "figure1", 1500, ("figure1", 4500, 5300)),
    element(GENOME, "inverted", 3000, TWIN_PRIMED),
    element(GENOME, "truncated", 3000, L1[2300:], tsd=9, poly_a=30, reverse=True),
    element(GENOME, "ncai", 3000, ALU[50:220], tsd=0, poly_a=0),
    element(GENOME, "ltr", 3000, LTR, tsd=5, poly_a=0, reverse=True),
    element(GENOME, "carried", 3000, L1[2000:] + "A" * 12 + GENOME["source"][3000:3400]),
    deletion("absent", 3000, 3280),
    deletion("small", 1500, 1555),
    insertion("small", 3000, random_bases(RANDOM, 60)),
    duplication(GENOME, "small", 5000, 5070),
    element(GENOME, "paralog", 3500, ALU),
]
MATERNAL = [element(GENOME, "meeting", 3000, ALU), deletion("overlap", 2600, 4500), PATERNAL[8]]
NEW = [element(GENOME, "new", 2000, ALU), inversion(GENOME, "new", 4000, 5500)]
SWAP = [Event("BND", "joined", 3000, 7000, GENOME["source"][5000:], 3000, 0)]
ON_X = deletion("X", 3000, 4000)


def without(*contigs):
    return [deletion(name, 0, len(GENOME[name]) - 150) for name in contigs]


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    folder, deep = tmp_path_factory.mktemp("family"), Sequencing(depth=32, read_length=125)
    people = [
        Person("father", ([*PATERNAL, *without("Y")], [*SWAP, *without("X")]), {"sex": "male"}, deep),
        Person("mother", ([*MATERNAL, ON_X, *without("Y")], without("Y")), {"sex": "female"}, deep),
        Person(
            "son",
            ([*PATERNAL, *NEW, *without("X")], [*MATERNAL, ON_X, *without("Y")]),
            {"father": "father", "mother": "mother", "sex": "male"},
            deep,
        ),
    ]
    return Stages(write_study(folder, GENOME, people, ELEMENTS), folder / "out")


@pytest.fixture(scope="module")
def calls(stages):
    return stages.call()


def outline(calls, contig, slide=4):
    """ALT, POS to the nearest `slide` or so, and the copies in father, mother and son."""
    return [
        (record.alts[0], pytest.approx(record.pos, abs=slide), [sum(own["GT"]) for own in record.samples.values()])
        for record in passing(calls, contig)
    ]


def only(calls, contig):
    (record,) = passing(calls, contig)
    return record


def test_an_insertion_opposite_a_deletion(calls):
    deleted, inserted = outline(calls, "meeting")
    assert deleted == ("<DEL>", 2000, [1, 0, 1])
    assert inserted[:2] == ("<INS:ME:ALU>", 3000)
    assert [copies > 0 for copies in inserted[2]] == [False, True, True]


def test_two_overlapping_deletions(calls):
    assert outline(calls, "overlap") == [("<DEL>", 2000, [1, 0, 1]), ("<DEL>", 2600, [0, 1, 1])]


def test_two_elements_100_bp_apart(calls):
    assert outline(calls, "twins") == [("<INS:ME:ALU>", 3000, [1, 0, 1]), ("<INS:ME:ALU>", 3100, [1, 0, 1])]
    assert [record.info["MEINFO"][::3] for record in passing(calls, "twins")] == [("AluY", "+"), ("AluYa5", "-")]


@pytest.mark.parametrize("evidence", ["all", "pairs"])
def test_figure_1_is_a_copy_and_no_deletion(stages, evidence):
    (record,) = passing(stages.call(evidence=evidence), "figure1")
    contig, start, end, strand = record.info["SOURCE"]
    assert (record.alts[0], contig, strand) == ("<INS>", "figure1", "+")
    assert (record.pos, int(start), int(end)) == pytest.approx((1500, 4501, 5300), abs=4 if evidence == "all" else 60)


def test_an_annotated_segment_names_and_bounds_a_copy(stages, tmp_path):
    (tmp_path / "repeats.bed").write_text("figure1\t4500\t5300\tsegment\n")
    record = only(stages.call(evidence="pairs", repeats=tmp_path / "repeats.bed"), "figure1")
    assert record.info["SOURCE"] == ("figure1", "4501", "5300", "+")


def test_a_truncated_element(calls):
    record = only(calls, "truncated")
    name, start, end, strand = record.info["MEINFO"]
    assert (record.alts[0], name, strand) == ("<INS:ME:L1>", "L1HS", "-")
    assert (int(start), int(end), record.info["TSDLEN"], record.info["POLYA"]) == pytest.approx(
        (2301, 3000, 9, 30), abs=4
    )
    assert record.info["SVLEN"][0] == pytest.approx(739, abs=6)


def test_flags_of_a_5_prime_inversion_and_of_ncai(calls):
    flagged = {flag: [record.contig for record in passing(calls) if flag in record.info] for flag in ("INV5P", "NCAI")}
    assert flagged == {"INV5P": ["inverted"], "NCAI": ["ncai"]}
    assert only(calls, "inverted").info["MEINFO"][3] == "+"


def test_an_element_without_a_tail(calls):
    record = only(calls, "ltr")
    assert outline(calls, "ltr") == [("<INS:ME:roo>", 3000, [1, 1, 2])]
    assert record.info["MEINFO"][3] == "-"
    assert (record.info["SVLEN"][0], record.info["TSDLEN"]) == pytest.approx((1505, 5), abs=4)


def test_a_transduction_names_its_source(calls):
    contig, start, end, *_ = only(calls, "carried").info["METRANS"]
    assert contig == "source"
    assert int(start) <= 3450
    assert int(end) >= 3000
    assert [record.info["SVTYPE"] for record in passing(calls, "source")] == ["BND"]  # of the scene `joined`


def test_a_deleted_reference_element(calls):
    assert outline(calls, "absent") == [("<DEL:ME:ALU>", 3000, [1, 0, 1])]


def test_variants_near_the_shortest_length(calls):
    assert [(record.alts[0], record.info["SVLEN"][0]) for record in passing(calls, "small")] == [
        ("<DEL>", -55),
        ("<INS>", 60),
        ("<DUP:TANDEM>", 70),
    ]


def test_an_element_in_one_of_two_paralogs(calls):
    assert outline(calls, "paralog") == [("<INS:ME:ALU>", 3500, [1, 0, 1])]


def test_only_the_new_events_are_de_novo(calls):
    new = [record for record in calls if "DENOVO" in record.info]
    assert [(record.contig, record.alts[0]) for record in new] == [("new", "<INS:ME:ALU>"), ("new", "<INV>")]
    assert all(record.samples["son"]["DQ"] >= 20 for record in new)


def test_males_are_haploid_on_x(calls):
    assert [own["GT"] for own in only(calls, "X").samples.values()] == [(0,), (0, 1), (1,)]


def test_breakends_come_unless_types_lacks_them(stages, calls):
    ends = [(record.contig, record.pos) for record in passing(calls) if record.info["SVTYPE"] == "BND"]
    assert ends == [("source", pytest.approx(5001, abs=4)), ("joined", pytest.approx(3000, abs=4))]
    assert not passing(stages.call(types=["MEI", "DEL"]), "joined")


def test_regions_and_exclude(stages, tmp_path):
    (tmp_path / "in.bed").write_text("small\t0\t7000\n")
    (tmp_path / "out.bed").write_text("small\t2900\t3100\n")
    found = stages.call(regions=tmp_path / "in.bed", exclude=tmp_path / "out.bed")
    assert [record.alts[0] for record in found] == ["<DEL>", "<DUP:TANDEM>"]


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if not method.samples])
def test_with_pairs_alone_a_sample_carries_what_selection_gave_it(stages, method):
    record = only(stages.call(evidence="pairs", method=method), "truncated")
    assert record.pos == pytest.approx(3000, abs=60)
    assert "IMPRECISE" in record.info
    assert [own["GT"] for own in record.samples.values()] == [(None, 1), (0, 0), (None, 1)]
