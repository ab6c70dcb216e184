"""Make SITES of the VCFs that the user gives, and list what could not be used."""

import csv
from dataclasses import replace
from pathlib import Path

from varhound.alleles import site_junctions
from varhound.alleles.given import Completer
from varhound.alleles.joining import Nearby
from varhound.alleles.left_out import in_regions
from varhound.alleles.merge import ORDER, numbered, site_name, sites_in, table_of
from varhound.alleles.same import OF_OTHER_CALLERS, same_allele
from varhound.alleles.site import FROM_KNOWN_SITES, Site
from varhound.alleles.spelled import Allele, allele_of, exact_site, with_rivals_marked
from varhound.core import store
from varhound.core.atomic import atomic
from varhound.core.settings import GivenSettings
from varhound.core.tables import SITES, SUPPORT
from varhound.core.variants import CHANGE_DEPTH, LONG_EVENT
from varhound.discovery.files import Beds, SiteFiles
from varhound.formats.foreign_records import Usable
from varhound.formats.sites import parse_sites
from varhound.reference.chrn import ChrN
from varhound.reference.genome import Genome

UNUSED_COLUMNS = ("file", "line", "contig", "position", "id", "allele", "reason")
REPEATED = "another record stands for the same allele"


def read_sites(vcf: Path, genome: Path, chrn: ChrN, out: SiteFiles, unused: Path, settings: GivenSettings) -> None:
    """Store the VCF's alleles under their own IDs, with no supporting fragments."""
    reference = Genome(genome)
    own, foreign = _read([vcf], reference, chrn, unused, settings)
    foreign = with_rivals_marked(foreign, reference)
    names = numbered(site.id or site_name(site, reference.names[site.contig]) for site in foreign)
    sites = own + [replace(site, id=name) for site, name in zip(foreign, names, strict=True)]
    store.write(SITES, table_of(sorted(sites, key=lambda site: (site.contig, site.start))), out.sites)
    store.write(SUPPORT, store.from_rows(SUPPORT, []), out.support)


def read_known(
    vcfs: list[Path], genome: Path, chrn: ChrN, beds: Beds, out: Path, unused: Path, settings: GivenSettings
) -> None:
    """Store each allele of the VCFs once, if the run would report it had it been discovered."""
    reference = Genome(genome)
    own, foreign = _read(vcfs, reference, chrn, unused, settings)
    own = [site for site in own if not (site.event and site.type in CHANGE_DEPTH)]  # events are read anew
    own = [replace(site, event="", event_type="", event_path="") for site in own]
    sites = [
        replace(site, candidate=FROM_KNOWN_SITES)
        for site in distinct(own + list(map(_as_simple, foreign)), reference).values()
    ]
    table = table_of([site for site in sites if _is_reported(site, settings)])
    sites = with_rivals_marked(sites_in(table[in_regions(table, reference, beds)]), reference)
    table = table_of([replace(site, id=site_name(site, reference.names[site.contig])) for site in sites])
    store.write(SITES, table.sort_values(ORDER), out)


def _as_simple(site: Site) -> Site:
    """Some callers give every junction as breakends. One of a deletion or duplication is put to depth as such."""
    length = abs(site.source_start - site.start)
    is_local = site.contig == site.source_contig and 0 < length < LONG_EVENT
    if site.type != "BND" or not is_local or site.side == site.mate_side:
        return site
    (junction,) = site_junctions.allele_of(site, 0).junctions
    start, end = sorted((junction.first, junction.second))
    simple = exact_site("DEL" if start.side > 0 else "DUP", site.contig, start.position, end.position, length)
    simple.start_low, simple.start_high, simple.end_low, simple.end_high = start.low, start.high, end.low, end.high
    return replace(simple, precise=site.precise, left_sequence=junction.bases)


def _is_reported(site: Site, settings: GivenSettings) -> bool:
    too_short = site.type != "BND" and not site.is_open_ended and site.size < settings.min_length
    too_long = settings.max_length is not None and site.end - site.start > settings.max_length
    return site.type in settings.types and not (too_short or too_long)


def _read(
    vcfs: list[Path], genome: Genome, chrn: ChrN, unused: Path, settings: GivenSettings
) -> tuple[list[Site], list[Site]]:
    """The sites of varhound's own files, and one for each allele of other callers'."""
    completer, usable = Completer(genome, chrn, settings), Usable.of(settings.min_length, chrn.elements())
    own, foreign, places = [], [], []
    with atomic(unused) as scratch, scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
        rows = csv.writer(file, delimiter="\t", lineterminator="\n")
        rows.writerow(UNUSED_COLUMNS)
        for vcf in vcfs:
            for found in parse_sites(vcf, genome, usable):
                if isinstance(found, Site):
                    own.append(found)
                    continue
                place = [vcf, found.line, *found.columns[:3], found.number + 1]
                if found.given is None:
                    rows.writerow([*place, found.reason])
                else:
                    foreign.append(replace(completer.site(found.given), id=found.id))
                    places.append(place)
        kept = distinct(foreign, genome)
        rows.writerows([*place, REPEATED] for number, place in enumerate(places) if number not in kept)
    return own, list(kept.values())


def distinct(sites: list[Site], genome: Genome) -> dict[int, Site]:
    """One site for each allele, under its index. Of two spellings, one would lose its fragments and seem absent.

    Whole alleles are the same only if they are equal. An inversion that has a `side` is only one of its junctions.
    """
    kept: dict[int, Site] = {}
    whole: dict[Allele, int] = {}
    nearby = Nearby()
    alleles = [allele_of(site, genome) for site in sites]
    for number in sorted(range(len(sites)), key=lambda number: (alleles[number] is None, sites[number].type == "BND")):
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
    places = [(site.contig, site.start), *[(site.source_contig, site.source_start)] * (site.type == "BND")]
    for number in (number for contig, at in places for number in nearby.around(contig, at, at)):
        other = replace(kept[number], side=0) if kept[number].type == "INV" else kept[number]
        if same_allele(site, other, OF_OTHER_CALLERS, OF_OTHER_CALLERS):
            return number
    return None
