"""Reads from sequence that the reference lacks are told from a sample's own, and QUAL says how surely."""

from random import Random

import numpy as np
import pandas as pd
import pysam
import pytest
from stages import Stages

from varhound.alleles.site import Site
from varhound.core.dna import reverse_complement
from varhound.demo.events import Event, element
from varhound.demo.simulate import Person, Sequencing, mutated, random_bases, write_study
from varhound.genotyping.flanks import Flank, flank_of
from varhound.genotyping.origin import Evidence, borne_out_by_depth, chance_of_elsewhere, with_rival
from varhound.genotyping.traces import MASK, Traces, trace_columns
from varhound.reference.genome import Genome

# A heterozygous insertion in a plain place, at 30×.
PLAIN = {"alt": 30, "anchorable": 30, "anchored": 16, "flank": 750, "differences": 1, "unaffected": 0}
PLAIN |= {"usual": 30, "fitting": 15, "peak": 32, "background": 30, "beside": 31, "usual_beside": 30}
PLAIN |= {"fitting_beside": 240, "usual_fitting_beside": 240}
UNMEASURED = dict.fromkeys(["anchorable", "anchored", "flank", "differences", "usual", "fitting"], 0)


def chance(*samples, copies=1, ploidy=2, germ_line=True, tandem=False):
    """Each sample is what it has other than PLAIN."""
    counts = {name: np.array([[(PLAIN | own)[name] for own in samples]], float) for name in PLAIN}
    copies, ploidy = (np.broadcast_to(values, (1, len(samples))) for values in (copies, ploidy))
    seen = Evidence.of(counts, copies / 2, ploidy / 2, np.full(len(samples), germ_line))
    return chance_of_elsewhere(seen, np.array([tandem]))[0]


OWN = {
    "plain": {},
    "diverged haplotype": {"differences": 22, "fitting_beside": 125},
    "beside a paralog": {"beside": 60},
    "duplicated region": {"anchored": 7, "fitting": 26},
    "thinly read": {"alt": 5, "anchorable": 5, "anchored": 2, "flank": 200, "usual": 6, "fitting": 3},
    "expanded repeat": UNMEASURED | {"peak": 100},
}
ELSEWHERE = {
    "paralog": {"differences": 11, "fitting": 30, "beside": 46},
    "long repeat": {"differences": 22, "fitting": 22},
    "repeat": {"anchored": 1, "flank": 120, "differences": 3, "fitting": 30},
    "array": {"peak": 1500, "differences": 4},
    "array, by depth alone": UNMEASURED | {"peak": 1500},
}


@pytest.mark.parametrize("name", OWN)
def test_a_samples_own_variant_keeps_a_passing_quality(name):
    assert chance(OWN[name]) < 0.01


@pytest.mark.parametrize("name", ELSEWHERE)
def test_reads_from_elsewhere_are_likelier_than_not(name):
    assert chance(ELSEWHERE[name]) > 0.5


def test_depth_tells_a_paralog_from_a_haplotype_that_is_as_diverged():
    diverged = {"differences": 11, "usual": 90, "beside": 38}
    assert chance(diverged | {"fitting": 45}) < 0.1 < 0.5 < chance(diverged | {"fitting": 90})


def test_one_haplotype_at_full_depth_leaves_no_room_for_the_variant():
    beside_one = {"differences": 8, "fitting": 15}
    assert chance(beside_one) < 0.1 < 0.5 < chance(beside_one, ploidy=1)


def test_carriers_add_to_the_evidence_of_depth_and_others_do_not():
    doubtful = {"differences": 7, "fitting": 30}
    assert chance(doubtful, doubtful, doubtful) > chance(doubtful)
    assert chance({}, ELSEWHERE["repeat"], copies=[1, 0]) == chance({})


def test_a_tumours_depth_does_not_count():
    assert chance({"peak": 1500, "fitting": 900}, germ_line=False) < 0.001


def test_nothing_measured_casts_no_doubt():
    assert chance(UNMEASURED | {"peak": 0, "background": 0, "usual_beside": 0}) == chance({}, copies=0) == 0


def test_only_a_long_deletion_that_lowers_depth_is_beyond_doubt():
    sites = pd.DataFrame({"type": ["DEL", "DEL", "DEL", "INV"], "length": [600_000, 600_000, 3000, 600_000]})
    depth = np.array([[np.nan, 0.5], [np.nan, 1], [0.5, 0.5], [0.5, 0.5]])
    assert borne_out_by_depth(sites, depth).tolist() == [True, False, False, False]


def test_quality_carries_both_doubts():
    quality = with_rival(np.array([500, 500, 500, 20, 0]), np.array([1e-6, 0.01, 1, 0.01, 0.5]))
    assert quality.tolist() == [500, 20, 0, 17, 0]


def test_a_fragment_that_went_to_a_neighbour_is_no_anchor():
    sites = [Site("DEL", 0, 1000, 3000), Site("MEI", 0, 1200, 1200)]
    alt = pd.DataFrame({"site": [0, 0, 1], "fragment": [7, 8, 9]})
    columns = trace_columns(sites, [Traces([7, 8, 7]), Traces([7, 8])], alt)
    assert (columns.anchored.tolist(), columns.anchorable.tolist()) == ([3, 0], [4, 1])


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


def test_only_shared_mismatches_count_and_neighbours_count_once(stages):
    genome = Genome(stages.genome)

    def read(*changed):
        bases = list(genome.fetch(0, 1000, 1100))
        for at in changed:
            bases[at] = reverse_complement(bases[at])
        made = pysam.AlignedSegment()
        made.reference_start, made.query_sequence, made.cigarstring = 1000, "".join(bases), "100M"
        return made

    shared = (2, 30, 31, 60)  # the first is too near the reads' end
    assert flank_of([read(*shared, 45), read(*shared, 80)], 0, 900, 1200, genome, MASK) == Flank(84, 2)
    assert flank_of([read(*shared)], 0, 900, 1200, genome, MASK) == Flank(0, 0)
