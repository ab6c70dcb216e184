"""Stage 2: drop the fragments that the reference explains after all.

A doubtful mate is tried against its anchor's neighbourhood instead of the genome. A concordant fit vetoes
the pair only if it is end to end and about as good as the mate's best hit, chrN included. An unmapped mate
that fits in part becomes a clipped read, which serves aligners that never clip.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varhound.align.local import Fit, fits
from varhound.align.mappers import Mapper, best_scores
from varhound.align.scores import MISMATCH_COST
from varhound.core import store
from varhound.core.dna import reverse_complement
from varhound.core.settings import MappingSettings
from varhound.core.tables import CLIPPED, HITS, READS
from varhound.digest.mapping.alternates import onto_primary
from varhound.digest.mapping.clips import CLEAN, LOOSE_END, pile_clips
from varhound.digest.scan.reads import body_lengths, is_unique, pairs, scores
from varhound.digest.scan.statistics import Libraries, Library
from varhound.reference.genome import Genome

SHORTEST_BODY, LEAST_SHARE = 25, 0.35  # a short read may have an indel in its middle
PARTS = 6


@dataclass(frozen=True)
class Unexplained:
    """The READS that are left, with their HITS on chrN; and their CLIPS, with each one's reads and HITS."""

    reads: pd.DataFrame
    element_hits: pd.DataFrame
    clips: pd.DataFrame
    clipped: pd.DataFrame
    local_hits: pd.DataFrame


def drop_concordant(
    odd: pd.DataFrame, element_hits: pd.DataFrame, libraries: Libraries, genome: Genome, mapper: Mapper
) -> Unexplained:
    settings = mapper.settings
    reads, reshaped = onto_primary(odd, genome, mapper)
    reads, moved = _rescue_mates(reads, best_scores(element_hits, len(reads)), libraries, genome, settings)
    clips, clipped, local_hits = pile_clips(reads, genome, settings)

    kept = reads.discordant.to_numpy().copy()
    kept[clipped.read] = True
    row = np.cumsum(kept) - 1
    hits = element_hits[(kept & ~moved & ~reshaped)[element_hits["query"]]]
    return Unexplained(
        reads=reads[kept].reset_index(drop=True),
        element_hits=store.build(HITS, hits.assign(query=row[hits["query"]])),
        clips=clips,
        clipped=store.build(CLIPPED, clipped.assign(read=row[clipped.read])),
        local_hits=local_hits,
    )


def _rescue_mates(
    reads: pd.DataFrame, element_scores: np.ndarray, libraries: Libraries, genome: Genome, settings: MappingSettings
) -> tuple[pd.DataFrame, np.ndarray]:
    """The reads with rescued pairs no longer discordant, and which reads were moved for that."""
    first, second = pairs(reads)
    mates, anchors = np.concatenate([first, second]), np.concatenate([second, first])
    mapq, own = reads.mapq.to_numpy(), scores(reads)
    settled = is_unique(reads, settings) & (own >= body_lengths(reads) - settings.score_margin)
    is_placed = reads.contig.to_numpy() >= 0
    tried = ~settled[mates] & is_placed[anchors] & (mapq[anchors] >= mapq[mates])
    best = np.maximum(own, element_scores)
    columns = {name: reads[name].to_numpy().copy() for name in READS.columns}
    moved = np.zeros(len(reads), bool)
    for mate, anchor in zip(mates[tried].tolist(), anchors[tried].tolist(), strict=True):
        if not columns["discordant"][mate]:
            continue
        contig, reverse = int(columns["contig"][anchor]), not columns["reverse"][anchor]
        bases = columns["sequence"][mate]
        bases = bases if reverse == columns["reverse"][mate] else reverse_complement(bases)
        library = libraries.rows[columns["library"][anchor]]
        low, high = _neighbourhood(int(columns["start"][anchor]), int(columns["end"][anchor]), reverse, library)
        window, unmapped = genome.fetch(contig, low, high), columns["contig"][mate] < 0
        if not (unmapped or _shares_part(bases.upper(), window)):
            continue
        found = fits(bases, window, min(SHORTEST_BODY, int(LEAST_SHARE * len(bases))))
        if found and _rescues(found[0], len(bases), int(best[mate]), unmapped):
            fit = found[0]
            place = {"contig": contig, "start": low + fit.start, "end": low + fit.start + fit.size, "reverse": reverse}
            shape = {"left_clip": fit.query_start, "right_clip": len(bases) - fit.query_end, "edits": fit.edits}
            for name, value in (place | shape | {"sequence": bases, "mapq": mapq[anchor]}).items():
                columns[name][mate] = value
            columns["discordant"][[mate, anchor]] = False
            moved[mate] = True
    return store.build(READS, columns), moved


def _neighbourhood(start: int, end: int, mate_reverse: bool, library: Library) -> tuple[int, int]:
    """Where a concordant mate of the anchor at [start, end) lies."""
    nearest = max(0, library.min_span - library.read_length)
    if mate_reverse != library.outward:
        return start + nearest, start + library.max_span
    return end - library.max_span, end - nearest


def _shares_part(bases: str, window: str) -> bool:
    """True wherever the whole read fits with fewer than PARTS errors. It spares most chimeras the search."""
    size = max(len(bases) // PARTS, 1)
    return any(bases[at : at + size] in window for at in range(0, PARTS * size, size))


def _rescues(fit: Fit, size: int, best: int, unmapped: bool) -> bool:
    if fit.size >= size - LOOSE_END:
        return fit.score >= best - MISMATCH_COST
    at_an_end = fit.query_start <= LOOSE_END or fit.query_end >= size - LOOSE_END
    short = LEAST_SHARE * size < SHORTEST_BODY and fit.score >= best - MISMATCH_COST
    return bool(unmapped and (short or (at_an_end and fit.edits <= CLEAN * fit.size)))
