"""Check that the calls, the truth and the reference belong together. truvari would give a recall of 0 instead."""

from collections.abc import Iterator
from pathlib import Path

import pysam

from varhound.core.errors import Problem, raise_all, refuse
from varhound.formats import text

SAME_BUILD = "Use one build, with one style of contig names, for the reads, the truth and the reference."


def open_reference(path: Path) -> pysam.FastaFile:
    try:
        return pysam.FastaFile(str(path))
    except (OSError, ValueError) as error:
        raise refuse(path, "cannot be opened as indexed FASTA", "Give plain or bgzipped FASTA with a .fai.") from error


def check_truth(vcf: Path, bed: Path, reference: pysam.FastaFile) -> None:
    problems = list(_other_lengths(vcf, reference))
    if not any(Path(f"{vcf}.{index}").exists() for index in ("tbi", "csi")):
        problems.append(Problem(vcf, "has no index", "Compress it with bgzip, and index it with tabix."))
    rows = (line.split() for line in text.lines(bed) if line.strip() and not line.startswith(("#", "track")))
    foreign = sorted({row[0] for row in rows} - set(reference.references))
    if foreign:
        problems.append(Problem(bed, f"has the contig {foreign[0]}, which the reference lacks", SAME_BUILD))
    raise_all(problems)


def check_calls(vcf: Path, reference: pysam.FastaFile) -> None:
    problems = list(_other_lengths(vcf, reference))
    foreign = sorted(set(_header(vcf).contigs) - set(reference.references))
    if foreign:
        problems.append(Problem(vcf, f"has the contig {foreign[0]}, which the reference lacks", SAME_BUILD))
    raise_all(problems)


def choose_sample(vcf: Path, wanted: str | None) -> str:
    """The sample asked for, or else the only one, or else HG002."""
    samples = list(_header(vcf).samples)
    chosen = wanted or (samples[0] if len(samples) == 1 else "HG002")
    if chosen not in samples:
        raise refuse(vcf, f"has no sample {chosen}", f"Name one with --sample: {', '.join(samples)}.")
    return chosen


def _header(vcf: Path) -> pysam.VariantHeader:
    try:
        with pysam.VariantFile(str(vcf)) as records:
            return records.header
    except (OSError, ValueError) as error:
        raise refuse(vcf, "cannot be read as VCF", "Check the path, and that the file is whole.") from error


def _other_lengths(vcf: Path, reference: pysam.FastaFile) -> Iterator[Problem]:
    """The first contig whose stated length is not the reference's."""
    lengths = dict(zip(reference.references, reference.lengths, strict=True))
    for name, contig in _header(vcf).contigs.items():
        if contig.length and name in lengths and contig.length != lengths[name]:
            yield Problem(vcf, f"gives {name} {contig.length} bases, and the reference {lengths[name]}", SAME_BUILD)
            return
