"""The rules of the pass, which hold for its compiled and its plain version alike."""

from dataclasses import replace
from random import Random
from resource import RLIMIT_FSIZE, getrlimit, setrlimit

import pytest
from kernel_reads import (
    CONTIGS,
    LIBRARIES,
    READ,
    SETTINGS,
    SPAN,
    Outcome,
    Read,
    indexed_lane,
    make_genome,
    pair,
    write_lane,
)
from test_headers import QUIRKS, edit_header

from varhound.core.errors import UserError
from varhound.demo.simulate import random_bases
from varhound.digest.kernel import binding, compiled, plain, scan, scanning
from varhound.digest.scan import blocks

OTHER = str.maketrans("ACGT", "CGTA")


@pytest.fixture(scope="module")
def genome(tmp_path_factory):
    return make_genome(tmp_path_factory.mktemp("kernel"))


@pytest.fixture(params=["compiled", "plain"], autouse=True)
def version(request, monkeypatch, program):
    if request.param == "plain":
        monkeypatch.setattr(scanning, "load_kernel", lambda: None)
    else:
        program("cc")
        assert binding.load_kernel()


@pytest.fixture
def run(tmp_path, genome):
    return lambda reads, **keys: Outcome([write_lane(tmp_path / "a.bam", reads, genome)], genome, **keys)


def changed(bases, *places):
    return "".join(base.translate(OTHER) if at in places else base for at, base in enumerate(bases))


def doubted(*places):
    return "".join("-" if at in places else "." for at in range(READ))  # qualities 12 and 13


def test_an_ordinary_pair_becomes_coordinates(run):
    left, right = pair("a", 1000)
    outcome = run([replace(left, mapq=9), replace(right, mapq=255, cigar="99M1S")])
    assert outcome.fragments.to_numpy().tolist() == [[0, 1000, SPAN - 1, READ, READ - 1, 1, False, False, True]]
    assert (outcome.kept, outcome.reads, outcome.depth.sum()) == ([], 2, 2)


def test_a_lane_with_no_reads_is_not_damaged(run):
    """The short way leaves one where a sample has no read of an element."""
    assert not len(run([]).fragments)


def test_so_do_a_jumping_pair_overlapping_mates_and_a_single_read(run):
    left, right = pair("jump", 100, 900)
    jumping = [replace(left, flag=83, group="j"), replace(right, flag=163, group="j")]
    single = replace(pair("single", 3000)[0], flag=0, mate_contig="*", mate_start=-1, span=0)
    outcome = run([*jumping, *pair("short", 2000, 120), single])
    columns = ["start", "span", "right_length", "library", "outward"]
    expected = [[100, 900, READ, 0, True], [2000, 120, READ, 1, False], [3000, READ, 0, 1, False]]
    assert outcome.fragments[columns].to_numpy().tolist() == expected


BASES = CONTIGS["1"][1000 : 1000 + READ]


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ({"bases": changed(BASES, 7)}, False),
        ({"bases": changed(BASES, 0, 99)}, True),
        ({"bases": changed(BASES, 7, 50), "qualities": doubted(50)}, False),
        ({"bases": changed(BASES, 7, 50), "qualities": doubted(51)}, True),
        ({"bases": "NN" + BASES[2:]}, False),
        ({"cigar": "98M2S"}, True),
        ({"cigar": "97M3S", "qualities": doubted(97, 99)}, False),
        ({"cigar": "99M1S", "bases": changed(BASES, 7)}, True),
        ({"cigar": "40M1I10M1D49M"}, True),
        ({"cigar": "50M10D40M10S", "qualities": doubted(*range(READ))}, True),
        ({"span": 551}, True),
    ],
)
def test_a_read_that_differs_is_kept_with_its_mate(run, change, kept):
    left, right = pair("a", 1000)
    outcome = run([replace(left, **change), right])
    assert (len(outcome.kept), len(outcome.fragments)) == ((2, 0) if kept else (0, 1))


def test_a_gap_is_odd_though_an_insertion_of_its_length_follows(run):
    left, right = pair("a", 1000)
    outcome = run([replace(left, cigar="45M40D5M40I10M"), right])
    assert outcome.odd[["start", "end", "right_clip"]].to_numpy().tolist() == [[1000, 1045, 55]]


def test_reads_are_kept_without_a_mate_across_blocks_and_off_the_primary_contigs(run, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK", 2000)
    left, right = pair("duplicate", 500)
    reads = [pair("lone", 100)[0], left, replace(right, flag=right.flag | 1024), *pair("across", 1900)]
    reads += pair("alternate", 100, contig="1_KI270762v1_alt") + pair("decoy", 100, contig="hs37d5")
    outcome = run(reads)
    names = ["lone", "duplicate", "across", "across", "alternate", "alternate", "decoy", "decoy"]
    assert [read.query_name for read in outcome.kept] == names
    assert outcome.odd.name.tolist() == ["alternate", "alternate"]
    assert outcome.fragments.empty


def test_a_kept_read_holds_only_what_is_needed(tmp_path, genome):
    left = replace(pair("a", 1000)[0], qualities=doubted(1), group="j", mate_contig="gone")
    unplaced = Read("u", 77, -1, -1, 0, "ACGT", "*", contig="*", mate_contig="*", mapq=0)
    contigs = {"gone": 2000, "1": len(CONTIGS["1"])}
    lane = write_lane(tmp_path / "a.bam", [left, replace(left, contig="gone"), unplaced], genome, "2:", contigs)
    outcome = Outcome([lane], genome)
    (kept,), (last,) = outcome.kept, outcome.unplaced
    assert " ".join(kept.to_string().split()[:11]) == f"2:a 99 1 1001 60 100M * 0 400 {BASES} I!" + "I" * 98
    assert (kept.get_tag("RG"), last.get_tag("RG"), last.query_name, last.qual) == ("0", "1", "2:u", "IIII")
    assert "UR:" not in outcome.header
    assert str(genome.path.parent).encode() not in outcome.path.read_bytes()


def test_a_read_with_a_deletion_past_the_end_of_its_contig_can_be_read_back(run):
    left, right = pair("a", len(CONTIGS["1"]) - SPAN)
    outcome = run([left, replace(right, cigar="60M60D40M")])
    assert [(read.cigarstring, read.seq) for read in outcome.kept] == [("100M", left.bases), ("60M60N40M", right.bases)]


def test_a_pile_up_is_thinned_alike_for_both_alleles(run, monkeypatch):
    for module in (plain, compiled, scanning):
        monkeypatch.setattr(module, "MOST_BASES", 400 * 2 * READ)
    reads = pair("elsewhere", 3000)
    for number in range(1600):
        left, right = pair(f"r{number}", 1900)
        reads += [replace(left, cigar="50M50S") if number % 4 == 0 else left, right]
    outcome = run(reads)
    assert len(outcome.fragments) == pytest.approx(300, rel=0.15)
    assert len(outcome.kept) / 2 == len(outcome.odd) == pytest.approx(100, rel=0.25)
    assert (outcome.reads, outcome.depth.max(), outcome.pileups) == (3202, 1600, [("1", 1000, 2000)])
    assert outcome.fragments.start.iloc[-1] == 3000


def test_odd_reads_are_capped_in_each_window(run):
    reads = [read for number in range(30) for read in pair(f"r{number}", 1500 if number else 0, 3000)]
    outcome = run(reads, settings=replace(SETTINGS, max_odd_reads=10))
    assert outcome.odd.name.value_counts().tolist() == [2] * 11
    assert outcome.pileups == [("1", 1000, 2000), ("1", 4000, 5000)]


def test_a_crowded_window_keeps_the_mates_of_each_place_elsewhere(run):
    reads = [read for n in range(18) for read in pair(f"r{n}", 1000 * (n % 3) + 100, 5500 - 1000 * (n % 3))]
    outcome = run(reads, settings=replace(SETTINGS, max_odd_reads=10))
    assert outcome.odd.name.value_counts().tolist() == [2] * 18
    assert outcome.pileups == [("1", 5000, 6000)]


@pytest.mark.parametrize("quirk", QUIRKS)
def test_an_untidy_header_changes_nothing(tmp_path, genome, run, quirk):
    expected = run([*pair("a", 1000), *(replace(read, group="j") for read in pair("b", 2000, 2000))])
    lane = indexed_lane(edit_header(tmp_path / "a.bam", *QUIRKS[quirk]), genome)
    Outcome([lane], genome).assert_equals(expected)
    assert expected.odd.library.tolist() == [0, 0]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("damage", ["overwritten", "cut"])
@pytest.mark.parametrize("form", ["bam", "cram"])
def test_a_damaged_lane_is_named(tmp_path, genome, form, damage, threads):
    random = Random(0)
    reads = [replace(read, bases=random_bases(random, READ)) for n in range(500) for read in pair(f"r{n}", 10 * n)]
    lanes = [write_lane(tmp_path / f"{name}.{form}", reads, genome) for name in ("whole", "broken")]
    path = lanes[1].alignments.path
    data = path.read_bytes()
    middle = len(data) * 2 // 3
    path.write_bytes(data[:middle] + (bytes(50) + data[middle + 50 :] if damage == "overwritten" else b""))
    (genome.path.parent / "kept.cram").unlink(missing_ok=True)
    with pytest.raises(UserError, match=rf"broken\.{form}.*(damaged|cut short)"):
        Outcome(lanes, genome, threads)
    assert not (genome.path.parent / "kept.cram").exists()


@pytest.mark.parametrize("room", [2000, 20_000])
def test_a_file_that_cannot_be_written_whole_is_an_error_and_no_input_is_blamed(tmp_path, genome, room):
    random = Random(0)
    reads = [replace(read, bases=random_bases(random, READ)) for n in range(550) for read in pair(f"r{n}", 10 * n)]
    lane = write_lane(tmp_path / "a.bam", reads, genome)
    out, limits = tmp_path / "out" / "kept.cram", getrlimit(RLIMIT_FSIZE)
    setrlimit(RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(OSError, match="File too large"):
            list(scan([lane], LIBRARIES, genome, out, SETTINGS, 1))
    finally:
        setrlimit(RLIMIT_FSIZE, limits)
    assert not list(out.parent.iterdir())


def test_the_files_are_opened_once_however_many_scaffolds_there_are(tmp_path, monkeypatch):
    contigs = {f"s{number}": random_bases(Random(number), 500) for number in range(200)}
    genome = make_genome(tmp_path, contigs)
    reads = [read for name in list(contigs)[::2] for read in pair(name, 50, contig=name, contigs=contigs)]
    lane = write_lane(tmp_path / "a.bam", reads, genome)
    opened, original = [], type(lane.alignments).open
    monkeypatch.setattr(type(lane.alignments), "open", lambda self: opened.append(self) or original(self))
    outcome = Outcome([lane], genome)
    assert [block.fragments.contig.tolist() for block in outcome.blocks] == [[] if n % 2 else [n] for n in range(200)]
    assert opened.count(lane.alignments) == 1
