"""Map a function over a stream in forked workers, in order.

Workers are forked after the function is made, so it may be a closure over a genome's index: the index is
shared, not copied. Only items and results are pickled. Each worker has a pipe of its own and one item at a
time. So no two ends ever wait for each other, and the death of either end shows at once as the end of a pipe.
"""

import multiprocessing
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from varhound.core.errors import UserError, refuse

Item = TypeVar("Item")
Result = TypeVar("Result")

# Items per worker that may be under way, or finished and waiting for a slower one before them.
READ_AHEAD = 3


def ordered_map(function: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    """Like `map`. An exception of `function` is raised where its result would have come."""
    if threads <= 1:
        yield from map(function, items)
        return
    with _workers(function, threads) as workers:
        for result, error in _outcomes(workers, iter(items)):
            if error is not None:
                raise error
            yield result


def _outcomes(workers: dict[Connection, BaseProcess], items: Iterator[Any]) -> Iterator[tuple[Any, Exception | None]]:
    busy: dict[Connection, int] = {}
    finished: dict[int, tuple[Any, Exception | None]] = {}
    sent = given = 0
    while True:
        for pipe in wait(list(busy), timeout=0 if given in finished else None) if busy else ():
            assert isinstance(pipe, Connection)
            with _alive(workers[pipe]):
                finished[busy.pop(pipe)] = pipe.recv()
        idle = [pipe for pipe in workers if pipe not in busy][: READ_AHEAD * len(workers) - (sent - given)]
        for pipe, item in zip(idle, islice(items, len(idle)), strict=False):
            with _alive(workers[pipe]):
                pipe.send(item)
            busy[pipe] = sent
            sent += 1
        if given in finished:
            yield finished.pop(given)
            given += 1
        elif not busy:
            return


@contextmanager
def _workers(function: Callable[[Any], Any], count: int) -> Iterator[dict[Connection, BaseProcess]]:
    context = multiprocessing.get_context("fork")
    workers: dict[Connection, BaseProcess] = {}
    try:
        for _ in range(count):
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(function, theirs, [*workers, ours]), daemon=True)
            process.start()
            theirs.close()
            workers[ours] = process
        yield workers
    finally:
        for pipe, worker in workers.items():
            pipe.close()
            worker.kill()
            worker.join()


def _serve(function: Callable[[Any], Any], pipe: Connection, inherited: list[Connection]) -> None:
    for other in inherited:
        other.close()
    with suppress(EOFError, ConnectionError, KeyboardInterrupt):
        while True:
            pipe.send(_attempt(function, pipe.recv()))


def _attempt(function: Callable[[Any], Any], item: Any) -> tuple[Any, Exception | None]:
    try:
        return function(item), None
    except UserError as error:
        return None, error
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return None, error


@contextmanager
def _alive(worker: BaseProcess) -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError) as error:
        worker.join(timeout=5)
        cause = f"ended before its work was done (exit code {worker.exitcode})"
        remedy = "Code -9 usually means too little memory: give the job more, or fewer threads, and run again."
        raise refuse("a worker process", cause, remedy) from error
