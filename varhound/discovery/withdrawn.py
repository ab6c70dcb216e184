"""Withdraw the candidates that only misread a junction for which there is other proof.

A junction that ends in a repeat can be read in many ways: as one side of an element insertion, or as a junction to any
other copy of the repeat. The fragments fit them all, and selection would take the largest. But depth bears out the
true deletion or duplication, a junction that turns round has a partner that turns back, and a true element is entered
from both sides.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varhound.core.arrays import Bools, Floats, Ints, groups
from varhound.core.intervals import BoxIndex, stretches
from varhound.core.variants import EVENT_REACH, LONG_EVENT
from varhound.depth.measures import track_of
from varhound.digest.folder import Digest
from varhound.digest.signatures import ELEMENT
from varhound.digest.signatures.weights import HALF
from varhound.discovery.spans import CONFIRMED_LENGTH, CONFIRMED_RATIO
from varhound.reference.genome import Genome

BREAKENDS = ["contig", "position", "side", "other_contig", "other_position"]
COLUMNS = ["serial", "sample", "unit", "weight", "kind", *BREAKENDS]
SHORTEST_MEASURED = 500  # the depth of a shorter stretch is too noisy
CLEAR_CHANGE = 1 - CONFIRMED_RATIO
STRAY_SIDE = 0.1  # of a site's fragments
# How much of a candidate proven junctions must hold. Some is enough of an element, whose reads have few hits listed
# on the reference, and of a copy, which has two junctions.
SOME, NEARLY_ALL = 0.25, 0.9
RIVAL = 2 / 3  # of the best copy's fragments. A copy with half is only its one junction, as a first exon is


@dataclass(frozen=True)
class Depths:
    digests: list[Digest]
    genome: Genome

    def change(self, spans: pd.DataFrame, members: pd.DataFrame) -> "pd.Series[float]":
        """The relative change of depth in each candidate's span, in the units that support it. NaN where unknown."""
        members = members[members.candidate.isin(spans.index)]
        fragments = members.groupby(["unit", "candidate"], as_index=False).size()
        total, weight = pd.Series(0.0, spans.index), pd.Series(0.0, spans.index)
        for unit, own in groups(fragments.unit.to_numpy()):
            if self.digests[unit].depth:
                numbers = fragments.candidate.to_numpy()[own]
                places = spans.loc[numbers, ["contig", "start", "end"]].to_numpy(np.int64).T
                inside, around = track_of(self.digests[unit], self.genome).within_and_around(*places)
                counts = fragments["size"].to_numpy()[own] * (around > 0)
                total.loc[numbers] += counts * (inside / np.maximum(around, 1e-9) - 1)
                weight.loc[numbers] += counts
        return total / weight


def withdrawn(found: pd.DataFrame, members: pd.DataFrame, depths: Depths) -> Bools:
    """`found` is CANDIDATES. `members` has the COLUMNS of each candidate's rows of EVIDENCE, and that `candidate`."""
    kind, count = found.type.to_numpy(), len(found)
    length, change = _measured(found, members, depths)
    by_depth = np.isin(kind, ("DEL", "DUP")) & (change >= CLEAR_CHANGE) & (length < LONG_EVENT)
    flat = (change < CLEAR_CHANGE / 2) & (length >= CONFIRMED_LENGTH)

    paired = _turn_back(found)
    is_lone = np.isin(kind, ("INV", "BND")) & (found.side.to_numpy() != 0) & ~paired
    sites = _of(members, kind == "MEI")
    entered = _sides_entered(sites[sites.kind == ELEMENT], count)

    held = _share_of_fragments(members, _of(members, by_depth), count)
    to_another_copy = (flat | is_lone) & (held >= NEARLY_ALL)
    is_explained = (held >= SOME) | (_held_by_shorter(members, kind, length) >= SOME)
    false_copy = flat & (kind == "COPY") & is_explained
    proven = _of(members, by_depth | paired)
    half_element = (entered == 1) & _sides_held(sites, proven, count)
    in_element = _share_of_fragments(members, _of(sites, entered == 2), count) >= NEARLY_ALL
    return np.asarray(to_another_copy | false_copy | half_element | (is_lone & in_element))


def _of(members: pd.DataFrame, chosen: Bools) -> pd.DataFrame:
    """The members of the chosen candidates."""
    return members[chosen[members.candidate.to_numpy()]]


def _measured(found: pd.DataFrame, members: pd.DataFrame, depths: Depths) -> tuple[Floats, Floats]:
    """The length of what each candidate loses or gains, and how far depth changes that way there. NaN if unknown."""
    spans = pd.concat([_between_breakends(found), _sources(found, members)])
    length = spans.end - spans.start
    change = depths.change(spans[length >= SHORTEST_MEASURED], members)
    direction = np.where(found.type == "DEL", -1, 1)
    return length.reindex(found.index).to_numpy(), direction * change.reindex(found.index).to_numpy()


def _held_by_shorter(members: pd.DataFrame, kind: np.ndarray, length: Floats) -> Floats:
    """The share of each copy's fragments that fit a copy of half its length or less.

    A repeat's reads fit all its copies, so a junction of its insertion also pairs with any other at one of them.
    """
    rows = _of(members, kind == "COPY")
    rows = rows.assign(length=length[rows.candidate]).reset_index(drop=True)
    fragments = pd.Series(_fragments(rows, len(kind))[rows.candidate], rows.index)
    is_rival = (rows.weight >= HALF) & (fragments >= RIVAL * fragments.groupby(rows.serial).transform("max"))
    by_fragment = rows[is_rival].groupby("serial").length.min()
    shortest = by_fragment.reindex(rows.serial).to_numpy()
    held = _fragments(rows[2 * shortest <= rows.length], len(kind))
    return np.asarray(held / np.maximum(_fragments(rows, len(kind)), 1))


def _between_breakends(found: pd.DataFrame) -> pd.DataFrame:
    own = found[found.type.isin(["DEL", "DUP"])]
    return pd.DataFrame({"contig": own.contig, "start": own.high, "end": own.other_low})


def _sources(found: pd.DataFrame, members: pd.DataFrame) -> pd.DataFrame:
    """Each copy's source, from the reads that lie at its two ends."""
    rows = _of(members, (found.type == "COPY").to_numpy())
    contig, landing = (found[name].to_numpy(np.int64)[rows.candidate] for name in ("contig", "low"))
    first = np.where(rows.contig == contig, np.abs(rows.position - landing), np.inf)
    other = np.where(rows.other_contig == contig, np.abs(rows.other_position - landing), np.inf)
    far = rows[["candidate"]].assign(
        contig=np.where(first < other, rows.other_contig, rows.contig),
        position=np.where(first < other, rows.other_position, rows.position),
    )
    ends = far.groupby("candidate").agg(contig=("contig", "first"), start=("position", "min"), end=("position", "max"))
    return ends.astype(np.int64)


def _turn_back(found: pd.DataFrame) -> Bools:
    """The short inverted junctions that have one of the opposite orientation nearby."""
    contig, start, end, side = (found[name].to_numpy(np.int64) for name in ("contig", "low", "other_high", "side"))
    is_short = (found.type == "INV").to_numpy() & (end - start <= EVENT_REACH)
    left, right = (np.flatnonzero(is_short & (side == own)) for own in (1, -1))
    index = BoxIndex(stretches(contig[right], start[right], end[right]))
    one, other = index.meeting(stretches(contig[left], start[left], end[left]))
    paired = np.zeros(len(found), bool)
    paired[left[one]] = paired[right[other]] = True
    return paired


def _sides_entered(hits: pd.DataFrame, count: int) -> Ints:
    strays = STRAY_SIDE * _fragments(hits, count)
    entered = [_fragments(hits[hits.side == side], count) > strays for side in (1, -1)]
    return np.asarray(np.sum(entered, axis=0))


def _sides_held(sites: pd.DataFrame, proven: pd.DataFrame, count: int) -> Bools:
    """Whether each side of a site has only strays, or fragments that the proven junctions hold."""
    strays = STRAY_SIDE * _fragments(sites, count)
    explained = np.ones(count, bool)
    for side in (1, -1):
        own = sites[sites.side == side]
        explained &= (_share_of_weight(own, proven, count) >= SOME) | (_fragments(own, count) <= strays)
    return explained


def _fragments(members: pd.DataFrame, count: int) -> Ints:
    return np.bincount(members.drop_duplicates(["candidate", "serial"]).candidate, minlength=count)


def _share_of_fragments(members: pd.DataFrame, rivals: pd.DataFrame, count: int) -> Floats:
    shared = _fragments(members[members.serial.isin(rivals.serial)], count)
    return np.asarray(shared / np.maximum(_fragments(members, count), 1))


def _share_of_weight(members: pd.DataFrame, rivals: pd.DataFrame, count: int) -> Floats:
    """For each candidate, the weight that its fragments have among the rivals, against that which they have in it."""
    own = members.groupby(["candidate", "serial"], as_index=False).weight.max()
    there = rivals.groupby("serial").weight.max().reindex(own.serial, fill_value=0).to_numpy()
    held = np.bincount(own.candidate, np.minimum(there, own.weight), count)
    return np.asarray(held / np.maximum(np.bincount(own.candidate, own.weight, count), 1))
