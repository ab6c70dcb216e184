"""Say in plain text why a call passed or failed, or why a region has none."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from varhound.alleles.site import FROM_ASSEMBLY, FROM_EVENT
from varhound.core import store
from varhound.core.run import Run
from varhound.core.tables import FULL_WEIGHT, SUPPORT
from varhound.core.variants import CHANGE_DEPTH
from varhound.genotyping.filters import FILTERS
from varhound.output.callset import Call, CallSet
from varhound.report import words
from varhound.report.origins import de_novo_reasons, fraction, somatic_reasons
from varhound.report.rivals import Contest, part_of, parts_near

MOST_LINES = 10
MOST_PARTS = 8  # whose clusters are loaded for one region
NO_REASON = "selected, then merged into a call or left out by `types`, its length or the regions"
NO_CLUSTERS = "  None were made: this run genotyped the sites of a VCF."
ONLY_DEPTH = "  No cluster became this call: read depth alone shows it."
ONLY_KNOWN = "  No cluster became this call: it is an allele of `known_sites`."
ONLY_EVENT = "  No cluster became this call: it was read off the junctions of its event."
ONLY_ASSEMBLED = "  No cluster became this call: it comes from the assembly of a tandem repeat."


class Explainer:
    def __init__(self, run: Run, callset: CallSet) -> None:
        self.run, self.callset = run, callset

    def call(self, call: Call, samples: list[int]) -> Iterator[str]:
        support = store.read(SUPPORT, self.run.layout.cohort_table("support"), where={"site": (call.row, call.row)})
        verdict = f"Failed {call.filters.replace(';', ', ')}" if call.filters else "PASS"
        yield f"{call.id}: {words.summary(call)} at {words.place(call, self.callset)}"
        yield "; ".join(filter(None, [f"{verdict}, QUAL {call.quality:.0f}", words.origin(call, self.callset)]))
        yield from [f"Genes: {words.genes(call)}"] if call.genes else []
        yield "\nFilters"
        failed = call.filters.split(";")
        yield from _aligned(
            [("FAIL" if r.name in failed else "ok", r.name, f"Fails if: {r.description}") for r in FILTERS]
        )
        yield "\nFragments counted for each allele, and those that selection gave to the call"
        yield from self._fragments(call, samples, support)
        if reasons := list(somatic_reasons(call, samples, self.callset)):
            yield from ["\nTumour and normal", *reasons]
        if reasons := list(de_novo_reasons(call, samples, self.callset)):
            yield from ["\nChild and parents", *reasons]
        yield "\nRival clusters"
        yield from [NO_CLUSTERS] if self.run.config["sites"] else self._rivals(call, support)

    def region(self, contig: int, start: int, end: int, calls: list[Call]) -> Iterator[str]:
        yield f"{self.callset.genome.names[contig]}:{start + 1:,}-{end:,}: {words.counted(len(calls), 'call')}"
        yield from _first([(c.id, words.summary(c), c.filters or "PASS", words.origin(c, self.callset)) for c in calls])
        yield "\nClusters here that became no call"
        yield from [NO_CLUSTERS] if self.run.config["sites"] else self._losers(contig, start, end, calls)

    def _fragments(self, call: Call, samples: list[int], support: pd.DataFrame) -> Iterator[str]:
        carriers = np.flatnonzero(self.callset.genotypes["copies"][call.row] > 0).tolist()
        others = [sample for sample in carriers if sample not in samples]
        rows = [self._counts(call, s, support[support["sample"] == s]) for s in samples + others[:MOST_LINES]]
        yield from _aligned([list(rows[0]), *(list(row.values()) for row in rows)])
        yield from [f"  and {words.counted(len(others) - MOST_LINES, 'more carrier')}"] * (len(others) > MOST_LINES)

    def _counts(self, call: Call, sample: int, support: pd.DataFrame) -> dict[str, str]:
        own = {name: values[call.row, sample] for name, values in self.callset.genotypes.items()}
        return {
            "sample": self.callset.cohort.samples[sample].name,
            "GT": words.genotype(call, sample, self.callset),
            "GQ": str(own["gq"]) if own["gq"] >= 0 else ".",
            "reference": str(own["ref"]),
            "variant": str(own["alt"]),
            "VAF (95%)": fraction(call, sample, self.callset),
            "selected pairs": str((~support["split"]).sum()),
            "selected splits": str(support["split"].sum()),
            "mean weight": words.number(support["weight"].mean() / FULL_WEIGHT, 2),
        } | ({"depth ratio": words.number(own["depth_ratio"], 2)} if call.type in CHANGE_DEPTH else {})

    def _rivals(self, call: Call, support: pd.DataFrame) -> Iterator[str]:
        if call.candidate < 0:
            otherwise = {FROM_ASSEMBLY: ONLY_ASSEMBLED, FROM_EVENT: ONLY_EVENT}.get(call.candidate, ONLY_KNOWN)
            yield ONLY_DEPTH if call.by_depth else otherwise
            return
        contest = Contest.load(self.run.layout, [part_of(self.run.layout, call.candidate)])
        given = contest.serials(support, call.candidate)
        serials = np.union1d(given, contest.fragments_of(call.candidate))
        wanting, fates, merged = contest.wanting(serials), contest.fates(serials), contest.fates(given)
        ranked = sorted(wanting, key=lambda rival: (-fates[rival], -wanting[rival], rival))
        rivals = self._distinct(contest, ranked, [call.candidate])
        yield f"  {words.counted(len(serials), 'fragment')} fit this call, and it got {len(support):,}."
        if barred := contest.kept_from(call.candidate):
            yield f"  A conflict with stronger calls kept {barred:,} from it."
        if not rivals:
            yield "  No other variant wanted them."
        lines = []
        for rival in rivals:
            outcome = "merged into this call" if rival in merged else self._call_of(rival) or "no call"
            lines.append((self._cluster(contest, rival), f"wanted {wanting[rival]}", f"won {fates[rival]}", outcome))
        yield from _first(lines)

    def _losers(self, contig: int, start: int, end: int, calls: list[Call]) -> Iterator[str]:
        parts = parts_near(self.run.layout, contig, start, end)
        if len(parts) > MOST_PARTS:
            yield "  Too many to list: ask for a shorter region."
            return
        contest, rows = Contest.load(self.run.layout, parts or [0]), []
        winners = [call.candidate for call in calls if call.candidate >= 0]
        for loser in self._distinct(contest, contest.within(contig, start, end), winners):
            serials = contest.fragments_of(loser)
            rows.append(
                (self._cluster(contest, loser), words.counted(len(serials), "fragment"), self._fate(contest, loser))
            )
        outside = ", or it lies outside `regions`" if self.run.config["regions"] else ""
        yield from _first(rows) if rows else [f"  None: too few fragments agree on anything else here{outside}."]

    def _fate(self, contest: Contest, loser: int) -> str:
        fates = contest.fates(contest.fragments_of(loser))
        if not fates:
            return "barred by a conflict" if contest.kept_from(loser) else "too little support to be selected"
        winner, won = fates.most_common(1)[0]
        if winner == loser:
            return f"selected, but {contest.left_out[loser]}" if loser in contest.left_out else NO_REASON
        return f"{won} went to {self._call_of(winner) or self._cluster(contest, winner)}"

    def _distinct(self, contest: Contest, ranked: list[int], known: list[int]) -> list[int]:
        """The first clusters that are no mere spelling of a known one or of each other; one more than is printed."""
        found: list[int] = []
        distance = self.run.config["merge_distance"]
        for candidate in ranked:
            is_call = candidate not in known and self._call_of(candidate)
            if is_call or not any(contest.alike(candidate, other, distance) for other in known + found):
                found.append(candidate)
            if len(found) > MOST_LINES:
                break
        return found

    def _cluster(self, contest: Contest, candidate: int) -> str:
        row, contigs = dict(contest.candidates.loc[candidate]), self.callset.genome.names
        places = (f"{contigs[row[f'{side}contig']]}:{row[f'{side}low']:,}" for side in ("", "other_"))
        return " ".join(filter(None, [row["type"], row["family"], "near", " and ".join(dict.fromkeys(places))]))

    def _call_of(self, candidate: int) -> str:
        table = self.callset.table
        return ", ".join(table.loc[table["candidate"] == candidate, "id"])


def _first(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    yield from _aligned(rows[:MOST_LINES])
    yield from ["  and more"] * (len(rows) > MOST_LINES)


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "".join(f"  {text:{width}}" for text, width in zip(row, widths, strict=True)).rstrip()
