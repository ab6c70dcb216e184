"""Files of intervals against the reference's build, in the checks and in the run."""

import pytest
from configs import check_file

from varhound.core.errors import UserError
from varhound.formats import checks
from varhound.formats.genes import Genes
from varhound.formats.regions import check_intervals

LENGTHS = {"chr1": 3000, "chr2": 2000, "chrM": 100}
GRCH38 = {"chr1": 248_956_422, "chrX": 156_040_895}


def gene(contig, start=101, end=200):
    return f"{contig}\t.\tgene\t{start}\t{end}\t.\t+\t.\tID={contig}_{start};Name=G\n"


def region(contig, length, start=1):
    return f"##sequence-region   {contig} {start} {length}\n"


def masked(end, left):
    return f"25 3.7 0.0 1.7 chr2 5 {end} ({left}) + AluY SINE/Alu 1 92 (9) 1\n"


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Every file counts as a large one."""
    monkeypatch.setattr(checks, "SMALL", 0)
    monkeypatch.setattr(checks, "HEAD", 1)
    (tmp_path / "ref.fa").write_text("".join(f">{name}\n{'ACGT' * (size // 4)}\n" for name, size in LENGTHS.items()))
    for mate in "12":
        (tmp_path / f"{mate}.fq").write_text(f"@r\n{'ACGT' * 25}\n+\n{'I' * 100}\n")
    (tmp_path / "samples.csv").write_text("sample,r1,r2\na,1.fq,2.fq\n")

    def run(key, content):
        (tmp_path / key).write_text(content)
        (tmp_path / "config.yaml").write_text(f"reference: ref.fa\nsamples: samples.csv\n{key}: {key}\n")
        return check_file(tmp_path / "config.yaml", {})

    return run


@pytest.mark.parametrize("key", ["regions", "targets", "exclude", "par", "repeats"])
def test_an_interval_beyond_its_contig_is_of_another_build(check, key):
    with pytest.raises(UserError, match=r"another build: it has a line at chr2:2,501, .* chr2 has 2,000 bases"):
        check(key, "chr1\t1\t5\nchr1\t7\t9\nchr2\t2500\t2600\n")


def test_an_interval_may_reach_over_the_end_and_the_mitochondrion_may_differ(check):
    assert check("targets", "chr2\t1900\t2050\nchrM\t101\t102\n") == []
    assert check("genes", region("chrM", 102) + gene("chrM", 1, 50) + gene("chr2", 1900, 2100)) == []


def test_repeatmasker_states_a_length_where_its_rows_agree(check):
    with pytest.raises(UserError, match="its chr2 has 1,500 bases, and the reference's 2,000"):
        check("repeats", masked(100, 1400) + masked(200, 1300))
    assert check("repeats", masked(100, 1900) + masked(200, 1800)) == []
    assert check("repeats", masked(100, 0) + masked(200, 0)) == []


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (region("chr1", 2900) + gene("chr1"), "its chr1 has 2,900 bases, and the reference's 3,000"),
        (gene("chr1") + gene("chr1", 301, 400) + gene("chr2", 2501, 2600), "line at chr2:2,501"),
        (gene("NC_1") + gene("NC_2"), "shares no contig with the reference: it has NC_1, NC_2, the reference chr1"),
        (
            region("NC_1", 2900) + gene("NC_1") + region("NC_M", 100) + gene("NC_M", 1, 50),
            "it has NC_1 of 2,900 bases, .* the reference chr1 of 3,000 bases",
        ),
    ],
)
def test_the_check_and_the_run_refuse_the_same_genes(check, tmp_path, content, words):
    with pytest.raises(UserError, match=words):
        check("genes", content)
    with pytest.raises(UserError, match=words):
        Genes.read(tmp_path / "genes", LENGTHS)


@pytest.mark.parametrize(
    "content",
    [
        region("NC_1", 3000) + gene("NC_1") + region("NC_2", 2000) + gene("NC_2"),
        region("1", 3000) + region("2", 1900, start=50) + gene("1") + gene("2"),
    ],
)
def test_the_check_and_the_run_match_the_same_contigs(check, tmp_path, content):
    (warning,) = check("genes", content + region("NW_9", 700) + gene("NW_9"))
    assert "lines on NW_9 are left out" in warning
    assert [one.contig for one in Genes.read(tmp_path / "genes", LENGTHS).transcripts.of_gene("G")] == [0, 1]


def test_a_length_that_two_contigs_have_matches_neither(tmp_path):
    (tmp_path / "genes").write_text(region("NC_1", 3000) + gene("NC_1") + region("NW_1", 500) + gene("NW_1"))
    genes = Genes.read(tmp_path / "genes", {"a": 500, "b": 500, "c": 3000})
    assert [one.contig for one in genes.transcripts.of_gene("G")] == [2]


def test_a_header_that_names_another_build(tmp_path):
    file, both = tmp_path / "file", "its header names GRCh37, and the reference is GRCh38"
    file.write_text("#!genome-build GRCh37.p13\n" + gene("chr1"))
    with pytest.raises(UserError, match=both):
        Genes.read(file, GRCH38)
    file.write_text('track name="Covered" db=hg19\nchr1\t1\t5\n')
    with pytest.raises(UserError, match=both):
        check_intervals(file, GRCH38, False)
    file.write_text('# lifted from hg19\ntrack name="was hg19" db=hg38\nchr1\t1\t5\n')
    assert check_intervals(file, GRCH38, False) == (1, [])
