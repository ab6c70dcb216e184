"""The outputs of a cohort that is too large to hold: in blocks, within limits, and the same as if it were held."""

import gzip
import tracemalloc
from collections import Counter
from dataclasses import replace

import numpy as np
import pysam
import pytest
from finished_run import call, finished_run, genotypes, write_calls
from test_output_tables import small_bam

from varhound.core import store
from varhound.core.cohort import Cohort, Sample, Unit
from varhound.core.errors import UserError
from varhound.core.parquet import ParquetReader
from varhound.core.tables import GENOTYPES, SUPPORT
from varhound.output import callset, evidence, variationhunter
from varhound.output.multiqc import write_multiqc
from varhound.report import call_table, page
from varhound.report.show import show


def trios(count):
    samples = []
    for number in range(count):
        child, father, mother = (f"{role}{number}" for role in "cfm")
        samples += [Sample(child, child, father, mother, affected=True), Sample(father, father), Sample(mother, mother)]
    return samples


def cohort_run(folder, calls, samples, rows_per_group):
    generator = np.random.default_rng(3)
    copies = generator.integers(-1, 3, (calls, len(samples)))
    sites = [call("DEL", 10 + 20 * row, 60, de_novo=row == 7, quality=row % 13) for row in range(calls)]
    table = genotypes(copies, dq=[40] + [-1] * (len(samples) - 1))
    run = finished_run(folder, sites, table, samples, sites="sites.vcf")
    store.write(replace(GENOTYPES, group_rows=rows_per_group), table, run.layout.cohort_table("genotypes"))
    return run


def write_all(run):
    layout = write_calls(run)
    write_multiqc(run, layout.multiqc)
    page.write_report(run, layout.report)
    return [layout.vcf, layout.calls_tsv, layout.de_novo_tsv, layout.multiqc, layout.report]


def test_no_output_depends_on_the_size_of_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "plots", lambda facts: [])
    monkeypatch.setattr(page, "findings", lambda facts: [facts.pairs.to_csv()])
    run = cohort_run(tmp_path, 200, trios(2), 50)
    whole = [path.read_bytes() for path in write_all(run)]
    monkeypatch.setattr(callset, "BLOCK_GENOTYPES", 45)
    monkeypatch.setattr(call_table, "BATCH", 70)
    assert [path.read_bytes() for path in write_all(run)] == whole


def test_the_writers_hold_a_small_part_of_the_genotypes(tmp_path, monkeypatch):
    monkeypatch.setattr(callset, "BLOCK_GENOTYPES", 3000)
    run = cohort_run(tmp_path, 1000, trios(100), 3000)
    whole = store.read(GENOTYPES, run.layout.cohort_table("genotypes")).memory_usage().sum()
    tracemalloc.start()
    try:
        write_calls(run)
        assert tracemalloc.get_traced_memory()[1] < whole / 4
    finally:
        tracemalloc.stop()


def test_show_reads_the_genotypes_of_one_call(tmp_path, monkeypatch):
    run = cohort_run(tmp_path, 100, trios(2), 60)
    groups, read = [], ParquetReader.read

    def noted(reader, group, columns):
        if reader.name == GENOTYPES.name:
            groups.append(group)
        return read(reader, group, columns)

    monkeypatch.setattr(ParquetReader, "read", noted)
    assert "DEL_0_1110" in show(run.layout.outdir, "DEL_0_1110")
    assert groups == [5]


def test_genotypes_of_other_calls_are_refused(tmp_path):
    with pytest.raises(UserError, match="not of this run's calls"):
        write_calls(finished_run(tmp_path, [call("DEL", 10, 60)], genotypes(np.ones((2, 3)))))


def test_records_far_from_their_calls_are_sorted_in_with_their_own_genotypes(tmp_path, monkeypatch):
    monkeypatch.setattr(callset, "BLOCK_GENOTYPES", 1)
    calls = [
        call("BND", 100, id="a", side=-1, mate_side=1, source_contig=0, source_start=900),
        call("DEL", 100, 60, id="b"),
        call("DEL", 900, 60, id="c"),
        call("DEL", 500, 60, id="d"),
        call("BND", 950, id="e", side=1, mate_side=1, source_contig=0, source_start=5),
    ]
    table = genotypes(np.ones((5, 3)), gq=np.arange(5)[:, None])
    text = gzip.decompress(write_calls(finished_run(tmp_path, calls, table)).vcf.read_bytes()).decode()
    records = [line.split("\t") for line in text.splitlines() if line[0] != "#"]
    found = [f"{record[2]}:{record[9].split(':')[1]}" for record in records]
    assert found == ["e_2:4", "b:1", "a_1:0", "d:3", "a_2:0", "c:2", "e_1:4"]


@pytest.mark.parametrize(("more", "named"), [(0, variationhunter.EVERY_SAMPLE), (1, 2)])
def test_the_sv_of_a_large_cohort_names_only_samples_with_fragments(tmp_path, more, named):
    samples = [Sample(f"s{number}", f"s{number}") for number in range(variationhunter.EVERY_SAMPLE + more)]
    run = finished_run(tmp_path, [call("INS", 100), call("INS", 200), call("INS", 300)])
    support = store.from_rows(SUPPORT, [(1, sample, sample, 0, 50, 1, False) for sample in (9, 4, 9, 9, 4)])
    tables = run.layout.cohort_table("calls"), run.layout.cohort_table("support")
    store.write(replace(SUPPORT, group_rows=2), support, tables[1])
    variationhunter.write_sv(Cohort(tuple(samples), ()), *tables, run.genome, tmp_path / "out.sv")
    before, line, after = (tmp_path / "out.sv").read_text().splitlines()
    assert " sup:0 " in before and " sup:5 " in line and " sup:0 " in after
    assert line.count("Lib:") == named
    assert line.index("Lib:s4 LibSup:2 LibHurScore:1 ") < line.index("Lib:s9 LibSup:3 LibHurScore:1.5 ")


@pytest.mark.parametrize(("reads", "carriers"), [(5, 3), (2, 5)])
def test_evidence_is_merged_a_few_files_at_a_time_and_bounded(tmp_path, monkeypatch, reads, carriers):
    monkeypatch.setattr(evidence, "MOST_OPEN", 3)
    monkeypatch.setattr(evidence, "ENOUGH_SAMPLES", 3)
    monkeypatch.setattr(evidence, "ENOUGH_READS", 10)
    merged, merge = [], pysam.merge
    monkeypatch.setattr(pysam, "merge", lambda *words: merged.append(words[words.index("-o") + 2 :]) or merge(*words))
    names = [f"s{number}" for number in range(11)]
    cohort = Cohort(tuple(Sample(name, name) for name in names), tuple(Unit(name, name) for name in names))
    bams = [small_bam(tmp_path / name, "a", [("a", 50 - number)] * reads) for number, name in enumerate(names)]
    bams[-1] = small_bam(bams[-1], "a", [("a", 48)], "rare")
    evidence.merge_evidence(cohort, bams, tmp_path / "evidence.bam")
    with pysam.AlignmentFile(tmp_path / "evidence.bam") as bam:
        assert [group["ID"] for group in bam.header["RG"]] == names
        found = Counter(read.get_tag("RG") for read in bam.fetch("a"))
    assert found == dict.fromkeys(names[:carriers], reads) | {"s10": 1}
    assert max(map(len, merged)) == 3
