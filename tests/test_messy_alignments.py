"""The same variants, in alignments as users bring them."""

import re
from random import Random

import pysam
import pytest
from stages import Stages, passing

from varhound.core import store
from varhound.core.dna import reverse_complement
from varhound.core.tables import LIBRARIES, SIGNATURES
from varhound.demo.events import deletion, element, haplotype, inversion
from varhound.demo.simulate import Person, Sequencing, random_bases, read_pairs, write_fastq, write_study
from varhound.digest.scan.record import mapping_quality

RANDOM = Random(5)
GENOME, ALU = {"1": random_bases(RANDOM, 24_000)}, random_bases(RANDOM, 280)
EVENTS = [element(GENOME, "1", 5000, ALU), deletion("1", 10_000, 11_500), inversion(GENOME, "1", 17_000, 19_000)]
HAPLOTYPES = [haplotype(GENOME, EVENTS), GENOME]
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCTCGTATGCCGTCTTCTGCTTGAAAAAAAAAA" * 3


def pairs(seed=1, **sequencing):
    return list(read_pairs(Random(seed), HAPLOTYPES, Sequencing(**sequencing)))


def study(folder):
    return write_study(folder, GENOME, [Person("a", ([], []), sequencing=Sequencing(depth=1))], {"AluY": ALU})


def from_pairs(folder, reads):
    config = study(folder)
    write_fastq(reads, folder / "a_R1.fastq.gz", folder / "a_R2.fastq.gz")
    return Stages(config, folder / "out")


def records_of(stages):
    with pysam.AlignmentFile(str(stages.layout.alignments(stages.cohort.rows[0].id).with_suffix(".bam"))) as bam:
        return [read.to_string().split("\t") for read in bam]


def from_records(folder, records, groups=(), contig="1", form="bam"):
    config = study(folder)
    (folder / "reference.fa").write_text(f">{contig}\n{GENOME['1']}\n")
    (folder / "samples.tsv").write_text(f"sample\talignments\na\ta.{form}\n")
    header = pysam.AlignmentHeader.from_dict({"SQ": [{"SN": contig, "LN": len(GENOME["1"])}], "RG": list(groups)})
    options = {"header": header, "reference_filename": str(folder / "reference.fa")}
    with pysam.AlignmentFile(str(folder / f"a.{form}"), f"w{form[0]}", **options) as out:
        for fields in records:
            out.write(pysam.AlignedSegment.fromstring("\t".join([*fields[:2], contig, *fields[3:]]), header))
    return Stages(config, folder / "out")


def assert_found(stages, window=5):
    found = [(record.alts[0], record.pos, record.samples["a"]["GT"]) for record in passing(stages.call())]
    kinds = ("<INS:ME:ALU>", "<DEL>", "<INV>")
    assert found == [
        (kind, pytest.approx(e.position, abs=window), (0, 1)) for kind, e in zip(kinds, EVENTS, strict=True)
    ]


def everything_but_names(stages):
    return [re.sub(r"^(\S+\t\d+)\t\S+", "", str(record)) + str(record.pos) for record in stages.call()]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return from_pairs(tmp_path_factory.mktemp("clean"), pairs())


@pytest.fixture
def records(clean):
    return records_of(clean)


def with_equals(fields):
    return [
        *fields[:5],
        re.sub(r"(\d+)M", lambda m: f"{int(m[1]) - 1}=1X" if m[1] != "1" else "1=", fields[5]),
        *fields[6:],
    ]


SAME = {
    "no tags": lambda records: {"records": [fields[:11] for fields in records]},
    "no qualities": lambda records: {"records": [[*fields[:10], "*"] for fields in records]},
    "= and X": lambda records: {"records": list(map(with_equals, records))},
    "sorted by name": lambda records: {"records": sorted(records)},
    "CRAM": lambda records: {"records": records, "form": "cram"},
    "odd contig name": lambda records: {"records": records, "contig": "HLA-A*01:01|x"},
    "a contig called chrN": lambda records: {"records": records, "contig": "chrN"},
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_reads_give_identical_calls(form, clean, records, tmp_path):
    assert_found(clean)
    assert everything_but_names(from_records(tmp_path, **SAME[form](records))) == everything_but_names(clean)


@pytest.mark.parametrize("form", ["bam", "cram"])
def test_equals_signs_for_matching_bases_give_identical_calls(form, clean, tmp_path):
    bam = clean.layout.alignments(clean.cohort.rows[0].id).with_suffix(".bam")
    lines = pysam.calmd("-e", "--output-fmt", "sam", str(bam), str(clean.genome))
    records = [line.split("\t") for line in lines.splitlines() if not line.startswith("@")]
    assert "=" * 100 in records[0][9]
    assert everything_but_names(from_records(tmp_path, records, form=form)) == everything_but_names(clean)


def test_a_mapping_quality_of_255_is_unknown_and_so_not_trusted(records, tmp_path):
    stages = from_records(tmp_path, [[*fields[:4], "255", *fields[5:]] for fields in records])
    with pysam.AlignmentFile(str(tmp_path / "a.bam")) as bam:
        assert {mapping_quality(read) for read in bam} == {1}
    assert_found(stages)


def test_hard_clips(records, tmp_path):
    for fields in records:
        left, right = (int(m[1]) if (m := re.search(end, fields[5])) else 0 for end in (r"^(\d+)S", r"(\d+)S$"))
        fields[5] = fields[5].replace("S", "H")
        fields[9:11] = (text[left : len(text) - right] for text in fields[9:11])
    assert_found(from_records(tmp_path, records), window=30)


def test_unmarked_duplicates_do_not_make_a_call(tmp_path):
    stray = (GENOME["1"][21_000:21_150], reverse_complement(GENOME["1"][22_800:22_950]))
    stages = from_pairs(tmp_path, pairs() + [stray] * 12)
    assert_found(stages)
    assert len(stages.call()) == len(EVENTS)


def test_missing_mates_and_single_reads(records, tmp_path):
    random = Random(2)
    for fields in random.sample(records, len(records) // 10):
        fields[0], fields[1], fields[6:9] = f"single{fields[0]}.{fields[1]}", str(int(fields[1]) & 20), ["*", "0", "0"]
    assert_found(from_records(tmp_path, [fields for fields in records if random.random() > 0.1]))


def test_libraries_have_their_own_statistics_and_a_read_may_lack_its_group(tmp_path):
    short = records_of(from_pairs(tmp_path / "short", pairs(depth=15, fragment_mean=320, fragment_sd=20)))
    long = records_of(from_pairs(tmp_path / "long", pairs(2, depth=15, fragment_mean=800, read_length=100)))
    tagged = [[f"s{fields[0]}", *fields[1:11], "RG:Z:s"] for fields in short] + [fields[:11] for fields in long]
    stages = from_records(tmp_path, tagged, groups=[{"ID": "s", "LB": "short", "SM": "someone else"}])
    libraries = store.read(LIBRARIES, *stages.of_units("libraries"))
    assert dict(zip(libraries["name"], libraries["mean"], strict=True)) == pytest.approx(
        {"short": 320, "": 800}, abs=15
    )
    assert_found(stages)


def test_overlapping_mates_and_adapter_read_through(tmp_path):
    inserts = [first[: RANDOM.randint(70, 140)] for first, _ in pairs(3, depth=20)]
    through = [((bases + ADAPTER)[:150], (reverse_complement(bases) + ADAPTER)[:150]) for bases in inserts]
    assert_found(from_pairs(tmp_path, pairs(fragment_mean=240, fragment_sd=50) + through))


def test_a_few_trimmed_reads_do_not_need_bowtie(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    trimmed = [(first[:45], second[:55]) for first, second in pairs(5, depth=3)]
    assert_found(from_pairs(tmp_path, pairs() + trimmed))


def test_an_outward_facing_library(tmp_path):
    jumped = [tuple(map(reverse_complement, pair)) for pair in pairs(fragment_mean=1200, fragment_sd=80)]
    assert_found(from_pairs(tmp_path, jumped + pairs(4, depth=3, fragment_mean=300)))


def test_a_panel_takes_its_depth_from_the_covered_regions(records, tmp_path):
    stages = from_records(tmp_path, [fields for fields in records if 3000 < int(fields[3]) < 7000])
    assert store.notes(SIGNATURES, *stages.of_units("signatures"))["depth"] == pytest.approx(30, abs=5)
    assert [record.alts[0] for record in passing(stages.call())] == ["<INS:ME:ALU>"]


def test_a_pile_up_is_thinned_and_named(tmp_path):
    random = Random(6)
    pile = [
        (GENOME["1"][at : at + 150], random_bases(random, 150)) for at in random.choices(range(22_100, 22_700), k=4000)
    ]
    stages = from_pairs(tmp_path, pairs() + pile)
    assert store.notes(SIGNATURES, *stages.of_units("signatures"))["pileups"] == [("1", 22_000, 23_000)]
    assert_found(stages)


def test_nothing_to_call_gives_an_empty_vcf(tmp_path):
    assert from_pairs(tmp_path, list(read_pairs(Random(1), [GENOME], Sequencing(depth=5, error=0)))).call() == []
