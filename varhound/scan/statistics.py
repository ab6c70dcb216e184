"""Fragment sizes per library, from reads sampled along the genome.

The proper-pair flag is not trusted: orientation and span come from the coordinates alone. The sample
ends at a change of position, so the order of reads that start together does not matter.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pysam

from varhound import store
from varhound.arrays import Ints
from varhound.errors import refuse
from varhound.inputs.alignments import Alignments
from varhound.reference.genome import Genome
from varhound.scan.blocks import Block, blocks, share_out, starting_in
from varhound.scan.flags import IGNORED, INWARD, STRANDS, UNMAPPED
from varhound.settings import ScanSettings
from varhound.tables import LIBRARIES

UNJUMPED_SPAN = 1000  # a mate-pair library also holds ordinary inward pairs, up to about this long
PROBES = 40
SAMPLED_READS = 50_000
FEWEST_PAIRS = 50  # a library with fewer takes the figures of the whole file
OUTLIER = 6  # robust standard deviations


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


def measure_libraries(alignments: Path, out: Path, settings: ScanSettings) -> None:
    source = Alignments.load(alignments)
    groups: dict[str, list[str]] = defaultdict(list)
    sampled: dict[str, list[tuple[int, int]]] = defaultdict(list)
    with source.reading() as file:
        names = {group["ID"]: group.get("LB") or group["ID"] for group in file.header.to_dict().get("RG", [])}
        for read in _sample(file, Genome(source.reference)):
            sampled[names.get(_read_group(read), "")].append((inward_span(read), read.infer_read_length() or 0))
    for group, name in names.items():
        groups[name].append(group)
    everything = np.array([row for rows in sampled.values() for row in rows], np.int64).reshape(-1, 2)
    if source.complete and not everything[:, 0].any():
        raise refuse(source.path, "has no pairs with both ends aligned", "Give paired-end reads of this reference.")
    rows = []
    for name in sorted(sampled, reverse=True) or [""]:
        own = np.array(sampled[name], np.int64).reshape(-1, 2)
        basis = own if np.count_nonzero(own[:, 0]) >= FEWEST_PAIRS else everything
        share = len(own) / len(everything) if len(everything) else 1
        rows.append(tuple(vars(_describe(name, groups[name], basis, share, settings)).values()))
    store.write(LIBRARIES, store.from_rows(LIBRARIES, rows), out)


def inward_span(read: pysam.AlignedSegment) -> int:
    """The outer span of a pair on opposite strands: positive if it faces inward. 0 for any other read."""
    return INWARD.get(read.flag & STRANDS, 0) * read.template_length


def _read_group(read: pysam.AlignedSegment) -> str:
    return str(read.get_tag("RG")) if read.has_tag("RG") else ""


def _sample(file: pysam.AlignmentFile, genome: Genome) -> Iterator[pysam.AlignedSegment]:
    probes = [probe for probe in share_out(blocks(genome.names, genome.lengths), PROBES) if probe]
    for probe in probes:
        yield from _first_reads(file, probe, SAMPLED_READS // len(probes))


def _first_reads(file: pysam.AlignmentFile, probe: list[Block], wanted: int) -> Iterator[pysam.AlignedSegment]:
    position = -1
    for block in probe:
        for read in starting_in(file, block):
            if not read.flag & (IGNORED | UNMAPPED):
                if wanted <= 0 and read.reference_start != position:
                    return
                wanted, position = wanted - 1, read.reference_start
                yield read


def _describe(name: str, groups: list[str], sampled: Ints, share: float, settings: ScanSettings) -> Library:
    spans, lengths = sampled.T
    outward = bool((spans < 0).sum() > (spans > 0).sum())
    spans = np.sort(-spans[spans < 0] if outward else spans[spans > 0])
    mean, sd = _robust_moments(spans) if len(spans) else (0.0, 1.0)
    reach = settings.span_deviations * sd
    length = round(lengths.mean()) if len(lengths) else 0
    low, high = max(0, round(mean - reach)), round(mean + reach)
    return Library(name, "\t".join(groups), len(spans) // 2, length, low, high, mean, sd, share, outward)


def _robust_moments(spans: Ints) -> tuple[float, float]:
    distance = np.abs(spans - np.median(spans))
    core = spans[distance <= OUTLIER * max(1.4826 * float(np.median(distance)), 1)]
    return float(core.mean()), max(float(core.std()), 1)
