"""Plant 20 viral integrations in one heterozygous person, call them, and count those that come out right.

    python benchmarks/viruses.py FOLDER [--seed N] [--genome FASTA]

The viruses are random sequence: two circles, a related strain that is not planted, and one with terminal repeats.
What integrates differs from them by 2%. The host is random too, or stretches of the first contig of `--genome`.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path
from random import Random

import pysam
from harness import table, varhound

from varhound.core.dna import reverse_complement
from varhound.demo.events import Event
from varhound.demo.simulate import Person, mutated, random_bases, write_fasta, write_study

INTEGRATIONS, FLANK = 20, 6000
DIVERGENCE, SLACK = 0.02, 30
# The host's bases that are lost (negative) or doubled, at least and at most.
HOST_CHANGES = ((0, 0), (4, 30), (-40, -5), (-3000, -100), (100, 3000), (-25_000, -10_000), (10_000, 25_000))


@dataclass(frozen=True)
class Integration:
    contig: str
    virus: str
    start: int
    end: int
    strand: str
    host_change: int


def make_viruses(random: Random) -> dict[str, str]:
    large, repeat = random_bases(random, 7900), random_bases(random, 630)
    provirus = repeat + random_bases(random, 8400) + repeat
    return {
        "relative": mutated(random, large, 0.08),
        "large": large,
        "small": random_bases(random, 3200),
        "pro": provirus,
    }


def plan(random: Random, number: int, viruses: dict[str, str]) -> Integration:
    """Every fourth is a whole provirus. Half of the others cross the origin."""
    change, strand = random.randint(*HOST_CHANGES[number % len(HOST_CHANGES)]), random.choice("+-")
    if number % 4 == 3:
        return Integration(f"host{number}", "pro", 0, len(viruses["pro"]), strand, change)
    virus = random.choice(["large", "small"])
    size = len(viruses[virus])
    length = random.randint(200, size - 200)
    start = size - random.randint(1, length - 1) if number % 2 else random.randint(0, size - length)
    return Integration(f"host{number}", virus, start, (start + length) % size or size, strand, change)


def host(random: Random, length: int, genome: Path | None) -> str:
    if genome is None:
        return random_bases(random, length)
    with pysam.FastaFile(str(genome)) as fasta:
        while True:
            start = random.randrange(fasta.lengths[0] - length)
            bases = fasta.fetch(fasta.references[0], start, start + length).upper()
            if "N" not in bases:
                return bases


def planted(random: Random, planned: Integration, contig: str, viruses: dict[str, str]) -> Event:
    virus, change = viruses[planned.virus], planned.host_change
    length = (planned.end - planned.start) % len(virus) or len(virus)
    part = mutated(random, (virus * 2)[planned.start : planned.start + length], DIVERGENCE)
    filler = random_bases(random, random.choice([0, 0, 8]))
    bases = (
        contig[FLANK : FLANK + max(change, 0)] + filler + (part if planned.strand == "+" else reverse_complement(part))
    )
    return Event("INS", planned.contig, FLANK, FLANK - min(change, 0), bases, FLANK, len(bases))


def build(folder: Path, seed: int, genome: Path | None) -> tuple[Path, list[Integration]]:
    random = Random(seed)
    viruses = make_viruses(random)
    plans = [plan(random, number, viruses) for number in range(INTEGRATIONS)]
    contigs = {own.contig: host(random, 2 * FLANK + abs(own.host_change), genome) for own in plans}
    events = [planted(random, own, contigs[own.contig], viruses) for own in plans]
    write_fasta(viruses, folder / "viruses.fa")
    return write_study(folder, contigs, [Person("donor", (events, []))], seed=seed, viruses="viruses.fa"), plans


def fault(planned: Integration, calls: list[pysam.VariantRecord]) -> str:
    """What is wrong with the PASS calls of its contig, or nothing."""
    found = [call for call in calls if "VIRUS" in call.info]
    if len(found) != 1:
        return f"{len(found)} calls"
    call = found[0]
    name, first, last, strand = call.info["VIRUS"]
    change = call.info.get("TSDLEN", 0) - call.info.get("LOSTLEN", 0)
    others = [other for other in calls if other.id != call.id and other.info.get("EVENT") != call.id]
    checks = {
        "place": abs(call.pos - FLANK) <= SLACK,
        "virus": (name, strand) == (planned.virus, planned.strand),
        "part": last != "." and max(abs(int(first) - 1 - planned.start), abs(int(last) - planned.end)) <= SLACK,
        "host": abs(change - planned.host_change) <= SLACK,
        "genotype": call.samples[0]["GT"] == (0, 1),
        "other calls": not others,
    }
    return ", ".join(check for check, holds in checks.items() if not holds)


def report(plans: list[Integration], vcf: Path) -> None:
    calls = [call for call in pysam.VariantFile(str(vcf)) if "PASS" in call.filter]
    faults = [fault(own, [call for call in calls if call.contig == own.contig]) for own in plans]
    rows = [(*vars(own).values(), wrong) for own, wrong in zip(plans, faults, strict=True)]
    header = ["Contig", "Virus", "Start", "End", "Strand", "Host's change", "Wrong"]
    table(f"{faults.count('')} of {len(plans)} integrations are right", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--genome", type=Path, help="an indexed FASTA file")
    args = parser.parse_args()
    config, plans = build(args.folder, args.seed, args.genome)
    varhound(config, args.folder / "out")
    report(plans, args.folder / "out/calls.vcf.gz")


if __name__ == "__main__":
    main()
