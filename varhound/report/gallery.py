"""Which calls the report lists with a picture: the families' candidates, de novo and somatic calls, and the best of
each kind. What has no room for a picture is not listed, but counted.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from varhound.core.arrays import Ints
from varhound.output.callset import Call, CallSet
from varhound.output.candidates import Candidate
from varhound.report.families import witnesses
from varhound.report.picture import Painter

BUDGET = 4_000_000  # bytes of the pictures of de novo and somatic calls
FAMILY_BUDGET = 8_000_000  # bytes of the pictures of candidates; a family's first is drawn even beyond it
MOST_LISTED, MOST_PER_FAMILY = 300, 10
TOP_CALLS = 10

Pictured = tuple[Call, str]


@dataclass(frozen=True)
class Lead:
    """The rows of candidates.tsv that share a rank, such as the two hits in a gene, and their calls' pictures."""

    rows: list[Candidate]
    pictures: list[Pictured]

    @property
    def genes(self) -> list[str]:
        return list(dict.fromkeys(row.gene for row in self.rows))

    @property
    def reasons(self) -> list[str]:
        return list(dict.fromkeys(row.reason for row in self.rows))


@dataclass(frozen=True)
class Family:
    """`leads` are the first of `total`."""

    name: str
    total: int
    leads: list[Lead] = field(default_factory=list)


@dataclass(frozen=True)
class Gallery:
    """`new` are the surest of `total_new` de novo and somatic calls."""

    families: list[Family]
    new: list[Pictured]
    total_new: int
    top: list[Pictured]

    @property
    def captioned(self) -> list[Call]:
        return [call for call, _ in self.new + self.top]


def gallery(callset: CallSet, painter: Painter, candidates: list[Candidate]) -> Gallery:
    flagged = (callset.table["de_novo"] | callset.table["somatic"]).to_numpy()
    rows = np.flatnonzero(callset.passed & flagged)
    surest = np.zeros(callset.size, np.int16)
    for block, genotypes in callset.matrices(["dq", "sq"], rows):
        surest[block] = np.maximum(genotypes["dq"], genotypes["sq"]).max(axis=1)
    listed = callset.calls(rows[np.argsort(-surest[rows], kind="stable")[:MOST_LISTED]])
    best = callset.calls(_top(callset, np.flatnonzero(callset.passed & ~flagged)))
    callset.hold(listed + best)
    new, size = [], 0
    for call in listed:
        if size >= BUDGET:
            break
        picture = painter.call(call)
        size += len(picture)
        new.append((call, picture))
    top = [(call, painter.call(call)) for call in best]
    return Gallery(_families(callset, painter, candidates), new, len(rows), top)


def _families(callset: CallSet, painter: Painter, candidates: list[Candidate]) -> list[Family]:
    """Every family gets its first lead, then its second, and so on while there is room."""
    ranks: dict[str, dict[int, list[Candidate]]] = defaultdict(lambda: defaultdict(list))
    for candidate in candidates:
        ranks[candidate.family][candidate.rank].append(candidate)
    queues = [list(by_rank.values()) for by_rank in ranks.values()]
    families = [Family(name, len(by_rank)) for name, by_rank in ranks.items()]
    size = 0
    for place in range(MOST_PER_FAMILY):
        turn = [(family, queue[place]) for family, queue in zip(families, queues, strict=True) if place < len(queue)]
        calls = _held(callset, {row.id for _, rows in turn for row in rows})
        for family, rows in turn:
            if place and size >= FAMILY_BUDGET:
                return families
            lead = _lead(rows, calls, painter)
            size += sum(len(picture) for _, picture in lead.pictures)
            family.leads.append(lead)
    return families


def _held(callset: CallSet, ids: set[str]) -> dict[str, Call]:
    calls = callset.calls(np.flatnonzero(callset.table["id"].isin(ids)))
    callset.hold(calls)
    return {call.id: call for call in calls}


def _lead(rows: list[Candidate], calls: dict[str, Call], painter: Painter) -> Lead:
    """A small variant is no call, and has no picture."""
    callset, pictures = painter.callset, []
    for name in dict.fromkeys(row.id for row in rows if row.id in calls):
        own = [row for row in rows if row.id == name]
        patients = [callset.cohort.index[row.sample] for row in own]
        shown = witnesses(calls[name], callset, painter.families, patients)
        pictures.append((calls[name], painter.call(calls[name], shown, [row.gene for row in own])))
    return Lead(rows, pictures)


def _top(callset: CallSet, rows: Ints) -> Ints:
    """The best call of each type and family, then the second best, and so on."""
    ranked = callset.table.iloc[rows].sort_values("quality", ascending=False, kind="stable")
    kinds = [ranked["type"], ranked["family"].where(ranked["type"] == "MEI", "")]
    return np.array(ranked.groupby(kinds).cumcount().sort_values(kind="stable").index[:TOP_CALLS], np.int64)
