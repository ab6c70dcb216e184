"""Write calls.tsv, one row per call, and de_novo.tsv, its de novo rows that pass.

Genotypes are numbers of copies, because a spreadsheet turns `1/1` into a date.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from varhound.annotation.consequences import spelled
from varhound.core.atomic import atomic
from varhound.core.cohort import Cohort
from varhound.output.callset import ALLELE_COLUMNS, Block, Call, CallSet, qualified
from varhound.output.cells import cell
from varhound.output.formats import GT_SPELLINGS, gt_codes, lines, spell
from varhound.output.records import Breakend, Record

SAMPLE_PREFIX = "copies:"
STRAND_WORDS = {1: "forward", -1: "reverse", 0: None}


def source_of(call: Call, callset: CallSet) -> str | None:
    """Where a copy or a transduction came from, or a breakend's mate lies."""
    if call.source_contig < 0:
        return None
    contig = callset.genome.names[call.source_contig]
    if call.type == "BND":
        return f"{contig}:{Breakend(call.source_contig, call.source_start, call.mate_side).base}"
    return f"{contig}:{call.source_start + 1}-{call.source_end}"


@dataclass(frozen=True)
class Line:
    """The call at one place of a block."""

    block: Block
    place: int

    @property
    def callset(self) -> CallSet:
        return self.block.callset

    def names(self, quality: str) -> str:
        """The samples that have a DQ, or an SQ."""
        samples = self.callset.cohort.samples
        return ",".join(samples[sample].name for sample in qualified(self.block[quality][self.place]))

    def best(self, quality: str) -> int:
        return int(self.block[quality][self.place].max())

    def frequency(self) -> float | None:
        alleles = self.block.alleles
        return float(f"{alleles.frequency[self.place]:.4g}") if alleles.known[self.place] else None


def _notes(call: Call) -> str:
    notes = {"imprecise": not call.precise, "5p_inversion": call.inverted, "ncai": call.ncai, "mosaic": call.mosaic}
    return ",".join(note for note, holds in notes.items() if holds)


COLUMNS: dict[str, Callable[[Call, Line], object]] = {
    "id": lambda call, _: call.id,
    "contig": lambda call, line: line.callset.genome.names[call.contig],
    "position": lambda call, line: Record(call, line.callset.genome).here.base,
    "end": lambda call, _: call.end if call.has_span else None,
    "type": lambda call, _: call.type,
    "length": lambda call, _: call.length or None,
    "quality": lambda call, _: round(call.quality, 1) if call.quality >= 0 else None,
    "filter": lambda call, _: call.filters or "PASS",
    "family": lambda call, _: call.family,
    "subfamily": lambda call, _: call.subfamily,
    "strand": lambda call, _: STRAND_WORDS[call.strand],
    "tsd": lambda call, _: call.tsd,
    "poly_a": lambda call, _: call.poly_a or None,
    "source": lambda call, line: source_of(call, line.callset),
    "notes": lambda call, _: _notes(call),
    "genes": lambda call, _: ",".join(call.genes),
    "exons": lambda call, _: ",".join(call.exons),
    "allele_count": lambda _, line: line.block.alleles.found[line.place],
    "allele_number": lambda _, line: line.block.alleles.known[line.place],
    "allele_frequency": lambda _, line: line.frequency(),
    "de_novo_in": lambda call, line: line.names("dq") if call.de_novo else None,
    "de_novo_quality": lambda call, line: line.best("dq") if call.de_novo else None,
    "somatic_in": lambda call, line: line.names("sq") if call.somatic else None,
    "somatic_quality": lambda call, line: line.best("sq") if call.somatic else None,
    "mosaic_in": lambda call, _: ",".join(call.mosaic_samples),
    "consequences": lambda call, _: ",".join(spelled(call.consequences)),
    "event": lambda call, _: call.event,
}


def call_titles(callset: CallSet) -> list[str]:
    """The columns that describe a call, which `call_values` fills."""
    return [*COLUMNS, *(f"frequency:{name}" for name in callset.frequencies.by_source)]


def call_values(line: Line) -> list[object]:
    call = line.block.calls[line.place]
    frequencies = [call.frequencies.get(name) for name in line.callset.frequencies.by_source]
    return [*(value(call, line) for value in COLUMNS.values()), *frequencies]


def write_tables(
    cohort: Cohort,
    calls: Path,
    genotypes: Path,
    genome: Path,
    genes: Path | None,
    out_calls_tsv: Path,
    out_de_novo_tsv: Path,
    frequencies: Path | None = None,
) -> None:
    callset = CallSet(cohort, calls, genotypes, genome, genes, frequencies)
    titles = [*call_titles(callset), *(SAMPLE_PREFIX + sample.name for sample in cohort.samples)]
    header = "\t".join(map(cell, titles)).encode() + b"\n"
    with (
        atomic(out_calls_tsv) as calls_scratch,
        atomic(out_de_novo_tsv) as de_novo_scratch,
        calls_scratch.open("wb") as every,
        de_novo_scratch.open("wb") as de_novo,
    ):
        every.write(header)
        de_novo.write(header)
        for block in callset.blocks([*ALLELE_COLUMNS, "dq", "sq"]):
            for call, text in zip(block.calls, _texts(block), strict=True):
                every.write(text)
                if call.de_novo and not call.filters:
                    de_novo.write(text)


def _copies(genotype: str) -> str:
    copies = genotype.count("1")
    if "." not in genotype:
        return str(copies)
    return f"{copies}+" if copies else ""


def _texts(block: Block) -> Iterator[bytes]:
    spellings = [f"\t{_copies(genotype)}" for genotype in GT_SPELLINGS]
    for place, copies in enumerate(lines(spell(spellings, gt_codes(block)))):
        cells = map(cell, call_values(Line(block, place)))
        yield "\t".join(cells).encode() + copies + b"\n"
