"""A clip is placed from `min_piece` bases on, where its place is sure."""

from random import Random

import numpy as np
import pytest
from configs import read_config

from varhound.align.mappers import reference_mapper
from varhound.core import store
from varhound.core.dna import reverse_complement
from varhound.core.settings import MappingSettings
from varhound.core.tables import HITS, READS
from varhound.demo.simulate import Person, Sequencing, random_bases, write_study
from varhound.digest.mapping.clips import pile_clips
from varhound.digest.mapping.concordance import Unexplained
from varhound.digest.mapping.placement import place_clips
from varhound.formats.config import settings
from varhound.reference.genome import Genome, prepare_genome

RANDOM = Random(3)
TWICE, SIMPLE, POLY_A = random_bases(RANDOM, 18), "CAG" * 6, "A" * 25
PLANTED = {45_000: TWICE, 55_000: TWICE, 56_000: SIMPLE, 50_900: POLY_A}
ONE, TWO = random_bases(RANDOM, 100_000), random_bases(RANDOM, 20_000)
for at, planted in PLANTED.items():
    ONE = ONE[:at] + planted + ONE[at + len(planted) :]
BREAKEND, BODY = 50_000, 100


def read(fragment, contig, start, left="", right="", discordant=False):
    sequence = left + (ONE, TWO)[contig][start : start + BODY] + right
    row = dict.fromkeys(READS.columns, 0) | {"fragment": fragment, "name": "r", "discordant": discordant, "mapq": 60}
    row |= {"contig": contig, "start": start, "end": start + BODY, "sequence": sequence}
    return tuple((row | {"left_clip": len(left), "right_clip": len(right)}).values())


@pytest.fixture(scope="module")
def places(tmp_path_factory):
    """A function from a clip, read away from BREAKEND, to its hits. `pair` is two reads of a discordant fragment."""
    folder = tmp_path_factory.mktemp("clips")
    config = write_study(folder, {"1": ONE, "2": TWO}, [Person("a", ([], []), sequencing=Sequencing(depth=0.1))])
    mapping = settings(MappingSettings, read_config(config, {}))
    prepare_genome(folder / "reference.fa", folder / "genome.fa")
    genome = Genome(folder / "genome.fa")

    def find(clip, side=1, pair=()):
        if side > 0:
            rows = [read(1, 0, BREAKEND - BODY, right=clip)]
        else:
            rows = [read(1, 0, BREAKEND, left=reverse_complement(clip))]
        reads = store.from_rows(READS, rows + [read(2, *where, discordant=True) for where in pair])
        no_hits = store.from_rows(HITS, [])
        left = Unexplained(reads, no_hits, *pile_clips(reads, genome, mapping))
        hits, _ = place_clips(left, no_hits, genome, reference_mapper(genome, mapping, 1))
        return hits[["contig", "start", "end", "reverse"]].to_numpy(np.int64).tolist()

    return find


@pytest.mark.parametrize("size", [18, 20, 24, 29])
@pytest.mark.parametrize(("side", "start", "reverse"), [(1, 65_000, False), (1, 33_000, True), (-1, 42_000, True)])
def test_a_short_clip_is_placed_near_its_breakend(places, size, side, start, reverse):
    bases = ONE[start : start + size]
    assert places(reverse_complement(bases) if reverse else bases, side) == [[0, start, start + size, reverse]]


@pytest.mark.parametrize("side", [1, -1])
def test_a_far_place_needs_a_mate_of_a_read_that_leads_up_to_the_breakend(places, side):
    clip, mate = TWO[7000:7018], (1, 7300)
    assert places(clip, side, [(0, BREAKEND - side * 300), mate]) == [[1, 7000, 7018, False]]
    assert places(clip, side, [(0, BREAKEND + side * 300), mate]) == []
    assert places(clip, side) == []


@pytest.mark.parametrize(
    "clip",
    [TWICE, SIMPLE, random_bases(RANDOM, 18), POLY_A + random_bases(RANDOM, 50)],
    ids=["twice", "simple", "foreign", "tail"],
)
def test_a_clip_is_not_placed_by_chance(places, clip):
    assert places(clip) == []
