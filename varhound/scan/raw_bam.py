"""Read a BAM file's records as columns, and decode only the chosen ones.

Most of a pass through pysam goes to zlib and to making an object of each read. libdeflate is three times as
fast, and the fixed fields of a record (SAM specification, 4.2) tell nearly every ordinary read from an odd one.
"""

import struct
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import deflate
import numpy as np
import pysam
from numpy.lib.stride_tricks import sliding_window_view

from varhound.arrays import Bools, Ints, expand

FIELDS = np.dtype(
    [
        *[("size", "<i4"), ("contig", "<i4"), ("start", "<i4"), ("name_size", "u1"), ("mapq", "u1"), ("bin", "<u2")],
        *[("operations", "<u2"), ("flag", "<u2"), ("length", "<i4")],
        *[("mate_contig", "<i4"), ("mate_start", "<i4"), ("span", "<i4")],
    ]
)
BGZF_HEADER = 18
INT = struct.Struct("<i")


@dataclass(frozen=True)
class Records:
    data: bytes
    offsets: Ints
    fields: np.ndarray

    def __getitem__(self, rows: Bools | Ints | slice) -> "Records":
        return Records(self.data, self.offsets[rows], self.fields[rows])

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


def records_from(path: Path, virtual_offset: int, blocks_at_once: int) -> Iterator[Records]:
    """The records from an offset of the index to the end of the file. Damage raises OSError, as in pysam."""
    with path.open("rb") as file:
        file.seek(virtual_offset >> 16)
        skipped, rest = virtual_offset & 0xFFFF, b""
        while True:
            parts = [rest]
            while len(parts) <= blocks_at_once and (header := file.read(BGZF_HEADER)):
                parts.append(_inflated(header + file.read(max(int.from_bytes(header[-2:], "little") - 17, 0))))
            data = b"".join(parts)
            offsets, end = _walk(data, skipped)
            skipped, rest = 0, data[end:]
            yield Records(data, offsets, _gathered(data, offsets, FIELDS))
            if len(parts) <= blocks_at_once:
                if rest:
                    raise OSError("the last record is cut short")
                return


def header_of(file: pysam.AlignmentFile) -> bytes:
    """The start of a BAM file with the same contigs, and no text."""
    contigs = zip(map(str.encode, file.references), file.lengths, strict=True)
    listed = (INT.pack(len(name) + 1) + name + b"\0" + length.to_bytes(4, "little") for name, length in contigs)
    return b"BAM\1" + INT.pack(0) + INT.pack(file.nreferences) + b"".join(listed)


def decoded(header: bytes, packed: bytes) -> Iterator[pysam.AlignedSegment]:
    """pysam makes reads only from files, so the records pass through a temporary one."""
    with tempfile.NamedTemporaryFile(suffix=".bam") as scratch:
        with pysam.BGZFile(scratch.name, "wb0", None) as sink:
            sink.write(header + packed)
        with pysam.AlignmentFile(scratch.name) as file:
            yield from file


def _inflated(block: bytes) -> bytes:
    try:
        return deflate.gzip_decompress(block) if block[-4:] != bytes(4) or len(block) > 40 else b""
    except (deflate.DeflateError, ValueError) as error:
        raise OSError(f"a block fails its checksum: {error}") from error


def _walk(data: bytes, at: int) -> tuple[Ints, int]:
    """Where each whole record starts, and where the last one ends."""
    offsets: list[int] = []
    add, size_at, last = offsets.append, struct.Struct("<I").unpack_from, len(data) - FIELDS.itemsize
    while at <= last:
        add(at)
        at += size_at(data, at)[0] + 4
    if at > len(data) and offsets:
        at = offsets.pop()
    return np.array(offsets, np.int64), at


def _gathered(data: bytes, offsets: Ints, kind: np.dtype) -> np.ndarray:
    if not len(offsets):
        return np.zeros(0, kind)
    return sliding_window_view(np.frombuffer(data, np.uint8), kind.itemsize)[offsets].view(kind).ravel()
