"""What the checks need to know of the user's reference, learnt without writing anything.

A reference that an earlier run has prepared is sound, and its copy answers every question. Any other is read once
from end to end, by the reader that will prepare it, so that whatever that job would refuse is refused at once.
"""

import hashlib
import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import numpy as np

from varhound.core.arrays import Ints
from varhound.core.cache import stamp
from varhound.reference.genome import PLAIN, Genome, read_contigs


class Reference(Protocol):
    """A `Genome` or a `Survey`."""

    names: list[str]
    index: dict[str, int]
    lengths: Ints

    def fetch(self, contig: int, start: int, end: int) -> str: ...

    def checksum(self, contig: int) -> str: ...


def contig_lengths(reference: Reference) -> dict[str, int]:
    return dict(zip(reference.names, reference.lengths.tolist(), strict=True))


class Survey:
    """The contigs of a FASTA, with its bases at the `wanted` positions only, and with MD5 sums if asked for."""

    def __init__(self, source: Path, wanted: Mapping[str, Collection[int]], with_checksums: bool) -> None:
        self.names: list[str] = []
        self._bases: dict[tuple[int, int], str] = {}
        self._checksums: list[str] = []
        lengths = []
        for contig, (name, pieces) in enumerate(read_contigs(source, {})):
            ahead = sorted((position for position in wanted.get(name, ()) if position >= 0), reverse=True)
            length, digest = 0, hashlib.md5(usedforsecurity=False)
            for piece in pieces:
                while ahead and ahead[-1] < length + len(piece):
                    position = ahead.pop()
                    self._bases[contig, position] = chr(PLAIN[piece[position - length]])
                if with_checksums:
                    digest.update(piece)
                length += len(piece)
            self.names.append(name)
            lengths.append(length)
            if with_checksums:
                self._checksums.append(digest.hexdigest())
        self.index = {name: contig for contig, name in enumerate(self.names)}
        self.lengths: Ints = np.array(lengths, np.int64)

    def fetch(self, contig: int, start: int, end: int) -> str:
        """N for every base that was not wanted."""
        return "".join(self._bases.get((contig, position), "N") for position in range(start, end))

    def checksum(self, contig: int) -> str:
        return self._checksums[contig]


def prepared_copy(source: Path, cache: Path) -> Genome | None:
    """The cache's whole copy of the file as it is now, if there is one."""
    identity = json.dumps(stamp(source), sort_keys=True)
    with suppress(OSError, ValueError):
        for record in sorted(cache.glob("genome-*/source.json")):
            if identity in record.read_text():
                return Genome(record.with_name("genome.fa"))
    return None
