"""What the mapping stages know of the fragments at the loci: their other placements, and how often they are strays."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varhound.core import store
from varhound.core.arrays import Bools, Ints
from varhound.core.dna import reverse_complement
from varhound.core.intervals import LANE, BoxIndex, stretches
from varhound.core.tables import FULL_WEIGHT, PIECES, SIGNATURES
from varhound.digest.folder import Digest
from varhound.digest.signatures import JUNCTION, SPANNED
from varhound.digest.signatures.breakends import TURNED
from varhound.likelihood.alleles import ANCHOR, Stretch
from varhound.likelihood.libraries import Lengths
from varhound.reference.genome import Genome

LEAST_WEIGHT = FULL_WEIGHT // 4  # of a placement with two mismatches more than the best


class Signatures:
    """One unit's SIGNATURES within some stretches, each seen from the end that lies there.

    A fragment's rows are in order of preference: its pair's before its split reads', then by weight, then the nearest.
    `sequence` is only that of a split read.
    """

    def __init__(self, digest: Digest, wanted: Iterable[Stretch]) -> None:
        index = BoxIndex(stretches(*np.array(list(wanted), np.int64).reshape(-1, len(Stretch._fields)).T))
        parts = chain([store.from_rows(SIGNATURES, [])], store.parts(SIGNATURES, digest.signatures))
        rows = pd.concat([_within(part, index) for part in parts], ignore_index=True)
        rows = rows.sort_values(["contig", "position"], kind="stable")
        self.columns: dict[str, NDArray[Any]] = {
            str(name): values.to_numpy(np.int64 if values.dtype.kind == "i" else None) for name, values in rows.items()
        }
        self.columns["sequence"] = _sequences(rows, digest)
        self.place: Ints = self["contig"] * LANE + self["position"]
        self.on_reference: Bools = np.isin(self["kind"], (JUNCTION, SPANNED))

        self._other_place: Ints = self["other_contig"] * LANE + self["other_position"]
        apart = abs(self._other_place - self.place)
        order = np.lexsort((apart, ~self.on_reference, -self["weight"], self["split"], self["fragment"]))
        self._preference = np.argsort(order)
        reach = self["side"] * np.where(self["split"], 0, self["max_gap"])
        self._first, self._last = np.sort([self.place - self["side"] * ANCHOR, self.place + reach], axis=0)

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.columns[column]

    def facing(self, zones: list[Stretch], reach: int) -> Ints:
        """The rows whose fragments go on into a zone, by fragment. None lies further away than `reach`."""
        found = []
        for contig, start, end in zones:
            start, end = contig * LANE + start, contig * LANE + end
            rows = slice(*self.place.searchsorted([start - reach, end + reach]))
            found.append(rows.start + np.flatnonzero((self._first[rows] <= end) & (self._last[rows] >= start)))
        chosen = np.unique(np.concatenate(found)) if len(found) > 1 else found[0]
        return np.asarray(chosen[self._preference[chosen].argsort()])

    def lead_to(self, rows: Ints, places: list[Stretch], reach: int) -> Bools:
        """Whether each row's other end lies within reach of one of the places."""
        targets = np.array([place.contig * LANE + place.start for place in places], np.int64)
        return np.asarray(self.on_reference[rows] & (abs(self._other_place[rows, None] - targets) < reach).any(axis=1))

    def spelled(self, row: int, has_far_end: bool, genome: Genome, lengths: Lengths) -> tuple[str, str]:
        """The reads that a row stands for, from the reference. Each heads for its breakend."""
        is_split, used = self["split"][row], round(lengths.mean - self["mean_gap"][row])
        size = 2 * ANCHOR if is_split else min(max(used // 2, ANCHOR), lengths.read_length)

        def up_to(end: str) -> str:
            contig, position, side = (int(self[end + name][row]) for name in ("contig", "position", "side"))
            if side > 0:
                return genome.fetch(contig, position - size, position)
            return reverse_complement(genome.fetch(contig, position, position + size))

        near, far = up_to(""), up_to("other_") if has_far_end or (is_split and self.on_reference[row]) else ""
        return (near + self["sequence"][row] + reverse_complement(far), "") if is_split else (near, far)


def _within(rows: pd.DataFrame, index: BoxIndex) -> pd.DataFrame:
    rows = rows[rows.weight >= LEAST_WEIGHT]
    turned = rows[rows.kind.isin([JUNCTION, SPANNED])].rename(columns=TURNED)
    both = pd.concat([rows.assign(turned=False), turned.assign(turned=True)], ignore_index=True)
    contig, position = both.contig.to_numpy(np.int64), both.position.to_numpy(np.int64)
    return both[index.covers(stretches(contig, position, position))]


def _sequences(rows: pd.DataFrame, digest: Digest) -> NDArray[np.object_]:
    has_piece, sequences = (rows.split & (rows.piece >= 0)).to_numpy(), np.full(len(rows), "", object)
    pieces, numbers = np.unique(rows.piece[has_piece], return_inverse=True)
    (found,) = store.take(PIECES, digest.pieces, [pieces])
    sequences[has_piece] = found["sequence"][numbers]
    turned = has_piece & rows.turned.to_numpy()
    sequences[turned] = [reverse_complement(bases) for bases in sequences[turned]]
    return sequences
