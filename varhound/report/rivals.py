"""Retrace selection: which clusters wanted a call's fragments, and what became of the clusters in a region."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Ints
from varhound.core.layout import Layout
from varhound.core.tables import ASSIGNED, CANDIDATES, EVIDENCE, MEMBERS


@dataclass(frozen=True)
class Contest:
    """The cohort's clusters. `members` has each cluster's fragments by serial, and `winners` each serial's cluster."""

    candidates: pd.DataFrame
    fragments: pd.DataFrame
    members: pd.DataFrame
    winners: "pd.Series[int]"
    barred: pd.DataFrame

    @classmethod
    def load(cls, layout: Layout) -> Self:
        evidence = store.read(EVIDENCE, layout.cohort_table("evidence"), ["unit", "fragment", "serial"])
        members = store.read(MEMBERS, layout.cohort_table("members"))
        members["serial"] = evidence["serial"].to_numpy()[members.pop("evidence")]
        assigned = store.read(ASSIGNED, layout.cohort_table("assigned"))
        won = assigned[~assigned["conflict"] & (assigned["candidate"] >= 0)].drop_duplicates("serial")
        candidates = store.read(CANDIDATES, layout.cohort_table("candidates"))
        return cls(candidates, evidence, members, won.set_index("serial")["candidate"], assigned[assigned["conflict"]])

    def serials(self, support: pd.DataFrame) -> Ints:
        """The serial numbers of some rows of SUPPORT."""
        near = self.fragments[self.fragments["fragment"].isin(support["fragment"])]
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
        one, other = (self.candidates.iloc[candidate] for candidate in (first, second))
        return all(one[key] == other[key] for key in ("type", "family", "contig", "other_contig")) and all(
            max(one[f"{side}low"], other[f"{side}low"]) - min(one[f"{side}high"], other[f"{side}high"]) <= distance
            for side in ("", "other_")
        )
