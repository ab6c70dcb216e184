"""All samples' loci as the cohort's, with their sums and links. One sample's table is in memory at a time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Bools, Ints
from varhound.core.intervals import Boxes, BoxIndex, bounds, components
from varhound.core.tables import CARRIERS, LINKS, LOCI
from varhound.core.tables.cohort import Nominated
from varhound.discovery.loci import BOX, LociFiles, as_boxes
from varhound.discovery.ranges import contigs

SUMMED = ["own_signatures", "splits", "pairs", "edits"]
MERGED_AT_ONCE = 1 << 20  # rows that wait before they are merged with those of the earlier samples
SAMPLED_LOCI = 50_000  # so many tell how alike two samples are as well as all would


@dataclass(frozen=True)
class Census:
    """Arrays are per locus of the cohort."""

    loci: Boxes
    weight: Ints  # the signatures that it is expected to hold
    spans: Bools
    likely: Bools  # enough of some sample's fragments favour it, so it will probably be a call
    sums: pd.DataFrame  # the columns SUMMED and `element`, over those samples
    links: pd.DataFrame  # as LINKS, with the most fragments first
    carriers: pd.DataFrame  # as CARRIERS
    samples: list[Nominated]


def take_census(files: list[LociFiles]) -> Census:
    loci = _merged(files)
    index = BoxIndex(loci)
    weight, spans, likely = np.zeros(len(loci), np.int64), np.zeros(len(loci), bool), np.zeros(len(loci), bool)
    sums = {name: np.zeros(len(loci), np.int32) for name in SUMMED}
    element = np.full(len(loci), -1, np.int32)
    stride = len(loci) // SAMPLED_LOCI + 1
    links, carriers, samples, density = _Links(), [], [], 0.0

    for sample, paths in enumerate(files):
        own, notes = store.read(LOCI, paths.loci), store.notes(LOCI, paths.loci)
        samples.append(Nominated(coverage=notes["coverage"], support=notes["support"]))
        density += notes["density"]
        locus = index.meeting(as_boxes(own))[1]  # each lies within exactly one
        np.add.at(weight, locus, own.signatures.to_numpy())
        spans[locus[own.spans]] = True
        links.add(store.read(LINKS, paths.links), locus)

        carries = (own.fragments >= notes["support"]).to_numpy()
        carried = locus[carries]
        likely[carried] = True
        for name, values in sums.items():
            np.add.at(values, carried, own[name].to_numpy()[carries])
        np.maximum.at(element, carried, own.element.to_numpy()[carries])
        sampled = np.unique(carried[carried % stride == 0])
        carriers.append(store.build(CARRIERS, {"locus": sampled, "sample": np.full(len(sampled), sample)}))

    # An insertion site also collects the stray clips and mates of all who did not nominate it.
    is_site = contigs(loci)[1] < 0
    weight += (is_site * (loci.high - loci.low) * density).astype(np.int64)
    summed = pd.DataFrame(sums | {"element": element}, copy=False)
    return Census(loci, weight, spans, likely, summed, links.ranked(), store.concat(CARRIERS, carriers), samples)


def _merged(files: list[LociFiles]) -> Boxes:
    merged = store.from_rows(LOCI, [])[BOX]
    waiting: list[pd.DataFrame] = []
    for paths in files:
        waiting.append(store.read(LOCI, paths.loci, BOX))
        enough = max(MERGED_AT_ONCE, len(merged) // 4)
        if paths is files[-1] or sum(map(len, waiting)) >= enough:
            found = as_boxes(pd.concat([merged, *waiting]))
            merged, waiting = pd.DataFrame(vars(bounds(found, components(found))), copy=False), []
    return as_boxes(merged)


class _Links:
    """Sums the samples' links, most of which recur."""

    def __init__(self) -> None:
        self._summed = store.from_rows(LINKS, [])
        self._waiting: list[pd.DataFrame] = []

    def add(self, links: pd.DataFrame, locus: Ints) -> None:
        """`locus` gives the cohort's number for each of the sample's."""
        self._waiting.append(links.assign(locus=locus[links.locus], favoured=locus[links.favoured]))
        if sum(map(len, self._waiting)) >= max(MERGED_AT_ONCE, len(self._summed) // 4):
            self._sum()

    def ranked(self) -> pd.DataFrame:
        self._sum()
        return self._summed.sort_values("fragments", ascending=False, kind="stable")

    def _sum(self) -> None:
        links = store.concat(LINKS, [self._summed, *self._waiting])
        self._summed, self._waiting = links.groupby(["locus", "favoured"]).sum().reset_index(), []
