"""Bring the reads that an aligner put on an alternate haplotype back to the primary assembly.

Where the alternate contig holds a variant, the variant's reads look ordinary there, and only look odd here.
"""

import numpy as np
import pandas as pd

from varhound.align.mappers import Mapper
from varhound.core import store
from varhound.core.arrays import Bools
from varhound.core.dna import reverse_complement
from varhound.core.tables import READS
from varhound.reference.genome import Genome


def onto_primary(reads: pd.DataFrame, genome: Genome, mapper: Mapper) -> tuple[pd.DataFrame, Bools]:
    """The reads, and which of them now have another aligned part. One with no primary hit becomes unmapped."""
    reshaped = np.zeros(len(reads), bool)
    away = np.flatnonzero((reads.contig >= 0) & genome.alternate[reads.contig])
    if not len(away):
        return reads, reshaped
    columns = {name: reads[name].to_numpy().copy() for name in READS.columns}
    settings = mapper.settings
    hits = mapper.of_pieces(columns["sequence"][away].tolist())
    hits = hits.sort_values(["query", "score", "contig", "start"], ascending=[True, False, True, True])
    near_best = hits[hits.score >= hits.groupby("query").score.transform("max") - settings.score_margin]
    unique = np.bincount(near_best["query"], minlength=len(away)) == 1

    for name, value in {"contig": -1, "start": 0, "end": 0, "left_clip": 0, "right_clip": 0, "edits": 0}.items():
        columns[name][away] = value
    columns["mapq"][away] = settings.unique_mapq * unique
    best = hits.drop_duplicates("query")
    rows = away[best["query"]]
    clips = best.query_start, np.fromiter(map(len, columns["sequence"][rows]), np.int64) - best.query_end
    columns["left_clip"][rows], columns["right_clip"][rows] = np.where(best.reverse, clips[::-1], clips)
    for name in ("contig", "start", "end", "edits"):
        columns[name][rows] = best[name]
    turned = rows[best.reverse.to_numpy()]
    columns["reverse"][turned] ^= True
    columns["sequence"][turned] = [reverse_complement(bases) for bases in columns["sequence"][turned]]
    for name in ("left_clip", "right_clip"):
        reshaped |= columns[name] != reads[name].to_numpy()
    return store.build(READS, columns), reshaped
