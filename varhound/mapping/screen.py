"""Stage 1: find the ends that hit chrN.

Unlike the paper's, this stage drops nothing, since the other variant types need the pairs that miss chrN.
What it finds spares stage 3 from listing the countless reference hits of an element.
"""

from pathlib import Path

from varhound import store
from varhound.mapping.mappers import FOR_READS, ElementMapper
from varhound.reference.chrn import ChrN
from varhound.scan.reads import bodies, lengths
from varhound.settings import MappingSettings
from varhound.tables import HITS, READS


def screen(reads: Path, chrn: ChrN, out: Path, settings: MappingSettings, threads: int) -> None:
    table = store.read(READS, reads)
    hits = ElementMapper(chrn, settings, threads, FOR_READS).best(bodies(table), lengths(table))
    store.write(HITS, hits, out, fragments=table.fragment.iloc[hits["query"]].nunique())
