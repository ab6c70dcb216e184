"""Sites of insertions: the two junctions, the sequence seen from each, and the length where that shows it."""

from dataclasses import dataclass

import numpy as np

from varhound.align.consensus import alike, consensus
from varhound.align.local import fits
from varhound.alleles.junction import beyond
from varhound.alleles.rows import Context, Rows, commonest
from varhound.alleles.site import OPEN_ENDED, Site
from varhound.core.dna import reverse_complement, shared_prefix, tail_bases
from varhound.digest.signatures import ELEMENT, OPEN, SPANNED

NEAR = 8  # a sequencing error moves a clip by a few bases
MOST_CLIPS = 40
OWN_CLIPS = 4  # that enter an element alike, and so are no strays
WEAKER_SIDE = 0.15  # of the stronger side's fragments; fewer are strays
SHORTEST_OVERLAP, OVERLAP_ERROR = 16, 0.025
CLIPS_EXPECTED = 5  # where a call should have this many clips, a junction with none is suspect
FEWEST_MATES, MATE_SHARE = 6, 0.25  # of an insertion's fragments
DEEP_MATES = 0.9  # the quantile of the mates' depths in an insertion that stands for its length
DARK = 0.9  # of a clip's bases
REPEAT_FLANK, REPEAT_SCORE = 200, 30


@dataclass(frozen=True)
class Flank:
    """One junction of an insertion. `sequence` is read away from the reference, into the insertion."""

    side: int
    rows: Rows
    position: int | None = None
    sequence: str = ""


def novel_insertion(rows: Rows, candidate: Site, context: Context) -> Site:
    site = insertion("INS", rows, *flanks(rows, context), context)
    site.two_sided &= site.precise or not should_have_clips(rows, context)
    return site


def should_have_clips(rows: Rows, context: Context) -> bool:
    """With so many fragments, reads would cross a true junction. Mates that map badly in diverged sequence do not."""
    return len(set(rows.serial)) * context.split_share >= CLIPS_EXPECTED


def flanks(rows: Rows, context: Context) -> tuple[Flank, Flank]:
    left, right = (_flank(side, rows[(rows.side == side) & (rows.kind != SPANNED)], context) for side in (1, -1))
    if (
        left.position is None
        or right.position is None
        or abs(left.position - right.position) <= context.settings.max_tsd
    ):
        return left, right
    return left, Flank(-1, right.rows)


def insertion(kind: str, rows: Rows, left: Flank, right: Flank, context: Context) -> Site:
    contig, spanned = int(rows.contig[0]), rows[rows.kind == SPANNED]
    known = [flank.position for flank in (left, right) if flank.position is not None]
    low, high = (min(known),) * 2 if known else _range(rows)
    site = Site(kind, contig, (low + high) // 2, (low + high) // 2, start_low=low, start_high=high, precise=bool(known))
    if left.position is not None and right.position is not None:
        site.tsd, site.lost = context.genome.fetch(contig, site.start, left.position), right.position - site.start
    site.left_sequence, site.right_sequence = left.sequence.upper(), reverse_complement(right.sequence).upper()
    weaker, stronger = sorted(len({*flank.rows.serial, *spanned.serial}) for flank in (left, right))
    site.two_sided = weaker >= max(WEAKER_SIDE * stronger, 1 if known else 2)
    site.tandem = any(_repeats_flank(flank, contig, context) for flank in (left, right))
    _measure(site, rows, left, right, context)
    return site


def _flank(side: int, rows: Rows, context: Context) -> Flank:
    clips = rows[rows.split & np.isin(rows.kind, (ELEMENT, OPEN))]
    clips = clips[np.array([not _is_dark(bases) for bases in clips.sequence], bool)]
    clips = clips[np.unique(clips.serial, return_index=True)[1]]
    if not len(clips):
        return Flank(side, rows)
    position = side * commonest((side * clips.position).tolist(), np.ones(len(clips), int))
    near = clips[np.abs(clips.position - position) <= NEAR]
    near = near[np.argsort(near.fragment, kind="stable")[:MOST_CLIPS]]
    ahead = beyond(context.genome, int(rows.contig[0]), position, side, NEAR)
    shifts = (side * (near.position - position)).tolist()
    sequences = [
        ahead[: max(shift, 0)] + bases[max(-shift, 0) :] for shift, bases in zip(shifts, near.sequence, strict=True)
    ]
    # Another allele's clips may be here too. Those that enter the element tell which are its own.
    entering = np.isin(near.serial, rows.serial[rows.split & (rows.kind == ELEMENT)])
    found = alike(sequences)
    largest = found[0]
    enough = max(OWN_CLIPS, len(largest) / 3)
    own = next((group for group in found if entering[group].sum() >= enough), largest)
    sequence = consensus([sequences[index] for index in own])
    further = beyond(context.genome, int(rows.contig[0]), position, side, context.settings.max_tsd // 2)
    same = min(shared_prefix(sequence.upper(), further), len(sequence) // 2)  # the clip began short of the junction
    return Flank(side, rows, position + side * same, sequence[same:])


def _is_dark(clip: str) -> bool:
    """Two-colour sequencers read a cluster that has gone dark as a run of G."""
    return len(clip) >= SHORTEST_OVERLAP and clip.upper().count("G") >= DARK * len(clip)


def _range(rows: Rows) -> tuple[int, int]:
    """Between the innermost reads of the two sides, or as far as the gap reaches where one side is missing."""
    spanned = rows.kind == SPANNED
    low = np.where(rows.side > 0, rows.position, rows.position - rows.max_gap).max()
    high = np.where(
        spanned, rows.other_position, np.where(rows.side > 0, rows.position + rows.max_gap, rows.position)
    ).min()
    return int(min(low, high)), int(max(low, high))


def _measure(site: Site, rows: Rows, left: Flank, right: Flank, context: Context) -> None:
    """Set the length from what spans the insertion, unless other reads show that it is longer than that."""
    length, low, high = _spanned_length(rows[rows.kind == SPANNED], left, right, context)
    shortest = context.settings.min_length
    if not length or (length < shortest and holds_mates(rows)):
        length, low = _reached_length(site, left, right)
        length, low, high = max(length, shortest), low, OPEN_ENDED
    site.length, site.length_low, site.length_high = length, low, high
    inner = length + site.lost - len(site.tsd)
    if low == high and inner > 0 and site.type == "INS":
        site.left_sequence, site.right_sequence = site.left_sequence[:inner], site.right_sequence[-inner:]


def holds_mates(rows: Rows) -> bool:
    """Whether so many whole mates lie in an insertion that it cannot be a small indel."""
    mates = len(set(rows.serial[~rows.split & np.isin(rows.kind, (ELEMENT, OPEN))]))
    return mates >= max(FEWEST_MATES, MATE_SHARE * len(set(rows.serial)))


def _spanned_length(spanned: Rows, left: Flank, right: Flank, context: Context) -> tuple[int, int, int]:
    """A length and its range: from junctions that overlap, from reads that cross it, or from short spans. Else 0."""
    if length := bridged(left, right, context):
        return length, length, length
    apart = spanned.other_position - spanned.position
    if spanned.split.any() and not (left.sequence and right.sequence):
        length = commonest((spanned.max_gap - apart)[spanned.split].tolist(), spanned.weight[spanned.split])
        return length, length, length
    pairs, apart = spanned[~spanned.split], apart[~spanned.split]
    if not len(pairs):
        return 0, 0, 0
    length = int(np.mean(pairs.mean_gap - apart))
    return length, min(length, int((pairs.min_gap - apart).max())), max(length, int((pairs.max_gap - apart).min()))


def _reached_length(site: Site, left: Flank, right: Flank) -> tuple[int, int]:
    """How far the mates of a usual fragment reach into an insertion, and the least length that its clips allow."""
    read = len(left.sequence) + len(right.sequence) - SHORTEST_OVERLAP
    least = max(read, len(left.sequence), len(right.sequence)) + len(site.tsd) - site.lost
    reached = [least]
    for flank in (left, right):
        mates = flank.rows[~flank.rows.split]
        if len(mates):
            to_junction = flank.side * (site.start - mates.position)
            depths = mates.mean_gap - to_junction + np.array([len(bases) for bases in mates.sequence])
            reached.append(int(np.quantile(depths, DEEP_MATES)))
    return max(reached), max(least, 0)


def bridged(left: Flank, right: Flank, context: Context) -> int:
    """The bases that the donor gains, if its sequence as read from the left overlaps that read from the right."""
    if left.position is None or right.position is None:
        return 0
    contig = int(left.rows.contig[0])
    forward = context.genome.fetch(contig, left.position - REPEAT_FLANK, left.position) + left.sequence
    backward = reverse_complement(right.sequence) + context.genome.fetch(
        contig, right.position, right.position + REPEAT_FLANK
    )
    for fit in fits(backward, forward.upper(), SHORTEST_OVERLAP):
        shared = slice(max(fit.diagonal, 0), min(len(forward), fit.diagonal + len(backward)))
        own, other = forward[shared], backward[shared.start - fit.diagonal :]
        differences = sum(a != b and a < "a" and b < "a" for a, b in zip(own, other, strict=False))
        if differences <= OVERLAP_ERROR * len(own) and len(own) - tail_bases(own) >= SHORTEST_OVERLAP:
            return max(1, left.position - REPEAT_FLANK + fit.diagonal + len(right.sequence) - right.position)
    return 0


def _repeats_flank(flank: Flank, contig: int, context: Context) -> bool:
    """Whether the inserted sequence is more of what lies around it."""
    if flank.position is None:
        return False
    around = beyond(context.genome, contig, flank.position - flank.side * REPEAT_FLANK, flank.side, 2 * REPEAT_FLANK)
    return any(fit.query_start < REPEAT_SCORE for fit in fits(flank.sequence.lstrip("Tt"), around, REPEAT_SCORE))
