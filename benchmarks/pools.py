"""Simulate a pool of 20 haplotypes at 120x, or a tetraploid at 100x, call it, and print how the frequencies fare.

    python benchmarks/pools.py FOLDER [--ploidy pool] [--seed 1] [--genome FASTA --elements FASTA]

Without `--genome` the sequence is random. Half of the variants are element insertions, and every haplotype has SNVs of
its own. Reads are even, and their only errors are substitutions. They are kept in FOLDER, and used again.
"""

import argparse
import math
from dataclasses import dataclass
from pathlib import Path
from random import Random

import pysam
from harness import table, varhound
from tumour import CONTIG, KINDS, event_at

from varhound.demo import events
from varhound.demo.events import Contigs, Event
from varhound.demo.simulate import Person, Sequencing, random_bases, write_study

VARIANTS, SPACING, WINDOW = 120, 3500, 100
POOL_SIZE, POOL_DEPTH, POLYPLOID_DEPTH = 20, 120, 100
POOL_COUNTS = (1, 1, 1, 2, 2, 3, 5, 8, 10, 14, 18, 20)  # most insertions are rare
BASES_PER_SNV = 300


@dataclass(frozen=True)
class Planted:
    event: Event
    copies: int


def first_bases(fasta: Path, random: Random, length: int) -> str:
    """A stretch of the longest contig."""
    longest = max((record.sequence or "" for record in pysam.FastxFile(str(fasta))), key=len).upper()
    start = random.randrange(len(longest) - length)
    return longest[start : start + length]


def snvs(random: Random, bases: str, planted: list[Planted]) -> list[Event]:
    """Anywhere but within the variants."""
    taken = {position for one in planted for position in range(one.event.start - 1, one.event.end + 1)}
    positions = sorted(set(random.sample(range(len(bases)), len(bases) // BASES_PER_SNV)) - taken)
    return [Event("SNV", CONTIG, at, at + 1, random.choice("ACGT".replace(bases[at], "")), at, 1) for at in positions]


def plant(random: Random, genome: Contigs, library: Contigs, counts: tuple[int, ...]) -> list[Planted]:
    planted = []
    for number in range(VARIANTS):
        start, element = SPACING * (number + 1), random.choice(list(library.values()))
        if random.random() < 0.5:
            event = events.element(genome, CONTIG, start, element, 5, poly_a=0, reverse=random.random() < 0.5)
        else:
            event = event_at(random, genome, element, random.choice([k for k in KINDS if k != "element"]), start)
        planted.append(Planted(event, counts[number % len(counts)]))
    return planted


def simulate(folder: Path, args: argparse.Namespace, size: int) -> list[Planted]:
    random, length, is_pool = Random(args.seed), SPACING * (VARIANTS + 2), args.ploidy == "pool"
    genome = {CONTIG: first_bases(args.genome, random, length) if args.genome else random_bases(random, length)}
    library = {"Pup": random_bases(random, 1200)}
    if args.elements:
        library = {record.name or "": record.sequence or "" for record in pysam.FastxFile(str(args.elements))}
    planted = plant(random, genome, library, POOL_COUNTS if is_pool else tuple(range(1, size + 1)))
    if not (folder / "config.yaml").exists():
        haplotypes: list[list[Event]] = [[] for _ in range(size)]
        small = [Planted(snv, random.randint(1, size)) for snv in snvs(random, genome[CONTIG], planted)]
        for one in planted + small:
            for haplotype in random.sample(haplotypes, one.copies):
                haplotype.append(one.event)
        sample = Person("sample", haplotypes, sequencing=Sequencing(depth=POOL_DEPTH if is_pool else POLYPLOID_DEPTH))
        write_study(folder, genome, [sample], library, args.seed, ploidy=args.ploidy)
    return planted


def report(planted: list[Planted], size: int, is_pool: bool, vcf: Path) -> None:
    with pysam.VariantFile(str(vcf)) as records:
        calls = [record for record in records if "PASS" in record.filter]
    found = {one: call.samples[0] for one in planted for call in calls if abs(call.pos - one.event.position) <= WINDOW}

    def row(title: str, own: list[Planted]) -> list[object]:
        called = [(one.copies, found[one]) for one in own if one in found]
        measured = [(copies / size, call) for copies, call in called if call.get("VAF") is not None]
        error = math.sqrt(sum((call["VAF"] - truth) ** 2 for truth, call in measured) / max(len(measured), 1))
        covered = sum(call["VAFCI"][0] - 1e-6 <= truth <= call["VAFCI"][1] + 1e-6 for truth, call in measured)
        right = sum(call["GT"].count(1) == (1 + (copies == size) if is_pool else copies) for copies, call in called)
        return [title, len(own), len(called), right, error, covered]

    counts = sorted({one.copies for one in planted})
    rows = [row(f"{count} of {size}", [one for one in planted if one.copies == count]) for count in counts]
    rows += [row("Elements", [one for one in planted if one.event.type == "MEI"]), row("All", planted)]
    table("By copies", ["Haplotypes", "Planted", "PASS", "Right GT", "RMS error of VAF", "Intervals that cover"], rows)
    print(f"PASS calls that match nothing planted: {len(calls) - len(found)}")
    for one in planted:
        if one not in found:
            print(f"Missed: {one.event.type} at {one.event.position} in {one.copies}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--ploidy", default="pool", choices=["pool", *map(str, range(3, 13))])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--genome", type=Path)
    parser.add_argument("--elements", type=Path)
    args = parser.parse_args()
    folder, is_pool = args.folder / f"ploidy-{args.ploidy}-{args.seed}", args.ploidy == "pool"
    size = POOL_SIZE if is_pool else int(args.ploidy)
    planted = simulate(folder, args, size)
    varhound(folder / "config.yaml", folder / "results")
    report(planted, size, is_pool, folder / "results" / "calls.vcf.gz")


if __name__ == "__main__":
    main()
