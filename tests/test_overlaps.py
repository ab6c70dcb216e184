"""The compiled assembly gives what the plain one does."""

from random import Random

import pytest

from varhound.alleles import overlaps
from varhound.alleles.overlaps import assemble
from varhound.demo.simulate import mutated, random_bases


def seed_and_reads(random):
    """Reads of two alleles of a tandem repeat, with errors and N, some too short to hold a word."""
    unit, left, right = (random_bases(random, size) for size in (random.choice([2, 17, 60]), 600, 600))
    units = [mutated(random, unit, 0.02) for _ in range(300 // len(unit))]
    alleles = [left + "".join(units) + right, left + "".join(units[::2]) + right]
    errors, reads = random.choice([0, 0.005, 0.02]), []
    for _ in range(random.choice([0, 30, 100, 250])):
        allele = random.choice(alleles)
        start = random.randrange(len(allele))
        read = allele[start : start + random.choice([0, 10, 31, 41, 100, 150, 150, 150])]
        reads.append("".join(random.choice("ACGTN") if random.random() < errors else base for base in read))
    return alleles[0][550 : 550 + random.choice([20, 41, 150])], reads


@pytest.mark.parametrize("seed", range(2))
def test_both_versions_agree(monkeypatch, program, seed):
    program("cc")
    assert overlaps.load_overlaps()
    random = Random(seed)
    cases = [seed_and_reads(random) for _ in range(60)]
    compiled = [assemble(*case) for case in cases]
    monkeypatch.setattr(overlaps, "load_overlaps", lambda: None)
    assert [assemble(*case) for case in cases] == compiled
    assert sum(len(contig) > 500 for contig in compiled) > 5
