"""The order and the names of sites, and the merging of all parts' sites into one table, a window at a time."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from varhound.alleles.site import Site
from varhound.core import store
from varhound.core.arrays import groups, runs
from varhound.core.tables import SITES, SUPPORT
from varhound.core.variants import INSERTIONS
from varhound.discovery.files import SiteFiles

ORDER = ["contig", "start", "end", "type", "length", "candidate"]
WINDOW_ROWS = 5_000_000  # of SUPPORT, in memory at a time
SITE_ROWS = 50  # a site takes as much memory as so many of those


def site_name(site: Site, contig: str) -> str:
    """Type and place, with only what every run that finds the allele knows of it.

    An element's length is an estimate, which other reads would put a little differently. Its family stands instead.
    """
    name = f"{site.reported_as or site.type}-{_plain(contig)}-{site.start}"
    if site.reported_as:  # a learnt family's name and length belong to one run
        return name
    if site.type == "MEI":
        return f"{name}-{_plain(site.family)}" if site.family else name
    is_spelled = site.precise and site.length_low == site.length_high and not site.is_open_ended
    return f"{name}-{site.length}" if site.length and (is_spelled or site.type not in INSERTIONS) else name


def _plain(name: str) -> str:
    return "".join(letter if letter.isalnum() or letter in "._" else "_" for letter in name)


def numbered(names: Iterable[str]) -> list[str]:
    """IDs: a rare second site of the same name gets a number."""
    seen: Counter[str] = Counter()
    ids = []
    for name in names:
        seen[name] += 1
        ids.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return ids


def table_of(sites: list[Site]) -> pd.DataFrame:
    return store.from_rows(SITES, [[getattr(site, name) for name in SITES.columns] for site in sites])


def sites_in(table: pd.DataFrame) -> list[Site]:
    return [Site(**dict(zip(SITES.columns, row, strict=True))) for row in table.itertuples(index=False)]


def merge_sites(parts: list[SiteFiles], out: SiteFiles) -> None:
    """A part's sites may lie anywhere, since a fragment's placements do."""
    sizes = [store.notes(SITES, part.sites)["candidates"] for part in parts]
    first_candidates = [sum(sizes[:number]) for number in range(len(parts))]
    listed = _listed(parts, first_candidates)
    with store.writer(SITES, out.sites) as sites, store.writer(SUPPORT, out.support) as support:
        sites.note(first_candidates=first_candidates)
        for window in _windows(listed):
            found, given = [], []
            for number, rows in groups(window.part.to_numpy()):
                own = window.iloc[rows]
                found.append(_sites_of(parts[number], own))
                given.append(_support_of(parts[number], own))
            sites.append(pd.concat(found).sort_index())
            support.append(pd.concat(given).sort_values("site", kind="stable"))


def _listed(parts: list[SiteFiles], first_candidates: list[int]) -> pd.DataFrame:
    """Every site in its final order, with its ID, its `part`, its `row` there, and its number of `fragments`."""
    tables = []
    for number, part in enumerate(parts):
        table = store.read(SITES, part.sites, ["id", *ORDER])
        table["candidate"] += first_candidates[number]
        fragments = np.bincount(store.read(SUPPORT, part.support, ["site"]).site, minlength=len(table))
        tables.append(table.assign(part=number, row=np.arange(len(table)), fragments=fragments))
    listed = pd.concat(tables).sort_values(ORDER, ignore_index=True)
    return listed.assign(id=numbered(re.sub(r"\.\d+$", "", name) for name in listed.id))


def _windows(listed: pd.DataFrame) -> Iterator[pd.DataFrame]:
    filled = np.cumsum(listed.fragments.to_numpy() + SITE_ROWS)
    for start, stop in runs(filled // WINDOW_ROWS):
        yield listed.iloc[start:stop]


def _sites_of(part: SiteFiles, listed: pd.DataFrame) -> pd.DataFrame:
    """`listed` are consecutive sites of this part. They are indexed by their final rows."""
    sites = store.read(SITES, part.sites, rows=(listed.row.iloc[0], listed.row.iloc[-1] + 1))
    return sites.set_axis(listed.index).assign(id=listed.id, candidate=listed.candidate)


def _support_of(part: SiteFiles, listed: pd.DataFrame) -> pd.DataFrame:
    first, last = listed.row.iloc[0], listed.row.iloc[-1]
    support = store.read(SUPPORT, part.support, where={"site": (first, last)})
    return support.assign(site=listed.index.to_numpy()[support.site - first])
