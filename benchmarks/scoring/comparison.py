"""Judge every call and every true event, in each sample."""

from collections import Counter
from collections.abc import Mapping

from scoring.annotation import element_checks, names_origin
from scoring.calls import Call
from scoring.matching import Match, by_contig, matches_of
from scoring.truth import Truth

NEAR = 1000  # a call this close to a natural variant may be another spelling of it


class Tally:
    """The numerator and denominator of each figure, and the mistakes as lines of text."""

    def __init__(self) -> None:
        self.hits: Counter[str] = Counter()
        self.totals: Counter[str] = Counter()
        self.errors: list[str] = []
        self.false_calls = 0

    def count(self, name: str, hit: bool) -> None:
        self.totals[name] += 1
        self.hits[name] += hit

    def note(self, *fields: object) -> None:
        self.errors.append("\t".join(map(str, fields)))


def is_de_novo(copies: Mapping[str, int | None]) -> bool:
    return bool(copies.get("child")) and copies.get("father") == 0 and copies.get("mother") == 0


class Comparison:
    def __init__(self, truths: list[Truth], calls: list[Call], window: int, lenient: bool) -> None:
        self.truths = truths
        self.calls = calls
        self.lenient = lenient
        self.on_contig = by_contig(truths)
        self.matches = {call: matches_of(call, self.on_contig[call.contig], window) for call in calls}
        self.tally = Tally()

    def count_sample(self, sample: str) -> None:
        """The closest calls go first, and each claims one true event. A second call of it is false."""
        for call in self.calls:
            self.tally.count("genotyped", call.copies.get(sample) is not None)
        claimed: set[Truth] = set()
        recalled: set[Truth] = set()
        carried = [call for call in self.calls if call.copies.get(sample)]
        for call in sorted(carried, key=self._least_error):
            match = self._claim(call, sample, claimed)
            recalled |= self._recalled_by(call, match)
            self._count_call(call, match, sample)
        for truth in self.truths:
            if truth.copies[sample]:
                self._count_truth(truth, truth in recalled, sample)

    def count_de_novo(self) -> None:
        recalled: set[Truth] = set()
        for call in self.calls:
            is_flagged = "DENOVO" in call.info and call.copies.get("child")
            if not is_flagged and not is_de_novo(call.copies):
                continue
            found = [truth for _, truth in self.matches[call] if is_de_novo(truth.copies)]
            recalled.update(found)
            is_excused = self._is_excused(call) if self.lenient else call.is_small
            if found or not is_excused:
                self.tally.count("denovo.precision", bool(found))
        for truth in self.truths:
            if is_de_novo(truth.copies):
                self.tally.count("denovo.recall", truth in recalled)

    def _least_error(self, call: Call) -> int:
        return min((match.error for match in self.matches[call]), default=0)

    def _claim(self, call: Call, sample: str, claimed: set[Truth]) -> Match | None:
        for match in self.matches[call]:
            if match.truth.copies[sample] and match.truth not in claimed:
                if match.truth.kind != "BND":  # a balanced exchange has two junctions
                    claimed.add(match.truth)
                return match
        return None

    def _recalled_by(self, call: Call, match: Match | None) -> set[Truth]:
        """A natural variant has one row for each haplotype, and one call stands for them all."""
        recalled = {row for _, truth in self.matches[call] if truth.is_natural for row in truth.rows}
        if match and (self.lenient or names_origin(call, match.truth)):
            recalled.add(match.truth)
        return recalled

    def _count_call(self, call: Call, match: Match | None, sample: str) -> None:
        if match and not match.truth.is_natural:
            self._count_match(call, match, sample)
        elif self._is_at_natural(call):
            self.tally.count("NATURAL.precision", bool(match))
            if match:
                self.tally.count("NATURAL.genotype", self._has_natural_genotype(call, sample))
        elif not match and not self._is_excused(call) and not self._is_second_inversion(call, sample):
            self.tally.count(f"{call.group}.precision", False)
            self.tally.false_calls += 1
            self.tally.note("false", sample, call.contig, call.start, call.group, call.length)

    def _count_match(self, call: Call, match: Match, sample: str) -> None:
        truth = match.truth
        is_false_element = bool(call.family) and truth.group != "MEI"
        group = "DUP" if truth.kind == "DUP" and not call.family else call.group
        self.tally.count(f"{group}.precision", not is_false_element)
        self.tally.count(f"{truth.group}.genotype", call.copies[sample] == truth.copies[sample])
        self.tally.count(f"{truth.group}.exact", match.error <= 2)
        if call.family and not is_false_element:
            for name, is_right in element_checks(call, truth).items():
                self.tally.count(f"MEI.{name}", is_right)

    def _count_truth(self, truth: Truth, is_recalled: bool, sample: str) -> None:
        stratum = "NATURAL" if truth.is_natural else f"{truth.group}.{truth.context}"
        for name in {truth.kind, truth.group, stratum}:
            self.tally.count(f"{name}.recall", is_recalled)
        if not is_recalled and not truth.is_natural:
            self.tally.note("missed", sample, truth.contig, truth.start, truth.kind, truth.length, truth.context)

    def _is_at_natural(self, call: Call) -> bool:
        if call.family or call.kind in ("INV", "BND") or call.is_small:
            return False
        return any(truth.is_natural and abs(truth.start - call.start) <= NEAR for truth in self.on_contig[call.contig])

    def _has_natural_genotype(self, call: Call, sample: str) -> bool:
        """Similar alleles on both haplotypes are one 1/1 record, or two 0/1 records."""
        rows = {row for _, truth in self.matches[call] if truth.copies[sample] for row in truth.rows}
        # Rows on one haplotype have the same carriers, and count once.
        by_haplotype = {tuple(row.copies.values()): row.copies[sample] for row in rows}
        copies = min(sum(by_haplotype.values()), 2)
        if call.copies[sample] == 1 and copies == 2:
            others = [other for other in self.calls if other is not call and other.copies.get(sample)]
            return any(rows.intersection(truth.rows) for other in others for _, truth in self.matches[other])
        return call.copies[sample] == copies

    def _is_excused(self, call: Call) -> bool:
        """Whether a call that matches nothing is still not false."""
        if call.family:
            return False
        if self.lenient and call.kind != "INS" and self._ends_at_insertion(call):
            return True
        return call.is_small or self._is_at_natural(call)

    def _ends_at_insertion(self, call: Call) -> bool:
        places = [truth.start for truth in self.on_contig[call.contig] if truth.start == truth.end]
        return any(abs(place - end) <= NEAR for place in places for end in (call.start, call.end))

    def _is_second_inversion(self, call: Call, sample: str) -> bool:
        """Other callers write a record for each of an inversion's junctions."""
        if not self.lenient or call.kind != "INV":
            return False
        return any(truth.copies[sample] for _, truth in self.matches[call])
