"""A panel of known alleles, as a pangenome gives: most of the set's own, and as many that nobody in it carries."""

from pathlib import Path
from random import Random

from sets.events import DE_NOVO, Event
from sets.slices import Slice

SHARE_KNOWN = 0.85
KINDS = ("ALU", "L1", "SVA", "TY", "MEI", "DEL", "INS", "NATURAL_DEL", "NATURAL_INS")
MARGIN = 1000
Allele = tuple[int, int, str]  # start, end, new bases


def write_known(path: Path, slices: list[Slice], events: list[Event], seed: int) -> None:
    rng = Random(seed)
    lines = ["##fileformat=VCFv4.2"]
    lines += [f"##contig=<ID={piece.name},length={len(piece.sequence)}>" for piece in slices]
    lines.append("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO")
    for piece in slices:
        for start, end, alt in sorted(_panel(piece, events, rng)):
            ref = piece.sequence[start - 1 : end]
            lines.append(f"{piece.name}\t{start}\tknown{len(lines)}\t{ref}\t{ref[0]}{alt}\t.\tPASS\t.")
    path.write_text("\n".join(lines) + "\n")


def _panel(piece: Slice, events: list[Event], rng: Random) -> set[Allele]:
    alleles = set()
    for event in events:
        if event.contig != piece.name or event.kind not in KINDS or DE_NOVO in event.haplotypes:
            continue
        if rng.random() < SHARE_KNOWN:
            alleles.add((event.start, event.end, event.alt))
        decoy = _other_length(event) if event.kind.startswith("NATURAL") else _elsewhere(event, piece, rng)
        if decoy:
            alleles.add(decoy)
    return alleles


def _other_length(event: Event) -> Allele:
    """Half of a long allele, or twice a short one."""
    if max(event.span, len(event.alt)) >= 200:
        return event.start, event.start + event.span // 2, event.alt[: len(event.alt) // 2]
    return event.start, event.start + event.span * 2, event.alt * 2


def _elsewhere(event: Event, piece: Slice, rng: Random) -> Allele | None:
    start = rng.randrange(MARGIN, len(piece.sequence) - event.span - MARGIN)
    end = start + event.span
    if "N" in piece.sequence[start - 1 : end + 1]:
        return None
    return start, end, event.alt
