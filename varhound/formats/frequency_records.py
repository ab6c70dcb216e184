"""The alleles of one record of a population's call set, and how frequent each is.

gnomAD-SV has symbolic alleles, copy states and complex events; 1000 Genomes has copies per haplotype and elements;
HGSVC spells its alleles out and may give only genotypes. A number that cannot be read raises ValueError.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf

from varhound.alleles.spelled import trimmed
from varhound.formats.foreign_records import BASES, LONGEST_ELEMENT, SIDES
from varhound.output.site_fields import BREAKEND

SHORTEST = 10  # bases gained or lost; less is a small variant
SPANS = ("DEL", "DUP", "INV")
NO_FAULT = frozenset(["PASS", ".", "MULTIALLELIC"])
DISPERSED = ("dDUP", "dDUP_iDEL", "INS_iDEL")  # gnomAD-SV's complex events that insert their SOURCE at POS
COPY_STATE = re.compile(r"CN(=?)(\d+)")  # CN2 is a haplotype's copies, and CN=2 a sample's
INTERVAL = re.compile(r"([A-Z]+)_([^,]+):(\d+)-(\d+)")
# On a sex chromosome: the usual copies, and how gnomAD-SV v2 and v4 name the keys of the sex that has as many.
BY_SEX = {"X": (2, ("FEMALE_{}", "{}_XX", "{}")), "Y": (1, ("MALE_{}", "{}_XY", "{}"))}


@dataclass(slots=True)
class Variant:
    """A call or a source's allele, as far as matching needs it. A breakend pair's `end` lies on `mate_contig`."""

    kind: str  # DEL, DUP, INV, INS or BND
    contig: int
    start: int
    end: int
    length: int = 0  # 0 where unknown
    length_range: tuple[float, float] | None = None
    start_margin: int = 0
    end_margin: int = 0
    precise: bool = True
    family: str = ""
    repeat: tuple[int, int] | None = None  # the stretch anywhere in which the same allele may be spelled
    mate_contig: int = -1
    sides: tuple[int, int] | None = None
    alt: int = 0  # its number among the record's ALTs
    frequency: float | None = None  # only of a copy state, since that is not its ALT's


class Record:
    """One line. INFO is searched and not split, since gnomAD-SV's has hundreds of keys."""

    __slots__ = ("_columns", "_contigs", "_info", "alts", "contig", "position")

    def __init__(self, columns: list[str], contigs: Mapping[str, int]) -> None:
        self._columns, self._contigs = columns, contigs
        self._info = f";{columns[7]};"
        self.contig, self.position = contigs[columns[0]], int(columns[1])
        self.alts = columns[4].split(",")

    def variants(self) -> list[Variant]:
        """A record that failed a filter has none: a frequency that its own source doubts must not hide a call."""
        if self._columns[6] != "PASS" and not self._is_trusted():
            return []
        found = []
        for number, alt in enumerate(self.alts):
            for variant in self._of_alt(number, alt):
                variant.alt = number
                found.append(variant)
        return found

    def frequency(self, alt: int) -> float | None:
        """From AF, else from AC and AN, else from the genotypes."""
        if stated := self._value("AF", alt):
            return _share(float(stated))
        count, total = self._value("AC", alt), self._text("AN")
        if count and total:
            return _share(int(count) / int(total)) if int(total) else None
        alleles: Counter[str] = Counter()
        for genotype, samples in self._sample_values("GT").items():
            for allele in re.findall(r"\d+", genotype):
                alleles[allele] += samples
        return alleles[str(alt + 1)] / alleles.total() if alleles else None

    def _is_trusted(self) -> bool:
        """gnomAD-SV marks every breakend as UNRESOLVED."""
        faults = set(self._columns[6].split(";")) - NO_FAULT
        return not faults or (faults == {"UNRESOLVED"} and self._text("SVTYPE") == "BND")

    def _text(self, key: str) -> str:
        """Empty if it is absent or `.`."""
        found = self._info.find(f";{key}=")
        if found < 0:
            return ""
        start = found + len(key) + 2
        value = self._info[start : self._info.index(";", start)]
        return "" if value == "." else value

    def _value(self, key: str, alt: int) -> str:
        """One ALT's value of a key that has one for each. A list may start with REF's."""
        values = self._text(key).split(",")
        if len(values) - len(self.alts) not in (0, 1):
            return ""
        value = values[alt - len(self.alts)]
        return "" if value == "." else value

    def _size(self, key: str, alt: int) -> int:
        """Of a key that has one value for each ALT, or one for all. 0 if it is absent."""
        text = self._text(key)
        return int((self._value(key, alt) if "," in text else text) or 0)

    def _margin(self, key: str) -> int:
        text = self._text(key)
        if not text:
            return 0
        margins = [abs(int(value)) for value in text.split(",") if value != "."]
        return max(margins, default=0)

    def _sample_values(self, key: str) -> Counter[str]:
        """How many samples have each value of a FORMAT key."""
        if len(self._columns) < 9:
            return Counter()
        layout, *samples = self._columns[8].split("\t")
        if key not in (keys := layout.split(":")):
            return Counter()
        place = keys.index(key)
        split = (sample.split(":", place + 1) for sample in samples)
        return Counter(values[place] for values in split if len(values) > place)

    def _of_alt(self, number: int, alt: str) -> list[Variant]:
        if not alt.startswith("<"):
            return self._joined(alt) if "[" in alt or "]" in alt else self._spelled(alt.upper())
        kind, _, detail = alt[1:-1].upper().partition(":")
        if kind in SPANS:
            return self._span(kind, number)
        if kind == "INS":
            return [self._insertion(detail, number)]
        if kind in ("BND", "CTX", "TRA"):
            return self._symbolic_breakend()
        if kind == "CPX":
            return self._complex()
        if kind in ("CNV", "MCNV") and not detail:
            return self._copy_states(number)
        if state := COPY_STATE.fullmatch(kind):
            return self._copy_allele(number, int(state[2]), of_sample=bool(state[1]))
        return []

    def _located(self, variant: Variant) -> Variant:
        """With what the record says about how well its place is known."""
        info = self._info
        variant.precise = ";IMPRECISE;" not in info and ";ALGORITHMS=depth;" not in info
        if ";CI" in info:
            variant.start_margin, variant.end_margin = self._margin("CIPOS"), self._margin("CIEND")
        if ";REPEATSPAN=" in info:
            first, last = self._text("REPEATSPAN").split(",")
            variant.repeat = int(first) - 1, int(last)
        return variant

    def _span(self, kind: str, number: int) -> list[Variant]:
        start = self.position
        end = self._size("END", number)
        if end <= start + 1:
            end = start + abs(self._size("SVLEN", number))
        return [self._located(Variant(kind, self.contig, start, end, end - start))] if end > start else []

    def _insertion(self, detail: str, number: int) -> Variant:
        length = self._size("SVLEN", number)
        variant = Variant("INS", self.contig, self.position, self.position, length if length > 1 else 0)
        if detail.startswith("ME"):
            variant.family = detail.partition(":")[2] or self._text("MEINFO").partition(",")[0]
            variant.length = variant.length if length <= LONGEST_ELEMENT else 0
        if ";CILEN=" in self._info and (around := self._text("CILEN")).count(",") == 1 and "." not in around:
            low, high = map(int, around.split(","))
            variant.length_range = variant.length + low, (variant.length + high) or inf
        return self._located(variant)

    def _spelled(self, alt: str) -> list[Variant]:
        ref = self._columns[3].upper()
        if len(ref) >= SHORTEST and self._text("SVTYPE") == "INV":
            return [Variant("INV", self.contig, self.position, self.position + len(ref) - 1, len(ref) - 1)]
        gain = len(alt) - len(ref)
        if abs(gain) < SHORTEST or not BASES.fullmatch(alt):
            return []
        allele = trimmed(self.contig, self.position - 1, ref, alt)
        start, end = allele.start, allele.end
        variant = Variant("INS", self.contig, start, start, gain)
        if gain < 0:
            variant = Variant("DEL", self.contig, start, end, -gain)
        if min(end - start, len(allele.bases)) > abs(gain):  # a whole haplotype, with the change somewhere in it
            variant.repeat = start, end
        return [self._located(variant)]

    def _joined(self, alt: str) -> list[Variant]:
        if not (match := BREAKEND.fullmatch(alt)):
            return []
        leading, bracket, name, base, _ = match.groups()
        return self._breakend(name, int(base), (1 if leading else -1, 1 if bracket == "]" else -1))

    def _symbolic_breakend(self) -> list[Variant]:
        base = self._text("POS2") or self._text("END2") or self._text("END")
        strands = self._text("CT") or self._text("STRANDS")[:2] or self._text("UNRESOLVED_TYPE")[-2:]
        return self._breakend(self._text("CHR2") or self._columns[0], int(base), SIDES.get(strands)) if base else []

    def _breakend(self, name: str, base: int, sides: tuple[int, int] | None) -> list[Variant]:
        if name not in self._contigs:
            return []
        variant = Variant("BND", self.contig, self.position, base, mate_contig=self._contigs[name], sides=sides)
        return [self._located(variant)]

    def _complex(self) -> list[Variant]:
        """Each part of the event, as those are called one by one."""
        found = []
        for kind, name, start, end in INTERVAL.findall(self._text("CPX_INTERVALS")):
            if kind in SPANS and name in self._contigs and int(start) < int(end):
                found.append(Variant(kind, self._contigs[name], int(start), int(end), int(end) - int(start)))
        if self._text("CPX_TYPE") in DISPERSED:
            source = INTERVAL.match(self._text("SOURCE"))
            length = int(source[4]) - int(source[3]) if source else 0
            found.append(Variant("INS", self.contig, self.position, self.position, max(length, 0)))
        return found

    def _copy_allele(self, number: int, copies: int, of_sample: bool) -> list[Variant]:
        if not of_sample:
            return [] if copies == 1 else self._span("DUP" if copies else "DEL", number)
        usual, keys = self._usual_copies()
        stated = next(filter(None, (self._value(key.format("AF"), number) for key in keys)), "")
        share = _share(float(stated)) if stated else self.frequency(number)
        return [] if share is None else self._changes(number, {copies: share}, usual)

    def _copy_states(self, number: int) -> list[Variant]:
        """A <CNV>. Where only the share of all changes is given, it stands for losses and for gains."""
        usual, keys = self._usual_copies()
        lists = (self._text(key.format(name)) for key in keys for name in ("CN_FREQ", "CN_COUNT"))
        listed = next(filter(None, lists), "")
        weights = dict(enumerate(map(float, listed.split(",")))) if listed else {}
        if not weights:
            samples = self._sample_values("CN")
            weights = {int(copies): count for copies, count in samples.items() if copies.isdecimal()}
        if total := sum(weights.values()):
            return self._changes(number, {copies: weight / total for copies, weight in weights.items()}, usual)
        changed = self._text("CN_NONREF_FREQ")
        share = _share(float(changed)) if changed else None
        return [replace(span, frequency=share) for kind in ("DEL", "DUP") for span in self._span(kind, number)]

    def _usual_copies(self) -> tuple[int, tuple[str, ...]]:
        return BY_SEX.get(self._columns[0].removeprefix("chr"), (2, ("{}",)))

    def _changes(self, number: int, shares: Mapping[int, float], usual: int) -> list[Variant]:
        """Allele frequencies from the samples' share at each copy number: each copy off is one haplotype changed."""
        frequencies: dict[str, float] = {}
        for copies, share in shares.items():
            if copies != usual:
                kind = "DEL" if copies < usual else "DUP"
                frequencies[kind] = frequencies.get(kind, 0) + share * min(abs(copies - usual) / usual, 1)
        spans = (span for kind in frequencies for span in self._span(kind, number))
        return [replace(span, frequency=frequencies[span.kind], precise=False) for span in spans]


def _share(value: float) -> float | None:
    """Some tools write `nan` where no sample was called."""
    if value < 0 or value > 1:
        raise ValueError(f"{value:g} is no frequency")
    return value if value >= 0 else None
