"""An alternate contig that the aligner did not know changes no genotype, and no depth."""

import re
import subprocess
from random import Random

import numpy as np
import pysam
import pytest
from stages import Stages, passing

from varhound.core.dna import reverse_complement
from varhound.demo.events import deletion, duplication, element, haplotype
from varhound.demo.simulate import Person, mutated, random_bases, write_fasta, write_study
from varhound.depth.track import DepthTrack
from varhound.digest.given import accept_digest
from varhound.digest.scan.primary_windows import read_primary_windows
from varhound.digest.stored_reads import StoredReads
from varhound.reference import roles
from varhound.reference.genome import Genome

RANDOM = Random(8)
MAIN, ALU = random_bases(RANDOM, 30_000), random_bases(RANDOM, 280)
GENOME = {"1": MAIN, "M": random_bases(RANDOM, 1000)}
HET = [element(GENOME, "1", 6000, ALU), deletion("1", 11_000, 13_000), duplication(GENOME, "1", 22_000, 23_500)]
HOM = [deletion("1", 17_000, 17_400)]
CARRIER = Person("a", (HET + HOM, HOM))
VARIANT = haplotype(GENOME, HET + HOM)["1"]
ALTERNATES = {
    "reference": [MAIN[2000:-2000]],
    "variant": [VARIANT[2000:-2000]],
    "both, one reversed": [MAIN[9000:-2000], reverse_complement(VARIANT[2000:-2000])],
}


def aligned(folder, reference, bwa, genome=GENOME, person=CARRIER):
    config = write_study(folder, genome, [person], {"AluY": ALU})
    write_fasta(reference, folder / "reference.fa")
    for arguments in ("index reference.fa", "mem -o a.sam reference.fa a_R1.fastq.gz a_R2.fastq.gz"):
        subprocess.run([bwa, *arguments.split()], cwd=folder, capture_output=True, check=True)
    pysam.sort("-o", str(folder / "a.bam"), str(folder / "a.sam"))
    pysam.index(str(folder / "a.bam"))
    (folder / "samples.tsv").write_text("sample,alignments\na,a.bam\n")
    return Stages(config, folder / "out")


@pytest.fixture(scope="module")
def plain(tmp_path_factory, program):
    return aligned(tmp_path_factory.mktemp("plain"), GENOME, program("bwa"))


@pytest.fixture(scope="module", params=ALTERNATES)
def split(request, tmp_path_factory, program):
    alts = {f"1_{n}_alt": mutated(Random(n), bases, 0.0005) for n, bases in enumerate(ALTERNATES[request.param])}
    return aligned(tmp_path_factory.mktemp("split"), GENOME | alts, program("bwa"))


def windows_of(stages, windows):
    genome = Genome(stages.genome)
    with StoredReads.open(*stages.digests(), genome) as stored:
        return read_primary_windows(genome, windows, stored.every_read, stored.every_read)


def test_windows_hold_the_same_reads(plain, split):
    def described(reads):
        fields = ("is_reverse", "reference_start", "reference_end", "template_length", "mate_is_reverse")
        return {tuple(getattr(read, name) for name in fields) for read in reads if read.mapping_quality >= 10}

    windows = [("1", 1500, 3000), ("1", 8000, 9500), ("1", 14_000, 16_000), ("1", 26_000, 28_500), ("M", 0, 500)]
    expected, found = (windows_of(stages, windows) for stages in (plain, split))
    for window in windows:
        wanted = described(expected[window])
        assert len(wanted ^ described(found[window])) <= 0.04 * len(wanted)
        starts = [read.reference_start for read in found[window]]
        assert starts == sorted(starts)


def test_depth_is_the_same(plain, split):
    start, end = np.array([[1000, 3500], [5000, 7000], [11_000, 13_000], [22_000, 23_500]]).T
    expected, found = (
        DepthTrack(*stages.of_units("depth"), Genome(stages.genome)).within_and_around(0 * start, start, end)
        for stages in (plain, split)
    )
    assert np.array(found) == pytest.approx(np.array(expected), rel=0.15)


def test_genotypes_and_counts_are_the_same(plain, split):
    expected, found = (passing(stages.call()) for stages in (plain, split))
    assert [record.samples["a"]["GT"] for record in expected] == [(0, 1), (0, 1), (1, 1), (0, 1)]
    for wanted, record in zip(expected, found, strict=True):
        assert (record.alts, record.pos) == (wanted.alts, pytest.approx(wanted.pos, abs=5))
        assert record.samples["a"]["GT"] == wanted.samples["a"]["GT"]
        assert record.samples["a"]["AD"] == pytest.approx(wanted.samples["a"]["AD"], rel=0.15, abs=2)


def test_a_phased_assembly_gets_its_calls_on_the_first_haplotype(tmp_path, program):
    reference = {"1_hap1": MAIN, "1_hap2": mutated(Random(1), MAIN, 0.001), "M": GENOME["M"]}
    calls = passing(aligned(tmp_path, reference, program("bwa")).call())
    assert [(record.contig, sum(record.samples["a"]["GT"])) for record in calls] == [
        ("1_hap1", copies) for copies in (1, 1, 2, 1)
    ]


@pytest.mark.parametrize("digested_as_primary", [False, True])
def test_the_virus_and_an_accession_take_no_calls(tmp_path, monkeypatch, program, digested_as_primary):
    genome = GENOME | {"chrEBV": random_bases(Random(3), 8000)}
    in_virus = [deletion("chrEBV", 2000, 3000), element(genome, "chrEBV", 6000, ALU)]
    person = Person("a", (HET + HOM + in_virus, HOM))
    reference = genome | {"KI270762.1": mutated(Random(1), MAIN[9000:-2000], 0.002)}
    with monkeypatch.context() as earlier_release:
        for pattern in ("DECOY", "SCAFFOLD") * digested_as_primary:
            earlier_release.setattr(roles, pattern, re.compile("nothing"))
        stages = aligned(tmp_path, reference, program("bwa"), genome, person)
    accept_digest(stages.digests()[0].folder, stages.genome, stages.chrn)
    calls = [(record.contig, sum(record.samples["a"]["GT"])) for record in passing(stages.call())]
    assert calls == [("1", copies) for copies in (1, 1, 2, 1)]
