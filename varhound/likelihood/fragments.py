"""Gather a unit's fragments at a locus, as bare sequences. Where their aligner put them matters no further.

They come from three places. An ordinary fragment is spelled from the reference. Any other has its reads in the digest.
And what the aligner put elsewhere, a mate or a whole fragment, is spelled from its signature here.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from varhound.core.arrays import Bools, Floats, Ints, run_starts
from varhound.digest.signatures import ELEMENT, SPANNED
from varhound.digest.stored_reads import Ordinary, StoredReads
from varhound.likelihood.alleles import MARGIN, Stretch, merged
from varhound.likelihood.kept import Kept, Read
from varhound.likelihood.libraries import Lengths
from varhound.likelihood.placing import Reads, encoded
from varhound.likelihood.signatures import Signatures
from varhound.reference.genome import Genome

# Odd fragments that pile up are thinned, with the rest: to so many, or so many times the usual or the ordinary ones.
FEWEST_THINNED, PILED = 400, 3
NONE = -1  # in place of a row


@dataclass(frozen=True)
class Fragments:
    """First come those that are not ordinary, and then the `ordinary` ones of each window."""

    reads: Reads
    taken: float  # the share of the locus's fragments that these are
    has_reads: bool  # or else the unit came as DIVET, and all are spelled from their signatures
    kept: Ints  # [fragment, mate]: its rows of the kept reads
    ordinary: list[tuple[str, Ordinary, Ints]]  # a contig, the fragments there, and the rows of them that are taken
    sure: Bools  # a read of it is placed surely
    near: Bools  # or else it only faces a zone from afar, and counts only if a haplotype explains it
    discordant: Bools  # its mate is not where the library would put it
    foreign: Bools  # nor just across the locus, so that it may lie in inserted bases
    elements: Ints  # [pair, 2]: a fragment, and an element that its mate fits
    by_chance: Floats  # the strays of its kind that lie within its reach, per base

    def __len__(self) -> int:
        return len(self.sure)

    @cached_property
    def put_elsewhere(self) -> Bools:
        """Per fragment: it is known only by its signature."""
        found = np.zeros(len(self), bool)
        found[: len(self.kept)] = self.kept[:, 0] == NONE
        return found

    def mates(self, row: int) -> list[str]:
        first, size = (column[2 * row : 2 * row + 2] for column in (self.reads.first, self.reads.size))
        return [self.reads.bases[start:end].tobytes().decode() for start, end in zip(first, first + size, strict=True)]


@dataclass(frozen=True)
class _Odd:
    """The fragments that are not ordinary, by their rows of the kept reads and of the signatures."""

    kept: Ints
    near: Bools
    best: Ints  # signature

    def __getitem__(self, chosen: slice) -> "_Odd":
        return _Odd(self.kept[chosen], self.near[chosen], self.best[chosen])


class Gatherer:
    """For a batch of loci. A unit that came as DIVET has only signatures, and no `stored` reads."""

    def __init__(
        self, genome: Genome, lengths: Lengths, kept: Kept, stored: StoredReads | None, signatures: Signatures | None
    ) -> None:
        self.genome, self.lengths, self.kept, self.stored, self.signatures = genome, lengths, kept, stored, signatures

    def gather(
        self, zones: list[Stretch], usual: float, ends: list[Stretch], mend: Callable[[str], str] | None = None
    ) -> Fragments:
        """`usual` is the number of fragments to expect. Mates are spelled only near the alleles' `ends`.

        `mend` is applied to each kept read.
        """
        around = [zone.widened(2 * MARGIN) for zone in zones]
        facing = self.signatures.facing(around, self.lengths.reach) if self.signatures else np.zeros(0, np.int64)
        stretches = merged(zone.widened(self.lengths.reach) for zone in zones)
        odd, ordinary = self._odd(zones, stretches, facing), self._ordinary(zones, stretches)
        count = sum(len(rows) for *_, rows in ordinary)
        step = int((len(odd.near) + count) // max(FEWEST_THINNED, PILED * usual, PILED * count)) + 1
        odd, ordinary = odd[::step], [(name, own, rows[::step]) for name, own, rows in ordinary]

        parts, sure = [self._of_odd(odd, ends, mend)], [self.kept.has_a_sure_read(odd.kept)]
        for name, fragments, rows in ordinary:
            chosen = fragments[rows]
            parts.append(self._of_ordinary(name, chosen, sum(len(part.bases) for part in parts)))
            sure.append(chosen.left_sure | chosen.right_sure)
        reads, is_sure = Reads(*map(np.concatenate, zip(*parts, strict=True))), np.concatenate(sure)
        near = np.ones(len(is_sure), bool)
        near[: len(odd.near)] = odd.near
        of_pairs = self._of_pairs(odd, facing, len(near))
        return Fragments(reads, 1 / step, bool(self.stored), odd.kept, ordinary, is_sure, near, *of_pairs)

    def alignments(self, fragments: Fragments, chosen: Bools) -> list[Read]:
        rows, first = fragments.kept[chosen[: len(fragments.kept)]], len(fragments.kept)
        found = [self.kept.reads[row] for row in rows[rows >= 0].tolist()]
        for name, ordinary, taken in fragments.ordinary:
            assert self.stored
            for row in taken[chosen[first : first + len(taken)]].tolist():
                found += self.stored.spell(name, ordinary, row)
            first += len(taken)
        return found

    def _odd(self, zones: list[Stretch], stretches: list[Stretch], facing: Ints) -> _Odd:
        kept, rows = self.kept, self.kept.within(stretches)
        mates = kept.mate[rows]
        at = np.minimum(rows.searchsorted(mates), len(rows) - 1)
        mates = np.where(rows[at] == mates, mates, NONE)
        overlaps = kept.overlap(rows, zones, with_unmapped=not self.signatures)  # which would name those fragments
        near = overlaps | (overlaps[at] & (mates >= 0))
        is_first = (mates < 0) | (rows < mates)
        pairs, near = np.stack([rows, mates], axis=1)[is_first], near[is_first]
        if not self.signatures or not len(facing):
            return _Odd(pairs[near], near[near], np.full(near.sum(), NONE))

        bests = facing[run_starts(self.signatures["fragment"][facing])]
        named, own = self.signatures["fragment"][bests], kept.fragment[pairs[:, 0]]
        at = np.minimum(named.searchsorted(own), len(named) - 1)
        has_signature = named[at] == own
        wanted, is_elsewhere = near | has_signature, np.ones(len(bests), bool)
        is_elsewhere[at[has_signature]] = False
        most = np.count_nonzero(has_signature) if self.stored else None  # no more could count
        elsewhere = bests[is_elsewhere][:most]
        return _Odd(
            kept=np.concatenate([pairs[wanted], np.full((len(elsewhere), 2), NONE)]),
            near=np.concatenate([near[wanted], np.zeros(len(elsewhere), bool)]),
            best=np.concatenate([np.where(has_signature, bests[at], NONE)[wanted], elsewhere]),
        )

    def _ordinary(self, zones: list[Stretch], stretches: list[Stretch]) -> list[tuple[str, Ordinary, Ints]]:
        found = []
        for contig, start, end in stretches if self.stored else ():
            assert self.stored
            name = self.genome.names[contig]
            own = self.stored.ordinary((name, max(start, 0), end - self.lengths.reach))
            ends, overlaps = own.start + own.span, np.zeros(len(own), bool)
            for zone in zones:
                overlaps |= (own.start < zone.end) & (ends > zone.start) & (zone.contig == contig)
            found.append((name, own, np.flatnonzero(overlaps)))
        return found

    def _of_odd(self, odd: _Odd, ends: list[Stretch], mend: Callable[[str], str] | None) -> Reads:
        """A fragment's rightward read comes first."""
        kept, rows = self.kept, odd.kept.copy()
        is_pair = np.flatnonzero(rows[:, 1] >= 0)
        backward = is_pair[~kept.rightward[rows[is_pair, 0]]]
        rows[backward] = rows[backward, ::-1]
        rows, is_kept = rows.ravel(), rows.ravel() >= 0
        bases, rightward, spelled = np.full(len(rows), "", object), np.ones(len(rows), bool), ~is_kept
        own = kept.bases(rows[is_kept])
        bases[is_kept], rightward[is_kept] = list(map(mend, own)) if mend else own, kept.rightward[rows[is_kept]]
        library = np.zeros(len(odd.near), np.int64)
        library[is_kept[::2]] = kept.library[rows[::2][is_kept[::2]]]
        for fragment, near, far in self._spellings(odd, ends):
            bases[2 * fragment], bases[2 * fragment + 1] = near or bases[2 * fragment], far
        sizes = np.fromiter(map(len, bases), np.int64, len(bases))
        return Reads(encoded("".join(bases)), sizes.cumsum() - sizes, sizes, rightward, spelled, library)

    def _of_ordinary(self, name: str, ordinary: Ordinary, offset: int) -> Reads:
        """Their bases are one stretch of the reference, which follows `offset` other bases."""
        ends = ordinary.start + ordinary.span
        start, end = (ordinary.start[0], ends.max()) if len(ends) else (0, 0)
        left_faces_right = ordinary.outward == self.lengths.outward[ordinary.library]
        return Reads(
            bases=encoded(self.genome.fetch(self.genome.index[name], start, end)),
            first=_in_turns(ordinary.start, ends - ordinary.right_length) + offset - start,
            size=_in_turns(ordinary.left_length, ordinary.right_length),
            rightward=_in_turns(left_faces_right, ~left_faces_right),
            spelled=np.ones(2 * len(ordinary), bool),
            library=ordinary.library,
        )

    def _of_pairs(self, odd: _Odd, facing: Ints, count: int) -> tuple[Bools, Bools, Ints, Floats]:
        """The last four fields of Fragments, from the signatures of their pairs."""
        discordant, foreign = np.zeros((2, count), bool)
        by_chance, signatures = np.zeros(count), self.signatures
        signed = np.flatnonzero(odd.best >= 0)
        if not signatures or not len(signed):
            return discordant, foreign, np.zeros((0, 2), np.int64), by_chance
        named = signatures["fragment"][odd.best[signed]]
        order, rows = named.argsort(), facing[~signatures["split"][facing]]
        at = order[np.minimum(named[order].searchsorted(signatures["fragment"][rows]), len(named) - 1)]
        is_taken = named[at] == signatures["fragment"][rows]
        rows, fragment = rows[is_taken], signed[at[is_taken]]
        kind = signatures["kind"][rows]
        discordant[fragment] = foreign[fragment[kind != SPANNED]] = True
        np.maximum.at(by_chance, fragment, signatures["by_chance"][rows] / np.maximum(signatures["max_gap"][rows], 1))
        elements = np.stack([fragment, signatures["other_contig"][rows]], axis=1)[kind == ELEMENT]
        return discordant, foreign, elements, by_chance

    def _spellings(self, odd: _Odd, ends: list[Stretch]) -> Iterator[tuple[int, str, str]]:
        """Fragments with the reads that their signatures stand for, but for one that is at hand."""
        if not self.signatures:
            return
        lacking = np.flatnonzero((odd.best >= 0) & (odd.kept[:, 1] == NONE))
        rows, has_read = odd.best[lacking], odd.kept[lacking, 0] != NONE
        leads_on = self.signatures.lead_to(rows, ends, self.lengths.reach)
        wanted = ~has_read | (leads_on & ~self.signatures["split"][rows])
        chosen = (column[wanted].tolist() for column in (lacking, rows, has_read, leads_on))
        for fragment, row, is_at_hand, has_far_end in zip(*chosen, strict=True):
            near, far = self.signatures.spelled(row, has_far_end, self.genome, self.lengths)
            yield fragment, "" if is_at_hand else near, far


def _in_turns(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    both = np.empty(2 * len(first), first.dtype)
    both[::2], both[1::2] = first, second
    return both
