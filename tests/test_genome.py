import bz2
import gzip
import hashlib
import lzma
import os
import random
import subprocess
from functools import partial

import mappy
import pysam
import pytest

from varhound.core.errors import UserError
from varhound.core.parallel import ordered_map
from varhound.formats import compression
from varhound.reference import genome, indexes
from varhound.reference.genome import Genome, prepare_genome

CONTIGS = {"chr1": "ACGTRYNNACGTTGCAK" * 9, "HLA-A*01:01": "GATTACA", "gi|7|x": "T", "chrN": "CCGG" * 30}
TEXT = "".join(
    f">{name} a>b\n{bases[:50]}\n{bases[50:57]}\n\n{bases[57:]}\n" for name, bases in CONTIGS.items()
).encode()
LOWER = b"\n".join(line if line.startswith(b">") else line.lower() + b" " for line in TEXT.split(b"\n"))


def prepared(folder, content):
    (folder / "source").write_bytes(content)
    prepare_genome(folder / "source", folder / "out" / "genome.fa")
    return Genome(folder / "out" / "genome.fa")


def random_bases(seed, length=3000):
    return "".join(random.Random(seed).choices("ACGT", k=length))


@pytest.mark.parametrize("block", [5, 64, 1 << 20])
@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        LOWER,
        TEXT.rstrip(),
        TEXT + b">empty\n",
        b"\xef\xbb\xbf\r\n" + TEXT.replace(b"\n", b"\r\n"),
        TEXT.replace(b"\n", b"\r"),
        *(pack(TEXT) for pack in (partial(gzip.compress, mtime=0), bz2.compress, lzma.compress)),
    ],
    ids=["plain", "lower", "no-end", "empty-contig", "windows", "mac", "gzip", "bzip2", "xz"],
)
def test_every_form_gives_the_same_copy(tmp_path, monkeypatch, content, block):
    monkeypatch.setattr(genome, "blocks", partial(compression.blocks, size=block))
    with pysam.FastaFile(str(prepared(tmp_path, content).path)) as fasta:
        assert {name: fasta.fetch(name) for name in fasta.references} == CONTIGS


def test_fetch_pads_and_hides_ambiguity_codes_that_checksums_keep(tmp_path):
    reference = prepared(tmp_path, LOWER)
    assert reference.fetch(0, -2, 9) == "NNACGTNNNNA"
    assert [reference.fetch(1, *span) for span in [(5, 9), (20, 22), (-5, -3), (3, 3)]] == ["CANN", "NN", "NN", ""]
    expected = hashlib.md5(CONTIGS["chr1"].encode()).hexdigest()
    assert reference.checksum(0) == expected


def test_any_indexed_fasta_can_be_fetched(tmp_path):
    bases = random_bases(1, 100)
    (tmp_path / "a.fa").write_text(">a\n" + "".join(bases[at : at + 7].lower() + "\n" for at in range(0, 100, 7)))
    pysam.faidx(str(tmp_path / "a.fa"))
    reference = Genome(tmp_path / "a.fa")
    assert all(reference.fetch(0, start, end) == bases[start:end] for end in range(101) for start in range(end))


def test_bcftools_accepts_fetched_bases_against_the_users_fasta(tmp_path, program):
    reference = prepared(tmp_path, b">a\nacRYkmNGTswbdhvA\n")
    header = "##fileformat=VCFv4.2\n##contig=<ID=a>\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
    rows = (f"a\t{at + 1}\t.\t{reference.fetch(0, at, at + 1)}\t<INS>\t.\t.\t.\n" for at in range(16))
    command = [program("bcftools"), "norm", "-c", "e", "-f", tmp_path / "source", "-"]
    subprocess.run(command, input=header + "".join(rows), text=True, check=True, capture_output=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no sequence"),
        (b">a\n", "no sequence"),
        (b"@read\nACGT\n+\nIIII\n", "not FASTA"),
        (b">a\nMEEPQ\n", "contig a holds 'E'"),
        (b">a\nAC\n>a\nGT\n", "two contigs named a"),
        (b">\nAC\n", "no readable name"),
        (gzip.compress(TEXT, mtime=0)[:-12], "cut short"),
    ],
)
def test_a_bad_reference_is_refused_and_leaves_nothing(tmp_path, content, message):
    with pytest.raises(UserError, match=message):
        prepared(tmp_path, content)
    assert not list((tmp_path / "out").glob("genome*"))


def test_bgzip_cut_between_blocks_is_refused(tmp_path):
    with pysam.BGZFile(str(tmp_path / "a.gz"), "wb") as file:
        file.write(TEXT)
    whole = (tmp_path / "a.gz").read_bytes()
    assert prepared(tmp_path, whole).names == list(CONTIGS)
    with pytest.raises(UserError, match="cut short"):
        prepared(tmp_path, whole[: -len(compression.BGZF_END)])


def test_runs_that_share_a_cache_build_once(tmp_path):
    (tmp_path / "source").write_text(f">a\n{random_bases(1)}\n")
    out = tmp_path / "cache" / "genome.fa"

    def run(_):
        prepare_genome(tmp_path / "source", out)
        return [(path.stat().st_ino, path.stat().st_mtime_ns) for path in (out, indexes.mappy_index(out))]

    first, *others = ordered_map(run, range(4), 4)
    assert others == [first] * 3


def test_an_index_follows_the_content_of_its_fasta_not_its_date(tmp_path):
    path = prepared(tmp_path, f">a\n{random_bases(1)}\n".encode()).path
    built = indexes.mappy_index(path).stat().st_mtime_ns
    os.utime(path, (1, 1))
    assert indexes.mappy_index(path).stat().st_mtime_ns == built
    prepared(tmp_path, f">a\n{random_bases(2)}\n".encode())
    aligner = mappy.Aligner(str(indexes.mappy_index(path)), preset="sr")
    assert (aligner.seq("a"), aligner.k, aligner.w) == (random_bases(2), 19, 12)


def test_alt_contigs_and_decoys_take_no_reads(tmp_path):
    names = ["chr6", "chr6_GL000250v2_alt", "HLA-A*01:01", "hs37d5", "chrUn_KN707606v1_decoy", "chr1_KI270706v1_random"]
    reference = prepared(tmp_path, "".join(f">{name}\n{random_bases(1)}\n" for name in names).encode())
    assert reference.primary.tolist() == [True, False, False, False, False, True]
    assert mappy.Aligner(str(indexes.mappy_index(reference.path))).seq_names == [names[0], names[-1]]
