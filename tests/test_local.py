"""The compiled local alignment gives what the plain one does."""

from random import Random

import pytest

from varhound.align import local
from varhound.align.local import Fit, fits, occurrences
from varhound.demo.simulate import random_bases


def repetitive(random):
    """Unique stretches between tandem repeats, which give a seed more places than are taken."""
    parts = [random_bases(random, random.choice([1, 2, 7, 30, 200])) * random.choice([1, 1, 5, 70]) for _ in range(5)]
    return "".join(part[:400] for part in parts)


def noisy_piece(window, random):
    """It may hang over either end of the window."""
    padded = random_bases(random, 30) + window + random_bases(random, 30)
    start, errors = random.randrange(len(padded)), random.choice([0, 0.03, 0.15])
    piece = padded[start : start + random.choice([5, 11, 12, 22, 33, 70, 75, 150, 400])]
    bases = [random.choice("ACGTNacgt") if random.random() < errors else base for base in piece]
    return "".join(base.lower() if random.random() < errors else base for base in bases)


@pytest.mark.parametrize("seed", range(3))
def test_both_versions_agree(monkeypatch, program, seed):
    program("cc")
    assert local.load_local()
    random = Random(seed)
    cases = []
    for window in (repetitive(random) for _ in range(400)):
        expected = random.choice([0, -50, len(window) // 2, len(window) + 50])
        cases.append((noisy_piece(window, random), window, random.choice([1, 15, 40]), expected))

    def results():
        return [(fits(*case), list(occurrences(case[0][:12], case[1]))) for case in cases]

    compiled = results()
    monkeypatch.setattr(local, "load_local", lambda: None)
    assert results() == compiled
    assert sum(len(found) > local.DIAGONALS_PER_SEED for found, _ in compiled) > 10


def test_a_fit_ends_where_the_query_leaves_the_window():
    window = random_bases(Random(0), 200)
    query = window[50:70] + "N" + window[71:80] + "n" + window[81:100] + "N" * 10
    assert fits(query, window, 20) == [Fit(start=50, query_start=0, query_end=50, edits=1, score=48 - 4 - 1)]
    assert list(occurrences("ACA", "TACACAT")) == [1, 3]
