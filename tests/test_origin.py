"""Reads from sequence that the reference lacks are told from a sample's own, and QUAL says how surely."""

from random import Random

import numpy as np
import pytest
from counted_site import LONE, PAIR, TRIO, genotyped
from stages import Stages

from varhound.core.dna import reverse_complement
from varhound.demo.events import Event, element
from varhound.demo.simulate import Person, Sequencing, mutated, random_bases, write_study

HETEROZYGOUS, INTRUDED = (20, 22), (40, 22, 40)  # the last is the number that depth promises
OWN = {
    "plain": {},
    "a cluster of small variants": {"differences": 4},
    "beside a paralog": {"beside": 2, "differences": 2, "others_differences": 20},
    "thinly read": {"flank": 200, "confined": -2},
}
ELSEWHERE = {
    "paralog": {"differences": 14, "beside": 1.9},
    "long repeat": {"differences": 30},
    "repeat": {"flank": 120, "differences": 3, "confined": 8},
    "array": {"pile": 50, "differences": 4},
    "where no haplotype is": {"beside": 0.05, "flank": 40, "differences": 1},
}


@pytest.mark.parametrize("name", OWN)
def test_a_samples_own_variant_keeps_a_passing_quality(name):
    assert genotyped(LONE, HETEROZYGOUS, **OWN[name])["quality"] > 20


@pytest.mark.parametrize("name", ELSEWHERE)
def test_reads_from_elsewhere_fail_the_filter(name):
    found = genotyped(LONE, INTRUDED, **ELSEWHERE[name])
    assert (found["elsewhere"] > 0.1, found["quality"] < 10) == (True, True)


def test_a_novel_insertion_needs_fragments_on_both_sides():
    one, both = (genotyped(LONE, INTRUDED, kind="INS", one_side=odds) for odds in (12, -12))
    assert (one["quality"] < 3, one["elsewhere"] < 0.1, both["quality"] > 20) == (True, True, True)


def test_a_few_intruders_in_a_parent_cast_no_doubt_on_the_childs_variant():
    assert genotyped(TRIO, HETEROZYGOUS, (40, 5), (40, 0), confined=[-20, 6, 0], site={"tandem": True})["quality"] > 20


def test_a_tumours_depth_does_not_count():
    assert genotyped(PAIR, HETEROZYGOUS, (40, 0), beside=[6, 1], differences=[2, 0])["elsewhere"] < 0.01


def test_nothing_measured_casts_no_doubt_and_no_fragment_gives_no_quality():
    unmeasured = {"flank": 0, "confined": 0, "beside": np.nan, "pile": np.nan}
    assert genotyped(LONE, (0, 40), **unmeasured)["elsewhere"] < 0.01
    assert genotyped(LONE, (40, 0))["quality"] < 1


RANDOM = Random(8)
GENOME = {name: random_bases(RANDOM, 14_000) for name in ("plain", "paralog", "repeat", "array", "duplicated")}
GENOME["copy"] = random_bases(RANDOM, 3000) + mutated(RANDOM, GENOME["duplicated"][3000:11_000], 0.003)
ALU = random_bases(RANDOM, 290)


def with_an_alu(contig, reach, divergence):
    bases = mutated(RANDOM, GENOME[contig][7000 - reach : 7000 + reach], divergence)
    return bases[: reach + 12] + ALU + "A" * 25 + bases[reach:]


def hidden(contig, bases):
    """Sequence of the sample that no read ties to the reference."""
    bases = "N" * 900 + random_bases(RANDOM, 600) + reverse_complement(bases) + random_bases(RANDOM, 600)
    return Event("INS", contig, 14_000, 14_000, bases, 14_000, len(bases))


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    both = [
        hidden("paralog", with_an_alu("paralog", 2000, 0.015)),
        hidden("repeat", with_an_alu("repeat", 130, 0.03)),
        hidden("array", with_an_alu("array", 500, 0.005) * 20),
    ]
    own = [element(GENOME, contig, 7000, ALU) for contig in ("plain", "duplicated")]
    folder = tmp_path_factory.mktemp("origin")
    person = Person("a", (own + both, both), sequencing=Sequencing(depth=30))
    return Stages(write_study(folder, GENOME, [person], {"AluY": ALU}), folder / "out")


def test_only_the_samples_own_elements_pass(stages):
    elements = {r.contig: r for r in stages.call() if "MEINFO" in r.info and abs(r.pos - 7000) < 50}
    for contig in ("plain", "duplicated"):
        assert list(elements[contig].filter) == ["PASS"]
    for contig in ("paralog", "repeat", "array"):
        assert "Elsewhere" in elements[contig].filter
        assert elements[contig].qual <= 10
