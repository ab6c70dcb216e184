"""The compiled pass, behind the same methods as the plain one."""

import ctypes
import errno
import os
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from varhound.core.arrays import Ints
from varhound.core.tables import DEPTH_BIN
from varhound.digest.kernel.binding import DAMAGED, END, CBlock, CLibrary, CRules, libdeflate
from varhound.digest.kernel.kept import CRAM_VERSION, cram_options, header_text
from varhound.digest.kernel.model import FRAGMENTS, MOST_BASES, ODD_NUMBERS, PILE_WINDOW, Lane, OddReads, Sample, Sifted
from varhound.digest.scan.blocks import Block
from varhound.digest.scan.record import SIZE_TOLERANCE
from varhound.digest.scan.tails import LOOKBACK
from varhound.formats.headers import LATIN_1_FALLBACK

USUAL_REACH = 5000  # of reads past their block's end; a block with one that goes further is read again
UNREADABLE = "truncated file"  # as pysam says of any record that it cannot read


class CompiledLane:
    def __init__(self, kernel: ctypes.CDLL, lane: Lane, sample: Sample) -> None:
        self.lane, source = lane, lane.alignments
        with source.open() as file:
            self.file_contigs = {name: number for number, name in enumerate(file.references)}
            contigs = [sample.genome.index.get(name, -1) for name in file.references]
        # The kernel points into these two.
        self._contigs = (ctypes.c_int * len(contigs))(*contigs)
        self._prefix = lane.name_prefix.encode()
        paths = map(os.fsencode, (source.path, source.index, source.reference))
        self.handle = kernel.lane_open(*paths, libdeflate(), self._contigs, self._prefix, lane.default_library)
        self.check(0 if self.handle else DAMAGED)
        for group, library in lane.library_of_group.items():
            if library != lane.default_library:
                for spelling in _spellings(group):
                    kernel.lane_add_group(self.handle, spelling, library)

    def check(self, status: int) -> None:
        if status == DAMAGED:
            with self.lane.blamed():
                raise OSError(UNREADABLE)


class CompiledReader:
    def __init__(self, kernel: ctypes.CDLL, sample: Sample) -> None:
        self.kernel, self.genome = kernel, sample.genome
        self.lanes = []
        with ExitStack() as opened:
            for lane in sample.lanes:
                self.lanes.append(CompiledLane(kernel, lane, sample))
                opened.callback(kernel.lane_close, self.lanes[-1].handle)
            self._rules = _rules(sample)  # the kernel points into its libraries
            self.sieve = kernel.sieve_open(self._rules)
            opened.callback(kernel.sieve_close, self.sieve)
            self._opened = opened.pop_all()

    def sift(self, block: Block, hash_limits: Ints | None, reach: int = 0) -> Sifted:
        name, start, end = block
        contig = self.genome.index[name]
        middles = np.zeros(-((start - end) // DEPTH_BIN), np.int64)
        bases = np.zeros(-((start - end) // PILE_WINDOW), np.int64)
        low, high = start - LOOKBACK, reach or end + USUAL_REACH
        described = CBlock(contig, start, end, int(self.genome.primary[contig]), int(self.genome.alternate[contig]))
        described.reference = self.genome.fetch(contig, low, high).encode()
        described.reference_start, described.reference_end = low, high
        described.hash_limits = None if hash_limits is None else hash_limits.ctypes.data
        described.middles, described.bases = middles.ctypes.data, bases.ctypes.data

        self.kernel.sieve_clear(self.sieve)
        for lane in self.lanes:
            if name in lane.file_contigs:
                lane.check(self.kernel.sieve_add_lane(self.sieve, described, lane.handle, lane.file_contigs[name]))
        self.kernel.sieve_finish(self.sieve)
        if described.reach > high:
            return self.sift(block, hash_limits, described.reach)

        found = self.sieve.contents
        fragments = np.frombuffer(found.fragments.copy(), np.int32).reshape(-1, len(FRAGMENTS.columns))
        numbers = np.frombuffer(found.odd.copy(), np.int32).reshape(-1, len(ODD_NUMBERS))
        text = found.odd_text.copy().decode(errors=LATIN_1_FALLBACK).split("\0")[:-1]
        return Sifted(middles, bases, fragments, OddReads(numbers, text[::2], text[1::2]), found.kept.copy())

    def unplaced(self) -> Iterator[bytes]:
        for lane in self.lanes:
            status, from_start = 0, True
            while status != END:
                status = self.kernel.sieve_unplaced(self.sieve, lane.handle, from_start)
                lane.check(status)
                from_start = False
                yield self.sieve.contents.kept.copy()

    def close(self) -> None:
        self._opened.close()


class CompiledWriter:
    def __init__(self, kernel: ctypes.CDLL, sample: Sample, path: Path) -> None:
        self.kernel, self.path = kernel, path
        options = [os.fsencode(option) for option in cram_options(sample)]
        listed = (ctypes.c_char_p * (len(options) + 1))(*options, None)
        header = header_text(sample).encode()
        self.handle = kernel.writer_open(os.fsencode(path), CRAM_VERSION.encode(), header, listed)
        self._require(bool(self.handle))

    def write(self, kept: bytes) -> None:
        self._require(self.kernel.writer_write(self.handle, kept, len(kept)) == 0)

    def close(self) -> None:
        self._require(self.kernel.writer_close(self.handle) == 0)

    def _require(self, succeeded: bool) -> None:
        if not succeeded:
            code = ctypes.get_errno() or errno.EIO
            raise OSError(code, os.strerror(code), str(self.path))


def _rules(sample: Sample) -> CRules:
    rows = [CLibrary(library.min_span, library.max_span, int(library.outward)) for library in sample.libraries]
    settings = sample.settings
    return CRules(
        libraries=(CLibrary * len(rows))(*rows),
        min_base_quality=settings.min_base_quality,
        min_clip=settings.min_clip,
        half_read=int(sample.read_length / 2),
        min_gap=SIZE_TOLERANCE * settings.min_length,
        most_bases=MOST_BASES,
    )


def _spellings(group: str) -> set[bytes]:
    """A file's text is read as Latin-1 where it is not UTF-8, so it may hold the group's ID in either."""
    spellings = {group.encode()}
    with suppress(UnicodeEncodeError):
        spellings.add(group.encode("latin-1"))
    return spellings
