"""Write calls.vcf.gz: VCF 4.2, sorted, compressed and indexed.

The header is made from the lists of fields and filters. It holds no date and no path, so equal calls give
equal bytes.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pysam

from varhound import __version__
from varhound.core.cohort import Cohort
from varhound.core.variants import TYPES
from varhound.genotyping.filters import FILTERS
from varhound.output.callset import CallSet
from varhound.output.formats import FORMAT, LOW_GQ, Block, Format, sample_columns
from varhound.output.indexed import indexed
from varhound.output.info import Info, info_fields
from varhound.output.records import Record, records_of, symbol

FORMAT_KEY, FORMAT_VERSION = "varhoundFormat", 1
BLOCK_GENOTYPES = 50_000  # spelled at once; small enough to stay in the processor's cache
ALLELES = {kind.symbol: kind.words.capitalize() for kind in TYPES.values() if kind.shape == "span"}
ALLELES["INS"] = "Insertion of novel sequence, or of a copy of SOURCE"


def write_vcf(cohort: Cohort, calls: Path, genotypes: Path, genome: Path, genes: Path | None, out_vcf: Path) -> None:
    """Write `out_vcf` and `out_vcf`.tbi. With a contig over 512 Mb there is a .csi as well: see `indexed`."""
    callset = CallSet.load(cohort, calls, genotypes, genome, genes)
    info = info_fields(callset)
    with (
        indexed(out_vcf, ".tbi", callset.genome.lengths, _index) as scratch,
        pysam.BGZFile(str(scratch), "wb", None) as out,
    ):
        out.write("".join(f"{line}\n" for line in _header(callset, info)).encode())
        for text in _body(callset, info):
            out.write(text)


def _index(vcf: Path, index: Path, csi: bool) -> None:
    pysam.tabix_index(str(vcf), preset="vcf", index=str(index), csi=csi)


def _header(callset: CallSet, info: list[Info]) -> Iterator[str]:
    yield "##fileformat=VCFv4.2"
    yield f"##source=varhound {__version__}"
    yield f"##{FORMAT_KEY}={FORMAT_VERSION}"
    for name, length in zip(callset.genome.names, callset.genome.lengths, strict=True):
        yield f"##contig=<ID={name},length={length}>"
    yield from (_declare("ALT", name, description) for name, description in _alleles(callset).items())
    yield _declare("FILTER", "PASS", "All filters passed")
    yield from (_declare("FILTER", rule.name, rule.description) for rule in FILTERS)
    yield _declare("FILTER", LOW_GQ, f"In FT only: GQ is under {callset.min_genotype_quality}")
    yield from (_declare_field("INFO", field) for field in info)
    yield from (_declare_field("FORMAT", field) for field in FORMAT)
    fixed = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
    yield "\t".join(fixed + [sample.name for sample in callset.cohort.samples])


def _alleles(callset: CallSet) -> dict[str, str]:
    verbs = {"MEI": "Insertion of an element", "DEL": "Deletion of a reference element"}
    kinds = sorted(set(zip(callset.table["type"], callset.table["family"], strict=True)))
    return {symbol(kind, family): f"{verbs[kind]} of {family}" for kind, family in kinds if kind in verbs} | ALLELES


def _declare_field(section: str, field: Info | Format) -> str:
    return _declare(section, f"{field.id},Number={field.number},Type={field.type}", field.description)


def _declare(section: str, identity: str, description: str) -> str:
    quoted = " ".join(description.split()).replace("\\", "\\\\").replace('"', '\\"')
    return f'##{section}=<ID={identity},Description="{quoted}">'


def _body(callset: CallSet, info: list[Info]) -> Iterator[bytes]:
    records = [record for call in callset.calls() for record in records_of(call, callset.genome)]
    records.sort(key=lambda record: (record.here.contig, record.here.base))
    step = max(1, BLOCK_GENOTYPES // len(callset.cohort.samples))
    for first in range(0, len(records), step):
        some = records[first : first + step]
        samples = sample_columns(Block(callset, np.array([record.call.row for record in some])))
        yield b"".join(b"%b\t%b\n" % (_fixed(record, info), rest) for record, rest in zip(some, samples, strict=True))


def _fixed(record: Record, info: list[Info]) -> bytes:
    return "\t".join([*record.columns(), ";".join(filter(None, (field.text(record) for field in info)))]).encode()
