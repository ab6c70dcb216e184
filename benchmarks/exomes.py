"""Simulate a batch of 20 exomes, call it with `targets`, and print recall and precision.

    python benchmarks/exomes.py FOLDER [--seed N] [--other-kit N] [--workflow]

The genome is random, with genes of short exons. The baits differ in strength, and some are unsteady. Each of three
capture runs favours its own baits, and each library has its own depth and bias by GC. There are four trios and eight
unrelated people. With `--other-kit`, some of them lack 6% of the baits. The stages run in this process, unless
`--workflow` is given.
"""

import argparse
import json
import sys
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import Random

import pysam
from harness import table, varhound

from varhound.demo import events
from varhound.demo.capture import Bait, write_baits, write_capture
from varhound.demo.events import Event
from varhound.demo.simulate import Person, Sequencing, mutated, random_bases, write_fasta
from varhound.reference.genome import prepare_genome

CONTIGS, GENES_PER_CONTIG, EXONS_PER_GENE = ("chr1", "chr2", "chr3"), 22, 8
TRIOS, SINGLES, RUNS = 4, 8, 3
DEPTHS = (110, 220)  # of a long bait; an exon gets about half of it
# Standard deviations of log strength: between baits, of a bait between runs, and between libraries.
BAIT_SPREAD, RUN_SPREAD, LIBRARY_SPREAD = 0.5, 0.2, 0.06
UNSTEADY_SHARE, UNSTEADY_SPREAD = 0.04, 0.25
GC_SLOPE, GC_BEND = 1.5, 6
LONG_LOSS, SHORT_LOSS, LONG_GAIN = "losses of 3 exons or more", "losses of 1 or 2 exons", "gains of 3 exons or more"
SHORT_GAIN, ELEMENTS, OTHER = "gains of 1 or 2 exons", "elements in targets", "other calls"
PLANTED = {LONG_LOSS: 26, SHORT_LOSS: 12, LONG_GAIN: 12, SHORT_GAIN: 4}  # each in a gene of its own
ENDS_IN_EXON = 0.15  # the share that also take the end of the exon before, so that their junction is captured
INSERTIONS, WINDOW = 30, 50
LACKING = 0.06  # the share of the baits that the other kit lacks


@dataclass
class Study:
    genome: dict[str, str]
    genes: list[list[Bait]]
    elements: dict[str, str]
    people: list[Person] = field(default_factory=list)

    @property
    def baits(self) -> list[Bait]:
        return [bait for gene in self.genes for bait in gene]

    def exons_in(self, contig: str, start: int, end: int) -> set[Bait]:
        return {bait for bait in self.baits if bait.contig == contig and start <= (bait.start + bait.end) // 2 < end}


@dataclass(frozen=True)
class Variant:
    """In one sample."""

    sample: str
    type: str
    contig: str
    start: int
    exons: frozenset[Bait]
    copies: int

    @property
    def group(self) -> str:
        if self.type in ("DEL", "DUP") and self.exons:
            short, long = (SHORT_LOSS, LONG_LOSS) if self.type == "DEL" else (SHORT_GAIN, LONG_GAIN)
            return long if len(self.exons) >= 3 else short
        return ELEMENTS if self.type == "MEI" else OTHER

    def matches(self, other: "Variant") -> bool:
        """A loss or gain must share half of the exons of either."""
        if (self.sample, self.type, self.contig) != (other.sample, other.type, other.contig):
            return False
        if self.exons or other.exons:
            return 2 * len(self.exons & other.exons) >= max(len(self.exons), len(other.exons))
        return abs(self.start - other.start) <= WINDOW


def invent(random: Random) -> Study:
    study = Study({}, [], {"Pup#SINE": random_bases(random, 279) + "C", "Hound#LINE": random_bases(random, 2999) + "C"})
    for contig in CONTIGS:
        bases = random_bases(random, 3000)
        for _ in range(GENES_PER_CONTIG):
            gene, usual_gc = [], random.uniform(0.36, 0.62)
            for _ in range(EXONS_PER_GENE):
                length, gc = random.choice([120, 120, 150, 180, 240, 360]), random.gauss(usual_gc, 0.04)
                start = len(bases) + 200
                gene.append(Bait(contig, start, start + length, random.lognormvariate(0, BAIT_SPREAD)))
                bases += "".join(random.choices("ACGT", [1 - gc, gc, gc, 1 - gc], k=length + 400))
                bases += random_bases(random, random.randint(300, 2500))
            bases += mutated(random, study.elements["Pup#SINE"], 0.1) + random_bases(random, 3000)
            study.genes.append(gene)
        study.genome[contig] = bases
    study.people = _people(random, _events(random, study))
    return study


def _events(random: Random, study: Study) -> list[Event]:
    genes, planted = random.sample(study.genes, len(study.genes)), []
    for group in Counter(PLANTED).elements():
        gene, count = genes.pop(), random.randint(3, 6) if group in (LONG_LOSS, LONG_GAIN) else random.randint(1, 2)
        first = random.randint(0, len(gene) - count)
        start = gene[first].start - random.randint(0, 600)
        end = gene[first + count - 1].end + random.randint(0, 600)
        if first and random.random() < ENDS_IN_EXON:
            start = gene[first - 1].end - random.randint(1, 50)
        if group in (LONG_LOSS, SHORT_LOSS):
            planted.append(events.deletion(gene[0].contig, start, end))
        else:
            planted.append(events.duplication(study.genome, gene[0].contig, start, end))
    for bait in random.sample([bait for gene in genes for bait in gene], INSERTIONS):
        bases = random.choice([study.elements["Pup#SINE"], study.elements["Hound#LINE"][-random.randint(400, 3000) :]])
        shape = random.randint(7, 18), random.randint(15, 40), random.random() < 0.5
        position = random.randrange(bait.start, bait.end)
        planted.append(events.element(study.genome, bait.contig, position, mutated(random, bases, 0.01), *shape))
    return planted


def _people(random: Random, planted: list[Event]) -> list[Person]:
    """An event is on one to three of the founders' haplotypes. A child has the first of each parent."""
    haplotypes: list[list[Event]] = [[] for _ in range(2 * (2 * TRIOS + SINGLES))]
    for event in planted:
        for own in random.sample(haplotypes, random.choice([1, 1, 1, 2, 3])):
            own.append(event)
    founders = [Person(f"s{first // 2}", haplotypes[first : first + 2]) for first in range(0, len(haplotypes), 2)]
    couples = zip(founders[0 : 2 * TRIOS : 2], founders[1 : 2 * TRIOS : 2], strict=True)
    children = [
        Person(f"{one.name}child", (one.haplotypes[0], other.haplotypes[0]), {"father": one.name, "mother": other.name})
        for one, other in couples
    ]
    return [
        replace(person, sequencing=Sequencing(random.uniform(*DEPTHS), 100, random.uniform(230, 290), 50))
        for person in founders + children
    ]


def write(study: Study, folder: Path, random: Random, seed: int, other_kit: int) -> None:
    write_fasta(study.genome, folder / "reference.fa")
    write_fasta(study.elements, folder / "elements.fa")
    write_baits(study.baits, folder / "baits.bed")
    prepare_genome(folder / "reference.fa", folder / "prepared.fa")
    runs = [[random.lognormvariate(0, RUN_SPREAD) for _ in study.baits] for _ in range(RUNS)]
    spreads = [UNSTEADY_SPREAD if random.random() < UNSTEADY_SHARE else LIBRARY_SPREAD for _ in study.baits]
    rows = ["sample\talignments\tfather\tmother"]
    lacking = set(Random(seed).sample(study.baits, round(LACKING * len(study.baits))))
    for number, person in enumerate(study.people):
        slope, bend, baits = random.gauss(0, GC_SLOPE), random.uniform(0, GC_BEND), []
        for bait, of_run, spread in zip(study.baits, random.choice(runs), spreads, strict=True):
            bases = study.genome[bait.contig][bait.start - 80 : bait.end + 80]
            gc = (bases.count("G") + bases.count("C")) / len(bases) - 0.5
            own = random.lognormvariate(slope * gc - bend * gc**2, spread)
            if number >= other_kit or bait not in lacking:
                baits.append(replace(bait, strength=bait.strength * of_run * own))
        write_capture(person, study.genome, baits, folder / "prepared.fa", folder / f"{person.name}.bam", seed)
        parents = (person.columns.get(parent, "") for parent in ("father", "mother"))
        rows.append("\t".join([person.name, f"{person.name}.bam", *parents]))
    (folder / "samples.tsv").write_text("\n".join([*rows, ""]))
    files = {"reference": "reference.fa", "elements": "elements.fa", "samples": "samples.tsv", "targets": "baits.bed"}
    (folder / "config.yaml").write_text(json.dumps(files))


def truth(study: Study) -> list[Variant]:
    found = []
    for person in study.people:
        for event, copies in Counter(event for own in person.haplotypes for event in own).items():
            end = event.position + event.length * (event.type != "MEI")
            exons = frozenset(study.exons_in(event.contig, event.position, end))
            found.append(Variant(person.name, event.type, event.contig, event.position, exons, copies))
    return found


def calls(study: Study, vcf: Path) -> list[Variant]:
    found = []
    with pysam.VariantFile(str(vcf)) as records:
        for record in (record for record in records if "PASS" in record.filter):
            kind = "MEI" if "INS:ME" in str(record.alts) else record.info["SVTYPE"]
            exons = frozenset(study.exons_in(record.contig, record.pos, record.stop) if kind in ("DEL", "DUP") else ())
            for name, sample in record.samples.items():
                if copies := sample["GT"].count(1):
                    found.append(Variant(str(name), kind, record.contig, record.pos, exons, copies))
    return found


def report(planted: list[Variant], called: list[Variant], errors: bool) -> None:
    missed = [one for one in planted if not any(map(one.matches, called))]
    false = [one for one in called if not any(map(one.matches, planted))]
    right = [one for one in planted if any(one.matches(call) and one.copies == call.copies for call in called)]
    rows = []
    for group in (ELEMENTS, *PLANTED, OTHER):
        there, lost, made, wrong, typed = (
            sum(one.group == group for one in own) for own in (planted, missed, called, false, right)
        )
        recall, precision = (1 - lost / there if there else None), (1 - wrong / made if made else None)
        rows.append([group, there, recall, made, precision, typed / (there - lost) if there > lost else None])
    table("Per carrier", ["Variants", "Planted", "Recall", "Called", "Precision", "Right genotype"], rows)
    for verdict, own in (("missed", missed), ("false", false)) if errors else ():
        for one in own:
            print(verdict, one.sample, one.type, f"{one.contig}:{one.start}", f"{len(one.exons)} exons")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--other-kit", type=int, default=0, metavar="N", help="so many people lack some baits")
    parser.add_argument("--workflow", action="store_true", help="call through Snakemake")
    parser.add_argument("--errors", action="store_true", help="list the missed and the false calls")
    options = parser.parse_args()
    folder, random = options.folder.resolve() / f"exomes-{options.seed}-{options.other_kit}", Random(options.seed)
    study = invent(random)
    if not (folder / "config.yaml").exists():
        write(study, folder, random, options.seed, options.other_kit)
    if options.workflow:
        varhound(folder / "config.yaml", folder / "out")
    else:
        sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
        from stages import Stages  # type: ignore[import-not-found,import-untyped,unused-ignore]

        Stages(folder / "config.yaml", folder / "out").call()
    report(truth(study), calls(study, folder / "out/calls.vcf.gz"), options.errors)


if __name__ == "__main__":
    main()
