"""Read a pair of FASTQ files in step, as batches of clean columns.

Whatever the files' dialect, a batch has names without `/1`, `/2` or comments, bases of ACGTN, and Phred+33
qualities. An empty read becomes one N, which no mapper places. Each test runs on a whole batch at once, and
looks for the record to blame only when it fails.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, compress, zip_longest
from pathlib import Path
from statistics import median_low

from varhound.core.errors import UserError, refuse
from varhound.formats import limits
from varhound.formats.compression import COPY_AGAIN, blocks, require_bgzf_end

PEEKED = 5000
LONG_READ = limits.READ_LENGTH.most
PRINTABLE = bytes(range(33, 127))
AMBIGUOUS = b"RYSWKMBDHVX.-"
TO_BASES = bytes(range(256)).upper().translate(bytes.maketrans(b"U" + AMBIGUOUS, b"T" + b"N" * len(AMBIGUOUS)))
# Phred+64, like Solexa's scale, starts at `;`. Its good bases lie from `T` to `n`, where Phred+33 has none.
PHRED_64, GOOD_64 = bytes(range(ord(";"), ord("n") + 1)), bytes(range(ord("T"), ord("n") + 1))
FROM_64 = bytes(max(code - 31, 33) for code in range(256))
MATE_SUFFIX = re.compile(rb"[/._:][12]$")
IN_STEP = "Give the two files of one run, with the mates in the same order. `seqkit pair` or `repair.sh` mends them."
FOUR_LINES = "Give FASTQ with four lines per record, and check that the file is whole."


@dataclass(frozen=True)
class Reads:
    names: list[bytes]
    bases: list[bytes]
    qualities: list[bytes]

    def __len__(self) -> int:
        return len(self.names)

    def select(self, keep: list[bool]) -> "Reads":
        return Reads(*(list(compress(column, keep)) for column in (self.names, self.bases, self.qualities)))

    def fastq(self) -> bytes:
        return b"".join([b"@%b\n%b\n+\n%b\n" % row for row in zip(self.names, self.bases, self.qualities, strict=True)])


Pairs = tuple[Reads, Reads]


def read_pairs(fastq_1: Path, fastq_2: Path, size: int) -> Iterator[Pairs]:
    """Batches of `size` pairs. Both mates have the same name."""
    done, nothing = 0, Reads([], [], [])
    for first, second in zip_longest(read_fastq(fastq_1, size), read_fastq(fastq_2, size), fillvalue=nothing):
        names = first.names
        if names != second.names:
            names = list(_shared_names(fastq_1, fastq_2, done, first.names, second.names))
        if len(first) != len(second):
            short, long = (fastq_1, fastq_2) if len(first) < len(second) else (fastq_2, fastq_1)
            raise refuse(short, f"ends after record {done + len(names):,}, but {long} goes on", IN_STEP)
        yield Reads(names, first.bases, first.qualities), Reads(names, second.bases, second.qualities)
        done += len(names)


def read_fastq(path: Path, size: int) -> Iterator[Reads]:
    """Batches of `size` reads of one file."""
    old_scale, done = _is_phred_64(path), 0
    for lines in _line_batches(path, size):
        batch = _Batch(path, done, lines)
        batch.require_layout()
        yield Reads(batch.names(), batch.bases(), batch.qualities(old_scale))
        done += size


def inspect_fastq(fastq_1: Path, fastq_2: Path) -> None:
    """Refuse what the first records show to be wrong. Faults further on stop the job that meets them."""
    for path in (fastq_1, fastq_2):
        require_bgzf_end(path)
        if not (length := peek_read_length(path)):
            raise refuse(path, "has no reads", "Check that this is the right file, and is whole.")
        if length > LONG_READ:
            cause = f"holds long reads (median {length:,} bases)"
            raise refuse(path, cause, f"varhound needs paired-end short reads. {limits.READ_LENGTH.remedy}")
    next(read_pairs(fastq_1, fastq_2, PEEKED))


def peek_read_length(*paths: Path) -> int:
    """The median length of the first reads, in the file where it is least. 0 if a file has no reads."""
    firsts = (next(read_fastq(path, PEEKED), Reads([], [], [])) for path in paths)
    return min(map(_median_length, firsts))


def _median_length(reads: Reads) -> int:
    lengths = [len(bases) for bases in reads.bases if bases != b"N"]
    return median_low(lengths) if lengths else 0


@dataclass(frozen=True)
class _Batch:
    """The lines of whole records, which follow `done` others."""

    path: Path
    done: int
    lines: list[bytes]

    def require_layout(self) -> None:
        for offset, mark in ((0, b"@"), (2, b"+")):
            starts = [line[:1] for line in self.lines[offset::4]]
            if starts.count(mark) != len(starts):
                cause = f"is not FASTQ: line {offset + 1} of the record does not start with `{mark.decode()}`"
                raise self._blame((start != mark for start in starts), cause)
        bases, qualities = list(map(len, self.lines[1::4])), list(map(len, self.lines[3::4]))
        if bases != qualities:
            raise self._blame(map(int.__ne__, bases, qualities), "has more or fewer qualities than bases")

    def names(self) -> list[bytes]:
        words = [line.split(None, 1)[0].lstrip(b"@") for line in self.lines[::4]]
        names = [word[:-2] if word.endswith((b"/1", b"/2")) else word for word in words]
        if not all(names):
            raise self._blame((not name for name in names), "has no name")
        longest = max(names, key=len)
        limits.READ_NAME.require(_record(self.path, self.done + names.index(longest)), len(longest))
        return self._only(names, PRINTABLE, "has a name that is not plain ASCII")

    def bases(self) -> list[bytes]:
        bases = [line.translate(TO_BASES) or b"N" for line in self.lines[1::4]]
        return self._only(bases, b"ACGTN", "holds letters that are not DNA bases")

    def qualities(self, old_scale: bool) -> list[bytes]:
        lines = self._only(self.lines[3::4], PRINTABLE, "has qualities that are not plain ASCII")
        if old_scale:
            cause = "has Phred+33 qualities, after records with Phred+64"
            self._only(lines, PRINTABLE[PRINTABLE.index(b";") :], cause, "Give each lane a row of its own.")
            lines = [line.translate(FROM_64) for line in lines]
        return lines if all(lines) else [line or b"!" for line in lines]

    def _only(self, column: list[bytes], letters: bytes, cause: str, remedy: str = FOUR_LINES) -> list[bytes]:
        if b"".join(column).translate(None, letters):
            raise self._blame((bool(value.translate(None, letters)) for value in column), cause, remedy)
        return column

    def _blame(self, faults: Iterable[bool], cause: str, remedy: str = FOUR_LINES) -> UserError:
        return refuse(_record(self.path, self.done + list(faults).index(True)), cause, remedy)


def _record(path: Path, before: int) -> str:
    return f"{path}, record {before + 1:,}"


def _line_batches(path: Path, size: int) -> Iterator[list[bytes]]:
    lines, done = [b""], 0  # the last line is not yet whole
    try:
        for block in blocks(path):
            lines += (lines.pop() + block).split(b"\n")
            limits.FASTQ_LINE.require(path, len(lines[-1]))
            while len(lines) > 4 * size and any(lines[4 * size - 4 : 4 * size]):
                yield lines[: 4 * size]
                del lines[: 4 * size]
                done += size
    except UserError as error:
        problem = error.problems[0]
        whole_lines = len(lines) - 1
        where = _record(path, done + whole_lines // 4) if done or whole_lines else path
        raise refuse(where, problem.cause, problem.remedy) from error
    if last := _last_records(path, done, lines):
        yield last


def _last_records(path: Path, done: int, lines: list[bytes]) -> list[bytes]:
    """Blank lines may end a file, and the qualities of an empty read are one."""
    while lines and not lines[-1].strip():
        lines.pop()
    if len(lines) % 4 == 3 and not lines[-2]:
        lines.append(b"")
    if extra := len(lines) % 4:
        _Batch(path, done, lines[:-extra]).require_layout()
        raise refuse(_record(path, done + len(lines) // 4), "is cut short, or is not FASTQ", COPY_AGAIN)
    return lines


def _is_phred_64(path: Path) -> bool:
    letters = set(chain.from_iterable(next(_line_batches(path, PEEKED), [])[3::4]))
    return letters <= set(PHRED_64) and not letters.isdisjoint(GOOD_64)


def _differ_by_suffix(name: bytes, mate: bytes) -> bool:
    if len(name) <= 2 or name[:-1] != mate[:-1]:
        return False
    return bool(MATE_SUFFIX.search(name) and MATE_SUFFIX.search(mate))


def _shared_names(path: Path, other: Path, done: int, names: list[bytes], others: list[bytes]) -> Iterator[bytes]:
    """Mates may also be told apart by `.1` and `.2`, as the SRA toolkit writes them.

    Illumina's older software numbers the second mate `/3` where an index read lies between the two.
    """
    for number, (name, mate) in enumerate(zip(names, others, strict=False), done):
        if mate in (name, name + b"/3"):
            yield name
        elif _differ_by_suffix(name, mate):
            yield name[:-2]
        else:
            cause = f"is {name.decode()}, but its mate in {other} is {mate.decode()}: the files are out of step"
            raise refuse(_record(path, number), cause, IN_STEP)
