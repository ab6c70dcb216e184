# Read and check the config and the cohort. A problem ends Snakemake here, before any job, with no traceback.

import sys
from pathlib import Path

import snakemake.jobs
from snakemake.logging import logger
from snakemake.settings.types import DeploymentMethod

# A checkout needs no install. Jobs inherit this search path, also inside conda environments.
CHECKOUT = Path(str(workflow.current_basedir)).parent.parent
if (CHECKOUT / "varhound").is_dir():
    sys.path.insert(0, str(CHECKOUT))

from varhound.demo.compare import comparison, diagnosis
from varhound.demo.trio import write_trio
from varhound.core.errors import Problem, UserError, raise_all, refuse
from varhound.formats.awaited import Awaitable
from varhound.formats.config import examine, read_yaml
from varhound.formats.sheet import read_cohort
from varhound.core.layout import Layout
from varhound.core.locations import PIPELINE
from varhound.core.terminal import already_shown, show_error, show_upgrade, show_warnings
from varhound.core.upgrade import SCRIPTS, code_notes

sys.path.append(str(SCRIPTS))
logger.addFilter(lambda record: not already_shown(str(record.msg)))

DEMO_CONFIG = PIPELINE / "config" / "config.yaml"
DEMO_INPUT = PIPELINE / "results" / "simulated"
IS_MODULE = not workflow.modifier.is_main_snakefile()
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method


def examined_config():
    """The config with defaults and absolute paths, and its problems. Each path starts from the file that names it."""
    if IS_MODULE:
        return examine(config, Path.cwd(), "config")
    files, overrides = workflow.config_settings.configfiles, workflow.config_settings.config
    if not files and "reference" not in overrides:
        files = [DEMO_CONFIG]
    raw, bases = {}, {}
    for path in files:
        keys = read_yaml(path)
        raw |= keys
        bases |= dict.fromkeys(keys, path.parent)
    return examine(raw | dict(overrides), bases | dict.fromkeys(overrides, Path.cwd()), "config")


def checked(settings, problems, awaitable):
    """Look inside every input and return the warnings, or None if that is left to rule `check`."""
    if not workflow.is_main_process:
        return []
    try:
        from varhound.formats.checks import check
    except ModuleNotFoundError as error:
        if not IN_CONDA:
            remedy = "Run `pip install .` in the checkout, or add `--sdm conda`."
            problems.append(Problem(sys.executable, f"lacks the package {error.name}", remedy))
        return raise_all(problems)
    warnings = check(settings, problems, awaitable)
    return None if Path(settings["reference"]) in awaitable else show_warnings(warnings)


def layout_of(outdir):
    """Snakemake takes braces in a path for a wildcard, so a folder that has them becomes the working directory."""
    outdir = outdir.resolve()
    path = outdir.relative_to(Path.cwd()) if outdir.is_relative_to(Path.cwd()) else outdir
    if not set(str(path)) & set("{}"):
        return Layout(path)
    if workflow.overwrite_workdir or IS_MODULE:
        raise refuse(outdir, "has braces, which Snakemake reads as a wildcard", "Give it as --directory too.")
    workflow.workdir(outdir)
    return Layout(Path())


def current_code(layout):
    """Each rule's note of its code. Only the Snakemake that plans the run looks at them, not those of cluster jobs."""
    if not workflow.is_main_process:
        return {script.stem: layout.code(script.stem) for script in SCRIPTS.glob("*.py")}
    try:
        notes, upgraded = code_notes(layout, dry=workflow.output_settings.dryrun)
    except OSError as error:
        raise refuse(layout.work, f"cannot be written to ({error.strerror})", "Make room, or give another outdir.")
    if upgraded:
        show_upgrade(layout.outdir.resolve())
    return notes


def forget_lost_digests(cohort, layout):
    """Snakemake stumbles over a link whose digest has been moved or deleted."""
    for link in (layout.digest_link(unit.id) for unit in cohort.units):
        if link.is_symlink() and not link.exists():
            link.unlink(missing_ok=True)


def ignore_script_dates():
    """Snakemake reruns a rule whose script has a newer date, as after any reinstall. Our notes tell real changes.

    Its own switch, --rerun-triggers, would act on the rules of a workflow that imports this one too.
    """
    if date_of := getattr(snakemake.jobs, "get_script_mtime", None):
        snakemake.jobs.get_script_mtime = lambda path: 0 if Path(path).resolve().parent == SCRIPTS else date_of(path)


def show_demo_comparison():
    if IS_DEMO and workflow.is_main_process and LAYOUT.vcf.exists():
        print(comparison(LAYOUT.vcf))
        if LAYOUT.candidates_tsv.exists():
            print(f"\n{diagnosis(LAYOUT.candidates_tsv)}")


try:
    CONFIG, PROBLEMS = examined_config()
    IS_DEMO = CONFIG["reference"] == str(DEMO_INPUT.resolve() / "reference.fa")
    if IS_DEMO:
        write_trio(DEMO_INPUT)
    AWAITABLE = Awaitable.load(Layout(Path(CONFIG["outdir"])).awaited) if IS_MODULE else ()
    WARNINGS = checked(CONFIG, PROBLEMS, AWAITABLE)
    COHORT = read_cohort(Path(CONFIG["samples"]), CONFIG["pedigree"] and Path(CONFIG["pedigree"]), AWAITABLE)
    COHORT = COHORT.with_lanes_merged()
    LAYOUT = layout_of(Path(CONFIG["outdir"]))
    CODE = current_code(LAYOUT)
    if workflow.is_main_process:
        forget_lost_digests(COHORT, LAYOUT)
except UserError as error:
    show_error(error)
    sys.exit(1)

REFERENCE = Path(CONFIG["reference"])
MAKEABLE = [REFERENCE, *(path for unit in COHORT.units if unit.lanes for path in unit.files)]
AWAITED = {path for path in MAKEABLE if path in AWAITABLE}

config.update(CONFIG)
ignore_script_dates()
