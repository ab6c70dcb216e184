"""Write a file and its index so that both are whole or absent.

The index always has its usual name (.tbi or .bai), so that a rule can declare it before the reference is read.
Those formats stop at 512 Mb. Past that it holds a CSI index, which htslib knows by its content, and `.csi` links to it.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pysam

from varhound.core.atomic import atomic
from varhound.formats.alignments import BAI_REACH


@contextmanager
def indexed(
    path: Path, suffix: str, lengths: Iterable[int], build: Callable[[Path, Path, bool], object]
) -> Iterator[Path]:
    """Yield a scratch path. Once it is written, `build(scratch, index, csi)` indexes it."""
    index, link = path.with_name(path.name + suffix), path.with_name(path.name + ".csi")
    csi = max(lengths, default=0) >= BAI_REACH
    with atomic(path) as scratch, atomic(index) as scratch_index:
        yield scratch
        build(scratch, scratch_index, csi)
        link.unlink(missing_ok=True)
        if csi:
            link.symlink_to(index.name)


def index_bam(bam: Path, index: Path, csi: bool) -> None:
    pysam.index("-c" if csi else "-b", str(bam), str(index))
