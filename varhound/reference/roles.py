"""Tell the primary contigs from the alternate haplotypes and the decoys, on which nothing is called.

A name or description only raises the question: `chr6_apd_hap1` is an alternate, but `chr6_hap1` may be the only
chromosome 6 there is. So a contig is an alternate only if it also repeats another. The answer is kept beside
the FASTA.
"""

import re
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from varhound.core.arrays import Bools, Ints
from varhound.reference.derived import derived
from varhound.reference.homology import BLOCK, Fetch, Rows, find_alternates

# Contigs that repeat or stand beside the primary assembly, as UCSC, Ensembl and the analysis sets name them.
ALTERNATE = re.compile(r"[_.-](alt|fix|patch|hap)\d*$|^(HLA-|HSCHR|CHR_H[SG])", re.I)
DECOY = re.compile(r"[_.-]decoy\d*$|^(hs37d5|hs38d1|decoy)|^((chr)?EBV|NC_007605|AJ507799)(\.\d+)?$", re.I)
# And as RefSeq, GenBank, the analysis sets and Ensembl describe them.
DESCRIBED_ALTERNATE = re.compile(
    r"alternate locus|patch of type|(fix|novel)[ -]patch|rl:alt-scaffold|:1 (HAP|PATCH_FIX|PATCH_NOVEL)$", re.I
)
DESCRIBED_DECOY = re.compile(r"\brl:decoy\b")
# The accessions of RefSeq's and GenBank's scaffolds. Alternates have them, but so has sequence with no known place.
SCAFFOLD = re.compile(r"^(N[TW]_\d+|(GL|JH|K[BEINQVZ]|M[LU])\d{6})(\.\d+)?$")
FIRST_HAPLOTYPE = re.compile(r"[_.-]hap0*1$", re.I)
HAPLOTYPE = re.compile(r"[_.-]hap\d*$", re.I)
# The part of its words that an alternate shares with its host. A contig named as a haplotype may be a chromosome, and
# X and Y, or those of a polyploid, have much in common. Other names leave less doubt, and an HLA allele differs a lot.
# A scaffold of which nothing is said may be a paralog. One that differs in 2% of its bases stays below its share.
SCAFFOLD_SHARE, HAPLOTYPE_SHARE, ALTERNATE_SHARE = 2 / 3, 1 / 3, 1 / 10
SUFFIX = ".alternates2.npz"  # the number rises whenever the rule or the file's form changes
NAMES_SHOWN = 3


@dataclass(frozen=True)
class Roles:
    alternate: Bools
    decoy: Bools
    blocks: Rows  # where the alternates repeat the primary contigs


def find_roles(fasta: Path, names: Sequence[str], descriptions: Sequence[str], lengths: Ints, fetch: Fetch) -> Roles:
    decoy = _decoys(names, descriptions, lengths)
    scaffold = _undescribed_scaffolds(names, descriptions, lengths)
    suspect = (_named(ALTERNATE, names) | _named(DESCRIBED_ALTERNATE, descriptions) | scaffold) & ~decoy
    if not suspect.any():
        return Roles(suspect, decoy, np.zeros(0, BLOCK))

    def build(out: Path) -> None:
        ranked = _ranked(names, lengths, suspect, decoy)
        needed = np.select([scaffold, _named(HAPLOTYPE, names)], [SCAFFOLD_SHARE, HAPLOTYPE_SHARE], ALTERNATE_SHARE)
        alternate, blocks = find_alternates(fetch, lengths, ranked, suspect, needed)
        np.savez(out, alternate=alternate, blocks=blocks)

    path = derived(fasta.resolve(), SUFFIX, build, _is_whole, stand_in=True)
    with np.load(path) as saved:
        return Roles(saved["alternate"], decoy, saved["blocks"])


def describe(roles: Roles, names: Sequence[str], lengths: Ints) -> list[str]:
    """A sentence on each kind of contig that gets no calls."""
    sentences = []
    if roles.alternate.any():
        sentences.append(
            f"No call is made on {_counted(roles.alternate, 'alternate contig', names, lengths)}. An alternate is"
            " named or described like one and repeats another contig, where its reads count instead."
        )
    if roles.decoy.any():
        sentences.append(
            f"No call is made on {_counted(roles.decoy, 'decoy contig', names, lengths)}. A decoy is known by its"
            " name or description, so rename any that should have calls."
        )
    return sentences


def _counted(chosen: Bools, noun: str, names: Sequence[str], lengths: Ints) -> str:
    longest_first = sorted(np.flatnonzero(chosen).tolist(), key=lambda contig: -lengths[contig])
    count = len(longest_first)
    listed = ", ".join(names[contig] for contig in longest_first[:NAMES_SHOWN])
    if count > NAMES_SHOWN:
        listed += f" and {count - NAMES_SHOWN:,} more"
    plural = "s" if count > 1 else ""
    return f"{count:,} {noun}{plural} of {lengths[chosen].sum():,} bp ({listed})"


def _named(pattern: re.Pattern[str], names: Sequence[str]) -> Bools:
    return np.array([bool(pattern.search(name)) for name in names], bool)


def _decoys(names: Sequence[str], descriptions: Sequence[str], lengths: Ints) -> Bools:
    """A decoy is sequence that the assembly lacks, so it repeats nothing. But it is never most of the genome."""
    named = _named(DECOY, names) | _named(DESCRIBED_DECOY, descriptions)
    return named & bool(lengths[named].sum() <= lengths[~named].sum())


def _undescribed_scaffolds(names: Sequence[str], descriptions: Sequence[str], lengths: Ints) -> Bools:
    """None in a draft assembly, whose longest contig is itself a scaffold."""
    scaffold = _named(SCAFFOLD, names)
    undescribed = np.array([not description for description in descriptions])
    return np.asarray(scaffold & undescribed & ~scaffold[lengths.argmax()])


def _ranked(names: Sequence[str], lengths: Ints, suspect: Bools, decoy: Bools) -> Ints:
    """Of two copies the earlier here is primary: an ordinary name, then a first haplotype, then the longer."""
    order = np.lexsort((-lengths, ~_named(FIRST_HAPLOTYPE, names), suspect))
    return np.asarray(order[~decoy[order]])


def _is_whole(path: Path) -> bool:
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return archive.testzip() is None
    return False
