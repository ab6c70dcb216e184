"""The pass in plain Python. It defines what the compiled one must give, and stands in where there is no compiler.

A read that could be half of an ordinary fragment waits for its mate. Any other is kept at once, and so is each
that still waits at the end of the block. So mates share their fate, and lanes may be read one after the other.
"""

import ctypes
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from operator import ne
from pathlib import Path
from typing import Any

import numpy as np
import pysam

from varhound.core.arrays import Ints
from varhound.core.tables import DEPTH_BIN
from varhound.digest.kernel.kept import CRAM_VERSION, cram_options, header_text
from varhound.digest.kernel.model import (
    FRAGMENTS,
    MOST_BASES,
    ODD_NUMBERS,
    PILE_WINDOW,
    SURE_MAPQ,
    TELLING_DIFFERENCES,
    TRUSTED_QUALITY,
    Lane,
    OddReads,
    Sample,
    Sifted,
)
from varhound.digest.scan.blocks import Block, starting_in
from varhound.digest.scan.record import Recorder, Row, doubtful, masked_sequence, spell_out
from varhound.digest.scan.statistics import UNJUMPED_SPAN, Library, inward_span
from varhound.formats.sam_flags import ALIGNED, GAPS, IGNORED, UNMAPPED

PHRED_OFFSET = 33
PROBE_SIZE = 1 << 18


def name_hash(name: str) -> int:
    """FNV-1a of the name's ASCII letters, then mixed, since neighbouring names differ only in their last digits."""
    value = 0x811C9DC5
    for letter in name.encode("ascii", "ignore"):
        value = (value ^ letter) * 0x01000193 & 0xFFFFFFFF
    value = (value ^ value >> 16) * 0x85EBCA6B & 0xFFFFFFFF
    return value ^ value >> 13


def mates_overlap(read: pysam.AlignedSegment) -> bool:
    return inward_span(read) != 0 and abs(read.reference_start - read.next_reference_start) < read.query_length


def is_concordant(read: pysam.AlignedSegment, library: Library) -> bool:
    span = inward_span(read)
    if library.outward:
        fits = library.min_span <= -span <= library.max_span or 0 < span <= UNJUMPED_SPAN
    else:
        fits = max(1, library.min_span) <= span <= library.max_span
    return fits or mates_overlap(read)


class OpenLane:
    def __init__(self, lane: Lane, sample: Sample) -> None:
        self.lane, self.genome = lane, sample.genome
        self.file = lane.alignments.open()
        self.recorder = Recorder(self.file, sample.genome, sample.settings)
        trusted = (quality >= sample.settings.min_base_quality for quality in range(256))
        self.quality_letters = bytes(PHRED_OFFSET + TRUSTED_QUALITY * is_trusted for is_trusted in trusted)

    def reads(self, block: Block | None) -> Iterator[pysam.AlignedSegment]:
        """The usable reads that start in the block, or with no block those that have no place."""
        with self.lane.blamed():
            for read in starting_in(self.file, block) if block else self.file.fetch("*"):
                if not read.flag & IGNORED:
                    yield read

    def library(self, read: pysam.AlignedSegment) -> int:
        group = str(read.get_tag("RG")) if read.has_tag("RG") else None
        return self.lane.library_of_group.get(group or "", self.lane.default_library)

    def name(self, read: pysam.AlignedSegment) -> str:
        return self.lane.name_prefix + (read.query_name or "")

    def is_clean(self, read: pysam.AlignedSegment) -> bool:
        """Whether the read is aligned with no gap, and with too few differences to tell of another allele."""
        operations = {operation for operation, _ in read.cigartuples or []}
        if read.is_unmapped or operations & GAPS or not operations & ALIGNED:
            return False
        bases = masked_sequence(read, self.recorder.mask)
        if not bases:
            return True
        first, last = read.query_alignment_start, read.query_alignment_end
        contig, start = self.recorder.contigs[read.reference_id], read.reference_start
        body, reference = bases[first:last], self.genome.fetch(contig, start, start + last - first)
        differing = bases[:first] + bases[last:]
        if body.upper() != reference:
            differing += "".join(base for base, differs in zip(body, map(ne, body, reference), strict=True) if differs)
        return len(differing) - doubtful(differing) < TELLING_DIFFERENCES

    def kept_line(self, read: pysam.AlignedSegment) -> str:
        """The read as a line of SAM, with only what a digest holds."""
        contig, start = self._place(read.reference_id, read.reference_start)
        mate_contig, mate_start = self._place(read.next_reference_id, read.next_reference_start)
        flag, mapq, cigar = read.flag | UNMAPPED, 0, "*"
        if contig != "*" and not read.is_unmapped and read.cigarstring:
            flag, mapq, cigar = read.flag, read.mapping_quality, read.cigarstring
            if (read.reference_end or 0) > self.genome.lengths[self.genome.index[contig]]:
                cigar = cigar.replace("D", "N")  # htslib would write a deletion past the end, but not read it back
        bases, qualities = read.query_sequence or "", read.query_qualities
        letters = chr(PHRED_OFFSET + TRUSTED_QUALITY) * len(bases)
        if qualities is not None:
            letters = bytes(qualities).translate(self.quality_letters).decode()
        fields = [self.name(read), flag, contig, start, mapq, cigar, mate_contig, mate_start, read.template_length]
        fields += [bases or "*", letters or "*", f"RG:Z:{self.library(read)}"]
        return "\t".join(map(str, fields)) + "\n"

    def _place(self, file_contig: int, start: int) -> tuple[str, int]:
        contig = self.recorder.contigs[file_contig]
        return (self.genome.names[contig], start + 1) if contig >= 0 and start >= 0 else ("*", 0)


@dataclass(frozen=True)
class Held:
    lane: OpenLane
    read: pysam.AlignedSegment

    def order(self) -> tuple[int, str, int]:
        return self.read.reference_start, self.lane.name(self.read), self.read.flag


class BlockSieve:
    """Tells the reads of one block apart."""

    def __init__(self, sample: Sample, block: Block, hash_limits: Ints | None) -> None:
        name, self.start, self.end = block
        self.sample, self.hash_limits = sample, hash_limits
        self.contig = sample.genome.index[name]
        self.primary = bool(sample.genome.primary[self.contig])
        self.alternate = bool(sample.genome.alternate[self.contig])
        self.half_read = int(sample.read_length / 2)
        self.middles = [0] * -((self.start - self.end) // DEPTH_BIN)
        self.bases = [0] * -((self.start - self.end) // PILE_WINDOW)
        self.too_deep = False
        self.waiting: dict[tuple[str, int, int, bool], Held] = {}
        self.kept: list[Held] = []
        self.fragments: list[tuple[int, ...]] = []
        self.odd: list[tuple[int, Row]] = []

    def add(self, lane: OpenLane, read: pysam.AlignedSegment) -> None:
        start, mate_start = read.reference_start, read.next_reference_start
        same_contig = read.is_paired and read.next_reference_id == read.reference_id
        mate_here = same_contig and self.start <= mate_start < self.end
        if not self._count(read, min(start, mate_start) if mate_here else start):
            return
        spell_out(read, self.sample.genome)
        library = lane.library(read)
        discordant = read.is_paired and (self.alternate or not is_concordant(read, self.sample.libraries[library]))
        read_through = mates_overlap(read) and abs(read.template_length) < read.query_length
        if row := lane.recorder.row(read, library, discordant, read_through, lane.lane.name_prefix):
            self.odd.append((start, row))
        held = Held(lane, read)
        if not self.primary or discordant or (read.is_paired and not mate_here) or not lane.is_clean(read):
            self.kept.append(held)
        elif read.is_paired:
            self._meet_mate(held)
        else:
            length = read.reference_length or 0
            sure = read.mapping_quality >= SURE_MAPQ
            self.fragments.append((self.contig, start, length, length, 0, library, False, sure, False))

    def result(self) -> Sifted:
        kept = sorted([*self.kept, *self.waiting.values()], key=Held.order)
        lines = "".join(held.lane.kept_line(held.read) for held in kept)
        fragments = np.array(sorted(self.fragments), np.int32).reshape(-1, len(FRAGMENTS.columns))
        numbers = np.array([(position, *row[2:-1]) for position, row in self.odd], np.int32)
        names, sequences = [row[1] for _, row in self.odd], [row[-1] for _, row in self.odd]
        odd = OddReads(numbers.reshape(-1, len(ODD_NUMBERS)), names, sequences)
        return Sifted(np.array(self.middles), np.array(self.bases), fragments, odd, lines.encode())

    def _count(self, read: pysam.AlignedSegment, fragment_start: int) -> bool:
        """Count the read, and say whether it outlasts the thinning."""
        middle = min(read.reference_start + self.half_read, self.end - 1)
        self.middles[(middle - self.start) // DEPTH_BIN] += 1
        window = (fragment_start - self.start) // PILE_WINDOW
        self.bases[window] += read.query_length
        if self.hash_limits is not None:
            return bool(name_hash(read.query_name or "") < self.hash_limits[window])
        self.too_deep |= self.bases[window] > MOST_BASES
        return not self.too_deep

    def _meet_mate(self, held: Held) -> None:
        read, name = held.read, held.lane.name(held.read)
        own_key = (name, read.reference_start, read.next_reference_start, read.is_read2)
        mate_key = (name, read.next_reference_start, read.reference_start, not read.is_read2)
        if mate := self.waiting.pop(mate_key, None):
            self.fragments.append(self._fragment(held, mate))
        elif own_key in self.waiting:
            self.kept.append(held)
        else:
            self.waiting[own_key] = held

    def _fragment(self, *mates: Held) -> tuple[int, ...]:
        first, second = sorted(
            mates, key=lambda held: (held.read.reference_start, held.read.is_reverse, held.read.is_read2)
        )
        left, right = first.read, second.read
        left_length, right_length = left.reference_length or 0, right.reference_length or 0
        apart = right.reference_start - left.reference_start
        outward = left.is_reverse and apart >= left_length
        place = (self.contig, left.reference_start, apart + right_length, left_length, right_length)
        sure = (left.mapping_quality >= SURE_MAPQ, right.mapping_quality >= SURE_MAPQ)
        return (*place, first.lane.library(left), outward, *sure)


class PlainReader:
    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.lanes = [OpenLane(lane, sample) for lane in sample.lanes]

    def sift(self, block: Block, hash_limits: Ints | None) -> Sifted:
        """With `hash_limits`, a fragment is used only if its name's hash is below the limit of its window."""
        sieve = BlockSieve(self.sample, block, hash_limits)
        for lane in self.lanes:
            for read in lane.reads(block):
                sieve.add(lane, read)
        return sieve.result()

    def unplaced(self) -> Iterator[bytes]:
        for lane in self.lanes:
            for read in lane.reads(None):
                yield lane.kept_line(read).encode()

    def close(self) -> None:
        for lane in self.lanes:
            with suppress(OSError):  # after damage, which is already being reported
                lane.file.close()


class PlainWriter:
    def __init__(self, sample: Sample, path: Path) -> None:
        self.path, self.failed = path, False
        self.header = pysam.AlignmentHeader.from_text(header_text(sample))
        version: list[Any] = [f"version={CRAM_VERSION}".encode()]
        self.file = pysam.AlignmentFile(str(path), "wc", header=self.header, format_options=version)
        options: list[Any] = [os.fsencode(option) for option in cram_options(sample)]
        self.file.add_hts_options(options)

    def write(self, kept: bytes) -> None:
        try:
            for line in kept.decode().split("\n")[:-1]:
                self.file.write(pysam.AlignedSegment.fromstring(line, self.header))
        except OSError:
            # htslib crashes on closing a CRAM whose write failed, so not even Python's exit may close it.
            self.failed = True
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(self.file))
            with self.path.open("ab") as probe:  # pysam gives no cause, but a full disk refuses this too
                probe.write(os.urandom(PROBE_SIZE))
            raise

    def close(self) -> None:
        if not self.failed:
            self.file.close()
