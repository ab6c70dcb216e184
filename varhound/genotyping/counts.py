"""One unit's likelihoods at every site.

They depend on the sites and on this unit alone, so an earlier run's sites are weighed exactly as new ones.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.alleles import spelled
from varhound.alleles.merge import sites_in
from varhound.core import store
from varhound.core.arrays import Floats
from varhound.core.intervals import meeting, stretches
from varhound.core.settings import CountSettings
from varhound.core.tables import CURVE, CURVE_STEPS, HAPLOTYPES, LIKELIHOODS, SHARES, SITES
from varhound.core.variants import LEAST_DEPTH_CHANGE
from varhound.depth.at_sites import with_copy_number
from varhound.depth.exon_copies import with_exon_copies
from varhound.depth.measures import coverage_range, track_of
from varhound.digest.folder import Digest
from varhound.genotyping.at_locus import Edits, Measured, Weigher
from varhound.genotyping.site_alleles import groups_of
from varhound.genotyping.supporting_reads import write_supporting_reads
from varhound.likelihood.alleles import Stretch
from varhound.likelihood.sample import Sample
from varhound.likelihood.signatures import Signatures
from varhound.reference.chrn import ChrN
from varhound.reference.genome import Genome


@dataclass(frozen=True)
class CountFiles:
    likelihoods: Path
    supporting_reads: Path | None = None


def count_alleles(
    sites: Path,
    digest: Digest,
    genome: Path,
    chrn: ChrN,
    out: CountFiles,
    settings: CountSettings,
    threads: int,
    haplotypes: Path | None = None,
    copy_bins: Path | None = None,
) -> None:
    """The unit's assembled `haplotypes` only save time. Without its `copy_bins`, no site is measured by depth alone."""
    table, reference = store.read(SITES, sites), Genome(genome)
    sample = Sample(digest, reference, chrn.families)
    reach = sample.lengths.reach
    groups = groups_of(sites_in(table), reference, reach)
    alleles = [allele for group in groups for allele in group.sites]
    places = [place for allele in alleles for place in (*allele.zones, *(end.range for end in allele.breakends))]
    signatures = Signatures(digest, (place.widened(reach) for place in places))
    motifs = {number: motif for number, motif in enumerate(table.motif) if motif}
    weigher = Weigher(sample, signatures, _stored(haplotypes) if haplotypes else None, motifs, settings)
    loci = [weigher.plan(group) for group in groups]

    measured = [Measured()] * len(table)
    for found in sample.at_each(weigher.weigh, loci, lambda locus: locus.zones, signatures, threads):
        for number, own in found.items():
            measured[number] = own
    for stretch, junction in _without_their_events(table, measured):
        measured[stretch] = replace(measured[junction], records=[])
    curves = np.array([own.curve for own in measured]).reshape(-1, len(CURVE))
    columns = pd.DataFrame([own.figures() for own in measured], columns=Measured.FIGURES, dtype=float)
    columns = _with_depth(columns, table, digest, reference, copy_bins)
    columns["lost"] = _lost(table, columns, curves)
    columns[CURVE] = np.minimum(-CURVE_STEPS * curves, np.iinfo(np.uint16).max).round()
    store.write(
        LIKELIHOODS,
        store.build(LIKELIHOODS, columns),
        out.likelihoods,
        complete=sample.is_complete,
        coverage=coverage_range(digest)[1],
        unread=sample.libraries.unread_share(),
        strays=sample.strays,
        contamination=sample.libraries.contamination,
    )
    if out.supporting_reads:
        write_supporting_reads(table.id.tolist(), [own.records for own in measured], reference, out.supporting_reads)


def _without_their_events(sites: pd.DataFrame, measured: list[Measured]) -> Iterator[tuple[int, int]]:
    """The exact stretches of events of which the unit has no junction, each with one of those.

    Any loss or gain that it has there is another variant's.
    """
    in_events = sites[(sites.event != "") & sites.precise]
    for _, own in in_events.groupby("event"):
        junctions = own.index[own.type == "BND"]
        if len(junctions) and not any(measured[number].tally.alt for number in junctions):
            yield from product(own.index[own.by_depth], junctions[:1])


def _stored(haplotypes: Path) -> Edits:
    edits = defaultdict(list)
    for contig, repeat_start, repeat_end, *edit in store.read(HAPLOTYPES, haplotypes).itertuples(index=False):
        edits[Stretch(contig, repeat_start, repeat_end)].append(spelled.Allele(contig, *edit))
    return edits


def _with_depth(
    columns: pd.DataFrame, sites: pd.DataFrame, digest: Digest, genome: Genome, copy_bins: Path | None
) -> pd.DataFrame:
    columns = columns.assign(inside=0.0, outside=0.0)
    if digest.depth:
        places = (sites[name].to_numpy(np.int64) for name in ("contig", "start", "end"))
        columns["inside"], columns["outside"] = track_of(digest, genome).within_and_around(*places)
        is_in_repeat = (sites.realigned | (sites.repeat_end > 0)).to_numpy()
        columns.loc[is_in_repeat, ["inside", "outside"]] = 0  # all its fragments are in the likelihood already
        shallow = sites[columns.inside < (1 - LEAST_DEPTH_CHANGE) * columns.outside]
        spans = shallow[["contig", "start", "end"]].to_numpy().tolist()
        columns.loc[shallow.index[[_has_a_gap(Stretch(*span), genome) for span in spans]], ["inside", "outside"]] = 0
    if digest.exons:
        return with_exon_copies(columns, sites, digest.exons)
    return with_copy_number(columns, sites, copy_bins, genome)


def _has_a_gap(span: Stretch, genome: Genome) -> bool:
    """One that is long enough to lower its depth."""
    return genome.fetch(*span).count("N") > LEAST_DEPTH_CHANGE * (span.end - span.start)


def _lost(sites: pd.DataFrame, columns: pd.DataFrame, curves: Floats) -> Floats:
    """For each site, the chance that the unit has a deletion around it, which its depth bears out."""
    contig, start, end = (sites[name].to_numpy(np.int64) for name in ("contig", "start", "end"))
    is_shallow = columns.inside < (1 - LEAST_DEPTH_CHANGE) * columns.outside
    deletions = np.flatnonzero((sites.type == "DEL") & is_shallow & ~sites.conflict & ~sites.by_depth)
    site, found = meeting(stretches(contig, start, end), stretches(contig, start, end)[deletions])
    deletion = deletions[found]
    is_around = (start[deletion] < start[site]) & (end[site] < end[deletion])
    odds = np.exp(curves[deletion, 0] - curves[deletion, len(SHARES) // 2])
    lost = np.zeros(len(sites))
    np.maximum.at(lost, site[is_around], 1 / (1 + odds[is_around]))
    return lost
