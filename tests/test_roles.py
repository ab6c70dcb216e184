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
    assert {name for name in contigs if f"({name}" in warnings or f", {name}" in warnings} >= contigs.keys() - set(
        expected.split()
    )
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


@pytest.mark.parametrize("read_only", [False, True])
@pytest.mark.parametrize(
    ("contigs", "reused"), [({"1_hap1": ONE, "M": SMALL}, False), ({"1_alt": ONE, "M": ONE}, True)]
)
def test_an_index_chosen_by_names_is_kept_and_used_only_if_right(tmp_path, monkeypatch, contigs, reused, read_only):
    genome = prepared(tmp_path, contigs)
    cache = genome.path.parent
    genome.primary = roles.primary_by_name(genome.names)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(indexes, "Genome", lambda _: genome)
        old_index = indexes.mappy_index(genome.path)
    assert old_index.name == "genome.fa.mmi"
    for path in cache.glob(f"*{roles.SUFFIX}*"):
        path.unlink()
    before = {path: path.read_bytes() for path in cache.iterdir()}

    monkeypatch.setattr(os, "access", lambda folder, _: not (read_only and folder == cache))  # root may write anywhere
    genome = Genome(genome.path)
    assert indexed(genome) == (["M"] if reused else ["1_hap1", "M"])
    assert (indexes.mappy_index(genome.path) == old_index) == reused
    after = {path: path.read_bytes() for path in cache.iterdir()}
    assert before == after if read_only else before.items() < after.items()
