"""What one ALT of another caller's record says of its variant.

Publishers spell the same things in many ways. Those are known here, so that a record means the same in `sites` as in
`frequencies`. Positions are those of the VCF. A number that cannot be read raises ValueError.
"""

import re
from typing import NamedTuple

from varhound.alleles.spelled import Allele, trimmed
from varhound.core.dna import reverse_complement
from varhound.output.site_fields import BREAKEND

BASES = re.compile("[ACGTN]+")
COPY_STATE = re.compile(r"CN(=?)(\d+)")  # CN2 is a haplotype's copies, and CN=2 a sample's
INTERVAL = re.compile(r"([A-Z]+)_([^,]+):(\d+)-(\d+)")
BREAKENDS = ("BND", "CTX", "TRA")
# The sides of two breakends, as Delly's CT and as the STRANDS of Lumpy and gnomAD-SV.
SIDES = {"3to5": (1, -1), "5to3": (-1, 1), "3to3": (1, 1), "5to5": (-1, -1)}
SIDES |= {"+-": (1, -1), "-+": (-1, 1), "++": (1, 1), "--": (-1, -1)}
# Of gnomAD-SV's filters, these describe a true variant: one with many copy states, or one that over 99% of people have
# twice. Its others doubt the variant or its genotypes.
NO_DOUBT = frozenset(["PASS", ".", "MULTIALLELIC", "REFERENCE_ARTIFACT"])
# Where these stand in INFO, no read was seen to cross or span the junction.
DEPTH_MARKS = (
    ";ALGORITHMS=depth;",  # gnomAD-SV and GATK-SV
    ";POSMIN=",  # gnomAD's exomes
    ";SVTYPE=CNV;",  # DRAGEN, Canvas, Delly, 1000 Genomes
    ";CS=DUP_gs;",  # 1000 Genomes' two callers of gains from depth
    ";CS=DUP_uwash;",
    ";FOLD_CHANGE=",  # CNVkit
    ";natorRD=",  # CNVnator
    ";DEPTHONLY;",  # varhound
)
BOUNDS = {"CIPOS": ("POSMIN", "POSMAX"), "CIEND": ("ENDMIN", "ENDMAX")}  # the same ranges in gnomAD's exomes
NARROW_RANGE = 10  # callers give as much around a junction that reads cross
LONGEST_ELEMENT = 20_000  # xTea's SVLEN can be a distance to a transduction's source
LONGEST_LANDING = 2000  # from an insertion's POS to its END; a further END is that of its source

Offsets = tuple[int | None, int | None]  # how far a range reaches down and up; None where the record does not say


class Interval(NamedTuple):
    """One part of a complex event of gnomAD-SV."""

    kind: str
    contig: str
    start: int
    end: int


class Mate(NamedTuple):
    """What a breakend is joined to. `sides` are the breakend's and the mate's, if the record tells them."""

    contig: str
    position: int
    sides: tuple[int, int] | None
    inserted: str = ""


class ForeignAllele:
    """INFO is searched and not split, since gnomAD-SV's has over a thousand keys."""

    __slots__ = ("_info", "_texts", "alleles", "alt", "columns", "detail", "kind", "number", "position")

    def __init__(self, columns: list[str], number: int) -> None:
        alts = columns[4].split(",")
        self.columns, self.number, self.alleles = columns, number, len(alts)
        self.position, self.alt = int(columns[1]), alts[number]
        self._info = f";{columns[7]};"
        self._texts: dict[str, str] = {}
        symbol = self.alt.strip("<>").upper() if self.alt.startswith("<") else ""
        self.kind, _, self.detail = symbol.partition(":")
        if "[" in self.alt or "]" in self.alt:
            self.kind = "BND"

    def has(self, key: str) -> bool:
        return f";{key}=" in self._info or f";{key};" in self._info

    def text(self, key: str) -> str:
        """The value for all ALTs. Empty if it is absent or `.`."""
        if key not in self._texts:
            self._texts[key] = self._find(key)
        return self._texts[key]

    def _find(self, key: str) -> str:
        found = self._info.find(f";{key}=")
        if found < 0:
            return ""
        start = found + len(key) + 2
        value = self._info[start : self._info.index(";", start)]
        return "" if value == "." else value

    def own(self, key: str) -> str:
        """Of a key that has a value for each ALT. The list may start with REF's."""
        values = self.text(key).split(",")
        if len(values) - self.alleles not in (0, 1):
            return ""
        value = values[self.number - self.alleles]
        return "" if value == "." else value

    def value(self, key: str) -> str:
        """Of a key that has a value for each ALT, or one for all."""
        text = self.text(key)
        return self.own(key) if "," in text else text

    def integer(self, key: str) -> int:
        """0 if it is absent. SURVIVOR writes lengths with decimals."""
        return int(self.value(key).partition(".")[0] or 0)

    def bases(self, key: str) -> str:
        """Empty unless some base is known."""
        bases = self.value(key).upper().removeprefix("+")  # as in xTea's TSD
        return bases if BASES.fullmatch(bases) and bases.strip("N") else ""

    def pair(self, key: str) -> list[str]:
        """Of a key that has two values for each ALT, or two for all, or one for both ways. CNVkit adds brackets."""
        text = self.text(key).strip("()") or "."
        values = text.split(",") if "," in text else [text, text]
        first = 2 * self.number if len(values) == 2 * self.alleles else 0
        return values[first : first + 2]

    @property
    def is_doubted(self) -> bool:
        """By a filter. gnomAD-SV calls every breakend UNRESOLVED, and its exomes' filter only asks for rarity."""
        filters = set(self.columns[6].split(";")) - NO_DOUBT
        if self.kind == "BND":
            filters.discard("UNRESOLVED")
        return bool(filters) and not self.text("SF")

    @property
    def is_from_depth(self) -> bool:
        """Or from an array's probes, for which dbVar leaves a range open."""
        is_open = any(self.pair(key).count(".") == 1 for key in BOUNDS)
        return is_open or self.kind.startswith("CN=") or any(mark in self._info for mark in DEPTH_MARKS)

    @property
    def is_precise(self) -> bool:
        """Not every caller flags a wide range as IMPRECISE. Microhomology gives a range to an exact junction."""
        if ";IMPRECISE;" in self._info:
            return False
        reach = max(self.reach("CIPOS"), self.reach("CIEND"))
        return reach <= NARROW_RANGE or reach <= NARROW_RANGE + self.integer("HOMLEN")

    def offsets(self, key: str) -> Offsets:
        """Of CIPOS or the like. CNVkit leaves the sign off the first."""
        down, up = (None if value == "." else abs(int(value)) for value in self.pair(key))
        if down is None and key in BOUNDS and self.text("POSMIN"):
            lowest, highest = map(self.integer, BOUNDS[key])
            stated = self.position if key == "CIPOS" else self.end
            return max(stated - lowest, 0), max(highest - stated, 0)
        return down, up

    def reach(self, key: str) -> int:
        """The greater of the `offsets`."""
        return max(offset or 0 for offset in self.offsets(key))

    @property
    def end(self) -> int:
        """Of a span. An END at POS, or just after it, only holds the place."""
        end = self.integer("END")
        return end if end > self.position + 1 else self.position + abs(self.integer("SVLEN"))

    @property
    def usual_copies(self) -> int:
        """Of a sample. On X they are a female's."""
        return 1 if self.columns[0].removeprefix("chr") == "Y" else 2

    @property
    def copy_change(self) -> str:
        """DEL or DUP, if ALT is a number of copies and not the usual one."""
        if not (state := COPY_STATE.fullmatch(self.kind)):
            return ""
        copies, usual = int(state[2]), self.usual_copies if state[1] else 1
        if copies == usual:
            return ""
        return "DEL" if copies < usual else "DUP"

    @property
    def inserted_length(self) -> int:
        """0 where unknown, which callers also write as -1 or 1."""
        length = abs(self.integer("SVLEN"))
        is_distance = self.is_element and length > LONGEST_ELEMENT
        return 0 if length <= 1 or is_distance else length

    @property
    def is_element(self) -> bool:
        return self.detail.partition(":")[0] == "ME"

    def landing(self, length: int) -> tuple[int, int]:
        """POS and END of an insertion, in order: it lies between them. Some callers only add its length to POS."""
        end = self.integer("END") or self.position
        distance = end - self.position
        adds_length = abs(distance - length) <= 1 and not self.text("ALGORITHMS")  # gnomAD-SV never does
        if adds_length or abs(distance) > LONGEST_LANDING:
            return self.position, self.position
        return min(self.position, end), max(self.position, end)

    @property
    def element_span(self) -> tuple[int, int]:
        """On the consensus, 0-based, or else 0 to 0. RetroSeq's MEINFO repeats the place in the genome."""
        _, first, last, *_ = [*self.text("MEINFO").split(","), "", ""]
        if not (first.isdecimal() and last.isdecimal()) or int(first) == self.position:
            return 0, 0
        return (int(first) - 1, int(last)) if 0 < int(first) <= int(last) <= LONGEST_ELEMENT else (0, 0)

    def intervals(self, key: str = "CPX_INTERVALS") -> list[Interval]:
        found = INTERVAL.findall(self.text(key))
        return [Interval(kind, name, int(start), int(end)) for kind, name, start, end in found if int(start) < int(end)]

    @property
    def source(self) -> Interval | None:
        """What a complex event inserts at POS. Its kind is INV if the copy is inverted."""
        if self.text("CPX_TYPE") not in ("dDUP", "dDUP_iDEL", "INS_iDEL"):
            return None
        parts = [part for part in self.intervals() + self.intervals("SOURCE") if part.kind != "DEL"]
        inverted = [part for part in parts if part.kind == "INV"]
        return next(iter(inverted + parts), None)

    @property
    def mate(self) -> Mate | None:
        if match := BREAKEND.fullmatch(self.alt):
            leading, bracket, contig, position, trailing = match.groups()
            if self.text("NSAMPLES") and self.text("OCC"):  # SVDB's export writes the same brackets for every pair
                return Mate(contig, int(position), None)
            sides = 1 if leading else -1, 1 if bracket == "]" else -1
            return Mate(contig, int(position), sides, leading[1:] or reverse_complement(trailing[:-1]))
        contig = self.text("CHR2") or self.columns[0]
        stated = self.integer("POS2") or self.integer("END2") or self._mate_by_end(contig)
        strands = self.text("CT") or self.text("STRANDS")[:2] or self.text("UNRESOLVED_TYPE")[-2:]
        return Mate(contig, stated, SIDES.get(strands)) if stated else None

    @property
    def mate_offsets(self) -> Offsets:
        """GRIDSS has a key of its own. Manta states only this breakend's range, and the mate's is about as wide."""
        if key := next(filter(self.text, ("CIRPOS", "CIEND")), ""):
            return self.offsets(key)
        reach = self.reach("CIPOS") or None
        return reach, reach

    def _mate_by_end(self, contig: str) -> int:
        """0 if END only holds the place. On the same contig, gnomAD-SV then gives the distance as SVLEN."""
        end = self.end if contig == self.columns[0] else self.integer("END")
        return 0 if end - self.position in (0, 1) else end

    @property
    def is_unanchored(self) -> bool:
        """Sniffles writes a deletion as the lost bases alone in REF, and N in ALT."""
        lengths = abs(self.integer("SVLEN")), self.integer("END") - self.position
        return self.alt.upper() == "N" and len(self.columns[3]) in lengths

    def spelled(self, contig: int) -> Allele:
        """An N in place of the base before stands for that base, and is neither lost nor gained."""
        start, ref, alt = self.position - 1, self.columns[3].upper(), self.alt.upper()
        if self.is_unanchored:
            return Allele(contig, start, start + len(ref), "")
        if ref.startswith("N") or alt.startswith("N"):
            start, ref, alt = start + 1, ref[1:], alt.removeprefix("N")
        return trimmed(contig, start, ref, alt)
