"""Repeat the three papers' comparisons, for every method that applies.

    python benchmarks/papers.py FOLDER [--only paper uneven pair hits]

Each set is mapped once; only the cohort's steps are repeated for each method.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path

from command import run_main
from harness import config_of, dataset, score, table, varhound, write_config
from public_data import add_data_option

from varhound.selection.methods import METHODS

VCF = "calls.vcf.gz"
ANY_COHORT = [name for name, method in METHODS.items() if not method.samples]


def compare(title: str, data: Path, config: Path, methods: Iterable[str], shown: list[str], *options: str) -> None:
    outdir, rows = data.parent / "runs" / f"methods-{title}", []
    for method, evidence in [*((method, "pairs") for method in methods), ("ssc-w-cr", "all")]:
        varhound(config, outdir, only=VCF, method=method, evidence=evidence)
        figures = score(data, outdir / VCF, *options)
        rows.append([method, evidence, *map(figures.get, shown)])
    table(title, ["Method", "Evidence", *shown], rows)


def paper(folder: Path, public: Path | None) -> None:
    """2009 and 2010: one genome, 36 bp reads."""
    data = dataset(folder, "paper", public=public)
    shown = ["ALU.recall", "MEI.recall", "MEI.precision", "DEL.recall", "DEL.precision"]
    compare("paper", data, config_of(data), ANY_COHORT, shown)


def uneven(folder: Path, public: Path | None) -> None:
    """2011: false de novo calls in a trio whose parents are sequenced thinly."""
    data = dataset(folder, "uneven", public=public)
    compare("uneven", data, config_of(data), ANY_COHORT, ["denovo.false", "denovo.recall", "MEI.f1", "DEL.f1"])


def pair(folder: Path, public: Path | None) -> None:
    """2011: the two-sample methods."""
    data, samples = dataset(folder, "uneven", public=public), ("child", "father")
    rows = [(sample, data / f"{sample}.bam") for sample in samples]
    config = write_config(folder / "runs/pair-input", data, "sample alignments", rows)
    methods = [name for name, method in METHODS.items() if method.samples or name in ("mpsv", "ssc", "ssc-w-cr")]
    shown = ["MEI.recall", "MEI.precision", "DEL.recall", "DEL.precision"]
    compare("pair", data, config, methods, shown, "--samples", *samples)


def hits(folder: Path, public: Path | None) -> None:
    """What all hits gain over the best hit alone."""
    data, rows = dataset(folder, "small", public=public), []
    shown = [
        f"{group}.{figure}" for group in ("MEI", "DEL") for figure in ("plain.recall", "segdup.recall", "precision")
    ]
    for name, keys in (("all", {}), ("best", {"max_hits": 1})):
        outdir = folder / "runs" / f"hits-{name}"
        for evidence in ("pairs", "all"):
            varhound(config_of(data), outdir, 2, "run", VCF, evidence=evidence, **keys)
            rows.append([name, evidence, *map(score(data, outdir / VCF).get, shown)])
    table("hits", ["Hits", "Evidence", *shown], rows)


def main() -> None:
    parts = {part.__name__: part for part in (paper, uneven, pair, hits)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    add_data_option(parser)
    arguments = parser.parse_args()
    for part in arguments.only:
        parts[part](arguments.folder.resolve(), arguments.data)


if __name__ == "__main__":
    run_main(main)
