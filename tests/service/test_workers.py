import threading

import pytest

from spanwatch.schemas.errors import StoreError
from spanwatch.service.workers import Worker
from tests.support.servers import wait_until


class Job:
    def __init__(self, step):
        self.step, self.closed = step, False

    def close(self):
        self.closed = True


def started(job, stall_s=60):
    worker = Worker("job", job, lambda: None, stall_s)
    worker.start()
    return worker


@pytest.mark.parametrize(
    ("error", "problem"),
    [
        (StoreError("It is down."), "It is down."),
        (KeyError("s3cret"), "an internal error (KeyError)."),
    ],
)
def test_a_failing_worker_says_why_and_recovers(error, problem):
    mended = threading.Event()

    def step(config):
        if not mended.is_set():
            raise error
        return 60

    worker = started(job := Job(step))
    assert wait_until(worker.problem) == problem
    mended.set()
    wait_until(lambda: worker.problem() is None)
    worker.ask_to_stop()
    worker.join()
    assert job.closed and worker.problem() == "has stopped."


def test_a_stalled_worker_is_unhealthy():
    released = threading.Event()
    worker = started(Job(lambda config: released.wait()), stall_s=0.05)
    assert "stalled" in wait_until(worker.problem)
    worker.ask_to_stop()
    released.set()
    worker.join()
