"""Propose the alleles of assembled repeats, and say the discovered changes of their lengths in the same terms.

A clip or a pair in a tandem repeat fits many places, so its cluster may give the wrong type and length. A site that is
only a change of a repeat's length is therefore weighed with all reads of the repeat, as the assembled alleles are.
"""

from dataclasses import replace
from enum import IntEnum
from pathlib import Path

import numpy as np

from varhound.alleles.choice import Proposal
from varhound.alleles.joining import Joining
from varhound.alleles.judge import Judge
from varhound.alleles.same import change_of
from varhound.alleles.settling import Rank, settle
from varhound.alleles.site import Site
from varhound.alleles.spelled import as_realigned, realignable
from varhound.alleles.subfamily import words
from varhound.alleles.tandem.catalogue import LONG
from varhound.alleles.tandem.cohort_alleles import in_repeat
from varhound.alleles.tandem.misread import misread_sites
from varhound.core import store
from varhound.core.intervals import Boxes, BoxIndex, meeting, stretches
from varhound.core.tables import TANDEM_REPEATS
from varhound.core.variants import CHANGE_DEPTH
from varhound.likelihood.alleles import Stretch
from varhound.reference.genome import Genome

ALIEN = 0.02  # of its words, at most, has a sequence that is not made of the repeat's units
MARGIN = 100  # a discovered site may lie this far from its repeat
PRECISE_MARGIN = 50  # further out, a junction that reads cross is in unique sequence, and is believed


class Standing(IntEnum):
    """Of the accounts of a repeat, from the least to the most trusted."""

    UNRESOLVED, CLUSTER, ASSEMBLED, EXACT, EXPANSION = range(5)


def join_assembled(assembled: list[Site], repeats: Path, joining: Joining, judge: Judge) -> None:
    sites, genome = joining.sites, judge.genome
    for number in misread_sites(sites, [site for site in assembled if site.motif], genome):
        joining.remove(number)
    known = BoxIndex(_boxes([site for _, site in joining.standing() if site.realigned]))
    repeats_of = [replace(site, start=site.repeat_start - MARGIN, end=site.repeat_end + MARGIN) for site in assembled]
    is_known = known.covers(_boxes(repeats_of))  # known alleles spell such a repeat better
    assembled = [site for site, skipped in zip(assembled, is_known, strict=True) if site.motif or not skipped]
    changes = _changes_of_length(joining, repeats, known, genome)
    spelled = {(site.contig, site.repeat_start, change_of(site)) for site in assembled}
    unique = set()  # of sequence that is no repeat itself, so that reads across its junctions tell more
    for number, repeat in changes.items():
        site = sites[number]
        if _is_exact(site) and not site.tandem and (repeat.contig, repeat.start, change_of(site)) in spelled:
            unique.add(number)
        site.tandem = True

    def rank(number: int) -> Rank:
        if (
            sites[number].realigned
            or sites[number].event
            or (_is_exact(sites[number]) and (number in unique or number not in changes))
        ):
            return (Standing.EXACT,)
        return (Standing.CLUSTER,)

    settle([Proposal(site, None, (_standing(site),)) for site in assembled], rank, joining, judge)
    for number in filter(joining.stands, changes):
        site, allele = sites[number], realignable(sites[number], genome)
        if number in unique:
            site.tandem = False
        elif allele:
            sites[number] = in_repeat(as_realigned(site, allele, genome), changes[number])
        else:
            site.conflict |= not site.is_open_ended


def _standing(assembled: Site) -> Standing:
    if assembled.motif:
        return Standing.EXPANSION
    return Standing.ASSEMBLED if assembled.coherent else Standing.UNRESOLVED


def _boxes(sites: list[Site]) -> Boxes:
    return stretches(*np.array([(site.contig, site.start, site.end) for site in sites], np.int64).reshape(-1, 3).T)


def _is_exact(site: Site) -> bool:
    return site.is_sound and site.precise and not site.is_open_ended


def _changes_of_length(joining: Joining, repeats: Path, known: BoxIndex, genome: Genome) -> dict[int, Stretch]:
    """By site, its repeat."""
    listed = store.read(TANDEM_REPEATS, repeats).to_numpy(np.int64)
    contig, start, end = listed.T
    listed = listed[(end - start <= LONG) & ~known.covers(stretches(contig, start - MARGIN, end + MARGIN))]
    contig, start, end = listed.T
    numbers = [number for number, site in joining.standing() if not site.realigned]
    places = _boxes([replace(joining.sites[number], end=joining.sites[number].start) for number in numbers])
    rows, found = meeting(places, stretches(contig, start - MARGIN, end + MARGIN))
    pairs = ((numbers[row], Stretch(*listed[repeat].tolist())) for row, repeat in zip(rows, found, strict=True))
    return {number: repeat for number, repeat in pairs if _is_change_of_length(joining.sites[number], repeat, genome)}


def _is_change_of_length(site: Site, repeat: Stretch, genome: Genome) -> bool:
    """As against an event that merely has a breakpoint there."""
    margin = PRECISE_MARGIN if site.precise and site.type in CHANGE_DEPTH else MARGIN
    low, high = repeat.start - margin, repeat.end + margin
    if site.family or site.event or site.repeat_end or not (low <= site.start and site.end <= high):
        return False
    if site.type == "COPY":
        return site.source_contig == site.contig and low <= site.source_start <= high
    if _takes_whole_repeat(site, repeat):
        return False
    return site.type in ("DEL", "DUP", "INS") and not _brings_other_sequence(site, repeat, genome)


def _takes_whole_repeat(site: Site, repeat: Stretch) -> bool:
    """A deletion from unique sequence to unique sequence, whose junction reads cross like any other."""
    is_unique = site.type == "DEL" and site.precise and not site.tandem
    return is_unique and site.start + len(site.homology) < repeat.start and repeat.end < site.end


def _brings_other_sequence(site: Site, repeat: Stretch, genome: Genome) -> bool:
    """Its junctions then lead out of the repeat, and the reads that cross them leave no doubt."""
    new = {*words(site.left_sequence), *words(site.right_sequence)}
    shared = new.intersection(words(genome.fetch(repeat.contig, repeat.start, repeat.end)))
    return site.precise and not site.tandem and len(shared) < ALIEN * len(new)
