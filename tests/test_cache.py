"""Cache entries and checksums."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from varhound.core import provenance
from varhound.core.cache import entry, link, stamp


def test_an_entry_is_made_once_however_many_ask(tmp_path):
    made = []
    with ThreadPoolExecutor(8) as pool:
        folders = set(pool.map(lambda _: entry(tmp_path, "kind", "same", made.append), range(8)))
    assert [*folders] == made
    assert entry(tmp_path, "kind", "other", made.append) not in folders


def test_an_entry_that_failed_is_made_again(tmp_path):
    with pytest.raises(ZeroDivisionError):
        entry(tmp_path, "kind", 1, lambda _: 1 / 0)
    assert (entry(tmp_path, "kind", 1, lambda folder: (folder / "x").touch()) / "x").exists()


def test_a_file_replaced_by_an_older_one_has_another_stamp(tmp_path):
    (path := tmp_path / "x").write_text("a")
    before = stamp(path)
    os.utime(path, (1, 1))
    assert stamp(path) != before


def test_a_link_survives_a_move_of_the_folder(tmp_path):
    (tmp_path / "a" / "cache").mkdir(parents=True)
    (tmp_path / "a" / "cache" / "x").write_text("here")
    link(tmp_path / "a" / "x", tmp_path / "a" / "cache" / "x", tmp_path / "a")
    assert ((tmp_path / "a").rename(tmp_path / "b") / "x").read_text() == "here"


def test_so_does_one_to_a_shared_cache_that_stays_behind(tmp_path):
    for folder in ("a", "deeper"):
        (tmp_path / folder).mkdir()
    (tmp_path / "shared").write_text("here")
    link(tmp_path / "a" / "x", tmp_path / "shared", tmp_path / "a")
    assert ((tmp_path / "a").rename(tmp_path / "deeper" / "b") / "x").read_text() == "here"


def test_a_read_only_cache_gives_what_it_has_and_the_rest_is_made_elsewhere(tmp_path, monkeypatch):
    shared, spare, made = tmp_path / "shared", tmp_path / "spare", []
    old = entry(shared, "kind", "old", made.append, spare)
    monkeypatch.setattr(os, "access", lambda folder, _: folder != shared)  # root may write anywhere
    assert entry(shared, "kind", "old", made.append, spare) == old
    new = entry(shared, "kind", "new", made.append, spare)
    assert made == [old, new]
    assert (old.parent, new.parent) == (shared, spare)


def test_a_sampled_checksum_sees_both_ends_and_the_size(tmp_path, monkeypatch):
    monkeypatch.setattr(provenance, "PIECE", 4)
    checksums = set()
    for content in (b"." * 1000, b"x" + b"." * 999, b"." * 999 + b"x", b"." * 1001):
        (tmp_path / "x").write_bytes(content)
        checksums.add(provenance.checksum(tmp_path / "x"))
    assert len(checksums) == 4
    assert all(checksum.startswith("sampled-") for checksum in checksums)
