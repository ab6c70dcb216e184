"""What an SNV or indel does to a transcript, for VCFs that no annotator has seen."""

from itertools import product

from varhound.annotation.consequences import CODON, SPLICE_SITE, introns
from varhound.core.dna import reverse_complement
from varhound.formats.transcripts import Transcript
from varhound.reference.genome import Genome

SPLICE_REGION = 8  # bases at each end of an intron, as the Sequence Ontology has it
AMINO_ACIDS = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
CODE = dict(zip(map("".join, product("TCAG", repeat=3)), AMINO_ACIDS, strict=True))


def small_effect(transcript: Transcript, genome: Genome, start: int, ref: str, alt: str) -> str:
    """A key of effects.HARM, or "" for a variant in an untranslated region or deep in an intron."""
    start, ref, alt = _trimmed(start, ref, alt)
    end = start + len(ref)
    exons = list(transcript.exons)
    coding = [(max(low, transcript.coding_start), min(high, transcript.coding_end)) for low, high in exons]
    coding = [(low, high) for low, high in coding if low < high]

    def touches(stretches: list[tuple[int, int]]) -> bool:
        return any(start < high and low < end for low, high in stretches)

    if touches(_intron_ends(exons, SPLICE_SITE)):
        return "loss_of_function" if coding else "exonic"
    if touches(coding):
        if len(ref) == len(alt):
            return _substitution(transcript, coding, genome, start, alt)
        return "loss_of_function" if (len(ref) - len(alt)) % CODON else "in_frame"
    inserts_at_edge = not ref and any(start in (low, high) for low, high in coding)
    if inserts_at_edge or touches(_intron_ends(exons, SPLICE_REGION)):
        return "splice_region"
    return "exonic" if not coding and touches(exons) else ""


def _trimmed(start: int, ref: str, alt: str) -> tuple[int, str, str]:
    while ref and alt and ref[0] == alt[0]:
        start, ref, alt = start + 1, ref[1:], alt[1:]
    while ref and alt and ref[-1] == alt[-1]:
        ref, alt = ref[:-1], alt[:-1]
    return start, ref, alt


def _intron_ends(exons: list[tuple[int, int]], bases: int) -> list[tuple[int, int]]:
    ends = []
    for low, high in introns(exons):
        if low < high:
            ends += [(low, low + bases), (high - bases, high)]
    return ends


def _substitution(transcript: Transcript, coding: list[tuple[int, int]], genome: Genome, start: int, alt: str) -> str:
    before = "".join(genome.fetch(transcript.contig, low, high) for low, high in coding).upper()
    after, offset = list(before), 0
    for low, high in coding:
        for position in range(max(low, start), min(high, start + len(alt))):
            after[offset + position - low] = alt[position - start]
        offset += high - low
    old, new = (_translated(bases, transcript.strand) for bases in (before, "".join(after)))
    gains_stop = new.count("*") > old.count("*")
    loses_start = old.startswith("M") and not new.startswith("M")
    if gains_stop or loses_start:
        return "loss_of_function"
    return "synonymous" if old == new else "missense"


def _translated(bases: str, strand: int) -> str:
    bases = reverse_complement(bases) if strand < 0 else bases
    starts = range(0, len(bases) - CODON + 1, CODON)
    codons = (bases[start : start + CODON] for start in starts)
    return "".join(CODE.get(codon, "X") for codon in codons)
