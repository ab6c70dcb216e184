"""`varhound init`: a commented config, made from the schema, and a sample sheet, filled or to fill in."""

import json
import os
import shlex
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from varhound.cli.filled_sheet import as_named_in, filled_sheet
from varhound.cli.progress import counted
from varhound.core.atomic import atomic
from varhound.core.errors import Problem, raise_all
from varhound.core.locations import WORKFLOW
from varhound.core.terminal import show_warnings
from varhound.formats.paths import file_problems, folder_problems

FILLED = {"reference": "reference.fa", "samples": "samples.tsv", "elements": "dfam:human", "outdir": "results"}
SHEET = """\
# One row per library. Several rows may share a sample. Paths are relative to this file.
# Reads: `alignments` (BAM or CRAM), or `fastq_1` and `fastq_2`, or `divet` with `fragment_min` and `fragment_max`.
# Optional: father, mother, sex, family, affected, population, and normal (the matched normal of a tumour).
sample\talignments\tfather\tmother\tsex
child\tchild.bam\tfather\tmother\tfemale
father\tfather.bam\t.\t.\tmale
mother\tmother.bam\t.\t.\tfemale
"""


def start_study(folder: Path, reads: Path | None, pedigree: Path | None, reference: Path | None) -> str:
    """Write both files or neither, show any warnings, and return what to tell the user."""
    config, sheet = folder / "config.yaml", folder / "samples.tsv"
    taken = filter(os.path.lexists, (config, sheet))
    problems = [Problem(path, "exists already", "Remove it, or give another folder.") for path in taken]
    problems += folder_problems(folder.absolute())
    for path in filter(None, (pedigree, reference)):
        problems += file_problems(path)
    if pedigree and not reads:
        problems.append(Problem("--pedigree", "needs --reads", "Give the folder of reads too."))
    raise_all(problems)

    values = dict(FILLED)
    if reference:
        values["reference"] = json.dumps(as_named_in(folder.resolve(), reference), ensure_ascii=False)
    filled = filled_sheet(folder, reads, pedigree) if reads else None
    for path, text in {config: _config(values), sheet: filled.text if filled else SHEET}.items():
        with atomic(path) as scratch:
            scratch.write_text(text, encoding="utf-8")
    if not filled:
        return f"Wrote {config} and {sheet}. Fill them in, then try `varhound check` on the first."
    show_warnings(filled.warnings)
    content = f"{counted(filled.samples, 'sample')} in {counted(filled.rows, 'row')}"
    step = "Look them over" if reference else "Set `reference` in the first"
    return f"Wrote {config} and {sheet}, with {content}.\n{step}, then try `varhound check {shlex.quote(str(config))}`."


def _config(values: Mapping[str, str]) -> str:
    schema = yaml.safe_load((WORKFLOW / "schemas" / "config.schema.yaml").read_text(encoding="utf-8"))
    header = f"# {schema['description']}\n# Keys that are commented out show their defaults.\n"
    return "\n".join([header, *(_entry(key, rule, values) for key, rule in schema["properties"].items())])


def _entry(key: str, rule: dict[str, Any], values: Mapping[str, str]) -> str:
    meaning = rule["description"]
    if choices := rule.get("items", rule).get("enum"):
        meaning += f" Values: {', '.join(map(str, choices))}."
    comment = textwrap.fill(meaning, 100, initial_indent="# ", subsequent_indent="# ")
    if key in values:
        return f"{comment}\n{key}: {values[key]}\n"
    default = json.dumps(rule["default"]).replace('"', "")
    return f"{comment}\n# {key}: {default}\n"
