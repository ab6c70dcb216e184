"""The discovered sites, while alleles from other sources join them or take their place."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from varhound.alleles.carriers import Carriers
from varhound.alleles.merge import ORDER, numbered, site_name, sites_in, table_of
from varhound.alleles.site import Site
from varhound.core import store
from varhound.core.arrays import Ints
from varhound.core.tables import SITES, SUPPORT
from varhound.discovery.files import SiteFiles
from varhound.reference.genome import Genome

BIN = 5000


class Nearby:
    """Finds the sites that start within BIN of a place, and some more."""

    def __init__(self, sites: Iterable[Site] = ()) -> None:
        self._bins: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number, site in enumerate(sites):
            self.add(number, site)

    def add(self, number: int, site: Site) -> None:
        self._bins[site.contig, site.start // BIN].append(number)

    def around(self, contig: int, start: int, end: int) -> Iterator[int]:
        for cell in range(start // BIN - 1, end // BIN + 2):
            yield from self._bins.get((contig, cell), ())


class Joining:
    def __init__(self, discovered: SiteFiles) -> None:
        self._discovered = discovered
        self.support = discovered.support
        self.sites = sites_in(store.read(SITES, discovered.sites))
        self._owners = list(range(len(self.sites)))  # the site that each one's fragments now support
        self._origins: dict[int, list[int]] = {}  # of each added site, the discovered ones whose fragments it has
        self._nearby, self._removed = Nearby(self.sites), set[int]()

    def stands(self, number: int) -> bool:
        """It is still there, and no other site has taken its place."""
        return self._owners[number] == number and number not in self._removed

    def standing(self) -> Iterator[tuple[int, Site]]:
        """Each site that stands when its turn comes, with its number. Those that are added meanwhile are left out."""
        for number in range(len(self.sites)):
            if self.stands(number):
                yield number, self.sites[number]

    def remove(self, number: int) -> None:
        self._removed.add(number)

    def around(self, contig: int, start: int, end: int) -> list[int]:
        return list(filter(self.stands, self._nearby.around(contig, start, end)))

    def add(self, site: Site, in_place_of: list[int]) -> None:
        """The new site inherits the fragments of those that it replaces, and the first one's cluster."""
        added = len(self.sites)
        self._owners.append(added)
        self._origins[added] = []
        self._nearby.add(added, site)
        self.sites.append(replace(site))
        for number in in_place_of:
            self.give(number, added)

    def give(self, number: int, owner: int) -> None:
        """Let another site take its place."""
        if not self._origins_of(owner):
            self.sites[owner].candidate = self.sites[number].candidate
        self._owners[number] = owner
        self._origins[owner] = self._origins_of(owner) + self._origins_of(number)

    def carriers(self, numbers: Iterable[int]) -> dict[int, Carriers]:
        """For those of the sites that have fragments. A window of sites is in memory at a time."""
        pairs = [(origin, number) for number in set(numbers) for origin in self._origins_of(number)]
        wanted = pd.DataFrame(pairs, columns=["site", "owner"], dtype=np.int64)
        found: dict[int, Carriers] = {}
        for _, own in wanted.groupby(wanted.groupby("owner").site.transform("min") // SITES.group_rows):
            rows = store.read(SUPPORT, self.support, where={"site": (own.site.min(), own.site.max())}).merge(own)
            found |= Carriers.by_site(rows, rows.owner.to_numpy())
        return found

    def shown(self) -> pd.DataFrame:
        """The `fragments` that each `unit` gave to each `site`, or to those that it replaced."""
        owners, counts = self._last_owners(), [pd.DataFrame(columns=["site", "unit", "size"], dtype=np.int64)]
        for rows in store.parts(SUPPORT, self.support, ["site", "unit"]):
            counts.append(rows.assign(site=owners[rows.site]).groupby(["site", "unit"], as_index=False).size())
        return pd.concat(counts).groupby(["site", "unit"], as_index=False).agg(fragments=("size", "sum"))

    def _last_owners(self) -> Ints:
        owners = np.array(self._owners, np.int64)
        while (owners != owners[owners]).any():
            owners = owners[owners]
        return owners

    def _origins_of(self, number: int) -> list[int]:
        return self._origins.get(number, [number])

    def write(self, genome: Genome, out: SiteFiles) -> None:
        owners = self._last_owners()
        table = table_of([replace(site, id=site_name(site, genome.names[site.contig])) for site in self.sites])
        kept = table.loc[[self.stands(number) for number in range(len(owners))]].sort_values(ORDER)
        notes = store.notes(SITES, self._discovered.sites)
        store.write(SITES, kept.assign(id=numbered(kept.id)), out.sites, **notes)
        row = np.full(len(self.sites), -1)
        row[kept.index] = np.arange(len(kept))
        final = row[owners][: store.row_count(SITES, self._discovered.sites)]

        # A window of sites at a time, since a large cohort's support does not fit into memory.
        with store.writer(SUPPORT, out.support) as support:
            for first in range(0, len(kept), SITES.group_rows):
                wanted = np.flatnonzero((first <= final) & (final < first + SITES.group_rows))
                if len(wanted):
                    rows = store.read(SUPPORT, self._discovered.support, where={"site": (wanted[0], wanted[-1])})
                    rows = rows[rows.site.isin(wanted)]
                    support.append(rows.assign(site=final[rows.site]).sort_values("site", kind="stable"))
