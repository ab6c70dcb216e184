"""Rearrangements that fit no type: each junction passes, and each changed stretch is stated once."""

from itertools import pairwise, permutations, product
from random import Random

import numpy as np
import pytest
from stages import Stages, passing
from test_known_alleles import write_vcf

from varhound.alleles.carriers import Carriers
from varhound.alleles.spelled import exact_site
from varhound.core.dna import reverse_complement
from varhound.demo.events import Event, deletion, duplication, insertion
from varhound.demo.simulate import Person, mutated, random_bases, write_study
from varhound.events.graph import Node, events
from varhound.events.of_reference import is_pseudoautosomal
from varhound.events.paths import Piece, paths
from varhound.formats.ploidy import Ploidy
from varhound.likelihood.alleles import Breakend, Junction

RANDOM = Random(14)
# The pieces of each haplotype, in kilobases. One that ends before it starts is inverted.
ORDERS = {
    "shattered": [(0, 10), (40, 30), (10, 18), (46, 60)],
    "dup_nml_dup": [(0, 45), (10, 20), (35, 60)],
    "triplicated": [(0, 45), (33, 22), (10, 60)],
}
GENOME = {name: random_bases(RANDOM, 60_000) for name in (*ORDERS, "one", "two")}
GENOME |= {name: random_bases(RANDOM, 12_000) for name in ("filled", "alike", "beside", "turned", "nested", "p", "q")}
GENOME["alike"] = GENOME["alike"][:7000] + mutated(RANDOM, GENOME["alike"][4000:4300], 0.1) + GENOME["alike"][7300:]


def whole(contig, bases):
    return Event("BND", contig, 0, len(GENOME[contig]), bases, 0, 0)


def rearranged(contig):
    bases = GENOME[contig]
    pieces = (bases[a * 1000 : b * 1000] or reverse_complement(bases[b * 1000 : a * 1000]) for a, b in ORDERS[contig])
    return whole(contig, "".join(pieces))


EXCHANGE = [whole("one", GENOME["one"][:40_000] + GENOME["two"][45_000:])]
EXCHANGE.append(whole("two", GENOME["two"][:45_000] + GENOME["one"][40_000:]))
SMALL = [
    insertion("filled", 7000, random_bases(RANDOM, 150) + GENOME["filled"][5000:7000]),
    deletion("alike", 4150, 7150),
    insertion("beside", 6000, random_bases(RANDOM, 900)),
    whole(
        "turned", GENOME["turned"][:4000] + reverse_complement(GENOME["turned"][4500:8000]) + GENOME["turned"][8000:]
    ),
    whole("p", GENOME["p"][:6000] + random_bases(RANDOM, 20) + GENOME["q"][5970:]),
    whole("q", GENOME["q"][:6000] + random_bases(RANDOM, 8) + GENOME["p"][6000:]),
    duplication(GENOME, "nested", 3000, 8000),
]
SHARED = [deletion("nested", 4000, 6500), deletion("p", 5560, 5960)]


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rearranged")
    parent = Person(
        "parent", ([*map(rearranged, ORDERS), *EXCHANGE, *SMALL], [deletion("beside", 6030, 6040), *SHARED])
    )
    child = Person("child", (EXCHANGE[:1], [*SHARED, deletion("shattered", 20_000, 31_000)]))
    return Stages(write_study(folder, GENOME, [parent, child], {"AluY": random_bases(RANDOM, 280)}), folder / "out")


@pytest.fixture(scope="module")
def calls(stages):
    return stages.call()


def kb(position):
    return round(position / 1000)


def breakends(calls, contig):
    return sorted(kb(call.pos) for call in passing(calls, contig) if call.info["SVTYPE"] == "BND")


def stretches(calls, contig, sample="parent"):
    changed = (call for call in passing(calls, contig) if call.info["SVTYPE"] != "BND" and "EVENT" in call.info)
    return [(call.alts[0], kb(call.pos), kb(call.stop), call.samples[sample]["CN"]) for call in changed]


@pytest.mark.parametrize("contig", ORDERS)
def test_every_junction_passes_in_one_event(calls, contig):
    ends = [end for (_, leaves), (enters, _) in pairwise(ORDERS[contig]) for end in (leaves, enters)]
    assert breakends(calls, contig) == sorted(ends)
    junctions = [call for call in passing(calls, contig) if call.info["SVTYPE"] == "BND"]
    assert len({call.info["EVENT"] for call in junctions}) == 1
    assert {tuple(sample["GT"] for sample in call.samples.values()) for call in junctions} == {((0, 1), (0, 0))}


@pytest.mark.parametrize(
    ("contig", "expected"),
    [
        ("shattered", [("<DEL>", 18, 30, 1), ("<DEL>", 40, 46, 1)]),
        ("dup_nml_dup", [("<DUP>", 10, 20, 3), ("<DUP>", 35, 45, 3)]),
        ("triplicated", [("<DUP>", 10, 22, 3), ("<DUP>", 22, 33, 4), ("<DUP>", 33, 45, 3)]),
    ],
)
def test_each_changed_stretch_is_stated_once(calls, contig, expected):
    assert stretches(calls, contig) == expected


def test_the_path_is_given_only_where_one_order_fits(calls):
    pieces = [piece.split(":")[1:] for piece in passing(calls, "shattered")[0].info["EVENTPATH"]]
    told = [(*(kb(int(end)) for end in span.split("-")), strand) for span, strand in pieces]
    assert told == [(0, 10, "+"), (30, 40, "-"), (10, 18, "+"), (46, 60, "+")]
    assert not any("EVENTPATH" in call.info for call in passing(calls, "triplicated"))


def test_only_the_unbalanced_carrier_of_a_translocation_has_its_loss_and_gain(calls):
    assert stretches(calls, "one", "child") + stretches(calls, "two", "child") == [
        ("<DEL>", 40, 60, 1),
        ("<DUP>", 45, pytest.approx(60, abs=1), 3),
    ]
    changed = [call for name in ("one", "two") for call in passing(calls, name) if call.info["SVTYPE"] != "BND"]
    assert [[1 in sample["GT"] for sample in call.samples.values()] for call in changed] == [[False, True]] * 2


@pytest.mark.parametrize(
    ("contig", "allele", "length"),
    [("filled", "<DUP:TANDEM>", 2000), ("alike", "<DEL>", -3000), ("beside", "<INS>", None)],
    ids=["a long filler", "between like repeats", "beside the other haplotype's indel"],
)
def test_an_untidy_junction_is_one_plain_call(calls, contig, allele, length):
    (call,) = passing(calls, contig)
    assert (call.alts[0], call.samples["parent"]["GT"]) == (allele, (0, 1))
    assert length is None or call.info["SVLEN"][0] == pytest.approx(length, abs=5)


def told(calls, contig):
    simple = (call for call in passing(calls, contig) if call.info["SVTYPE"] != "BND")
    return [
        (call.info["SVTYPE"], round(call.pos, -2), *(1 in own["GT"] for own in call.samples.values()))
        for call in simple
    ]


def test_an_inversion_that_loses_a_short_flank_comes_with_that_deletion(calls):
    assert told(calls, "turned") == [("DEL", 4000, True, False), ("INV", 4500, True, False)]


def test_an_untidy_exchange_is_a_balanced_translocation(calls):
    junctions = [call for call in passing(calls) if call.contig in "pq" and call.info["SVTYPE"] == "BND"]
    assert [(call.info["EVENTTYPE"], "EVENTPATH" in call.info) for call in junctions] == [("TRA:BALANCED", False)] * 4


def test_a_deletion_stays_one_beside_a_rearrangement_that_only_some_of_its_carriers_have(calls):
    assert told(calls, "p") == [("DEL", 5600, True, True)]
    assert told(calls, "nested") == [("DUP", 3000, True, False), ("DEL", 4000, True, True)]


def test_overlapping_losses_of_two_samples_are_each_their_own(calls):
    losses = [(start, parent, child) for _, start, parent, child in told(calls, "shattered")]
    assert losses == [(18_000, True, False), (20_000, False, True), (40_000, True, False)]


def test_known_events_are_not_stated_twice(stages, tmp_path):
    def outline(calls):
        return [(call.id, call.info.get("EVENT")) for call in passing(calls) if call.contig in ("shattered", "turned")]

    first = outline(stages.call())
    (known := tmp_path / "known.vcf.gz").write_bytes(stages.layout.vcf.read_bytes())
    assert outline(stages.call(known_sites=[str(known)])) == first


def test_a_deletion_that_is_known_as_breakends_stays_one_call(stages, calls, tmp_path):
    (call,) = passing(calls, "alike")
    line = f"alike\t{call.pos}\ta\tN\tN[alike:{call.stop + 1}[\t.\tPASS\tSVTYPE=BND\n"
    (again,) = passing(stages.call(known_sites=[write_vcf(tmp_path / "known.vcf.gz", [line])]), "alike")
    assert (again.alts, again.samples["parent"]["GT"]) == (("<DEL>",), (0, 1))


def junctions_of(path):
    def end(piece, is_last):
        side = piece.strand if is_last else -piece.strand
        return Breakend.at(0, piece.end if side > 0 else piece.start, side)

    return [Junction(end(one, True), end(other, False)) for one, other in pairwise(path)]


def test_every_order_of_three_pieces_is_found_from_its_junctions():
    inner = [(100, 200), (300, 400), (500, 600)]
    for order, strands in product(permutations(inner), product((1, -1), repeat=3)):
        pieces = (Piece(0, *span, strand) for span, strand in zip(order, strands, strict=True))
        path = Piece(0, 0, 80, 1), *pieces, Piece(0, 620, 700, 1)
        assert path in paths(junctions_of(path), np.array([700]))


@pytest.mark.parametrize(
    ("x", "y", "expected"),
    [((8000, 1), (8000, -1), True), ((8000, -1), (8000, 1), True), ((20_000, 1), (8000, -1), False)],
)
def test_a_y_that_goes_on_from_the_pseudoautosomal_region_of_x_is_no_translocation(tmp_path, x, y, expected):
    start, end = (0, 8000) if x[1] > 0 else (8000, 30_000)
    (par := tmp_path / "par.bed").write_text(f"X\t{start}\t{end}\nY\t{start}\t{end}\n")
    junction = Junction(Breakend.at(1, *y), Breakend.at(0, *x))
    assert is_pseudoautosomal(junction, Ploidy(["X", "Y"], [30_000, 30_000], par=par)) == expected


@pytest.mark.parametrize(("start", "expected"), [(20_000, [[0, 1]]), (23_000, [[0], [1]])])
def test_a_weak_junction_is_linked_only_where_it_shares_a_break_with_a_proven_one(start, expected):
    def node(number, site, fragments):
        return Node(number, site, Carriers(frozenset({0}), [0], np.arange(fragments), 0, 0, fragments), 8)

    strong = node(0, exact_site("DUP", 0, 20_000, 90_000, 70_000), 20)
    weak = node(1, exact_site("DEL", 0, start, 50_000, 50_000 - start), 4)
    linked = events({0: strong, 1: weak}, {0, 1}, [])
    assert [[own.number for own in event] for event in linked] == expected
