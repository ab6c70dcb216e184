"""Weigh every allele of a locus against one unit's fragments."""

from collections.abc import Iterator

import numpy as np

from varhound.likelihood.alleles import Allele, Locus
from varhound.likelihood.background import Library, Own, with_background
from varhound.likelihood.curves import Curve, Roles, curve_of
from varhound.likelihood.fragments import Gatherer
from varhound.likelihood.mixtures import HAPLOTYPE_COST, Haplotypes, Pair
from varhound.likelihood.sample import Sample
from varhound.likelihood.scoring import Scorer
from varhound.likelihood.windows import Haplotype, Speller, Window, can_share_a_haplotype

MOST_ALLELES = 4  # on one haplotype
SIMILAR = 0.7  # the shorter of two changes of a repeat against the longer, if they are to pass for the same
CLEARLY = 20  # times as likely


def are_similar(first: int, second: int) -> bool:
    return first * second > 0 and min(first / second, second / first) >= SIMILAR


class Weighing:
    """The haplotypes are the reference, those that the alleles make, and last an unknown one."""

    def __init__(self, locus: Locus, scorer: Scorer, speller: Speller, library: Library) -> None:
        self.locus, self.scorer, self.speller, self.library = locus, scorer, speller, library
        self.windows: dict[Haplotype, list[Window]] = {}
        self._add([(), *((allele,) for allele in (*locus.versions, *locus.neighbours))])
        for _ in range(MOST_ALLELES - 1):
            longer = [haplotype for haplotype in self._longer() if haplotype not in self.windows]
            if not longer:
                break
            self._add(longer)

    @property
    def is_unexplained(self) -> bool:
        """Many fragments fit no haplotype that was proposed."""
        return len(self.listed) in self.chosen

    def has_unreported(self, change: int) -> bool:
        """A chosen haplotype has changed by so much, and counts for no site."""
        alleles = (allele for number in self.chosen if number < len(self.listed) for allele in self.listed[number])
        return any(self.locus.versions.get(allele) == set() and abs(allele.change) >= change for allele in alleles)

    @property
    def pile(self) -> float:
        """The fragments over those that the chosen haplotypes should give. NaN where depth promises nothing."""
        rate, expected = self.library.rate, sum(self.haplotypes.expected[own] for own in self.chosen) / 2
        return float(np.count_nonzero(self.own.counted) / (rate.mean * expected + 1)) if rate.is_known else np.nan

    def curve(self, site: int) -> Curve:
        roles, haplotypes = self._roles(site), self.haplotypes
        if self.locus.neighbours and not self.locus.repeat:  # a subclone's neighbour is in no best pair
            minor, share = haplotypes.minor(self.chosen)
            if share and not roles.carrying[minor]:
                haplotypes = haplotypes.with_minor(minor, share)
        return curve_of(haplotypes, self.chosen, roles)

    def chosen_without(self, site: int) -> set[Allele]:
        """The alleles of the best pair of haplotypes that lack the site."""
        lacking = ~self._roles(site).carrying
        pair = self.haplotypes.best(lacking, lacking)
        return {allele for number in pair if number < len(self.listed) for allele in self.listed[number]}

    def _roles(self, site: int) -> Roles:
        versions = self.locus.versions
        carrying = [any(site in versions.get(allele, ()) for allele in haplotype) for haplotype in self.listed]
        rival = [not haplotype for haplotype in self.listed]
        may_misread = bool(self.locus.repeat) and not self.locus.has_all_lengths
        doubtful = [
            may_misread and number in self.chosen and any(map(versions.__contains__, own))
            for number, own in enumerate(self.listed)
        ]
        if self.locus.repeat:  # another length is a rival even where it is not the best
            own = [_change(haplotype) for haplotype, carries in zip(self.listed, carrying, strict=True) if carries]
            rival = [not any(are_similar(_change(other), change) for change in own) for other in self.listed]
        doubtful.append(self.is_unexplained)
        return Roles(np.array([*carrying, False]), np.array([*rival, True]), np.array(doubtful))

    def _add(self, haplotypes: list[Haplotype]) -> None:
        self.windows |= {haplotype: self.speller.windows(haplotype) for haplotype in haplotypes}
        self.listed = list(self.windows)
        families = [{allele.family for allele in haplotype if allele.family} for haplotype in self.listed]
        self.fits = self.scorer.fits(list(self.windows.values()), families)
        is_own = np.array([all(map(self.locus.versions.__contains__, haplotype)) for haplotype in self.listed])
        self.own = with_background(self.fits, self.scorer, self.library, is_own, bool(self.locus.repeat))
        self.haplotypes = self._with_unknown(self.own)
        every = np.ones(len(self.listed) + 1, bool)
        self.chosen: Pair = self.haplotypes.best(every, every)

    def _longer(self) -> Iterator[Haplotype]:
        """The chosen haplotypes, each with one more of the alleles that some fragments favour."""
        chosen = [self.listed[number] for number in set(self.chosen) if 0 < number < len(self.listed)]
        if not chosen or len(self.listed) == 2 or (self.locus.is_assembled and not self.locus.neighbours):
            return
        likelihoods = self.own.likelihoods
        is_shown = (likelihoods > CLEARLY * likelihoods[0]).any(axis=1)
        shown = [own[0] for own, shows in zip(self.listed, is_shown, strict=True) if shows and len(own) == 1]
        for haplotype in chosen:
            for allele in shown:
                longer = tuple(sorted((*haplotype, allele), key=_order))
                is_spelled_twice = self.locus.is_assembled and sum(map(self.locus.versions.__contains__, longer)) > 1
                if can_share_a_haplotype(longer) and not is_spelled_twice:
                    yield longer

    def _with_unknown(self, own: Own) -> Haplotypes:
        """The unknown haplotype gives only the fragments that all others have in common."""
        common = own.likelihoods.min(axis=0)
        of_reference = own.counted & self.fits.explained[0]
        shared = (common / own.likelihoods[0])[of_reference].sum() / (of_reference.sum() + 1)
        if not self.library.rate.is_known:  # nothing says that fragments are missing
            shared = 1
        return Haplotypes(
            likelihoods=np.concatenate([own.likelihoods, common[None]]).compress(own.counted, axis=1),
            expected=np.append(own.expected, own.expected[0] * shared),
            costs=np.array([*(HAPLOTYPE_COST * len(haplotype) for haplotype in self.listed), own.unknown_cost]),
            rate=self.library.rate,
        )


def weighed(locus: Locus, gatherer: Gatherer, sample: Sample) -> Weighing | None:
    """None if the unit has no fragments there."""
    fragments = gatherer.gather(locus.zones, sample.usual_fragments(locus.zones), locus.breakends)
    if not len(fragments):
        return None
    around = locus.zones[0]._replace(end=locus.zones[-1].end) if locus.repeat else next(iter(locus.versions))
    rate = sample.rate(locus.zones, around).times(fragments.taken * (1 - sample.strays))
    speller = Speller(locus.zones, sample.lengths.reach, sample.genome)
    return Weighing(locus, Scorer(fragments, sample), speller, Library(rate, sample.strays, sample.divergence))


def _change(haplotype: Haplotype) -> int:
    return sum(allele.change for allele in haplotype)


def _order(allele: Allele) -> tuple[object, ...]:
    return allele.junctions
