"""The fragments of one repeat, and the two things that they are asked: how a haplotype fits, and how one goes on.

The work is done by walks.c, or by plain.py where that cannot be compiled.
"""

import weakref
from ctypes import CDLL, c_char_p, c_int, c_void_p, create_string_buffer
from functools import cache
from pathlib import Path

import numpy as np

from varhound.alleles.tandem import model
from varhound.alleles.tandem.model import Mates
from varhound.alleles.tandem.plain import PlainPile
from varhound.core.arrays import Floats
from varhound.core.compiler import Build


@cache
def load_walks() -> CDLL | None:
    constants = {name: value for name, value in vars(model).items() if name.isupper()}
    functions: dict[str, list[object]] = {
        "open_pile": [c_void_p, c_int, c_char_p, c_void_p, c_void_p, c_void_p, c_void_p, c_int],
        "close_pile": [None, c_void_p],
        "likelihoods": [c_int, c_void_p, c_char_p, c_int, c_void_p],
        "extend": [c_int, c_void_p, c_char_p, c_int, c_int, c_char_p, c_int, c_void_p, c_void_p],
    }
    return Build("assembly of repeats", [Path(__file__).with_name("walks.c")], constants, functions, ["-lm"]).load()


class CompiledPile:
    """Does what `PlainPile` does."""

    def __init__(self, library: CDLL, fragments: list[Mates], density: Floats) -> None:
        reads = [read for mates in fragments for read in (mates.left, mates.right)]
        sizes = np.array([len(read) for read in reads], np.int32)
        libraries = np.array([mates.library for mates in fragments], np.int32).repeat(2)
        spare = np.array([mates.spelled for mates in fragments], np.int32).repeat(2)
        self._library, self._fragments = library, len(fragments)
        self._bases, self._density = "".join(reads).encode(), np.ascontiguousarray(density)  # C keeps pointers to both
        columns = (column.ctypes.data for column in (sizes, libraries, spare, self._density))
        self._pile = library.open_pile(len(reads), self._bases, *columns, density.shape[1] - 1)
        if not self._pile:
            raise MemoryError
        weakref.finalize(self, library.close_pile, self._pile)

    def likelihoods(self, haplotype: str) -> Floats:
        found = np.empty(self._fragments)
        if self._library.likelihoods(self._pile, haplotype.encode(), len(haplotype), found.ctypes.data) < 0:
            raise MemoryError
        return found

    def extend(self, start: str, goal: str, explained: Floats, chances: Floats) -> str:
        room, used = len(start) + len(chances), explained.copy()
        walk = create_string_buffer(start.encode(), room + 1)
        limits = len(start), room, goal.encode(), len(goal)
        size = self._library.extend(self._pile, walk, *limits, used.ctypes.data, chances.ctypes.data)
        return walk.raw[:size].decode()


def pile_of(fragments: list[Mates], density: Floats) -> CompiledPile | PlainPile:
    library = load_walks()
    return CompiledPile(library, fragments, density) if library else PlainPile(fragments, density)
