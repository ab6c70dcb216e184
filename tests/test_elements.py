import bz2
import gzip
import random
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from varhound.core.dna import reverse_complement
from varhound.core.errors import UserError
from varhound.formats import limits
from varhound.reference.chrn import SPACER, ChrN, build_chrn, read_elements
from varhound.reference.consensus import without_tail
from varhound.reference.genome import Genome
from varhound.reference.library import read_library


def bases(seed, length=300):
    return "".join(random.Random(seed).choices("ACGT", k=length - 3)) + "CTC"


def mutated(sequence, every):
    return "".join(reverse_complement(base) if at % every == 7 else base for at, base in enumerate(sequence))


def fasta(entries):
    return "".join(f">{header}\n{sequence}\n" for header, sequence in entries.items())


def embl(entries):
    record = "ID   DF000000{0:03}; SV 1;\nNM   {1}\nKW   SINE/Alu.\nSQ   Sequence;\n     {2} {3}   300\n//\n".format
    return "CC   A licence\nXX\n" + "".join(record(n, k, v[:9], v[9:]) for n, (k, v) in enumerate(entries.items()))


def elements(folder, content, overrides=None):
    (folder / "library").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_elements(folder / "library", overrides or {})


def families(folder, entries, overrides=None):
    return {name: family for name, family, _ in elements(folder, fasta(entries), overrides)}


ALU, L1, SVA = bases(1), bases(2, 3000), reverse_complement(bases(1)) + bases(3, 200)
HUMAN = {"AluY": ALU, "L1HS": L1, "SVA_E": SVA}
FORMS = {
    "bare": fasta(HUMAN),
    "repbase": fasta({"AluY\tSINE1/7SL\tHomo sapiens": ALU, "L1HS\tL1\tHomo sapiens": L1, "SVA_E\tSINE\tHomo": SVA}),
    "repeatmasker": fasta({"AluY#SINE/Alu @Primates": ALU, "L1HS#LINE/L1": L1, "SVA_E#Retroposon/SVA": SVA}),
    "prefixed": fasta({"ALU:AluY": ALU, "L1:L1HS": L1, "SVA:SVA_E": SVA}),
    "dfam": fasta({f"DF00000000{n}.4 {name}": sequence for n, (name, sequence) in enumerate(HUMAN.items())}),
    "famdb": fasta({f"DF00000000{n}.4 name={name}": sequence for n, (name, sequence) in enumerate(HUMAN.items())}),
    "famdb with classes": fasta(
        {
            "DF000000002.4#SINE/Alu name=AluY": ALU,
            "DF000000225.4#LINE/L1 name=L1HS @Homo [S:45]": L1,
            "DF000000009.1#Satellite name=plain": bases(4),
            "DF0001071 @Hominidae name=SVA_E": SVA,
        }
    ),
    "embl": embl(HUMAN),
    "gzip": gzip.compress(fasta(HUMAN).encode()),
    "windows": fasta(HUMAN).replace("\n", "\r\n\r\n").encode("utf-16"),
    "lower case and tails": fasta({name: sequence.lower() + "a" * 99 for name, sequence in HUMAN.items()}),
    "bzip2": bz2.compress(fasta(HUMAN).encode(), 5),
    "twice": fasta(HUMAN) * 2,
    "joined without a newline": fasta(HUMAN).replace("\n>", ">"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_layout_gives_the_same_elements(tmp_path, form):
    assert elements(tmp_path, FORMS[form]) == [("AluY", "ALU", ALU), ("L1HS", "L1", L1), ("SVA_E", "SVA", SVA)]


def test_chrn_maps_positions_back(tmp_path):
    (tmp_path / "library").write_text(fasta({"a": "ACRY" + ALU, "b": L1}))
    build_chrn(tmp_path / "library", tmp_path / "chrN.fa", tmp_path / "table", {})
    chrn = ChrN(tmp_path / "chrN.fa", tmp_path / "table")
    assert Genome(chrn.path).fetch(0, 0, 304 + SPACER + 3000) == "ACNN" + ALU + "N" * SPACER + L1
    rows, offsets = chrn.locate(np.array([0, 303, 304 + SPACER, 309 + SPACER]))
    assert (rows.tolist(), offsets.tolist()) == ([0, 0, 1, 1], [0, 303, 0, 5])


def test_no_library_gives_an_empty_chrn(tmp_path):
    build_chrn(None, tmp_path / "chrN.fa", tmp_path / "table", {})
    assert ChrN(tmp_path / "chrN.fa", tmp_path / "table").names == []
    assert Genome(tmp_path / "chrN.fa").lengths.tolist() == [SPACER]


@pytest.mark.parametrize("max_words", [10**7, 1500])
def test_families_follow_sequence_and_take_an_elements_own_name(tmp_path, monkeypatch, max_words):
    monkeypatch.setattr("varhound.reference.families.MAX_WORDS", max_words)
    entries = {
        "mdg1#LTR/Gypsy": bases(5),
        "mdg1_variant#LTR/Gypsy": mutated(bases(5), 30) + "GATC",
        "old#LTR/Gypsy": mutated(bases(5), 10),
        "Gypsy2_LTR": bases(6),
        "Gypsy2-int": bases(7),
        "L1Md_A#LINE/L1": bases(8),
        "AluY": ALU,
        "mine": mutated(ALU, 40),
        "composite": bases(9, 900) + ALU,
        "LTR5_Hs": bases(10),
        "ERV:HERVK": bases(11),
    }
    expected = ["mdg1", "mdg1", "old", "Gypsy2", "Gypsy2", "L1Md_A", "ALU", "ALU", "composite", "HERV", "HERV"]
    found = families(tmp_path, entries)
    assert list(found.values()) == expected
    assert families(tmp_path, dict(reversed(entries.items()))) == found


def test_names_are_unique_and_fit_a_vcf(tmp_path):
    content = fasta({"a": bases(1), "a_2": bases(2), "b;c=<d>": bases(3), "chr1:5-305": bases(4)}) + f">a\n{bases(5)}"
    assert [name for name, _, _ in elements(tmp_path, content)] == ["a", "a_2", "b_c_d_", "chr1_5-305", "a_3"]


def test_what_cannot_move_is_dropped_unless_it_is_asked_for(tmp_path):
    junk = ["x#Satellite/centr", "y\tSimple Repeat\tz", "IS1#ARTEFACT", "U6#snRNA", "7SLRNA#SINE/Alu", "MIR_short_"]
    entries = {header: bases(seed) for seed, header in enumerate([*junk, "MIR#SINE/tRNA"])} | {"bare": "CAG" * 60}
    assert families(tmp_path, entries) == {"MIR": "MIR"}
    assert families(tmp_path, entries, {"IS1": "IS", "mir": "OLD"}) == {"IS1": "IS", "MIR": "OLD"}


def test_a_dfam_family_without_a_name_goes_by_its_accession(tmp_path):
    entries = {"DR000000001.1 @Aves [S:]": bases(1), "DR000000002.1#LTR @Aves": bases(2), "DR000000003.1": bases(3)}
    assert list(families(tmp_path, entries)) == ["DR000000001.1", "DR000000002.1", "DR000000003.1"]


@pytest.mark.parametrize("key", ["AluY", "DF000000002.4", "DF000000002", "name=AluY", "name_AluY"])
def test_an_override_may_use_any_word_of_a_famdb_header(tmp_path, key):
    assert families(tmp_path, {"DF000000002.4 name=AluY": ALU}, {key: "MINE"}) == {"AluY": "MINE"}


def test_without_a_class_a_tandem_array_is_told_by_its_sequence(tmp_path):
    array = "".join(mutated(bases(1, 68), every) for every in (20, 27, 35))
    assert len({array[at : at + 12] for at in range(len(array))}) > len(array) / 3
    entries = {"array": array, "unknown#Unknown": array, "classed#DNA/hAT": array, "inside": array + bases(2, 150)}
    assert list(families(tmp_path, entries)) == ["classed", "inside"]


def test_without_a_class_names_tell_satellites_and_rna_genes(tmp_path):
    immobile = ["HSAT4", "GSATII_", "SATR1v", "fAlbSat2a", "SAT-1_DR", "SUBTEL_sat", "U6", "U4atac", "HY3", "5S"]
    mobile = ["Satan", "Gypsy-1_Osat-I", "Copia-3_CSat-LTR", "SATURN", "UCON1", "3S18", "U2#LTR", "TAR1", "CER"]
    mobile += ["IS1", "ISEc8", "Tn5"]
    entries = {header: bases(seed) for seed, header in enumerate(immobile + mobile)}
    assert list(families(tmp_path, entries)) == [name.partition("#")[0] for name in mobile]
    human = {name: bases(seed) for seed, name in enumerate(["TAR1", "CER", "IS1", *(f"AluY{n}" for n in range(10))])}
    assert set(families(tmp_path, human).values()) == {"ALU"}
    assert families(tmp_path, human, {"IS1": "IS"})["IS1"] == "IS"


@pytest.mark.parametrize("library", ["dfam_human.fa.gz", "dfam.embl.gz", "drosophila.fa.gz"])
def test_a_published_library_gives_the_same_elements_without_its_classes(public_data, tmp_path, library):
    path = public_data / "formats" / library
    records = (f">DF{n:09}.1 name={entry.label}\n{entry.sequence}\n" for n, entry in enumerate(read_library(path)))
    assert elements(tmp_path, "".join(records)) == read_elements(path, {})


@pytest.mark.parametrize(("overrides", "message"), [({"AluYa": "X"}, "Did you mean `AluY`"), ({"AluY": "a;b"}, "VCF")])
def test_a_wrong_override_is_refused(tmp_path, overrides, message):
    with pytest.raises(UserError, match=message):
        families(tmp_path, HUMAN, overrides)


@pytest.mark.parametrize(
    ("sequence", "expected"),
    [("GTCTCAAAAAAAA", "GTCTC"), ("TCAATAAAAAAAATNAAAAAA", "TCAAT"), ("GTAAAAAAAAACA", None), ("GTCAAA", None)],
)
def test_only_a_tail_is_cut(sequence, expected):
    assert without_tail(sequence) == (expected or sequence)


def test_line_pieces_join_where_they_overlap(tmp_path):
    pieces = {"L1HS_3end": L1[2200:] + "A" * 20, "L1P1_orf2": L1[850:2350], "L1P1_5end": bases(4) + L1[500:1000]}
    pieces |= {"L1HS_5end": L1[:1000], "L1M5_orf2": bases(5), "L1ME5_3end": bases(6)}
    found = {name: sequence for name, _, sequence in elements(tmp_path, fasta(pieces))}
    assert list(found) == ["L1P1_5end", "L1M5_orf2", "L1ME5_3end", "L1HS"]
    assert found["L1HS"] == L1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "neither FASTA nor EMBL"),
        (f"{ALU}\n>a\n{ALU}\n", "no header comes first"),
        (">a\nMEEPQ\n", "line 2: 'E' is not a DNA base"),
        (f">a\n{ALU}\n>b\n", "line 3: the entry 'b' has no sequence"),
        (f">\n{ALU}\n", "no name"),
        (embl(HUMAN)[:-50], "cut short"),
        (">(CA)n\n" + "CA" * 50, "no mobile element"),
        (">chr1\n" + "ACGT" * 300_000, "bases in one sequence; the limit is 1,000,000"),
    ],
    ids=range(8),
)
def test_a_bad_library_is_refused(tmp_path, content, message):
    with pytest.raises(UserError, match=message):
        elements(tmp_path, content)


def test_too_many_entries_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ELEMENTS", limits.Limit(2, "entries", "Keep fewer."))
    with pytest.raises(UserError, match="the limit is 2"):
        families(tmp_path, HUMAN)


TOKENS = [
    ">",
    "\n",
    "\n>",
    "\t",
    " ",
    "#",
    ":",
    "ID   ",
    "\nSQ\n",
    "\n//\n",
    "NM ",
    "a",
    "ALU",
    "_5end",
    "_orf2",
    "_3end",
]
LIKELY = st.lists(st.sampled_from([*TOKENS, "é", "A" * 40, "N" * 40, f"\n{ALU[:70]}\n"]), max_size=25).map("".join)


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.binary(max_size=100) | LIKELY | LIKELY.map(lambda text: f">x{text}\n{ALU}\n"))
def test_any_bytes_give_elements_or_a_user_error(tmp_path_factory, content):
    with suppress(UserError):
        rows = elements(tmp_path_factory.getbasetemp(), content)
        assert len({name for name, _, _ in rows}) == len(rows) > 0
        assert all(name and family and set(sequence) <= set("ACGTN") for name, family, sequence in rows)


@pytest.mark.parametrize(
    ("library", "expected"),
    [
        ("human/elements.fa", {"AluYa5": "ALU", "L1HS": "L1", "SVA_F": "SVA", "HERVK": "HERV"}),
        ("formats/family_prefix.fa", {"AluYa5": "ALU", "L1Ta": "L1", "SVA_F": "SVA", "HERVK": "HERV"}),
        ("yeast/elements.fa", {"TY1": "TY1", "TY4": "TY4"}),
        ("formats/drosophila.fa.gz", {"mdg1": "mdg1", "gypsy": "gypsy", "Stalker4": "Stalker"}),
        ("formats/dfam.embl.gz", {"L1-1_Testu": "L1-1_Testu", "IS1": None, "(CA)n": None, "fAlbSat3": None}),
    ],
)
def test_published_libraries(public_data, library, expected):
    found = {name: family for name, family, _ in read_elements(public_data / library, {})}
    assert {name: found.get(name) for name in expected} == expected


def test_the_whole_human_library(public_data):
    rows = {name: row for name, *row in read_elements(public_data / "formats/dfam_human.fa.gz", {})}
    for prefix, family in (("Alu", "ALU"), ("L1", "L1"), ("SVA", "SVA"), ("LTR5_Hs", "HERV")):
        assert {row[0] for name, row in rows.items() if name.startswith(prefix)} == {family}
    assert not [name for name in rows if name.startswith(("ALR", "tRNA", "7SL", "IS1", "L1HS_"))]
    assert 6000 < len(rows["L1HS"][1]) < 6050
