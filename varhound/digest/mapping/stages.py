"""Take some odd reads through the three mapping stages."""

from dataclasses import dataclass

import pandas as pd

from varhound.align.mappers import FOR_READS, ElementMapper, reference_mapper
from varhound.core.settings import MappingSettings
from varhound.digest.mapping.concordance import drop_concordant
from varhound.digest.mapping.placement import place_clips, place_reads
from varhound.digest.mapping.screen import screen
from varhound.digest.scan.statistics import Libraries
from varhound.reference.chrn import ChrN
from varhound.reference.genome import Genome


@dataclass(frozen=True)
class Mapped:
    """The reads that the reference does not explain, their piles of clips, and the HITS of both."""

    reads: pd.DataFrame
    read_hits: pd.DataFrame
    read_element_hits: pd.DataFrame
    clips: pd.DataFrame
    clipped: pd.DataFrame
    clip_hits: pd.DataFrame
    clip_element_hits: pd.DataFrame
    stages: dict[str, int]  # the fragments that each stage kept
    capped: dict[str, int]  # the queries that had more hits than are kept


class Mapping:
    """Holds the indexes, each of which is loaded once, when it is first needed."""

    def __init__(
        self, genome: Genome, chrn: ChrN, libraries: Libraries, settings: MappingSettings, threads: int
    ) -> None:
        self.genome, self.libraries, self.settings = genome, libraries, settings
        self.on_reference = reference_mapper(genome, settings, threads)
        self.reads_on_chrn = ElementMapper(chrn, settings, threads, FOR_READS)
        self.clips_on_chrn = ElementMapper(chrn, settings, threads)

    def of(self, odd: pd.DataFrame) -> Mapped:
        screened = screen(odd, self.libraries, self.reads_on_chrn)
        left = drop_concordant(odd, screened, self.libraries, self.genome, self.on_reference)
        read_hits, capped_reads = place_reads(left, self.libraries, self.genome, self.on_reference)
        clip_element_hits = self.clips_on_chrn.best(left.clips.sequence.tolist())
        clip_hits, capped_clips = place_clips(left, clip_element_hits, self.genome, self.on_reference)
        return Mapped(
            reads=left.reads,
            read_hits=read_hits,
            read_element_hits=left.element_hits,
            clips=left.clips,
            clipped=left.clipped,
            clip_hits=clip_hits,
            clip_element_hits=clip_element_hits,
            stages={
                "odd": odd.fragment.nunique(),
                "1: hit chrN": odd.fragment.iloc[screened["query"]].nunique(),
                "2: not concordant": left.reads.fragment.nunique(),
            },
            capped={"reads over max_hits": capped_reads, "clips over max_hits": capped_clips},
        )
