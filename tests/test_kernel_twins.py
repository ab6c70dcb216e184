"""On random, untidy reads the compiled pass gives what the plain one does, however they are stored and shared out."""

import re
from dataclasses import replace
from random import Random

import pytest
from kernel_reads import CONTIGS, READ, SETTINGS, Outcome, Read, make_genome, pair, write_lane

from varhound.demo.simulate import random_bases
from varhound.digest.kernel import binding, compiled, plain, scanning
from varhound.digest.scan import blocks

BLOCK = 2000


def odd_cigar(random):
    """Operations of every kind, with lengths on both sides of each threshold, and maybe no aligned base."""
    kinds = random.choice(["S", "I", "SI", "IS", "SMS", "SM", "MS", "IM", "MI", "HM", "HS", "HSMSH", "SIM", "DM", "MD"])
    if random.random() < 0.4:
        kinds = "M" + "M".join(random.choices("IDN", k=random.randint(1, 3))) + "M"
    lengths = [random.choice([1, 2, 5, 6, 12] if kind in "MSI" else [1, 34, 35, 60]) for kind in kinds]
    in_read = [index for index, kind in enumerate(kinds) if kind in "MSI"]
    lengths[random.choice(in_read)] += READ - sum(lengths[index] for index in in_read)
    return "".join(f"{length}{kind}" for length, kind in zip(lengths, kinds, strict=True))


def aligned_by(read, cigar, random):
    """The read with the bases that the CIGAR describes."""
    reference, at, bases = re.sub("[RY]", "N", CONTIGS[read.contig]), read.start, ""
    for length, kind in ((int(length), kind) for length, kind in re.findall(r"(\d+)(\D)", cigar)):
        bases += reference[at : at + length] if kind == "M" else random_bases(random, length * (kind in "SI"))
        at += length * (kind in "MDN")
    return replace(read, cigar=cigar, bases=bases)


def with_tail(read, random):
    """A poly-A tail at one end, of which the aligner has taken some."""
    base, clip, taken = random.choice("AT"), random.choice([5, 6, 20]), random.choice([5, 6, 9, 30, 60])
    body = aligned_by(read, f"{READ - clip}M", random).bases
    if random.random() < 0.5:
        return replace(read, cigar=f"{READ - clip}M{clip}S", bases=body[:-taken] + base * (taken + clip))
    return replace(read, cigar=f"{clip}S{READ - clip}M", bases=base * (taken + clip) + body[taken:])


def untidy(read, random):
    luck = random.random()
    read = (
        with_tail(read, random) if luck < 0.1 else aligned_by(read, odd_cigar(random) if luck < 0.3 else "100M", random)
    )
    bases = list(read.bases)
    for _ in range(random.choice([0, 0, 0, 1, 2, 3])):
        bases[random.choice([0, READ - 1, random.randrange(READ)])] = random.choice("ACGTN")
    qualities = "".join(random.choices("-.I", [random.choice([0, 1, 8]), 5, 15], k=READ))
    bases, qualities = random.choices([("".join(bases), qualities), ("".join(bases), "*"), ("*", "*")], [30, 5, 1])[0]
    flag = read.flag | random.choices([0, 256, 512, 1024, 2048], [60, 1, 1, 1, 1])[0]
    return replace(read, flag=flag, bases=bases, qualities=qualities, mapq=random.choice([0, 9, 10, 60, 255]))


def fragment(name, random):
    contig = random.choices(list(CONTIGS), [8, 4, 1, 1])[0]
    span = random.choice([60, 100, 150, 249, 250, 400, 400, 400, 400, 550, 551, 900, 1201])
    last = len(CONTIGS[contig]) - max(span, READ) - 200
    start = min(random.choice([random.randint(40, last), random.randint(40, last), BLOCK - 1, BLOCK, last]), last)
    left, right = pair(name, start, span, contig)
    if span != READ:  # CRAM changes the TLEN of mates that start together but end apart
        left, right = untidy(left, random), untidy(right, random)
    kind = random.choice(["outward", "same strand", "apart", "unmapped", "unplaced", "lone", "single", *["inward"] * 9])
    if kind == "outward":
        left.flag, right.flag = left.flag ^ 48, right.flag ^ 48
    elif kind == "same strand":
        left.flag, right.flag = left.flag ^ 32, right.flag ^ 16
    elif kind == "apart":
        left.mate_contig, left.mate_start, left.span = "2", 500, 0
        right.contig, right.start, right.mate_contig, right.span = "2", 500, contig, 0
    elif kind == "unmapped":
        left.flag, left.mate_start, left.span = 73, start, 0
        right = replace(right, flag=133, start=start, span=0, cigar="*", mapq=0)
    elif kind == "unplaced":
        left, right = (Read(name, flag, -1, -1, 0, left.bases, "*", "*", "*", "*", 0) for flag in (77, 141))
    elif kind == "single":
        left = replace(left, flag=0, mate_contig="*", mate_start=-1, span=0)
    group = random.choice(["j", "p", "p", "", "unknown"])
    return [replace(read, group=group) for read in ([left] if kind in ("lone", "single") else [left, right])]


def with_equals(read):
    """As `samtools calmd -e` writes it."""
    bases, here, there = list(read.bases), 0, read.start
    for length, kind in ((int(length), kind) for length, kind in re.findall(r"(\d+)(\D)", read.cigar)):
        if kind == "M" and read.bases != "*":
            both = zip(bases[here : here + length], CONTIGS[read.contig][there:] + "N" * length, strict=False)
            bases[here : here + length] = ["=" if base == due != "N" else base for base, due in both]
        here, there = here + length * (kind in "MSI"), there + length * (kind in "MDN")
    return replace(read, bases="".join(bases))


@pytest.fixture(scope="module")
def genome(tmp_path_factory):
    return make_genome(tmp_path_factory.mktemp("twins"))


@pytest.mark.parametrize("seed", range(4))
def test_every_way_gives_the_same(tmp_path, monkeypatch, genome, program, seed):
    program("cc")
    assert binding.load_kernel()
    assert binding.libdeflate()
    random = Random(seed)
    monkeypatch.setattr(blocks, "BLOCK", BLOCK)
    monkeypatch.setattr(compiled, "USUAL_REACH", random.choice([0, 5000]))
    for module in (plain, compiled, scanning):
        monkeypatch.setattr(module, "MOST_BASES", 30_000)
    settings = replace(SETTINGS, max_odd_reads=100, min_clip=random.choice([1, 6]), min_length=random.choice([15, 50]))
    reads = [read for number in range(1000) for read in fragment(f"r{number}", random)]
    random.shuffle(reads)
    bam, cram = (write_lane(tmp_path / f"all.{form}", reads, genome) for form in ("bam", "cram"))
    equals = write_lane(tmp_path / "equals.bam", list(map(with_equals, reads)), genome)
    backward = {name: len(CONTIGS[name]) for name in reversed(CONTIGS)}
    halves = [
        write_lane(tmp_path / "one.bam", reads[::2], genome, contigs=backward),
        write_lane(tmp_path / "two.cram", reads[1::2], genome),
    ]

    def outcome(lanes, threads=1):
        return Outcome(lanes, genome, threads, settings)

    expected = outcome([bam])
    assert min(map(len, (expected.fragments, expected.odd, expected.kept, expected.unplaced))) > 50
    assert expected.pileups
    outcome([cram]).assert_equals(expected)
    outcome([equals]).assert_equals(expected)
    outcome(halves, threads=2).assert_equals(expected)
    monkeypatch.setattr(compiled, "libdeflate", lambda: None)
    outcome([bam]).assert_equals(expected)
    monkeypatch.setattr(scanning, "load_kernel", lambda: None)
    outcome([bam]).assert_equals(expected)
    outcome([equals]).assert_equals(expected)
    outcome(halves).assert_equals(expected)
