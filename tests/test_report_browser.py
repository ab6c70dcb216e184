"""report.html in a browser: what a reader sees after each action. All tests share one chromium."""

from dataclasses import replace

import numpy as np
import pysam
import pytest
from browser import browsing
from finished_run import TRIO, call, finished_run, genotypes, write_calls

from varhound.core.cohort import Sample
from varhound.genotyping.filters import FILTERS
from varhound.output.candidates import Candidate, write_candidates
from varhound.report import call_table, carriers, gallery, page

HOSTILE = ["</script><b id=x>$\\frac$", "</noscript><img id=x src=x>\"'&amp;", "=1+1 {{7*7}}"]
LONG = "WGS_2024_BATCH_0007_FAMILY_000123_MEMBER_{:02}_RESEQUENCED"
GENE = "<i>BRCA2"
EXONS = [(900, 1100), (1500, 1600), (2900, 3100)]
PHONE = 390
COLLISIONS = """
    await unfold();
    const meet = (a, b) => a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom;
    return all("svg.evidence").flatMap((picture) => {
        const labels = [...picture.querySelectorAll("text")].map((n) => [n.textContent, n.getBoundingClientRect()]);
        const edge = picture.getBoundingClientRect().right;
        return labels.filter(([, box], at) => box.right > edge || labels.slice(0, at).some(([, o]) => meet(box, o)));
    }).map(([text]) => text);
"""


def candidate(sample, rank, name, reason, family="F1"):
    fields = GENE, "loss_of_function", "compound_heterozygous", "father", "", None, 60, 10, 10, "chr1", 1, 1, "DEL", 1
    return Candidate(family, sample, rank, name, *fields, reason)


def gene_file(folder):
    lines = [
        f'chr1\t.\t{kind}\t{start}\t{end}\t.\t+\t0\tgene_id "{GENE}"; transcript_id "T1";\n'
        for start, end in EXONS
        for kind in ("exon", "CDS")
    ]
    (folder / "genes.gtf").write_text("".join(lines))
    return str(folder / "genes.gtf")


def report_of(run, candidates=(), plots=False):
    write_candidates(candidates, run.layout.candidates_tsv)
    with pytest.MonkeyPatch.context() as patch:
        if not plots:
            patch.setattr(page, "plots", lambda facts: [])
        page.write_report(run, run.layout.report)
    return run.layout.report


@pytest.fixture(scope="module")
def browser(tmp_path_factory, program):
    with browsing(program("chromium"), tmp_path_factory.mktemp("browser")) as opened:
        yield opened


@pytest.fixture(scope="module")
def trio(tmp_path_factory):
    """Hostile names, a warning, and two candidates."""
    folder = tmp_path_factory.mktemp("trio")
    calls = [
        call("MEI", 1000, 300, family="ALU", subfamily="<u id=x>", de_novo=True, id="new"),
        call("MEI", 2000, 6000, family="L1", id="long"),
        call("DEL", 3000, 90, id="short"),
        call("DEL", 4000, 1000, id="inv1_weak", filters=FILTERS[0].name),
        *(call("INV", 10_000 + 1000 * number, 500, id=f"inv{number}") for number in range(29)),
        call("BND", 55_000, id="joint", side=-1, mate_side=1, source_contig=2, source_start=7000),
    ]
    table = genotypes([[1, 0, 0], [0, 0, 1], [2, 1, 1], *[[1, 1, 0]] * 31], dq=[40, -1, -1])
    samples = [Sample(HOSTILE[0], "c", *HOSTILE[1:], affected=True), Sample(HOSTILE[1], "f"), Sample(HOSTILE[2], "m")]
    run = replace(finished_run(folder, calls, table, samples, genes=gene_file(folder)), warnings=["<b id=x>careful"])
    rows = [(1, "new", "Two hits."), (1, "short", "Two hits."), (2, "long", "A long shot.")]
    report_of(run, [candidate(HOSTILE[0], *row) for row in rows], plots=True)
    return run


@pytest.fixture
def shown(browser, trio):
    return browser.open(trio.layout.report)


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Eighty long names, a tumour among them, no genes and nobody affected."""
    samples = [Sample(LONG.format(number), f"s{number}") for number in range(80)]
    samples[0] = replace(samples[0], normal=samples[1].name)
    copies, quality = np.zeros((3, 80), int), np.full((3, 80), -1)
    copies[0, 0], quality[0, 0], copies[1, [2, 3, 40, 41, 79]], copies[2, 70] = 1, 37, [1, 1, 2, 1, 1], 1
    calls = [call("DEL", 1000, 90, id="own", somatic=True), call("INS", 2000, id="five"), call("INS", 3000, id="one")]
    table = genotypes(copies, sq=quality, vaf=0.23 * copies)
    return report_of(finished_run(tmp_path_factory.mktemp("cohort"), calls, table, samples))


def test_the_page_opens_offline_and_hostile_names_stay_text(shown):
    assert shown.run("return texts('h1')") == ["33 structural variants in 3 samples"]
    assert shown.run("return performance.getEntriesByType('resource').length") == 0
    assert shown.run("return all('img').filter((image) => !image.naturalWidth).length") == 0
    assert {"Element lengths", "Mendelian errors"} <= set(shown.run("return texts('figure h3')"))
    assert shown.run("click('new'); return all('#x, main i:not([style])').length") == 0
    assert shown.run("return texts('#samples td:first-child')") == HOSTILE
    assert shown.run("return texts('#opened .name')")[:3] == HOSTILE


def test_it_opens_on_the_first_candidate_with_its_pictures_and_gene(shown):
    assert shown.run("return all('section').map((node) => node.id)")[:2] == ["summary", "families"]
    assert shown.run("return texts('.lead summary span')") == ["Two hits.", "Two hits.", "A long shot."]
    genes = shown.run(
        "return all('.lead .gene').map((node) => [...node.querySelectorAll('text')].map((t) => t.textContent))"
    )
    assert [(name, harm, caption.split(" · ")[0]) for name, harm, caption in genes] == [
        (GENE, "loss of function", "exon 1 of 3"),
        (GENE, "loss of function", "exon 3 of 3"),
    ]


def test_every_listed_call_has_its_picture(shown):
    shown.run("await unfold()")
    assert shown.run("return all('.lead').map((node) => node.querySelectorAll('svg.evidence').length)") == [2, 1]
    assert all(shown.run("return all('#evidence details').map((node) => !!node.querySelector('svg.evidence'))"))


def test_the_table_pages_sorts_and_gives_consequences(shown):
    assert shown.run("return [ids().slice(0, 3), texts('#count')]") == [["new", "long", "short"], ["1–20 of 33."]]
    assert shown.run("return column('Genes').slice(1, 3)") == [f"{GENE} (intronic)", f"{GENE} (loss of function)"]
    assert shown.run("click('Next'); return ids()[0]") == "inv17"
    assert shown.run("click('Length'); return ids().slice(0, 3)") == ["joint", "short", "new"]
    assert shown.run("click('Length'); return ids()[0]") == "long"
    assert shown.run("click('Deletions'); click('Elements'); return texts('#samples td:first-child')[0]") == HOSTILE[1]


def test_the_table_filters_and_searches(shown):
    expected = {
        ("search", "brca2"): ["new", "long", "short"],
        ("search", "mei =1+1"): ["long"],
        ("search", "chr1:2,000-3050"): ["long", "short"],
        ("search", "zzz"): [],
        ("search", "inv1_weak"): ["inv1_weak"],
        ("search", "deletions"): ["short"],
        ("search", "breakend"): ["joint"],
        ("search", "joint_2"): ["joint"],
        ("search", "chrX:7000"): ["joint"],
        ("kind", "MEI L1"): ["long"],
        ("carrier", "2"): ["long", "short"],
        ("status", "harmful"): ["new", "short"],
    }
    for (control, value), ids in expected.items():
        script = f"change(PLAIN_VIEW); set({control!r}, {value!r}); return ids()"
        assert shown.run(script) == ids, value


def test_a_tile_filters_the_table(shown):
    script = """
        set("search", "zzz");
        return all(".tiles a").map((a) => (a.click(), [a.firstChild.textContent, `${chosen.length}`, ids()[0]]));
    """
    counts, found, first = zip(*shown.run(script), strict=True)
    assert counts == found == ("3", "1", "2", "31", "1")
    assert first == ("new", "new", "new", "short", "inv1_weak")
    assert 0 <= shown.run("return all('#calls')[0].getBoundingClientRect().top") < 100


def test_back_restores_the_place_and_the_filters(shown):
    state = "return [scrollY, ids(), all('#search')[0].value, all('dialog[open]').length]"
    before = shown.run(f"set('search', 'inv'); click('Next'); all('#calls')[0].scrollIntoView(); {state}")
    assert before[0] > 0
    assert shown.run(f"click('inv25'); {state}") == [*before[:3], 1]
    assert shown.run(f"await back(); {state}") == before
    assert shown.run(f"click('inv25'); await back(() => click('Close')); {state}") == before
    assert shown.run(f"all('.tiles a')[0].click(); await back(); {state}") == before


def test_starts_are_the_vcfs_and_a_breakend_has_both_ends(browser, trio):
    with pysam.VariantFile(write_calls(trio).vcf) as vcf:
        places = {record.id: f"{record.chrom}:{record.pos:,}" for record in vcf}
    expected = {"short": f"{places['short']}-3,090", "joint": f"{places['joint_1']} and {places['joint_2']}"}
    for name, place in (expected | {"new": places["new"]}).items():
        browser.open(trio.layout.report, fragment=f"#call={name}")
        assert browser.run("return facts()")["Position"] == place
        assert browser.run("return texts('#opened .title')")[0].endswith(f" at {place}")
    assert {"First end, on chr1", "Second end, on chrX"} <= set(
        browser.run("click('Next'); click('joint'); return texts('#opened text')")
    )


def test_warnings_and_the_checks_that_were_not_made_are_both_told(shown):
    assert "<b id=x>careful" in shown.run("return texts('.warnings li')")
    assert {"Sex:", "Aneuploidy:", "Unusual numbers of calls:"} <= set(shown.run("return texts('#unchecked b')"))


def test_a_large_cohort_names_its_carriers(browser, cohort):
    facts = browser.open(cohort).run("click('5 samples'); return facts()")
    assert facts["Heterozygous (4)"] == ", ".join(map(LONG.format, (2, 3, 41, 79)))
    assert facts["Homozygous (1)"] == LONG.format(40)
    assert browser.run("await back(); set('carrier', '70'); return ids()") == ["one"]


def test_a_tumours_calls_have_vaf_and_somatic_quality(browser, cohort):
    assert browser.open(cohort).run("return [column('VAF'), column('SQ')]") == [["0.23", "–", "–"], ["37", "–", "–"]]
    assert "VAF 0.23, SQ 37" in browser.run("return texts('#evidence details[open] text')")


def test_long_names_fit_a_phone(browser, cohort, trio):
    for report in cohort, trio.layout.report:
        assert browser.open(report, PHONE).run(COLLISIONS) == []
        assert browser.run("return document.documentElement.scrollWidth") <= PHONE
        assert browser.run("click(ids()[0]); return all('dialog').map((n) => n.scrollWidth - n.clientWidth)") == [0]


def test_a_run_without_calls_says_so(browser, tmp_path):
    browser.open(report_of(finished_run(tmp_path, [], samples=TRIO[1:2])))
    assert browser.run("return texts('#count')") == ["No call matches."]
    assert "No call passed" in browser.run("return texts('.warnings li')")[0]


def test_a_page_says_what_it_left_out(browser, tmp_path, monkeypatch):
    for module, name, value in [(call_table, "BUDGET", 500), (carriers, "BUDGET", 2), (gallery, "BUDGET", 1)]:
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(gallery, "FAMILY_BUDGET", 1)
    monkeypatch.setattr(gallery, "MOST_CANDIDATE_ROWS", 3)
    calls = [call("DEL", 1000 * number, 99, de_novo=True, id=f"d{number}") for number in range(1, 21)]
    run = finished_run(tmp_path, calls, genotypes([[1, 0, 0]] * 20, dq=[40, -1, -1]))
    rows = [("child", 1, "d20", "", "F1"), ("child", 2, "d19", "Kept.", "F1"), ("child", 3, "d17", "", "F1")]
    rows += [("father", 1, "d18", "", "F2")]
    browser.open(report_of(run, [candidate(*row) for row in rows]))
    listed = browser.run("return ids()")
    assert listed[-3:] == ["d18", "d19", "d20"]
    calls, unnamed, de_novo, pictures, candidates = browser.run("return texts('#left-out li')")
    assert f"lacks the {20 - len(listed)} calls" in calls
    assert f"the {len(listed) - 2} commonest" in unnamed
    assert "19 least sure" in de_novo
    assert "no picture of 1 candidate " in pictures
    assert "lack 1 candidate " in candidates
    assert "Kept." in browser.run("return texts('.reason')")
    assert browser.run("return all('.picture').map((node) => node.dataset.call)") == ["d20", "d18", "d1"]
    assert browser.run("click('d1'); return facts()")["Carriers"] == "1; calls.tsv names them"
    assert browser.run("return texts('.fine')") == []
