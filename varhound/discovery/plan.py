"""The one step that sees the whole cohort: it deals the loci out to parts of the genome, and measures the run."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Bools, Ints
from varhound.core.intervals import LANE, Boxes
from varhound.core.settings import PlanSettings
from varhound.core.tables import CARRIERS, PLAN
from varhound.core.tables.cohort import Nominated
from varhound.core.variants import EVENT_REACH
from varhound.discovery.census import Census, take_census
from varhound.discovery.components import Ends, Links, beneath, join, neighbours
from varhound.discovery.figures import Figures, measure_figures
from varhound.discovery.loci import LociFiles
from varhound.discovery.ranges import contigs
from varhound.formats.regions import Regions
from varhound.reference.genome import Genome

REACH = 2000  # junctions face each other across up to 1,000 bases, and assembly or homology moves a site as far
TOUCHING = 0  # a locus's range already reaches past its breakpoint
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Dealt:
    """One unit's tables, in the order of the parts."""

    signatures: Path
    pieces: Path


@dataclass(frozen=True)
class Plan:
    """The files of a plan. Several parts need what was `dealt` from each unit; one, what each sample `nominated`."""

    loci: Path
    carriers: Path
    dealt: tuple[Dealt, ...] = ()
    nominated: tuple[LociFiles, ...] = ()

    def samples(self) -> list[Nominated]:
        return list(store.notes(PLAN, self.loci)["samples"])

    def figures(self) -> Figures:
        notes = store.notes(PLAN, self.loci)
        return Figures(notes["split_share"], notes["edits"])

    def loci_of(self, first_part: int, last_part: int) -> pd.DataFrame:
        return store.read(PLAN, self.loci, where={"part": (first_part, last_part)})

    def parts_near(self, contig: int, start: int, end: int) -> list[int]:
        """The parts that may have a cluster with a breakpoint in this range."""
        parts: set[int] = set()
        for which in ("", "other_"):
            near = {
                f"{which}contig": (contig, contig),
                f"{which}low": (-LANE, end + REACH),
                f"{which}high": (start - REACH, LANE),
            }
            parts.update(store.read(PLAN, self.loci, ["part"], where=near).part.tolist())
        return sorted(parts)


def make_plan(
    files: list[LociFiles], genome: Path, families: list[str], regions: Path | None, out: Plan, settings: PlanSettings
) -> None:
    """`files` are those of each sample, and `families` has the family of each consensus."""
    census = take_census(files)
    loci, reach = census.loci, REACH + settings.merge_distance
    contig, other_contig = contigs(loci)

    by_position = np.argsort(contig * LANE + loci.low, kind="stable")
    component = join(census.weight, _links(census, reach), by_position)
    wanted = np.ones(len(loci), bool)
    if regions is not None:
        wanted = np.isin(component, component[_near(loci, Regions.read(regions, Genome(genome).names))])
    part = _dealt(component, census.weight * wanted, settings.parts)
    log.info("%d of %d loci are wanted, with about %d signatures", wanted.sum(), len(loci), census.weight[wanted].sum())

    columns = vars(loci) | {"contig": contig, "other_contig": other_contig, "component": component, "part": part}
    order = by_position[wanted[by_position]]
    order = order[np.argsort(part[order], kind="stable")]
    figures = measure_figures(census, families)
    with store.writer(PLAN, out.loci) as table:
        table.note(samples=census.samples, parts=settings.parts, split_share=figures.split_share, edits=figures.edits)
        for first in range(0, len(order), PLAN.group_rows):
            rows = order[first : first + PLAN.group_rows]
            table.append(pd.DataFrame({name: values[rows] for name, values in columns.items()}))
    store.write(CARRIERS, census.carriers, out.carriers)


def _links(census: Census, reach: int) -> Iterator[Links]:
    """From the most telling to the least. Likely calls that touch may be the two junctions of one event."""
    ends = Ends.of(census.loci)
    likely = ends.of_some(census.likely)
    several = census.links[census.links.fragments > 1]
    single = census.links[census.links.fragments == 1]
    yield neighbours(likely, TOUCHING)
    yield several.locus.to_numpy(), several.favoured.to_numpy()
    yield neighbours(likely, reach)
    yield single.locus.to_numpy(), single.favoured.to_numpy()
    yield neighbours(ends, reach)
    yield from beneath(census.loci, census.spans, ends)
    insertions = census.likely & (contigs(census.loci)[1] < 0)
    yield neighbours(ends.of_some(insertions), EVENT_REACH)  # which may be the two ends of one


def _near(loci: Boxes, regions: Regions) -> Bools:
    contig, other_contig = contigs(loci)
    first = regions.overlaps(contig, loci.low - REACH, loci.high + REACH)
    second = regions.overlaps(other_contig, loci.other_low - REACH, loci.other_high + REACH)
    return first | (second & (other_contig >= 0))


def _dealt(component: Ints, weight: Ints, parts: int) -> Ints:
    """Each locus's part. Parts take the components in order, and about equal weights."""
    weights = np.bincount(component, weight).astype(np.int64)
    before = np.cumsum(weights) - weights
    return np.asarray(before * parts // max(weights.sum(), 1))[component]
