import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from varhound.core.errors import UserError
from varhound.formats.regions import Regions, read_bed, read_repeats

CONTIGS = ["chr1", "chr2", "HLA-A*01:01"]
BED = "chr2\t100000\t200000\tAluY\nchr1\t0\t1000\tL1\nHLA-A*01:01\t5\t9\tx\n"
ROWS = [[0, 0, 1000, "L1"], [1, 100000, 200000, "AluY"], [2, 5, 9, "x"]]
REPEATMASKER = """   SW   perc perc perc  query    position in query    matching  repeat      position in repeat
score   div. del. ins.  sequence  begin end   (left)  repeat    class/family  begin  end    (left)  ID

 2567    3.7  0.0  1.7  chr2     100001 200000 (50) + AluY      SINE/Alu          1    292    (19)   1
  504   30.6  9.3  4.2  chr1          1   1000  (7) C L1        LINE/L1        (88)   6074    5548   2 *
"""
RANGES = st.lists(st.tuples(st.integers(0, 2), st.integers(0, 30), st.integers(0, 10)), max_size=8)


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "file").write_text(content)
        return tmp_path / "file"

    return write


@pytest.mark.parametrize(
    "content",
    [
        BED,
        *(BED.replace("\t", delimiter) for delimiter in (" ", ",", ";", " \t ")),
        BED.replace("\t", " ").replace(" ", "\t", 1),
        'browser position chr1:1-9\ntrack name="a b"\n# note\n\n' + BED + "\t\t\n#chr1\t1\t2\n",
        "Targets, 2024\nchrom\tstart\tend\tname\n" + BED,
        BED.replace("100000", "1e+05").replace("200000", "200,000").replace("chr2", '"chr2"'),
        BED.replace("\n", "\t0\t+\n"),
    ],
)
def test_every_form_of_bed(file, content):
    assert read_repeats(file(content), CONTIGS).to_numpy().tolist() == ROWS


def test_repeatmasker_counts_from_one(file):
    assert read_repeats(file(REPEATMASKER), CONTIGS).to_numpy().tolist() == ROWS[:2]


def test_real_repeatmasker_output(public_data):
    repeats = read_repeats(public_data / "formats" / "repeatmasker.out.gz", ["chr21"])
    assert len(repeats) == 3309
    assert repeats.iloc[2].tolist() == [0, 1837, 2134, "AluY"]


@pytest.mark.parametrize("content", ["", "chrom\tstart\tend\n", "There were no repetitive sequences detected in x\n"])
def test_no_intervals(file, content):
    assert read_repeats(file(content), CONTIGS).empty


def test_contigs_that_the_reference_lacks_are_named(file):
    frame, unknown = read_bed(file(BED + "chrM\t1\t2\n1\t0\t5\n"), CONTIGS)
    assert (frame.to_numpy().tolist(), unknown) == (ROWS, ["chrM", "1"])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (BED.replace("chr", ""), "has the contigs 2, 1 where the reference has chr2, chr1"),
        ("NC_1\t1\t2\n", "shares no contig with the reference: it has NC_1, the reference chr1"),
        ("chr1\t9\t5\nchr1\t-1\t5\n", "(?s)line 1: the end, 5, is before the start, 9.*line 2: `-1`"),
        ("chr1:100-200\n" + BED, "line 1: .*fewer than 3 columns"),
        (BED + "chr1\t5\n", "line 4"),
        ("chr1\t1\t1.23E+08\n", "`1.23E.08` is not a whole number"),
        ("chr1\t1\t99999999999\n", "past the longest"),
        ("@HD\tVN:1.6\n@SQ\tSN:chr1\tLN:9\nchr1\t1\t5\t+\tx\n", "0-based"),
        (">chr1\nACGT\n", "holds no interval"),
    ],
)
def test_refusals(file, content, words):
    with pytest.raises(UserError, match=words):
        Regions.read(file(content), CONTIGS)


@settings(derandomize=True, deadline=None, database=None)
@given(RANGES, RANGES)
def test_overlap_agrees_with_sets_of_bases(intervals, queries):
    def bases(contig, start, size):
        return {(contig, position) for position in range(start, start + max(size, 1))}

    def columns(ranges):
        contig, start, size = np.array(ranges, np.int32).reshape(-1, 3).T
        return contig, start, start + size

    covered = set().union(*(bases(*interval) for interval in intervals))
    found = Regions.of(*columns(intervals)).overlaps(*columns(queries))
    assert found.tolist() == [bool(covered & bases(*query)) for query in queries]
