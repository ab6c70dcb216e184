"""report.html: what it says, what it leaves out, and how it behaves in a browser."""

import re
from dataclasses import replace

import numpy as np
import pytest
from browser import evaluate
from finished_run import TRIO, call, finished_run, genotypes

from varhound.core.cohort import Sample
from varhound.digest.signatures.artefacts import ARTEFACTS, FOLDED
from varhound.genotyping.filters import FILTERS
from varhound.output.callset import CallSet
from varhound.output.libraries import unit_figures
from varhound.output.samples import sample_figures
from varhound.report import call_table, gallery, shortlist
from varhound.report.families import families, witnesses
from varhound.report.findings import Facts, findings
from varhound.report.kinship import kinship
from varhound.report.page import write_report

HOSTILE = ["</script><b id=x>$\\frac$", "<img id=x src=x>\"'&amp;", "=1+1 {{7*7}}"]


def page_of(run):
    write_report(run, run.layout.report)
    return run.layout.report.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def seen(tmp_path_factory, program):
    """What the browser shows after each of a reader's actions, on a trio with hostile names."""
    folder = tmp_path_factory.mktemp("page")
    (folder / "genes.gtf").write_text('chr1\t.\texon\t2900\t3100\t.\t+\t.\tgene_id "<i>BRCA2";\n')
    calls = [
        call("MEI", 1000, 300, family="ALU", subfamily="<u id=x>", de_novo=True, id="new"),
        call("MEI", 2000, 6000, family="L1", id="long"),
        call("DEL", 3000, 90, id="short"),
        call("DEL", 4000, 1000, id="weak", filters=FILTERS[0].name),
        *(call("INV", 10_000 + 1000 * number, 500, id=f"inv{number}") for number in range(30)),
    ]
    table = genotypes([[1, 0, 0], [0, 0, 1], [2, 1, 1], *[[1, 1, 0]] * 31], dq=[40, -1, -1])
    samples = [Sample(HOSTILE[0], "c", *HOSTILE[1:], affected=True), Sample(HOSTILE[1], "f"), Sample(HOSTILE[2], "m")]
    run = finished_run(folder, calls, table, samples, genes=str(folder / "genes.gtf"))
    page_of(replace(run, warnings=["<b id=x>careful"]))
    script = """
        const after = (...actions) => (actions.forEach((action) => action()), ids());
        const only = (id, value, back = "") => { set(id, value); const shown = ids(); set(id, back); return shown; };
        return {
            title: texts("h1")[0], first: ids(), count: texts("#count")[0],
            injected: all("#x, main i:not([style])").length, fetched: performance.getEntriesByType("resource").length,
            broken: all("img").filter((image) => !image.naturalWidth).length, plots: texts("figure h3"),
            tracks: texts("#call-0 .name"), samples: texts("#samples td:first-child"), warnings: texts(".warnings li"),
            shortlist: all("#families tbody tr").map((row) => [...row.cells].map((cell) => cell.textContent)),
            second: after(() => click("Next")),
            gene: only("search", "brca2"), words: only("search", "mei =1+1"), region: only("search", "chr1:2,000-3050"),
            nothing: only("search", "zzz"), family: only("kind", "MEI L1"), carrier: only("carrier", "2"),
            deNovo: only("status", "deNovo", "passed"), failed: only("status", "failed", "passed"),
            ascending: after(() => click("Length")), descending: after(() => click("Length")),
            opened: (click("long"), all("details[open]").map((node) => node.id)),
            sorted: (click("Deletions"), click("Elements"), texts("#samples td:first-child")),
        };
    """
    return evaluate(program("chromium"), run.layout.report, script, folder)


def test_the_page_opens_offline_with_the_answer(seen):
    assert seen["title"] == "33 structural variants in 3 samples"
    assert (seen["fetched"], seen["broken"]) == (0, 0)
    assert {"Element lengths", "Allele frequencies", "Mendelian errors"} <= set(seen["plots"])


def test_hostile_names_stay_text(seen):
    assert seen["injected"] == 0
    assert seen["samples"] == HOSTILE
    assert seen["tracks"][2] == HOSTILE[2]
    assert "<b id=x>careful" in seen["warnings"]


def test_the_table_pages_and_sorts(seen):
    assert (seen["first"][:4], seen["count"]) == (["new", "long", "short", "inv0"], "1–20 of 33.")
    assert seen["second"] == [f"inv{number}" for number in range(17, 30)]
    assert (seen["ascending"][:2], seen["descending"][0]) == (["short", "new"], "long")
    assert seen["sorted"][0] == HOSTILE[1]
    assert "call-1" in seen["opened"]


def test_the_table_filters_and_searches(seen):
    expected = {"gene": ["short"], "words": ["long"], "region": ["long", "short"], "nothing": [], "family": ["long"]}
    expected |= {"carrier": ["long", "short"], "deNovo": ["new"], "failed": ["weak"]}
    assert {name: seen[name] for name in expected} == expected


def test_the_shortlist_has_de_novo_and_recessive_calls(seen):
    assert seen["shortlist"] == [
        ["new", "300 bp <u id=x> insertion", f"de novo in {HOSTILE[0]}", "", "0.167"],
        ["short", "90 bp deletion", f"homozygous in {HOSTILE[0]}", "<i>BRCA2 (exon)", "0.667"],
    ]


def test_a_run_without_calls_says_so(tmp_path, program):
    run = finished_run(tmp_path, [], samples=TRIO[1:2])
    assert "No call passed" in page_of(run)
    assert evaluate(program("chromium"), run.layout.report, "return texts('#count')", tmp_path) == ["No call matches."]


def test_the_page_says_what_it_left_out(tmp_path, monkeypatch):
    for module, name, value in [(call_table, "BUDGET", 500), (gallery, "BUDGET", 1), (gallery, "MOST_LISTED", 15)]:
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(shortlist, "MOST_ROWS", 6)
    calls = [call("DEL", 1000 * number, 99, de_novo=True) for number in range(1, 21)]
    page = page_of(finished_run(tmp_path, calls, genotypes([[1, 0, 0]] * 20, dq=[40, -1, -1])))
    assert page.count("<svg") == 1
    assert re.search(r"The table lacks the 1\d calls", page)
    assert all(text in page for text in ("lacks the 5 least sure", "19 least sure candidates", "lack 14 calls"))


def warnings_for(folder, samples, copies, on_x=0, **columns):
    calls = [call("INS", 1 + row, contig=2 * (row >= len(copies) - on_x)) for row in range(len(copies))]
    run = finished_run(folder, calls, genotypes(copies, **columns), samples)
    callset, units = CallSet.of(run), unit_figures(run)
    return findings(Facts(run, callset, units, sample_figures(callset, units), kinship(callset, families(run.cohort))))


@pytest.fixture
def genomes():
    """Copies by call in a child, its father, its mother and four strangers."""
    generator = np.random.default_rng(2)
    haplotypes = generator.random((1500, 7, 2)) < generator.uniform(0.05, 0.6, (1500, 1, 1))
    haplotypes[:, 0] = haplotypes[:, 1:3, 0]
    return haplotypes.sum(axis=2)


def test_artefacts_and_contamination_are_warned_of(tmp_path):
    run = finished_run(tmp_path, [call("INS", 1)])
    callset, (child, father, mother) = CallSet.of(run), unit_figures(run)
    folded = {ARTEFACTS[FOLDED]: 0.15}
    units = [replace(child, artefacts=folded), replace(father, contamination=0.05), mother]
    facts = Facts(run, callset, units, sample_figures(callset, units), kinship(callset, families(run.cohort)))
    contaminated, damaged = findings(facts)
    assert "DNA is likely in father (5%)" in contaminated
    assert "fold back onto the other strand in child (15%)" in damaged


def test_a_contig_that_is_left_out_is_warned_of(tmp_path):
    run = finished_run(tmp_path, [call("INS", 1)], contigs={"chr1": 60_000, "chrUn_decoy": 3000})
    callset, units = CallSet.of(run), unit_figures(run)
    facts = Facts(run, callset, units, sample_figures(callset, units), kinship(callset, families(run.cohort)))
    assert ["chrUn_decoy" in finding for finding in findings(facts)] == [True]


SEVEN = [*TRIO, *(Sample(name, name) for name in "abcd")]


def test_a_sound_cohort_has_no_warning(tmp_path, genomes):
    assert warnings_for(tmp_path, SEVEN, genomes) == []


def test_a_swapped_father_is_named(tmp_path, genomes):
    parent, relatives, mendel = warnings_for(tmp_path, SEVEN, genomes[:, [0, 3, 2, 1, 4, 5, 6]])
    assert "do not look like parent and child: child with father." in parent
    assert "does not relate them: child with a." in relatives
    assert "Mendel's rules in child" in mendel


def test_a_duplicate_and_a_wrong_normal_are_named(tmp_path, genomes):
    samples = [Sample("tumour", "t", normal="blood"), Sample("blood", "b"), Sample("again", "a")]
    normal, duplicate = warnings_for(tmp_path, samples, genomes[:, [3, 4, 4]])
    assert "one person: tumour with blood." in normal
    assert "one genome: blood with again." in duplicate


def test_a_sample_with_few_calls_stands_out(tmp_path, genomes):
    genomes[:1000, 6] = -1
    few, missing = warnings_for(tmp_path, SEVEN, genomes)
    assert "fewer calls" in few
    assert ": d." in few
    assert missing.endswith(": d.")


def test_a_wrong_sex_is_named(tmp_path):
    fragments = np.array([[30, 30, 30]] * 25 + [[15, 30, 15]] * 25)
    found = warnings_for(tmp_path, TRIO, np.zeros((50, 3)), on_x=25, ref=fragments)
    assert [text.rpartition(": ")[2] for text in found] == ["father.", "mother."]


def test_a_picture_shows_the_family_or_else_the_best_carriers(tmp_path):
    samples = [*TRIO[::-1], Sample("sister", "sister", "father", "mother"), *SEVEN[3:]]
    calls = [call("INS", 100, de_novo=True), call("INS", 200)]
    table = genotypes(
        [[0, 0, 0, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 2, 1, 0]], dq=[[-1, -1, -1, 9, -1, -1, -1, -1], [-1] * 8]
    )
    callset = CallSet.of(finished_run(tmp_path, calls, table, samples))
    shown = [[samples[s].name for s in witnesses(each, callset, families(callset.cohort))] for each in callset.calls()]
    assert shown == [["sister", "father", "mother", "child"], ["b", "a", "mother"]]
