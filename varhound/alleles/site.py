"""A variant, as far as the reads define it."""

from dataclasses import dataclass

from varhound.core.dna import tail_bases

SHORTEST_TAIL = 10  # of poly-A, to mark a copy as that of a transcript
SOURCE_BASES = 100  # of its source, in each junction sequence of a copy
OPEN_ENDED = 100_000  # the highest length of an insertion whose reads set it no limit
FROM_SITES, FROM_KNOWN_SITES, FROM_ASSEMBLY, FROM_DEPTH, FROM_EVENT = -1, -2, -3, -4, -5  # in place of a candidate


@dataclass
class Site:
    """One row of SITES. It replaces contig[start:end], left-aligned, so `start` is also the VCF's POS."""

    type: str  # a key of variants.TYPES
    contig: int
    start: int
    end: int  # equals `start` for insertions and breakends
    id: str = ""
    length: int = 0  # the bases gained or lost, so an insertion's includes its TSD; 0 for a breakend

    # Closed ranges of equally good values. Where `precise`, reads cross the breakpoints.
    start_low: int = 0
    start_high: int = 0
    end_low: int = 0
    end_high: int = 0
    length_low: int = 0
    length_high: int = 0
    precise: bool = False
    homology: str = ""  # the bases by which a deletion, duplication or inversion can slide right

    # Insertions. The donor reads ref[:start] + tsd + left_sequence ... right_sequence + ref[start + lost:].
    # For other types, `left_sequence` holds any bases inserted at the junction.
    tsd: str = ""
    lost: int = 0
    left_sequence: str = ""
    right_sequence: str = ""

    # The element that is inserted, or that a deletion removes.
    family: str = ""
    subfamily: str = ""
    strand: int = 0  # +1, -1, or 0 where unknown; also the strand of a copy
    element_start: int = 0
    element_end: int = 0
    poly_a: int = 0
    inverted: bool = False  # the 5' part is inverted
    ncai: bool = False

    # A family that was learnt from the run. Its insertion is counted as its `type`, and may be `reported_as` another.
    learnt: bool = False
    learnt_strand: int = 0
    reported_as: str = ""

    # The virus that is inserted, on `strand`. A part that crosses the origin ends before it starts; 0 to 0 is unknown.
    virus: str = ""
    virus_start: int = 0
    virus_end: int = 0

    # A copy's source, the source of an element's 3' transduction, or a breakend's mate (at `source_start`).
    source_contig: int = -1
    source_start: int = 0
    source_end: int = 0
    source_name: str = ""  # the annotated segment that the source is
    introns: int = 0  # that a spliced copy lacks; or, of a false deletion, those that its gene seems to lack
    side: int = 0  # of a breakend, or of an inversion's only junction
    mate_side: int = 0

    # Complex events. An inversion's haplotype may lack bases on either side of it.
    event: str = ""  # the same in all records of one event
    event_type: str = ""  # as VCF 4.4 names it
    event_path: str = ""  # the pieces of its haplotype, as in EVENTPATH
    lost_before: int = 0
    lost_after: int = 0

    # What the filters ask about.
    two_sided: bool = True  # every junction of the event was seen, but for one that no bait would catch
    coherent: bool = True  # the reads fit the junctions, and an element's two junctions fit each other
    tandem: bool = False  # in a tandem repeat, where one allele has many spellings
    conflict: bool = False  # lost to stronger calls that leave no haplotype for it
    ambiguous: bool = False  # another copy of the region fits its fragments as well

    realigned: bool = False  # a whole allele in a repeat, whose fragments are realigned to it and its rivals
    by_depth: bool = False  # a deletion or duplication that depth alone genotypes, for want of fragments

    # The tandem repeat, of an allele that is counted from each unit's assembly of it.
    repeat_start: int = 0
    repeat_end: int = 0
    motif: str = ""  # of an expansion, whose length is an estimate

    candidate: int = FROM_SITES  # row of CANDIDATES, or what else gave the site

    @property
    def inserted(self) -> str:
        """All bases of an insertion with its TSD, if they are known."""
        inner = self.length + self.lost - len(self.tsd)
        missing = inner - len(self.left_sequence)
        is_sized = self.type in ("INS", "MEI") and self.precise and self.length_low == self.length_high
        if not is_sized or inner <= 0 or not 0 <= missing <= len(self.right_sequence):
            return ""
        if self.type == "MEI" and missing:  # its length may be that of its consensus
            return ""
        return self.tsd + self.left_sequence + self.right_sequence[len(self.right_sequence) - missing :]

    @property
    def copied_tail(self) -> int:
        """The bases of poly-A between a copy's source and its landing site."""
        between = self.left_sequence[:-SOURCE_BASES], self.right_sequence[SOURCE_BASES:]
        bases = max(map(tail_bases, between))
        return bases if self.type == "COPY" and bases >= SHORTEST_TAIL else 0

    @property
    def is_open_ended(self) -> bool:
        """An insertion that no read or pair spans. Its length is only how far its reads reach into it, or 0."""
        if self.type == "MEI":  # a lone LTR or a provirus
            return self.length == 0 < self.length_low
        return self.type == "INS" and (self.length == 0 or self.length_high >= OPEN_ENDED)

    @property
    def size(self) -> int:
        """What `min_length` is asked of. Where new bases replace old ones, that is the longer of the two."""
        replaced = self.precise and not self.tandem and self.length_low == self.length_high
        if replaced and self.type in ("DEL", "INS"):
            return max(self.length, self.end - self.start, self.lost)
        return max(self.length, self.length_low)

    @property
    def is_sound(self) -> bool:
        """Nothing about its junctions fails a filter."""
        return self.two_sided and self.coherent and not (self.conflict or self.ambiguous)
