"""Signatures of clipped reads: each place of the read's body, with each place of its clip."""

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.dna import reverse_complement
from varhound.core.settings import MappingSettings
from varhound.core.tables import SIGNATURES
from varhound.digest.mapping.clips import LOOSE_END
from varhound.digest.scan.reads import bodies, body_lengths
from varhound.digest.scan.record import SIZE_TOLERANCE
from varhound.digest.signatures import ELEMENT, JUNCTION, OPEN, SPANNED
from varhound.digest.signatures.breakends import TURNED, as_other, facing, is_reversed, leaving, ordered
from varhound.digest.signatures.weights import FULL, HALF, Weighed, believable, joint

WOBBLE = 3  # small indels move a junction's two ends against each other


def split_signatures(
    reads: pd.DataFrame,
    read_hits: Weighed,
    clips: pd.DataFrame,
    clipped: pd.DataFrame,
    clip_hits: Weighed,
    settings: MappingSettings,
) -> list[tuple[pd.DataFrame, list[str]]]:
    """Tables of SIGNATURES, each with the sequence that lies beyond each row's first breakend."""
    sequences = clips.sequence.to_numpy()
    at_end = (clips.side.to_numpy()[clipped["clip"]] > 0) != reads.reverse.to_numpy()[clipped.read]
    owners = pd.DataFrame({"query": clipped.read, "pile": clipped["clip"], "at_end": at_end})
    owners = owners.assign(fragment=reads.fragment.to_numpy()[clipped.read], size=body_lengths(reads)[clipped.read])
    placed = _bodies(owners, read_hits.reference)
    anchors = placed[placed.anchor]

    junctions = _join(placed, clip_hits.reference)
    junctions = believable(junctions)

    elements = _join(anchors, clip_hits.elements).assign(kind=ELEMENT)
    known = np.maximum(clip_hits.best, clip_hits.best_element)[anchors.pile] > 0
    nowhere = {"other_contig": -1, "other_position": 0, "other_side": 0}
    unplaced = anchors.assign(kind=OPEN, weight=anchors.weight * np.where(known, HALF, FULL) // FULL, **nowhere)
    return [
        _on_reference(junctions, sequences, settings),
        *((_finish(rows), sequences[rows.pile].tolist()) for rows in (elements, unplaced)),
        _clips_as_anchors(reads, _bodies(owners, read_hits.elements), clip_hits, sequences),
    ]


def _bodies(owners: pd.DataFrame, hits: pd.DataFrame) -> pd.DataFrame:
    """The hits of each clip's read that reach the clip, as breakends."""
    found = owners.merge(hits, on="query")
    short = np.where(found.at_end, found["size"] - found.query_end, found.query_start)
    found = leaving(found, found.at_end.to_numpy())
    return found.assign(position=found.position + found.side * short)[short <= LOOSE_END]


def _join(placed: pd.DataFrame, clip_hits: pd.DataFrame) -> pd.DataFrame:
    joined = placed.merge(as_other(leaving(clip_hits, False).rename(columns={"query": "pile"}), "pile"), on="pile")
    return joined.assign(weight=joint(joined.weight, joined.other_weight), edits=joined.edits + joined.other_edits)


def _finish(rows: pd.DataFrame) -> pd.DataFrame:
    return store.build(SIGNATURES, rows.assign(min_gap=0, max_gap=0, split=True, piece=-1))


def _on_reference(
    rows: pd.DataFrame, sequences: np.ndarray, settings: MappingSettings
) -> tuple[pd.DataFrame, list[str]]:
    """A clip whose hit starts far into it has crossed a whole insertion; else it marks a junction."""
    limit, skipped = SIZE_TOLERANCE * settings.min_length, rows.other_query_start.astype(np.int64)
    apart = rows.side * (rows.other_position - rows.position)
    spanned = facing(rows) & (skipped >= limit) & (apart.abs() < limit)
    trivial = facing(rows) & ((apart - skipped).abs() < limit)
    gaps = {"min_gap": np.where(spanned, skipped, -WOBBLE), "max_gap": np.where(spanned, skipped, skipped + WOBBLE)}
    rows = rows.assign(kind=np.where(spanned, SPANNED, JUNCTION), split=True, piece=-1, **gaps)[~trivial]
    between = [
        reverse_complement(bases[:size]) if turned else bases[:size]
        for bases, size, turned in zip(sequences[rows.pile], rows.other_query_start, is_reversed(rows), strict=True)
    ]
    return store.build(SIGNATURES, ordered(rows)), between


def _clips_as_anchors(
    reads: pd.DataFrame, in_elements: pd.DataFrame, clip_hits: Weighed, sequences: np.ndarray
) -> tuple[pd.DataFrame, list[str]]:
    """Reads that lie mostly in an inserted element: the aligner put them on some copy, and clipped the flank."""
    rows = _join(in_elements, clip_hits.reference[clip_hits.reference.anchor])
    pieces = [
        reverse_complement(clip[:skipped]) + (reverse_complement(body) if at_end else body)
        for clip, skipped, body, at_end in zip(
            sequences[rows.pile], rows.other_query_start, bodies(reads.iloc[rows["query"]]), rows.at_end, strict=True
        )
    ]
    return _finish(rows.rename(columns=TURNED).assign(kind=ELEMENT)), pieces
