"""Drive the pass: share the blocks among workers, thin pile-ups, and write the kept reads in order.

Thinning goes by a hash of the read's name, which keeps mates together, favours no allele and does not depend on
the order of reads.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

from varhound.core import store
from varhound.core.arrays import Bools, Ints
from varhound.core.atomic import atomic
from varhound.core.dna import fragment_id
from varhound.core.parallel import ordered_map
from varhound.core.settings import ScanSettings
from varhound.core.tables import DEPTH_BIN, READS
from varhound.digest.kernel.binding import load_kernel
from varhound.digest.kernel.compiled import CompiledReader, CompiledWriter
from varhound.digest.kernel.model import (
    FRAGMENTS,
    MOST_BASES,
    ODD_NUMBERS,
    PILE_WINDOW,
    Lane,
    OddReads,
    Sample,
    Scanned,
)
from varhound.digest.kernel.plain import PlainReader, PlainWriter
from varhound.digest.scan.blocks import Block, batches, blocks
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
        with closing(Scanner(sample)) as scanner, closing(scanner.writer(scratch)) as writer:
            for number, batch in enumerate(ordered_map(scanner.scan, work, threads), 1):
                writer.write(batch.kept)
                yield from batch.by_block()
                if number % BATCHES_PER_LOG_LINE == 0:
                    log.info("scanned %d%% of the genome", 100 * number // len(work))
            for kept in scanner.reader().unplaced():
                writer.write(kept)
        pysam.index(str(scratch.absolute()), str(scratch_index.absolute()))


FEWEST_MATES, WITH_MATES = 2, 20  # reads with mates in one window, which may take a window to so many times its cap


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
        self.sample, self.kernel = sample, load_kernel()
        self._reader: CompiledReader | PlainReader | None = None
        sample.genome.primary  # noqa: B018 (found once, before the workers are forked)

    def reader(self) -> CompiledReader | PlainReader:
        if self._reader is None:
            self._reader = CompiledReader(self.kernel, self.sample) if self.kernel else PlainReader(self.sample)
        return self._reader

    def writer(self, path: Path) -> CompiledWriter | PlainWriter:
        return CompiledWriter(self.kernel, self.sample, path) if self.kernel else PlainWriter(self.sample, path)

    def close(self) -> None:
        if self._reader:
            self._reader.close()

    def scan(self, batch: list[Block]) -> Batch:
        shares, fragments, odd, kept = [], [], [], []
        for block in batch:
            sifted = self.reader().sift(block, None)
            deep = np.flatnonzero(sifted.bases > MOST_BASES).tolist()
            if deep:
                hash_limits = HASHES * MOST_BASES // np.maximum(sifted.bases, MOST_BASES)
                sifted = self.reader().sift(block, hash_limits)
            columns, crowded = _thinned(sifted.odd, block[1], self.sample.settings.max_odd_reads)
            pileups = [_window(block, number) for number in sorted({*deep, *crowded})]
            depth = _depth(sifted.middles, self.sample.read_length)
            reads = int(sifted.middles.sum())
            shares.append(Share(block, len(sifted.fragments), len(columns["name"]), depth, reads, pileups))
            fragments.append(sifted.fragments)
            odd.append(columns)
            kept.append(sifted.kept)
        fragment_columns = dict(zip(FRAGMENTS.columns, np.concatenate(fragments).T, strict=True))
        odd_columns = {name: np.concatenate([columns[name] for columns in odd]) for name in READS.columns}
        return Batch(shares, store.build(FRAGMENTS, fragment_columns), store.build(READS, odd_columns), b"".join(kept))


def _thinned(odd: OddReads, block_start: int, most: int) -> tuple[dict[str, np.ndarray], list[int]]:
    """The columns of READS, with about so many rows at most of each window; and the windows that had more."""
    columns: dict[str, np.ndarray] = dict(zip(ODD_NUMBERS, odd.numbers.T, strict=True))
    columns["fragment"] = np.fromiter(map(fragment_id, odd.names), np.int64, len(odd.names))
    columns["name"] = np.array(odd.names, object)
    columns["sequence"] = np.array(odd.sequences, object)
    windows = (columns["position"] - block_start) // PILE_WINDOW
    order = np.lexsort((columns["position"], columns["mate"], columns["fragment"], windows))
    windows = windows[order]
    rank = np.arange(len(order)) - np.searchsorted(windows, windows)
    is_kept = rank < most
    if not is_kept.all():
        mate_starts = columns["mate_start"][order] - block_start
        is_kept |= _mates_of_one_place(windows, mate_starts, most) & (rank < WITH_MATES * most)
    chosen = order[is_kept]
    return {name: columns[name][chosen] for name in READS.columns}, windows[rank == most].tolist()


def _mates_of_one_place(windows: Ints, mate_starts: Ints, most: int) -> Bools:
    """The reads whose mates gather in another window, which they do not crowd by themselves.

    A reference copy of an element draws the mates of all its new insertions, and each of those needs its own.
    """
    places = np.stack([windows, mate_starts // PILE_WINDOW], axis=1)
    _, place, sizes = np.unique(places, axis=0, return_inverse=True, return_counts=True)
    is_far = np.abs(places[:, 0] - places[:, 1]) > 1
    return np.asarray(is_far & (sizes[place] >= FEWEST_MATES) & (sizes[place] <= most))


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
