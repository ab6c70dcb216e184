"""Build the C kernel against the htslib inside pysam, and declare its structures and functions."""

import ctypes
import importlib
from ctypes import POINTER, Structure, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

from pysam.version import __version__ as pysam_version

from varhound.align.scores import GAP_PER_EDIT
from varhound.core.compiler import Build
from varhound.core.tables import DEPTH_BIN
from varhound.digest.kernel.model import PILE_WINDOW, SURE_MAPQ, TELLING_DIFFERENCES, TRUSTED_QUALITY
from varhound.digest.scan.record import NEAR_JUNCTION, UNKNOWN_MAPQ
from varhound.digest.scan.statistics import UNJUMPED_SPAN
from varhound.digest.scan.tails import LOOKBACK, SHORTEST_RUN, WORD

END, DAMAGED = -1, -2
CONSTANTS = {
    "DEPTH_BIN": DEPTH_BIN,
    "GAP_PER_EDIT": GAP_PER_EDIT,
    "LOOKBACK": LOOKBACK,
    "NEAR_JUNCTION": NEAR_JUNCTION,
    "PILE_WINDOW": PILE_WINDOW,
    "SHORTEST_RUN": SHORTEST_RUN,
    "SURE_MAPQ": SURE_MAPQ,
    "TELLING_DIFFERENCES": TELLING_DIFFERENCES,
    "TRUSTED_QUALITY": TRUSTED_QUALITY,
    "UNJUMPED_SPAN": UNJUMPED_SPAN,
    "UNKNOWN_MAPQ": UNKNOWN_MAPQ,
    "WORD": WORD,
}


def _fields(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class CLibrary(Structure):
    _fields_ = _fields(c_int, "min_span max_span outward")


class CRules(Structure):
    _fields_ = (
        ("libraries", POINTER(CLibrary)),
        *_fields(c_int, "min_base_quality min_clip half_read"),
        ("min_gap", c_double),
        ("most_bases", c_int64),
    )


class CBlock(Structure):
    _fields_ = (
        *_fields(c_int, "contig start end primary alternate"),
        ("reference", c_char_p),
        *_fields(c_int64, "reference_start reference_end"),
        *_fields(c_void_p, "hash_limits middles bases"),
        ("reach", c_int64),
    )


class CRun(Structure):
    """htslib's kstring_t."""

    _fields_ = (("size", c_size_t), ("room", c_size_t), ("start", c_void_p))

    def copy(self) -> bytes:
        return bytes((ctypes.c_char * self.size).from_address(self.start)) if self.size else b""


class CSifted(Structure):
    _fields_ = _fields(CRun, "fragments odd odd_text kept")


class CDeflate(Structure):
    _fields_ = _fields(c_void_p, "make gunzip release")


SIEVE, LANE, WRITER = POINTER(CSifted), c_void_p, c_void_p
FUNCTIONS: dict[str, list[Any]] = {
    "lane_open": [LANE, c_char_p, c_char_p, c_char_p, POINTER(CDeflate), POINTER(c_int), c_char_p, c_int],
    "lane_add_group": [None, LANE, c_char_p, c_int],
    "lane_close": [None, LANE],
    "sieve_open": [SIEVE, POINTER(CRules)],
    "sieve_clear": [None, SIEVE],
    "sieve_add_lane": [c_int, SIEVE, POINTER(CBlock), LANE, c_int],
    "sieve_finish": [None, SIEVE],
    "sieve_unplaced": [c_int, SIEVE, LANE, c_int],
    "sieve_close": [None, SIEVE],
    "writer_open": [WRITER, c_char_p, c_char_p, c_char_p, POINTER(c_char_p)],
    "writer_write": [c_int, WRITER, c_char_p, c_size_t],
    "writer_close": [c_int, WRITER],
}


@cache
def load_kernel() -> ctypes.CDLL | None:
    htslib = _file_of("pysam.libchtslib")
    options = [f"-I{htslib.parent / 'include' / 'htslib'}", str(htslib), f"-Wl,-rpath,{htslib.parent}"]
    sources = sorted(Path(__file__).parent.glob("*.[ch]"))
    return Build("pass over the reads", sources, CONSTANTS, FUNCTIONS, options, pysam_version).load()


@cache
def libdeflate() -> CDeflate | None:
    """libdeflate's functions, from within the `deflate` package. Where that hides them, htslib inflates."""
    names = ("libdeflate_alloc_decompressor", "libdeflate_gzip_decompress", "libdeflate_free_decompressor")
    try:
        library = ctypes.CDLL(str(_file_of("deflate._deflate")))
        return CDeflate(*(ctypes.cast(library[name], c_void_p) for name in names))
    except (ImportError, OSError, AttributeError):
        return None


def _file_of(module: str) -> Path:
    return Path(str(importlib.import_module(module).__file__))
