"""How alignments are sorted, and the memory that it takes. The rules read this on a host that may lack pysam."""

from pathlib import Path

SORT_BUFFER_MIB = 512  # `samtools sort -m`, which is for each thread
SORT_MB_PER_THREAD = round(SORT_BUFFER_MIB * 1.25)  # samtools holds more than its buffers


def sort_arguments(out: Path, threads: int) -> list[str]:
    """Options of `samtools sort` for a BAM in a scratch folder. Reads at one place keep their order."""
    resources = ["-@", str(threads - 1), "-m", f"{SORT_BUFFER_MIB}M", "-T", str(out.parent / "part")]
    return ["--no-PG", "-O", "bam", *resources, "-o", str(out)]
