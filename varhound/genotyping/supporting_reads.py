"""Write the reads that support each site in one unit."""

from pathlib import Path

import pysam

from varhound.formats.indexed import index_bam, indexed
from varhound.reference.genome import Genome

SITE_TAG = "VH"  # names the site that a read supports
SAM_COLUMNS = 11


def write_supporting_reads(names: list[str], records: list[list[str]], genome: Genome, out: Path) -> None:
    """`records` has each site's reads as lines of SAM."""
    contigs = [{"SN": name, "LN": int(size)} for name, size in zip(genome.names, genome.lengths, strict=True)]
    header = pysam.AlignmentHeader.from_dict({"HD": {"VN": "1.6", "SO": "coordinate"}, "SQ": contigs})
    reads = []
    for name, own in zip(names, records, strict=True):
        for record in own:
            read = pysam.AlignedSegment.fromstring("\t".join(record.split("\t")[:SAM_COLUMNS]), header)
            read.set_tag(SITE_TAG, name, "Z")
            reads.append(read)
    reads.sort(key=lambda read: (read.reference_id, read.reference_start))
    with (
        indexed(out, ".bai", header.lengths, index_bam) as scratch,
        pysam.AlignmentFile(str(scratch), "wb0", header=header) as file,
    ):
        for read in reads:
            file.write(read)
