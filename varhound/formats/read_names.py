"""What a file's name says of its reads, by the habits of Illumina's software, the SRA and common pipelines."""

import re
from dataclasses import dataclass
from pathlib import Path

ALIGNMENTS = re.compile(r"\.(bam|cram)$", re.IGNORECASE)
FASTQ = re.compile(r"\.(fastq|fq)(\.(gz|bgz|bz2|xz))?$", re.IGNORECASE)
# The last mark of a mate counts, and `R1` before a bare `1`: in `tumour_2_R1_001` the 2 belongs to the sample.
MATE_MARKS = (
    re.compile(r"(?:(?P<before>.*)[._-])?(?P<kind>R|read|I)(?P<mate>[1-4])(?P<after>[._-].*)?", re.IGNORECASE),
    re.compile(r"(?P<before>.+)[._-](?P<kind>)(?P<mate>[1-4])(?P<after>[._-]\D.*)?"),
)
TRIM_GALORE = re.compile(r"(?<=_val)_[12]$")
LANE = re.compile(r"[._-](L\d{3}|L[1-8]|lane_?\d+)(?=$|[._-])", re.IGNORECASE)
# Illumina's number of the sample within its run. Only its own names have that: elsewhere `trio_S1` is a sample.
SAMPLE_NUMBER = re.compile(r"_S\d+$")
# What Illumina's and Element's demultiplexers call the reads whose index fits no sample.
UNDETERMINED = re.compile(r"(lane\d+_)?(Undetermined|Unassigned)(_S0)?", re.IGNORECASE)
PROCESSING = re.compile(r"([._-](sort(ed)?|aligned|merged|dedup|markdup|md|recal|bqsr|final))+$", re.IGNORECASE)


@dataclass(frozen=True)
class FastqName:
    """The files of one pair have the same `pair`. `mate` is R1 or R2, or another read of the run, such as I1."""

    sample: str
    pair: tuple[Path, str, str]
    mate: str


def fastq_name(path: Path) -> FastqName | None:
    """None if the name tells no mate. A file called only `R1.fastq` is named after its folder."""
    stem = TRIM_GALORE.sub("", FASTQ.sub("", path.name))
    matches = (mark.fullmatch(stem) for mark in MATE_MARKS)
    match = next(filter(None, matches), None)
    if not match:
        return None
    before, after = match["before"] or "", match["after"] or ""
    sample = LANE.sub("", before)
    if sample != before or re.match(r"_\d{3}", after):
        sample = SAMPLE_NUMBER.sub("", sample)
    kind = "I" if match["kind"].upper() == "I" else "R"
    return FastqName(sample or path.parent.name, (path.parent, before, after), kind + match["mate"])


def alignments_name(path: Path) -> str:
    """The sample of a file that has no SM."""
    stem = ALIGNMENTS.sub("", path.name)
    return LANE.sub("", PROCESSING.sub("", stem))


def lane_of(path: Path) -> str:
    match = LANE.search(path.name)
    return match[1] if match else ""
