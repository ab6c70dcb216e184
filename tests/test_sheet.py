import re
import shutil

import pytest

from varhound.core.errors import UserError
from varhound.formats import limits
from varhound.formats.identifiers import sample_id
from varhound.formats.sheet import examine_sheet, read_cohort

TRIO = "sample,alignments,father,mother,sex\nkid,k.bam,dad,mum,female\ndad,d.bam,,,male\nmum,m.bam,,,female\n"
BARE = "sample,alignments\nkid,k.bam\ndad,d.bam\nmum,m.bam\n"
PED = "f1 kid dad mum 2 2\nf1 dad 0 0 1 1\nf1 mum 0 0 2 -9\n"
NAMES = ["001", "NA", "na", "1e5", "a.b-c", "a_b_c", "Zoë", "Zoe", "my sample", "=1+1", "<b>x</b>", "a b;$(touch x)"]
NAMES += ["{sample}", "it's", 'say "x"', "李", "王", "..", "-x", "x" * 300, "x" * 301]


@pytest.fixture
def read(tmp_path):
    for name in ("k.bam", "d.bam", "m.bam", "a_1.fq", "a_2.fq", "b_1.fq", "b_2.fq", "b/k.bam", "a.vh", "my b.vh"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()

    def read(sheet, ped=None, reader=read_cohort):
        (tmp_path / "sheet").write_bytes(sheet if isinstance(sheet, bytes) else sheet.encode())
        (tmp_path / "ped").write_text(ped or "")
        return reader(tmp_path / "sheet", tmp_path / "ped" if ped else None)

    return read


def test_a_trio(read, tmp_path):
    cohort = read(TRIO)
    assert [(sample.name, sample.father, sample.mother, sample.sex) for sample in cohort.samples] == [
        ("kid", "dad", "mum", "female"),
        ("dad", None, None, "male"),
        ("mum", None, None, "female"),
    ]
    assert [unit.alignments for unit in cohort.units] == [tmp_path / name for name in ("k.bam", "d.bam", "m.bam")]


FORMS = {
    "tabs": TRIO.replace(",", "\t"),
    "semicolons": TRIO.replace(",", ";"),
    "spaces": TRIO.replace(",,,", ",.,.,").replace(",", "   "),
    "padding": TRIO.replace(",", " ,\xa0"),
    "quotes": re.sub(r"([^,\n]+)", r'"\1"', TRIO),
    "bom and crlf": TRIO.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": TRIO.replace(",", "\t").encode("utf-16"),
    "header": TRIO.replace("sample,alignments,father,mother,sex", "Sample ID, BAM ,FATHER,Mother,Gender"),
    "header as a comment": "#" + TRIO,
    "titles": "sep=,\nSamples; spring run,,,,\n# sample alignments\n\n" + TRIO,
    "blank and comment rows": TRIO.replace("\ndad", '\n\n,,,,\n#old,x.bam\n"# a, b",,\ndad'),
    "extra columns": TRIO.replace("sex\n", "sex,other,father age\n").replace("male\n", 'male,"two\nlines",3\n'),
    "ditto marks": TRIO.replace("sex\n", "sex,notes\n").replace("male\n", 'male,"\n'),
    "joined sheets": TRIO.replace("\ndad", "\n" + TRIO.partition("\n")[0] + "\ndad"),
    "short rows": TRIO.replace(",,,male", "").replace(",,,female", ""),
    "letters for sex": TRIO.replace("female", "F").replace("male", "M"),
    "numbers for sex": TRIO.replace("female", "2.0").replace("male", "1"),
} | {f"{word} for nobody": TRIO.replace(",,,", f",{word},{word},") for word in ("0", "NA", ".", "-", "#N/A")}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_cohort(read, form):
    assert read(FORMS[form]) == read(TRIO)


def test_names_and_paths_are_kept_as_typed_and_ids_are_safe_and_distinct(read, tmp_path):
    files = [f"it's ${{x}} <{number}>.bam" for number in range(len(NAMES))]
    for file in files:
        (tmp_path / file).touch()
    cohort = read("sample\talignments\n" + "".join(map("{}\t{}\n".format, NAMES, files)))
    assert [sample.name for sample in cohort.samples] == NAMES
    assert [unit.alignments.name for unit in cohort.units] == files
    for items in (cohort.samples, cohort.units):
        assert all(re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}", item.id) for item in items)
        assert len({item.id.lower() for item in items}) == len(NAMES)
    assert sample_id("kid") == "kid"
    assert sample_id("Zoë 2").startswith("Zoe_2-")


def test_ids_depend_on_no_other_row_nor_on_the_folder(read, tmp_path, tmp_path_factory):
    (alone,) = read("sample,alignments\nkid,b/k.bam\n").units
    units = read(BARE + "kid,./b/k.bam\n").units
    assert units[-1].id == alone.id != units[0].id
    moved = shutil.copytree(tmp_path, tmp_path_factory.mktemp("moved") / "study")
    assert [unit.id for unit in read_cohort(moved / "sheet").units] == [unit.id for unit in units]


def test_accents_match_however_they_are_encoded(read, tmp_path):
    (tmp_path / "Zo\u00eb.bam").touch()
    cohort = read("sample,alignments,mother\nkid,b\\k.bam,Zo\u00eb\nZoe\u0308,Zoe\u0308.bam,\n")
    assert cohort.samples[0].mother == cohort.samples[1].name == "Zo\u00eb"
    assert all(unit.alignments.exists() for unit in cohort.units)


def test_lanes_as_rows_or_as_lists(read):
    rows = read("sample,fastq_1,fastq_2,sex\nkid,a_1.fq,a_2.fq,\nkid,b_1.fq,b_2.fq,M\n")
    assert [(sample.name, sample.sex) for sample in rows.samples] == [("kid", "male")]
    assert [[path.name for path in unit.fastq] for unit in rows.units] == [["a_1.fq", "a_2.fq"], ["b_1.fq", "b_2.fq"]]
    assert read("sample\tR1\tR2\tsex\nkid\ta_1.fq,b_1.fq\ta_2.fq, b_2.fq\tM\n") == rows


def test_a_sample_named_na_can_be_a_parent_or_stand_beside_na_for_nobody(read):
    assert read(TRIO.replace("dad", "NA")).samples[0].father == "NA"
    cohort = read(TRIO.replace("kid", "NA").replace(",,,", ",NA,NA,"))
    assert [sample.father for sample in cohort.samples] == ["dad", None, None]


@pytest.mark.parametrize("words", [("yes", "No", ""), ("2", "1", "0"), ("1", "0", "NA"), ("TRUE", "unaffected", ".")])
def test_affected_in_either_coding(read, words):
    cohort = read("sample,alignments,affected\nkid,k.bam,{}\ndad,d.bam,{}\nmum,m.bam,{}\n".format(*words))
    assert [sample.affected for sample in cohort.samples] == [True, False, None]


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        (
            TRIO.replace("k.bam,dad", "k.bam,Dadd"),
            r"line 2: the father of `kid`, `Dadd`, is not a sample\s+Did you mean `dad`",
        ),
        (TRIO.replace("d.bam,,", "d.bam,,kid"), "is its own ancestor"),
        (TRIO.replace("dad,mum", "mum,dad"), "the father of `kid`, `mum`, is female"),
        ("sample,alignments,father,mother\nkid,k.bam,dad,dad\ndad,d.bam\n", "the mother of `kid`, `dad`, is male"),
        (TRIO.replace("m.bam", "b/../k.bam"), "line 4: .*k.bam is given twice, first at .*line 2"),
        ("sample,fastq_1,fastq_2\nkid,a_1.fq,a_1.fq\n", "given twice"),
        (TRIO.replace("m.bam", "mm.bam"), r"mm.bam does not exist\s+Did you mean `m.bam`"),
        (TRIO.replace("m.bam", "s3://bucket/m.bam"), "Download the file"),
        (TRIO.replace(",male", ",mael"), "Did you mean `male`"),
        (TRIO.replace("father", "fahter"), "Did you mean `father`"),
        (TRIO.replace("alignments", "alignmnets"), "Did you mean `alignments`"),
        (TRIO.replace("mother", "Father"), "two `father` columns"),
        (TRIO.partition("\n")[2], "has no header"),
        (TRIO.partition("\n")[0], "has no samples"),
        (TRIO + "kid,b/k.bam,,,male\n", "line 5: the `sex` of `kid` differs from that at .*line 2"),
        (TRIO + ",b/k.bam\n", "has no `sample`"),
        (TRIO + '"a\tb",b/k.bam\n', "control character"),
        (BARE + "x,b/k.bam,a.vh\n", "more cells than the header"),
        (TRIO.replace("dad", "NA").replace(",,,", ",NA,NA,"), "may mean the sample of that name, or nobody"),
        ("sample,alignments,affected\nkid,k.bam,1\n", "may mean yes or"),
        ("sample,alignments,normal\ntumour,k.bam,blod\nblood,d.bam,\n", "Did you mean `blood`"),
        ("sample,alignments,normal\ntumour,k.bam,tumour\n", "is its own normal"),
        ("sample,fastq_1,fastq_2\nkid,a_1.fq,\n", "has only `fastq_1`"),
        ("sample,alignments,divet\nkid,k.bam,a.vh\n", "has `alignments` and `divet`"),
        ("sample,divet\nkid,a.vh\n", "needs `fragment_min` and `fragment_max`"),
        ("lib kid a.vh 300 200 36\n", "is not below"),
        ("2\nlib kid a.vh 100 200 36\n", "announces 2 libraries, but has 1"),
    ],
)
def test_refusals(read, sheet, words):
    with pytest.raises(UserError, match=words):
        read(sheet)


def test_all_problems_come_at_once(read):
    sheet = read(TRIO.replace("k.bam,dad", "x.bam,da").replace(",male", ",x"), reader=examine_sheet)
    assert len(sheet.problems) == 3
    assert [unit.sample for unit in sheet.cohort.units] == ["dad", "mum"]


def test_too_many_samples(read):
    with pytest.raises(UserError, match="10,001 samples; the limit is 10,000"):
        read("sample,alignments\n" + "".join(f"s{n},{n}.bam\n" for n in range(limits.SAMPLES.most + 1)))


@pytest.mark.parametrize("count", ["", "2\n"])
def test_the_original_library_file(read, count):
    sheet = "sample,divet,fragment_min,fragment_max\nNA18507,a.vh,172,242\nNA18507,my b.vh,100,300\n"
    cohort = read(count + "lib1 NA18507 a.vh 172 242 36\nlib2\tNA18507\tmy b.vh\t100\t300\t36\n")
    assert cohort == read(sheet)
    assert [(unit.fragment_min, unit.fragment_max) for unit in cohort.units] == [(172, 242), (100, 300)]


@pytest.mark.parametrize(
    "ped",
    [
        PED,
        PED.replace(" ", "\t"),
        PED.replace(" ", ","),
        PED.replace("f1 ", "f1\t").replace("\n", "\tA A\tC T\tG G\tA A\n"),
        "#Family ID\tIndividual ID\tPaternal ID\tMaternal ID\tSex\tPhenotype\n" + PED.replace(" ", "\t"),
        "#Family ID\tIndividual ID\tPaternal ID\tMaternal ID\tSex\tPhenotype\n" + PED,
        "FID IID PAT MAT SEX PHENO\n" + PED,
        "kin who pa ma sex status\n" + PED,
        PED.replace("dad 0", "dad grandpa") + "f1 grandpa 0 0 1 1\nf2 stranger somebody 0 1 1\n",
    ],
)
def test_every_form_of_ped(read, ped):
    sheet = "sample,alignments,family,father,mother,affected\nkid,k.bam,f1,dad,mum,y\ndad,d.bam,f1,,,n\nmum,m.bam,f1\n"
    assert read(BARE, ped).samples == read(TRIO, ped).samples
    assert read(BARE, ped).samples[1:] == read(sheet).samples[1:]
    assert (read(BARE, ped).samples[0].mother, read(BARE, ped).samples[0].affected) == ("mum", True)


def test_ped_says_whom_it_lacks_and_what_it_overrides(read):
    sheet = read(TRIO, "f1 kid 0 mum 2 2\nf1 mum 0 0 2 1\n", examine_sheet)
    assert sheet.cohort.samples[0].father is None
    assert [warning.partition(" ")[2] for warning in sheet.warnings] == [
        "has no row for dad.",
        "overrides what the sheet gives as the father of kid.",
    ]


@pytest.mark.parametrize(
    ("ped", "words"),
    [
        (PED.replace("kid dad", "kid dda"), "ped, line 1: the father of `kid`, `dda`, is not a sample"),
        (PED.upper(), "names none of the samples: it has KID"),
        (PED + "f2 kid 0 0 2 2\n", "the `family` of `kid` differs"),
        (PED + "f1 kid\n", "line 4: has 2 of PED's 6 columns"),
    ],
)
def test_ped_refusals(read, ped, words):
    with pytest.raises(UserError, match=words):
        read(BARE, ped)
