"""Turn an alignment into a row of READS: an aligned body between two clips.

A long gap inside an alignment is rewritten as a clip, so that one path handles both.
"""

import pysam

from varhound.align.scores import gap_edits
from varhound.core.dna import fragment_id, mismatches
from varhound.core.settings import ScanSettings
from varhound.digest.scan.tails import LOOKBACK, overrun
from varhound.formats.sam_flags import ALIGNED, GAPS, INSERTED
from varhound.reference.genome import Genome

NEAR_JUNCTION = 20  # the bases of a clip that decide whether it is trusted
SIZE_TOLERANCE = 0.7  # a gap this near `min_length` may be a reportable variant, aligned imperfectly
UNKNOWN_MAPQ = 255

Row = tuple[int, str, int, int, int, int, int, bool, bool, int, int, int, int, int, str]


def mapping_quality(read: pysam.AlignedSegment) -> int:
    """255 means unknown. Such a read is placed, but not surely, so its other placements are sought."""
    return 1 if read.mapping_quality == UNKNOWN_MAPQ else read.mapping_quality


def spell_out(read: pysam.AlignedSegment, genome: Genome) -> None:
    """Put the reference's base for each `=`, which `samtools calmd -e` writes where a read matches."""
    bases, qualities = read.query_sequence or "", read.query_qualities
    if "=" not in bases:
        return
    start, positions = read.reference_start, dict(read.get_aligned_pairs(matches_only=True))
    end = max(positions.values(), default=start) + 1
    reference = genome.fetch(genome.index[str(read.reference_name)], start, end)
    matching = {at: reference[position - start] for at, position in positions.items()}
    read.query_sequence = "".join(matching.get(at, base) if base == "=" else base for at, base in enumerate(bases))
    read.query_qualities = qualities


def quality_mask(min_quality: int) -> bytes:
    """A translation from base qualities to the bit that makes a letter lower case."""
    return bytes(0x20 * (quality < min_quality) for quality in range(256))


def masked_sequence(read: pysam.AlignedSegment, mask: bytes) -> str:
    """The read's bases, in lower case where their quality is low."""
    bases, qualities = read.query_sequence or "", read.query_qualities
    if qualities is None:
        return bases
    lowered = int.from_bytes(bases.encode()) | int.from_bytes(bytes(qualities).translate(mask))
    return lowered.to_bytes(len(bases)).decode()


def doubtful(bases: str) -> int:
    return len(bases.encode().translate(None, b"ACGT"))


def is_trusted(clip: str, min_clip: int) -> bool:
    """Whether a clip, read away from its junction, starts with good bases. Most clips are just noise."""
    near = clip[:NEAR_JUNCTION]
    return len(clip) >= min_clip and 4 * doubtful(near) <= len(near)


class Recorder:
    def __init__(self, file: pysam.AlignmentFile, genome: Genome, settings: ScanSettings) -> None:
        self.genome = genome
        self.contigs = [genome.index.get(name, -1) for name in file.references] + [-1]
        self.mask = quality_mask(settings.min_base_quality)
        self.min_clip = settings.min_clip
        self.min_gap = SIZE_TOLERANCE * settings.min_length

    def row(
        self, read: pysam.AlignedSegment, library: int, discordant: bool, read_through: bool, name_prefix: str = ""
    ) -> Row | None:
        """The read's row, or None if it is neither discordant nor clipped."""
        size = read.query_length
        cigar = [] if read.is_unmapped else read.cigartuples or []
        if not any(operation in ALIGNED for operation, _ in cigar):  # all clipped or all inserted, so not placed
            cigar = []
        start, end, first, last = self._body(read, cigar) if cigar else (0, 0, 0, size)
        if not size or (not discordant and max(first, size - last) < self.min_clip):
            return None
        bases = masked_sequence(read, self.mask)
        if read_through and read.is_reverse:  # the 3' clip is adapter
            bases = bases[:first].lower() + bases[first:]
        elif read_through:
            bases = bases[:last] + bases[last:].lower()
        if not (
            discordant or is_trusted(bases[:first][::-1], self.min_clip) or is_trusted(bases[last:], self.min_clip)
        ):
            return None
        name = name_prefix + (read.query_name or "")
        contig = self.contigs[read.reference_id] if cigar else -1
        if cigar and (first or last < size):
            start, end, first, last = self._without_tails(bases.upper(), contig, start, end, first, last)
        edits = self._edits(read, cigar, contig, first, last) if cigar else 0
        mate = read.next_reference_start
        place = (contig, start, end, read.is_reverse, discordant, mapping_quality(read) if cigar else 0)
        return (fragment_id(name), name, int(read.is_read2), library, *place, first, size - last, edits, mate, bases)

    def _body(self, read: pysam.AlignedSegment, cigar: list[tuple[int, int]]) -> tuple[int, int, int, int]:
        """The longest stretch with no long gap, on the reference and on the read."""
        start = end = read.reference_start
        first = last = read.query_alignment_start
        best = (start, end, first, last)
        for operation, length in cigar:
            if operation in ALIGNED:
                end, last = end + length, last + length
                if last - first > best[3] - best[2]:
                    best = (start, end, first, last)
            elif operation in GAPS:
                end, last = (end, last + length) if operation == INSERTED else (end + length, last)
                if length >= self.min_gap:
                    start, first = end, last
        return best

    def _without_tails(
        self, bases: str, contig: int, start: int, end: int, first: int, last: int
    ) -> tuple[int, int, int, int]:
        if bases[last : last + 2] in ("AA", "TT"):
            own, spanned = overrun(bases[first:last], bases[last:], self.genome.fetch(contig, end - LOOKBACK, end))
            last, end = last - own, end - spanned
        if bases[:first][-2:] in ("AA", "TT"):
            ahead = self.genome.fetch(contig, start, start + LOOKBACK)
            own, spanned = overrun(bases[first:last][::-1], bases[:first][::-1], ahead[::-1])
            first, start = first + own, start + spanned
        return start, end, first, last

    def _edits(
        self, read: pysam.AlignedSegment, cigar: list[tuple[int, int]], contig: int, first: int, last: int
    ) -> int:
        """Counted against the reference, since NM tags may be missing."""
        start, bases = read.reference_start, read.query_sequence or ""
        reference = self.genome.fetch(contig, start, read.reference_end or start)
        edits, here, there = 0, read.query_alignment_start, 0
        for operation, length in cigar:
            if operation in ALIGNED:
                low, high = max(first - here, 0), min(last - here, length)
                if low < high:
                    edits += mismatches(bases[here + low : here + high], reference[there + low : there + high])
                here, there = here + length, there + length
            elif operation in GAPS:
                edits += gap_edits(length) if length < self.min_gap and first < here < last else 0
                here, there = (here + length, there) if operation == INSERTED else (here, there + length)
        return edits
