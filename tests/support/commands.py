"""Runs the command line as a user does, but in this process, which is much quicker."""

import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest import mock

from spanwatch.cli.app import main

# For a test that needs a process of its own.
SPANWATCH = [sys.executable, "-m", "spanwatch"]


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=_not_strict)


def _not_strict(word):
    raise AssertionError(f"{word} is not JSON")


def run(*arguments):
    out, err, code = io.StringIO(), io.StringIO(), 0
    argv = ["spanwatch", *map(str, arguments)]
    with mock.patch.object(sys, "argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    return Result(code, out.getvalue(), err.getvalue())
