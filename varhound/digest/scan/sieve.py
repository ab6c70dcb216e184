"""Pass over the plainly ordinary reads of a BAM block in bulk, so that the scan's loop sees only the others."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pysam

from varhound.core.arrays import Bools, Ints
from varhound.digest.scan.blocks import Block, starting_in
from varhound.digest.scan.raw_bam import IS_ALIGNED, Records, decoded, header_of, path_of, records_from
from varhound.formats.sam_flags import DELETED, IGNORED, MATE_REVERSE, REVERSE, STRANDS

MOST_HELD = 20_000_000  # bytes of odd records
# The bulk reader takes as long to start as pysam takes over so many reads, and over one more for each so many contigs
# in the header. A scaffold with fewer reads is left to pysam, so its cost does not grow with the number of scaffolds.
START_READS, CONTIGS_PER_READ = 1000, 2


class Sieve:
    """A read is plain if its span is within `spans`, and it has no clip or gap of the shortest telling size."""

    def __init__(self, file: pysam.AlignmentFile, spans: tuple[int, int], clip: int, gap: float) -> None:
        self.file, self.header = file, header_of(file)
        self.spans, self.clip, self.gap = spans, clip, gap
        self.unsieved = START_READS + file.nreferences // CONTIGS_PER_READ

    def reads(self, block: Block, plain_starts: list[Ints]) -> Iterator[pysam.AlignedSegment]:
        """The block's reads in order. The starts of those that are left out go to `plain_starts`."""
        reads = starting_in(self.file, block)
        if not self.file.is_bam:
            yield from reads
            return
        yield from islice(reads, self.unsieved)
        if (last := next(reads, None)) is not None:
            yield last
            yield from self._after(self.file.tell(), last.reference_id, block[2], plain_starts)

    def _after(self, offset: int, contig: int, end: int, plain_starts: list[Ints]) -> Iterator[pysam.AlignedSegment]:
        held = bytearray()
        for records in records_from(path_of(self.file), offset):
            inside = (records.fields["contig"] == contig) & (records.fields["start"] < end)
            usable = inside & (records.fields["flag"] & IGNORED == 0)
            plain = self._is_plain(records)
            plain_starts.append(records.fields["start"][usable & plain])
            held += records[usable & ~plain].packed()
            if not inside.all():
                break
            if len(held) > MOST_HELD:
                yield from decoded(self.header, bytes(held))
                held.clear()
        yield from decoded(self.header, bytes(held))

    def _is_plain(self, records: Records) -> Bools:
        strands, span = records.fields["flag"] & STRANDS, records.fields["span"]
        inward = np.where(strands == MATE_REVERSE, span, np.where(strands == REVERSE, -span, 0))
        plain: Bools = (self.spans[0] <= inward) & (inward <= self.spans[1])
        gapped = np.flatnonzero(plain & ~records.are_one_match())
        record, code, length = records[gapped].cigars()
        deleted = code == DELETED
        unaligned = np.where(deleted | IS_ALIGNED[code], 0, length)
        plain[gapped] = np.bincount(record, unaligned, len(gapped)) < min(self.clip, self.gap)
        plain[gapped[record[deleted & (length >= self.gap)]]] = False
        return plain
