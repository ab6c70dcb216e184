"""Build the folder of a finished run from a few calls, with no reads and no workflow."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from varhound.core import store
from varhound.core.cohort import Cohort, Sample, Unit
from varhound.core.layout import Layout
from varhound.core.run import Run
from varhound.core.tables import CALLS, GENOTYPES, LIBRARIES, SIGNATURES, SUPPORT
from varhound.formats.config import defaults
from varhound.output.callset import Call
from varhound.output.tsv import write_tables
from varhound.output.vcf import write_vcf
from varhound.reference.genome import prepare_genome

TRIO = (
    Sample("child", "child", "father", "mother", "male", affected=True),
    Sample("father", "father", sex="male"),
    Sample("mother", "mother", sex="female"),
)
CONTIGS = {"chr1": 60_000, "HLA-A*01:01|x=1;y": 5000, "chrX": 10_000}


def call(kind, start, length=0, contig=0, **fields):
    """A call whose ranges are single points, unless `fields` say otherwise."""
    end = start + length * (kind in ("DEL", "DUP", "INV"))
    exact = {"start": start, "end": end, "length": length}
    ranges = {f"{name}_{side}": value for name, value in exact.items() for side in ("low", "high")}
    plain = Call(kind, contig, start, end, f"{kind}_{contig}_{start}", length, precise=True, quality=99.5, **ranges)
    return replace(plain, **fields)


def genotypes(copies, **columns):
    """GENOTYPES for a matrix of copies by call and sample, as 20 clean fragments each would give."""
    copies = np.asarray(copies, np.int8)
    alt, ref = np.maximum(copies, 0) * 10, (2 - copies) * 10 * (copies >= 0)
    matrices = {"copies": copies, "ploidy": 2, "partial": False, "gq": 60 * (copies >= 0), "dq": -1, "sq": -1}
    matrices |= {f"pl{count}": 60 * np.abs(copies - count).astype(np.int16) * (copies >= 0) for count in range(3)}
    matrices |= {"ref": ref, "alt": alt, "ref_pairs": ref // 2, "alt_pairs": alt // 2, "ref_reads": ref // 5}
    matrices |= {"alt_reads": alt // 5, "copy_number": -1, "depth_ratio": np.nan} | columns
    return store.build(
        GENOTYPES, {name: np.broadcast_to(value, copies.shape).ravel() for name, value in matrices.items()}
    )


def finished_run(folder, calls, table=None, samples=TRIO, support=(), contigs=CONTIGS, pileups=(), **config):
    """`table` is GENOTYPES; by default everyone is heterozygous."""
    layout = Layout(folder)
    cohort = Cohort(tuple(samples), tuple(Unit(s.id, s.name, Path(f"{s.id}.bam")) for s in samples))
    run = Run(
        layout, defaults() | config, cohort, _genome(folder, contigs), folder / "chrN.fa", folder / "chrN.parquet"
    )
    run.save()
    rows = [[getattr(each, name) for name in CALLS.columns] for each in calls]
    store.write(CALLS, store.from_rows(CALLS, rows), layout.cohort_table("calls"), min_genotype_quality=10)
    table = genotypes(np.ones((len(calls), len(samples)))) if table is None else table
    store.write(GENOTYPES, table, layout.cohort_table("genotypes"))
    store.write(SUPPORT, store.from_rows(SUPPORT, support), layout.cohort_table("support"))
    library = store.from_rows(LIBRARIES, [("library", "", 1000, 100, 200, 600, 400, 50, 1, False)])
    notes = {"stages": {"odd": 900, "screened": 80}, "capped": {}, "pileups": pileups, "depth": 30, "coverage": 60}
    for unit in cohort.units:
        store.write(LIBRARIES, library, layout.unit(unit.id, "libraries"))
        store.write(SIGNATURES, store.from_rows(SIGNATURES, []), layout.unit(unit.id, "signatures"), **notes)
    return run


def write_calls(run):
    """Write the run's VCF and tables."""
    layout, genes = run.layout, run.config["genes"] and Path(run.config["genes"])
    inputs = run.cohort, layout.cohort_table("calls"), layout.cohort_table("genotypes"), run.genome, genes
    write_vcf(*inputs, layout.vcf)
    write_tables(*inputs, layout.calls_tsv, layout.de_novo_tsv)
    return layout


def _genome(folder, contigs):
    generator, letters = np.random.default_rng(1), np.frombuffer(b"ACGT", np.uint8)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "source.fa").open("wb") as fasta:
        for name, length in contigs.items():
            fasta.write(f">{name}\n".encode() + generator.choice(letters, length).tobytes() + b"\n")
    prepare_genome(folder / "source.fa", folder / "genome.fa")
    return folder / "genome.fa"
