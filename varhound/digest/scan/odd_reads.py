"""One pass over a shard of the alignments: count depth, and keep the discordant and the clipped reads.

Nearly every read is ordinary, so the loop asks as little of it as it can. A pile-up is thinned by a hash
of the read name, which keeps mates together and does not depend on the order of reads.
"""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

from varhound.core import store
from varhound.core.arrays import Ints
from varhound.core.settings import ScanSettings
from varhound.core.tables import DEPTH, DEPTH_BIN, READS
from varhound.digest.scan.blocks import Block, blocks, share_out, starting_in
from varhound.digest.scan.record import Recorder, Row
from varhound.digest.scan.sieve import Sieve
from varhound.digest.scan.statistics import UNJUMPED_SPAN, Libraries, inward_span
from varhound.formats.alignments import Alignments
from varhound.formats.sam_flags import IGNORED, INWARD, STRANDS
from varhound.reference.genome import Genome

PILE_WINDOW = 1000
ROWS_PER_FRAME = 10_000  # a frame for each small scaffold would cost more than its reads
log = logging.getLogger(__name__)


def scan_shard(
    alignments: Path,
    libraries: Path,
    genome: Path,
    shard: int,
    shards: int,
    out_reads: Path,
    out_depth: Path,
    settings: ScanSettings,
) -> None:
    reference = Genome(genome)
    own = share_out(blocks(reference.names, reference.lengths), shards)[shard]
    reads, depths, scanned = [], [], 0
    held: list[Row] = []
    statistics = Libraries(libraries)
    with Alignments.load(alignments).reading() as file:
        recorder = Recorder(file, reference, settings)
        sieve = Sieve(file, statistics.ordinary_spans(), recorder.min_clip, recorder.min_gap)
        scanner = Scanner(recorder, statistics, settings.max_odd_reads)
        for number, block in enumerate(own, 1):
            plain: list[Ints] = []
            every = bool(reference.alternate[reference.index[block[0]]])
            passing = starting_in(file, block) if every else sieve.reads(block, plain)
            rows, others = scanner.scan(passing, block[0], every)
            held += rows
            if len(held) >= ROWS_PER_FRAME or number == len(own):
                reads.append(store.from_rows(READS, held))
                held = []
            starts = np.concatenate([np.array(others, np.int64), *plain])
            depths.append(_depth(starts, block, statistics.read_length))
            scanned += len(starts)
            if number % 20 == 0:
                log.info("scanned %d of %d blocks", number, len(own))
    store.write(READS, store.concat(READS, reads), out_reads, pileups=scanner.pileups, fragments=scanned // 2)
    store.write(DEPTH, pd.DataFrame({"depth": np.concatenate([np.zeros(0), *depths])}), out_depth)


class Scanner:
    def __init__(self, recorder: Recorder, libraries: Libraries, max_odd_reads: int) -> None:
        self.recorder, self.libraries, self.max_odd_reads = recorder, libraries, max_odd_reads
        self.pileups: list[Block] = []

    def scan(self, reads: Iterator[pysam.AlignedSegment], contig: str, every: bool) -> tuple[list[Row], list[int]]:
        """The rows of the odd reads, and where each read starts. On an alternate haplotype, `every` read is odd."""
        rows: list[Row] = []
        pile: list[Row] = []
        starts: list[int] = []
        (low, high), window = (1, 0) if every else self.libraries.ordinary_spans(), 0
        relevant, direction, count = IGNORED | STRANDS, INWARD.get, starts.append
        for read in reads:
            span = direction(read.flag & relevant, 0) * read.template_length
            if low <= span <= high and read.reference_length == read.query_length == read.query_alignment_length:
                count(read.reference_start)
            elif not read.flag & IGNORED:
                count(read.reference_start)
                if starts[-1] // PILE_WINDOW != window:
                    rows += self._thin(pile, contig, window)
                    pile, window = [], starts[-1] // PILE_WINDOW
                if row := self._row(read, every):
                    pile.append(row)
                    if len(pile) > 10 * self.max_odd_reads:
                        pile = self._thin(pile, contig, window)
        return rows + self._thin(pile, contig, window), starts

    def _row(self, read: pysam.AlignedSegment, odd: bool) -> Row | None:
        number = self.libraries.of(read)
        library, span, size = self.libraries.rows[number], inward_span(read), read.query_length
        overlapping = span != 0 and abs(read.reference_start - read.next_reference_start) < size
        if library.outward:
            concordant = library.min_span <= -span <= library.max_span or 0 < span <= UNJUMPED_SPAN
        else:
            concordant = max(1, library.min_span) <= span <= library.max_span
        discordant = read.is_paired and (odd or not (concordant or overlapping))
        return self.recorder.row(
            read, number, discordant, read_through=overlapping and abs(read.template_length) < size
        )

    def _thin(self, pile: list[Row], contig: str, window: int) -> list[Row]:
        if len(pile) <= self.max_odd_reads:
            return pile
        region = (contig, window * PILE_WINDOW, (window + 1) * PILE_WINDOW)
        if region not in self.pileups[-1:]:
            self.pileups.append(region)
        return sorted(pile)[: self.max_odd_reads]


def _depth(starts: Ints, block: Block, read_length: float) -> np.ndarray:
    _, start, end = block
    middles = np.minimum(starts + int(read_length / 2), end - 1) - start
    reads = np.bincount(middles // DEPTH_BIN, minlength=-((start - end) // DEPTH_BIN))
    return np.minimum(np.rint(reads * read_length / DEPTH_BIN), np.iinfo(np.uint16).max).astype(np.uint16)
