"""Turn one part's selected clusters into sites: propose alleles, and keep the fewest."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.align.mappers import FOR_JUNCTIONS, ElementMapper
from varhound.alleles.choice import NOBODY, choose_alleles
from varhound.alleles.judge import Judge
from varhound.alleles.left_out import in_regions, reasons_to_leave_out
from varhound.alleles.merge import ORDER, numbered, site_name, table_of
from varhound.alleles.proposals import Proposer
from varhound.alleles.rows import Context
from varhound.alleles.same import transduced
from varhound.alleles.site import Site
from varhound.alleles.subfamily import Subfamilies
from varhound.core import store
from varhound.core.settings import CountSettings, SiteSettings
from varhound.core.tables import CANDIDATES, SITES, SUPPORT
from varhound.core.variants import INSERTIONS
from varhound.digest.folder import Digest
from varhound.discovery.figures import Figures
from varhound.discovery.files import Beds, ClusterFiles, SiteFiles
from varhound.discovery.plan import Plan
from varhound.formats.regions import read_repeats
from varhound.reference.chrn import ChrN
from varhound.reference.genome import Genome


@dataclass(frozen=True)
class Sources:
    """What sites are read from, besides their clusters."""

    digests: list[Digest]
    genome: Path
    chrn: ChrN
    beds: Beds
    plan: Plan


def refine(
    clusters: ClusterFiles, assigned: Path, sources: Sources, out: SiteFiles, settings: SiteSettings, threads: int
) -> None:
    """Write the sites of one part, and the fragments that support them."""
    figures = sources.plan.figures()
    context = _context(sources, figures.split_share, settings)
    pieces = [own.pieces for own in sources.plan.dealt] or [own.pieces for own in sources.digests]
    proposals, support = Proposer(sources.digests, pieces, context, threads).propose(clusters, assigned)
    sites = [own.site for own in proposals]

    judge = None
    if settings.evidence == "all":
        counting = CountSettings(settings.min_length, settings.slack, settings.max_tsd)
        judge = Judge(sources.digests, context.genome, sources.chrn.families, counting, threads)
    else:
        _limit_edits(sites, support, figures)
    owners = np.array(choose_alleles(proposals, judge, settings.merge_distance), np.int64)
    for site, owner in zip(sites, owners.tolist(), strict=True):
        site.id = site_name(site, context.genome.names[site.contig])
        site.conflict &= not (judge and _is_exact_junction(site))
        if owner != NOBODY:
            _note_transduction(sites[owner], site)

    table = table_of(sites)
    support = support.assign(site=owners[support.site])
    support = support[support.site != NOBODY].drop_duplicates(["site", "serial"])
    wanted = in_regions(table, context.genome, sources.beds)
    reasons = reasons_to_leave_out(sites, owners, wanted, _wanted_types(sources.chrn, settings), settings)
    _write(table.assign(reason=reasons), support, store.row_count(CANDIDATES, clusters.candidates), out)


def _limit_edits(sites: list[Site], support: pd.DataFrame, figures: Figures) -> None:
    """Pairs alone have no likelihood, so they are held to the 2009 paper's limit on the average edit distance."""
    edits = support.groupby("site").edits.mean()
    for site, mean in zip(sites, edits.tolist(), strict=True):
        site.coherent &= mean <= figures.most_edits(site.type, site.family)


def _is_exact_junction(site: Site) -> bool:
    """Having earned its cost, such a one conflicts with nothing: a haplotype may have many junctions at one place."""
    return site.precise and site.type not in INSERTIONS and not site.tandem


def _note_transduction(element: Site, joined: Site) -> None:
    if element.source_contig < 0 and (far := transduced(joined, element)):
        element.source_contig, element.source_start, element.source_end = (
            far.contig,
            far.low,
            max(far.high, far.low + 1),
        )


def _wanted_types(chrn: ChrN, settings: SiteSettings) -> list[str]:
    """Without a library, elements are found among the novel insertions and the copies."""
    is_learning = "MEI" in settings.types and not chrn.names and settings.evidence == "all"
    return [*settings.types, "INS", "COPY"] if is_learning else settings.types


def _context(sources: Sources, split_share: float, settings: SiteSettings) -> Context:
    genome = Genome(sources.genome)
    repeats = read_repeats(sources.beds.repeats, genome.names) if sources.beds.repeats else None
    elements = ElementMapper(sources.chrn, settings, 1, FOR_JUNCTIONS)
    return Context(genome, elements, Subfamilies(sources.chrn), repeats, settings, split_share)


def _write(sites: pd.DataFrame, support: pd.DataFrame, candidates: int, out: SiteFiles) -> None:
    """The sites that have no `reason` to be left out, in order, and their support."""
    kept = sites[sites.reason == ""].sort_values(ORDER)
    lost = sites[~sites.candidate.isin(kept.candidate)].drop_duplicates("candidate", keep="last")
    left_out = {reason: own.tolist() for reason, own in lost.groupby("reason").candidate}
    store.write(SITES, kept.assign(id=numbered(kept.id)), out.sites, left_out=left_out, candidates=candidates)

    row = np.full(len(sites), -1)
    row[kept.index] = np.arange(len(kept))
    support = support.assign(site=row[support.site])
    store.write(SUPPORT, support[support.site >= 0].sort_values("site", kind="stable"), out.support)
