"""List all that users can rely on, by kind. A release's lists are kept as interface-VERSION.json:

    PYTHONPATH=CHECKOUT_OF_THE_RELEASE python tests/released/interface.py OUTDIR

OUTDIR is the output folder in that release's archive: see make_folder.py.
"""

import gzip
import io
import json
import re
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path

import yaml

from varhound import __version__, cli
from varhound.core.locations import WORKFLOW


def interface(outdir):
    return command_line() | inputs() | rules() | outputs(outdir) | vcf_fields(outdir / "calls.vcf.gz")


def usage(*command):
    with redirect_stdout(io.StringIO()) as text, suppress(SystemExit):
        cli.main([*command, "--help"])
    return text.getvalue()


def command_line():
    commands = re.findall(r"(?m)^    (\w+)  ", usage())
    flags = [
        " ".join([*command, flag])
        for command in [[], *([name] for name in commands)]
        for flag in sorted(set(re.findall(r"(?<= )--?[a-zA-Z][\w-]*", usage(*command).partition("\noptions:")[2])))
    ]
    return {"commands": commands, "flags": flags}


def schema(name):
    return yaml.safe_load((WORKFLOW / "schemas" / f"{name}.schema.yaml").read_text(encoding="utf-8"))["properties"]


def inputs():
    columns = schema("samples")
    aliases = [f"{alias} for {column}" for column, rule in columns.items() for alias in rule.get("aliases", [])]
    return {"config keys": list(schema("config")), "sheet columns": [*columns, *aliases]}


def config_values():
    """For each key, its default and all its listed choices."""
    values = {}
    for key, rule in schema("config").items():
        choices = [*rule.get("enum", []), *([choice] for choice in rule.get("items", {}).get("enum", []))]
        values[key] = [value for value in [rule.get("default"), *choices] if value is not None]
    return values


def rules():
    files = [WORKFLOW / "Snakefile", *sorted(WORKFLOW.rglob("*.smk"))]
    return {"rules": [name for file in files for name in re.findall(r"(?m)^ *rule (\w+):", file.read_text("utf-8"))]}


def outputs(outdir):
    files = [*outdir.glob("*.*"), *outdir.glob("divet/*"), *outdir.glob("insertions/*"), *outdir.glob("digests/*/*")]
    found = {"files": sorted(str(path.relative_to(outdir)) for path in files if not path.name.startswith("."))}
    for table in sorted(outdir.glob("*.tsv")):
        lines = table.read_text(encoding="utf-8").splitlines()
        found[table.name] = next(line for line in lines if not line.startswith("#")).split("\t")
    found["variationhunter.sv"] = sorted(set(re.findall(r"(\w+):", (outdir / "variationhunter.sv").read_text())))
    found["run.json"] = list(json.loads((outdir / "run.json").read_text()))
    return found


def vcf_fields(vcf):
    text = gzip.decompress(vcf.read_bytes()).decode()
    fields = {f"VCF {kind}": re.findall(rf"##{kind}=<ID=([^,]+)", text) for kind in ("ALT", "FILTER")}
    for kind in ("INFO", "FORMAT"):
        fields[f"VCF {kind}"] = [" ".join(pair) for pair in re.findall(rf"##{kind}=<ID=([^,]+),.*?Type=(\w+)", text)]
    return fields


if __name__ == "__main__":
    lists = {"names": interface(Path(sys.argv[1])), "config values": config_values()}
    Path(__file__).with_name(f"interface-{__version__}.json").write_text(json.dumps(lists, indent=1) + "\n")
