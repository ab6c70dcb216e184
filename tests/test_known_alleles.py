"""Other callers' alleles as `sites` and as `known_sites`, in one simulated pair of people."""

import csv
import gzip
from random import Random

import pytest
from configs import check_file, load_config
from stages import Stages, passing

from varhound.alleles.spelled import Allele, left_aligned, trimmed
from varhound.core.dna import reverse_complement
from varhound.demo.events import Event, deletion, duplication, element, insertion, inversion
from varhound.demo.simulate import Person, mutated, random_bases, write_study
from varhound.reference.genome import Genome

RANDOM = Random(12)
GENOME = {f"chr{number}": random_bases(RANDOM, 7000) for number in range(1, 8)}
ALU, UNIT, NOVEL = (random_bases(RANDOM, size) for size in (280, 40, 400))
GENOME["chr6"] = GENOME["chr6"][:3000] + UNIT * 5 + GENOME["chr6"][3200:]
ELEMENT = element(GENOME, "chr1", 3000, ALU, reverse=True)
EVENTS = [
    ELEMENT,
    deletion("chr2", 3000, 4000),
    duplication(GENOME, "chr3", 3000, 3800),
    inversion(GENOME, "chr4", 3000, 4500),
    insertion("chr5", 3000, NOVEL),
    insertion("chr6", 3000, UNIT * 4),
    Event("BND", "chr7", 5000, 7000, GENOME["chr5"][5500:], 5000, 0),
]
TSD = GENOME["chr1"][3000:3014]


def symbolic(contig, position, alt, info, name=".", verdict="."):
    return f"{contig}\t{position}\t{name}\tN\t{alt}\t.\t{verdict}\t{info}\n"


def spelled(contig, start, end, *alts, name="."):
    """Each of `alts` takes the place of [start, end)."""
    ref = GENOME[contig][start - 1 : end]
    return f"{contig}\t{start}\t{name}\t{ref}\t{','.join(ref[0] + alt for alt in alts)}\t.\tPASS\t.\n"


def write_vcf(path, records, header=""):
    text = f"##fileformat=VCFv4.2\n{header}#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n" + "".join(records)
    path.write_bytes(gzip.compress(text.encode()) if path.suffix == ".gz" else text.encode())
    return str(path)


def outline(records):
    return [(r.contig, r.alts[0], [sum(own["GT"]) for own in r.samples.values()]) for r in records]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    people = [Person("carrier", (EVENTS, [])), Person("other", ([], []))]
    return write_study(tmp_path_factory.mktemp("known"), GENOME, people, {"AluY": ALU})


@pytest.fixture(scope="module")
def stages(study):
    return Stages(study, study.parent / "out")


FIRST_JUNCTION = symbolic("chr4", 3000, "<INV>", "PRECISE;END=4500;CT=3to3")
SPELLINGS = {
    "MELT": symbolic("chr1", 3014, "<INS:ME:ALU>", f"TSD={TSD};SVTYPE=ALU;SVLEN=280;MEINFO=AluY,1,280,-"),
    "xTea": symbolic("chr1", 3000, "<INS:ME:ALU>", f"SVTYPE=INS:ME:ALU;SVLEN=28889791;END=3014;TSD=+{TSD};STRAND=-"),
    "gnomAD element": symbolic("1", 3008, "<INS:ME:ALU>", "END=3009;SVTYPE=INS;SVLEN=-1"),
    "spelled element": spelled("chr1", 3014, 3014, ELEMENT.bases[14:] + TSD),
    "Delly deletion": symbolic("2", 3030, "<DEL>", "IMPRECISE;SVTYPE=DEL;END=3980;CIPOS=-50,50;CIEND=-50,50"),
    "deletion a little off": symbolic("chr2", 3004, "<DEL>", "SVLEN=-1000"),
    "CNVkit deletion": symbolic("2", 2900, "<DEL>", "IMPRECISE;END=4050;FOLD_CHANGE=0.5;CIPOS=(0,150);CIEND=(50,150)"),
    "Sniffles deletion": f"chr2\t3000\t.\t{GENOME['chr2'][3000:4000]}\tN\t.\tPASS\tPRECISE;END=4000;SVLEN=-1000\n",
    "1000 Genomes duplication": symbolic("3", 3000, "<CN2>", "END=3800;SVTYPE=DUP"),
    "spelled deletion": spelled("chr2", 3000, 4000, ""),
    "Manta duplication": symbolic("chr3", 3000, "<DUP:TANDEM>", "END=3800;SVTYPE=DUP;SVLEN=800"),
    "spelled duplication": spelled("chr3", 3800, 3800, GENOME["chr3"][3000:3800]),
    "inversion": symbolic("chr4", 3000, "<INV>", "END=4500"),
    "Delly inversion": FIRST_JUNCTION + symbolic("chr4", 3001, "<INV>", "PRECISE;END=4501;CT=5to5"),
    "spelled inversion": spelled("chr4", 3000, 4500, reverse_complement(GENOME["chr4"][3000:4500])),
    "Manta insertion": symbolic("chr5", 3000, "<INS>", f"LEFT_SVINSSEQ={NOVEL[:90]};RIGHT_SVINSSEQ={NOVEL[-90:]}"),
    "gnomAD insertion": symbolic("chr5", 3005, "<INS>", "SVLEN=400"),
    "insertion at its END": symbolic("chr5", 2920, "<INS>", "END=3000;SVLEN=400"),
    "spelled insertion": spelled("chr5", 3000, 3000, NOVEL.lower()),
    "breakend pair": symbolic("chr7", 5000, "N[5:5501[", "SVTYPE=BND") + symbolic("chr5", 5501, "]chr7:5000]N", "."),
    "Delly translocation": symbolic("chr7", 5000, "<TRA>", "CHR2=chr5;END=5501;CT=3to5"),
}
SYMBOLS = {"1": "<INS:ME:ALU>", "2": "<DEL>", "3": "<DUP:TANDEM>", "4": "<INV>", "5": "<INS>"}


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_callers_spelling_is_genotyped(stages, tmp_path, name):
    records = stages.call(sites=write_vcf(tmp_path / "theirs.vcf.gz", [SPELLINGS[name]]))
    symbol = SYMBOLS.get(SPELLINGS[name].split("\t")[0][-1])
    expected = [symbol] if symbol else ["]chr7:5000]" + GENOME["chr5"][5500], GENOME["chr7"][4999] + "[chr5:5501["]
    assert [found[1:] for found in outline(passing(records))] == [(alt, [1, 0]) for alt in expected]


def test_a_second_spelling_is_listed_and_not_called_absent(stages, tmp_path):
    path = write_vcf(tmp_path / "theirs.vcf", [SPELLINGS["MELT"], SPELLINGS["gnomAD element"], FIRST_JUNCTION])
    records = stages.call(sites=path)
    assert outline(records) == [("chr1", "<INS:ME:ALU>", [1, 0]), ("chr4", "<INV>", [1, 0])]
    assert [list(record.filter) for record in records] == [["PASS"], ["OneSided"]]
    assert "\t4\t1\t3008\t.\t1\tanother record stands for" in stages.layout.unused_sites.read_text()


def test_a_spelled_element_is_annotated(stages, tmp_path):
    (record,) = stages.call(sites=write_vcf(tmp_path / "theirs.vcf", [SPELLINGS["spelled element"]]))
    assert record.pos <= 3000
    assert record.info["TSD"] == GENOME["chr1"][record.pos : record.pos + record.info["TSDLEN"]]
    assert TSD in record.info["TSD"]
    assert (record.info["MEINFO"][0], record.info["MEINFO"][3]) == ("AluY", "-")
    assert len(record.info["SVINSSEQ"]) == len(ELEMENT.bases)


def test_the_right_length_of_a_repeat_wins_and_an_absent_site_is_not_low_in_quality(stages, tmp_path):
    alleles = (
        spelled("chr6", 3200, 3200, UNIT * 4, UNIT * 9, name="four;nine"),
        spelled("chr2", 5000, 5600, "", name="no"),
    )
    records = stages.call(sites=write_vcf(tmp_path / "theirs.vcf", alleles))
    assert [record.id for record in records] == ["no", "four", "nine"]
    assert [copies for *_, copies in outline(records)] == [[0, 0], [1, 0], [0, 0]]
    assert {"no", "four"} <= {record.id for record in passing(records)}


UNUSABLE = {
    symbolic("chr2", 100, "<DEL>", "END=900", verdict="LowQual"): "it failed a filter",
    symbolic("chr9", 100, "<DEL>", "END=900"): "the reference lacks its contig",
    symbolic("3", 100, "<DEL>", "END=900"): "the reference lacks its contig",
    symbolic("chr2", 100, "<CPX>", "END=900"): "its ALT names no junction that reads could show",
    symbolic("chr2", 100, "<DEL>", "."): "it has no END after its POS",
    symbolic("chr2", 100, "<DEL>", "END=many"): "a number in its INFO cannot be read",
    symbolic("chr2", 100, "<DEL>", "END=9000"): "it lies beyond an end of its contig",
    symbolic("chr2", 100, "<BND>", "CHR2=chr3;END2=50"): "it does not say what its breakend joins",
    symbolic("chr2", 100, "<INS:ME:SVA>", "."): "it names no family of `elements`",
    spelled("chr2", 100, 110, ""): "it is shorter than `min_length`",
    spelled("chr2", 100, 900, mutated(RANDOM, GENOME["chr2"][100:900], 0.01)): "it is shorter than `min_length`",
    f"chr2\t100\t.\t{reverse_complement(GENOME['chr2'][99])}\t{NOVEL}\t.\t.\t.\n": "its REF is not the reference's",
    "chr2\t100\n": "it lacks a position or a column",
}


def test_what_cannot_be_used_is_listed_and_counted(study, stages, tmp_path):
    records = [*UNUSABLE, SPELLINGS["spelled deletion"]]
    path = write_vcf(tmp_path / "theirs.vcf", records, "##contig=<ID=3,length=7001>\n")
    assert len(stages.call(sites=path)) == 1
    with stages.layout.unused_sites.open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert [(int(row["line"]), row["reason"]) for row in rows] == list(enumerate(UNUSABLE.values(), 4))
    for key in ("sites", "known_sites"):
        (warning,) = check_file(study, {key: path})
        assert "13 of 14 alleles cannot be used" in warning
        assert "the reference lacks its contig (2)" in warning


def test_known_alleles_join_the_discovered_once_and_decoys_leave_no_trace(stages, tmp_path):
    before = stages.call()
    decoys = [spelled("chr1", 5000, 5000, ELEMENT.bases), spelled("chr2", 3000, 4500, "")]
    repeat = spelled("chr6", 3120, 3120, UNIT * 4, UNIT * 9)
    files = [
        write_vcf(tmp_path / "a.vcf", SPELLINGS.values()),
        write_vcf(tmp_path / "b.vcf", [*decoys, repeat, repeat]),
    ]
    after = stages.call(known_sites=files)
    assert [str(r) for r in after if r.contig != "chr6"] == [str(r) for r in before if r.contig != "chr6"]
    (found,) = (record for record in after if record.contig == "chr6")
    assert outline(passing([found])) == [("chr6", "<INS>", [1, 0])]
    assert found.info["SVINSSEQ"] in UNIT * 5
    assert len(found.info["SVINSSEQ"]) == 4 * len(UNIT)


@pytest.mark.parametrize("key", ["sites", "known_sites"])
def test_a_known_element_does_not_live_on_its_neighbours_pairs(stages, tmp_path, key):
    path = write_vcf(tmp_path / "near.vcf", [spelled("chr1", 3090, 3090, ELEMENT.bases)])
    records = stages.call(**{key: path if key == "sites" else [path]})
    assert not [record for record in records if record.contig == "chr1" and record.pos > 3050 and record.info["AC"][0]]


def test_a_known_allele_is_called_where_discovery_finds_nothing(stages, tmp_path):
    names = "spelled element", "Delly deletion", "spelled insertion"
    known = write_vcf(tmp_path / "known.vcf", [SPELLINGS[name] for name in names])
    records = [
        record for record in stages.call(known_sites=[known], min_support=500) if "REPEATSPAN" not in record.info
    ]
    assert outline(passing(records)) == [(f"chr{number}", SYMBOLS[number], [1, 0]) for number in "125"]


def test_every_spelling_of_an_allele_gives_the_same_one(stages):
    genome, bases = Genome(stages.genome), GENOME["chr6"]
    for change in (UNIT * 2, ""):
        donor = bases[:3000] + change + bases[3000 + 80 * (not change) :]
        alleles = {
            left_aligned(trimmed(5, start, bases[start:end], donor[start : end + len(donor) - len(bases)]), genome)
            for start, end in ((2900, 3300), (3010, 3150), (3100, 3200))
        }
        (allele,) = alleles
        assert allele.start <= 3000
        assert bases[: allele.start] + allele.bases + bases[allele.end :] == donor


def test_snvs_beside_a_gap_are_no_part_of_it():
    ref = GENOME["chr1"][:1000]
    allele = trimmed(0, 0, ref, mutated(RANDOM, ref[:400] + ref[600:], 0.01))
    assert allele == Allele(0, pytest.approx(400, abs=5), pytest.approx(600, abs=5), "")


@pytest.mark.parametrize("given", [["my a.vcf", "b.vcf"], "my a.vcf,b.vcf", "['my a.vcf', 'b.vcf']"])
def test_known_sites_are_paths_from_the_configs_folder(tmp_path, given):
    config = load_config({"reference": "r", "samples": "s", "types": "DEL", "known_sites": given}, tmp_path)
    assert config["known_sites"] == [str(tmp_path / "my a.vcf"), str(tmp_path / "b.vcf")]
