"""How a call is spelled in the fixed columns of a VCF: one record, or two for a breakend pair."""

import re
from dataclasses import dataclass
from urllib.parse import quote

from varhound.core.dna import reverse_complement
from varhound.core.variants import TYPES
from varhound.output.callset import Call
from varhound.reference.genome import Genome

MATE_SUFFIXES = ("_1", "_2")
STRANDS = {1: "+", -1: "-", 0: "."}
RESERVED = re.compile(r'[\s%;=,<>"\\]')


def escape(text: str) -> str:
    """Percent-encode what would end a value, as VCF 4.3 does."""
    return RESERVED.sub(lambda match: quote(match[0]), text)


def symbol(kind: str, family: str) -> str:
    """The symbolic allele, without its angle brackets."""
    return f"{TYPES[kind].svtype}:ME:{escape(family)}" if family and kind in ("MEI", "DEL") else TYPES[kind].symbol


@dataclass(frozen=True)
class Breakend:
    contig: int
    position: int
    side: int

    @property
    def base(self) -> int:
        """The 1-based position of the last base that is kept."""
        return max(1, self.position + (self.side < 0))


@dataclass(frozen=True)
class Record:
    """One line of the VCF. `is_mate` marks the second line of a breakend pair."""

    call: Call
    genome: Genome
    is_mate: bool = False

    @property
    def here(self) -> Breakend:
        return self._breakend(self.is_mate)

    @property
    def id(self) -> str:
        return self.call.id + (MATE_SUFFIXES[self.is_mate] if self.call.type == "BND" else "")

    @property
    def mate_id(self) -> str | None:
        return self.call.id + MATE_SUFFIXES[not self.is_mate] if self.call.type == "BND" else None

    def columns(self) -> list[str]:
        """CHROM to FILTER."""
        call, here = self.call, self.here
        ref = self.genome.fetch(here.contig, here.base - 1, here.base)
        ref = ref if ref in "ACGT" else "N"
        is_gain = call.type == "DUP" and bool(call.event)  # of a rearrangement, and so not in tandem
        alt = (
            self._joined(ref) if call.type == "BND" else f"<{call.type if is_gain else symbol(call.type, call.family)}>"
        )
        quality = f"{call.quality:.1f}".removesuffix(".0") if call.quality >= 0 else "."
        return [self.genome.names[here.contig], str(here.base), self.id, ref, alt, quality, call.filters or "PASS"]

    def _breakend(self, of_mate: bool) -> Breakend:
        call = self.call
        if of_mate:
            return Breakend(call.source_contig, call.source_start, call.mate_side)
        return Breakend(call.contig, call.start, call.side if call.type == "BND" else 1)

    def _joined(self, ref: str) -> str:
        """A breakend's ALT. It spells inserted bases on the forward strand of its own contig."""
        there = self._breakend(not self.is_mate)
        bracket = "]" if there.side > 0 else "["
        mate = f"{bracket}{self.genome.names[there.contig]}:{there.base}{bracket}"
        outward = self._inserted_outward()
        if self.here.side > 0:
            return ref + outward + mate
        return mate + reverse_complement(outward) + ref

    def _inserted_outward(self) -> str:
        """The bases between the two breakends, read away from this one."""
        bases = self.call.left_sequence
        return reverse_complement(bases) if self.is_mate else bases


def records_of(call: Call, genome: Genome) -> list[Record]:
    return [Record(call, genome), Record(call, genome, is_mate=True)] if call.type == "BND" else [Record(call, genome)]
