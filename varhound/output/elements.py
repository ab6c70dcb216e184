"""Write what students of elements compare: reference_elements.tsv, and each sample's insertions as a BED file."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.alleles.rearrangements import WHOLE_ELEMENT
from varhound.alleles.reference_copies import overlaps
from varhound.core import store
from varhound.core.arrays import Floats
from varhound.core.atomic import atomic
from varhound.core.tables import REFERENCE_ELEMENTS
from varhound.depth.measures import track_of
from varhound.digest.folder import Digest
from varhound.formats.ploidy import Ploidy
from varhound.output.callset import Call, CallSet
from varhound.output.cells import cell
from varhound.output.records import STRANDS
from varhound.output.tsv import SAMPLE_PREFIX, STRAND_WORDS

FLANK = 500  # beside a copy, where its absence would leave its reads
LEAST_DEPTH = 6  # there; with less, a missing copy may go unseen
NOT_CARRIED = -1  # in place of a VAF, where NaN is a carrier's unknown one


def write_reference_elements(table: Path, callset: CallSet, digests: list[Digest], ploidy: Ploidy, out: Path) -> None:
    """A sample has a copy on each haplotype that no PASS deletion takes it from. A pool has its frequency instead."""
    copies, samples = store.read(REFERENCE_ELEMENTS, table), callset.cohort.samples
    contig, start = copies.contig.to_numpy(np.int64), copies.start.to_numpy(np.int64)
    is_pool = np.array([ploidy.is_pool(sample) for sample in samples])
    present = ploidy.of(contig, start, samples).astype(np.float32)
    present[:, is_pool] /= 2
    is_known = _is_covered(copies, callset, digests) | (present == 0)
    deletions: list[list[str]] = [[] for _ in range(len(copies))]
    for copy, name, lost in _losses(copies, callset, is_pool):
        deletions[copy].append(name)
        present[copy] = np.where(present[copy] == 0, 0, np.maximum(present[copy] - lost, 0))
        is_known[copy] |= np.isfinite(lost)
    present[~is_known] = np.nan

    titles = ["contig", "start", "end", "strand", "family", "name", "deletion"]
    titles += [SAMPLE_PREFIX + sample.name for sample in samples]
    with atomic(out) as scratch, scratch.open("w", encoding="utf-8") as file:
        print(*map(cell, titles), sep="\t", file=file)
        for number, (own, first, last, strand, family, name) in enumerate(copies.itertuples(index=False)):
            place = [callset.genome.names[own], first + 1, last, STRAND_WORDS[strand]]
            described = [*place, family, name, ",".join(deletions[number])]
            counts = map(_count_cell, present[number].tolist())
            print(*map(cell, described), *counts, sep="\t", file=file)


def _count_cell(copies: float) -> str:
    return "" if math.isnan(copies) else f"{round(copies, 3):g}"


def _is_covered(copies: pd.DataFrame, callset: CallSet, digests: list[Digest]) -> np.ndarray:
    """[copies, samples]: either flank has the reads that would show the copy's absence."""
    contig, start, end = (copies[name].to_numpy(np.int64) for name in ("contig", "start", "end"))
    depth = np.zeros((len(copies), len(callset.cohort.samples)), np.float32)
    for digest, sample in zip(digests, callset.cohort.unit_samples, strict=True):
        if digest.depth and len(copies):
            track = track_of(digest, callset.genome)
            before, _ = track.within_and_around(contig, start - FLANK, start)
            after, _ = track.within_and_around(contig, end, end + FLANK)
            depth[:, sample] += np.maximum(before, after)
    return depth >= LEAST_DEPTH


def _losses(copies: pd.DataFrame, callset: CallSet, is_pool: np.ndarray) -> Iterator[tuple[int, str, Floats]]:
    """Each copy with each deletion that takes it, and what every sample loses by that, or NaN."""
    calls = callset.table
    rows = np.flatnonzero(callset.passed & (calls["type"] == "DEL"))
    met = overlaps(calls.iloc[rows], copies)
    lengths = (copies.end - copies.start).to_numpy()
    met = met[met.shared >= WHOLE_ELEMENT * lengths[met["copy"]]]
    taken = met.groupby(rows[met.span])["copy"].agg(list)
    for block, genotypes in callset.matrices(["copies", "partial", "vaf"], taken.index.to_numpy(np.int64)):
        is_unknown = (genotypes["copies"] < 0) | genotypes["partial"]
        counted = np.where(is_unknown, np.nan, genotypes["copies"])
        lost = np.where(is_pool & (counted > 0), genotypes["vaf"], counted)
        for row, own in zip(block.tolist(), lost, strict=True):
            yield from ((copy, calls["id"].iloc[row], own) for copy in taken[row])


def write_insertions(callset: CallSet, outs: list[Path]) -> None:
    """One file for each sample, in McClintock's form: the interval is the target site duplication, or one base."""
    rows = np.flatnonzero(callset.passed & _is_element(callset.columns("type", "family")))
    calls = [
        (_place(call, callset), call.family, _evidence(call), STRANDS[call.strand]) for call in callset.calls(rows)
    ]
    shares = np.zeros((len(rows), len(outs)), np.float16)
    for block, genotypes in callset.matrices(["copies", "vaf"], rows):
        shares[np.searchsorted(rows, block)] = np.where(genotypes["copies"] > 0, genotypes["vaf"], NOT_CARRIED)
    for number, (sample, out) in enumerate(zip(callset.cohort.samples, outs, strict=True)):
        name = "_".join(sample.name.replace("|", "_").split())
        with atomic(out) as scratch, scratch.open("w", encoding="utf-8") as bed:
            carried = np.flatnonzero(shares[:, number] != NOT_CARRIED)
            for count, row in enumerate(carried.tolist(), 1):
                place, family, evidence, strand = calls[row]
                share = float(shares[row, number])
                frequency = "NA" if math.isnan(share) else f"{share:.2f}"
                label = f"{family or 'unknown'}|non-reference|{frequency}|{name}|varhound|{evidence}|{count}"
                print(place, label, 0, strand, sep="\t", file=bed)


def _is_element(calls: pd.DataFrame) -> np.ndarray:
    kind, has_family = calls["type"], calls["family"] != ""
    return np.asarray((kind == "MEI") | (kind.isin(["INS", "COPY"]) & has_family))


def _place(call: Call, callset: CallSet) -> str:
    return f"{callset.genome.names[call.contig]}\t{call.start}\t{call.start + max(len(call.tsd), 1)}"


def _evidence(call: Call) -> str:
    """Split reads, or read pairs."""
    return "sr" if call.precise else "rp"
