"""The bulk reader of BAM records gives what pysam gives."""

import gzip
from random import Random

import pysam
import pytest

from varhound.digest.scan import sieve as sieve_module
from varhound.digest.scan.blocks import starting_in
from varhound.digest.scan.sieve import Sieve
from varhound.digest.scan.windows import read_windows
from varhound.formats.compression import BGZF_END
from varhound.formats.sam_flags import IGNORED

LENGTH, SPANS, CLIP, GAP = 60_000, (200, 600), 6, 35
CIGARS = {"100M": True, "5S95M": True, "50M3I47M": True, "50M34D50M": True, "40=1X59=": True, "10H100M": False}
CIGARS |= {"6S94M": False, "94M6S": False, "50M35D50M": False, "30M40I30M": False, "100S": False, "100I": False}
HEADER = pysam.AlignmentHeader.from_dict({"SQ": [{"SN": name, "LN": LENGTH} for name in ("a", "empty", "b")]})


def records(random):
    for contig in "ab":
        for start in sorted(random.sample([*range(1, 15_000), *range(35_000, LENGTH - 200)], 6000)):
            flag, span = random.choices([(99, 400), (147, -400), (99, 900), (65, 400), (1123, 400)], [9, 9, 1, 1, 1])[0]
            cigar = random.choices(list(CIGARS), [30, *[1] * (len(CIGARS) - 1)])[0]
            bases = "".join(random.choices("ACGT", k=100))
            fields = [f"r{start}", flag, contig, start, 60, cigar, "=", start, span, bases, "*"]
            yield pysam.AlignedSegment.fromstring("\t".join(map(str, fields)), HEADER)


@pytest.fixture(scope="module", params=[None, 997, 65_000], ids=["whole records", "tiny blocks", "split records"])
def bam(request, tmp_path_factory):
    """htslib ends a block with a record. Other writers end it anywhere."""
    path = tmp_path_factory.mktemp("raw") / "a.bam"
    with pysam.AlignmentFile(str(path), "wb", header=HEADER) as out:
        for read in records(Random(1)):
            out.write(read)
    if size := request.param:
        data = gzip.decompress(path.read_bytes())
        with pysam.BGZFile(str(path), "wb", None) as out:
            for start in range(0, len(data), size):
                out.write(data[start : start + size])
                out.flush()
        assert path.read_bytes().endswith(BGZF_END)
    pysam.index(str(path))
    return path


def is_plain(read):
    return CIGARS[read.cigarstring] and read.flag in (99, 147) and abs(read.template_length) <= SPANS[1]


@pytest.mark.parametrize("block", [("a", 0, LENGTH), ("a", 7000, 40_000), ("empty", 0, LENGTH), ("b", 20_000, LENGTH)])
def test_the_sieve_keeps_every_odd_read_and_counts_the_others(bam, block):
    with pysam.AlignmentFile(str(bam)) as file:
        every = list(starting_in(file, block))
        plain = []
        sieve = Sieve(file, SPANS, CLIP, GAP)
        kept = [read.to_string() for read in sieve.reads(block, plain)]
    first = sieve.unsieved + 1
    usable = [read for read in every[first:] if not read.flag & IGNORED]
    assert kept == [read.to_string() for read in every[:first] + [read for read in usable if not is_plain(read)]]
    assert [start for part in plain for start in part] == [read.reference_start for read in usable if is_plain(read)]


def test_windows_hold_the_reads_that_start_in_them(bam):
    random = Random(2)
    starts = [-300, 16_384, 34_990, *random.sample(range(LENGTH), 20)]
    windows = [(contig, start, start + 900) for contig in ("a", "empty", "b", "absent") for start in starts]
    with pysam.AlignmentFile(str(bam)) as file:
        every = [read for read in file if not read.flag & IGNORED]
        for chosen in (windows, *([window] for window in windows[::3])):
            for (contig, start, end), reads in read_windows(file, chosen).items():
                assert reads == [r for r in every if start <= r.reference_start < end and r.reference_name == contig]


def test_a_damaged_block_is_an_error(bam, tmp_path):
    data = bytearray(bam.read_bytes())
    data[len(data) // 3] ^= 0xFF
    (tmp_path / "a.bam").write_bytes(data)
    file = pysam.AlignmentFile(str(tmp_path / "a.bam"), index_filename=f"{bam}.bai")
    with file, pytest.raises(OSError, match="damaged"):
        list(Sieve(file, SPANS, CLIP, GAP).reads(("a", 0, LENGTH), []))


def test_a_small_scaffold_costs_no_copy_of_the_header(tmp_path, monkeypatch):
    names = [f"scaffold{number}" for number in range(300)]
    header = pysam.AlignmentHeader.from_dict({"SQ": [{"SN": name, "LN": 500} for name in names]})
    with pysam.AlignmentFile(str(tmp_path / "a.bam"), "wb", header=header) as out:
        for name in names:
            for start in range(1, 11):
                out.write(pysam.AlignedSegment.fromstring(f"r\t99\t{name}\t{start}\t60\t9S9M\t=\t1\t400\t*\t*", header))
    pysam.index(str(tmp_path / "a.bam"))
    monkeypatch.delattr(sieve_module, "decoded")
    with pysam.AlignmentFile(str(tmp_path / "a.bam")) as file:
        sieve = Sieve(file, SPANS, CLIP, GAP)
        assert [len(list(sieve.reads((name, 0, 500), []))) for name in names] == [10] * len(names)
