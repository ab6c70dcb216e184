"""Propose the exact junction, where pairs show two places and the clips there were mapped to neither."""

from collections.abc import Iterator

from varhound.align.local import fits
from varhound.alleles.choice import near
from varhound.alleles.element import TELLING_CLIP
from varhound.alleles.junction import End, Junction, beyond
from varhound.alleles.rearrangements import of_junction
from varhound.alleles.rows import Context
from varhound.alleles.site import Site
from varhound.alleles.site_junctions import allele_of, leaving
from varhound.core.variants import CHANGE_DEPTH, EVENT_REACH, INSERTIONS
from varhound.likelihood.alleles import DARK, Breakend
from varhound.likelihood.alleles import Junction as Clip

SLACK = 50  # beyond the ranges that the pairs give


def spelled_by_clips(
    sites: list[Site], components: list[int], context: Context
) -> Iterator[tuple[int, int, int, Site]]:
    """Each imprecise junction, an insertion whose clips on one side cross it, that side, and the site they make."""
    for number, others in enumerate(near(sites, components, SLACK)):
        site = sites[number]
        if site.precise or site.type in INSERTIONS or len(allele_of(site, 0).junctions) > 1:
            continue
        clips = [(other, clip) for other in sorted(others) for clip in _loose_clips(sites[other], site)]
        for other, clip in clips:
            if junction := _through_clip(site, clip, context):
                yield number, other, clip.first.side, of_junction(junction, site.type, context)
                break


def _loose_clips(insertion: Site, junction: Site) -> list[Clip]:
    """Those of an insertion with two sides may lead to its source, which says nothing unless that lies close by."""
    if not (insertion.type == "INS" or (insertion.type == "MEI" and not insertion.two_sided)):
        return []
    is_local = junction.type in CHANGE_DEPTH and junction.length < EVENT_REACH
    return leaving(insertion) if is_local or not (insertion.left_sequence and insertion.right_sequence) else []


def _through_clip(site: Site, clip: Clip, context: Context) -> Junction | None:
    start, bases = clip.first, clip.bases.partition(DARK)[0]
    for own in leaving(site):
        is_here = own.first.side == start.side and own.first.range.widened(SLACK).meets(start.place)
        if is_here and (entry := _entry(bases, own.second, context)):
            return Junction(End(*start), entry[0], True, entry[1])
    return None


def _entry(bases: str, far: Breakend, context: Context) -> tuple[End, str] | None:
    """Where within a breakend's range the bases enter the reference, and those that come before."""
    first = far.high + SLACK if far.side > 0 else far.low - SLACK
    window = beyond(context.genome, far.contig, first, -far.side, far.high - far.low + 2 * SLACK + len(bases))
    found = fits(bases, window, TELLING_CLIP)
    if len(found) != 1:
        return None
    position = first - far.side * found[0].start
    return End(far.contig, position, far.side, position, position), bases[: found[0].query_start]
