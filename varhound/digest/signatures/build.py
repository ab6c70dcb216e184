"""A unit's signatures, from its mapped reads or from a DIVET file."""

from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.dna import reverse_complement
from varhound.core.settings import MappingSettings
from varhound.core.tables import CLIPPED, CLIPS, HITS, LIBRARIES, PIECES, PLACEMENTS, READS, SIGNATURES
from varhound.digest.mapping.placement import in_old_element
from varhound.digest.scan.reads import bodies, is_unique
from varhound.digest.scan.statistics import Libraries
from varhound.digest.signatures.artefacts import artefact_shares
from varhound.digest.signatures.pairs import pair_signatures, placement_signatures
from varhound.digest.signatures.splits import split_signatures
from varhound.digest.signatures.weights import weigh
from varhound.formats.divet import read_divet
from varhound.reference.genome import Genome

DIVET_DEVIATIONS = 4  # the papers' distance from the mean span to either limit


def from_reads(
    reads: Path,
    read_hits: Path,
    element_hits: Path,
    clips: Path,
    clipped: Path,
    clip_hits: Path,
    clip_element_hits: Path,
    libraries: Path,
    out_signatures: Path,
    out_pieces: Path,
    out_placements: Path,
    settings: MappingSettings,
) -> None:
    table, piles, statistics = store.read(READS, reads), store.read(CLIPS, clips), Libraries(libraries)
    unique = is_unique(table, settings)
    in_elements = store.read(HITS, element_hits)
    of_reads = weigh(store.read(HITS, read_hits), in_elements, bodies(table), unique, settings)
    of_reads.reference["anchor"] &= ~in_old_element(table, in_elements, settings)[of_reads.reference["query"]]
    on_reference, on_chrn = store.read(HITS, clip_hits), store.read(HITS, clip_element_hits)
    of_clips = weigh(on_reference, on_chrn, piles.sequence.tolist(), np.ones(len(piles), bool), settings)

    paired, placements, capped = pair_signatures(table, of_reads, statistics.table, settings)
    parts = [(paired, _mates(table, paired.piece.to_numpy()))]
    parts += split_signatures(table, of_reads, piles, store.read(CLIPPED, clipped), of_clips, settings)
    signatures = store.concat(SIGNATURES, (rows for rows, _ in parts))
    sequences = np.array([bases or None for _, pieces in parts for bases in pieces], object)
    signatures["piece"], pieces = pd.factorize(sequences)

    notes = store.notes(READS, reads)
    notes["stages"]["3: placed"] = signatures.fragment.nunique()
    notes["coverage"] = statistics.coverage(notes["depth"])
    notes["artefacts"] = artefact_shares(signatures, notes["covered"], notes["stages"]["scanned"])
    notes["contamination"] = statistics.contamination
    notes["capped"] = {
        "reads over max_hits": store.notes(HITS, read_hits)["capped"],
        "clips over max_hits": store.notes(HITS, clip_hits)["capped"],
        "pairs over max_placements": capped,
    }
    store.write(SIGNATURES, signatures, out_signatures, **notes)
    store.write(PIECES, pd.DataFrame({"sequence": pieces}), out_pieces)
    store.write(PLACEMENTS, placements, out_placements)


def from_divet(
    divet: Path,
    fragment_min: int,
    fragment_max: int,
    genome: Path,
    out_libraries: Path,
    out_signatures: Path,
    out_pieces: Path,
    out_placements: Path,
) -> None:
    placements = read_divet(divet, Genome(genome).names)
    length = round((placements.end - placements.start).mean()) if len(placements) else 0
    mean, sd = (fragment_min + fragment_max) / 2, (fragment_max - fragment_min) / (2 * DIVET_DEVIATIONS)
    libraries = store.from_rows(LIBRARIES, [("", "", 0, length, fragment_min, fragment_max, mean, sd, 1, False)])
    signatures = placement_signatures(placements, libraries)
    stages = {"odd": placements.fragment.nunique(), "3: placed": signatures.fragment.nunique()}
    store.write(LIBRARIES, libraries, out_libraries)
    store.write(SIGNATURES, signatures, out_signatures, stages=stages, capped={}, pileups=[], depth=0, coverage=0)
    store.write(PIECES, store.from_rows(PIECES, []), out_pieces)
    store.write(PLACEMENTS, placements, out_placements)


def _mates(reads: pd.DataFrame, rows: np.ndarray) -> list[str]:
    """Each of these reads as it lies beyond its anchor; nothing for row -1."""
    sequences, reverse = reads.sequence.tolist(), reads.reverse.tolist()
    return [
        "" if row < 0 else sequences[row] if reverse[row] else reverse_complement(sequences[row])
        for row in rows.tolist()
    ]
