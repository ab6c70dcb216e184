"""Let elements that lie close together share their clips.

Selection gives a fragment to one candidate. But a read between two elements is clipped at both ends, and a clipped
poly-A tail fits either of two elements at one base. Each element needs those clips to show both its junctions.
"""

import pandas as pd

from varhound.alleles.element import tail_length
from varhound.digest.signatures import ELEMENT

CLIP, JUNCTION = ["serial", "side", "position"], ["candidate", "side"]


def borrowed_clips(clips: pd.DataFrame, given: pd.DataFrame, candidates: pd.DataFrame) -> pd.DataFrame:
    """Of the clips in selected elements' clusters, those whose fragments went to another element, as rows of `given`.

    A `foreign` clip enters the other's family. It is borrowed only for a junction that has no clips else.
    """
    elements = given[(candidates.type == "MEI").to_numpy()[given.candidate]]
    selected = elements.drop_duplicates("candidate")[["candidate", "conflict", "ambiguous"]]
    clips = clips[clips.serial.isin(elements.serial)].merge(selected, on="candidate")
    own = elements[elements.split]
    clips = clips.assign(foreign=_among(clips, own[own.kind == ELEMENT], CLIP))
    is_read = _among(clips, own, JUNCTION) | _among(clips, clips[~clips.foreign], JUNCTION)
    return clips[~(clips.foreign & is_read)]


def without_foreign_bases(rows: pd.DataFrame) -> pd.DataFrame:
    """Cut the `sequence` of each foreign clip down to its tail, which is all that two families have in common."""
    tails = pd.Series([bases[: tail_length(bases)] for bases in rows.sequence[rows.foreign]], dtype=object)
    sequences = rows.sequence.to_numpy(object, copy=True)
    sequences[rows.foreign] = tails
    cut = rows.assign(sequence=sequences)
    return cut[~cut.foreign | (cut.sequence != "")]


def _among(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> "pd.Series[bool]":
    found = pd.MultiIndex.from_frame(rows[columns]).isin(pd.MultiIndex.from_frame(others[columns]))
    return pd.Series(found, rows.index, bool)
