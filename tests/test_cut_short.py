"""A copy that stopped part of the way never gives a VCF, though what is there would give calls."""

import gzip
import os
import shutil
from random import Random

import pysam
import pytest
from configs import check_file
from stages import Stages, passing
from test_doors import assert_refused

from varhound.core.errors import UserError
from varhound.core.settings import DigestSettings
from varhound.demo.events import deletion
from varhound.demo.simulate import Person, Sequencing, random_bases, write_study
from varhound.digest.build import Reads, make_digest
from varhound.formats.alignments import Alignments
from varhound.formats.compression import COPY_AGAIN
from varhound.formats.config import settings

SHEETS = {
    "bam": "sample,alignments\na,a.bam\n",
    "cram": "sample,alignments\na,a.cram\n",
    "gzip": "sample,fastq_1,fastq_2\na,a_R1.fastq.gz,a_R2.fastq.gz\n",
    "bgzip": "sample,fastq_1,fastq_2\na,a_R1.bgz,a_R2.bgz\n",
}
SHARES = (0.01, 0.4, 0.95)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """One sample in every form, indexed, with more pairs than the checks read."""
    folder, genome = tmp_path_factory.mktemp("whole"), {"1": random_bases(Random(1), 50_000)}
    person = Person("a", ([deletion("1", 3000, 4000)], []), sequencing=Sequencing(read_length=100))
    stages = Stages(write_study(folder, genome, [person]), tmp_path_factory.mktemp("out"))
    assert [record.alts[0] for record in passing(stages.call())] == ["<DEL>"]
    shutil.copy(Alignments.load(stages.layout.alignments(stages.cohort.rows[0].id)).path, folder / "a.bam")
    options = ["-O", "cram,seqs_per_slice=2000", "-T", str(folder / "reference.fa"), "-o", str(folder / "a.cram")]
    pysam.view(*options, str(folder / "a.bam"), catch_stdout=False)
    for form in ("bam", "cram"):
        pysam.index(str(folder / f"a.{form}"))
    for mate in ("a_R1", "a_R2"):
        with pysam.BGZFile(str(folder / f"{mate}.bgz"), "wb") as file:
            file.write(gzip.decompress((folder / f"{mate}.fastq.gz").read_bytes()))
    return folder


@pytest.fixture
def study(whole, tmp_path):
    """A function from a form to the config of a copy that may be cut."""

    def copy(form):
        shutil.copytree(whole, tmp_path, dirs_exist_ok=True)
        (tmp_path / "samples.tsv").write_text(SHEETS[form])
        return tmp_path / "config.yaml"

    return copy


def boundaries(path):
    """Where BGZF blocks or CRAM containers start. Cut there, a file still decodes without a fault."""
    if path.suffix == ".cram":
        with gzip.open(f"{path}.crai", "rt") as index:
            return sorted({int(line.split()[3]) for line in index})
    content, starts = path.read_bytes(), [0]
    while starts[-1] < len(content):
        starts.append(starts[-1] + int.from_bytes(content[starts[-1] + 16 : starts[-1] + 18], "little") + 1)
    return starts[1:-1]


def cut(path, size):
    """The date stays, so an index beside the file still looks fresh."""
    status = path.stat()
    assert 0 < size < status.st_size
    os.truncate(path, size)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def inner_places(path):
    return [int(share * path.stat().st_size) for share in SHARES] + [path.stat().st_size - 1]


def first_middle_and_last(places):
    return [places[0], places[len(places) // 2], places[-1]]


def assert_no_calls(config, path, cause="cut short"):
    outdir = config.parent / "out"
    with pytest.raises(UserError, match=cause) as caught:
        Stages(config, outdir).call()
    assert str(caught.value).startswith(str(path))
    assert not [*outdir.glob("calls*"), *outdir.rglob("alignments.*"), *outdir.rglob(".partial-*")]


@pytest.mark.parametrize("indexed", [True, False], ids=["stale index", "no index"])
@pytest.mark.parametrize("form", ["bam", "cram"])
def test_alignments_cut_inside_or_between_blocks(study, form, indexed, capfd):
    config = study(form)
    path = config.with_name(f"a.{form}")
    sizes = inner_places(path) + first_middle_and_last(boundaries(path))
    for index in () if indexed else list(config.parent.glob("a.*ai")):
        index.unlink()
    for size in sorted(sizes, reverse=True):
        cut(path, size)
        assert_no_calls(config, path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("form", ["bam", "cram"])
def test_alignments_cut_while_a_run_uses_them(study, form):
    config = study(form)
    stages, path = Stages(config, config.parent / "out"), config.with_name(f"a.{form}")
    (unit,) = stages.cohort.units
    cut(path, boundaries(path)[-2])
    assert [record.alts[0] for record in passing(stages.call())] == ["<DEL>"]  # which needs only the digest
    saved, out = [stages.layout.alignments(unit.lanes[0].id)], config.with_name("a.digest")
    with pytest.raises(UserError, match="cut short"):
        make_digest(Reads("", [], saved), stages.genome, stages.chrn, out, settings(DigestSettings), 1)
    assert not out.exists()


@pytest.mark.parametrize("mate", ["a_R1", "a_R2"])
def test_gzip_fastq_cut_early_or_late(study, mate):
    config = study("gzip")
    path = config.with_name(f"{mate}.fastq.gz")
    for size in reversed(inner_places(path)):
        cut(path, size)
        assert_no_calls(config, path)


def test_gzip_fastq_cut_between_its_lanes(study):
    config = study("gzip")
    path = config.with_name("a_R2.fastq.gz")
    lines = gzip.decompress(path.read_bytes()).splitlines(keepends=True)
    path.write_bytes(gzip.compress(b"".join(lines[: 4 * 6000])))
    assert_no_calls(config, path, "ends after record 6,000")


def test_bgzip_fastq_with_both_mates_cut_between_blocks(study):
    config = study("bgzip")
    paths = [config.with_name(f"{mate}.bgz") for mate in ("a_R1", "a_R2")]
    for sizes in reversed(list(zip(*(first_middle_and_last(boundaries(path)) for path in paths), strict=True))):
        for path, size in zip(paths, sizes, strict=True):
            cut(path, size)
        assert_no_calls(config, paths[0])


def test_a_run_refuses_a_bam_cut_between_blocks_before_any_job(study, varhound):
    config = study("bam")
    path, outdir = config.with_name("a.bam"), config.with_name("out")
    cut(path, boundaries(path)[-2])
    terminal = varhound("run", config, "--outdir", outdir, status=1)
    assert_refused(terminal, f"Error: {path}: is cut short", COPY_AGAIN)
    assert not [*outdir.glob("calls*"), *outdir.glob("work/units")]


def test_a_run_stops_at_a_cut_that_lies_beyond_its_checks(study, varhound):
    config = study("gzip")
    path, outdir = config.with_name("a_R2.fastq.gz"), config.with_name("out")
    cut(path, path.stat().st_size - 1000)
    assert check_file(config) == []
    terminal = varhound("run", config, "--outdir", outdir, "--cores", 2, status=1)
    assert_refused(terminal, f"Error: {path}, record 7,", "is cut short", COPY_AGAIN)
    assert not [*outdir.glob("calls*"), *outdir.rglob("alignments.*")]
