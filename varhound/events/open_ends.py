"""Pair the junctions that lead into sequence which has no place on the reference: an element's, or new.

Two that face each other make the haplotype ref[:a] + new + ref[b:], which loses or doubles the bases from a to b.
Depth must bear that out.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from varhound.align.local import fits
from varhound.alleles.carriers import Carriers
from varhound.alleles.insertion import FEWEST_MATES, SHORTEST_OVERLAP
from varhound.alleles.joining import Joining
from varhound.alleles.rearrangements import WHOLE_ELEMENT
from varhound.alleles.same import same_allele
from varhound.alleles.site import OPEN_ENDED, Site
from varhound.alleles.spelled import exact_site
from varhound.core.intervals import Boxes, BoxIndex, meeting, stretches
from varhound.core.settings import JoinSettings
from varhound.core.variants import EVENT_REACH
from varhound.events.depth import DepthFiles, UnitDepth
from varhound.events.losses import add_with_losses
from varhound.likelihood.alleles import Stretch
from varhound.reference.genome import Genome

MATES_REACH = 1000  # across so short a loss, the mates of one junction may pass for the second side of the other
OWN_EDITS = 1  # in a quarter of the fragments, at most
WHOLE_OVERLAP = 0.9  # the share of an overlap that must fit, for two clips to read one filler


class Pair(NamedTuple):
    """`left` and `right` are the sites of the two junctions."""

    apart: int
    left: int
    right: int
    whole: Site
    span: Stretch
    gain: int


def pair_open_ends(
    joining: Joining, young: BoxIndex, depths: list[DepthFiles], genome: Genome, settings: JoinSettings
) -> None:
    """`young` holds the reference's young elements."""
    sites = joining.sites
    carriers = joining.carriers(number for number, site in joining.standing() if _is_open(site))
    by_unit = defaultdict(list)
    for left, right in _facing(sites, carriers):
        before, after = sites[left].start, sites[right].start
        span = Stretch(sites[left].contig, *sorted((before, after)))
        whole = _whole(sites[left], sites[right], (carriers[left], carriers[right]), genome)
        is_element = after < before and _is_reference_element(span, young)
        if whole and whole.type in settings.types and abs(before - after) > settings.max_tsd and not is_element:
            gain = 1 if after < before else -1
            by_unit[carriers[left].units[0]].append(Pair(abs(before - after), left, right, whole, span, gain))

    borne_out = []
    for unit, pairs in by_unit.items():
        depth = UnitDepth(depths[unit], genome)
        shares = depth.share(np.array([len(carriers[pair.left].fragments) for pair in pairs]))
        gains = np.array([pair.gain for pair in pairs])
        denied = depth.against_flanks([pair.span for pair in pairs]).denies(gains, shares)
        borne_out += [pair for pair, is_denied in zip(pairs, denied, strict=True) if not is_denied]
    for pair in sorted(borne_out, key=lambda pair: pair[:3]):
        if joining.stands(pair.left) and joining.stands(pair.right):
            whole, slack = pair.whole, len(pair.whole.left_sequence) + settings.max_tsd
            same = [n for n in joining.around(*pair.span) if same_allele(sites[n], whole, slack)]
            add_with_losses(whole, list(dict.fromkeys([pair.left, pair.right, *same])), joining, genome, settings)


def _is_open(site: Site) -> bool:
    has_one_clip = bool(site.left_sequence) != bool(site.right_sequence)
    return site.type in ("MEI", "INS") and has_one_clip and not (site.tandem or site.virus)


def _facing(sites: list[Site], carriers: dict[int, Carriers]) -> Iterator[tuple[int, int]]:
    def around(numbers: list[int], reach: int) -> Boxes:
        contig, start = np.array([(sites[n].contig, sites[n].start) for n in numbers], np.int64).reshape(-1, 2).T
        return stretches(contig, start - reach, start + reach)

    shown = [number for number, own in carriers.items() if own.is_shown]
    lefts, rights = ([n for n in shown if bool(sites[n].left_sequence) == is_left] for is_left in (True, False))
    for one, other in zip(*meeting(around(lefts, EVENT_REACH), around(rights, 0)), strict=True):
        left, right = lefts[one], rights[other]
        sided = sites[left].two_sided + sites[right].two_sided
        is_near = 0 < sites[right].start - sites[left].start <= MATES_REACH
        if sided <= is_near and carriers[left].overlap(carriers[right]):
            yield left, right


def _is_reference_element(span: Stretch, young: BoxIndex) -> bool:
    """Such a stretch draws the reads of new copies elsewhere. They leave it at both ends, as if it were doubled."""
    places = np.linspace(span.start, span.end, 20).astype(np.int64)
    return bool(young.covers(stretches(np.full(len(places), span.contig), places, places)).mean() >= WHOLE_ELEMENT)


def _whole(left: Site, right: Site, carriers: tuple[Carriers, Carriers], genome: Genome) -> Site | None:
    start, end = sorted((left.start, right.start))
    is_element = (left.family and right.family) or left.poly_a or right.poly_a  # else mates may only lie in one nearby
    if not is_element and (filler := _overlaid(left.left_sequence, right.right_sequence)):
        site = exact_site("DEL" if left.start < right.start else "DUP", left.contig, start, end, end - start)
        return replace(site, left_sequence=filler)
    site = replace(
        left if left.family else right, start=start, end=start, two_sided=True, coherent=True, conflict=False
    )
    site.start_low = site.start_high = site.end_low = site.end_high = start
    site.tsd, site.lost = genome.fetch(site.contig, start, left.start), right.start - start
    site.left_sequence, site.right_sequence = left.left_sequence, right.right_sequence
    if site.tsd and max(own.edits for own in carriers) > OWN_EDITS:  # just so do a paralog's reads leave its likeness
        return None
    if site.family:
        return _as_element(site, left, right)
    if sum(own.pairs for own in carriers) < FEWEST_MATES:  # a small indel has clips too, but holds no mate
        return None
    least = left.length_low + right.length_low - SHORTEST_OVERLAP + len(site.tsd)
    return replace(site, length=max(left.length, right.length, least), length_low=least, length_high=OPEN_ENDED)


def _as_element(site: Site, left: Site, right: Site) -> Site | None:
    """The 5' junction tells where the element starts, and the 3' one where it ends."""
    if left.family and right.family and left.family != right.family:
        return None
    if left.poly_a != right.poly_a:
        site.strand = 1 if right.poly_a > left.poly_a else -1
    five, three = (left, right)[:: site.strand or 1]
    site.element_start, site.inverted = five.element_start, five.inverted
    site.element_end, site.poly_a = three.element_end or five.element_end, three.poly_a
    inner = site.element_end - site.element_start
    site.length = site.length_low = site.length_high = len(site.tsd) + inner + site.poly_a
    return site if inner > 0 else None


def _overlaid(left: str, right: str) -> str:
    """The sequence that starts as `left` and ends as `right`, if the two overlap."""
    for fit in fits(right, left, SHORTEST_OVERLAP):
        if fit.size >= WHOLE_OVERLAP * (min(len(left), fit.diagonal + len(right)) - max(fit.diagonal, 0)):
            return left[: fit.start] + right[fit.query_start :]
    return ""
