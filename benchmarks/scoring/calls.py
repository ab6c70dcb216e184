"""The PASS calls of a VCF. It is read as text, since other callers' headers do not always satisfy htslib."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from varhound.core.errors import refuse
from varhound.formats import text

KINDS = ("DEL", "INV", "DUP", "INS")
LONGEST_LENIENT = 1_000_000
SHORTEST = 50
ELEMENT = re.compile(r"<INS:ME:?([^>]*)")
MATE = re.compile(r"[][](.+):(\d+)[][]")


@dataclass(frozen=True)
class Record:
    contig: str
    position: int
    name: str
    alt: str
    filter: str
    info: dict[str, str]
    genotypes: dict[str, str]
    copy_numbers: dict[str, int]  # of the samples that have a CN

    @property
    def stated_length(self) -> int:
        """The size of SVLEN, or 0 without one."""
        first = self.info.get("SVLEN", "").partition(",")[0]
        return 0 if first in ("", ".") else abs(int(first))


@dataclass(eq=False)
class Call:
    contig: str
    start: int
    end: int
    kind: str
    family: str | None  # of an element; "?" if it is not named
    length: int  # 0 if unknown
    info: dict[str, str]
    copies: dict[str, int | None]
    mate: tuple[str, int] | None = None

    @property
    def group(self) -> str:
        return "MEI" if self.family else self.kind

    @property
    def is_small(self) -> bool:
        return 0 < self.length < SHORTEST


def read_records(path: Path) -> Iterator[Record]:
    samples: list[str] = []
    for number, line in enumerate(text.lines(path), 1):
        fields = line.split("\t")
        if fields[0] == "#CHROM":
            samples = fields[9:]
        elif line and not line.startswith("#"):
            if len(fields) < 8 or not fields[1].isdigit():
                raise refuse(text.place(path, number), "is not a VCF record", "Check that this is the right file.")
            yield _parse(fields, samples)


def _parse(fields: list[str], samples: list[str]) -> Record:
    info = {}
    for item in fields[7].split(";"):
        key, _, value = item.partition("=")
        info[key] = value
    genotypes = {sample: cell.partition(":")[0] for sample, cell in zip(samples, fields[9:], strict=False)}
    copy_numbers = dict(_copy_numbers(fields, samples))
    return Record(fields[0], int(fields[1]), fields[2], fields[4], fields[6], info, genotypes, copy_numbers)


def _copy_numbers(fields: list[str], samples: list[str]) -> Iterator[tuple[str, int]]:
    for sample, cell in zip(samples, fields[9:], strict=False):
        values = dict(zip(fields[8].split(":"), cell.split(":"), strict=False))
        if values.get("CN", ".").isdigit():
            yield sample, int(values["CN"])


def read_calls(path: Path, lenient: bool) -> list[Call]:
    passing = (record for record in read_records(path) if record.filter in ("PASS", "."))
    calls = [call for call in map(_as_call, passing) if call]
    if lenient:
        return [call for call in calls if call.kind != "BND" and call.length <= LONGEST_LENIENT]
    return calls


def alt_copies(genotype: str) -> int | None:
    """Copies of the variant out of two, so a haploid 1 counts as two. None if unknown."""
    alleles = re.split(r"[/|]", genotype)
    found = sum(allele not in ("0", ".") for allele in alleles)
    if not found and "." in alleles:
        return None
    return found * 2 // len(alleles)


def _as_call(record: Record) -> Call | None:
    """Of a breakend pair, only the first record is a call."""
    kind = record.info.get("SVTYPE", record.alt.strip("<>")).partition(":")[0]
    copies = {sample: alt_copies(genotype) for sample, genotype in record.genotypes.items()}
    contig, start = record.contig, record.position
    if kind in KINDS:
        end = start if kind == "INS" else int(record.info.get("END", start))
        length = record.stated_length or end - start
        return Call(contig, start, end, kind, _family(record.alt), length, record.info, copies)
    joined = MATE.search(record.alt)
    if not joined:
        return None
    mate = (joined[1], int(joined[2]))
    return Call(contig, start, start, "BND", None, 0, record.info, copies, mate) if (contig, start) < mate else None


def _family(alt: str) -> str | None:
    element = ELEMENT.match(alt)
    if not element:
        return None
    return element[1].upper().replace("LINE1", "L1") or "?"
