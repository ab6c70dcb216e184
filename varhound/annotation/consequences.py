"""What a call does to each gene, judged on its canonical transcript and on all other coding ones.

An allele is taken apart into what it does to the reference: it removes bases, inserts some, doubles or turns a
stretch, or cuts the chromosome. Each has a rule, and a gene gets the worst outcome. An allele with several spellings,
through a target site duplication or homology, gets the mildest: if one spelling leaves an exon whole, it is whole.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from varhound.alleles.site import Site
from varhound.core.variants import INSERTIONS
from varhound.formats.transcripts import Span, Transcript, Transcripts

SEVERITY = ("loss_of_function", "copy_gain", "partial_duplication", "near_splice", "utr", "intronic", "spanned")
LOSS_OF_FUNCTION, COPY_GAIN, PARTIAL_DUPLICATION, NEAR_SPLICE, UTR, INTRONIC, SPANNED = SEVERITY
UNTOUCHED = ""
RANK = {consequence: rank for rank, consequence in enumerate((*SEVERITY, UNTOUCHED))}

SPLICE_SITE = 2  # the GT and AG at an intron's ends, without which it is not spliced
DONOR_REACH = 20  # bases of an intron's start: those that U1 binds, and the enhancers just behind them
ACCEPTOR_REACH = 50  # bases of an intron's end, which hold the branch point and the polypyrimidine tract
CODON = 3

Consequences = tuple[tuple[str, str], ...]
Outcome = tuple[Transcript, str]


def consequences_of(sites: Sequence[Site], transcripts: Transcripts) -> list[Consequences]:
    """For each site, its genes and their consequences, worst first."""
    return [_worst_first(outcomes) for outcomes in outcomes_of(sites, transcripts)]


def outcomes_of(sites: Sequence[Site], transcripts: Transcripts) -> list[list[Outcome]]:
    """For each site, the transcripts that it touches. A copy of any but the canonical one is of a part of the gene."""
    places = [(number, place) for number, site in enumerate(sites) for place in _places(site)]
    nearby = transcripts.in_each([place for _, place in places])
    found: list[list[Outcome]] = [[] for _ in sites]
    for (number, _), near in zip(places, nearby, strict=True):
        for transcript in near:
            if outcome := consequence(sites[number], transcript):
                is_part = outcome == COPY_GAIN and not transcript.is_canonical
                found[number].append((transcript, PARTIAL_DUPLICATION if is_part else outcome))
    return found


def _worst_first(outcomes: list[Outcome]) -> Consequences:
    by_gene: dict[str, str] = {}
    for transcript, outcome in outcomes:
        by_gene[transcript.gene] = _worst(outcome, by_gene.get(transcript.gene, UNTOUCHED))
    return tuple(sorted(by_gene.items(), key=lambda pair: RANK[pair[1]]))


def spelled(consequences: Consequences) -> tuple[str, ...]:
    return tuple(f"{gene}:{outcome}" for gene, outcome in consequences)


def consequence(site: Site, transcript: Transcript) -> str:
    """A value of SEVERITY, or UNTOUCHED."""
    if site.type == "BND":
        return _of_breakends(site, transcript)
    if site.type in INSERTIONS:
        return _worst(_of_insertion(site, transcript), _of_source(site, transcript))
    if site.contig != transcript.contig:
        return UNTOUCHED
    if site.type == "INV":
        return _of_inversion(site, transcript)
    if site.type == "DUP" and (site.event or not site.precise):
        return _of_imprecise_duplication(site, transcript)
    if site.type == "DEL" and not site.precise:
        return _of_imprecise_deletion(site, transcript)
    rule = _removed if site.type == "DEL" else _doubled
    outcomes = [rule(transcript, site.start + shift, site.end + shift) for shift in {0, len(site.homology)}]
    return _mildest(*outcomes)


def _places(site: Site) -> Iterator[tuple[int, int, int]]:
    """The ranges in which a site may touch a transcript."""
    yield site.contig, site.start - site.lost_before, site.end + site.lost + site.lost_after
    if site.type == "BND":
        yield site.source_contig, site.source_start, site.source_start
    if site.type == "COPY":
        yield site.source_contig, site.source_start, site.source_end


def _of_insertion(site: Site, transcript: Transcript) -> str:
    if site.contig != transcript.contig:
        return UNTOUCHED
    if site.lost:
        return _removed(transcript, site.start, site.start + site.lost)
    low, high = _range(site.start_low, site.start, site.start_high)
    last = max(site.start + len(site.tsd), high if site.precise else 0)
    outcome = _mildest(_altered(transcript, site.start, site.start), _altered(transcript, last, last))
    may_be_nearer = outcome == INTRONIC and not site.precise and _altered(transcript, low, high) != INTRONIC
    return NEAR_SPLICE if may_be_nearer else outcome


def _of_source(site: Site, transcript: Transcript) -> str:
    """A gene that is copied whole to another place is gained. A retrocopy has no promoter, and is not."""
    is_genomic = site.type == "COPY" and not (site.introns or site.copied_tail)
    is_whole = site.source_contig == transcript.contig and _holds(site.source_start, site.source_end, transcript)
    return COPY_GAIN if is_genomic and is_whole else UNTOUCHED


def _of_breakends(site: Site, transcript: Transcript) -> str:
    ends = (site.contig, site.start), (site.source_contig, site.source_start)
    return _rejoined(transcript, [position for contig, position in ends if contig == transcript.contig])


def _of_inversion(site: Site, transcript: Transcript) -> str:
    turned = SPANNED if _holds(site.start, site.end, transcript) else _rejoined(transcript, [site.start, site.end])
    losses = (site.start - site.lost_before, site.start), (site.end, site.end + site.lost_after)
    return _worst(turned, *(_removed(transcript, start, end) for start, end in losses if start < end))


def _of_imprecise_deletion(site: Site, transcript: Transcript) -> str:
    earliest, _ = _range(site.start_low, site.start, site.start_high)
    _, latest = _range(site.end_low, site.end, site.end_high)
    outcome = _removed(transcript, site.start, site.end)
    may_be_nearer = outcome == INTRONIC and _altered(transcript, earliest, latest) != INTRONIC
    return NEAR_SPLICE if may_be_nearer else outcome


def _of_imprecise_duplication(site: Site, transcript: Transcript) -> str:
    """Baits seldom cover UTRs, so a gain of all coding exons is one of the gene, if its ends may lie beyond."""
    earliest, _ = _range(site.start_low, site.start, site.start_high)
    _, latest = _range(site.end_low, site.end, site.end_high)
    has_all_coding = site.start <= transcript.coding_start < transcript.coding_end <= site.end
    if has_all_coding and _holds(earliest, latest, transcript):
        return COPY_GAIN
    outcome = _doubled(transcript, site.start, site.end)
    # Depth does not say where the extra copy lies, so it may leave the reading frame alone.
    return PARTIAL_DUPLICATION if outcome == LOSS_OF_FUNCTION and (site.by_depth or site.event) else outcome


def _removed(transcript: Transcript, start: int, end: int) -> str:
    first_base = transcript.start if transcript.strand > 0 else transcript.end - 1
    return LOSS_OF_FUNCTION if start <= first_base < end else _altered(transcript, start, end)


def _rejoined(transcript: Transcript, breakpoints: list[int]) -> str:
    """One breakpoint within a transcript parts it in two. Two of them rearrange only what lies between."""
    inside = sorted(position for position in breakpoints if transcript.start < position < transcript.end)
    if len(inside) != 1:
        return _altered(transcript, *inside) if inside else UNTOUCHED
    cut = inside[0]
    is_past_stop = cut >= transcript.coding_end if transcript.strand > 0 else cut <= transcript.coding_start
    return UTR if transcript.is_coding and is_past_stop else LOSS_OF_FUNCTION


def _doubled(transcript: Transcript, start: int, end: int) -> str:
    """A tandem duplication. One that reaches over an end of the gene leaves a whole copy of it."""
    if _holds(start, end, transcript):
        return COPY_GAIN
    if not _meets([(transcript.start, transcript.end)], start, end):
        return UNTOUCHED
    if start < transcript.start or transcript.end < end:
        return PARTIAL_DUPLICATION
    coding = coding_exons(transcript, 0)
    doubled = sum(max(0, min(end, high) - max(start, low)) for low, high in coding)
    if not doubled:  # the same allele as an insertion at either of its ends
        at_ends = _mildest(_altered(transcript, start, start), _altered(transcript, end, end))
        return UTR if _meets(transcript.exons, start, end) else at_ends
    if start <= transcript.coding_start or transcript.coding_end <= end:
        return PARTIAL_DUPLICATION
    ends_in_exons = _meets(coding, start, start) + _meets(coding, end, end)
    shifts_frame = ends_in_exons == 0 and doubled % CODON != 0
    is_within_exon = (start, end) not in coding and any(low <= start and end <= high for low, high in coding)
    return LOSS_OF_FUNCTION if ends_in_exons == 2 or is_within_exon or shifts_frame else PARTIAL_DUPLICATION


def _altered(transcript: Transcript, start: int, end: int) -> str:
    """The outcome of changing these bases. An empty range is an insertion between two."""
    if not _meets([(transcript.start, transcript.end)], start, end):
        return UNTOUCHED
    if _is_deep_in_intron(transcript.exons, start, end):
        return INTRONIC
    if _meets(coding_exons(transcript, SPLICE_SITE), start, end):
        return LOSS_OF_FUNCTION
    if _meets(_splice_regions(transcript), start, end):
        return NEAR_SPLICE
    is_in_intron = any(low < start and end < high for low, high in introns(transcript.exons))
    return INTRONIC if is_in_intron else UTR


def _is_deep_in_intron(exons: tuple[Span, ...], start: int, end: int) -> bool:
    """Most calls in a gene are, and this tells without a walk along the transcript."""
    following = bisect_left(exons, (start,))
    if not 0 < following < len(exons):
        return False
    return exons[following - 1][1] + ACCEPTOR_REACH < start and end < exons[following][0] - ACCEPTOR_REACH


def introns(exons: Iterable[Span]) -> list[Span]:
    return [(start, end) for (_, start), (end, _) in pairwise(exons)]


def coding_exons(transcript: Transcript, margin: int) -> list[Span]:
    """The coding part of each exon, with a margin in the introns that interrupt the coding sequence."""
    first, last = transcript.coding_start, transcript.coding_end
    coding = [(start, end) for start, end in transcript.exons if start < last and first < end]
    return [(max(start - margin, first), min(end + margin, last)) for start, end in coding]


def _splice_regions(transcript: Transcript) -> Iterator[Span]:
    left_reach, right_reach = (DONOR_REACH, ACCEPTOR_REACH)[:: transcript.strand]
    for start, end in introns(transcript.exons):
        yield start, min(start + left_reach, end)
        yield max(end - right_reach, start), end


def _meets(spans: Iterable[Span], start: int, end: int) -> bool:
    """Whether a range shares a base with a span, or is empty and lies between two of a span's bases."""
    return any(low < end and start < high for low, high in spans)


def _holds(start: int, end: int, transcript: Transcript) -> bool:
    return start <= transcript.start and transcript.end <= end


def _range(low: int, position: int, high: int) -> Span:
    """A breakpoint's range, or the breakpoint itself where it was given none."""
    return (low, high) if low <= position <= high else (position, position)


def _worst(*outcomes: str) -> str:
    return min(outcomes, key=RANK.__getitem__)


def _mildest(*outcomes: str) -> str:
    return max(outcomes, key=RANK.__getitem__)
