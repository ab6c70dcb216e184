"""The store keeps what it is given, or says why it cannot."""

from random import Random

import numpy as np
import pandas as pd
import pytest

from varhound.core import store
from varhound.core.errors import UserError
from varhound.core.tables import INT, LONG, TEXT, Table

OLD = Table("things", 1, {"name": TEXT, "position": INT})
NEW = Table("things", 2, OLD.columns | {"size": LONG}, defaults={"size": -1})


@pytest.mark.parametrize("position", [2**31, -(2**31) - 1])
def test_a_number_too_large_for_its_column_is_never_wrapped(position, tmp_path):
    frame = pd.DataFrame({"name": ["a"], "position": np.array([position])})
    with pytest.raises(OverflowError, match="position"):
        store.build(OLD, frame)
    with pytest.raises(OverflowError, match="position"):
        store.write(OLD, frame, tmp_path / "table.npz")
    assert not (tmp_path / "table.npz").exists()


def test_the_largest_number_of_a_column_is_kept():
    assert store.from_rows(OLD, [("a", 2**31 - 1)]).position.tolist() == [2**31 - 1]


def test_an_older_table_gains_the_new_columns(tmp_path):
    store.write(OLD, store.from_rows(OLD, [("a", 1), ("b", 2)]), tmp_path / "table.npz")
    assert store.read(NEW, tmp_path / "table.npz").to_numpy().tolist() == [["a", 1, -1], ["b", 2, -1]]


def test_a_newer_table_is_refused(tmp_path):
    store.write(NEW, store.from_rows(NEW, []), tmp_path / "table.npz")
    with pytest.raises(UserError, match="Upgrade varhound"):
        store.read(OLD, tmp_path / "table.npz")


def test_damage_anywhere_names_the_file_or_is_harmless(tmp_path):
    path, random = tmp_path / "table.npz", Random(1)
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
