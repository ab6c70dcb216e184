"""The header and the fixed columns of a VCF, plain or compressed.

The text is parsed directly, so that the samples' columns cost nothing and a file of any other kind is refused in our
own words.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path

from varhound.core.errors import refuse
from varhound.formats import limits
from varhound.formats.compression import COPY_AGAIN, blocks
from varhound.formats.text import place

FIXED_COLUMNS = 8
GIVE_VCF = "Give a VCF, plain or compressed. `bcftools view` makes one from a BCF."

Records = Iterator[tuple[int, list[str]]]


def open_vcf(vcf: Path, with_samples: bool = False) -> tuple[list[str], Records]:
    """The header, and then each record's line number and as many of the fixed columns as it has.

    `with_samples` adds the rest of the line as one more.
    """
    lines = enumerate(vcf_lines(vcf), 1)
    header, line = [], ""
    for _, line in lines:
        if not line.startswith("##"):
            break
        header.append(line)
    if not any(line.startswith("##fileformat=VCF") for line in header):
        raise refuse(vcf, "is not a VCF", GIVE_VCF)
    titles = line.rstrip("\n").split("\t")
    if titles[0] != "#CHROM" or not line.endswith("\n"):
        raise refuse(vcf, "is cut short: it has no whole #CHROM line", COPY_AGAIN)
    return header, _records(vcf, lines, len(titles), FIXED_COLUMNS + with_samples)


def info_of(columns: list[str]) -> dict[str, str]:
    """A flag's value is empty."""
    return {key: value for key, _, value in (item.partition("=") for item in columns[7].split(";"))}


def _records(vcf: Path, lines: Iterable[tuple[int, str]], width: int, kept: int) -> Records:
    for number, line in lines:
        if not line.strip():
            continue
        if not line.endswith("\n") and line.count("\t") + 1 < width:
            raise refuse(place(vcf, number), "is cut short", COPY_AGAIN)
        yield number, line.rstrip("\n").split("\t", FIXED_COLUMNS)[:kept]


def vcf_lines(vcf: Path) -> Iterator[str]:
    """Each line with its ending, which only the last may lack."""
    rest = b""
    for block in blocks(vcf):
        *lines, rest = (rest + block).split(b"\n")
        limits.LINE_LENGTH.require(vcf, len(rest))
        yield from (line.decode(errors="replace") + "\n" for line in lines)
    yield rest.decode(errors="replace")
