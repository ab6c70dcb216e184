"""Join lone junctions into the haplotypes that they make together, and read plain records off those.

A junction that has no partner at its own place may have one some way off, in the same carriers:

    two that lead into new sequence       ref[:a] + new + ref[b:]                  which loses or doubles a to b
    two that turn round                   ref[:a] + turned(ref[b:c]) + ref[d:]     a copy, where d is a

Depth must bear out whatever such a haplotype loses or doubles. One record holds both junctions, and its fragments are
counted. Each loss is a deletion of the same `event`, which takes over those counts.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np
import pandas as pd

from varhound.align.local import fits
from varhound.alleles import rearrangements
from varhound.alleles.element import element_insertion
from varhound.alleles.insertion import SHORTEST_OVERLAP, holds_mates, novel_insertion
from varhound.alleles.long_events import denied_by_depth
from varhound.alleles.rows import Context, Rows
from varhound.alleles.site import Site
from varhound.core.arrays import Ints, groups
from varhound.core.settings import JoinSettings, SiteSettings
from varhound.core.variants import EVENT_REACH
from varhound.digest.folder import Digest

FEWEST_FRAGMENTS = 3  # in one sample, which is then a carrier of the junction
WHOLE_OVERLAP = 0.9  # the share of an overlap that must fit, for two clips to read one filler


@dataclass(frozen=True)
class Lone:
    """A junction with no partner. `ends` are its breakends in order: one if it leads into new sequence, else two."""

    number: int
    site: Site
    side: int
    ends: tuple[int, ...]
    carriers: frozenset[int]


def joined(
    sites: list[Site], component: Ints, rows: Rows, support: pd.DataFrame, digests: list[Digest], context: Context
) -> list[Site]:
    """The sites, with both of a pair of lone junctions replaced by the record that holds the two."""
    pairs = [pair for own in _lone_by_component(sites, component, support) for pair in _partners(own)]
    read = [(pair, whole) for pair in pairs if (whole := _read_together(*pair, rows, context))]
    denied = _denied(read, support, digests, context)
    sites, taken = list(sites), set[int]()
    for (pair, whole), is_denied in zip(read, denied, strict=True):
        numbers = {lone.number for lone in pair}
        if not is_denied and not numbers & taken:
            taken |= numbers
            for number in numbers:
                sites[number] = replace(whole, candidate=sites[number].candidate, ambiguous=sites[number].ambiguous)
    return sites


def losses(site: Site, settings: SiteSettings | JoinSettings) -> list[Site]:
    """The deletions that come with an insertion or an inversion, where they are more than a ragged junction."""
    spans = [(site.start - site.lost_before, site.start), (site.end, site.end + site.lost_after)]
    if site.type in ("MEI", "COPY") or site.is_open_ended:
        spans = [(site.start, site.start + site.lost)]
    shortest = max(settings.max_tsd + 1, settings.min_length)
    found = [exact_span("DEL", site.contig, start, end) for start, end in spans if end - start >= shortest]
    shared = {name: getattr(site, name) for name in ("candidate", "two_sided", "coherent", "conflict", "ambiguous")}
    return [replace(loss, **shared) for loss in found]


def _lone_by_component(sites: list[Site], component: Ints, support: pd.DataFrame) -> Iterator[list[Lone]]:
    fragments = support.groupby(["site", "sample"], as_index=False).size()
    fragments = fragments[fragments["size"] >= FEWEST_FRAGMENTS]
    sample, lone = fragments["sample"].to_numpy(), []
    for number, own in groups(fragments.site.to_numpy()):
        if junction := _lone_junction(sites[number]):
            lone.append(Lone(number, sites[number], *junction, frozenset(sample[own].tolist())))
    for _, own in groups(component[[junction.number for junction in lone]]):
        yield [lone[index] for index in own]


def _lone_junction(site: Site) -> tuple[int, tuple[int, ...]] | None:
    """The side and the ends of a site that is only one junction."""
    if site.two_sided or site.tandem:
        return None
    if site.type in ("MEI", "INS") and bool(site.left_sequence) != bool(site.right_sequence):
        return 1 if site.left_sequence else -1, (site.start,)
    if site.type == "INV":
        return site.side, (site.start, site.end)
    if site.type == "BND":  # it folds back
        return site.side, tuple(sorted((site.start, site.source_start)))
    return None


def _partners(lone: list[Lone]) -> list[tuple[Lone, Lone]]:
    """The junctions that may belong together, with that of side +1 first. The nearest come first."""
    found = []
    for pair in combinations(lone, 2):
        left, right = sorted(pair, key=lambda junction: -junction.side)
        alike = left.site.contig == right.site.contig and len(left.ends) == len(right.ends)
        if alike and left.side != right.side and _apart(left, right) <= EVENT_REACH:
            found.append((left, right))
    shared = [pair for pair in found if _share_carriers(*pair)]
    return sorted(shared, key=lambda pair: _apart(*pair))


def _apart(left: Lone, right: Lone) -> int:
    return min(abs(one - other) for one, other in product(left.ends, right.ends))


def _share_carriers(left: Lone, right: Lone) -> bool:
    return 2 * len(left.carriers & right.carriers) >= len(left.carriers | right.carriers)


def _read_together(left: Lone, right: Lone, rows: Rows, context: Context) -> Site | None:
    own = rows[np.isin(rows.candidate, (left.site.candidate, right.site.candidate))]
    whole = (
        _around_new_sequence(left, right, own, context) if len(left.ends) == 1 else _turned(left, right, own, context)
    )
    return whole if whole and whole.two_sided else None


def _around_new_sequence(left: Lone, right: Lone, rows: Rows, context: Context) -> Site | None:
    families = {left.site.family, right.site.family} - {""}
    if len(families) > 1 or _apart(left, right) <= context.settings.max_tsd:
        return None
    before, after = left.site.start, right.site.start
    if not families:
        if after < before:  # just so do the reads of a paralog leave its likeness
            return None
        if filler := _overlaid(left.site.left_sequence, right.site.right_sequence):
            return _with_filler(exact_span("DEL", left.site.contig, before, after), filler)
        if not holds_mates(rows):
            return None
    elif after < before and _is_reference_element(left.site.contig, after, before, context):
        return None
    wide = replace(context, settings=replace(context.settings, max_tsd=2 * EVENT_REACH))
    outline = replace(left.site, family=min(families, default=""))
    return element_insertion(rows, outline, wide) if families else novel_insertion(rows, outline, wide)


def _is_reference_element(contig: int, start: int, end: int, context: Context) -> bool:
    """Such a stretch draws the reads of new copies elsewhere. They leave it at both ends, as if it were doubled."""
    hits = context.elements.of_one(context.genome.fetch(contig, start, end))
    return any(hit.query_end - hit.query_start >= rearrangements.WHOLE_ELEMENT * (end - start) for hit in hits)


def _overlaid(left: str, right: str) -> str:
    """The sequence that starts as `left` and ends as `right`, if the two overlap."""
    for fit in fits(right, left, SHORTEST_OVERLAP):
        if fit.size >= WHOLE_OVERLAP * (min(len(left), fit.diagonal + len(right)) - max(fit.diagonal, 0)):
            return left[: fit.start] + right[fit.query_start :]
    return ""


def _with_filler(deletion: Site, filler: str) -> Site | None:
    net = deletion.length - len(filler)
    return replace(deletion, left_sequence=filler, length=net, length_low=net, length_high=net) if net > 0 else None


def _turned(left: Lone, right: Lone, rows: Rows, context: Context) -> Site | None:
    (a, c), (b, d), slack = left.ends, right.ends, context.settings.max_tsd
    exact = left.site.precise + right.site.precise
    for landing, other, source in ((c, d, a - b), (a, b, c - d)):
        if exact and abs(landing - other) <= slack < source:  # an inverted copy near its source
            return rearrangements.copy(rows, replace(left.site, start_low=landing, start_high=landing), context)
    lost_before, lost_after = b - a, d - c
    are_near = all(-slack <= lost <= EVENT_REACH for lost in (lost_before, lost_after))
    if exact < 2 or b >= c or not are_near:
        return None
    return replace(exact_span("INV", left.site.contig, b, c), lost_before=lost_before, lost_after=lost_after)


def _denied(
    read: list[tuple[tuple[Lone, Lone], Site]], support: pd.DataFrame, digests: list[Digest], context: Context
) -> list[bool]:
    """Whether depth denies any change that each haplotype would make."""
    changes = [
        (index, pair[0].number, change)
        for index, (pair, whole) in enumerate(read)
        for change in _changes_of_depth(whole, context.settings)
    ]
    owners = pd.DataFrame([change[:2] for change in changes], columns=["event", "of"], dtype=np.int64)
    given = owners.reset_index(names="site").merge(support[["site", "unit"]].rename(columns={"site": "of"}))
    flat = denied_by_depth([change[2] for change in changes], given, digests, context.genome, shortest=0)
    denied = set(owners.event[flat])
    return [index in denied for index in range(len(read))]


def _changes_of_depth(whole: Site, settings: SiteSettings) -> list[Site]:
    if whole.type == "DEL":
        return [whole]
    if len(whole.tsd) > settings.max_tsd:
        return [exact_span("DUP", whole.contig, whole.start, whole.start + len(whole.tsd))]
    return losses(whole, settings)


def exact_span(kind: str, contig: int, start: int, end: int) -> Site:
    site = Site(kind, contig, start, end, start_low=start, start_high=start, end_low=end, end_high=end, precise=True)
    site.length = site.length_low = site.length_high = end - start
    return site
