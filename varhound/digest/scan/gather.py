"""Gather the odd reads by chunk: put mates side by side, and drop unusable pairs and PCR duplicates.

A discordant pair belongs to the chunk of its surer read, whose clip then meets the others of its junction. To find
its mate, each discordant read first waits on a shelf that is chosen by its name.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.tables import READS
from varhound.digest.chunks import Chunks, Shelves
from varhound.digest.scan.blocks import Block
from varhound.digest.scan.reads import pairs
from varhound.digest.scan.record import doubtful

GOOD_BASES = 30  # an end is usable with this many, or with two thirds of a shorter read
CLONE_PREFIX = 16
HELD_READS = 50_000  # so that a shelf is not written for each small scaffold


class OddReads:
    def __init__(self, chunks: Chunks, scratch: Path) -> None:
        self.chunks = chunks
        self.by_name, self.by_place = Shelves(scratch / "names"), Shelves(scratch / "places")
        self.held: list[pd.DataFrame] = []
        self.held_chunks: list[int] = []
        self.held_reads = 0

    def add(self, reads: pd.DataFrame, contig: int, start: int) -> None:
        """The READS of the block that starts here."""
        if len(reads):
            self.held.append(reads)
            self.held_chunks.append(int(self.chunks.of(np.array(contig), np.array(start))))
            self.held_reads += len(reads)
        if self.held_reads >= HELD_READS:
            self._shelve()

    def by_chunk(self) -> Iterator[tuple[int, pd.DataFrame]]:
        """Each chunk that has odd reads, with its READS."""
        self._shelve()
        for _, reads in self.by_name.empty():
            surest = reads.sort_values(["mapq", "chunk"], ascending=[False, True]).drop_duplicates("fragment")
            self.by_place.put(reads, reads.fragment.map(surest.set_index("fragment").chunk).to_numpy())
        for chunk, reads in self.by_place.empty():
            reads = reads.sort_values(["fragment", "mate", "contig", "start"]).drop_duplicates(["fragment", "mate"])
            yield chunk, store.build(READS, _without_clones(_usable(reads.reset_index(drop=True))))

    def _shelve(self) -> None:
        if self.held:
            reads = pd.concat(self.held, ignore_index=True)
            reads["chunk"] = np.repeat(self.held_chunks, [len(part) for part in self.held])
            discordant, clipped = reads[reads.discordant], reads[~reads.discordant]
            self.by_name.put(discordant, discordant.fragment.to_numpy() % self.chunks.count)
            self.by_place.put(clipped, clipped.chunk.to_numpy())
        self.held, self.held_chunks, self.held_reads = [], [], 0


def _is_good(bases: str) -> bool:
    trusted = len(bases) - doubtful(bases)
    return trusted >= min(GOOD_BASES, 2 * len(bases) / 3)


def _usable(reads: pd.DataFrame) -> pd.DataFrame:
    """A pair counts only with two good ends, one of them placed. A clipped read stands without its mate."""
    good = np.array([_is_good(bases) for bases in reads.sequence], bool)
    first, second = pairs(reads)
    whole = first[good[first] & good[second]]
    paired = np.zeros(len(reads), bool)
    paired[whole] = paired[whole + 1] = True
    clipped = (reads.left_clip > 0) | (reads.right_clip > 0)
    return reads.assign(discordant=paired)[paired | clipped].reset_index(drop=True)


def _without_clones(reads: pd.DataFrame) -> pd.DataFrame:
    """Keep one of the fragments that share a library and both outer ends.

    An aligner scatters copies of a repetitive mate, so a discordant mate is known by its first bases instead.
    """
    starts = [
        (bases[-CLONE_PREFIX:] if reverse else bases[:CLONE_PREFIX]).upper()
        for bases, reverse in zip(reads.sequence, reads.reverse, strict=True)
    ]
    mate = reads.mate_start.to_numpy(np.int64).copy()
    first, second = pairs(reads)
    codes = -2 - pd.factorize(np.array(starts, object))[0]
    mate[first], mate[second] = codes[second], codes[first]
    outer = np.where(reads.reverse, reads.end + reads.right_clip, reads.start - reads.left_clip)
    clones = reads[["library", "contig", "reverse"]].assign(outer=outer, mate=mate).duplicated() & (reads.contig >= 0)
    return reads[~reads.fragment.isin(reads.fragment[clones])]


def joined_regions(regions: list[Block]) -> list[Block]:
    joined: list[Block] = []
    for contig, start, end in regions:
        if joined and joined[-1][0] == contig and joined[-1][2] >= start:
            start = joined.pop()[1]
        joined.append((contig, start, end))
    return joined
