"""How a table is declared."""

from dataclasses import dataclass, field

TEXT, FLAG, TINY, SHORT, INT, LONG, REAL = "text", "bool", "int8", "int16", "int32", "int64", "float32"


@dataclass(frozen=True)
class Table:
    """`notes` are the figures that go with the whole table, each with its type: see varhound.core.notes.

    The integer columns of `sorted_by` are stored as differences, which are small if the rows are in that order. Rows
    in another order only take more room. A group of `group_rows` rows is the least that can be read at a time.
    """

    name: str
    version: int
    columns: dict[str, str]
    defaults: dict[str, float | str] = field(default_factory=dict)  # of the columns that version 1 lacks
    notes: dict[str, object] = field(default_factory=dict)
    sorted_by: tuple[str, ...] = ()
    group_rows: int = 1 << 16


def of(kind: str, names: str) -> dict[str, str]:
    """Columns of one type."""
    return dict.fromkeys(names.split(), kind)
