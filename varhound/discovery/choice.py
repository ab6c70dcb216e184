"""Put the candidates to selection: their weights, costs and conflicts, and each sample's ploidy."""

from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Bools, Ints, run_starts
from varhound.core.cohort import Cohort
from varhound.core.intervals import LANE
from varhound.core.settings import SelectionSettings
from varhound.core.tables import ASSIGNED, CANDIDATES, CARRIERS, EVIDENCE, MEMBERS
from varhound.core.tables.cohort import Nominated
from varhound.core.variants import TYPES
from varhound.digest.folder import Digest
from varhound.digest.signatures.weights import HALF
from varhound.discovery.files import ClusterFiles
from varhound.discovery.plan import Plan
from varhound.discovery.solve import solve
from varhound.discovery.spans import depth_confirms, taken_on_trust
from varhound.discovery.sweep import overlapping_pairs
from varhound.formats.ploidy import Ploidy
from varhound.reference.genome import Genome
from varhound.selection.conflicts import EXEMPT
from varhound.selection.methods import METHODS
from varhound.selection.problem import Problem, Selection

PAPERS_COVERAGE = 56  # the physical coverage for which the papers chose their thresholds
DEEPEST = 80  # beyond this, more coverage is there to find rarer variants, not to raise the bar
ELSEWHERE = 2000  # nearer than this, a rival is the same variant spelled another way
WEIGHT_BITS = 7  # hold any weight, so that an edge and its weight sort as one number
WEIGHT_MASK = (1 << WEIGHT_BITS) - 1


def choose(
    cohort: Cohort,
    plan: Plan,
    clusters: ClusterFiles,
    digests: list[Digest],
    genome: Path,
    ploidy: Ploidy,
    out: Path,
    settings: SelectionSettings,
) -> None:
    rows = store.read(EVIDENCE, clusters.evidence, ["serial", "sample", "unit", "weight"])
    found, edges = store.read(CANDIDATES, clusters.candidates), store.read(MEMBERS, clusters.members)
    if settings.evidence == "all":
        units = rows.unit.to_numpy()[edges.evidence]
        spans = depth_confirms(found, edges.candidate.to_numpy(), units, digests, Genome(genome))
    else:
        spans = taken_on_trust(found, settings.max_length)
    fragment, cluster, weight = _best_edges(rows, edges)
    colour = np.zeros(rows.serial.max() + 1 if len(rows) else 0, np.int64)
    colour[rows.serial] = rows["sample"]

    haplotypes = ploidy.of(found.contig.to_numpy(np.int64), found.low.to_numpy(np.int64), cohort.samples)
    is_mixture = [ploidy.is_mixture(sample) for sample in cohort.samples]
    haplotypes[(haplotypes > 2) | is_mixture] = EXEMPT  # the papers' conflicts are those of one or two haplotypes
    cost = np.array(found.type.map({name: kind.cost for name, kind in TYPES.items()}), np.float64)
    length = np.where(found.contig == found.other_contig, np.abs(found.other_low - found.low), 0)
    needed = np.array([_min_support(*own, settings) for own in zip(plan.samples(), is_mixture, strict=True)])
    component, pairs = found.component.to_numpy(np.int64), conflicts(found, spans)
    pairs = pairs[component[pairs[:, 0]] == component[pairs[:, 1]]]

    problem = Problem(fragment, cluster, weight, colour, cost, length, pairs, haplotypes, needed)
    chosen = solve(problem, component, store.read(CARRIERS, plan.carriers), settings.method)
    store.write(ASSIGNED, _assigned(found, problem, chosen), out)


def _assigned(found: pd.DataFrame, problem: Problem, chosen: Selection) -> pd.DataFrame:
    serial = np.arange(len(problem.colour))
    assigned = pd.DataFrame({"serial": serial, "candidate": chosen.cluster, "conflict": chosen.conflict})
    assigned = assigned[assigned.candidate >= 0]
    tied = _tied(found, problem, chosen.cluster)
    return assigned.assign(ambiguous=assigned.candidate.isin(tied))


def _tied(found: pd.DataFrame, problem: Problem, owner: Ints) -> Ints:
    """The selected candidates that won over a paralogous one by less than one mismatch in one read."""
    own, other, weight = owner[problem.fragment], problem.cluster, problem.weight
    place = found.contig.to_numpy(np.int64) * LANE + found.low.to_numpy()
    kind = pd.factorize(found.type)[0]
    won = own == other
    totals = np.bincount(own[won], weight[won], len(found))
    is_elsewhere = np.abs(place[own] - place[other]) > ELSEWHERE
    rival = (own >= 0) & (kind[own] == kind[other]) & is_elsewhere
    pairs, inverse = np.unique(own[rival] * len(found) + other[rival], return_inverse=True)
    winner = pairs // max(len(found), 1)
    of_rival = np.bincount(inverse, weight[rival])
    return np.asarray(winner[of_rival > totals[winner] - HALF])


def conflicts(candidates: pd.DataFrame, spans: Bools) -> Ints:
    """Pairs of candidates whose zones meet (2010, supplement).

    A zone is each breakpoint's range, or, where `spans` says so, everything between the two.
    """
    contig, low, high, other_contig, other_low, other_high = (
        candidates[name].to_numpy(np.int64)
        for name in ("contig", "low", "high", "other_contig", "other_low", "other_high")
    )
    second = np.flatnonzero(~spans & ((low != other_low) | (contig != other_contig)))
    owner = np.concatenate([np.arange(len(candidates)), second])
    lane = np.append(contig, other_contig[second]) * LANE
    starts = lane + np.append(low, other_low[second])
    ends = lane + np.append(np.where(spans, other_high, high), other_high[second])
    one, other = (owner[zone] for zone in overlapping_pairs(starts, ends))
    codes = np.minimum(one, other) * len(candidates) + np.maximum(one, other)
    codes = np.unique(codes[one != other])
    return np.stack(np.divmod(codes, max(len(candidates), 1)), axis=1)


def _min_support(sample: Nominated, is_mixture: bool, settings: SelectionSettings) -> int:
    """The method's published threshold, scaled to the sample's coverage where that is known.

    A tumour, a pool or a polyploid is read deeply for the sake of its rare haplotypes, so its threshold never rises.
    """
    coverage = min(sample["coverage"] or PAPERS_COVERAGE, PAPERS_COVERAGE if is_mixture else DEEPEST)
    scaled = round(METHODS[settings.method].support * coverage / PAPERS_COVERAGE)
    return settings.min_support or max(sample["support"], scaled)


def _best_edges(rows: pd.DataFrame, edges: pd.DataFrame) -> tuple[Ints, Ints, Ints]:
    """A fragment counts once in a cluster, at its best placement there."""
    serials = len(rows) + 1
    code = edges.candidate.to_numpy(np.int64) * serials + rows.serial.to_numpy()[edges.evidence]
    code <<= WEIGHT_BITS
    code |= WEIGHT_MASK - rows.weight.to_numpy()[edges.evidence]
    code.sort()
    code = code[run_starts(code >> WEIGHT_BITS)]
    cluster, fragment = np.divmod(code >> WEIGHT_BITS, serials)
    return fragment, cluster, WEIGHT_MASK - (code & WEIGHT_MASK)
