"""Which calls the report lists with a picture: the families' candidates, de novo and somatic calls, and the best of
each kind. A candidate is listed even without room for its picture. What is not listed is counted.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from varhound.annotation.effects import INTERGENIC
from varhound.core.arrays import Ints
from varhound.output.callset import Call, CallSet
from varhound.output.candidates import Candidate
from varhound.report import words
from varhound.report.families import witnesses
from varhound.report.picture import Painter

BUDGET = 4_000_000  # bytes of the pictures of de novo and somatic calls
FAMILY_BUDGET = 8_000_000  # bytes of the pictures of candidates; a family's first is drawn even beyond it
MOST_CANDIDATE_ROWS = 15_000  # of candidates.tsv, which take about as much room as those pictures
MOST_LISTED = 300
TOP_CALLS = 10
NAMED_GENES = 3

Pictured = tuple[Call, str]


@dataclass(frozen=True)
class Lead:
    """The rows of candidates.tsv that share a rank, such as the two hits in a gene, and their calls.

    `pictures` has one for each call, or none.
    """

    rows: list[Candidate]
    calls: list[Call]
    pictures: list[str]

    @property
    def title(self) -> str:
        """The genes that it hits, or else the one beside it, or else what it is."""
        genes = dict.fromkeys(row.gene for row in self.rows if row.gene and row.consequence != INTERGENIC)
        if genes:
            return words.listed(list(genes), NAMED_GENES)
        if self.rows[0].gene:
            return f"near {self.rows[0].gene}"
        return words.kind(self.calls[0]) if self.calls else self.rows[0].id

    @property
    def foremost(self) -> list[Candidate]:
        """Each patient's best row for each call."""
        best: dict[tuple[str, str], Candidate] = {}
        for row in self.rows:
            best.setdefault((row.sample, row.id), row)
        return list(best.values())

    @property
    def without_call(self) -> list[Candidate]:
        """The rows of disease repeats whose change is too small for a call."""
        return [row for row in self.foremost if all(call.id != row.id for call in self.calls)]

    @property
    def further(self) -> list[Candidate]:
        """The rows of the calls' other genes."""
        foremost = set(self.foremost)
        return [row for row in self.rows if row not in foremost]


@dataclass(frozen=True)
class Family:
    """`leads` are the first of `total`."""

    name: str
    total: int
    leads: list[Lead] = field(default_factory=list)

    @property
    def has_several_patients(self) -> bool:
        return len({row.sample for lead in self.leads for row in lead.rows}) > 1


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
    rows_by_id = {name: row for row, name in enumerate(callset.table["id"])}
    size = listed = 0
    for place in range(max(map(len, queues), default=0)):
        turn = [(family, queue[place]) for family, queue in zip(families, queues, strict=True) if place < len(queue)]
        wanted = [rows_by_id[row.id] for _, rows in turn for row in rows if row.id in rows_by_id]
        calls = {call.id: call for call in callset.calls(np.array(wanted, np.int64))}
        if size < FAMILY_BUDGET:
            callset.hold(list(calls.values()))
        for family, rows in turn:
            if place and listed >= MOST_CANDIDATE_ROWS:
                return families
            own = [calls[name] for name in dict.fromkeys(row.id for row in rows) if name in calls]
            has_room = place == 0 or size < FAMILY_BUDGET
            pictures = [_picture(call, rows, painter) for call in own if has_room]
            size, listed = size + sum(map(len, pictures)), listed + len(rows)
            family.leads.append(Lead(rows, own, pictures))
    return families


def _picture(call: Call, rows: list[Candidate], painter: Painter) -> str:
    """With the patients and the genes of the call's own rows."""
    own = [row for row in rows if row.id == call.id]
    patients = [painter.callset.cohort.index[row.sample] for row in own]
    shown = witnesses(call, painter.callset, painter.families, patients)
    return painter.call(call, shown, [row.gene for row in own])


def _top(callset: CallSet, rows: Ints) -> Ints:
    """The best call of each type and family, then the second best, and so on."""
    ranked = callset.table.iloc[rows].sort_values("quality", ascending=False, kind="stable")
    kinds = [ranked["type"], ranked["family"].where(ranked["type"] == "MEI", "")]
    return np.array(ranked.groupby(kinds).cumcount().sort_values(kind="stable").index[:TOP_CALLS], np.int64)
