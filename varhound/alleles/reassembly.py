"""Fetch the reads around doubtful sites, and have them assembled."""

from dataclasses import dataclass

import numpy as np

from varhound.alleles import assembly
from varhound.alleles.rows import Context
from varhound.alleles.site import Site
from varhound.core.arrays import Ints, groups
from varhound.core.parallel import ordered_map
from varhound.digest.folder import Digest
from varhound.digest.stored_reads import StoredReads

BATCH = 100


@dataclass(frozen=True)
class _Batch:
    digest: Digest
    sites: list[int]


def reassembled(sites: list[Site], units: Ints, digests: list[Digest], context: Context, threads: int) -> list[Site]:
    """The sites, with each doubtful one as the reads of one unit spell it. `units` names that unit for each site."""
    doubtful = np.flatnonzero([assembly.is_doubtful(site) for site in sites])
    batches = []
    for unit, own in groups(units[doubtful]):
        for first in range(0, len(own), BATCH):
            batches.append(_Batch(digests[unit], doubtful[own[first : first + BATCH]].tolist()))

    def spell(batch: _Batch) -> dict[int, Site]:
        if not batch.digest.has_reads:
            return {}
        genome, settings = context.genome, context.settings
        windows = {n: assembly.window(sites[n], genome) for n in batch.sites}
        with StoredReads.open(batch.digest, genome) as stored:
            reads = stored.kept(windows.values())
        return {n: assembly.assembled(sites[n], reads[window], genome, settings) for n, window in windows.items()}

    spelled: dict[int, Site] = {}
    for done in ordered_map(spell, batches, threads):
        spelled |= done
    return [spelled.get(number, site) for number, site in enumerate(sites)]
