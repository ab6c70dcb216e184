"""Refresh the tables of reference.md from the schemas and the code: `python docs/make_reference.py`."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import yaml

from varhound.core import tables
from varhound.core.locations import WORKFLOW
from varhound.digest import manifest
from varhound.formats import limits
from varhound.formats.config import BOUNDS, KINDS
from varhound.output.vcf import FORMAT_KEY, FORMAT_VERSION

PAGE = Path(__file__).with_name("reference.md")
GENERATED = re.compile(r"(<!-- (\w+): made by make_reference\.py -->\n).*?(<!-- end -->)", re.DOTALL)


def keys() -> str:
    rules = _properties("config").items()
    rows = ((f"`{key}`", _default(rule), _values(rule), rule["description"]) for key, rule in rules)
    return _table(("Key", "Default", "Values", "Meaning"), rows)


def columns() -> str:
    rules = _properties("samples").items()
    rows = ((f"`{name}`", rule["description"], _listed(rule.get("aliases", []))) for name, rule in rules)
    return _table(("Column", "Meaning", "Other titles"), rows)


def sizes() -> str:
    stated = (limit for limit in vars(limits).values() if isinstance(limit, limits.Limit))
    rows = ((limit.scope, f"{limit.most:,} {limit.what}", limit.remedy) for limit in stated)
    return _table(("Input", "Limit", "Remedy"), rows)


def formats() -> str:
    names = defaultdict(list)
    for table in vars(tables).values():
        if isinstance(table, tables.Table):
            names[table.version].append(table.name)
    rows = [(_listed(sorted(names[version])), str(version)) for version in sorted(names)]
    rows += [("a digest, in its manifest", str(manifest.FORMAT))]
    rows += [(f"the VCF, in its `##{FORMAT_KEY}` line", str(FORMAT_VERSION))]
    return _table(("Format", "Version"), rows)


PARTS: dict[str, Callable[[], str]] = {"keys": keys, "columns": columns, "limits": sizes, "formats": formats}


def refreshed(page: str) -> str:
    """The page with each marked part made anew. The text around them is kept."""
    return GENERATED.sub(lambda match: f"{match[1]}\n{PARTS[match[2]]()}\n{match[3]}", page)


def _properties(schema: str) -> dict[str, dict[str, Any]]:
    text = (WORKFLOW / "schemas" / f"{schema}.schema.yaml").read_text(encoding="utf-8")
    return dict(yaml.safe_load(text)["properties"])


def _default(rule: dict[str, Any]) -> str:
    if "default" not in rule:
        return "required"
    return "unset" if rule["default"] in (None, {}) else _listed([json.dumps(rule["default"]).replace('"', "")])


def _values(rule: dict[str, Any]) -> str:
    if "enum" in rule:
        return _listed(rule["enum"])
    if choices := rule.get("items", {}).get("enum"):
        return f"any of {_listed(choices)}"
    kind = rule["type"] if isinstance(rule["type"], str) else rule["type"][0]
    if rule.get("format") == "path":
        return "a path"
    if rule.get("items", {}).get("format") == "path":
        return "a path, or a list of them"
    if rule.get("additionalProperties", {}).get("format") == "path":
        return "a mapping of names to paths"
    bounds = [words.format(rule[bound]) for bound, words in BOUNDS.items() if bound in rule and kind != "array"]
    return ", ".join([KINDS[kind], *bounds])


def _listed(words: Iterable[object]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:], ""])


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
