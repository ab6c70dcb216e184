"""The simulator, and the demo from its reads to its printed table."""

import hashlib
import tomllib
from random import Random

import pytest
import yaml

from varhound.core.dna import mismatches, reverse_complement
from varhound.core.locations import PIPELINE
from varhound.core.run import Run
from varhound.demo import events
from varhound.demo.compare import GENOTYPES, match, passing_calls
from varhound.demo.simulate import Sequencing, mutated, random_bases, read_pairs
from varhound.demo.trio import trio, write_trio

GENOME = {"a": "AACCGGTTAC", "b": "GATTACA"}


@pytest.mark.parametrize(
    ("event", "donor"),
    [
        (events.deletion("a", 2, 5), "AAGTTAC"),
        (events.inversion(GENOME, "a", 1, 4), "AGGTGGTTAC"),
        (events.duplication(GENOME, "a", 1, 4), "AACCACCGGTTAC"),
        (events.insertion("a", 2, "TTT"), "AATTTCCGGTTAC"),
        (events.copy(GENOME, "a", 2, ("b", 0, 3), reverse=True), "AAATCCCGGTTAC"),
        (events.element(GENOME, "a", 2, "TGT", tsd=3, poly_a=2), "AACCGTGTAACCGGTTAC"),
    ],
)
def test_each_event_gives_its_donor_sequence(event, donor):
    assert events.haplotype(GENOME, [event]) == {"a": donor, "b": "GATTACA"}


def test_events_may_touch_but_not_overlap():
    assert events.haplotype(GENOME, [events.deletion("a", 2, 5), events.insertion("a", 2, "T")])["a"] == "AATGTTAC"
    with pytest.raises(ValueError, match="overlaps"):
        events.haplotype(GENOME, [events.deletion("a", 2, 5), events.insertion("a", 3, "T")])


def test_pairs_face_inward_and_reach_the_depth():
    random = Random(1)
    bases = random_bases(random, 6000)
    pairs = list(read_pairs(random, [{"a": bases}] * 2, Sequencing(depth=10, fragment_sd=0, error=0)))
    assert len(pairs) * 300 == 10 * len(bases)
    for pair in pairs:
        left, right = pair if pair[0] in bases else pair[::-1]
        assert bases.index(reverse_complement(right)) + 150 - bases.index(left) == 450
    assert 230 < mismatches(bases, mutated(random, bases, 0.05)) < 370


def test_the_trio_is_the_same_every_time(demo, tmp_path):
    write_trio(tmp_path)
    for path in tmp_path.iterdir():
        assert path.read_bytes() == (demo / "input" / path.name).read_bytes()


def test_the_demo_finds_what_it_planted(demo):
    calls = passing_calls(demo / "calls.vcf.gz")
    for planted in trio().planted:
        call = match(planted, calls)
        assert call, planted
        assert call.genotypes == tuple(GENOTYPES[copies] for copies in planted.copies), call
        assert call.de_novo == planted.de_novo, call
    assert len(calls) == len(trio().planted)
    assert len((demo / "de_novo.tsv").read_text().splitlines()) == 2


def test_the_terminal_shows_progress_and_the_comparison(demo):
    terminal = (demo / "terminal.txt").read_text()
    assert "Aligning reads: done" in terminal
    assert "11 calls passed the filters" in terminal
    assert "De novo: 1. Candidates: 2." in terminal
    assert not any(noise in terminal for noise in ("\x1b", "jobid", "Job stats"))
    assert "steps (100%) done" in (demo / "logs" / "run.log").read_text()
    assert "Found 11 of 11 planted variants, and 0 others." in terminal
    assert terminal.partition("Found 11")[0].count("de novo") == 2


def test_the_demo_ends_on_a_diagnosis(demo):
    *_, first, second = (demo / "terminal.txt").read_text().splitlines()
    assert first == "1. MEI-chr2-12000-Pup: Heterozygous element insertion that disrupts WAG2, de novo."
    assert second.endswith("Homozygous deletion that disrupts BARK1, from both parents.")


def test_the_run_is_recorded(demo):
    run = Run.load(demo)
    reference = demo / "input" / "reference.fa"
    assert run.config["method"] == "ssc-w-cr"
    assert [sample.name for sample in run.cohort.samples] == ["child", "father", "mother"]
    assert run.cohort.rows[0].fastq[1] == demo / "input" / "child_R2.fastq.gz"
    assert run.checksums[str(reference)] == f"sha256:{hashlib.sha256(reference.read_bytes()).hexdigest()}"
    assert {"varhound", "snakemake", "python", "pysam", "mappy"} <= set(run.versions)
    assert run.genome.is_file()


def test_only_what_later_runs_need_is_kept(demo):
    kept = {path.stem for path in (demo / "work" / "units").glob("*/*.parquet")}
    assert kept == {"counts", "haplotypes", "repeat_alleles", "copy_bins", "segments"}
    digested = {path.name.partition(".")[0] for path in demo.glob("digests/*/[a-z]*")}
    assert digested == {"manifest", "libraries", "depth", "fragments", "reads", "signatures", "pieces", "placements"}
    assert not list(demo.rglob(".partial-*"))
    assert all("CPU seconds" in log.read_text() for log in (demo / "logs").glob("*/*.log"))


def test_the_environments_pin_what_the_tests_run_with():
    pinned = tomllib.loads((PIPELINE / "pyproject.toml").read_text())["project"]["optional-dependencies"]["pinned"]
    for name in ("varhound", "bowtie"):
        *conda, pip = yaml.safe_load((PIPELINE / "envs" / f"{name}.yaml").read_text())["dependencies"]
        assert pip == {"pip": pinned}
        assert all("=" in package for package in conda)
