"""Stage 3: all hits, on the reference and on chrN.

A read that its aligner placed uniquely keeps that one place. An ambiguous read gets every hit near its best,
unless chrN explains it as well: nobody lists the reference hits of an Alu.
"""

import logging

import numpy as np
import pandas as pd

from varhound.align.mappers import Mapper, best_scores, without_reference
from varhound.core import store
from varhound.core.arrays import Bools
from varhound.core.dna import tail_bases
from varhound.core.settings import MappingSettings
from varhound.core.tables import HITS
from varhound.digest.mapping.clips import LOOSE_END
from varhound.digest.mapping.concordance import Unexplained
from varhound.digest.mapping.short_clips import short_clip_hits
from varhound.digest.scan.reads import bodies, body_lengths, hits_by_library, is_unique, lengths, scores
from varhound.digest.scan.record import SIZE_TOLERANCE
from varhound.digest.scan.statistics import Libraries
from varhound.reference.genome import Genome

SAME_PLACE = 20
OLD = 0.35  # of a read's length, as its score on chrN
YOUNG = 0.75  # a clip that scores this share of its length on chrN would have countless hits on the reference
log = logging.getLogger(__name__)


def place_reads(left: Unexplained, libraries: Libraries, genome: Genome, mapper: Mapper) -> tuple[pd.DataFrame, int]:
    """The HITS of the reads on the reference, and how many had too many."""
    reads, settings = left.reads, mapper.settings
    sequences = bodies(reads)
    on_chrn = without_reference(left.element_hits, sequences)
    explained = (on_chrn >= settings.min_piece) & (on_chrn >= scores(reads) - settings.score_margin)
    ambiguous = ~is_unique(reads, settings) | ~genome.primary[reads.contig]
    chosen = np.flatnonzero(ambiguous & ~explained & ~in_old_element(reads, left.element_hits, settings))
    log.info("mapping %d of %d reads", len(chosen), len(reads))
    queries = [sequences[index] for index in chosen]
    found = hits_by_library(mapper.of_reads, queries, reads.library.to_numpy()[chosen], libraries, settings)
    return _near_best([_own_hits(reads), found.assign(query=chosen[found["query"]])], genome, settings)


def place_clips(
    left: Unexplained, element_hits: pd.DataFrame, genome: Genome, mapper: Mapper
) -> tuple[pd.DataFrame, int]:
    """The same for the piles of clips, given their `element_hits`."""
    sequences, settings = left.clips.sequence.tolist(), mapper.settings
    sizes = np.fromiter(map(len, sequences), np.int64, len(sequences))
    settled = best_scores(left.local_hits, len(sizes)) >= sizes - LOOSE_END
    chosen = np.flatnonzero(~settled & (without_reference(element_hits, sequences) < YOUNG * sizes))
    log.info("mapping %d of %d clips", len(chosen), len(sizes))
    found = mapper.of_pieces([sequences[index] for index in chosen])
    found = found[found.query_start < SIZE_TOLERANCE * settings.min_length]
    found = found.assign(query=chosen[found["query"]])
    sources = store.concat(HITS, [left.local_hits, short_clip_hits(left.clips, chosen, left.reads, genome), found])
    return _near_best([sources[~_are_only_tails(sources, sequences)]], genome, settings)


def in_old_element(reads: pd.DataFrame, element_hits: pd.DataFrame, settings: MappingSettings) -> Bools:
    """Long reads that lie mostly in an element, and that their aligner could not place at all.

    Listing their hits would be most of this stage's work, and would end in too many to anchor a call.
    """
    within = best_scores(element_hits, len(reads)) >= OLD * lengths(reads)
    return np.asarray(within & (reads.mapq == 0) & (lengths(reads) >= settings.short_read))


def _are_only_tails(hits: pd.DataFrame, clips: list[str]) -> Bools:
    """Hits of a clip's poly-A alone. That fits any other poly-A, and the rest of the clip belongs elsewhere."""
    found = []
    for query, start, end in hits[["query", "query_start", "query_end"]].to_numpy().tolist():
        partial = end - start < len(clips[query]) - LOOSE_END
        found.append(partial and end - start - tail_bases(clips[query][start:end]) < LOOSE_END)
    return np.array(found, bool)


def _own_hits(reads: pd.DataFrame) -> pd.DataFrame:
    hits = reads.assign(query=np.arange(len(reads)), query_start=0, query_end=body_lengths(reads), score=scores(reads))
    return store.build(HITS, hits[hits.contig >= 0])


def _near_best(sources: list[pd.DataFrame], genome: Genome, settings: MappingSettings) -> tuple[pd.DataFrame, int]:
    """Distinct hits within the margin of their query's best, and how many queries had too many.

    Of two hits at one place the earlier source's stands. A hit on an alternate contig yields to the primary assembly.
    """
    hits = store.concat(HITS, sources)
    hits["order"] = np.arange(len(hits))
    hits["diagonal"] = np.where(hits.reverse, hits.end + hits.query_start, hits.start - hits.query_start)
    hits = hits.sort_values(["query", "contig", "reverse", "diagonal"])
    step = hits[["query", "contig", "reverse", "diagonal"]].astype(np.int64).diff()
    hits["place"] = np.cumsum(step.drop(columns="diagonal").ne(0).any(axis=1) | (step.diagonal > SAME_PLACE))
    hits = hits.sort_values("order").drop_duplicates("place")

    hits = hits[hits.score >= hits.groupby("query").score.transform("max") - settings.score_margin]
    primary = pd.Series(genome.primary[hits.contig], hits.index)
    hits = hits[primary | ~primary.groupby(hits["query"]).transform("any")]
    hits = hits.sort_values(["query", "score", "order"], ascending=[True, False, True])
    rank = hits.groupby("query").cumcount()
    return store.build(HITS, hits[rank < settings.max_hits]), int((rank == settings.max_hits).sum())
