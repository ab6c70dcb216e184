"""The benchmark's generators, on random sequence. They need no public data."""

from itertools import pairwise
from random import Random

import any_genome
import pytest
from public_data import public_file
from scoring.figures import score_files
from scoring.truth import read_truth
from sets.build import build
from sets.events import Event, slide, spell
from sets.fasta import read_fasta, write_fasta
from sets.planter import SPACING, Planter
from sets.planting import plant
from sets.slices import Slice, longest_stretches
from sets.sources import own_genome
from shapes.build import NEEDED_ELEMENTS, plant_cases
from shapes.catalogue import CASES
from shapes.check import check
from shapes.expected import write_expected
from stages import Stages

from varhound.core.errors import UserError
from varhound.core.layout import Layout
from varhound.demo.simulate import random_bases


@pytest.fixture(scope="module")
def genome(tmp_path_factory):
    rng = Random(1)
    gapped = random_bases(rng, 20_000) + "N" * 100 + random_bases(rng, 160_000).lower()
    return write_fasta(tmp_path_factory.mktemp("genome") / "genome.fa", {"chrX": gapped, "scrap": "ACGT" * 100})


def test_haplotypes_are_spelled_from_their_own_events():
    slices = [Slice("a", "a", 0, "AAAACCCCGGGG"), Slice("b", "b", 0, "TTTTTT")]
    deletion = Event("a", 1, 3, "", "DEL", frozenset({0, 1}))
    translocation = Event("a", 8, 8, "", "BND", frozenset({1}), source="b,2")
    assert spell(slices, [deletion, translocation], {0}) == {"a": "AACCCCGGGG", "b": "TTTTTT"}
    assert spell(slices, [deletion, translocation], {1}) == {"a": "AACCCCTTTT", "b": "TTGGGG"}
    assert slide(slices[0].sequence, deletion) == (1, 1)


def test_any_genome_gives_its_longest_stretches_without_gaps(genome):
    chromosome = dict(read_fasta(genome))["chrX"]
    slices = longest_stretches(genome, 170_000)
    assert [(piece.name, piece.offset) for piece in slices] == [("contig1", 20_100), ("contig2", 5000)]
    assert [piece.sequence for piece in slices] == [chromosome[20_100:], chromosome[5000:15_000]]
    with pytest.raises(UserError, match="gives 20,000 bases"):
        any_genome.choose_slices(genome, 0.02)


def test_the_seed_fixes_the_events_and_they_keep_apart(genome, tmp_path):
    slices = longest_stretches(genome, 160_000)
    design = any_genome.design_for(slices, ["donor"], 30)
    sources = own_genome(genome, None, 1, tmp_path)
    first, again, other = (plant(design, sources, slices, seed, tmp_path) for seed in (1, 1, 2))
    assert first == again != other
    large = sorted((event for event in first if event.kind != "SMALL"), key=lambda event: event.start)
    assert {event.kind for event in large} == {"MEI", "DEL", "INV", "DUP", "INS", "COPY"}
    assert all(later.start - earlier.end >= SPACING for earlier, later in pairwise(large))


def test_a_reference_without_room_is_refused(genome):
    planter = Planter([Slice("a", "a", 0, "ACGT" * 1000)], genome, Random(1), 0)
    with pytest.raises(UserError, match="no room"):
        planter.free_site(2000)


def test_varhound_finds_what_is_planted_in_any_genome(genome, program, tmp_path):
    for name in ("art_illumina", "bwa", "samblaster", "samtools"):
        program(name)
    slices = any_genome.choose_slices(genome, 0.08)
    design = any_genome.design_for(slices, ["strain"], 20)
    build(design, own_genome(genome, None, 1, tmp_path), slices, 1, tmp_path)
    samples, truths = read_truth(tmp_path / "truth.tsv")
    assert samples == ["strain"]
    assert {truth.copies["strain"] for truth in truths} == {2}
    Stages(tmp_path / "bam.yaml", tmp_path / "out").call()
    score = score_files(tmp_path / "truth.tsv", Layout(tmp_path / "out").vcf)
    assert score.tally.errors == []
    assert score.fraction("MEI.subfamily") == "3/3"


def test_a_case_passes_only_with_its_own_call_and_no_other(tmp_path):
    rng = Random(2)
    chromosome = write_fasta(tmp_path / "long.fa", {"1": random_bases(rng, 170_000)})
    library = write_fasta(tmp_path / "elements.fa", {name: random_bases(rng, 2000) for name in NEEDED_ELEMENTS})
    (locus,) = plant_cases(CASES, chromosome, library, 0, 1, ["long_homozygous_deletion"])
    assert [len(molecule.sequence) for molecule in locus.molecules] == [15_000, 15_000]
    write_expected(tmp_path / "expected.tsv", locus.expected)

    def faults(*genotypes):
        lines = ["#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT plain"]
        lines += [f"{locus.case.contig} 8000 . N <DEL> . PASS SVTYPE=DEL;END=33000 GT {own}" for own in genotypes]
        (tmp_path / "calls.vcf").write_text("\n".join(lines).replace(" ", "\t"))
        return check(tmp_path, tmp_path / "calls.vcf")[locus.case.name]

    assert faults("1/1") == []
    assert faults("1/1", "1/1") == ["got DEL@8000 len=25000 1/1 PASS"]
    assert faults("0/1") == ["wanted DEL@8000 len=25000 1/1", "got DEL@8000 len=25000 0/1 PASS"]


def test_the_data_folder_comes_from_the_option_or_else_the_environment(monkeypatch, tmp_path):
    for name in ("option", "environment"):
        (tmp_path / name / "human").mkdir(parents=True)
    monkeypatch.setenv("VARHOUND_DATA", str(tmp_path / "environment"))
    assert public_file(tmp_path / "option", "human").parent.name == "option"
    assert public_file(None, "human").parent.name == "environment"
    monkeypatch.delenv("VARHOUND_DATA")
    with pytest.raises(UserError, match="--data or VARHOUND_DATA"):
        public_file(None, "human")
