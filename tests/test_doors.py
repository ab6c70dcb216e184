"""The ways in: the command line, plain Snakemake, and an installed package. For a module, see test_module.py."""

import filecmp
import gzip
import os
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from random import Random

from configs import read_config
from conftest import ROOT, run_python
from test_dfam import server  # noqa: F401

from varhound import __version__
from varhound.core.run import Run
from varhound.demo import events
from varhound.demo.simulate import Person, random_bases, write_study
from varhound.formats.config import defaults

ODD_FOLDER = """my 'odd' "{folder}" $HOME <x>"""
ODD_NAME = "=1+1 <b>{x}</b>;$(touch x)"

snakemake = partial(run_python, "-m", "snakemake", "--cores", 2)


def small_study(folder, name="one"):
    """One sample with one element."""
    random = Random(1)
    genome, element = {"1": random_bases(random, 15_000)}, random_bases(random, 299) + "C"
    person = Person(name, [[events.element(genome, "1", 7_000, element)], []])
    return write_study(folder, genome, [person], {"Pup": element})


def installed(source, folder):
    """The `varhound` command of a copy that pip installs into `folder`, run from outside the checkout."""
    site = folder / "site"
    run_python("-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--target", site, source)
    assert str(site) in run_python(
        "-c", "from varhound.core.locations import *; print(WORKFLOW)", cwd=folder, path=site
    )
    return partial(run_python, site / "bin" / "varhound", cwd=folder, path=site)


def assert_refused(terminal, *phrases):
    assert all(phrase in terminal for phrase in phrases), terminal
    assert not re.search(r'Traceback|File ".*", line', terminal), terminal


def test_version(varhound):
    assert varhound("--version") == f"varhound {__version__}\n"


def test_init_writes_every_key_with_its_default(varhound, tmp_path):
    varhound("init", tmp_path)
    config = tmp_path / "config.yaml"
    config.write_text(re.sub(r"(?m)^# (?=[a-z_]+: )", "", config.read_text()))
    assert set(re.findall(r"(?m)^(\w+):", config.read_text())) == {*defaults(), "reference", "samples"}
    assert {key for key, value in defaults().items() if read_config(config)[key] != value} == {"elements", "outdir"}
    assert_refused(varhound("check", config, status=1), "reference.fa", "child.bam", "mother.bam")
    assert_refused(varhound("init", tmp_path, status=1), "exists already")


def test_a_wrong_key_or_missing_file_stops_at_once(varhound, tmp_path):
    config, outdir = small_study(tmp_path), tmp_path / "out"
    assert_refused(varhound("run", config, "--outdir", outdir, "--config", "metod=ssc", status=1), "metod", "`method`")
    plain = partial(snakemake, "--directory", tmp_path, "--configfile", config, "--config", "outdir=out", status=1)
    assert_refused(plain("metod=ssc"), "metod", "`method`")
    (tmp_path / "one_R2.fastq.gz").unlink()
    assert_refused(plain(), "one_R2.fastq.gz does not exist")
    assert not outdir.exists()


def test_a_fault_deep_in_a_file_is_shown_with_its_remedy(varhound, tmp_path):
    config, fastq = small_study(tmp_path), tmp_path / "one_R2.fastq.gz"
    fastq.write_bytes(gzip.compress(b"".join(gzip.decompress(fastq.read_bytes()).splitlines(keepends=True)[:-4])))
    assert_refused(varhound("run", config, "--outdir", tmp_path / "out", status=1), "Error:", "one_R2.fastq.gz")
    assert not (tmp_path / "out" / "calls.vcf.gz").exists()


def test_plain_snakemake_in_a_fresh_checkout_plans_the_demo(tmp_path):
    for name in ("config", "envs", "scripts", "varhound", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    assert "results/calls.vcf.gz" in snakemake("-n", cwd=tmp_path, path="")
    assert (tmp_path / "results" / "simulated" / "child_R1.fastq.gz").exists()


def test_two_runs_fill_one_cache_at_once(varhound, tmp_path):
    config, cache, odd = small_study(tmp_path), tmp_path / "cache", tmp_path / ODD_FOLDER
    plain = ["prepare", "--directory", odd, "--configfile", config, "--config", f"cache={cache}", "outdir=out"]
    with ThreadPoolExecutor() as pool:
        other = pool.submit(snakemake, *plain)
        varhound("prepare", config, "--outdir", tmp_path / "out", "--config", f"cache={cache}")
        other.result()
    (genome,) = cache.glob("genome-*/genome.fa")
    assert genome.with_suffix(".fa.mmi").exists()
    assert {(folder / "out/work/reference/genome.fa").resolve() for folder in (tmp_path, odd)} == {genome}


def test_prepare_downloads_the_elements_and_makes_every_index(varhound, server, program, tmp_path):  # noqa: F811
    program("bowtie-build")
    keys = ["elements=dfam:human", f"dfam_url={server.url}", "mapper=bowtie"]
    varhound("prepare", small_study(tmp_path), "--outdir", tmp_path / "out", "--config", *keys)
    made = {path.name for path in tmp_path.glob("out/work/cache/*/*")}
    assert {"human.fa", "genome.fa.mmi", "genome.fa.bowtie", "chrN.fa.mmi", "chrN.fa.bowtie"} <= made


def test_a_wheel_takes_the_short_way_with_odd_names_in_an_odd_folder_and_no_home(tmp_path, monkeypatch):
    run_python("-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path)
    varhound = installed(next(tmp_path.glob("*.whl")), tmp_path)
    for name in ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(name, f"{os.devnull}/home")  # not even root can make a folder there
    varhound("init", "new")
    config, outdir = small_study(tmp_path / ODD_FOLDER, ODD_NAME), tmp_path / ODD_FOLDER / ODD_FOLDER
    assert "Ready to run" in varhound("check", config)
    assert "screen_fastq" in varhound("run", config, "--outdir", outdir, "--verbose", "--config", "types=MEI")
    header, record = gzip.decompress((outdir / "calls.vcf.gz").read_bytes()).decode().splitlines()[-2:]
    assert header.endswith(f"\t{ODD_NAME}")
    assert Run.load(outdir).cohort.samples[0].name == ODD_NAME
    assert "PASS" in varhound("show", outdir, record.split("\t")[2])
    assert not list(tmp_path.rglob("x"))


def test_an_install_from_git_digests_the_same_reads_on_one_core(demo, program, tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "results", "__pycache__"))
    git = [program("git"), "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
        subprocess.run([*git, *command], check=True)
    varhound = installed(f"git+{source.as_uri()}", tmp_path)
    digest, out = "digests/child.digest", tmp_path / "out"
    varhound("run", demo / "input" / "config.yaml", digest, "--outdir", out, "--cores", 1)
    tables = sorted(path.name for path in (demo / digest).glob("*.parquet"))
    assert filecmp.cmpfiles(demo / digest, out / digest, tables, shallow=False) == (tables, [], [])
    assert "signatures.parquet" in tables
    varhound("run", demo / "input" / "config.yaml", digest, "--outdir", out, "--forcerun", "one_digest")
    assert (out / digest / "manifest.json").exists()
