"""Name the sites by the families that their insertions make, and write those families as a library.

A family is a sequence that was inserted at two places, or at one if the reference repeats it. Its sites are still
counted as what they were found to be, novel insertions or copies. `reported_as` says what their records become.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import wrap

import edlib
import pandas as pd

from varhound.alleles.element import tail_length
from varhound.alleles.joining import Joining
from varhound.alleles.learnt.consensus import spell_family, stored_reads
from varhound.alleles.learnt.ends import Ends, assemble_ends
from varhound.alleles.learnt.grouping import TRIM, Group, core, group_insertions, identity
from varhound.alleles.leftovers import SIMILAR_LENGTH
from varhound.alleles.linked.carriers import Carriers, carriers_of
from varhound.alleles.site import OPEN_ENDED, Site
from varhound.core.atomic import atomic
from varhound.core.dna import reverse_complement
from varhound.core.settings import JoinSettings
from varhound.digest.folder import Digest
from varhound.reference.chrn import ChrN, build_chrn
from varhound.reference.copies import young_copies
from varhound.reference.genome import Genome
from varhound.reference.mobility import is_tandem_array

FEWEST_FRAGMENTS = 6  # of the richest unit, to read an insertion's ends from
WHOLE_COPY = 0.8  # of a family's length
ONE_SITE = 1000  # members that lie closer are one insertion
END_IDENTITY = 0.85


@dataclass(frozen=True)
class Family:
    """`members` are sites, each with its strand."""

    name: str
    sequence: str
    members: dict[int, int]


def join_families(
    joining: Joining, digests: list[Digest], genome: Genome, out_fasta: Path, settings: JoinSettings
) -> pd.DataFrame:
    """Return the families' REFERENCE_ELEMENTS."""
    sites = joining.sites
    numbers = (number for number, site in enumerate(sites) if joining.stands(number) and _may_be_element(site))
    carriers = carriers_of(numbers, joining.support)
    carriers = {number: own for number, own in carriers.items() if len(own.fragments) >= FEWEST_FRAGMENTS}
    ends = assemble_ends(sites, carriers, digests, genome)
    candidates = _spelled(group_insertions(ends), sites, carriers, digests, genome)
    copies = _copies(candidates, genome)
    families = _named([each for each in candidates if _is_repeated(each, sites, copies)])
    _write(families, out_fasta)
    for family in families.values():
        for number, strand in family.members.items():
            sites[number] = _as_member(sites[number], ends[number], family, strand, settings)
    for number, site in enumerate(sites):
        if site.type in ("INS", "COPY") and (site.reported_as or site.type) not in settings.types:
            joining.remove(number)  # it was kept only in case it were an element
    copies = copies[copies.family.isin(list(families))]
    names = copies.family.map(lambda candidate: families[candidate].name)
    return copies.assign(family=names, name=names)


def _may_be_element(site: Site) -> bool:
    is_other = site.virus or site.introns or site.repeat_end or site.realigned
    return site.type in ("INS", "COPY") and site.two_sided and not (site.conflict or is_other)


def _places(members: dict[int, int], sites: list[Site]) -> int:
    starts = sorted((sites[number].contig, sites[number].start) for number in members)
    return 1 + sum(one[0] != other[0] or other[1] - one[1] > ONE_SITE for one, other in pairwise(starts))


def _spelled(
    groups: list[Group], sites: list[Site], carriers: dict[int, Carriers], digests: list[Digest], genome: Genome
) -> list[Family]:
    """The groups that may be families. A lone novel insertion is none, since the reference does not even have it."""
    stored, found = stored_reads(digests, genome), list[Family]()
    for group in sorted(groups, key=lambda group: (carriers[group.founder].units[0], group.founder)):
        recurs = _places(group.members, sites) > 1
        if recurs or sites[group.founder].type == "COPY":
            reads = partial(stored, carriers[group.founder].units[0]) if recurs else None
            sequence = spell_family(group.ends, [sites[number] for number in group.members], reads, genome)
            strand = -1 if tail_length(group.ends.left) > tail_length(group.ends.right) else 1
            sequence = (sequence if strand > 0 else reverse_complement(sequence)).strip("N")
            members = {number: strand * own for number, own in group.members.items()}
            if not is_tandem_array(sequence):
                found.append(Family(f"candidate{len(found)}", sequence, members))
    return found


def _copies(candidates: list[Family], genome: Genome) -> pd.DataFrame:
    with TemporaryDirectory() as scratch:
        library, fasta, table = (Path(scratch, name) for name in ("library.fa", "chrN.fa", "chrN.parquet"))
        _write({each.name: each for each in candidates}, library)
        build_chrn(library if candidates else None, fasta, table, {each.name: each.name for each in candidates})
        return young_copies(ChrN(fasta, table), genome)


def _is_repeated(family: Family, sites: list[Site], copies: pd.DataFrame) -> bool:
    own = copies[copies.family == family.name]
    whole = (own.end - own.start) >= WHOLE_COPY * len(family.sequence)
    return _places(family.members, sites) > 1 or int(whole.sum()) > 1


def _named(families: list[Family]) -> dict[str, Family]:
    """By their earlier names. The family with the most insertions is the first."""
    ranked = sorted(families, key=lambda family: (-len(family.members), min(family.members)))
    return {family.name: replace(family, name=f"family_{rank}") for rank, family in enumerate(ranked, 1)}


def _write(families: dict[str, Family], out: Path) -> None:
    with atomic(out) as scratch, scratch.open("w") as fasta:
        for family in families.values():
            print(f">{family.name}", *wrap(family.sequence, 80), sep="\n", file=fasta)


def _as_member(site: Site, ends: Ends, family: Family, strand: int, settings: JoinSettings) -> Site:
    member = replace(site, family=family.name, learnt=True, learnt_strand=strand)
    member.poly_a = tail_length(ends.right if strand > 0 else ends.left)
    inner, is_sure = (len(ends.whole), True) if ends.whole else _spanned(ends, family.sequence, strand)
    member.length = member.length_low = member.length_high = max(inner + len(site.tsd) - site.lost, 1)
    if not is_sure:
        member.length_low, member.length_high = min(member.length, len(ends.left) + len(ends.right)), OPEN_ENDED
    source = site.source_end - site.source_start
    is_copy = site.type == "COPY" and min(source, member.length) >= SIMILAR_LENGTH * max(source, member.length)
    forms = ["MEI", *["COPY"] * is_copy, "INS", site.type]
    member.reported_as = next((form for form in forms if form in settings.types), site.type)
    return member


def _spanned(ends: Ends, sequence: str, strand: int) -> tuple[int, bool]:
    """The bases of the family from an insertion's one end to its other, and whether that is sure."""
    forward = sequence if strand > 0 else reverse_complement(sequence)
    length, is_sure = len(sequence), "N" not in sequence
    for end, target in ((ends.left, forward), (ends.right, reverse_complement(forward))):
        if (query := core(end)) and identity(query, target) >= END_IDENTITY:
            start = min(first for first, _ in edlib.align(query, target, mode="HW", task="locations")["locations"])
            length -= start - max(tail_length(end), TRIM)
        else:
            is_sure = False
    return max(length, 0), is_sure
