"""Run Snakemake behind a progress display, and end with what came of it."""

import os
from argparse import Namespace
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from varhound.cli import summary
from varhound.cli.display import Display, PlainDisplay
from varhound.cli.listening import PLUGIN, STDERR, listening
from varhound.cli.monitor import Monitor
from varhound.cli.progress import Progress, counted, duration
from varhound.core.errors import UserError
from varhound.core.layout import Layout
from varhound.core.terminal import show_warnings
from varhound.formats.sheet import examine_sheet

INTERRUPTED = 130  # the shell's exit status for Ctrl-C


def watch(execute: Callable[[], int], options: Namespace, config: Mapping[str, Any], verbose: bool) -> int:
    """`execute` runs Snakemake with the parsed `options`, and returns its exit status."""
    layout = Layout(Path(config["outdir"]))
    layout.run_log.parent.mkdir(exist_ok=True)
    options.logger = [PLUGIN]
    progress = Progress(_sample_names(Path(config["samples"])))
    with (
        layout.run_log.open("ab", buffering=0) as log,
        os.fdopen(os.dup(STDERR), "w", errors="backslashreplace") as terminal,
    ):
        display = _display(terminal, options, verbose)
        monitor = Monitor(progress, display, log, layout.outdir, verbose, options.show_failed_logs)
        status = INTERRUPTED
        with suppress(KeyboardInterrupt), listening(monitor):
            status = execute()
        if monitor.interrupted:
            display.say("\nStopped. The same command resumes the run.")
            return INTERRUPTED
        if monitor.executing and status:
            _tell_failure(monitor, layout)
    if monitor.executing and not status:
        _tell_success(monitor, layout, options)
    return status


def _sample_names(sheet: Path) -> dict[str, str]:
    """By the id of each sample, unit and row. A fault of the sheet is left for the checks to report."""
    try:
        cohort = examine_sheet(sheet).cohort.with_lanes_merged()
    except UserError:
        return {}
    names = {sample.id: sample.name for sample in cohort.samples}
    return names | {unit.id: unit.sample for unit in (*cohort.units, *cohort.rows)}


def _display(terminal: TextIO, options: Namespace, verbose: bool) -> Display:
    if verbose or _is_quiet(options):
        return Display(terminal)
    if not terminal.isatty() or os.environ.get("TERM") in ("dumb", "unknown"):
        return PlainDisplay(terminal)
    from varhound.cli.live import LiveDisplay

    return LiveDisplay(terminal, colour=not options.nocolor)


def _is_quiet(options: Namespace) -> bool:
    """Snakemake's `--quiet`, alone or with `progress` or `all`."""
    if options.quiet is None:
        return False
    return not options.quiet or any(kind.name in ("PROGRESS", "ALL") for kind in options.quiet)


def _tell_failure(monitor: Monitor, layout: Layout) -> None:
    progress = monitor.progress
    if progress.planned:
        show_warnings(list(dict.fromkeys(monitor.warnings)))
        done = f"{progress.finished.total():,} of {counted(progress.planned.total(), 'job')}"
        monitor.display.say(f"The run stopped after {done}. The same command resumes it.")
    monitor.display.say(f"The full log is in {summary.nearby(layout.run_log)}")


def _tell_success(monitor: Monitor, layout: Layout, options: Namespace) -> None:
    progress = monitor.progress
    if not progress.planned:
        print("Nothing to do: everything is up to date.")
    elif options.immediate_submit:
        print(f"Submitted {counted(progress.planned.total(), 'job')}.")
    else:  # With `--quiet`, Snakemake does not tell of each job that ends.
        print(f"Finished {counted(progress.planned.total(), 'job')} in {duration(progress.elapsed)}.")

    has_results = _asks_for_all(options) and layout.report_warnings.exists()
    warnings = list(monitor.warnings)
    if has_results:
        warnings += summary.report_warnings(layout)
        print(f"\n{summary.found(layout)}")
    if not progress.planned:  # Those of the checks are then just above.
        warnings = [warning for warning in warnings if warning not in monitor.warnings]
    print(end="\n" if warnings else "", flush=True)
    show_warnings(list(dict.fromkeys(warnings)))
    if has_results:
        print(f"\n{summary.places(layout)}")
    elif progress.planned:
        print(f"The output is in {summary.nearby(layout.outdir)}, and the log in {summary.nearby(layout.run_log)}")


def _asks_for_all(options: Namespace) -> bool:
    """After any other run, the folder's results may be those of an earlier config."""
    in_part = options.until or options.omit_from or options.batch or options.immediate_submit or options.touch
    return not in_part and (not options.targets or "all" in options.targets)
