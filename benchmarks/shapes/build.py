"""Plant the cases, and write their folder."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from random import Random

from command import require_programs, run_program
from sets.fasta import read_fasta

from shapes.expected import write_expected
from shapes.locus import Case, Locus
from shapes.sequencing import fastq_records
from varhound.core.errors import refuse
from varhound.formats import text

NEEDED_ELEMENTS = ("AluYa5", "AluYb8", "L1HS", "HERVK")


def plant_cases(
    cases: Mapping[str, Case], genome: Path, library: Path, start: int, seed: int, names: Collection[str]
) -> list[Locus]:
    """A case keeps its sequence and its random draws, whichever others are planted."""
    _refuse_shared_contigs(case for name, case in cases.items() if name in names)
    elements = dict(read_fasta(library))
    missing = [name for name in NEEDED_ELEMENTS if name not in elements]
    if missing:
        raise refuse(library, f"lacks {', '.join(missing)}", "Give a FASTA library with these human elements.")
    _, chromosome = next(read_fasta(genome), ("", ""))
    loci = []
    for case in cases.values():
        own = []
        for name, part in _contigs_of(case).items():
            ref = chromosome[start : start + part.size]
            start += part.size
            if case.name not in names:
                continue
            if len(ref) < part.size or "N" in ref:
                cause = f"{case.name} falls on a gap or past the first sequence's end"
                raise refuse(genome, cause, "Choose another --start.")
            own.append(Locus(part, ref, elements, Random(f"{seed} {name}"), name))
        if own:
            _plant(case, own)
        loci += own
    return loci


def _contigs_of(case: Case) -> dict[str, Case]:
    """The case as it stands on each of its contigs. Its partners come first."""
    partners = {own.name: replace(case, size=own.size, contig=own.contig or own.name) for own in case.partners}
    return partners | {case.name: case}


def _refuse_shared_contigs(cases: Iterable[Case]) -> None:
    owners: dict[str, str] = {}
    for case in cases:
        for part in _contigs_of(case).values():
            owner = owners.setdefault(part.contig, case.name)
            if owner != case.name:
                raise refuse(case.name, f"needs {part.contig}, as {owner} does", "Plant them in separate folders.")


def _plant(case: Case, loci: list[Locus]) -> None:
    *partners, main = loci
    main.partners = partners
    case.plant(main)
    for locus in loci:
        if not locus.expected:
            locus.expect("none", 0, need="may")  # so that the contig has a row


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
    config = "reference: reference.fa\nelements: elements.fa\nsamples: samples.tsv\n"
    regions = [f"{locus.case.contig}\t0\t{locus.pseudoautosomal}\n" for locus in loci if locus.pseudoautosomal]
    if regions:
        (out / "par.bed").write_text("".join(sorted(regions)))
        config += "par: par.bed\n"
    (out / "config.yaml").write_text(config)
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
