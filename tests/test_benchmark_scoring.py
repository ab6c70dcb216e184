"""The benchmark's scorer, on truths and calls that are small enough to judge by eye."""

import pytest
from conftest import BENCHMARKS, run_python
from scoring.figures import score_files, shortfalls
from sets.truth import ANNOTATION, PLACE

from varhound.core.errors import UserError

DELETION = "a 1000 1500 DEL 500 0 100 plain . . . . 1"
ALU = "a 5000 5000 ALU 300 0 12 plain random AluYa5 + . 2"


def call(position, alt, info, genotypes="0/1", verdict="PASS"):
    return f"a {position} . N {alt} . {verdict} {info} GT {genotypes}"


def deletion(start, end, **keys):
    return call(start, "<DEL>", f"SVTYPE=DEL;END={end}", **keys)


@pytest.fixture
def files(tmp_path):
    """A function that writes a truth and a VCF on a reference of 2 Mb."""

    def write(truths, calls, samples="child"):
        tables = {
            "truth.tsv": [" ".join([*PLACE, *ANNOTATION, samples]), *truths],
            "calls.vcf": [f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {samples}", *calls],
            "reference.fa.fai": ["a 2000000"],
        }
        for name, rows in tables.items():
            (tmp_path / name).write_text("\n".join(rows).replace(" ", "\t") + "\n")
        return tmp_path / "truth.tsv", tmp_path / "calls.vcf"

    return write


@pytest.mark.parametrize(("shift", "recall", "exact"), [(100, 1, 1), (150, 1, 0), (151, 0, None), (-51, 0, None)])
def test_the_window_is_measured_from_any_equivalent_place(files, shift, recall, exact):
    figures = score_files(*files([DELETION], [deletion(1000 + shift, 1500 + shift)])).figures
    assert (figures["DEL.recall"], figures.get("DEL.exact")) == (recall, exact)


def test_a_second_call_is_false_but_a_filtered_or_short_one_is_not(files):
    calls = [deletion(990, 1490), deletion(1000, 1500), deletion(7000, 7900, verdict="LowQual"), deletion(9000, 9049)]
    score = score_files(*files([DELETION], calls))
    assert score.tally.errors == ["false\tchild\ta\t990\tDEL\t500"]
    assert (score.figures["DEL.precision"], score.figures["false_per_mb"]) == (0.5, 0.5)


def test_an_element_must_be_called_as_one_unless_lenient(files):
    paths = files([ALU], [call(5000, "<INS>", "SVTYPE=INS;SVLEN=300")])
    assert score_files(*paths).figures["MEI.recall"] == 0
    assert score_files(*paths, lenient=True).figures["MEI.recall"] == 1


def test_each_part_of_an_elements_annotation_is_judged(files):
    info = "SVTYPE=INS;SVLEN=310;MEINFO=AluYb8,1,280,+;TSDLEN=15"
    figures = score_files(*files([ALU], [call(5000, "<INS:ME:ALU>", info)])).figures
    verdicts = {name: figures[f"MEI.{name}"] for name in ("family", "strand", "length", "subfamily", "tsd", "genotype")}
    assert verdicts == {"family": 1, "strand": 1, "length": 1, "subfamily": 0, "tsd": 0, "genotype": 0}


def test_neighbouring_natural_variants_may_be_called_as_their_net_change(files):
    truths = ["a 1000 1300 NATURAL_DEL 300 0 0 plain . . . . 1", "a 1400 1400 NATURAL_INS 200 0 0 plain . . . . 1"]
    assert score_files(*files(truths, [deletion(1000, 1100)])).fraction("NATURAL.recall") == "2/2"


def test_a_variant_missed_in_a_parent_is_a_false_de_novo(files):
    paths = files([DELETION + " 1 0"], [deletion(1000, 1500, genotypes="0/1 0/0 0/0")], "child father mother")
    score = score_files(*paths)
    assert (score.figures["denovo.false"], score.fraction("DEL.recall")) == (1, "1/2")


def test_an_unknown_sample_and_a_garbled_requirement_are_refused(files):
    with pytest.raises(UserError, match="has no sample uncle"):
        score_files(*files([DELETION], []), samples=["uncle"])
    with pytest.raises(UserError, match="is not a requirement"):
        shortfalls({}, ["DEL.recall=1"])


def test_the_command_fails_on_a_shortfall(files):
    paths = files([DELETION, ALU], [deletion(1000, 1500)])
    wanted = ["DEL.f1>=1", "MEI.recall>=0.5", "INV.recall>=0"]
    printed = run_python(BENCHMARKS / "score.py", *paths, "--require", *wanted, status=1)
    assert printed.endswith("MEI.recall 0.0 (wants >=0.5); INV.recall absent (wants >=0)\n")
