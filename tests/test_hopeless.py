"""A few strays that cannot pass are not counted. What could pass, or has real support, stays a record."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from varhound.alleles.hopeless import hopeless
from varhound.alleles.site import Site

SOUND = Site("MEI", 0, 1000, 1000, length=300, precise=True)
ONE_SIDED = replace(SOUND, two_sided=False)
UNSIZED = Site("INS", 0, 1000, 1000, length=50, length_high=1000, precise=True, left_sequence="ACGT")


@pytest.mark.parametrize(
    ("site", "fragments", "coverage", "dropped"),
    [
        (ONE_SIDED, [3, 0, 0], 45, True),
        (replace(SOUND, coherent=False), [3, 2, 0], 45, True),
        (replace(SOUND, conflict=True), [3] + [1] * 20, 45, True),
        (UNSIZED, [3, 0, 0], 45, True),
        (SOUND, [2, 0, 0], 45, False),
        (replace(SOUND, ambiguous=True), [2, 0, 0], 45, False),
        (replace(UNSIZED, right_sequence="TTTT"), [3, 0, 0], 45, False),  # counted reads may stand in for pairs
        (ONE_SIDED, [5, 0, 0], 45, False),
        (ONE_SIDED, [3, 3, 2], 45, False),
        (ONE_SIDED, [8, 0, 0], 200, False),
        (ONE_SIDED, [2, 0, 0], 10, False),
        (ONE_SIDED, [2, 0, 0], 0, False),
    ],
)
def test_only_weak_sites_that_must_fail_are_dropped(site, fragments, coverage, dropped):
    support = pd.DataFrame({"sample": np.repeat(np.arange(len(fragments)), fragments), "site": 0, "split": False})
    assert hopeless(pd.DataFrame([site]), support, np.full(len(fragments), coverage)).tolist() == [dropped]
