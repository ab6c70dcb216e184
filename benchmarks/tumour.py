"""Simulate a tumour at 80x with its normal at 30x, call it, and print how its subclones fare.

    python benchmarks/tumour.py FOLDER [--seed 1] [--tumour-in-normal 0.1]

The genome is random, so this measures what the depth allows, and nothing of repeats or of a real library's artefacts.
The simulated reads are kept in FOLDER, and used again.
"""

import argparse
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from random import Random

import pysam
from harness import table, varhound

from varhound.demo import events
from varhound.demo.events import Contigs, Event
from varhound.demo.simulate import Person, Sequencing, random_bases, write_study

CONTIG, SPACING, WINDOW = "chr1", 3000, 100
KINDS = ("deletion", "short deletion", "duplication", "inversion", "element", "insertion")
GERM_LINE = 0.5
FRACTIONS = (0.05, 0.1, 0.25, GERM_LINE)
REPLICATES = 5
HAPLOTYPES = 200  # of each sample, which are sequenced in equal shares
HEADER = ["VAF", "Planted", "PASS", "Somatic", "Mean VAF", "Share of AD", "Intervals that cover"]


@dataclass(frozen=True)
class Planted:
    kind: str
    fraction: float
    event: Event


def event_at(random: Random, genome: Contigs, element: str, kind: str, start: int) -> Event:
    if kind == "element":
        return events.element(genome, CONTIG, start, element, random.randint(8, 18), reverse=random.random() < 0.5)
    if kind == "insertion":
        return events.insertion(CONTIG, start, random_bases(random, random.randint(60, 200)))
    if kind == "short deletion":
        return events.deletion(CONTIG, start, start + random.randint(60, 200))
    end = start + random.randint(300, 1500)
    if kind == "deletion":
        return events.deletion(CONTIG, start, end)
    return (events.duplication if kind == "duplication" else events.inversion)(genome, CONTIG, start, end)


def haplotypes(random: Random, planted: list[Planted], tumour_share: float) -> list[list[Event]]:
    """Those of a sample in which this share of the cells are the tumour's."""
    own: list[list[Event]] = [[] for _ in range(HAPLOTYPES)]
    for one in planted:
        fraction = one.fraction * (1 if one.fraction == GERM_LINE else tumour_share)
        for haplotype in random.sample(own, round(fraction * HAPLOTYPES)):
            haplotype.append(one.event)
    return own


def simulate(folder: Path, seed: int, tumour_in_normal: float) -> list[Planted]:
    random = Random(seed)
    wanted = list(product(KINDS, FRACTIONS)) * REPLICATES
    random.shuffle(wanted)
    genome, element = {CONTIG: random_bases(random, SPACING * (len(wanted) + 2))}, random_bases(random, 279) + "C"
    planted = [
        Planted(kind, fraction, event_at(random, genome, element, kind, SPACING * number))
        for number, (kind, fraction) in enumerate(wanted, 1)
    ]
    if not (folder / "config.yaml").exists():
        tumour = Person("tumour", haplotypes(random, planted, 1), {"normal": "normal"}, Sequencing(depth=80))
        normal = Person("normal", haplotypes(random, planted, tumour_in_normal))
        write_study(folder, genome, [tumour, normal], {"Pup#SINE": element}, seed)
    return planted


def report(planted: list[Planted], vcf: Path) -> None:
    with pysam.VariantFile(str(vcf)) as records:
        calls = [record for record in records if "PASS" in record.filter]
    found = {one: call for one in planted for call in calls if abs(call.pos - one.event.position) <= WINDOW}
    rows = []
    for fraction in FRACTIONS:
        own = [call for one, call in found.items() if one.fraction == fraction]
        tumours = [call.samples["tumour"] for call in own]
        somatic = sum("SOMATIC" in call.info for call in own)
        mean = sum(tumour["VAF"] for tumour in tumours) / max(len(own), 1)
        naive = sum(tumour["AD"][1] / tumour["DP"] for tumour in tumours) / max(len(own), 1)
        covered = sum(tumour["VAFCI"][0] - 1e-6 <= fraction <= tumour["VAFCI"][1] + 1e-6 for tumour in tumours)
        rows.append([str(fraction), len(KINDS) * REPLICATES, len(own), somatic, mean, naive, covered])
    table("A tumour at 80x, and its normal at 30x. A VAF of 0.5 is the germ line", HEADER, rows)
    print(f"PASS calls that match nothing planted: {len(calls) - len(found)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--tumour-in-normal", type=float, default=0, help="the share of the normal's cells")
    args = parser.parse_args()
    folder = args.folder / f"tumour-{args.seed}-{args.tumour_in_normal:g}"
    planted = simulate(folder, args.seed, args.tumour_in_normal)
    varhound(folder / "config.yaml", folder / "results")
    report(planted, folder / "results" / "calls.vcf.gz")


if __name__ == "__main__":
    main()
