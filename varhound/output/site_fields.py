"""A site from the fixed columns of one VCF record: the reverse of `records` and `info`.

The marks that make a filter fail need no field, as no PASS call has them. An interval that is left out is exact.
"""

import re
from urllib.parse import unquote

from varhound.alleles.site import Site
from varhound.core.dna import reverse_complement
from varhound.core.variants import INSERTIONS, TYPES
from varhound.formats import limits
from varhound.formats.vcf_text import info_of
from varhound.output.records import MATE_SUFFIXES, STRANDS
from varhound.reference.survey import Reference

STRAND_OF = {text: strand for strand, text in STRANDS.items()}
BREAKEND = re.compile(r"([A-Z]*)([\[\]])(.+):(\d+)[\[\]]([A-Z]*)")


def site_of(columns: list[str], genome: Reference) -> Site:
    """Raises ValueError, KeyError or IndexError for a record that varhound did not write."""
    info = info_of(columns)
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
    _read_virus(site, info)
    _check_bounds(site, genome)
    return site


def _check_bounds(site: Site, genome: Reference) -> None:
    if not site.start <= site.end <= genome.lengths[site.contig]:
        raise ValueError("its END is before POS or beyond the contig")
    if site.source_contig >= 0 and site.source_start > genome.lengths[site.source_contig]:
        raise ValueError("its source is beyond the contig")
    numbers = (value for value in vars(site).values() if isinstance(value, int))
    if max(map(abs, numbers)) > limits.CONTIG_LENGTH.most:
        raise ValueError("it has a number beyond the length of any contig")


def _type(alt: str, info: dict[str, str]) -> str:
    kind = TYPES[info["SVTYPE"]].svtype
    if kind == "INS" and alt.startswith("<INS:ME"):
        return "MEI"
    return "COPY" if "SOURCE" in info else kind


def _read_breakend(site: Site, alt: str, genome: Reference) -> None:
    if not (match := BREAKEND.fullmatch(alt)):
        raise ValueError(f"{alt} is no breakend")
    if not site.id.endswith(MATE_SUFFIXES):
        raise ValueError(f"its ID ends in neither {' nor '.join(MATE_SUFFIXES)}")
    leading, bracket, contig, base, trailing = match.groups()
    site.left_sequence = leading[1:] or reverse_complement(trailing[:-1])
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
    site.by_depth = "DEPTHONLY" in info


def _read_junctions(site: Site, info: dict[str, str]) -> None:
    site.homology, site.tsd, site.lost = info.get("HOMSEQ", ""), info.get("TSD", ""), int(info.get("LOSTLEN", 0))
    key = "LEFT_SVINSSEQ" if site.type in INSERTIONS else "SVINSSEQ"
    site.left_sequence = info.get(key, site.left_sequence)
    site.right_sequence = info.get("RIGHT_SVINSSEQ", "")
    site.tandem, site.event = "TANDEMREPEAT" in info, info.get("EVENT", "")
    site.event_type, site.introns = info.get("EVENTTYPE", ""), int(info.get("INTRONS", 0))
    site.event_path = info.get("EVENTPATH", "")
    first, site.repeat_end = map(int, info.get("REPEATSPAN", "1,0").split(","))
    site.repeat_start, site.motif = first - 1, info.get("RUS", "")
    site.lost_before, site.lost_after = map(int, info.get("INVLOSS", "0,0").split(","))


def _read_element(site: Site, alt: str, info: dict[str, str]) -> None:
    site.poly_a, site.inverted, site.ncai = int(info.get("POLYA", 0)), "INV5P" in info, "NCAI" in info
    site.learnt, site.family = "FAMILY" in info, unquote(info.get("FAMILY", ""))
    if "MEINFO" in info:
        subfamily, first, last, strand = info["MEINFO"].split(",")
        site.family, site.subfamily = unquote(alt[1:-1].partition(":ME:")[2]), unquote(subfamily)
        site.strand = STRAND_OF[strand]
        site.element_start, site.element_end = (0, 0) if last == "." else (int(first) - 1, int(last))


def _read_virus(site: Site, info: dict[str, str]) -> None:
    if "VIRUS" in info:
        name, first, last, strand = info["VIRUS"].split(",")
        site.virus, site.strand = unquote(name), STRAND_OF[strand]
        site.virus_start, site.virus_end = (0, 0) if last == "." else (int(first) - 1, int(last))


def _read_source(site: Site, info: dict[str, str], genome: Reference) -> None:
    site.source_name = unquote(info.get("SOURCENAME", ""))
    if source := info.get("SOURCE") or info.get("METRANS"):
        contig, first, last, strand = source.split(",")
        site.source_contig, site.source_start = genome.index[unquote(contig)], int(first) - 1
        site.source_end = int(last)
        if site.type == "COPY":
            site.strand = STRAND_OF[strand]
