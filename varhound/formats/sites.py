"""Read the PASS calls of an earlier run's VCF back into SITES.

The text is parsed directly, so that the samples' columns cost nothing and a file of any other kind is refused in our
own words.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from varhound.alleles.site import Site
from varhound.core import store
from varhound.core.dna import reverse_complement
from varhound.core.errors import refuse
from varhound.core.tables import SITES, SUPPORT
from varhound.formats import limits
from varhound.formats.compression import COPY_AGAIN, blocks
from varhound.formats.text import place
from varhound.output.records import MATE_SUFFIXES
from varhound.output.site_fields import site_of
from varhound.output.vcf import FORMAT_KEY, FORMAT_VERSION
from varhound.reference.genome import Genome
from varhound.reference.survey import Reference

CONTIG = re.compile(r"##contig=<ID=(.+?)(?:,\w+=[^,]*)*?,length=(\d+)")
USE_OURS = "Give `sites` the calls.vcf.gz of a varhound run, whole or filtered with bcftools."
SAME_REFERENCE = "Use the reference of the run that made this file."
FIXED_COLUMNS = 8


def read_sites(vcf: Path, genome: Path, out_sites: Path, out_support: Path) -> None:
    """Store the VCF's PASS calls under their own IDs, with no supporting fragments."""
    sites = sorted(parse_sites(vcf, Genome(genome)), key=lambda site: (site.contig, site.start))
    rows = [[getattr(site, name) for name in SITES.columns] for site in sites]
    store.write(SITES, store.from_rows(SITES, rows), out_sites)
    store.write(SUPPORT, store.from_rows(SUPPORT, []), out_support)


def parse_sites(vcf: Path, genome: Reference) -> list[Site]:
    """The VCF's PASS calls. Of the reference's bases, only those at `site_positions` are read."""
    header, records = _open(vcf)
    _check_contigs(vcf, header, genome)
    by_id: dict[str, Site] = {}
    for where, columns in records:
        try:
            _check_base(where, columns, genome)
            site = site_of(columns, genome)
            if by_id.setdefault(site.id, site) != site:
                raise ValueError(f"another call has the ID {site.id}")
        except (ValueError, KeyError, IndexError) as error:
            raise refuse(where, f"is not a record of varhound's ({error})", USE_OURS) from error
    return list(_joined(by_id))


def site_positions(vcf: Path) -> Iterator[tuple[str, int]]:
    """The contig and 0-based position of each PASS record's REF."""
    _, records = _open(vcf)
    for _, (contig, position, *_) in records:
        yield contig, int(position) - 1


def _open(vcf: Path) -> tuple[list[str], Iterator[tuple[str, list[str]]]]:
    """The header, and then the place and fixed columns of each PASS record."""
    lines = enumerate(_lines(vcf), 1)
    header, line = [], ""
    for _, line in lines:
        if not line.startswith("##"):
            break
        header.append(line)
    _check_format(vcf, header)
    titles = line.rstrip("\n").split("\t")
    if titles[0] != "#CHROM" or not line.endswith("\n"):
        raise refuse(vcf, "is cut short: it has no whole #CHROM line", COPY_AGAIN)
    return header, _passing(vcf, lines, len(titles))


def _passing(vcf: Path, lines: Iterable[tuple[int, str]], width: int) -> Iterator[tuple[str, list[str]]]:
    for number, line in lines:
        if not line.strip():
            continue
        where = place(vcf, number)
        if not line.endswith("\n") and line.count("\t") + 1 < width:
            raise refuse(where, "is cut short", COPY_AGAIN)
        columns = line.rstrip("\n").split("\t", FIXED_COLUMNS)[:FIXED_COLUMNS]
        if len(columns) < FIXED_COLUMNS or not columns[1].isdecimal():
            raise refuse(where, "is not a record of varhound's: it lacks a position or a column", USE_OURS)
        if columns[6] == "PASS":
            yield where, columns


def _lines(vcf: Path) -> Iterator[str]:
    """Each line with its ending, which only the last may lack."""
    rest = b""
    for block in blocks(vcf):
        *lines, rest = (rest + block).split(b"\n")
        limits.LINE_LENGTH.require(vcf, len(rest))
        yield from (line.decode(errors="replace") + "\n" for line in lines)
    yield rest.decode(errors="replace")


def _check_format(vcf: Path, header: list[str]) -> None:
    if not any(line.startswith("##fileformat=VCF") for line in header):
        raise refuse(vcf, "is not a VCF", USE_OURS)
    version = next((line.partition("=")[2].strip() for line in header if line.startswith(f"##{FORMAT_KEY}=")), "")
    if not version.isdecimal():
        raise refuse(vcf, f"is not a VCF of varhound's: it has no ##{FORMAT_KEY} line", USE_OURS)
    if int(version) > FORMAT_VERSION:
        cause = f"has format version {version}; this varhound reads up to {FORMAT_VERSION}"
        raise refuse(vcf, cause, "Upgrade varhound.")


def _check_contigs(vcf: Path, header: list[str], genome: Reference) -> None:
    for name, length in (match.groups() for match in map(CONTIG.match, header) if match):
        if name in genome.index and (ours := genome.lengths[genome.index[name]]) != int(length):
            cause = f"is for another reference: {name} has {int(length):,} bases there and {ours:,} here"
            raise refuse(vcf, cause, SAME_REFERENCE)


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
