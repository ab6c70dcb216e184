import bz2
import gzip
import lzma

import pysam
import pytest

from varhound.core.errors import UserError
from varhound.formats import compression, text

CONTENT = "sample\tZoë\n\nlast\n"
FORMS = {
    "utf-8": CONTENT.encode(),
    "bom": CONTENT.encode("utf-8-sig"),
    "utf-16": CONTENT.encode("utf-16"),
    "utf-16 big-endian, unmarked": CONTENT.encode("utf-16-be"),
    "utf-32": CONTENT.encode("utf-32"),
    "windows": CONTENT.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CONTENT.replace("\n", "\r").encode(),
    "no last newline": CONTENT.rstrip().encode(),
    "gzip of utf-16": gzip.compress(CONTENT.encode("utf-16")),
    "gzip in blocks": gzip.compress(CONTENT[:3].encode()) + gzip.compress(CONTENT[3:].encode()),
    "bzip2": bz2.compress(CONTENT.encode(), 5),
    "xz": lzma.compress(CONTENT.encode()),
}
PACKED = {f"bzip2 -{level}": bz2.compress(CONTENT.encode(), level) for level in range(1, 10)}
PACKED |= {"gzip": gzip.compress(CONTENT.encode()), "xz": FORMS["xz"]}
READERS = [
    lambda path: "".join(f"{line}\n" for line in text.lines(path)),
    lambda path: b"".join(compression.blocks(path)).decode(),
]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_lines(tmp_path, form):
    (tmp_path / "file").write_bytes(FORMS[form])
    assert text.all_lines(tmp_path / "file") == ["sample\tZoë", "", "last"]


@pytest.mark.parametrize("read", READERS, ids=["lines", "blocks"])
def test_both_readers_know_the_same_compressions(tmp_path, read):
    for content in PACKED.values():
        (tmp_path / "file").write_bytes(content)
        assert read(tmp_path / "file") == CONTENT
        (tmp_path / "file").write_bytes(content[:-5])
        with pytest.raises(UserError, match="cut short"):
            read(tmp_path / "file")
    (tmp_path / "file").write_bytes(b"\x28\xb5\x2f\xfd\x04\x58")
    with pytest.raises(UserError, match="Unpack it with `unzstd`"):
        read(tmp_path / "file")


@pytest.mark.parametrize("read", READERS, ids=["lines", "blocks"])
def test_text_may_start_with_the_letters_of_bzip2(tmp_path, read):
    (tmp_path / "file").write_text("BZh9 kid 0 0 1 1\n")
    assert read(tmp_path / "file") == "BZh9 kid 0 0 1 1\n"


@pytest.mark.parametrize("read", [text.all_lines, text.check_whole])
def test_gzip_cut_anywhere_is_refused(tmp_path, read):
    whole = gzip.compress(CONTENT.encode() * 50)
    for size in range(2, len(whole)):
        (tmp_path / "file").write_bytes(whole[:size])
        with pytest.raises(UserError, match="cut short"):
            read(tmp_path / "file")


@pytest.mark.parametrize("read", [text.all_lines, text.check_whole])
def test_bgzip_cut_between_blocks_is_refused(tmp_path, read):
    (tmp_path / "plain").write_text(CONTENT)
    pysam.tabix_compress(str(tmp_path / "plain"), str(tmp_path / "file"))
    read(tmp_path / "file")
    (tmp_path / "file").write_bytes((tmp_path / "file").read_bytes()[:-28])
    with pytest.raises(UserError, match="cut short"):
        read(tmp_path / "file")


@pytest.mark.parametrize(("content", "words"), [(b"PK\x03\x04abc", "Save it as CSV"), (b"BAM\1\0\0", "binary")])
def test_what_is_not_text_is_named(tmp_path, content, words):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(UserError, match=words):
        text.all_lines(tmp_path / "file")


def test_a_folder_and_a_broken_link_are_named(tmp_path):
    (tmp_path / "link").symlink_to("gone")
    with pytest.raises(UserError, match="is a folder"):
        text.all_lines(tmp_path)
    with pytest.raises(UserError, match="is a link"):
        text.all_lines(tmp_path / "link")


@pytest.mark.parametrize("word", ["12000", "12,000", "12 000", "12000.0", "1.2000E+04"])
def test_whole_numbers(word):
    assert text.whole_number(word) == 12000


@pytest.mark.parametrize("word", ["12.000", "1.23E+08", "1.23457e+09", "-5", "1.5", "1,20", "²", ""])
def test_doubtful_numbers_are_refused(word):
    with pytest.raises(ValueError, match="whole number"):
        text.whole_number(word)
