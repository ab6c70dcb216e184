"""What the benchmarks share: building a set, running and timing a caller, scoring its VCF, printing a table."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from public_data import public_file

HERE = Path(__file__).resolve().parent
REAL = ("na12878", "ceu", "ceph", "deep", "noisy", "skbr3", "collapsed")
WINDOWS = dict.fromkeys(("paper", "ceph", "deep", "noisy", "skbr3"), 100)
Figures = dict[str, float]


@dataclass(frozen=True)
class Usage:
    cpu: float  # user and system seconds, of all processes
    wall: float
    megabytes: float  # the peak of the largest process


def timed(*command: object, log: Path) -> Usage:
    log.parent.mkdir(parents=True, exist_ok=True)
    started = time.monotonic()
    with log.open("w") as sink:
        process = subprocess.Popen(list(map(str, command)), stdout=sink, stderr=subprocess.STDOUT)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{command[0]} failed; see {log}")
    return Usage(usage.ru_utime + usage.ru_stime, time.monotonic() - started, usage.ru_maxrss / 1024)


def varhound(config: Path, outdir: Path, cores: int = 2, verb: str = "run", only: str = "", **keys: object) -> Usage:
    """`only` names one output under `outdir` to make."""
    options = ["--config", *(f"{key}={value}" for key, value in keys.items())] if keys else []
    target = [only] if only else []
    command = [verb, config, *target, "--outdir", outdir, "--cores", cores, *options]
    return timed(sys.executable, "-m", "varhound", *command, log=outdir.with_name(f"{outdir.name}.log"))


def dataset(folder: Path, name: str, seed: int = 1, public: Path | None = None) -> Path:
    """The folder of a set, built first if need be. `public` is the data folder; by default the environment names it."""
    if name in REAL:
        return public_file(public, f"real/{name}")
    if not (folder / name / "truth.tsv").exists():
        options = ["--seed", seed, "--data", public_file(public, ".")]
        timed(sys.executable, HERE / "make_set.py", name, folder / name, *options, log=folder / f"{name}.log")
    return folder / name


def config_of(data: Path) -> Path:
    return next(path for path in (data / "bam.yaml", data / "fastq.yaml") if path.exists())


def write_config(folder: Path, data: Path, header: str, rows: Iterable[Sequence[object]], **keys: object) -> Path:
    """A config for other samples on a set's reference."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = [header.split(), *rows]
    (folder / "samples.tsv").write_text("".join("\t".join(map(str, line)) + "\n" for line in lines))
    files = {"reference": data / "reference.fa", "elements": data / "elements.fa", "samples": "samples.tsv"}
    (folder / "config.yaml").write_text(json.dumps(files | keys, default=str))
    return folder / "config.yaml"


def score(data: Path, vcf: Path, *options: str) -> Figures:
    window = ["--window", str(WINDOWS.get(data.name, 50))]
    command = [sys.executable, str(HERE / "score.py"), str(data / "truth.tsv"), str(vcf), "--json"]
    return dict(json.loads(subprocess.run([*command, *window, *options], check=True, capture_output=True).stdout))


def job_usage(outdir: Path, rule: str) -> list[tuple[float, float]]:
    """CPU seconds and peak megabytes of each job of a rule, from the last line of its log."""
    last_lines = (path.read_text().splitlines()[-1] for path in sorted((outdir / "logs" / rule).glob("*.log")))
    found = (re.search(r"([\d.]+) CPU seconds, (\d+) MB", line) for line in last_lines)
    return [(float(match[1]), float(match[2])) for match in found if match]


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(_cell, row)), "|", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value >= 100 else f"{value:.1f}" if value > 2 else f"{value:.3f}"
    return "-" if value is None else str(value)
