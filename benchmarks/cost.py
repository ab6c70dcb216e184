"""Print what varhound costs, beside Delly and the cost of reading the files at all.

    python benchmarks/cost.py FOLDER [--only trio cores tenth genome samples tables]

Run it on an idle machine. `genome` needs 20 GB of memory and 25 GB of disk. CPU is user and system time of
the whole run, Snakemake included, with the indexes already in the cache.
"""

import argparse
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import big_genome
import peers
import pysam
from harness import Usage, config_of, dataset, job_usage, score, table, timed, varhound, write_config

HEADER = ["Measure", "Value"]
PARENTS = {"child": ("father", "mother")}


@dataclass(frozen=True)
class Bench:
    folder: Path

    @property
    def data(self) -> Path:
        return dataset(self.folder, "chr20")

    def fresh(self, config: Path, name: str, cores: int = 2) -> tuple[Usage, Usage]:
        """The cost of the indexes, and of a run from nothing else."""
        outdir, cache = self.folder / "runs" / name, self.folder / "runs/cache"
        shutil.rmtree(outdir, ignore_errors=True)
        return varhound(config, outdir, cores, "prepare", cache=cache), varhound(config, outdir, cores, cache=cache)

    def trio_config(self, folder: Path, **keys: object) -> Path:
        rows = [(sample, f"{sample}.bam", *PARENTS.get(sample, ("", ""))) for sample in peers.TRIO]
        return write_config(folder, self.data, "sample alignments father mother", rows, **keys)

    def jobs(self, name: str, rule: str) -> list[tuple[float, float]]:
        return job_usage(self.folder / "runs" / name, rule)

    @cached_property
    def whole(self) -> tuple[Usage, Usage]:
        return self.fresh(config_of(self.data), "chr20")

    def trio(self) -> None:
        (indexes, run), runs = self.whole, self.folder / "runs"
        delly = peers.delly(self.data, runs / "chr20-peers")[1]
        floor = sum(
            timed("samtools", "view", "-c", self.data / f"{s}.bam", log=runs / "floor.log").cpu for s in peers.TRIO
        )
        rows = [
            ("Indexes, CPU s", indexes.cpu),
            ("varhound, CPU s", run.cpu),
            ("Delly, CPU s", delly.cpu),
            ("samtools view -c, CPU s", floor),
            ("varhound / Delly", run.cpu / delly.cpu),
            ("varhound / samtools", run.cpu / floor),
            ("Largest job, MB", run.megabytes),
        ]
        rules = sorted(path.name for path in (runs / "chr20/logs").iterdir())
        table("chr20 trio", HEADER, rows)
        table("by rule", ["Rule", "CPU s"], ((rule, sum(cpu for cpu, _ in self.jobs("chr20", rule))) for rule in rules))

    def cores(self) -> None:
        two, one = self.whole[1].wall, self.fresh(config_of(self.data), "one-core", 1)[1].wall
        table("cores", HEADER, [("Wall s, 1 core", one), ("Wall s, 2 cores", two), ("2 / 1", two / one)])

    def tenth(self) -> None:
        folder = self.folder / "runs/tenth-input"
        config = self.trio_config(folder)
        with pysam.FastaFile(str(self.data / "reference.fa")) as fasta:
            region = f"{fasta.references[0]}:1-{fasta.lengths[0] // 10}"
        for sample in peers.TRIO:
            _cut(self.data / f"{sample}.bam", region, folder / f"{sample}.bam")
        rows = [("CPU, whole / tenth", self.whole[1].cpu / self.fresh(config, "tenth")[1].cpu)]
        rows += [(f"Scan of {name}, MB", max(mb for _, mb in self.jobs(name, "scan"))) for name in ("tenth", "chr20")]
        table("first tenth", HEADER, rows)

    def genome(self) -> None:
        folder = self.folder / "runs/genome-input"
        config = self.trio_config(folder, reference="genome.fa")
        if not (folder / "mother.bam").exists():
            files = (self.data / "reference.fa", self.data / "elements.fa", folder / "genome.fa")
            lengths = big_genome.write_genome(*files, 3 * 10**9)
            for sample in peers.TRIO:
                big_genome.write_header(self.data / f"{sample}.bam", lengths, folder / "header.sam")
                with (folder / f"{sample}.bam").open("wb") as out:
                    command = ["samtools", "reheader", str(folder / "header.sam"), str(self.data / f"{sample}.bam")]
                    subprocess.run(command, check=True, stdout=out)
                pysam.index(str(folder / f"{sample}.bam"))
        (indexes, run), plain = self.fresh(config, "genome", 1), self.whole[1]
        rows = [("Indexes, CPU s", indexes.cpu), ("Indexes, MB", indexes.megabytes), ("Largest job, MB", run.megabytes)]
        for name, usage in (("chr20", plain), ("genome", run)):
            outdir = self.folder / "runs" / name
            loading = sum(map(_index_seconds, (outdir / "logs/place").iterdir()))
            mapping = sum(cpu for rule in ("screen", "drop_concordant", "place") for cpu, _ in self.jobs(name, rule))
            rows += [(f"{name}: CPU s", usage.cpu), (f"{name}: loading the index, CPU s", loading)]
            rows += [(f"{name}: the three stages without that, CPU s", mapping - loading)]
            rows += [(f"{name}: MEI.f1", score(self.data, outdir / "calls.vcf.gz")["MEI.f1"])]
        table("3 Gb reference", HEADER, rows)

    def samples(self) -> None:
        """Each sample is 50 kb of one of `tiny`'s trio."""
        data, folder, cpu = dataset(self.folder, "tiny"), self.folder / "runs/samples-input", {}
        with pysam.FastaFile(str(data / "reference.fa")) as fasta:
            region = f"{fasta.references[0]}:100000-150000"
        for count in (20, 200):
            config = write_config(folder, data, "sample alignments", ((f"s{n}", f"s{n}.bam") for n in range(count)))
            for number in range(count):
                _cut(data / f"{peers.TRIO[number % 3]}.bam", region, folder / f"s{number}.bam")
            cpu[count] = self.fresh(config, "samples")[1].cpu
        table(
            "samples",
            HEADER,
            [*((f"{n} samples, CPU s", own) for n, own in cpu.items()), ("200 / 20", cpu[200] / cpu[20])],
        )

    def tables(self) -> None:
        folder, script, usage = self.folder / "runs/tables", Path(__file__).with_name("big_cohort.py"), {}
        timed(sys.executable, script, folder, "generate", 500, 200_000, log=folder / "generate.log")
        for count in (50, 500):
            usage[count] = timed(sys.executable, script, folder, "call", count, 200_000, log=folder / f"{count}.log")
        rows = [(f"{count // 5} million", own.cpu, own.megabytes) for count, own in usage.items()]
        table("generated tables", ["Placements", "CPU s", "MB"], rows)


def _cut(bam: Path, region: str, out: Path) -> None:
    subprocess.run(["samtools", "view", "--write-index", "-o", str(out), str(bam), region], check=True)


def _index_seconds(log: Path) -> float:
    return sum(float(line.split()[-3]) for line in log.read_text().splitlines() if "loaded the index in" in line)


def main() -> None:
    parts = ("trio", "cores", "tenth", "genome", "samples", "tables")
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    bench = Bench(arguments.folder.resolve())
    for part in arguments.only:
        getattr(bench, part)()


if __name__ == "__main__":
    main()
