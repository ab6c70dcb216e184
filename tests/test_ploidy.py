from random import Random

import numpy as np
import pytest
from counted_site import TRIO, genotyped
from stages import Stages, passing

from varhound.core.cohort import Sample
from varhound.core.errors import UserError
from varhound.demo.events import deletion
from varhound.demo.simulate import Person, Sequencing, random_bases, write_study
from varhound.formats.ploidy import Ploidy

SAMPLES = [Sample("m", "m", sex="male"), Sample("f", "f", sex="female"), Sample("u", "u")]


def copies(ploidy, contig, position=500):
    return ploidy.of(np.array([contig]), np.array([position]), SAMPLES)[0].tolist()


def test_copies_by_sex():
    ploidy = Ploidy(["1", "X", "Y"], [1000] * 3)
    assert [copies(ploidy, contig) for contig in range(3)] == [[2, 2, 2], [1, 2, 2], [1, 0, 1]]
    assert ploidy.is_y(np.arange(-1, 3)).tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("length", "end_of_first", "start_of_second"),
    [
        (155_270_560, 2_699_520, 154_931_043),
        (156_040_895, 2_781_479, 155_701_382),
        (154_259_566, 2_394_410, 153_925_834),
    ],
)
@pytest.mark.parametrize("name", ["chrX", "NC_000023"])
def test_known_pseudoautosomal_regions(name, length, end_of_first, start_of_second):
    ploidy = Ploidy([name], np.array([length]))
    positions = [end_of_first - 1, end_of_first, start_of_second - 1, start_of_second]
    assert [copies(ploidy, 0, position)[0] for position in positions] == [2, 1, 1, 2]


def test_a_female_has_no_y_even_where_it_is_pseudoautosomal():
    assert copies(Ploidy(["chrY"], [57_227_415]), 0, 20_000) == [2, 0, 1]


def test_named_chromosomes_with_their_own_regions(tmp_path):
    (tmp_path / "par.bed").write_text("23\t0\t100\n")
    ploidy = Ploidy(["X", "23"], [1000, 1000], 2, ["23"], tmp_path / "par.bed")
    assert [copies(ploidy, *place)[0] for place in ((0, 500), (1, 99), (1, 100))] == [2, 2, 1]


def test_the_tenth_chromosome_of_yeast_is_no_sex_chromosome():
    names = ["chrIX", "chrX", "chrXI"]
    assert copies(Ploidy(names, [1000] * 3), 1) == [2, 2, 2]
    assert copies(Ploidy(names, [1000] * 3, ploidy=1), 1) == [1, 1, 1]


def test_an_absent_sex_chromosome_is_refused():
    with pytest.raises(UserError, match="Did you mean `chrX`"):
        Ploidy(["chr1", "chrX"], [5, 5], 2, ["X"])


@pytest.mark.parametrize(("x", "y", "in_par"), [(2, 1, 3), (1, 0, 1), (1, 2, 3), (3, 0, 3)])
def test_every_measured_x_and_y_has_the_pseudoautosomal_regions(x, y, in_par):
    ploidy = Ploidy(["chrX", "chrY"], [156_040_895, 57_227_415])
    ploidy.measured = {sample.name: {0: x, 1: y} for sample in SAMPLES}
    assert copies(ploidy, 0, 20_000) == [in_par] * 3


@pytest.mark.parametrize(
    ("ploidy", "beside_y", "reads", "expected"),
    [
        ([1, 1, 2], False, [(0, 4), (0, 30), (30, 0)], [1, 1, 0]),
        ([1, 1, 2], False, [(4, 0), (30, 0), (0, 30)], [0, 0, 2]),
        ([2, 1, 2], True, [(0, 12), (30, 0), (15, 15)], [2, 0, 1]),
        ([2, 1, 2], True, [(12, 0), (0, 30), (30, 0)], [0, 1, 0]),
        ([2, 1, 0], False, [(0, 8), (0, 30), (0, 0)], [2, 1, -1]),
        ([3, 2, 2], False, [(30, 60), (30, 0), (15, 15)], [2, 0, 1]),
    ],
    ids=["X0 has the father's", "X0 lacks the mother's", "XXY has one twice", "XXY lacks his", "XYY", "trisomy"],
)
def test_an_aneuploid_child_may_have_its_chromosomes_from_either_parent(ploidy, beside_y, reads, expected):
    found = genotyped(TRIO, *reads, ploidy=ploidy, autosomes=2, beside_y=beside_y)
    assert (found["copies"], found["de_novo"]) == (expected, False)


def test_a_boy_with_two_x_is_heterozygous(tmp_path):
    random = Random(3)
    genome = {"1": random_bases(random, 45_000), "X": random_bases(random, 40_000)}
    boy = Person("boy", ([deletion("X", 14_000, 16_000)], []), {"sex": "male"}, Sequencing(depth=24))
    (record,) = passing(Stages(write_study(tmp_path, genome, [boy]), tmp_path / "out").call())
    assert (record.samples["boy"]["GT"], record.samples["boy"]["CN"]) == ((0, 1), 1)
