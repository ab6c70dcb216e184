"""Families of elements where there is no library, in a haploid strain."""

import csv
from random import Random

import pysam
import pytest
from stages import Stages, passing

from varhound.alleles.learnt.ends import Ends
from varhound.alleles.learnt.grouping import group_insertions, identity
from varhound.core.dna import reverse_complement
from varhound.demo.events import deletion, element, insertion
from varhound.demo.simulate import Person, Sequencing, mutated, random_bases, write_study
from varhound.demo.trio import SHORT, trio, write_trio
from varhound.reference.chrn import read_elements

RANDOM = Random(8)
LTR, JUMPER, LINE = (random_bases(RANDOM, size) for size in (250, 1200, 1500))
FIRST, SECOND = (LTR + random_bases(RANDOM, 1500) + LTR for _ in range(2))
BASES = random_bases(RANDOM, 50_000)
GENOME = {"1": BASES[:34_000] + JUMPER + BASES[34_000:40_000] + JUMPER + BASES[40_000:45_000] + JUMPER + BASES[45_000:]}
PLANTED = {
    3000: (FIRST, 0, False),
    6000: (FIRST, 0, True),
    9000: (mutated(RANDOM, FIRST, 0.01), 0, False),
    12_000: (SECOND, 0, False),
    15_000: (SECOND, 0, True),
    18_000: (LINE, 20, False),
    21_000: (LINE[-700:], 30, True),
    24_000: (JUMPER, 0, False),
}
EVENTS = [element(GENOME, "1", at, bases, 5, tail, reverse) for at, (bases, tail, reverse) in PLANTED.items()]
EVENTS += [insertion("1", 28_000, random_bases(RANDOM, 1500)), deletion("1", 41_200, 42_400)]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    strain = Person("strain", [EVENTS], sequencing=Sequencing(depth=40))
    return write_study(tmp_path_factory.mktemp("learnt"), GENOME, [strain], ploidy="1")


@pytest.fixture(scope="module")
def stages(study):
    return Stages(study, study.parent / "out")


@pytest.fixture(scope="module")
def outdir(study, varhound):
    """The whole workflow, as a pool and with MEI among the types."""
    options = ["--config", "types=MEI,DEL,INS,COPY", "ploidy=pool"]
    varhound("run", study, "--outdir", study.parent / "run", "--cores", 2, *options)
    return study.parent / "run"


def by_place(records):
    return {round(record.pos, -2): record for record in passing(records)}


def table(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def test_insertions_that_recur_or_that_the_reference_repeats_are_families(stages):
    found = by_place(stages.call())
    first, _, _, second, _, line, _, jumper = families = [found[at].info["FAMILY"] for at in PLANTED]
    assert families == [first] * 3 + [second] * 2 + [line] * 2 + [jumper]
    assert len({first, second, line, jumper}) == 4
    assert "FAMILY" not in found[28_000].info
    assert {found[at].alts[0] for at in PLANTED} == {"<INS>"}  # `types` lacks MEI
    assert found[41_200].alts == (f"<DEL:ME:{jumper}>",)


def test_the_consensus_gives_each_insertion_its_length_and_serves_as_a_library(stages):
    found = by_place(stages.call())
    library = {name: bases for name, _, bases in read_elements(stages.layout.families_fasta, {})}
    for event in EVENTS[: len(PLANTED)]:
        assert found[event.position].info["SVLEN"][0] == pytest.approx(event.length, rel=0.03)
    for at in 3000, 12_000, 18_000, 24_000:
        learnt, planted = library[found[at].info["FAMILY"]], PLANTED[at][0]
        assert max(identity(planted, strand) for strand in (learnt, reverse_complement(learnt))) > 0.98


def test_elements_alone_can_be_asked_for(stages):
    found = by_place(stages.call(types=["MEI"]))
    assert list(found) == list(PLANTED)
    assert all(record.alts == (f"<INS:ME:{record.info['FAMILY']}>",) for record in found.values())
    assert [found[at].info["MEINFO"][3] for at in (18_000, 21_000)] == ["+", "-"]  # by their tails
    assert found[3000].info["MEINFO"][3] != found[6000].info["MEINFO"][3]


def test_an_element_is_found_where_its_reads_go_to_old_copies_in_the_reference(tmp_path):
    stages = Stages(write_trio(tmp_path / "demo"), tmp_path / "out", elements=None)
    found = {(record.contig, round(record.pos, -2)): record for record in passing(stages.call())}
    assert len(found) == len(trio().planted)
    for planted in trio().planted:
        record = found[planted.event.contig, round(planted.event.position, -2)]
        assert abs(record.info["SVLEN"][0]) == pytest.approx(planted.event.length, abs=1)
        assert tuple(sum(sample["GT"]) for sample in record.samples.values()) == planted.copies
        assert ("DENOVO" in record.info) == planted.de_novo
    assert found["chr2", 12_000].samples["child"]["VAF"] == pytest.approx(0.5, abs=0.08)
    library = {name: bases for name, _, bases in read_elements(stages.layout.families_fasta, {})}
    learnt, element = library[found["chr2", 12_000].info["FAMILY"]], trio().elements[SHORT]
    assert min(identity(learnt, element), identity(element, learnt)) > 0.99


def test_an_end_that_is_all_tail_still_founds_a_group():
    assert [group.members for group in group_insertions({0: Ends(LINE[:320], "T" * 305)})] == [{0: 1}]


def test_the_workflow_writes_the_library_the_bed_and_the_tables(outdir):
    with pysam.VariantFile(str(outdir / "calls.vcf.gz")) as vcf:
        found = by_place(list(vcf))
    assert (outdir / "families.fa").read_text().count(">") == 4
    lines = [line.split("\t") for line in (outdir / "insertions" / "strain.bed").read_text().splitlines()]
    assert [round(int(line[1]), -2) for line in lines] == list(PLANTED)
    first = found[3000]
    name = f"{first.info['FAMILY']}|non-reference|1.00|strain|varhound|sr|1"
    assert lines[0] == ["1", str(first.pos), str(first.pos + first.info["TSDLEN"]), name, "0", first.info["MEINFO"][3]]
    assert [row["copies:strain"] for row in table(outdir / "reference_elements.tsv")] == ["1", "0", "1"]
    assert {row["frequency:strain"] for row in table(outdir / "pools.tsv")} == {"1.0"}
