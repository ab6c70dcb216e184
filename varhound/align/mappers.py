"""The two all-hits mappers behind one call, for the reference and for chrN.

Both give a HITS table whose `query` is an index into the sequences. bowtie is exact and end to end, which
suits short reads; mappy also finds gapped and partial hits. A clip always goes to mappy, since part of it
may belong elsewhere.
"""

import logging
import tempfile
import time
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import mappy
import numpy as np
import pandas as pd

from varhound.align.bowtie import bowtie_hits
from varhound.align.scores import MISMATCH_COST, gap_edits
from varhound.core import store
from varhound.core.arrays import Ints, expand
from varhound.core.dna import tail_bases
from varhound.core.parallel import ordered_map
from varhound.core.settings import MappingSettings
from varhound.core.tables import HITS
from varhound.reference.chrn import ChrN
from varhound.reference.genome import Genome
from varhound.reference.indexes import mappy_index

log = logging.getLogger(__name__)
BATCH = 2000


class Search(NamedTuple):
    """How hard mappy looks on chrN: one seed per `window` words, and so many `secondary` hits."""

    window: int
    secondary: int


# A read hits every subfamily, and only its family matters. A junction must see both terminal repeats of an LTR element.
FOR_READS, FOR_CLIPS, FOR_JUNCTIONS = Search(7, 0), Search(4, 1), Search(4, 6)


class Hit(NamedTuple):
    """One row of HITS."""

    query: int
    contig: int
    start: int
    end: int
    reverse: bool
    query_start: int
    query_end: int
    edits: int
    score: int


class Mapper:
    """Lists the hits of sequences on one FASTA file."""

    def __init__(self, fasta: Path, contigs: Mapping[str, int] | None, settings: MappingSettings, threads: int) -> None:
        self.fasta, self.contigs, self.settings, self.threads = fasta, contigs or {}, settings, threads
        self.most = settings.max_hits

    @cached_property
    def aligner(self) -> Any:
        index, started = mappy_index(self.fasta), time.process_time()
        aligner = mappy.Aligner(str(index), preset="sr", best_n=self.most, min_cnt=1, min_chain_score=19)
        log.info("loaded the index in %.1f CPU s", time.process_time() - started)
        return aligner

    def of_reads(self, sequences: Sequence[str], read_lengths: np.ndarray) -> pd.DataFrame:
        """`read_lengths` are those of all the unit's odd reads."""
        if len(sequences) and self.settings.uses_bowtie(float(np.median(read_lengths))):
            return store.build(HITS, self._by_bowtie(sequences))
        return self.of_pieces(sequences)

    def of_pieces(self, sequences: Sequence[str]) -> pd.DataFrame:
        """Equal sequences, as a repeat's reads often are, are mapped once."""
        if not sequences:
            return store.from_rows(HITS, [])
        own_row, distinct = pd.factorize(np.array([bases.upper() for bases in sequences], object))
        aligner = self.aligner

        def batch(first: int) -> Ints:
            find = partial(aligner.map, buf=mappy.ThreadBuffer())
            queries = enumerate(distinct[first : first + BATCH].tolist(), first)
            rows = [self._row(query, hit) for query, bases in queries for hit in find(bases)]
            return np.array(rows, np.int64).reshape(-1, len(Hit._fields))

        rows = np.concatenate(list(ordered_map(batch, range(0, len(distinct), BATCH), self.threads)))
        bounds = np.searchsorted(rows[:, 0], np.arange(len(distinct) + 1))
        query, row = expand(bounds[own_row], bounds[own_row + 1])
        return store.build(HITS, dict(zip(Hit._fields, rows[row].T, strict=True)) | {"query": query})

    def _row(self, query: int, hit: Any) -> tuple[int, ...]:
        """The fields of a Hit."""
        edits, first, last = hit.NM, hit.q_st, hit.q_en
        for length, is_gap in hit.cigar:
            if is_gap:
                edits += gap_edits(length) - length
        score = last - first - MISMATCH_COST * edits
        return query, self.contigs.get(hit.ctg, 0), hit.r_st, hit.r_en, hit.strand < 0, first, last, edits, score

    def _by_bowtie(self, sequences: Sequence[str]) -> pd.DataFrame:
        with tempfile.TemporaryDirectory() as scratch:
            hits = bowtie_hits(
                sequences, self.fasta, self.settings.mismatches, self.most + 1, self.threads, Path(scratch)
            )
        size = hits.end - hits.start
        contig = hits.contig.map(lambda name: self.contigs.get(name, 0))
        return hits.assign(contig=contig, query_start=0, query_end=size, score=size - MISMATCH_COST * hits.edits)


def reference_mapper(genome: Genome, settings: MappingSettings, threads: int) -> Mapper:
    return Mapper(genome.path, genome.index, settings, threads)


class ElementMapper(Mapper):
    """Hits on chrN, as positions within a consensus: the best one per family."""

    def __init__(self, chrn: ChrN, settings: MappingSettings, threads: int, search: Search = FOR_CLIPS) -> None:
        super().__init__(chrn.path, None, settings, threads)
        self.chrn, self.search, self.most = chrn, search, max(search.secondary, 1)

    @cached_property
    def aligner(self) -> Any:
        options = {"k": 13, "w": self.search.window, "min_cnt": 1, "min_chain_score": 16, "min_dp_score": 30}
        return mappy.Aligner(str(self.fasta), preset="sr", best_n=self.search.secondary, **options)

    def best(self, sequences: Sequence[str], read_lengths: np.ndarray | None = None) -> pd.DataFrame:
        """Give `read_lengths` for reads, and none for clips."""
        if not self.chrn.names:
            return store.from_rows(HITS, [])
        hits = self.of_pieces(sequences) if read_lengths is None else self.of_reads(sequences, read_lengths)
        hits = hits[self._is_close(hits)]
        element, start, end = self._within(hits.start.to_numpy(np.int64), hits.end.to_numpy(np.int64))
        family = np.array(self.chrn.families, object)[element]
        hits = hits.assign(contig=element, start=start, end=end, family=family)
        hits = hits.sort_values(["query", "score", "contig", "start"], ascending=[True, False, True, True])
        return store.build(HITS, hits.drop_duplicates(["query", "family"]))

    def of_one(self, sequence: str) -> list[Hit]:
        """One sequence's hits, best first."""
        found = []
        hits = [Hit._make(self._row(0, hit)) for hit in self.aligner.map(sequence)] if sequence else []
        for hit in filter(self._is_close, hits):
            element, start, end = (
                int(column[0]) for column in self._within(np.array([hit.start]), np.array([hit.end]))
            )
            found.append(hit._replace(contig=element, start=start, end=end))
        return sorted(found, key=lambda hit: -hit.score)

    def _within(self, start: Ints, end: Ints) -> tuple[Ints, Ints, Ints]:
        """A hit may run a few bases into the N around its consensus, so its middle tells which that is."""
        middle = (start + end) // 2
        element, offset = self.chrn.locate(middle)
        return element, np.maximum(start - middle + offset, 0), end - middle + offset

    def _is_close(self, hits: Any) -> Any:
        """For one hit or a table of them."""
        identity = 1 - hits.edits / (hits.query_end - hits.query_start)
        return (identity >= self.settings.element_identity) & (hits.score >= self.settings.min_piece)


def without_reference(element_hits: pd.DataFrame, sequences: Sequence[str]) -> np.ndarray:
    """The score that each sequence gets from a consensus and a poly-A tail alone."""
    tails = np.fromiter(map(tail_bases, sequences), np.int64, len(sequences))
    return np.asarray(best_scores(element_hits, len(sequences)) + tails)


def best_scores(hits: pd.DataFrame, queries: int) -> np.ndarray:
    """Each query's best score, or 0."""
    best = np.zeros(queries, np.int64)
    np.maximum.at(best, hits["query"].to_numpy(), hits.score.to_numpy(np.int64))
    return best
