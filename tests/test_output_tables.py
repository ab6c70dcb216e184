"""The tables, the original program's format, the evidence BAM, and the page that documents them all."""

import csv
import re
from pathlib import Path

import numpy as np
import pysam
import pytest
import yaml
from finished_run import TRIO, call, finished_run, genotypes, write_calls

from varhound.core.cohort import Cohort, Sample, Unit
from varhound.genotyping.filters import FILTERS
from varhound.output.evidence import merge_evidence
from varhound.output.formats import FORMAT, LOW_GQ
from varhound.output.info import INFO
from varhound.output.libraries import write_pileups
from varhound.output.multiqc import write_multiqc
from varhound.output.samples import FIGURES
from varhound.output.tsv import COLUMNS
from varhound.output.variationhunter import write_sv

FAILED = FILTERS[0].name


def rows(path):
    with path.open(encoding="utf-8", newline="") as lines:
        return list(csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t"))


@pytest.mark.parametrize(("name", "shown"), [("=1+1", "'=1+1"), ("-x", "'-x"), ('"q" Zoë', '"q" Zoë')])
def test_tables_hold_the_calls_and_names_stay_text(tmp_path, name, shown):
    calls = [
        call("MEI", 100, 300, family="ALU", strand=-1, de_novo=True),
        call("DEL", 900, 100),
        call("DEL", 2000, 100, de_novo=True, filters=FAILED),
    ]
    table = genotypes(
        [[1, 0, 0], [1, 2, -1], [1, 0, 0]], dq=[35, -1, -1], partial=[[False], [True], [False]] & (np.arange(3) == 0)
    )
    layout = write_calls(finished_run(tmp_path, calls, table, [Sample(name, "child", "father", "mother"), *TRIO[1:]]))
    element, deletion, failed = rows(layout.calls_tsv)
    assert rows(layout.de_novo_tsv) == [element]
    expected = {"position": "100", "end": "", "strand": "reverse", "de_novo_in": shown, "de_novo_quality": "35"}
    assert expected.items() <= element.items()
    assert (deletion["end"], deletion["de_novo_in"], deletion["allele_frequency"]) == ("1000", "", "1.0")
    assert [deletion[f"copies:{sample}"] for sample in (name, "father", "mother")] == ["1+", "2", ""]
    assert failed["filter"] == FAILED


def test_no_calls_leave_a_header(tmp_path):
    layout = write_calls(finished_run(tmp_path, []))
    assert layout.de_novo_tsv.read_text().splitlines() == ["\t".join([*COLUMNS, *(f"copies:{s.name}" for s in TRIO)])]


def test_variationhunter_lines(tmp_path):
    calls = [
        call("DEL", 100, 500, start_low=90, end_high=620, length_low=480),
        call("MEI", 900, 300, family="ALU", subfamily="AluY", strand=-1, element_start=9, element_end=281),
        call("DUP", 2000, 100),
        call("INV", 3000, 100, filters=FAILED),
    ]
    support = [(0, 1, 1, 7, 100, 1, False), (0, 1, 1, 8, 50, 2, True), (1, 0, 0, 9, 100, 0, False)]
    run = finished_run(tmp_path, calls, samples=[Sample("a b", "a"), Sample("c", "c")], support=support)
    tables = map(run.layout.cohort_table, ("calls", "support"))
    write_sv(run.cohort, *tables, run.genome, run.layout.variationhunter)
    assert run.layout.variationhunter.read_text().splitlines() == [
        "Chr:chr1 Start_Outer:90 Start_Inner:100 End_Inner:601 End_Outer:621 SVtype:D sup:2 Sum_Weight:1.5 "
        "AvgEditDits:1.50 Lib:a%20b LibSup:0 LibHurScore:0 AvgEditDistInd:0.00 Lib:c LibSup:2 LibHurScore:1.5 "
        "AvgEditDistInd:1.50 minDelLen:480 maxDelLen:500",
        "Chr:chr1 Start_Outer:900 Start_Inner:900 End_Inner:901 End_Outer:901 SVtype:B MobileName:AluY "
        "StartLeftIns:281 EndLeftIns:281 StartRightIns:10 EndRightIns:10 sup:1 Sum_Weight:1 AvgEditDist:0.00 "
        "Lib:a%20b LibSup:1 LibHurScore:1 AvgEditDistInd:0.00 Lib:c LibSup:0 LibHurScore:0 AvgEditDistInd:0.00",
    ]


def test_an_element_with_no_place_in_its_consensus_is_a_plain_insertion_to_variationhunter(tmp_path):
    calls = [call("MEI", 900, 300, family="ALU", subfamily="AluY", strand=-1)]
    run = finished_run(tmp_path, calls, samples=[Sample("a", "a")], support=[(0, 0, 0, 9, 100, 0, False)])
    write_sv(run.cohort, *map(run.layout.cohort_table, ("calls", "support")), run.genome, run.layout.variationhunter)
    assert " SVtype:I sup:1 " in run.layout.variationhunter.read_text()


def small_bam(path, contigs, reads, site="site"):
    header = pysam.AlignmentHeader.from_dict({"HD": {"VN": "1.6"}, "SQ": [{"SN": name, "LN": 999} for name in contigs]})
    with pysam.AlignmentFile(path, "wb", header=header) as bam:
        for contig, position in reads:
            line = f"r\t1\t{contig}\t{position}\t60\t4M\ta\t7\t0\tACGT\t*\tVH:Z:{site}\tRG:Z:old"
            bam.write(pysam.AlignedSegment.fromstring(line, header))
    return path


def test_evidence_is_merged_across_unlike_headers(tmp_path):
    units = tuple(Unit(f"u{number}", sample) for number, sample in enumerate(["Zoë", "=1+1", "Zoë"]))
    cohort = Cohort((Sample("Zoë", "zoe"), Sample("=1+1", "sum")), units)
    bams = [
        small_bam(tmp_path / "0.bam", "ab", [("a", 50), ("b", 5)]),
        small_bam(tmp_path / "1.bam", "cba", [("c", 1), ("a", 20)]),
        small_bam(tmp_path / "2.bam", "", []),
    ]
    merge_evidence(cohort, bams, tmp_path / "evidence.bam")
    with pysam.AlignmentFile(tmp_path / "evidence.bam") as bam:
        assert bam.header["RG"] == [{"ID": "zoe", "SM": "Zoë"}, {"ID": "sum", "SM": "=1+1"}]
        found = [(r.reference_name, r.reference_start, r.next_reference_name, r.get_tag("RG")) for r in bam.fetch()]
    assert found == [("a", 19, "a", "sum"), ("a", 49, "a", "zoe"), ("b", 4, "a", "zoe"), ("c", 0, "a", "sum")]


def test_evidence_without_any_alignments_is_an_empty_bam(tmp_path):
    cohort = Cohort((Sample("a", "a"),), (Unit("a", "a"),))
    merge_evidence(cohort, [small_bam(tmp_path / "0.bam", "", [])], tmp_path / "evidence.bam")
    with pysam.AlignmentFile(tmp_path / "evidence.bam", check_sq=False) as bam:
        assert bam.has_index()


def test_multiqc_table(tmp_path):
    calls = [call("MEI", 100, family="ALU", de_novo=True), *(call("DEL", 1000 * n, 99) for n in (1, 2, 3))]
    run = finished_run(tmp_path, calls, genotypes([[1, 0, 0], [2, 0, 1], [1, 1, 1], [0, -1, 1]], dq=[30, -1, -1]))
    write_multiqc(run, run.layout.multiqc)
    comments = [line[2:] for line in run.layout.multiqc.read_text().splitlines() if line[0] == "#"]
    assert yaml.safe_load("\n".join(comments))["plot_type"] == "table"
    child, father, _ = rows(run.layout.multiqc)
    assert list(child.values()) == ["child", "30", "400", "3", "1", "2", "66.67", "0", "1", "", "50"]
    assert (father["missing"], father["de_novo"], father["mendelian_errors"]) == ("25", "", "")


def test_pileups_are_a_bed(tmp_path):
    write_pileups(finished_run(tmp_path, [], samples=TRIO[1:], pileups=[["chr1", 0, 1000]]), tmp_path / "p.bed")
    assert (tmp_path / "p.bed").read_text() == "chr1\t0\t1000\tfather\nchr1\t0\t1000\tmother\n"


def test_the_docs_name_every_field_column_and_filter():
    page = (Path(__file__).parent.parent / "docs" / "outputs.md").read_text(encoding="utf-8")
    described = {name for row in re.findall(r"^\|([^|]+)\|", page, re.M) for name in re.findall(r"`([^`]+)`", row)}
    names = [*(field.id for field in INFO + FORMAT), "AC", "AN", "AF", *(rule.name for rule in FILTERS), LOW_GQ]
    assert [name for name in (*names, *COLUMNS, *FIGURES) if name not in described] == []
