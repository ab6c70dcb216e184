"""Variants beyond one pair of junctions: losses and gains between long repeats, retrocopies and translocations."""

from dataclasses import dataclass
from pathlib import Path

from sets.events import DE_NOVO, FOUNDERS, Event
from sets.hidden import diverge
from sets.planter import Planter
from sets.slices import Slice
from varhound.core.dna import reverse_complement
from varhound.core.errors import refuse

REPEAT = 8000
IDENTICAL_FLANK = 1000  # the two repeats agree this far on either side of the crossover


@dataclass(frozen=True)
class Gene:
    name: str
    piece: Slice
    strand: str
    exons: list[tuple[int, int]]

    def transcript(self) -> str:
        spliced = "".join(self.piece.sequence[start:end] for start, end in self.exons)
        return spliced if self.strand == "+" else reverse_complement(spliced)

    def gtf(self) -> str:
        attributes = f'gene_id "{self.name}"; gene_name "{self.name}"; transcript_id "{self.name}.1";'
        features = [("gene", self.exons[0][0], self.exons[-1][1])]
        features += [("exon", start, end) for start, end in self.exons]
        return "".join(
            f"{self.piece.name}\tinvented\t{feature}\t{start + 1}\t{end}\t.\t{self.strand}\t.\t{attributes}\n"
            for feature, start, end in features
        )


def plant_spectrum(planter: Planter, megabases: float, gtf: Path) -> None:
    """The retrocopies' parent genes are invented, and written to `gtf`."""
    if len(planter.slices) < 2:
        raise refuse("--regions", "a translocation needs two contigs", "Give two regions or more.")
    for number in range(round(2 * megabases)):
        _between_repeats(planter, "GAIN" if number % 2 else "LOSS")
    with gtf.open("w") as out:
        for number in range(round(1.5 * megabases)):
            gene = _invent_gene(planter, f"GENE{number + 1}")
            out.write(gene.gtf())
            _retrocopy(planter, gene)
    for haplotype in (1, 2, 3, DE_NOVO):
        _translocation(planter, haplotype)


def _between_repeats(planter: Planter, kind: str) -> None:
    """Unequal crossing over. The second repeat is written into the reference, so that no read shows a junction."""
    rng = planter.rng
    length = planter.length(20_000, 300_000)
    piece, first = planter.free_site(length + REPEAT)
    second, middle = first + length, REPEAT // 2
    repeat = list(piece.sequence[first : first + REPEAT])
    for position in rng.sample(range(REPEAT), 12):
        if abs(position - middle) >= IDENTICAL_FLANK:
            repeat[position] = rng.choice("ACGT")
    piece.sequence = piece.sequence[:second] + "".join(repeat) + piece.sequence[second + REPEAT :]
    planter.reserve(piece.name, first, second + REPEAT)

    haplotype = DE_NOVO if rng.random() < 0.3 else rng.choice(FOUNDERS)
    start, end = first + middle, second + middle
    alt = "" if kind == "LOSS" else piece.sequence[start:end] * 2
    planter.add(Event(piece.name, start, end, alt, kind, frozenset({haplotype})))


def _invent_gene(planter: Planter, name: str) -> Gene:
    rng = planter.rng
    sizes = [rng.randrange(90, 260) for _ in range(rng.randint(3, 7))]
    sizes.append(rng.randrange(400, 1200))  # the last exon
    introns = [planter.length(200, 4000) for _ in sizes]
    piece, first = planter.free_site(sum(sizes) + sum(introns))
    strand = rng.choice("+-")
    if strand == "-":
        sizes.reverse()
    exons, position = [], first
    for size, intron in zip(sizes, introns, strict=True):
        exons.append((position, position + size))
        position += size + intron
    planter.reserve(piece.name, first, position)
    return Gene(name, piece, strand, exons)


def _retrocopy(planter: Planter, gene: Gene) -> None:
    """The gene's transcript, often truncated, with a tail and a target site duplication."""
    rng = planter.rng
    truncation = rng.choice([0, rng.randrange(150)])
    insert = diverge(gene.transcript()[truncation:], 0.001, rng)
    insert += "A" * rng.randrange(15, 50)
    piece, start = planter.free_site(0)
    duplicated = piece.sequence[start : start + rng.randrange(7, 18)]
    alt = duplicated + rng.choice([insert, reverse_complement(insert)])
    planter.add(Event(piece.name, start, start, alt, "RETRO", planter.carriers(), source=gene.name))


def _translocation(planter: Planter, haplotype: int) -> None:
    """Two contigs exchange their ends."""
    piece, start = planter.free_site(0)
    partner, position = planter.free_site(0)
    while partner is piece:
        partner, position = planter.free_site(0)
    planter.reserve(piece.name, start - 100, start + 100)
    planter.reserve(partner.name, position - 100, position + 100)
    source = f"{partner.name},{position}"
    planter.add(Event(piece.name, start, start, "", "BND", frozenset({haplotype}), source=source))
