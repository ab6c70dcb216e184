"""Pile up the clips that leave the reference at one breakend, and try each pile nearby.

A pile is mapped once, as its consensus. That is cheaper than mapping each clip, and it places clips that
are too short or too noisy to be placed alone. Small indels cause most clips, and end here.
"""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from varhound.align.consensus import alike, consensus
from varhound.align.local import Fit, fits
from varhound.core import store
from varhound.core.dna import mismatches, reverse_complement
from varhound.core.settings import MappingSettings
from varhound.core.tables import CLIPPED, CLIPS, HITS
from varhound.digest.scan.record import SIZE_TOLERANCE, is_trusted
from varhound.reference.genome import Genome

NEARBY = 1500
CLEAN = 0.04  # mismatches per base in a fit that needs no second opinion from chrN
LOOSE_END = 8
SLIP_BASES, SLIP_NOISE = 60, 0.33
Breakend = tuple[int, int, int]


def pile_clips(
    reads: pd.DataFrame, genome: Genome, settings: MappingSettings
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """CLIPS, CLIPPED and the clips' nearby HITS."""
    clips: list[tuple[int, int, int, int, str]] = []
    clipped: list[tuple[int, int]] = []
    hits = []
    for (contig, position, side), owners, bases in _piles(reads, settings):
        window = genome.fetch(contig, position - NEARBY, position + NEARBY)
        window = window if side > 0 else reverse_complement(window)
        if _is_slip(bases.upper(), window[NEARBY - 1 : NEARBY + len(bases) + SLIP_BASES]):
            continue
        found = fits(bases, window, settings.min_piece - 3, NEARBY)
        found = [fit for fit in found if fit.score >= found[0].score - settings.score_margin]
        if any(_is_small_indel(fit, len(bases), settings) for fit in found):
            continue
        for fit in found[: settings.max_hits]:
            start, end = sorted(position + side * (fit.start - NEARBY + step) for step in (0, fit.size))
            hits.append((len(clips), contig, start, end, side < 0, *fit[1:]))
        clipped += [(owner, len(clips)) for owner in owners]
        clips.append((contig, position, side, len(owners), bases))
    return store.from_rows(CLIPS, clips), store.from_rows(CLIPPED, clipped), store.from_rows(HITS, hits)


def _piles(reads: pd.DataFrame, settings: MappingSettings) -> Iterator[tuple[Breakend, list[int], str]]:
    piles: dict[Breakend, list[tuple[int, str]]] = defaultdict(list)
    clipped = reads.loc[(reads.left_clip > 0) | (reads.right_clip > 0)]
    columns = [clipped[name].tolist() for name in ("contig", "start", "end", "left_clip", "right_clip", "sequence")]
    for row, contig, start, end, left, right, bases in zip(clipped.index.tolist(), *columns, strict=True):
        if left and is_trusted(clip := reverse_complement(bases[:left]), settings.min_clip):
            piles[contig, start, -1].append((row, clip))
        if right and is_trusted(clip := bases[-right:], settings.min_clip):
            piles[contig, end, 1].append((row, clip))
    for breakend in sorted(piles):
        rows, clips = zip(*piles[breakend], strict=True)
        for group in alike(clips):
            agreeing = [clips[index] for index in group]
            if len(agreeing[0]) >= settings.min_piece:
                yield breakend, [rows[index] for index in group], consensus(agreeing)


def _is_slip(clip: str, ahead: str) -> bool:
    """The clip is the reference again, though noisy, once a homopolymer of another length has ended.

    `ahead` starts with the last aligned base. Sequencers lose phase in a long run, so no seed need match.
    """
    trials = [(clip, ahead[1:]), *((clip.lstrip(base), ahead[1:].lstrip(base)) for base in {ahead[0], clip[0]})]
    for rest, expected in trials:
        size = min(len(rest), len(expected), SLIP_BASES)
        plain = max(map(rest[:size].count, "AT")) > 0.7 * size
        if size >= 15 and mismatches(rest[:size], expected) <= (CLEAN if plain else SLIP_NOISE) * size:
            return True
    return False


def _is_small_indel(fit: Fit, size: int, settings: MappingSettings) -> bool:
    """The clip just goes on along the reference, after a shift too small to report."""
    shift, limit = abs(fit.diagonal - NEARBY), SIZE_TOLERANCE * settings.min_length
    reaches_end = fit.query_end >= size - LOOSE_END or fit.size >= settings.min_length
    return shift < limit and fit.query_start < limit and reaches_end and fit.edits <= CLEAN * fit.size + 0.5
