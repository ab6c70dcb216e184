"""A file whose pairs are mostly discordant is refused, and no sound file is, however odd its start."""

from random import Random

import pysam
import pytest

from varhound.core.errors import UserError
from varhound.formats import pairing
from varhound.formats.alignments import inspect_alignments

LENGTH = 400_000
HEADER = pysam.AlignmentHeader.from_references(["1", "2"], [LENGTH, LENGTH])
FIRST, REVERSE, MATE_REVERSE, MATE_UNMAPPED = 0x41, 0x10, 0x20, 0x8
# From a read's start to its strands, and its mate's contig and start.
MATES = {
    "inward": lambda at, _: (MATE_REVERSE, 0, at + 300),
    "mate-pair": lambda at, _: (REVERSE, 0, at + 5000),
    "fosmid": lambda at, _: (MATE_REVERSE, 0, at + 40_000),
    "read through": lambda at, _: (MATE_REVERSE, 0, at - 2),
    "folded": lambda at, _: (0, 0, at + 40),
    "anywhere": lambda _, random: (random.choice([0, 16, 32, 48]), random.randrange(2), random.randrange(LENGTH)),
    "nearby by chance": lambda _, random: (random.choice([0, 16, 32, 48]), 0, random.randrange(30_000)),
    "unmapped": lambda at, _: (MATE_UNMAPPED, 0, at),
    "unknown": lambda *_: (0, -1, -1),
}


def reads(mix, count, start=10, step=3, mapq=60):
    random = Random(1)
    for number in range(count):
        read = pysam.AlignedSegment(HEADER)
        read.query_name, read.cigarstring, read.mapping_quality = f"r{number}", "50M", mapq
        read.reference_id, read.reference_start = 0, start + number * step
        (kind,) = random.choices(list(mix), list(mix.values()))
        strands, read.next_reference_id, read.next_reference_start = MATES[kind](read.reference_start, random)
        read.flag = FIRST | strands
        yield read


def write(path, *parts):
    options = {"format_options": [b"no_ref=1"]} if path.suffix == ".cram" else {}
    with pysam.AlignmentFile(str(path), "wc" if options else "wb", header=HEADER, **options) as file:
        for part in parts:
            for read in part:
                file.write(read)
    return path


@pytest.mark.parametrize("form", ["bam", "cram"])
@pytest.mark.parametrize(
    "mix",
    [{kind: 1} for kind in ("anywhere", "nearby by chance", "unmapped", "unknown", "folded")]
    + [{"anywhere": 7, "inward": 3}],
    ids=str,
)
def test_mostly_discordant_pairs_are_refused(tmp_path, mix, form):
    with pytest.raises(UserError, match=r"(?s)mostly discordant pairs \(\d+% .*same order"):
        inspect_alignments(write(tmp_path / f"reads.{form}", reads(mix, 3500)), None)


@pytest.mark.parametrize("form", ["bam", "cram"])
@pytest.mark.parametrize(
    "mix",
    [
        {"fosmid": 1},
        {"read through": 1},
        {"mate-pair": 4, "inward": 4, "anywhere": 2},
        {"inward": 6, "folded": 3, "anywhere": 1},
    ],
    ids=str,
)
def test_other_libraries_pass(tmp_path, mix, form):
    assert inspect_alignments(write(tmp_path / f"reads.{form}", reads(mix, 3500)), None) == []


def test_a_start_in_a_telomere_passes(tmp_path):
    bam = write(tmp_path / "reads.bam", reads({"anywhere": 1}, 20_000), reads({"inward": 1}, 2000, start=70_000))
    assert inspect_alignments(bam, None) == []


@pytest.mark.parametrize("odd", [{"step": 0}, {"mapq": 0}], ids=["pile-up", "repeat"])
def test_reads_that_tell_nothing_do_not_use_up_the_search(monkeypatch, odd):
    monkeypatch.setattr(pairing, "MOST_STRETCHES", 2)
    start, rest = reads({"anywhere": 1}, 3000, **odd), reads({"inward": 1}, 2000, start=20_000)
    assert pairing.discordant_share([*start, *rest]) is None


def test_a_small_region_with_little_but_a_variant_passes():
    assert pairing.discordant_share(reads({"anywhere": 1}, 900)) is None


@pytest.mark.parametrize(("kind", "read"), [("inward", 1000), ("anywhere", 3000)])
def test_only_the_start_of_a_file_is_read(monkeypatch, kind, read):
    monkeypatch.setattr(pairing, "MOST_STRETCHES", 3)
    unread = reads({kind: 1}, 4000)
    assert bool(pairing.discordant_share(unread)) == (kind == "anywhere")
    assert len(list(unread)) == 4000 - read


def test_all_real_reads_pass(public_data):
    paths = [path for form in ("bam", "cram") for path in (public_data / "real").glob(f"*/*.{form}")]
    assert "collapsed" in {path.parent.name for path in paths}
    assert all(inspect_alignments(path, None) == [] for path in paths)
