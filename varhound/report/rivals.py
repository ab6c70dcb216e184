"""Retrace selection: which clusters wanted a call's fragments, and what became of the clusters in a region."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Ints
from varhound.core.layout import Layout
from varhound.core.tables import ASSIGNED, CANDIDATES, EVIDENCE, MEMBERS, SITES, Table
from varhound.discovery.plan import Plan


def first_candidates(layout: Layout) -> list[int]:
    """The number of each part's first cluster."""
    return list(_notes(layout.cohort_table("sites")).get("first_candidates", [0]))


def part_of(layout: Layout, candidate: int) -> int:
    return bisect_right(first_candidates(layout), candidate) - 1


def parts_near(layout: Layout, contig: int, start: int, end: int) -> list[int]:
    """The parts that may have a cluster in a region."""
    if len(first_candidates(layout)) == 1:  # as in version 0.1, which had no plan
        return [0]
    return Plan(layout.cohort_table("plan"), layout.cohort_table("carriers")).parts_near(contig, start, end)


def _notes(sites: Path) -> dict[str, Any]:
    return store.notes(SITES, sites) if store.exists(sites) else {}


@dataclass(frozen=True)
class Contest:
    """Some parts' clusters. `members` has each one's fragments by serial, and `winners` each serial's cluster."""

    candidates: pd.DataFrame
    fragments: pd.DataFrame
    members: pd.DataFrame
    winners: "pd.Series[int]"
    barred: pd.DataFrame
    left_out: dict[int, str]  # the reason why each selected cluster became no call; version 0.1 kept none

    @classmethod
    def load(cls, layout: Layout, parts: list[int]) -> Self:
        """The clusters of these parts. They are numbered as in the column `candidate` of the calls."""
        firsts = first_candidates(layout)
        loaded: list[Self] = []
        serials = 0
        for part in parts:
            loaded.append(cls._of_part(layout, part, firsts, serials))
            serials += len(loaded[-1].fragments)
        return cls(
            pd.concat([own.candidates for own in loaded]),
            pd.concat([own.fragments for own in loaded]),
            pd.concat([own.members for own in loaded]),
            pd.concat([own.winners for own in loaded]),
            pd.concat([own.barred for own in loaded]),
            {candidate: reason for own in loaded for candidate, reason in own.left_out.items()},
        )

    @classmethod
    def _of_part(cls, layout: Layout, part: int, firsts: list[int], first_serial: int) -> Self:
        def path(table: Table) -> Path:
            return layout.part_table(table.name, part, len(firsts))

        evidence = store.read(EVIDENCE, path(EVIDENCE), ["unit", "fragment", "serial", "component"])
        evidence["serial"] += first_serial
        members = store.read(MEMBERS, path(MEMBERS))
        members["serial"] = evidence["serial"].to_numpy()[members.pop("evidence")]
        members["candidate"] += firsts[part]
        candidates = store.read(CANDIDATES, path(CANDIDATES))
        candidates.index += firsts[part]

        assigned = store.read(ASSIGNED, path(ASSIGNED), where={"candidate": (0, len(candidates))})
        assigned["serial"] += first_serial
        assigned["candidate"] += firsts[part]
        winners = assigned[~assigned["conflict"]].drop_duplicates("serial").set_index("serial")["candidate"]
        reasons = _notes(path(SITES)).get("left_out", {})
        left_out = {firsts[part] + candidate: reason for reason, own in reasons.items() for candidate in own}
        return cls(candidates, evidence, members, winners, assigned[assigned["conflict"]], left_out)

    def serials(self, support: pd.DataFrame, candidate: int) -> Ints:
        """The serial numbers of the rows of SUPPORT of the call that this cluster became."""
        own = self.fragments["component"] == self.candidates.at[candidate, "component"]
        near = self.fragments[own & self.fragments["fragment"].isin(support["fragment"])]
        return np.unique(near.merge(support[["unit", "fragment"]])["serial"])

    def fragments_of(self, candidate: int) -> Ints:
        return np.unique(self.members.loc[self.members["candidate"] == candidate, "serial"])

    def wanting(self, serials: Ints) -> Counter[int]:
        """How many of these fragments each cluster holds."""
        return Counter(self.members[self.members["serial"].isin(serials)].drop_duplicates()["candidate"].tolist())

    def fates(self, serials: Ints) -> Counter[int]:
        """How many of these fragments each cluster won."""
        return Counter(self.winners[self.winners.index.isin(serials)].tolist())

    def kept_from(self, candidate: int) -> int:
        """Fragments that a conflict kept from a cluster."""
        return int((self.barred["candidate"] == candidate).sum())

    def within(self, contig: int, start: int, end: int) -> list[int]:
        """The clusters with a breakpoint in a region, largest first."""
        table = self.candidates
        near = [
            (table[f"{side}contig"] == contig) & (table[f"{side}high"] >= start) & (table[f"{side}low"] <= end)
            for side in ("", "other_")
        ]
        return list(table[near[0] | near[1]].sort_values("fragments", ascending=False, kind="stable").index)

    def alike(self, first: int, second: int, distance: int) -> bool:
        """Whether two clusters are spellings of one variant."""
        one, other = (self.candidates.loc[candidate] for candidate in (first, second))
        return all(one[key] == other[key] for key in ("type", "family", "contig", "other_contig")) and all(
            max(one[f"{side}low"], other[f"{side}low"]) - min(one[f"{side}high"], other[f"{side}high"]) <= distance
            for side in ("", "other_")
        )
