"""Stream a sequence file, plain or compressed, and never take part of one for the whole.

Compression is told from the first bytes, not from the name. A bgzip file that is cut between two blocks is
still valid gzip, so its closing empty block is checked too.
"""

import bz2
import gzip
import lzma
import os
import zlib
from collections.abc import Callable, Iterator
from io import BufferedIOBase
from pathlib import Path

from varhound.errors import UserError, refuse

BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
OPENERS: dict[bytes, Callable[[Path], BufferedIOBase]] = {
    b"\x1f\x8b": gzip.GzipFile,
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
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


def _decompressed(path: Path, size: int) -> Iterator[bytes]:
    start = first_bytes(path, 16)
    opener = next((opener for magic, opener in OPENERS.items() if start.startswith(magic)), None)
    try:
        with opener(path) if opener else path.open("rb") as file:
            while block := file.read1(size):
                yield block
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise refuse(path, f"is cut short or damaged ({error})", COPY_AGAIN) from error
    if is_bgzf(start) and not ends_with(path, BGZF_END):
        raise cut_short(path)
