"""Delly and dysgu with default settings, on a set's own BAM files."""

import sys
from pathlib import Path

from harness import Usage, timed

TRIO = ("child", "father", "mother")


def delly(data: Path, folder: Path) -> tuple[Path, Usage]:
    """All samples jointly."""
    bcf, vcf, log = folder / "delly.bcf", folder / "delly.vcf", folder / "delly.log"
    usage = timed("delly", "call", "-g", data / "reference.fa", "-o", bcf, *(data / f"{s}.bam" for s in TRIO), log=log)
    timed("bcftools", "view", "-o", vcf, bcf, log=log)
    return vcf, usage


def dysgu(data: Path, folder: Path) -> tuple[Path, Usage]:
    """The child alone."""
    vcf, beside = folder / "dysgu.vcf", Path(sys.executable).with_name("dysgu")
    files = (data / "reference.fa", folder / "dysgu", data / "child.bam")
    return vcf, timed(beside if beside.exists() else "dysgu", "run", "-x", "-o", vcf, *files, log=folder / "dysgu.log")
