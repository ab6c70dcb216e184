"""From all samples' signatures to the candidates that selection chooses among."""

import logging
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Floats, Ints
from varhound.core.cohort import Cohort
from varhound.core.intervals import Boxes, meeting
from varhound.core.settings import ClusterSettings
from varhound.core.tables import CANDIDATES, EVIDENCE, MEMBERS
from varhound.digest.folder import Digest
from varhound.digest.signatures import ELEMENT
from varhound.digest.signatures.weights import HALF
from varhound.discovery.clusters import Breakend, Cluster, clusters
from varhound.discovery.evidence import collect_evidence
from varhound.discovery.files import ClusterFiles
from varhound.discovery.plan import Plan
from varhound.discovery.ranges import CONTIG_BITS
from varhound.discovery.types import INVERSION_GAP, RULES, Candidate, Clusters, Facing
from varhound.reference.chrn import ChrN

PAIRED_PER_LOCUS = 2  # a locus's other junction clusters differ from its largest by a few outliers
ELEMENT_STRETCH = 3  # a copy may be this much longer than its consensus, as an SVA with its tandem repeat is
log = logging.getLogger(__name__)


def cluster(
    cohort: Cohort,
    plan: Plan,
    part: int,
    digests: list[Digest],
    chrn: ChrN,
    out: ClusterFiles,
    settings: ClusterSettings,
) -> None:
    """Write the candidates of one part. `digests` has one per unit."""
    evidence = collect_evidence(cohort, digests, plan, part, settings)
    log.info("clustering %d signatures", len(evidence))
    samples = plan.samples()
    found = candidates(
        evidence,
        np.array([sample["support"] for sample in samples]),
        chrn.families,
        [len(bases) for bases in chrn.sequences],
        settings,
    )
    serial, component = evidence.serial.to_numpy(), evidence.component.to_numpy()
    rows = []
    for candidate in found:
        first, other, members = candidate.first, candidate.other, candidate.members
        places = (*_place(first), *_place(other), first.side, other.side)
        fragments = len(set(serial[members].tolist()))
        rows.append((candidate.type, candidate.family, *places, fragments, component[members[0]]))
    edges = {
        "candidate": np.repeat(np.arange(len(found), dtype=np.int32), [len(c.members) for c in found]),
        "evidence": np.concatenate([np.zeros(0, np.int32), *(c.members for c in found)], dtype=np.int32),
    }
    store.write(EVIDENCE, evidence, out.evidence)
    store.write(CANDIDATES, store.from_rows(CANDIDATES, rows), out.candidates)
    store.write(MEMBERS, pd.DataFrame(edges), out.members)


def candidates(
    evidence: pd.DataFrame, needed: Ints, families: list[str], lengths: list[int], settings: ClusterSettings
) -> list[Candidate]:
    """Every type's candidates, by component and position. `families` and `lengths` are those of each consensus."""
    names, numbers = np.unique(np.array(families, str), return_inverse=True)
    family = np.append(numbers, -1)[np.where(evidence.kind == ELEMENT, evidence.other_contig, -1)]
    every = list(clusters(evidence, needed, settings))
    sites, junctions = [c for c in every if not c.other], [c for c in every if c.other]
    facing = list(_facing(junctions, evidence, settings))
    serial, reach = evidence.serial.to_numpy(), np.full(len(evidence), -1)
    entries = np.stack([evidence.side, -evidence.other_side, evidence.other_position], axis=1)
    hit, young = family >= 0, np.zeros(len(evidence), bool)
    young[serial[hit & (evidence.weight.to_numpy() > HALF)]] = True
    np.maximum.at(reach, serial[hit], ELEMENT_STRETCH * np.array(lengths, np.int64)[evidence.other_contig[hit]])
    found = Clusters(sites, junctions, facing, family, names.tolist(), entries, serial, reach, young, settings)
    listed = [candidate for rule in RULES for candidate in rule(found)]
    component = evidence.component.to_numpy()
    return sorted(
        listed, key=lambda c: (component[c.members[0]], c.first.contig, c.first.low, c.other.contig, c.other.low)
    )


def _facing(junctions: list[Cluster], evidence: pd.DataFrame, settings: ClusterSettings) -> Iterator[Facing]:
    """Pairs of junctions that face each other at one end, and lead to opposite sides of one contig."""
    by_locus = defaultdict(list)
    for junction in junctions:
        by_locus[junction.locus].append(junction)
    read_ends = evidence[["position", "other_position"]].to_numpy(float)
    split = evidence.split.to_numpy()
    read_ends[split] = np.nan  # a split read ends at its junction, whatever lies behind it
    largest = []
    for at_locus in by_locus.values():
        at_locus.sort(key=lambda junction: -len(junction.members))
        largest += at_locus[:PAIRED_PER_LOCUS]
    views = [view for c in largest if c.other for view in ((c.first, c.other, c), (c.other, c.first, c))]
    left, right = ([view for view in views if view[0].side == side] for side in (1, -1))
    reach, serial = max(settings.longest_copy, INVERSION_GAP), evidence.serial.to_numpy()
    component = evidence.component.to_numpy()
    found = meeting(_view_boxes(left, INVERSION_GAP, reach), _view_boxes(right, 0, 0))
    for one, other in zip(*found, strict=True):
        near, far, first = left[one]
        other_near, other_far, second = right[other]
        if first.locus != second.locus and component[first.members[0]] == component[second.members[0]]:
            own, others = (set(serial[junction.members].tolist()) for junction in (first, second))
            unshared = min(len(own - others), len(others - own))
            balance = unshared / max(len(own), len(others))
            confined = far.side > 0 and _is_confined(
                read_ends[first.members], read_ends[second.members], settings.slack
            )
            members = first.members, second.members
            crossed = all(split[own].any() for own in members)
            yield Facing(near, far, other_near, other_far, members, balance, confined, crossed)


def _is_confined(left: Floats, right: Floats, slack: int) -> bool:
    """Of two inverted junctions: at one end, all reads of the left one lie beyond all reads of the right one."""
    left, right = (ends[np.isfinite(ends[:, 0])] for ends in (left, right))
    if not (len(left) and len(right)):
        return False
    return bool((left.min(axis=0) - right.max(axis=0) > slack).any())


def _view_boxes(views: list[tuple[Breakend, Breakend, Cluster]], near_reach: int, far_reach: int) -> Boxes:
    rows = [
        (
            (near.contig << CONTIG_BITS | far.contig) << 1 | (near.side == far.side),
            *(near.low - near_reach, near.high + near_reach, far.low - far_reach, far.high + far_reach),
        )
        for near, far, _ in views
    ]
    return Boxes(*np.array(rows, np.int64).reshape(-1, 5).T)


def _place(breakend: Breakend) -> tuple[int, int, int]:
    return breakend.contig, breakend.low, breakend.high
