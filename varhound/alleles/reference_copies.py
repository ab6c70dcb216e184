"""What the reference's young copies of elements say of the sites that cover them."""

import numpy as np
import pandas as pd

from varhound.alleles.joining import Joining
from varhound.alleles.rearrangements import WHOLE_ELEMENT
from varhound.alleles.site import Site
from varhound.core.arrays import groups
from varhound.core.intervals import meeting, stretches
from varhound.reference.library import clean_name

PLACE = ["contig", "start", "end"]
MOSTLY = 0.6  # of a gain from depth, whose ends are only good to a kilobase


def join_reference_copies(joining: Joining, copies: pd.DataFrame, learnt: bool) -> None:
    """Name the deletions of copies. Drop the gains over them: those reads come from new copies elsewhere."""
    sites = joining.sites
    numbers = [number for number, site in joining.standing() if site.type in ("DEL", "DUP")]
    spans = [(sites[number].contig, sites[number].start, sites[number].end) for number in numbers]
    covered = overlaps(pd.DataFrame(spans, columns=PLACE, dtype=np.int64), copies)
    for place, rows in groups(covered.span.to_numpy()):
        number, own = numbers[place], covered.iloc[rows]
        site = sites[number]
        share = own.shared.sum() / max(site.end - site.start, 1)
        is_gain_by_depth = site.type == "DUP" and site.by_depth and not site.precise
        if is_gain_by_depth and share >= MOSTLY:
            joining.remove(number)
        elif site.type == "DEL" and not site.family and share >= WHOLE_ELEMENT:
            _name_deletion(site, own, copies, learnt)


def _name_deletion(site: Site, covered: pd.DataFrame, copies: pd.DataFrame, learnt: bool) -> None:
    """After the copy that shares the most bases with it, if it takes all of that."""
    most = covered.iloc[int(covered.shared.argmax())]
    copy = copies.iloc[int(most["copy"])]
    if copy.family and most.shared >= WHOLE_ELEMENT * (copy.end - copy.start):
        site.family, site.subfamily = copy.family, clean_name(copy["name"])
        site.strand, site.learnt = int(copy.strand), learnt


def overlaps(spans: pd.DataFrame, copies: pd.DataFrame) -> pd.DataFrame:
    """Each `span` with each `copy` that it meets, both by number, and the bases that are `shared`."""
    contig, start, end = spans[PLACE].to_numpy(np.int64).T
    copy_contig, copy_start, copy_end = copies[PLACE].to_numpy(np.int64).T
    span, copy = meeting(stretches(contig, start, end), stretches(copy_contig, copy_start, copy_end))
    shared = np.minimum(end[span], copy_end[copy]) - np.maximum(start[span], copy_start[copy])
    return pd.DataFrame({"span": span, "copy": copy, "shared": shared})
