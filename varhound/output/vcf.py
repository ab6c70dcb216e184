"""Write calls.vcf.gz: VCF 4.2, sorted, compressed and indexed.

The header is made from the lists of fields and filters. It holds no date and no path, so equal calls give
equal bytes.

Calls are spelled block by block, in their own order. The few records that belong elsewhere, such as the second of a
breakend pair, are spelled beforehand and wait in a temporary file.
"""

import heapq
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pysam

from varhound import __version__
from varhound.core.arrays import Bools, Ints
from varhound.core.cohort import Cohort
from varhound.core.intervals import LANE
from varhound.core.tables import GENOTYPES
from varhound.core.variants import TYPES
from varhound.formats.indexed import indexed
from varhound.genotyping.filters import FILTERS
from varhound.output.callset import CallSet
from varhound.output.formats import FORMAT, LOW_GQ, sample_columns
from varhound.output.info import INFO, Info, allele_groups, frequency_fields
from varhound.output.records import Record, records_of, symbol

Rank = tuple[int, int, int, bool]  # a record's contig, its POS, its call's row, and whether it is the mate

FORMAT_KEY, FORMAT_VERSION = "varhoundFormat", 1
ALLELES = {kind.symbol: kind.words.capitalize() for kind in TYPES.values() if kind.shape == "span"}
ALLELES["DUP"] = "A stretch of which a rearrangement has further copies"
ALLELES["INS"] = "Insertion of novel sequence, or of a copy of SOURCE"


def write_vcf(
    cohort: Cohort,
    calls: Path,
    genotypes: Path,
    genome: Path,
    genes: Path | None,
    out_vcf: Path,
    frequencies: Path | None = None,
) -> None:
    """Write `out_vcf` and `out_vcf`.tbi. With a contig over 512 Mb there is a .csi as well: see `indexed`."""
    callset = CallSet(cohort, calls, genotypes, genome, genes, frequencies)
    with (
        indexed(out_vcf, ".tbi", callset.genome.lengths, _index) as scratch,
        pysam.BGZFile(str(scratch), "wb", None) as out,
        tempfile.TemporaryFile(dir=scratch.parent) as waiting,
    ):
        out.write("".join(f"{line}\n" for line in _header(callset)).encode())
        for line in _body(callset, waiting):
            out.write(line)


def _index(vcf: Path, index: Path, csi: bool) -> None:
    pysam.tabix_index(str(vcf), preset="vcf", index=str(index), csi=csi)


def _header(callset: CallSet) -> Iterator[str]:
    yield "##fileformat=VCFv4.2"
    yield f"##source=varhound {__version__}"
    yield f"##{FORMAT_KEY}={FORMAT_VERSION}"
    for name, length in zip(callset.genome.names, callset.genome.lengths, strict=True):
        yield f"##contig=<ID={name},length={length}>"
    yield from (_declare("ALT", name, description) for name, description in _alleles(callset).items())
    yield _declare("FILTER", "PASS", "All filters passed")
    yield from (_declare("FILTER", rule.name, rule.description) for rule in FILTERS)
    yield _declare("FILTER", LOW_GQ, f"In FT only: GQ is under {callset.min_genotype_quality}")
    yield from (_declare_field("INFO", f.id, f.number, f.type, f.description) for f in _info_fields(callset))
    for group in allele_groups(callset.cohort):
        yield from (_declare_field("INFO", *declaration) for declaration in group.declarations())
    yield from (_declare_field("FORMAT", f.id, f.number, f.type, f.description) for f in FORMAT)
    fixed = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
    yield "\t".join(fixed + [sample.name for sample in callset.cohort.samples])


def _info_fields(callset: CallSet) -> list[Info]:
    return INFO + frequency_fields(callset.frequencies.by_source)


def _alleles(callset: CallSet) -> dict[str, str]:
    verbs = {"MEI": "Insertion of an element", "DEL": "Deletion of a reference element"}
    kinds = sorted(set(callset.columns("type", "family").itertuples(index=False, name=None)))
    return {
        symbol(kind, family): f"{verbs[kind]} of {family or 'unknown family'}"
        for kind, family in kinds
        if kind in verbs
    } | ALLELES


def _declare_field(section: str, key: str, number: int | str, kind: str, description: str) -> str:
    return _declare(section, f"{key},Number={number},Type={kind}", description)


def _declare(section: str, identity: str, description: str) -> str:
    quoted = " ".join(description.split()).replace("\\", "\\\\").replace('"', '\\"')
    return f'##{section}=<ID={identity},Description="{quoted}">'


def _body(callset: CallSet, waiting: BinaryIO) -> Iterator[bytes]:
    displaced = _displaced(callset)
    early = _sorted_through(waiting, _lines(callset, np.flatnonzero(displaced)))
    for _, line in heapq.merge(early, _lines(callset, np.flatnonzero(~displaced))):
        yield line


def _displaced(callset: CallSet) -> Bools:
    """The breakend pairs, and any other call that lies before an earlier row. The rest are in the VCF's order."""
    calls = callset.columns("type", "contig", "start")
    is_pair = np.asarray(calls["type"] == "BND")
    place = calls["contig"].to_numpy(np.int64) * LANE + np.maximum(calls["start"].to_numpy(), 1)
    return np.asarray(is_pair | (place < np.maximum.accumulate(place)))


def _sorted_through(file: BinaryIO, lines: Iterator[tuple[Rank, bytes]]) -> Iterator[tuple[Rank, bytes]]:
    """Sort lines with only their ranks in memory."""
    places = [(rank, file.tell(), file.write(zlib.compress(line, 1))) for rank, line in lines]
    for rank, offset, size in sorted(places):
        file.seek(offset)
        yield rank, zlib.decompress(file.read(size))


def _lines(callset: CallSet, rows: Ints) -> Iterator[tuple[Rank, bytes]]:
    groups, fields = allele_groups(callset.cohort), _info_fields(callset)
    for block in callset.blocks(GENOTYPES.columns, rows):
        counts = (group.texts(block.genotypes) for group in groups)
        for call, samples, *alleles in zip(block.calls, sample_columns(block), *counts, strict=True):
            for record in records_of(call, callset.genome):
                here = record.here
                yield (
                    (here.contig, here.base, call.row, record.is_mate),
                    b"%b\t%b\n" % (_fixed(record, fields, alleles), samples),
                )


def _fixed(record: Record, fields: list[Info], alleles: list[str]) -> bytes:
    info = [text for field in fields if (text := field.text(record))]
    return "\t".join([*record.columns(), ";".join(info + alleles)]).encode()
