"""What each kind of allele does to a gene. Every case is also mirrored onto the other strand."""

import csv
from dataclasses import replace

import pysam
import pytest
from finished_run import call, finished_run, write_calls

from varhound.annotation.consequences import consequences_of
from varhound.formats import genes
from varhound.formats.transcripts import Transcript, Transcripts

LOSS, GAIN, PARTIAL, SPLICE = "loss_of_function", "copy_gain", "partial_duplication", "near_splice"
# The first exon is all UTR. The third has 100 coding bases and the fourth 150.
EXONS = ((1000, 1200), (2000, 2300), (3000, 3100), (4000, 4150), (5000, 6000))
GENE = Transcript("G", 0, 1000, 6000, 1, EXONS, 2100, 5200)
MIRROR = 10_000
TURNED = Transcript("G", 0, 4000, 9000, -1, tuple((MIRROR - b, MIRROR - a) for a, b in EXONS[::-1]), 4800, 7900)


def outcome(site, gene=GENE):
    return dict(consequences_of([site], Transcripts([gene]))[0]).get("G")


def breakends(here, there, contigs=(0, 1)):
    return call("BND", here, contig=contigs[0], source_contig=contigs[1], source_start=there, side=1, mate_side=-1)


@pytest.mark.parametrize(
    ("kind", "start", "end", "expected"),
    [
        ("DEL", 500, 1000, None),
        ("DEL", 500, 1001, LOSS),
        ("DEL", 1050, 1150, "utr"),
        ("DEL", 1900, 2050, SPLICE),
        ("DEL", 2900, 3200, LOSS),
        ("DEL", 3101, 3500, LOSS),
        ("DEL", 3102, 3500, SPLICE),
        ("DEL", 3120, 3950, "intronic"),
        ("DEL", 5199, 7000, LOSS),
        ("DEL", 5200, 7000, "utr"),
        ("MEI", 1000, 1000, None),
        ("MEI", 2100, 2100, "utr"),
        ("MEI", 3050, 3050, LOSS),
        ("MEI", 3110, 3110, SPLICE),
        ("MEI", 3130, 3130, "intronic"),
        ("MEI", 3970, 3970, SPLICE),
        ("MEI", 5500, 5500, "utr"),
        ("INV", 500, 7000, "spanned"),
        ("INV", 500, 1500, LOSS),
        ("INV", 3500, 7000, LOSS),
        ("INV", 5500, 7000, "utr"),
        ("INV", 2500, 3500, LOSS),
        ("INV", 3300, 3700, "intronic"),
        ("DUP", 1000, 6000, GAIN),
        ("DUP", 500, 3500, PARTIAL),
        ("DUP", 3500, 7000, PARTIAL),
        ("DUP", 2500, 3500, LOSS),
        ("DUP", 3500, 4500, PARTIAL),
        ("DUP", 1500, 2500, PARTIAL),
        ("DUP", 3050, 3500, PARTIAL),
        ("DUP", 3050, 4050, LOSS),
        ("DUP", 3000, 3060, LOSS),
        ("DUP", 3105, 3500, "intronic"),
        ("DUP", 5300, 5600, "utr"),
    ],
)
def test_an_allele_does_the_same_on_either_strand(kind, start, end, expected):
    assert outcome(call(kind, start, end - start)) == expected
    assert outcome(call(kind, MIRROR - end, end - start), TURNED) == expected


@pytest.mark.parametrize(
    ("site", "expected"),
    [
        (call("MEI", 3095, tsd="A" * 15), SPLICE),
        (call("MEI", 3080, tsd="A" * 15), LOSS),
        (call("DEL", 3095, 300, homology="A" * 10), SPLICE),
        (call("INS", 2900, lost=120), LOSS),
        (call("INS", 900, lost=120), LOSS),
        (call("INV", 3300, 400, lost_before=250), LOSS),
        (call("INV", 200, 400, lost_after=2000), LOSS),
        (breakends(3500, 100), LOSS),
        (breakends(100, 3500, (1, 0)), LOSS),
        (breakends(100, 3500), None),
        (breakends(5500, 100), "utr"),
        (breakends(3300, 3700, (0, 0)), "intronic"),
        (breakends(3700, 2500, (0, 0)), LOSS),
        (breakends(500, 7000, (0, 0)), None),
        (call("COPY", 100, contig=1, source_contig=0, source_start=900, source_end=6100), GAIN),
        (call("COPY", 100, contig=1, source_contig=0, source_start=900, source_end=6100, introns=4), None),
        (call("COPY", 100, contig=1, source_contig=0, source_start=2900, source_end=3200), None),
        (call("MEI", 3200, precise=False, start_low=3050, start_high=3300), SPLICE),
        (call("MEI", 3500, precise=False, start_low=3400, start_high=3600), "intronic"),
        (call("DUP", 2050, 3200, precise=False, by_depth=True, start_low=0, end_high=9000), GAIN),
        (call("DUP", 2050, 3200, precise=False, by_depth=True, start_low=1200, end_high=9000), PARTIAL),
        (call("DUP", 3000, 100, precise=False, by_depth=True), PARTIAL),
        (call("DEL", 3000, 100, precise=False, by_depth=True), LOSS),
        (call("DEL", 3200, 600, precise=False, start_low=3050), SPLICE),
        (call("DEL", 3300, 500, precise=False, start_low=3200), "intronic"),
    ],
)
def test_all_that_an_allele_does_counts(site, expected):
    assert outcome(site) == expected


def test_a_non_coding_gene_is_lost_only_when_cut_or_deleted():
    sites = [call("MEI", 3050), call("DEL", 500, 7000), breakends(5500, 100), call("DUP", 500, 7000)]
    assert [outcome(site, replace(GENE, coding_end=2100)) for site in sites] == ["utr", LOSS, LOSS, GAIN]


def test_both_outputs_list_the_worst_first_from_one_reading(tmp_path, monkeypatch):
    exons = [("WHOLE", 201, 300), ("CUT", 401, 500), ("CUT", 801, 900)]
    lines = [f'chr1\t.\texon\t{start}\t{end}\t.\t+\t.\tgene_id "{name}";\n' for name, start, end in exons]
    (tmp_path / "g.gtf").write_text("".join(lines))
    readings, read = [], genes.read_annotation
    monkeypatch.setattr(genes, "read_annotation", lambda path, _: readings.append(path) or read(path))
    layout = write_calls(finished_run(tmp_path, [call("INV", 100, 500, event="E")], genes=str(tmp_path / "g.gtf")))
    (row,) = csv.DictReader(layout.calls_tsv.read_text().splitlines(), delimiter="\t")
    (record,) = pysam.VariantFile(str(layout.vcf))
    assert (row["consequences"], row["event"]) == ("CUT:loss_of_function,WHOLE:spanned", "E")
    assert record.info["CONSEQUENCES"] == ("CUT:loss_of_function", "WHOLE:spanned")
    assert len(readings) == 1
