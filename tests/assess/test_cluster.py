"""A recount on a real Dask scheduler with workers in processes of their own."""

import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from distributed import Client

from spanwatch.assess.engine import assess
from spanwatch.schemas.errors import SpanwatchError
from tests.support.bridges import bridge, figures, like, signal, store
from tests.support.servers import free_port

QUIET = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        log = stack.enter_context((tmp_path / "dask.log").open("w"))

        def start(program, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.{program}", *arguments, *QUIET]
            process = subprocess.Popen(command, stdout=log, stderr=log, cwd=tmp_path)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("dask_scheduler", "--port", str(port))
        workers = [start("dask_worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


def test_a_cluster_that_loses_a_worker_gives_the_local_figures(tmp_path, influx_toml, cluster):
    address, workers = cluster
    config = bridge(tmp_path / "local", sensor="despike = true", more=influx_toml)
    store(config, signal(np.random.default_rng(0).normal(size=60_000).cumsum(), rate_hz=0.25))
    expected = figures(assess(config))

    def kill_one(task, done, total):
        if task == "Counting cycles" and done == 3:
            assert total > 20
            workers[0].kill()

    elsewhere = bridge(tmp_path / "assessor", sensor="despike = true", more=influx_toml)
    found = figures(assess(elsewhere, scheduler=address, progress=kill_one))
    assert workers[0].wait(10) == -9
    assert found == like(expected)


def test_a_scheduler_that_is_not_there_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("spanwatch.assess.stress.cluster._CONNECT_S", 1)
    with pytest.raises(SpanwatchError, match="cannot be reached"):
        assess(bridge(tmp_path), scheduler=f"tcp://127.0.0.1:{free_port()}")
