"""Read a BAM file's records as columns, and decode only the chosen ones.

Most of a pass through pysam goes to zlib and to making an object of each read. libdeflate is three times as
fast, and the fixed fields of a record (SAM specification, 4.2) tell nearly every ordinary read from an odd one.
"""

import os
import struct
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import deflate
import numpy as np
import pysam
from numpy.lib.stride_tricks import sliding_window_view

from varhound.core.arrays import Bools, Ints, expand
from varhound.formats.compression import BGZF_END
from varhound.formats.sam_flags import ALIGNED

FIELDS = np.dtype(
    [
        *[("size", "<i4"), ("contig", "<i4"), ("start", "<i4"), ("name_size", "u1"), ("mapq", "u1"), ("bin", "<u2")],
        *[("operations", "<u2"), ("flag", "<u2"), ("length", "<i4")],
        *[("mate_contig", "<i4"), ("mate_start", "<i4"), ("span", "<i4")],
    ]
)
IS_ALIGNED = np.isin(np.arange(16), list(ALIGNED))  # by the code of a CIGAR operation
BGZF_HEADER = 18
BLOCKS_AT_ONCE = 16  # a megabyte, which stays in the processor's cache
STRIDE = 16  # records between two looks at a position
INT, PLACE = struct.Struct("<I"), struct.Struct("<Iii")


@dataclass(frozen=True)
class Records:
    data: bytes
    offsets: Ints
    fields: np.ndarray

    def __getitem__(self, rows: Bools | Ints | slice) -> "Records":
        return Records(self.data, self.offsets[rows], self.fields[rows])

    def are_one_match(self) -> Bools:
        """Whether each record's CIGAR is a single run of aligned bases, as most are."""
        single: Bools = self.fields["operations"] == 1
        first = (self.offsets + FIELDS.itemsize + self.fields["name_size"])[single]
        single[single] = IS_ALIGNED[np.frombuffer(self.data, np.uint8)[first] & 15]
        return single

    def cigars(self) -> tuple[Ints, Ints, Ints]:
        """For every CIGAR operation: its record, its code and its length."""
        counts = self.fields["operations"].astype(np.int64)
        record, number = expand(0 * counts, counts)
        first = self.offsets + FIELDS.itemsize + self.fields["name_size"]
        words = _gathered(self.data, first[record] + 4 * number, np.dtype("<u4")).astype(np.int64)
        return record, words & 15, words >> 4

    def packed(self) -> bytes:
        ends = self.offsets + INT.size + self.fields["size"]
        return b"".join([self.data[start:end] for start, end in zip(self.offsets.tolist(), ends.tolist(), strict=True)])


def records_from(path: Path, virtual_offset: int) -> Iterator[Records]:
    """The records from an offset of the index to the end of the file. Damage raises OSError, as in pysam."""
    blocks, skipped, rest = _blocks(path, virtual_offset >> 16), virtual_offset & 0xFFFF, b""
    while parts := [data for _, data in islice(blocks, BLOCKS_AT_ONCE)]:
        data = b"".join([rest, *parts])
        offsets, end = _walk(data, skipped, FIELDS.itemsize)
        if end > len(data):
            end = offsets.pop()
        skipped, rest, starts = 0, data[end:], np.array(offsets, np.int64)
        yield Records(data, starts, _gathered(data, starts, FIELDS))
    if rest:
        raise OSError("the last record is cut short")


def offset_before(path: Path, virtual_offset: int, contig: int, start: int) -> int:
    """The offset of a later record, if there is one, that still lies before `start`."""
    at = virtual_offset & 0xFFFF
    for address, data in _blocks(path, virtual_offset >> 16):
        offsets, end = _walk(data, at, PLACE.size)
        for own in offsets[::STRIDE]:
            _, own_contig, own_start = PLACE.unpack_from(data, own)
            if own_contig != contig or own_start >= start:
                return virtual_offset
            virtual_offset = address << 16 | own
        if (at := end - len(data)) < 0:  # a record's first fields straddle two blocks
            break
    return virtual_offset


def path_of(file: pysam.AlignmentFile) -> Path:
    return Path(os.fsdecode(file.filename))


def header_of(file: pysam.AlignmentFile) -> bytes:
    """The start of a BAM file with the same contigs, and no text."""
    contigs = zip(map(str.encode, file.references), file.lengths, strict=True)
    listed = (INT.pack(len(name) + 1) + name + b"\0" + INT.pack(length) for name, length in contigs)
    return b"BAM\1" + INT.pack(0) + INT.pack(file.nreferences) + b"".join(listed)


def decoded(header: bytes, packed: bytes) -> Iterator[pysam.AlignedSegment]:
    """pysam makes reads only from files, so the records pass through a temporary one."""
    with tempfile.NamedTemporaryFile(suffix=".bam") as scratch:
        with pysam.BGZFile(scratch.name, "wb0", None) as sink:  # type: ignore[arg-type]
            sink.write(header + packed)
        with pysam.AlignmentFile(scratch.name) as file:
            yield from file


def _blocks(path: Path, address: int) -> Iterator[tuple[int, bytearray]]:
    """Each BGZF block that holds data, with its address in the file."""
    with path.open("rb", buffering=1 << 17) as file:
        file.seek(address)
        while header := file.read(BGZF_HEADER):
            block = header + file.read(max(int.from_bytes(header[-2:], "little") + 1 - BGZF_HEADER, 0))
            if block != BGZF_END:
                try:
                    yield address, deflate.gzip_decompress(block)
                except (deflate.DeflateError, ValueError) as error:
                    raise OSError(f"the block at byte {address} is damaged") from error
            address += len(block)


def _walk(data: bytes | bytearray, at: int, least: int) -> tuple[list[int], int]:
    """Where each record starts that has `least` bytes in `data`, and where the next one does."""
    offsets: list[int] = []
    add, size_at, last = offsets.append, INT.unpack_from, len(data) - least
    while at <= last:
        add(at)
        at += size_at(data, at)[0] + 4
    return offsets, at


def _gathered(data: bytes, offsets: Ints, kind: np.dtype) -> np.ndarray:
    if not len(offsets):
        return np.zeros(0, kind)
    return sliding_window_view(np.frombuffer(data, np.uint8), kind.itemsize)[offsets].view(kind).ravel()
