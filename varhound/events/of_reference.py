"""The junctions that every genome has, though the reference does not spell them.

A circle runs from its end on to its start. Where the reference masks a pseudoautosomal region on Y, a man's Y runs
from the copy on X into the rest of Y.
"""

from collections.abc import Collection

import numpy as np

from varhound.formats.ploidy import Ploidy, is_mitochondrion
from varhound.likelihood.alleles import Breakend, Junction, Stretch
from varhound.reference.genome import Genome

BOUNDARY = 1000  # X and Y are alike for some way past a pseudoautosomal boundary


def circular_contigs(names: Collection[str] | None, genome: Genome) -> set[int]:
    """Those of the config's `circular`, or by default the mitochondrion."""
    if names is None:
        names = [name for name in genome.names if is_mitochondrion(name)]
    return {contig for contig, name in enumerate(genome.names) if name in names}


def lost_across_origin(junction: Junction, genome: Genome) -> list[Stretch] | None:
    """What a junction skips on a circle, if that is less than it would double."""
    start, end = sorted((junction.first, junction.second))
    length = int(genome.lengths[start.contig])
    if start.contig != end.contig or (start.side, end.side) != (-1, 1) or 2 * (end.position - start.position) <= length:
        return None
    return [Stretch(start.contig, 0, start.position), Stretch(start.contig, end.position, length)]


def is_pseudoautosomal(junction: Junction, ploidy: Ploidy) -> bool:
    """It leaves such a region on X where that ends, and goes on where it ends on Y."""
    x, y = sorted((junction.first, junction.second), key=lambda end: end.contig != ploidy.x)
    if (x.contig, y.contig) != (ploidy.x, ploidy.y) or x.side == y.side:
        return False
    return _is_boundary(x, x.side, ploidy) and _is_boundary(y, x.side, ploidy)


def _is_boundary(end: Breakend, side: int, ploidy: Ploidy) -> bool:
    """With the region on this side of it."""
    places = end.position + side * np.array([-BOUNDARY, BOUNDARY])
    inside, outside = ploidy.par.overlaps(np.full(2, end.contig), places, places)
    return bool(inside and not outside)
