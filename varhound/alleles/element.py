"""Annotate an element insertion: its strand, the part of the consensus that went in, and its tail.

Seen from the flank, a poly-A tail always reads as a run of T, and marks the 3' junction. Without a tail,
as for LTR and DNA elements, the 3' junction is the one whose reads run back from the element's end.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from varhound.align.local import fits
from varhound.alleles.insertion import FEWEST_MATES, Flank, flanks, insertion, should_have_clips
from varhound.alleles.rows import Context, Rows
from varhound.alleles.site import Site
from varhound.alleles.tandem.catalogue import repeats_in
from varhound.digest.signatures import ELEMENT, SPANNED
from varhound.discovery.candidates import ELEMENT_STRETCH

SHORTEST_TAIL = 7
TAIL_OFFSET = 6  # untemplated bases may lie between the flank and the tail
TAIL_MISMATCH, TAIL_DROP = 3, 8  # what another base costs a tail, and how far its score may fall before it ends
TELLING_CLIP = 30  # with no clip this long, a tail or an inversion may go unseen
MOST_READS = 30
LTR_PROBE = 80  # bases at each end of a consensus, which are sought again at its other end
FEWEST_INNER = 2  # mates between the LTRs, which show a provirus
MORE_THAN_A_SCRAP = 0.5  # the score of a hit, against the length of the sequence
UNCROSSED = 250  # bases
CONSENSUS_END = 25  # a piece that stops further than this from an end of its consensus is truncated there


@dataclass(frozen=True)
class Entry:
    """Where a junction enters the consensus, and which way the reads run from there: +1 is 5' to 3'."""

    position: int
    direction: int
    before: int  # bases between the junction and the consensus
    exact: bool


def element_insertion(rows: Rows, candidate: Site, context: Context) -> Site:
    left, right = flanks(rows, context)
    site, chrn = insertion("MEI", rows, left, right, context), context.elements.chrn
    reads = sorted(set(rows.sequence[rows.kind == ELEMENT]), key=lambda bases: bases[20:])[:MOST_READS]
    row = context.subfamilies.best(candidate.family, [*reads, left.sequence, right.sequence])
    site.family, site.subfamily, whole = candidate.family, chrn.names[row], len(chrn.sequences[row])

    tails = [tail_length(flank.sequence) for flank in (left, right)]
    entries = [_entry(flank, site.family, site.start, context) for flank in (left, right)]
    if left.sequence and right.sequence and not any(tails) and not any(entry and entry.exact for entry in entries):
        return replace(site, type="INS", family="", subfamily="")  # the mates' hits came from elements nearby
    if _is_too_old_to_name([left.sequence, right.sequence], reads, site.family, context):
        return replace(site, family="", subfamily="", poly_a=max(tails), strand=int(np.sign(tails[1] - tails[0])))
    site.strand = _strand(tails, entries)
    (five, three), (head, tail) = entries[:: site.strand], tails[:: site.strand]
    site.poly_a = tail
    site.inverted = bool(five and five.direction < 0 and (tail or three))
    unexplained = any(flank.sequence and not entry for flank, entry in zip((left, right), entries, strict=True))
    site.coherent = _is_coherent(five, three, head, tail) and bool(tail or not (site.tandem or unexplained))
    site.coherent |= max(len(left.sequence), len(right.sequence)) < TELLING_CLIP

    both_read = bool(left.sequence and right.sequence)
    from_its_start = five and five.exact and five.position <= CONSENSUS_END
    if both_read and tail and five and five.exact:
        site.two_sided = True  # a tail that faces the element's junction is no stray, however few reads show it
    elif not (tail or both_read or from_its_start):
        site.two_sided &= not should_have_clips(rows, context)

    site.element_end = whole
    if three and three.direction < 0 and (three.exact or not tail):
        site.element_end = min(whole, three.position)
    seen = rows.other_position[rows.kind == ELEMENT]
    first_seen = int(seen.min()) if len(seen) else 0
    start = five.position if five and not site.inverted else first_seen
    if start + context.settings.min_length > site.element_end:  # the junctions say nothing of the length
        start, site.element_end = 0, whole
    site.element_start = max(start, 0)
    inner = site.element_start > CONSENSUS_END and site.element_end < whole - CONSENSUS_END
    site.ncai = site.family == "ALU" and inner and not tail and bool(five and three)
    _estimate_length(site, five, three, chrn.sequences[row])
    if not tail and site.element_start <= CONSENSUS_END and site.element_end >= whole - CONSENSUS_END:
        _allow_for_lone_ltr(site, rows, chrn.sequences[row])
    return site


def _is_too_old_to_name(junctions: list[str], reads: list[str], family: str, context: Context) -> bool:
    """Whether only scraps of its sequences fit the family. Those may be any likeness, such as SVA has of Alu."""

    def fits_well(sequence: str) -> bool:
        own = (hit for hit in context.elements.of_one(sequence) if context.elements.chrn.families[hit.contig] == family)
        return any(hit.score >= MORE_THAN_A_SCRAP * len(sequence) for hit in own)

    telling = min(map(len, junctions)) >= TELLING_CLIP and len(reads) >= FEWEST_MATES
    return telling and not any(map(fits_well, [*junctions, *reads]))


def tail_length(outward: str) -> int:
    """The run of T with which a junction's sequence starts, allowing for a few other bases."""
    score = best = length = 0
    for index, base in enumerate(outward.upper()):
        score += 1 if base == "T" else -TAIL_MISMATCH
        if index < TAIL_OFFSET:
            score = max(score, 0)
        if score > best:
            best, length = score, index + 1
        elif score < best - TAIL_DROP or score < 0:
            break
    return length if best >= SHORTEST_TAIL else 0


def _entry(flank: Flank, family: str, site: int, context: Context) -> Entry | None:
    families = context.elements.chrn.families
    if hits := [hit for hit in context.elements.of_one(flank.sequence) if families[hit.contig] == family]:
        # An LTR lies at both ends of its element, and a junction enters the outer one.
        alike = [hit for hit in hits if hit.score >= hits[0].score - context.settings.score_margin]
        entries = [Entry(h.end if h.reverse else h.start, -1 if h.reverse else 1, h.query_start, True) for h in alike]
        outer = min(
            entries, key=lambda entry: (entry.direction != entries[0].direction, entry.direction * entry.position)
        )
        return outer if abs(outer.position - entries[0].position) > 10 * CONSENSUS_END else entries[0]
    mates = flank.rows[(flank.rows.kind == ELEMENT) & ~flank.rows.split]
    if not len(mates):
        return None
    # Mates that lie nearest the junction decide, since those further in may be past an inversion.
    room = mates.mean_gap - flank.side * ((flank.position or site) - mates.position)
    direction = -1 if (mates.other_side / np.maximum(room, 50)).sum() > 0 else 1
    along = -mates.other_side == direction
    reached = direction * mates.other_position[along]
    return Entry(direction * int(min(reached.min(), np.median(reached - room[along]))), direction, 0, False)


def _strand(tails: list[int], entries: list[Entry | None]) -> int:
    """+1 if the right junction is the 3' one."""
    left, right = entries
    if left and right and left.direction != right.direction:
        return left.direction
    if tails[0] != tails[1]:
        return 1 if tails[1] > tails[0] else -1
    if left and right:
        return 1 if right.position > left.position else -1
    return left.direction if left else -right.direction if right else 1


def _is_coherent(five: Entry | None, three: Entry | None, head: int, tail: int) -> bool:
    """An element junction faces a tail, or the junctions enter the two ends of one piece."""
    if five is None:
        return bool(tail and three and not head)
    if tail:
        return not head or five.exact or tail >= 2 * head
    return three is None or (three.direction < 0 and five.position + CONSENSUS_END < three.position)


def terminal_repeat(consensus: str) -> int:
    """The length of the LTR with which a consensus starts and ends, or 0."""
    half = len(consensus) // 2
    found = fits(consensus[:LTR_PROBE], consensus[half:], LTR_PROBE // 2)
    length = len(consensus) - half - found[0].diagonal if found else 0
    ends = fits(consensus[-LTR_PROBE:], consensus[: length + LTR_PROBE], LTR_PROBE // 2)
    return length if ends else 0


def _allow_for_lone_ltr(site: Site, rows: Rows, consensus: str) -> None:
    """A lone LTR has the junctions of a provirus. Only mates between the LTRs, or pairs across, tell which it is."""
    ltr = terminal_repeat(consensus)
    if not ltr or site.length < len(consensus) - 2 * CONSENSUS_END:
        return
    mates = rows[(rows.kind == ELEMENT) & ~rows.split]
    lengths = np.array([len(bases) for bases in mates.sequence], np.int64)
    far_ends = mates.other_position - mates.other_side * lengths
    inner = np.count_nonzero((ltr + CONSENSUS_END < far_ends) & (far_ends < len(consensus) - ltr - CONSENSUS_END))
    if inner >= FEWEST_INNER:
        return
    spanned = rows[rows.kind == SPANNED]
    room = spanned.max_gap - (spanned.other_position - spanned.position)
    lone = site.length - len(consensus) + ltr
    if len(set(spanned.serial[room >= lone])) > inner:
        site.length = site.length_low = site.length_high = lone
        site.element_end = ltr
    else:
        site.length, site.length_low = 0, lone


def _estimate_length(site: Site, five: Entry | None, three: Entry | None, consensus: str) -> None:
    ends = (five.before if five and five.exact else 0) + max(site.poly_a, three.before if three and three.exact else 0)
    length = len(site.tsd) + site.element_end - site.element_start + ends
    if site.length_low == site.length_high >= length / 2:  # reads crossed it all; a far shorter length is a tail's
        return
    site.length = site.length_low = site.length_high = length
    if site.inverted or not five:  # the far end of the 5' part is out of sight
        site.length_high += site.element_start
    for start, end in _long_repeats(consensus):
        if (within := min(end, site.element_end) - max(start, site.element_start)) > 0:
            site.length_low -= within
            site.length_high += (ELEMENT_STRETCH - 1) * len(consensus)


@cache
def _long_repeats(consensus: str) -> list[tuple[int, int]]:
    """The tandem repeats that no read crosses, such as SVA's. Each copy has its own number of their units."""
    starts, ends = repeats_in(consensus)
    return [(start, end) for start, end in zip(starts.tolist(), ends.tolist(), strict=True) if end - start >= UNCROSSED]
