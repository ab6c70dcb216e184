"""Progress as a few plain lines, for a pipe or a file. The other displays build on this one."""

from contextlib import suppress
from typing import TextIO

from varhound.cli.progress import Progress, counted

SILENCE = 600  # seconds after which a long stage says how far it is


class Display:
    """Shows messages, and no progress."""

    def __init__(self, terminal: TextIO) -> None:
        self.terminal = terminal

    def say(self, text: str) -> None:
        with suppress(OSError):  # A closed pipe or a full disk must not stop the jobs.
            print(text, file=self.terminal, flush=True)

    def begin(self, progress: Progress) -> None:
        """The jobs are planned."""

    def update(self, progress: Progress, finished: str | None = None) -> None:
        """A job has started or failed, or one of the stage `finished` is done."""

    def end(self) -> None:
        """Give the terminal back."""


class PlainDisplay(Display):
    """A line for each stage that is done."""

    last_line = 0.0

    def begin(self, progress: Progress) -> None:
        self.say(heading(progress))

    def update(self, progress: Progress, finished: str | None = None) -> None:
        if finished is None:
            return
        stage = progress.stage(finished)
        is_done = stage.done == stage.total
        if is_done or progress.elapsed - self.last_line >= SILENCE:
            state = "done" if is_done else f"{stage.done:,} of {stage.total:,}"
            self.say(f"{stage.name}: {state} ({progress.in_words()})")
            self.last_line = progress.elapsed


def heading(progress: Progress) -> str:
    samples = set(progress.samples.values())
    return f"Running {counted(progress.planned.total(), 'job')} for {counted(len(samples), 'sample')}."
