"""Start Snakemake on one output folder, so that the same command resumes a run however it ended.

Snakemake's lock is a file that outlives a killed run. Ours is held by the kernel, and goes with the process: a
second live run is refused, and a dead one leaves nothing to unlock.
"""

import fcntl
import gc
import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from varhound.core.atomic import atomic
from varhound.core.errors import refuse
from varhound.core.layout import Layout
from varhound.core.locations import WORKFLOW

# Without `code`, since a reinstall changes the scripts' dates. varhound.core.upgrade sees real changes of the code.
TRIGGERS = ("mtime", "params", "input", "software-env")
DRY = {"-n", "--dry-run", "--dryrun"}
ELSEWHERE = {"--profile", "--workflow-profile", "--executor", "-e"}
CORES = {"--cores", "-c", "--jobs", "-j"}
CHATTER = re.compile(
    r"Select jobs to execute|Execute \d+ jobs|Using shell|Assuming unrestricted|Group jobs:|Conda environments:"
)


def launch(config: Mapping[str, Any], options: Sequence[str], verbose: bool = False) -> int:
    """Run the workflow with any further Snakemake options, and return its exit status."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # or collections during the imports cost a third of a second
    outdir = Path(config["outdir"])
    state = outdir / ".snakemake"
    state.mkdir(parents=True, exist_ok=True)
    # Snakemake and every cluster job must write a cache, and HOME may be read-only, if only on the nodes.
    os.environ["XDG_CACHE_HOME"] = str(state.absolute() / "cache")
    given = {option.partition("=")[0] if option.startswith("--") else option[:2] for option in options}
    with ExitStack() as held:
        locking = [] if given & DRY else held.enter_context(_sole_run(Layout(outdir), state))
        arguments = ["--configfile", str(_saved(config, state)), *_defaults(given), *locking]
        arguments += ["--snakefile", str(WORKFLOW / "Snakefile"), "--directory", str(outdir), *options]
        return _snakemake(arguments, config, verbose)


def _snakemake(arguments: list[str], config: Mapping[str, Any], verbose: bool) -> int:
    """A dry run, a debugger and a logger of the user's choice get the terminal to themselves."""
    from snakemake.cli import args_to_api, parse_args  # a second of imports, which the other commands do without
    from snakemake.exceptions import print_exception
    from snakemake.logging import logger

    from varhound.cli.watch import watch

    logger.addFilter(lambda record: not CHATTER.match(str(record.msg)))
    try:
        parser, options = parse_args(arguments)
    except SystemExit as end:
        return int(end.code or 0)
    except Exception as error:
        print_exception(error)
        return 1

    def execute() -> int:
        try:
            return 0 if args_to_api(options, parser) else 1
        except SystemExit as end:
            return int(end.code or 0)
        except Exception as error:
            print_exception(error)
            return 1

    if options.dryrun or options.debug or options.logger:
        return execute()
    return watch(execute, options, config, verbose)


def _defaults(given: set[str]) -> list[str]:
    """Options that the user's own, which come later, override."""
    options = ["--rerun-incomplete", "--rerun-triggers", *TRIGGERS, "--scheduler", "greedy"]
    options += ["--max-checksum-file-size", "0"]  # Equal bytes of a link or a note do not mean equal data.
    if given & ELSEWHERE or "SNAKEMAKE_PROFILE" in os.environ:
        return options
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 10**6
    options += ["--resources", f"mem_mb={memory}"]
    if not given & CORES:
        options += ["--cores", "all"]
    return options


def _saved(config: Mapping[str, Any], state: Path) -> Path:
    """The config as a file that never changes, since cluster jobs read it long after the start."""
    text = json.dumps(config, indent=2)
    path = state / f"config-{hashlib.blake2b(text.encode(), digest_size=8).hexdigest()}.json"
    with atomic(path) as scratch:
        scratch.write_text(text)
    return path


@contextmanager
def _sole_run(layout: Layout, state: Path) -> Iterator[list[str]]:
    """Hold the folder, and yield the options that then turn off Snakemake's own lock."""
    with (state / "varhound.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            remedy = "Wait for it or stop it, or give another --outdir."
            raise refuse(layout.outdir, "is in use by another varhound run", remedy) from None
        except OSError:
            options = []  # This file system has no such locks, so Snakemake's must do.
        else:
            options = ["--nolock"]
            _remove_partial(layout)
        yield options


def _remove_partial(layout: Layout) -> None:
    """Free the space of what killed jobs had half written."""
    scratches = [*layout.outdir.glob(".partial-*"), *layout.outdir.glob("digests/.partial-*")]
    scratches += layout.work.rglob(".partial-*")
    for scratch in scratches:
        shutil.rmtree(scratch, ignore_errors=True)
