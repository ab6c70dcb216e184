"""An allele's likelihood as a curve over the share of the haplotypes that have it.

The other haplotypes are whichever explain the remaining fragments best: the reference, a rival allele, or one that
nobody has proposed. Genotypes, dosages, mosaics, tumours and pools are then only priors on that share.
"""

from dataclasses import dataclass

import numpy as np

from varhound.core.arrays import Bools, Floats
from varhound.core.tables import WEIGHTS
from varhound.likelihood.mixtures import Haplotypes, Pair

MISREAD = 3.0  # the log odds against a haplotype that the reads leave in doubt being the allele after all
# The unknown haplotype gives few fragments, so any amount of it could hide beside an allele that seems to be in all.
IS_MINOR = (WEIGHTS[:, 0] > 0) & (WEIGHTS[:, 0] < 0.99 * WEIGHTS[:, 1])


@dataclass(frozen=True)
class Roles:
    """What each haplotype is to the allele."""

    carrying: Bools
    rival: Bools  # it may take the place of a carrying one. The reference does
    doubtful: Bools  # it may be the allele, read another way


@dataclass(frozen=True)
class Curve:
    logs: Floats  # at each of WEIGHTS, and 0 at the best
    carrier: int  # the best haplotype with the allele
    partners: list[int]  # those of the best pair that lack it


def curve_of(haplotypes: Haplotypes, chosen: Pair, roles: Roles) -> Curve:
    """`chosen` is the best pair of all. An allele that has lost to it pays for its haplotype, and else does not."""
    carrying, is_chosen = roles.carrying, np.zeros(len(haplotypes.costs), bool)
    is_chosen[list(chosen)] = True
    rival = ~carrying & (roles.rival | is_chosen)
    carrier, partner = haplotypes.best(carrying, rival)
    both, others = haplotypes.best(carrying, carrying), haplotypes.best(rival, rival)
    has_lost = any(chosen) and not carrying[list(chosen)].any()
    costs = np.where(is_chosen & has_lost, 0, haplotypes.costs)
    refund = 0 if has_lost else costs[carrying].min()

    firsts = {pair: _cost(pair, costs) - refund for pair in ((carrier, carrier), both)}
    spelled = len(firsts)
    for doubtful in np.flatnonzero(roles.doubtful & ~carrying).tolist():
        firsts[doubtful, doubtful] = costs[doubtful]
    seconds = {pair: _cost(pair, costs) for pair in ((0, 0), (partner, partner), others)}
    logs = haplotypes.mixed(list(firsts), list(seconds), WEIGHTS)
    first_costs, second_costs = np.array(list(firsts.values())), np.array(list(seconds.values()))
    logs -= first_costs[:, None, None] * (WEIGHTS[:, 0] > 0) + second_costs[:, None] * (WEIGHTS[:, 1] > 0)
    logs[spelled:] = np.minimum(logs[spelled:], logs[..., 0].max()) - MISREAD  # a doubt is no evidence for the allele
    logs[:, [min(pair) == len(costs) - 1 for pair in seconds]] -= np.where(IS_MINOR, np.inf, 0)
    best = logs.max(axis=(0, 1))
    return Curve(best - best.max(), carrier, [haplotype for haplotype in chosen if not carrying[haplotype]])


def _cost(pair: Pair, costs: Floats) -> float:
    return float(sum(costs[haplotype] for haplotype in set(pair)))
