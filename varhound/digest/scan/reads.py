"""Views of the READS table that the later stages share."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from varhound.align.scores import MISMATCH_COST
from varhound.core import store
from varhound.core.arrays import Bools, Ints, groups
from varhound.core.dna import reverse_complement
from varhound.core.settings import MappingSettings
from varhound.core.tables import HITS
from varhound.digest.scan.statistics import Libraries


def pairs(reads: pd.DataFrame) -> tuple[Ints, Ints]:
    """The rows of mate 1 and mate 2 of each discordant pair. Mates are neighbours, since READS is sorted."""
    fragment, discordant = reads.fragment.to_numpy(), reads.discordant.to_numpy()
    are_mates = fragment[:-1] == fragment[1:]
    first = np.flatnonzero(are_mates & discordant[:-1] & discordant[1:])
    return first, first + 1


def lengths(reads: pd.DataFrame) -> Ints:
    return np.fromiter(map(len, reads.sequence.tolist()), np.int64, len(reads))


def is_unique(reads: pd.DataFrame, settings: MappingSettings) -> Bools:
    """The aligner's word is not taken for a short read, since it placed that by its mate."""
    return (reads.mapq.to_numpy() >= settings.unique_mapq) & (lengths(reads) >= settings.short_read)


def body_lengths(reads: pd.DataFrame) -> Ints:
    return lengths(reads) - reads.left_clip.to_numpy(np.int64) - reads.right_clip.to_numpy(np.int64)


def scores(reads: pd.DataFrame) -> Ints:
    """The score of the aligner's own placement; 0 for an unmapped read."""
    return np.where(reads.contig >= 0, body_lengths(reads) - MISMATCH_COST * reads.edits.to_numpy(np.int64), 0)


def bodies(reads: pd.DataFrame) -> list[str]:
    """The aligned part of each read, or all of an unmapped one, in the direction in which it was sequenced."""
    found = []
    columns = (reads[name].tolist() for name in ("sequence", "left_clip", "right_clip", "reverse"))
    for bases, left, right, reverse in zip(*columns, strict=True):
        body = bases[left : len(bases) - right]
        found.append(reverse_complement(body) if reverse else body)
    return found


def hits_by_library(
    find: Callable[[list[str], Ints], pd.DataFrame],
    sequences: list[str],
    library: Ints,
    libraries: Libraries,
    settings: MappingSettings,
) -> pd.DataFrame:
    """The HITS of reads. A sample may have both short and long ones, and `find` picks its mapper by their length."""
    read_lengths = libraries.table.read_length.to_numpy(np.int64)[library]
    parts = []
    for _, rows in groups((read_lengths < settings.short_read).astype(np.int64)):
        hits = find([sequences[row] for row in rows], read_lengths[rows])
        parts.append(hits.assign(query=rows[hits["query"]]))
    return store.concat(HITS, parts).sort_values("query", kind="stable", ignore_index=True)
