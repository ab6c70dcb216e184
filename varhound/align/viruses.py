"""Map short sequences to the genomes of viruses, any of which may be circular."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import mappy

OVERHANG = 300  # of a genome's start, repeated at its end, so that a read across the origin has one hit
SHORTEST_HIT, LEAST_IDENTITY = 25, 0.85
WORD, LEAST_VARIETY = 5, 0.4  # a simple repeat has fewer distinct words per base, and may be the host's as well
MOST_HITS = 50  # related strains, and the two copies of a terminal repeat


class ViralHit(NamedTuple):
    """The sequence enters the virus at `entry`, after `skipped` bases, and runs along it in `direction`."""

    virus: str
    entry: int
    direction: int
    skipped: int
    matches: int


class VirusMapper:
    def __init__(self, genomes: dict[str, str]) -> None:
        self.lengths = {name: len(bases) for name, bases in genomes.items()}
        self._names = list(genomes)
        options = {"k": 15, "w": 5, "min_cnt": 1, "min_chain_score": 19, "min_dp_score": 40, "best_n": MOST_HITS}
        with tempfile.TemporaryDirectory() as scratch:
            fasta = Path(scratch) / "viruses.fa"
            with fasta.open("w") as file:
                for number, bases in enumerate(genomes.values()):
                    file.write(f">{number}\n{bases}{bases[:OVERHANG]}\n")
            self._aligner = mappy.Aligner(str(fasta), preset="sr", **options)

    def hits(self, sequence: str) -> list[ViralHit]:
        found, bases = set(), sequence.upper()
        for hit in self._aligner.map(bases):
            is_close = hit.mlen >= max(SHORTEST_HIT, LEAST_IDENTITY * hit.blen)
            if is_close and not _is_simple(bases[hit.q_st : hit.q_en]):
                virus = self._names[int(hit.ctg)]
                entry = (hit.r_st if hit.strand > 0 else hit.r_en) % self.lengths[virus]
                found.add(ViralHit(virus, entry, hit.strand, hit.q_st, hit.mlen))
        return sorted(found)


def _is_simple(bases: str) -> bool:
    words = {bases[start : start + WORD] for start in range(len(bases) - WORD + 1)}
    return len(words) < LEAST_VARIETY * min(len(bases), OVERHANG)
