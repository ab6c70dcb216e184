"""Tell a library's mobile elements from its other entries.

A repeat library serves to mask genomes, so it also holds satellites, simple repeats, RNA genes and cloning
artefacts. None of them moves, and reads from all of them would look like insertions. An entry's class tells them
apart where it has one. Otherwise a tandem array shows in its sequence, and the rest is known by the names that
RepBase and Dfam give: one monomer of a satellite, or an RNA gene, looks like any other sequence.
"""

import re
from collections.abc import Sequence

from varhound.reference.library import Entry

IMMOBILE_CLASS = re.compile(
    r"(macro|micro|mini)?satellite|m?sat\b|simple|low.complexity|tandem|art[ei]fact|(t|r|sn|sno|sc|srp)?RNA\b"
    r"|pseudogene|multicopy.gene|segmental|centromer|telomer",
    re.I,
)
NO_CLASS = re.compile(r"|unknown|unspecified|unclassified", re.I)
# These count whatever the class says: RepeatMasker files the 7SL gene under Alu.
IMMOBILE_NAME = re.compile(r"\([ACGT]+\)n|(AT|GC)_rich|7S[LK](RNA)?$|BC200$|tRNA-|.*rRNA(_|$)|COMP-subunit|ALR[ab]?_?$")

# `Sat` as a word or before a number, as in HSAT4, GSATII, SATR1, fAlbSat2a and SUBTEL_sat; but not Osat or Satan.
SATELLITE_NAME = re.compile(
    r"[A-Z]*SAT([RIVX]*|R?\d.*|[_-].*)|(.*[a-z\d_-])?(Sat|SAT)(\d.*|-\d.*)?|(.*[_-])?sat\d*|.*(?i:satellite).*"
)
# Small nuclear, nucleolar and Y RNAs, and ribosomal RNAs by their size.
RNA_GENE_NAME = re.compile(r"U\d\d?(atac)?|HY\d|(4\.5|5|5\.8|1[268]|2[358])S(RNA)?|.*(sn|sno|sc)RNA\d*")
# Satellites that were named before there was a convention. In another species these letters may name an element.
HUMAN_SATELLITE_NAME = re.compile(r"(6kbHsap|ACRO1|BSR[a-z]?|CER|D\d+S\d+|LSAU|MSR1|SAR|SN5|SST1|TAR1|TIFr)(v\d?)?")
# Insertion sequences and transposons of bacteria. As a small part of a library, they are the cloning host's.
BACTERIAL_NAME = re.compile(r"(IS|Tn)([A-Z][a-z]{1,3})?\d+[A-Z]?")
MAX_HOST_SHARE = 0.1

MIN_LENGTH = 30
EXAMINED = 20_000  # bases at an entry's start
# A sequence with fewer distinct words than this share of its length is a simple repeat.
WORD, MIN_VARIETY = 12, 0.25
# In a tandem array, nearly every base is in a word that recurs close by. Among 1,600 elements of vertebrates, flies and
# yeast the share reaches 0.68, in SVA2 and the like.
TANDEM_WORD, TANDEM_REACH, MAX_TANDEM_SHARE = 10, 200, 0.8


def are_mobile(entries: Sequence[Entry]) -> list[bool]:
    """Whether each entry of one library is a mobile element."""
    names = [SATELLITE_NAME, RNA_GENE_NAME]
    if any(entry.name.startswith("Alu") for entry in entries):
        names.append(HUMAN_SATELLITE_NAME)
    bacterial = [entry for entry in entries if BACTERIAL_NAME.fullmatch(entry.name)]
    if len(bacterial) < MAX_HOST_SHARE * len(entries):
        names.append(BACTERIAL_NAME)
    return [_is_mobile(entry, names) for entry in entries]


def _is_mobile(entry: Entry, immobile_names: Sequence[re.Pattern[str]]) -> bool:
    if IMMOBILE_CLASS.match(entry.kind) or IMMOBILE_NAME.match(entry.label):
        return False
    bases = entry.sequence.replace("N", "")[:EXAMINED]
    if len(bases) < MIN_LENGTH or _is_simple(bases):
        return False
    if not NO_CLASS.fullmatch(entry.kind):
        return True
    name = entry.label.rstrip("_")  # RepeatMasker marks a second version so
    if any(pattern.fullmatch(name) for pattern in immobile_names):
        return False
    return _tandem_share(bases) <= MAX_TANDEM_SHARE


def is_tandem_array(sequence: str) -> bool:
    bases = sequence.replace("N", "")[:EXAMINED]
    return len(bases) < MIN_LENGTH or _is_simple(bases) or _tandem_share(bases) > MAX_TANDEM_SHARE


def _is_simple(bases: str) -> bool:
    words = {bases[at : at + WORD] for at in range(len(bases) - WORD + 1)}
    return len(words) < MIN_VARIETY * len(bases)


def _tandem_share(bases: str) -> float:
    """The share of the bases that lie in a word with a copy close by."""
    last_seen: dict[str, int] = {}
    repeated = bytearray(len(bases))
    for at in range(len(bases) - TANDEM_WORD + 1):
        word = bases[at : at + TANDEM_WORD]
        before = last_seen.get(word)
        if before is not None and at - before <= TANDEM_REACH:
            for start in (before, at):
                repeated[start : start + TANDEM_WORD] = b"\1" * TANDEM_WORD
        last_seen[word] = at
    return repeated.count(1) / len(bases)
