"""Plant one structural variant of each plain kind, at a random place."""

from dataclasses import replace

from sets.events import Event
from sets.inserts import ANY_FAMILY, Insert, family_of
from sets.planter import MOST_TRIES, Planter
from sets.slices import Slice
from varhound.core.dna import reverse_complement
from varhound.core.errors import refuse

FLANK = 300  # searched for a reference copy around an insertion
ALU_WINDOW = 1500
NEARBY = 300_000


def element(planter: Planter, family: str, pool: list[Insert], target_sites: list[int]) -> None:
    """One of the pool's sequences, with a target site duplication of one of the given lengths."""
    rng = planter.rng
    piece, start = planter.free_site(0)
    insert = rng.choice(pool)
    if rng.random() < 0.5:
        insert = insert.flipped()
    duplicated = piece.sequence[start : start + rng.choice(target_sites)]
    add_element(planter, piece, start, replace(insert, sequence=duplicated + insert.sequence), family, "random")


def add_element(planter: Planter, piece: Slice, start: int, insert: Insert, family: str, site: str) -> None:
    """The insert's sequence includes its target site duplication."""
    hits = planter.library.map(piece.sequence[start - FLANK : start + FLANK])
    hosts = [hit.ctg for hit in hits if hit.q_st < FLANK < hit.q_en]
    nested = insert.subfamily in hosts if family == ANY_FAMILY else family in map(family_of, hosts)
    event = Event(piece.name, start, start, insert.sequence, family, planter.carriers())
    planter.add(replace(event, site=site, subfamily=insert.subfamily, strand=insert.strand, nested=nested))


def absent_alu(planter: Planter) -> None:
    """The deletion of one young, full-length Alu of the reference."""
    for _ in range(MOST_TRIES):
        piece, start = planter.free_site(ALU_WINDOW)
        for hit in planter.library.map(piece.sequence[start : start + ALU_WINDOW]):
            is_whole = hit.blen > 270
            is_young = hit.mlen > 0.92 * hit.blen
            if hit.ctg.startswith("Alu") and is_whole and is_young:
                planter.add(Event(piece.name, start + hit.q_st, start + hit.q_en, "", "DEL", planter.carriers()))
                return
    raise refuse("the reference", "has too few young Alus", "Use longer human sequence, or any_genome.py.")


def rearrangement(planter: Planter, kind: str, shortest: int, longest: int) -> None:
    length = planter.length(shortest, longest)
    piece, start = planter.free_site(length)
    segment = piece.sequence[start : start + length]
    alleles = {"DEL": "", "INV": reverse_complement(segment), "DUP": segment * 2}
    planter.add(Event(piece.name, start, start + length, alleles[kind], kind, planter.carriers()))


def novel_insertion(planter: Planter) -> None:
    piece, start = planter.free_site(0)
    length = planter.length(50, 2000)
    bases = "".join(planter.rng.choices("ACGT", (3, 2, 2, 3), k=length))
    planter.add(Event(piece.name, start, start, bases, "INS", planter.carriers()))


def copy(planter: Planter) -> None:
    """A segment copied to another place, direct or inverted. Half of them land near their source."""
    length = planter.length(500, 5000)
    stays_near = planter.rng.random() < 0.5
    origin, first = planter.free_site(length)
    planter.reserve(origin.name, first, first + length)
    piece, start = _site_near(planter, origin, first) if stays_near else planter.free_site(0)
    strand = planter.rng.choice("+-")
    segment = origin.sequence[first : first + length]
    bases = segment if strand == "+" else reverse_complement(segment)
    source = f"{origin.name},{first + 1},{first + length},{strand}"
    planter.add(Event(piece.name, start, start, bases, "COPY", planter.carriers(), source=source))


def _site_near(planter: Planter, origin: Slice, position: int) -> tuple[Slice, int]:
    """Any free site will do if there is none nearby."""
    for _ in range(MOST_TRIES):
        piece, start = planter.free_site(0)
        if piece is origin and abs(start - position) < NEARBY:
            return piece, start
    return planter.free_site(0)
