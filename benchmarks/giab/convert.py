"""Rewrite one sample's calls as the truth spells variants: deletions and insertions, each with a length.

truvari compares type, place and SVLEN. Elements and copies become a plain <INS>. So does a tandem duplication, at its
start, which is where a left-aligned truth has the extra copy.
"""

from collections import Counter
from pathlib import Path

import pysam
from scoring.calls import SHORTEST, Record, alt_copies, read_records

HEADER = """\
##fileformat=VCFv4.2
##INFO=<ID=SVTYPE,Number=1,Type=String,Description="Type of the variant">
##INFO=<ID=SVLEN,Number=1,Type=Integer,Description="Length of the variant">
##INFO=<ID=END,Number=1,Type=Integer,Description="Last base of the variant">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
"""
COLUMNS = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"
COMPARED_AS = {"DEL": "DEL", "INS": "INS", "DUP": "INS"}
NO_LENGTH = f"insertions of unknown length, compared as {SHORTEST} bp"


def convert(vcf: Path, sample: str, reference: pysam.FastaFile, out: Path) -> Counter[str]:
    """Write the sample's PASS calls to `out`, which ends in .gz, with an index. Count those that lose by it."""
    notes: Counter[str] = Counter()
    plain = out.with_suffix("")
    with plain.open("w") as sink:
        sink.write(HEADER)
        for contig, length in zip(reference.references, reference.lengths, strict=True):
            sink.write(f"##contig=<ID={contig},length={length}>\n")
        sink.write(f"{COLUMNS}\t{sample}\n")
        for record in read_records(vcf):
            if record.filter != "PASS" or not alt_copies(record.genotypes[sample]):
                continue
            kind = record.info.get("SVTYPE", "untyped")
            if kind not in COMPARED_AS:
                notes[f"{kind} records, left out"] += 1
                continue
            if not _length(record):
                notes[NO_LENGTH] += 1
            sink.write(_line(record, COMPARED_AS[kind], sample, reference))
    pysam.tabix_index(str(plain), preset="vcf", force=True)
    return notes


def _length(record: Record) -> int:
    span = int(record.info.get("END", record.position)) - record.position
    return record.stated_length or span


def _line(record: Record, kind: str, sample: str, reference: pysam.FastaFile) -> str:
    # Without a length truvari would pass over a call in silence, and that would flatter precision.
    length = _length(record) or SHORTEST
    position = record.position
    if kind == "DEL":
        info = f"SVTYPE=DEL;SVLEN={-length};END={position + length}"
    else:
        info = f"SVTYPE=INS;SVLEN={length};END={position}"
    base = reference.fetch(record.contig, max(0, position - 1), position).upper() or "N"
    fields = [record.contig, position, record.name, base, f"<{kind}>", ".", "PASS", info, "GT"]
    return "\t".join(map(str, [*fields, record.genotypes[sample]])) + "\n"
