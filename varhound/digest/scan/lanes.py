"""Find the libraries in a sample's lanes, and measure each from reads sampled along the genome.

The lanes are read as one file, so it does not matter how a library's reads were shared out among them. Read groups
with one LB are one library. Those with none, and files with no read group, are one if their fragments look alike.
The proper-pair flag is not trusted: orientation and span come from the coordinates alone.
"""

import heapq
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
import pysam

from varhound.core import store
from varhound.core.errors import refuse
from varhound.core.settings import ScanSettings
from varhound.core.tables import LIBRARIES
from varhound.digest.kernel import Lane
from varhound.digest.scan.blocks import Block, blocks, share_out, starting_in
from varhound.digest.scan.contamination import estimate_contamination
from varhound.digest.scan.fragment_lengths import FragmentLengths
from varhound.digest.scan.record import spell_out
from varhound.digest.scan.statistics import Library, inward_span
from varhound.formats.alignments import Alignments
from varhound.formats.headers import header_lines
from varhound.formats.sam_flags import IGNORED, UNMAPPED
from varhound.reference.genome import Genome

PROBES = 40
SAMPLED_READS = 50_000
FEWEST_READS = 100  # of pairs; a library with fewer takes the figures of the whole sample
ALIKE_SPANS, ALIKE_READS = 0.05, 0.1  # the share by which two lanes of one library may differ

Sampled = tuple[int, pysam.AlignedSegment]  # a lane's number, and a read
Group = tuple[int, str]  # a lane's number, and a read group's ID or ""


@dataclass(frozen=True)
class Shape:
    """What tells unnamed libraries apart. The span is negative where pairs face outward."""

    median_span: float
    error: float  # of that median
    read_length: float

    @classmethod
    def of(cls, reads: pd.DataFrame) -> Self:
        spans = reads.span[reads.span != 0]
        spread = float(spans.quantile(0.84) - spans.quantile(0.16)) / 2
        return cls(float(spans.median()), 2 * spread / len(spans) ** 0.5, float(reads.read_length.mean()))

    def is_like(self, other: "Shape") -> bool:
        allowed = ALIKE_SPANS * abs(self.median_span) + 3 * max(self.error, other.error)
        same_spans = abs(self.median_span - other.median_span) <= allowed
        return same_spans and abs(self.read_length - other.read_length) <= ALIKE_READS * self.read_length


def measure_libraries(sources: Sequence[Alignments], genome: Genome, out: Path, settings: ScanSettings) -> list[Lane]:
    """Write LIBRARIES, and return the lanes with the library of each of their read groups."""
    complete = all(source.complete for source in sources)
    with ExitStack() as stack:
        files = [stack.enter_context(source.reading()) for source in sources]
        stated = _stated_libraries(files)
        sampled = _sample(files, genome)
        contamination = estimate_contamination([read for _, read in sampled], genome) if complete else 0.0
        reads = _describe_reads(sampled, stated, genome)
    if complete and not reads.span.any():
        raise refuse(sources[0].path, "has no pairs with both ends aligned", "Give paired-end reads of this reference.")

    members = _group_libraries(reads, stated)
    number_of = {group: number for number, (_, groups) in enumerate(members) for group in groups}
    reads["library"] = [number_of[group] for group in zip(reads.lane, reads.group, strict=True)]
    measured = [_measure(name, groups, number, reads, settings) for number, (name, groups) in enumerate(members)]
    store.write(
        LIBRARIES,
        store.from_rows(LIBRARIES, [astuple(library) for library, _ in measured]),
        out,
        lengths=[asdict(lengths) for _, lengths in measured],
        sure_contamination=contamination,
        first_lanes=[min((lane for lane, _ in groups), default=0) for _, groups in members],
    )

    names_clash = reads.drop_duplicates(["lane", "name"])["name"].duplicated().any()
    lanes = []
    for number, source in enumerate(sources):
        own = {group: library for (lane, group), library in number_of.items() if lane == number}
        commonest = int(np.bincount(reads.library[reads.lane == number].to_numpy(np.int64), minlength=1).argmax())
        lanes.append(Lane(source, own, own.pop("", commonest), f"{number + 1}." if names_clash else ""))
    return lanes


def _stated_libraries(files: Sequence[pysam.AlignmentFile]) -> dict[Group, str]:
    """Each read group of the headers, with its LB or ""."""
    return {
        (lane, group["ID"]): group.get("LB", "")
        for lane, file in enumerate(files)
        for group in header_lines(file, "@RG")
        if "ID" in group
    }


def _sample(files: Sequence[pysam.AlignmentFile], genome: Genome) -> list[Sampled]:
    """Where most probes find nothing, as in a panel or a region cut from a genome, the others read further."""
    probes = [probe for probe in share_out(blocks(genome.names, genome.lengths), PROBES) if probe]
    quota = SAMPLED_READS // len(probes)
    found = [_first_reads(files, probe, quota) for probe in probes]
    full = [number for number, reads in enumerate(found) if len(reads) >= quota]
    if 2 * sum(map(len, found)) < SAMPLED_READS:
        for number in full:
            found[number] = _first_reads(files, probes[number], SAMPLED_READS // len(full))
    sampled = [read for reads in found for read in reads]
    for _, read in sampled:
        spell_out(read, genome)
    return sampled


def _first_reads(files: Sequence[pysam.AlignmentFile], probe: list[Block], wanted: int) -> list[Sampled]:
    """They end at a change of position, so the order of reads that start together does not matter."""
    found: list[Sampled] = []
    for block in probe:
        lanes = [_usable(lane, file, block) for lane, file in enumerate(files)]
        for lane, read in heapq.merge(*lanes, key=lambda sampled: sampled[1].reference_start):
            if len(found) >= wanted and read.reference_start != found[-1][1].reference_start:
                return found
            found.append((lane, read))
    return found


def _usable(lane: int, file: pysam.AlignmentFile, block: Block) -> Iterator[Sampled]:
    return ((lane, read) for read in starting_in(file, block) if not read.flag & (IGNORED | UNMAPPED))


def _describe_reads(sampled: list[Sampled], stated: dict[Group, str], genome: Genome) -> pd.DataFrame:
    """`place` is where the read's pair starts, as one number for contig and position."""
    rows = []
    for lane, read in sampled:
        group = str(read.get_tag("RG")) if read.has_tag("RG") else ""
        start = max(0, min(read.reference_start, read.next_reference_start))
        place = genome.index[str(read.reference_name)] << 32 | start
        known = group if (lane, group) in stated else ""
        rows.append((lane, known, read.query_name, inward_span(read), place, read.infer_read_length() or 0))
    reads = pd.DataFrame(rows, columns=["lane", "group", "name", "span", "place", "read_length"])
    return reads.astype(dict.fromkeys(["lane", "span", "place", "read_length"], np.int64))


def _group_libraries(reads: pd.DataFrame, stated: dict[Group, str]) -> list[tuple[str, list[Group]]]:
    """Each library's name and read groups. An unnamed one is called after its first read group."""
    seen = {(int(lane), str(group)): own for (lane, group), own in reads.groupby(["lane", "group"])}  # type: ignore[call-overload]
    names = sorted({stated.get(group, "") for group in seen} - {""})
    libraries = [(name, [group for group, own in stated.items() if own == name]) for name in names]

    shapes: list[Shape] = []
    unnamed: list[list[Group]] = []
    unstated = [group for group in seen if not stated.get(group)]
    for group in sorted(unstated, key=lambda group: -len(seen[group])):
        if np.count_nonzero(seen[group].span) >= FEWEST_READS:
            shape = Shape.of(seen[group])
            match = next((number for number, other in enumerate(shapes) if other.is_like(shape)), None)
        else:
            shape, match = Shape(0, 0, 0), 0 if unnamed else None
        if match is None:
            shapes.append(shape)
            unnamed.append([group])
        else:
            unnamed[match].append(group)
    libraries += [(min(groups)[1], sorted(groups)) for groups in unnamed]
    return libraries or [("", [])]


def _measure(
    name: str, groups: list[Group], number: int, reads: pd.DataFrame, settings: ScanSettings
) -> tuple[Library, FragmentLengths]:
    own = reads[reads.library == number]
    share = len(own) / len(reads) if len(reads) else 1
    basis = own if np.count_nonzero(own.span) >= FEWEST_READS else reads
    outward = bool((basis.span < 0).sum() > (basis.span > 0).sum())
    facing = basis[basis.span < 0 if outward else basis.span > 0]
    pairs = facing.drop_duplicates(["place", "span"]).sort_values(["place", "span"])
    lengths = FragmentLengths.of(np.abs(pairs.span.to_numpy()), pairs.place.to_numpy(), settings.span_deviations)
    read_length = round(basis.read_length.mean()) if len(basis) else 0
    group_ids = "\t".join(dict.fromkeys(group for _, group in groups if group))
    spans = (lengths.shortest, lengths.longest, lengths.mean, lengths.sd)
    return Library(name, group_ids, len(pairs), read_length, *spans, share, outward), lengths
