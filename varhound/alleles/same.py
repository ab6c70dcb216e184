"""The one test of whether two sites are spellings of one allele."""

from itertools import product

from varhound.alleles.junction import beyond
from varhound.alleles.site import Site
from varhound.alleles.site_junctions import allele_of, leaving
from varhound.core.dna import mismatches
from varhound.core.variants import INSERTIONS, TYPES
from varhound.likelihood.alleles import DARK, Breakend, Junction
from varhound.likelihood.loci import are_similar
from varhound.reference.genome import Genome

EXACT = 10  # an error in a read moves a breakend by a few bases
OF_OTHER_CALLERS = 50  # and they may be off by so many
IN_REPEAT = 500  # so far apart may the spellings of a change of a repeat's length lie
USUAL_TSD = 100  # another may place an insertion at either end of so many doubled bases
READ, ALIKE = 150, 0.02  # a read cannot tell two sequences apart that differ in no greater share of its bases
LOCAL = 1000  # a junction to a nearer place is no transduction


def same_allele(one: Site, other: Site, slack: int, exact: int = EXACT) -> bool:
    """Whether `one` says nothing that `other` does not. Breakends may be `slack` off, or `exact` if read."""
    if one.tandem and other.tandem and not (one.poly_a and other.poly_a) and _change_alike(one, other, IN_REPEAT):
        return True
    slack = exact if one.precise and other.precise and one.two_sided else slack
    slack += max(len(own.homology) + min(len(own.tsd), USUAL_TSD) for own in (one, other))
    if one.type in INSERTIONS and other.type in INSERTIONS:
        are_two_elements = one.family != other.family and one.family and other.family
        return not are_two_elements and _meet(_landing(one), _landing(other), slack)
    if "INS" in (one.type, other.type) or one.type == "COPY":
        return _change_alike(one, other, slack)
    if "MEI" in (one.type, other.type):
        return transduced(one, other) is not None
    theirs = [own for junction in allele_of(other, 0).junctions for own in (junction, junction.turned())]
    return all(any(_join_alike(own, their, slack) for their in theirs) for own in allele_of(one, 0).junctions)


def joins_a_copy(one: Site, other: Site, genome: Genome) -> bool:
    """Whether `one` is a junction of `other`, but that it leads to another copy of the same sequence."""
    if one.type in INSERTIONS or not (one.precise and other.precise) or len(allele_of(one, 0).junctions) > 1:
        return False
    for own, their in product(leaving(one), leaving(other)):
        if own.first == their.first and DARK not in their.bases:
            read = (
                end.bases + beyond(genome, end.second.contig, end.second.position, -end.second.side, READ)
                for end in (own, their)
            )
            if mismatches(*read) <= ALIKE * READ:
                return True
    return False


def transduced(site: Site, element: Site) -> Breakend | None:
    """The far place to which a site leads from an element's tail. The element has carried that sequence along."""
    if element.type != "MEI" or not element.poly_a or not element.two_sided:
        return None
    tail = next(own.first for own in leaving(element) if own.first.side == -(element.strand or 1))
    far = (own.second for own in leaving(site) if _meet(own.first, tail, len(element.tsd) + element.poly_a + EXACT))
    return next((end for end in far if not end.place.widened(LOCAL).meets(tail.place)), None)


def change_of(site: Site) -> int:
    """The bases that its contig gains."""
    return site.length * (TYPES[site.type].gain or site.type in INSERTIONS)


def _change_alike(one: Site, other: Site, slack: int) -> bool:
    """In a repeat, a length that is open fits any gain."""
    is_near = one.start_low - slack <= other.end_high and other.start_low - slack <= one.end_high
    changes = change_of(one), change_of(other)
    is_open = one.is_open_ended or other.is_open_ended
    is_alike = min(changes) > 0 and one.tandem and other.tandem if is_open else are_similar(*changes)
    return one.contig == other.contig and is_near and is_alike


def _landing(site: Site) -> Breakend:
    return Breakend(site.contig, site.start, 1, site.start_low, site.start_high)


def _join_alike(one: Junction, other: Junction, slack: int) -> bool:
    return _meet(one.first, other.first, slack) and _meet(one.second, other.second, slack)


def _meet(one: Breakend, other: Breakend, slack: int) -> bool:
    return one.side == other.side and one.range.widened(slack).meets(other.range)
