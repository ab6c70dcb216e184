"""Read the VCFs of `sites` and `known_sites`.

One of varhound's own is read back exactly, and any fault in it is refused. Of another caller's, each allele is used as
far as it can be, and the rest are listed with their reasons.
"""

import re
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from varhound.alleles.site import Site
from varhound.alleles.spelled import Allele
from varhound.core.dna import reverse_complement
from varhound.core.errors import refuse
from varhound.formats.contig_names import other_names, spellings
from varhound.formats.foreign_records import PLACING_BASES, UnusableError, Usable, read_allele
from varhound.formats.text import place
from varhound.formats.vcf_text import FIXED_COLUMNS, Records, open_vcf
from varhound.output.records import MATE_SUFFIXES
from varhound.output.site_fields import site_of
from varhound.output.vcf import FORMAT_KEY, FORMAT_VERSION
from varhound.reference.survey import Reference

CONTIG = re.compile(r"##contig=<ID=(.+?)(?:,\w+=[^,]*)*?,length=(\d+)")
USE_OURS = f"Give the file as the run wrote it, or filtered with bcftools. Without ##{FORMAT_KEY}, any VCF is read."
INCOMPLETE = "it lacks a position or a column"
MOST_DIGITS = 18
SAME_REFERENCE = "Use the reference of the run that made this file."


@dataclass(frozen=True)
class Foreign:
    """One ALT of another caller's record: what it gives, or else the `reason` why it cannot be used."""

    line: int
    columns: list[str]
    number: int
    given: Site | Allele | None
    reason: str = ""

    @property
    def id(self) -> str:
        """Empty if it has none. A record may list one for each ALT."""
        names, alleles = self.columns[2].split(";"), self.columns[4].count(",") + 1
        name = names[self.number] if len(names) == alleles else names[0]
        return "" if name == "." else "_".join(name.split())


def parse_sites(vcf: Path, genome: Reference, usable: Usable) -> Iterator[Site | Foreign]:
    """Our own PASS calls, or another caller's alleles. Of the reference, only the `site_positions` are read."""
    header, records = open_vcf(vcf)
    is_ours = _is_ours(vcf, header)
    genome = _under_its_names(vcf, header, genome)
    return _own_sites(vcf, records, genome) if is_ours else _foreign(records, genome, usable)


def site_positions(vcf: Path, min_length: int) -> Iterator[tuple[str, int]]:
    """The 0-based positions at which a REF may be compared with the reference, under each name of its contig."""
    header, records = open_vcf(vcf)
    if _is_ours(vcf, header):
        records = _passing(vcf, records)
    for _, columns in records:
        if _is_whole(columns) and _may_be_structural(columns[3], columns[4], min_length):
            start = int(columns[1]) - 1
            positions = range(start, start + 1 + (PLACING_BASES if columns[4].upper() == "N" else 0))
            yield from product(spellings(columns[0]), positions)


def _may_be_structural(ref: str, alt: str, min_length: int) -> bool:
    return max(len(ref), len(alt)) >= min_length or not alt.replace(",", "").isalpha()


def _is_whole(columns: list[str]) -> bool:
    return len(columns) == FIXED_COLUMNS and columns[1].isdecimal() and len(columns[1]) <= MOST_DIGITS


def _foreign(records: Records, genome: Reference, usable: Usable) -> Iterator[Foreign]:
    for line, columns in records:
        if not _is_whole(columns):
            yield Foreign(line, (columns + ["."] * FIXED_COLUMNS)[:FIXED_COLUMNS], 0, None, INCOMPLETE)
            continue
        for number in range(columns[4].count(",") + 1):
            try:
                yield Foreign(line, columns, number, read_allele(columns, number, genome, usable))
            except UnusableError as error:
                yield Foreign(line, columns, number, None, str(error))


def _own_sites(vcf: Path, records: Records, genome: Reference) -> Iterator[Site]:
    by_id: dict[str, Site] = {}
    for line, columns in _passing(vcf, records):
        where = place(vcf, line)
        try:
            _check_base(where, columns, genome)
            site = site_of(columns, genome)
            if by_id.setdefault(site.id, site) != site:
                raise ValueError(f"another call has the ID {site.id}")
        except (ValueError, KeyError, IndexError) as error:
            raise refuse(where, f"is not a record of varhound's ({error})", USE_OURS) from error
    return _joined(by_id)


def _passing(vcf: Path, records: Records) -> Records:
    for line, columns in records:
        if not _is_whole(columns):
            raise refuse(place(vcf, line), f"is not a record of varhound's: {INCOMPLETE}", USE_OURS)
        if columns[6] == "PASS":
            yield line, columns


def format_version(header: list[str]) -> int | None:
    """None unless varhound wrote the file."""
    version = next((line.partition("=")[2].strip() for line in header if line.startswith(f"##{FORMAT_KEY}=")), "")
    return int(version) if version.isdecimal() else None


def _is_ours(vcf: Path, header: list[str]) -> bool:
    version = format_version(header)
    if version is not None and version > FORMAT_VERSION:
        cause = f"has format version {version}; this varhound reads up to {FORMAT_VERSION}"
        raise refuse(vcf, cause, "Upgrade varhound.")
    return version is not None


def _under_its_names(vcf: Path, header: list[str], genome: Reference) -> Reference:
    """The reference, whose `index` also has the names that this file may use."""
    stated = {match[1]: int(match[2]) for match in map(CONTIG.match, header) if match}
    ours = dict(zip(genome.names, genome.lengths.tolist(), strict=True))
    for name, length in stated.items():
        if ours.get(name, length) != length:
            cause = f"is for another reference: {name} has {length:,} bases there and {ours[name]:,} here"
            raise refuse(vcf, cause, SAME_REFERENCE)
    renamed = copy(genome)
    renamed.index = genome.index | {other: genome.index[name] for other, name in other_names(ours, stated).items()}
    return renamed


def _check_base(where: str, columns: list[str], genome: Reference) -> None:
    name, position, ref = columns[0], int(columns[1]), columns[3]
    if name not in genome.index:
        cause = f"is for another reference: it has contig {name}, and this one has {', '.join(genome.names[:3])}, ..."
        raise refuse(where, cause, SAME_REFERENCE)
    if ref != "N" and (ours := genome.fetch(genome.index[name], position - 1, position)) != ref:
        cause = f"is for another reference: {name}:{position} is {ref} there and {ours} here"
        raise refuse(where, cause, SAME_REFERENCE)


def _joined(by_id: dict[str, Site]) -> Iterator[Site]:
    """One site per call. Either record of a breakend pair will do, as a choice of regions may leave only one."""
    for site in by_id.values():
        if site.type != "BND":
            yield site
            continue
        name = site.id.rpartition("_")[0]
        first, second = (by_id.get(name + suffix) for suffix in MATE_SUFFIXES)
        if first is None:
            yield replace(_from_mate(site), id=name)
        elif site is first:
            # Only the second record is sure to hold its own range.
            ranged = _from_mate(second) if second else first
            yield replace(first, id=name, end_low=ranged.end_low, end_high=ranged.end_high)


def _from_mate(site: Site) -> Site:
    """A breakend pair as its other record gives it. The range of the end is the mate's, moved to this position."""
    shift = site.source_start - site.start
    turned = replace(site, side=site.mate_side, mate_side=site.side)
    turned.contig, turned.source_contig = site.source_contig, site.contig
    turned.start = turned.end = site.source_start
    turned.source_start = turned.source_end = site.start
    turned.start_low, turned.start_high = site.end_low + shift, site.end_high + shift
    turned.end_low, turned.end_high = site.start_low + shift, site.start_high + shift
    turned.left_sequence = reverse_complement(site.left_sequence)
    return turned
