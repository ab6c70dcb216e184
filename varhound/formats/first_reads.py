"""What the header and the first reads of a file tell, before any job has run."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from math import inf
from pathlib import Path
from statistics import median_low
from typing import Any

import pysam

from varhound.core.cohort import Unit
from varhound.formats.alignments import NO_BASES, SAMPLED_READS, inspect_alignments
from varhound.formats.compression import first_bytes
from varhound.formats.fastq import peek_read_length
from varhound.formats.headers import header_lines


def read_length(unit: Unit) -> float:
    """The median length of a unit's first reads, or infinity if they do not tell. A bad file raises UserError."""
    if unit.fastq:
        return peek_read_length(*unit.fastq)
    if not unit.alignments:
        return inf
    inspect_alignments(unit.alignments, None)
    with _quietly_opened(unit.alignments) as file:
        reads = islice(file.fetch(until_eof=True), SAMPLED_READS)
        return median_low([size for read in reads if (size := read.infer_read_length())] or [inf])


def stated_checksums(cram: Path) -> dict[str, str]:
    with _quietly_opened(cram) as file:
        return {contig["SN"]: contig["M5"].lower() for contig in header_lines(file, "@SQ") if "M5" in contig}


def stated_read_groups(path: Path) -> list[dict[str, str]]:
    with _quietly_opened(path) as file:
        return header_lines(file, "@RG")


@contextmanager
def _quietly_opened(path: Path) -> Iterator[pysam.AlignmentFile]:
    """Alignments that `inspect_alignments` has accepted."""
    options: list[Any] = [NO_BASES.encode()] if first_bytes(path, 4) == b"CRAM" else []
    verbosity = pysam.set_verbosity(0)  # htslib remarks on a missing index
    try:
        with pysam.AlignmentFile(str(path), format_options=options) as file:
            yield file
    finally:
        pysam.set_verbosity(verbosity)
