"""Read a library of consensus sequences, as FASTA or EMBL.

FASTA headers may be RepBase's (`name<tab>class<tab>species`), RepeatMasker's (`name#class/family`), Dfam's
(`accession name`), FamDB's (`accession#class/family name=name`, with or without the class), `FAMILY:name`, or a bare
name. The class only tells elements from other repeats.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, dropwhile
from pathlib import Path

from varhound.core.errors import refuse
from varhound.formats import limits, text

GIVE_LIBRARY = "Give consensus sequences as DNA in FASTA or EMBL format."
ACCESSION = re.compile(r"D[FR]\d{7,}(\.\d+)?")
NAME_TAG = "name="
PREFIXED = re.compile(r"[^:]+:(?![\d,]+-[\d,]+)([^:]+)")  # but not a region, such as chr1:100-400
NOT_BASES = re.compile(r"[\s\d.*\u200b-]+")  # layout, EMBL's counts, and the gaps of an alignment
NOT_DNA = re.compile(r"[^ACGTUNRYSWKMBDHVX]")
PLAIN = str.maketrans("URYSWKMBDHVX", "T" + "N" * 11)

Lines = Iterator[tuple[int, str]]


@dataclass(frozen=True)
class Entry:
    """`name` is unique and fit for a VCF; `label` is as the file has it; `kind` is the class, if given.

    `aliases` are the header's other words for it, such as its accession.
    """

    name: str
    label: str
    kind: str
    sequence: str
    aliases: tuple[str, ...] = ()


@dataclass
class _Record:
    line: int
    label: str
    kind: str = ""
    aliases: tuple[str, ...] = ()
    pieces: list[str] = field(default_factory=list)
    length: int = 0

    def add(self, path: Path, number: int, line: str) -> None:
        bases = NOT_BASES.sub("", line).upper()
        if wrong := NOT_DNA.search(bases):
            raise refuse(text.place(path, number), f"{wrong[0]!r} is not a DNA base", GIVE_LIBRARY)
        self.pieces.append(bases.translate(PLAIN))
        self.length += len(bases)
        limits.CONSENSUS_LENGTH.require(text.place(path, self.line), self.length)


def read_library(path: Path) -> list[Entry]:
    """The entries in upper case, with N for every ambiguous base."""
    entries, bases = [], 0
    for record in _records(path):
        if not record.length:
            cause = f"the entry {record.label[:60]!r} has no sequence"
            raise refuse(text.place(path, record.line), cause, "Remove it, or check that the file is whole.")
        entries.append(Entry(_name(path, record), record.label, record.kind, "".join(record.pieces), record.aliases))
        bases += record.length
        limits.ELEMENTS.require(path, len(entries))
        limits.ELEMENT_BASES.require(path, bases)
    return _with_unique_names(entries)


def clean_name(name: str) -> str:
    """Replace what would break a VCF's ALT or INFO."""
    return re.sub(r"[^\w.+()/-]+", "_", name)


def _records(path: Path) -> Iterator[_Record]:
    """Titles and licences may come before the first entry. Sequence may not."""
    lines = ((number, line.strip()) for number, line in enumerate(text.lines(path), 1))
    rest = dropwhile(lambda item: not re.match(r">|ID\s\s|[ACGTNacgtn]{30}", item[1]), lines)
    first = next(rest, (0, ""))
    if not first[1].startswith((">", "ID")):
        raise refuse(path, "is neither FASTA nor EMBL: no header comes first", GIVE_LIBRARY)
    return (_fasta if first[1].startswith(">") else _embl)(path, chain([first], rest))


def _fasta(path: Path, lines: Lines) -> Iterator[_Record]:
    record = _fasta_header(*next(lines))
    for number, line in lines:
        if line.startswith((";", "#")):
            continue
        # Where a file with no last newline was joined to another, the header follows bases.
        bases, mark, header = line.partition(">")
        record.add(path, number, bases)
        if mark:
            yield record
            record = _fasta_header(number, header)
    yield record


def _fasta_header(number: int, line: str) -> _Record:
    header = line.removeprefix(">").strip()
    first, *others = header.split() or [""]
    label, _, kind = first.partition("#")
    if ACCESSION.fullmatch(label):
        return _dfam_header(number, label, kind, others)
    if not kind and others:
        # RepBase's tabs do not survive every editor, but free text must not pass for a class.
        kind = header.split("\t")[1].strip() if "\t" in header else others[0] * others[0].startswith("#")
    return _Record(number, label, kind.lstrip("#"))


def _dfam_header(number: int, accession: str, kind: str, words: list[str]) -> _Record:
    """The name follows the accession, bare or as `name=`. A family that has no name goes by its accession."""
    tagged = [word for word in words if word.startswith(NAME_TAG)]
    bare = [word for word in words[:1] if not word.startswith(("@", "[", "#"))]  # clades, search stages, class
    typed, _, own_kind = next(iter(tagged + bare), accession).partition("#")
    apart = next((word[1:] for word in words if word.startswith("#")), "")
    aliases = (accession, accession.partition(".")[0], typed)
    return _Record(number, typed.removeprefix(NAME_TAG) or accession, kind or own_kind or apart, aliases)


def _embl(path: Path, lines: Lines) -> Iterator[_Record]:
    record, in_sequence = None, False
    for number, line in lines:
        code, value = line[:2], line[2:].strip()
        if record is None:
            record = _Record(number, re.split(r"[\s;]", value)[0]) if code == "ID" else None
        elif code == "//":
            yield record
            record, in_sequence = None, False
        elif in_sequence:
            record.add(path, number, line)
        elif code == "NM":
            record.label = value
        elif (code == "KW" and not record.kind) or (code == "CC" and re.match(r"Type: *\S", value)):
            record.kind = value.removeprefix("Type:").strip()
        in_sequence = in_sequence or (record is not None and code == "SQ")
    if record:
        raise refuse(text.place(path, record.line), "this entry is cut short", "Copy or download the file again.")


def _name(path: Path, record: _Record) -> str:
    prefixed = PREFIXED.fullmatch(record.label)
    if name := clean_name((prefixed[1] if prefixed else record.label).strip("\"',;")):
        return name
    raise refuse(text.place(path, record.line), "this entry has no name", "Give it one.")


def _with_unique_names(entries: list[Entry]) -> list[Entry]:
    """Drop an entry that is given twice. Number those that only share a name."""
    taken = {entry.name for entry in entries}
    counts: Counter[str] = Counter()
    unique = []
    for entry in {(entry.name, entry.sequence): entry for entry in entries}.values():
        counts[entry.name] += 1
        while counts[entry.name] > 1 and f"{entry.name}_{counts[entry.name]}" in taken:
            counts[entry.name] += 1
        unique.append(entry if counts[entry.name] == 1 else replace(entry, name=f"{entry.name}_{counts[entry.name]}"))
    return unique
