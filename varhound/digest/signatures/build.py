"""A unit's signatures, from its mapped reads or from a DIVET file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.dna import reverse_complement
from varhound.core.settings import MappingSettings
from varhound.core.tables import LIBRARIES, PIECES, PLACEMENTS, SIGNATURES
from varhound.digest.folder import Digest
from varhound.digest.mapping.placement import in_old_element
from varhound.digest.mapping.stages import Mapped
from varhound.digest.scan.reads import bodies, is_unique
from varhound.digest.scan.statistics import Libraries
from varhound.digest.signatures.pairs import pair_signatures, placement_signatures
from varhound.digest.signatures.splits import split_signatures
from varhound.digest.signatures.weights import weigh
from varhound.formats.divet import read_divet
from varhound.reference.genome import Genome

DIVET_DEVIATIONS = 4  # the papers' distance from the mean span to either limit


@dataclass(frozen=True)
class Found:
    """SIGNATURES with each one's piece as `sequence`, PLACEMENTS, and how many pairs had too many of those."""

    signatures: pd.DataFrame
    placements: pd.DataFrame
    capped: int


def from_reads(mapped: Mapped, libraries: Libraries, settings: MappingSettings) -> Found:
    reads, clips = mapped.reads, mapped.clips
    of_reads = weigh(mapped.read_hits, mapped.read_element_hits, bodies(reads), is_unique(reads, settings), settings)
    unplaceable = in_old_element(reads, mapped.read_element_hits, settings)
    of_reads.reference["anchor"] &= ~unplaceable[of_reads.reference["query"]]
    all_unique = np.ones(len(clips), bool)
    of_clips = weigh(mapped.clip_hits, mapped.clip_element_hits, clips.sequence.tolist(), all_unique, settings)

    paired, placements, capped = pair_signatures(reads, of_reads, libraries.table, settings)
    parts = [(paired, _mates(reads, paired.piece.to_numpy()))]
    parts += split_signatures(reads, of_reads, clips, mapped.clipped, of_clips, settings)
    signatures = store.concat(SIGNATURES, (rows for rows, _ in parts))
    signatures["sequence"] = pd.Series([bases for _, pieces in parts for bases in pieces], dtype=object)
    return Found(signatures, placements, capped)


def from_divet(divet: Path, fragment_min: int, fragment_max: int, genome: Path, digest: Digest) -> None:
    """Write the tables of a digest that placements can fill. It has no reads and no depth."""
    placements = read_divet(divet, Genome(genome).names)
    length = round((placements.end - placements.start).mean()) if len(placements) else 0
    mean, sd = (fragment_min + fragment_max) / 2, (fragment_max - fragment_min) / (2 * DIVET_DEVIATIONS)
    libraries = store.from_rows(LIBRARIES, [("", "", 0, length, fragment_min, fragment_max, mean, sd, 1, False)])
    signatures = placement_signatures(placements, libraries).sort_values(["contig", "position"], kind="stable")
    stages = {"odd": placements.fragment.nunique(), "3: placed": signatures.fragment.nunique()}
    store.write(LIBRARIES, libraries, digest.libraries)
    store.write(SIGNATURES, signatures, digest.signatures, stages=stages, capped={}, pileups=[], depth=0, coverage=0)
    store.write(PIECES, store.from_rows(PIECES, []), digest.pieces)
    store.write(PLACEMENTS, placements, digest.placements)


def _mates(reads: pd.DataFrame, rows: np.ndarray) -> list[str]:
    """Each of these reads as it lies beyond its anchor; nothing for row -1."""
    sequences, reverse = reads.sequence.tolist(), reads.reverse.tolist()
    return [
        "" if row < 0 else sequences[row] if reverse[row] else reverse_complement(sequences[row])
        for row in rows.tolist()
    ]
