import json
import random

import pysam
import pytest

from varhound.align.paired import align
from varhound.align.short_way import screen_fastq
from varhound.core.dna import reverse_complement
from varhound.core.errors import UserError
from varhound.core.settings import MapperSettings
from varhound.formats.alignments import Alignments
from varhound.formats.fastq import read_pairs
from varhound.reference.chrn import build_chrn
from varhound.reference.genome import prepare_genome

RANDOM = random.Random(1)
FIRST, SECOND, REPEAT, FOREIGN, ELEMENT = ("".join(RANDOM.choices("ACGT", k=k)) for k in (6000, 2000, 500, 500, 500))
AUTO = MapperSettings("auto", 2, 60)


@pytest.fixture(params=[36, 100], ids=["bowtie", "mappy"])
def length(request, program):
    if request.param < AUTO.short_read:
        program("bowtie")
    return request.param


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "a, $b {c}"
    folder.mkdir()
    (folder / "user.fa").write_text(f">gap\nNNNN\n>one:1\n{FIRST}{REPEAT}\n>two\n{SECOND}{REPEAT}\n")
    prepare_genome(folder / "user.fa", folder / "genome.fa")
    return folder


def qualities(bases):
    return "".join(chr(40 + at % 30) for at in range(len(bases)))


def write_pairs(folder, pairs):
    for mate in (0, 1):
        records = (f"@{name}/{mate + 1}\n{ends[mate]}\n+\n{qualities(ends[mate])}\n" for name, ends in pairs.items())
        (folder / f"{mate}.fq").write_text("".join(records))
    return folder / "0.fq", folder / "1.fq"


def aligned(folder, fastq, threads=1, screened=None):
    align(*fastq, folder / "genome.fa", folder / "out.bam", folder / "out.json", AUTO, threads, screened)
    with Alignments.load(folder / "out.json").reading() as file:
        return [*file.fetch(), *file.fetch("*")]


def pair(start, end, length):
    return FIRST[start : start + length], reverse_complement(FIRST[end - length : end])


def test_records_are_those_of_a_normal_aligner(folder, length):
    anchor = FIRST[100 : 100 + length]
    pairs = {
        "proper": pair(1000, 1300, length),
        "swapped": pair(1000, 1300, length)[::-1],
        "far": pair(1000, 5000, length),
        "inverted": (anchor, FIRST[3000 : 3000 + length]),
        "across": (anchor, reverse_complement(SECOND[:length])),
        "lone": (FOREIGN[:length], reverse_complement(anchor)),
        "repeat": (anchor, REPEAT[100 : 100 + length]),
        "edited": (anchor[:30] + reverse_complement(anchor[30]) + anchor[31:], ""),
        "nowhere": (FOREIGN[:length], "AC"),
    }
    records = aligned(folder, write_pairs(folder, pairs))
    reads = {(read.query_name, read.is_read2): read for read in records}
    assert len(records) == len(reads) == 2 * len(pairs)
    for (name, second), read in reads.items():
        mate, given = reads[name, not second], pairs[name][second]
        assert read.get_forward_sequence() == (given or "N")
        assert pysam.qualities_to_qualitystring(read.get_forward_qualities()) == (qualities(given) or "!")
        assert (read.next_reference_id, read.next_reference_start) == (mate.reference_id, mate.reference_start)
        assert (read.mate_is_unmapped, read.mate_is_reverse) == (mate.is_unmapped, mate.is_reverse)
        assert read.template_length == -mate.template_length
        assert not read.has_tag("XA")
    firsts = {name: reads[name, False] for name in pairs if name != "repeat"}
    assert {name: (read.flag, read.reference_start, read.template_length) for name, read in firsts.items()} == {
        "proper": (99, 1000, 300),
        "swapped": (83, 1300 - length, -300),
        "far": (97, 1000, 4000),
        "inverted": (65, 100, 2900 + length),
        "across": (97, 100, 0),
        "lone": (101, 100, 0),
        "edited": (73, 100, 0),
        "nowhere": (77, -1, 0),
    }
    assert reads["repeat", True].mapping_quality < 5 < 30 <= reads["repeat", False].mapping_quality
    assert (reads["edited", False].get_tag("NM"), reads["proper", True].get_tag("NM")) == (1, 0)


@pytest.mark.parametrize("second", [False, True])
@pytest.mark.parametrize("reverse", [False, True])
def test_a_clip_is_on_the_side_where_the_read_leaves_the_reference(folder, second, reverse):
    clipped = FIRST[1000:1070] + reverse_complement(FIRST[1070:1100])[::-1]
    ends = (reverse_complement(clipped) if reverse else clipped, SECOND[:100])
    read = aligned(folder, write_pairs(folder, {"r": ends[::-1] if second else ends}))[0]
    assert (read.reference_start, read.cigarstring, read.query_sequence) == (1000, "70M30S", clipped)


def test_threads_and_batches_change_nothing(folder, length, monkeypatch):
    pairs = {f"r{n}": pair(n % 7 * 50, 400 + n * 90, length) for n in range(30)}
    pairs |= {f"s{n}": (REPEAT[n : n + length], reverse_complement(REPEAT[-length:])) for n in range(30)}
    fastq = write_pairs(folder, pairs)
    monkeypatch.setattr("varhound.align.paired.BATCH", 13)
    monkeypatch.setattr("varhound.align.short_reads.BATCH", 13)
    one, three = ([read.to_string() for read in aligned(folder, fastq, threads)] for threads in (1, 3))
    assert one == three
    assert {line.split("\t")[4] for line in one if line.startswith("s")} == {"0"}
    monkeypatch.undo()
    assert sorted(read.to_string() for read in aligned(folder, fastq)) == sorted(one)


def test_a_late_fault_leaves_no_bam(folder, monkeypatch):
    fastq = write_pairs(folder, {f"r{n}": pair(n, 400, 100) for n in range(30)})
    fastq[1].write_text(fastq[1].read_text().replace("@r25/", "@x/"))
    monkeypatch.setattr("varhound.align.paired.BATCH", 4)
    monkeypatch.setattr("varhound.formats.fastq.PEEKED", 4)
    with pytest.raises(UserError, match="record 26"):
        aligned(folder, fastq, 2)
    assert not [*folder.glob("out*"), *folder.glob(".partial*")]


def test_a_failed_sort_is_explained(folder, monkeypatch):
    monkeypatch.setattr("varhound.align.paired.SORT", "raise SystemExit('No space left on device')")
    with pytest.raises(UserError, match="No space left"):
        aligned(folder, write_pairs(folder, {f"r{n}": pair(n, n + 400, 100) for n in range(1000)}))
    assert not list(folder.glob("out*"))


def test_a_missing_bowtie_is_explained(folder, monkeypatch):
    monkeypatch.setenv("PATH", str(folder))
    with pytest.raises(UserError, match="bowtie: is not on the PATH"):
        aligned(folder, write_pairs(folder, {"r": pair(0, 300, 36)}))


def screened(folder, pairs):
    (folder / "elements.fa").write_text(f">element\n{ELEMENT}\n")
    build_chrn(folder / "elements.fa", folder / "chrN.fa", folder / "chrN.parquet", {})
    outs = folder / "kept_1.fq.gz", folder / "kept_2.fq.gz"
    screen_fastq(*write_pairs(folder, pairs), folder / "chrN.fa", *outs, folder / "counts.json", AUTO, 2)
    return outs, [name.decode() for first, _ in read_pairs(*outs, 100) for name in first.names]


def test_the_short_way_keeps_pairs_with_an_end_in_an_element(folder, length):
    anchor = FIRST[:length]
    pairs = {f"plain{n}": pair(n * 50, n * 50 + 300, length) for n in range(100)}
    pairs |= {"first": (ELEMENT[:length], anchor), "second": (anchor, reverse_complement(ELEMENT[50 : 50 + length]))}
    outs, names = screened(folder, {"empty": ("", "")} | pairs)
    assert names == ["first", "second"]
    counts = json.loads((folder / "counts.json").read_text())
    assert counts == {"pairs": 103, "kept": 2, "bases": 204 * length + 2, "read_length": length}
    assert len(aligned(folder, outs, screened=folder / "counts.json")) == 4
    alignments = Alignments.load(folder / "out.json")
    assert (alignments.complete, alignments.bases) == (False, counts["bases"])


def test_the_short_way_keeps_a_read_that_only_ends_in_an_element(folder):
    pairs = {f"r{at}": (FIRST[at : at + 75] + ELEMENT[at : at + 25], SECOND[:100]) for at in range(0, 450, 9)}
    assert screened(folder, pairs)[1] == list(pairs)


def test_the_short_way_may_keep_nothing(folder, length):
    outs, names = screened(folder, {"r": pair(0, 300, length)})
    assert names == aligned(folder, outs, screened=folder / "counts.json") == []
