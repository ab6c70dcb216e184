"""A list of gene names, any number to a line. Of a table with a header, only the column of names is read."""

import re
from pathlib import Path

from varhound.core.errors import refuse
from varhound.formats import text
from varhound.formats.spreadsheet import split

# What a column of names may be called, from the surest down.
TITLES = (
    *("GENE_SYMBOL", "GENE_SYMBOLS", "HGNC_SYMBOL", "APPROVED_SYMBOL", "GENESYMBOL", "SYMBOL"),
    *("GENE", "GENES", "GENE_NAME", "ENTITY_NAME", "ENTITY", "NAME"),
)
NAME = re.compile(r"""[^\s,;"']+""")


def read_gene_panel(path: Path) -> set[str]:
    """The names in upper case. Where no header tells the columns apart, every word counts, so that no gene is lost."""
    lines = [line.upper() for line in text.all_lines(path) if line.strip()]
    cells = _column_of_names(lines) or lines
    names = {name for cell in cells for name in NAME.findall(cell.partition("#")[0])}.difference(TITLES)
    if not names:
        raise refuse(path, "names no gene, so there would be no candidate", "Add names, or drop `gene_panel`.")
    return names


def _column_of_names(lines: list[str]) -> list[str]:
    """Empty unless the lines are a table. Its header is the first row, or a comment with tabs above that."""
    rows = [line for line in lines if not line.startswith("#")]
    comments = [line for line in lines if line.startswith("#")]
    headers = [(row, delimiter) for row in rows[:1] for delimiter in "\t,;"]
    headers += [(comment, "\t") for comment in comments]
    for header, delimiter in headers:
        titles = ["_".join(re.findall(r"[^\W_]+", title)) for title in split(header, delimiter)]
        columns = [titles.index(title) for title in TITLES if title in titles]
        if columns and len(titles) > 1 and any(row != header for row in rows):
            table = (split(row, delimiter) for row in rows)
            return [cells[columns[0]] for cells in table if len(cells) > columns[0]]
    return []
