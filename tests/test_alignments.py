import http.server
import os
import random
import threading

import pysam
import pytest

from varhound.core.errors import UserError
from varhound.formats.alignments import Alignments, inspect_alignments, prepare_alignments
from varhound.reference.genome import prepare_genome

RANDOM = random.Random(1)
CONTIGS = {name: "".join(RANDOM.choices("ACGT", k=2000)) + "RYKM" for name in ("chr1", "chr2", "chrM")}
LENGTHS = {name: len(bases) for name, bases in CONTIGS.items()}


def write_fasta(path, contigs):
    path.write_text("".join(f">{name}\n{bases}\n" for name, bases in contigs.items()))
    return path


def write_reads(
    path, *, order="coordinate", shuffled=False, flag=1, cigar="50M", lengths=LENGTHS, step=10, extra=None, tags=""
):
    """Reads along every contig. A CRAM's reference is gone afterwards, as it is on another machine."""
    path.parent.mkdir(exist_ok=True)
    contigs = [{"SN": name, "LN": length, **(extra or {})} for name, length in lengths.items()]
    header = pysam.AlignmentHeader.from_dict({"HD": {"VN": "1.6", "SO": order}, "SQ": contigs})
    lines = [
        f"{name}.{at}\t{flag}\t{name}\t{at + 1}\t60\t{cigar}\t=\t1\t0\t{bases[at : at + 50]}\t*{tags}"
        for name, bases in CONTIGS.items()
        for at in range(0, 1900, step)
    ]
    if shuffled:
        random.Random(2).shuffle(lines)
    fasta = write_fasta(path.parent / "used.fa", CONTIGS)
    mode = "wc" if path.suffix == ".cram" else "wb"
    with pysam.AlignmentFile(str(path), mode, header=header, reference_filename=str(fasta)) as file:
        for line in lines:
            file.write(pysam.AlignedSegment.fromstring(line, header))
    for used in path.parent.glob("used.fa*"):
        used.unlink()
    return path


def prepare(source, contigs=CONTIGS):
    work = source.parent.parent / "work"
    work.mkdir(exist_ok=True)
    prepare_genome(write_fasta(work / "user.fa", contigs), work / "genome.fa")
    before = sorted(source.parent.iterdir())
    prepare_alignments(source, work / "genome.fa", work / "unit.json", work / "unit", 2)
    assert sorted(source.parent.iterdir()) == before
    return Alignments.load(work / "unit.json")


def assert_reads(alignments, names=CONTIGS):
    with alignments.reading() as file:
        for name in names:
            expected = [CONTIGS[name][at : at + 50] for at in range(0, 1900, 10)]
            assert [read.query_sequence for read in file.fetch(name)] == expected
        assert not list(file.fetch("*"))


@pytest.fixture(params=["bam", "cram"])
def source(request, tmp_path):
    return tmp_path / "my {input}" / f"reads.{request.param}"


@pytest.fixture
def cram(tmp_path):
    return tmp_path / "input" / "reads.cram"


def test_an_indexed_file_is_used_where_it_lies(source):
    pysam.index(str(write_reads(source)))
    alignments = prepare(source)
    assert (alignments.path, alignments.index.parent, alignments.complete) == (source, source.parent, True)
    assert_reads(alignments)


@pytest.mark.parametrize("fault", ["missing", "older", "garbage", "of fewer reads", "of more reads"])
def test_an_unusable_index_is_made_anew_elsewhere(source, fault):
    if fault != "missing":
        pysam.index(str(write_reads(source, step={"of fewer reads": 100, "of more reads": 1}.get(fault, 10))))
    write_reads(source)
    for index in source.parent.glob("*ai"):
        if fault == "garbage":
            index.write_text("not an index")
        os.utime(index, (1, 1) if fault == "older" else None)
    alignments = prepare(source)
    assert (alignments.path, alignments.index.parent.name) == (source, "unit")
    assert_reads(alignments)


@pytest.mark.parametrize("order", ["queryname", "coordinate", "unsorted"])
def test_reads_out_of_order_are_sorted_whatever_the_header_says(source, order):
    assert_reads(prepare(write_reads(source, order=order, shuffled=True)))


def test_disorder_beyond_the_first_reads_is_found(source, monkeypatch):
    monkeypatch.setattr("varhound.formats.alignments.SAMPLED_READS", 1)
    assert_reads(prepare(write_reads(source, shuffled=True)))


def test_a_contig_too_long_for_bai_gets_csi(tmp_path, monkeypatch):
    monkeypatch.setattr("varhound.formats.alignments.BAI_REACH", 1000)
    pysam.index(str(source := write_reads(tmp_path / "input" / "reads.bam")))
    alignments = prepare(source)
    assert alignments.index.suffix == ".csi"
    assert_reads(alignments)


@pytest.mark.parametrize("shuffled", [False, True])
def test_contigs_that_one_side_lacks_are_left_out(source, shuffled):
    write_reads(source, shuffled=shuffled)
    contigs = {"chrM": CONTIGS["chrM"], "chr1": CONTIGS["chr1"], "chrEBV": "ACGT"}
    extra, missing = inspect_alignments(source, {name: len(bases) for name, bases in contigs.items()})
    assert "reference lacks chr2" in extra
    assert "chrEBV" in missing
    assert_reads(prepare(source, contigs), ["chr1", "chrM"])


@pytest.mark.parametrize(
    ("contigs", "message"),
    [
        ({"1": 2004, "2": 2004}, "chr1, chr2, but the reference names them 1, 2"),
        ({"1": 2004, "2": 2004, "chrM": 2004}, "chr1, chr2, but the reference names them 1, 2"),
        ({"I": 5}, "chr1, chr2, chrM, but the reference names them I"),
        (LENGTHS | {"chr2": 3000}, "chr2 has 2,004 bases here and 3,000 in the reference"),
    ],
)
def test_another_reference_is_refused_showing_both(source, contigs, message):
    with pytest.raises(UserError, match=message):
        inspect_alignments(write_reads(source), contigs)


@pytest.mark.parametrize(
    ("options", "message"), [({"flag": 0}, "no paired reads"), ({"cigar": "50M9000H"}, "long reads")]
)
def test_other_kinds_of_reads_are_refused(source, options, message):
    with pytest.raises(UserError, match=message):
        inspect_alignments(write_reads(source, **options), None)


def test_a_file_cut_anywhere_is_refused(source):
    whole = write_reads(source).read_bytes()
    for size in (0, 3, 4, 20, 200, len(whole) // 2, len(whole) - 38, len(whole) - 28, len(whole) - 1):
        source.write_bytes(whole[:size])
        with pytest.raises(UserError, match=r"cut short|empty|neither"):
            inspect_alignments(source, LENGTHS)


def test_damage_inside_a_file_stops_the_reader(source):
    alignments = prepare(write_reads(source))
    whole = source.read_bytes()
    source.write_bytes(whole[:-150] + bytes(40) + whole[-110:])
    with pytest.raises(UserError, match="damaged"):
        assert_reads(alignments)


def test_a_cram_of_another_reference_is_refused_at_every_door(cram, tmp_path):
    alignments = prepare(write_reads(cram))
    edited = CONTIGS | {"chr2": CONTIGS["chr2"][::-1]}
    with pytest.raises(UserError, match="CRAM of another reference: chr2"):
        prepare(cram, edited)
    with pytest.raises(UserError, match="another reference"):
        assert_reads(alignments)


def test_a_cram_asks_no_server_for_its_reference(cram, monkeypatch):
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        alignments = prepare(write_reads(cram, extra={"UR": f"{url}/genome.fa"}), {"chr1": CONTIGS["chr1"]})
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("REF_PATH", f"{url}/%s")
        with pytest.raises(UserError, match="cannot be decoded"):
            assert_reads(alignments, ["chr2"])
        server.shutdown()
    assert not asked


def test_an_index_that_is_deleted_later_is_made_again_once(source, capsys):
    pysam.index(str(write_reads(source)))
    first = prepare(source)
    first.index.unlink()
    for _ in range(2):
        assert_reads(Alignments.load(source.parent.parent / "work" / "unit.json"))
    assert capsys.readouterr().err.count(f"{first.index}: is gone") == 1
    assert list(source.parent.iterdir()) == [source]


@pytest.mark.parametrize("shuffled", [False, True])
def test_the_work_folder_may_move(source, tmp_path, shuffled):
    prepare(write_reads(source, shuffled=shuffled))
    moved = (tmp_path / "work").rename(tmp_path / "moved")
    alignments = Alignments.load(moved / "unit.json")
    assert alignments.path == (moved / "unit" / "sorted.bam" if shuffled else source)
    assert (alignments.index.parent, alignments.reference.parent) == (moved / "unit", moved)
    assert_reads(alignments)


@pytest.mark.parametrize("text", ["", "{}", "[]"])
def test_a_damaged_record_is_named(tmp_path, text):
    (tmp_path / "unit.json").write_text(text)
    with pytest.raises(UserError, match=r"unit\.json.*damaged"):
        Alignments.load(tmp_path / "unit.json")
