"""Write the per-sample figures as MultiQC custom content: a TSV under a commented YAML header.

MultiQC finds the file if its name ends in `_mqc.tsv`.
"""

import math
from pathlib import Path

import yaml

from varhound.core.atomic import atomic
from varhound.core.run import Run
from varhound.output.callset import CallSet
from varhound.output.cells import cell
from varhound.output.libraries import unit_figures
from varhound.output.samples import FIGURES, sample_figures

SECTION = {
    "id": "varhound",
    "section_name": "varhound",
    "description": "Structural variants per sample.",
    "plot_type": "table",
    "pconfig": {"id": "varhound_samples", "title": "varhound: samples"},
    "headers": {name: {"title": title, "description": meaning} for name, (title, meaning) in FIGURES.items()},
}


def write_multiqc(run: Run, out: Path) -> None:
    figures = sample_figures(CallSet.of(run), unit_figures(run))[list(FIGURES)]
    lines = [f"# {line}" for line in yaml.safe_dump(SECTION, sort_keys=False).splitlines()]
    lines.append("\t".join(["Sample", *FIGURES]))
    for sample, values in zip(run.cohort.samples, figures.to_numpy(float), strict=True):
        numbers = ("" if math.isnan(value) else f"{round(value, 2):g}" for value in values)
        lines.append("\t".join([cell(sample.name), *numbers]))
    with atomic(out) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")
