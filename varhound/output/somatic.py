"""Write somatic.tsv: a row for each PASS call and each tumour in which it is somatic, with the allele fractions."""

from pathlib import Path

import numpy as np

from varhound.core.atomic import atomic
from varhound.core.cohort import Cohort
from varhound.output.callset import ALLELE_COLUMNS, CallSet, qualified
from varhound.output.cells import cell
from varhound.output.tsv import Line, call_titles, call_values

MEASURES = {"vaf": "vaf", "vaf_low": "vaf_low", "vaf_high": "vaf_high", "ref_fragments": "ref", "alt_fragments": "alt"}
TUMOUR_TITLES = ["tumour", "sq", *MEASURES, "normal", *(f"normal_{title}" for title in MEASURES)]


def write_somatic(
    cohort: Cohort,
    calls: Path,
    genotypes: Path,
    genome: Path,
    genes: Path | None,
    out: Path,
    frequencies: Path | None = None,
) -> None:
    callset = CallSet(cohort, calls, genotypes, genome, genes, frequencies)
    rows = np.flatnonzero(callset.passed & callset.table["somatic"])
    with atomic(out) as scratch, scratch.open("w", encoding="utf-8") as table:
        print(*call_titles(callset), *TUMOUR_TITLES, sep="\t", file=table)
        for block in callset.blocks([*ALLELE_COLUMNS, "dq", "sq", *MEASURES.values()], rows):
            for place in range(len(block.calls)):
                for tumour in qualified(block["sq"][place]):
                    print(*map(cell, _row(Line(block, place), tumour)), sep="\t", file=table)


def _row(line: Line, tumour: int) -> list[object]:
    cohort = line.callset.cohort
    sample = cohort.samples[tumour]
    of_tumour = [sample.name, int(line.block["sq"][line.place, tumour]), *_measures(line, tumour)]
    return [*call_values(line), *of_tumour, sample.normal, *_measures(line, cohort.index[str(sample.normal)])]


def _measures(line: Line, sample: int) -> list[object]:
    values = (line.block[column][line.place, sample].item() for column in MEASURES.values())
    return [None if np.isnan(value) else round(value, 3) for value in values]
