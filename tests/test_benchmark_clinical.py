"""The clinical cases and their check, on random sequence and on VCFs that are written out here."""

from random import Random

import pytest
from scorecard import start_of
from sets.fasta import read_fasta, write_fasta
from shapes.build import NEEDED_ELEMENTS, plant_cases
from shapes.catalogue import CASES, CLINICAL
from shapes.clinic.check import check
from shapes.expected import write_expected

from varhound.core.errors import UserError
from varhound.demo.simulate import random_bases


def bases_of(cases):
    return sum(part.size for case in cases.values() for part in (case, *case.partners))


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("clinical"), Random(1)
    genome = write_fasta(folder / "genome.fa", {"1": random_bases(rng, 50_000) * (bases_of(CLINICAL) // 50_000 + 1)})
    library = write_fasta(folder / "elements.fa", {name: random_bases(rng, 2000) for name in NEEDED_ELEMENTS})
    return lambda *names: plant_cases(CLINICAL, genome, library, 0, 1, names)


@pytest.fixture
def faults(plant, tmp_path):
    """A function that gives a case's faults under these records, without the list of calls."""

    def judge(name, *records):
        write_expected(tmp_path / "expected.tsv", [row for locus in plant(name) for row in locus.expected])
        lines = ["#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT plain", *(f"{name} {own}" for own in records)]
        (tmp_path / "calls.vcf").write_text("\n".join(lines).replace(" ", "\t"))
        return [fault for fault in check(tmp_path, tmp_path / "calls.vcf")[name] if not fault.startswith("got")]

    return judge


def record(position, alt, info, copies=".", verdict="PASS"):
    return f"{position} . N {alt} . {verdict} {info} GT:CN 0/1:{copies}"


def by_depth(kind, start, end, copies="."):
    return record(start, f"<{kind}>", f"SVTYPE={kind};END={end};DEPTHONLY;IMPRECISE", copies)


GAINS = by_depth("DUP", 30_000, 70_000), by_depth("DUP", 140_000, 180_000)
BACK = record(180_000, "N[dup_nml_dup:30001[", "SVTYPE=BND")
ONWARD = record(140_001, "]dup_nml_dup:70000]N", "SVTYPE=BND")


def test_an_event_passes_in_any_right_spelling(faults):
    assert faults("dup_nml_dup", *GAINS, BACK, ONWARD) == []
    duplication = record(30_000, "<DUP>", "SVTYPE=DUP;END=180000")
    deletion = record(70_000, "<DEL>", "SVTYPE=DEL;END=140000")
    assert faults("dup_nml_dup", duplication, deletion) == []


def test_a_missing_or_filtered_junction_fails(faults):
    wanted = ["wanted dup_nml_dup:70000 JOIN + dup_nml_dup 140000 -"]
    assert faults("dup_nml_dup", *GAINS, BACK) == wanted
    assert faults("dup_nml_dup", *GAINS, BACK, ONWARD.replace("PASS", "LowQual")) == wanted


def test_a_junction_on_the_wrong_side_is_spare(faults):
    turned = record(140_000, "N]dup_nml_dup:70000]", "SVTYPE=BND")
    assert faults("dup_nml_dup", *GAINS, BACK, ONWARD, turned) == ["spare BND@dup_nml_dup:140000"]


def test_a_stretch_that_is_stated_twice_or_falsely_fails(faults):
    right = *GAINS, BACK, ONWARD
    assert faults("dup_nml_dup", *right, GAINS[0]) == ["wanted dup_nml_dup:30000 len=40000 COPIES +1"]
    assert faults("dup_nml_dup", *right, by_depth("DEL", 80_000, 90_000)) == ["false copy change over 10000 bases"]


def test_a_gain_of_several_copies_is_read_from_cn(faults):
    junctions = record(60_000, "N]amplicon:150000]", "SVTYPE=BND"), record(30_001, "[amplicon:120001[N", "SVTYPE=BND")
    right = *junctions, by_depth("DUP", 30_000, 60_000, copies=12)
    assert faults("amplicon", *right, by_depth("DUP", 120_000, 150_000, copies=11)) == []
    too_few = by_depth("DUP", 120_000, 150_000, copies=3)
    assert faults("amplicon", *right, too_few) == ["wanted amplicon:120000 len=30000 COPIES +10"]


def test_a_copy_states_both_junctions_and_the_gain_on_a_further_contig(faults):
    copy = record(18_000, "<INS>", "SVTYPE=INS;SOURCE=insertion_source,30001,90000,-;LOSTLEN=5000")
    assert faults("insertional_translocation", copy, by_depth("DEL", 18_000, 23_000)) == []


def test_an_expansion_needs_a_range_that_reaches_far(faults):
    assert faults("long_expansion", record(6000, "<INS>", "SVTYPE=INS;SVLEN=100;CILEN=0,2000")) == []
    short = record(6000, "<INS>", "SVTYPE=INS;SVLEN=100")
    assert faults("long_expansion", short)[0] == "wanted long_expansion:6030 INS|DUP|LONG 0/1"


def test_the_bases_that_an_element_replaces_stand_for_a_deletion(faults):
    assert faults("alu_with_long_loss", record(5000, "<INS:ME:ALU>", "SVTYPE=INS;LOSTLEN=900")) == []
    bare = record(5000, "<INS:ME:ALU>", "SVTYPE=INS")
    assert faults("alu_with_long_loss", bare) == ["wanted alu_with_long_loss:5000 DEL 0/1"]


def test_two_cases_cannot_share_a_contig(plant):
    with pytest.raises(UserError, match="needs chrY, as par_boundary does"):
        plant("par_boundary", "xxy")


def test_each_seed_has_its_own_start_clear_of_gaps(public_data):
    _, chromosome = next(read_fasta(public_data / "human/chr20.fa.gz"))
    starts = {start_of(seed) for seed in range(1, 61)}
    assert len(starts) == 60
    needed = max(bases_of(CASES), bases_of(CLINICAL))
    assert all(chromosome.find("N", start) >= start + needed for start in starts)
