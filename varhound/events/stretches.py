"""One record for each stretch that is lost or gained, and that no other record states.

It serves all units that have the stretch, and depth gives its genotypes. Stretches are compared by what can be
measured of them: their bases, or with `targets` their exons.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from varhound.alleles.joining import Joining
from varhound.alleles.site import FROM_DEPTH, FROM_EVENT, Site
from varhound.alleles.site_junctions import changed_span
from varhound.core.arrays import Bools, groups
from varhound.core.intervals import Boxes, BoxIndex, components, meeting, stretches
from varhound.core.variants import INSERTIONS, TYPES
from varhound.depth.at_sites import FEWEST_FRAGMENTS
from varhound.depth.baits import MARGIN
from varhound.depth.exons import ExonTrack
from varhound.events.graph import LONG_SPAN, ONE_BREAK
from varhound.events.profile import NO_SITE, Level

SHARED = 0.5  # of each one's measure, for two stretches to be the same
PLACE = ["contig", "start", "end"]
ENDS = ["start", "end", "start_low", "start_high", "end_low", "end_high"]
KINDS = {-1: "DEL", 1: "DUP"}


@dataclass(frozen=True)
class Changed:
    """One unit's level, and the event at whose breakend it ends."""

    unit: int
    level: Level
    event: str = ""
    event_type: str = ""


def unstated(levels: list[Changed], joining: Joining, exons: ExonTrack | None) -> Iterator[tuple[Site, list[int]]]:
    """Each record, with the sites whose place it takes."""
    if not levels:
        return
    changed, spans = _measured(_table(levels), exons), _measured(_spans(joining), exons)
    spans = spans[spans["first"] < spans["last"]].reset_index(drop=True)
    shown = joining.shown().query(f"fragments >= {FEWEST_FRAGMENTS}")
    spans["carriers"] = shown.groupby("site").size().reindex(spans.site, fill_value=0).to_numpy()
    changed = changed[~_stated(changed, spans, shown)]
    index = BoxIndex(_boxes(spans))
    for shared in _shared(changed):
        middle = shared.iloc[len(shared) // 2 :][:1]
        near = spans.iloc[index.meeting(_boxes(middle))[1]]
        alike = near[(near.gain == middle.gain.iloc[0]) & _alike(near, middle.iloc[0])]
        alike = alike[np.array([joining.stands(number) for number in alike.site], bool)]
        # Baits seldom catch a junction, so with them it stands for the stretch only if every carrier shows it.
        if shared.exact.any():
            alike = alike[_end_alike(alike, shared[shared.exact].iloc[0]) | (alike.carriers == 0)]
        stands = alike.sound & (alike.carriers > 0) & ~(alike.plain & (exons is not None))
        if not stands.any():
            plain = alike[alike.plain].sort_values("carriers", ascending=False, kind="stable").site.tolist()
            yield _with_exact_ends(_site(shared), [joining.sites[number] for number in plain]), plain


def _table(levels: list[Changed]) -> pd.DataFrame:
    rows = []
    for own in levels:
        level, (start, end) = own.level, (own.level.start, own.level.end)
        is_exact = all(cut.site != NO_SITE and cut.low == cut.high for cut in (start, end))
        ends = max(start.position, 1), end.position, max(start.low, 1), max(start.high, 1), end.low, end.high
        rows.append((own.unit, level.contig, *ends, level.gain, is_exact, own.event, own.event_type))
    return pd.DataFrame(rows, columns=["unit", "contig", *ENDS, "gain", "exact", "event", "event_type"])


def _spans(joining: Joining) -> pd.DataFrame:
    """The stretches whose copies the sites change. An exon with an insertion is caught badly, and seems lost."""
    rows = []
    for number, site in joining.standing():
        span, gain = changed_span(site)
        is_plain = bool(TYPES[site.type].gain) and not site.event
        if gain:
            rows.append((number, *span, gain, site.is_sound, is_plain, bool(site.event)))
        if site.type in INSERTIONS:
            rows.append(
                (number, site.contig, site.start - MARGIN, site.start + MARGIN, -1, site.is_sound, False, False)
            )
    columns = ["site", *PLACE, "gain", "sound", "plain", "in_event"]
    table = pd.DataFrame(np.array(rows, np.int64).reshape(-1, len(columns)), columns=columns)
    return table.astype(dict.fromkeys(["sound", "plain", "in_event"], bool))


def _measured(table: pd.DataFrame, exons: ExonTrack | None) -> pd.DataFrame:
    """With `first` and `last`, in the unit of measure."""
    contig, start, end = table[PLACE].to_numpy(np.int64).T
    first, last = exons.touched(contig, start, end) if exons else (start, end)
    return table.assign(first=first, last=last)


def _stated(changed: pd.DataFrame, spans: pd.DataFrame, shown: pd.DataFrame) -> Bools:
    """Those that lie mostly within the spans of sound records that their units show."""
    row, span = meeting(_boxes(changed), _boxes(spans))
    own, other = changed.iloc[row].reset_index(drop=True), spans.iloc[span].reset_index(drop=True)
    pairs = pd.MultiIndex.from_arrays([other.site, own.unit])
    is_shown = pairs.isin(pd.MultiIndex.from_frame(shown[["site", "unit"]])) | other.in_event
    common = np.minimum(own["last"], other["last"]) - np.maximum(own["first"], other["first"])
    covered = np.bincount(row, common * (is_shown & other.sound & (own.gain == other.gain)), len(changed))
    sure = (changed.end_low - changed.start_high) / (changed.end - changed.start).clip(lower=1)
    return np.asarray(covered >= SHARED * sure.clip(SHARED, 1) * (changed["last"] - changed["first"]))


def _shared(changed: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Among stretches that overlap, the one of median length gathers those like it, until none is left."""
    for _, own in changed.groupby("gain"):
        for _, rows in groups(components(_boxes(own))):
            left = own.iloc[rows].sort_values(ENDS)
            left = left.iloc[np.argsort((left["last"] - left["first"]).to_numpy(), kind="stable")]
            while len(left):
                alike = _alike(left, left.iloc[len(left) // 2])
                if len(exact := left[alike & left.exact]):
                    alike = alike & (~left.exact.to_numpy() | _end_alike(left, exact.iloc[0]))
                yield left[alike]
                left = left[~alike]


def _site(shared: pd.DataFrame) -> Site:
    """A stretch of an event that is too short for depth to genotype shares the fragments of the event."""
    placed = shared[shared.exact] if shared.exact.any() else shared
    start, end, *ranges = placed[ENDS].quantile(1 / 2, interpolation="lower").astype(int).tolist()
    site = Site(KINDS[shared.gain.iloc[0]], int(shared.contig.iloc[0]), start, end)
    site.start_low, site.start_high, site.end_low, site.end_high = ranges
    site.precise, site.length = bool(shared.exact.any()), site.end - site.start
    site.length_low, site.length_high = max(site.end_low - site.start_high, 1), site.end_high - site.start_low
    site.event, site.event_type = max(zip(shared.event, shared.event_type, strict=True))
    site.by_depth = not site.event or site.length >= LONG_SPAN
    site.candidate = FROM_DEPTH if site.by_depth else FROM_EVENT
    return site


def _with_exact_ends(site: Site, weak: list[Site]) -> Site:
    """Those of a junction that reads cross, though too few to genotype it."""
    for junction in weak:
        fits = junction.start_high >= site.start_low and junction.end_low <= site.end_high
        fits &= junction.start_low <= site.start_high and junction.end_high >= site.end_low
        if junction.is_sound and junction.precise and fits:
            return replace(junction, by_depth=True)
    return site


def _alike(others: pd.DataFrame, one: "pd.Series[int]") -> Bools:
    common = np.minimum(others["last"], one["last"]) - np.maximum(others["first"], one["first"])
    return np.asarray(common >= SHARED * np.maximum(others["last"] - others["first"], one["last"] - one["first"]))


def _end_alike(others: pd.DataFrame, one: "pd.Series[int]") -> Bools:
    """Exact stretches are the same only between the same breaks."""
    return np.asarray(np.maximum(abs(others.start - one.start), abs(others.end - one.end)) <= ONE_BREAK)


def _boxes(rows: pd.DataFrame) -> Boxes:
    return stretches(*rows[["contig", "first", "last"]].to_numpy(np.int64).T)
