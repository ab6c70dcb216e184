"""Write folder-VERSION.tar.xz: a tiny trio, and the output folder that a release makes of it.

    PYTHONPATH=CHECKOUT_OF_THE_RELEASE python tests/released/make_folder.py

The child comes as FASTQ, the father as an indexed BAM, and the mother as a BAM with no index. The place where they
ran is replaced by PLACEHOLDER, which tests/test_released.py fills in. The logs are left out.
"""

import gzip
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path
from random import Random

import varhound
from varhound.demo import events
from varhound.demo.simulate import Person, Sequencing, random_bases, write_study

PLACEHOLDER = b"/@ROOT@"
INPUT_DATE = 1_700_000_000  # whole seconds, which every archive and file system keeps
SHEET = """sample,fastq_1,fastq_2,alignments,father,mother,sex,population
child,child_R1.fastq.gz,child_R2.fastq.gz,,father,mother,female,north
father,,,father.bam,,,male,north
mother,,,mother.bam,,,female,north
"""
GENES = "1\tx\tgene\t2001\t4000\t.\t+\t.\tID=G;Name=G\n1\tx\texon\t2901\t3100\t.\t+\t.\tParent=G\n"


def simulate(folder):
    random = Random(1)
    genome, element = {"1": random_bases(random, 12_000)}, random_bases(random, 299) + "C"
    de_novo, deletion = events.element(genome, "1", 3_000, element), events.deletion("1", 7_000, 7_800)
    haplotypes = {"child": [[deletion], [de_novo]], "father": [[deletion], []], "mother": [[], []]}
    people = [Person(name, own, sequencing=Sequencing(depth=24)) for name, own in haplotypes.items()]
    config = write_study(folder, genome, people, {"Pup": element}, genes="genes.gff3")
    (folder / "genes.gff3").write_text(GENES)
    return config


def run(config, outdir, *options):
    command = [sys.executable, "-m", "varhound", "run", config, *options, "--outdir", outdir, "--cores", "1"]
    subprocess.run(command, cwd=config.parent, check=True)


def align_parents(config, scratch):
    run(config, scratch, "--until", "align")
    for name in ("father", "mother"):
        shutil.copy(next(scratch.glob(f"work/units/{name}*/aligned.bam")), config.with_name(f"{name}.bam"))
        for fastq in config.parent.glob(f"{name}_R*"):
            fastq.unlink()
    shutil.copy(next(scratch.glob("work/units/father*/aligned.bam.bai")), config.with_name("father.bam.bai"))
    config.with_name("samples.tsv").write_text(SHEET)
    shutil.rmtree(scratch)


def unpacked(content):
    if content.startswith(b"\x1f\x8b"):
        return gzip.decompress(content)
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return b"".join(map(archive.read, archive.namelist()))
    return content


def pack(root, out):
    private = [root, Path(varhound.__file__).parent, sys.prefix]
    with tarfile.open(out, "w:xz") as archive:
        for path in sorted(root.rglob("*")):
            member = archive.gettarinfo(path, path.relative_to(root))
            member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
            if member.issym():
                archive.addfile(member)
            elif member.isfile() and path.suffix != ".log":
                content = path.read_bytes()
                if b"\0" not in content:
                    content = content.replace(bytes(root), PLACEHOLDER)
                assert not any(os.fsencode(word) in unpacked(content) for word in private), path
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="varhound-release-") as scratch:
        root = Path(scratch).resolve()
        config = simulate(root / "input")
        align_parents(config, root / "aligned")
        for path in config.parent.iterdir():
            os.utime(path, (INPUT_DATE, INPUT_DATE))
        run(config, root / "out", "all", "divet")
        pack(root, Path(__file__).with_name(f"folder-{varhound.__version__}.tar.xz"))
