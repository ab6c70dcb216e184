"""Fetch what an evidence picture shows of one sample: its depth, and its reads by fragment.

The sample's digest comes first, since it also holds what speaks against a call. A folder of release 0.1 has none,
and its alignments serve. Where the reads are gone or were never whole, the evidence BAM, DIVET placements and the
stored depth stand in, and the picture says so.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
import pysam

from varhound.core import store
from varhound.core.arrays import Floats
from varhound.core.cohort import Unit
from varhound.core.errors import UserError
from varhound.core.run import Run
from varhound.core.tables import DEPTH, DEPTH_BIN, LIBRARIES, PLACEMENTS, SUPPORT
from varhound.depth.track import first_bins
from varhound.digest.folder import Digest
from varhound.digest.stored_reads import StoredReads
from varhound.formats.alignments import Alignments
from varhound.genotyping.supporting_reads import SITE_TAG
from varhound.reference.genome import Genome
from varhound.report.axis import Window

MOST_READS = 20_000  # per window and file, so that a pile-up costs no more than this
SHOWN_CLIP, SHOWN_GAP = 6, 30
NOISY_QUALITY = 13
IGNORED = pysam.FUNMAP | pysam.FSECONDARY | pysam.FQCFAIL | pysam.FDUP
CLIPS = (pysam.CSOFT_CLIP, pysam.CHARD_CLIP)
PIXELS_PER_DEPTH = 4
KEPT_OPEN = 12
LONGEST_READ, AT_ONCE = 500, 4000  # bases before a window in which a read may start, and that are fetched together


class Read(NamedTuple):
    """`blocks` are its aligned stretches. `extras` are bases that the reference lacks: clips and long insertions."""

    window: Window
    blocks: list[tuple[int, int]]
    extras: list[tuple[int, int]]
    reverse: bool
    discordant: bool

    @property
    def split(self) -> bool:
        return bool(self.extras) or len(self.blocks) > 1


@dataclass
class Seen:
    """One sample in the windows. `depth` has one array for each, or is empty."""

    fragments: dict[str, list[Read]] = field(default_factory=lambda: defaultdict(list))
    supporting: set[str] = field(default_factory=set)
    depth: list[Floats] = field(default_factory=list)
    note: str = ""


class ReadSource:
    """A run's reads. Files stay open, a few at a time, because a CRAM or a genome's depth is slow to open."""

    def __init__(self, run: Run, genome: Genome) -> None:
        self.run, self.genome = run, genome
        self.first_bins = first_bins(genome)
        self.reads_of = lru_cache(KEPT_OPEN)(self._reads_of)
        self.stored_depth = lru_cache(KEPT_OPEN)(self._stored_depth)
        self.placements = lru_cache(KEPT_OPEN)(self._placements)
        self.longest_span = lru_cache(None)(self._longest_span)

    def units(self, sample: int) -> list[Unit]:
        return [unit for unit in self.run.cohort.units if unit.sample == self.run.cohort.samples[sample].name]

    def look(self, samples: list[int], windows: list[Window], sites: dict[str, int]) -> list[Seen]:
        """`sites` are the IDs and rows of the calls whose fragments count as supporting."""
        found = []
        for sample in samples:
            supporting = self._supporting(sample, windows, sites)
            try:
                seen = self._from_reads(sample, windows)
            except (OSError, ValueError, UserError):
                seen = self._from_tables(sample, windows, supporting, sites)
            seen.supporting.update(str(read.query_name) for _, read in supporting)
            found.append(seen)
        return found

    def _supporting(self, sample: int, windows: list[Window], sites: dict[str, int]) -> list["Placed"]:
        """From the sample's own files: the evidence BAM lacks most carriers of a common variant.

        Those of release 0.1 have no index, and its evidence BAM is whole.
        """
        layout, group = self.run.layout, self.run.cohort.samples[sample].id
        own = [layout.supporting_reads(unit.id) for unit in self.units(sample)]
        indexed = [path for path in own if path.with_suffix(".bam.bai").exists()]
        found = []
        for path in indexed or [layout.evidence_bam] * layout.evidence_bam.exists():
            with pysam.AlignmentFile(str(path), check_sq=False) as bam:
                for window in (window for window in windows if window.has_reads):
                    for read in self._fetch(bam, window):
                        if str(read.get_tag(SITE_TAG)) in sites and (indexed or read.get_tag("RG") == group):
                            found.append((window, read))
        return found

    def _from_reads(self, sample: int, windows: list[Window]) -> Seen:
        seen, span = Seen(), self.longest_span(sample)
        sources = [self.reads_of(unit) for unit in self.units(sample)]
        for window in windows:
            if not window.has_reads:
                seen.depth.append(self._coarse_depth(sample, window))
                continue
            blocks = []
            for fetch in sources:
                reads = list(islice(fetch(window), MOST_READS))
                seen.note = f"a pile-up: only the first {MOST_READS:,} reads" if len(reads) == MOST_READS else seen.note
                for read in reads:
                    seen.fragments[str(read.query_name)].append(shape := _shape(read, window, span))
                    blocks += shape.blocks
            seen.depth.append(_fine_depth(blocks, window))
        return seen

    def _from_tables(self, sample: int, windows: list[Window], evidence: list["Placed"], sites: dict[str, int]) -> Seen:
        seen = Seen(note="the reads are not at hand: supporting reads only")
        for window, read in evidence:
            seen.fragments[str(read.query_name)].append(_shape(read, window, self.longest_span(sample)))
        for unit in (unit for unit in self.units(sample) if unit.divet):
            seen.note = "DIVET input: discordant pairs only"
            self._add_placements(seen, unit, windows, sites)
        depth = [self._coarse_depth(sample, window) for window in windows]
        seen.depth = depth if any(values.any() for values in depth) else []
        return seen

    def _add_placements(self, seen: Seen, unit: Unit, windows: list[Window], sites: dict[str, int]) -> None:
        ends, support = self.placements(unit)
        chosen = support.loc[support["site"].isin(sites.values()), "fragment"]
        for window in (window for window in windows if window.has_reads):
            overlaps = (ends["end"] > window.start) & (ends["start"] < window.end)
            near = ends[(ends["contig"] == window.contig) & overlaps]
            for name, start, end, reverse in near[["name", "start", "end", "reverse"]].itertuples(index=False):
                seen.fragments[name].append(Read(window, [(start, end)], [], reverse, True))
            seen.supporting.update(near.loc[near["fragment"].isin(chosen), "name"])

    def _fetch(self, file: pysam.AlignmentFile, window: Window) -> Iterator[pysam.AlignedSegment]:
        contig = self.genome.names[window.contig]
        reads = file.fetch(contig, window.start, window.end) if file.get_tid(contig) >= 0 else ()
        return (read for read in reads if not read.flag & IGNORED and read.cigartuples)

    def _coarse_depth(self, sample: int, window: Window) -> Floats:
        first, last = self.first_bins[window.contig] + np.array([window.start, window.end - 1]) // DEPTH_BIN
        tables = [table for unit in self.units(sample) if len(table := self.stored_depth(unit)) > last]
        return _thinned(sum((table[first : last + 1] for table in tables), np.zeros(last + 1 - first)), window)

    def _reads_of(self, unit: Unit) -> Callable[[Window], Iterator[pysam.AlignedSegment]]:
        """The function that gives a unit's reads in a window. Its files close when it is dropped."""
        digest = Digest.of(unit, self.run.layout)
        if unit.lanes or unit.digest:
            whole = len(self.stored_depth(unit)) > 0
        else:
            alignments = Alignments.load(self.run.layout.alignments(unit.id))
            if whole := alignments.complete:
                return partial(self._fetch, alignments.open())
        if not whole:
            raise ValueError("only screened reads were aligned")
        files = ExitStack()
        return partial(self._from_digest, files.enter_context(StoredReads.open(digest, self.genome)), files)

    def _from_digest(self, stored: StoredReads, _: ExitStack, window: Window) -> Iterator[pysam.AlignedSegment]:
        contig = self.genome.names[window.contig]
        for start in range(window.start - LONGEST_READ, window.end, AT_ONCE):
            (reads,) = stored.every_read([(contig, start, min(start + AT_ONCE, window.end))]).values()
            yield from (read for read in reads if (read.reference_end or 0) > window.start)

    def _stored_depth(self, unit: Unit) -> Floats:
        path = Digest.of(unit, self.run.layout).depth
        if path is None or not store.exists(path) or not store.notes(DEPTH, path)["complete"]:
            return np.zeros(0)
        return store.read(DEPTH, path)["depth"].to_numpy()

    def _placements(self, unit: Unit) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each distinct end of a unit's placements, and the unit's rows of SUPPORT."""
        pairs = store.read(PLACEMENTS, Digest.of(unit, self.run.layout).placements)
        own = ["fragment", "name", "contig", "start", "end", "reverse"]
        others = pairs[own[:2] + [f"other_{name}" for name in own[2:]]].set_axis(own, axis=1)
        support = store.read(SUPPORT, self.run.layout.cohort_table("support"), ["site", "unit", "fragment"])
        mine = support[support["unit"] == self.run.cohort.units.index(unit)]
        return pd.concat([pairs[own], others]).drop_duplicates(), mine

    def _longest_span(self, sample: int) -> int:
        paths = [Digest.of(unit, self.run.layout).libraries for unit in self.units(sample)]
        tables = [store.read(LIBRARIES, path, ["max_span"]) for path in paths if store.exists(path)]
        return max((span for table in tables for span in table["max_span"]), default=0)


Placed = tuple[Window, pysam.AlignedSegment]


def _shape(read: pysam.AlignedSegment, window: Window, longest_span: int) -> Read:
    start = at = read.reference_start
    blocks, extras = [], []
    for operation, length in read.cigartuples or ():
        if operation in CLIPS:
            if length >= SHOWN_CLIP and (operation == pysam.CHARD_CLIP or not _is_noise(read, length, at == start)):
                extras.append((at - length, at) if at == start else (at, at + length))
        elif operation == pysam.CINS:
            extras += [(at - length // 2, at + length // 2)] * (length >= SHOWN_GAP)
        elif operation in (pysam.CDEL, pysam.CREF_SKIP) and length >= SHOWN_GAP:
            blocks.append((start, at))
            start = at = at + length
        else:
            at += length
    return Read(window, [*blocks, (start, at)], extras, read.is_reverse, _is_discordant(read, longest_span))


def _is_noise(read: pysam.AlignedSegment, clip: int, leading: bool) -> bool:
    """Whether a soft clip is only a tail of bad bases, which says nothing of the genome."""
    qualities = read.query_qualities
    if qualities is None:
        return False
    nearest = qualities[clip - SHOWN_CLIP : clip] if leading else qualities[-clip:][:SHOWN_CLIP]
    return sum(nearest) < SHOWN_CLIP * NOISY_QUALITY


def _is_discordant(read: pysam.AlignedSegment, longest_span: int) -> bool:
    if not read.is_paired:
        return False
    if read.mate_is_unmapped or read.next_reference_id != read.reference_id or read.is_reverse == read.mate_is_reverse:
        return True
    everted = not read.is_proper_pair and (read.template_length > 0) == read.is_reverse
    return everted or abs(read.template_length) > longest_span


def _fine_depth(blocks: list[tuple[int, int]], window: Window) -> Floats:
    size = window.end - window.start
    starts, ends = np.clip(np.array(blocks, int).reshape(-1, 2) - window.start, 0, size).T
    steps = np.bincount(starts, minlength=size + 1) - np.bincount(ends, minlength=size + 1)
    return _thinned(np.cumsum(steps[:size], dtype=float), window)


def _thinned(depth: Floats, window: Window) -> Floats:
    """Means over equal parts, no more than the window can show."""
    parts = min(len(depth), int(window.right - window.left) // PIXELS_PER_DEPTH)
    edges = np.linspace(0, len(depth), parts + 1).astype(int)
    return np.asarray(np.add.reduceat(depth, edges[:-1]) / np.diff(edges))
