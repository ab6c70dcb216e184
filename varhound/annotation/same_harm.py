"""Whether another call set's allele would do to the genes what a call does, and so may lend it its frequency.

That an intronic deletion is common says nothing of one that overlaps it and also removes an exon.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, islice

from varhound.alleles.site import Site
from varhound.annotation.consequences import INTRONIC, RANK, coding_exons, consequence, outcomes_of
from varhound.annotation.matching import Match, variant_of
from varhound.formats.frequency_records import Variant
from varhound.formats.transcripts import Span, Transcript, Transcripts

CALLS_AT_ONCE = 4096


@dataclass(frozen=True)
class Harm:
    call: Site
    transcripts: list[Transcript]  # in which it changes more than an intron

    def is_done_by(self, other: Variant, grade: Match) -> bool:
        """In each transcript the other must do as much or more, and to the same coding exons."""
        own = variant_of(self.call)
        if own.kind != other.kind or own.repeat or other.repeat:  # one allele, which is spelled in different places
            return True
        moved = _moved(self.call, other, grade)
        return all(_is_as_harmful(moved, self.call, transcript) for transcript in self.transcripts)


def harms_by_row(calls: Iterator[Site], transcripts: Transcripts) -> dict[int, Harm]:
    """Of the calls that do any."""
    harms, rows = {}, count()
    while batch := list(islice(calls, CALLS_AT_ONCE)):
        for call, outcomes, row in zip(batch, outcomes_of(batch, transcripts), rows, strict=False):
            if harmed := [transcript for transcript, outcome in outcomes if RANK[outcome] < RANK[INTRONIC]]:
                harms[row] = Harm(call, harmed)
    return harms


def _moved(call: Site, other: Variant, grade: Match) -> Site:
    """The call at the other allele's place. Bases lost at its junctions go with it only if the two are the same."""
    moved = replace(call, contig=other.contig, start=other.start, end=other.end, homology="", tsd="")
    if other.kind in ("INS", "BND"):
        moved.end = other.start
    if other.kind == "BND":
        moved.source_contig, moved.source_start = other.mate_contig, other.end
    return moved if grade == Match.SAME else replace(moved, lost=0, lost_before=0, lost_after=0)


def _is_as_harmful(other: Site, call: Site, transcript: Transcript) -> bool:
    is_as_bad = RANK[consequence(other, transcript)] <= RANK[consequence(call, transcript)]
    return is_as_bad and _exons_met(other, transcript) >= _exons_met(call, transcript)


def _exons_met(site: Site, transcript: Transcript) -> set[Span]:
    """Those that it reaches however it is spelled."""
    exons = coding_exons(transcript, 0) if site.contig == transcript.contig else []
    start = site.start + len(site.homology or site.tsd)
    return {(low, high) for low, high in exons if low < site.end and start < high}
