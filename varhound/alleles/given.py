"""Complete another caller's allele from the reference and chrN, so that counting can test it as one of our own."""

from dataclasses import replace

from varhound.align.mappers import FOR_JUNCTIONS, ElementMapper
from varhound.alleles.element import tail_length
from varhound.alleles.rearrangements import WHOLE_ELEMENT
from varhound.alleles.site import Site
from varhound.alleles.spelled import Allele, left_aligned, site_of_allele, span_site
from varhound.alleles.subfamily import Subfamilies
from varhound.core.dna import reverse_complement
from varhound.core.settings import MappingSettings
from varhound.reference.chrn import ChrN
from varhound.reference.genome import Genome

MOSTLY_ELEMENT = 0.5  # of an allele without its tail; the rest may be a transduction, or an SVA's own repeats
SHORTEST_TSD = 5  # a shorter one is found anywhere
TSD_SLACK = 3


class Completer:
    def __init__(self, genome: Genome, chrn: ChrN, settings: MappingSettings) -> None:
        self.genome, self.chrn = genome, chrn
        self.elements, self.subfamilies = ElementMapper(chrn, settings, 1, FOR_JUNCTIONS), Subfamilies(chrn)

    def site(self, given: Site | Allele) -> Site:
        if isinstance(given, Allele):
            return self._with_element(site_of_allele(given, self.genome))
        if given.type in ("DEL", "DUP") and given.precise:
            return self._with_element(self._left_aligned(given))
        return self._at_its_tsd(given) if given.type == "MEI" else given

    def _left_aligned(self, given: Site) -> Site:
        """Its ranges move with it."""
        allele = left_aligned(Allele(given.contig, given.start, given.end, given.left_sequence), self.genome)
        site, shift = span_site(given.type, allele, self.genome), allele.start - given.start
        site.start_low, site.start_high = given.start_low + shift, given.start_high + shift
        site.end_low, site.end_high = given.end_low + shift, given.end_high + shift
        return replace(site, length_low=given.length_low, length_high=given.length_high)

    def _at_its_tsd(self, given: Site) -> Site:
        """Where the reference has the stated TSD, that fixes both junctions."""
        first = max(given.start - len(given.tsd) - TSD_SLACK, 1)
        around = self.genome.fetch(given.contig, first, given.start + len(given.tsd) + TSD_SLACK)
        if len(given.tsd) < SHORTEST_TSD or given.tsd not in around:
            return replace(given, tsd="")
        start = first + around.index(given.tsd)
        low, high = start - TSD_SLACK, start + TSD_SLACK
        return replace(given, start=start, end=start, start_low=low, start_high=high, end_low=low, end_high=high)

    def _with_element(self, site: Site) -> Site:
        """Name the element that is inserted or deleted. More units of a repeat within an element are none."""
        longest = max(map(len, self.chrn.sequences), default=0)
        if site.type not in ("INS", "DEL") or site.length > longest / MOSTLY_ELEMENT:
            return site
        bases = site.left_sequence if site.type == "INS" else self.genome.fetch(site.contig, site.start, site.end)
        hits = self.elements.of_one(bases)
        if not hits:
            return site
        family = self.chrn.families[hits[0].contig]
        hits = [hit for hit in hits if self.chrn.families[hit.contig] == family]
        last = max(hits, key=lambda hit: hit.end)  # an element's 5' part may be inverted
        tail = tail_length(bases if last.reverse else reverse_complement(bases))
        covered = len({base for hit in hits for base in range(hit.query_start, hit.query_end)})
        if site.type == "DEL":
            is_element = not site.tandem and hits[0].query_end - hits[0].query_start >= WHOLE_ELEMENT * site.length
        else:
            is_element = covered >= MOSTLY_ELEMENT * (len(bases) - tail) and (tail > 0 or not site.tandem)
        if not is_element:
            return site
        site.family, site.subfamily = family, self.chrn.names[self.subfamilies.best(family, [bases])]
        site.strand = -1 if last.reverse else 1
        site.element_start, site.element_end = min(hit.start for hit in hits), last.end
        return replace(site, type="MEI", poly_a=tail, tandem=False) if site.type == "INS" else site
