# Read and check the config and the cohort. A problem ends Snakemake here, before any job, with no traceback.

import os
import sys
from pathlib import Path

from snakemake.logging import logger
from snakemake.settings.enums import DeploymentMethod

# A checkout needs no install. Jobs inherit this search path, also inside conda environments.
CHECKOUT = Path(str(workflow.current_basedir)).parent.parent
if (CHECKOUT / "varhound").is_dir():
    sys.path.insert(0, str(CHECKOUT))

from varhound.demo.compare import comparison
from varhound.demo.trio import write_trio
from varhound.errors import UserError, refuse
from varhound.inputs.config import load_config, read_yaml
from varhound.inputs.sheet import read_cohort
from varhound.layout import Layout
from varhound.locations import PIPELINE
from varhound.terminal import already_shown, show_error, show_warnings

sys.path.append(str(PIPELINE / "scripts"))
logger.addFilter(lambda record: not already_shown(str(record.msg)))

DEMO_CONFIG = PIPELINE / "config" / "config.yaml"
DEMO_INPUT = PIPELINE / "results" / "simulated"
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method


def resolved_config():
    """The config with defaults and absolute paths. Each path starts from the file that names it."""
    if not workflow.modifier.is_main_snakefile():
        return load_config(config, Path.cwd())
    files, overrides = workflow.config_settings.configfiles, workflow.config_settings.config
    if not files and "reference" not in overrides:
        files = [DEMO_CONFIG]
    raw, bases = {}, {}
    for path in files:
        keys = read_yaml(path)
        raw |= keys
        bases |= dict.fromkeys(keys, path.parent)
    return load_config(raw | dict(overrides), bases | dict.fromkeys(overrides, Path.cwd()))


def deep_warnings(settings):
    """Look inside every input, once per run. Under conda this Python may lack pysam, and rule `check` does it."""
    if IN_CONDA or not workflow.is_main_process:
        return []
    from varhound.inputs.checks import check

    return show_warnings(check(settings))


def layout_of(outdir):
    """Snakemake takes braces in a path for a wildcard, so a folder that has them becomes the working directory."""
    outdir = outdir.resolve()
    path = outdir.relative_to(Path.cwd()) if outdir.is_relative_to(Path.cwd()) else outdir
    if not set(str(path)) & set("{}"):
        return Layout(path)
    if workflow.overwrite_workdir or not workflow.modifier.is_main_snakefile():
        raise refuse(outdir, "has braces, which Snakemake reads as a wildcard", "Give it as --directory too.")
    workflow.workdir(outdir)
    return Layout(Path())


def show_demo_comparison():
    if IS_DEMO and workflow.is_main_process and LAYOUT.vcf.exists():
        print(comparison(LAYOUT.vcf))


try:
    CONFIG = resolved_config()
    IS_DEMO = Path(CONFIG["reference"]).parent == DEMO_INPUT.resolve()
    if IS_DEMO:
        write_trio(DEMO_INPUT)
    WARNINGS = deep_warnings(CONFIG)
    COHORT = read_cohort(Path(CONFIG["samples"]), CONFIG["pedigree"] and Path(CONFIG["pedigree"]))
    LAYOUT = layout_of(Path(CONFIG["outdir"]))
except UserError as error:
    show_error(error)
    sys.exit(1)

config.update(CONFIG)
