"""Per family, the calls that could explain a disease: de novo, or homozygous only in the affected."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from varhound.core.arrays import Bools, Ints
from varhound.core.cohort import Cohort
from varhound.output.callset import Call, CallSet, Genotypes
from varhound.report import words
from varhound.report.families import family_name, relatives

MOST_ROWS, LEAST_PER_FAMILY = 3000, 5
LEADS_PER_ENTRY = 20  # the rarest calls, among which those in genes are looked for
HELD_CALLS = 500


@dataclass(frozen=True)
class Shortlist:
    """`entries` are the first of `total` calls, each with the reason that it is here."""

    name: str
    members: list[int]
    has_affected: bool
    entries: list[tuple[Call, str]]
    total: int


def shortlists(callset: CallSet, families: list[list[int]]) -> list[Shortlist]:
    """One for each family that has a child with both parents, or an affected member."""
    cohort = callset.cohort
    telling = [
        members
        for members in families
        if any(cohort.samples[m].affected or {"father", "mother"} <= relatives(cohort, m).keys() for m in members)
    ]
    if not telling:
        return []
    most = max(LEAST_PER_FAMILY, MOST_ROWS // len(telling))
    leads, totals = _leads(callset, telling, LEADS_PER_ENTRY * most)
    entries = _entries(callset, leads, most)
    reasons: dict[int, list[tuple[Call, str]]] = defaultdict(list)
    for family, call, reason in _explained(callset, entries, telling):
        reasons[family].append((call, reason))
    return [
        Shortlist(family_name(cohort, members), members, bool(_affected(cohort, members)), reasons[family], total)
        for family, (members, total) in enumerate(zip(telling, totals.tolist(), strict=True))
    ]


def _leads(callset: CallSet, families: list[list[int]], most: int) -> tuple[pd.DataFrame, Ints]:
    """The first calls of each family, de novo and then the rarest, and how many it has in all."""
    members = np.concatenate(families)
    firsts = np.cumsum([0, *map(len, families[:-1])])
    affected = np.array([bool(callset.cohort.samples[member].affected) for member in members])
    de_novo = callset.table["de_novo"].to_numpy()

    def in_any_member(holds: Bools) -> Bools:
        return np.logical_or.reduceat(holds, firsts, axis=1)

    totals, added = np.zeros(len(families), np.int64), 0
    leads = [pd.DataFrame({"family": totals[:0], "row": totals[:0], "inherited": np.zeros(0, bool)})]
    for rows, genotypes in callset.matrices(["copies", "ploidy", "dq"], np.flatnonzero(callset.passed)):
        new = de_novo[rows, None] & in_any_member(genotypes["dq"][:, members] >= 0)
        homozygous = _homozygous(genotypes)[:, members]
        recessive = in_any_member(homozygous & affected) & ~in_any_member(homozygous & ~affected)
        place, family = np.nonzero(new | recessive)
        totals += np.bincount(family, minlength=len(families))
        leads.append(pd.DataFrame({"family": family, "row": rows[place], "inherited": ~new[place, family]}))
        added += len(family)
        if added > most * len(families):
            leads, added = [_first(leads, callset, most)], 0
    return _first(leads, callset, most), totals


def _first(leads: list[pd.DataFrame], callset: CallSet, most: int) -> pd.DataFrame:
    joined = pd.concat(leads, ignore_index=True)
    joined["frequency"] = callset.alleles.frequency[joined["row"]]
    return joined.sort_values(["inherited", "frequency", "row"]).groupby("family").head(most)


def _entries(callset: CallSet, leads: pd.DataFrame, most: int) -> pd.DataFrame:
    """De novo calls first, then exons, genes and the rarest."""
    no_exon, no_gene = np.ones((2, callset.size), bool)
    if callset.genes:
        for calls in callset.call_blocks(np.unique(leads["row"])):
            for call in calls:
                no_exon[call.row], no_gene[call.row] = not call.exons, not call.genes
    leads = leads.assign(no_exon=no_exon[leads["row"]], no_gene=no_gene[leads["row"]])
    return leads.sort_values(["inherited", "no_exon", "no_gene", "frequency", "row"]).groupby("family").head(most)


def _explained(callset: CallSet, entries: pd.DataFrame, families: list[list[int]]) -> Iterator[tuple[int, Call, str]]:
    """Each entry's family, call and reason. Genotypes are held for a few calls at a time, in the order of the table."""
    calls, numbers = callset.calls(entries["row"].to_numpy()), entries["family"].tolist()
    by_row = np.argsort(entries["row"].to_numpy()).tolist()
    reasons = [""] * len(calls)
    for first in range(0, len(calls), HELD_CALLS):
        some = by_row[first : first + HELD_CALLS]
        callset.hold([calls[entry] for entry in some])
        for entry in some:
            reasons[entry] = _reason(calls[entry], callset, families[numbers[entry]])
    return zip(numbers, calls, reasons, strict=True)


def _affected(cohort: Cohort, members: list[int]) -> list[int]:
    return [member for member in members if cohort.samples[member].affected]


def _homozygous(genotypes: Genotypes) -> Bools:
    """A male's single X counts."""
    return np.asarray((genotypes["copies"] == genotypes["ploidy"]) & (genotypes["copies"] > 0))


def _reason(call: Call, callset: CallSet, members: list[int]) -> str:
    samples = callset.cohort.samples
    if new := [samples[sample].name for sample in callset.de_novo_samples(call) if sample in members]:
        return f"de novo in {words.listed(new)}"
    homozygous = _homozygous(callset.genotypes_at(call.row))
    carriers = [member for member in _affected(callset.cohort, members) if homozygous[member]]
    zygosity = words.ZYGOSITY[words.genotype(call, carriers[0], callset)]
    return f"{zygosity} in {words.listed([samples[sample].name for sample in carriers])}"
