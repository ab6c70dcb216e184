"""The demo: an invented genome with two invented elements, and a trio that carries every type of variant."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from random import Random

from varhound.core.atomic import atomic
from varhound.demo import events
from varhound.demo.events import Event
from varhound.demo.simulate import Person, mutated, random_bases, write_study

SEED = 2010
SHORT, LONG = "Pup#SINE", "Hound#LINE"
CONTIGS = {"chr1": 44_000, "chr2": 22_000}
OLD_COPIES = [("chr1", 1_500), ("chr1", 21_000), ("chr2", 9_500), ("chr2", 20_000)]
GENES = {"BARK1": ("chr1", [(6_000, 6_200), (8_300, 8_500), (13_000, 13_300)]), "WAG2": ("chr2", [(11_900, 12_200)])}
POPULATION_FREQUENCY = 0.2  # in population.vcf
SHEET = {
    "child": {"father": "father", "mother": "mother", "sex": "female", "affected": "yes"},
    "father": {"sex": "male", "affected": "no"},
    "mother": {"sex": "female", "affected": "no"},
}


@dataclass(frozen=True)
class Planted:
    """`alleles` has two digits for each sample of SHEET. The child's are from each parent's first haplotype."""

    event: Event
    alleles: str

    @property
    def copies(self) -> tuple[int, ...]:
        return tuple(pair.count("1") for pair in self.alleles.split())

    @property
    def de_novo(self) -> bool:
        return self.copies[0] > 0 and not any(self.copies[1:])


@dataclass(frozen=True)
class Trio:
    genome: dict[str, str]
    elements: dict[str, str]
    planted: list[Planted]


@cache
def trio() -> Trio:
    random = Random(SEED)
    elements = {SHORT: random_bases(random, 279) + "C", LONG: random_bases(random, 2_999) + "C"}
    genome = {name: random_bases(random, length) for name, length in CONTIGS.items()}
    for contig, start in OLD_COPIES:
        old = mutated(random, elements[SHORT], 0.08)
        genome[contig] = genome[contig][:start] + old + genome[contig][start + len(old) :]
    planted = [
        Planted(events.element(genome, "chr1", 4_000, elements[SHORT]), "10 10 00"),
        Planted(events.deletion("chr1", 8_000, 9_200), "11 10 10"),
        Planted(events.element(genome, "chr1", 14_000, elements[LONG], tsd=17, reverse=True), "01 00 11"),
        Planted(events.inversion(genome, "chr1", 17_000, 19_000), "10 11 00"),
        Planted(events.duplication(genome, "chr1", 25_000, 26_500), "01 00 10"),
        Planted(events.insertion("chr1", 31_000, random_bases(random, 180)), "10 10 01"),
        Planted(events.element(genome, "chr1", 35_000, elements[LONG][-900:], tsd=11), "00 01 00"),
        Planted(events.deletion("chr1", 40_000, 40_090), "01 01 10"),
        Planted(events.copy(genome, "chr2", 3_000, ("chr2", 16_000, 17_000)), "10 10 00"),
        Planted(events.element(genome, "chr2", 7_000, elements[SHORT], tsd=9, reverse=True), "11 11 11"),
        Planted(events.element(genome, "chr2", 12_000, elements[SHORT], tsd=15, poly_a=30), "10 00 00"),
    ]
    return Trio(genome, elements, planted)


def write_trio(folder: Path) -> Path:
    """Simulate the demo's input, unless the folder already holds it. Return its config."""
    if (folder / "config.yaml").exists():
        return folder / "config.yaml"
    _write_genes(folder / "genes.gff3")
    _write_population(folder / "population.vcf")
    people = [_person(number, name) for number, name in enumerate(SHEET)]
    return write_study(folder, trio().genome, people, trio().elements, SEED, genes="genes.gff3")


def _person(number: int, name: str) -> Person:
    genotypes = [(one.event, one.alleles.split()[number]) for one in trio().planted]
    haplotypes = [[event for event, alleles in genotypes if alleles[side] == "1"] for side in (0, 1)]
    return Person(name, haplotypes, SHEET[name])


def _write_population(path: Path) -> None:
    """A public call set, in which the parents' deletions, duplications and inversions are common."""
    lines = ["##fileformat=VCFv4.2", *(f"##contig=<ID={name},length={length}>" for name, length in CONTIGS.items())]
    keys = {"SVTYPE": "1,Type=String", "END": "1,Type=Integer", "AF": "A,Type=Float"}
    lines += [f'##INFO=<ID={key},Number={form},Description="{key}">' for key, form in keys.items()]
    lines.append("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO")
    for event in (one.event for one in trio().planted if one.event.type in ("DEL", "DUP", "INV") and not one.de_novo):
        info = f"SVTYPE={event.type};END={event.position + event.length};AF={POPULATION_FREQUENCY}"
        lines.append(f"{event.contig}\t{event.position}\t.\tN\t<{event.type}>\t.\tPASS\t{info}")
    with atomic(path) as scratch:
        scratch.write_text("\n".join([*lines, ""]))


def _write_genes(path: Path) -> None:
    lines = ["##gff-version 3"]
    for name, (contig, exons) in GENES.items():
        span = exons[0][0], exons[-1][1]
        features = [("gene", span, f"ID={name};Name={name}"), ("mRNA", span, f"ID={name}.1;Parent={name}")]
        features += [("exon", exon, f"Parent={name}.1") for exon in exons]
        lines += [f"{contig}\tdemo\t{kind}\t{start + 1}\t{end}\t.\t+\t.\t{ids}" for kind, (start, end), ids in features]
    with atomic(path) as scratch:
        scratch.write_text("\n".join([*lines, ""]))
