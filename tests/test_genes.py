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
    return Genes.read(folder / "genes", {"chr0": 8000, "chr1": 9000})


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
        (GTF.replace("chr1", "1"), "where the reference has chr1"),
        ("chr1\t1\t100\tBIG\n", "line 1: .*4 columns, not 9"),
        ("##gff-version 3\n", "holds no genes"),
    ],
)
def test_refusals(tmp_path, content, words):
    with pytest.raises(UserError, match=words):
        read(tmp_path, content)


# The attributes of a gene, a transcript and a part, and the tag of the chosen transcript, as each source writes them.
GTF_IDS = 'gene_id "g"; transcript_id "{id}"; gene_name "G"; tag "basic";{tag}'
ENSEMBL_IDS = 'gene_id "g"; gene_version "2"; transcript_id "{id}"; gene_name "G";{tag}'
REFSEQ_IDS = 'gene_id "G"; transcript_id "{id}"; db_xref "GeneID:1"; gene "G";{tag}'
SOURCES = {
    "GENCODE GTF": ('gene_id "g"; gene_name "G";', GTF_IDS, GTF_IDS, ' tag "MANE_Select";'),
    "Ensembl GTF": ('gene_id "g"; gene_name "G";', ENSEMBL_IDS, ENSEMBL_IDS, ' tag "Ensembl_canonical";'),
    "RefSeq GTF": ('gene_id "G"; transcript_id ""; gene "G";', REFSEQ_IDS, REFSEQ_IDS, ' tag "RefSeq Select";'),
    "GENCODE GFF3": ("ID=g;gene_name=G", "ID={id};Parent=g{tag}", "ID=e:{id};Parent={id}", ";tag=basic,MANE_Select"),
    "Ensembl GFF3": (
        "ID=gene:g;Name=G",
        "ID=transcript:{id};Parent=gene:g;Name=G-201{tag}",
        "Parent=transcript:{id};Name=e",
        ";tag=basic,Ensembl_canonical",
    ),
    "RefSeq GFF3": ("ID=gene-G;gene=G", "ID=rna-{id};Parent=gene-G{tag}", "Parent=rna-{id};gene=G", ";tag=MANE Select"),
}
TRANSCRIPTS = {
    "t1": [("exon", 901, 1000), ("CDS", 901, 950), ("exon", 101, 200), ("CDS", 154, 200), ("stop_codon", 151, 153)],
    "t10": [("exon", 301, 600), ("CDS", 311, 550)],
    "t100": [("exon", 101, 1000)],
}


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(
    ("tagged", "expected"), [("t1", (((100, 200), (900, 1000)), 150, 950)), (None, (((300, 600),), 310, 550))]
)
def test_the_tagged_transcript_is_chosen_else_the_longest_coding_one(tmp_path, source, tagged, expected):
    of_gene, of_transcript, of_part, tag = SOURCES[source]
    rows = [("gene", 101, 1000, of_gene)]
    for name, parts in TRANSCRIPTS.items():
        values = {"id": name, "tag": tag * (name == tagged)}
        rows += [("transcript", 101, 1000, of_transcript.format(**values))]
        rows += [(*part, of_part.format(**values)) for part in parts]
    transcripts = read(tmp_path, lines(*rows).replace("\t+\t", "\t-\t")).transcripts
    chosen, other = transcripts.of_gene("G")
    assert (chosen.exons, chosen.coding_start, chosen.coding_end) == expected
    assert (chosen.contig, chosen.strand) == (1, -1)
    assert [(one.is_canonical, one.is_lesser) for one in (chosen, other)] == [(True, False), (False, True)]
    assert set(transcripts.overlapping(1, 400, 401)) == {chosen, other}


def test_mane_beats_canonical_and_a_tag_is_no_word_of_a_note(tmp_path):
    content = lines(
        ("exon", 101, 200, 'gene_id "G"; transcript_id "a"; tag "MANE_Select";'),
        ("exon", 101, 300, 'gene_id "G"; transcript_id "b"; tag "Ensembl_canonical";'),
        ("exon", 101, 400, 'gene_id "G"; transcript_id "c"; note "longer than the MANE Select one";'),
    )
    transcripts = read(tmp_path, content).transcripts.of_gene("G")
    assert [(one.id, one.is_lesser) for one in transcripts] == [("a", False), ("b", False), ("c", True)]


def test_each_place_of_a_name_has_a_transcript_and_exons_are_coding_only_without_any_cds(tmp_path):
    transcripts = read(tmp_path, GTF).transcripts
    assert [(one.start, one.is_coding) for one in transcripts.of_gene("in;ner")] == [(400, True), (5000, False)]
    assert read(tmp_path, GTF.replace("CDS", "exon")).transcripts.of_gene("BIG")[0].is_coding


def test_genes_without_parts_are_one_exon_each(tmp_path):
    content = lines(("gene", 101, 1000, "ID=g;Name=G")).replace("\t+\t", "\t-\t")
    (chosen,) = read(tmp_path, content).transcripts.of_gene("G")
    assert (chosen.exons, chosen.strand) == (((100, 1000),), -1)


def test_a_pseudogenes_transcript_is_no_gene(public_data):
    genes = Genes.read(public_data / "formats/excerpts/ensembl_pseudogene.gff3", {"7": 159_345_973})
    assert genes.hits([0], [37_100], [37_200]) == [(["ABC7-481722F1.1"], ["ABC7-481722F1.1"])]
    assert [one.gene for one in genes.transcripts.overlapping(0, 37_100, 37_200)] == ["ABC7-481722F1.1"]


@pytest.mark.parametrize(
    ("rows", "name"),
    [
        ([("CDS", "ID=AB_05;Name=hypothetical protein;locus_tag=AB_05;product=hypothetical protein")], "AB_05"),
        ([("CDS", "ID=AB_05;Name=Porin%2C large;locus_tag=AB_05;product=Porin%2C large;gene=ompF")], "ompF"),
        ([("gene", "ID=AB_05_gene;locus_tag=AB_05"), ("CDS", "ID=AB_05;Name=Porin;Parent=AB_05_gene")], "AB_05"),
        ([("CDS", "ID=AB_05;Name=ompF;locus_tag=AB_05;product=Porin")], "ompF"),
        ([("ncRNA_gene", "ID=gene:ENSG1;gene_id=ENSG1"), ("exon", "Parent=gene:ENSG1")], "ENSG1"),
        ([("operon", "ID=o;Name=lac"), ("gene", "ID=g;Name=lacZ;Parent=o"), ("CDS", "Parent=g")], "lacZ"),
    ],
)
def test_a_gene_goes_by_its_own_name(tmp_path, rows, name):
    genes = read(tmp_path, lines(*((kind, 101, 400, attributes) for kind, attributes in rows)))
    assert genes.hits([1], [200], [300]) == [([name], [name])]


@pytest.mark.parametrize(
    "length",
    [
        "##sequence-region NC_000002.12 1 242193529\n",
        "NC_000002.12\tRefSeq\tregion\t1\t242193529\t.\t+\t.\tID=NC_000002.12:1..242193529;Name=2;gbkey=Src\n",
    ],
)
def test_refseqs_contigs_are_known_by_their_lengths(tmp_path, public_data, length):
    (tmp_path / "genes").write_text(length + (public_data / "formats/excerpts/refseq.gff3").read_text())
    genes = Genes.read(tmp_path / "genes", {"chr1": 248_956_422, "chr2": 242_193_529})
    assert genes.hits([0, 1], [73_408_700] * 2, [73_408_701] * 2) == [([], []), (["ALMS1"], ["ALMS1"])]
    assert [one.contig for one in genes.transcripts.of_gene("ALMS1")] == [1]
