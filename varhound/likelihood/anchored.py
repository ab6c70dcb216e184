"""The fragments that are anchored beside a repeat of a short motif, with their mates from wherever those were put.

A fragment that lies wholly within such a repeat could be of any run of the motif, and so is none of the locus's own.
"""

from copy import copy

from varhound.digest.scan.statistics import Libraries
from varhound.digest.scan.windows import read_windows
from varhound.digest.stored_reads import StoredReads
from varhound.likelihood.alleles import ANCHOR, MARGIN, Stretch
from varhound.likelihood.fragments import Gatherer
from varhound.likelihood.kept import Kept, Read
from varhound.likelihood.motifs import motif_of


def flanks_of(repeat: Stretch, read_length: int) -> list[Stretch]:
    """A read that reaches one of these zones is mostly flank, and so is aligned here."""
    contig, start, end = repeat.widened(read_length // 2)
    return [Stretch(contig, start - MARGIN, start), Stretch(contig, end, end + MARGIN)]


def with_mates(repeat: Stretch, gatherer: Gatherer, libraries: Libraries) -> Gatherer:
    """A gatherer in which each mate that lies elsewhere, or is all motif, is unmapped beside its anchor."""
    kept, stored = gatherer.kept, gatherer.stored
    if not stored:
        return gatherer
    around = repeat.widened(gatherer.lengths.reach + gatherer.lengths.read_length)
    here = [kept.reads[row] for row in kept.within([around]).tolist()]
    anchors = [read for read in here if _is_anchor(read, repeat)]
    anchored = {_key(read) for read in anchors}
    lone = [read for read in anchors if _mate_key(read) not in anchored]
    mates = {_key(read): read for read in (*here, *_far_mates(lone, around, stored))}
    brought = [_beside(mates[_mate_key(read)], read) for read in lone if _mate_key(read) in mates]
    reads = sorted(anchors + brought, key=lambda read: read.reference_start)
    return Gatherer(gatherer.genome, gatherer.lengths, Kept(reads, libraries, gatherer.lengths), stored, None)


def _is_anchor(read: Read, repeat: Stretch) -> bool:
    """A read that is aligned only to the repeat may be of another run, with that one's flank clipped."""
    if read.is_unmapped or motif_of(read.query_sequence or ""):
        return False
    return read.reference_start <= repeat.start - ANCHOR or (read.reference_end or 0) >= repeat.end + ANCHOR


def _key(read: Read) -> tuple[str | None, bool]:
    return read.query_name, read.is_read2


def _mate_key(read: Read) -> tuple[str | None, bool]:
    return read.query_name, not read.is_read2


def _far_mates(reads: list[Read], around: Stretch, stored: StoredReads) -> list[Read]:
    """With any other reads that start where they do."""
    places = {Stretch(read.next_reference_id, read.next_reference_start, read.next_reference_start) for read in reads}
    far = [place for place in places if place.contig >= 0 and not around.meets(place)]
    windows = [(stored.genome.names[contig], start, start + 1) for contig, start, _ in far]
    return [read for found in read_windows(stored.file, windows).values() for read in found]


def _beside(mate: Read, anchor: Read) -> Read:
    moved = copy(mate)
    moved.is_unmapped, moved.cigartuples, moved.mapping_quality = True, None, 0
    moved.reference_id, moved.reference_start = anchor.reference_id, anchor.reference_start
    moved.mate_is_reverse = anchor.is_reverse
    return moved
