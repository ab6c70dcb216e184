"""Make an allele that has ranges or unread junctions exact, as far as one unit's own signatures can."""

from collections import Counter
from dataclasses import replace

import numpy as np

from varhound.alleles.junction import locate
from varhound.alleles.rows import Rows
from varhound.core.arrays import Bools, Ints
from varhound.core.settings import CountSettings
from varhound.digest.signatures import ELEMENT, JUNCTION, OPEN
from varhound.likelihood.alleles import DARK, READ_BASES, Allele, Breakend, Junction
from varhound.likelihood.signatures import Signatures
from varhound.reference.genome import Genome

FEWEST_FRAGMENTS = 2  # that agree; one may be a stray


class Locator:
    def __init__(self, signatures: Signatures, genome: Genome, reach: int, settings: CountSettings) -> None:
        self.signatures, self.genome, self.reach, self.settings = signatures, genome, reach, settings

    def located(self, allele: Allele) -> Allele:
        return replace(allele, junctions=tuple(map(self._junction, allele.junctions)))

    def _junction(self, junction: Junction) -> Junction:
        if DARK in junction.bases:
            return self._into_the_dark(self._into_the_dark(junction).turned()).turned()
        if all(end.low == end.high for end in (junction.first, junction.second)):
            return junction
        return self._on_reference(junction)

    def _on_reference(self, junction: Junction) -> Junction:
        slack, rows = self.settings.slack, self._leading_to(junction.first, self.settings.slack)
        far = junction.second
        is_same = (rows.kind == JUNCTION) & (rows.other_contig == far.contig) & (rows.other_side == far.side)
        rows = rows[is_same & _reach(rows.other_position, rows.max_gap, far, slack)]
        if len(set(rows.fragment)) < FEWEST_FRAGMENTS:
            return junction
        found = locate(rows, self.genome, slack)
        first, second = (Breakend.at(end.contig, end.position, end.side) for end in (found.first, found.other))
        return Junction(first, second, found.inserted)

    def _into_the_dark(self, junction: Junction) -> Junction:
        """Where clips leave the first breakend, and what they read. Failing that, past the pairs that face it."""
        first = junction.first
        if not junction.bases.startswith(DARK):
            return junction
        rows = self._leading_to(first, self.settings.max_tsd)
        clips = rows[rows.split & (rows.kind == OPEN)]
        spellings = Counter(zip(clips.position.tolist(), clips.sequence, strict=True))
        if max(spellings.values(), default=0) >= FEWEST_FRAGMENTS:
            position, bases = max(spellings, key=spellings.__getitem__)
            read, rest = bases[:READ_BASES].upper(), junction.bases.lstrip(DARK)
            dark = DARK * max(len(junction.bases) - len(rest) - len(read), 1)
            return Junction(Breakend.at(first.contig, position, first.side), junction.second, read + dark + rest)
        pairs = rows[~rows.split & np.isin(rows.kind, (ELEMENT, OPEN))]
        innermost = first.side * int((first.side * pairs.position).max(initial=first.side * first.position))
        return junction._replace(first=first._replace(position=min(max(innermost, first.low), first.high)))

    def _leading_to(self, end: Breakend, slack: int) -> Rows:
        rows = Rows(self.signatures.columns, self.signatures.facing([end.range.widened(slack)], self.reach))
        return rows[(rows.side == end.side) & _reach(rows.position, rows.max_gap, end, slack)]


def _reach(position: Ints, gap: Ints, end: Breakend, slack: int) -> Bools:
    """Whether reads that stop at these positions, and have such gaps, can lead to the breakend."""
    nearest, furthest = (end.side * (bound - position) for bound in (end.low, end.high)[:: end.side])
    return (furthest >= -slack) & (nearest <= gap + slack)
