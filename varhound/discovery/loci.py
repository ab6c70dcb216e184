"""Loci: where enough of one sample's fragments agree.

Stray chimeras outnumber real evidence by far, and a cohort has billions. So each sample nominates its own
loci, and the cohort's steps load every sample's signatures at those loci only. An artefact that is so common
that its fragments agree by chance nominates only where there is far more of it than elsewhere.

A fragment *favours* the heaviest of its loci. That is a first guess at selection, made before any clustering, from
which the plan learns which loci compete and what a usual call is like.
"""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Bools, Ints, run_starts
from varhound.core.intervals import Boxes, bounds, components
from varhound.core.settings import ClusterSettings
from varhound.core.tables import FAVOURITES, LINKS, LOCI, SIGNATURES
from varhound.depth.measures import coverage_range
from varhound.digest.folder import Digest
from varhound.digest.signatures import ELEMENT, JUNCTION
from varhound.discovery.ranges import boxes, junction_types
from varhound.discovery.spans import may_span
from varhound.discovery.types import FAMILY_SHARE, FEWEST_HITS
from varhound.reference.genome import Genome

DEEP = 35  # from this physical coverage on, two strays agree by chance too often, and a true variant has many more
ROWS_AT_ONCE = 3_000_000  # signatures that are worked on together, unless one contig has more
BOX = ["key", "low", "high", "other_low", "other_high"]
KEPT = ["fragment", "locus", "weight", "split", "edits", "element"]  # all that is kept of the whole genome's signatures


@dataclass(frozen=True)
class LociFiles:
    loci: Path
    links: Path
    favourites: Path


@dataclass(frozen=True)
class _Nominated:
    loci: pd.DataFrame  # boxes, with the `weight` of each one's fragments
    rows: list[pd.DataFrame]  # the columns KEPT of the signatures at the loci
    at_sites: int  # all signatures of insertions, strays included


def nominate(digests: list[Digest], genome: Path, out: LociFiles, settings: ClusterSettings) -> None:
    """Write the loci of one sample and the links between them, given the digests of its units."""
    notes = [store.notes(SIGNATURES, digest.signatures) for digest in digests]
    coverage = sum(coverage_range(digest)[0] for digest in digests)
    covered = max(unit.get("covered", 0) for unit in notes)
    needed = settings.min_support or (3 if coverage >= DEEP else 2)

    found = _nominated(digests, Genome(genome).primary, needed, settings)
    loci, links, favourites = _described(found)
    loci["spans"] = _may_span(as_boxes(loci), digests, genome, settings)
    density = found.at_sites / covered if covered else 0
    store.write(LOCI, loci, out.loci, coverage=coverage, support=needed, density=density)
    store.write(LINKS, links, out.links)
    store.write(FAVOURITES, favourites, out.favourites)


def usable(signatures: pd.DataFrame, evidence: str) -> pd.DataFrame:
    return signatures[~signatures.split] if evidence == "pairs" else signatures


def as_boxes(table: pd.DataFrame) -> Boxes:
    return Boxes(*(table[name].to_numpy(np.int64) for name in BOX))


def _nominated(digests: list[Digest], primary: Bools, needed: int, settings: ClusterSettings) -> _Nominated:
    loci: list[pd.DataFrame] = []
    kept, at_sites = [], 0
    for contigs in _batches(digests):
        tables = (store.read(SIGNATURES, digest.signatures, where={"contig": contigs}) for digest in digests)
        rows = usable(store.concat(SIGNATURES, tables), settings.evidence)
        at_sites += int(np.count_nonzero(rows.kind != JUNCTION))
        rows, found = _agreeing(rows[~rows.noise & _touch_primary(rows, primary)], needed, settings)
        best = rows.groupby(["locus", "fragment"]).weight.max().astype(np.int64)
        rows["locus"] = (rows.locus + sum(map(len, loci))).astype(np.int32)
        rows["element"] = rows.other_contig.where(rows.kind == ELEMENT, -1)
        kept.append(rows[KEPT].reset_index(drop=True).copy())
        loci.append(pd.DataFrame(vars(found)).assign(weight=best.groupby("locus").sum().to_numpy()))
    return _Nominated(pd.concat(loci, ignore_index=True), kept, at_sites)


def _touch_primary(rows: pd.DataFrame, primary: Bools) -> Bools:
    """Nothing is called within decoys and alternates, but a decoy may be the source of what is inserted elsewhere."""
    other_contig = np.where(rows.kind == JUNCTION, rows.other_contig, rows.contig)
    return np.asarray(primary[rows.contig] | primary[other_contig])


def _batches(digests: list[Digest]) -> list[tuple[int, int]]:
    """Closed ranges of contigs. There is always one, and no locus reaches across two."""
    sizes: Counter[int] = Counter({0: 0})
    for digest in digests:
        for rows in store.parts(SIGNATURES, digest.signatures, ["contig"]):
            contig, count = np.unique(rows.contig, return_counts=True)
            sizes.update(dict(zip(contig.tolist(), count.tolist(), strict=True)))
    batches: list[tuple[int, int]] = []
    filled = 0
    for number, size in sorted(sizes.items()):
        if batches and filled + size <= ROWS_AT_ONCE:
            batches[-1] = (batches[-1][0], number)
            filled += size
        else:
            batches.append((number, number))
            filled = size
    return batches


def _agreeing(rows: pd.DataFrame, needed: int, settings: ClusterSettings) -> tuple[pd.DataFrame, Boxes]:
    """The rows on which enough fragments agree, each with the number of its `locus`; and the loci."""
    found = boxes(rows, settings.slack, settings.max_tsd)
    labels = components(found)
    distinct = pd.DataFrame({"label": labels, "fragment": rows.fragment}).drop_duplicates()
    agreed = np.bincount(distinct.label)[labels] >= needed
    locus = np.unique(labels[agreed], return_inverse=True)[1]
    return rows[agreed].assign(locus=locus), bounds(found[agreed], locus)


def _described(found: _Nominated) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """LOCI, LINKS and FAVOURITES. Each fragment adds to them by itself, so they are taken a share at a time."""
    shares = sum(map(len, found.rows)) // ROWS_AT_ONCE + 1
    loci, links, hits, favourites = found.loci.copy(), [], [], []
    for share in range(shares):
        rows = pd.concat([own[own.fragment % shares == share] for own in found.rows], ignore_index=True)
        rows["favoured"] = _favoured(rows, found.loci.weight.to_numpy())
        for name, values in _counts(rows, len(loci)).items():
            loci[name] = loci.get(name, 0) + values
        elsewhere = rows[rows.locus != rows.favoured].drop_duplicates(["locus", "fragment"])
        links.append(elsewhere.groupby(["locus", "favoured"]).size())
        favourites.append(elsewhere.assign(locus=elsewhere.favoured)[["fragment", "locus"]].drop_duplicates())
        hits.append(rows[(rows.locus == rows.favoured) & (rows.element >= 0)].groupby(["locus", "element"]).size())

    loci["element"] = _elements(loci, _summed(hits))
    return loci, _summed(links).rename(columns={"count": "fragments"}), pd.concat(favourites)


def _favoured(rows: pd.DataFrame, weight: Ints) -> Ints:
    """For each row, the locus that its fragment favours. `weight` is that of each locus."""
    locus = rows.locus.to_numpy(np.int64)
    fragment = np.unique(rows.fragment, return_inverse=True)[1]
    order = np.lexsort((locus, -weight[locus], fragment))
    heaviest = locus[order[run_starts(fragment[order])]]
    return heaviest[fragment]


def _counts(rows: pd.DataFrame, loci: int) -> dict[str, Ints]:
    """The counts of LOCI, and the fragments that are `entering` some consensus."""

    def total(some: pd.DataFrame, weights: "pd.Series[int] | None" = None) -> Ints:
        return np.bincount(some.locus, weights, loci).astype(np.int64)

    own = rows[rows.locus == rows.favoured]
    best = own.sort_values(["split", "weight", "edits"], ascending=[True, True, False])
    best = best.drop_duplicates("fragment", keep="last")
    pairs = best[~best.split]
    return {
        "signatures": total(rows),
        "fragments": total(best),
        "own_signatures": total(own),
        "splits": total(own[own.split]),
        "pairs": total(pairs),
        "edits": total(pairs, pairs.edits),
        "entering": total(own[own.element >= 0].drop_duplicates("fragment")),
    }


def _summed(counts: list["pd.Series[int]"]) -> pd.DataFrame:
    """Counts by two keys, as one table with the column `count`."""
    return pd.concat(counts).groupby(level=[0, 1]).sum().rename("count").reset_index()


def _elements(loci: pd.DataFrame, hits: pd.DataFrame) -> Ints:
    """For each locus, the consensus that most of its signatures enter, or -1 if too few fragments enter any."""
    commonest = hits.sort_values("count", kind="stable").drop_duplicates("locus", keep="last")
    element = np.full(len(loci), -1)
    element[commonest.locus] = commonest.element
    return np.where(loci.entering >= np.maximum(FEWEST_HITS, FAMILY_SHARE * loci.fragments), element, -1)


def _may_span(found: Boxes, digests: list[Digest], genome: Path, settings: ClusterSettings) -> Bools:
    spans = junction_types(found) == "DEL"
    spans[spans] = may_span(found[spans], digests, genome, settings)
    return np.asarray(spans)
