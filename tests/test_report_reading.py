"""report.html as a clinical geneticist reads it: a family's candidates, the table, the pictures, and paper."""

import re
from dataclasses import replace

import numpy as np
import pysam
import pytest
from browser import browsing
from finished_run import TRIO, call, finished_run, genotypes
from test_report_browser import COLLISIONS, GENE, LONG, candidate, gene_file, report_of

from varhound.annotation.frequency_table import Frequencies
from varhound.core import store
from varhound.core.cohort import Sample
from varhound.core.tables import EXONS
from varhound.core.tables.depth import COPY_BIN, COPY_BINS
from varhound.formats.alignments import Alignments
from varhound.genotyping.filters import FILTERS

CONTIGS = {"chr1": 200_000, "chr2": 20_000, "chrX": 10_000}
A4 = 703  # pixels between the margins
CANDIDATES = 34
LOSS = {"start_low": 78_000, "start_high": 82_000, "end_low": 113_000, "end_high": 117_000, "precise": False}
BY_DEPTH = call("DEL", 80_000, 35_000, id="loss", by_depth=True, de_novo=True, **LOSS)
# Each call, with the copies of the child, the father and the mother.
CALLS = [
    (call("DEL", 1000, 90, id="in_gene"), [2, 1, 1]),
    (call("DEL", 1520, 60, id="weak", filters=FILTERS[0].name), [1, 0, 0]),
    (call("DEL", 8100, 900, id="beside", de_novo=True), [1, 0, 0]),
    (call("DEL", 10_000, 90, id="in_child", de_novo=True, mosaic_in="child"), [1, 0, 0]),
    (call("DEL", 11_000, 90, id="in_father", de_novo=True, mosaic=True, mosaic_in="father"), [1, 0, 0]),
    (call("DEL", 12_000, 90, id="perhaps", de_novo=True, mosaic=True), [1, 0, 0]),
    (call("DEL", 13_000, 90, id="unsure"), [1, -1, 0]),
    (call("MEI", 14_000, 300, id="short_way"), [1, -1, -1]),
    *((call("INV", 20_000 + 1000 * number, 500, id=f"inv{number}"), [1, 0, 1]) for number in range(50)),
    (BY_DEPTH, [1, 0, 0]),
    (
        call("BND", 150_000, id="joint", de_novo=True, side=1, mate_side=-1, source_contig=1, source_start=7000),
        [1, 0, 0],
    ),
    (call("DEL", 2000, 90, contig=2, id="on_x"), [1, 0, 1]),
]
ROWS = {each.id: row for row, (each, _) in enumerate(CALLS)}
OVERFLOWS = """
    await unfold();
    const isClipped = (node) => node instanceof HTMLElement && node.scrollWidth > node.clientWidth + 1;
    const clipped = all("main *, #opened *").filter(isClipped);
    const outside = all("table, svg.evidence, img").filter((node) => node.getBoundingClientRect().right > innerWidth);
    return [...clipped, ...outside].map((node) => node.outerHTML.slice(0, 80));
"""
TRACKS = """
    const height = (label) => [label.textContent, Number(label.getAttribute("y"))];
    return all("#opened svg.evidence > g").filter((track) => track.querySelector(".name")).map((track) => ({
        texts: [...track.querySelectorAll("text")].map((node) => node.textContent),
        labels: Object.fromEntries([...track.querySelectorAll("text.end")].map(height)),
        paths: Object.fromEntries([...track.querySelectorAll("path")].map((n) => [n.classList, n.getAttribute("d")])),
    }));
"""


def family_genotypes():
    copies = np.array([own for _, own in CALLS])
    alt, ploidy, number = 10 * copies.clip(0), np.full(copies.shape, 2), np.full(copies.shape, -1)
    alt[ROWS["in_father"], 1], alt[ROWS["perhaps"], 2], alt[ROWS["loss"]] = 5, 3, 0
    ploidy[ROWS["on_x"], :2], number[ROWS["loss"]] = 1, [1, 2, 2]
    partial = np.zeros(copies.shape, bool)
    partial[ROWS["short_way"], 0] = True
    quality = [[40 if each.de_novo else -1, -1, -1] for each, _ in CALLS]
    return genotypes(copies, alt=alt, ploidy=ploidy, partial=partial, dq=quality, copy_number=number)


def write_copies(run):
    """The child has one copy within BY_DEPTH. The three are of unlike depth."""
    for unit, depth in zip(run.cohort.units, (15.0, 30.0, 8.0), strict=True):
        copies = np.full(sum(CONTIGS.values()) // COPY_BIN, 2.0)
        copies[80:115] -= unit.sample == "child"
        bins = store.build(COPY_BINS, {"copies": copies, "ordinary": copies, "baseline": 2, "weight": 1})
        store.write(COPY_BINS, bins, run.layout.unit(unit.id, "copy_bins"), one_copy=depth, contigs={}, profile={})


def write_joined_pair(run):
    """The child has one pair across the breakend's junction."""
    header = pysam.AlignmentHeader.from_references(list(CONTIGS), list(CONTIGS.values()))
    reads = ["97 chr1 149801 60 100M chr2 7101", "145 chr2 7101 60 100M chr1 149801"]
    bam = run.layout.supporting_reads("child")
    with pysam.AlignmentFile(bam, "wb", header=header) as out:
        for read in reads:
            out.write(pysam.AlignedSegment.fromstring(f"pair {read} 0 * * VH:Z:joint".replace(" ", "\t"), header))
    pysam.index(str(bam))
    Alignments(bam, bam.with_suffix(".bam.bai"), run.genome).save(run.layout.alignments("child"))


@pytest.fixture(scope="module")
def browser(tmp_path_factory, program):
    with browsing(program("chromium"), tmp_path_factory.mktemp("browser")) as opened:
        yield opened


@pytest.fixture(scope="module")
def family(tmp_path_factory):
    folder, calls = tmp_path_factory.mktemp("family"), [each for each, _ in CALLS]
    run = finished_run(folder, calls, family_genotypes(), contigs=CONTIGS, genes=gene_file(folder))
    write_copies(run)
    write_joined_pair(run)
    names = ["loss", "joint", "beside", *(f"inv{number}" for number in range(CANDIDATES - 3))]
    rows = [candidate("child", rank, name, f"Because of {name}.") for rank, name in enumerate(names, 1)]
    rows[2] = replace(rows[2], consequence="intergenic", model="de_novo")
    rows[3:] = [replace(row, gene="", model="reduced_penetrance") for row in rows[3:]]
    rows.insert(1, replace(rows[0], gene="SECOND", reason="It takes another gene."))
    return report_of(run, rows)


@pytest.fixture
def shown(browser, family):
    return browser.open(family)


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """Every optional column, and long text in each."""
    folder = tmp_path_factory.mktemp("crowded")
    samples = [Sample(LONG.format(number), f"s{number}") for number in range(3)]
    samples[0] = replace(samples[0], normal=samples[1].name)
    filters = ";".join(rule.name for rule in FILTERS[:4])
    fields = {"family": "SVA", "subfamily": "SVA_F_with_a_long_name", "somatic": True, "mosaic_in": samples[2].name}
    calls = [
        call("MEI", 1000, 2000, id="MEI-chr14_GL000009v2_random-123456789-SVA", **fields),
        call("DEL", 1000, 2000, id="DEL-chr12-123456789-12345678", filters=filters, quality=12_345),
    ]
    table = genotypes([[1, 0, 2]] * 2, sq=[37, -1, -1], vaf=0.25)
    run = finished_run(folder, calls, table, samples, contigs={"chr1": 9000}, genes=gene_file(folder))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Frequencies, "of_call", lambda self, row: {"gnomad": 0.0000123})
        return report_of(run, plots=True)


def cells(shown, title):
    """The column's text by call, with a bar between its lines."""
    place = f"texts('#call-table th').indexOf({title!r})"
    rows = f"all('#call-table tbody tr').map((row) => [row.cells[0].textContent, row.cells[{place}].innerText])"
    return {name: text.strip().replace("\n", " | ") for name, text in shown.run(f"return {rows}")}


def points(path):
    return np.array(re.findall(r"M(\d+) (\d+)", path), int)


def test_every_candidate_has_its_reason_and_its_picture(shown):
    shown.run("click('Open all'); await painted(); await painted();")
    leads = shown.run(
        "return all('.lead').map((node) => [node.innerText, node.querySelectorAll('svg.evidence').length])"
    )
    assert [pictures for _, pictures in leads] == [1] * CANDIDATES
    for part in "34. inversion", "reduced penetrance", "Because of inv30.", "500 bp inversion at chr1:50,000-50,500":
        assert part in leads[-1][0]
    assert shown.run("return all('#left-out, #summary a[href=\"#about\"]').length") == 0


def test_an_opened_call_says_why_it_is_a_candidate(shown):
    reasons = "return all('#opened .reasons > *').map((node) => node.textContent)"
    assert shown.run(f"click('inv5'); {reasons}") == ["Candidate 9 of F1", "Because of inv5."]
    assert shown.run(f"await back(); click('All carriers of loss'); {reasons}")[1:] == [
        "Because of loss.",
        "It takes another gene.",
    ]
    assert shown.run(f"await back(); click('unsure'); {reasons}") == []


def test_a_candidate_beside_a_gene_is_named_and_drawn_with_it(shown):
    name, _, caption = shown.run("click('beside'); return texts('#opened .gene text')")
    assert (name, caption.split(" · ")[0]) == (GENE, "5,000 bp downstream")
    assert shown.run("return [texts('.lead b')[2], facts().Genes]") == [f"3. near {GENE}", f"near {GENE}"]


def test_the_transcript_that_is_harmed_is_the_one_drawn(browser, tmp_path):
    exons = {"MAIN": [(1000, 1600), (5000, 5600)], "SECOND": [(1000, 1100), (3000, 3100), (5000, 5100)]}
    lines = [
        f'chr1\t.\t{kind}\t{start}\t{end}\t.\t+\t0\tgene_id "G"; transcript_id "{name}";\n'
        for name in exons
        for start, end in exons[name]
        for kind in ("exon", "CDS")
    ]
    (genes := tmp_path / "genes.gtf").write_text("".join(lines))
    run = finished_run(tmp_path, [call("DEL", 2800, 500, id="lost")], genes=str(genes))
    _, harm, caption = browser.open(report_of(run), fragment="#call=lost").run("return texts('#opened .gene text')")
    assert (harm, caption.split(" · ")[:2]) == ("loss of function", ["exon 2 of 3", "SECOND"])


@pytest.mark.parametrize("leave", ["history.back()", "click('Close')", "byId('opened').requestClose()"])
def test_leaving_a_call_returns_to_its_row(shown, leave):
    script = f"""
        await back(() => click("Calls"));
        const link = all("#call-table tbody tr:last-child a")[0];
        link.scrollIntoView();
        const before = scrollY;
        link.click();
        await back(() => {leave});
        await painted();
        return [scrollY - before, inView(link), document.activeElement === link];
    """
    assert shown.run(script) == [0, True, True]


@pytest.mark.parametrize(("turns", "first"), [(["Next"], "inv13"), (["Next", "Previous"], "in_gene")])
def test_turning_the_page_shows_its_first_row(shown, turns, first):
    for button in turns:
        shown.run(f"all('.pager')[0].scrollIntoView(); click({button!r}); await painted();")
    assert shown.run("return [document.activeElement.textContent, inView(document.activeElement)]") == [first, True]


@pytest.mark.parametrize("name", ["100%", "%E0%A4", "gone"])
def test_an_address_of_no_call_gets_a_message(browser, family, name):
    title, message = browser.open(family, fragment=f"#call={name}").run("return texts('#opened[open] :is(h2, p)')")
    assert title == name
    assert "no call with this ID" in message
    assert browser.run("click('Close'); click('unsure'); return texts('#opened[open] h2')") == ["unsure"]


def test_a_search_tells_of_the_calls_that_the_status_hides(shown):
    state = "return [ids(), texts('#count')[0]]"
    found, count = shown.run(f"set('search', 'brca2 chr1 loss'); {state}")
    assert (found, count) == (["in_gene"], "1–1 of 1. 1 filtered call also matches. Show all")
    assert shown.run(f"click('Show all'); {state}") == [["in_gene", "weak"], "1–2 of 2."]
    assert "1 other call also matches." in shown.run(f"set('status', 'failed'); {state}")[1]


def test_the_table_says_who_is_mosaic(shown):
    shown.run("set('search', 'mosaic')")
    statuses = {name: text.partition("de novo")[2].strip(" |") for name, text in cells(shown, "Status").items()}
    assert statuses == {
        "in_child": "mosaic in child",
        "in_father": "mosaic in father",
        "perhaps": "mother may be mosaic",
    }
    assert list(cells(shown, "Carriers").values()) == [
        "child mosaic",
        "child heterozygous | father mosaic",
        "child heterozygous",
    ]
    assert shown.run("click('in_child'); return texts('#opened .carrier')") == ["mosaic"]


def test_carriers_come_with_their_genotypes(shown):
    expected = {
        "in_gene": {"Homozygous (1)": "child", "Heterozygous (2)": "father, mother"},
        "on_x": {"Hemizygous (1)": "child", "Heterozygous (1)": "mother"},
        "unsure": {"Heterozygous (1)": "child", "Genotype unknown (1)": "father"},
        "short_way": {"At least one copy (1)": "child", "Genotype unknown (2)": "father, mother"},
    }
    in_table = {}
    for name, groups in expected.items():
        facts = shown.run(
            f"set('search', {name!r}); click({name!r}); const found = facts(); await back(); return found"
        )
        assert {title: names for title, names in facts.items() if title.endswith(")")} == groups
        in_table |= cells(shown, "Carriers")
    assert in_table["on_x"] == "child hemizygous | mother heterozygous"
    assert in_table["short_way"] == "child at least one copy | father, mother unknown"


def test_a_large_cohorts_genotypes_reach_the_page_unchanged(browser, tmp_path):
    generator, samples = np.random.default_rng(4), [Sample(f"s{number}", f"s{number}") for number in range(150)]
    shares = [[0.01, 0.97, 0.01, 0.01], [0.97, 0.01, 0.01, 0.01], [0.25] * 4, [0.9, 0, 0.1, 0], [0, 1, 0, 0]]
    copies = np.array([generator.choice([-1, 0, 1, 2], len(samples), p=own) for own in shares])
    calls = [call("INS", 1000 * (row + 1), id=f"c{row}") for row in range(len(copies))]
    browser.open(report_of(finished_run(tmp_path, calls, genotypes(copies), samples)))
    for row, own in enumerate(copies):
        facts = browser.run(f"click('c{row}'); const found = facts(); await back(); return found")
        for title, value in {"Genotype unknown": -1, "Heterozygous": 1, "Homozygous": 2}.items():
            names = [f"s{number}" for number in np.flatnonzero(own == value)]
            assert facts.get(f"{title} ({len(names)})", "") == ", ".join(names)


def test_a_loss_from_depth_is_a_drop_on_one_scale_with_wide_flanks(browser, family):
    child, father, mother = browser.open(family, fragment="#call=loss").run(TRACKS)[:3]
    assert child["labels"] == father["labels"] == mother["labels"]
    one, two = (child["labels"][copies] - 4 for copies in "12")
    lost, usual = points(child["paths"]["copies lost"]), points(child["paths"]["copies usual"])
    assert (set(lost[:, 1]), set(usual[:, 1])) == ({one}, {two})
    assert min((usual[:, 0] < lost[0, 0]).sum(), (usual[:, 0] > lost[-1, 0]).sum()) >= len(lost) == 35
    for parent in father, mother:
        assert set(points(parent["paths"]["copies usual"])[:, 1]) == {two}
        assert "copy number 2" in parent["texts"]
    texts, method = browser.run("return [texts('#opened text'), facts().Evidence]")
    assert method == "Called from read depth alone. It starts within 78,000-82,000, and ends within 113,000-117,000."
    assert {method, "copy number 1"} <= set(texts)
    assert not {"0 variant", "0 reference"} & set(texts)


def test_an_exomes_loss_is_drawn_exon_by_exon(browser, tmp_path):
    table, starts = genotypes([[1, 0, 0]], dq=[40, -1, -1]), np.arange(2000, 198_000, 4000)
    run = finished_run(tmp_path, [BY_DEPTH], table, TRIO, contigs=CONTIGS, targets="baits.bed")
    write_copies(run)
    expected, is_lost = 100.0 + 50 * (np.arange(len(starts)) % 5), (starts > 80_000) & (starts < 115_000)
    for unit in run.cohort.units:
        fragments = expected / (1 + is_lost * (unit.sample == "child"))
        counts = {"fragments": fragments, "expected": expected, "dispersion": 0, "copies": 2, "part": 0}
        exons = store.build(EXONS, {"contig": 0, "start": starts, "end": starts + 200} | counts)
        notes = {"references": 20, "poor_coverage": 50.0, "rich_coverage": 200.0}
        store.write(EXONS, exons, run.layout.unit(unit.id, "exons"), **notes)
    child = browser.open(report_of(run), fragment="#call=loss").run(TRACKS)[0]
    assert points(child["paths"]["copies lost"])[:, 1].tolist() == [child["labels"]["1"] - 4] * is_lost.sum()
    assert points(child["paths"]["copies usual"])[:, 1].tolist() == [child["labels"]["2"] - 4] * 20


def test_a_breakends_picture_joins_its_two_ends(browser, family):
    child, father, _, allele = browser.open(family, fragment="#call=joint").run(TRACKS)[:4]
    marks = browser.run("return all('#opened svg.evidence > .mark').map((node) => node.getAttribute('d'))")
    first, second = points("".join(marks))[:2, 0]
    forward, reverse = points(child["paths"]["read pair"])[:, 0]
    assert forward < first < second < reverse
    assert re.fullmatch(rf"M{forward} \d+H{reverse}", child["paths"]["link supporting"])
    assert "read pair" not in father["paths"]
    assert {"left of chr1:150,000", "right of chr2:7,001"} <= set(allele["texts"])
    assert {"First end, on chr1", "Second end, on chr2"} <= set(browser.run("return texts('#opened text')"))


def test_no_label_of_a_picture_meets_another(browser, family, crowded):
    for report in family, crowded:
        assert browser.open(report).run(COLLISIONS) == []


def test_all_columns_fit_a_laptop(browser, crowded):
    assert len(browser.open(crowded, 1400).run("set('status', 'any'); return texts('#call-table th')")) == 12
    assert browser.run(OVERFLOWS) == []


def test_tables_and_pictures_fit_a4(browser, family, crowded):
    for report, fragment in (family, ""), (crowded, ""), (family, "#call=loss"):
        browser.open(report, A4, fragment, media="print").run("set('status', 'any')")
        assert browser.run(OVERFLOWS) == []
    assert browser.run("return all('main, dialog').map((node) => node.checkVisibility())") == [False, True]


def test_a_short_table_is_printed_whole(shown):
    shown.run("addEventListener('beforeprint', () => (window.printed = ids().length))")
    shown.print()
    assert shown.run("return [printed, ids().length]") == [len(CALLS) - 1, 20]
