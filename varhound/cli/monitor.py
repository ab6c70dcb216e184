"""Follow a run. All that Snakemake and its jobs say goes to the log, and what the user needs goes to the display."""

import re
import threading
from contextlib import suppress
from logging import WARNING, LogRecord
from pathlib import Path
from typing import Any, BinaryIO

from snakemake_interface_logger_plugins.common import LogEvent

from varhound.cli.display import Display
from varhound.cli.progress import Progress
from varhound.cli.stages import stage_of

# Remarks of Snakemake that explain a wait.
NOTABLE = re.compile(r"Creating conda environment|Pulling \w+ image|Trying to restart|Will exit after|Waiting at most")
# Errors that only repeat that a job failed.
REDUNDANT = re.compile(r"Exiting because a job execution failed|At least one job did not complete successfully")
EXCEPTION = re.compile(r"(?m)^(?:varhound\.core\.errors\.UserError: |(?=[\w.]*(?:Error|Exception)\b))")
LOG_TAIL = 4000  # bytes of a job's log in which its cause of failure is sought


class Monitor:
    """Records and lines come from different threads. With `verbose`, the display gets all that the log does."""

    def __init__(
        self,
        progress: Progress,
        display: Display,
        log: BinaryIO,
        outdir: Path,
        verbose: bool = False,
        show_failed_logs: bool = False,
    ) -> None:
        self.progress = progress
        self.display = display
        self.log = log
        self.outdir = outdir.absolute()  # Snakemake changes the working directory.
        self.verbose = verbose
        self.show_failed_logs = show_failed_logs
        self.executing = False  # and not, say, unlocking or listing
        self.on_cluster = False
        self.interrupted = False
        self.warnings: list[str] = []
        self._remarks: list[str] = []
        self._errors: set[str] = set()  # the first line of each that a local job has told
        self._lock = threading.Lock()

    def on_record(self, record: LogRecord, text: str) -> None:
        """A record of Snakemake's logger, and Snakemake's wording of it."""
        with self._lock:
            self._write(text)
            fields = vars(record)
            if fields.get("event") == LogEvent.JOB_ERROR:
                self._job_failed(fields, text)
            elif fields.get("event") == LogEvent.GROUP_ERROR:
                self._group_failed(fields, text)
            elif record.levelno >= WARNING or NOTABLE.match(text):
                self._tell("" if REDUNDANT.search(text) else text)
            elif not self.executing:
                self._remarks.append(text)
            self._follow(fields)

    def on_line(self, line: str) -> None:
        """A line that the checks or a local job wrote to standard error. The jobs' warnings wait for the end."""
        with self._lock:
            self._write(line)
            if line.startswith("Error: "):
                self._errors.add(line)
            is_warning = line.startswith("Warning: ")
            if is_warning:
                self.warnings.append(line.removeprefix("Warning: "))
            if not (is_warning and self.progress.planned):
                self._tell(line)

    def close(self) -> None:
        with self._lock:
            self.display.end()
            if not self.executing:
                self._tell("\n".join(self._remarks))

    def _follow(self, fields: dict[str, Any]) -> None:
        match fields.get("event"):
            case LogEvent.WORKFLOW_STARTED:
                self.executing = True
            case LogEvent.RESOURCES_INFO if "nodes" in fields:
                self.on_cluster = True
            case LogEvent.RUN_INFO if "stats" in fields:
                self.progress.plan(fields["stats"])
                self.display.begin(self.progress)
            case LogEvent.JOB_INFO:
                self.progress.start(fields["jobid"], fields["rule_name"], fields["wildcards"])
                self.display.update(self.progress)
            case LogEvent.JOB_FINISHED:
                if job := self.progress.finish(fields["job_id"]):
                    self.display.update(self.progress, stage_of(job.rule))

    def _job_failed(self, fields: dict[str, Any], text: str) -> None:
        job = self.progress.fail(fields["jobid"])
        self.display.update(self.progress)
        if fields.get("indent"):  # Its group has been reported.
            return
        whose = f" of {job.sample}" if job and job.sample else ""
        title = f"{stage_of(fields['rule_name'])}{whose} (rule {fields['rule_name']})"
        logs = [self.outdir / log for log in fields["log"]]
        self._tell(text if self.show_failed_logs else self._failure(title, fields.get("rule_msg"), logs, logs))

    def _group_failed(self, fields: dict[str, Any], text: str) -> None:
        """Snakemake does not know which of the group's jobs failed, but their logs do."""
        jobs = fields["job_error_info"]
        title = ", ".join(dict.fromkeys(stage_of(job["rule_name"]) for job in jobs))
        own_logs = [self.outdir / log for job in jobs for log in job["log"]]
        named = [*filter(cause_in, own_logs), *(self.outdir / log for log in fields["aux_logs"])]
        self._tell(text if self.show_failed_logs else self._failure(title, None, own_logs, named))

    def _failure(self, title: str, message: str | None, searched: list[Path], named: list[Path]) -> str:
        """A local job has told its cause itself. One on a cluster has no way to this terminal."""
        causes = dict.fromkeys(map(cause_in, searched)) if self.on_cluster else {}
        errors = [f"Error: {cause}" for cause in causes if cause]
        lines = [error for error in errors if error.partition("\n")[0] not in self._errors]
        lines.append(f"Failed: {title}")
        if message:
            lines.append(f"    {message.strip()}")
        lines += [f"    See {log}" for log in named]
        return "\n".join(lines)

    def _tell(self, text: str) -> None:
        """After Ctrl-C every running job fails, which is no news."""
        if text and not self.verbose and not self.interrupted:
            self.display.say(text)

    def _write(self, text: str) -> None:
        if not text:
            return
        if self.verbose:
            self.display.say(text)
        with suppress(OSError):  # The jobs will say that the disk is full.
            self.log.write(f"{text}\n".encode(errors="backslashreplace"))


def cause_in(log: Path) -> str:
    """The message of the exception that a job's log ends with, or nothing."""
    try:
        with log.open("rb") as file:
            file.seek(max(log.stat().st_size - LOG_TAIL, 0))
            tail = file.read().decode(errors="replace")
    except OSError:
        return ""
    _, *messages = EXCEPTION.split(tail)
    return messages[-1].strip() if messages else ""
