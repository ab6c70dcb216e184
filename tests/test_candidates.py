"""Inheritance models, second hits and ranking, on tables that are built here."""

from dataclasses import replace

import numpy as np
import pysam
import pytest
from finished_run import TRIO, call, finished_run, genotypes

from varhound.annotation.diagnosis import Search, find_candidates
from varhound.annotation.small_effects import small_effect
from varhound.core.cohort import Cohort, Sample
from varhound.core.errors import UserError
from varhound.formats.candidate_checks import check_gene_panel, check_small_variants
from varhound.formats.gene_panel import read_gene_panel
from varhound.formats.ploidy import Ploidy
from varhound.formats.predictions import Predictions
from varhound.formats.transcripts import Transcript
from varhound.output.callset import CallSet
from varhound.output.candidates import TITLES, read_candidates, write_candidates

CHILD, FATHER, MOTHER = TRIO
LONE = (Sample("child", "child", sex="male", affected=True),)
DUO = (replace(CHILD, father=None), MOTHER)
FATHER_AND_SON = (CHILD, replace(FATHER, affected=True), MOTHER)
SIBLING = Sample("sibling", "sibling", "father", "mother", "male", affected=False)
GENES = {"ONE": ("chr1", 1000), "TWO": ("chr1", 11_000), "EX": ("chrX", 1000)}  # exons of 300 bases, 2 kb apart
DELETION, ALU, INTRONIC = call("DEL", 2900, 600), call("MEI", 5100, 300), call("MEI", 4000, 300)
IN_TWO, ON_X = call("DEL", 12_900, 600), call("DEL", 2900, 600, contig=2)
PAIR, REDUCED = "compound_heterozygous", "reduced_penetrance"
VEP = '##INFO=<ID=CSQ,Number=.,Type=String,Description="From VEP. Format: Allele|Consequence|SYMBOL|gnomADg_AF">'
SNPEFF = "##INFO=<ID=ANN,Number=.,Description=\"Functional annotations: 'Allele | Annotation | Impact | Gene_Name' \">"
BCFTOOLS = '##INFO=<ID=BCSQ,Number=.,Description="Format: Consequence|gene|transcript|biotype|strand|aa|dna_change">'


@pytest.fixture
def callset(tmp_path):
    def build(calls, copies, samples=TRIO, **columns):
        lines = [
            f'{contig}\t.\t{kind}\t{start + 1}\t{start + 300}\t.\t+\t0\tgene_id "{gene}"; transcript_id "{gene}.1";\n'
            for gene, (contig, first) in GENES.items()
            for start in range(first, first + 6000, 2000)
            for kind in ("exon", "CDS")
        ]
        (tmp_path / "genes.gtf").write_text("".join(lines))
        table = genotypes(copies, **columns)
        return CallSet.of(finished_run(tmp_path, calls, table, samples, genes=str(tmp_path / "genes.gtf")))

    return build


def search(calls, **keys):
    ploidy = Ploidy(calls.genome.names, calls.genome.lengths)
    return list(find_candidates(calls, ploidy, Search(**{"max_frequency": 0.01} | keys)))


def models(calls, **keys):
    return [(row.model, row.inherited_from) for row in search(calls, **keys) if row.sample == "child"]


def test_at_least_one_copy_is_not_called_heterozygous(callset):
    (row,) = search(callset([ALU], [[1]], LONE, partial=True))
    assert row.reason.startswith("Heterozygous or homozygous element insertion that disrupts ONE")


@pytest.mark.parametrize(
    ("sex", "x", "y", "in_parents", "origin"),
    [("male", 2, 1, [1, 0], "father"), ("female", 1, 0, [1, 0], "father"), (None, 1, 1, [1, 1], "mother")],
    ids=["XXY", "X0", "no sex"],
)
def test_the_measured_chromosomes_tell_whose_x_it_is(callset, sex, x, y, in_parents, origin):
    family = replace(CHILD, sex=sex), replace(FATHER, affected=True), MOTHER
    calls = callset([ON_X], [[1, *in_parents]], family, ploidy=[x, 1, 2])
    ploidy = Ploidy([*calls.genome.names, "chrY"], [*calls.genome.lengths, 1000])
    ploidy.measured = {"child": {ploidy.x: x, ploidy.y: y}}
    (row,) = (row for row in find_candidates(calls, ploidy, Search(0.01)) if row.sample == "child")
    assert (row.model, row.inherited_from) == ("x_linked", origin)
    assert row.reason.startswith("Hemizygous" if x == 1 else "Heterozygous")


def test_siblings_keep_a_variant_that_a_parent_may_have_in_only_some_cells(callset, tmp_path):
    (panel := tmp_path / "panel").write_text("ONE")
    family = (*TRIO, replace(SIBLING, affected=True))
    rows = search(callset([INTRONIC], [[1, 0, 1, 1]], family, mosaic_chance=[0, 0, 0.03, 0]), gene_panel=panel)
    assert [(row.sample, row.model) for row in rows] == [("child", "dominant"), ("sibling", "dominant")]
    assert all("from the mother, who may be mosaic" in row.reason for row in rows)


@pytest.mark.parametrize(("chance", "model"), [(0.03, "unknown"), (0.7, "de_novo")])
def test_a_shallow_parent_leaves_a_chance_that_it_is_de_novo(callset, chance, model):
    (row,) = search(callset([ALU], [[1, -1, 0]], de_novo_chance=[chance, np.nan, np.nan]))
    assert row.model == model
    assert f"(the chance that it is de novo is {chance})" in row.reason


def small_vcf(folder, records, header="", samples="child father mother"):
    """Each record is its contig, position, REF, ALT, INFO and genotypes, parted by spaces."""
    titles = f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {samples}"
    rows = [
        [*words[:2], ".", *words[2:4], ".", "PASS", words[4], "GT", *words[5:]] for words in map(str.split, records)
    ]
    lines = ["##fileformat=VCFv4.2", *filter(None, [header]), *map("\t".join, [titles.split(), *rows]), ""]
    (folder / "small.vcf").write_text("\n".join(lines))
    return folder / "small.vcf"


@pytest.mark.parametrize(
    ("samples", "copies", "expected"),
    [
        (TRIO, [1, 0, 0], [("de_novo", "neither")]),
        (TRIO, [2, 1, 1], [("homozygous", "both")]),
        (TRIO, [2, 0, 1], [("homozygous", "mother")]),
        (TRIO, [2, 2, 1], [(REDUCED, "both")]),
        (TRIO, [1, 1, 0], [(REDUCED, "father")]),
        (TRIO, [1, -1, 0], [("unknown", "unknown")]),
        (TRIO, [-1, 1, 1], []),
        (DUO, [1, 0], [("unknown", "unknown")]),
        (DUO, [1, 1], [(REDUCED, "mother")]),
        (LONE, [1], [("unknown", "unknown")]),
        (LONE, [2], [("homozygous", "unknown")]),
        (FATHER_AND_SON, [1, 1, 0], [("dominant", "father")]),
        (FATHER_AND_SON, [1, 0, 1], [(REDUCED, "mother")]),
        ((CHILD, *(replace(parent, affected=True) for parent in TRIO[1:])), [1, 1, 0], [("dominant", "father")]),
        ((*FATHER_AND_SON, SIBLING), [1, 1, 0, 1], [(REDUCED, "father")]),
        ((*FATHER_AND_SON, replace(SIBLING, affected=None)), [1, 1, 0, 1], [("dominant", "father")]),
        ((*FATHER_AND_SON, replace(SIBLING, affected=True)), [1, 1, 0, 0], [("dominant", "father")]),
        ((*TRIO, SIBLING), [2, 1, 1, 2], [(REDUCED, "both")]),
    ],
)
def test_the_model_of_one_call(callset, samples, copies, expected):
    assert models(callset([DELETION], [copies], samples)) == expected


@pytest.mark.parametrize(
    ("copies", "expected"),
    [
        ([1, 0, 1, 0], [("x_linked", "mother")]),
        ([1, -1, 0, 0], [("de_novo", "neither")]),
        ([1, 0, 1, 1], [(REDUCED, "mother")]),
    ],
)
def test_a_son_has_his_mothers_x(callset, copies, expected):
    assert models(callset([ON_X], [copies], (*TRIO, SIBLING), ploidy=[1, 1, 2, 1])) == expected


@pytest.mark.parametrize(
    ("samples", "copies", "expected"),
    [
        (TRIO, [[1, 1, 0], [1, 0, 1]], [(PAIR, "father"), (PAIR, "mother")]),
        (TRIO, [[1, 1, 0], [1, 1, 0]], [(REDUCED, "father")] * 2),
        (TRIO, [[1, 1, 0], [1, 0, 0]], [(PAIR, "father"), (PAIR, "neither")]),
        (FATHER_AND_SON, [[1, 1, 0], [1, 1, 0]], [("dominant", "father")] * 2),
        ((*TRIO, SIBLING), [[1, 1, 0, 1], [1, 0, 1, 1]], [(REDUCED, "father"), (REDUCED, "mother")]),
        (DUO, [[1, 0], [1, 1]], [(PAIR, "unknown"), (PAIR, "mother")]),
        (DUO, [[1, 0], [1, 0]], [("unknown", "unknown")] * 2),
        (LONE, [[1], [1]], [(PAIR, "unknown")] * 2),
    ],
)
def test_two_calls_in_one_gene(callset, samples, copies, expected):
    new = np.where([row == [1, 0, 0] for row in copies], 40, -1)[:, None] * (np.arange(len(samples)) == 0)
    assert models(callset([DELETION, ALU], copies, samples, dq=np.where(new > 0, new, -1))) == expected


def test_partners_name_each_other_and_share_a_rank(callset):
    rows = search(callset([DELETION, ALU], [[1, 1, 0], [1, 0, 1]]))
    assert [(row.rank, row.id, row.partner) for row in rows] == [(1, DELETION.id, ALU.id), (1, ALU.id, DELETION.id)]
    assert rows[0].reason == (
        "Heterozygous deletion that disrupts ONE, from the father, "
        f"in trans with {ALU.id} (loss of function, from the mother)."
    )


def test_the_records_of_an_event_are_one_hit(callset):
    rows = search(callset([replace(each, event="E") for each in (DELETION, ALU)], [[1], [1]], LONE))
    assert [(row.rank, row.model) for row in rows] == [(1, "unknown")] * 2


def test_calls_that_share_a_breakpoint_are_not_paired(callset):
    assert models(callset([DELETION, call("INS", 3495, 80)], [[1], [1]], LONE))[0] == ("unknown", "unknown")
    assert models(callset([DELETION, call("DEL", 3100, 600)], [[1], [1]], LONE))[0] == (PAIR, "unknown")


def test_an_intronic_call_needs_a_proven_partner(callset):
    assert [row.id for row in search(callset([DELETION, INTRONIC], [[1], [1]], LONE))] == [DELETION.id]
    assert [row.model for row in search(callset([DELETION, INTRONIC], [[1, 1, 0], [1, 0, 1]]))] == [PAIR] * 2


def test_a_doubtful_parent_proves_nothing_and_a_mosaic_one_rules_nothing_out(callset):
    assert models(callset([DELETION], [[1, 0, 0]], gq=[60, 3, 60])) == [("unknown", "unknown")]
    (row,) = search(callset([replace(DELETION, mosaic_in="father")], [[1, 0, 0]]))
    assert (row.model, row.inherited_from) == ("de_novo", "father")
    assert "in some cells" in row.reason


def test_unrelated_carriers_lower_a_rank(callset):
    others = tuple(Sample(name, name) for name in "abc")
    rows = search(callset([DELETION, IN_TWO], [[1, 1, 0, 0], [1, 0, 0, 0]], LONE + others))
    assert [(row.rank, row.gene) for row in rows] == [(1, "TWO"), (2, "ONE")]


def test_harm_and_the_model_set_the_order(callset):
    assert [row.gene for row in search(callset([INTRONIC, IN_TWO], [[2], [1]], LONE))] == ["TWO", "ONE"]
    assert [row.gene for row in search(callset([DELETION, IN_TWO], [[1], [2]], LONE))] == ["TWO", "ONE"]


def test_filters_frequency_and_the_panel_limit_candidates(callset, tmp_path, monkeypatch):
    calls = callset([DELETION, replace(ALU, filters="LowQual"), IN_TWO], [[1]] * 3, LONE)
    monkeypatch.setattr(type(calls.frequencies), "of_call", lambda _, row: {"a": 0.001, "b": 0.02} if row == 0 else {})
    assert [row.gene for row in search(calls)] == ["TWO"]
    assert [(row.gene, row.frequency) for row in search(calls, max_frequency=0.02)] == [("TWO", None), ("ONE", 0.02)]
    (tmp_path / "panel").write_text("# a panel\nGene,mode\none,AR\n")
    assert [row.gene for row in search(calls, max_frequency=1, gene_panel=tmp_path / "panel")] == ["ONE"]


def test_the_table_reads_back_and_always_has_its_header(callset, tmp_path):
    rows = search(callset([DELETION], [[1]], (replace(LONE[0], name='=a "b"'),)))
    write_candidates(rows, tmp_path / "table")
    assert read_candidates(tmp_path / "table") == rows != []
    write_candidates(search(callset([DELETION], [[1, 1]], TRIO[1:])), tmp_path / "table")
    assert (tmp_path / "table").read_text().split() == TITLES


@pytest.mark.parametrize(
    ("header", "record", "partner"),
    [
        ("", "1 5100 AC A . 0/1 0/0 0/1", "chr1:5100:AC>A"),
        ("", "chr1 5100 AC A . 0/1 0/1 0/0", None),
        ("", "chr1 4000 AC A . 0/1 0/0 0/1", None),
        ("", "chr1 3100 AC A . 1/1 0/0 0|1", "chr1:3100:AC>A"),
        ("", "chr1 5100 AC A . 0/1 0/0 1/1", None),
        ("", "chr1 5100 AC GC,A . 0/2 0/1 0/2", "chr1:5100:AC>A"),
        (VEP, "chr1 4000 A T CSQ=T|stop_gained|ONE|0.0001 0/1 0/0 0/1", "chr1:4000:A>T"),
        (VEP, "chr1 4000 A T CSQ=T|stop_gained|ONE|0.2 0/1 0/0 0/1", None),
        (VEP, "chr1 5100 A T CSQ=T|synonymous_variant|ONE| 0/1 0/0 0/1", None),
        (SNPEFF, "chr1 4000 A T ANN=T|missense_variant|MODERATE|ONE 0/1 0/0 0/1", "chr1:4000:A>T"),
        (
            BCFTOOLS,
            "chr1 4000 A T BCSQ=*stop_gained|ONE|T1|protein_coding|+|5K>5*|4000A>T 0/1 0/0 0/1",
            "chr1:4000:A>T",
        ),
    ],
)
def test_a_small_variant_as_the_second_hit(callset, tmp_path, header, record, partner):
    calls, plain = callset([DELETION], [[1, 1, 0]]), small_vcf(tmp_path, [record], header)
    indexed = tmp_path / pysam.tabix_index(str(plain), preset="vcf", keep_original=True)
    for vcf in (plain, indexed):
        found = [(row.model, row.partner) for row in search(calls, small_variants=vcf)]
        assert found == [(PAIR, partner) if partner else (REDUCED, "")]


def test_each_alt_has_its_own_prediction():
    info = {"CSQ": "-|frameshift_variant|ONE|,CC|intron_variant|ONE|0.3"}
    first, second = (Predictions([VEP]).of(info, "AC", ["A", "ACC"], allele) for allele in (0, 1))
    assert (first.effects, first.frequency) == ({"ONE": "loss_of_function"}, None)
    assert (second.effects, second.frequency) == ({"ONE": ""}, 0.3)


class Bases:
    def __init__(self, bases):
        self.fetch = lambda _, start, end: bases[start:end]


@pytest.mark.parametrize(
    ("start", "alt", "effect"),
    [
        (4, "A", "loss_of_function"),
        (4, "C", "missense"),
        (36, "A", "loss_of_function"),
        (39, "G", "synonymous"),
        (5, "C", "loss_of_function"),
        (10, "A", "splice_region"),
        (20, "A", ""),
        (0, "C", "loss_of_function"),
    ],
)
def test_an_unannotated_substitution_is_translated_on_either_strand(start, alt, effect):
    bases = "ATGTG" + "GT" + "C" * 27 + "AG" + "GAAATAA"  # M, W across the intron, K and a stop
    forward = Transcript("G", 0, 0, 43, 1, ((0, 5), (36, 43)), 0, 43)
    assert small_effect(forward, Bases(bases), start, bases[start], alt) == effect
    other = bases[::-1].translate(str.maketrans("ACGT", "TGCA"))
    reverse = replace(forward, strand=-1, exons=((0, 7), (38, 43)))
    assert small_effect(reverse, Bases(other), 42 - start, other[42 - start], "TGCA"["ACGT".index(alt)]) == effect


@pytest.mark.parametrize(
    ("record", "header", "samples", "cause"),
    [
        ("chr1 5 A T . 0/1", "", "stranger", "none of the sheet's samples"),
        ("NC_1 5 A T . 0/1", "", "child", "shares no contig"),
        ("1 5 A T . 0/1", "##contig=<ID=1,length=7>", "child", "another assembly"),
        ("chr1 5 A T . 0/1", "", "child father", "columns are not those"),
        ("chr1 five A T . 0/1", "", "child", "no record"),
    ],
)
def test_the_check_refuses_small_variants_of_others(callset, tmp_path, record, header, samples, cause):
    config = {"genes": "genes.gtf", "small_variants": small_vcf(tmp_path, [record], header, samples)}
    with pytest.raises(UserError, match=cause):
        check_small_variants(config, callset([ALU], [[1] * 3]).genome, Cohort(TRIO, ()))


def test_the_check_names_missing_samples_and_genes(callset, tmp_path):
    genome, panel = callset([ALU], [[1] * 3]).genome, tmp_path / "panel"
    vcf = small_vcf(tmp_path, ["1 5 A T . 0/1 0/0"], samples="child mother")
    config = {"genes": tmp_path / "genes.gtf", "small_variants": vcf, "gene_panel": panel}
    assert "father" in check_small_variants(config, genome, Cohort(TRIO, ()))[0]
    panel.write_text("ONE\nTHREE\n")
    assert "THREE" in check_gene_panel(config, genome)[0]
    with pytest.raises(UserError, match="needs `genes`"):
        check_gene_panel(config | {"genes": None}, genome)
    panel.write_text("THREE\n")
    with pytest.raises(UserError, match="names no gene of"):
        check_gene_panel(config, genome)


@pytest.mark.parametrize(
    "content",
    [
        "one, two\nthree four\n",
        "Genes\nONE\tTWO\nTHREE;FOUR  # new\n",
        "# genes, by year\nONE,TWO\nTHREE,FOUR\n",
        "Gene,ONE,TWO,THREE,FOUR\n",
        'gene,mode,note\nONE,AR,"like FIVE, but mild"\nTWO,AD\n"THREE, FOUR",AD,\n',
        "Entity Name\tEntity type\tGene Symbol\nx\tgene\tONE\nx\tgene\tTWO\ny\tregion\t\nx\tgene\tTHREE\nx\tgene\tFOUR",
        "##panel=1\n#hgnc_id\thgnc_symbol\n1\tONE\n2\tTWO\n3\tTHREE\n4\tFOUR\n",
    ],
)
def test_a_panel_gives_all_its_names_and_a_table_only_those(tmp_path, content):
    (tmp_path / "panel").write_text(content)
    assert read_gene_panel(tmp_path / "panel") == {"ONE", "TWO", "THREE", "FOUR"}


@pytest.mark.parametrize("key", ["GNOMADAF", "GNOMADAF_MAX", "GNOMADAF_popmax", "gnomadAF", "gnomADe_AF"])
def test_a_populations_frequency_counts_for_the_allele_that_it_is_of(key):
    predictions = Predictions([f"##INFO=<ID={key},Number=1,Type=Float>"])
    assert predictions.of({key: "0.2"}, "A", ["T"], 0).frequency == 0.2
    assert predictions.of({key: "-1"}, "A", ["T"], 0).frequency is None
    assert predictions.of({key: "0.2,0.001"}, "A", ["T", "C"], 1).frequency == 0.001
    assert predictions.of({key: "0.2"}, "A", ["T", "C"], 1).frequency is None
