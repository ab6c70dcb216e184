"""Print what varhound costs, beside Delly and the cost of reading the files at all.

    python benchmarks/cost.py FOLDER [--set chr20] [--seed 2] [--people 1000] [--only trio cram cohort ...]

Run it on an idle machine. `genome` needs 20 GB of memory and 25 GB of disk. CPU is user and system time of
the whole run, Snakemake included, with the indexes already in the cache.
"""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import big_genome
import peers
import population
import pysam
from command import run_main
from harness import Usage, config_of, dataset, job_usage, score, table, timed, varhound, write_config
from public_data import add_data_option

from varhound.reference.chrn import read_elements

HEADER = ["Measure", "Value"]
PARENTS = {"child": ("father", "mother")}


@dataclass(frozen=True)
class Bench:
    folder: Path
    name: str  # of a trio's set
    seed: int
    people: int
    public: Path | None

    @property
    def data(self) -> Path:
        return dataset(self.folder, self.name, self.seed, self.public)

    def fresh(self, config: Path, name: str, cores: int = 2) -> tuple[Usage, Usage]:
        """The cost of the indexes, and of a run from nothing else."""
        outdir, cache = self.folder / "runs" / name, self.folder / "runs/cache"
        shutil.rmtree(outdir, ignore_errors=True)
        return varhound(config, outdir, cores, "prepare", cache=cache), varhound(config, outdir, cores, cache=cache)

    def trio_config(self, folder: Path, column: str, pattern: str, **keys: object) -> Path:
        """`pattern` is the name of each sample's file, with {} for the sample."""
        rows = [(sample, pattern.format(sample), *PARENTS.get(sample, ("", ""))) for sample in peers.TRIO]
        return write_config(folder, self.data, f"sample {column} father mother", rows, **keys)

    def by_rule(self, name: str) -> None:
        outdir = self.folder / "runs" / name
        jobs = {path.name: job_usage(outdir, path.name) for path in sorted((outdir / "logs").iterdir())}
        rows = [
            (rule, len(own), sum(cpu for cpu, _ in own), max(mb for _, mb in own)) for rule, own in jobs.items() if own
        ]
        table(f"{name} by rule", ["Rule", "Jobs", "CPU s", "Most MB"], rows)

    def reading_cost(self, files: list[Path]) -> float:
        command = ["samtools", "view", "-c", "-T", self.data / "reference.fa"]
        return sum(timed(*command, path, log=self.folder / "runs/floor.log").cpu for path in files)

    @cached_property
    def whole(self) -> tuple[Usage, Usage]:
        return self.fresh(config_of(self.data), self.name)

    def trio(self) -> None:
        (indexes, run), runs = self.whole, self.folder / "runs"
        bams, digests = [self.data / f"{sample}.bam" for sample in peers.TRIO], runs / self.name / "digests"
        delly, floor = peers.delly(self.data, runs / f"{self.name}-peers")[1], self.reading_cost(bams)
        config = self.trio_config(runs / "again-input", "digest", f"{digests}/{{}}.digest")
        again = self.fresh(config, f"{self.name}-again")[1]
        rows = [
            ("Indexes, CPU s", indexes.cpu),
            ("varhound, CPU s", run.cpu),
            ("Delly, CPU s", delly.cpu),
            ("samtools view -c, CPU s", floor),
            ("varhound / Delly", run.cpu / delly.cpu),
            ("varhound / samtools", run.cpu / floor),
            ("From digests / from BAM", again.cpu / run.cpu),
            ("Size of the digests / of the BAMs", _size(digests.rglob("*.*")) / _size(bams)),
            ("Largest job, MB", run.megabytes),
        ]
        table(f"{self.name} trio", HEADER, rows)
        self.by_rule(self.name)

    def cram(self) -> None:
        folder = self.folder / "runs" / f"{self.name}-cram-input"
        config = self.trio_config(folder, "alignments", "{}.cram")
        crams = [folder / f"{sample}.cram" for sample in peers.TRIO]
        for cram in (cram for cram in crams if not cram.exists()):
            options = ["-T", self.data / "reference.fa", "--write-index", "-o", cram, self.data / f"{cram.stem}.bam"]
            timed("samtools", "view", *options, log=folder / "convert.log")
        run, floor = self.fresh(config, f"{self.name}-cram")[1], self.reading_cost(crams)
        rows = [("varhound, CPU s", run.cpu), ("samtools view -c, CPU s", floor), ("Ratio", run.cpu / floor)]
        table(f"{self.name} from CRAM", HEADER, rows)

    def cores(self) -> None:
        two, one = self.whole[1].wall, self.fresh(config_of(self.data), "one-core", 1)[1].wall
        table("cores", HEADER, [("Wall s, 1 core", one), ("Wall s, 2 cores", two), ("2 / 1", two / one)])

    def genome(self) -> None:
        folder = self.folder / "runs/genome-input"
        config = self.trio_config(folder, "alignments", "{}.bam", reference="genome.fa")
        if not (folder / "mother.bam").exists():
            files = (self.data / "reference.fa", self.data / "elements.fa", folder / "genome.fa")
            lengths = big_genome.write_genome(*files, 3 * 10**9)
            for sample in peers.TRIO:
                big_genome.write_header(self.data / f"{sample}.bam", lengths, folder / "header.sam")
                with (folder / f"{sample}.bam").open("wb") as out:
                    command = ["samtools", "reheader", str(folder / "header.sam"), str(self.data / f"{sample}.bam")]
                    subprocess.run(command, check=True, stdout=out)
                pysam.index(str(folder / f"{sample}.bam"))
        indexes, run = self.fresh(config, "genome", 1)
        rows = [("Indexes, CPU s", indexes.cpu), ("Indexes, MB", indexes.megabytes), ("Largest job, MB", run.megabytes)]
        rows += [("CPU s", run.cpu), ("MEI.f1", score(self.data, self.folder / "runs/genome/calls.vcf.gz")["MEI.f1"])]
        table("3 Gb reference", HEADER, rows)
        self.by_rule("genome")

    def cohort(self) -> None:
        """Different people on 50 kb of `tiny`'s sequence, and a tenth of them."""
        data, folder = dataset(self.folder, "tiny", public=self.public), self.folder / "runs/cohort-input"
        with pysam.FastaFile(str(data / "reference.fa")) as fasta:
            bases = fasta.fetch(fasta.references[0], 100_000, 150_000).upper()
        alu = next(sequence for _, family, sequence in read_elements(data / "elements.fa", {}) if family == "ALU")
        bams, rows = population.write_people(folder, bases, alu, self.people), []
        for count in (self.people // 10, self.people):
            sheet = [(bam.stem, bam.name) for bam in bams[:count]]
            run = self.fresh(
                write_config(folder, data, "sample alignments", sheet, reference="reference.fa"), "cohort"
            )[1]
            outdir = self.folder / "runs/cohort"
            calls = len((outdir / "calls.tsv").read_text().splitlines()) - 1
            rows.append((count, calls, run.cpu, run.megabytes))
        table("cohort", ["People", "Records", "CPU s", "Largest process, MB"], rows)
        self.by_rule("cohort")

    def tables(self) -> None:
        folder, script, usage = self.folder / "runs/tables", Path(__file__).with_name("big_cohort.py"), {}
        timed(sys.executable, script, folder, "generate", 500, 200_000, log=folder / "generate.log")
        for count in (50, 500):
            usage[count] = timed(sys.executable, script, folder, "call", count, 200_000, log=folder / f"{count}.log")
        rows = [(f"{count // 5} million", own.cpu, own.megabytes) for count, own in usage.items()]
        table("generated tables", ["Placements", "CPU s", "MB"], rows)


def _size(paths: Iterable[Path]) -> int:
    return sum(path.stat().st_size for path in paths if path.is_file())


def main() -> None:
    parts = ("trio", "cram", "cores", "genome", "cohort", "tables")
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--set", default="chr20", help="the trio's set")
    parser.add_argument("--seed", type=int, default=1, help="for the trio's set, if it is built")
    parser.add_argument("--people", type=int, default=1000, help="in the cohort")
    add_data_option(parser)
    arguments = parser.parse_args()
    bench = Bench(arguments.folder.resolve(), arguments.set, arguments.seed, arguments.people, arguments.data)
    for part in arguments.only:
        getattr(bench, part)()


if __name__ == "__main__":
    run_main(main)
