"""A process that runs jobs for as long as its parent lives.

`multiprocessing` would import the user's own script again, and so run it again.
"""

import os
import pickle
import subprocess
import sys
from contextlib import ExitStack, suppress

from spanwatch.assess.stress.jobs import Job, Outcome, run_job
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import SpanwatchError
from spanwatch.store.opening import open_archive


class JobProcess:
    def __init__(self, config: Config) -> None:
        self._unsent = pickle.dumps(config)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,  # Ctrl-C is for the parent
        )

    def run(self, job: Job) -> Outcome:
        assert self._process.stdin and self._process.stdout
        try:
            self._process.stdin.write(self._unsent + pickle.dumps(job))
            self._process.stdin.flush()
            self._unsent = b""
            reply: Outcome | SpanwatchError = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise SpanwatchError(
                f"A counting process died, with exit code {self._process.wait()}. "
                "Nothing is lost: run it again."
            ) from None
        if isinstance(reply, SpanwatchError):
            raise reply
        return reply

    def close(self) -> None:
        with suppress(OSError), self._process:
            self._process.kill()  # it only reads


def _serve() -> None:
    requests, replies, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    config, archive = pickle.load(requests), None
    with ExitStack() as opened:
        while True:
            job = pickle.load(requests)
            reply: Outcome | SpanwatchError
            try:
                archive = archive or opened.enter_context(open_archive(config))
                reply = run_job(job, archive)
            except SpanwatchError as error:
                reply = error
            pickle.dump(reply, replies)
            replies.flush()


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):  # the parent has gone
        _serve()
    os._exit(0)
