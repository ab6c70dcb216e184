"""The reference's young copies of elements: those that some samples may lack."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mappy
import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.tables import REFERENCE_ELEMENTS
from varhound.formats.repeat_annotation import read_annotated
from varhound.reference.chrn import ChrN
from varhound.reference.genome import Genome
from varhound.reference.library import clean_name

YOUNG = 0.07  # the divergence from its consensus up to which a copy may have moved since its population's ancestor
SHORTEST_COPY = 100
STRETCH = 200_000  # of the genome, that is mapped at a time
GAP_BASES = 200  # the longest gap within a copy

Copy = tuple[int, int, int, int, str, str]  # a row of REFERENCE_ELEMENTS


def find_reference_elements(genome: Path, chrn: ChrN, repeats: Path | None, out: Path) -> None:
    reference = Genome(genome)
    copies = annotated_copies(repeats, chrn, reference) if repeats else young_copies(chrn, reference)
    store.write(REFERENCE_ELEMENTS, copies, out)


def young_copies(chrn: ChrN, genome: Genome) -> pd.DataFrame:
    """The genome is mapped to the library, so that it needs no index of its own."""
    if not chrn.names:
        return _table([])
    aligner, longest, copies = _aligner(chrn), max(map(len, chrn.sequences)), []
    for contig in np.flatnonzero(genome.primary).tolist():
        for start in range(0, int(genome.lengths[contig]), STRETCH):
            first, last = max(start - longest, 0), min(start + STRETCH + longest, int(genome.lengths[contig]))
            for hit in filter(_is_young, aligner.map(genome.fetch(contig, first, last))):
                if start <= first + hit.q_st < start + STRETCH:
                    copies.append((contig, first + hit.q_st, first + hit.q_en, hit.strand, *_names(hit, chrn)))
    return _table(copies)


def annotated_copies(repeats: Path, chrn: ChrN, genome: Genome) -> pd.DataFrame:
    """A BED file tells no age. Then a copy counts as young unless the library shows it to be old."""
    aligner = _aligner(chrn) if chrn.names else None

    def young() -> Iterator[Copy]:
        for row in read_annotated(repeats, genome.index):
            if row.end - row.start < SHORTEST_COPY or not row.is_mobile or (row.divergence or 0) > YOUNG:
                continue
            hits = aligner.map(genome.fetch(row.contig, row.start, row.end)) if aligner else ()
            hit = next(iter(hits), None)
            if row.divergence is None and hit and not _is_young(hit):
                continue
            family, name = _names(hit, chrn) if hit else (clean_name(row.name),) * 2
            yield row.contig, row.start, row.end, row.strand or (hit.strand if hit else 0), family, row.name or name

    return _table(list(young()))


def _aligner(chrn: ChrN) -> Any:
    return mappy.Aligner(str(chrn.path), preset="map-ont", best_n=1, bw=GAP_BASES, bw_long=GAP_BASES, min_dp_score=60)


def _is_young(hit: Any) -> bool:
    """A gap counts as one difference, whatever its length. What lies opposite a run of N counts as none."""
    gaps = [length for length, operation in hit.cigar if operation]
    aligned = hit.blen - sum(gaps)
    differences = aligned - hit.mlen + len(gaps)
    return bool(hit.is_primary and aligned >= SHORTEST_COPY and differences <= YOUNG * aligned)


def _names(hit: Any, chrn: ChrN) -> tuple[str, str]:
    row = int(chrn.locate(np.array([(hit.r_st + hit.r_en) // 2]))[0][0])
    return chrn.families[row], chrn.names[row]


def _table(copies: list[Copy]) -> pd.DataFrame:
    return store.from_rows(REFERENCE_ELEMENTS, sorted(copies))
