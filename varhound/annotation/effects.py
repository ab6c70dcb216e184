"""What a variant does to one gene over all its transcripts, and how likely that is to harm it.

Harm is in the points of ranking.py: powers of ten, against a variant that surely ends the gene's function.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from math import log10
from operator import attrgetter

from varhound.alleles.site import Site
from varhound.annotation.consequences import RANK, Outcome, outcomes_of
from varhound.formats.transcripts import Transcript, Transcripts

INTERGENIC, REPEAT_EXPANSION = "intergenic", "repeat_expansion"
# The second line is of small variants.
HARM = {
    **{"loss_of_function": 0, "copy_gain": -0.7, "partial_duplication": -0.7, "near_splice": -0.7, "utr": -1.5},
    **{"missense": -1, "in_frame": -1, "splice_region": -1.5, "exonic": -1.5, "synonymous": -2.5},
    **{"intronic": -3, "spanned": -3, INTERGENIC: -3},
}
LESSER_TRANSCRIPT = -1  # most are made in few tissues, or hardly at all
LIKELY, REMOTE = -1, -2.5  # harm is likely from the first up, and remote from the second down
REACH = 1_000_000  # of a gene's enhancers, such as those of SHH and SOX9
ELEMENT_SPACING, NEARBY = 1000, 10_000  # bases between regulatory elements, and from a gene to its densest ones
START, END = attrgetter("contig", "start"), attrgetter("contig", "end")


@dataclass(frozen=True, slots=True)
class Effect:
    """The default is that of any call in a run with no genes."""

    gene: str = ""
    consequence: str = ""
    harm: float = 0
    transcript: Transcript | None = None  # on which the consequence is judged
    distance: int = 0  # of an intergenic call from the gene, and negative before it
    note: str = ""  # a clause for the reason

    @property
    def is_likely(self) -> bool:
        return bool(self.gene) and self.harm >= LIKELY

    @property
    def is_remote(self) -> bool:
        return self.harm <= REMOTE

    @property
    def can_pair(self) -> bool:
        """As one of two hits in a gene. Nearly every gene has some small call beside it."""
        return bool(self.gene) and not (self.consequence == INTERGENIC and self.is_remote)

    @property
    def leaves_gene_whole(self) -> bool:
        return self.consequence in ("copy_gain", "intronic", "spanned", INTERGENIC)


class Effects:
    """Of calls, on the genes of a `panel` of names in upper case, or on all."""

    def __init__(self, transcripts: Transcripts, panel: Collection[str] | None) -> None:
        self._transcripts, self._panel = transcripts, panel
        canonical = [each for each in transcripts if each.is_canonical]
        genes = [each for each in canonical if each.is_coding or each.gene.upper() in (panel or ())]
        self._by_start, self._by_end = sorted(genes, key=START), sorted(genes, key=END)

    def of(self, sites: Sequence[Site]) -> list[list[Effect]]:
        """For each site, on the genes that it touches, or else on a neighbour."""
        found = []
        for site, outcomes in zip(sites, outcomes_of(sites, self._transcripts), strict=True):
            effects = by_gene([outcome for outcome in outcomes if self._is_wanted(outcome[0])])
            effects.sort(key=lambda effect: RANK[effect.consequence])
            is_between = not effects and not any(transcript.is_coding for transcript, _ in outcomes)
            found.append(self._on_neighbour(site) if is_between else effects)
        return found

    def _is_wanted(self, transcript: Transcript) -> bool:
        return self._panel is None or transcript.gene.upper() in self._panel

    def _on_neighbour(self, site: Site) -> list[Effect]:
        span = site.end - site.start
        flanks = list(self._flanks(site.contig, site.start, site.end))
        if site.type == "BND":
            flanks += self._flanks(site.source_contig, site.source_start, site.source_start)
        flanks = [(gene, offset) for gene, offset in flanks if abs(offset) <= REACH and self._is_wanted(gene)]
        if not flanks:
            return [Effect("", INTERGENIC, _harm_between(span, REACH))] if self._panel is None else []
        gene, offset = min(flanks, key=lambda flank: abs(flank[1]))
        return [Effect(gene.gene, INTERGENIC, _harm_between(span, abs(offset)), gene, offset * gene.strand)]

    def _flanks(self, contig: int, start: int, end: int) -> Iterator[tuple[Transcript, int]]:
        """The next gene to either side that is coding or in the panel, and how far to its right the range lies."""
        left = bisect_right(self._by_end, (contig, start), key=END) - 1
        if left >= 0 and self._by_end[left].contig == contig:
            yield self._by_end[left], start + 1 - self._by_end[left].end
        right = bisect_left(self._by_start, (contig, end), key=START)
        if right < len(self._by_start) and self._by_start[right].contig == contig:
            yield self._by_start[right], end - 1 - self._by_start[right].start


def by_gene(outcomes: list[Outcome]) -> list[Effect]:
    """Each gene gets its worst consequence, on the best transcript that has it, and the highest harm on any."""
    genes = defaultdict(list)
    for transcript, consequence in outcomes:
        genes[transcript.gene].append((transcript, consequence))
    effects = []
    for gene, own in genes.items():
        transcript, consequence = min(own, key=_worst_on_best)
        harm = max(HARM[outcome] + LESSER_TRANSCRIPT * each.is_lesser for each, outcome in own)
        effects.append(Effect(gene, consequence, harm, transcript))
    return effects


def _worst_on_best(outcome: Outcome) -> tuple[float, int, bool, bool]:
    transcript, consequence = outcome
    return -HARM[consequence], RANK.get(consequence, 0), transcript.is_lesser, not transcript.is_canonical


def _harm_between(span: int, distance: int) -> float:
    """The longer and the nearer, the likelier it holds a regulatory element. That is no worse than a hit in a UTR."""
    harm = HARM[INTERGENIC] + log10(1 + span / ELEMENT_SPACING) - log10(1 + distance / NEARBY)
    return min(harm, HARM["utr"])
