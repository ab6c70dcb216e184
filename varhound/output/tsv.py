"""Write calls.tsv, one row per call, and de_novo.tsv, its de novo rows that pass.

Genotypes are numbers of copies, because a spreadsheet turns `1/1` into a date.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from varhound.core.arrays import Ints
from varhound.core.atomic import atomic
from varhound.core.cohort import Cohort
from varhound.output.callset import Call, CallSet
from varhound.output.cells import cell
from varhound.output.formats import GT_SPELLINGS, Block, gt_codes, lines, spell
from varhound.output.records import Breakend, Record

SAMPLE_PREFIX = "copies:"
COPIES = {".": "", "./.": "", "0": "0", "1": "1", "0/0": "0", "0/1": "1", "1/1": "2", "./1": "1+"}
STRANDS = {1: "forward", -1: "reverse", 0: None}
BLOCK_CALLS = 5000


def source_of(call: Call, callset: CallSet) -> str | None:
    """Where a copy or a transduction came from, or a breakend's mate lies."""
    if call.source_contig < 0:
        return None
    contig = callset.genome.names[call.source_contig]
    if call.type == "BND":
        return f"{contig}:{Breakend(call.source_contig, call.source_start, call.mate_side).base}"
    return f"{contig}:{call.source_start + 1}-{call.source_end}"


def _names(samples: list[int], callset: CallSet) -> str:
    return ",".join(callset.cohort.samples[sample].name for sample in samples)


def _best(quality: str, call: Call, callset: CallSet) -> int:
    return int(callset.genotypes[quality][call.row].max())


def _frequency(call: Call, callset: CallSet) -> float | None:
    return float(f"{callset.alleles.frequency[call.row]:.4g}") if callset.alleles.known[call.row] else None


def _notes(call: Call) -> str:
    notes = {"imprecise": not call.precise, "5p_inversion": call.inverted, "ncai": call.ncai, "mosaic": call.mosaic}
    return ",".join(note for note, holds in notes.items() if holds)


COLUMNS: dict[str, Callable[[Call, CallSet], object]] = {
    "id": lambda call, _: call.id,
    "contig": lambda call, callset: callset.genome.names[call.contig],
    "position": lambda call, callset: Record(call, callset.genome).here.base,
    "end": lambda call, _: call.end if call.has_span else None,
    "type": lambda call, _: call.type,
    "length": lambda call, _: call.length or None,
    "quality": lambda call, _: round(call.quality, 1) if call.quality >= 0 else None,
    "filter": lambda call, _: call.filters or "PASS",
    "family": lambda call, _: call.family,
    "subfamily": lambda call, _: call.subfamily,
    "strand": lambda call, _: STRANDS[call.strand],
    "tsd": lambda call, _: call.tsd,
    "poly_a": lambda call, _: call.poly_a or None,
    "source": source_of,
    "notes": lambda call, _: _notes(call),
    "genes": lambda call, _: ",".join(call.genes),
    "exons": lambda call, _: ",".join(call.exons),
    "allele_count": lambda call, callset: callset.alleles.found[call.row],
    "allele_number": lambda call, callset: callset.alleles.known[call.row],
    "allele_frequency": _frequency,
    "de_novo_in": lambda call, callset: _names(callset.de_novo_samples(call), callset),
    "de_novo_quality": lambda call, callset: _best("dq", call, callset) if call.de_novo else None,
    "somatic_in": lambda call, callset: _names(callset.somatic_samples(call), callset),
    "somatic_quality": lambda call, callset: _best("sq", call, callset) if call.somatic else None,
}


def write_tables(
    cohort: Cohort,
    calls: Path,
    genotypes: Path,
    genome: Path,
    genes: Path | None,
    out_calls_tsv: Path,
    out_de_novo_tsv: Path,
) -> None:
    callset = CallSet.load(cohort, calls, genotypes, genome, genes)
    _write(callset, np.arange(len(callset.table)), out_calls_tsv)
    _write(callset, np.flatnonzero(callset.passed & callset.table["de_novo"].to_numpy()), out_de_novo_tsv)


def _write(callset: CallSet, rows: Ints, path: Path) -> None:
    header = [*COLUMNS, *(SAMPLE_PREFIX + sample.name for sample in callset.cohort.samples)]
    spellings = [f"\t{COPIES[genotype]}" for genotype in GT_SPELLINGS]
    with atomic(path) as scratch, scratch.open("wb") as out:
        out.write("\t".join(map(cell, header)).encode() + b"\n")
        for first in range(0, len(rows), BLOCK_CALLS):
            block = Block(callset, rows[first : first + BLOCK_CALLS])
            for call, copies in zip(callset.calls(block.rows), lines(spell(spellings, gt_codes(block))), strict=True):
                out.write("\t".join(cell(value(call, callset)) for value in COLUMNS.values()).encode() + copies + b"\n")
