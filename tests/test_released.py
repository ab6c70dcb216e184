"""What the last release offered still works, and what any release stored still opens. See tests/released/.

Never edit its lists or folders to make a test pass: additions pass as they are, and a removal needs its upgrade step.
"""

import gzip
import hashlib
import json
import os
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from configs import load_config, read_config
from conftest import ROOT
from released import interface
from released.make_folder import PLACEHOLDER
from test_workflow import MAPPING, REFERENCE, jobs_in

from varhound import __version__
from varhound.core import store, tables
from varhound.core.run import Run
from varhound.demo.compare import passing_calls
from varhound.digest.kernel import FRAGMENTS
from varhound.formats.alignments import Alignments
from varhound.formats.checks import check
from varhound.report.show import show

KEPT = Path(interface.__file__).parent
LISTS = json.loads((KEPT / "interface-0.2.0.json").read_text())
RELEASES = ("0.1.0", "0.2.0")
NOTICE = "varhound has changed since it wrote"


def unpack(root, release):
    """`input` and `out`, as if the release had run in `root`."""
    with tarfile.open(KEPT / f"folder-{release}.tar.xz") as archive:
        for member in archive:
            archive.extract(member, root, filter="tar")
            path = root / member.name
            if member.isfile() and PLACEHOLDER in (content := path.read_bytes()):
                path.write_bytes(content.replace(PLACEHOLDER, bytes(root)))
                archive.utime(member, path)
    rename_cache_entries(root / "out")
    return root / "out"


def rename_cache_entries(outdir):
    """The release named an entry after its source's path, which the placeholder has changed."""
    for record in list(outdir.glob("work/cache/*/source.json")):
        old = record.parent.name
        digest = hashlib.blake2b(record.read_bytes().strip(), digest_size=8).hexdigest()
        new = record.parent.rename(record.parent.with_name(f"{old.partition('-')[0]}-{digest}")).name
        for path in [*outdir.glob("work/reference/*"), outdir / "run.json", *outdir.glob("work/units/*/*.json")]:
            before = path.lstat()
            if path.is_symlink():
                target = str(path.readlink()).replace(old, new)
                path.unlink()
                path.symlink_to(target)
            else:
                path.write_text(path.read_text().replace(old, new))
            os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns), follow_symlinks=False)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def genotypes(vcf):
    return {(call.type, round(call.position, -2)): call.genotypes for call in passing_calls(vcf)}


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def released(tmp_path_factory, release):
    return unpack(tmp_path_factory.mktemp("released"), release)


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory, varhound):
    """The first release's folder after the same command with today's code, which printed terminal.txt.

    `before` is a copy.
    """
    root = tmp_path_factory.mktemp("upgraded")
    outdir = unpack(root, RELEASES[0])
    shutil.copytree(outdir, root / "before", symlinks=True)
    options = ["--outdir", outdir, "--cores", 2, "--verbose"]
    terminal = varhound("run", root / "input" / "config.yaml", "all", "divet", *options)
    (root / "terminal.txt").write_text(terminal)
    return outdir


@pytest.fixture(scope="module")
def offered(upgraded):
    return interface.interface(upgraded)


@pytest.mark.parametrize("kind", LISTS["names"])
def test_every_released_name_is_still_there_or_has_its_upgrade_step(offered, kind):
    gone = set(LISTS["names"][kind]) - set(offered[kind])
    assert all(f"`{name}`" in (ROOT / "CHANGELOG.md").read_text() for name in gone), gone


def test_every_released_choice_and_default_is_still_accepted(tmp_path):
    given = {"reference": "reference.fa", "samples": "samples.tsv", "elements": "elements.fa"}
    for key, values in LISTS["config values"].items():
        for value in values:
            accepted = load_config(given | {key: value}, tmp_path)[key]
            assert accepted == value or accepted == str(tmp_path / value)


def test_a_recorded_config_still_runs(released):
    recorded = json.loads((released / "run.json").read_text())["config"]
    assert "shards" in recorded
    (released / "again.json").write_text(json.dumps(recorded))
    assert check(read_config(released / "again.json")) == []


def test_the_parquet_tables_of_digests_and_of_the_cohort_open_whole(tmp_path):
    declared = {table.name: table for table in vars(tables).values() if isinstance(table, tables.Table)}
    declared[FRAGMENTS.name] = FRAGMENTS
    outdir = unpack(tmp_path, "0.2.0")
    paths = [*outdir.glob("digests/*/*.parquet"), *outdir.glob("work/cohort/*.parquet")]
    assert len(paths) == 30
    for path in paths:
        stored, footer = pq.read_table(path), pq.read_metadata(path).metadata
        table = declared[footer[b"varhound.table"].decode()]
        frame = store.read(table, path)
        assert json.loads(footer[b"varhound.notes"]).items() <= store.notes(table, path).items(), path
        for column in stored.column_names:
            np.testing.assert_array_equal(frame[column], stored[column], err_msg=f"{column} of {path}")


def test_every_stored_numpy_table_opens_whole(tmp_path):
    declared = {table.name: table for table in vars(tables).values() if isinstance(table, tables.Table)}
    paths = sorted(unpack(tmp_path, "0.1.0").rglob("*.npz"))
    assert len(paths) == 31
    for path in paths:
        with np.load(path) as archive:
            header, stored = json.loads(archive["_header"].tobytes()[:-1]), dict(archive)
        table = declared[header["table"]]
        frame = store.read(table, path)
        assert list(frame) == list(table.columns), path
        assert header["notes"].items() <= store.notes(table, path).items(), path
        for column in frame.columns.intersection(list(stored)):
            values = stored[column]
            values = values.tobytes().decode().split("\0")[:-1] if table.columns[column] == tables.TEXT else values
            np.testing.assert_array_equal(frame[column].to_numpy(), values, err_msg=f"{column} of {path}")


@pytest.mark.parametrize("target", [0, 1, 2])
def test_show_opens_the_released_folder(released, tmp_path, target):
    ids = [line.split("\t")[0] for line in (released / "calls.tsv").read_text().splitlines()[1:]]
    text = show(released, [*ids, "1:6500-8500"][target], tmp_path / "picture.svg")
    assert "PASS" in text
    assert "child" in text
    assert "child" in (tmp_path / "picture.svg").read_text()


def test_the_released_folder_finds_its_own_files_after_a_move(tmp_path):
    before = unpack(tmp_path, "0.1.0")
    show(before, "DEL-1-7000-800", tmp_path / "before.svg")
    moved = before.rename(tmp_path / "moved")
    run = Run.load(moved)
    child, father, mother = (Alignments.load(run.layout.alignments(unit.id)) for unit in run.cohort.units)
    assert all(path.is_relative_to(moved) for path in (child.path, child.index, mother.index, father.reference))
    assert father.path.parent == father.index.parent == mother.path.parent == tmp_path / "input"
    show(moved, "DEL-1-7000-800", tmp_path / "after.svg")
    assert (tmp_path / "after.svg").read_text() == (tmp_path / "before.svg").read_text()


def test_an_upgrade_calls_anew_and_says_so(upgraded):
    released = upgraded.with_name("before")
    terminal = (upgraded.parent / "terminal.txt").read_text()
    assert terminal.count(NOTICE) == 1
    assert set(jobs_in(terminal)) >= MAPPING | {"build_chrn", "cluster", "choose", "refine", "genotype"}
    assert f"##source=varhound {__version__}\n".encode() in gzip.decompress((upgraded / "calls.vcf.gz").read_bytes())
    assert len(genotypes(released / "calls.vcf.gz")) == 2
    assert genotypes(upgraded / "calls.vcf.gz") == genotypes(released / "calls.vcf.gz")


def test_an_upgrade_builds_its_own_chrn_and_leaves_the_old_entries(upgraded):
    before = upgraded.with_name("before")
    kept = contents(upgraded / "work" / "cache")
    for path, content in contents(before / "work" / "cache").items():
        assert path.suffixes[-2:] == [".mmi", ".json"] or kept[path] == content  # That stamp follows a file's date.
    assert Run.load(upgraded).chrn_fasta.parent.name != Run.load(before).chrn_fasta.parent.name


def test_released_digests_serve_in_their_own_folder_with_the_reads_gone(varhound, tmp_path):
    outdir, study = unpack(tmp_path, "0.2.0"), tmp_path / "input"
    digests, calls = contents(outdir / "digests"), genotypes(outdir / "calls.vcf.gz")
    for reads in [*study.glob("*.bam*"), *study.glob("*.fastq.gz")]:
        reads.unlink()
    rows = [f"{name},../out/digests/{name}.digest" for name in ("child", "father", "mother")]
    (study / "samples.tsv").write_text(
        "\n".join(["sample,digest,father,mother", f"{rows[0]},father,mother", *rows[1:]])
    )
    terminal = varhound("run", study / "config.yaml", "--outdir", outdir, "--cores", 2)
    assert "Warning" not in terminal
    assert "De novo: 1." in terminal
    assert genotypes(outdir / "calls.vcf.gz") == calls
    assert contents(outdir / "digests") == digests


def test_released_calls_serve_as_sites_in_a_moved_folder_with_lost_indexes(upgraded, varhound, tmp_path):
    """The first folder is out of reach meanwhile, as if deleted."""
    released = upgraded.with_name("before")
    moved = shutil.copytree(upgraded, tmp_path / "deeper" / "moved", symlinks=True)
    for index in moved.glob("work/units/*/*.bai"):
        index.unlink()
    command = ["run", upgraded.parent / "input" / "config.yaml", "write_calls", "--outdir", moved, "--cores", 2]
    hidden = upgraded.rename(upgraded.with_name("hidden"))
    try:
        terminal = varhound(*command, "--verbose", "--config", f"sites={released / 'calls.vcf.gz'}")
    finally:
        hidden.rename(upgraded)
    assert NOTICE not in terminal
    assert jobs_in(terminal)["read_sites"] == 1
    assert not set(jobs_in(terminal)) & (MAPPING | REFERENCE)
    assert genotypes(moved / "calls.vcf.gz") == genotypes(released / "calls.vcf.gz")
    assert [line.split("\t")[0] for line in (moved / "calls.tsv").read_text().splitlines()[1:]] == [
        "MEI-1-2999-339",
        "DEL-1-7000-800",
    ]
