"""Disease repeats, as a BED file in STRchive's form."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from varhound.core.errors import refuse
from varhound.formats import text
from varhound.formats.builds import REMEDY, FileContigs
from varhound.formats.contig_names import other_names, spellings
from varhound.formats.regions import span
from varhound.formats.spelling import listing, quoted
from varhound.reference.survey import Reference, contig_lengths

COLUMNS = "chrom", "start", "stop", "id", "gene", "reference_motif", "pathogenic_motif", "pathogenic_min"
OPTIONAL = "inheritance", "disease"
FORM = f"Give STRchive's general BED file, or these columns with tabs between: {', '.join(COLUMNS + OPTIONAL)}."
NOT_DATA = re.compile(r"#|track\s|browser\s|chrom\tstart\t")
NO_VALUE = "", ".", "none", "na", "nan"
LONGEST_LOCUS = 10_000
MATCHING = 0.8  # the share of its bases that a unit in the reference has in common with the motif


@dataclass(frozen=True)
class RepeatLocus:
    contig: str
    start: int
    end: int
    name: str
    gene: str
    motif: str  # of the reference. N is any base
    pathogenic_motifs: tuple[str, ...]
    pathogenic_min: int | None  # units
    inheritance: tuple[str, ...]  # AD, AR, XD or XR
    disease: str

    @property
    def is_recessive(self) -> bool:
        return bool(self.inheritance) and all(mode in ("AR", "XR") for mode in self.inheritance)


def read_repeat_loci(path: Path, reference: Reference) -> list[RepeatLocus]:
    """Those on the reference's contigs, under its names for them. The motifs would show another build."""
    names = {name: name for name in reference.names} | other_names(contig_lengths(reference), {})
    return [replace(locus, contig=names[locus.contig]) for locus in _loci(path) if locus.contig in names]


def locus_positions(path: Path) -> Iterator[tuple[str, int]]:
    """The bases that the check compares with the motifs, under each name of their contig."""
    for locus in _loci(path):
        yield from product(spellings(locus.contig), range(locus.start, locus.end))


def check_repeat_loci(path: Path, reference: Reference | None) -> list[str]:
    loci = _loci(path)
    if not reference:
        return []
    lengths, contigs = contig_lengths(reference), FileContigs()
    for locus in loci:
        contigs.note(locus.contig, locus.end - 1)
    lacking = contigs.require_build(path, lengths, other_names(lengths, {}))
    usable = read_repeat_loci(path, reference)
    bare = [locus.name for locus in usable if not _has_its_motif(locus, reference)]
    if 2 * len(bare) > len(usable):
        raise refuse(path, f"is for another build: the reference lacks the motif at {listing(bare, 3)}", REMEDY)
    warnings = [f"{path}: the reference lacks the motif at {listing(bare, 5)}."] if bare else []
    if lacking:
        warnings.append(f"{path}: the reference lacks {listing(lacking, 3)}, whose repeats are not measured.")
    return warnings


def _has_its_motif(locus: RepeatLocus, reference: Reference) -> bool:
    """Two units in a row, in any phase."""
    bases = reference.fetch(reference.index[locus.contig], locus.start, locus.end)
    size = min(2 * len(locus.motif), len(bases))
    words = [(locus.motif * 3)[at : at + size] for at in range(len(locus.motif))]
    needed = size if len(locus.motif) < 1 / (1 - MATCHING) else MATCHING * size
    return any(
        sum(own in (base, "N") for own, base in zip(word, bases[at : at + size], strict=True)) >= needed
        for at, word in product(range(len(bases) - size + 1), words)
    )


def _loci(path: Path) -> list[RepeatLocus]:
    loci = list(text.records(path, _locus, FORM, None))
    if not loci:
        raise refuse(path, "lists no repeat", "Add some, or drop `repeat_loci`.")
    if twice := [name for name, count in Counter(locus.name for locus in loci).items() if count > 1]:
        raise refuse(path, f"has more than one line for {listing(twice, 3)}", "Give each repeat an id of its own.")
    return loci


def _locus(line: str) -> RepeatLocus | None:
    if NOT_DATA.match(line):
        return None
    cells = [cell.strip() for cell in line.split("\t")]
    if len(cells) < len(COLUMNS):
        raise ValueError(f"has only {len(cells)} of the {len(COLUMNS)} columns up to `{COLUMNS[-1]}`")
    contig, first, last, name, gene, motif, pathogenic, least, inheritance, disease, *_ = *cells, "", ""
    start, end = span(first, last, 0)
    if not 0 < end - start <= LONGEST_LOCUS:
        raise ValueError(f"the repeat has {end - start:,} bases, and must have 1 to {LONGEST_LOCUS:,}")
    if not name:
        raise ValueError("the repeat has no id")
    motifs = _motifs(motif)
    pathogenic_motifs = motifs if pathogenic.lower() in NO_VALUE else _motifs(pathogenic)
    units = None if least.lower() in NO_VALUE else text.whole_number(least)
    modes = tuple(re.findall("[A-Z]+", inheritance.upper()))
    return RepeatLocus(contig, start, end, name, gene, motifs[0], pathogenic_motifs, units, modes, disease)


def _motifs(cell: str) -> tuple[str, ...]:
    motifs = tuple(motif.strip() for motif in cell.upper().split(","))
    if not all(re.fullmatch("[ACGTN]+", motif) and motif.strip("N") for motif in motifs):
        raise ValueError(f"{quoted(cell)} is no motif of A, C, G, T and N")
    return motifs
