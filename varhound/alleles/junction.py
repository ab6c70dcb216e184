"""The two breakends of one junction: exact where reads are split across it, else the middle of what pairs allow."""

from dataclasses import dataclass

import numpy as np

from varhound.align.local import fits
from varhound.alleles.rows import Rows, commonest
from varhound.core.dna import mismatches, reverse_complement, shared_prefix
from varhound.reference.genome import Genome

LONGEST_HOMOLOGY = 1000
LIKE_BASES = 100  # on either side of a breakend, by which a repeat is known
TANDEM_FLANK, TANDEM_DIVERGENCE = 30, 0.25


@dataclass(frozen=True)
class End:
    contig: int
    position: int
    side: int
    low: int
    high: int


@dataclass(frozen=True)
class Junction:
    first: End
    other: End
    precise: bool
    inserted: str = ""  # read away from `first`
    spread: int = 0  # how far the distance between the ends may be off


def beyond(genome: Genome, contig: int, position: int, side: int, size: int) -> str:
    """The reference past a breakend, read away from its reads."""
    if side > 0:
        return genome.fetch(contig, position, position + size)
    return reverse_complement(genome.fetch(contig, position - size, position))


def locate(rows: Rows, genome: Genome, slack: int) -> Junction:
    """`rows` are junction signatures of one orientation. The result has `first` as far back as homology allows."""
    side, other_side = int(rows.side[0]), int(rows.other_side[0])
    contig, other_contig = int(rows.contig[0]), int(rows.other_contig[0])
    first, second = side * rows.position.astype(np.int64), other_side * rows.other_position.astype(np.int64)
    if rows.split.any():
        split = rows[rows.split]
        u, v, inserted = _exact(first[rows.split], second[rows.split], split)
        if not inserted:
            behind = beyond(genome, contig, side * u, -side, LONGEST_HOMOLOGY)
            back = shared_prefix(behind, beyond(genome, other_contig, other_side * v, other_side, LONGEST_HOMOLOGY))
            u, v = u - back, v + back
        return Junction(_end(contig, side, u, u, u), _end(other_contig, other_side, v, v, v), True, inserted)

    # Each breakend lies at or past its innermost read. The pairs' mean span tells how much room is left to share.
    u, v = int(first.max()), int(second.max())
    sums = first + second
    top, bottom = int((sums + rows.max_gap).min()), int((sums + rows.min_gap).max())
    total = int(np.clip(np.mean(sums + rows.mean_gap), min(bottom, top), top))
    room, share = max(top - u - v, 0), (total - u - v) // 2
    least = min(share, -slack)
    one = _end(contig, side, u + share, u + least, u + room)
    other = _end(other_contig, other_side, v + share, v + least, v + room)
    spread = max(top - total, total - max(bottom, u + v - 2 * slack), 0)
    return Junction(one, _in_register(one, other, spread + slack, genome), False, spread=spread)


def _in_register(one: End, other: End, most: int, genome: Genome) -> End:
    """Where a junction joins two copies of a repeat, it joins their like bases. Returns the `other` end so moved."""
    leaving = beyond(genome, one.contig, one.position - one.side * LIKE_BASES, one.side, 2 * LIKE_BASES)
    reach = LIKE_BASES + most
    entered = beyond(genome, other.contig, other.position + other.side * reach, -other.side, 2 * reach)
    shifts = [fit.diagonal - most for fit in fits(leaving, entered, LIKE_BASES // 2)]
    if len(shifts) != 1 or abs(shifts[0]) > most:
        return other
    position = other.position - other.side * shifts[0]
    return End(other.contig, position, other.side, min(other.low, position), max(other.high, position))


def _end(contig: int, side: int, position: int, nearest: int, furthest: int) -> End:
    """From positions that are multiplied by the side, and so grow towards the junction."""
    low, high = sorted((side * nearest, side * furthest))
    return End(contig, side * position, side, low, high)


def _exact(first: np.ndarray, second: np.ndarray, rows: Rows) -> tuple[int, int, str]:
    """The commonest distance between the ends, and then its commonest spelling."""
    between = np.array([len(bases) for bases in rows.sequence])
    totals = first + second + between
    alike = totals == commonest(totals.tolist(), rows.weight)
    spellings = zip(
        between[alike].tolist(), first[alike].tolist(), second[alike].tolist(), rows.sequence[alike], strict=True
    )
    _, u, v, inserted = commonest(spellings, rows.weight[alike].astype(int) * np.where(between[alike], 1, 3))
    return u, v, inserted.upper()


def homology(genome: Genome, junction: Junction) -> str:
    """The bases by which `first` can move on, with the same donor sequence."""
    if not junction.precise or junction.inserted:
        return ""
    first, other = junction.first, junction.other
    ahead = beyond(genome, first.contig, first.position, first.side, LONGEST_HOMOLOGY)
    return ahead[: shared_prefix(ahead, beyond(genome, other.contig, other.position, -other.side, LONGEST_HOMOLOGY))]


def is_tandem(genome: Genome, contig: int, start: int, end: int) -> bool:
    """Whether the two ends of a segment look alike, on either side, as they do in a tandem repeat."""
    flanks = ((beyond(genome, contig, at, side, TANDEM_FLANK) for at in (start, end)) for side in (1, -1))
    return any(mismatches(*pair) <= TANDEM_DIVERGENCE * TANDEM_FLANK for pair in flanks)
