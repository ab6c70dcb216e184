"""Connect a `Monitor` to a run: to Snakemake's logger, to what jobs write to standard error, and to Ctrl-C."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from logging import LogRecord
from types import FrameType, ModuleType

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from varhound.cli.monitor import Monitor

PLUGIN = "varhound"
STDERR = 2
LAST_LINES = 2  # seconds to wait for them, since a process that outlives the run may keep the pipe open


@contextmanager
def listening(monitor: Monitor) -> Iterator[None]:
    """Within the block, Snakemake has a logger plugin of the name `PLUGIN`."""
    try:
        with _as_plugin(monitor), _reading_stderr(monitor), _noting_interrupts(monitor):
            yield
    finally:
        monitor.close()


@contextmanager
def _as_plugin(monitor: Monitor) -> Iterator[None]:
    """The plugin exists in this process only. Snakemake does not pass loggers on to the jobs that it submits."""

    class LogHandler(LogHandlerBase):
        writes_to_stream = True  # which turns off Snakemake's own output
        writes_to_file = False
        has_filter = True  # that is, none: the log is whole even with --quiet
        has_formatter = False
        needs_rulegraph = False

        def emit(self, record: LogRecord) -> None:
            try:
                monitor.on_record(record, self.format(record))
            except Exception:  # or the logger's thread would end, and later errors go unseen
                self.handleError(record)

    registry = LoggerPluginRegistry()
    module = ModuleType(registry.module_prefix + PLUGIN)
    vars(module)["LogHandler"] = LogHandler
    registry.register_plugin(module.__name__, module)
    try:
        yield
    finally:
        del registry.plugins[PLUGIN]


@contextmanager
def _reading_stderr(monitor: Monitor) -> Iterator[None]:
    """Jobs inherit standard error, and would otherwise write across the display and miss the log."""
    source, sink = os.pipe()

    def relay() -> None:
        with os.fdopen(source, errors="backslashreplace") as lines:
            for line in lines:
                monitor.on_line(line.rstrip("\n"))

    reader = threading.Thread(target=relay, daemon=True)
    reader.start()
    original = os.dup(STDERR)
    try:
        os.dup2(sink, STDERR)
        os.close(sink)
        yield
    finally:
        sys.stderr.flush()
        os.dup2(original, STDERR)
        os.close(original)
        reader.join(LAST_LINES)


@contextmanager
def _noting_interrupts(monitor: Monitor) -> Iterator[None]:
    """Snakemake catches Ctrl-C, and then ends just as after a failure."""

    def interrupt(number: int, frame: FrameType | None) -> None:
        monitor.interrupted = True
        raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
