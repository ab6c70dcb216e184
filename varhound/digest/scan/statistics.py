"""Fragment lengths per library, and the unit's contamination, from reads sampled along the genome.

The proper-pair flag is not trusted: orientation and span come from the coordinates alone. The sample
ends at a change of position, so the order of reads that start together does not matter.
"""

from collections.abc import Iterator
from dataclasses import asdict, astuple, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

from varhound.core import store
from varhound.core.errors import refuse
from varhound.core.settings import ScanSettings
from varhound.core.tables import LIBRARIES
from varhound.digest.scan.blocks import Block, blocks, share_out, starting_in
from varhound.digest.scan.contamination import estimate_contamination
from varhound.digest.scan.fragment_lengths import FragmentLengths
from varhound.formats.alignments import Alignments
from varhound.formats.headers import read_groups
from varhound.formats.sam_flags import IGNORED, INWARD, STRANDS, UNMAPPED
from varhound.reference.genome import Genome

UNJUMPED_SPAN = 1000  # a mate-pair library also holds ordinary inward pairs, up to about this long
PROBES = 40
SAMPLED_READS = 50_000
FEWEST_PAIRS = 50  # a library with fewer takes the figures of the whole file
SHORTEST_CLIP = 18  # a read with fewer bases across a junction is seldom known to be split


@dataclass(frozen=True)
class Library:
    """One row of LIBRARIES."""

    name: str
    read_groups: str
    pairs: int
    read_length: int
    min_span: int
    max_span: int
    mean: float
    sd: float
    share: float
    outward: bool


class Libraries:
    """A unit's libraries. Reads of no known group belong to the last."""

    def __init__(self, path: Path) -> None:
        self.table = store.read(LIBRARIES, path)
        self.rows = [Library(*row) for row in self.table.itertuples(index=False)]
        self.by_group = {group: n for n, row in enumerate(self.rows) for group in row.read_groups.split("\t")}
        self.read_length = float((self.table.read_length * self.table.share).sum())
        self._notes = store.notes(LIBRARIES, path)
        self.contamination: float = self._notes.get("contamination", 0)

    @cached_property
    def lengths(self) -> list[FragmentLengths]:
        """Each library's distribution. Where only its mean and spread are known, a normal one stands in."""
        if "lengths" in self._notes:
            return [FragmentLengths(**stored) for stored in self._notes["lengths"]]
        return [FragmentLengths.normal(row.mean, row.sd, (row.max_span - row.mean) / row.sd) for row in self.rows]

    def of(self, read: pysam.AlignedSegment) -> int:
        last = len(self.rows) - 1
        return self.by_group.get(_read_group(read), last) if last else 0

    def ordinary_spans(self) -> tuple[int, int]:
        """The inward spans that are concordant in every library."""
        low = max(1, *(-row.max_span if row.outward else row.min_span for row in self.rows))
        return low, min(UNJUMPED_SPAN if row.outward else row.max_span for row in self.rows)

    def coverage(self, depth: float) -> float:
        """Physical coverage: how many fragments span a point, at the given depth of bases."""
        return depth * sum(row.share * row.mean / (2 * max(row.read_length, 1)) for row in self.rows)

    def unread_share(self) -> float:
        """The share of the fragments across a junction that show it by their pair alone, with neither read split."""
        weights = [row.share * row.mean / max(row.read_length, 1) for row in self.rows]
        shares = [
            lengths.share_beyond(2 * (row.read_length - SHORTEST_CLIP))
            for row, lengths in zip(self.rows, self.lengths, strict=True)
        ]
        return float(np.average(shares, weights=weights)) if sum(weights) else 0


def measure_libraries(alignments: Path, out: Path, settings: ScanSettings) -> None:
    source = Alignments.load(alignments)
    genome = Genome(source.reference)
    with source.reading() as file:
        library_of = read_groups(file)
        reads = _sample(file, genome)
        contamination = estimate_contamination(reads, genome) if source.complete else 0
    sampled = pd.DataFrame(
        {
            "library": [library_of.get(_read_group(read), "") for read in reads],
            "span": np.array([inward_span(read) for read in reads], np.int64),
            "place": np.array([_pair_place(read) for read in reads], np.int64),
            "read_length": np.array([read.infer_read_length() or 0 for read in reads], np.int64),
        }
    )
    if source.complete and not sampled.span.any():
        raise refuse(source.path, "has no pairs with both ends aligned", "Give paired-end reads of this reference.")

    rows, distributions = [], []
    for name in sorted(set(sampled.library), reverse=True) or [""]:
        own = sampled[sampled.library == name]
        basis = own if np.count_nonzero(own.span) >= 2 * FEWEST_PAIRS else sampled
        groups = [group for group, library in library_of.items() if library == name]
        share = len(own) / len(sampled) if len(sampled) else 1
        library, lengths = _describe(name, groups, basis, share, settings)
        rows.append(astuple(library))
        distributions.append(asdict(lengths))
    store.write(LIBRARIES, store.from_rows(LIBRARIES, rows), out, lengths=distributions, contamination=contamination)


def inward_span(read: pysam.AlignedSegment) -> int:
    """The outer span of a pair on opposite strands: positive if it faces inward. 0 for any other read.

    Aligners differ on the TLEN of an outward pair: to bwa and minimap2 it is the inner span. So that one is
    measured from the two starts, with the mate taken to be as long as the read.
    """
    span = INWARD.get(read.flag & STRANDS, 0) * read.template_length
    if span >= 0:
        return span
    return -(abs(read.next_reference_start - read.reference_start) + (read.infer_read_length() or 0))


def _pair_place(read: pysam.AlignedSegment) -> int:
    """Where the read's pair starts, as one number for contig and position."""
    return read.reference_id << 32 | max(0, min(read.reference_start, read.next_reference_start))


def _read_group(read: pysam.AlignedSegment) -> str:
    return str(read.get_tag("RG")) if read.has_tag("RG") else ""


def _sample(file: pysam.AlignmentFile, genome: Genome) -> list[pysam.AlignedSegment]:
    """Where most probes find nothing, as in a panel or a region cut from a genome, the others read further."""
    probes = [probe for probe in share_out(blocks(genome.names, genome.lengths), PROBES) if probe]
    quota = SAMPLED_READS // len(probes)
    found = [list(_first_reads(file, probe, quota)) for probe in probes]
    full = [number for number, reads in enumerate(found) if len(reads) >= quota]
    if 2 * sum(map(len, found)) < SAMPLED_READS:
        for number in full:
            found[number] = list(_first_reads(file, probes[number], SAMPLED_READS // len(full)))
    return [read for reads in found for read in reads]


def _first_reads(file: pysam.AlignmentFile, probe: list[Block], wanted: int) -> Iterator[pysam.AlignedSegment]:
    position = -1
    for block in probe:
        for read in starting_in(file, block):
            if not read.flag & (IGNORED | UNMAPPED):
                if wanted <= 0 and read.reference_start != position:
                    return
                wanted, position = wanted - 1, read.reference_start
                yield read


def _describe(
    name: str, groups: list[str], sampled: pd.DataFrame, share: float, settings: ScanSettings
) -> tuple[Library, FragmentLengths]:
    outward = bool((sampled.span < 0).sum() > (sampled.span > 0).sum())
    facing = sampled[sampled.span < 0 if outward else sampled.span > 0]
    pairs = facing.drop_duplicates(["place", "span"]).sort_values(["place", "span"])
    lengths = FragmentLengths.of(np.abs(pairs.span.to_numpy()), pairs.place.to_numpy(), settings.span_deviations)
    read_length = round(sampled.read_length.mean()) if len(sampled) else 0
    spans = (lengths.shortest, lengths.longest, lengths.mean, lengths.sd)
    return Library(name, "\t".join(groups), len(pairs), read_length, *spans, share, outward), lengths
