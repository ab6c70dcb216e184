import dataclasses
import json
import tracemalloc
from pathlib import Path

import pytest
import yaml
from configs import load_config, read_config

from varhound.core import settings as groups
from varhound.core.errors import UserError
from varhound.formats.config import defaults, settings

BASIC = {"reference": "ref.fa", "samples": "samples.tsv", "elements": "elements.fa"}
YAML = "reference: ref.fa\nsamples: samples.tsv\nelements: elements.fa\n"


def read(folder, content, overrides=None):
    (folder / "config.yaml").write_text(content)
    return read_config(folder / "config.yaml", overrides)


def refusal(raw):
    with pytest.raises(UserError) as caught:
        load_config(raw, Path("/study"))
    return caught.value


def test_defaults_are_filled_and_loading_twice_changes_nothing():
    config = load_config(BASIC, Path("/study"))
    assert (config["method"], config["reference"], config["outdir"]) == ("ssc-w-cr", "/study/ref.fa", "/study/results")
    assert load_config(json.loads(json.dumps(config)), Path("/elsewhere")) == config


def test_a_path_is_relative_to_whatever_names_it(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", "/home/someone")
    config = read(Path("study"), YAML + "genes: ../g.gtf\ncache: ~/cache\n", {"samples": "other.tsv"})
    assert config["reference"] == str(tmp_path / "study" / "ref.fa")
    assert config["genes"] == str(tmp_path / "g.gtf")
    assert config["samples"] == str(tmp_path / "other.tsv")
    assert config["outdir"] == str(tmp_path / "results")
    assert config["cache"] == "/home/someone/cache"


@pytest.mark.parametrize(
    ("key", "given", "value"),
    [
        ("types", "MEI,DEL", ["MEI", "DEL"]),
        ("types", "[MEI, DEL]", ["MEI", "DEL"]),
        ("types", "mei", ["MEI"]),
        ("types", ["MEI DEL", "inv", "DEL"], ["MEI", "DEL", "INV"]),
        ("sex_chromosomes", [23, 24], ["23", "24"]),
        ("sex_chromosomes", 23, ["23"]),
        ("ploidy", "1", 1),
        ("read_error", "1e-3", 0.001),
        ("max_length", "1e6", 1_000_000),
        ("min_support", "None", None),
        ("method", "MPSV", "mpsv"),
        ("method", None, "ssc-w-cr"),
        ("families", "{412: gypsy}", {"412": "gypsy"}),
        ("families", {412: 297}, {"412": "297"}),
        ("elements", "Dfam:Human", "dfam:human"),
        ("outdir", 2024, "/study/2024"),
        ("outdir", "a b/$x {y}", "/study/a b/$x {y}"),
    ],
)
def test_a_value_takes_the_type_of_its_key(key, given, value):
    found = load_config(BASIC | {key: given}, Path("/study"))[key]
    assert (found, type(found)) == (value, type(value))


def test_yaml_does_not_reinterpret_names(tmp_path):
    config = read(tmp_path, YAML + "outdir: 2024-01-10\nsex_chromosomes: [010, 1e5]\nfamilies:\n\t17.60: no\n")
    assert Path(config["outdir"]).name == "2024-01-10"
    assert config["sex_chromosomes"] == ["010", "1e5"]
    assert config["families"] == {"17.60": "no"}


def test_json_with_tabs_is_a_config(tmp_path):
    assert read(tmp_path, json.dumps(BASIC, indent="\t")) == read(tmp_path, YAML)


def test_all_problems_come_at_once_with_the_nearest_spelling():
    error = refusal({"refrence": "r.fa", "samples": "s", "method": "ssc-wcr", "types": "MIE", "mismatches": 4})
    assert len(error.problems) == 5
    for words in (
        "mean `reference`?",
        "`reference` is missing",
        "mean `ssc-w-cr`?",
        "mean `MEI`?",
        "at most 3, not `4`",
    ):
        assert words in str(error)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"elements": None, "evidence": "pairs"}, "MEIs cannot be called without it"),
        ({"elements": "dfam:mouse"}, "Use `dfam:human`"),
        ({"slack": True}, "`slack` must be a whole number"),
        ({"read_error": "nan"}, "must be a number"),
        ({"read_error": "0,01"}, "must be a number, not `0,01`"),
        ({"max_length": "500.000"}, "`max_length` must be a whole number, not `500.000`"),
        ({"samples": ["a", "b"]}, "`samples` must be text"),
        ({"reference": "C:\ref.fa"}, "control character"),
        ({"types": []}, "a list of at least 1"),
        ({"min_length": 6000, "max_length": 5000}, "`max_length` (5000) is below `min_length`"),
        ({"min_length": 6000, "max_inversion": 5000}, "`max_inversion` (5000) is below `min_length`"),
    ],
)
def test_a_wrong_value_is_one_plain_problem(changes, words):
    (problem,) = refusal(BASIC | changes).problems
    assert words in str(problem)


def test_elements_are_needed_only_for_insertions_of_them():
    assert load_config({"reference": "r", "samples": "s", "types": "DEL"}, Path())["elements"] is None


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (YAML + "samples: b.tsv\n", "line 4: .*`samples` is given twice"),
        (YAML + "types: [MEI\n", "is not valid YAML"),
        (YAML + "types: &a [*a]\n", "is not valid YAML"),
        ("reference=ref.fa\n", "key: value"),
        ("", "`reference` is missing"),
    ],
)
def test_a_file_that_is_no_config_is_refused(tmp_path, content, words):
    with pytest.raises(UserError, match=words):
        read(tmp_path, content)


def nested_aliases(levels):
    """A mapping whose every entry names the one before it nine times."""
    entries = [f"a{level}: &a{level} [{', '.join([f'*a{level - 1}'] * 9)}]" for level in range(1, levels)]
    return "{a0: &a0 [DEL], " + ", ".join(entries) + "}"


MULTIPLIED = nested_aliases(9)
LONG_WORD = "{a: &a " + "x" * 10_000 + ", b: [" + "*a, " * 1000 + "]}"
MERGED = "{a: &a {" + "".join(f"{'k' * 100}{n}: v, " for n in range(250)) + "}, b: [" + "{<<: *a}, " * 250 + "]}"


@pytest.mark.parametrize(
    ("content", "overrides"),
    [
        (f"families: {MULTIPLIED}", {}),
        (f"types: [{MULTIPLIED}]", {}),
        (f"families: {LONG_WORD}", {}),
        (f"families: {MERGED}", {}),
        ("", {"families": MULTIPLIED}),
        ("", {"types": [yaml.safe_load(MULTIPLIED)]}),
    ],
    ids=["mapping", "list", "long word", "merges", "command line", "as Snakemake parses it"],
)
def test_aliases_that_multiply_are_refused_in_little_memory(tmp_path, content, overrides):
    tracemalloc.start()
    try:
        with pytest.raises(UserError, match="aliases written out; the limit is 5,000,000"):
            read(tmp_path, YAML + content, overrides)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 5_000_000


def test_modest_aliases_and_merges_work(tmp_path):
    content = "<<: [{slack: 7, max_tsd: 8}, {slack: 9, min_clip: &n 11}]\nmax_tsd: *n\n"
    config = read(tmp_path, YAML + content + "families: {<<: {a: &f ALU, b: L1}, b: *f}")
    assert (config["slack"], config["max_tsd"], config["min_clip"]) == (7, 11, 11)
    assert config["families"] == {"a": "ALU", "b": "ALU"}
    assert read(tmp_path, YAML, {"families": "{a: &f ALU, b: *f}"})["families"] == config["families"]


def test_every_group_of_settings_has_defaults():
    for group in filter(dataclasses.is_dataclass, vars(groups).values()):
        assert dataclasses.asdict(settings(group)).items() <= defaults().items()
    chosen = settings(groups.MapperSettings, {"mapper": "bowtie", "mismatches": 1}, mismatches=3)
    assert chosen == groups.MapperSettings("bowtie", 3, 60)
