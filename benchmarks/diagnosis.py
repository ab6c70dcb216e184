"""Plant one cause in each of many simulated families, and see where candidates.tsv ranks it.

    python benchmarks/diagnosis.py --seed 2

There are no reads. The tables of calls, genotypes and frequencies are generated, so this measures consequences,
inheritance and ranking, and says nothing of whether a cause would be called. The counts below are round figures for a
human genome. Genes are short and close together, and each call is put into a chosen part of one.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
from collections import defaultdict
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from varhound.annotation.diagnosis import Search, find_candidates
from varhound.annotation.frequency_table import Frequencies
from varhound.core import store
from varhound.core.cohort import Sample
from varhound.core.run import Run
from varhound.core.tables import GENOTYPES
from varhound.formats.ploidy import Ploidy
from varhound.output.callset import CallSet
from varhound.output.candidates import read_candidates, write_candidates

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
builder = import_module("finished_run")

GENES, FIRST_ON_X, SLOT = 20_000, 19_200, 3000  # each gene has a slot of the genome
EXONS, CODING = ((500, 800), (1300, 1500), (2000, 2400)), (600, 2101)
COMMON_SITES = 20_000  # at 1% to 90%, which gives a person about 6,500
RARE_CALLS = 250  # in each founder, at 0.001% to 1%
RARE_SMALL = {"missense_variant": 250, "stop_gained": 15}
NEW_CALLS = 0.2  # in each child
PARTS = {"between": 0.52, "intron": 0.445, "utr": 0.012, "splice": 0.003, "coding": 0.015, "gain": 0.002, "end": 0.003}
TYPES = ("DEL", "MEI", "INS", "DUP", "INV", "BND")
PUBLIC_ALLELES, UNMATCHED = 20_000, 0.02  # of the public call set; and the share of calls that fail to match it
UNKNOWN, MISSED = 0.01, 0.002  # of the background's genotypes: ./., and 0/0 in a carrier
CALLS_AT_ONCE = 2000
CSQ = '##INFO=<ID=CSQ,Number=.,Type=String,Description="Format: Allele|Consequence|SYMBOL|gnomADg_AF">'

# Each cause, and the families in which it is planted. A duo lacks the father, and a quartet has two affected sons.
SHAPES = {
    "de novo": ("trio",),
    "homozygous": ("trio", "duo", "lone", "quartet"),
    "two calls": ("trio", "duo", "lone", "quartet"),
    "call and SNV": ("trio", "duo", "lone", "quartet"),
    "X-linked": ("trio", "duo", "lone", "quartet"),
    "dominant": ("father and son",),
    "one copy": ("lone", "duo"),
}
MEMBERS = {"trio": (0, 1, 2), "father and son": (0, 1, 2), "duo": (1, 2), "lone": (2,), "quartet": (0, 1, 2, 3)}
FATHER, MOTHER, SON, BROTHER = range(4)  # everybody is simulated, whether or not sequenced


@dataclass
class Allele:
    """A common one is drawn at its frequency. Any other is on the first haplotype of `owners`."""

    gene: int
    frequency: float
    owners: list[int] = field(default_factory=list)
    call: Any = None
    effect: str = ""  # of a small variant
    is_cause: bool = False


class Study:
    def __init__(self, families: int, rare: float, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.people = 4 * families
        self.passed_on = self.random.integers(2, size=(GENES, families, 2, 2), dtype=np.int8)  # by son and parent
        self.alleles = [self.allele("", self.frequency(0.01, 0.9)) for _ in range(COMMON_SITES)]
        self.samples: dict[int, Sample] = {}
        self.causes: dict[str, tuple[str, list[Allele]]] = {}
        for family in range(families):
            cause = list(SHAPES)[family % len(SHAPES)]
            shape = str(self.random.choice(SHAPES[cause]))
            self.add_people(family, shape)
            self.add_background(4 * family, rare)
            self.causes[f"F{family}"] = f"{cause}, {shape}", self.plant(family, cause)

    def frequency(self, low: float, high: float) -> float:
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def add_people(self, family: int, shape: str) -> None:
        names = {member: f"F{family}_{member}" for member in MEMBERS[shape]}
        for member, name in names.items():
            parents = (names.get(FATHER), names.get(MOTHER)) if member >= SON else (None, None)
            affected = member >= SON or (member == FATHER and shape == "father and son")
            sex: Any = "female" if member == MOTHER else "male"
            self.samples[4 * family + member] = Sample(name, name, *parents, sex, f"F{family}", affected)

    def add_background(self, first: int, rare: float) -> None:
        for parent in (first + FATHER, first + MOTHER):
            for effect, count in {"": RARE_CALLS, **RARE_SMALL}.items():
                for _ in range(self.random.poisson(count * rare)):
                    self.alleles.append(self.allele(effect, self.frequency(1e-5, 0.01), [parent]))
        for son in (first + SON, first + BROTHER):
            self.alleles += [self.allele("", 0, [son]) for _ in range(self.random.poisson(NEW_CALLS))]

    def plant(self, family: int, cause: str) -> list[Allele]:
        gene = int(self.random.integers(FIRST_ON_X, GENES) if cause == "X-linked" else self.random.integers(FIRST_ON_X))
        self.passed_on[gene, family] = 0
        father, mother, son = (4 * family + member for member in (FATHER, MOTHER, SON))
        owners = {"de novo": [[son]], "homozygous": [[father, mother]], "X-linked": [[mother]]}
        owners |= {"dominant": [[father]], "one copy": [[father]]}
        is_recessive = cause in ("homozygous", "two calls", "call and SNV")
        planted: list[Allele] = []
        for own in owners.get(cause) or self.random.permutation([[father], [mother]]).tolist():
            effect = str(self.random.choice(list(RARE_SMALL))) if planted and cause == "call and SNV" else ""
            part = self.random.choice(["coding", "splice", "coding" if is_recessive else "gain"], p=[0.8, 0.1, 0.1])
            allele = self.allele(effect, self.frequency(1e-5, 3e-3) if is_recessive else 0, own, gene, str(part))
            allele.is_cause = True
            planted.append(allele)
        self.alleles += planted
        return planted

    def allele(
        self, effect: str, frequency: float, owners: list[int] | None = None, gene: int | None = None, part: str = ""
    ) -> Allele:
        gene = int(self.random.integers(GENES)) if gene is None else gene
        part = part or list(PARTS)[np.searchsorted(np.cumsum(list(PARTS.values())), self.random.random())]
        return Allele(gene, frequency, owners or [], None if effect else self.call(gene, part), effect)

    def call(self, gene: int, part: str) -> Any:
        contig, origin = place_of(gene)
        kinds = {"coding": TYPES, "gain": ("DUP",), "end": ("DUP",), "splice": ("MEI", "INS")}.get(part, TYPES[:3])
        kind = kinds[self.random.integers(len(kinds))]
        starts = {"between": 100, "intron": 900, "utr": 2200, "splice": 1260, "gain": 300, "end": 1700}
        starts["coding"] = (620, 1330, 2010)[self.random.integers(3)]
        start = origin + starts[part] + int(self.random.integers(30))
        length = {"gain": 2300, "end": 900}.get(part, 1200 if kind == "INV" else 50 + int(self.random.integers(50)))
        if kind == "BND":
            return builder.call(kind, start, 0, contig, side=-1, source_contig=1 - contig, source_start=50, mate_side=1)
        return builder.call(kind, start, length, contig)

    def genotypes(self, alleles: list[Allele]) -> tuple[Any, Any]:
        """The copies and the ploidy, by allele and sample."""
        genes = np.array([allele.gene for allele in alleles])
        chances = np.array([0 if allele.owners else allele.frequency for allele in alleles])
        has = self.random.random((len(alleles), self.people, 2)) < chances[:, None, None]
        owned = np.zeros(has.shape[:2], bool)
        for row, allele in enumerate(alleles):
            owned[row, allele.owners] = True
        on_x = genes >= FIRST_ON_X
        for parent in (FATHER, MOTHER):
            has[:, parent::4, 0] |= owned[:, parent::4]
        has[on_x, FATHER::4, 1] = False
        for son in (SON, BROTHER):
            for parent in (FATHER, MOTHER):
                which = self.passed_on[genes, :, son - SON, parent, None]
                has[:, son::4, parent] = np.take_along_axis(has[:, parent::4], which, axis=2)[..., 0]
            has[on_x, son::4, FATHER] = False
            has[:, son::4, MOTHER] |= owned[:, son::4]
        sequenced = np.array(list(self.samples))
        copies = has.sum(axis=2, dtype=np.int8)[:, sequenced]
        luck = np.where([[allele.is_cause] for allele in alleles], 1, self.random.random(copies.shape))
        copies[(luck < MISSED) & (copies == 1)] = 0
        copies[(luck >= MISSED) & (luck < MISSED + UNKNOWN)] = -1
        return copies, np.where(on_x[:, None] & (sequenced % 4 != MOTHER), 1, 2)

    def public_frequency(self, allele: Allele) -> float:
        seen = self.random.binomial(PUBLIC_ALLELES, allele.frequency)
        return seen / PUBLIC_ALLELES if seen and (allele.effect or self.random.random() > UNMATCHED) else np.nan


def place_of(gene: int) -> tuple[int, int]:
    return (0, gene * SLOT) if gene < FIRST_ON_X else (1, (gene - FIRST_ON_X) * SLOT)


def write_study(study: Study, folder: Path) -> None:
    called = sorted((each for each in study.alleles if each.call), key=lambda each: (each.gene, each.call.start))
    for number, allele in enumerate(called):
        allele.call.id = f"{allele.call.type}{number}"
    samples, contigs = list(study.samples.values()), {"chr1": FIRST_ON_X * SLOT, "chrX": (GENES - FIRST_ON_X) * SLOT}
    keys = {"genes": str(write_genes(folder / "genes.gtf")), "frequencies": {"public": "generated"}}
    calls, empty = [allele.call for allele in called], store.from_rows(GENOTYPES, [])
    layout = builder.finished_run(folder, calls, empty, samples, contigs=contigs, **keys).layout
    Frequencies({"public": np.array(list(map(study.public_frequency, called)))}).write(
        layout.cohort_table("frequencies")
    )
    names = {sample.name: number for number, sample in enumerate(samples)}
    trios = [(names[each.name], names[each.father], names[each.mother or ""]) for each in samples if each.father]
    with store.writer(GENOTYPES, layout.cohort_table("genotypes")) as table:
        for first in range(0, len(called), CALLS_AT_ONCE):
            copies, ploidy = study.genotypes(called[first : first + CALLS_AT_ONCE])
            quality = np.full(copies.shape, -1)
            for son, father, mother in trios:
                quality[(copies[:, son] > 0) & (copies[:, father] == 0) & (copies[:, mother] == 0), son] = 40
            table.append(builder.genotypes(copies, ploidy=ploidy, dq=quality))
    write_small_variants(study, folder / "small.vcf")


def write_genes(path: Path) -> Path:
    features = [("exon", *exon) for exon in EXONS]
    features += [("CDS", max(start, CODING[0]), min(end, CODING[1])) for start, end in EXONS]
    with path.open("w") as file:
        for gene in range(GENES):
            (contig, origin), names = place_of(gene), f'gene_id "G{gene}"; transcript_id "T{gene}";'
            for kind, start, end in features:
                place = origin + start + 1, origin + end
                print(("chr1", "chrX")[contig], ".", kind, *place, ".", "+", ".", names, sep="\t", file=file)
    return path


def write_small_variants(study: Study, path: Path) -> None:
    """Only the rare ones that alter a protein, as VEP would annotate them. They lie in the first exon."""
    small = sorted((allele for allele in study.alleles if allele.effect), key=lambda allele: allele.gene)
    titles = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
    spellings = np.array(["0/0", "0/1", "1/1", "./."])
    with path.open("w") as file:
        print("##fileformat=VCFv4.2", CSQ, sep="\n", file=file)
        print(*titles, *(sample.name for sample in study.samples.values()), sep="\t", file=file)
        for first in range(0, len(small), CALLS_AT_ONCE):
            some = small[first : first + CALLS_AT_ONCE]
            for number, (allele, copies) in enumerate(zip(some, study.genotypes(some)[0], strict=True), first):
                contig, origin = place_of(allele.gene)
                info = f"CSQ=T|{allele.effect}|G{allele.gene}|{study.public_frequency(allele)}".removesuffix("nan")
                fixed = ("chr1", "chrX")[contig], origin + 610 + number % 150, ".", "A", "T", ".", "PASS", info, "GT"
                print(*fixed, "\t".join(spellings[copies]), sep="\t", file=file)


def rank(folder: Path) -> None:
    run = Run.load(folder)
    callset = CallSet.of(run)
    search = Search(run.config["max_frequency"], small_variants=folder / "small.vcf")
    ploidy = Ploidy(callset.genome.names, callset.genome.lengths)
    write_candidates(find_candidates(callset, ploidy, search), run.layout.candidates_tsv)
    peak = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024
    seconds = resource.getrusage(resource.RUSAGE_SELF).ru_utime
    print(f"{callset.size:,} calls, {len(run.cohort.samples)} samples: {seconds:.0f} CPU s, {peak:.0f} MB at most")


def score(study: Study, candidates: Path) -> None:
    """A cause of two calls takes the worse of their ranks."""
    rows = read_candidates(candidates)
    best = {(row.family, row.id): row.rank for row in reversed(rows)}
    ranks = defaultdict(list)
    for family, (label, alleles) in study.causes.items():
        ranks[label].append(max(best.get((family, each.call.id), np.inf) for each in alleles if each.call))
    for label, own in sorted(ranks.items()):
        print(f"{label}:", *sorted(own))
    every = np.concatenate(list(ranks.values()))
    print(f"Of {len(every)} causes, {(every == 1).sum()} are first and {(every <= 3).sum()} among the first three.")
    print(f"A family has {len(best) / len(every):.1f} candidate calls on average.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", type=int, default=50)
    parser.add_argument("--rare", type=float, default=1, help="multiplies the number of rare variants")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--outdir", type=Path, help="keep the files here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.outdir or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        study = Study(arguments.families, arguments.rare, arguments.seed)
        write_study(study, folder)
        process = multiprocessing.get_context("spawn").Process(target=rank, args=[folder])
        process.start()
        process.join()
        if process.exitcode:
            sys.exit(1)
        score(study, Run.load(folder).layout.candidates_tsv)


if __name__ == "__main__":
    main()
