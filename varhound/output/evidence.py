"""Merge the units' supporting reads into one sorted, indexed BAM with a read group per sample.

Units may list different contigs, or the same ones in another order, so the reads are pooled and sorted anew.
"""

from pathlib import Path

import pysam

from varhound.core.cohort import Cohort
from varhound.output.indexed import indexed


def merge_evidence(cohort: Cohort, bams: list[Path], out_bam: Path) -> None:
    """Write `out_bam` and `out_bam`.bai. A read group's ID is the sample's id, and its SM the sample's name."""
    header = _header(cohort, bams)
    with indexed(out_bam, ".bai", header.lengths, _index) as scratch:
        pooled = scratch.with_name("pooled")
        with pysam.AlignmentFile(str(pooled), "wb0", header=header) as out:
            for bam, sample in zip(bams, cohort.unit_samples, strict=True):
                _copy(bam, cohort.samples[sample].id, out)
        pysam.sort("--no-PG", "-O", "bam", "-l", "1", "-o", str(scratch), str(pooled))


def _header(cohort: Cohort, bams: list[Path]) -> pysam.AlignmentHeader:
    lengths: dict[str, int] = {}
    for bam in bams:
        with pysam.AlignmentFile(str(bam), check_sq=False) as reads:
            lengths.update(zip(reads.references, reads.lengths, strict=True))
    return pysam.AlignmentHeader.from_dict(
        {
            "HD": {"VN": "1.6"},
            "SQ": [{"SN": name, "LN": length} for name, length in lengths.items()],
            "RG": [{"ID": sample.id, "SM": sample.name} for sample in cohort.samples],
        }
    )


def _copy(bam: Path, read_group: str, out: pysam.AlignmentFile) -> None:
    with pysam.AlignmentFile(str(bam), check_sq=False) as reads:
        same_numbers = reads.references == out.references[: reads.nreferences]
        for read in reads.fetch(until_eof=True):
            read.set_tag("RG", read_group, "Z")
            out.write(read if same_numbers else pysam.AlignedSegment.fromstring(read.to_string(), out.header))


def _index(bam: Path, index: Path, csi: bool) -> None:
    pysam.index("-c" if csi else "-b", str(bam), str(index))
