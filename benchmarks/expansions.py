"""Plant 40 expansions of 0.2 to 5 kb, call them, and judge their records and repeat_loci.tsv.

    python benchmarks/expansions.py OUTDIR --genome FASTA --elements FASTA --start N --seed N

Each lies on a contig of its own, cut from the genome's first sequence. Five samples (30x, 2 x 150) have eight each, and
a normal allele of some length elsewhere. A third are homozygous, and a fifth have another motif than the reference's.
Every motif has five loci and two longer runs in the reference, which draw its reads. In the last sample, the expansions
share their motifs in pairs. Needs bwa and samtools on the PATH.
"""

import csv
from dataclasses import dataclass
from pathlib import Path
from random import Random

import pysam
from command import parser_for, require_programs, run_main, run_program
from harness import varhound
from sets.fasta import read_fasta
from shapes.locus import Case, Change, Library, Locus, edit
from shapes.sequencing import fastq_records

from varhound.likelihood.motifs import canonical

MOTIFS = "CTG", "GAA", "CGG", "GGGGCC", "ATTCT", "CCTG", "AAGGG", "CCCCGCCCCGCG"
OTHER_MOTIFS = "AAAAG", "TTTTA"
SAMPLES, SIZE, MIDDLE = 5, 8000, 4000
DECOYS = 90, 220  # bases
SHORTEST, LONGEST = 200, 5000
PATHOGENIC = 180  # bases
LIBRARY = Library(fragment=430, spread=90, chimeric=0.01)


@dataclass(frozen=True)
class Planted:
    contig: str
    sample: str
    reference_motif: str
    reference_units: int
    motif: str
    units: int
    copies: int

    @property
    def end(self) -> int:
        return MIDDLE + self.reference_units * len(self.reference_motif)

    @property
    def change(self) -> int:
        return MIDDLE + self.units * len(self.motif) - self.end


def plan(rng: Random) -> list[Planted]:
    planted = []
    for number in range(SAMPLES * len(MOTIFS)):
        sample, own = divmod(number, len(MOTIFS))
        motif = MOTIFS[own // 2 * 2 if sample == SAMPLES - 1 else own]
        before = rng.choice(OTHER_MOTIFS) if rng.random() < 0.2 else motif
        reference_units = max(rng.randint(15, 75) // len(before), 2)
        size = SHORTEST * (LONGEST / SHORTEST) ** rng.random() + reference_units * len(before)
        units, copies = round(size / len(motif)), rng.choice((1, 1, 2))
        planted.append(Planted(f"locus{number}", f"s{sample}", before, reference_units, motif, units, copies))
    return planted


def build(out: Path, planted: list[Planted], bases: str, elements: Path, rng: Random) -> None:
    require_programs("bwa", "samtools")
    out.mkdir(parents=True, exist_ok=True)
    runs = {own.contig: own.reference_motif * own.reference_units for own in planted}
    runs |= {f"{motif}.{size}": motif * (size // len(motif)) for motif in MOTIFS for size in DECOYS}
    contigs = {
        name: edit(bases[number * SIZE :][:SIZE], (MIDDLE, MIDDLE, run))
        for number, (name, run) in enumerate(runs.items())
    }
    (out / "reference.fa").write_text("".join(f">{name}\n{own}\n" for name, own in contigs.items()))
    run_program("bwa", "index", out / "reference.fa")
    samples, library = sorted({own.sample for own in planted}), dict(read_fasta(elements))
    by_contig = {own.contig: own for own in planted}
    for sample in samples:
        with (out / "reads.fastq").open("w") as sink:
            for name, ref in contigs.items():
                locus = Locus(Case(name, print, SIZE, name, LIBRARY), ref, library, rng)
                for haplotype in range(2):
                    locus.molecule(*changes(by_contig.get(name), sample, haplotype, rng))
                sink.writelines(fastq_records(locus))
        run_program("bwa", "mem", "-p", "-o", out / "reads.sam", out / "reference.fa", out / "reads.fastq")
        run_program("samtools", "sort", "--write-index", "-o", out / f"{sample}.bam", out / "reads.sam")
    (out / "samples.tsv").write_text("sample\talignments\n" + "".join(f"{name}\t{name}.bam\n" for name in samples))
    (out / "loci.bed").write_text("".join(map(bed_line, planted)))
    keys = {"reference": "reference.fa", "elements": elements.resolve(), "samples": "samples.tsv"}
    (out / "config.yaml").write_text("".join(f"{key}: {value}\n" for key, value in keys.items()))


def changes(own: Planted | None, sample: str, haplotype: int, rng: Random) -> list[Change]:
    if not own:
        return []
    if own.sample == sample and haplotype < own.copies:
        return [(MIDDLE, own.end, own.motif * own.units)]
    slip = rng.choice((0, rng.randint(-12, 36))) // len(own.reference_motif)
    return [(MIDDLE, own.end, own.reference_motif * max(own.reference_units + slip, 1))]


def bed_line(own: Planted) -> str:
    cells = own.contig, MIDDLE, own.end, own.contig, own.contig.upper(), own.reference_motif, own.motif
    return "\t".join(map(str, (*cells, PATHOGENIC // len(own.motif), "AD", "none"))) + "\n"


def judge_calls(planted: list[Planted], vcf: Path) -> None:
    with pysam.VariantFile(str(vcf)) as file:
        spare = [record for record in file if "PASS" in record.filter]
    flagged = genotyped = covered = 0
    for own in planted:
        here = [record for record in spare if record.contig == own.contig and "RUS" in record.info]
        record = next((one for one in here if canonical(one.info["RUS"][0]) == canonical(own.motif)), None)
        if not record:
            print(f"{own}: missed")
            continue
        spare.remove(record)
        (length,), (low, high) = record.info["SVLEN"], record.info["CILEN"]
        copies = {name: sum(filter(None, cell["GT"])) for name, cell in record.samples.items()}
        is_right = all(found == own.copies * (name == own.sample) for name, found in copies.items())
        is_covered = length + low <= own.change <= length + high
        flagged, genotyped, covered = flagged + 1, genotyped + is_right, covered + is_covered
        print(own.contig, own.motif, own.change, f"{length} ({length + low} to {length + high})", *copies.values())
    print(f"Of {len(planted)}: {flagged} flagged, {genotyped} with every genotype right, {covered} within CILEN")
    print(f"Other PASS records: {len(spare)}", *(record.id for record in spare))


def judge_loci(planted: list[Planted], table: Path) -> None:
    truth = {(own.sample, own.contig): own.units for own in planted}
    with table.open() as file:
        rows = {(row["sample"], row["locus"]): row for row in csv.DictReader(file, delimiter="\t")}
    found = sum(rows[key]["pathogenic"] == "yes" for key in truth)
    covered = sum(int(rows[key]["units_low"]) <= units <= int(rows[key]["units_high"]) for key, units in truth.items())
    normal = [row["pathogenic"] for key, row in rows.items() if key not in truth]
    print(f"repeat_loci.tsv: {found} pathogenic, {covered} within range; {normal.count('no')} of {len(normal)} normal")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("outdir", type=Path)
    parser.add_argument("--genome", type=Path, metavar="FASTA", required=True)
    parser.add_argument("--elements", type=Path, metavar="FASTA", required=True)
    parser.add_argument("--start", type=int, default=0, metavar="N")
    parser.add_argument("--seed", type=int, default=1, metavar="N")
    arguments = parser.parse_args()

    out, rng = arguments.outdir, Random(arguments.seed)
    planted = plan(rng)
    if not (out / "config.yaml").exists():
        _, chromosome = next(read_fasta(arguments.genome))
        build(out, planted, chromosome[arguments.start :], arguments.elements, rng)
    varhound(out / "config.yaml", out / "results", cores=1, repeat_loci=(out / "loci.bed").resolve())
    judge_calls(planted, out / "results" / "calls.vcf.gz")
    judge_loci(planted, out / "results" / "repeat_loci.tsv")


if __name__ == "__main__":
    run_main(main)
