"""Votes at the alleles of tandem repeats, from the two haplotypes that explain a unit's fragments best.

The unit's own assembly is the start. Each of the cohort's alleles that it lacks is then tried on its reads. A haplotype
carries the site that is nearest to its own change in length, since reads seldom fix that to the base. As many
fragments vote as the best pair's lead over its rivals warrants.
"""

from collections import defaultdict
from pathlib import Path

import numpy as np

from varhound.alleles.site import Site
from varhound.alleles.spelled import Allele
from varhound.alleles.tandem.assemble import (
    alleles_on,
    assembled,
    at_repeats,
    beyond_strays,
    is_collapsed,
    is_explained,
    resembles,
    with_edit,
)
from varhound.alleles.tandem.changes import ONE_ALLELE, are_similar
from varhound.alleles.tandem.fragments import Gathered, Gatherer, Read, TandemRepeat
from varhound.alleles.tandem.pairs import Pairs
from varhound.alleles.tandem.search import Search
from varhound.core import store
from varhound.core.tables import HAPLOTYPES
from varhound.digest.folder import Digest
from varhound.genotyping.alignment_votes import Votes
from varhound.genotyping.ballot import Ballot
from varhound.reference.genome import Genome

MOST_TRIED = 12  # of the cohort's alleles at one repeat: those nearest to the unit's own lengths
WALKS = 2  # from each of them


def assembled_votes(
    sites: list[Site], haplotypes: Path | None, digest: Digest, genome: Genome, shortest: int, threads: int
) -> dict[int, Votes]:
    """The votes at each site that names its repeat, by its index. `haplotypes` that are not given are assembled."""
    by_repeat: dict[TandemRepeat, dict[int, Allele]] = defaultdict(dict)
    for number, site in enumerate(sites):
        if site.repeat_end:
            allele = Allele(site.contig, site.start, site.end + site.lost, site.left_sequence)
            by_repeat[TandemRepeat(site.contig, site.repeat_start, site.repeat_end)][number] = allele
    stored = _stored(haplotypes) if haplotypes else None

    def votes(repeat: TandemRepeat, gatherer: Gatherer, kept: list[Read]) -> dict[int, Votes]:
        gathered = gatherer.gather(repeat, kept)
        if is_collapsed(gathered):
            return {}
        if stored is not None:
            own = [with_edit(edit, gathered, repeat) for edit in stored.get(repeat, [])]
        else:
            own = assembled(repeat, Pairs(gathered), shortest)[0] if gatherer.disagree(repeat, kept) else []
        return _at_repeat(repeat, gathered, own, by_repeat[repeat], shortest)

    found = at_repeats(votes, sorted(by_repeat), digest, genome, threads)
    return {number: own for done in found for number, own in done.items()}


def _stored(haplotypes: Path) -> dict[TandemRepeat, list[Allele]]:
    edits = defaultdict(list)
    for contig, repeat_start, repeat_end, *edit in store.read(HAPLOTYPES, haplotypes).itertuples(index=False):
        edits[TandemRepeat(contig, repeat_start, repeat_end)].append(Allele(contig, *edit))
    return edits


def _at_repeat(
    repeat: TandemRepeat, gathered: Gathered, own: list[str], alleles: dict[int, Allele], shortest: int
) -> dict[int, Votes]:
    pairs = _with_cohorts_alleles(repeat, gathered, own, list(alleles.values()))
    ranking = pairs.ranking()
    if not is_explained(pairs):
        return {}
    changes = [(own, change) for own in pairs.best for change in alleles_on(own, gathered, repeat, shortest)]
    carriers = defaultdict(list)
    for haplotype, change in changes:
        if (number := _nearest(change, alleles)) is not None:
            carriers[number].append((haplotype, change))

    ballot = Ballot(gathered.alignments, crossing=2 * gathered.rate * gathered.fragment_length)
    votes = {}
    for number, allele in alleles.items():
        if number in carriers:
            haplotype, change = carriers[number][0]
            lead, rivals = ranking.best(resembles(haplotype, change), [0])
            gains = np.log(pairs.fit(haplotype) / np.minimum(pairs.fit(rivals[0]), pairs.fit(rivals[1])))
            votes[number] = ballot.in_favour(lead, gains, copies=len(carriers[number]))
        else:
            lead, _ = ranking.best(resembles(with_edit(allele, gathered, repeat), allele), [1, 2])
            is_taken = any(are_similar(change.change, allele.change) for _, change in changes)
            votes[number] = ballot.against(np.inf if is_taken else lead, beside_rival=bool(changes))
            votes[number].other = _doubts(pairs, bool(changes))
    return votes


def _with_cohorts_alleles(repeat: TandemRepeat, gathered: Gathered, own: list[str], alleles: list[Allele]) -> Pairs:
    pairs = Pairs(gathered)
    known = [gathered.reference, *own]
    pairs.offer((first, second) for number, first in enumerate(known) for second in known[number:])

    changes = [len(haplotype) - len(gathered.reference) for haplotype in pairs.best]
    nearest = sorted(alleles, key=lambda allele: min(abs(allele.change - change) for change in changes))
    search = Search(pairs)
    for allele in nearest[:MOST_TRIED]:
        is_own = any(are_similar(allele.change, change) for change in changes)
        search.polish(with_edit(allele, gathered, repeat), 0 if is_own else WALKS)
    if not set(pairs.best) <= set(known):
        search.try_other_lengths()
    return pairs


def _nearest(change: Allele, alleles: dict[int, Allele]) -> int | None:
    """The site that a haplotype's change counts for."""
    alike = [
        (abs(allele.change - change.change), abs(allele.start - change.start), number)
        for number, allele in alleles.items()
        if are_similar(allele.change, change.change) and abs(allele.start - change.start) <= ONE_ALLELE
    ]
    return min(alike)[2] if alike else None


def _doubts(pairs: Pairs, has_allele: bool) -> int:
    """The fragments that may be the variant, read another way, and so keep a child's from being called de novo.

    That is all of them if the unit has another allele, or if few span the repeat: two assemblies of one haplotype
    may then differ.
    """
    gathered = pairs.gathered
    is_long = len(gathered.reference) - 2 * gathered.flank > gathered.fragment_length
    return len(gathered.fragments) if has_allele or is_long else max(round(beyond_strays(pairs)), 0)
