"""A long recount in processes gives what one thread gives."""

import numpy as np
import pytest

from spanwatch.assess.engine import assess
from spanwatch.assess.stress import cores
from spanwatch.assess.stress.job_process import JobProcess
from spanwatch.schemas.errors import SpanwatchError
from spanwatch.schemas.times import WINDOW_NS
from tests.support.bridges import T0, bridge, figures, like, signal, store


@pytest.fixture
def processes(monkeypatch):
    """Makes every recount a long one, on two cores. Gives the processes that are started."""
    started = []
    monkeypatch.setattr(cores, "_TRIAL_S", 0)
    monkeypatch.setattr(cores, "_LONG_S", 0)
    monkeypatch.setattr(cores.os, "cpu_count", lambda: 2)
    monkeypatch.setattr(cores, "JobProcess", lambda c: started.append(JobProcess(c)) or started[-1])
    return started


def two_days(folder, more=""):
    config = bridge(folder, more=more)
    store(config, signal(np.random.default_rng(0).normal(0, 9, 17_280), 0.1))
    return config


def test_processes_give_the_same_figures_and_end_with_the_recount(tmp_path, archive_toml, request):
    config = two_days(tmp_path, archive_toml)
    expected, processes = figures(assess(config)), request.getfixturevalue("processes")
    assert figures(assess(config, rebuild=True)) == like(expected)
    assert len(processes) == 2
    assert all(each._process.poll() is not None for each in processes)


def test_a_process_that_dies_is_named_and_loses_nothing(tmp_path, processes, monkeypatch):
    def kill(*_):
        for each in processes:
            each._process.kill()

    config = two_days(tmp_path / "killed")
    with pytest.raises(SpanwatchError, match="counting process died"):
        assess(config, progress=kill)
    monkeypatch.undo()
    assert figures(assess(config)) == like(figures(assess(two_days(tmp_path / "whole"))))


def test_a_tick_starts_no_process_however_slow_it_is(tmp_path, processes):
    config = bridge(tmp_path)
    for hour in range(12):
        store(config, signal([0, 5, 0], start_ns=T0 + hour * 6 * WINDOW_NS))
    assess(config)
    processes.clear()
    for hour in range(12):
        store(config, signal([0, 9, 0], start_ns=T0 + hour * 6 * WINDOW_NS + WINDOW_NS // 2))
    assert assess(config)["suspenders"]["S"]["cycles"] == 24
    assert not processes
