"""Learn how often a library makes each artefact, and so how many signatures of a kind agree by chance.

Artefacts are strewn along the genome, and a variant's fragments pile up at one place. So the rate of each class of
signature is that of its members outside any pile, and a pile is a count that this rate would seldom give. The two
are found in turns. A class is one artefact, seen by pairs or by split reads, on one side, at about one distance.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varhound.core.arrays import Bools, Floats, Ints
from varhound.core.intervals import LANE
from varhound.digest.signatures import ELEMENT, JUNCTION, OPEN, SPANNED
from varhound.digest.signatures.splits import WOBBLE
from varhound.digest.signatures.weights import HALF

# What the report calls each artefact.
ARTEFACTS = (
    "fold back onto the other strand",
    "are far too long",
    "face outward",
    "are far too short",
    "join distant places",
    "join an element",
    "hold sequence of no known place",
)
FOLDED, TOO_LONG, EVERTED, TOO_SHORT, DISTANT, IN_ELEMENT, UNPLACED = range(len(ARTEFACTS))
NEAREST, OCTAVES = 500, 6  # distances are classed by doublings; beyond the last, two strays hardly ever agree
CLIP_WINDOW = 80  # within which the clips of an insertion's one side cluster
JUNCTION_WINDOW = 30  # and the reads that are split across one junction
SELDOM = 1e-3  # the chance of a pile
NOISY = 0.25  # strays to a window, from which three agree every few kilobases
ROUNDS = 3


@dataclass(frozen=True)
class Background:
    """Per signature."""

    artefact: Ints
    piled: Bools
    by_chance: Floats  # the strays that a cluster of its class holds
    is_noise: Bools  # an artefact so common that it agrees by chance explains the fragment


def measure_background(signatures: pd.DataFrame, covered: float) -> Background:
    """`covered` is the number of bases that the reads cover, or 0 where that is unknown."""
    artefact, octave = _classify(signatures)
    split = signatures.split.to_numpy()
    kind = ((artefact * (OCTAVES + 1) + octave) * 2 + split) * 2 + (signatures.side.to_numpy() > 0)
    split_junction = split & (signatures.kind.to_numpy() == JUNCTION)

    # Pairs agree within the library's reach. Split reads agree only at one spot, or across one junction.
    reach = pd.Series(signatures.max_gap.to_numpy()).groupby(kind).transform("median").to_numpy()
    spot = np.select([split_junction, split], [JUNCTION_WINDOW, 2 * WOBBLE], np.maximum(reach, CLIP_WINDOW))
    same_length = np.where(split_junction, (2 * WOBBLE + 1) / (NEAREST << np.maximum(octave - 1, 0)), 1)
    pile_window = spot * same_length
    cluster_window = np.where(split & ~split_junction, CLIP_WINDOW, pile_window)
    agreeing, distinct = _agreeing(signatures, kind, split_junction | (artefact == DISTANT), spot.astype(np.int64))

    piled, rate = np.zeros(len(signatures), bool), np.zeros(len(signatures))
    for _ in range(ROUNDS):
        if covered:
            rate = np.bincount(kind, distinct & ~piled)[kind] / covered * (artefact != DISTANT)
        piled = agreeing - 1 >= _seldom_reached(rate * pile_window)
    by_chance = rate * cluster_window

    # An artefact in a repeat has placements on the other copies too, which would look like rare junctions.
    explains = (by_chance >= NOISY) & ~piled
    likeliest = pd.Series(by_chance * (explains & (signatures.weight.to_numpy() > HALF)))
    of_fragment = likeliest.groupby(signatures.fragment.to_numpy()).transform("max").to_numpy()
    return Background(artefact, piled, np.maximum(by_chance, of_fragment), explains | (of_fragment > 0))


def count_artefacts(signatures: pd.DataFrame, background: Background) -> dict[str, int]:
    """The fragments that show each artefact. A fragment counts for the first that it shows."""
    rows = pd.DataFrame({"artefact": background.artefact, "piled": background.piled})
    by_fragment = rows.groupby(signatures.fragment.to_numpy()).agg({"artefact": "min", "piled": "any"})
    counts = np.bincount(by_fragment.artefact[~by_fragment.piled], minlength=len(ARTEFACTS))
    return dict(zip(ARTEFACTS, counts.tolist(), strict=True))


def _classify(signatures: pd.DataFrame) -> tuple[Ints, Ints]:
    """Each signature's artefact, and the octave of the distance between its two ends."""
    kind, side = signatures.kind.to_numpy(), signatures.side.to_numpy(np.int64)
    apart = signatures.other_position.to_numpy(np.int64) - signatures.position.to_numpy()
    octave = np.ceil(np.log2(np.maximum(np.abs(apart), NEAREST) / NEAREST)).astype(np.int64)
    distant = (signatures.contig != signatures.other_contig).to_numpy() | (octave > OCTAVES)
    cases = {
        IN_ELEMENT: kind == ELEMENT,
        UNPLACED: kind == OPEN,
        TOO_SHORT: kind == SPANNED,
        DISTANT: distant,
        FOLDED: side == signatures.other_side.to_numpy(),
        TOO_LONG: side * apart > 0,
    }
    artefact = np.select(list(cases.values()), list(cases), EVERTED)
    return artefact, np.where((kind == JUNCTION) & ~distant, octave, 0)


def _agreeing(signatures: pd.DataFrame, kind: Ints, by_both_ends: Bools, window: Ints) -> tuple[Ints, Bools]:
    """How many fragments of its class lie in the window around each signature, and which signatures count as one."""
    position = signatures.position.to_numpy(np.int64)
    split = signatures.split.to_numpy()
    far = signatures.other_side.to_numpy(np.int64) * signatures.other_position.to_numpy()
    total = signatures.side.to_numpy() * position + far  # the same for every read across one junction
    far_contig = signatures.other_contig.to_numpy()
    lanes = pd.DataFrame(
        {
            "kind": kind,
            "contig": signatures.contig.to_numpy(),
            "far_contig": far_contig * by_both_ends,
            "far": np.where(split, total, far // (NEAREST << OCTAVES)) * by_both_ends,
        }
    )
    places = lanes.groupby(list(lanes), sort=False).ngroup().to_numpy() * LANE + position
    distinct = ~pd.DataFrame({"place": places, "fragment": signatures.fragment.to_numpy()}).duplicated().to_numpy()
    ordered = np.sort(places[distinct])
    last = np.searchsorted(ordered, places + window // 2, side="right")
    return last - np.searchsorted(ordered, places - window // 2), distinct


def _seldom_reached(expected: Floats) -> Ints:
    """For each Poisson mean, the least count that is reached with a chance of at most SELDOM. It is at least 1."""
    means, inverse = np.unique(expected, return_inverse=True)
    least = []
    for mean in np.maximum(means, SELDOM / 2).tolist():
        counts = np.arange(int(mean + 10 * mean**0.5) + 10)
        log_factorials = np.cumsum(np.log(np.maximum(counts, 1)))
        below = np.cumsum(np.exp(counts * np.log(mean) - mean - log_factorials))
        least.append(int(np.searchsorted(below, 1 - SELDOM)) + 1)
    return np.array(least, np.int64)[inverse]
