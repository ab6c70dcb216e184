"""Sites of the types whose junctions all lie on the reference."""

from dataclasses import astuple, replace

import numpy as np
import pandas as pd

from varhound.alleles.insertion import should_have_clips
from varhound.alleles.junction import End, Junction, beyond, homology, is_tandem, locate
from varhound.alleles.rows import Context, Rows
from varhound.alleles.site import SOURCE_BASES, Site
from varhound.core.dna import reverse_complement
from varhound.core.variants import LONG_EVENT
from varhound.reference.genome import Genome

WHOLE_ELEMENT = 0.8  # of a deleted segment, for the deletion to be that of one element
SNAP = 100  # an annotated segment's ends may be this far from a copy's


def one_junction(rows: Rows, candidate: Site, context: Context) -> Site:
    return of_junction(locate(rows, context.genome, context.settings.slack), candidate.type, context)


def of_junction(junction: Junction, kind: str, context: Context) -> Site:
    """A lone inverted junction is a breakend pair if it joins far places, or folds back too tightly."""
    is_turned = junction.first.side < junction.other.side
    is_turned |= junction.first.side == junction.other.side and astuple(junction.other) < astuple(junction.first)
    if is_turned and kind != "BND":
        junction = replace(
            junction, first=junction.other, other=junction.first, inserted=reverse_complement(junction.inserted)
        )
    start, end = (junction.other, junction.first) if kind == "DUP" else (junction.first, junction.other)
    length = end.position - start.position
    folds_back = kind == "INV" and length < context.settings.min_length
    is_far = kind == "INV" and length >= LONG_EVENT
    if kind == "BND" or ((folds_back or is_far) and "BND" in context.settings.types):
        return replace(_breakend(junction), two_sided=not folds_back)
    site = _segment(kind, start, end, junction, context)
    if kind == "INV":
        return replace(site, two_sided=False, side=start.side, homology="", tandem=False)
    if kind == "DEL":
        _annotate_removed_element(site, context)
    return site


def inversion(rows: Rows, candidate: Site, context: Context) -> Site:
    """The junction with split reads gives the ends. The other may differ from it, which widens their ranges."""
    best, *rest = sorted(_junctions(rows, context), key=lambda junction: not junction.precise)
    if not rest:
        return of_junction(best, "INV", context)
    leaving, resuming = sorted((best, *rest), key=lambda junction: -junction.first.side)
    lost = resuming.first.position - leaving.first.position, resuming.other.position - leaving.other.position
    if best.precise and rest[0].precise and max(lost) > context.settings.max_tsd >= -min(lost):
        site = _segment("INV", resuming.first, leaving.other, replace(best, inserted=""), context)
        return replace(site, homology="", tandem=False, lost_before=lost[0], lost_after=lost[1])
    start = _reconciled(best.first, rest[0].first, best.precise, rest[0].precise)
    end = _reconciled(best.other, rest[0].other, best.precise, rest[0].precise)
    site = _segment("INV", start, end, replace(best, first=start, other=end, inserted=""), context)
    return replace(site, homology="", tandem=False)


def _breakend(junction: Junction) -> Site:
    first, mate = junction.first, junction.other
    site = Site("BND", first.contig, first.position, first.position, precise=junction.precise)
    site.side, site.mate_side, site.left_sequence = first.side, mate.side, junction.inserted
    site.source_contig, site.source_start, site.source_end = mate.contig, mate.position, mate.position
    site.start_low, site.start_high = first.low, first.high
    site.end_low, site.end_high = (site.end + bound - mate.position for bound in (mate.low, mate.high))
    return site


def copy(rows: Rows, candidate: Site, context: Context) -> Site:
    site = copy_between(_junctions(_from_landing(rows, candidate), context), context.genome, context.repeats)
    site.two_sided &= site.precise or not should_have_clips(rows, context)
    return site


def copy_between(junctions: list[Junction], genome: Genome, repeats: pd.DataFrame | None = None) -> Site:
    """From the junctions that lead from the landing site to the source, that of side +1 first."""
    left, right = junctions[0], junctions[-1]
    site = _landing(left, right)
    start, end = sorted((left.other, right.other), key=lambda far: far.position)
    site.source_contig, site.source_start, site.source_end = start.contig, start.position, end.position
    site.strand, site.two_sided = -left.first.side * left.other.side, len(junctions) == 2
    if exact := site.two_sided and left.precise and right.precise:
        site.tsd = genome.fetch(site.contig, site.start, left.first.position)
        site.lost = right.first.position - site.start
    if site.two_sided:  # a tail often hides one junction, but reads can still vote at the other
        site.left_sequence = _inside(left, genome) if left.precise else ""
        site.right_sequence = reverse_complement(_inside(right, genome)) if right.precise else ""
    if repeats is not None:
        _annotate_source(site, repeats)
    site.length = site.length_low = site.length_high = site.source_end - site.source_start + len(site.tsd)
    if not exact:
        site.length_low = max(0, min(site.length, end.low - start.high))
        site.length_high = max(site.length, end.high - start.low)
    return site


def _junctions(rows: Rows, context: Context) -> list[Junction]:
    """The junction of side +1, then that of side -1, as far as there are rows for them."""
    sides = (rows[rows.side == side] for side in (1, -1) if (rows.side == side).any())
    alike = (own[(own.other_side == own.other_side[0]) & (own.other_contig == own.other_contig[0])] for own in sides)
    return [locate(own, context.genome, context.settings.slack) for own in alike]


def _from_landing(rows: Rows, candidate: Site) -> Rows:
    """The rows with the breakend at the copy's landing site first."""
    landing = (candidate.start_low + candidate.start_high) // 2
    first, other = (
        np.where(contig == candidate.contig, np.abs(position - landing), np.inf)
        for contig, position in ((rows.contig, rows.position), (rows.other_contig, rows.other_position))
    )
    return rows.turned(other < first)


def _landing(left: Junction, right: Junction) -> Site:
    if exact := [junction.first.position for junction in (left, right) if junction.precise]:
        position = low = high = min(exact)
    else:
        position = (left.first.position + right.first.position) // 2
        low, high = max(left.first.low, right.first.low), min(left.first.high, right.first.high)
    low, _, high = sorted((low, position, high))
    return Site("COPY", left.first.contig, position, position, start_low=low, start_high=high, precise=bool(exact))


def _inside(junction: Junction, genome: Genome) -> str:
    far = junction.other
    return junction.inserted + beyond(genome, far.contig, far.position, -far.side, SOURCE_BASES)


def _annotate_source(site: Site, repeats: pd.DataFrame) -> None:
    """Name the annotated segment that a copy's source is, and take its ends where no read gave them."""
    first, last = np.searchsorted(repeats.contig.to_numpy(), [site.source_contig, site.source_contig + 1])
    near = np.searchsorted(repeats.start.to_numpy()[first:last], site.source_start + np.array([-SNAP, SNAP + 1]))
    repeats = repeats.iloc[first + near[0] : first + near[1]]
    off = np.maximum(np.abs(repeats.start - site.source_start), np.abs(repeats.end - site.source_end)).to_numpy()
    if len(off) and off.min() <= SNAP:
        segment = repeats.iloc[int(off.argmin())]
        site.source_name = segment["name"]
        if not (site.left_sequence or site.right_sequence):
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


def _annotate_removed_element(site: Site, context: Context) -> None:
    chrn = context.elements.chrn
    if (
        len(site.homology) >= site.length
        or not 0 < site.length <= max(map(len, chrn.sequences), default=0) / WHOLE_ELEMENT
    ):
        return
    bases = context.genome.fetch(site.contig, site.start, site.end)
    for hit in context.elements.of_one(bases):
        if hit.query_end - hit.query_start >= WHOLE_ELEMENT * site.length:
            site.family, site.strand = chrn.families[hit.contig], -1 if hit.reverse else 1
            site.subfamily = chrn.names[context.subfamilies.best(site.family, [bases])]
            site.element_start, site.element_end = hit.start, hit.end
            return
