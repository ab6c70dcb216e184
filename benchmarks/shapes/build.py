"""Plant the cases, and write their folder."""

from collections.abc import Collection
from pathlib import Path
from random import Random

from command import require_programs, run_program
from sets.fasta import read_fasta

from shapes.catalogue import CASES
from shapes.expected import write_expected
from shapes.locus import Locus
from shapes.sequencing import fastq_records
from varhound.core.errors import refuse
from varhound.formats import text

NEEDED_ELEMENTS = ("AluYa5", "AluYb8", "L1HS", "HERVK")


def plant_cases(genome: Path, library: Path, start: int, seed: int, names: Collection[str]) -> list[Locus]:
    """A case keeps its sequence and its random draws, whichever others are planted."""
    elements = dict(read_fasta(library))
    missing = [name for name in NEEDED_ELEMENTS if name not in elements]
    if missing:
        raise refuse(library, f"lacks {', '.join(missing)}", "Give a FASTA library with these human elements.")
    _, chromosome = next(read_fasta(genome), ("", ""))
    loci = []
    for name, case in CASES.items():
        ref = chromosome[start : start + case.size]
        start += case.size
        if name not in names:
            continue
        if len(ref) < case.size or "N" in ref:
            raise refuse(genome, f"{name} falls on a gap or past the first sequence's end", "Choose another --start.")
        locus = Locus(case, ref, elements, Random(f"{seed} {name}"))
        case.plant(locus)
        if not locus.expected:
            locus.expect("none", 0, need="may")  # so that the case has a row
        loci.append(locus)
    return loci


def write_cases(out: Path, loci: list[Locus], library: Path) -> None:
    require_programs("bwa", "samtools")
    out.mkdir(parents=True, exist_ok=True)
    (out / "reference.fa").write_text("".join(f">{locus.case.contig}\n{locus.ref}\n" for locus in loci))
    (out / "elements.fa").write_text("".join(line + "\n" for line in text.lines(library)))
    run_program("bwa", "index", out / "reference.fa")
    sheet = "sample\talignments\tsex\n"
    for sample in dict.fromkeys(locus.case.sample for locus in loci):
        _align(out, sample, [locus for locus in loci if locus.case.sample == sample])
        sheet += f"{sample}\t{sample}.bam\tmale\n"
    (out / "samples.tsv").write_text(sheet)
    (out / "config.yaml").write_text("reference: reference.fa\nelements: elements.fa\nsamples: samples.tsv\n")
    write_expected(out / "expected.tsv", [row for locus in loci for row in locus.expected])


def _align(out: Path, sample: str, loci: list[Locus]) -> None:
    fastq, sam, bam = (out / f"{sample}.{form}" for form in ("fastq", "sam", "bam"))
    with fastq.open("w") as sink:
        for locus in loci:
            sink.writelines(fastq_records(locus))
    run_program("bwa", "mem", "-p", "-R", rf"@RG\tID:{sample}\tSM:{sample}", "-o", sam, out / "reference.fa", fastq)
    run_program("samtools", "sort", "-o", bam, sam)
    run_program("samtools", "index", bam)
    fastq.unlink()
    sam.unlink()
