"""Per family, the calls that could explain a disease: de novo, or homozygous only in the affected."""

from dataclasses import dataclass

import numpy as np

from varhound.core.arrays import Bools
from varhound.output.callset import Call, CallSet
from varhound.report import words
from varhound.report.families import family_name, relatives

MOST_ROWS, LEAST_PER_FAMILY = 3000, 5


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
    return [_shortlist(callset, members, max(LEAST_PER_FAMILY, MOST_ROWS // len(telling))) for members in telling]


def _shortlist(callset: CallSet, members: list[int], most: int) -> Shortlist:
    """De novo calls first, then exons, genes and the rarest."""
    affected = [member for member in members if callset.cohort.samples[member].affected]
    new = callset.table["de_novo"].to_numpy() & (callset.genotypes["dq"][:, members] >= 0).any(axis=1)
    recessive = _homozygous(callset, affected).any(axis=1)
    recessive &= ~_homozygous(callset, [member for member in members if member not in affected]).any(axis=1)
    rows, frequency = np.flatnonzero(callset.passed & (new | recessive)), callset.alleles.frequency
    rarest = rows[np.lexsort((frequency[rows], ~new[rows]))[: 20 * most]]
    calls = sorted(callset.calls(rarest), key=lambda call: (not new[call.row], not call.exons, not call.genes))
    entries = [(call, _reason(call, callset, members, affected)) for call in calls[:most]]
    return Shortlist(family_name(callset.cohort, members), members, bool(affected), entries, len(rows))


def _homozygous(callset: CallSet, samples: list[int], rows: slice = slice(None)) -> Bools:
    """A male's single X counts."""
    copies, ploidy = (callset.genotypes[name][rows, samples] for name in ("copies", "ploidy"))
    return np.asarray((copies == ploidy) & (copies > 0))


def _reason(call: Call, callset: CallSet, members: list[int], affected: list[int]) -> str:
    samples = callset.cohort.samples
    if new := [samples[sample].name for sample in callset.de_novo_samples(call) if sample in members]:
        return f"de novo in {words.listed(new)}"
    carriers = np.array(affected)[_homozygous(callset, affected, slice(call.row, call.row + 1))[0]].tolist()
    zygosity = words.ZYGOSITY[words.genotype(call, carriers[0], callset)]
    return f"{zygosity} in {words.listed([samples[sample].name for sample in carriers])}"
