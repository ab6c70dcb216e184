"""Libraries as laboratories make them: damaged, mixed, skewed, short or jumping."""

import subprocess
from random import Random

import numpy as np
import pysam
import pytest
from kernel_reads import SETTINGS
from stages import Stages, passing

from varhound.core import store
from varhound.core.dna import reverse_complement
from varhound.core.tables import SIGNATURES
from varhound.demo.events import deletion, duplication, element, haplotype, insertion, inversion
from varhound.demo.simulate import Person, Sequencing, mutated, random_bases, write_fastq, write_study
from varhound.digest.scan.fragment_lengths import FragmentLengths
from varhound.digest.scan.lanes import measure_libraries
from varhound.digest.scan.statistics import Libraries, inward_span
from varhound.digest.signatures.artefacts import ARTEFACTS, FOLDED
from varhound.formats.alignments import Alignments, write_index
from varhound.reference.genome import Genome

RANDOM = Random(3)
GENOME, ALU = {"1": random_bases(RANDOM, 60_000)}, random_bases(RANDOM, 280)
EVENTS = [
    element(GENOME, "1", 8000, ALU),
    deletion("1", 16_000, 18_000),
    duplication(GENOME, "1", 27_000, 29_000),
    inversion(GENOME, "1", 38_000, 40_000),
    insertion("1", 50_000, random_bases(RANDOM, 1500)),
]
KINDS = ["<INS:ME:ALU>", "<DEL>", "<DUP:TANDEM>", "<INV>", "<INS>"]
PLAIN, CHANGED = GENOME["1"], haplotype(GENOME, EVENTS)["1"]
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC" + "G" * 150


def usual(random):
    return random.gauss(400, 50)


def sequenced(molecules, length=usual, depth=30, folded=0, seed=1):
    """Pairs of 150 bp. A folded fragment turns to the other strand within 300 bases."""
    random, pairs = Random(seed), []
    for bases in molecules:
        for _ in range(round(len(bases) * depth / len(molecules) / 300)):
            size = max(round(length(random)), 50)
            start = random.randrange(len(bases) - size)
            fragment = bases[start : start + size]
            if random.random() < folded:
                cut = random.randrange(20, size - 20)
                turn = min(max(start + cut + random.randrange(-300, 300), size), len(bases))
                fragment = fragment[:cut] + reverse_complement(bases[turn - size + cut : turn])
            ends = [mutated(random, (end + ADAPTER)[:150], 0.002) for end in (fragment, reverse_complement(fragment))]
            pairs.append(tuple(random.sample(ends, 2)))
    return pairs


def mapped(folder, **reads):
    """A sample called `child` has the two others as its parents."""
    family = {"father": "father", "mother": "mother"}
    people = [Person(name, ([],), family if name == "child" else {}, Sequencing(depth=0.1)) for name in reads]
    config = write_study(folder, GENOME, people, {"AluY": ALU})
    for name, pairs in reads.items():
        write_fastq(pairs, folder / f"{name}_R1.fastq.gz", folder / f"{name}_R2.fastq.gz")
    return Stages(config, folder / "out")


def outline(stages, sample="a"):
    return [(record.alts[0], sum(record.samples[sample]["GT"])) for record in passing(stages.call())]


def test_folded_fragments_make_no_call_and_harm_no_other_sample(tmp_path):
    child = sequenced([CHANGED, PLAIN], folded=0.3)
    stages = mapped(tmp_path, child=child, father=sequenced([CHANGED, PLAIN], seed=2), mother=sequenced([PLAIN]))
    calls = stages.call()
    found = [(record.alts[0], [sum(own["GT"]) for own in record.samples.values()]) for record in passing(calls)]
    assert found == [(kind, [1, 1, 0]) for kind in KINDS]
    assert len(calls) < 30
    noted = [store.notes(SIGNATURES, path)["artefacts"] for path in stages.of_units("signatures")]
    shares = [own.get(ARTEFACTS[FOLDED], 0) for own in noted]
    assert shares == [pytest.approx(0.28, abs=0.05), pytest.approx(0, abs=0.002), 0]


def test_a_short_inversion_stands_out_from_folded_fragments(tmp_path):
    inverted = haplotype(GENOME, [inversion(GENOME, "1", 30_000, 30_400)])["1"]
    assert outline(mapped(tmp_path, a=sequenced([inverted, PLAIN], folded=0.15))) == [("<INV>", 1)]


LENGTHS = {
    "skewed": lambda random: random.lognormvariate(5.8, 0.4),
    "several peaks": lambda random: random.gauss(170, 15) * random.choice([1] * 17 + [2, 2, 3]),
    "shorter than the reads": lambda random: random.gauss(125, 20),
}


@pytest.mark.parametrize("shape", LENGTHS)
def test_any_distribution_of_lengths_gives_the_true_calls_and_no_others(shape, tmp_path):
    stages = mapped(tmp_path, a=sequenced([CHANGED, PLAIN], LENGTHS[shape], depth=60))
    assert outline(stages) == [(kind, 1) for kind in KINDS]


def test_the_limits_take_in_a_far_peak_but_not_a_deletions_pairs():
    random = np.random.default_rng(1)
    spans, places = random.normal(300, 30, 20_000).astype(int), random.integers(0, 200_000, 20_000)
    far = random.normal(1500, 40, 600).astype(int)
    everywhere = FragmentLengths.of(np.append(spans, far), np.append(places, places[:600]), 4)
    at_one_place = FragmentLengths.of(np.append(spans, far), np.append(places, places[:600] % 300), 4)
    assert 1550 < everywhere.longest < 1800
    assert everywhere.at(1500) > 50 * everywhere.at(900)
    assert at_one_place.longest == pytest.approx(420, abs=5)


def test_an_outward_pair_is_measured_whatever_its_tlen():
    header = pysam.AlignmentHeader.from_dict({"SQ": [{"SN": "1", "LN": 9000}]})
    for tlen in (3000, 2802):
        lines = [
            f"r\t81\t1\t1001\t60\t100M\t=\t3901\t{tlen}\t*\t*",
            f"r\t161\t1\t3901\t60\t100M\t=\t1001\t-{tlen}\t*\t*",
        ]
        assert [inward_span(pysam.AlignedSegment.fromstring(line, header)) for line in lines] == [-3000, -3000]


@pytest.mark.parametrize("copies", [1, 2])
def test_a_mate_pair_library_as_bwa_aligns_it(copies, program, tmp_path):
    pairs = sequenced([CHANGED, PLAIN if copies == 1 else CHANGED], lambda random: random.gauss(3000, 150), depth=20)
    stages = with_bwa(tmp_path, [tuple(map(reverse_complement, pair)) for pair in pairs], program)
    assert outline(stages) == [(kind, copies) for kind in KINDS]
    by_pairs = [record.info["SVLEN"][0] for record in stages.call(evidence="pairs", types=["DEL"])]
    assert by_pairs == [pytest.approx(-2000, abs=60)]


def with_bwa(folder, pairs, program):
    config = write_study(folder, GENOME, [Person("a", ([],), {}, Sequencing(depth=0.1))], {"AluY": ALU})
    write_fastq(pairs, folder / "a_R1.fastq.gz", folder / "a_R2.fastq.gz")
    for command in (["index", "reference.fa"], ["mem", "reference.fa", "a_R1.fastq.gz", "a_R2.fastq.gz"]):
        sam = subprocess.run([program("bwa"), *command], cwd=folder, check=True, capture_output=True, text=True).stdout
    (folder / "a.sam").write_text(sam)
    pysam.sort("-o", str(folder / "a.bam"), str(folder / "a.sam"))
    (folder / "samples.tsv").write_text("sample\talignments\na\ta.bam\n")
    return Stages(config, folder / "out")


@pytest.mark.parametrize("copies", [1, 2])
def test_a_short_duplication_in_a_deep_panel(copies, program, tmp_path):
    bait = PLAIN[1000:3000]
    doubled = bait[:1077] + bait[1000:]
    pairs = sequenced([doubled, bait if copies == 1 else doubled], lambda random: random.gauss(250, 50), depth=1200)
    assert outline(with_bwa(tmp_path, pairs, program)) == [("<DUP:TANDEM>", copies)]


def people_of_one_population(count):
    """Pairs of haplotypes. Each differs from the reference at a variant with the chance of its frequency."""
    random = Random(8)
    variants = [(at, random.betavariate(1, 1)) for at in range(100, len(PLAIN), 150)]

    def drawn():
        bases = list(PLAIN)
        for at, frequency in variants:
            bases[at] = reverse_complement(bases[at]) if random.random() < frequency else bases[at]
        return "".join(bases)

    return [[drawn(), drawn()] for _ in range(count)]


def test_contamination_is_measured(tmp_path):
    donor, stranger = people_of_one_population(2)
    mixed = sequenced(donor, depth=28.5) + sequenced(stranger, depth=1.5, seed=2)
    stages = mapped(tmp_path, clean=sequenced(donor), mixed=mixed)
    assert [Libraries(path).contamination for path in stages.of_units("libraries")] == [
        0,
        pytest.approx(0.05, abs=0.02),
    ]


def test_contamination_is_measured_where_matching_bases_are_equals_signs(tmp_path):
    donor, stranger = people_of_one_population(2)
    stages = mapped(tmp_path, mixed=sequenced(donor, depth=28.5) + sequenced(stranger, depth=1.5, seed=2))
    (unit,), (libraries,) = stages.cohort.units, stages.of_units("libraries")
    expected = Libraries(libraries).contamination
    bam = stages.layout.alignments(unit.lanes[0].id).with_suffix(".bam")
    bam.write_bytes(pysam.calmd("-e", "-b", str(bam), str(stages.genome)))
    lane = Alignments(bam, write_index(bam, tmp_path, 1), stages.genome)
    measure_libraries([lane], Genome(stages.genome), libraries, SETTINGS)
    assert Libraries(libraries).contamination == expected > 0


def test_a_subclone_at_a_few_sites_is_no_contamination(tmp_path):
    clone = list(PLAIN)
    for at in range(1000, 9000, 1000):
        clone[at] = reverse_complement(clone[at])
    mixed = sequenced(["".join(clone)] * 2, depth=45) + sequenced([PLAIN] * 2, depth=5, seed=2)
    assert [Libraries(path).contamination for path in mapped(tmp_path, mixed=mixed).of_units("libraries")] == [0]


def test_haplotypes_in_unequal_shares_are_no_contamination(tmp_path):
    (first, second), *_ = people_of_one_population(1)
    tumour = sequenced([first] * 6 + [second], depth=50)
    assert [Libraries(path).contamination for path in mapped(tmp_path, tumour=tumour).of_units("libraries")] == [0]
