"""Read the PASS calls of an earlier run's VCF back into SITES: the reverse of `records` and `info`.

The marks that make a filter fail need no field, as no PASS call has them. The text is parsed directly,
so that the samples' columns cost nothing and a file of any other kind is refused in our own words.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from varhound import store
from varhound.breakpoints.site import Site
from varhound.errors import refuse
from varhound.files.compression import blocks
from varhound.output.records import MATE_SUFFIXES, STRANDS
from varhound.output.vcf import FORMAT_KEY, FORMAT_VERSION
from varhound.reference.genome import Genome
from varhound.tables import SITES, SUPPORT
from varhound.variants import INSERTIONS, TYPES

STRAND_OF = {text: strand for strand, text in STRANDS.items()}
CONTIG = re.compile(r"##contig=<ID=([^,>]+).*?,length=(\d+)")
BREAKEND = re.compile(r"([A-Z]*)([\[\]])(.+):(\d+)[\[\]][A-Z]*")
USE_OURS = "Give `sites` the calls.vcf.gz of a varhound run, whole or filtered with bcftools."
SAME_REFERENCE = "Use the reference of the run that made this file."


def read_sites(vcf: Path, genome: Path, out_sites: Path, out_support: Path) -> None:
    """Store the VCF's PASS calls under their own IDs, with no supporting fragments."""
    reference = Genome(genome)
    sites = sorted(_joined(_sites(vcf, reference)), key=lambda site: (site.contig, site.start))
    rows = [[getattr(site, name) for name in SITES.columns] for site in sites]
    store.write(SITES, store.from_rows(SITES, rows), out_sites)
    store.write(SUPPORT, store.from_rows(SUPPORT, []), out_support)


def _sites(vcf: Path, genome: Genome) -> Iterator[Site]:
    lines = enumerate(_lines(vcf), 1)
    header = []
    for _, line in lines:
        if not line.startswith("##"):
            break
        header.append(line)
    _check_header(vcf, header, genome)
    for number, line in lines:
        try:
            if line and (columns := line.split("\t", 8))[6] == "PASS":
                _check_base(f"{vcf}, line {number}", columns, genome)
                yield _site(columns, genome)
        except (ValueError, KeyError, IndexError) as error:
            raise refuse(f"{vcf}, line {number}", f"is not a record of varhound's ({error})", USE_OURS) from error


def _lines(vcf: Path) -> Iterator[str]:
    rest = b""
    for block in blocks(vcf):
        *lines, rest = (rest + block).split(b"\n")
        yield from (line.decode(errors="replace") for line in lines)
    yield rest.decode(errors="replace")


def _check_header(vcf: Path, header: list[str], genome: Genome) -> None:
    version = next((line.partition("=")[2] for line in header if line.startswith(f"##{FORMAT_KEY}=")), "")
    if not version.isdecimal():
        raise refuse(vcf, f"is not a VCF of varhound's: it has no ##{FORMAT_KEY} line", USE_OURS)
    if int(version) > FORMAT_VERSION:
        cause = f"has format version {version}; this varhound reads up to {FORMAT_VERSION}"
        raise refuse(vcf, cause, "Upgrade varhound.")
    for name, length in (match.groups() for match in map(CONTIG.match, header) if match):
        if name in genome.index and (ours := genome.lengths[genome.index[name]]) != int(length):
            cause = f"is for another reference: {name} has {int(length):,} bases there and {ours:,} here"
            raise refuse(vcf, cause, SAME_REFERENCE)


def _check_base(where: str, columns: list[str], genome: Genome) -> None:
    name, position, ref = columns[0], int(columns[1]), columns[3]
    if name not in genome.index:
        cause = f"is for another reference: it has contig {name}, and this one has {', '.join(genome.names[:3])}, ..."
        raise refuse(where, cause, SAME_REFERENCE)
    if ref != "N" and (ours := genome.fetch(genome.index[name], position - 1, position)) != ref:
        cause = f"is for another reference: {name}:{position} is {ref} there and {ours} here"
        raise refuse(where, cause, SAME_REFERENCE)


def _joined(records: Iterable[Site]) -> Iterator[Site]:
    """One site per call. Of a breakend pair the first record stands, and takes the range of the second."""
    by_id = {site.id: site for site in records}
    for site in by_id.values():
        if site.type != "BND":
            yield site
        elif site.id.endswith(MATE_SUFFIXES[0]):
            name = site.id.removesuffix(MATE_SUFFIXES[0])
            mate = by_id.get(name + MATE_SUFFIXES[1], site)
            shift = site.end - mate.start
            yield replace(site, id=name, end_low=mate.start_low + shift, end_high=mate.start_high + shift)


def _site(columns: list[str], genome: Genome) -> Site:
    info = {key: value for key, _, value in (item.partition("=") for item in columns[7].split(";"))}
    start, alt = int(columns[1]), columns[4]
    site = Site(_type(alt, info), genome.index[columns[0]], start, int(info.get("END", start)), columns[2])
    if site.id == ".":
        raise ValueError("it has no ID")
    if site.type == "BND":
        _read_breakend(site, alt, genome)
    _read_extent(site, info)
    _read_junctions(site, info)
    _read_element(site, alt, info)
    _read_source(site, info, genome)
    if not site.start <= site.end <= genome.lengths[site.contig]:
        raise ValueError("its END is before POS or beyond the contig")
    return site


def _type(alt: str, info: dict[str, str]) -> str:
    kind = TYPES[info["SVTYPE"]].svtype
    if kind == "INS" and alt.startswith("<INS:ME"):
        return "MEI"
    return "COPY" if "SOURCE" in info else kind


def _read_breakend(site: Site, alt: str, genome: Genome) -> None:
    if not (match := BREAKEND.fullmatch(alt)):
        raise ValueError(f"{alt} is no breakend")
    leading, bracket, contig, base = match.groups()
    site.side, site.mate_side = 1 if leading else -1, 1 if bracket == "]" else -1
    site.start = site.end = site.start - (site.side < 0)
    site.source_contig = genome.index[contig]
    site.source_start = site.source_end = int(base) - (site.mate_side < 0)


def _read_extent(site: Site, info: dict[str, str]) -> None:
    def around(key: str, value: int) -> tuple[int, int]:
        low, high = info.get(key, "0,0").split(",")
        return value + int(low), value + int(high)

    site.length = abs(int(info.get("SVLEN", 0)))
    site.start_low, site.start_high = around("CIPOS", site.start)
    site.end_low, site.end_high = around("CIPOS" if site.type in INSERTIONS else "CIEND", site.end)
    site.length_low, site.length_high = around("CILEN", site.length)
    site.precise = "IMPRECISE" not in info


def _read_junctions(site: Site, info: dict[str, str]) -> None:
    site.homology, site.tsd, site.lost = info.get("HOMSEQ", ""), info.get("TSD", ""), int(info.get("LOSTLEN", 0))
    site.left_sequence = info.get("LEFT_SVINSSEQ") or info.get("SVINSSEQ", "")
    site.right_sequence = info.get("RIGHT_SVINSSEQ", "")
    site.tandem = "TANDEMREPEAT" in info


def _read_element(site: Site, alt: str, info: dict[str, str]) -> None:
    site.poly_a, site.inverted, site.ncai = int(info.get("POLYA", 0)), "INV5P" in info, "NCAI" in info
    if "MEINFO" in info:
        subfamily, first, last, strand = info["MEINFO"].split(",")
        site.family, site.subfamily = unquote(alt[1:-1].partition(":ME:")[2]), unquote(subfamily)
        site.strand = STRAND_OF[strand]
        site.element_start, site.element_end = (0, 0) if last == "." else (int(first) - 1, int(last))


def _read_source(site: Site, info: dict[str, str], genome: Genome) -> None:
    site.source_name = unquote(info.get("SOURCENAME", ""))
    if source := info.get("SOURCE") or info.get("METRANS"):
        contig, first, last, strand = source.split(",")
        site.source_contig, site.source_start = genome.index[unquote(contig)], int(first) - 1
        site.source_end = int(last)
        if site.type == "COPY":
            site.strand = STRAND_OF[strand]
