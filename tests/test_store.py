"""The store keeps what it is given, or says why it cannot."""

from random import Random

import numpy as np
import pandas as pd
import pytest

from varhound.core import store
from varhound.core.errors import UserError
from varhound.core.parquet import ParquetReader
from varhound.core.tables import FLAG, INT, LONG, SHORT, TEXT, Table

OLD = Table("things", 1, {"name": TEXT, "position": INT})
NEW = Table("things", 2, OLD.columns | {"size": LONG}, defaults={"size": -1})


@pytest.mark.parametrize("position", [2**31, -(2**31) - 1])
def test_a_number_too_large_for_its_column_is_never_wrapped(position, tmp_path):
    frame = pd.DataFrame({"name": ["a"], "position": np.array([position])})
    with pytest.raises(OverflowError, match="position"):
        store.build(OLD, frame)
    with pytest.raises(OverflowError, match="position"):
        store.write(OLD, frame, tmp_path / "table.parquet")
    assert not (tmp_path / "table.parquet").exists()


def test_the_largest_number_of_a_column_is_kept():
    assert store.from_rows(OLD, [("a", 2**31 - 1)]).position.tolist() == [2**31 - 1]


def test_an_older_table_gains_the_new_columns(tmp_path):
    store.write(OLD, store.from_rows(OLD, [("a", 1), ("b", 2)]), tmp_path / "table.parquet")
    assert store.read(NEW, tmp_path / "table.parquet").to_numpy().tolist() == [["a", 1, -1], ["b", 2, -1]]


def test_a_newer_table_is_refused(tmp_path):
    store.write(NEW, store.from_rows(NEW, []), tmp_path / "table.parquet")
    with pytest.raises(UserError, match="Upgrade varhound"):
        store.read(OLD, tmp_path / "table.parquet")


def test_damage_anywhere_names_the_file_or_is_harmless(tmp_path):
    path, random = tmp_path / "table.parquet", Random(1)
    frame = store.from_rows(OLD, [(str(random.random()), number) for number in range(200)])
    store.write(OLD, frame, path)
    whole, refused = path.read_bytes(), 0
    for at in range(0, len(whole), 13):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            try:
                assert store.read(OLD, path).equals(frame)
            except UserError as error:
                assert error.problems[0].where == path
                refused += 1
    assert refused > len(whole) // 13


PLACES = Table("places", 1, {"name": TEXT, "contig": INT, "start": INT}, sorted_by=("contig", "start"), group_rows=10)


def places():
    return store.from_rows(PLACES, [(f"é{row}", row // 35, row % 35 * 10) for row in range(95)])


@pytest.fixture
def stored(tmp_path):
    store.write(PLACES, places(), tmp_path / "places.parquet")
    return tmp_path / "places.parquet"


@pytest.mark.parametrize("step", [1, 7, 10, 33])
def test_the_bytes_do_not_depend_on_how_rows_were_appended(stored, step, tmp_path):
    with store.writer(PLACES, tmp_path / "again.parquet") as out:
        for start in range(0, 140, step):
            out.append(places()[start : start + step])
    assert (tmp_path / "again.parquet").read_bytes() == stored.read_bytes()


def test_a_writer_that_fails_leaves_nothing(tmp_path):
    with pytest.raises(ZeroDivisionError), store.writer(PLACES, tmp_path / "places.parquet") as out:
        out.append(places())
        raise ZeroDivisionError
    assert not list(tmp_path.iterdir())


def test_a_region_costs_only_the_groups_that_can_hold_it(stored, monkeypatch):
    groups, read = [], ParquetReader.read
    monkeypatch.setattr(ParquetReader, "read", lambda *given: groups.append(given[1]) or read(*given))
    found = store.read(PLACES, stored, ["name"], where={"contig": (1, 1), "start": (140, 150)})
    assert found.to_dict("list") == {"name": ["é49", "é50"]}
    assert groups == [3, 4, 5]  # The first holds the end of one contig and the start of the next.


@pytest.mark.parametrize("rows", [(0, 95), (9, 11), (10, 20), (40, 40), (90, 200), (200, 300)])
def test_a_range_of_rows(stored, rows):
    wanted = places()[slice(*rows)].reset_index(drop=True)
    assert store.read(PLACES, stored, rows=rows).equals(wanted)
    both = store.read(PLACES, stored, where={"contig": (1, 2)}, rows=rows)
    assert both.equals(wanted[wanted.contig > 0].reset_index(drop=True))


def test_parts_make_up_the_table(stored):
    parts = list(store.parts(PLACES, stored))
    assert [len(part) for part in parts] == [10] * 9 + [5]
    assert store.concat(PLACES, parts).equals(places())
    assert store.row_count(PLACES, stored) == 95


NOTED = Table("noted", 1, {"row": INT}, notes={"depth": float, "regions": list[tuple[str, int]] | None})


def test_notes_come_back_in_their_types(tmp_path):
    store.write(NOTED, store.from_rows(NOTED, []), tmp_path / "noted", depth=np.int64(3), regions=[["X", np.int32(5)]])
    assert repr(store.notes(NOTED, tmp_path / "noted")) == "{'depth': 3.0, 'regions': [('X', 5)]}"


@pytest.mark.parametrize(
    ("notes", "fault"),
    [
        ({}, "lacks its note `depth`"),
        ({"depth": 1, "width": 2}, "declares no note `width`"),
        ({"depth": "1"}, "`depth`"),
        ({"depth": True}, "`depth`"),
        ({"depth": 1, "regions": [("X", 1.5)]}, "`regions`"),
        ({"depth": 1, "regions": [("X",)]}, "`regions`"),
    ],
)
def test_notes_must_be_as_declared(notes, fault, tmp_path):
    with pytest.raises(TypeError, match=fault):
        store.write(NOTED, store.from_rows(NOTED, []), tmp_path / "noted", **notes)
    assert not list(tmp_path.iterdir())


def test_an_ordinary_fragment_takes_under_three_bytes(tmp_path):
    random, count = np.random.default_rng(1), 100_000
    columns = {"contig": 0, "start": np.sort(random.integers(0, 10 * count, count)), "library": 0}
    columns["span"] = random.normal(450, 90, count).astype(int)
    for name in ("length", "mate_length"):
        columns[name] = np.where(random.random(count) < 0.05, random.integers(100, 150, count), 150)
    flags = {name: random.random(count) < share for name, share in (("a", 0.5), ("b", 0.05), ("c", 0.05))}
    kinds = dict.fromkeys(columns, SHORT) | {"contig": INT, "start": INT} | dict.fromkeys(flags, FLAG)
    table = Table("fragments", 1, kinds, sorted_by=("contig", "start"))
    store.write(table, store.build(table, columns | flags), tmp_path / "fragments")
    assert (tmp_path / "fragments").stat().st_size < 3 * count


def test_batches_of_rows_read_each_group_once(stored, monkeypatch):
    groups, read = [], ParquetReader.read
    monkeypatch.setattr(ParquetReader, "read", lambda *given: groups.append(given[1]) or read(*given))
    batches = [np.array(rows, int) for rows in ([0, 9, 10], [], [11, 94])]
    found = [batch["name"].tolist() for batch in store.take(PLACES, stored, batches, ["name"])]
    assert found == [["é0", "é9", "é10"], [], ["é11", "é94"]]
    assert groups == [0, 1, 9]
