"""Name the sites by the families that their insertions make, and write those families as a library.

A family is a sequence that was inserted at two places, or at one if the reference repeats it. Its sites are still
counted as what they were found to be, novel insertions or copies. `reported_as` says what their records become.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import wrap

import edlib
import pandas as pd

from varhound.alleles.carriers import Carriers
from varhound.alleles.element import tail_length
from varhound.alleles.joining import Joining
from varhound.alleles.learnt.consensus import spell_family, stored_reads
from varhound.alleles.learnt.ends import Ends, assemble_ends
from varhound.alleles.learnt.grouping import TRIM, Group, core, group_insertions, identity
from varhound.alleles.learnt.landings import find_landings, is_doubtful
from varhound.alleles.site import OPEN_ENDED, Site
from varhound.core.atomic import atomic
from varhound.core.dna import reverse_complement
from varhound.core.settings import JoinSettings
from varhound.digest.folder import Digest
from varhound.likelihood.loci import SIMILAR
from varhound.reference.chrn import ChrN, build_chrn
from varhound.reference.copies import young_copies
from varhound.reference.genome import Genome
from varhound.reference.mobility import is_tandem_array

FEWEST_FRAGMENTS = 6  # of the richest unit, to read an insertion's ends from
WHOLE_COPY = 0.8  # of a family's length
ONE_SITE = 1000  # members that lie closer are one insertion
END_IDENTITY = 0.85  # of a member's end, for it to be placed on its family
FASTA_WIDTH = 80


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
    sites, carriers = _insertions(joining, digests, genome, settings.max_tsd)
    ends = assemble_ends(sites, carriers, digests, genome)
    candidates = _spelled(group_insertions(ends), sites, carriers, digests, genome)
    copies = _copies(candidates, genome)
    repeated = [each for each in candidates if _is_repeated(each, sites, copies)]
    families = _named(repeated)
    _write(families.values(), out_fasta)
    for family in families.values():
        for number, strand in family.members.items():
            member = _as_member(sites[number], ends[number], family, strand, settings)
            _put(member, number, joining, sites[number] is not joining.sites[number], settings.max_tsd)
    for number, site in joining.standing():
        is_wanted = (site.reported_as or site.type) in settings.types
        if site.type in ("INS", "COPY") and not is_wanted:
            joining.remove(number)  # it was kept only in case it were an element
    copies = copies[copies.family.isin(list(families))]
    names = copies.family.map(lambda candidate: families[candidate].name)
    return copies.assign(family=names, name=names)


def _insertions(
    joining: Joining, digests: list[Digest], genome: Genome, max_tsd: int
) -> tuple[list[Site], dict[int, Carriers]]:
    """All sites, the doubtful ones as their clips read them; and the carriers of those that may be elements."""
    numbers = (number for number, site in joining.standing() if _may_be_element(site))
    carriers = joining.carriers(numbers)
    carriers = {number: own for number, own in carriers.items() if len(own.fragments) >= FEWEST_FRAGMENTS}
    doubtful = {number: own for number, own in carriers.items() if is_doubtful(joining.sites[number])}
    landings = find_landings(joining.sites, doubtful, digests, genome, max_tsd)
    sites = [landings.get(number, site) for number, site in enumerate(joining.sites)]
    return sites, {n: own for n, own in carriers.items() if sites[n].type != "BND" and sites[n].two_sided}


def _may_be_element(site: Site) -> bool:
    is_other = site.virus or site.introns or site.repeat_end or site.realigned
    return site.type in ("INS", "COPY", "BND") and not (site.conflict or is_other)


def _put(member: Site, number: int, joining: Joining, is_reread: bool, max_tsd: int) -> None:
    """One that was read again replaces its site, and all other insertions there: each junction may have made one."""
    if not joining.stands(number):
        return
    if not is_reread:
        joining.sites[number] = member
        return
    nearby = joining.around(member.contig, member.start, member.start)
    same = [n for n in nearby if n != number and _lands_at(joining.sites[n], member.start, max_tsd)]
    joining.add(replace(member, source_contig=-1, source_start=0, source_end=0), [number, *same])


def _lands_at(site: Site, start: int, max_tsd: int) -> bool:
    is_reading = _may_be_element(site) and (site.learnt or is_doubtful(site))
    return is_reading and abs(site.start - start) <= max_tsd


def _recurs(members: dict[int, int], sites: list[Site]) -> bool:
    """The members lie at more than one place."""
    starts = sorted((sites[number].contig, sites[number].start) for number in members)
    for (contig, start), (next_contig, next_start) in pairwise(starts):
        if contig != next_contig or next_start - start > ONE_SITE:
            return True
    return False


def _spelled(
    groups: list[Group], sites: list[Site], carriers: dict[int, Carriers], digests: list[Digest], genome: Genome
) -> list[Family]:
    """The groups that may be families. A lone novel insertion is none, since the reference does not even have it."""
    stored = stored_reads(digests, genome)
    units = {group.founder: carriers[group.founder].units[0] for group in groups}
    found: list[Family] = []
    for group in sorted(groups, key=lambda group: (units[group.founder], group.founder)):
        recurs = _recurs(group.members, sites)
        if not recurs and sites[group.founder].source_contig < 0:
            continue
        reads = partial(stored, units[group.founder]) if recurs else None
        members = [sites[number] for number in group.members]
        sequence = spell_family(group.ends, members, reads, genome)
        family = _with_tail_last(f"candidate{len(found)}", sequence.strip("N"), group)
        if not is_tandem_array(family.sequence):
            found.append(family)
    return found


def _with_tail_last(name: str, sequence: str, group: Group) -> Family:
    """The family on the strand that ends in poly-A, or else on its founder's."""
    if tail_length(group.ends.left) <= tail_length(group.ends.right):
        return Family(name, sequence, group.members)
    turned = {number: -strand for number, strand in group.members.items()}
    return Family(name, reverse_complement(sequence), turned)


def _copies(candidates: list[Family], genome: Genome) -> pd.DataFrame:
    with TemporaryDirectory() as scratch:
        library, fasta, table = (Path(scratch, name) for name in ("library.fa", "chrN.fa", "chrN.parquet"))
        _write(candidates, library)
        families = {each.name: each.name for each in candidates}
        build_chrn(library if candidates else None, fasta, table, families)
        return young_copies(ChrN(fasta, table), genome)


def _is_repeated(family: Family, sites: list[Site], copies: pd.DataFrame) -> bool:
    own = copies[copies.family == family.name]
    whole = (own.end - own.start) >= WHOLE_COPY * len(family.sequence)
    return _recurs(family.members, sites) or int(whole.sum()) > 1


def _named(families: list[Family]) -> dict[str, Family]:
    """By their earlier names. The family with the most insertions is the first."""
    ranked = sorted(families, key=lambda family: (-len(family.members), min(family.members)))
    return {family.name: replace(family, name=f"family_{rank}") for rank, family in enumerate(ranked, 1)}


def _write(families: Iterable[Family], out: Path) -> None:
    with atomic(out) as scratch, scratch.open("w") as fasta:
        for family in families:
            print(f">{family.name}", *wrap(family.sequence, FASTA_WIDTH), sep="\n", file=fasta)


def _as_member(site: Site, ends: Ends, family: Family, strand: int, settings: JoinSettings) -> Site:
    member = replace(site, family=family.name, learnt=True, learnt_strand=strand)
    member.poly_a = tail_length(ends.right if strand > 0 else ends.left)
    inner, is_sure = (len(ends.whole), True) if ends.whole else _spanned(ends, family.sequence, strand)
    member.length = member.length_low = member.length_high = max(inner + len(site.tsd) - site.lost, 1)
    if not is_sure:
        assembled = len(ends.left) + len(ends.right)
        member.length_low, member.length_high = min(member.length, assembled), OPEN_ENDED
    member.reported_as = _reported_type(member, settings)
    return member


def _reported_type(member: Site, settings: JoinSettings) -> str:
    """The first of its forms that is among the `types`. It is a copy only if its source is about as long as it."""
    shorter, longer = sorted((member.source_end - member.source_start, member.length))
    is_copy = member.type == "COPY" and shorter >= SIMILAR * longer
    forms = ("MEI", "COPY", "INS") if is_copy else ("MEI", "INS")
    return next((form for form in forms if form in settings.types), member.type)


def _spanned(ends: Ends, sequence: str, strand: int) -> tuple[int, bool]:
    """The bases of the family from an insertion's one end to its other, and whether that is sure."""
    forward = sequence if strand > 0 else reverse_complement(sequence)
    length, is_sure = len(sequence), "N" not in sequence
    for end, target in ((ends.left, forward), (ends.right, reverse_complement(forward))):
        query = core(end)
        if query and identity(query, target) >= END_IDENTITY:
            places = edlib.align(query, target, mode="HW", task="locations")["locations"]
            start = min(first for first, _ in places)
            length -= start - max(tail_length(end), TRIM)
        else:
            is_sure = False
    return max(length, 0), is_sure
