"""The reference genome: one clean copy of the user's FASTA, and fast access to it.

The copy is plain and upper-case, with each contig on one line. It keeps IUPAC codes, because a CRAM's
checksums cover them. `Genome.fetch` gives N in their place, which is what a VCF's REF must hold. The contigs'
descriptions are kept in a file beside it.
"""

import filecmp
import hashlib
import json
import logging
import mmap
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import numpy as np

from varhound.core.arrays import Bools, Ints
from varhound.core.atomic import atomic
from varhound.core.errors import UserError, raise_all, refuse
from varhound.core.locks import locked
from varhound.formats import limits
from varhound.formats.compression import blocks
from varhound.reference.roles import Roles, describe, find_roles

LETTERS = b"ACGTNRYSWKMBDHVX-"
CLEAN = bytes(code if code in LETTERS else 0 for code in bytes(range(256)).upper())
PLAIN = bytes(code if code in b"ACGT" else ord("N") for code in bytes(range(256)).upper())
GIVE_FASTA = "Give the genome as DNA in FASTA format, plain or compressed."
log = logging.getLogger(__name__)


class Genome:
    """A prepared genome. Contigs are numbered in the order of the file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._layout = _read_fai(fai(path))
        self._rows = list(self._layout.values())
        self.names = list(self._layout)
        self.index = {name: number for number, name in enumerate(self.names)}
        self.lengths: Ints = np.array([row[0] for row in self._rows], np.int64)
        with path.open("rb") as file:
            self._text = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)

    def __reduce__(self) -> tuple[type["Genome"], tuple[Path]]:
        return Genome, (self.path,)

    @cached_property
    def roles(self) -> Roles:
        saved = _descriptions_file(self.path.resolve())
        described = json.loads(saved.read_text()) if saved.exists() else {}
        descriptions = [described.get(name, "") for name in self.names]
        return find_roles(self.path, self.names, descriptions, self.lengths, self._slice)

    @cached_property
    def primary(self) -> Bools:
        """The contigs on which calls are made."""
        return ~(self.roles.alternate | self.roles.decoy)

    @property
    def alternate(self) -> Bools:
        return self.roles.alternate

    def left_out(self) -> list[str]:
        """Warnings that name the contigs on which no call is made."""
        return describe(self.roles, self.names, self.lengths)

    def fetch(self, contig: int, start: int, end: int) -> str:
        """The bases of [start, end) as A, C, G, T and N. What lies outside the contig is N."""
        start, end = int(start), int(end)
        first, last = max(start, 0), min(end, self._rows[contig][0])
        if first >= last:
            return "N" * (end - start)
        return "N" * (first - start) + self._slice(contig, first, last).translate(PLAIN).decode() + "N" * (end - last)

    def pieces(self, contig: int, size: int = 1 << 22) -> Iterator[bytes]:
        """A whole contig as it is stored, piece by piece."""
        length = self._rows[contig][0]
        return (self._slice(contig, start, min(start + size, length)) for start in range(0, length, size))

    def checksum(self, contig: int) -> str:
        """The contig's MD5, as in the M5 field of a SAM header."""
        return _md5(piece.upper() for piece in self.pieces(contig))

    def _slice(self, contig: int, start: int, end: int) -> bytes:
        length, offset, line, step = self._rows[contig]
        if length <= line:
            return self._text[offset + start : offset + end]
        first, last = (offset + at // line * step + at % line for at in (start, end - 1))
        return self._text[first : last + 1].translate(None, b"\r\n")


def fai(fasta: Path) -> Path:
    return fasta.with_name(f"{fasta.name}.fai")


def _descriptions_file(fasta: Path) -> Path:
    return fasta.with_name(f"{fasta.name}.descriptions.json")


def prepare_genome(source: Path, out: Path) -> None:
    """Write the clean copy and its .fai, and find its alternates. Files that are right already are left as they are."""
    descriptions: dict[str, str] = {}
    with locked(out), atomic(out) as fasta, atomic(fai(out)) as index, atomic(_descriptions_file(out)) as described:
        write_fasta(read_contigs(source, descriptions), fasta, index)
        described.write_text(json.dumps(descriptions))
        for new, old in ((fasta, out), (index, fai(out))):
            _keep_if_same(new, old)
    for warning in Genome(out).left_out():
        log.info(warning)


def write_fasta(contigs: Iterator[tuple[str, Iterator[bytes]]], fasta: Path, index: Path) -> None:
    """Write contigs, each given as pieces of bases, in the prepared form."""
    with fasta.open("wb") as text, index.open("w", encoding="utf-8") as table:
        for name, pieces in contigs:
            text.write(f">{name}\n".encode())
            offset = text.tell()
            length = sum(map(text.write, pieces))
            text.write(b"\n")
            table.write(f"{name}\t{length}\t{offset}\t{length}\t{length + 1}\n")


def _md5(pieces: Iterator[bytes]) -> str:
    digest = hashlib.md5(usedforsecurity=False)
    for piece in pieces:
        digest.update(piece)
    return digest.hexdigest()


def _keep_if_same(new: Path, old: Path) -> None:
    """Make `new` a link to an equal `old`, so that a run that is reading `old` sees no change."""
    if old.exists() and filecmp.cmp(new, old, shallow=False):
        with suppress(OSError):
            link = new.with_name(f"{new.name}.link")
            link.hardlink_to(old)
            link.replace(new)


def _read_fai(path: Path) -> dict[str, tuple[int, int, int, int]]:
    rows = (line.split("\t") for line in path.read_text(encoding="utf-8").split("\n") if line)
    return {name: (int(size), int(offset), int(line), int(step)) for name, size, offset, line, step in rows}


def read_contigs(source: Path, descriptions: dict[str, str]) -> Iterator[tuple[str, Iterator[bytes]]]:
    """The empty `descriptions` gets what follows each name on its line."""
    for name, pieces in groupby(_pieces(source, descriptions), itemgetter(0)):
        yield name, map(itemgetter(1), pieces)


def _pieces(source: Path, seen: dict[str, str]) -> Iterator[tuple[str, bytes]]:
    """Clean bases with their contig's name. An empty contig gives none, as no read can lie on it."""
    name, length, empty = "", 0, True
    for is_header, text in _split_at_headers(source):
        if is_header:
            name, length = _contig_name(source, text, seen), 0
            seen[name] = b" ".join(text.split()[1:]).decode(errors="replace")
        elif bases := text.translate(CLEAN, b" \t\n"):
            if not name or b"\0" in bases:
                raise _not_dna(source, name, text)
            length += len(bases)
            raise_all(limits.CONTIG_LENGTH.problems(source, length) + limits.CONTIGS.problems(source, len(seen)))
            empty = False
            yield name, bases
    if empty:
        raise refuse(source, "holds no sequence", GIVE_FASTA)


def _split_at_headers(source: Path) -> Iterator[tuple[bool, bytes]]:
    """Header lines, and the text between them in bounded pieces."""
    rest = b""
    for block in blocks(source):
        first, *records = (rest + block).split(b">") if rest or b">" in block else [block]
        yield False, first
        rest = b""
        for record in records:
            header, newline, text = record.partition(b"\n")
            rest += b">" + header
            if newline:
                yield True, rest[1:]
                yield False, text
                rest = b""
        limits.FASTA_HEADER.require(source, len(rest))


def _contig_name(source: Path, header: bytes, seen: Collection[str]) -> str:
    name = b"".join(header.split()[:1]).decode(errors="replace")
    if not name or not name.isprintable() or "\ufffd" in name:
        raise refuse(source, f"contig {len(seen) + 1} has no readable name", "Put a name after its `>`.")
    if name in seen:
        raise refuse(source, f"has two contigs named {name}", "Remove or rename one of them.")
    return name


def _not_dna(source: Path, name: str, text: bytes) -> UserError:
    if not name:
        return refuse(source, "is not FASTA: it does not start with `>`", GIVE_FASTA)
    letter = text.upper().translate(None, LETTERS + b" \t\n")[:1].decode("latin-1")
    return refuse(source, f"contig {name} holds {letter!r}, which is not a DNA base", GIVE_FASTA)
