"""The progress display, fed with records as Snakemake makes them, and the summary of a finished run."""

import io
import logging
import os
import re
import shutil
import signal
from pathlib import Path

import pytest
from snakemake.cli import parse_args
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from varhound.cli import summary
from varhound.cli.display import Display, PlainDisplay
from varhound.cli.listening import listening
from varhound.cli.live import LiveDisplay
from varhound.cli.monitor import Monitor
from varhound.cli.progress import Progress, duration
from varhound.cli.stages import STAGE_OF, does_work
from varhound.cli.watch import watch
from varhound.core.layout import Layout

HIDE_CURSOR, SHOW_CURSOR = "\x1b[?25l", "\x1b[?25h"
TRACEBACK = 'Traceback:\n  File "x.py", line 1\nvarhound.core.errors.UserError: a.bam: is cut short\n    Copy it.\n'


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Feed:
    """A monitor, with a clock that the test sets."""

    def __init__(self, display=PlainDisplay, outdir=Path("/out"), **options):
        self.now, self.terminal, self.log = 0, Terminal(), io.BytesIO()
        self.progress = Progress({"a-1": "Ann [red]", "b-1": "Bob"}, lambda: self.now)
        self.monitor = Monitor(self.progress, display(self.terminal), self.log, outdir, **options)

    @property
    def shown(self):
        return self.terminal.getvalue()

    def send(self, text, event=None, level=logging.INFO, **fields):
        self.monitor.on_record(logging.makeLogRecord({"levelno": level, "event": event, **fields}), text)

    def plan(self, **jobs):
        self.send("SNAKEMAKE", LogEvent.WORKFLOW_STARTED)
        self.send("Job stats:", LogEvent.RUN_INFO, stats=jobs | {"all": 1, "total": sum(jobs.values()) + 1})

    def start(self, number, rule, **wildcards):
        self.send(f"rule {rule}:", LogEvent.JOB_INFO, jobid=number, rule_name=rule, wildcards=wildcards)

    def finish(self, number, at):
        self.now = at
        self.send(f"Finished jobid: {number}", LogEvent.JOB_FINISHED, job_id=number)

    def fail(self, number, rule, **fields):
        self.send(
            "Error in rule", LogEvent.JOB_ERROR, logging.ERROR, jobid=number, rule_name=rule, log=["a.log"], **fields
        )


def test_a_pipe_gets_a_line_for_each_stage_and_the_log_gets_everything():
    feed = Feed()
    feed.plan(align=2, digest=1)
    for number, rule in enumerate(["align", "align", "digest", "all"]):
        feed.start(number, rule)
        feed.finish(number, at=100 * (number + 1))
    assert feed.shown.splitlines() == [
        "Running 3 jobs for 2 samples.",
        "Aligning reads: done (2 of 3 jobs, about 2 min left)",
        "Scanning the alignments: done (3 of 3 jobs)",
    ]
    assert feed.log.getvalue().count(b"Finished jobid") == 4


def test_time_left_allows_for_jobs_side_by_side_and_waits_for_a_job_of_each_kind():
    feed = Feed()
    feed.plan(prepare_genome=1, align=6)
    feed.start(9, "prepare_genome")
    feed.finish(9, at=0)
    feed.start(0, "align")
    feed.start(1, "align")
    assert feed.progress.seconds_left() is None
    feed.finish(0, at=1000)
    feed.finish(1, at=1000)
    assert feed.progress.seconds_left() == 2000
    assert "Aligning reads: 1 of 6 (2 of 7 jobs" in feed.shown
    assert [duration(seconds) for seconds in (0.1, 89, 2000, 7190)] == ["1 s", "89 s", "33 min", "2 h 0 min"]


def test_a_terminal_gets_stages_and_samples_and_keeps_its_cursor(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    feed = Feed(LiveDisplay)
    feed.plan(align=2, genotype=1)
    feed.start(0, "align", unit="a-1")
    feed.monitor.display.live.refresh()
    assert feed.shown.rfind(SHOW_CURSOR) > feed.shown.rfind(HIDE_CURSOR)
    feed.monitor.close()
    text = re.sub(r"\x1b\[[\d;?]*\w", "", feed.shown)
    assert re.search(r"Aligning reads .* 0/2 Ann \[red\]", text)
    assert "0 of 3 jobs" in text
    assert not feed.monitor.display.live.is_started


def test_a_failure_is_told_once_with_its_sample_and_log():
    feed = Feed()
    feed.plan(align=1)
    feed.start(0, "align", unit="b-1")
    feed.monitor.on_line("Error: b.fq: is cut short")
    feed.fail(0, "align")
    feed.send("Trying to restart job 0.")
    feed.send("Exiting because a job execution failed.", level=logging.ERROR)
    assert feed.shown.splitlines()[1:] == [
        "Error: b.fq: is cut short",
        "Failed: Aligning reads of Bob (rule align)",
        "    See /out/a.log",
        "Trying to restart job 0.",
    ]
    assert not feed.progress.running


@pytest.mark.parametrize("grouped", [False, True])
def test_the_cause_of_a_failure_on_a_cluster_comes_from_its_log(tmp_path, monkeypatch, grouped):
    (tmp_path / "a.log").write_text(TRACEBACK)
    monkeypatch.chdir(tmp_path.parent)
    feed = Feed(outdir=Path(tmp_path.name))
    monkeypatch.chdir(tmp_path)  # as Snakemake does
    feed.send("Provided remote nodes: 200", LogEvent.RESOURCES_INFO, nodes=200)
    feed.plan(digest=1, nominate=1)
    if grouped:
        jobs = [{"rule_name": "digest", "log": ["a.log"]}, {"rule_name": "nominate", "log": ["absent.log"]}]
        feed.send("Error in group", LogEvent.GROUP_ERROR, logging.ERROR, job_error_info=jobs, aux_logs=["slurm.log"])
    feed.fail(0, "digest", indent=grouped)
    assert feed.shown.count("Error: a.bam: is cut short\n    Copy it.\nFailed: Scanning the alignments") == 1
    assert ("slurm.log" in feed.shown) == grouped
    assert "absent.log" not in feed.shown


def test_warnings_of_the_checks_come_at_once_and_those_of_jobs_wait():
    feed = Feed()
    feed.monitor.on_line("Warning: early")
    feed.plan(align=1)
    feed.monitor.on_line("Warning: late")
    assert "early" in feed.shown
    assert "late" not in feed.shown
    assert feed.monitor.warnings == ["early", "late"]


def test_verbose_shows_just_the_log():
    feed = Feed(Display, verbose=True)
    feed.plan(align=1)
    feed.monitor.on_line("Error: once")
    feed.fail(0, "align")
    assert feed.shown == feed.log.getvalue().decode() == "SNAKEMAKE\nJob stats:\nError: once\nError in rule\n"


def test_a_command_that_runs_no_workflow_keeps_its_answer():
    feed = Feed()
    feed.send("Unlocked working directory.")
    feed.monitor.close()
    assert feed.shown == "Unlocked working directory.\n"


def test_ctrl_c_gives_back_standard_error_and_hides_the_failures_that_it_causes():
    feed, before = Feed(), os.fstat(2)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), listening(feed.monitor):
            os.write(2, b"from a job\n")
            signal.raise_signal(signal.SIGINT)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, handler)
    feed.fail(0, "align")
    assert os.path.samestat(os.fstat(2), before)
    assert b"from a job" in feed.log.getvalue()
    assert "Failed" not in feed.shown


def test_the_stages_name_real_rules():
    assert [rule for rule in STAGE_OF if not does_work(rule)] == []


def test_the_summary_counts_passing_calls_and_each_somatic_call_once(demo, tmp_path):
    for name in ("de_novo.tsv", "candidates.tsv"):
        shutil.copy(demo / name, tmp_path)
    (tmp_path / "run.json").write_text((demo / "run.json").read_text().replace('"normal": null', '"normal": "x"', 1))
    (tmp_path / "calls.tsv").write_text("id\ttype\tfilter\na\tDEL\tPASS\nb\tDEL\tLowQual\nc\tINV\tDepth\n")
    (tmp_path / "somatic.tsv").write_text("id\ttumour\na\tfirst\na\tsecond\n")
    assert summary.found(Layout(tmp_path)).splitlines() == [
        "1 call passed the filters, and 2 did not.",
        "  1  deletion (DEL)",
        "De novo: 1. Somatic: 1. Candidates: 2.",
    ]


def test_a_run_with_nothing_to_do_says_so_and_repeats_the_results(demo, tmp_path, capfd):
    def execute():
        handler = LoggerPluginRegistry().get_plugin(*options.logger).log_handler(None, None)
        handler.emit(logging.makeLogRecord({"levelno": logging.INFO, "event": LogEvent.WORKFLOW_STARTED}))
        return 0

    outdir = shutil.copytree(demo, tmp_path / "out", symlinks=True)
    (outdir / "work" / "report_warnings.json").write_text('["Two samples look alike."]')
    _, options = parse_args([])
    assert watch(execute, options, {"outdir": outdir, "samples": demo / "input" / "samples.tsv"}, verbose=False) == 0
    out, err = capfd.readouterr()
    assert out.startswith("Nothing to do: everything is up to date.\n\n11 calls passed")
    assert f"Open first: {outdir / 'report.html'}" in out
    assert err == "Warning: Two samples look alike.\n"
