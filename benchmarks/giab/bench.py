"""Run `truvari bench`."""

import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from command import run_program

from varhound.core.errors import refuse

# The calls are symbolic, so there is no sequence to compare. Genotypes of 0/0 in the truth are no variants.
OPTIONS = ("--pctseq", 0, "--passonly", "--no-ref", "a", "--dup-to-ins", "--sizemax", -1)


@dataclass(frozen=True)
class Benchmark:
    truth: Path
    regions: Path
    reference: Path


def find_truvari() -> str | None:
    """Beside this Python, or on the PATH."""
    return shutil.which("truvari", path=Path(sys.executable).parent) or shutil.which("truvari")


def require_truvari() -> str:
    program = find_truvari()
    if not program:
        raise refuse("truvari", "is not on the PATH", "Install it with `pip install truvari`.")
    return program


def run_bench(benchmark: Benchmark, calls: Path, similar_length: float, out: Path) -> None:
    if (out / "params.json").exists():  # an earlier result, which truvari will not overwrite
        shutil.rmtree(out)
    truth = ["--base", benchmark.truth, "--includebed", benchmark.regions, "--reference", benchmark.reference]
    options = [*OPTIONS, "--pctsize", similar_length]
    run_program(require_truvari(), "bench", *truth, "--comp", calls, *options, "--output", out)
