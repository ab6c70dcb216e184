"""Stage 1: find the ends that hit chrN.

Unlike the paper's, this stage drops nothing, since the other variant types need the pairs that miss chrN.
What it finds spares stage 3 from listing the countless reference hits of an element.
"""

import pandas as pd

from varhound.align.mappers import ElementMapper
from varhound.digest.scan.reads import bodies, hits_by_library
from varhound.digest.scan.statistics import Libraries


def screen(reads: pd.DataFrame, libraries: Libraries, mapper: ElementMapper) -> pd.DataFrame:
    """The HITS of the reads' aligned parts on chrN."""
    return hits_by_library(mapper.best, bodies(reads), reads.library.to_numpy(), libraries, mapper.settings)
