import gzip
import shutil
import struct

import pysam
import pytest
from stages import Stages
from test_alignments import LENGTHS, assert_reads, prepare, write_reads
from test_messy_alignments import assert_found, from_pairs, from_records, pairs, records_of

from varhound.formats.alignments import inspect_alignments
from varhound.formats.headers import read_groups

# Each is a replacement in the text of a tidy header.
QUIRKS = {
    "a trailing tab": (b"\n", b"\t\n"),
    "a field with no colon": (b"\n", b"\tremark\n"),
    "two @HD lines": (b"@HD", b"@HD\tVN:1.0\n@HD"),
    "an unknown line": (b"@HD", b"@XY\tremark\n@HD"),
    "bare lines": (b"@HD", b"@CO\n@RG\n@HD"),
    "Latin-1 text": (b"@HD", b"@CO\tUniversit\xe4t\n@HD"),
    "CRLF": (b"\n", b"\r\n"),
}
GROUPS = b"@RG\tID:a\tLB:one\n@RG\tID:b\tSM:x\n"


def edit_header(bam, old, new, added=b""):
    """Edit the text as bytes, since pysam writes no such header."""
    data = gzip.decompress(bam.read_bytes())
    end = 8 + struct.unpack_from("<I", data, 4)[0]
    text = (data[8:end] + added).replace(old, new)
    with pysam.BGZFile(str(bam), "wb") as file:
        file.write(b"BAM\1" + struct.pack("<I", len(text)) + text + data[end:])
    return bam


@pytest.mark.parametrize("state", ["indexed", "sorted", "shuffled"])
@pytest.mark.parametrize("quirk", QUIRKS)
def test_an_untidy_header_changes_nothing(tmp_path, quirk, state):
    bam = write_reads(tmp_path / "input" / "reads.bam", shuffled=state == "shuffled")
    edit_header(bam, *QUIRKS[quirk], added=GROUPS)
    if state == "indexed":
        pysam.index(str(bam))
    assert inspect_alignments(bam, LENGTHS) == []
    alignments = prepare(bam)
    assert_reads(alignments)
    assert (alignments.index.parent == bam.parent) == (state == "indexed")
    with alignments.reading() as file:
        assert read_groups(file) == {"a": "one", "b": "b"}


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("quirk", ["two @HD lines", "Latin-1 text"])
def test_nor_does_it_in_a_cram(tmp_path, quirk, shuffled):
    """samtools neither writes nor reads a CRAM with the other quirks."""
    bam = edit_header(write_reads(tmp_path / "input" / "reads.bam", shuffled=shuffled), *QUIRKS[quirk], added=GROUPS)
    prepare(bam)
    cram, genome = bam.with_suffix(".cram"), tmp_path / "work" / "genome.fa"
    pysam.view("--no-PG", "-C", "-T", str(genome), "-o", str(cram), str(bam), catch_stdout=False)
    assert inspect_alignments(cram, LENGTHS) == []
    alignments = prepare(cram)
    assert_reads(alignments)
    with alignments.reading() as file:
        assert read_groups(file) == {"a": "one", "b": "b"}


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_a_read_group_is_spelt_alike_in_the_header_and_in_reads(tmp_path, encoding):
    name = "Zoë".encode(encoding)
    bam = write_reads(tmp_path / "input" / "reads.bam", tags="\tRG:Z:" + "?" * len(name))
    data = gzip.decompress(bam.read_bytes())
    with pysam.BGZFile(str(bam), "wb") as file:
        file.write(data.replace(b"RGZ" + b"?" * len(name), b"RGZ" + name))
    edit_header(bam, b"ID:a", b"ID:" + name, added=GROUPS)
    with prepare(bam).reading() as file:
        assert read_groups(file)[next(file.fetch("chr1")).get_tag("RG")] == "one"
        assert "Zoë" in read_groups(file)


def test_all_quirks_at_once_give_the_same_calls(tmp_path):
    records = [[*fields, "RG:Z:a"] for fields in records_of(from_pairs(tmp_path / "fastq", pairs()))]
    tidy = from_records(tmp_path / "tidy", records, [{"ID": "a", "LB": "one"}])
    assert_found(tidy)
    folder = shutil.copytree(tmp_path / "tidy", tmp_path / "untidy", ignore=shutil.ignore_patterns("out"))
    odd_lines = b"@HD\tVN:1.0\n@HD\tVN:1.6\t\n@XY\tremark\n@CO\n@CO\tUniversit\xe4t\n"
    edit_header(folder / "a.bam", b"LB:one", b"remark\tLB:\xe9\t", added=odd_lines)
    untidy = Stages(folder / "config.yaml", folder / "out")
    assert list(map(str, untidy.call())) == list(map(str, tidy.call()))
