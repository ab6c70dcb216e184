"""Place the clips that are too short for the genome's index, by searching only where they are likely to belong.

A clip of 18 bases recurs by chance in a large genome, but hardly within a few tens of kilobases. So it is sought near
its own breakend, and near the discordant mates of the reads that lead up to it. It must fit exactly, and only once.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from varhound.align.local import occurrences
from varhound.align.mappers import Hit
from varhound.core import store
from varhound.core.arrays import Ints
from varhound.core.dna import reverse_complement
from varhound.core.tables import HITS
from varhound.digest.scan.reads import pairs
from varhound.reference.genome import Genome
from varhound.reference.homology import joined
from varhound.reference.indexes import GENOME_K, GENOME_W

Stretch = tuple[int, int, int]
ALWAYS_SEEDED = GENOME_K + GENOME_W - 1  # a clip this long holds a word of the index
AROUND_BREAKEND = 20_000
FRAGMENT_REACH = 1000  # from either read of a pair to the junction between them
MOST_MATES = 8  # of the nearest reads; a crowd of strays would widen the search without end
CHANCE = 1e-3  # the highest accepted odds that random bases fit somewhere in the search
FEWEST_TRIPLETS = 10  # distinct ones; a clip with fewer is a simple repeat, which fits by more than chance


def short_clip_hits(clips: pd.DataFrame, chosen: Ints, reads: pd.DataFrame, genome: Genome) -> pd.DataFrame:
    """HITS for those of the `chosen` rows of CLIPS that are short, and have one place."""
    mates, hits = Mates(reads, genome), []
    rows = clips.iloc[chosen][["contig", "position", "side", "sequence"]].itertuples(index=False)
    for query, (contig, position, side, sequence) in zip(chosen.tolist(), rows, strict=True):
        bases = sequence.upper()
        if len(bases) >= ALWAYS_SEEDED or not _is_telling(bases) or not genome.primary[contig]:
            continue
        around = (contig, position - AROUND_BREAKEND, position + AROUND_BREAKEND)
        stretches = joined([around, *mates.beyond(contig, position, side)])
        searched = 2 * sum(end - start for _, start, end in stretches)
        if searched > CHANCE * 4 ** len(bases):
            continue
        places = [place for stretch in stretches for place in _places(bases, stretch, genome)]
        if len(places) == 1:
            (other_contig, start, reverse), size = places[0], len(bases)
            hits.append(Hit(query, other_contig, start, start + size, reverse, 0, size, 0, size))
    return store.from_rows(HITS, hits)


class Mates:
    """The discordant pairs with both reads on primary contigs, in order of either read's place."""

    def __init__(self, reads: pd.DataFrame, genome: Genome) -> None:
        first, second = pairs(reads)
        own, mate = np.concatenate([first, second]), np.concatenate([second, first])
        self.contig, self.start = reads.contig.to_numpy(np.int64), reads.start.to_numpy(np.int64)
        placed = (self.contig >= 0) & genome.primary[self.contig]
        both = placed[own] & placed[mate]
        self.offsets = np.cumsum(genome.lengths + FRAGMENT_REACH) - genome.lengths  # all contigs on one axis, apart
        places = self.offsets[self.contig[own[both]]] + self.start[own[both]]
        order = np.argsort(places, kind="stable")
        self.places, self.mates = places[order], mate[both][order]

    def beyond(self, contig: int, position: int, side: int) -> list[Stretch]:
        """The surroundings of the mates of the reads that lie on the breakend's own side."""
        place = self.offsets[contig] + position
        low, high = np.searchsorted(self.places, sorted((place, place - side * FRAGMENT_REACH)))
        nearest = self.mates[low:high][::-side][:MOST_MATES]
        found = zip(self.contig[nearest].tolist(), self.start[nearest].tolist(), strict=True)
        return [(other, start - FRAGMENT_REACH, start + FRAGMENT_REACH) for other, start in found]


def _is_telling(bases: str) -> bool:
    triplets = {bases[at : at + 3] for at in range(len(bases) - 2)}
    return "N" not in bases and len(triplets) >= FEWEST_TRIPLETS


def _places(bases: str, stretch: Stretch, genome: Genome) -> Iterator[tuple[int, int, bool]]:
    contig, start, _ = stretch
    window = genome.fetch(*stretch)
    for reverse, word in ((False, bases), (True, reverse_complement(bases))):
        for at in occurrences(word, window):
            yield contig, start + at, reverse
