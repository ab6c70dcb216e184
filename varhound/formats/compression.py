"""Read a file, plain or compressed, and never take part of one for the whole.

Compression is told from the first bytes, not from the name. A bgzip file that is cut between two blocks is
still valid gzip, so its closing empty block is checked too.
"""

import bz2
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from varhound.core.errors import UserError, refuse

BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
# By the pattern of the first bytes. bzip2's are plain letters and its level, so the mark of its first block counts too.
DECOMPRESSORS: dict[bytes, Callable[[Path], BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.GzipFile,
    rb"BZh[1-9](1AY|\x17rE|.{0,2}$)": bz2.BZ2File,
    rb"\xfd7zXZ": lzma.LZMAFile,
}
# Formats that are not read, with the command that unpacks each.
OTHER_FORMATS = {b"\x28\xb5\x2f\xfd": "unzstd", b"\x04\x22\x4d\x18": "unlz4", b"\x1f\x9d": "uncompress"}
COPY_AGAIN = "Copy or download the file again."


def blocks(path: Path, size: int = 1 << 20) -> Iterator[bytes]:
    """The text in pieces of at most `size` bytes, with no byte order mark and with Unix line ends."""
    after_return = False
    for number, raw in enumerate(_decompressed(path, size)):
        block = raw if number else raw.removeprefix(b"\xef\xbb\xbf")
        block = block.removeprefix(b"\n") if after_return else block
        after_return = raw.endswith(b"\r")
        yield block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def first_bytes(path: Path, count: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise refuse(path, f"cannot be read ({error.strerror})", "Check the path and its permissions.") from error


def ends_with(path: Path, ending: bytes) -> bool:
    with path.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - len(ending)))
        return file.read() == ending


def is_bgzf(start: bytes) -> bool:
    return start[:4] == BGZF_END[:4] and start[12:14] == b"BC"


def cut_short(path: Path) -> UserError:
    return refuse(path, "is cut short: its end-of-file marker is missing", COPY_AGAIN)


@contextmanager
def unpacked(path: Path) -> Iterator[BufferedIOBase]:
    """The file's content as a stream. Damage raises UserError, where the reading meets it."""
    start = first_bytes(path, 16)
    for magic, command in OTHER_FORMATS.items():
        if start.startswith(magic):
            remedy = f"Unpack it with `{command}`. It may then be compressed with gzip, bzip2 or xz."
            raise refuse(path, "is compressed in a format that varhound does not read", remedy)
    decompressor = next((opener for magic, opener in DECOMPRESSORS.items() if re.match(magic, start)), None)
    try:
        with decompressor(path) if decompressor else path.open("rb") as stream:
            yield stream
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise refuse(path, f"is cut short or damaged ({error})", COPY_AGAIN) from error


def require_bgzf_end(path: Path) -> None:
    """Refuse a bgzip file that lacks its closing block."""
    if is_bgzf(first_bytes(path, 16)) and not ends_with(path, BGZF_END):
        raise cut_short(path)


def _decompressed(path: Path, size: int) -> Iterator[bytes]:
    with unpacked(path) as stream:
        while block := stream.read1(size):
            yield block
    require_bgzf_end(path)
