"""Progress on a terminal: a bar for each stage, redrawn in place, with messages above."""

import sys
import time
from contextlib import suppress
from typing import TextIO

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from varhound.cli.display import Display, heading
from varhound.cli.progress import Progress, Stage, duration
from varhound.formats.spelling import listing

STYLES = {"Error:": "bold red", "Failed:": "bold red", "Warning:": "yellow"}
BAR_WIDTH = 20
NAMED_SAMPLES = 3


class LiveDisplay(Display):
    """rich redraws from a thread of its own, so it is given a copy of the state and never the `Progress`."""

    def __init__(self, terminal: TextIO, colour: bool = True) -> None:
        super().__init__(terminal)
        self.console = Console(file=terminal, no_color=None if colour else True)
        self.spinner = Spinner("line" if self.console.options.ascii_only else "dots", style="cyan")
        self.stages: list[Stage] = []
        self.state = ""
        self.started = time.monotonic()
        self.live = Live(
            console=self.console,
            get_renderable=self.picture,
            redirect_stdout=sys.stdout.isatty(),
            redirect_stderr=False,
        )

    def say(self, text: str) -> None:
        line = Text(text)
        label = text.partition(" ")[0]
        if label in STYLES:
            line.stylize(STYLES[label], 0, len(label))
        with suppress(OSError):
            self.console.print(line, soft_wrap=True)

    def begin(self, progress: Progress) -> None:
        self.say(heading(progress))
        self.started = time.monotonic()
        self.update(progress)
        self.live.start(refresh=True)
        self.console.show_cursor()  # or a run that is killed or suspended would leave it hidden

    def update(self, progress: Progress, finished: str | None = None) -> None:
        self.stages = progress.stages()
        self.state = progress.in_words()

    def end(self) -> None:
        self.stages = [Stage(stage.name, stage.done, stage.total, 0, []) for stage in self.stages]
        self.state = ""
        with suppress(OSError):
            self.live.stop()

    def picture(self) -> RenderableType:
        table = Table.grid(padding=(0, 1), expand=True)
        table.add_column(width=1)
        table.add_column(no_wrap=True)
        table.add_column(max_width=BAR_WIDTH)
        table.add_column(no_wrap=True, justify="right")
        table.add_column(no_wrap=True, ratio=1)
        for stage in self.stages:
            table.add_row(*self._row(stage))
        if not self.state:
            return table
        return Group(table, Text(f"  {duration(time.monotonic() - self.started)} so far, {self.state}"))

    def _row(self, stage: Stage) -> list[RenderableType]:
        mark: RenderableType = ""
        if stage.done == stage.total:
            mark = Text("+" if self.console.options.ascii_only else "✓", "green")
        elif stage.running:
            mark = self.spinner
        return [
            mark,
            Text(stage.name, "" if stage.done or stage.running else "dim"),
            ProgressBar(stage.total, stage.done, BAR_WIDTH, complete_style="cyan", finished_style="green"),
            Text(f"{stage.done:,}/{stage.total:,}"),
            Text(listing(stage.samples, NAMED_SAMPLES), "dim"),
        ]
