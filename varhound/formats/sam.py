"""Write a pair of reads as two SAM records, from where a mapper put each of them."""

from typing import NamedTuple

from pysam import FMREVERSE, FMUNMAP, FPAIRED, FPROPER_PAIR, FREAD1, FREAD2, FREVERSE, FUNMAP

# The longest fragment that is aligned, and flagged, as a proper pair. Later stages measure their own limits.
MAX_FRAGMENT = 1000
COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


class Place(NamedTuple):
    contig: bytes
    start: int
    end: int
    reverse: bool
    mapq: int
    cigar: bytes
    edits: int


class Mate(NamedTuple):
    """A read as sequenced, and its place if it has one."""

    bases: bytes
    qualities: bytes
    place: Place | None


def pair_records(name: bytes, first: Mate, second: Mate) -> bytes:
    flag, span = FPAIRED, 0
    one, two = first.place, second.place
    if one and two and one.contig == two.contig:
        span = max(one.end, two.end) - min(one.start, two.start)
        forward, backward = (two, one) if one.reverse else (one, two)
        if one.reverse != two.reverse and forward.start < backward.end and span <= MAX_FRAGMENT:
            flag |= FPROPER_PAIR
        if (one.start, one.reverse) > (two.start, two.reverse):
            span = -span
    return _record(name, flag | FREAD1, first, two, span) + _record(name, flag | FREAD2, second, one, -span)


def _record(name: bytes, flag: int, read: Mate, other: Place | None, span: int) -> bytes:
    """An unmapped read lies at its mate's position, so that sorting keeps the two together."""
    bases, qualities, own = read
    mapq, cigar, tags = 0, b"*", b""
    if own:
        mapq, cigar, tags = own.mapq, own.cigar, b"\tNM:i:%d" % own.edits
        if own.reverse:
            flag, bases, qualities = flag | FREVERSE, bases.translate(COMPLEMENT)[::-1], qualities[::-1]
    if other:
        flag |= FMREVERSE * other.reverse
        tags += b"\tMC:Z:%b\tMQ:i:%d" % (other.cigar, other.mapq)
    flag |= FUNMAP * (not own) | FMUNMAP * (not other)
    here, there = own or other, other or own
    fields = (b"*", 0, b"*", 0)
    if here and there:
        fields = (here.contig, here.start + 1, b"=" if here.contig == there.contig else there.contig, there.start + 1)
    row = (name, flag, fields[0], fields[1], mapq, cigar, fields[2], fields[3], span, bases, qualities, tags)
    return b"%b\t%d\t%b\t%d\t%d\t%b\t%b\t%d\t%d\t%b\t%b%b\n" % row
