"""Disturb runs, resume each with the same command, and compare its results with those of an undisturbed run.

    python benchmarks/faults.py CONFIG FOLDER [--kills 20] [--chain 5] [--tmpfs]

A kill is SIGKILL at a random moment: of the whole run, or every third time of Snakemake alone, whose jobs then go
on beside the next run. The disk fills through a limit on file sizes, or with --tmpfs (as root) a real small disk.
"""

import argparse
import os
import resource
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from random import Random

RESULTS = ("calls.vcf.gz", "calls.tsv", "de_novo.tsv", "variationhunter.sv")
DISK_SHARES = (0.1, 0.5, 0.9)


@dataclass(frozen=True)
class Runner:
    config: Path
    folder: Path

    def start(self, outdir: Path, before: Callable[[], None] | None = None) -> "subprocess.Popen[bytes]":
        command = [sys.executable, "-m", "varhound", "run", str(self.config), "--outdir", str(outdir), "--cores", "2"]
        return subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, start_new_session=True, preexec_fn=before
        )

    def finish(self, outdir: Path, before: Callable[[], None] | None = None) -> int:
        process = self.start(outdir, before)
        terminal, _ = process.communicate()
        with (self.folder / "terminal.log").open("ab") as log:
            log.write(f"\n==> {outdir.name}\n".encode() + terminal)
        return process.returncode

    def kill(self, outdir: Path, seconds: float, whole: bool) -> bool:
        """Whether the run was still going after that long."""
        process = self.start(outdir)
        try:
            process.communicate(timeout=seconds)
        except subprocess.TimeoutExpired:
            with suppress(ProcessLookupError):
                (os.killpg if whole else os.kill)(process.pid, signal.SIGKILL)
            process.wait()
            return True
        return False

    def resumes(self, outdir: Path) -> bool:
        return self.finish(outdir) == 0 and all(
            (outdir / name).read_bytes() == (self.folder / "calm" / name).read_bytes() for name in RESULTS
        )


def kills(runner: Runner, count: int, seconds: float, chain: int) -> Iterator[tuple[str, bool]]:
    """Each run is killed up to `chain` times, at moments that together span an undisturbed run's `seconds`."""
    random, done, number = Random(1), 0, 0
    while done < count:
        outdir, moments = runner.folder / f"killed-{(number := number + 1)}", []
        for _ in range(min(chain, count - done)):
            moment = random.uniform(0, seconds * min(2.5 / chain, 1))
            if not runner.kill(outdir, moment, whole=done % 3 != 2):
                break
            moments.append(f"{moment:.1f}")
            done += 1
        yield f"killed after {', '.join(moments) or '-'} s", runner.resumes(outdir)


def file_limit(runner: Runner, size: int) -> tuple[str, bool]:
    outdir = runner.folder / f"limited-{size}"
    failed = runner.finish(outdir, lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))) != 0
    return f"no file over {size:,} bytes", failed and runner.resumes(outdir)


def small_disk(runner: Runner, size: int) -> tuple[str, bool]:
    disk = runner.folder / f"disk-{size}"
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", str(disk)], check=True)
    try:
        failed = runner.finish(disk) != 0
        subprocess.run(["mount", "-o", "remount,size=50%", str(disk)], check=True)
        return f"a disk of {size:,} bytes", failed and runner.resumes(disk)
    finally:
        subprocess.run(["umount", str(disk)], check=True)


def trials(runner: Runner, arguments: argparse.Namespace) -> Iterator[tuple[str, bool]]:
    began = time.monotonic()
    if runner.finish(runner.folder / "calm") != 0:
        sys.exit(f"The undisturbed run failed: see {runner.folder / 'terminal.log'}")
    yield from kills(runner, arguments.kills, time.monotonic() - began, arguments.chain)
    sizes = [path.lstat().st_size for path in (runner.folder / "calm").rglob("*")]
    for share in DISK_SHARES:
        if arguments.tmpfs:
            yield small_disk(runner, int(sum(sizes) * share))
        else:
            yield file_limit(runner, int(max(sizes) * share))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("config", type=Path)
    parser.add_argument("folder", type=Path, help="a new folder for the runs")
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--chain", type=int, default=5, help="kills of one run before it may finish")
    parser.add_argument("--tmpfs", action="store_true")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True)
    outcomes = []
    for fault, same in trials(Runner(arguments.config, arguments.folder), arguments):
        print(f"{'same results' if same else 'FAILED':<13} {fault}", flush=True)
        outcomes.append(same)
    return not all(outcomes)


if __name__ == "__main__":
    sys.exit(main())
