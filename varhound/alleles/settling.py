"""Put the alleles that no cluster gave to the choice, with the sites that lie near them."""

from collections.abc import Callable

import numpy as np

from varhound.alleles.choice import NOBODY, Proposal, choose_alleles, near
from varhound.alleles.joining import Joining
from varhound.alleles.judge import Judge
from varhound.alleles.same import OF_OTHER_CALLERS
from varhound.core.variants import CHANGE_DEPTH

Rank = tuple[float, ...]


def settle(added: list[Proposal], rank_of: Callable[[int], Rank], joining: Joining, judge: Judge) -> list[int]:
    """Add those that are kept. Returns what is left of the sites that were contested."""
    first = len(joining.sites)
    for proposal in added:
        joining.add(proposal.site, [])
    standing = [number for number, site in joining.standing() if not (site.event and site.type in CHANGE_DEPTH)]
    neighbours = near([joining.sites[number] for number in standing], [0] * len(standing), OF_OTHER_CALLERS)
    is_added = np.array(standing) >= first
    contested = [standing[n] for n, own in enumerate(neighbours) if (is_added[list(own)] != is_added[n]).any()]

    proposals = {number: added[number - first] for number in contested if number >= first}
    carriers = joining.carriers(number for number in contested if number < first)
    for number in (number for number in contested if number < first):
        site = joining.sites[number]
        proposals[number] = Proposal(site, carriers.get(number), rank_of(number))
    numbers = list(proposals)
    for number, owner in zip(numbers, choose_alleles(list(proposals.values()), judge, OF_OTHER_CALLERS), strict=True):
        if owner == NOBODY:
            joining.remove(number)
        elif numbers[owner] != number:
            joining.give(number, numbers[owner])
    return list(filter(joining.stands, numbers))
