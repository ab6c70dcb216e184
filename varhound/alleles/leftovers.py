"""A call absorbs the weaker calls that only repeat it.

Selection leaves a variant's outlying fragments behind, and they may form a second call beside it. Methods
that work on one sample at a time call a shared variant once per sample; merging those is the M of ISV&M.
A call that reads one of a stronger call's junctions another way goes too, unless its own evidence is strong. Then
it stays, as a conflict, so that the reader sees both.
"""

from collections import defaultdict
from itertools import product

import edlib

from varhound.alleles.element import TELLING_CLIP
from varhound.alleles.junction import beyond
from varhound.alleles.site import Site
from varhound.alleles.site_junctions import allele_of
from varhound.core.settings import SiteSettings
from varhound.core.tables import FULL_WEIGHT
from varhound.core.variants import INSERTIONS
from varhound.likelihood.alleles import DARK, Breakend, Junction
from varhound.reference.genome import Genome

BIN = 2000
SIMILAR_LENGTH = 0.7
LOCAL = 1000
UNLIKE = 9  # edits in the first bases beyond a breakend
STRONG = 8 * FULL_WEIGHT


def absorb(
    sites: list[Site], strengths: list[int], samples: list[set[int]], genome: Genome, settings: SiteSettings
) -> list[int]:
    """For each site, the site that its fragments now support: itself, a stronger one, or -1 for none.

    `samples` gave each site its fragments. A call is no other reading of one that most of its samples lack.
    """
    samples, size = [set(own) for own in samples], max(BIN, settings.merge_distance + LOCAL)
    edges = [_edges(site) for site in sites]
    standing: dict[tuple[int, int], list[int]] = defaultdict(list)
    owners = list(range(len(sites)))
    for weak in sorted(owners, key=lambda n: (sites[n].conflict, -strengths[n], n)):
        cells = {(edge.first.contig, edge.first.position // size) for edge in edges[weak]}
        nearby = {n for contig, cell in cells for step in (-1, 0, 1) for n in standing[contig, cell + step]}
        for strong in sorted(nearby, key=lambda n: (-strengths[n], n)):
            if strengths[weak] >= STRONG and _is_another_allele(sites[weak], sites[strong], genome, settings):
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


def _edges(site: Site) -> list[Junction]:
    """Its junctions, as read from each breakend at which it leaves its place. A copy's source stays as it is."""
    allele = allele_of(site, LOCAL)
    if site.type in INSERTIONS:
        return [allele.junctions[0], allele.junctions[-1].turned()]
    return [own for junction in allele.junctions for own in (junction, junction.turned())]


def _is_another_allele(weak: Site, strong: Site, genome: Genome, settings: SiteSettings) -> bool:
    """Two alleles may leave the reference at one base. Their reads then go on with different sequence."""
    is_whole = weak.is_sound and not weak.is_open_ended if weak.type in INSERTIONS else weak.coherent
    if (
        not (is_whole and weak.precise and strong.precise)
        or weak.tandem
        or (weak.family and weak.family == strong.family)
    ):
        return False
    for own, other in product(_edges(weak), _edges(strong)):
        if _meet(own.first, other.first, settings.slack):
            first, second = _read_beyond(own, genome), _read_beyond(other, genome)
            is_read = min(len(first), len(second)) >= TELLING_CLIP
            is_tail = strong.poly_a and own.first.side == -strong.strand
            if is_read and not is_tail and edlib.align(first[:TELLING_CLIP], second, "HW")["editDistance"] > UNLIKE:
                return True
    return False


def _read_beyond(edge: Junction, genome: Genome) -> str:
    far = edge.second
    bases = edge.bases + beyond(genome, far.contig, far.position, -far.side, 2 * TELLING_CLIP)
    return bases.partition(DARK)[0][: 2 * TELLING_CLIP]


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


def _reread(
    weak: Site, own: list[Junction], strong: Site, others: list[Junction], settings: SiteSettings
) -> Junction | None:
    """The weak call's edge that is one of the strong call's, read another way."""
    if (weak.two_sided and not strong.two_sided) or (weak.is_sound and not strong.is_sound):
        return None
    if weak.precise and weak.type in ("DEL", "DUP") and strong.type in ("DEL", "DUP") and weak.length <= 10 * LOCAL:
        return None  # two alleles may share a breakpoint
    return next((edge for edge in own for other in others if _meet(edge.first, other.first, settings.max_tsd)), None)


def _meet(first: Breakend, second: Breakend, slack: int) -> bool:
    same = (first.contig, first.side) == (second.contig, second.side)
    return same and first.low - slack <= second.high and second.low - slack <= first.high


def _note_transduction(site: Site, edge: Junction) -> bool:
    """Mates beyond an element's tail that agree on a far place show what it carried along, and from where."""
    beyond_tail = site.type == "MEI" and site.poly_a and edge.first.side == -site.strand
    far = edge.second
    if not beyond_tail or (far.contig == site.contig and abs(far.position - site.start) <= LOCAL):
        return False
    if site.source_contig < 0:
        site.source_contig, site.source_start, site.source_end = far.contig, far.low, max(far.high, far.low + 1)
    return True


def _group(site: Site) -> str:
    return "INS" if site.type in INSERTIONS else site.type
