"""A call absorbs the weaker calls that only repeat it.

Selection leaves a variant's outlying fragments behind, and they may form a second call beside it. Methods
that work on one sample at a time call a shared variant once per sample; merging those is the M of ISV&M.
A call that reads one of a stronger call's junctions another way goes too, unless its own evidence is strong. Then
it stays, as a conflict, so that the reader sees both.
"""

from collections import defaultdict

from varhound.alleles.edges import Edge, places
from varhound.alleles.element import TELLING_CLIP
from varhound.alleles.junction import End
from varhound.alleles.site import Site
from varhound.core.dna import mismatches
from varhound.core.settings import SiteSettings
from varhound.core.tables import FULL_WEIGHT
from varhound.core.variants import INSERTIONS

BIN = 2000
SIMILAR_LENGTH = 0.7
LOCAL = 1000
STRONG = 8 * FULL_WEIGHT


def absorb(sites: list[Site], strengths: list[int], samples: list[set[int]], settings: SiteSettings) -> list[int]:
    """For each site, the site that its fragments now support: itself, a stronger one, or -1 for none.

    `samples` gave each site its fragments. A call is no other reading of one that most of its samples lack.
    """
    samples, size = [set(own) for own in samples], max(BIN, settings.merge_distance + LOCAL)
    edges = [[edge for place in places(site) for edge in place] for site in sites]
    standing: dict[tuple[int, int], list[int]] = defaultdict(list)
    owners = list(range(len(sites)))
    for weak in sorted(owners, key=lambda n: (sites[n].conflict, -strengths[n], n)):
        cells = {(edge.near.contig, edge.near.position // size) for edge in edges[weak]}
        nearby = {n for contig, cell in cells for step in (-1, 0, 1) for n in standing[contig, cell + step]}
        for strong in sorted(nearby, key=lambda n: (-strengths[n], n)):
            if strengths[weak] >= STRONG and _is_another_insertion(sites[weak], sites[strong]):
                continue
            if _repeats(sites[weak], sites[strong], settings):
                owners[weak] = strong
                samples[strong] |= samples[weak]
                break
            shared = 2 * len(samples[weak] & samples[strong]) >= len(samples[weak])
            edge = _reread(sites[weak], edges[weak], sites[strong], edges[strong], settings) if shared else None
            if edge:
                explained = _note_transduction(sites[strong], edge)
                if explained or strengths[weak] < max(STRONG, strengths[strong] / 2):
                    owners[weak] = -1
                else:
                    sites[weak].conflict = True
                break
        else:
            for cell in cells:
                standing[cell].append(weak)
    return owners


def _is_another_insertion(weak: Site, strong: Site) -> bool:
    """Two insertions at one base share the reads of their tails. But each has its own sequence at the 5' junction."""
    is_other = strong.type == "MEI" and weak.type in ("MEI", "INS") and weak.family != strong.family
    if not is_other or not weak.is_sound or weak.tandem or weak.is_open_ended:
        return False
    own, other = (site.right_sequence[::-1] if strong.strand < 0 else site.left_sequence for site in (weak, strong))
    is_read = min(len(own), len(other)) >= TELLING_CLIP
    return is_read and mismatches(own[:TELLING_CLIP], other[:TELLING_CLIP]) > TELLING_CLIP // 2


def _repeats(weak: Site, strong: Site, settings: SiteSettings) -> bool:
    if weak.contig != strong.contig or _group(weak) != _group(strong):
        return False
    apart = max(abs(weak.start - strong.start), abs(weak.end - strong.end))
    if weak.type == "BND":
        if (weak.side, weak.mate_side, weak.source_contig) != (strong.side, strong.mate_side, strong.source_contig):
            return False
        apart = max(apart, abs(weak.source_start - strong.source_start))
    similar = min(weak.length, strong.length) >= SIMILAR_LENGTH * max(weak.length, strong.length)
    in_repeat = weak.tandem and strong.tandem and not (_is_whole_element(weak) and _is_whole_element(strong))
    if in_repeat and (similar or (weak.is_open_ended and strong.is_open_ended)):
        return apart <= settings.merge_distance + min(strong.length, LOCAL)
    if weak.precise and strong.precise and weak.two_sided:
        return apart <= (settings.max_tsd if weak.type in INSERTIONS else settings.slack)
    spread = max(weak.start_high - weak.start_low, strong.start_high - strong.start_low)
    return apart <= max(settings.merge_distance, spread)


def _is_whole_element(site: Site) -> bool:
    """Both its junctions are read and it has a tail, so its place is sure, whatever likeness lies beside it."""
    return site.type == "MEI" and site.is_sound and bool(site.poly_a and site.left_sequence and site.right_sequence)


def _reread(weak: Site, own: list[Edge], strong: Site, others: list[Edge], settings: SiteSettings) -> Edge | None:
    """The weak call's edge that is one of the strong call's, read another way."""
    if (weak.two_sided and not strong.two_sided) or (weak.is_sound and not strong.is_sound):
        return None
    if weak.precise and weak.type in ("DEL", "DUP") and strong.type in ("DEL", "DUP") and weak.length <= 10 * LOCAL:
        return None  # two alleles may share a breakpoint
    return next((edge for edge in own for other in others if _meet(edge.near, other.near, settings.max_tsd)), None)


def _meet(first: End, second: End, slack: int) -> bool:
    same = (first.contig, first.side) == (second.contig, second.side)
    return same and first.low - slack <= second.high and second.low - slack <= first.high


def _note_transduction(site: Site, edge: Edge) -> bool:
    """Mates beyond an element's tail that agree on a far place show what it carried along, and from where."""
    beyond_tail = site.type == "MEI" and site.poly_a and edge.near.side == -site.strand
    far = edge.far
    if not beyond_tail or not far or (far.contig == site.contig and abs(far.position - site.start) <= LOCAL):
        return False
    if site.source_contig < 0:
        site.source_contig, site.source_start, site.source_end = far.contig, far.low, max(far.high, far.low + 1)
    return True


def _group(site: Site) -> str:
    return "INS" if site.type in INSERTIONS else site.type
