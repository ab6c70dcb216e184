"""The samples' own VCF of SNVs and indels. With an index, only the stretches that are asked for are read."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import pysam

from varhound.core.errors import raise_all, refuse
from varhound.formats.compression import COPY_AGAIN, first_bytes, is_bgzf, require_bgzf_end
from varhound.formats.contig_names import other_names
from varhound.formats.paths import file_problems
from varhound.formats.predictions import Predictions
from varhound.formats.vcf_text import FIXED_COLUMNS, open_vcf, vcf_lines

FIRST_SAMPLE = FIXED_COLUMNS + 1
ALLELE_SEPARATOR = re.compile("[/|]")


@dataclass(frozen=True)
class SmallRecord:
    """`columns` are the fixed ones and FORMAT, and last the samples' as one text."""

    contig: str  # as the reference names it
    start: int
    columns: list[str]

    @property
    def ref(self) -> str:
        return self.columns[3].upper()

    @property
    def alts(self) -> list[str]:
        return self.columns[4].upper().split(",")

    @property
    def passes(self) -> bool:
        return self.columns[6] in ("PASS", ".")

    def genotype(self, cell: str) -> tuple[list[str], int]:
        """The alleles in one sample's cell, and its GQ or -1."""
        values = dict(zip(self.columns[FIXED_COLUMNS].split(":"), cell.split(":"), strict=False))
        quality = values.get("GQ", "").partition(".")[0]
        return ALLELE_SEPARATOR.split(values.get("GT", ".")), int(quality) if quality.isdecimal() else -1


class SmallVariants:
    def __init__(self, path: Path, reference: Mapping[str, int]) -> None:
        """`reference` has the length of each contig."""
        raise_all(file_problems(path))
        require_bgzf_end(path)
        header, _ = open_vcf(path)
        titles = next(line for line in vcf_lines(path) if not line.startswith("##"))
        self.path, self.predictions = path, Predictions(header)
        self.samples = titles.rstrip("\n").split("\t")[FIRST_SAMPLE:]
        self.lengths = _stated_lengths(header)
        self.contigs = other_names(reference, self.lengths) | {name: name for name in reference}

    @property
    def index(self) -> Path | None:
        """One that is older than the file may be of other content."""
        beside = [Path(f"{self.path}.{suffix}") for suffix in ("tbi", "csi") if is_bgzf(first_bytes(self.path, 16))]
        written = int(self.path.stat().st_mtime)
        return next((index for index in beside if index.is_file() and index.stat().st_mtime >= written), None)

    def within(self, stretches: Iterable[tuple[str, int, int]]) -> Iterator[SmallRecord]:
        """The records that start in any of these stretches of the reference, each once."""
        edges = _edges(stretches)
        for line in self._fetched(edges) if self.index else vcf_lines(self.path):
            if line.startswith("#") or not line.strip():
                continue
            contig, start = self._place(line)
            if bisect_right(edges.get(contig, ()), start) % 2:
                yield self._record(contig, start, line)

    def head(self, count: int) -> Iterator[SmallRecord]:
        """The first records. A contig that the reference lacks has no name."""
        lines = (line for line in vcf_lines(self.path) if line.strip() and not line.startswith("#"))
        for _, line in zip(range(count), lines, strict=False):
            yield self._record(*self._place(line), line)

    def _place(self, line: str) -> tuple[str, int]:
        try:
            name, position, _ = line.split("\t", 2)
            return self.contigs.get(name, ""), int(position) - 1
        except ValueError as error:
            raise refuse(self.path, f"has a line that is no record: {line[:40]!r}", COPY_AGAIN) from error

    def _record(self, contig: str, start: int, line: str) -> SmallRecord:
        columns = line.rstrip("\n").split("\t", FIRST_SAMPLE)
        if line.count("\t") + 1 != FIRST_SAMPLE + len(self.samples):
            cause = f"has a record at {columns[0]}:{columns[1]} whose columns are not those of the #CHROM line"
            raise refuse(self.path, cause, COPY_AGAIN)
        return SmallRecord(contig, start, columns)

    def _fetched(self, edges: dict[str, list[int]]) -> Iterator[str]:
        try:
            with pysam.TabixFile(str(self.path), index=str(self.index), encoding="utf-8") as file:
                for name in file.contigs:
                    own = edges.get(self.contigs.get(name, ""), [])
                    for start, end in zip(own[::2], own[1::2], strict=True):
                        yield from (line for line in file.fetch(name, start, end) if self._place(line)[1] >= start)
        except (OSError, ValueError) as error:
            remedy = "Make the index again with `bcftools index`, or delete it."
            raise refuse(self.path, f"cannot be read through its index ({error})", remedy) from error


def _edges(stretches: Iterable[tuple[str, int, int]]) -> dict[str, list[int]]:
    """By contig, the starts and ends of the merged stretches in turn."""
    edges: dict[str, list[int]] = defaultdict(list)
    for contig, start, end in sorted(stretches):
        own = edges[contig]
        if own and start <= own[-1]:
            own[-1] = max(own[-1], end)
        else:
            own += [max(start, 0), end]
    return edges


def _stated_lengths(header: list[str]) -> dict[str, int]:
    lines = [line for line in header if line.startswith("##contig=")]
    found = [(re.search(r"[<,]ID=([^,>]+)", line), re.search(r"[<,]length=(\d+)", line)) for line in lines]
    return {name[1]: int(length[1]) for name, length in found if name and length}
