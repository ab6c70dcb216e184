"""Compare the contigs of an alignment file with those of the reference.

Contigs that only one side has are left out, with a warning. A sign that the reads were aligned to another
reference is a refusal: other lengths, other checksums, or the same chromosomes under other names.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from varhound.core.errors import Problem
from varhound.formats.spelling import listing, quoted

SAME_REFERENCE = "Set `reference` to the FASTA that the reads were aligned to."
SHOWN = 3
MOST_RENAMED = 0.01  # bases in contigs that are named otherwise, against those in contigs that are named alike
# The names that SAM and VCF allow, but for a leading `#`, which makes a record look like a header.
PORTABLE_NAME = re.compile(r"(?![*=#])[0-9A-Za-z!#$%&*+./:;=?@^_|~-]+")


def contig_problems(path: Path, theirs: Mapping[str, int], ours: Mapping[str, int] | None) -> list[Problem]:
    """`theirs` and `ours` are the lengths in the file and in the reference, if known."""
    if not theirs:
        return [Problem(path, "is not aligned: it names no contig", "Align it, or give its reads as FASTQ.")]
    if ours is None:
        return []
    shared = [name for name in theirs if name in ours]
    if unequal := [name for name in shared if theirs[name] != ours[name]]:
        both = (f"{name} has {theirs[name]:,} bases here and {ours[name]:,} in the reference" for name in unequal)
        return [Problem(path, f"was aligned to another reference: {listing(both, SHOWN)}", SAME_REFERENCE)]
    unused = {_bare(name): name for name in ours if name not in theirs}
    renamed = [name for name in theirs if name not in ours and _bare(name) in unused]
    renamed_bases = sum(theirs[name] for name in renamed)
    shared_bases = sum(theirs[name] for name in shared)
    if renamed_bases < MOST_RENAMED * shared_bases:
        return []
    here, there = renamed or theirs, [unused[_bare(name)] for name in renamed] or ours
    cause = f"names its contigs {listing(here, SHOWN)}, but the reference names them {listing(there, SHOWN)}"
    return [Problem(path, cause, f"{SAME_REFERENCE} Or rename the contigs, with `samtools reheader`.")]


def checksum_problems(path: Path, theirs: Mapping[str, str], ours: Mapping[str, str]) -> list[Problem]:
    unequal = [name for name in theirs if name in ours and theirs[name] != ours[name]]
    both = (f"{name} has MD5 {theirs[name]} here and {ours[name]} in the reference" for name in unequal)
    cause = f"is a CRAM of another reference: {listing(both, SHOWN)}"
    return [Problem(path, cause, SAME_REFERENCE)] if unequal else []


def contig_warnings(path: Path, theirs: Mapping[str, int], ours: Mapping[str, int]) -> list[str]:
    warnings = []
    if extra := [name for name in theirs if name not in ours]:
        warnings.append(f"{path}: the reference lacks {listing(extra, SHOWN)}. Only the shared contigs are used.")
    if missing := [name for name in ours if name not in theirs]:
        warnings.append(f"{path}: lacks the reference's {listing(missing, SHOWN)}. Only the shared contigs are used.")
    return warnings


def name_warnings(reference: str, names: Iterable[str]) -> list[str]:
    """Calls on such contigs are made and written, but other programs stumble over them."""
    odd = [name for name in names if not PORTABLE_NAME.fullmatch(name)]
    remark = "VCF does not allow such names, so other programs may misread or skip the calls there"
    return [f"{reference}: has the contigs {listing(map(quoted, odd), SHOWN)}. {remark}."] if odd else []


def _bare(name: str) -> str:
    return name.lower().removeprefix("chr")
