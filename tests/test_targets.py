"""A small captured batch, from its alignments to its calls."""

import json
from random import Random

import pytest
from stages import Stages, passing

from varhound.core import store
from varhound.core.run import Run
from varhound.core.tables import LIKELIHOODS, SITES
from varhound.demo import events
from varhound.demo.capture import Bait, write_baits, write_capture
from varhound.demo.simulate import Person, Sequencing, random_bases, write_fasta
from varhound.depth.chromosomes import read_karyotypes
from varhound.reference.genome import prepare_genome
from varhound.report.capture import capture_warnings

RANDOM = Random(1)
GENOME, ELEMENT = {"1": random_bases(RANDOM, 86_000)}, random_bases(RANDOM, 279) + "C"
BAITS = [Bait("1", start, start + 200, RANDOM.uniform(0.6, 1.6)) for start in range(2000, 84_000, 2000)]
IN_INTRONS = events.deletion("1", 9000, 17_000)
FROM_AN_EXON = events.deletion("1", 30_150, 37_000)
AT_AN_EDGE = events.element(GENOME, "1", 50_230, ELEMENT)
OTHER_KIT = [bait for bait in BAITS if bait.start not in (12_000, 22_000, 42_000, 60_000, 70_000, 80_000)]
PEOPLE = {
    "child": ([IN_INTRONS], [FROM_AN_EXON, AT_AN_EDGE]),
    "father": ([IN_INTRONS], []),
    "mother": ([], [AT_AN_EDGE]),
    **{f"other{number}": ([], []) for number in range(4)},
}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("captured")
    write_fasta(GENOME, folder / "reference.fa")
    write_fasta({"Pup#SINE": ELEMENT}, folder / "elements.fa")
    write_baits(BAITS, folder / "baits.bed")
    prepare_genome(folder / "reference.fa", folder / "prepared.fa")
    rows = ["sample,alignments,father,mother"]
    for name, haplotypes in PEOPLE.items():
        person = Person(name, haplotypes, sequencing=Sequencing(160, 100, 260, 50))
        baits = OTHER_KIT if name == "other3" else BAITS
        write_capture(person, GENOME, baits, folder / "prepared.fa", folder / f"{name}.bam", 1)
        rows.append(f"{name},{name}.bam," + ("father,mother" if name == "child" else ","))
    (folder / "samples.csv").write_text("\n".join(rows))
    files = {"reference": "reference.fa", "elements": "elements.fa", "samples": "samples.csv", "targets": "baits.bed"}
    (folder / "config.yaml").write_text(json.dumps(files))
    return folder / "config.yaml"


@pytest.fixture(scope="module")
def stages(config):
    return Stages(config, config.parent / "out")


@pytest.fixture(scope="module")
def records(stages):
    return passing(stages.call())


def near(records, event):
    (record,) = (record for record in records if abs(record.pos - event.position) <= 1000)
    return record


def carriers(record):
    return {name: sample["GT"].count(1) for name, sample in record.samples.items() if 1 in sample["GT"]}


def test_an_element_beside_a_bait_passes(records):
    assert carriers(near(records, AT_AN_EDGE)) == {"child": 1, "mother": 1}


def test_a_captured_junction_gives_exact_ends_and_its_depth_follows_the_batch(stages, records):
    record = near(records, FROM_AN_EXON)
    assert abs(record.pos - FROM_AN_EXON.start) < 5
    assert carriers(record) == {"child": 1}
    row = store.read(SITES, *stages.of_cohort("sites")).id.tolist().index(record.id)
    counts = [store.read(LIKELIHOODS, path).iloc[row] for path in stages.of_units("counts")]
    assert [own.inside / own.outside for own in counts] == pytest.approx([0.5, *[1] * 6], abs=0.2)


def test_exons_lost_between_introns_are_one_record_with_the_family_s_genotypes(records):
    record = near(records, IN_INTRONS)
    assert (record.pos, record.stop, record.info["DEPTHONLY"]) == (10_000, 16_200, True)
    assert (record.info["CIPOS"], record.info["CIEND"]) == ((-1800, 0), (0, 1800))
    assert carriers(record) == {"child": 1, "father": 1}
    assert [sample["CN"] for sample in record.samples.values()] == [1, 1, *[2] * 5]
    assert len(records) == 3


def test_chromosomes_have_their_copies(stages):
    for karyotype in map(read_karyotypes(stages.cohort, stages.of_units("copy_bins")).get, PEOPLE):
        assert karyotype.copies == pytest.approx({"1": 2}, abs=0.15)


@pytest.mark.parametrize(
    ("targets", "phrases"),
    [(None, ["Give the baits as `targets`"]), ("a.bed", ["batch is small", "in other3 (6). They seem to lack baits"])],
)
def test_warnings(stages, targets, phrases):
    run = Run(stages.layout, {"targets": targets}, stages.cohort, stages.genome, stages.genome, stages.genome)
    for phrase, warning in zip(phrases, capture_warnings(run), strict=True):
        assert phrase in warning
