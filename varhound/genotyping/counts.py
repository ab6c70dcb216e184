"""Count one unit's fragments for each allele of every site.

The counts depend on the sites and on this unit alone, so an earlier run's sites are counted exactly as new ones.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

from varhound.alleles.merge import sites_in
from varhound.alleles.site import FROM_KNOWN_SITES, Site
from varhound.core import store
from varhound.core.arrays import Bools, Floats, groups
from varhound.core.dna import fragment_id
from varhound.core.parallel import ordered_map
from varhound.core.settings import CountSettings
from varhound.core.tables import COUNTS, DEPTH, SIGNATURES, SITES
from varhound.depth.at_sites import with_copy_number
from varhound.depth.exon_copies import with_exon_copies
from varhound.depth.exons import ExonTrack
from varhound.depth.measures import coverage_range, track_of
from varhound.depth.track import DepthTrack
from varhound.digest.folder import Digest
from varhound.digest.scan.statistics import Libraries
from varhound.digest.stored_reads import StoredReads
from varhound.formats.indexed import index_bam, indexed
from varhound.genotyping.alignment_votes import AlleleCounter, Votes
from varhound.genotyping.assembled_votes import assembled_votes
from varhound.genotyping.realigned_votes import realigned_votes
from varhound.genotyping.rivals import rival_fragments
from varhound.genotyping.signature_votes import signature_votes
from varhound.genotyping.spans import exclusive_share
from varhound.genotyping.traces import Usual, depth_columns, exon_columns, trace_columns
from varhound.reference.chrn import ChrN
from varhound.reference.genome import Genome

BATCH, TASK = 100, 2000  # sites whose reads are in memory at once, and that a worker gets
DENYING_READS = 10  # for the reference; a heterozygote would have at least as many for the variant
HIGHEST_COUNT = np.iinfo(np.int16).max // 2  # so that the sum of two fits its column
SITE_TAG = "VH"  # names the site that a read supports
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CountFiles:
    counts: Path
    supporting_reads: Path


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
    libraries = Libraries(digest.libraries)
    listed = sites_in(table)
    nearby = signature_votes(listed, store.parts(SIGNATURES, digest.signatures), chrn.families, settings)
    by_haplotypes = (table.realigned | (table.repeat_end > 0)).to_numpy()
    nearby["fits"] &= ~(by_haplotypes[nearby.site] & digest.has_reads)
    fitting = nearby[nearby.fits]
    complete = digest.depth is not None and store.notes(DEPTH, digest.depth)["complete"]
    usual = Usual.of(digest, reference) if complete else None
    if digest.has_reads:
        votes = list(_read_votes(listed, fitting, digest, reference, usual, settings, threads))
        in_repeats = assembled_votes(listed, haplotypes, digest, reference, settings.min_length, threads)
        in_repeats |= realigned_votes(listed, digest, reference, threads)
        for number, own in in_repeats.items():
            votes[number] = own
    else:
        votes = [Votes() for _ in listed]

    fitting = fitting[~fitting.site.isin(_denied_by_reads(listed, votes))]
    alt = _one_site_each(fitting, votes, table.conflict.to_numpy())
    counts = _fragment_counts(alt, nearby, votes, complete)
    exclusive = [exclusive_share(site.length, libraries) if site.type == "DUP" else 0 for site in listed]
    counts["exclusive"] = (counts.ref + counts.alt) * np.array(exclusive)
    counts = counts.join(trace_columns(listed, [own.traces for own in votes], alt))
    if digest.exons:
        counts = counts.assign(**exon_columns(table, ExonTrack(digest.exons)))
    elif usual and digest.depth:
        counts = counts.assign(**depth_columns(table, DepthTrack(digest.depth, reference), reference, usual))
    counts = counts.iloc[_counted_for(listed)].reset_index(drop=True)
    counts = _with_depth(counts, table, digest, reference, copy_bins)
    counts["rival"] = rival_fragments(table, counts, settings.max_tsd)
    store.write(
        COUNTS,
        counts,
        out.counts,
        complete=complete,
        coverage=coverage_range(digest)[1],
        unread=libraries.unread_share(),
        contamination=libraries.contamination,
    )
    _write_reads(listed, votes, reference, out.supporting_reads)


def _fragment_counts(alt: pd.DataFrame, nearby: pd.DataFrame, votes: list[Votes], complete: bool) -> pd.DataFrame:
    """The first columns of COUNTS. `alt` has the fragments that support a site, and `nearby` all signatures there."""
    sites = len(votes)
    unexplained = nearby[~nearby.fits].merge(alt[["site", "fragment"]], how="left_anti")
    piles = unexplained.groupby(["site", "position"]).size()
    largest_piles = piles.groupby("site").max()
    counts = pd.DataFrame(
        {
            "alt_pairs": np.bincount(alt.site[alt.pair], minlength=sites),
            "alt_reads": np.bincount(alt.site[alt.split], minlength=sites),
            "alt": np.bincount(alt.site, minlength=sites),
            "ref_pairs": [round(own.ref_pairs) * complete for own in votes],
            "ref_reads": [round(own.ref_reads) * complete for own in votes],
            "other": largest_piles.reindex(range(sites), fill_value=0).to_numpy(),
        }
    ).clip(upper=HIGHEST_COUNT)
    counts["ref"] = counts.ref_pairs + counts.ref_reads
    counts["other"] = np.maximum(counts.other, [own.other for own in votes])
    counts["strays"] = _strays(nearby, sites)
    return counts.assign(inside=0, outside=0, peak=0, background=0, beside=0, usual_beside=0)


def _with_depth(
    counts: pd.DataFrame, sites: pd.DataFrame, digest: Digest, genome: Genome, copy_bins: Path | None
) -> pd.DataFrame:
    if digest.depth:
        places = (sites[name].to_numpy(np.int64) for name in ("contig", "start", "end"))
        counts["inside"], counts["outside"] = track_of(digest, genome).within_and_around(*places)
        is_assembled = sites.repeat_end.to_numpy() > 0
        counts.loc[is_assembled, ["inside", "outside"]] = 0  # the assembly has weighed the depth of the whole repeat
    if digest.exons:
        return with_exon_copies(counts, sites, digest.exons)
    return with_copy_number(counts, sites, copy_bins, genome)


def _read_votes(
    sites: list[Site],
    fitting: pd.DataFrame,
    digest: Digest,
    genome: Genome,
    usual: Usual | None,
    settings: CountSettings,
    threads: int,
) -> Iterator[Votes]:
    """Each task opens the digest anew, since forked workers cannot share an open file."""
    fragments = fitting.fragment.to_numpy()
    of_site = {site: set(fragments[rows].tolist()) for site, rows in groups(fitting.site.to_numpy())}

    def task(first: int) -> list[Votes]:
        found = []
        with StoredReads.open(digest, genome) as reads:
            counter = AlleleCounter(reads, usual, settings)
            for start in range(first, min(first + TASK, len(sites)), BATCH):
                numbers = range(start, min(start + BATCH, len(sites)))
                found += counter.at([sites[n] for n in numbers], [of_site.get(n, set()) for n in numbers])
        return found

    for number, done in enumerate(ordered_map(task, range(0, len(sites), TASK), threads)):
        log.info("counted %d of %d sites", number * TASK + len(done), len(sites))
        yield from done


def _counted_for(sites: list[Site]) -> list[int]:
    """Each site's own row. But an event's deletions have no junctions, so they get the row of the record that has."""
    holders = {site.event: number for number, site in enumerate(sites) if site.event and site.type != "DEL"}
    return [holders.get(site.event, number) if site.type == "DEL" else number for number, site in enumerate(sites)]


def _strays(nearby: pd.DataFrame, sites: int) -> Floats:
    """The pairs that fit each site by chance: at each of its edges, those of the commonest artefact that fits there."""
    pairs = nearby[nearby.fits & ~nearby.split]
    at_edges = pairs.groupby(["site", "edge"], as_index=False).by_chance.max()
    return np.asarray(np.bincount(at_edges.site, at_edges.by_chance, sites), float)


def _denied_by_reads(sites: list[Site], votes: list[Votes]) -> list[int]:
    """Spelled insertions that many reads cross and none shows. The pairs that fit them lead into a neighbour."""
    denied = []
    for number, (site, own) in enumerate(zip(sites, votes, strict=True)):
        may_be_elsewhere = site.type == "MEI" or site.candidate == FROM_KNOWN_SITES
        if may_be_elsewhere and site.inserted and not own.alt_reads and own.ref_reads >= DENYING_READS:
            denied.append(number)
    return denied


def _one_site_each(fitting: pd.DataFrame, votes: list[Votes], lost: Bools) -> pd.DataFrame:
    """A fragment supports one site: one that it crosses, or else the one that has most of this unit's fragments.

    A site that has `lost` a conflict gets only what no other wants.
    """
    heard = [
        (site, fragment_id(name), split)
        for site, own in enumerate(votes)
        for split, names in ((True, own.alt_reads), (False, own.alt_pairs))
        for name in names
    ]
    columns = ["site", "fragment", "split"]
    alt = pd.concat([fitting[columns], pd.DataFrame(heard, columns=columns).astype(fitting.dtypes[columns])])
    alt = alt.assign(pair=~alt.split).groupby(["site", "fragment"], as_index=False).any()
    alt["total"] = alt.groupby("site").fragment.transform("size")
    alt["lost"] = lost[alt.site]
    ranked = alt.sort_values(["lost", "split", "total", "site"], ascending=[True, False, False, True])
    return ranked.drop_duplicates("fragment")


def _write_reads(sites: list[Site], votes: list[Votes], genome: Genome, out: Path) -> None:
    header = pysam.AlignmentHeader.from_dict(
        {
            "HD": {"VN": "1.6", "SO": "coordinate"},
            "SQ": [{"SN": name, "LN": int(size)} for name, size in zip(genome.names, genome.lengths, strict=True)],
        }
    )
    lines = []
    for site, own in zip(sites, votes, strict=True):
        for fields in (record.split("\t", 11)[:11] for record in own.records):
            if fields[6] != "=" and fields[6] not in genome.index:
                fields[6:8] = "*", "0"
            lines.append((genome.index[fields[2]], int(fields[3]), "\t".join([*fields, f"{SITE_TAG}:Z:{site.id}"])))
    with (
        indexed(out, ".bai", header.lengths, index_bam) as scratch,
        pysam.AlignmentFile(str(scratch), "wb0", header=header) as file,
    ):
        for _, _, line in sorted(lines):
            file.write(pysam.AlignedSegment.fromstring(line, header))
