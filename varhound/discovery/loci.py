"""Loci: where enough of one sample's fragments agree.

Stray chimeras outnumber real evidence by far, and a cohort has billions. So each sample nominates its own
loci, and the cohort's steps load every sample's signatures at those loci only. An artefact that is so common
that its fragments agree by chance nominates only where there is far more of it than elsewhere.

A fragment *favours* the heaviest of its loci. That is a first guess at selection, made before any clustering, from
which the plan learns which loci compete and what a usual call is like.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Bools, Ints, run_starts
from varhound.core.intervals import Boxes, bounds, components
from varhound.core.settings import ClusterSettings
from varhound.core.tables import LINKS, LOCI, SIGNATURES
from varhound.digest.folder import Digest
from varhound.digest.signatures import ELEMENT, JUNCTION
from varhound.discovery.ranges import boxes, junction_types
from varhound.discovery.spans import may_span
from varhound.discovery.types import FAMILY_SHARE, FEWEST_HITS

DEEP = 35  # from this physical coverage on, two strays agree by chance too often, and a true variant has many more


@dataclass(frozen=True)
class LociFiles:
    loci: Path
    links: Path


def nominate(digests: list[Digest], genome: Path, out: LociFiles, settings: ClusterSettings) -> None:
    """Write the loci of one sample and the links between them, given the digests of its units."""
    notes = [store.notes(SIGNATURES, digest.signatures) for digest in digests]
    coverage = sum(unit["coverage"] for unit in notes)
    covered = max(unit.get("covered", 0) for unit in notes)
    needed = settings.min_support or (3 if coverage >= DEEP else 2)

    rows = store.concat(SIGNATURES, (store.read(SIGNATURES, digest.signatures) for digest in digests))
    rows = usable(rows, settings.evidence)
    at_sites = int(np.count_nonzero(rows.kind != JUNCTION))
    rows = rows[~rows.noise]
    rows, found = _agreeing(rows, needed, settings)
    rows = rows.assign(favoured=_favoured(rows))

    loci = _described(found, rows)
    loci["spans"] = _may_span(found, digests, genome, settings)
    density = at_sites / covered if covered else 0
    store.write(LOCI, loci, out.loci, coverage=coverage, support=needed, density=density)
    store.write(LINKS, _links(rows), out.links)


def usable(signatures: pd.DataFrame, evidence: str) -> pd.DataFrame:
    return signatures[~signatures.split] if evidence == "pairs" else signatures


def _agreeing(rows: pd.DataFrame, needed: int, settings: ClusterSettings) -> tuple[pd.DataFrame, Boxes]:
    """The rows on which enough fragments agree, each with the number of its `locus`; and the loci."""
    found = boxes(rows, settings.slack, settings.max_tsd)
    labels = components(found)
    distinct = pd.DataFrame({"label": labels, "fragment": rows.fragment}).drop_duplicates()
    agreed = np.bincount(distinct.label)[labels] >= needed
    locus = np.unique(labels[agreed], return_inverse=True)[1]
    return rows[agreed].assign(locus=locus), bounds(found[agreed], locus)


def _favoured(rows: pd.DataFrame) -> Ints:
    """For each row, the locus that its fragment favours."""
    locus = rows.locus.to_numpy(np.int64)
    best = rows.groupby(["locus", "fragment"]).weight.max().astype(np.int64)
    weight = best.groupby("locus").sum().to_numpy()
    fragment = np.unique(rows.fragment, return_inverse=True)[1]
    order = np.lexsort((locus, -weight[locus], fragment))
    heaviest = locus[order[run_starts(fragment[order])]]
    return heaviest[fragment]


def _described(found: Boxes, rows: pd.DataFrame) -> pd.DataFrame:
    def total(some: pd.DataFrame, weights: "pd.Series[int] | None" = None) -> Ints:
        return np.bincount(some.locus, weights, len(found)).astype(np.int64)

    own = rows[rows.locus == rows.favoured]
    best = own.sort_values(["split", "weight", "edits"], ascending=[True, True, False])
    best = best.drop_duplicates("fragment", keep="last")
    pairs = best[~best.split]
    loci = pd.DataFrame(vars(found))
    loci["signatures"] = total(rows)
    loci["fragments"] = total(best)
    loci["own_signatures"] = total(own)
    loci["splits"] = total(own[own.split])
    loci["pairs"] = total(pairs)
    loci["edits"] = total(pairs, pairs.edits)
    loci["element"] = _elements(own, loci.fragments.to_numpy())
    return loci


def _elements(rows: pd.DataFrame, fragments: Ints) -> Ints:
    """For each locus, the consensus that most of its fragments enter, or -1 if too few enter any."""
    hits = rows[rows.kind == ELEMENT]
    entering = np.bincount(hits.drop_duplicates("fragment").locus, minlength=len(fragments))
    counts = hits.groupby(["locus", "other_contig"]).size().sort_values(kind="stable").reset_index()
    commonest = counts.drop_duplicates("locus", keep="last")
    element = np.full(len(fragments), -1)
    element[commonest.locus] = commonest.other_contig
    return np.where(entering >= np.maximum(FEWEST_HITS, FAMILY_SHARE * fragments), element, -1)


def _may_span(found: Boxes, digests: list[Digest], genome: Path, settings: ClusterSettings) -> Bools:
    spans = junction_types(found) == "DEL"
    spans[spans] = may_span(found[spans], digests, genome, settings)
    return np.asarray(spans)


def _links(rows: pd.DataFrame) -> pd.DataFrame:
    """How many fragments of each locus favour each other one."""
    elsewhere = rows[rows.locus != rows.favoured].drop_duplicates(["locus", "fragment"])
    counts = elsewhere.groupby(["locus", "favoured"]).size()
    return counts.rename("fragments").reset_index()
