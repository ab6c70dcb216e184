"""Votes at the whole alleles of a repeat, from realigning its fragments to the haplotypes that they spell."""

from collections import defaultdict

import pysam

from varhound.alleles.site import Site
from varhound.alleles.spelled import Allele, Repeat, allele_of, repeats
from varhound.core.dna import reverse_complement
from varhound.core.parallel import ordered_map
from varhound.digest.folder import Digest
from varhound.digest.stored_reads import StoredReads
from varhound.genotyping.alignment_votes import Votes
from varhound.genotyping.ballot import Ballot
from varhound.genotyping.haplotypes import ALLELE_COST, Haplotypes, Pair
from varhound.genotyping.realignment import Fragment, Mate, Realigner
from varhound.reference.genome import Genome

Read = pysam.AlignedSegment
REPEATS_PER_TASK = 50
MOST_FRAGMENTS = 1500  # of a repeat; a deeper one is thinned evenly


def realigned_votes(sites: list[Site], digest: Digest, genome: Genome, threads: int) -> dict[int, Votes]:
    """The votes at each site that is `realigned`, by its index."""
    alleles = {n: allele for n, site in enumerate(sites) if site.realigned and (allele := allele_of(site, genome))}
    found = repeats(alleles, genome)

    def task(first: int) -> dict[int, Votes]:
        votes: dict[int, Votes] = {}
        with StoredReads.open(digest, genome) as reads:
            for repeat in found[first : first + REPEATS_PER_TASK]:
                own = _at_repeat(repeat, [alleles[n] for n in repeat.members], reads)
                votes.update(zip(repeat.members, own, strict=True))
        return votes

    tasks = ordered_map(task, range(0, len(found), REPEATS_PER_TASK), threads)
    return {number: votes for done in tasks for number, votes in done.items()}


def _at_repeat(repeat: Repeat, alleles: list[Allele], reads: StoredReads) -> list[Votes]:
    reach = max(row.max_span for row in reads.libraries.rows)
    read_length = max(row.read_length for row in reads.libraries.rows)
    first, last = max(repeat.start - reach, 0), repeat.end + read_length
    mates = _fragments(reads, repeat.contig, first, last, reach)
    if not mates:
        return [Votes() for _ in alleles]
    offset = repeat.start - read_length
    reference = reads.genome.fetch(repeat.contig, offset, repeat.end + read_length)
    realigner = Realigner(reference, [_fragment(own, repeat, offset, reads) for own in mates], reads.libraries.lengths)
    haplotypes = Haplotypes(realigner, offset, last - first, alleles)

    pair = haplotypes.best()
    usual = round(len(mates) * 2 * read_length / (last - first))  # the fragments whose reads cross a point
    ballot = Ballot([own.copy for own in mates], usual)
    return [_votes(haplotypes, pair, allele, ballot) for allele in range(len(alleles))]


def _votes(haplotypes: Haplotypes, pair: Pair, allele: int, ballot: Ballot) -> Votes:
    others = list(haplotypes.with_any_copies(pair, allele))
    carriers = [haplotype for haplotype in pair if allele in haplotype]
    if not carriers:
        rival = max(haplotypes.score(other) for other in others if allele in other[0] | other[1])
        return ballot.against(haplotypes.score(pair) - rival - ALLELE_COST, beside_rival=bool(pair[0] | pair[1]))

    rival_pair = haplotypes.best_of(other for other in others if allele not in other[0] | other[1])
    lead = haplotypes.score(pair) - haplotypes.score(rival_pair) + ALLELE_COST
    gains = haplotypes.logs(carriers[0]) - haplotypes.logs(carriers[0] - {allele})
    return ballot.in_favour(lead, gains, copies=len(carriers))


def _fragments(reads: StoredReads, contig: int, first: int, last: int, reach: int) -> list[list[Read]]:
    """The nearby reads of each fragment that starts from `first` to `last`."""
    window = reads.genome.names[contig], max(first - reach, 0), last + reach
    by_name = defaultdict(list)
    for read in reads.every_read([window])[window]:
        if read.query_sequence and not (read.is_secondary or read.is_supplementary):
            by_name[read.query_name].append(read)
    own = [mates[:2] for mates in by_name.values() if first <= mates[0].reference_start < last]
    return own[:: len(own) // MOST_FRAGMENTS + 1]


def _fragment(mates: list[Read], repeat: Repeat, offset: int, reads: StoredReads) -> Fragment:
    library, on_strand = reads.libraries.of(mates[0]), {}
    for read in mates:
        bases, reverse = read.query_sequence or "", read.is_reverse
        if read.is_unmapped:  # it lies on the other strand than its mate
            turned = reverse == read.mate_is_reverse
            on_strand[not read.mate_is_reverse] = Mate(reverse_complement(bases) if turned else bases)
            continue
        start = read.reference_start - read.query_alignment_start
        end = (read.reference_end or start) + len(bases) - read.query_alignment_end
        in_flank = end <= repeat.start or start >= repeat.end
        on_strand[reverse] = Mate(bases, end - offset if in_flank else None)
    order = sorted(on_strand, reverse=reads.libraries.rows[library].outward)
    return Fragment(tuple(on_strand[strand] for strand in order), library)
