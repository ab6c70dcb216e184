"""Read a digest's reads by region.

An ordinary fragment is stored as bare coordinates. Counting takes those as they are. Whatever wants reads gets them
spelled from the reference, from which they differed by a base at most.
"""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Self

import pysam

from varhound.core.arrays import Bools, Ints
from varhound.core.sorted_table import SortedTable
from varhound.digest.folder import Digest
from varhound.digest.kernel import FRAGMENTS
from varhound.digest.scan.primary_windows import read_primary_windows, with_alternates
from varhound.digest.scan.statistics import UNJUMPED_SPAN, Libraries
from varhound.digest.scan.windows import Window, read_windows
from varhound.formats.alignments import Alignments
from varhound.reference.genome import Genome

Read = pysam.AlignedSegment
SPELLED_MAPQ = 60  # of a read that was placed surely


@dataclass(frozen=True)
class Ordinary:
    """Some ordinary fragments of one contig, in order of start: columns of FRAGMENTS."""

    start: Ints
    span: Ints
    left_length: Ints
    right_length: Ints
    library: Ints
    outward: Bools
    left_sure: Bools
    right_sure: Bools

    def __getitem__(self, chosen: slice | Ints) -> Self:
        return type(self)(*(column[chosen] for column in vars(self).values()))

    def __len__(self) -> int:
        return len(self.start)

    def starting_in(self, start: int, end: int) -> Self:
        first, last = self.start.searchsorted((start, end)).tolist()
        return self[first:last]

    def name(self, contig: str, row: int) -> str:
        """Its place, and its rank among those that start there. It holds for any rows that are cut by start."""
        start = int(self.start[row])
        rank = row - int(self.start.searchsorted(start))
        return f"ordinary.{zlib.crc32(contig.encode()):x}.{start + 1}.{rank + 1}"


COLUMNS = [field.name for field in fields(Ordinary)]


class StoredReads:
    def __init__(self, digest: Digest, genome: Genome, file: pysam.AlignmentFile, fragments: SortedTable) -> None:
        self.genome, self.file = genome, file
        self.libraries = Libraries(digest.libraries)
        self.longest = max(UNJUMPED_SPAN, *(library.max_span for library in self.libraries.rows))
        self._fragments = fragments

    @classmethod
    @contextmanager
    def open(cls, digest: Digest, genome: Genome) -> Iterator["StoredReads"]:
        reads = Alignments(digest.reads, digest.reads_index, genome.path)
        with digest.fragments.open("rb") as table, reads.reading() as file:
            yield cls(digest, genome, file, SortedTable(FRAGMENTS, digest.fragments, table))

    def kept(self, windows: Iterable[Window]) -> dict[Window, list[Read]]:
        """The reads that start in each window, but for those of `ordinary` fragments."""
        return read_primary_windows(self.genome, windows, lambda own: read_windows(self.file, own), self.every_read)

    def ordinary(self, window: Window) -> Ordinary:
        """The fragments that start in the window. Where an alternate contig repeats it, all are among the `kept`."""
        found = self._ordinary(window)
        return found[:0] if with_alternates(self.genome, window) else found

    def every_read(self, windows: Iterable[Window]) -> dict[Window, list[Read]]:
        """All reads that start in each window, where their aligner put them."""
        found = read_windows(self.file, windows)
        for (contig, start, end), reads in found.items():
            fragments = self._ordinary((contig, start - self.longest, end))
            spelled = [read for row in range(len(fragments)) for read in self.spell(contig, fragments, row)]
            reads += [read for read in spelled if start <= read.reference_start < end]
            reads.sort(key=lambda read: read.reference_start)
        return found

    def spell(self, contig: str, fragments: Ordinary, row: int) -> list[Read]:
        """The reads of an ordinary fragment."""
        start, span = int(fragments.start[row]), int(fragments.span[row])
        lengths = int(fragments.left_length[row]), int(fragments.right_length[row])
        starts = start, start + span - lengths[1]
        sure = fragments.left_sure[row], fragments.right_sure[row]
        reads = []
        for own, other in ((0, 1), (1, 0))[: 1 + (lengths[1] > 0)]:
            read = Read(self.file.header)
            read.query_name, read.reference_id = fragments.name(contig, row), self.genome.index[contig]
            read.reference_start, read.mapping_quality = starts[own], SPELLED_MAPQ if sure[own] else 0
            read.query_sequence = self.genome.fetch(read.reference_id, starts[own], starts[own] + lengths[own])
            read.cigarstring = f"{lengths[own]}M"
            read.set_tag("RG", str(fragments.library[row]))
            if lengths[1]:
                read.flag = pysam.FPAIRED | pysam.FPROPER_PAIR | (pysam.FREAD2 if own else pysam.FREAD1)
                read.is_reverse = bool(own) != bool(fragments.outward[row])
                read.mate_is_reverse = not read.is_reverse
                read.next_reference_id, read.next_reference_start = read.reference_id, starts[other]
                read.template_length = -span if own else span
            reads.append(read)
        return reads

    def _ordinary(self, window: Window) -> Ordinary:
        name, start, end = window
        columns = self._fragments.starting_in(self.genome.index[name], start, end)
        return Ordinary(*(columns[name] for name in COLUMNS))
