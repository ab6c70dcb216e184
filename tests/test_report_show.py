"""`varhound show` and the evidence picture, on a de novo insertion whose few reads are written out here."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pysam
import pytest
from finished_run import CONTIGS, call, finished_run, genotypes

from varhound.core import store
from varhound.core.errors import UserError
from varhound.core.run import Run
from varhound.core.tables import ASSIGNED, CANDIDATES, DEPTH, DEPTH_BIN, EVIDENCE, MEMBERS, PLACEMENTS
from varhound.formats.alignments import Alignments
from varhound.genotyping.filters import FILTERS
from varhound.output.evidence import merge_evidence
from varhound.report.show import show

# Name, flag, position, CIGAR, mate's contig, mate's position and span.
ORDINARY = [("plain", 99, 4801, "100M", "=", 5101, 400), ("plain", 147, 5101, "100M", "=", 4801, -400)]
SUPPORTING = [("pair", 97, 4701, "100M", "chrX", 50, 0), ("split", 0, 4941, "60M40S", "*", 0, 0)]
STRAY = [("stray", 0, 5001, "30S70M", "*", 0, 0), ("duplicate", 1024, 5001, "30S70M", "*", 0, 0)]
ELEMENT = {"family": "L1", "subfamily": "L1HS", "element_start": 5000, "element_end": 6019, "strand": -1, "poly_a": 20}
CALLS = [
    call("MEI", 5000, 1050, id="new", de_novo=True, tsd="ACGTA", inverted=True, candidate=0, **ELEMENT),
    call("DEL", 20_000, 30_000, id="big", filters=FILTERS[0].name, candidate=3),
    call("BND", 55_000, id="joint", side=1, mate_side=-1, source_contig=1, source_start=10, candidate=4),
]
CLUSTERS = [
    ("MEI", "L1", 0, 4990, 5010, 0, 4990, 5010, 0, 0, 3),
    ("MEI", "L1", 0, 5005, 5100, 0, 5005, 5100, 0, 0, 2),
    ("DEL", "", 0, 4900, 5100, 0, 9000, 9200, 1, -1, 2),
    ("DEL", "", 0, 20_000, 20_000, 0, 50_000, 50_000, 1, -1, 1),
    ("BND", "", 0, 55_000, 55_000, 1, 10, 10, 1, -1, 0),
]


def write_bam(path, reads, *tags):
    header = pysam.AlignmentHeader.from_references(list(CONTIGS), list(CONTIGS.values()))
    with pysam.AlignmentFile(path, "wb", header=header) as bam:
        for name, flag, position, *rest in sorted(reads, key=lambda read: read[2]):
            line = "\t".join(map(str, [name, flag, "chr1", position, 60, *rest, "*", "*", *tags]))
            bam.write(pysam.AlignedSegment.fromstring(line, header))
    pysam.index(str(path))
    return path


def write_contest(layout):
    """Fragments 10 and 11 went to the insertion, and 12 to the big deletion."""
    evidence = dict.fromkeys(EVIDENCE.columns, 0) | {"fragment": [10, 11, 12], "serial": [0, 1, 2]}
    members = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0), (2, 1), (3, 2)]
    store.write(EVIDENCE, store.build(EVIDENCE, evidence), layout.cohort_table("evidence"))
    assigned = dict.fromkeys(ASSIGNED.columns, 0) | {"serial": [0, 1, 2], "candidate": [0, 0, 3]}
    store.write(ASSIGNED, store.build(ASSIGNED, assigned), layout.cohort_table("assigned"))
    for table, rows in (CANDIDATES, [(*row, 0) for row in CLUSTERS]), (MEMBERS, members):
        store.write(table, store.from_rows(table, rows), layout.cohort_table(table.name))


@pytest.fixture
def run(tmp_path):
    support = [(0, 0, 0, 10, 100, 0, False), (0, 0, 0, 11, 50, 0, True), (1, 0, 0, 12, 100, 0, False)]
    run = finished_run(tmp_path, CALLS, genotypes([[1, 0, 0]] * 3, dq=[44, -1, -1]), support=support)
    depth = store.build(DEPTH, {"depth": np.full(sum(CONTIGS.values()) // DEPTH_BIN, 17)})
    supporting = []
    for unit, reads in zip(run.cohort.units, (SUPPORTING, STRAY, []), strict=True):
        bam = write_bam(tmp_path / f"{unit.id}.bam", ORDINARY + reads)
        Alignments(bam, bam.with_suffix(".bam.bai"), run.genome).save(run.layout.alignments(unit.id))
        store.write(DEPTH, depth, run.layout.unit(unit.id, "depth"), complete=True)
        supporting.append(write_bam(tmp_path / f"{unit.id}.own.bam", reads * (reads is SUPPORTING), "VH:Z:new"))
    merge_evidence(run.cohort, supporting, run.layout.evidence_bam)
    write_contest(run.layout)
    return run


def shown(run, target, folder=None, **options):
    """The printed lines with single spaces, the picture's texts, and for each track its paths by class."""
    out = (folder or run.layout.outdir) / "picture.svg"
    lines = [" ".join(line.split()) for line in show(run.layout.outdir, target, out, **options).splitlines()]
    picture = ElementTree.parse(out).getroot()
    tracks = {
        group.find("{*}text").text: {path.get("class"): path.get("d") for path in group.findall("{*}path")}
        for group in picture.findall("{*}g")
        if group.get("class") != "legend"
    }
    return lines, [text.text for text in picture.findall(".//{*}text")], tracks


def test_each_track_has_its_own_reads(run):
    _, texts, tracks = shown(run, "new")
    assert list(tracks)[:3] == ["child", "father", "mother"]
    assert {"depth", "read pair", "read split", "clip supporting", "read ordinary"} <= tracks["child"].keys()
    assert tracks["child"]["clip supporting"].startswith("M567 ")  # the middle of the axis, where the breakpoint is
    assert tracks["father"]["clip odd"].count("M") == 1
    assert tracks["mother"].keys() == {"rule", "depth", "link ordinary", "read ordinary"}
    assert "heterozygous, GQ 60" in texts


def test_the_legend_and_the_counts_explain_the_marks(run):
    _, texts, tracks = shown(run, "new")
    legend = ElementTree.parse(run.layout.outdir / "picture.svg").find("{*}g[@class='legend']")
    explained = {word for mark in legend.findall(".//{*}path") for word in mark.get("class").split()}
    drawn = {word for sample in ("child", "father") for style in tracks[sample] for word in style.split()}
    assert drawn - explained == {"rule", "supporting"}
    assert "mark" in explained
    assert "8 of the variant's fragments not found here" in texts  # of the 10 counted, 2 are written out


def test_a_tail_of_bad_bases_is_no_clip(run):
    alignments = Alignments.load(run.layout.alignments("mother"))
    with alignments.open() as old:
        header = old.header
    with pysam.AlignmentFile(alignments.path, "wb", header=header) as bam:
        for name, tail in ("noisy", "#"), ("clipped", "I"):
            line = f"{name}\t0\tchr1\t4941\t60\t60M40S\t*\t0\t0\t{'A' * 100}\t{'I' * 60}{tail * 40}"
            bam.write(pysam.AlignedSegment.fromstring(line, header))
    pysam.index(str(alignments.path))
    assert shown(run, "new")[2]["mother"]["clip odd"].count("M") == 1


def test_a_spike_in_depth_is_cut_off(run):
    depth = store.read(DEPTH, run.layout.unit("child", "depth")).copy()
    depth.loc[300:309, "depth"] = 9000
    store.write(DEPTH, depth, run.layout.unit("child", "depth"), complete=True)
    assert [text for text in shown(run, "chr1")[1] if text.endswith("×")] == ["42×", "17×", "17×"]


def test_a_reverse_element_is_drawn_tail_first(run):
    texts = shown(run, "new")[1]
    labels = [text for text in texts if text in ("TSD", "poly-T", "L1HS", "5′ part")]
    assert labels == ["TSD", "poly-T", "L1HS", "5′ part", "TSD"]
    assert "consensus 5,001–6,019" in texts


@pytest.mark.parametrize("fault", ["moved", "incomplete"])
def test_without_alignments_the_evidence_and_stored_depth_stand_in(run, fault):
    alignments = Alignments.load(run.layout.alignments("child"))
    if fault == "moved":
        alignments.path.unlink()
    else:
        replace(alignments, complete=False).save(run.layout.alignments("child"))
    _, texts, tracks = shown(run, "new")
    assert {"read pair", "read split"} <= tracks["child"].keys()
    assert "read ordinary" not in tracks["child"]
    assert "17×" in texts
    assert any("supporting reads only" in text for text in texts if text)


def test_divet_input_is_drawn_from_its_placements(run):
    child, *parents = run.cohort.units
    units = replace(child, alignments=None, divet=child.alignments), *parents
    replace(run, cohort=replace(run.cohort, units=units)).save()
    run.layout.alignments("child").unlink()
    run.layout.evidence_bam.unlink()
    rows = [(fragment, f"f{fragment}", 0, 0, 4800, 4836, 2, 50, 86, False, True, 0, 100) for fragment in (10, 99)]
    store.write(PLACEMENTS, store.from_rows(PLACEMENTS, rows), run.layout.unit("child", "placements"))
    track = shown(run, "new")[2]["child"]
    assert (track["read pair"].count("M"), track["read odd"].count("M")) == (1, 1)


def test_it_gives_fragments_rivals_and_verdicts(run):
    lines = shown(run, "new")[0]
    assert lines[:2] == ["new: 1,050 bp L1HS insertion at chr1:5,000", "PASS, QUAL 100; de novo in child (DQ 44)"]
    assert "child 0/1 60 10 10 . 1 1 0.75" in lines
    assert lines[lines.index("Rival clusters") + 1 : -2] == [
        "3 fragments fit this call, and it got 2.",
        "DEL near chr1:20,000 and chr1:50,000 wanted 1 won 1 big",
        "DEL near chr1:4,900 and chr1:9,000 wanted 2 won 0 no call",
    ]


def test_a_long_failed_call(run):
    lines, texts, _ = shown(run, "big")
    verdicts = [line.split()[:2] for line in lines[lines.index("Filters") + 1 :][: len(FILTERS)]]
    assert verdicts == [["ok" if number else "FAIL", rule.name] for number, rule in enumerate(FILTERS)]
    assert "28,800 bp, squeezed" in texts


def test_either_breakend_names_its_call(run):
    assert shown(run, "joint_2")[0][0] == "joint: breakend pair at chr1:55,000 and HLA-A*01:01|x=1;y:11"


@pytest.mark.parametrize(
    ("region", "title"),
    [
        ("chr1:8,900-9,300", "chr1:8,900-9,300: 0 calls"),
        ("chr1:5000", "chr1:4,400-5,600: 1 call"),
        ("chr1", "chr1:1-60,000: 3 calls"),
        ("HLA-A*01:01|x=1;y:1-9999", "HLA-A*01:01|x=1;y:1-5,000: 1 call"),
    ],
)
def test_regions(run, region, title):
    lines, _, tracks = shown(run, region, samples=["mother"])
    assert lines[0] == title
    assert "mother" in tracks
    assert "child" not in tracks


def test_a_region_says_where_a_lost_cluster_went(run):
    assert "DEL near chr1:4,900 and chr1:9,000 2 fragments 2 went to new" in shown(run, "chr1:8900-9300")[0]


def test_a_run_on_given_sites_has_no_rivals(run):
    replace(run, config=run.config | {"sites": "earlier.vcf.gz"}).save()
    run.layout.cohort_table("evidence").unlink()
    assert "genotyped the sites of a VCF" in show(run.layout.outdir, "new")
    assert (run.layout.outdir / "pictures" / "new.svg").exists()


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("nwe", {}, "The nearest is new"),
        ("1:5-9", {}, "no contig"),
        ("chr1:9-5", {}, "no stretch"),
        ("chr1:70000", {}, "has 60,000 bases"),
        ("new", {"samples": ["chlid"]}, "The nearest is child"),
    ],
)
def test_a_wrong_request_is_refused(run, target, options, message):
    with pytest.raises(UserError, match=message):
        shown(run, target, **options)


def test_the_demo_shows_its_de_novo_call(demo, tmp_path):
    name = (demo / "de_novo.tsv").read_text().splitlines()[1].split("\t")[0]
    lines, _, tracks = shown(Run.load(demo), name, folder=tmp_path)
    assert "de novo in child" in lines[1]
    assert ["clip supporting" in tracks[sample] for sample in ("child", "father", "mother")] == [True, False, False]
    assert f"{name} · PASS" in (demo / "report.html").read_text(encoding="utf-8")


def test_a_carrier_that_the_evidence_bam_lacks_is_drawn_the_same(run, tmp_path):
    show(run.layout.outdir, "new", tmp_path / "whole.svg")
    write_bam(run.layout.supporting_reads("child"), SUPPORTING, "VH:Z:new")
    write_bam(run.layout.evidence_bam, [])
    show(run.layout.outdir, "new", tmp_path / "bounded.svg")
    assert (tmp_path / "bounded.svg").read_text() == (tmp_path / "whole.svg").read_text()


def test_a_junction_of_an_event_is_drawn_with_the_others(tmp_path):
    joined = {"side": 1, "mate_side": -1, "source_contig": 0, "event": "first", "event_type": "COMPLEX"}
    first = call("BND", 10_000, id="first", source_start=30_000, **joined)
    second = call("BND", 40_000, id="second", source_start=20_000, **joined)
    run = finished_run(tmp_path, [first, second, call("DEL", 50_000, 500, id="alone")])

    def arcs(target):
        shown(run, target)
        paths = ElementTree.parse(run.layout.outdir / "picture.svg").findall(".//{*}path")
        return [path.get("class") for path in paths if path.get("class", "").startswith("arc")]

    assert (arcs("second"), arcs("alone")) == (["arc", "arc own"], [])
