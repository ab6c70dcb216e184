"""A list of gene names: one on each line, or all on one. Of a table, the first column is read."""

import re
from pathlib import Path

from varhound.core.errors import refuse
from varhound.formats import text

TITLES = {"GENE", "GENES", "SYMBOL", "NAME", "GENE_SYMBOL", "GENE_NAME", "ENTITY", "HGNC_SYMBOL"}


def read_gene_panel(path: Path) -> set[str]:
    """The names in upper case."""
    rows = [re.findall(r"""[^\s,;"']+""", line.partition("#")[0].upper()) for line in text.all_lines(path)]
    rows = [row for row in rows if row]
    names = set(rows[0]) if len(rows) == 1 else {row[0] for row in rows}
    if not names - TITLES:
        raise refuse(path, "names no gene, so there would be no candidate", "Add names, or drop `gene_panel`.")
    return names - TITLES
