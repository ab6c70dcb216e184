"""A digest stands for a sample's reads, however those were split into lanes, and only where it fits the run."""

import json
import shutil
from random import Random

import numpy as np
import pandas as pd
import pysam
import pytest
from configs import read_config
from stages import Stages, passing

from varhound.core import store
from varhound.core.errors import UserError
from varhound.core.sorted_table import SortedTable
from varhound.core.tables import INT, LIBRARIES, SIGNATURES, Table
from varhound.demo.events import deletion, element, haplotype, insertion, inversion
from varhound.demo.simulate import Person, Sequencing, random_bases, read_pairs, write_fasta, write_fastq, write_study
from varhound.digest import chunks
from varhound.digest.given import accept_digest
from varhound.digest.stored_reads import StoredReads
from varhound.formats.checks import check
from varhound.reference.genome import Genome

RANDOM = Random(9)
GENOME, ALU = {name: random_bases(RANDOM, 16_000) for name in "12"}, random_bases(RANDOM, 280)
GENOME["2"] = GENOME["2"][:12_000] + ALU + GENOME["2"][12_280:]
EVENTS = [
    element(GENOME, "1", 4000, ALU),
    insertion("1", 8000, random_bases(RANDOM, 330)),
    deletion("1", 12_000, 12_300),
    inversion(GENOME, "2", 4000, 6000),
]
HAPLOTYPES = [haplotype(GENOME, EVENTS), GENOME]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    people = [Person("A.1", (EVENTS, []), sequencing=Sequencing(depth=40)), Person("b", ([], EVENTS[:1]))]
    return Stages(write_study(folder, GENOME, people, {"AluY": ALU}), folder / "out")


@pytest.fixture(scope="module")
def calls(whole):
    found = whole.call()
    assert len(passing(found)) == len(EVENTS)
    return list(map(str, found))


def config_with(whole, folder, rows, **keys):
    """The path of a config of the same study with another sheet."""
    (folder / "sheet.tsv").write_text("sample\talignments\tdigest\n" + "".join("\t".join(row) + "\n" for row in rows))
    config = {key: whole.config[key] for key in ("reference", "elements")} | {"samples": "sheet.tsv"} | keys
    (folder / "config.yaml").write_text(json.dumps(config))
    return folder / "config.yaml"


def bam_of(whole, row):
    return whole.layout.alignments(whole.cohort.rows[row].id).with_suffix(".bam")


def test_a_digest_is_named_after_its_sample(whole):
    assert sorted(path.name for path in (whole.layout.outdir / "digests").iterdir()) == ["A.1.digest", "b.digest"]


def test_one_library_as_many_rows_gives_the_same_calls(whole, calls, tmp_path):
    with pysam.AlignmentFile(str(bam_of(whole, 0))) as bam:
        reads = list(bam)
        for lane in range(8):
            with pysam.AlignmentFile(str(tmp_path / f"{lane}.bam"), "wb", template=bam) as out:
                for read in (read for read in reads if int(read.query_name[1:]) % 8 == lane):
                    out.write(read)
    rows = [("A.1", f"{lane}.bam", "") for lane in range(8)] + [("b", str(bam_of(whole, 1)), "")]
    stages = Stages(config_with(whole, tmp_path, rows), tmp_path / "out")
    assert len(store.read(LIBRARIES, stages.digests()[0].libraries)) == 1
    assert list(map(str, stages.call())) == calls


def test_unlike_rows_stay_two_libraries_and_may_share_read_names(whole, tmp_path):
    for name, mean in (("short", 350), ("long", 800)):
        pairs = list(read_pairs(Random(name), HAPLOTYPES, Sequencing(depth=16, fragment_mean=mean)))
        write_fastq(pairs, tmp_path / f"{name}_1.fq.gz", tmp_path / f"{name}_2.fq.gz")
    config = config_with(whole, tmp_path, [])
    (tmp_path / "sheet.tsv").write_text(
        'sample,fastq_1,fastq_2\na,"short_1.fq.gz,long_1.fq.gz","short_2.fq.gz,long_2.fq.gz"'
    )
    stages = Stages(config, tmp_path / "out")
    libraries = store.read(LIBRARIES, *stages.of_units("libraries"))
    assert sorted(libraries["mean"]) == pytest.approx([350, 800], abs=15)
    assert [record.samples["a"]["GT"] for record in passing(stages.call())] == [(0, 1)] * len(EVENTS)


def test_digests_and_alignments_together_give_the_same_calls(whole, calls, tmp_path):
    shutil.copytree(whole.digests()[0].folder, tmp_path / "renamed")
    rows = [("A.1", "", "renamed"), ("b", str(bam_of(whole, 1)), "")]
    stages = Stages(config_with(whole, tmp_path, rows), tmp_path / "out")
    shutil.rmtree(stages.layout.work / "units")
    stages.measure_depth()
    assert list(map(str, stages.call())) == calls


def test_a_digest_holds_no_path(whole):
    for path in whole.digests()[0].folder.iterdir():
        assert bytes(whole.layout.outdir)[:12] not in path.read_bytes()


def test_chunks_of_the_genome_give_the_same_genotypes_from_sorted_signatures(whole, calls, tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK", 7000)
    rows = [(name, str(bam_of(whole, row)), "") for row, name in enumerate(("A.1", "b"))]
    stages = Stages(config_with(whole, tmp_path, rows), tmp_path / "out")
    places = store.read(SIGNATURES, stages.digests()[0].signatures)[["contig", "position"]].to_numpy().tolist()
    assert places == sorted(places)
    found, expected = (
        [(record.id, [own["GT"] for own in record.samples.values()]) for record in passing(each.call())]
        for each in (stages, whole)
    )
    assert found == expected


def test_every_read_comes_back_at_its_place(whole):
    genome, window = Genome(whole.genome), ("1", 3000, 5000)
    with StoredReads.open(whole.digests()[0], genome) as stored, pysam.AlignmentFile(str(bam_of(whole, 0))) as bam:
        given = [read for read in bam.fetch(*window) if read.reference_start >= window[1]]
        found, expected = (
            sorted((read.reference_start, read.reference_end or 0, read.is_reverse) for read in reads)
            for reads in (stored.every_read([window])[window], given)
        )
    assert found == expected


def test_a_sorted_table_gives_the_rows_of_any_region(tmp_path):
    table, random = Table("rows", 1, {"contig": INT, "start": INT}, group_rows=7), np.random.default_rng(1)
    rows = pd.DataFrame({"contig": random.choice([0, 2, 3], 90), "start": random.integers(0, 40, 90)})
    rows = rows.sort_values(["contig", "start"])
    store.write(table, rows, tmp_path / "rows.parquet")
    with (tmp_path / "rows.parquet").open("rb") as file:
        stored = SortedTable(table, tmp_path / "rows.parquet", file)
        for contig, start, end in random.integers([0, -5, 0], [5, 40, 50], (200, 3)).tolist():
            wanted = rows.start[(rows.contig == contig) & (rows.start >= start) & (rows.start < end)]
            assert stored.starting_in(contig, start, end)["start"].tolist() == wanted.tolist()


@pytest.fixture
def given(whole, tmp_path):
    """A copy of a digest, and the function that checks a run of it with some keys."""
    folder = shutil.copytree(whole.digests()[1].folder, tmp_path / "b.digest")
    return folder, lambda **keys: check(read_config(config_with(whole, tmp_path, [("b", "", "b.digest")], **keys), {}))


def test_the_reference_and_library_may_be_written_another_way(given, tmp_path):
    write_fasta({name: bases.lower() for name, bases in GENOME.items()}, tmp_path / "lower.fa")
    assert given[1](reference="lower.fa") == []


def test_a_digest_of_another_reference_or_library_is_refused(given, tmp_path):
    write_fasta(GENOME | {"2": GENOME["2"][::-1]}, tmp_path / "other.fa")
    write_fasta({"AluY": ALU[:-9]}, tmp_path / "elements.fa")
    with pytest.raises(
        UserError, match=r"(?s)another reference.*Set `reference`.*another element library.*Set `elements`"
    ):
        given[1](reference="other.fa", elements="elements.fa")


def test_other_settings_are_warned_of(given):
    (warning,) = given[1](min_clip=9)
    assert "`min_clip: 6`" in warning


@pytest.mark.parametrize("damage", ["missing", "cut", "changed"])
def test_any_damaged_file_is_refused_by_the_checks_and_by_the_first_job(whole, given, damage, tmp_path):
    folder, run_checks = given
    for path in sorted(folder.iterdir()):
        content = path.read_bytes()
        middle = len(content) // 2
        path.write_bytes(content[:middle] + (b"\0\1" + content[middle + 2 :]) * (damage == "changed"))
        if damage == "missing":
            path.unlink()
        with pytest.raises(UserError, match=r"is damaged|is not a digest"):
            run_checks()
        with pytest.raises(UserError, match=r"is damaged|is not a digest"):
            accept_digest(folder, whole.genome, whole.chrn)
        path.write_bytes(content)
    assert run_checks() == []


@pytest.mark.parametrize(("change", "cause"), [({"format": 2}, "Upgrade varhound"), ({"complete": False}, "short way")])
def test_a_digest_that_this_run_cannot_use_is_refused(given, change, cause):
    manifest = given[0] / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | change))
    with pytest.raises(UserError, match=cause):
        given[1]()
