"""Join a unit's shards: put mates side by side, and drop unusable pairs and PCR duplicates."""

from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.tables import DEPTH, DEPTH_BIN, READS
from varhound.depth.track import on_primary, typical_depth
from varhound.digest.scan.reads import pairs
from varhound.digest.scan.record import doubtful
from varhound.formats.alignments import Alignments
from varhound.reference.genome import Genome

GOOD_BASES = 30  # an end is usable with this many, or with two thirds of a shorter read
CLONE_PREFIX = 16


def gather(
    alignments: Path, genome: Path, reads: list[Path], depths: list[Path], out_reads: Path, out_depth: Path
) -> None:
    source = Alignments.load(alignments)
    bins = store.concat(DEPTH, (store.read(DEPTH, path) for path in depths))
    reference = Genome(genome)
    if source.complete:
        primary = on_primary(bins.depth.to_numpy(), reference)
        depth = typical_depth(primary)
        covered = DEPTH_BIN * float(primary.sum(dtype=np.float64)) / max(depth, 1e-9)
    else:
        covered = float(reference.lengths[reference.primary].sum())
        depth = source.bases / covered
    store.write(DEPTH, bins, out_depth, complete=source.complete)

    table = store.concat(READS, (store.read(READS, path) for path in reads))
    table = table.sort_values(["fragment", "mate", "contig", "start"]).drop_duplicates(["fragment", "mate"])
    table = _without_clones(_usable(table.reset_index(drop=True)))
    shards = [store.notes(READS, path) for path in reads]
    stages = {"scanned": sum(shard["fragments"] for shard in shards), "odd": table.fragment.nunique()}
    pileups = _joined([region for shard in shards for region in shard["pileups"]])
    store.write(READS, table, out_reads, stages=stages, pileups=pileups, depth=float(depth), covered=covered)


def _usable(reads: pd.DataFrame) -> pd.DataFrame:
    """A pair counts only with two good ends, one of them placed. A clipped read stands without its mate."""
    good = np.array([len(b) - doubtful(b) >= min(GOOD_BASES, 2 * len(b) / 3) for b in reads.sequence], bool)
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


def _joined(regions: list[tuple[str, int, int]]) -> list[tuple[str, int, int]]:
    joined: list[tuple[str, int, int]] = []
    for contig, start, end in regions:
        if joined and joined[-1][0] == contig and joined[-1][2] >= start:
            start = joined.pop()[1]
        joined.append((contig, start, end))
    return joined
