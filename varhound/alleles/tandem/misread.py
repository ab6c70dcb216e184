"""The discovered sites that only misread an expansion.

Its clips overlap at any length, and so spell a short insertion. Its reads are aligned to other runs of their motif, and
so seem to join those to it, and to each other.
"""

from collections.abc import Iterator

import numpy as np

from varhound.alleles.site import Site
from varhound.alleles.site_junctions import allele_of
from varhound.core.intervals import meeting, stretches
from varhound.likelihood.alleles import Stretch
from varhound.likelihood.motifs import canonical, motif_words
from varhound.reference.genome import Genome

NEAR = 50  # bases between a run and the range of a breakpoint that its reads give
WORD = 20  # of a motif, which an aligner needs to put a read there


def misread_sites(sites: list[Site], expansions: list[Site], genome: Genome) -> Iterator[int]:
    if not expansions or not sites:
        return
    ends = [(number, end) for number, site in enumerate(sites) for end in _ends(site)]
    repeats = [(site.contig, site.repeat_start, site.repeat_end) for site in expansions]
    places = (stretches(*np.array(own, np.int64).T) for own in ([end for _, end in ends], repeats))
    rows, found = meeting(*places)
    for row, expansion in zip(rows.tolist(), found.tolist(), strict=True):
        number, repeat = ends[row][0], Stretch(*repeats[expansion])
        words = motif_words(canonical(expansions[expansion].motif), WORD)
        others = [end for end in _ends(sites[number]) if not end.meets(repeat)]
        if all(_has_any(genome.fetch(*end), words) for end in others) and not _is_element(sites[number]):
            yield number


def _ends(site: Site) -> list[Stretch]:
    return [end.range.widened(NEAR + len(site.homology)) for end in allele_of(site, 0).breakends]


def _is_element(site: Site) -> bool:
    """An SVA begins with a run of a hexamer, but only a true one has a second junction that fits."""
    return site.type == "MEI" and site.is_sound and site.poly_a > 0


def _has_any(bases: str, words: list[str]) -> bool:
    return any(word in bases for word in words)
