"""Propose the allele that one carrier's reads assemble into, around a doubtful site.

A clip that enters a tandem repeat fits many places badly, so its cluster may have the wrong type and length,
or stand for a small indel. The reads that differ from the reference assemble into the true allele. Where
both ends of that contig rejoin the reference, their distance tells what was gained or lost.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import accumulate

import pysam

from varhound.align.local import Fit, fits
from varhound.align.scores import MISMATCH_COST
from varhound.alleles.contigs import SHORTEST_OVERLAP, assemble
from varhound.alleles.junction import is_tandem
from varhound.alleles.rows import Context
from varhound.alleles.site import Site
from varhound.alleles.subfamily import words
from varhound.core.dna import mismatches, reverse_complement
from varhound.core.parallel import ordered_map
from varhound.core.settings import SiteSettings
from varhound.digest.folder import Digest
from varhound.digest.kernel import TRUSTED_QUALITY
from varhound.digest.stored_reads import StoredReads
from varhound.reference.genome import Genome

REACH = 700  # reads are taken from this far around the site
WINDOW = 2500  # and the contig's ends are sought this far around
END = 200  # the part of the contig that places each end
ANCHOR, ANCHOR_LEAD, LOOSE = 40, 4, 12
MOST_READS = 300
GOOD_RUN = 30  # good bases after which a read's bad end is over
SHORT_COPY = 500
SEEDS = 2
BATCH = 100
STILL_THERE = 0.2  # of its words are left in a stretch that has changed by a tenth
UNTEMPLATED = 8  # so many bases at a junction are rather a stretch that its reads failed to align


def is_doubtful(site: Site) -> bool:
    if site.type == "MEI":
        return not site.poly_a and (site.tandem or not site.coherent or not site.two_sided)
    if site.type == "INS":
        bridged = site.length_low == site.length_high > 0 and site.left_sequence and site.right_sequence
        return site.precise and not bridged
    if site.type == "COPY":
        return site.length < SHORT_COPY or not site.coherent
    return (
        site.type in ("DEL", "DUP")
        and site.length < REACH
        and (not site.coherent or site.tandem or len(site.left_sequence) >= UNTEMPLATED)
    )


def spelled_by_contigs(
    sites: list[Site], units: dict[int, int], digests: list[Digest], context: Context, threads: int
) -> dict[int, Site]:
    """For the doubtful sites among those that `units` names a unit for, what its reads spell there, if anything."""
    genome, by_unit = context.genome, defaultdict(list)
    for number in sorted(units, key=lambda number: (sites[number].contig, sites[number].start)):
        if is_doubtful(sites[number]) and digests[units[number]].has_reads:
            by_unit[units[number]].append(number)
    batches = [own[first : first + BATCH] for own in by_unit.values() for first in range(0, len(own), BATCH)]

    def spell(batch: list[int]) -> dict[int, Site]:
        windows = {n: (genome.names[sites[n].contig], sites[n].start - REACH, sites[n].end + REACH) for n in batch}
        with StoredReads.open(digests[units[batch[0]]], genome) as stored:
            reads = stored.kept(windows.values())
        return {n: assembled(sites[n], reads[window], genome, context.settings) for n, window in windows.items()}

    spelled = {number: site for done in ordered_map(spell, batches, threads) for number, site in done.items()}
    return {number: spelled[number] for number in sorted(spelled) if spelled[number] != sites[number]}


def assembled(site: Site, reads: list[pysam.AlignedSegment], genome: Genome, settings: SiteSettings) -> Site:
    """The site as the reads spell it, or as it was if they do not."""
    min_quality = TRUSTED_QUALITY
    origin = site.start - WINDOW
    reference = genome.fetch(site.contig, origin, site.end + WINDOW)
    odd = [read for read in reads if _differs(read, reference, origin)]
    if len(odd) > MOST_READS:
        return site
    sequences = sorted(_good_part(read, min_quality) for read in odd if not read.is_unmapped)
    for read in sorted((read for read in odd if read.is_unmapped), key=lambda read: read.query_sequence or ""):
        bases = _good_part(read, min_quality)
        sequences.append(bases if read.is_reverse != read.mate_is_reverse else reverse_complement(bases))
    for seed in _seeds(odd, site, min_quality):
        contig = assemble(seed, sequences)
        found = _read_off(contig, reference, origin, site, genome)
        if found and found.length < settings.min_length and _is_only_diverged(found, genome):
            found = replace(found, end=found.start, lost=0)
        if found:
            return found
    return site


def _is_only_diverged(site: Site, genome: Genome) -> bool:
    """Whether the bases that seem to be replaced are still there, with some small differences."""
    replaced = words(genome.fetch(site.contig, site.start, max(site.end, site.start + site.lost)))
    inserted = set(words(site.left_sequence))
    return sum(word in inserted for word in replaced) >= STILL_THERE * len(replaced)


def _differs(read: pysam.AlignedSegment, reference: str, origin: int) -> bool:
    bases, start = read.query_sequence or "", read.reference_start - origin
    return read.reference_length != len(bases) or mismatches(bases, reference[start : start + len(bases)]) > 1


def _good_part(read: pysam.AlignedSegment, min_quality: int) -> str:
    """The read up to where its quality fails."""
    bases, qualities = read.query_sequence or "", read.query_qualities
    if qualities is None or min(qualities, default=0) >= min_quality:
        return bases
    balance = worst = cut = 0
    for count, quality in enumerate(qualities if read.is_reverse else reversed(qualities), 1):
        balance += 1 if quality >= min_quality else -3
        if balance < worst:
            worst, cut = balance, count
        elif balance - worst > GOOD_RUN:
            break
    return bases[cut:] if read.is_reverse else bases[: len(bases) - cut]


def _seeds(reads: list[pysam.AlignedSegment], site: Site, min_quality: int) -> list[str]:
    """For the commonest breakends near the site, the read that straddles each most evenly."""
    clipped: dict[int, list[tuple[int, str]]] = defaultdict(list)  # by breakend: each read's shorter side, and bases
    for read in (read for read in reads if not read.is_unmapped):
        ends = (
            (read.reference_start, read.query_alignment_start),
            (read.reference_end or 0, read.query_length - read.query_alignment_end),
        )
        for position, clip in ends:
            if clip and min(abs(position - site.start), abs(position - site.end)) <= END:
                bases = _good_part(read, min_quality)
                clipped[position].append((min(clip, len(bases) - clip), bases))
    commonest = sorted(clipped, key=lambda position: (-len(clipped[position]), position))[:SEEDS]
    seeds = (max(clipped[position])[1] for position in commonest)
    return [seed for seed in seeds if len(seed) > SHORTEST_OVERLAP]


def _anchor(contig: str, reference: str) -> Fit | None:
    """Where the contig starts, if one place is clearly best, and how far it follows the reference from there."""
    found = [fit for fit in fits(contig[:END], reference, ANCHOR, WINDOW) if fit.query_start <= LOOSE]
    if not found or found[0].edits > 1 + found[0].size // 50:
        return None
    best, *others = found
    if others and best.score - others[0].score < ANCHOR_LEAD:
        return None
    pairs = zip(contig[best.query_end :], reference[best.start + best.size :], strict=False)
    scores = list(accumulate((1 if own == other else 1 - MISMATCH_COST for own, other in pairs), initial=0))
    return best._replace(query_end=best.query_end + scores.index(max(scores)))


def _past_small_indels(left: Fit, right: Fit, contig: str, reference: str) -> tuple[Fit, Fit]:
    """The two anchors, moved inwards while the contig soon follows the reference again.

    Else all that lies between a junction and a small indel near it, often in a tail, would pass for new sequence.
    """
    left = _moved_on(left, contig, reference, len(contig) - right.query_end)
    turned = reverse_complement(contig), reverse_complement(reference)
    return left, _moved_on(right, *turned, len(contig) - left.query_end)


def _moved_on(anchor: Fit, contig: str, reference: str, stop: int) -> Fit:
    """The last fit in a chain from the anchor. The other anchor claims the contig from `stop` on."""
    while anchor.query_end + ANCHOR <= stop:
        rest, end = contig[anchor.query_end :], anchor.start + anchor.size
        found = fits(rest, reference[end : end + len(rest) + LOOSE], ANCHOR)
        step = next((fit for fit in found if max(fit.query_start, fit.start) <= LOOSE), None)
        if step is None:
            break
        query_start, query_end = anchor.query_end + step.query_start, anchor.query_end + step.query_end
        anchor = step._replace(query_start=query_start, query_end=query_end, start=end + step.start)
    return anchor


def _read_off(contig: str, reference: str, origin: int, site: Site, genome: Genome) -> Site | None:
    left = _anchor(contig, reference)
    right = _anchor(reverse_complement(contig), reverse_complement(reference))
    if not left or not right:
        return None
    first_base, last_base = origin + left.start, origin + len(reference) - right.start
    left, right = _past_small_indels(left, right, contig, reference)
    # Along each end's diagonal, the contig leaves the reference at `x` and rejoins it at `y`.
    first, x = left.query_end, origin + left.start + left.size
    last, y = len(contig) - right.query_end, origin + len(reference) - right.start - right.size
    overlap = max(first - last, 0)  # both ends claim these bases
    first, x = first - overlap, x - overlap
    inserted, gained = contig[first:last], (last - first) - (y - x)
    start, end = (min(x, y),) * 2 if gained > 0 and inserted else sorted((x, y))
    at_the_site = first_base <= site.end_high and site.start_low <= last_base
    if not at_the_site or not site.start - REACH <= start <= site.end + REACH:
        return None
    kind = "DEL" if gained <= 0 else "INS" if inserted else "DUP"
    length = max(abs(gained), 1)
    if kind == site.type == "INS" and site.two_sided and not site.tandem:  # its junctions were right all along
        return replace(site, length=length, length_low=length, length_high=length)
    found = Site(kind, site.contig, start, end, length=length, length_low=length, length_high=length, precise=True)
    found.start_low, found.start_high, found.end_low, found.end_high = start, start, end, end
    found.left_sequence, found.homology = inserted, reference[start - origin : start - origin + overlap]
    if kind == "INS":
        found.tsd, found.lost, found.right_sequence = reference[start - origin : x - origin], y - start, inserted
    around = reference[max(start - origin - END, 0) : end - origin + END]
    tandem = site.tandem or (bool(fits(inserted, around, ANCHOR - LOOSE)) if kind == "INS" else overlap >= LOOSE)
    tandem = tandem or (kind != "INS" and is_tandem(genome, site.contig, start, end))
    return replace(found, tandem=tandem, candidate=site.candidate, conflict=site.conflict, ambiguous=site.ambiguous)
