"""Propose the known alleles that some unit shows.

Each unit is first weighed at all known alleles. Only those that one shows go on, so the rest can neither take a call's
fragments nor fill the output.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from varhound.alleles.carriers import Carriers
from varhound.alleles.choice import Proposal
from varhound.alleles.joining import Joining
from varhound.alleles.judge import Judge
from varhound.alleles.merge import sites_in
from varhound.alleles.settling import Rank, settle
from varhound.alleles.site import Site
from varhound.alleles.spelled import allele_of, as_realigned, realignable, repeats, site_of_allele
from varhound.core import store
from varhound.core.tables import CURVE, CURVE_STEPS, LIKELIHOODS, SITES
from varhound.reference.genome import Genome

SHOWN = 10  # the log odds for a known allele, in one unit, at which it goes on


def join_known(joining: Joining, known: Path, likelihoods: list[Path], judge: Judge) -> None:
    """`likelihoods` are each unit's at the `known` sites."""
    sites, carriers = _shown(known, likelihoods)
    proposals = [
        Proposal(site, None if site.realigned else own, _rank(site, is_known=True), is_foreign=True)
        for site, own in zip(_without_absent_rivals(sites, judge.genome), carriers, strict=True)
    ]
    _make_rivals(settle(proposals, lambda number: _rank(joining.sites[number]), joining, judge), joining, judge.genome)


def _shown(known: Path, likelihoods: list[Path]) -> tuple[list[Site], list[Carriers]]:
    """Each with the unit that shows it best."""
    table = store.read(SITES, known)
    lead, richest, fragments = np.zeros((3, len(table)), np.int64)
    for unit, path in enumerate(likelihoods):
        rows = store.read(LIKELIHOODS, path, [*CURVE, "alt"])
        absent, *present = rows[CURVE].to_numpy(np.int64).T
        own = absent - np.min(present, axis=0)
        is_better = own > lead
        lead[is_better], richest[is_better], fragments[is_better] = own[is_better], unit, rows.alt[is_better]
    shown = np.flatnonzero(lead >= CURVE_STEPS * SHOWN)
    return sites_in(table.iloc[shown]), [Carriers.counted(richest[row], fragments[row]) for row in shown]


def _without_absent_rivals(sites: list[Site], genome: Genome) -> list[Site]:
    """An allele that was realigned only for rivals that nobody shows is plain again."""
    whole = {n: allele for n, site in enumerate(sites) if site.realigned and (allele := allele_of(site, genome))}
    alone = [own.members[0] for own in repeats(whole, genome) if len(own.members) == 1]
    plain = {n: site_of_allele(whole[n], genome) for n in alone if not sites[n].tandem}
    return [replace(plain.get(number, site), candidate=site.candidate) for number, site in enumerate(sites)]


def _rank(site: Site, is_known: bool = False) -> Rank:
    """In a repeat a known allele is spelled better than ours. Elsewhere ours is, if reads define it."""
    is_defined = (site.precise and not site.is_open_ended) or (bool(site.family or site.event) and not is_known)
    return site.realigned, site.is_sound and is_defined, site.is_sound, not is_known


def _make_rivals(numbers: list[int], joining: Joining, genome: Genome) -> None:
    """The alleles of one repeat are weighed together, so a discovered one there is realigned with the known ones."""
    sites = joining.sites
    whole = {number: allele for number in numbers if (allele := realignable(sites[number], genome))}
    for repeat in repeats(whole, genome):
        if any(sites[number].realigned for number in repeat.members):
            for number in repeat.members:
                sites[number] = as_realigned(sites[number], whole[number], genome)
