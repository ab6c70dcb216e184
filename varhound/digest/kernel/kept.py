"""The form of the CRAM file of kept reads.

htslib puts the reference's path into the header if it knows it by then. So a writer names the reference only
after the header is written.
"""

from varhound.digest.kernel.model import Sample

CRAM_VERSION = "3.1"
LEVEL = 1  # the usual level saves 7% of the size, for half as much time again
READS_PER_SLICE = 1000  # a fetch decodes whole slices, so they are small


def cram_options(sample: Sample) -> list[str]:
    return [f"reference={sample.genome.path}", f"seqs_per_slice={READS_PER_SLICE}", f"level={LEVEL}"]


def header_text(sample: Sample) -> str:
    genome = sample.genome
    lines = ["@HD\tVN:1.6\tSO:coordinate"]
    for contig, name in enumerate(genome.names):
        lines.append(f"@SQ\tSN:{name}\tLN:{genome.lengths[contig]}\tM5:{genome.checksum(contig)}")
    lines += [f"@RG\tID:{library}" for library in range(len(sample.libraries))]
    return "\n".join(lines) + "\n"
