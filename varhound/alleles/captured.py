"""With `targets`, one of an event's two junctions may lie where nothing is captured."""

from dataclasses import replace

import numpy as np

from varhound.alleles.site import SHORTEST_TAIL, Site
from varhound.core.dna import tail_bases
from varhound.depth.baits import Baits

REACH = 150  # of a junction's flank: the bases that most of its fragments have, and by which a bait can hold them
POORLY_HELD = 0.5  # of the baited bases of the junction that was seen


def excuse_uncaptured(sites: list[Site], baits: Baits) -> None:
    """Reads across one junction suffice where the baits would hardly catch the other's."""
    lone = [number for number, site in enumerate(sites) if not site.two_sided and _seen_side(site)]
    contig, start, end, side = (
        np.array([(sites[n].contig, sites[n].start, sites[n].end, _seen_side(sites[n])) for n in lone], np.int64)
        .reshape(-1, 4)
        .T
    )
    left = np.maximum(*(baits.bases_in(contig, at - REACH, at) for at in (start, end)))
    right = np.maximum(*(baits.bases_in(contig, at, at + REACH) for at in (start, end)))
    seen, unseen = np.where(side > 0, (left, right), (right, left))
    for number in np.array(lone, np.int64)[unseen < POORLY_HELD * seen]:
        sites[number] = replace(sites[number], two_sided=True)


def _seen_side(site: Site) -> int:
    """+1 if only the junction whose reads lie to its left was read, -1 if only the other, or else 0."""
    if not site.precise or site.tandem:
        return 0
    if site.type == "INV":
        return site.side
    if site.type == "INS" and max(map(tail_bases, (site.left_sequence, site.right_sequence))) >= SHORTEST_TAIL:
        return 0  # a retrocopy's reads run from its parent's last exon into its tail
    if site.type in ("MEI", "INS"):
        return int(np.sign(len(site.left_sequence) - len(site.right_sequence)))
    return 0
