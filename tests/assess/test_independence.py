"""Results depend on the data, and never on how it came."""

import numpy as np
import pytest

from spanwatch.assess.audit import audit
from spanwatch.assess.engine import assess
from spanwatch.schemas.batches import Samples
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS
from tests.support.bridges import T0, bridge, figures, like, oracle, part, signal, store


def random_signal(random):
    """Bursts of samples over a few months, with ties, holes, spikes and flat runs."""
    steps = random.choice([1, 1, 1, 1, 1, 1, 2, 7], 2500) * SECOND_NS
    gaps = random.integers(0, len(steps), 9)
    steps[gaps] = random.choice([WINDOW_NS, DAY_NS // 3, DAY_NS, 40 * DAY_NS], 9)
    time_ns = T0 - 900 * SECOND_NS + np.cumsum(steps)
    values = (random.normal(size=len(steps)).cumsum() * random.choice([0.3, 5])).round(1)
    values[random.integers(0, len(values), 4)] += 300
    start = random.integers(0, 1500)
    values[start : start + random.integers(0, 900)] = values[start]
    values[random.integers(0, len(values), 30)] = np.nan
    return Samples("G", time_ns, values)


def deliver_badly(config, whole, random):
    """In pieces that are shuffled, repeated and late, with assessments in between."""
    size = len(whole.values)
    pieces = np.split(np.arange(size), np.sort(random.integers(0, size, 9)))
    late = random.choice(size, 25, replace=False)
    pieces = [np.setdiff1d(rows, late) for rows in pieces]
    if random.random() < 0.6:
        pieces = [pieces[i] for i in random.permutation(len(pieces))]
    for rows in [*pieces, pieces[2], late[:1], late]:
        store(config, part(whole, rows))
        if random.random() < 0.7:
            assess(config)
    return assess(config)


@pytest.mark.parametrize("seed", range(4))
def test_any_delivery_equals_one_rainflow_pass(tmp_path, archive_toml, seed):
    random = np.random.default_rng(seed)
    whole, cutoff = random_signal(random), [0.0, 3.45][seed % 2]
    config = bridge(tmp_path, suspender=f"cutoff_mpa = {cutoff}", more=archive_toml)
    status = deliver_badly(config, whole, random)
    expected = oracle(whole.values, cutoff)
    assert {key: status["suspenders"]["S"][key] for key in expected} == like(expected)
    assert status["sensors"]["G"]["samples"] == np.isfinite(whole.values).sum()
    assert status["sensors"]["G"]["rejected"] == np.isnan(whole.values).sum()


@pytest.mark.parametrize(
    ("seed", "sensor"),
    [
        (10, ""),
        (11, "despike = true\nvalid_range = [-40, 400]"),
        (12, "highpass_hz = 0.05"),
        (13, 'recording = "triggered"\nrate_hz = 1'),
        (14, "rezeroed = [2025-03-01T00:03:00Z, 2025-03-02]\nhighpass_hz = 0.1\ndespike = true"),
    ],
)
def test_every_figure_equals_that_of_one_delivery(tmp_path, archive_toml, seed, sensor):
    random = np.random.default_rng(seed)
    whole, curve = random_signal(random), '"en1993-1-11:150"'
    at_once = bridge(tmp_path / "once", sensor=sensor, curve=curve)
    store(at_once, whole)
    config = bridge(tmp_path / "pieces", sensor=sensor, curve=curve, more=archive_toml)
    expected = like(figures(assess(at_once)))
    assert figures(deliver_badly(config, whole, random)) == expected
    assert figures(assess(config, rebuild=True)) == expected
    assert audit(config)["S"]["agrees"]


def test_a_stream_that_crosses_windows_and_midnight_equals_one_pass(tmp_path, archive_toml):
    values = np.random.default_rng(3).normal(size=15_000).cumsum().round(2)
    whole = signal(values, start_ns=T0 - 700 * SECOND_NS)
    config = bridge(tmp_path, more=archive_toml)
    for start in range(0, len(values), 470):
        store(config, part(whole, slice(start, start + 470)))
        found = assess(config)["suspenders"]["S"]
        expected = oracle(values[: start + 470])
        assert {key: found[key] for key in expected} == like(expected)


def test_a_correction_in_the_open_window_is_counted(tmp_path, archive_toml):
    config = bridge(tmp_path, more=archive_toml)
    store(config, signal([0, 10, 0, 10, 0]))
    assess(config)
    store(config, signal([0, 50]))
    assert assess(config)["suspenders"]["S"]["max_range_mpa"] == 50


def test_two_files_are_counted_as_one_series(tmp_path):
    config = bridge(tmp_path)
    store(config, signal([80, 70, 100], start_ns=T0 + 3 * DAY_NS))
    assess(config)
    store(config, signal([0, 30, 20, 50]))
    found = assess(config)["suspenders"]["S"]
    assert (found["cycles"], found["max_range_mpa"]) == (2.5, 100)


@pytest.mark.parametrize("crash_at", range(1, 8, 2))
def test_an_assessment_cut_short_is_finished_by_the_next(tmp_path, monkeypatch, crash_at):
    monkeypatch.setattr("spanwatch.assess.stress.update._COMMIT_EVERY_S", 0)
    values = np.random.default_rng(4).normal(size=3000).cumsum()
    whole = signal(values, rate_hz=0.01)
    store(bridge(tmp_path), part(whole, slice(1000)))
    expected = figures(assess(bridge(tmp_path)))
    steps = iter(range(1, 1000))

    def crash(*_):
        if next(steps) == 2 * crash_at:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        assess(bridge(tmp_path, sensor="valid_range = [-5, 5]"), progress=crash)
    assert figures(assess(bridge(tmp_path))) == like(expected)


def test_a_tick_reads_only_what_is_new(tmp_path, archive_toml, monkeypatch):
    from spanwatch.assess.stress import jobs

    config = bridge(tmp_path, more=archive_toml)
    whole = signal(np.random.default_rng(5).normal(size=40_000), rate_hz=0.1)
    store(config, part(whole, slice(-10)))
    assess(config)
    cleaned, clean = [], jobs.clean
    monkeypatch.setattr(jobs, "clean", lambda *given: cleaned.append(given[1]) or clean(*given))
    assess(config)
    assert cleaned == []
    store(config, part(whole, slice(-10, None)))
    assess(config)
    assert cleaned == [whole.time_ns[-1] // WINDOW_NS]
