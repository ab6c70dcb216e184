"""Assemble one unit's two haplotypes at every tandem repeat with which its reads disagree."""

from collections.abc import Callable
from dataclasses import astuple, dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from varhound.alleles.spelled import Allele
from varhound.alleles.tandem.catalogue import LONG
from varhound.alleles.tandem.changes import alleles_of
from varhound.alleles.tandem.expansions import find_expanded
from varhound.alleles.tandem.fragments import Gathered, disagree, gather
from varhound.alleles.tandem.ladder import AS_LIKELY
from varhound.alleles.tandem.pairs import Pairs, Ranking
from varhound.alleles.tandem.search import Search
from varhound.core import store
from varhound.core.dna import shared_prefix
from varhound.core.tables import HAPLOTYPES, REPEAT_ALLELES, TANDEM_REPEATS
from varhound.digest.folder import Digest
from varhound.formats.regions import Regions
from varhound.likelihood.alleles import MARGIN, Stretch
from varhound.likelihood.fragments import Gatherer
from varhound.likelihood.loci import SIMILAR
from varhound.likelihood.sample import Sample
from varhound.reference.genome import Genome

Rows = list[tuple[object, ...]]
# Any library has chimeras and other strays. Where so many more fragments fit nothing, they come from a third haplotype.
STRAY_SHARE, MOST_UNEXPLAINED = 0.1, 10
TOO_DEEP, TOO_DEEP_BY = 6, 300  # times the fragments that the reference's length would give, and so many more
CLEAR_CHANGE = 0.15  # in the number of a long repeat's fragments, without which it is not searched
DROPOUT = 0.5  # of the fragments that the best haplotypes would give


@dataclass(frozen=True)
class AssemblyFiles:
    haplotypes: Path
    alleles: Path


def assemble_repeats(
    repeats: Path, digest: Digest, genome: Path, regions: Path | None, out: AssemblyFiles, shortest: int, threads: int
) -> None:
    """Write the alleles that gain or lose at least `shortest` bases, and the haplotypes for counting to start from."""
    reference, table = Genome(genome), store.read(TANDEM_REPEATS, repeats)
    if regions:
        columns = (table[name].to_numpy(np.int64) for name in TANDEM_REPEATS.columns)
        table = table[Regions.read(regions, reference.names).overlaps(*columns)]
    sample = Sample(digest, reference, [])
    listed = [Stretch(*row) for row in table.to_numpy().tolist()] if sample.is_complete else []
    expanded = find_expanded(sample, listed, shortest)
    sample.misplaced = expanded.names

    def rows(repeat: Stretch, gatherer: Gatherer) -> tuple[Rows, Rows]:
        edits, alleles = assembled(repeat, gatherer, sample, shortest)
        return [(*repeat, *astuple(edit)[1:]) for edit in edits], alleles

    found = list(sample.at_each(rows, [own for own in listed if own not in expanded.repeats], zones_of, None, threads))
    alleles = [*expanded.rows, *chain(*(own for _, own in found))]
    store.write(HAPLOTYPES, store.from_rows(HAPLOTYPES, list(chain(*(own for own, _ in found)))), out.haplotypes)
    store.write(REPEAT_ALLELES, store.from_rows(REPEAT_ALLELES, alleles), out.alleles)


def zones_of(repeat: Stretch) -> list[Stretch]:
    return [repeat.widened(MARGIN)]


def assembled(repeat: Stretch, gatherer: Gatherer, sample: Sample, shortest: int) -> tuple[list[Allele], Rows]:
    """The best haplotypes with their closest rivals, and the best ones' alleles as rows of REPEAT_ALLELES."""
    is_long = repeat.end - repeat.start > LONG
    if not is_long and not disagree(repeat, gatherer):
        return [], []
    gathered = gather(repeat, gatherer, sample)
    if is_collapsed(gathered) or (is_long and not _depth_differs(gathered)):
        return [], []
    haplotypes, rows = _searched(repeat, Pairs(gathered), shortest)
    return [edit_of(haplotype, gathered, repeat) for haplotype in haplotypes], rows


def _searched(repeat: Stretch, pairs: Pairs, shortest: int) -> tuple[list[str], Rows]:
    search = Search(pairs)
    search.climb()
    if not any(alleles_on(haplotype, pairs.gathered, repeat, shortest) for haplotype in pairs.best):
        return _new(pairs.best, pairs), []
    search.try_other_lengths()
    ranking = pairs.ranking()
    is_resolved = is_explained(pairs) and (repeat.end - repeat.start <= LONG or pairs.best[0] == pairs.best[1])
    haplotypes = list(pairs.best)
    rows: Rows = []
    for haplotype in dict.fromkeys(pairs.best):
        for allele in alleles_on(haplotype, pairs.gathered, repeat, shortest):
            rivals = [ranking.best(resembles(haplotype, allele), [copies]) for copies in range(3)]
            haplotypes += [rival for _, pair in rivals for rival in pair]
            lengths = _likely_changes(ranking, haplotype, allele)
            lead = min(rivals[0][0], 999) if is_resolved else 0
            rows.append((*repeat, *astuple(allele)[1:], lead, *lengths, "", False))
    return _new(haplotypes, pairs), rows


def alleles_on(haplotype: str, gathered: Gathered, repeat: Stretch, shortest: int) -> list[Allele]:
    return alleles_of(haplotype, gathered.reference, repeat.contig, repeat.start - gathered.flank, shortest)


def resembles(haplotype: str, allele: Allele) -> Callable[[str], bool]:
    """A test of whether another haplotype is about as long as this one, for the size of its allele."""
    change = allele.change
    low, high = sorted((change * SIMILAR - change, change / SIMILAR - change))
    return lambda other: low <= len(other) - len(haplotype) <= high


def is_collapsed(gathered: Gathered) -> bool:
    """The reference has one copy of what the genome has many of."""
    expected = gathered.rate.mean * gathered.expected(len(gathered.reference))
    return not 0 < len(gathered.scorer.fragments) < TOO_DEEP * expected + TOO_DEEP_BY


def _depth_differs(gathered: Gathered) -> bool:
    expected = gathered.rate.mean * gathered.expected(len(gathered.reference))
    return abs(len(gathered.scorer.fragments) - expected) > CLEAR_CHANGE * expected


def is_explained(pairs: Pairs) -> bool:
    return beyond_strays(pairs) <= MOST_UNEXPLAINED and not _drops_out(pairs)


def _drops_out(pairs: Pairs) -> bool:
    """PCR loses stretches of nearly pure AT or GC. The lack of their fragments is then no sign of a shorter allele."""
    gathered = pairs.gathered
    expected = gathered.rate.mean * gathered.expected(sum(map(len, pairs.best)) / 2)
    return len(gathered.scorer.fragments) < DROPOUT * expected


def beyond_strays(pairs: Pairs) -> float:
    """How many more fragments fit neither haplotype than a library's strays account for."""
    return len(pairs.unexplained()) - STRAY_SHARE * len(pairs.gathered.scorer.fragments)


def edit_of(haplotype: str, gathered: Gathered, repeat: Stretch) -> Allele:
    """The one replacement that turns the reference into the haplotype."""
    reference, offset = gathered.reference, repeat.start - gathered.flank
    head = shared_prefix(reference, haplotype)
    tail = shared_prefix(reference[head:][::-1], haplotype[head:][::-1])
    return Allele(repeat.contig, offset + head, offset + len(reference) - tail, haplotype[head : len(haplotype) - tail])


def _new(haplotypes: list[str] | tuple[str, str], pairs: Pairs) -> list[str]:
    return [haplotype for haplotype in dict.fromkeys(haplotypes) if haplotype != pairs.reference]


def _likely_changes(ranking: Ranking, haplotype: str, allele: Allele) -> tuple[int, int]:
    """The range of the allele's change: each nearly as good pair has a haplotype within it."""
    firsts, seconds = np.nonzero(ranking.scores >= ranking.scores.max() - AS_LIKELY)
    off = np.array([len(other) - len(haplotype) for other in ranking.haplotypes])
    one, other = off[firsts], off[seconds]
    nearest = np.where(abs(one) <= abs(other), one, other)
    return allele.change + int(nearest.min()), allele.change + int(nearest.max())
