"""Cut a genome into fixed blocks, so that what a block yields does not depend on how jobs share them out."""

from collections.abc import Iterable, Iterator

import pysam

BLOCK = 1_000_000
Block = tuple[str, int, int]


def blocks(names: Iterable[str], lengths: Iterable[int]) -> list[Block]:
    return [
        (name, start, min(start + BLOCK, int(length)))
        for name, length in zip(names, lengths, strict=True)
        for start in range(0, length, BLOCK)
    ]


def share_out(whole: list[Block], parts: int) -> list[list[Block]]:
    """Consecutive blocks in `parts` groups of about equal length."""
    total, reached = sum(end - start for _, start, end in whole), 0
    shares: list[list[Block]] = [[] for _ in range(parts)]
    for block in whole:
        shares[reached * parts // total].append(block)
        reached += block[2] - block[1]
    return shares


def batches(whole: list[Block]) -> list[list[Block]]:
    """Consecutive blocks in groups of at most BLOCK bases, so that small scaffolds travel together."""
    groups: list[list[Block]] = []
    room = 0
    for block in whole:
        size = block[2] - block[1]
        if size > room:
            groups.append([])
            room = BLOCK
        groups[-1].append(block)
        room -= size
    return groups


def starting_in(file: pysam.AlignmentFile, block: Block) -> Iterator[pysam.AlignedSegment]:
    """The reads that start in the block; none where the file lacks the contig."""
    name, start, end = block
    if file.get_tid(name) >= 0:
        reads = file.fetch(name, start, end)
        for read in reads:
            if read.reference_start >= start:
                yield read
                break
        yield from reads
