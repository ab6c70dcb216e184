"""No run loses a digest or counts a read twice, and no result outlives its sample."""

import json
import shutil
from random import Random

import pysam
import pytest
from configs import read_config
from stages import Stages
from test_released import contents

from varhound.core.errors import UserError
from varhound.core.run import Run
from varhound.demo.events import element
from varhound.demo.simulate import Person, random_bases, write_study
from varhound.digest.manifest import Manifest
from varhound.formats.checks import check
from varhound.output.stale import remove_stale_results, stale_warnings

RANDOM = Random(3)
GENOME, ALU = {"1": random_bases(RANDOM, 36_000)}, random_bases(RANDOM, 280)
COLUMNS = "sample,fastq_1,fastq_2,alignments,digest"
FIRST, SECOND = "first_R1.fastq.gz,first_R2.fastq.gz,,", "second_R1.fastq.gz,second_R2.fastq.gz,,"


class Study:
    """Two lanes of one person, and an output folder that stays the same while the sheet changes."""

    def __init__(self, folder):
        haplotypes = ([element(GENOME, "1", 5000, ALU)], [])
        people = [Person("first", haplotypes), Person("second", haplotypes)]
        self.config = write_study(folder, GENOME, people, {"AluY": ALU}, outdir="out")
        self.folder, self.digests = folder, folder / "out" / "digests"

    def sheet(self, *rows):
        (self.folder / "samples.tsv").write_text("\n".join([COLUMNS, *rows]))

    def digest(self, *rows):
        self.sheet(*rows)
        return Stages(self.config, self.folder / "out")

    def check(self, *rows):
        self.sheet(*rows)
        return check(read_config(self.config))

    def names(self):
        return sorted(path.name for path in self.digests.iterdir())


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


def forget_origin(digest):
    """As 0.2.0 wrote it."""
    manifest = json.loads((digest / "manifest.json").read_text())
    del manifest["sample"], manifest["reads"]
    (digest / "manifest.json").write_text(json.dumps(manifest))


def test_a_digest_of_the_sheet_is_not_overwritten_and_the_remedy_works(study):
    study.digest(f"boy,{FIRST}")
    for name in ("boy", "renamed"):
        with pytest.raises(UserError, match=r"(?s)where the digest of `boy`'s reads would go.*boy\.first\.digest"):
            study.check(f"{name},,,,out/digests/boy.digest", f"boy,{SECOND}")
    (study.digests / "boy.digest").rename(study.digests / "boy.first.digest")
    rows = "boy,,,,out/digests/boy.first.digest", f"boy,{SECOND}"
    assert study.check(*rows) == []
    (call,) = study.digest(*rows).call()
    assert study.names() == ["boy.digest", "boy.first.digest"]
    assert call.samples["boy"]["GT"] == (0, 1)


def test_reads_that_a_digest_holds_are_not_taken_again(study):
    study.digest(f"boy,{FIRST}")
    shutil.move(study.digests / "boy.digest", study.folder / "boy.digest")
    with pytest.raises(UserError, match=r"first_R1.fastq.gz: has reads that are in .*boy.digest too"):
        study.check("boy,,,,boy.digest", f"boy,{SECOND}", f"boy,{FIRST}")
    forget_origin(study.folder / "boy.digest")
    shutil.copytree(study.folder / "boy.digest", study.folder / "boy.copy.digest")
    with pytest.raises(UserError, match=r"boy.copy.digest: has reads that are in"):
        study.check("boy,,,,boy.digest", "boy,,,,boy.copy.digest")


def test_a_digest_gives_way_only_to_one_with_all_its_reads(study):
    study.digest(f"boy,{FIRST}")
    forget_origin(study.digests / "boy.digest")
    study.digest(f"boy,{FIRST}")
    study.digest(f"boy,{FIRST}", f"boy,{SECOND}")
    assert study.names() == ["boy.digest"]
    both = contents(study.digests / "boy.digest")
    study.digest(f"boy,{SECOND}")
    assert study.names() == ["boy.digest", "boy.earlier-1.digest"]
    assert contents(study.digests / "boy.earlier-1.digest") == both


def test_a_failed_rerun_leaves_the_digest_and_a_lost_one_is_made_again(study, varhound):
    stages = study.digest(f"boy,{FIRST}")
    bam = study.folder / "boy.bam"
    shutil.copy(stages.layout.alignments(stages.cohort.rows[0].id).with_suffix(".bam"), bam)
    pysam.index(str(bam))
    study.sheet("boy,,,boy.bam,")
    command = ["run", study.config, "digests", "--cores", 1]
    varhound(*command)
    shutil.rmtree(study.digests)
    varhound(*command)
    before, whole = contents(study.digests), bam.read_bytes()
    bam.write_bytes(whole[:-5000] + bytes(100) + whole[-4900:])
    (study.folder / "boy.bam.bai").touch()
    assert "Scanning the alignments" in varhound(*command, "--config", "min_clip=9", status=1)
    assert contents(study.digests) == before
    assert Manifest.load(study.digests / "boy.digest").sample == "boy"


def test_a_digest_under_another_name_is_warned_of(study):
    study.digest(f"father,{FIRST}")
    digest = study.digests / "father.digest"
    (warning,) = study.check("mother,,,,out/digests/father.digest")
    assert "is a digest of `father`, but the sheet gives it to `mother`" in warning
    forget_origin(digest)
    assert study.check("mother,,,,out/digests/father.digest") == [warning]
    assert study.check("father,,,,out/digests/father.digest") == []


def test_swapped_alignments_are_warned_of_but_a_labs_own_names_are_not(study):
    stages = study.digest(f"father,{FIRST}", f"mother,{SECOND}")
    for row in stages.cohort.rows:
        aligned = stages.layout.alignments(row.id).with_suffix(".bam")
        group = f"@RG\\tID:1\\tSM:{row.sample}"
        pysam.addreplacerg("-r", group, "-w", "-o", str(study.folder / f"{row.sample}.bam"), str(aligned))
    assert study.check("dad,,,father.bam,", "mum,,,mother.bam,") == []
    first, second = study.check("father,,,mother.bam,", "mother,,,father.bam,")
    assert "mother.bam: has reads of `mother`, but the sheet gives it to `father`" in first
    assert "father.bam: has reads of `father`" in second


def test_a_renamed_sample_leaves_no_result_and_its_digest_is_named(study, varhound):
    outdir = study.folder / "out"
    (outdir / "insertions").mkdir(parents=True)
    (outdir / "insertions" / "boy.bed").touch()
    study.digest(f"boy,{FIRST}")
    study.sheet(f"case-1,{FIRST}")
    terminal = varhound("run", study.config, "--cores", 2)
    assert terminal.count("digests/ holds boy.digest, which this run did not use") == 1
    assert study.names() == ["boy.digest", "case-1.digest"]
    assert [path.name for path in (outdir / "insertions").iterdir()] == ["case-1.bed"]
    assert not [path for path in outdir.glob("*.*") if path.is_file() and b"boy" in path.read_bytes()]


def test_results_of_dropped_keys_go_unless_they_are_inputs(demo, tmp_path):
    outdir = shutil.copytree(demo, tmp_path / "out", symlinks=True)
    before = set(outdir.rglob("*"))
    (outdir / "divet").mkdir(exist_ok=True)
    for name in ("pools.tsv", "unused_sites.tsv", "families.fa", "divet/gone.vh", "insertions/notes.txt"):
        (outdir / name).touch()
    run = Run.load(outdir)
    run.checksums[str(outdir / "families.fa")] = ""
    remove_stale_results(run)
    assert {path.name for path in set(outdir.rglob("*")) ^ before if path.is_file()} == {"families.fa", "notes.txt"}
    assert stale_warnings(run) == []
