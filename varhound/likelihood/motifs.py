"""Short motifs, and the reads that are made of one. An aligner puts such a read at any run of its motif, or nowhere."""

import re
from collections import Counter
from functools import cache

from varhound.core.dna import mismatches, reverse_complement

LONGEST_MOTIF = 20
SHORTEST_READ = 70  # a shorter one fits within many ordinary repeats
IMPURE = 0.1  # of a read's bases, at most, differ from those a unit further on
PROBE = 8  # bases that are looked for a unit further on, which rules out most reads at little cost
PROBES = range(4, SHORTEST_READ - LONGEST_MOTIF, 20)


def motif_of(read: str) -> str:
    """The unit of which a read is made, in some phase. "" if there is none, or if it is one base, as in a dark read."""
    if len(read) < SHORTEST_READ or not _may_recur(read):
        return ""
    for period in range(1, LONGEST_MOTIF + 1):
        if mismatches(read, read[period:]) <= IMPURE * len(read):
            units = Counter(read[at : at + period] for at in range(0, len(read) - period, period))
            motif = shortest_unit(units.most_common(1)[0][0])
            return motif if len(motif) > 1 and "N" not in motif else ""
    return ""


def _may_recur(read: str) -> bool:
    for at in PROBES:  # noqa: SIM110, since this runs for every read, and `any` takes twice as long
        if read.find(read[at : at + PROBE], at + 1, at + PROBE + LONGEST_MOTIF) > 0:
            return True
    return False


def shortest_unit(bases: str) -> str:
    return bases[: (bases * 2).find(bases, 1)]


@cache
def rotations(motif: str) -> tuple[str, ...]:
    return tuple(motif[at:] + motif[:at] for at in range(len(motif)))


@cache
def canonical(motif: str) -> str:
    """The same for every phase, and on either strand."""
    return min((*rotations(motif), *rotations(reverse_complement(motif))), default="")


def repeated(motif: str, length: int) -> str:
    return (motif * (length // len(motif) + 1))[:length]


def longest_run(bases: str, motif: str) -> tuple[int, int]:
    """The start and end of the longest stretch that is the motif over and over, in any phase. N is any base."""
    runs = [(0, 0)]
    for pattern in _patterns(motif):
        runs += [match.span() for match in pattern.finditer(bases)]
    start, end = max(runs, key=lambda run: (run[1] - run[0], -run[0]))
    while start < end < len(bases) and bases[end] == bases[end - len(motif)]:
        end += 1
    return start, end


@cache
def _patterns(motif: str) -> list[re.Pattern[str]]:
    return [re.compile(f"(?:{unit.replace('N', '.')})+") for unit in rotations(motif)]


def motif_words(motif: str, length: int) -> list[str]:
    """The words of this length in a run, on either strand."""
    return [repeated(unit, length) for strand in (motif, reverse_complement(motif)) for unit in rotations(strand)]


def is_motif(unit: str, motif: str) -> bool:
    """In some phase, on the same strand. N is any base."""
    return len(unit) == len(motif) and any(pattern.fullmatch(unit) for pattern in _patterns(motif))
