import itertools
import multiprocessing
import os
import signal
import threading

import pytest

from varhound.core.errors import UserError, refuse
from varhound.core.parallel import READ_AHEAD, ordered_map


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("count", [0, 1, 100])
def test_a_closure_that_cannot_be_pickled_keeps_order(threads, count):
    lock = threading.Lock()
    results = ordered_map(lambda item: (item * item, lock.locked()), range(count), threads)
    assert list(results) == [(item * item, False) for item in range(count)]


def test_one_thread_runs_inline():
    assert list(ordered_map(lambda _: os.getpid(), [0], 1)) == [os.getpid()]


def test_items_larger_than_a_pipe_do_not_block():
    items = [bytes([number]) * 3_000_000 for number in range(6)]
    assert list(ordered_map(bytes, items, 2)) == items


def test_read_ahead_is_bounded_and_leaving_early_ends_the_workers():
    source = itertools.count()
    results = ordered_map(abs, source, 2)
    assert list(itertools.islice(results, 5)) == [0, 1, 2, 3, 4]
    assert next(source) <= 5 + 2 * READ_AHEAD
    results.close()
    assert not multiprocessing.active_children()


def test_a_user_error_arrives_whole_and_in_its_turn():
    def check(item):
        if item >= 3:
            raise refuse("reads.fq", f"bad {item}", "Mend it.")
        return item

    results = ordered_map(check, range(10), 2)
    assert list(itertools.islice(results, 3)) == [0, 1, 2]
    with pytest.raises(UserError, match=r"reads\.fq: bad 3\n +Mend it"):
        next(results)


def test_a_bug_keeps_its_traceback():
    with pytest.raises(ZeroDivisionError) as caught:
        list(ordered_map(lambda item: 1 / item, [1, 0], 2))
    assert "1 / item" in caught.value.__notes__[0]


def test_a_killed_worker_is_an_error():
    with pytest.raises(UserError, match="exit code -9"):
        list(ordered_map(lambda item: item == 4 and os.kill(os.getpid(), signal.SIGKILL), range(20), 2))
