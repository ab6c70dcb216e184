"""Each filter fails the calls that it is there for, and no others."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from varhound.alleles.site import OPEN_ENDED, Site
from varhound.core.settings import GenotypeSettings
from varhound.formats.config import settings
from varhound.genotyping.filters import FILTERS, Calls, failed

UNSIZED = {"length": 350, "length_high": OPEN_ENDED, "left_sequence": "ACGT", "right_sequence": "TTGA"}


def call(kind="DEL", length=2000, quality=300, fragments=20, pairs=12, depth=None, elsewhere=0, **fields):
    """One sample's evidence for a sound call, but for what is given."""
    exact = {"length": length, "length_low": length, "length_high": length, "precise": True}
    site = Site(kind, 0, 5000, 5000, **exact | fields)
    depth = {"DEL": 0.5, "DUP": 1.5}.get(kind, np.nan) if depth is None else depth
    evidence = {"quality": quality, "fragments": fragments, "pairs": pairs, "depth": depth, "elsewhere": elsewhere}
    return asdict(site) | evidence


def verdicts(*calls, unread=0.4, displaced=False):
    table = pd.DataFrame(calls)
    fragments, pairs, depth = (table[[name]].to_numpy(float) for name in ("fragments", "pairs", "depth"))
    elsewhere = table.elsewhere.to_numpy(float)
    evidence = table, fragments, pairs, pairs, depth, elsewhere, np.array([unread])
    return failed(Calls(*evidence, settings(GenotypeSettings), displaced=displaced))


FAILING = {
    "LowQual": [call(quality=19)],
    "OneSided": [call("INV", two_sided=False)],
    "Incoherent": [call("MEI", coherent=False)],
    "FewPairs": [
        call(pairs=1, depth=np.nan),
        call("BND", 0, pairs=1),
        call("MEI", 900, pairs=1),
        call("INS", pairs=5, **UNSIZED),
        call(length=200, precise=False, fragments=3, pairs=3),
        call("INV", precise=False, fragments=2, pairs=2),
    ],
    "Depth": [
        call(depth=0.95),
        call("DUP", depth=1.05),
        call("COPY", 27_000, depth=1.0),
        call(length=300, depth=2.5),
        call("DUP", depth=8),
    ],
    "Elsewhere": [call("MEI", elsewhere=0.2)],
    "Ambiguous": [call("MEI", ambiguous=True)],
    "Spliced": [call(introns=2)],
    "Conflict": [call(conflict=True)],
}
SOUND = [
    *(call(kind) for kind in ("MEI", "DEL", "DUP", "INV", "COPY", "INS")),
    call("BND", 0),
    call("INS", pairs=6, **UNSIZED),
    call(length=120, pairs=0, depth=1),
    call("MEI", 300, pairs=0, poly_a=20),
    call(length=6000, depth=1, family="L1"),
    call("MEI", elsewhere=0.005),
]


def test_every_filter_has_a_call_that_fails_it():
    assert list(FAILING) == [rule.name for rule in FILTERS]


@pytest.mark.parametrize("name", FAILING)
def test_a_filter_alone_fails_its_calls(name):
    assert verdicts(*FAILING[name]) == [name] * len(FAILING[name])


def test_sound_calls_pass():
    assert verdicts(*SOUND) == [""] * len(SOUND)


def test_a_library_with_nothing_between_its_reads_is_asked_for_no_pairs():
    unpaired = [
        call(length=800, pairs=0),
        call("INV", pairs=0),
        call("BND", 0, pairs=0),
        call("INS", pairs=0, **UNSIZED),
    ]
    assert verdicts(*unpaired) == ["FewPairs"] * 4
    assert verdicts(*unpaired, unread=0) == [""] * 4


def test_depth_stands_in_for_the_pairs_of_a_junction_that_reads_spell():
    assert verdicts(call(pairs=1), call(pairs=1, depth=0.7)) == ["", "FewPairs"]


def test_a_verdict_does_not_depend_on_the_other_calls():
    element = call("MEI", 300, tandem=True, fragments=70, pairs=40)
    assert verdicts(element, *[call(quality=0, fragments=3, pairs=3)] * 9)[0] == ""


def test_a_call_that_leaves_no_fragment_for_the_reference_needs_less_proof():
    calls = call(coherent=False), call(introns=2), call("INS", two_sided=False, **UNSIZED)
    assert verdicts(*calls) == ["Incoherent", "Spliced", "OneSided"]
    assert verdicts(*calls, displaced=True) == ["", "", ""]
    unread = call("INS", two_sided=False, **UNSIZED | {"left_sequence": ""})
    assert verdicts(unread, call("MEI", coherent=False), displaced=True) == ["OneSided", "Incoherent"]
