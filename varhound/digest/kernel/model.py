"""What the pass takes and gives, and the thresholds that both of its versions use."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varhound.core.arrays import Ints
from varhound.core.settings import ScanSettings
from varhound.core.tables import FLAG, INT, READS, SHORT, Table
from varhound.digest.scan.blocks import Block
from varhound.digest.scan.statistics import Library
from varhound.formats.alignments import Alignments
from varhound.reference.genome import Genome

TELLING_DIFFERENCES = 2  # one difference is a SNP or an error; more may be the start of another allele
SURE_MAPQ = 10
TRUSTED_QUALITY = 40  # what a kept read has at a trusted base; the others have 0
PILE_WINDOW = 1000
DEEPEST = 1500  # deeper windows are thinned to this, which still shows an allele in 1% of the reads
MOST_BASES = DEEPEST * PILE_WINDOW

# The ordinary fragments. `start` and `span` run from the left read's first aligned base to the right read's last.
# The lengths count aligned bases, and a read with no mate is a left one. `sure`: mapped with at least SURE_MAPQ.
FRAGMENTS = Table(
    "fragments",
    1,
    {
        "contig": INT,
        "start": INT,
        "span": INT,
        "left_length": INT,
        "right_length": INT,
        "library": SHORT,
        "outward": FLAG,
        "left_sure": FLAG,
        "right_sure": FLAG,
    },
)

# `position` is that of the read's record, which an unmapped read has too.
ODD_NUMBERS = ["position", *(name for name in READS.columns if name not in ("fragment", "name", "sequence"))]


@dataclass(frozen=True)
class Lane:
    """One file of a sample's reads."""

    alignments: Alignments
    library_of_group: dict[str, int]  # from a read group's ID to its row of LIBRARIES
    default_library: int  # for reads of no group, or of an unknown one
    name_prefix: str  # put before each read's name, where lanes share names

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Turn a failure to read into the UserError that names this file."""
        try:
            yield
        except OSError:
            with self.alignments.reading():
                raise


@dataclass(frozen=True)
class Scanned:
    """One block, of all lanes together."""

    block: Block
    fragments: pd.DataFrame  # FRAGMENTS, sorted by start
    odd: pd.DataFrame  # READS
    depth: np.ndarray  # DEPTH, before any thinning
    reads: int  # usable ones, before any thinning
    pileups: list[Block]  # the windows that were thinned


@dataclass(frozen=True)
class Sample:
    """All that the pass reads."""

    lanes: Sequence[Lane]
    libraries: Sequence[Library]
    genome: Genome
    settings: ScanSettings

    @property
    def read_length(self) -> float:
        return sum(library.read_length * library.share for library in self.libraries)


@dataclass(frozen=True)
class OddReads:
    """Rows of READS, in no order."""

    numbers: NDArray[np.int32]  # a column for each of ODD_NUMBERS
    names: list[str]
    sequences: list[str]


@dataclass(frozen=True)
class Sifted:
    """A block's reads, told apart. Where a window holds over MOST_BASES and no shares were given, only counted."""

    middles: Ints  # per bin of DEPTH, the reads whose middle lies there
    bases: Ints  # per PILE_WINDOW, of the fragments that start there
    fragments: NDArray[np.int32]  # rows of FRAGMENTS, sorted
    odd: OddReads
    kept: bytes  # sorted, in the form that the same version's writer takes
