"""Which contigs are primary: by what they repeat, not by their names alone."""

import os
from random import Random

import mappy
import pytest

from varhound.core.dna import reverse_complement
from varhound.demo.simulate import mutated, random_bases, write_fasta
from varhound.reference import homology, indexes, roles
from varhound.reference.genome import Genome, prepare_genome
from varhound.reference.homology import counterparts, swapped

RANDOM = Random(1)
ONE, TWO, SMALL = (random_bases(RANDOM, length) for length in (40_000, 30_000, 5000))
REPEAT = random_bases(RANDOM, 3000)


def like(bases, rate=0.005):
    return mutated(Random(2), bases, rate)


def prepared(folder, contigs):
    write_fasta(contigs, folder / "source.fa")
    prepare_genome(folder / "source.fa", folder / "cache" / "genome.fa")
    return Genome(folder / "cache" / "genome.fa")


def primary(genome):
    return [name for name, kept in zip(genome.names, genome.primary, strict=True) if kept]


def indexed(genome):
    return mappy.Aligner(str(indexes.mappy_index(genome.path))).seq_names


GENOMES = {
    "one haplotype": ({"1_hap1": ONE, "2_hap1": TWO, "M": SMALL}, "1_hap1 2_hap1 M"),
    "two haplotypes": (
        {"1_hap2": like(ONE) + SMALL[:900], "1_hap1": ONE, "2_hap1": TWO, "2_hap2": like(TWO), "Y_hap2": SMALL},
        "1_hap1 2_hap1 Y_hap2",
    ),
    "an alt comes first": ({"1_alt": like(ONE) + SMALL, "1": ONE}, "1"),
    "an alt of a haplotype": ({"x_alt": like(ONE[5000:15_000]), "1_hap1": ONE}, "1_hap1"),
    "a reversed alt": ({"1": ONE, "1_alt": reverse_complement(like(ONE[5000:15_000], 0.02))}, "1"),
    "a distant allele": ({"1": ONE, "HLA-DRB1*04": like(ONE[5000:20_000], 0.065)}, "1"),
    "an allele of an alt": ({"1": ONE, "1_alt": ONE[:20_000] + SMALL, "HLA-DRB3*01": like(SMALL)}, "1"),
    "a scrap of a chromosome": ({"1_hap1": ONE, "scrap": ONE[:18_000]}, "1_hap1 scrap"),
    "shared repeats": ({"1": ONE + REPEAT * 9, "2_hap1": REPEAT * 9 + SMALL}, "1 2_hap1"),
    "a shared duplication": ({"1": ONE, "2_hap1": TWO + ONE[:7000]}, "1 2_hap1"),
    "an ordinary name": ({"1": ONE, "copy": ONE}, "1 copy"),
    "too short to tell": ({"1": ONE, "1_alt": "ACGT"}, "1 1_alt"),
    "a decoy": ({"1": ONE, "hs37d5": SMALL}, "1"),
    "the virus of hs37d5": ({"1": ONE, "NC_007605": SMALL}, "1"),
    "the virus of the analysis sets": ({"chr1": ONE, "chrEBV": SMALL}, "chr1"),
    "the virus by itself": ({"NC_007605.1": ONE}, "NC_007605.1"),
    "a described decoy": ({"1": ONE, "JTFH01001996.1  LN:2009  rl:decoy": SMALL}, "1"),
    "bare accessions": ({"1": ONE, "KI270762.1": like(ONE[:9000]), "NW_009646194.1": like(ONE[-9000:])}, "1"),
    "bare scaffolds of their own": (
        {"1": ONE, "GL000192.1": like(ONE[:15_000]) + TWO[:15_000], "KI270706.1": SMALL},
        "1 GL000192.1 KI270706.1",
    ),
    "a described paralog": ({"1": ONE, "NT_187361.1 unlocalized genomic scaffold": ONE[:9000]}, "1 NT_187361.1"),
    "a draft assembly": ({"NW_001.1": ONE, "NW_002.1": ONE[:9000], "NC_003.1": SMALL}, "NW_001.1 NW_002.1 NC_003.1"),
    "mostly decoy": ({"decoy1": ONE, "M": SMALL}, "decoy1 M"),
}


@pytest.mark.parametrize("thinned", [False, True])
@pytest.mark.parametrize("case", GENOMES)
def test_the_primary_contigs_are_those_that_repeat_no_other(tmp_path, monkeypatch, case, thinned):
    if thinned:
        monkeypatch.setattr(homology, "MOST_WORDS", 200)
        monkeypatch.setattr(homology, "PIECE", 777)
    contigs, expected = GENOMES[case]
    genome = prepared(tmp_path, contigs)
    assert primary(genome) == indexed(genome) == expected.split()
    warnings = " ".join(genome.left_out())
    named = {name for name in genome.names if f"({name}" in warnings or f", {name}" in warnings}
    assert named >= set(genome.names) - set(expected.split())
    assert bool(warnings) == (len(contigs) > len(expected.split()))


@pytest.mark.parametrize("reverse", [False, True])
def test_blocks_lead_across_an_alternates_deletion(tmp_path, reverse):
    alt = like(ONE[5000:15_000] + ONE[20_000:30_000])
    genome = prepared(tmp_path, {"1": ONE, "1_alt": reverse_complement(alt) if reverse else alt})
    found = [counterparts(swapped(genome.roles.blocks), 0, start, start + 500) for start in (8000, 17_000, 26_000)]
    first, second = (16_500, 3500) if reverse else (3000, 16_000)
    assert found == [[(1, first, first + 500)], [], [(1, second, second + 500)]]


def test_sequences_are_compared_once_and_only_for_a_suspect_name(tmp_path, monkeypatch):
    genome = prepared(tmp_path / "suspect", {"1": ONE, "1_alt": ONE[:9000]})
    monkeypatch.delattr(roles, "find_alternates")
    (tmp_path / "link.fa").symlink_to(genome.path)
    (tmp_path / "link.fa.fai").symlink_to(f"{genome.path}.fai")
    assert primary(Genome(genome.path)) == primary(Genome(tmp_path / "link.fa")) == ["1"]
    assert primary(prepared(tmp_path / "plain", {"1": ONE, "2": ONE})) == ["1", "2"]


def test_a_damaged_answer_is_worked_out_again(tmp_path):
    path = prepared(tmp_path, {"1": ONE, "1_alt": ONE[:9000]}).path
    path.with_name(path.name + roles.SUFFIX).write_bytes(b"PK")
    assert primary(Genome(path)) == ["1"]


@pytest.mark.parametrize(
    "header",
    [
        "NT_187515.1 Homo sapiens chromosome 1 genomic scaffold, GRCh38.p14 alternate locus group ALT_REF_LOCI_1",
        "NW_012132914.1 Homo sapiens chromosome 1 genomic patch of type FIX, GRCh38.p14 PATCHES HG1342_HG2282_PATCH",
        "KI270762.1 Homo sapiens chromosome 1 genomic contig, GRCh38 reference assembly alternate locus group",
        "KN196487.1 Homo sapiens chromosome Y genomic contig HG2062_PATCH, GRC reference assembly FIX PATCH for GRCh38",
        "KI270762.1  AC:KI270762.1  LN:354444  rg:chr1:2448811-2791270  rl:alt-scaffold",
        "CHR_ALT_CTG1 dna:chromosome chromosome:GRCz11:CHR_ALT_CTG1:1:15000:1 HAP",
    ],
)
def test_a_description_marks_an_alternate_that_is_mostly_its_own_sequence(tmp_path, header):
    alternate = {header: like(ONE[:4000]) + TWO[:11_000]}
    assert primary(prepared(tmp_path / "whole", {"NC_000001.11 chromosome 1": ONE} | alternate)) == ["NC_000001.11"]
    assert primary(prepared(tmp_path / "alone", alternate)) == header.split()[:1]


def test_a_read_only_cache_without_the_answer_is_left_as_it_is(tmp_path, monkeypatch):
    path = prepared(tmp_path, {"1_alt": ONE, "M": ONE}).path
    for saved in path.parent.glob(f"*{roles.SUFFIX}*"):
        saved.unlink()
    before = set(path.parent.iterdir())
    monkeypatch.setattr(os, "access", lambda folder, _: folder != path.parent)  # root may write anywhere
    assert primary(Genome(path)) == ["M"]
    assert set(path.parent.iterdir()) == before
