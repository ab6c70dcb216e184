"""With `targets`, a unit's copy number comes from its exons: at the cohort's sites, and of whole chromosomes."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from varhound.core.variants import CHANGE_DEPTH
from varhound.depth.exons import BASES_PER_FRAGMENT, ExonTrack, profiles
from varhound.reference.genome import Genome

MOST_FRAGMENTS = 1000  # that a site's depth counts as: beyond that, bias outweighs chance


def with_exon_copies(counts: pd.DataFrame, sites: pd.DataFrame, path: Path) -> pd.DataFrame:
    """LIKELIHOODS with the columns that come from the unit's EXONS: in fragments, whose variance is their number."""
    track, is_copy, by_depth = ExonTrack(path), (sites.type == "COPY").to_numpy(), sites.by_depth.to_numpy()
    source = sites[["source_contig", "source_start", "source_end"]]
    contig, start, end = np.where(is_copy[:, None], source, sites[["contig", "start", "end"]]).T
    first, last = track.within(contig, start, end)
    ratio, fragments = track.ratios(first, last)
    usual = np.minimum(fragments, MOST_FRAGMENTS) * (is_copy | sites.type.isin(CHANGE_DEPTH).to_numpy())
    copies = track.copies[np.minimum(first, len(track.copies) - 1)]
    return counts.assign(
        inside=np.where(is_copy | by_depth, ratio * usual, counts.inside),
        outside=np.where(is_copy | by_depth, usual, counts.outside),
        level=ratio * usual,
        waves=0.0,
        one_copy=usual / np.where(copies > 0, copies, np.inf),
        level_variance=np.where(
            is_copy | by_depth, usual, counts.outside * BASES_PER_FRAGMENT / sites.length.clip(lower=1)
        ),
    )


def chromosome_notes(path: Path, genome: Genome) -> dict[str, Any]:
    """The notes of COPY_BINS, for the contigs that have baits all along them."""
    track, contigs, parts = ExonTrack(path), {}, {}
    copies = track.copies * track.fragments / np.where(track.expected > 0, track.expected, np.nan)
    for contig, profile in profiles(track.contig, track.part, copies).items():
        name = genome.names[contig]
        contigs[name] = round(float(np.nanmedian(copies[track.contig == contig])), 3)
        parts[name] = np.nan_to_num(profile, nan=-1).round(2).tolist()
    return {"one_copy": float(track.expected.mean()) / 2, "contigs": contigs, "profile": parts}
