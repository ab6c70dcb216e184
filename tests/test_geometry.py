"""Build a donor, cut pairs from it, and find the true breakpoints in every range and in the chosen candidate."""

from random import Random

import numpy as np
import pytest

from varhound.core import store
from varhound.core.dna import reverse_complement
from varhound.core.settings import ClusterSettings
from varhound.core.tables import EVIDENCE, LIBRARIES, PLACEMENTS
from varhound.demo.events import copy, deletion, duplication, haplotype, insertion, inversion
from varhound.demo.simulate import random_bases
from varhound.digest.signatures import JUNCTION, SPANNED
from varhound.digest.signatures.pairs import placement_signatures
from varhound.discovery.candidates import candidates
from varhound.discovery.ranges import boxes, trapezoids
from varhound.formats.config import settings

READ, SHORTEST, LONGEST = 30, 260, 340
GENOME = {"a": random_bases(Random(1), 9000), "b": random_bases(Random(2), 4000)}
LIBRARY = store.from_rows(LIBRARIES, [("", "", 0, READ, SHORTEST, LONGEST, 300, 10, 1, False)])
SETTINGS = settings(ClusterSettings)


def place(read):
    for contig, bases in enumerate(GENOME.values()):
        for reverse, query in enumerate((read, reverse_complement(read))):
            if (start := bases.find(query)) >= 0:
                return contig, start, start + READ, reverse
    return None


def signatures(donor, seed=0):
    random, rows = Random(seed), []
    for number, start in enumerate(range(0, len(donor) - LONGEST, 7)):
        fragment = donor[start : start + random.randint(SHORTEST, LONGEST)]
        fragment = random.choice([fragment, reverse_complement(fragment)])
        first, second = place(fragment[:READ]), place(reverse_complement(fragment[-READ:]))
        if first and second:
            rows.append((number, "", 0, *first[:3], *second[:3], first[3], second[3], 0, 100))
    return placement_signatures(store.from_rows(PLACEMENTS, rows), LIBRARY)


def allows(rows, first_end, second_end):
    """Whether each signature allows the junction of two (contig, position, side), given in either order."""
    first, second, bottom, top = trapezoids(rows, slack=4)
    allowed = np.zeros(len(rows), bool)
    for (contig, x, side), (other_contig, y, other_side) in ((first_end, second_end), (second_end, first_end)):
        u, v = side * x, other_side * y
        faces = (rows.contig == contig) & (rows.side == side)
        faces &= (rows.other_contig == other_contig) & (rows.other_side == other_side)
        allowed |= faces & (u >= first) & (v >= second) & (bottom <= u + v) & (u + v <= top)
    return allowed


def largest_candidate(rows):
    evidence = store.build(EVIDENCE, rows.assign(serial=np.arange(len(rows)), unit=0, sample=0))
    return max(candidates(evidence, np.array([2]), [], [], SETTINGS), key=lambda candidate: len(candidate.members))


def copy_case(landing, contig, reverse):
    start, end = (contig, 2000, -1), (contig, 3000, 1)
    near, far = (end, start) if reverse else (start, end)
    event = copy(GENOME, "a", landing, ("ab"[contig], 2000, 3000), reverse)
    return event, [((0, landing, 1), near), ((0, landing, -1), far)]


CASES = {
    "deletion": (deletion("a", 3000, 4200), [((0, 3000, 1), (0, 4200, -1))]),
    "duplication": (duplication(GENOME, "a", 3000, 4200), [((0, 4200, 1), (0, 3000, -1))]),
    "inversion": (inversion(GENOME, "a", 3000, 4200), [((0, 3000, s), (0, 4200, s)) for s in (1, -1)]),
    # Each has two junctions: together they are the 2010 paper's eight cases.
    "class I, landing left": copy_case(800, 0, False),
    "class I, landing right": copy_case(6000, 0, False),
    "class II, landing left": copy_case(800, 0, True),
    "class II, landing right": copy_case(6000, 0, True),
    "copy from another contig": copy_case(6000, 1, False),
    "inverted copy from another contig": copy_case(6000, 1, True),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("case", CASES)
def test_every_pair_allows_a_true_junction_and_one_candidate_holds_them_all(case, seed):
    event, junctions = CASES[case]
    rows = signatures(haplotype(GENOME, [event])["a"], seed)
    allowed = np.stack([allows(rows, *junction) for junction in junctions])
    assert (rows.kind == JUNCTION).all()
    assert allowed.any(axis=0).all()
    assert (allowed.sum(axis=1) > 10).all()

    best = largest_candidate(rows)
    assert (best.type, len(best.members)) == (event.type, len(rows))
    assert best.first.low <= event.position <= best.first.high


def test_short_spans_allow_the_site_and_length_of_an_insertion():
    rows = signatures(haplotype(GENOME, [insertion("a", 3000, random_bases(Random(3), 120))])["a"])
    found, apart = boxes(rows, SETTINGS.slack, SETTINGS.max_tsd), rows.other_position - rows.position
    assert len(rows) > 10
    assert (rows.kind == SPANNED).all()
    assert ((found.low <= 3000) & (found.high >= 3000)).all()
    assert ((rows.min_gap - apart <= 120) & (rows.max_gap - apart >= 120)).all()
    assert largest_candidate(rows).type == "INS"


def test_a_junction_between_contigs_is_a_breakend():
    rows = signatures(GENOME["a"][:3000] + GENOME["b"][1500:])
    assert allows(rows, (0, 3000, 1), (1, 1500, -1)).all()
    assert largest_candidate(rows).type == "BND"
