"""Estimate how much of a unit's DNA is a stranger's, from the reads that were sampled for its statistics.

Where a donor is homozygous for a base other than the reference's, a read with the reference's base is an error or
somebody else's. Errors show as the two other bases just as often. No panel of known variants is needed: in a neutral
population, a stranger's haplotype has the reference's base at one in three such sites.

Heterozygous sites look the same where one haplotype outnumbers the other, as in a tumour, or in a library of few
molecules. So each place may have such an imbalance, and the estimate counts only if it explains the sites much better.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pysam
from scipy.special import betaln, logsumexp

from varhound.core.arrays import Floats, Ints, run_starts
from varhound.core.intervals import LANE
from varhound.reference.genome import Genome

LEAST_MAPQ = 30
LEAST_DEPTH, DEEPEST = 6, 2  # of a site: reads, and times the median, since a collapsed repeat mixes alleles too
STRANGER_GENOTYPES = np.array([1 / 2, 1 / 3, 1 / 6])  # the chance of 0, 1 and 2 copies of the reference's base
SHARES = np.linspace(0, 0.25, 51)
HOMOZYGOUS = np.array([1e-4, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])  # shares of the sites, from a hybrid to an inbred line
ODD_SITES = 0.05  # of the other sites fit no genotype, as beside an indel
LEAST_ERROR = 3e-4  # towards one given base
LEAST_LOG_RATIO = 10  # by which a share must explain the sites better than none does
MINOR_HAPLOTYPE = np.linspace(0.5, 0.05, 10)  # its share of a place's reads
IMBALANCED = np.array([0.05, 0.3, 0.9])  # shares of the places
PLACE = 10_000  # bases
STRETCH = 100_000  # bases piled up at once
CODES = np.frombuffer(bytes(b"ACGT".find(letter) % 5 for letter in range(256)), np.uint8)


def estimate_contamination(reads: Sequence[pysam.AlignedSegment], genome: Genome) -> float:
    """The share of foreign reads, or 0 where the reads do not show any. `reads` are in order of position."""
    sites = [_variant_sites(stretch, genome) for stretch in _stretches(reads)]
    found = np.concatenate([np.zeros((0, 5), np.int64), *sites])
    found = found[found[:, 0] + found[:, 1] <= DEEPEST * found[:, 3]]
    if not len(found):
        return 0.0
    reference, variant, other, _, place = found.T
    error = max(other.sum() / (2 * (reference + variant + other).sum()), LEAST_ERROR)
    not_homozygous, places = _log_not_homozygous(reference, variant), run_starts(place)
    fits = [_best_fit(_log_homozygous(reference, variant, share, error), not_homozygous, places) for share in SHARES]
    best = np.argmax(fits)
    return float(SHARES[best]) if fits[best] - fits[0] >= LEAST_LOG_RATIO else 0.0


def _stretches(reads: Sequence[pysam.AlignedSegment]) -> Iterator[list[pysam.AlignedSegment]]:
    """Neighbouring reads that are placed surely, with no clip or gap, and that each stand for another molecule."""
    stretch: list[pysam.AlignedSegment] = []
    where = (-1, -1)
    molecules = set()
    for read in reads:
        plain = read.reference_length == read.query_length == read.query_alignment_length
        starts = (read.reference_start, read.next_reference_start)
        overlapping = abs(starts[0] - starts[1]) < read.query_length
        molecule = (read.reference_id, *(sorted(starts) if overlapping else starts))
        if plain and read.mapping_quality >= LEAST_MAPQ and molecule not in molecules:
            molecules.add(molecule)
            here = (read.reference_id, read.reference_start // STRETCH)
            if here != where and stretch:
                yield stretch
                stretch = []
            where = here
            stretch.append(read)
    if stretch:
        yield stretch


def _variant_sites(reads: list[pysam.AlignedSegment], genome: Genome) -> Ints:
    """A row for each site where most reads show one other base.

    It holds the reads for the reference's base, for that base and for the rest, the stretch's median depth, and the
    number of the site's place.
    """
    first, counts = _pile_up(reads)
    contig = genome.index[str(reads[0].reference_name)]
    expected = _codes(genome.fetch(contig, first, first + len(counts)))
    depth, reference = counts[:, :4].sum(axis=1), counts[np.arange(len(counts)), expected]
    chosen = np.flatnonzero((depth >= LEAST_DEPTH) & (expected < 4) & (2 * reference < depth))
    usual = np.median(depth[depth > 0]) if len(chosen) else 0
    depth, reference, variant = depth[chosen], reference[chosen], counts[chosen, :4].max(axis=1)
    place = (contig * LANE + first + chosen) // PLACE
    rows = np.stack([reference, variant, depth - reference - variant, np.full_like(chosen, usual), place], axis=1)
    return np.asarray(rows[2 * variant > depth])


def _pile_up(reads: list[pysam.AlignedSegment]) -> tuple[int, Ints]:
    """The first position, and from there on the count of A, C, G, T and anything else."""
    sequences = [read.query_sequence or "" for read in reads]
    starts = np.array([read.reference_start for read in reads])
    sizes = np.array([len(bases) for bases in sequences])
    first = int(starts.min())
    offsets = np.repeat(starts - first - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    width = int((starts + sizes).max()) - first
    return first, np.bincount(5 * offsets + _codes("".join(sequences)), minlength=5 * width).reshape(width, 5)


def _codes(bases: str) -> np.ndarray:
    return CODES[np.frombuffer(bases.encode(), np.uint8)]


def _best_fit(homozygous: Floats, not_homozygous: Floats, places: Ints) -> float:
    """The log likelihood of all sites, at the shares of homozygous sites and of imbalanced places that suit it best."""
    shares = HOMOZYGOUS[:, None, None]
    by_site = np.logaddexp(np.log(shares) + homozygous, np.log1p(-shares) + not_homozygous)
    by_place = np.add.reduceat(by_site, places, axis=2)
    balanced, imbalanced = by_place[:, 0], logsumexp(by_place[:, 1:], axis=1) - np.log(len(MINOR_HAPLOTYPE) - 1)
    shares = IMBALANCED[:, None, None]
    return float(np.logaddexp(np.log1p(-shares) + balanced, np.log(shares) + imbalanced).sum(axis=2).max())


def _log_homozygous(reference: Ints, variant: Ints, share: float, error: float) -> Floats:
    """The log chance of each site's reads in a homozygote, over the genotypes that the stranger may have."""
    by_genotype = []
    for copies, chance in enumerate(STRANGER_GENOTYPES):
        of_reference = error + share * copies / 2
        by_genotype.append(np.log(chance) + reference * np.log(of_reference) + variant * np.log1p(-of_reference))
    return np.asarray(np.logaddexp.reduce(by_genotype))


def _log_not_homozygous(reference: Ints, variant: Ints) -> Floats:
    """[imbalance, site]: the same for a heterozygote, or for an odd site, at which any share of the reads may occur."""
    minor, major = np.log(MINOR_HAPLOTYPE)[:, None], np.log1p(-MINOR_HAPLOTYPE)[:, None]
    heterozygous = np.logaddexp(reference * minor + variant * major, reference * major + variant * minor)
    return np.asarray(np.logaddexp(heterozygous, np.log(ODD_SITES) + betaln(reference + 1, variant + 1)))
