"""Match the contigs that an annotation or DIVET file names with those of the reference.

Contigs that the reference lacks are left out, since annotation often covers more than was aligned to. `chr1` against
`1` is a sign of another assembly, and is refused. Names are translated only where another assembly would show: in a
VCF, by its lengths and its REF bases, and in genes that state their contigs' lengths.
"""

from collections.abc import Collection, Mapping
from pathlib import Path

from varhound.core.errors import refuse
from varhound.formats.spelling import listing

REMEDY = "Use a file made for this reference, or rename its contigs."
MITOCHONDRION = ("chrM", "chrMT", "M", "MT")


def unknown_contigs(path: Path, named: Collection[str], reference: Collection[str], whole: bool) -> list[str]:
    """Those of `named` that the reference lacks. `whole` says that they come from all of the file."""
    unknown = [name for name in named if name not in reference]
    unused = {_bare(name): name for name in reference if name not in named} if unknown else {}
    if renamed := [name for name in unknown if _bare(name) in unused]:
        theirs = listing((unused[_bare(name)] for name in renamed), 3)
        raise refuse(path, f"has the contigs {listing(renamed, 3)} where the reference has {theirs}", REMEDY)
    if whole and unknown and len(unknown) == len(named):
        cause = (
            f"shares no contig with the reference: it has {listing(unknown, 3)}, the reference {listing(reference, 3)}"
        )
        raise refuse(path, cause, REMEDY)
    return unknown


def other_names(reference: Mapping[str, int], stated: Mapping[str, int]) -> dict[str, str]:
    """The reference's contigs under the names with or without `chr`, unless a file states another length for those."""
    others: dict[str, str] = {}
    for name, length in reference.items():
        free = [other for other in spellings(name) if other not in reference]
        others |= {other: name for other in free if stated.get(other, length) == length}
    return others


def spellings(name: str) -> tuple[str, ...]:
    bare = name.removeprefix("chr")
    return MITOCHONDRION if name in MITOCHONDRION else (bare, f"chr{bare}")


def _bare(name: str) -> str:
    return name.casefold().removeprefix("chr")
