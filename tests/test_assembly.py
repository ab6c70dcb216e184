"""Local assembly spells out what clips alone cannot."""

from random import Random

import pytest
from stages import Stages, passing

from varhound.alleles.overlaps import assemble
from varhound.demo.events import insertion
from varhound.demo.simulate import Person, Sequencing, mutated, random_bases, write_study


@pytest.mark.parametrize("seed", range(5))
def test_a_contig_passes_through_a_tandem_repeat_whose_units_differ(seed):
    random = Random(seed)
    unit = random_bases(random, 40)
    allele = random_bases(random, 300) + mutated(random, unit * 10, 0.08) + random_bases(random, 300)
    reads = [mutated(random, allele[start : start + 150], 0.001) for start in range(0, len(allele) - 149, 5)]
    assert allele[50:-50] in assemble(allele[250:400], reads)


def test_an_insertion_longer_than_both_its_clips_gets_its_length(tmp_path):
    random = Random(1)
    genome, events = {"1": random_bases(random, 8000)}, [insertion("1", 4000, random_bases(random, 330))]
    people = [Person("a", (events, events), sequencing=Sequencing(depth=40))]
    (record,) = passing(Stages(write_study(tmp_path, genome, people), tmp_path / "out").call())
    assert (record.alts[0], record.pos, *record.info["SVLEN"]) == ("<INS>", pytest.approx(4000, abs=3), 330)
    assert record.info["CILEN"] == (0, 0)
    assert "TANDEMREPEAT" not in record.info
