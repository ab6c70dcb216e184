"""Merge the units' supporting reads into one sorted, indexed BAM with a read group per sample.

Each unit's reads are sorted already. They are copied with their read group, and samtools merges the copies. A common
variant keeps the reads of its first carriers only, so the file grows with the variants and not with the cohort.
"""

from collections import Counter
from pathlib import Path
from typing import Any

import pysam

from varhound.core.cohort import Cohort, Sample
from varhound.formats.indexed import index_bam, indexed
from varhound.genotyping.supporting_reads import SITE_TAG

# A variant takes no further sample once it has both. The second keeps stray reads from crowding out a true carrier.
ENOUGH_SAMPLES, ENOUGH_READS = 50, 1000
MOST_OPEN = 100  # files in one merge; systems allow a process 256 or more
QUICK: list[Any] = [b"level=1"]  # compression, for copies that are soon deleted


class Quota:
    """What each variant has got from the samples so far. A sample's reads for a variant are kept all or none."""

    def __init__(self) -> None:
        self.samples: Counter[str] = Counter()
        self.reads: Counter[str] = Counter()
        self.full: set[str] = set()

    def add_sample(self, reads: Counter[str]) -> None:
        self.samples.update(reads.keys())
        self.reads.update(reads)
        for site in reads:
            if self.samples[site] >= ENOUGH_SAMPLES and self.reads[site] >= ENOUGH_READS:
                self.full.add(site)


def merge_evidence(cohort: Cohort, bams: list[Path], out_bam: Path) -> None:
    """Write `out_bam` and `out_bam`.bai. A read group's ID is the sample's id, and its SM the sample's name."""
    lengths, quota = _contig_lengths(bams), Quota()
    units: list[list[Path]] = [[] for _ in cohort.samples]
    for bam, number in zip(bams, cohort.unit_samples, strict=True):
        units[number].append(bam)
    with indexed(out_bam, ".bai", lengths.values(), index_bam) as scratch:
        copies: list[Path] = []
        for sample, own in zip(cohort.samples, units, strict=True):
            kept: Counter[str] = Counter()
            for bam in own:
                copies.append(scratch.with_name(f"unit-{len(copies)}"))
                kept += _copy(bam, sample, lengths, quota.full, copies[-1])
            quota.add_sample(kept)
        _merge(copies, scratch)


def _contig_lengths(bams: list[Path]) -> dict[str, int]:
    lengths: dict[str, int] = {}
    for bam in bams:
        with pysam.AlignmentFile(str(bam), check_sq=False) as reads:
            lengths.update(zip(reads.references, reads.lengths, strict=True))
    return lengths


def _copy(bam: Path, sample: Sample, lengths: dict[str, int], full: set[str], copy: Path) -> Counter[str]:
    """Copy the reads of the variants that are not full, and count them. Contigs in another order need a sort."""
    header = {
        "HD": {"VN": "1.6", "SO": "coordinate"},
        "SQ": [{"SN": name, "LN": length} for name, length in lengths.items()],
        "RG": [{"ID": sample.id, "SM": sample.name}],
    }
    kept: Counter[str] = Counter()
    with (
        pysam.AlignmentFile(str(bam), check_sq=False) as reads,
        pysam.AlignmentFile(str(copy), "wb", header=header, format_options=QUICK) as out,
    ):
        same_order = reads.references == out.references[: reads.nreferences]
        for read in reads.fetch(until_eof=True):
            site = str(read.get_tag(SITE_TAG))
            if site not in full:
                kept[site] += 1
                read.set_tag("RG", sample.id, "Z")
                out.write(read if same_order else pysam.AlignedSegment.fromstring(read.to_string(), out.header))
    if not same_order:
        unsorted = copy.rename(copy.with_name("unsorted"))
        pysam.sort("--no-PG", "-O", "bam", "-l", "1", "-o", str(copy), str(unsorted))
    return kept


def _merge(bams: list[Path], out: Path) -> None:
    """Merge in rounds, and delete what is merged."""
    while len(bams) > MOST_OPEN:
        batches = [bams[first : first + MOST_OPEN] for first in range(0, len(bams), MOST_OPEN)]
        bams = [batch[0].with_name(f"{batch[0].name}+") for batch in batches]
        for batch, merged in zip(batches, bams, strict=True):
            _merge(batch, merged)
    pysam.merge("--no-PG", "-c", "-O", "bam", "-l", "1", "-o", str(out), *map(str, bams))
    for bam in bams:
        bam.unlink()
