"""Sites of the types whose junctions all lie on the reference."""

from dataclasses import replace

import numpy as np

from varhound.breakpoints.junction import End, Junction, beyond, homology, is_tandem, locate
from varhound.breakpoints.rows import Context, Rows
from varhound.breakpoints.site import SOURCE_BASES, Site
from varhound.dna import reverse_complement

WHOLE_ELEMENT = 0.8  # of a deleted segment, for the deletion to be that of one element
SNAP = 100  # an annotated segment's ends may be this far from a copy's


def deletion(rows: Rows, candidate: Site, context: Context) -> Site:
    junction = locate(rows, context.genome, context.settings.slack)
    site = _segment("DEL", junction.first, junction.other, junction, context)
    return replace(site, **_removed_element(site, context))


def duplication(rows: Rows, candidate: Site, context: Context) -> Site:
    junction = locate(rows, context.genome, context.settings.slack)
    return _segment("DUP", junction.other, junction.first, junction, context)


def inversion(rows: Rows, candidate: Site, context: Context) -> Site:
    """The junction with split reads gives the ends. The other may differ from it, which widens their ranges."""
    sides = [rows[rows.side == side] for side in (1, -1) if (rows.side == side).any()]
    best, *rest = sorted(
        (locate(own, context.genome, context.settings.slack) for own in sides), key=lambda j: not j.precise
    )
    start, end = best.first, best.other
    for other in rest:
        start, end = (
            _reconciled(start, other.first, best.precise, other.precise),
            _reconciled(end, other.other, best.precise, other.precise),
        )
    site = _segment("INV", start, end, replace(best, first=start, other=end, inserted=""), context)
    return replace(site, two_sided=bool(rest), homology="", tandem=False)


def breakend(rows: Rows, candidate: Site, context: Context) -> Site:
    junction = locate(rows, context.genome, context.settings.slack)
    first, mate = junction.first, junction.other
    site = Site(
        "BND", first.contig, first.position, first.position, precise=junction.precise, left_sequence=junction.inserted
    )
    site = replace(site, side=first.side, mate_side=mate.side, start_low=first.low, start_high=first.high)
    ranges = {
        "end_low": first.position + mate.low - mate.position,
        "end_high": first.position + mate.high - mate.position,
    }
    return replace(site, source_contig=mate.contig, source_start=mate.position, source_end=mate.position, **ranges)


def copy(rows: Rows, candidate: Site, context: Context) -> Site:
    """`candidate` says which end of each junction is the landing site."""
    genome, landing = context.genome, (candidate.start_low + candidate.start_high) // 2
    away = [
        np.abs(position - landing) + (contig != candidate.contig) * 2**40
        for contig, position in ((rows.contig, rows.position), (rows.other_contig, rows.other_position))
    ]
    turned, rows = away[1] < away[0], rows.copy()
    for name in ("contig", "position", "side"):
        rows[name][turned], rows[f"other_{name}"][turned] = rows[f"other_{name}"][turned], rows[name][turned]
    rows.sequence[turned] = [reverse_complement(bases) for bases in rows.sequence[turned]]
    junctions = [
        locate(_one_way(rows[rows.side == side]), genome, context.settings.slack)
        for side in (1, -1)
        if (rows.side == side).any()
    ]
    left, right = junctions[0], junctions[-1]
    start, end = sorted((left.other, right.other), key=lambda far: far.position)
    precise = [junction.first for junction in junctions if junction.precise]
    low, high = sorted((max(left.first.low, right.first.low), min(left.first.high, right.first.high)))
    position = min(near.position for near in precise) if precise else (left.first.position + right.first.position) // 2
    site = Site("COPY", candidate.contig, position, position, precise=bool(precise), two_sided=len(junctions) == 2)
    site.start_low, site.start_high = (position, position) if precise else (min(low, position), max(high, position))
    site.source_contig, site.source_start, site.source_end = start.contig, start.position, end.position
    site.strand = -left.first.side * left.other.side
    if len(precise) == 2:
        site.tsd = genome.fetch(site.contig, position, left.first.position)
        site.lost = right.first.position - position
        site.left_sequence, site.right_sequence = _inside(left, context), reverse_complement(_inside(right, context))
    _annotate_source(site, context)
    site.length = site.length_low = site.length_high = site.source_end - site.source_start + len(site.tsd)
    if len(precise) < 2:
        site.length_low, site.length_high = (
            max(0, min(site.length, end.low - start.high)),
            max(site.length, end.high - start.low),
        )
    return site


def _one_way(rows: Rows) -> Rows:
    """The rows that lead where the first one does."""
    return rows[(rows.other_side == rows.other_side[0]) & (rows.other_contig == rows.other_contig[0])]


def _inside(junction: Junction, context: Context) -> str:
    far = junction.other
    return junction.inserted + beyond(context.genome, far.contig, far.position, -far.side, SOURCE_BASES)


def _annotate_source(site: Site, context: Context) -> None:
    """Name the annotated segment that a copy's source is, and take its ends where no read gave them."""
    if (repeats := context.repeats) is None:
        return
    off = np.maximum((repeats.start - site.source_start).abs(), (repeats.end - site.source_end).abs())
    near = off[(repeats.contig == site.source_contig) & (off <= SNAP)]
    if len(near):
        segment = repeats.loc[near.idxmin()].to_dict()
        site.source_name = segment["name"]
        if not site.left_sequence:
            site.source_start, site.source_end = int(segment["start"]), int(segment["end"])


def _reconciled(own: End, other: End, precise: bool, other_precise: bool) -> End:
    if precise and not other_precise:
        return replace(own, low=min(own.low, other.high), high=max(own.high, other.low))
    if precise:
        return replace(own, low=min(own.low, other.low), high=max(own.high, other.high))
    low, high = sorted((max(own.low, other.low), min(own.high, other.high)))
    return replace(own, position=(low + high) // 2, low=low, high=high)


def _segment(kind: str, start: End, end: End, junction: Junction, context: Context) -> Site:
    length = max(end.position - start.position, 0)
    site = Site(kind, start.contig, start.position, start.position + length, length=length, precise=junction.precise)
    site.start_low, site.start_high, site.end_low, site.end_high = start.low, start.high, end.low, end.high
    site.length_low, site.length_high = max(0, length - junction.spread), length + junction.spread
    site.homology, site.left_sequence = homology(context.genome, junction), junction.inserted
    site.tandem = is_tandem(context.genome, site.contig, site.start, site.end)
    return site


def _removed_element(site: Site, context: Context) -> dict[str, object]:
    chrn = context.elements.chrn
    if not chrn.names or not 0 < site.length <= max(map(len, chrn.sequences)) / WHOLE_ELEMENT:
        return {}
    bases = context.genome.fetch(site.contig, site.start, site.end)
    hits = [
        hit for hit in context.elements.of_one(bases) if hit.query_end - hit.query_start >= WHOLE_ELEMENT * site.length
    ]
    if not hits or (site.tandem and len(site.homology) >= site.length):
        return {}
    hit, family = hits[0], chrn.families[hits[0].contig]
    subfamily = chrn.names[context.subfamilies.best(family, [bases])]
    place = {"element_start": hit.start, "element_end": hit.end, "strand": -1 if hit.reverse else 1}
    return {"family": family, "subfamily": subfamily, **place}
