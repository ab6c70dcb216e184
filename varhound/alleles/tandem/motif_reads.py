"""One unit's reads that lie wholly within a repeat of a short motif, wherever they were aligned.

One whose mate is other sequence is *anchored*, and shows where the repeat is. Two that are mates show only that some
repeat of their motif is longer than a fragment, and their number says by how much.
"""

from dataclasses import dataclass, field

import numpy as np

from varhound.digest.stored_reads import Read, StoredReads
from varhound.likelihood.alleles import Stretch, merged
from varhound.likelihood.motifs import canonical, motif_of, repeated
from varhound.likelihood.sample import Sample

FEWEST_ANCHORED = 2  # one may be a chimera
PURE = 0.5  # of one of them must be the motif without a fault. A ragged repeat is left to the assembly
STEP = 10  # bases, to which the reference's runs are measured


@dataclass
class MotifReads:
    """Those of one motif."""

    motif: str
    names: set[str] = field(default_factory=set)
    anchors: dict[str, Stretch] = field(default_factory=dict)  # by name, where the mate starts
    pairs: set[str] = field(default_factory=set)
    pure: set[str] = field(default_factory=set)
    places: set[Stretch] = field(default_factory=set)  # where the reads themselves start

    def add(self, read: Read, motif: str) -> None:
        """`motif` is as the read spells it."""
        name, bases = read.query_name or "", read.query_sequence or ""
        if read.reference_id >= 0:
            self.places.add(Stretch(read.reference_id, read.reference_start, read.reference_start))
        if repeated(motif, round(PURE * len(bases))) in bases:
            self.pure.add(name)
        if name in self.names:
            self.pairs.add(name)
            self.anchors.pop(name, None)
        elif read.next_reference_id >= 0 and not read.mate_is_unmapped:
            self.anchors[name] = Stretch(read.next_reference_id, read.next_reference_start, read.next_reference_start)
        self.names.add(name)

    def clusters(self, reach: int) -> dict[Stretch, list[str]]:
        """The stretches in which several are anchored, with their names."""
        found: dict[Stretch, list[str]] = {}
        waiting = sorted(self.anchors, key=self.anchors.__getitem__, reverse=True)
        for stretch in merged(place.widened(reach) for place in self.anchors.values()):
            names = []
            while waiting and stretch.meets(self.anchors[waiting[-1]]):
                names.append(waiting.pop())
            if len(names) >= FEWEST_ANCHORED and self.pure.intersection(names):
                found[stretch.widened(-reach)] = names
        return found


@dataclass(frozen=True)
class WithinRepeats:
    """The pairs that are all of one motif, and the reference's runs of it that are long enough to hold a read."""

    pairs: int
    runs: list[Stretch]


def find_motif_reads(sample: Sample) -> dict[str, MotifReads]:
    """By canonical motif, in one pass over the reads that the digest keeps whole."""
    found: dict[str, MotifReads] = {}
    with StoredReads.open(sample.digest, sample.genome) as stored:
        for read in stored.file.fetch(until_eof=True):
            if motif := motif_of(read.query_sequence or ""):
                found.setdefault(canonical(motif), MotifReads(canonical(motif))).add(read, motif)
    return found


def within_repeats(reads: MotifReads, sample: Sample) -> WithinRepeats:
    """A pair that fits a long run of the reference is stored as ordinary. Other reads of its motif lead there."""
    pairs, runs, size = len(reads.pairs), [], sample.lengths.read_length
    with StoredReads.open(sample.digest, sample.genome) as stored:
        for contig, start, end in merged(place.widened(sample.lengths.reach) for place in reads.places):
            bases = sample.genome.fetch(contig, start, end + size)
            starts = range(0, end - start, STEP)
            is_pure = np.array([canonical(motif_of(bases[at : at + size])) == reads.motif for at in starts])
            if not is_pure.any():
                continue
            pure = (start + STEP * np.flatnonzero(is_pure)).tolist()
            runs += merged(Stretch(contig, at, at + size) for at in pure)
            ordinary = stored.ordinary((sample.genome.names[contig], max(start, 0), end))
            mates = np.array([ordinary.start, ordinary.start + ordinary.span - size]) - start
            pairs += int(is_pure.take(mates // STEP, mode="clip").all(axis=0).sum())
    return WithinRepeats(pairs, runs)
