"""Stage 1: find the ends that hit chrN.

Unlike the paper's, this stage drops nothing, since the other variant types need the pairs that miss chrN.
What it finds spares stage 3 from listing the countless reference hits of an element.
"""

from pathlib import Path

from varhound.align.mappers import FOR_READS, ElementMapper
from varhound.core import store
from varhound.core.settings import MappingSettings
from varhound.core.tables import HITS, READS
from varhound.digest.scan.reads import bodies, lengths
from varhound.reference.chrn import ChrN


def screen(reads: Path, chrn: ChrN, out: Path, settings: MappingSettings, threads: int) -> None:
    table = store.read(READS, reads)
    hits = ElementMapper(chrn, settings, threads, FOR_READS).best(bodies(table), lengths(table))
    store.write(HITS, hits, out, fragments=table.fragment.iloc[hits["query"]].nunique())
