"""Read the header of a BAM or CRAM file as leniently as samtools does.

pysam's own parser stops at a trailing tab, a field with no colon, a second @HD line, an unknown or bare line and
text that is not UTF-8. At some of these htslib will not even look up a contig. None of them harms the reads.
"""

import codecs
import os
from functools import cached_property
from pathlib import Path

import pysam

LATIN_1_FALLBACK = "varhound.latin-1"


class LenientFile(pysam.AlignmentFile):
    """Looks contigs up in the file's own list, and so never makes htslib parse the header's text."""

    @cached_property
    def _contig_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.references)}

    def get_tid(self, reference: str) -> int:
        return self._contig_numbers.get(reference, -1)


def allow_latin_1() -> None:
    """From here on, pysam reads as Latin-1 what is not UTF-8: in headers, and alike in the names and tags of reads."""
    codecs.register_error(LATIN_1_FALLBACK, _as_latin_1)
    pysam.set_encoding_error_handler(LATIN_1_FALLBACK)


def header_lines(file: pysam.AlignmentFile, kind: str) -> list[dict[str, str]]:
    """The fields of each line of one kind, such as "@SQ". What is not a field is passed over."""
    allow_latin_1()
    found = []
    for line in str(file.header).split("\n"):
        start, *fields = line.replace("\r", "").split("\t")
        if start == kind:
            found.append({field[:2]: field[3:] for field in fields if field[2:3] == ":"})
    return found


def read_groups(file: pysam.AlignmentFile) -> dict[str, str]:
    """From each read group's ID to its library: its LB, or the ID where it has none."""
    groups = [group for group in header_lines(file, "@RG") if "ID" in group]
    return {group["ID"]: group.get("LB") or group["ID"] for group in groups}


def htslib_parses(file: pysam.AlignmentFile) -> bool:
    """`samtools sort` rewrites the header, and fails on one that does not parse."""
    try:
        file.header.get_tid(file.references[0])
    except ValueError:
        return False
    return True


def write_tidy_copy(file: pysam.AlignmentFile, out: Path) -> Path:
    """Copy a BAM's compressed blocks as they are, under a header of only its contigs and read groups."""
    contigs = [f"@SQ\tSN:{name}\tLN:{length}\n" for name, length in zip(file.references, file.lengths, strict=True)]
    groups = [f"@RG\tID:{group}\tLB:{library}\n" for group, library in read_groups(file).items()]
    header = out.with_suffix(".sam")
    header.write_text("".join(contigs + groups), encoding="utf-8")
    pysam.cat("--no-PG", "-h", str(header), "-o", str(out), os.fsdecode(file.filename))
    return out


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("latin-1"), error.end
