"""Measure the writers, the report and `show` on generated tables: CPU time, peak memory and size.

    python benchmarks/report_size.py --calls 20000 --samples 1000

The samples form trios. There are no reads, so the pictures are empty and the page is smaller by their budget at most.
If chromium is installed, the time that it takes to open the page is measured too.
"""

import argparse
import multiprocessing
import resource
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.cohort import Sample
from varhound.core.run import Run
from varhound.core.tables import FULL_WEIGHT, GENOTYPES, SUPPORT
from varhound.output.candidates import Candidate, write_candidates
from varhound.output.multiqc import write_multiqc
from varhound.output.variationhunter import write_sv
from varhound.report.page import write_report
from varhound.report.show import show

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
builder, browser = import_module("finished_run"), import_module("browser")

SPACING, CALLS_PER_GENE, CALLS_PER_DE_NOVO = 200, 5, 300
CALLS_PER_BREAKEND, CALLS_AT_ONCE, FRAGMENTS_PER_COPY = 47, 1000, 3
CANDIDATES_PER_FAMILY = 10
KINDS = [("MEI", 300, "ALU"), ("MEI", 6000, "L1"), ("DEL", 120, ""), ("DEL", 300, "ALU"), ("DUP", 150, "")]
TIMED = """
    await painted();
    const opened = performance.now();
    click("QUAL");
    const sorted = performance.now();
    set("search", "gene123");
    return {opened, sorted: sorted - opened, searched: performance.now() - sorted};
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=20_000)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--outdir", type=Path, help="keep the files here")
    parser.add_argument("--report-only", action="store_true", help="measure no other output")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.outdir or Path(scratch)
        _in_own_process(lambda: generate(folder, arguments.calls, arguments.samples))
        run = Run.load(folder)
        layout, picture = run.layout, folder / "picture.svg"
        tables = layout.cohort_table("calls"), layout.cohort_table("support")
        sv = layout.variationhunter
        if not arguments.report_only:
            measure("VCF and tables", lambda: builder.write_calls(run), layout.vcf)
            measure(sv.name, lambda: write_sv(run.cohort, *tables, run.genome, sv), sv)
            measure("MultiQC table", lambda: write_multiqc(run, layout.multiqc), layout.multiqc)
            measure("show", lambda: show(folder, f"chr1:{SPACING}-{SPACING + 1}", picture), picture)
        measure("report", lambda: write_report(run, layout.report), layout.report)
        if shutil.which("chromium"):
            with browser.browsing("chromium", Path(scratch)) as chromium:
                for step, milliseconds in chromium.open(layout.report.resolve()).run(TIMED).items():
                    print(f"{step} in {milliseconds / 1000:.2f} s")


def measure(name: str, work: Callable[[], object], output: Path) -> None:
    def measured() -> None:
        work()
        usage = resource.getrusage(resource.RUSAGE_SELF)
        cost = f"{usage.ru_utime + usage.ru_stime:.1f} CPU s, {usage.ru_maxrss / 1024:.0f} MB at most"
        print(f"{name}: {cost}, {output.stat().st_size / 1e6:.1f} MB written", flush=True)

    _in_own_process(measured)


def _in_own_process(work: Callable[[], object]) -> None:
    process = multiprocessing.get_context("fork").Process(target=work)
    process.start()
    process.join()
    if process.exitcode:
        sys.exit(1)


def generate(folder: Path, calls: int, size: int) -> None:
    """The run is marked as one of given sites, so that `show` looks for no clusters."""
    generator = np.random.default_rng(0)
    samples = [_sample(number, size) for number in range(size)]
    children = np.array([number for number, sample in enumerate(samples) if sample.father])
    sites = [_call(number, generator) for number in range(calls)]
    genes = _write_genes(folder / "genes.gtf", calls)
    contigs = {"chr1": (calls + 100) * SPACING}
    empty = store.from_rows(GENOTYPES, [])
    layout = builder.finished_run(folder, sites, empty, samples, contigs=contigs, genes=genes, sites="sites.vcf").layout
    with (
        store.writer(GENOTYPES, layout.cohort_table("genotypes")) as genotypes,
        store.writer(SUPPORT, layout.cohort_table("support")) as support,
    ):
        for first in range(0, calls, CALLS_AT_ONCE):
            table = _genotypes(range(first, min(first + CALLS_AT_ONCE, calls)), size, children, generator)
            genotypes.append(table)
            support.append(_support(table, first, size))
    write_candidates(_candidates(sites, [samples[child] for child in children], generator), layout.candidates_tsv)


def _candidates(sites: list[Any], patients: list[Sample], generator: np.random.Generator) -> Iterator[Candidate]:
    """Calls at random: only their number matters here."""
    for patient in patients:
        for rank, row in enumerate(generator.integers(len(sites), size=CANDIDATES_PER_FAMILY).tolist(), 1):
            site, gene = sites[row], f"GENE{row // CALLS_PER_GENE}"
            verdict = "loss_of_function", "dominant", "father", "", None, 60, 10, 10
            place = "chr1", site.start, site.end, site.type, site.length
            yield Candidate(patient.name, patient.name, rank, site.id, gene, *verdict, *place, "Drawn at random.")


def _genotypes(calls: range, size: int, children: Any, generator: np.random.Generator) -> Any:
    shape = (len(calls), size)
    frequency = generator.beta(0.2, 2, (len(calls), 1))
    first, second = (generator.random(shape) < frequency for _ in range(2))
    first[:, children], second[:, children] = first[:, children + 1], first[:, children + 2]
    copies, quality = first.astype(np.int8) + second, np.full(shape, -1, np.int16)
    new = np.flatnonzero(np.array(calls) % CALLS_PER_DE_NOVO == 0)
    concerned = generator.choice(children, len(new))
    copies[new] = 0
    copies[new, concerned], quality[new, concerned] = 1, 40
    noise = {name: generator.integers(5, 25, shape, np.int8) for name in ("ref_pairs", "ref_reads")}
    return builder.genotypes(copies, dq=quality, **noise)


def _support(genotypes: pd.DataFrame, first_call: int, size: int) -> pd.DataFrame:
    rows = np.repeat(np.arange(len(genotypes)), FRAGMENTS_PER_COPY * genotypes["copies"])
    site, sample = np.divmod(rows, size)
    owners = {"site": first_call + site, "sample": sample, "unit": sample, "fragment": np.arange(len(rows))}
    return store.build(SUPPORT, owners | {"weight": FULL_WEIGHT, "edits": rows % 3, "split": False})


def _sample(number: int, size: int) -> Sample:
    name, father, mother = (f"SAMPLE{each:05}" for each in range(number, number + 3))
    is_child = number % 3 == 0 and number + 2 < size
    return Sample(name, name, father, mother, affected=True) if is_child else Sample(name, name)


def _call(number: int, generator: np.random.Generator) -> Any:
    kind, length, family = KINDS[number % len(KINDS)]
    start, length = (number + 1) * SPACING, round(length * generator.normal(1, 0.05))
    fields = {"id": f"{kind}_chr1_{start + 10**8}_{length}", "quality": generator.uniform(20, 999), "family": family}
    if number % CALLS_PER_BREAKEND == 1:
        mate = {"source_contig": 0, "source_start": generator.integers(start), "mate_side": 1}
        return builder.call("BND", start, side=-1, **mate)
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
