"""Measure the writers and the report on generated tables: CPU time, size, and the time that chromium takes to open it.

    python benchmarks/report_size.py --calls 100000 --samples 500

The samples form trios. There are no reads, so the pictures are empty and the page is smaller by their budget at most.
"""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from varhound.core.cohort import Sample
from varhound.core.run import Run
from varhound.output.multiqc import write_multiqc
from varhound.report.page import write_report

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
builder, browser = import_module("finished_run"), import_module("browser")

SPACING, CALLS_PER_GENE, CALLS_PER_DE_NOVO = 200, 5, 300
KINDS = [("MEI", 300, "ALU"), ("MEI", 6000, "L1"), ("DEL", 120, ""), ("DEL", 300, "ALU"), ("DUP", 150, "")]
TIMED = """
    const opened = performance.now();
    click("QUAL");
    const sorted = performance.now();
    set("search", "gene123");
    return {opened, sorted: sorted - opened, searched: performance.now() - sorted};
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=100_000)
    parser.add_argument("--samples", type=int, default=500)
    parser.add_argument("--outdir", type=Path, help="keep the files here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        run = generate(arguments.outdir or Path(scratch), arguments.calls, arguments.samples)
        measure("VCF and tables", lambda: builder.write_calls(run), run.layout.vcf)
        measure("MultiQC table", lambda: write_multiqc(run, run.layout.multiqc), run.layout.multiqc)
        measure("report", lambda: write_report(run, run.layout.report), run.layout.report)
        print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB")
        for step, milliseconds in browser.evaluate("chromium", run.layout.report, TIMED, Path(scratch)).items():
            print(f"{step} in {milliseconds / 1000:.2f} s")


def measure(name: str, work: Callable[[], object], output: Path) -> None:
    start = time.process_time()
    work()
    print(f"{name}: {time.process_time() - start:.1f} CPU s, {output.stat().st_size / 1e6:.1f} MB", flush=True)


def generate(folder: Path, calls: int, size: int) -> Run:
    generator = np.random.default_rng(0)
    samples = [_sample(number, size) for number in range(size)]
    children = np.array([number for number, sample in enumerate(samples) if sample.father])
    frequency = generator.beta(0.2, 2, (calls, 1)).astype(np.float32)
    first, second = (generator.random((calls, size), np.float32) < frequency for _ in range(2))
    first[:, children], second[:, children] = first[:, children + 1], first[:, children + 2]
    copies, quality = first.astype(np.int8) + second, np.full((calls, size), -1, np.int16)
    new = np.arange(0, calls, CALLS_PER_DE_NOVO)
    concerned = generator.choice(children, len(new))
    copies[new] = 0
    copies[new, concerned], quality[new, concerned] = 1, 40
    noise = {name: generator.integers(5, 25, copies.shape, np.int8) for name in ("ref_pairs", "ref_reads")}
    table = builder.genotypes(copies, dq=quality, **noise)
    sites = [_call(number, generator) for number in range(calls)]
    genes = _write_genes(folder / "genes.gtf", calls)
    run: Run = builder.finished_run(
        folder, sites, table, samples, contigs={"chr1": (calls + 10) * SPACING}, genes=genes
    )
    return run


def _sample(number: int, size: int) -> Sample:
    name, father, mother = (f"SAMPLE{each:05}" for each in range(number, number + 3))
    is_child = number % 3 == 0 and number + 2 < size
    return Sample(name, name, father, mother, affected=True) if is_child else Sample(name, name)


def _call(number: int, generator: np.random.Generator) -> Any:
    kind, length, family = KINDS[number % len(KINDS)]
    start, length = (number + 1) * SPACING, round(length * generator.normal(1, 0.05))
    fields = {"id": f"{kind}_chr1_{start + 10**8}_{length}", "quality": generator.uniform(20, 999), "family": family}
    tsd = "A" * generator.poisson(14) * (kind == "MEI")
    return builder.call(kind, start, length, tsd=tsd, de_novo=number % CALLS_PER_DE_NOVO == 0, **fields)


def _write_genes(path: Path, calls: int) -> str:
    path.parent.mkdir(parents=True, exist_ok=True)
    step = SPACING * CALLS_PER_GENE
    spans = ((number, number * step + 1, number * step + step // 2) for number in range(calls // CALLS_PER_GENE + 1))
    path.write_text("".join(f'chr1\t.\texon\t{low}\t{high}\t.\t+\t.\tgene_id "GENE{n}";\n' for n, low, high in spans))
    return str(path)


if __name__ == "__main__":
    main()
