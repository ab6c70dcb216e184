"""`varhound init`: a commented config, made from the schema, and a sample sheet to fill in."""

import json
import textwrap
from pathlib import Path
from typing import Any

import yaml

from varhound.core.atomic import atomic
from varhound.core.errors import Problem, raise_all
from varhound.core.locations import WORKFLOW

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


def write_starter(folder: Path) -> list[Path]:
    files = {folder / "config.yaml": _config(), folder / "samples.tsv": SHEET}
    raise_all(Problem(path, "exists already", "Remove it, or give another folder.") for path in files if path.exists())
    for path, text in files.items():
        with atomic(path) as scratch:
            scratch.write_text(text, encoding="utf-8")
    return list(files)


def _config() -> str:
    schema = yaml.safe_load((WORKFLOW / "schemas" / "config.schema.yaml").read_text(encoding="utf-8"))
    header = f"# {schema['description']}\n# Keys that are commented out show their defaults.\n"
    return "\n".join([header, *(_entry(key, rule) for key, rule in schema["properties"].items())])


def _entry(key: str, rule: dict[str, Any]) -> str:
    meaning = rule["description"]
    if choices := rule.get("items", rule).get("enum"):
        meaning += f" Values: {', '.join(map(str, choices))}."
    comment = textwrap.fill(meaning, 100, initial_indent="# ", subsequent_indent="# ")
    if key in FILLED:
        return f"{comment}\n{key}: {FILLED[key]}\n"
    default = json.dumps(rule["default"]).replace('"', "")
    return f"{comment}\n# {key}: {default}\n"
