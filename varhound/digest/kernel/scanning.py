"""Drive the pass: share the blocks among workers, thin pile-ups, and write the kept reads in order.

Thinning goes by a hash of the read's name, which keeps mates together, favours no allele and does not depend on
the order of reads.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

from varhound.core import store
from varhound.core.arrays import Ints
from varhound.core.atomic import atomic
from varhound.core.parallel import ordered_map
from varhound.core.settings import ScanSettings
from varhound.core.tables import DEPTH_BIN, READS
from varhound.digest.kernel.model import FRAGMENTS, MOST_BASES, PILE_WINDOW, Lane, Sample, Scanned
from varhound.digest.kernel.plain import PlainReader, PlainWriter
from varhound.digest.scan.blocks import Block, batches, blocks
from varhound.digest.scan.record import Row
from varhound.digest.scan.statistics import Library
from varhound.reference.genome import Genome

HASHES = 2**32
BATCHES_PER_LOG_LINE = 100
log = logging.getLogger(__name__)


def scan(
    lanes: Sequence[Lane],
    libraries: Sequence[Library],
    genome: Genome,
    out_reads: Path,
    settings: ScanSettings,
    threads: int,
) -> Iterator[Scanned]:
    """Every block of the genome, in order. After the last, `out_reads` and its .crai are written."""
    sample = Sample(lanes, libraries, genome, settings)
    work = batches(blocks(genome.names, genome.lengths))
    index = out_reads.with_name(f"{out_reads.name}.crai")
    with atomic(index) as scratch_index, atomic(out_reads) as scratch:
        with closing(Scanner(sample)) as scanner, closing(PlainWriter(sample, scratch)) as writer:
            for number, batch in enumerate(ordered_map(scanner.scan, work, threads), 1):
                writer.write(batch.kept)
                yield from batch.by_block()
                if number % BATCHES_PER_LOG_LINE == 0:
                    log.info("scanned %d%% of the genome", 100 * number // len(work))
            for kept in scanner.reader().unplaced():
                writer.write(kept)
        pysam.index(str(scratch.absolute()), str(scratch_index.absolute()))


@dataclass(frozen=True)
class Share:
    """A block's part of a batch."""

    block: Block
    fragments: int
    odd: int
    depth: np.ndarray
    reads: int
    pileups: list[Block]


@dataclass(frozen=True)
class Batch:
    """Neighbouring blocks share their frames, since a frame for each small scaffold would cost more than its reads."""

    shares: list[Share]
    fragments: pd.DataFrame
    odd: pd.DataFrame
    kept: bytes

    def by_block(self) -> Iterator[Scanned]:
        first_fragment = first_odd = 0
        for share in self.shares:
            fragments = _rows(self.fragments, first_fragment, share.fragments)
            odd = _rows(self.odd, first_odd, share.odd)
            yield Scanned(share.block, fragments, odd, share.depth, share.reads, share.pileups)
            first_fragment += share.fragments
            first_odd += share.odd


class Scanner:
    """Opens the lanes at first use, so that each worker has files of its own."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self._reader: PlainReader | None = None
        sample.genome.primary  # noqa: B018 (found once, before the workers are forked)

    def reader(self) -> PlainReader:
        self._reader = self._reader or PlainReader(self.sample)
        return self._reader

    def close(self) -> None:
        if self._reader:
            self._reader.close()

    def scan(self, batch: list[Block]) -> Batch:
        shares, fragments, kept = [], [], []
        odd: list[Row] = []
        for block in batch:
            sifted = self.reader().sift(block, None)
            deep = np.flatnonzero(sifted.bases > MOST_BASES).tolist()
            if deep:
                hash_limits = HASHES * MOST_BASES // np.maximum(sifted.bases, MOST_BASES)
                sifted = self.reader().sift(block, hash_limits)
            rows, crowded = _thinned(sifted.odd, block[1], self.sample.settings.max_odd_reads)
            pileups = [_window(block, number) for number in sorted({*deep, *crowded})]
            depth = _depth(sifted.middles, self.sample.read_length)
            shares.append(Share(block, len(sifted.fragments), len(rows), depth, int(sifted.middles.sum()), pileups))
            fragments.append(sifted.fragments)
            kept.append(sifted.kept)
            odd += rows
        columns = dict(zip(FRAGMENTS.columns, np.concatenate(fragments).T, strict=True))
        return Batch(shares, store.build(FRAGMENTS, columns), store.from_rows(READS, odd), b"".join(kept))


def _thinned(odd: list[tuple[int, Row]], block_start: int, most: int) -> tuple[list[Row], list[int]]:
    """At most so many rows of each window, and the windows that had more. A row starts with its name's hash."""
    rows: list[Row] = []
    crowded = []
    by_window = sorted(((position - block_start) // PILE_WINDOW, row) for position, row in odd)
    for window, group in groupby(by_window, key=lambda entry: entry[0]):
        pile = [row for _, row in group]
        rows += pile[:most]
        if len(pile) > most:
            crowded.append(window)
    return rows, crowded


def _window(block: Block, number: int) -> Block:
    contig, start, _ = block
    return contig, start + number * PILE_WINDOW, start + (number + 1) * PILE_WINDOW


def _depth(middles: Ints, read_length: float) -> np.ndarray:
    depth = np.rint(middles * read_length / DEPTH_BIN)
    return np.minimum(depth, np.iinfo(np.uint16).max).astype(np.uint16)


def _rows(frame: pd.DataFrame, first: int, count: int) -> pd.DataFrame:
    rows = frame.iloc[first : first + count]
    rows.index = pd.RangeIndex(count)
    return rows
