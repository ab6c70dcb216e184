import bz2
import gzip
import lzma
import random
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from varhound.core.errors import UserError
from varhound.formats.fastq import inspect_fastq, peek_read_length, read_pairs

NAMES = [f"r{number}" for number in range(7)]
CLEAN = [(name.encode(), b"ACGTN", b"II5#@") for name in NAMES]


def text(suffix="", bases="ACGTN", qualities="II5#@", names=NAMES):
    return "".join(f"@{name}{suffix}\n{bases}\n+\n{qualities}\n" for name in names).encode()


def files(folder, first, second):
    (folder / "a.fq").write_bytes(first)
    (folder / "b.fq").write_bytes(second)
    return folder / "a.fq", folder / "b.fq"


def read(folder, first, second, size=3):
    batches = list(read_pairs(*files(folder, first, second), size))
    columns = [[(pair[mate].names, pair[mate].bases, pair[mate].qualities) for pair in batches] for mate in (0, 1)]
    return [[row for batch in mate for row in zip(*batch, strict=True)] for mate in columns]


FORMS = {
    "slashes": (text("/1"), text("/2")),
    "an index read between": (text("/1"), text("/3")),
    "casava": (text(" 1:N:0:ACGT"), text(" 2:N:0:ACGT")),
    "sra": (text(".1 length=5"), text(".2 length=5")),
    "gzipped lanes": (gzip.compress(text(names=NAMES[:2])) + gzip.compress(text(names=NAMES[2:])), text()),
    "bzip2 and xz": (bz2.compress(text(), 5), lzma.compress(text())),
    "phred+64": (text(qualities="hhTB_"), text()),
    "lower case and dots": (text(bases="acgt."), text(bases="ACGUR")),
    "line ends": (text().replace(b"\n", b"\r\n"), text().rstrip()),
    "blank lines at the end": (text() + b"\n" * 9, text() + b"\n"),
}


@pytest.mark.parametrize("size", [1, 3, 7, 100])
@pytest.mark.parametrize("form", FORMS)
def test_every_dialect_gives_the_same_reads(tmp_path, form, size):
    assert read(tmp_path, *FORMS[form], size) == [CLEAN, CLEAN]


@pytest.mark.parametrize("qualities", ["IIIII", "FFFFF", "SSSSS", "~~~~~"])
def test_high_qualities_are_not_taken_for_the_old_scale(tmp_path, qualities):
    assert read(tmp_path, text(qualities=qualities), text())[0][0][2] == qualities.encode()


def test_empty_reads_keep_their_pair(tmp_path):
    first, second = read(tmp_path, text(bases="", qualities=""), text())
    assert (first, second) == ([(name, b"N", b"!") for name, _, _ in CLEAN], CLEAN)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (text(names=NAMES[:4] + NAMES[5:]), r"a\.fq, record 5: is r4, but its mate in .*b\.fq is r5"),
        (text(names=NAMES[:6]), r"b\.fq: ends after record 6"),
        (text(names=[*NAMES, "x"]), r"a\.fq: ends after record 7"),
        (text()[:-3], r"b\.fq, record 7: has more or fewer qualities"),
        (text()[:-9], r"b\.fq, record 7: is cut short"),
        (text().replace(b"@r4", b">r4"), r"b\.fq, record 5: is not FASTQ"),
        (text().replace(b"@r4", b"@"), r"b\.fq, record 5: has no name"),
        (text().replace(b"@r4", b"@" + b"x" * 255), r"b\.fq, record 5: has too many letters .* the limit is 254"),
        (text(bases="T0123"), r"b\.fq, record 1: holds letters"),
    ],
)
def test_a_fault_names_its_file_and_record(tmp_path, second, message):
    with pytest.raises(UserError, match=message):
        read(tmp_path, text(), second)


def test_a_gzip_cut_anywhere_is_refused(tmp_path):
    rng = random.Random(1)
    whole = gzip.compress(text(names=[str(rng.random()) for _ in range(200)]))
    for size in (len(whole) // 3, len(whole) - 9, len(whole) - 1):
        with pytest.raises(UserError, match=r"b\.fq, record \d+: is cut short"):
            read(tmp_path, whole, whole[:size])


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "no reads"), (text(bases="A" * 5000, qualities="I" * 5000), "long reads")],
    ids=[0, 1],
)
def test_inspection_refuses_unusable_reads(tmp_path, content, message):
    with pytest.raises(UserError, match=message):
        inspect_fastq(*files(tmp_path, content, content))


def test_read_length_is_that_of_the_shorter_mate(tmp_path):
    assert peek_read_length(*files(tmp_path, text(), text(bases="ACG", qualities="III"))) == 3


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(
    st.integers(0, 120), st.integers(0, 30), st.binary(max_size=8) | st.sampled_from([b"\n", b"\n\n\n\n", b"@", b" "])
)
def test_any_edit_gives_reads_or_a_user_error(tmp_path_factory, start, length, patch):
    content = text()[:start] + patch + text()[start + length :]
    with suppress(UserError):
        first, _ = read(tmp_path_factory.getbasetemp(), content, content)
        assert all(name and len(bases) == len(qualities) > 0 for name, bases, qualities in first)
