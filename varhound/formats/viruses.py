"""Read the genomes of viruses from FASTA. A virus is named by the first word of its header."""

from pathlib import Path

from varhound.core.errors import raise_all, refuse
from varhound.formats import limits, text
from varhound.formats.paths import file_problems
from varhound.formats.spelling import quoted
from varhound.reference.library import NOT_BASES, NOT_DNA, PLAIN

REMEDY = "Give each virus's genome as DNA in FASTA format, under a name of its own."


def read_viruses(path: Path) -> dict[str, str]:
    """The genomes by name, in upper case and with N for every ambiguous base."""
    raise_all(file_problems(path))
    genomes: dict[str, list[str]] = {}
    pieces: list[str] | None = None
    total = 0
    for number, line in enumerate(map(str.strip, text.lines(path)), 1):
        place = text.place(path, number)
        if line.startswith(">"):
            pieces = genomes.setdefault(_name(line, genomes, place), [])
        elif line and not line.startswith(";"):
            if pieces is None:
                raise refuse(place, "is not FASTA: no header comes first", REMEDY)
            pieces.append(_bases(line, place))
            total += len(pieces[-1])
            limits.VIRUS_BASES.require(path, total)
    if not genomes:
        raise refuse(path, "holds no sequence", REMEDY)
    if empty := [name for name, own in genomes.items() if not any(own)]:
        raise refuse(path, f"the entry {quoted(empty[0])} has no sequence", REMEDY)
    return {name: "".join(own) for name, own in genomes.items()}


def _name(header: str, earlier: dict[str, list[str]], place: str) -> str:
    words = header.removeprefix(">").split()
    if not words:
        raise refuse(place, "has a header with no name", REMEDY)
    if words[0] in earlier:
        raise refuse(place, f"names {quoted(words[0])} a second time", REMEDY)
    return words[0]


def _bases(line: str, place: str) -> str:
    bases = NOT_BASES.sub("", line).upper()
    if wrong := NOT_DNA.search(bases):
        raise refuse(place, f"{wrong[0]!r} is not a DNA base", REMEDY)
    return bases.translate(PLAIN)
