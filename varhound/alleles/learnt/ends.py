"""Assemble the two ends of each insertion from its clipped reads and the mates of the reads beside it.

An end is read inward from its junction, so the right one is on the reverse strand. Mates reach about a fragment's
length into an insertion. That is further than the terminal repeat which related LTR elements share.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import edlib
import pysam

from varhound.alleles.carriers import Carriers
from varhound.alleles.contigs import Assembler
from varhound.alleles.junction import beyond
from varhound.alleles.site import Site
from varhound.core.dna import reverse_complement, shared_prefix
from varhound.digest.folder import Digest
from varhound.digest.scan.windows import Window, read_windows
from varhound.digest.stored_reads import StoredReads
from varhound.reference.genome import Genome

Read = pysam.AlignedSegment
ReadKey = tuple[str | None, bool]  # its name, and whether it is the first read of its pair
SEED = 60  # bases of the flank from which an end is grown
SHORTEST_CLIP = 10
MOST_READS = 150  # at one junction
FAR_FLANK, FLANK_EDITS = 30, 2  # bases by which an end is seen to leave the insertion again
BATCH = 500  # sites whose reads are in memory at once


@dataclass(frozen=True)
class Ends:
    """`whole` is the insertion on the forward strand, if an end was read right through it."""

    left: str
    right: str
    whole: str = ""


def assemble_ends(
    sites: list[Site], carriers: dict[int, Carriers], digests: list[Digest], genome: Genome
) -> dict[int, Ends]:
    """Each site of `carriers` is read in its richest unit."""
    found: dict[int, Ends] = {}
    for reads, batch in by_richest_unit(carriers, digests, genome):
        ends = _of_sites([sites[number] for number in batch], reads)
        found.update(zip(batch, ends, strict=True))
    return dict(sorted(found.items()))


def by_richest_unit(
    carriers: dict[int, Carriers], digests: list[Digest], genome: Genome
) -> Iterator[tuple[StoredReads, list[int]]]:
    """The sites of `carriers` in batches, each with the reads of the unit that has most fragments for them."""
    by_unit = defaultdict(list)
    for number, own in carriers.items():
        if digests[own.units[0]].has_reads:
            by_unit[own.units[0]].append(number)
    for unit, numbers in sorted(by_unit.items()):
        with StoredReads.open(digests[unit], genome) as reads:
            for first in range(0, len(numbers), BATCH):
                yield reads, numbers[first : first + BATCH]


def _of_sites(sites: list[Site], reads: StoredReads) -> Iterator[Ends]:
    names, reach = reads.genome.names, reads.longest
    windows = [(names[site.contig], site.start - reach, site.start + site.lost + reach) for site in sites]
    nearby = read_windows(reads.file, windows)
    anchors = [read for own in nearby.values() for read in own if _has_far_mate(read, reach)]
    mates = _mates(anchors, reads)
    for site, window in zip(sites, windows, strict=True):
        yield _of_site(site, nearby[window], mates, reads)


def _of_site(site: Site, nearby: Sequence[Read], mates: dict[ReadKey, str], reads: StoredReads) -> Ends:
    junctions = {1: site.start + len(site.tsd), -1: site.start + site.lost}

    def end(side: int) -> tuple[str, bool]:
        entering = _entering(nearby, mates, junctions[side], side, reads)
        return _end(site, side, junctions, entering, reads.genome)

    left, left_is_whole = end(1)
    right, right_is_whole = end(-1)
    if left_is_whole:
        return Ends(left, right, left)
    return Ends(left, right, reverse_complement(right) if right_is_whole else "")


def _has_far_mate(read: Read, reach: int) -> bool:
    if read.is_unmapped or not read.is_paired:
        return False
    is_near = read.next_reference_id == read.reference_id and abs(read.template_length) < reach
    return read.mate_is_unmapped or not is_near


def _mates(anchors: list[Read], reads: StoredReads) -> dict[ReadKey, str]:
    """Each anchor's mate, as that was sequenced."""
    wanted: dict[Window, list[Read]] = defaultdict(list)
    for read in anchors:
        if read.next_reference_name:
            start = read.next_reference_start
            wanted[read.next_reference_name, start, start + 1].append(read)
    found = {}
    for window, there in read_windows(reads.file, wanted).items():
        sequences = {(mate.query_name, not mate.is_read1): mate.get_forward_sequence() for mate in there}
        for read in wanted[window]:
            if bases := sequences.get((read.query_name, read.is_read1)):
                found[read.query_name, read.is_read1] = bases
    return found


def _entering(
    nearby: Iterable[Read], mates: dict[ReadKey, str], junction: int, side: int, reads: StoredReads
) -> list[str]:
    """The reads that run from this side's flank into the insertion or lie within it, each read inward."""
    found = []
    for read in nearby:
        bases = read.query_sequence
        if read.is_unmapped or not bases:
            continue
        outer, inner = (read.reference_start, read.reference_end or 0)[::side]
        clip = read.query_length - read.query_alignment_end if side > 0 else read.query_alignment_start
        if clip >= SHORTEST_CLIP and abs(inner - junction) <= SEED:
            found.append(bases if side > 0 else reverse_complement(bases))
        outward = reads.libraries.rows[reads.libraries.of(read)].outward
        mate_side = 1 if read.is_reverse == outward else -1
        faces_it = mate_side == side and side * (junction - outer) > 0
        mate = mates.get((read.query_name, read.is_read1))
        if faces_it and mate:
            found.append(mate if outward else reverse_complement(mate))
    step = len(found) // MOST_READS + 1
    return found[::step]


def _end(site: Site, side: int, junctions: dict[int, int], reads: list[str], genome: Genome) -> tuple[str, bool]:
    """One end, and whether it reaches the other flank. The seed lies a little short of a junction that is unsure."""
    start = junctions[side] - side * (SEED + SHORTEST_CLIP)
    reference = beyond(genome, site.contig, start, side, 3 * SEED)
    contig = Assembler(reads).extend(reference[:SEED])
    is_spelled = site.left_sequence if side > 0 else site.right_sequence
    in_flank = SEED + SHORTEST_CLIP if is_spelled else shared_prefix(contig, reference)
    inward = contig[in_flank:]
    other_flank = beyond(genome, site.contig, junctions[-side], side, FAR_FLANK)
    length = _bases_before(other_flank, inward)
    return (inward[:length], True) if length else (inward, False)


def _bases_before(flank: str, inward: str) -> int:
    """0 where the end does not reach the flank."""
    if not inward:
        return 0
    places = edlib.align(flank, inward, mode="HW", task="locations", k=FLANK_EDITS)["locations"]
    return int(places[0][0] or 0) if places else 0
