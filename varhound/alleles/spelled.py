"""Alleles whose every base is known: their one left-aligned spelling, their sites, and the repeats that they lie in."""

from dataclasses import dataclass, replace
from itertools import accumulate
from operator import ne

from varhound.alleles.junction import LONGEST_HOMOLOGY
from varhound.alleles.site import Site
from varhound.core.dna import reverse_complement, shared_prefix
from varhound.reference.genome import Genome

JUNCTION_BASES = 300  # of a long insertion's right end: no read sees further in
SMALL_DIFFERENCES = 0.05  # of the bases beside a gap, which are then SNVs and no part of the allele
WORD = 12
REPEATED = 0.4  # the share of an allele's words that lie beside it too, in a tandem repeat
STEP = 100  # by which a repeat is followed outward
STILL_REPEATED = 0.15  # of a step's words: a repeat's outer units are its most diverged
LONGEST_REALIGNED = 3000  # of an allele, and of its repeat on either side; the time to realign grows as its square


@dataclass(frozen=True, order=True)
class Allele:
    """`bases` take the place of contig[start:end]."""

    contig: int
    start: int
    end: int
    bases: str

    @property
    def change(self) -> int:
        return len(self.bases) - (self.end - self.start)


@dataclass
class Repeat:
    """A stretch in which alleles are rivals for the same reads. `members` are indexes into a list of sites."""

    contig: int
    start: int
    end: int
    members: list[int]


def trimmed(contig: int, start: int, ref: str, alt: str) -> Allele:
    """Without what both alleles share. A pangenome spells the SNVs around a gap into its allele, and those go too."""
    tail = shared_prefix(ref[::-1], alt[::-1])
    ref, alt = ref[: len(ref) - tail], alt[: len(alt) - tail]
    head = shared_prefix(ref, alt)
    start, ref, alt = start + head, ref[head:], alt[head:]

    shared = min(len(ref), len(alt))
    from_left = [0, *accumulate(map(ne, ref, alt))]
    from_right = [0, *accumulate(map(ne, ref[::-1], alt[::-1]))]
    by_cut = [from_left[left] + from_right[shared - left] for left in range(shared + 1)]
    differences = min(by_cut)
    left = by_cut.index(differences)
    if differences > SMALL_DIFFERENCES * shared + 1 or differences == shared:
        return Allele(contig, start, start + len(ref), alt)
    right = shared - left
    return Allele(contig, start + left, start + len(ref) - right, alt[left : len(alt) - right])


def left_aligned(allele: Allele, genome: Genome) -> Allele:
    """It stops one base short of the contig's start, since a VCF needs the base before."""
    contig, start, end, bases = allele.contig, allele.start, allele.end, allele.bases
    if bases and end > start:
        return allele
    behind = genome.fetch(contig, max(start - LONGEST_HOMOLOGY, 1), start)
    moving = bases or genome.fetch(contig, max(start, end - LONGEST_HOMOLOGY), end)
    back = shared_prefix(behind[::-1], (behind + moving)[::-1])
    passed = behind[len(behind) - back :]
    rotated = (passed + bases)[: len(bases)]
    return Allele(contig, start - back, end - back, rotated)


def site_of_allele(allele: Allele, genome: Genome) -> Site:
    """A deletion, an inversion, an insertion, or a tandem copy of what is no repeat already."""
    allele = left_aligned(allele, genome)
    contig, start, end, bases = allele.contig, allele.start, allele.end, allele.bases
    if allele.change == 0 and bases == reverse_complement(genome.fetch(contig, start, end)):
        return exact_site("INV", contig, start, end, end - start)
    if allele.change < 0:
        return span_site("DEL", allele, genome)
    if start == end and bases == genome.fetch(contig, start, start + len(bases)):
        copy = span_site("DUP", Allele(contig, start, start + len(bases), ""), genome)
        if not copy.tandem:
            return copy
    return _insertion(allele, genome)


def exact_site(kind: str, contig: int, start: int, end: int, length: int) -> Site:
    site = Site(kind, contig, start, end, length=length, length_low=length, length_high=length, precise=True)
    return replace(site, start_low=start, start_high=start, end_low=end, end_high=end)


def allele_of(site: Site, genome: Genome) -> Allele | None:
    """The allele of a deletion, duplication or insertion, if all of it is known."""
    if not site.precise or site.length_low != site.length_high:
        return None
    if site.type == "DEL":
        return Allele(site.contig, site.start, site.end, site.left_sequence)
    if site.type == "DUP" and site.length <= LONGEST_REALIGNED:
        copy = genome.fetch(site.contig, site.start, site.end)
        return Allele(site.contig, site.start, site.start, copy + site.left_sequence)
    bases = site.inserted
    return Allele(site.contig, site.start, site.start + site.lost, bases) if bases else None


def with_rivals_marked(sites: list[Site], genome: Genome) -> list[Site]:
    """The same sites, with the whole alleles `realigned` that lie in a tandem repeat or beside another."""
    whole = {number: allele for number, site in enumerate(sites) if (allele := realignable(site, genome))}
    marked = list(sites)
    for repeat in repeats(whole, genome):
        if len(repeat.members) > 1 or sites[repeat.members[0]].tandem:
            for number in repeat.members:
                marked[number] = as_realigned(sites[number], whole[number], genome)
    return marked


def realignable(site: Site, genome: Genome) -> Allele | None:
    """An element's reads are mapped all over the genome, where only their signatures find them."""
    is_plain = not (site.family or site.event)
    return allele_of(site, genome) if is_plain and site.size <= LONGEST_REALIGNED else None


def as_realigned(site: Site, allele: Allele, genome: Genome) -> Site:
    """Realigned fragments vote for one haplotype each, as at a plain insertion, and not as at a duplication or TSD."""
    if site.type == "DEL":
        return replace(site, realigned=True)
    plain = _insertion(allele, genome)
    plain.homology, plain.tsd = plain.tsd, ""
    plain.left_sequence, plain.right_sequence = allele.bases, allele.bases[-JUNCTION_BASES:]
    marks = {name: getattr(site, name) for name in ("id", "candidate", "conflict", "ambiguous")}
    return replace(plain, realigned=True, **marks)


def repeats(alleles: dict[int, Allele], genome: Genome) -> list[Repeat]:
    """The alleles in groups whose repeats touch."""
    found: list[Repeat] = []
    extents = sorted((allele.contig, *extent(allele, genome), number) for number, allele in alleles.items())
    for contig, start, end, number in extents:
        if found and found[-1].contig == contig and start <= found[-1].end + STEP:
            found[-1].end = max(found[-1].end, end)
            found[-1].members.append(number)
        else:
            found.append(Repeat(contig, start, end, [number]))
    return found


def extent(allele: Allele, genome: Genome) -> tuple[int, int]:
    """The stretch around an allele that resembles what it adds or removes."""
    own = set(_words(_changed(allele, genome)))

    def resembles(start: int) -> bool:
        words = _words(genome.fetch(allele.contig, start, start + STEP + WORD - 1))
        return sum(word in own and "N" not in word for word in words) >= STILL_REPEATED * STEP

    start, end = allele.start, allele.end
    while allele.start - start < LONGEST_REALIGNED and resembles(start - STEP):
        start -= STEP
    while end - allele.end < LONGEST_REALIGNED and resembles(end):
        end += STEP
    return start, end


def span_site(kind: str, allele: Allele, genome: Genome) -> Site:
    contig, start, end = allele.contig, allele.start, allele.end
    site = exact_site(kind, contig, start, end, end - start)
    site.left_sequence, site.tandem = allele.bases, _is_repeated(allele, genome)
    if not allele.bases:
        ahead = genome.fetch(contig, start, start + LONGEST_HOMOLOGY)
        site.homology = ahead[: shared_prefix(ahead, genome.fetch(contig, end, end + LONGEST_HOMOLOGY))]
    return site


def _insertion(allele: Allele, genome: Genome) -> Site:
    contig, start, bases = allele.contig, allele.start, allele.bases
    site = exact_site("INS", contig, start, start, allele.change)
    site.lost, site.tandem = allele.end - start, _is_repeated(allele, genome)
    if not site.lost:
        site.tsd = bases[: shared_prefix(bases[:-1], genome.fetch(contig, start, start + len(bases)))]
    site.left_sequence = bases[len(site.tsd) :]
    site.right_sequence = site.left_sequence[-JUNCTION_BASES:]
    return site


def _is_repeated(allele: Allele, genome: Genome) -> bool:
    if allele.end - allele.start > LONGEST_REALIGNED:
        return False
    changed = _changed(allele, genome)
    reach = len(changed) + STEP
    before = genome.fetch(allele.contig, allele.start - reach, allele.start)
    around = {*_words(before), *_words(genome.fetch(allele.contig, allele.end, allele.end + reach))}
    words = _words(changed)
    return bool(words) and sum(word in around for word in words) >= REPEATED * len(words)


def _changed(allele: Allele, genome: Genome) -> str:
    return allele.bases if allele.change > 0 else genome.fetch(allele.contig, allele.start, allele.end)


def _words(bases: str) -> list[str]:
    return [bases[start : start + WORD] for start in range(len(bases) - WORD + 1)]
