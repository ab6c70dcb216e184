import pandas as pd
import pytest

from varhound.core import store
from varhound.core.dna import fragment_id
from varhound.core.errors import UserError
from varhound.core.tables import LIBRARIES, PLACEMENTS
from varhound.formats import text
from varhound.formats.divet import read_divet, write_divet
from varhound.reference.genome import prepare_genome

CONTIGS = ["chr1", "chr2"]
DIVET = """\
001 chr1 101 136 F = 901 936 R D 0 33.5 1e-03
001 chr2 901 936 R = 101 136 F D 1 33.5 2.5e-04
NA chr1 101 136 F = 121 156 R I 2 30 0.0
001 chr1 101 136 R = 901 936 F E 4 33.5 1e-30
a"b chr1 101 136 F chr1 901 936 F V 0 30 1
c chr1 101 136 F chr2 901 936 R - 0 30 1
"""


def read(folder, content):
    (folder / "in.vh").write_text(content)
    return read_divet(folder / "in.vh", CONTIGS)


def test_placements_and_their_weights(tmp_path):
    frame = read(tmp_path, DIVET)
    assert frame.iloc[1].tolist() == [fragment_id("001"), "001", 0, 1, 900, 936, 1, 100, 136, True, False, 1, 25]
    assert frame["weight"].tolist() == [100, 25, 100, 1, 100, 100]


@pytest.mark.parametrize("name", ["out.vh", "out.vh.gz"])
@pytest.mark.parametrize("content", [DIVET, ""])
def test_round_trip(tmp_path, name, content):
    frame = read(tmp_path, content)
    (tmp_path / "source.fa").write_text(">chr1\nACGT\n>chr2\nACGT\n")
    prepare_genome(tmp_path / "source.fa", tmp_path / "genome.fa")
    library = dict.fromkeys(LIBRARIES.columns, 0) | {"name": ["a"], "read_groups": "", "min_span": 170, "max_span": 240}
    store.write(LIBRARIES, store.build(LIBRARIES, library), tmp_path / "libraries.parquet")
    store.write(PLACEMENTS, frame, tmp_path / "placements.parquet")
    write_divet(
        tmp_path / "placements.parquet", tmp_path / "libraries.parquet", tmp_path / "genome.fa", tmp_path / name
    )
    pd.testing.assert_frame_equal(read_divet(tmp_path / name, CONTIGS), frame)
    types = [line.split()[9] for line in text.lines(tmp_path / name)]
    assert types == [line.split()[9] for line in content.splitlines()]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (DIVET[:-6], "line 6: has 11 columns, not 13"),
        (DIVET.replace("chr", ""), "where the reference has chr1, chr2"),
        (DIVET.replace("1e-03", "nan"), "line 1: `nan` is not a probability"),
        (DIVET.replace("101 136 R", "101 136 X"), "line 4: the strands"),
        (DIVET.replace("121", "0"), "counts from 1"),
    ],
)
def test_refusals(tmp_path, content, words):
    with pytest.raises(UserError, match=words):
        read(tmp_path, content)
