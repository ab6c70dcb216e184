"""Whether a file of intervals is of the reference's build, and which contig each of its names stands for.

Another build shows in a length that the file states, in a line that starts beyond its contig's end, or in the build
that its header names. A line may reach over the end, as a padded bait does, or a gene across the origin of a circle.
The mitochondrion is not asked, since it differs between references that are otherwise the same.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from varhound.core.errors import refuse
from varhound.formats.contig_names import MITOCHONDRION, other_names, unknown_contigs
from varhound.formats.spelling import listing

Lengths = Mapping[str, int]

SHOWN = 3
REMEDY = "Use a file made for this reference."
SEQUENCE_REGION = re.compile(r"##sequence-region\s+(\S+)\s+1\s+(\d+)\s*$")
# Where Ensembl and RefSeq, GENCODE, and a track of UCSC's name their build. A free comment may name any.
NAMES_A_BUILD = re.compile(r"#[#!]genome-build\s.*|##description:.*|track\s(?:.*\s)?db=\S+")
# By the length of X: a build's names.
BUILDS = {155_270_560: ("GRCh37", "hg19"), 156_040_895: ("GRCh38", "hg38"), 154_259_566: ("CHM13", "hs1")}


@dataclass
class FileContigs:
    """What a file shows of its contigs, under its own names for them."""

    lengths: dict[str, int] = field(default_factory=dict)
    last_starts: dict[str, int] = field(default_factory=dict)
    build: str = ""  # the header's words
    _last_row: tuple[str, int, int] = "", 0, 0  # of RepeatMasker: its contig, its end, and the length that it implies

    def note_header(self, line: str) -> None:
        if region := SEQUENCE_REGION.match(line):
            self.lengths[region[1]] = int(region[2])
        elif named := NAMES_A_BUILD.match(line):
            self.build += named[0]

    def note(self, contig: str, start: int) -> None:
        if start > self.last_starts.get(contig, -1):
            self.last_starts[contig] = start

    def note_bases_left(self, contig: str, end: int, left: str) -> None:
        """RepeatMasker says how much of the contig follows a row. Converters make that up, so two rows must agree."""
        last_contig, last_end, length = self._last_row
        if left.isdecimal():
            self._last_row = contig, end, end + int(left)
        if self._last_row == (last_contig, end, length) and end != last_end:
            self.lengths[contig] = length

    def translation(self, reference: Lengths) -> dict[str, str]:
        """The reference's name for each contig that it knows by another.

        Only a length that no other contig has tells. Once one has, the names with and without `chr` are believed too.
        """
        theirs = _by_length({name: size for name, size in self.lengths.items() if name not in reference})
        ours = _by_length({name: size for name, size in reference.items() if name not in self.last_starts})
        same_length = {name: ours[size] for size, name in theirs.items() if size in ours}
        return same_length | other_names(reference, self.lengths) if same_length else {}

    def require_build(self, path: Path, reference: Lengths, translation: Mapping[str, str]) -> list[str]:
        """Returns the contigs that the reference lacks. With no reference, nothing is asked."""
        if not reference:
            return []
        if cause := next(self._signs(reference, translation), None):
            raise refuse(path, f"is for another build: {cause}", REMEDY)
        return unknown_contigs(path, [translation.get(name, name) for name in self.last_starts], reference, True)

    def _signs(self, reference: Lengths, translation: Mapping[str, str]) -> Iterator[str]:
        shared = {name: name for name in reference} | dict(translation)
        ours = {name: reference[own] for name, own in shared.items() if own not in MITOCHONDRION}
        for name, length in self.lengths.items():
            if length != ours.get(name, length):
                yield f"its {name} has {length:,} bases, and the reference's {ours[name]:,}"
        for name, start in self.last_starts.items():
            if name in ours and start > ours[name]:
                yield f"it has a line at {name}:{start + 1:,}, and the reference's {name} has {ours[name]:,} bases"
        # Builds have scaffolds and the mitochondrion in common, so a few shared contigs prove nothing.
        matched = sum(length for name, length in self.lengths.items() if name in shared)
        if 2 * matched < min(sum(self.lengths.values()), sum(reference.values())):
            yield f"it has {_longest(self.lengths)}, and the reference {_longest(reference)}"
        named = [names[0] for names in BUILDS.values() if any(name in self.build for name in names)]
        known = [BUILDS[length][0] for length in reference.values() if length in BUILDS]
        if named and known and known[0] not in named:
            yield f"its header names {named[0]}, and the reference is {known[0]}"


def _by_length(lengths: Lengths) -> dict[int, str]:
    counts = Counter(lengths.values())
    return {length: name for name, length in lengths.items() if counts[length] == 1}


def _longest(lengths: Lengths) -> str:
    names = sorted(lengths, key=lambda name: -lengths[name])
    return listing((f"{name} of {lengths[name]:,} bases" for name in names), SHOWN)
