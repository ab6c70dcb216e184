"""Join known alleles to the discovered sites.

Each unit is first counted at all known alleles. Only those that some unit shows go on, so the rest can neither take a
call's fragments nor fill the output. Where we found the same allele, the better-defined spelling stands for both.
"""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from varhound.alleles.joining import Joining, Nearby
from varhound.alleles.leftovers import SIMILAR_LENGTH
from varhound.alleles.merge import sites_in
from varhound.alleles.site import Site
from varhound.alleles.spelled import Allele, Repeat, allele_of, as_realigned, realignable, repeats, site_of_allele
from varhound.core import store
from varhound.core.arrays import Bools
from varhound.core.tables import CURVE, CURVE_STEPS, LIKELIHOODS, SITES
from varhound.core.variants import INSERTIONS
from varhound.reference.genome import Genome

SHOWN = 10  # the log odds for a known allele, in one unit, at which it goes on
SAME_PLACE = 50  # between the breakpoints of two spellings, beyond their ranges
REPEAT_MARGIN = 300  # a site that only pairs define may lie this far from its repeat


def distinct(sites: list[Site], genome: Genome) -> dict[int, Site]:
    """One site for each allele, under its index. Of two spellings, one would lose its fragments and seem absent.

    Whole alleles are the same only if they are equal. An inversion that has a `side` is only one of its junctions.
    """
    kept: dict[int, Site] = {}
    whole: dict[Allele, int] = {}
    nearby = Nearby()
    alleles = [allele_of(site, genome) for site in sites]
    for number in sorted(range(len(sites)), key=lambda number: alleles[number] is None):
        site, allele = sites[number], alleles[number]
        if allele:
            if whole.setdefault(allele, number) != number:
                continue
        elif (first := _spelled_before(site, kept, nearby)) is not None:
            if site.type == "INV" and site.side != kept[first].side:
                kept[first] = replace(kept[first], side=0)
            continue
        nearby.add(number, site)
        kept[number] = site
    lone = {n: replace(site, side=0, two_sided=False) for n, site in kept.items() if site.type == "INV" and site.side}
    return kept | lone


def _spelled_before(site: Site, kept: dict[int, Site], nearby: Nearby) -> int | None:
    for number in nearby.around(site.contig, site.start, site.start):
        other = kept[number]
        are_two_elements = site.type == other.type == "MEI" and site.family != other.family
        if same_allele(site, other) and not are_two_elements:
            return number
    return None


def same_allele(first: Site, second: Site) -> bool:
    """Whether two sites may be spellings of one allele. Two insertions at one place would share their fragments."""
    kinds = {first.type, second.type}
    if kinds <= set(INSERTIONS):
        return _meet(first, second, "start")
    similar = _similar(first, second)
    if "DUP" in kinds and kinds & {"INS", "COPY"}:
        copy, insertion = (first, second) if first.type == "DUP" else (second, first)
        return similar and copy.start_low - SAME_PLACE <= insertion.start <= copy.end_high + SAME_PLACE
    if kinds == {"BND"}:
        mates = [(site.side, site.mate_side, site.source_contig) for site in (first, second)]
        spread = SAME_PLACE + sum(site.end_high - site.end_low for site in (first, second))
        same_mate = mates[0] == mates[1] and abs(first.source_start - second.source_start) <= spread
        return same_mate and _meet(first, second, "start")
    return len(kinds) == 1 and similar and _meet(first, second, "start") and _meet(first, second, "end")


def join_known(joining: Joining, known: Path, counts: list[Path], genome: Genome) -> None:
    """`counts` has each unit's LIKELIHOODS at the `known` sites."""
    table = store.read(SITES, known)
    shown = sites_in(table[_shown(counts, len(table))])
    whole = {n: allele for n, site in enumerate(shown) if site.realigned and (allele := allele_of(site, genome))}
    for repeat in repeats(whole, genome):
        first, *rivals = repeat.members
        if rivals or shown[first].tandem:
            _join_repeat(repeat, [shown[n] for n in repeat.members], joining, genome)
        else:  # nobody shows the rivals for which it was realigned
            shown[first] = replace(site_of_allele(whole[first], genome), candidate=shown[first].candidate)
    for site in shown:
        if not site.realigned:
            _join_site(site, joining, genome)


def _shown(counts: list[Path], sites: int) -> Bools:
    shown = np.zeros(sites, bool)
    for path in counts:
        absent, *present = store.read(LIKELIHOODS, path, CURVE).to_numpy().T
        shown |= absent - np.min(present, axis=0).astype(float) >= CURVE_STEPS * SHOWN
    return shown


def _join_site(known: Site, joining: Joining, genome: Genome) -> None:
    sites, around = joining.sites, joining.around(known.contig, known.start, known.start)
    same = [n for n in around if not sites[n].realigned and same_allele(known, sites[n])]
    if any(_is_well_defined(sites[n]) for n in same):
        return
    is_whole = allele_of(known, genome) is not None
    has_other_family = any(sites[n].is_sound and sites[n].family != known.family for n in same)
    if has_other_family or (same and not is_whole):
        return
    joining.add(known, in_place_of=same)


def _is_well_defined(site: Site) -> bool:
    """The records of a complex event stay together."""
    return bool(site.event) or (site.is_sound and site.precise and not site.is_open_ended)


def _join_repeat(repeat: Repeat, known: list[Site], joining: Joining, genome: Genome) -> None:
    """A discovered allele is one of the known ones, or else their rival if it is whole. If not, it misreads them."""
    sites = joining.sites
    low, high = repeat.start - REPEAT_MARGIN, repeat.end + REPEAT_MARGIN

    def may_be_allele(site: Site) -> bool:
        return low <= site.start and site.end <= high and not (site.realigned or site.family)

    within = [n for n in joining.around(repeat.contig, low, high) if may_be_allele(sites[n])]
    repeated: dict[int, list[int]] = defaultdict(list)
    for number in within:
        site, allele = sites[number], realignable(sites[number], genome)
        if site.event or site.type not in ("DEL", "DUP", "INS", "COPY"):
            continue
        alike = [n for n, other in enumerate(known) if (other.type == "DEL") == (site.type == "DEL")]
        alike = [n for n in alike if _similar(site, known[n])]
        if alike:
            repeated[min(alike, key=lambda n: abs(known[n].length - site.length))].append(number)
        elif allele:
            sites[number] = as_realigned(site, allele, genome)
        elif site.tandem or (site.source_contig == site.contig and low <= site.source_start <= high):
            sites[number] = replace(site, conflict=True)
    for number, site in enumerate(known):
        joining.add(site, in_place_of=repeated[number])


def _similar(first: Site, second: Site) -> bool:
    if first.is_open_ended or second.is_open_ended:
        return True
    return min(first.length, second.length) >= SIMILAR_LENGTH * max(first.length, second.length)


def _meet(first: Site, second: Site, which: str) -> bool:
    """Whether the ranges of their starts, or of their ends, come close."""
    lows = [getattr(site, f"{which}_low") for site in (first, second)]
    highs = [getattr(site, f"{which}_high") + len(site.homology) + len(site.tsd) for site in (first, second)]
    return bool(max(lows) - min(highs) <= SAME_PLACE)
