"""Read and validate the config.

The schema alone says what a value's type is. YAML is read as text, and each value, from a file or from the
command line, is converted to the type of its key. So `outdir: 2024` is a folder, `1e-3` is a number, and
`types=MEI,DEL` is a list. A wrong value gives way to its default, so that the other checks can still run.
"""

import copy
import dataclasses
import math
import re
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import yaml
from jsonschema import Draft202012Validator, ValidationError

from varhound.core.errors import Problem, UserError, raise_all, refuse
from varhound.core.locations import WORKFLOW
from varhound.formats import text, yaml_text
from varhound.formats.paths import locate
from varhound.formats.spelling import quoted, suggest

Settings = TypeVar("Settings")
Base = Path | Mapping[str, Path]

DFAM_HUMAN = "dfam:human"
NOTHING = ("", "~", "null", "none")
UNUSABLE = re.compile(r"[\x00-\x1f\ud800-\udc7f\udd00-\udfff]")  # in a file's name
KINDS = {
    "string": "text",
    "integer": "a whole number",
    "number": "a number",
    "array": "a list",
    "object": "a mapping of names to values",
}
BOUNDS = {
    "minimum": "at least {}",
    "maximum": "at most {}",
    "exclusiveMinimum": "above {}",
    "exclusiveMaximum": "below {}",
    "minItems": "a list of at least {}",
    "maxItems": "a list of at most {}",
}


def defaults() -> dict[str, Any]:
    return {key: copy.deepcopy(rule["default"]) for key, rule in _rules().items() if "default" in rule}


def settings(cls: type[Settings], config: Mapping[str, Any] | None = None, **changes: Any) -> Settings:
    """One group of `varhound.core.settings`, from `changes`, then `config`, then the defaults."""
    values = defaults() | dict(config or {})
    names = [field.name for field in dataclasses.fields(cls)]  # type: ignore[arg-type]
    return cls(**{name: values[name] for name in names} | changes)


def examine_file(path: Path, overrides: Mapping[str, Any] | None = None) -> tuple[dict[str, Any], list[Problem]]:
    """As `examine`, for a file."""
    raw, overrides = read_yaml(path), dict(overrides or {})
    bases = {key: path.absolute().parent for key in raw if key not in overrides}
    return examine(raw | overrides, bases, str(path))


def examine(raw: Mapping[str, Any], base: Base, where: str) -> tuple[dict[str, Any], list[Problem]]:
    """The usable part of a config, and its problems. A path that is wrong or missing is None.

    `base` is the folder that relative paths start from, or one per key. A key without one starts from here.
    """
    rules, config = _rules(), dict.fromkeys(_schema()["required"]) | defaults()
    problems, wrong = [], set()
    for key, given in raw.items():
        if key not in rules and _is_nothing(given):  # as in the record of a run whose version had this key
            continue
        if key not in rules:
            remedy = suggest(str(key), rules, f"The keys are listed in {WORKFLOW / 'schemas' / 'config.schema.yaml'}.")
            problems.append(Problem(where, f"{quoted(key)} is not a key", remedy))
            continue
        try:
            if (value := _valid(key, given, where)) is not None:
                config[key] = value
        except UserError as error:
            problems += error.problems
            wrong.add(key)
    problems += [Problem(where, *fault) for fault in _joint_faults(config, wrong)]
    for key, value in config.items():
        start = base.get(key, Path()) if isinstance(base, Mapping) else base
        if key == "elements" and str(value).casefold() == DFAM_HUMAN:
            config[key] = DFAM_HUMAN
        elif rules[key].get("format") == "path" and value is not None:
            config[key] = str(locate(value, start))
        elif _lists_paths(rules[key]):
            config[key] = list(dict.fromkeys(str(locate(path, start)) for path in value or ()))
        elif _names_paths(rules[key]):
            config[key] = {name: str(locate(path, start)) for name, path in (value or {}).items()}
    return config, problems


def read_yaml(path: Path) -> dict[str, Any]:
    """The keys of a YAML or JSON file, with their values as typed."""
    content = "\n".join(text.all_lines(path))
    try:
        documents = [document for document in yaml_text.load_documents(_without_tabs(content), path) if document]
    except yaml_text.FAULTS as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"is not valid YAML: {getattr(error, 'problem', None) or str(error).splitlines()[0]}"
        remedy = "Write one `key: value` per line. Put single quotes round a value with `: `, `\\` or a leading symbol."
        raise refuse(text.place(path, mark.line + 1) if mark else path, cause, remedy) from error
    if len(documents) > 1 or not all(isinstance(document, dict) for document in documents):
        raise refuse(path, "is not one mapping of keys to values", "Write one `key: value` per line.")
    return documents[0] if documents else {}


def _without_tabs(content: str) -> str:
    """Editors and web pages put tabs and no-break spaces where YAML takes only plain spaces."""
    blanks = r"(?m)^[ \t\xa0]+|(?<=[:,-])[ \t\xa0]*[\t\xa0]|[ \t\xa0]+(?=#|$)"
    return re.sub(blanks, lambda match: match[0].replace("\t", "  ").replace("\xa0", " "), content)


@cache
def _schema() -> dict[str, Any]:
    return dict(yaml.safe_load((WORKFLOW / "schemas" / "config.schema.yaml").read_text(encoding="utf-8")))


def _rules() -> dict[str, dict[str, Any]]:
    return dict(_schema()["properties"])


def _kind(rule: Mapping[str, Any]) -> str:
    kind = rule.get("type", "enum")
    return str(kind if isinstance(kind, str) else kind[0])


def _lists_paths(rule: Mapping[str, Any]) -> bool:
    return bool(rule.get("items", {}).get("format") == "path")


def _names_paths(rule: Mapping[str, Any]) -> bool:
    return bool(rule.get("additionalProperties", {}).get("format") == "path")


def _valid(key: str, given: Any, where: str) -> Any:
    """One key's value in its own type, or None for nothing. A wrong one raises UserError."""
    rule = _rules()[key]
    if _kind(rule) == "object" and isinstance(given, str):
        given = _pairs(given, f"{where}, `{key}`")
    yaml_text.require_modest(given, f"{where}, `{key}`")  # Snakemake's own parser may have followed aliases.
    value = _convert(given, rule)
    if value is not None:
        raise_all(Problem(where, *fault) for fault in _faults(key, value))
    return value


def _is_nothing(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.strip().casefold() in NOTHING)


def _convert(value: Any, rule: Mapping[str, Any]) -> Any:
    """The value in the type that its rule asks for, None for nothing, or else unchanged."""
    kind = _kind(rule)
    if _is_nothing(value):
        return None
    if isinstance(value, Mapping):
        nested = rule.get("additionalProperties", {})
        return {str(name): _convert(item, nested) for name, item in value.items()} if kind == "object" else value
    if _lists_paths(rule):
        return _paths(value, rule["items"])
    if isinstance(value, list | tuple):
        return _items(" ".join(map(str, value)), rule["items"]) if kind == "array" else value
    word = str(value).strip()
    if kind == "array":
        return _items(word, rule["items"])
    if kind == "integer" and re.fullmatch(r"\d{1,3}\.\d{3}", word):
        return word  # the point may mark thousands
    if kind == "enum":
        spellings = {str(choice).casefold(): choice for choice in rule["enum"]}
        return spellings.get(str(_number(word)).casefold(), word)
    return word if kind in ("string", "object") else _number(word)


def _items(words: str, rule: Mapping[str, Any]) -> list[Any]:
    """The distinct items of a list, however they are separated."""
    typed = dict.fromkeys(re.findall(r"""[^\s,;\[\]'"]+""", words))
    return list(dict.fromkeys(_convert(word, rule) for word in typed))


def _paths(given: Any, rule: Mapping[str, Any]) -> list[Any]:
    """A file's name may hold spaces, so only commas part several. The command line gives a list as its text."""
    if not isinstance(given, list | tuple):
        text = str(given).strip()
        inner = text[1:-1] if text.startswith("[") and text.endswith("]") else text
        given = [word.strip(" '\"") for word in inner.split(",")]
    return [path for item in given if (path := _convert(item, rule)) is not None]


def _number(word: str) -> int | float | str:
    try:
        number = float(word)
    except ValueError:
        return word
    if not math.isfinite(number):
        return word
    return int(number) if number.is_integer() else number


def _pairs(word: str, where: str) -> Any:
    """A mapping from the command line, where it arrives as JSON or as `{name: value, ...}`."""
    try:
        (pairs,) = yaml_text.load_documents(word, where)
    except yaml_text.FAULTS:
        return word
    return pairs


def _faults(key: str, value: Any) -> Iterator[tuple[str, str]]:
    """The cause and remedy of each thing that is wrong with one value."""
    rule = _rules()[key]
    for error in Draft202012Validator(rule).iter_errors(value):
        yield _reword(key, error, rule["description"])
    words = value if isinstance(value, list) and _lists_paths(rule) else [value]
    for word in value.values() if isinstance(value, dict) and _names_paths(rule) else words:
        if isinstance(word, str) and UNUSABLE.search(word):
            yield (
                f"`{key}` has a control character in {quoted(word)}",
                "Use single quotes, in which `\\` is plain text.",
            )
    if key == "elements" and str(value).casefold().startswith("dfam:") and str(value).casefold() != DFAM_HUMAN:
        yield f"`elements` cannot be {quoted(value)}", f"Use `{DFAM_HUMAN}`, or the path of a library."


def _reword(key: str, error: ValidationError, meaning: str) -> tuple[str, str]:
    rule: Any = error.schema
    if error.validator == "enum":
        return f"`{key}` cannot be {quoted(error.instance)}", suggest(str(error.instance), map(str, rule["enum"]))
    if "propertyNames" in error.schema_path:
        return f"`{key}` cannot have the name {quoted(error.instance)}", "Use letters, digits, `_`, `.` and `-`."
    keyword = str(error.validator)
    wanted = BOUNDS[keyword].format(rule[keyword]) if keyword in BOUNDS else KINDS[_kind(rule)]
    subject = f"each value in `{key}`" if error.path else f"`{key}`"
    return f"{subject} must be {wanted}, not {quoted(error.instance)}", f"Correct it. {meaning}"


def _joint_faults(config: Mapping[str, Any], wrong: set[str]) -> Iterator[tuple[str, str]]:
    """What is missing or contradictory. Nothing is concluded from a key that is wrong already."""
    for key in _schema()["required"]:
        if config[key] is None and key not in wrong:
            yield f"`{key}` is missing", f"Add it. {_rules()[key]['description']}"
    needs_library = "MEI" in config["types"] and config["evidence"] == "pairs"
    if needs_library and config["elements"] is None and not wrong & {"types", "elements"}:
        remedy = f"Give a consensus library or `{DFAM_HUMAN}`, or list `types` without MEI."
        yield "`elements` is missing, and with `evidence: pairs` MEIs cannot be called without it", remedy
    for key in ("max_length", "max_inversion"):
        limit = config[key]  # None for no limit
        if limit is not None and limit < config["min_length"] and key not in wrong:
            yield f"`{key}` ({limit}) is below `min_length` ({config['min_length']})", "Change one of them."
