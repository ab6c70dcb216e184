"""Run and score every set by which a change to calling is judged.

    python benchmarks/scorecard.py FOLDER [--only real newborn ...] [--seeds 1 2]

Sets that FOLDER lacks are built there first, which takes a quarter of an hour for each `wild`.
"""

import argparse
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import pysam
from calibration import HEADER, LEVELS, row
from command import run_main
from harness import HERE, REAL, Figures, config_of, dataset, job_usage, score, table, timed, varhound, write_config
from peers import TRIO
from public_data import add_data_option, public_file
from shapes.check import check as check_cases
from shapes.clinic.check import check as check_clinical
from shapes.command_line import Check

RECALLS = [f"{group}.recall" for group in ("MEI", "DEL", "DUP", "INV", "INS", "COPY", "BND", "NATURAL", "denovo")]
GENOTYPES = [f"{group}.genotype" for group in ("MEI", "DEL", "NATURAL")]
SHOWN = [*RECALLS, *GENOTYPES, "denovo.false", "false_per_mb"]
# Chromosome 20 of GRCh37 has no gap in the 25 Mb after either of these, which leaves the cases 5 Mb after any start.
ARMS = (35_000_000, 1_000_000)
STARTS_WITHIN = 20_000_000
STRIDE = 4_700_000  # longer than a catalogue, so that successive seeds share no sequence


@dataclass(frozen=True)
class Bench:
    folder: Path  # of one seed
    seed: int
    public: Path | None

    def called(self, name: str, config: Path) -> Path:
        varhound(config, self.folder / "runs" / name)
        return self.folder / "runs" / name / "calls.vcf.gz"

    def data(self, name: str) -> Path:
        return dataset(self.folder, name, self.seed, self.public)

    def show(self, title: str, columns: dict[str, Figures]) -> None:
        rows = [[key, *(own.get(key) for own in columns.values())] for key in SHOWN]
        table(f"{title}, seed {self.seed}", ["Figure", *columns], rows)

    def command(self, name: str, *options: object) -> None:
        """Another benchmark, which prints its own tables."""
        words = sys.executable, HERE / f"{name}.py", self.folder / name, "--seed", self.seed, *options
        subprocess.run(list(map(str, words)), check=True)


def real(bench: Bench) -> None:
    """The edited references leave the donors' own variants out of the truth, but for `noisy`, which has none."""
    rows = []
    for name in REAL:
        vcf = bench.called(name, config_of(bench.data(name)))
        with pysam.VariantFile(str(vcf)) as records:
            passed = sum("PASS" in record.filter for record in records)
        has_truth = (bench.data(name) / "truth.tsv").exists()
        figures = score(bench.data(name), vcf, *["--lenient"] * (name == "deep")) if has_truth else {}
        log = (vcf.parent.parent / f"{name}.log").read_text()
        recall = min((figures[key] for key in RECALLS if key in figures), default=None)
        rows.append([name, passed, recall, figures.get("false_per_mb"), log.count("Warning:")])
    table("real reads", ["Set", "PASS records", "Lowest recall", "Other calls per Mb", "Warnings"], rows)


def newborn(bench: Bench) -> None:
    data, folder = bench.data("newborn"), bench.folder / "half-depth"
    rows = [("child", data / "child.bam", *TRIO[1:]), ("father", "father.bam", "", "")]
    rows.append(("mother", data / "mother.bam", "", ""))
    config = write_config(folder, data, "sample alignments father mother", rows)
    if not (folder / "father.bam").exists():
        pysam.view("-b", "-s", "1.5", "-o", str(folder / "father.bam"), str(data / "father.bam"), catch_stdout=False)
    runs = {"newborn": config_of(data), "half-depth": config}
    bench.show("newborn", {name: score(data, bench.called(name, own)) for name, own in runs.items()})


def wild(bench: Bench) -> None:
    data = bench.data("wild")
    vcf = bench.called("wild", config_of(data))
    bench.show("wild", {"wild": score(data, vcf)})
    table("wild, from a QUAL up", HEADER, (row(data, vcf, level, float("inf")) for level in LEVELS))
    rules = "assemble_repeats", "count_alleles"
    seconds = [fmean(cpu for cpu, _ in job_usage(vcf.parent, rule)) for rule in rules]
    table("wild, CPU seconds of a sample", rules, [seconds])


def start_of(seed: int) -> int:
    """Where a seed's cases begin on chromosome 20. Seeds take the arms in turn, and 400 in a row all differ."""
    turn, arm = divmod(seed, len(ARMS))
    return ARMS[arm] + turn * STRIDE % STARTS_WITHIN


def planted(bench: Bench, name: str, check: Check) -> None:
    data = bench.folder / name
    if not (data / "config.yaml").exists():
        genome, elements = (public_file(bench.public, f"human/{file}") for file in ("chr20.fa.gz", "elements.fa"))
        options = "--genome", genome, "--elements", elements, "--start", start_of(bench.seed), "--seed", bench.seed
        timed(sys.executable, HERE / f"{name}.py", data, *options, log=bench.folder / f"{name}.log")
    results = check(data, bench.called(name, data / "config.yaml"))
    failed = [[case, "; ".join(faults)] for case, faults in results.items() if faults]
    table(f"{name}, seed {bench.seed}: {len(results) - len(failed)} of {len(results)}", ["Case", "Fault"], failed)


def pools(bench: Bench) -> None:
    genome, elements = (public_file(bench.public, f"yeast/{name}") for name in ("genome.fa.gz", "elements.fa"))
    bench.command("pools", "--genome", genome, "--elements", elements)


PARTS: dict[str, Callable[[Bench], None]] = {
    "real": real,
    "newborn": newborn,
    "cases": lambda bench: planted(bench, "cases", check_cases),
    "clinical": lambda bench: planted(bench, "clinical", check_clinical),
    "tumour": lambda bench: bench.command("tumour"),
    "pools": pools,
    "exomes": lambda bench: bench.command("exomes"),
    "wild": wild,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2], metavar="N")
    add_data_option(parser)
    arguments = parser.parse_args()
    for part in arguments.only:
        for seed in arguments.seeds[: 1 if part == "real" else None]:
            PARTS[part](Bench(arguments.folder.resolve() / f"seed-{seed}", seed, arguments.data))


if __name__ == "__main__":
    run_main(main)
