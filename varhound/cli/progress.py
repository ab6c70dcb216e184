"""How far a run has come, and how long the rest may take."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import fmean

from varhound.cli.stages import ORDER, READ_EVERYTHING, does_work, stage_of


@dataclass(frozen=True)
class Job:
    rule: str
    sample: str | None
    started: float


@dataclass(frozen=True)
class Stage:
    """`samples` are those that its running jobs work on."""

    name: str
    done: int
    total: int
    running: int
    samples: list[str]


class Progress:
    """The jobs of one run. `samples` gives the name of the sample behind each id that a wildcard may hold."""

    def __init__(self, samples: Mapping[str, str], clock: Callable[[], float] = time.monotonic) -> None:
        self.samples = samples
        self.clock = clock
        self.started = clock()
        self.planned: Counter[str] = Counter()
        self.finished: Counter[str] = Counter()
        self.seconds: dict[str, float] = {}  # of each rule's finished jobs together
        self.running: dict[int, Job] = {}

    def plan(self, jobs: Mapping[str, int]) -> None:
        self.planned = Counter({rule: count for rule, count in jobs.items() if does_work(rule)})
        self.started = self.clock()

    def start(self, number: int, rule: str, wildcards: Mapping[str, str]) -> None:
        if rule in self.planned:
            owner = wildcards.get("unit") or wildcards.get("sample") or ""
            self.running[number] = Job(rule, self.samples.get(owner), self.clock())

    def finish(self, number: int) -> Job | None:
        job = self.running.pop(number, None)
        if job:
            self.finished[job.rule] += 1
            self.seconds[job.rule] = self.seconds.get(job.rule, 0) + self.clock() - job.started
        return job

    def fail(self, number: int) -> Job | None:
        return self.running.pop(number, None)

    @property
    def elapsed(self) -> float:
        return self.clock() - self.started

    def stages(self) -> list[Stage]:
        """Those that this run has jobs for."""
        stages = map(self.stage, ORDER)
        return [stage for stage in stages if stage.total]

    def stage(self, name: str) -> Stage:
        rules = [rule for rule in self.planned if stage_of(rule) == name]
        running = [job for job in self.running.values() if job.rule in rules]
        return Stage(
            name,
            done=sum(self.finished[rule] for rule in rules),
            total=sum(self.planned[rule] for rule in rules),
            running=len(running),
            samples=list(dict.fromkeys(job.sample for job in running if job.sample)),
        )

    def seconds_left(self) -> float | None:
        """The work that remains, shared among as many jobs at once as so far. None while nothing tells."""
        remaining = 0.0
        spent = sum(self.seconds.values())
        for rule, count in (self.planned - self.finished).items():
            usual = self._usual_seconds(rule)
            if usual is None:
                return None
            ages = [self.clock() - job.started for job in self.running.values() if job.rule == rule]
            remaining += count * usual - sum(min(age, usual) for age in ages)
            spent += sum(ages)
        if not remaining:
            return None
        return remaining * self.elapsed / spent

    def in_words(self) -> str:
        words = f"{self.finished.total():,} of {counted(self.planned.total(), 'job')}"
        left = self.seconds_left()
        return f"{words}, about {duration(left)} left" if left else words

    def _usual_seconds(self, rule: str) -> float | None:
        """The mean of the rule's finished jobs. Until it has one, that of rules of its kind."""
        alike = [other for other in self.finished if (other in READ_EVERYTHING) == (rule in READ_EVERYTHING)]
        known = [rule] if rule in alike else alike
        return fmean(self.seconds[each] / self.finished[each] for each in known) if known else None


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
