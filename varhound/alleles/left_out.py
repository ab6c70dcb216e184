"""Which sites become no record, and the words in which `show` tells why."""

import numpy as np
import pandas as pd

from varhound.alleles.site import Site
from varhound.core.arrays import Bools, Ints
from varhound.core.settings import SiteSettings
from varhound.discovery.files import Beds
from varhound.formats.regions import Regions
from varhound.reference.genome import Genome


def reasons_to_leave_out(
    sites: list[Site], owners: Ints, wanted: Bools, types: list[str], settings: SiteSettings
) -> list[str]:
    """For each site its reason, which is empty for a record. `owners` are as `choose_alleles` gives them."""
    reasons = []
    for number, site in enumerate(sites):
        if owners[number] < 0:
            reasons.append("its reads are too few to show it")
        elif owners[number] != number:
            reasons.append("another call explains its reads")
        elif site.type != "BND" and site.size < settings.min_length:
            reasons.append("its reads spell a change shorter than `min_length`")
        elif site.type not in types:
            reasons.append(f"`types` lacks {site.type}")
        elif not wanted[number]:
            reasons.append("it lies outside `regions`, in `exclude` or at a contig's end")
        else:
            reasons.append("")
    return reasons


def in_regions(sites: pd.DataFrame, genome: Genome, beds: Beds) -> Bools:
    """Sites within their contig, with a breakpoint in `regions` and none in `exclude`."""
    contig, start, end = (sites[name].to_numpy(np.int64) for name in ("contig", "start", "end"))
    far_contig, far = np.where(sites.type == "BND", [sites.source_contig, sites.source_start], [contig, end])

    def touch(listed: Regions) -> Bools:
        return listed.overlaps(contig, start - 1, start) | listed.overlaps(far_contig, far - 1, far)

    wanted: Bools = (start > 0) & (end <= genome.lengths[contig])
    if beds.regions:
        wanted &= touch(Regions.read(beds.regions, genome.names))
    if beds.exclude:
        wanted &= ~touch(Regions.read(beds.exclude, genome.names))
    return wanted
