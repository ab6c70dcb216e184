"""A doubt lowers a candidate's rank, and its reason says so. It does not remove the row."""

from dataclasses import replace

import numpy as np
import pytest
from finished_run import TRIO, call, finished_run, genotypes
from test_candidates import FATHER_AND_SON, LONE, PAIR, REDUCED, SIBLING, VEP, search, small_vcf

from varhound.annotation import ranking
from varhound.annotation.frequencies import match_frequencies
from varhound.output.callset import CallSet
from varhound.report.gene_track import gene_tracks

CONTIGS = {"chr1": 300_000, "chr2": 20_000}
SHARED = [(50_000, 50_300), (60_000, 60_300), (60_500, 60_800), (70_000, 70_300)]
# Each transcript's gene, strand, tag and exons, which are all coding.
TRANSCRIPTS = {
    "main": ("ONE", "+", "MANE_Select", SHARED),
    "clinical": ("ONE", "+", "MANE_Plus_Clinical", sorted([*SHARED, (54_000, 54_300)])),
    "minor": ("ONE", "+", "basic", [(52_000, 52_300), (57_000, 57_300)]),
    "two": ("TWO", "-", "MANE_Select", [(200_000, 200_300), (210_000, 210_300)]),
}
LOSS = "loss_of_function"
IN_ONE, IN_TWO, INTRONIC = call("DEL", 69_900, 600), call("DEL", 199_900, 600), call("DEL", 205_000, 600)
UPSTREAM = call("DEL", 10_000, 35_000)
NEW, FATHERS = [1, 0, 0], [1, 1, 0]


@pytest.fixture
def study(tmp_path):
    def build(calls, copies, samples=TRIO, source=None):
        """`source` is the ALT, start and end of an allele at 2%."""
        lines = [
            f"chr1\t.\tCDS\t{start + 1}\t{end}\t.\t{strand}\t0\t"
            f'gene_id "{gene}"; transcript_id "{name}"; tag "{tag}";\n'
            for name, (gene, strand, tag, exons) in TRANSCRIPTS.items()
            for start, end in exons
        ]
        genes, vcf = tmp_path / "genes.gtf", tmp_path / "source.vcf"
        genes.write_text("".join(lines))
        is_new = [[own == NEW and sample.name == "child" for sample in samples] for own in copies]
        table = genotypes(copies, dq=np.where(is_new, 40, -1))
        sources = {"public": vcf} if source else {}
        run = finished_run(tmp_path, calls, table, samples, contigs=CONTIGS, genes=str(genes), frequencies=sources)
        if source:
            record = "chr1\t{1}\t.\tN\t<{0}>\t.\tPASS\tEND={2};AF=0.02\n".format(*source)
            vcf.write_text("##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n" + record)
            tables = run.layout.cohort_table
            match_frequencies(sources, tables("calls"), run.genome, tables("frequencies"), genes)
        return CallSet.of(run)

    return build


def panel(folder, names):
    (folder / "panel").write_text(names)
    return folder / "panel"


@pytest.mark.parametrize(
    ("site", "source", "lends"),
    [
        (call("DEL", 60_400, 3000), ("DEL", 61_200, 63_400), False),  # only an intron
        (call("DEL", 59_900, 3000), ("DEL", 60_400, 62_900), False),  # one exon of the two
        (call("DEL", 53_900, 2500), ("DEL", 54_500, 56_400), False),  # not the second transcript's exon
        (call("DEL", 49_000, 152_000), ("DEL", 49_000, 190_000), False),  # one gene of the two
        (call("DUP", 49_000, 22_000), ("DUP", 51_000, 71_000), False),  # not the whole gene
        (call("MEI", 70_010, 300), ("INS", 69_970, 69_970), False),  # beside the exon
        (call("DEL", 60_400, 3000), ("DEL", 60_450, 63_000), True),
        (call("DEL", 61_200, 3000), ("DEL", 61_500, 64_000), True),
        (call("MEI", 70_100, 300), ("INS", 70_115, 70_115), True),
    ],
)
def test_an_allele_lends_its_frequency_only_if_it_does_the_same(study, site, source, lends):
    calls = study([site], [NEW], source=source)
    assert calls.call(0).frequencies == ({"public": 0.02} if lends else {})
    assert {(row.rank, row.model) for row in search(calls)} == (set() if lends else {(1, "de_novo")})


def test_every_coding_transcript_counts_and_a_lesser_one_for_less(study):
    lesser, clinical = call("DEL", 51_900, 600), call("DEL", 53_900, 600)
    calls = study([lesser, clinical, IN_ONE, INTRONIC], [NEW] * 4)
    assert [each.consequences for each in calls.calls()[:2]] == [(("ONE", LOSS),)] * 2
    rows = search(calls)
    assert [row.id for row in rows] == [clinical.id, IN_ONE.id, lesser.id, INTRONIC.id]
    assert [row.reason.partition(",")[0] for row in rows[:3]] == [
        "Heterozygous deletion that disrupts ONE in its second transcript clinical",
        "Heterozygous deletion that disrupts ONE",
        "Heterozygous deletion that disrupts ONE in its lesser transcript minor",
    ]


def test_the_report_draws_the_transcript_that_is_harmed(study):
    calls = study([call("DEL", 53_900, 600)], [NEW])
    (track,) = gene_tracks(calls.call(0), calls)
    assert track.caption.startswith("exon 2 of 5 · clinical")


def test_a_copy_of_a_short_transcript_is_no_copy_of_the_gene(study):
    assert study([call("DUP", 51_000, 7000)], [NEW]).call(0).consequences == (("ONE", "partial_duplication"),)


@pytest.mark.parametrize("info", [".", "CSQ=-|intron_variant|ONE|"])
def test_a_small_variant_in_a_second_transcript_is_a_second_hit(study, tmp_path, info):
    vcf = small_vcf(tmp_path, [f"chr1 54100 AC A {info} 0/1 0/0 0/1"], VEP)
    (row,) = search(study([IN_ONE], [FATHERS]), small_variants=vcf)
    assert (row.model, row.partner) == (PAIR, "chr1:54100:AC>A")
    assert "loss of function in its second transcript clinical" in row.reason


def test_a_mosaic_call_may_be_a_second_hit(study, tmp_path):
    vcf = small_vcf(tmp_path, ["chr1 50100 AC A . 0/1 0/0 0/1"])
    (row,) = search(study([replace(IN_ONE, mosaic_in="child")], [NEW]), small_variants=vcf)
    assert (row.model, row.partner) == (PAIR, "chr1:50100:AC>A")


def test_a_call_within_a_deletion_is_listed_though_the_two_make_no_pair(study):
    inner = call("DEL", 70_050, 100)
    rows = search(study([IN_ONE, inner], [FATHERS, [2, 0, 2]]))
    assert {(row.id, row.model) for row in rows} == {(IN_ONE.id, REDUCED), (inner.id, REDUCED)}


def test_harm_from_a_healthy_parent_is_listed_lower(study, tmp_path):
    calls = study([IN_ONE, IN_TWO], [FATHERS, [1, -1, 0]])
    assert [(row.rank, row.gene, row.model) for row in search(calls)] == [(1, "TWO", "unknown"), (2, "ONE", REDUCED)]
    (row,) = search(calls, gene_panel=panel(tmp_path, "ONE"))
    assert row.reason == (
        "Heterozygous deletion that disrupts ONE, from the father; "
        "also in the healthy father, so penetrance would be reduced."
    )


def test_a_gain_from_a_healthy_parent_is_listed_and_an_intronic_call_is_not(study):
    rows = search(study([UPSTREAM, call("DUP", 49_000, 22_000), INTRONIC], [FATHERS] * 3))
    assert [(row.consequence, row.model) for row in rows] == [("copy_gain", REDUCED)]


def test_an_affected_relative_without_the_call_lowers_its_rank(study):
    family = (*FATHER_AND_SON, replace(SIBLING, affected=True))
    rows = [
        row for row in search(study([IN_ONE, IN_TWO], [[1, 1, 0, 0], [1, 1, 0, 1]], family)) if row.sample == "child"
    ]
    assert [(row.rank, row.gene) for row in rows] == [(1, "TWO"), (2, "ONE")]
    assert "the genotype of sibling does not fit" in rows[1].reason


def test_intergenic_calls_rank_by_size_and_distance(study):
    after, before, far = call("DEL", 71_000, 100), call("DEL", 250_300, 100), call("DEL", 1000, 100, contig=1)
    rows = search(study([UPSTREAM, after, IN_TWO, before, far], [NEW] * 5))
    assert [(row.id, row.gene, row.consequence) for row in rows] == [
        (IN_TWO.id, "TWO", LOSS),
        (UPSTREAM.id, "ONE", "intergenic"),
        (after.id, "ONE", "intergenic"),
        (before.id, "TWO", "intergenic"),
        (far.id, "", "intergenic"),
    ]
    places = "5 kb before ONE", "701 bp after ONE", "40 kb before TWO", "far from any coding gene"
    assert [row.reason for row in rows[1:]] == [f"Heterozygous deletion {place}, de novo." for place in places]


def test_a_panel_keeps_the_intergenic_calls_beside_its_genes(study, tmp_path):
    between = call("DEL", 71_000, 100)
    rows = search(study([UPSTREAM, IN_ONE, between], [NEW] * 3), gene_panel=panel(tmp_path, "TWO"))
    assert [(row.id, row.gene) for row in rows] == [(between.id, "TWO")]


def test_one_copy_between_genes_must_be_large_and_near(study):
    assert [row.id for row in search(study([UPSTREAM, call("DEL", 71_000, 100)], [[1], [1]], LONE))] == [UPSTREAM.id]
    rows = search(study([call("DEL", 45_000, 100), IN_ONE], [[1, 0, 1], FATHERS]))
    assert [(row.id, row.model) for row in rows] == [(IN_ONE.id, REDUCED)]


def test_a_long_list_loses_only_what_is_remote(study, monkeypatch):
    monkeypatch.setattr(ranking, "MOST_RANKS", 1)
    homozygous = [call("DEL", start, 100) for start in (202_000, 203_000)]
    rows = search(study([IN_ONE, *homozygous], [FATHERS, [2, 1, 1], [2, 1, 1]]))
    assert [(row.rank, row.id) for row in rows] == [(1, homozygous[0].id), (2, IN_ONE.id)]


@pytest.mark.parametrize(
    ("father", "doubted"), [("true", None), ("stranger", "the father"), ("mother", "the father and the mother")]
)
def test_a_parent_who_fails_the_check_of_kinship(study, father, doubted):
    haplotypes = np.random.default_rng(1).integers(2, size=(3, 2, 150))
    people = dict(zip(("true", "mother", "stranger"), haplotypes.sum(axis=1), strict=True))
    background = np.array([haplotypes[0, 0] + haplotypes[1, 0], people[father], people["mother"]]).T
    background[(background == NEW).all(axis=1)] = 0
    common = [call("DEL", 100 * number + 1, 60, contig=1) for number in range(150)]
    gain = call("DUP", 199_000, 12_000)
    first, second, *_ = search(study([IN_ONE, gain, *common], [NEW, [2, 1, 1], *background.tolist()]))
    new = second if doubted else first
    assert (new.id, new.model) == (IN_ONE.id, "de_novo")
    caveat = f"; {doubted} failed the check of kinship, so what seems new may be inherited" if doubted else ""
    assert new.reason == f"Heterozygous deletion that disrupts ONE, de novo{caveat}."
