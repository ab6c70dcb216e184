"""Judge varhound's PASS calls in a strain by its own finished assembly.

    python benchmarks/assemblies.py SET/reference.fa DONOR calls.vcf.gz [--list]

The truth of strains.py lists only gaps within long alignments, and so lacks islands and rearrangements. Here the
reference around each call is aligned to the donor. A call is false if one alignment runs through all its breakpoints,
and gains or loses nothing like the call's length there. Records that change the length by under 50 bases are left out.
"""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

import mappy
import pysam

FLANK = 1500  # of reference, on either side of a breakpoint
NEAR = 200  # an alignment's gaps count within this of the call, since repeats let them slide
SHORTEST, SIMILAR = 50, 0.5
BORNE_OUT, WRONG_SIZE, FALSE = "borne out", "a variant of another size", "false"


def gaps_through(donor: Any, reference: dict[str, str], contig: str, start: int, end: int) -> list[int] | None:
    """The bases that the donor gains at each gap near a stretch, or None if no alignment runs through it."""
    first = max(start - FLANK, 0)
    bases = reference[contig][first : end + FLANK]
    low, high = max(start - first - NEAR, 0), min(end - first + NEAR, len(bases))
    through = [hit for hit in donor.map(bases) if hit.q_st <= low and high <= hit.q_en]
    hit = max(through, key=lambda hit: hit.mlen, default=None)
    if hit is None:
        return None
    position, gains = hit.q_st, []
    for length, operation in hit.cigar[:: hit.strand]:
        is_lost = operation == pysam.CINS  # the reference is the query
        if operation != pysam.CMATCH and position <= high and low <= position + length * is_lost:
            gains.append(-length if is_lost else length)
        position += length * (operation != pysam.CDEL)
    return gains


def verdict(call: pysam.VariantRecord, donor: Any, reference: dict[str, str]) -> str:
    kind, length = call.info["SVTYPE"], abs(call.info.get("SVLEN", [0])[0])
    end = call.stop + call.info.get("LOSTLEN", 0)
    stretches = [(call.pos, end)] if kind in ("DEL", "INS") else [(call.pos, call.pos), (end, end)]
    found = [gaps_through(donor, reference, call.contig, *stretch) for stretch in stretches]
    if any(gains is None for gains in found):
        return BORNE_OUT
    sign = -1 if kind == "DEL" else 1
    changed = sum(sign * gain for gains in found for gain in gains or () if sign * gain > 0)
    if changed < SIMILAR * SHORTEST or max(abs(gain) for gains in found for gain in gains or [0]) < SIMILAR * SHORTEST:
        return FALSE
    is_sized = "EVENT" not in call.info and call.info.get("CILEN", (0, 0))[1] < length
    return WRONG_SIZE if is_sized and min(changed, length) < SIMILAR * max(changed, length) else BORNE_OUT


def verdicts(reference: Path, donor: Path, vcf: Path) -> dict[str, str]:
    """By the calls' IDs."""
    aligner = mappy.Aligner(str(donor), preset="asm20")
    genome = {name: bases for name, bases, _ in mappy.fastx_read(str(reference))}
    with pysam.VariantFile(str(vcf)) as records:
        passing = [call for call in records if "PASS" in call.filter and any(call.samples[0]["GT"])]
    long = [call for call in passing if abs(call.info.get("SVLEN", [SHORTEST])[0]) >= SHORTEST]
    return {str(call.id): verdict(call, aligner, genome) for call in long}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("reference", "donor", "vcf"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--list", action="store_true", help="name each call that is not borne out")
    args = parser.parse_args()
    judged = verdicts(args.reference, args.donor, args.vcf)
    for name, found in judged.items():
        if args.list and found != BORNE_OUT:
            print(name, found, sep="\t")
    print(", ".join(f"{count} {found}" for found, count in Counter(judged.values()).most_common()))


if __name__ == "__main__":
    main()
