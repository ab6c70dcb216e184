"""What the reference's young copies of elements say of the sites that cover them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from varhound.alleles.joining import Joining
from varhound.alleles.merge import site_name
from varhound.alleles.rearrangements import WHOLE_ELEMENT
from varhound.alleles.site import Site
from varhound.core.arrays import groups
from varhound.core.intervals import meeting, stretches
from varhound.core.variants import TYPES
from varhound.reference.genome import Genome
from varhound.reference.library import clean_name

PLACE = ["contig", "start", "end"]
MOSTLY = 0.6  # of a gain from depth, whose ends are only good to a kilobase
SURE_TSD = 4  # fewer bases are doubled by chance


def join_reference_copies(joining: Joining, copies: pd.DataFrame, learnt: bool) -> None:
    """Name the deletions of copies. Drop the gains over them: those reads come from new copies elsewhere."""
    sites = joining.sites
    numbers = [number for number, site in joining.standing() if site.type in ("DEL", "DUP")]
    spans = [(sites[number].contig, sites[number].start, sites[number].end) for number in numbers]
    covered = overlaps(pd.DataFrame(spans, columns=PLACE, dtype=np.int64), copies)
    for place, rows in groups(covered.span.to_numpy()):
        number, own = numbers[place], covered.iloc[rows]
        site = sites[number]
        share = own.shared.sum() / max(site.end - site.start, 1)
        is_gain_by_depth = site.type == "DUP" and site.by_depth and not site.precise
        if is_gain_by_depth and share >= MOSTLY:
            joining.remove(number)
        elif site.type == "DEL" and not site.family and share >= WHOLE_ELEMENT:
            _name_deletion(site, own, copies, learnt)


def _name_deletion(site: Site, covered: pd.DataFrame, copies: pd.DataFrame, learnt: bool) -> None:
    """After the copy that shares the most bases with it, if it takes all of that."""
    most = covered.iloc[int(covered.shared.argmax())]
    copy = copies.iloc[int(most["copy"])]
    if copy.family and most.shared >= WHOLE_ELEMENT * (copy.end - copy.start):
        site.family, site.subfamily = copy.family, clean_name(copy["name"])
        site.strand, site.learnt = int(copy.strand), learnt


def name_copied_elements(joining: Joining, copies: pd.DataFrame, genome: Genome) -> None:
    """A transposed copy of a reference element is an insertion of that element.

    It is found as a copy where the reference has an element that fits its reads far better than the consensus does.
    """
    sites = joining.sites
    numbers = [number for number, site in joining.standing() if site.type == "COPY" and _has_transposed(site)]
    sources = [(site.source_contig, site.source_start, site.source_end) for site in (sites[n] for n in numbers)]
    covered = overlaps(pd.DataFrame(sources, columns=PLACE, dtype=np.int64), copies)
    fullest = covered.sort_values("shared", kind="stable").drop_duplicates("span", keep="last")
    for place, row, shared in fullest.itertuples(index=False):
        number, element = numbers[place], copies.iloc[row]
        site = sites[number]
        if element.family and shared >= WHOLE_ELEMENT * (site.source_end - site.source_start):
            sites[number] = _as_element(site, element.family, clean_name(element["name"]), int(element.strand))
            if site.event:
                _rename_event(sites[number], joining, genome)


def _has_transposed(copy: Site) -> bool:
    return bool(copy.poly_a or copy.copied_tail) or len(copy.tsd) >= SURE_TSD


def _as_element(copy: Site, family: str, subfamily: str, strand: int) -> Site:
    """What seemed to be introns are the gaps by which two of its family differ, as in an SVA's tandem repeat."""
    tail = copy.poly_a or copy.copied_tail
    length = copy.source_end - copy.source_start + len(copy.tsd) + tail
    site = replace(copy, type="MEI", family=family, subfamily=subfamily, strand=copy.strand * strand, poly_a=tail)
    site.source_contig, site.source_start, site.source_end, site.source_name, site.introns = -1, 0, 0, "", 0
    site.length, site.length_low, site.length_high = length, min(copy.length_low, length), max(copy.length_high, length)
    return site


def _rename_event(insertion: Site, joining: Joining, genome: Genome) -> None:
    """An event has the ID and the type of its insertion."""
    old, new = insertion.event, site_name(insertion, genome.names[insertion.contig])
    for number in joining.around(insertion.contig, insertion.start, insertion.end):
        if (site := joining.sites[number]).event == old:
            site.event, site.event_type = new, TYPES[insertion.type].symbol


def overlaps(spans: pd.DataFrame, copies: pd.DataFrame) -> pd.DataFrame:
    """Each `span` with each `copy` that it meets, both by number, and the bases that are `shared`."""
    contig, start, end = spans[PLACE].to_numpy(np.int64).T
    copy_contig, copy_start, copy_end = copies[PLACE].to_numpy(np.int64).T
    span, copy = meeting(stretches(contig, start, end), stretches(copy_contig, copy_start, copy_end))
    shared = np.minimum(end[span], copy_end[copy]) - np.maximum(start[span], copy_start[copy])
    return pd.DataFrame({"span": span, "copy": copy, "shared": shared})
