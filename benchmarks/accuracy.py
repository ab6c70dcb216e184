"""Print varhound's accuracy with default settings, beside Delly's and dysgu's.

    python benchmarks/accuracy.py FOLDER [--only small tumour ...] [--seed 2]

Sets that FOLDER lacks are built there first, which takes hours for `chr20`.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
import peers
import pysam
from command import run_main
from harness import Figures, config_of, dataset, score, table, timed, varhound, write_config
from public_data import add_data_option, public_file

from varhound.core.dna import fragment_id

SHOWN = """MEI.recall MEI.precision MEI.f1 ALU.recall L1.recall SVA.recall MEI.nested.recall MEI.segdup.recall
MEI.genotype MEI.exact MEI.family MEI.strand MEI.tsd MEI.subfamily MEI.length DEL.recall DEL.f1 DEL.genotype
INV.recall INV.f1 INV.genotype DUP.recall DUP.f1 DUP.genotype INS.recall INS.precision COPY.recall
NATURAL_DEL.recall NATURAL_INS.recall NATURAL.recall NATURAL.precision NATURAL.genotype DEL.precision DUP.precision
INV.precision LOSS.recall GAIN.recall RETRO.recall BND.recall
denovo.recall denovo.false genotyped false_per_mb""".split()  # noqa: SIM905
CHILD_SHARE = 0.4
CHOICES: dict[str, dict[str, object]] = {
    **{method: {"method": method} for method in ("mpsv", "ssc", "ssc-w", "ssc-w-cr")},
    "best-hit": {"max_hits": 1},
}


@dataclass(frozen=True)
class Sets:
    """A function from a set's name to its folder."""

    folder: Path
    seed: int
    public: Path | None

    def __call__(self, name: str) -> Path:
        return dataset(self.folder, name, self.seed, self.public)


def called(name: str, sets: Sets, out: Path) -> Path:
    varhound(config_of(sets(name)), out / name)
    return out / name / "calls.vcf.gz"


def show(title: str, columns: dict[str, Figures]) -> None:
    table(title, ["Figure", *columns], ([key, *(own.get(key) for own in columns.values())] for key in SHOWN))


def plain(name: str, sets: Sets, out: Path) -> None:
    data, vcf = sets(name), called(name, sets, out)
    columns = {"all samples": score(data, vcf)}
    if name == "uneven":
        columns["parents"] = score(data, vcf, "--samples", "father", "mother")
    if name in ("small", "chr20"):
        columns["child"] = score(data, vcf, "--samples", "child")
    show(name, columns)


def beside_peers(name: str, sets: Sets, out: Path) -> None:
    """dysgu calls the child alone, so the whole trio is compared only with Delly."""
    data, folder, child = sets(name), out / f"{name}-peers", ("--samples", "child")
    ours, delly = called(name, sets, out), peers.delly(data, folder)[0]
    show(f"{name}, trio", {"varhound": score(data, ours), "delly": score(data, delly, "--lenient")})
    others = {"delly": delly, "dysgu": peers.dysgu(data, folder)[0]}
    columns = {peer: score(data, vcf, *child, "--lenient") for peer, vcf in others.items()}
    show(f"{name}, child", {"varhound": score(data, ours, *child)} | columns)


def choices(sets: Sets, out: Path) -> None:
    """`wild` with each method of selection, with the best hit alone, and with known alleles."""
    data, columns = sets("wild"), {}
    for label, keys in (CHOICES | {"known": {"known_sites": data / "known.vcf"}}).items():
        outdir = out / f"wild-{label}"
        varhound(config_of(data), outdir, 2, "run", "", **keys)
        columns[label] = score(data, outdir / "calls.vcf.gz")
    show("wild, by choice", columns)


def tumour(sets: Sets, out: Path) -> None:
    """40% of the child's reads and 60% of the father's; his other 40% are the normal."""
    data, folder = sets("small"), out / "tumour-input"
    rows = [("tumour", "child.bam", "normal"), ("tumour", "father.bam", "normal"), ("normal", "normal.bam", "")]
    config = write_config(folder, data, "sample alignments normal", rows)
    for name, source, low in (("child", "child", True), ("father", "father", False), ("normal", "father", True)):
        with (
            pysam.AlignmentFile(str(data / f"{source}.bam")) as reads,
            pysam.AlignmentFile(str(folder / f"{name}.bam"), "wb0", template=reads) as part,
        ):
            for read in reads:
                if (fragment_id(read.query_name or "") % 100 < 100 * CHILD_SHARE) == low:
                    part.write(read)
    varhound(config, out / "tumour")
    with pysam.VariantFile(str(out / "tumour/calls.vcf.gz")) as vcf:
        somatic = [(r.contig, r.pos) for r in vcf if "SOMATIC" in r.info and "PASS" in r.filter and "MEINFO" in r.info]
    truth = pd.read_csv(data / "truth.tsv", sep="\t").query("`class` in ['ALU', 'L1', 'SVA']")
    truth["flagged"] = [
        any(contig == own and abs(position - start) <= 50 for contig, position in somatic)
        for own, start in zip(truth.contig, truth.start, strict=True)
    ]
    groups = {"the child's own": truth.query("child > 0 and father == 0"), "the father's": truth.query("father > 0")}
    table("tumour", ["Elements", "Count", "SOMATIC"], ([k, len(v), v.flagged.mean()] for k, v in groups.items()))


def sites(sets: Sets, out: Path) -> None:
    """The child at the parents' sites, against its genotypes in the trio's run."""
    data = sets("small")
    for name, samples in (("parents", peers.TRIO[1:]), ("sites", ["child"])):
        keys = {"sites": out / "parents/calls.vcf.gz"} if name == "sites" else {}
        rows = [(sample, data / f"{sample}.bam") for sample in samples]
        varhound(write_config(out / f"{name}-input", data, "sample alignments", rows, **keys), out / name)
    alone, trio = (_child_genotypes(path) for path in (out / "sites/calls.vcf.gz", called("small", sets, out)))
    agree = [
        any(abs(position - other) <= 50 and (kind, copies) == rest for (own, other), rest in trio if own == contig)
        for (contig, position), (kind, copies) in alone
    ]
    table("sites", ["Sites", "Same genotype as in the trio"], [[len(agree), sum(agree) / len(agree)]])


def _child_genotypes(path: Path) -> list[tuple[tuple[str, int], tuple[str, tuple[int | None, ...]]]]:
    with pysam.VariantFile(str(path)) as vcf:
        return [((r.contig, r.pos), (r.info["SVTYPE"], r.samples["child"]["GT"])) for r in vcf]


def other_inputs(sets: Sets, out: Path) -> None:
    """The child of `small` with a whole Dfam library, and from other aligners."""
    data, folder = sets("small"), out / "realigned"
    reference, reads = data / "reference.fa", [data / f"child_R{mate}.fastq.gz" for mate in (1, 2)]
    index, log = folder / "index", folder / "align.log"
    timed("bowtie2-build", "--threads", 2, reference, index, log=log)
    timed(
        "bowtie2",
        "-p",
        2,
        "-X",
        1000,
        "-x",
        index,
        "-1",
        reads[0],
        "-2",
        reads[1],
        "-S",
        folder / "bowtie2.sam",
        log=log,
    )
    timed("minimap2", "-ax", "sr", "-o", folder / "minimap2.sam", reference, *reads, log=log)
    inputs: dict[str, tuple[Path, dict[str, Path]]] = {
        "bwa": (data / "child.bam", {}),
        "dfam": (data / "child.bam", {"elements": public_file(sets.public, "formats/dfam_human.fa.gz")}),
    }
    for aligner in ("bowtie2", "minimap2"):
        timed("samtools", "sort", "-o", folder / f"{aligner}.bam", folder / f"{aligner}.sam", log=log)
        inputs[aligner] = (folder / f"{aligner}.bam", {})
    rows, shown = [], ["MEI.f1", "MEI.family", "DEL.f1"]
    for name, (bam, keys) in inputs.items():
        varhound(
            write_config(folder / f"{name}-input", data, "sample alignments", [("child", bam)], **keys), folder / name
        )
        figures = score(data, folder / name / "calls.vcf.gz", "--samples", "child")
        rows.append([name, *map(figures.get, shown)])
    table("other inputs", ["Input", *shown], rows)


PARTS: dict[str, Callable[[Sets, Path], None]] = {
    **{name: partial(plain, name) for name in ("tiny", "small", "wild", "spectrum", "chr20", "uneven", "yeast")},
    **{f"{name}-peers": partial(beside_peers, name) for name in ("small", "wild", "chr20")},
    "choices": choices,
    "tumour": tumour,
    "sites": sites,
    "inputs": other_inputs,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seed", type=int, default=1, help="for the sets that are built")
    add_data_option(parser)
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    for part in arguments.only:
        PARTS[part](Sets(folder, arguments.seed, arguments.data), folder / "runs")


if __name__ == "__main__":
    run_main(main)
