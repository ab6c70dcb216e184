"""Spell a family between the two ends of its founder.

The middle comes from a reference copy that has both ends, or else from a walk along the stored reads. Where neither
joins the ends, a run of N stands for it. Reads that are called against a library meet only the ends anyway.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import chain, islice

import edlib

from varhound.alleles.contigs import Assembler
from varhound.alleles.learnt.ends import FAR_FLANK, Ends
from varhound.alleles.learnt.grouping import IDENTITY, TRIM, identity
from varhound.alleles.site import Site
from varhound.core.dna import reverse_complement
from varhound.digest.folder import Digest
from varhound.digest.stored_reads import StoredReads
from varhound.reference.genome import Genome

LONGEST_ELEMENT = 25_000  # that is spelled
GAP = "N" * 500  # stands for an unread middle
MOST_READS = 200_000  # of one unit
TILE, TILE_STEP = 120, 30  # a digest spells no read that equals the reference, so tiles of that stand in for them
MOST_SOURCES = 6  # places of the reference in which a whole copy is sought
MEETING = 60  # bases of the right end that a walk must reach


def spell_family(ends: Ends, members: list[Site], stored: Callable[[], list[str]] | None, genome: Genome) -> str:
    """Without the `stored` reads there is no walk."""
    if ends.whole:
        return ends.whole
    left, right = ends.left[:-TRIM], reverse_complement(ends.right[:-TRIM])
    if min(len(left), len(right)) < MEETING:
        return left + GAP + right
    if (start := _place(left[:MEETING], right)) and start[0] < FAR_FLANK:
        right = right[start[0] :]  # it was read through the insertion, and a little into the other flank
    stretches = list(_around_sources(members, genome))
    if whole := _joined(left, right) or _shortest_copy(left, right, stretches):
        return whole
    if stored is None:
        return left + GAP + right
    tiles = [tile for stretch in stretches for tile in _tiles(stretch)]
    return _walked(left, right, stored() + tiles)


def stored_reads(digests: list[Digest], genome: Genome) -> Callable[[int], list[str]]:
    """A function that gives a unit's reads on both strands, those with no place first. It keeps the last unit's."""

    def read(unit: int) -> list[str]:
        with StoredReads.open(digests[unit], genome) as reads:
            places = chain.from_iterable(reads.file.fetch(contig) for contig in ("*", *genome.names))
            found = [read.query_sequence or "" for read in islice(places, MOST_READS)]
        return found + [reverse_complement(bases) for bases in found]

    return lru_cache(maxsize=1)(read)


def _around_sources(members: list[Site], genome: Genome) -> Iterator[str]:
    """Both strands of the reference, around the places that the members were taken to be copies of."""
    places = [(site.source_contig, at) for site in members for at in (site.source_start, site.source_end)]
    distinct = {(contig, at // LONGEST_ELEMENT): at for contig, at in places if contig >= 0}
    for (contig, _), at in islice(distinct.items(), MOST_SOURCES):
        bases = genome.fetch(contig, at - LONGEST_ELEMENT, at + LONGEST_ELEMENT)
        yield from (bases, reverse_complement(bases))


def _tiles(stretch: str) -> list[str]:
    starts = range(0, len(stretch) - TILE, TILE_STEP)
    return [stretch[start : start + TILE] for start in starts]


def _place(query: str, target: str) -> tuple[int, int] | None:
    """The first of the query's best places, if it fits well."""
    most_edits = int((1 - IDENTITY) * len(query))
    places = edlib.align(query, target, mode="HW", task="locations", k=most_edits)["locations"]
    if not places or not target:
        return None
    first, last = places[0]
    return first, last + 1


def _shortest_copy(left: str, right: str, stretches: list[str]) -> str:
    copies = (_from_reference(left, right, stretch) for stretch in stretches)
    return min(filter(None, copies), key=len, default="")


def _from_reference(left: str, right: str, stretch: str) -> str:
    """The ends as they were read, and between them what the reference has."""
    place = _place(left, stretch)
    if place is None:
        return ""
    start, end = place
    rest = stretch[end : start + LONGEST_ELEMENT]
    return _joined(left + rest, right, after=len(left) - len(right))


def _joined(contig: str, right: str, after: int = 0) -> str:
    """The contig as far as it meets the right end beyond `after`, and then that end. They must agree from there on."""
    offset = max(after, 0)
    searched = contig[offset:]
    meeting = _place(right, searched) or _place(right[:MEETING], searched)
    if meeting is None:
        return ""
    start = offset + meeting[0]
    overlap = contig[start : start + len(right)]
    return contig[:start] + right if identity(overlap, right) >= IDENTITY else ""


def _walked(left: str, right: str, reads: list[str]) -> str:
    contig, assembler = left, Assembler(reads)
    while len(contig) < LONGEST_ELEMENT:
        longer = assembler.extend(contig)
        if len(longer) <= len(contig):
            break
        if whole := _joined(longer, right, after=len(contig) - len(right)):
            return whole
        contig = longer
    return left + GAP + right  # a walk that went astray may have left the element
