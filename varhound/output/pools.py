"""Write pools.tsv: a row for each PASS call, with each pool's frequency and its 95% interval."""

from pathlib import Path

import numpy as np

from varhound.core.atomic import atomic
from varhound.output.callset import CallSet
from varhound.output.cells import cell
from varhound.output.tsv import COLUMNS, Line

SITE_COLUMNS = ("id", "contig", "position", "end", "type", "length", "family", "strand", "genes")
MEASURES = {"frequency": "vaf", "low": "vaf_low", "high": "vaf_high"}


def write_pools(callset: CallSet, pools: list[int], out: Path) -> None:
    """`pools` are the samples' numbers. A frequency is empty where no fragment tells it."""
    names = [callset.cohort.samples[pool].name for pool in pools]
    titles = [*SITE_COLUMNS, *(f"{measure}:{name}" for name in names for measure in MEASURES)]
    with atomic(out) as scratch, scratch.open("w", encoding="utf-8") as table:
        print(*map(cell, titles), sep="\t", file=table)
        for block in callset.blocks(MEASURES.values(), np.flatnonzero(callset.passed)):
            for place, call in enumerate(block.calls):
                site = [COLUMNS[name](call, Line(block, place)) for name in SITE_COLUMNS]
                measured = [block[column][place, pool].item() for pool in pools for column in MEASURES.values()]
                rounded = [None if np.isnan(value) else round(value, 3) for value in measured]
                print(*map(cell, site + rounded), sep="\t", file=table)
