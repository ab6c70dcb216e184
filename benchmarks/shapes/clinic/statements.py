"""What a record of any type says: the junctions that it spells, and the copies that it changes."""

from typing import NamedTuple

from scoring.calls import MATE, Record

from shapes.check import Call
from shapes.clinic.rows import LEFT, RIGHT, Breakend, Junction

NORMAL_COPIES = 2


class CopyChange(NamedTuple):
    contig: str
    start: int
    end: int
    copies: int


def junctions_of(call: Call) -> list[Junction]:
    record = call.record
    if "DEPTHONLY" in record.info and "IMPRECISE" in record.info:
        return []
    contig, start, end = record.contig, record.position, _end(record)
    if mate := MATE.search(record.alt):
        side = RIGHT if record.alt[0] in "[]" else LEFT
        mate_side = RIGHT if "[" in record.alt else LEFT
        return [(Breakend(contig, start, side), Breakend(mate[1], int(mate[2]), mate_side))]
    if call.kind == "DEL":
        return [(Breakend(contig, start, LEFT), Breakend(contig, end, RIGHT))]
    if call.kind == "DUP":
        return [(Breakend(contig, end, LEFT), Breakend(contig, start, RIGHT))]
    if call.kind == "INV":
        return _inversion_junctions(record)
    if call.kind == "COPY":
        return _copy_junctions(record)
    return []


def _inversion_junctions(record: Record) -> list[Junction]:
    contig, start, end = record.contig, record.position, _end(record)
    lost_before, lost_after = map(int, record.info.get("INVLOSS", "0,0").split(","))
    return [
        (Breakend(contig, start - lost_before, LEFT), Breakend(contig, end, LEFT)),
        (Breakend(contig, start, RIGHT), Breakend(contig, end + lost_after, RIGHT)),
    ]


def _copy_junctions(record: Record) -> list[Junction]:
    source, first, last, strand = record.info["SOURCE"].split(",")
    head, tail = Breakend(source, int(first), RIGHT), Breakend(source, int(last), LEFT)
    if strand != "+":
        head, tail = tail, head
    resumes = record.position + int(record.info.get("LOSTLEN", 0))
    return [(Breakend(record.contig, record.position, LEFT), head), (tail, Breakend(record.contig, resumes, RIGHT))]


def changes_of(call: Call, sample: str) -> list[CopyChange]:
    record = call.record
    alleles = record.genotypes[sample].count("1")
    if call.kind == "DEL":
        return [CopyChange(record.contig, record.position, _end(record), -alleles)]
    if call.kind == "DUP":
        by_depth = record.copy_numbers.get(sample, NORMAL_COPIES) - NORMAL_COPIES
        return [CopyChange(record.contig, record.position, _end(record), max(alleles, by_depth))]
    if call.kind == "COPY":
        source, first, last, _ = record.info["SOURCE"].split(",")
        return [CopyChange(source, int(first), int(last), alleles)]
    return []


def longest_length(call: Call) -> int:
    _, above = call.record.info.get("CILEN", "0,0").split(",")
    return call.length + int(above)


def _end(record: Record) -> int:
    return int(record.info.get("END", record.position))
