"""What both archives must do alike."""

import numpy as np
import pytest

from spanwatch.schemas.batches import Counts, Samples, Vehicles
from spanwatch.schemas.errors import SpanwatchError
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS
from spanwatch.store.opening import open_archive
from spanwatch.store.spans import ALL_TIME
from tests.support.bridges import T0, bridge, part, signal

NAN = np.nan


@pytest.fixture
def config(tmp_path, archive_toml):
    return bridge(tmp_path, more=archive_toml)


@pytest.fixture
def archive(config):
    with open_archive(config) as opened:
        yield opened


def read(archive, sensor="G", span=ALL_TIME, role="value"):
    pieces = list(archive.samples(sensor, span, role))
    assert all(len(piece.time_ns) for piece in pieces)
    times = [time for piece in pieces for time in piece.time_ns.tolist()]
    return times, np.concatenate([np.empty(0)] + [piece.values for piece in pieces])


def texts(*words):
    return np.array(words, dtype=object)


def test_an_empty_archive_holds_nothing(archive):
    assert read(archive)[0] == []
    assert archive.extent("G") is None
    assert len(archive.counts("T", ALL_TIME).time_ns) == 0
    assert len(archive.vehicles("T", ALL_TIME).time_ns) == 0


def test_values_and_stamps_come_back_to_the_last_bit(archive):
    awkward = [0.1, -1 / 3, 1e-300, 1.7e308, 5e-324, 1e21, 123456789012345680.0, 7, 1e-5]
    values = np.concatenate([awkward, np.random.default_rng(1).normal(size=500) * 1e-3])
    written = signal(values, rate_hz=1024, start_ns=T0 + 1)
    archive.write([written])
    times, found = read(archive)
    assert times == written.time_ns.tolist()
    np.testing.assert_array_equal(found, values)


def test_stamps_before_1970_are_kept(archive):
    archive.write([signal([1, 2, 3], start_ns=-DAY_NS)])
    assert read(archive)[1].tolist() == [1, 2, 3]


def test_a_stamp_that_no_store_can_hold_is_refused(archive):
    with pytest.raises(SpanwatchError, match="outside the years"):
        archive.write([Samples("G", np.array([np.iinfo(np.int64).min]), np.ones(1))])


def test_a_span_includes_its_start_and_not_its_end(archive):
    archive.write([signal([1, 2, 3, 4], rate_hz=1)])
    assert read(archive, span=(T0 + SECOND_NS, T0 + 3 * SECOND_NS))[1].tolist() == [2, 3]
    assert archive.extent("G") == (T0, T0 + 3 * SECOND_NS + 1)
    assert archive.extent("G", (T0 + DAY_NS, T0 + 2 * DAY_NS)) is None


def test_a_new_value_corrects_and_a_missing_one_never_replaces(archive):
    archive.write([signal([1, 2, 3, NAN, NAN, -9999, -9999], codes=(-9999,))])
    archive.write([signal([9, NAN, -9999, 4, np.inf, NAN, 7], codes=(-9999,))])
    np.testing.assert_array_equal(read(archive)[1], [9, 2, 3, 4, NAN, -9999, 7])


def test_within_one_write_the_later_value_wins(archive):
    archive.write([signal([1, 2]), signal([5, NAN])])
    assert read(archive)[1].tolist() == [5, 2]


def test_any_order_and_repetition_give_the_same_signal(archive):
    random = np.random.default_rng(2)
    whole = signal(random.normal(size=3000).round(2))
    rows = [np.arange(start, start + 20) for start in range(0, 3000, 20)]
    rows += [random.choice(3000, 40) for _ in range(5)]
    for number in random.permutation(len(rows)):
        archive.write([part(whole, rows[number])])
    times, values = read(archive)
    assert times == whole.time_ns.tolist()
    np.testing.assert_array_equal(values, whole.values)


def test_a_long_signal_with_long_gaps_comes_back_in_order(archive, monkeypatch):
    monkeypatch.setattr("spanwatch.store.influx.archive._PAGE", 11_000)
    monkeypatch.setattr("spanwatch.store.embedded.series._BLOCK", 1000)
    values = np.arange(60_000.0)
    values[5_000:35_000] = NAN
    values[::7] = NAN
    archive.write([signal(values, rate_hz=100)])
    np.testing.assert_array_equal(read(archive)[1], values)


@pytest.mark.parametrize(
    "name", ["a b,c=d", "back\\slash\\", "'\"; DROP --", "5%41 <i>µε 桥", "$x"]
)
def test_a_name_stays_text(archive, name):
    archive.write([signal([0]), signal([1, NAN], sensor=name)])
    cursor = archive.changes({}).cursor
    lanes = texts(name + "\nx")
    archive.write([Counts(name, np.array([T0]), lanes, texts(name), np.array([3.0]))])
    np.testing.assert_array_equal(read(archive, name)[1], [1, NAN])
    assert archive.counts(name, ALL_TIME).lane.tolist() == lanes.tolist()
    assert list(archive.changes(cursor).spans) == [name]


def test_roles_are_kept_apart(archive):
    archive.write([signal([7, 8], role="speed"), signal([NAN, 200], role="direction")])
    assert read(archive, role="speed")[1].tolist() == [7, 8]
    np.testing.assert_array_equal(read(archive, role="direction")[1], [NAN, 200])


def test_counts_are_keyed_by_lane_and_class(archive):
    def counts(*numbers):
        lanes, classes = texts("1", "2", "", "1"), texts("", "", "", "V7")
        return Counts("T", np.full(4, T0), lanes, classes, np.array(numbers), codes=(-1,))

    archive.write([counts(10, 20, NAN, 40)])
    archive.write([counts(11, NAN, NAN, -1)])
    found = archive.counts("T", ALL_TIME)
    assert found.lane.tolist() == ["", "1", "1", "2"]
    np.testing.assert_array_equal(found.count, [NAN, 11, 40, 20])


def test_vehicles_in_one_second_are_all_kept_and_only_once(archive):
    def vehicles(weights, ranks):
        n, stamp = len(weights), T0 + WINDOW_NS - 1
        lanes, classes = texts(*"1" * n), texts(*[""] * n)
        numbers = np.full(n, 2.0), np.array(weights), np.array(ranks)
        return Vehicles("T", np.full(n, stamp), lanes, classes, *numbers)

    for _ in range(2):
        archive.write([vehicles([15.0, 15.0, NAN], [0, 1, 0])])
        archive.write([vehicles([500.5], [0])])
    found = archive.vehicles("T", (T0, T0 + WINDOW_NS))
    np.testing.assert_array_equal(found.weight, [NAN, 15, 15, 500.5])
    assert set(found.time_ns.tolist()) == {T0 + WINDOW_NS - 1}
    assert len(archive.vehicles("T", (T0 + WINDOW_NS, T0 + DAY_NS)).time_ns) == 0
    start, end = archive.extent("T")
    assert start <= T0 + WINDOW_NS - 1 < end


def test_every_write_of_every_writer_is_marked_once(config, archive):
    archive.write([signal([1])])
    first = archive.changes({})
    assert first.spans is None
    with open_archive(config) as other:
        other.write([signal([1, 2], start_ns=T0 + DAY_NS, rate_hz=1)])
        archive.write([signal([3], start_ns=T0 - DAY_NS), signal([4], sensor="H")])
    second = archive.changes(first.cursor)
    assert second.spans == {
        "G": [(T0 - DAY_NS, T0 - DAY_NS + 1), (T0 + DAY_NS, T0 + DAY_NS + SECOND_NS + 1)],
        "H": [(T0, T0 + 1)],
    }
    archive.release(second.cursor)
    assert archive.changes(second.cursor).spans == {}


def test_the_marks_of_a_write_to_many_sensors_all_arrive(archive):
    archive.write([signal([1])])
    cursor = archive.changes({}).cursor
    archive.write([signal([1], sensor=f"gauge-{n:0>90}") for n in range(900)])
    assert len(archive.changes(cursor).spans) == 900


def test_drop_takes_only_its_span_and_nothing_unseen(archive):
    archive.write([signal([1, NAN, 3, 4, 5, 6], rate_hz=1 / 300), signal([7], sensor="H")])
    cursor = archive.changes({}).cursor
    archive.write([signal([9], start_ns=T0 + WINDOW_NS + 1)])
    assert not archive.drop("G", (T0 + WINDOW_NS, T0 + 2 * WINDOW_NS), cursor)
    assert archive.drop("G", (T0, T0 + WINDOW_NS), cursor)
    assert read(archive)[1].tolist() == [3, 9, 4, 5, 6]
    assert read(archive, "H")[1].tolist() == [7]
