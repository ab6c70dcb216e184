"""Group consensus sequences into families: those that short reads cannot tell apart.

The four human families are known by their members' names, and never merge, though SVA holds pieces of both
Alu and HERV-K. The other entries come longest first. Each joins the earlier entry that holds most of its
words, if that is enough for reads to confuse them, and otherwise founds a family. Families never merge, so
one composite element cannot chain two of them together. A family takes the shortest name among its members.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from varhound.core.arrays import Ints, run_starts
from varhound.core.errors import Problem, raise_all
from varhound.formats.spelling import suggest
from varhound.reference.consensus import element_stem, join_pieces
from varhound.reference.library import Entry, clean_name

if TYPE_CHECKING:
    from scipy import sparse

# Case matters after `L1M`: L1MD is human, and L1Md is the mouse's own.
HUMAN = {
    "ALU": re.compile(r"(?i:alu($|[JSY_.-])|F[LR]?AM($|_))"),
    "L1": re.compile(r"(?i:L1($|_?HS|P[AB\d]|PREC|[_-]?(pre)?Ta($|[\d_-])|\.\d|RP$)|LINE[_-]?1$)|L1M[A-E\d]"),
    "SVA": re.compile(r"(?i:SVA($|[\d_.-]|[A-F]$))"),
    "HERV": re.compile(r"(?i:HERV|LTR5($|[AB]$|_?Hs))"),
}
WORD = 16
# Sequences that are 89% alike share this part of their words.
MIN_SHARED = 0.15
# A word leads to its first holders only, which bounds the work on a library of thousands of near copies.
MAX_HOLDERS = 32
# A larger library is compared on an even sample of its words, which bounds the memory.
MAX_WORDS = 10_000_000
HASH_PRIME = 1_000_003
CODES = bytes(b"ACGT".find(letter) % 5 for letter in range(256))


def resolve_overrides(library: Path, entries: list[Entry], families: Mapping[str, str]) -> dict[str, str]:
    """The user's overrides, keyed by the entries' own names. A name that the library lacks is refused."""
    if not families:
        return {}
    names = [entry.name for entry in entries + join_pieces(entries)]
    aliases = {clean_name(alias).casefold(): entry.name for entry in entries for alias in entry.aliases}
    return match_overrides(library, names, aliases | {entry.label: entry.name for entry in entries}, families)


def match_overrides(
    library: Path | str, names: list[str], labels: Mapping[str, str], families: Mapping[str, str]
) -> dict[str, str]:
    """An override may give an entry's name in any case, or a label or alias. `labels` leads from those to the names."""
    known = {name.casefold(): name for name in names} | dict(labels) | {name: name for name in names}
    resolved, problems = {}, []
    for key, family in families.items():
        if not (name := known.get(key) or known.get(clean_name(key).casefold())):
            problems.append(Problem(library, f"has no entry {key}, which `families` names", suggest(key, names)))
        elif not family or clean_name(family) != family:
            cause = f"{family!r} cannot be the name of a family in a VCF"
            problems.append(Problem(f"families: {key}", cause, "Use letters, digits, `_`, `.` and `-`."))
        else:
            resolved[name] = family
    raise_all(problems)
    return resolved


def assign_families(entries: list[Entry], overrides: Mapping[str, str]) -> list[str]:
    """The family of each entry, whatever their order."""
    human = {entry.name: _human_family(entry) for entry in entries}
    ranked = sorted(entries, key=lambda entry: (not human[entry.name], -len(entry.sequence), entry.name))
    founders: list[str] = []
    by_stem: dict[str, str] = {}
    for entry, closest in zip(ranked, _closest_earlier(ranked), strict=True):
        stem = element_stem(entry.name)
        founder = human[entry.name] or by_stem.get(stem) or (stem if closest is None else founders[closest])
        founders.append(founder)
        by_stem.setdefault(stem, founder)
    titles = {family: family for family in HUMAN}
    for stem in sorted(by_stem, key=lambda stem: (len(stem), stem)):
        titles.setdefault(by_stem[stem], stem)
    families = {entry.name: titles.get(founder, founder) for entry, founder in zip(ranked, founders, strict=True)}
    return [overrides.get(entry.name, families[entry.name]) for entry in entries]


def _human_family(entry: Entry) -> str | None:
    """Judged by the name, or else by the prefix of `FAMILY:name`."""
    prefix = entry.label.partition(":")[0]
    fitting = (family for text in (entry.name, prefix) for family, pattern in HUMAN.items() if pattern.match(text))
    return next(fitting, None)


def _closest_earlier(entries: list[Entry]) -> Iterator[int | None]:
    """For each entry, the earlier one that it is most like, if any is like enough."""
    lengths = np.array([len(entry.sequence) for entry in entries])
    words, holders = _word_matrices(entries)
    sizes = np.diff(words.indptr)
    for first in range(0, len(entries), 256):
        for row, shared in enumerate((words[first : first + 256] @ holders).toarray(), first):
            # An element is not an Alu for having one inside it.
            earlier = shared[:row] * (2 * lengths[:row] >= lengths[row])
            yield int(earlier.argmax()) if earlier.max(initial=0) > MIN_SHARED * sizes[row] else None


def _word_matrices(entries: list[Entry]) -> tuple["sparse.csr_array", "sparse.csr_array"]:
    """Which words each entry has, and which entries are the first to have each word."""
    step = 1 + sum(len(entry.sequence) for entry in entries) // MAX_WORDS
    pairs = np.concatenate([_words(entry.sequence, step) * len(entries) + row for row, entry in enumerate(entries)])
    pairs.sort()
    word, row = np.divmod(pairs, len(entries))
    starts = run_starts(word)
    column = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(word)))
    early = np.arange(len(word)) - starts[column] < MAX_HOLDERS
    ones, shape = np.ones(len(word), np.int32), (len(entries), len(starts))
    from scipy import sparse  # here, since it is slow to import and most jobs group no families

    words = sparse.csr_array((ones, (row, column)), shape)
    return words, sparse.csr_array((ones[early], (column[early], row[early])), shape[::-1])


def _words(sequence: str, step: int) -> Ints:
    """One in `step` of the distinct words without N, as numbers that are the same for both strands."""
    codes = np.frombuffer(sequence.encode().translate(CODES), np.uint8).astype(np.int64)
    count = max(len(codes) - WORD + 1, 0)
    forward, reverse, known = np.zeros(count, np.int64), np.zeros(count, np.int64), np.ones(count, bool)
    for offset in range(WORD):
        base = codes[offset : offset + count]
        forward = forward << 2 | base
        reverse |= (3 - base) << 2 * offset
        known &= base < 4
    words = np.sort(np.minimum(forward, reverse)[known])
    words = words[run_starts(words)]
    return np.extract(words % HASH_PRIME % step == 0, words)
