"""YAML with every value left as the text that was typed.

An alias costs nothing to parse, but whatever walks the result meets its target again, and aliases of aliases multiply.
So the size that a document would have without them is worked out first, visiting each node once.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from varhound.formats import limits
from varhound.formats.spelling import quoted

FAULTS = (yaml.YAMLError, RecursionError, ValueError)


def load_documents(content: str, where: Path | str) -> list[Any]:
    """Raises one of FAULTS for what is not YAML, and UserError for what is too large."""
    loader, documents = _TextLoader(content), []
    while loader.check_node():
        node = loader.get_node()
        require_modest(node, where)
        documents.append(loader.construct_document(node))
    return documents


def require_modest(value: object, where: Path | str) -> None:
    """Refuse nodes, or loaded values, whose shared parts add up to too much."""
    limits.CONFIG_SIZE.require(where, _written_size(value, {}))


def _written_size(value: object, known: dict[int, int]) -> int:
    """Characters, with one more for each value. `known` holds the collections that were measured, by identity."""
    if isinstance(value, yaml.Node):
        value = value.value
    if not isinstance(value, Mapping | list | tuple):
        return 1 + len(str(value))
    if id(value) not in known:
        parts = [*value, *value.values()] if isinstance(value, Mapping) else value
        known[id(value)] = 1 + sum(_written_size(part, known) for part in parts)
    return known[id(value)]


class _TextLoader(yaml.BaseLoader):
    """Follows `<<` merges, and refuses a repeated key where YAML would keep the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping, seen = super().construct_mapping(node, deep), set()
        for key, _ in node.value:
            if key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"{quoted(key.value)} is given twice", problem_mark=key.start_mark)
            seen.add(key.value)
        merged: Any = mapping.get("<<")
        sources = merged if isinstance(merged, list) else [merged]
        if all(isinstance(source, dict) for source in sources):
            del mapping["<<"]
            for source in sources:
                mapping = source | mapping
        return mapping
