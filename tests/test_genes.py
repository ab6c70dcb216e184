import pytest

from varhound.core.errors import UserError
from varhound.formats.genes import Genes


def lines(*rows):
    return "".join(f"chr1\tsource\t{kind}\t{start}\t{end}\t.\t+\t.\t{rest}\n" for kind, start, end, rest in rows)


GFF3 = lines(
    ("chromosome", 1, 9000, "ID=chr1"),
    ("gene", 101, 1000, "ID=g1;Name=BIG"),
    ("mRNA", 101, 1000, "ID=t1;Parent=g1;Name=BIG-201"),
    ("exon", 101, 200, "Parent=t1;Name=e1"),
    ("exon", 901, 1000, "Parent=t1"),
    ("ncRNA_gene", 401, 500, "ID=g2;Name=in%3Bner"),
    ("CDS", 401, 500, "Parent=g2"),
)
GTF = lines(
    ("exon", 101, 200, 'gene_id "g1"; transcript_id "t1"; gene_name "BIG";'),
    ("exon", 901, 1000, 'gene_id "g1"; transcript_id "t1"; gene_name "BIG";'),
    ("CDS", 401, 500, 'gene_id "in;ner"; transcript_id "t2";'),
    ("exon", 5001, 5100, 'gene_id "in;ner"; transcript_id "t2_dup";'),
)
FORMS = {
    "gff3": "##gff-version 3\n" + GFF3 + "##FASTA\n>chr1\nACGT\n",
    "children first": "".join(reversed(GFF3.splitlines(keepends=True))),
    "gtf of exons": GTF,
    "gtf with genes": lines(("gene", 101, 1000, 'gene_id "g1"; transcript_id ""; gene_name "BIG";')) + GTF,
}


def read(folder, content):
    (folder / "genes").write_text(content)
    return Genes.read(folder / "genes", ["chr0", "chr1"])


@pytest.mark.parametrize("form", FORMS)
def test_genes_and_exons_that_a_range_hits(tmp_path, form):
    genes = read(tmp_path, FORMS[form])
    expected = {
        (1, 0, 100): ([], []),
        (1, 1000, 2000): ([], []),
        (0, 0, 2000): ([], []),
        (1, 0, 101): (["BIG"], ["BIG"]),
        (1, 199, 199): (["BIG"], ["BIG"]),
        (1, 200, 400): (["BIG"], []),
        (1, 600, 600): (["BIG"], []),
        (1, 300, 450): (["BIG", "in;ner"], ["in;ner"]),
    }
    assert genes.hits(*zip(*expected, strict=True)) == list(expected.values())


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (GFF3.replace("chr1", "1"), "where the reference has chr1"),
        ("chr1\t1\t100\tBIG\n", "line 1: .*4 columns, not 9"),
        ("##gff-version 3\n", "holds no genes"),
    ],
)
def test_refusals(tmp_path, content, words):
    with pytest.raises(UserError, match=words):
        read(tmp_path, content)
