"""All that the model knows of one unit: its reads, its libraries and its depth."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from typing import TypeVar

import numpy as np

from varhound.core import store
from varhound.core.parallel import ordered_map
from varhound.core.tables import DEPTH, SIGNATURES
from varhound.digest.folder import Digest
from varhound.digest.kernel import FRAGMENTS
from varhound.digest.scan.statistics import Libraries
from varhound.digest.stored_reads import StoredReads
from varhound.likelihood.alleles import Allele, Breakend, Stretch, merged
from varhound.likelihood.fragments import Gatherer
from varhound.likelihood.kept import Kept
from varhound.likelihood.libraries import Lengths
from varhound.likelihood.rate import EMPTY, UNCOUNTED, UNKNOWN, Depth, Rate
from varhound.likelihood.signatures import Signatures
from varhound.reference.genome import Genome

Place = TypeVar("Place")
Found = TypeVar("Found")
DIFFERENCES = 0.2, 10  # the fewest and the most that a read is taken to have
BATCH, TASK = 100, 1000  # places whose reads are in memory at once, and that a worker gets


class Sample:
    def __init__(self, digest: Digest, genome: Genome, families: list[str]) -> None:
        """`families` are those of the library's elements."""
        self.digest, self.genome, self.libraries = digest, genome, Libraries(digest.libraries)
        self.lengths = Lengths(self.libraries)
        notes = store.notes(SIGNATURES, digest.signatures)
        self.is_complete = bool(digest.depth and store.notes(DEPTH, digest.depth)["complete"])
        is_even = self.is_complete and not digest.exons
        self.depth = Depth(digest, genome, self.lengths.bases_per_fragment) if is_even else None
        self.misplaced: set[str | None] = set()  # the names of fragments that belong elsewhere, and are left out
        self.strays = sum((notes.get("artefacts") or {}).values())
        self.divergence = self._divergence(notes["stages"].get("scanned", 0))
        self.families, self.usual_rate = np.array(families, object), notes["depth"] / self.lengths.bases_per_fragment

    def at_each(
        self,
        work: Callable[[Place, Gatherer], Found],
        places: Sequence[Place],
        zones: Callable[[Place], list[Stretch]],
        signatures: Signatures | None,
        threads: int,
    ) -> Iterator[Found]:
        """Do the work at each place, with a gatherer that has the reads around its zones."""

        def task(first: int) -> list[Found]:
            own, found = places[first : first + TASK], []
            with StoredReads.open(self.digest, self.genome) if self.digest.has_reads else nullcontext() as stored:
                for batch in (own[start : start + BATCH] for start in range(0, len(own), BATCH)):
                    kept = self._kept(stored, [zone for place in batch for zone in zones(place)])
                    gatherer = Gatherer(self.genome, self.lengths, kept, stored, signatures)
                    found += [work(place, gatherer) for place in batch]
            return found

        for done in ordered_map(task, range(0, len(places), TASK), threads):  # forked workers cannot share a file
            yield from done

    def usual_fragments(self, zones: list[Stretch]) -> float:
        return float(self.usual_rate * sum(zone.end - zone.start + self.lengths.mean for zone in zones))

    def rate(self, zones: list[Stretch], around: Allele | Stretch) -> Rate:
        if not self.depth:
            return UNKNOWN if self.is_complete else UNCOUNTED
        zones = [zone.widened(round(self.lengths.mean / 2)) for zone in zones]
        span, rate = around.span if isinstance(around, Allele) else around, UNKNOWN
        if span:
            ends = Breakend.at(span.contig, span.start, 1), Breakend.at(span.contig, span.end, -1)
            rate = self.depth.rate(zones, ends)
        if isinstance(around, Allele) and not rate.beside > EMPTY:  # a ring has nothing beyond its span
            rate = self.depth.rate(zones, (around.entry, around.exit))
        return rate

    def _divergence(self, fragments: int) -> float:
        """The share of the bases that differ from the reference, by that of the pairs with one at most in a read."""
        is_counted = self.is_complete and fragments
        ordinary = store.row_count(FRAGMENTS, self.digest.fragments) / fragments if is_counted else 1
        per_read = np.geomspace(*DIFFERENCES)
        chances = (np.exp(-per_read) * (1 + per_read)) ** 2
        return float(np.interp(-ordinary, -chances, per_read)) / max(self.lengths.read_length, 1)

    def _kept(self, stored: StoredReads | None, zones: list[Stretch]) -> Kept:
        stretches = merged(zone.widened(self.lengths.reach) for zone in zones)
        windows = [(self.genome.names[contig], max(start, 0), end) for contig, start, end in stretches]
        found = stored.kept(windows) if stored else {}
        reads = [read for window in windows for read in found.get(window, ()) if read.query_name not in self.misplaced]
        return Kept(reads, self.libraries, self.lengths)
