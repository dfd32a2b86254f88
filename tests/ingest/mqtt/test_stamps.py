from datetime import UTC
from fractions import Fraction
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.ingest.mqtt.message import PayloadError
from spanwatch.ingest.mqtt.stamps import block_stamps, period_ns, read_stamp
from spanwatch.schemas.times import parse_time
from tests.support.live import START_NS, START_S

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(
    "stamp",
    [
        1740787200.01,
        1740787200010,
        1740787200010.0,
        1740787200010000,
        1740787200010000000,
        1.74078720001e18,
        "1740787200.01",
        "1740787200010",
        "2025-03-01T00:00:00.01Z",
        "2025-03-01 08:00:00.010+08:00",
        "2025-03-01T01:00:00.01",
    ],
)
def test_every_spelling_of_a_moment_gives_the_same_nanosecond(stamp):
    assert read_stamp(stamp, BERLIN, 0) == START_NS + 10_000_000


@given(st.integers(10**15, 4 * 10**15))
def test_a_unix_float_keeps_every_microsecond(microseconds):
    assert read_stamp(microseconds / 1e6, UTC, 0) == microseconds * 1000


def test_integers_and_text_keep_nanoseconds():
    for stamp in (START_NS + 123, f"{START_S}.000000123", "2025-03-01T00:00:00.000000123Z"):
        assert read_stamp(stamp, UTC, 0) == START_NS + 123


@pytest.mark.parametrize(
    "stamp", [None, True, [], 0, 86_400, -5, 1e30, float("nan"), "01/03/2025", "1970-01-01T00:01Z"]
)
def test_what_is_no_credible_time_is_refused(stamp):
    with pytest.raises(PayloadError, match="its time"):
        read_stamp(stamp, UTC, 0)


def test_the_repeated_hour_of_autumn_is_settled_by_receipt_or_refused():
    for moment in ("2025-10-26T00:30:00Z", "2025-10-26T01:30:00Z"):
        true_ns = parse_time(moment)
        assert read_stamp("2025-10-26T02:30:00", BERLIN, true_ns + 10**9) == true_ns
    with pytest.raises(PayloadError, match="summer time"):
        read_stamp("2025-10-26T02:30:00", BERLIN, parse_time("2025-10-27"))


@given(
    rate=st.sampled_from([Fraction(x) for x in ("3", "100", "256", "29.97", "1/60", "1200")]),
    cuts=st.sets(st.integers(1, 499), max_size=8),
    spell=st.sampled_from([lambda ns: float(ns / 10**9), round, int]),
)
def test_block_stamps_do_not_depend_on_where_the_stream_is_cut(rate, cuts, spell):
    exact = [START_NS + tick * 10**9 / rate for tick in range(500)]
    blocks = [
        block_stamps(read_stamp(spell(exact[a]), UTC, 0), period_ns(float(rate)), b - a)
        for a, b in pairwise([0, *sorted(cuts), 500])
    ]
    assert np.concatenate(blocks).tolist() == [int(ns + Fraction(1, 2)) for ns in exact]


@pytest.mark.parametrize("offset_ns", [1000, 300, 3_000_000])
def test_a_start_between_ticks_stays_where_it_is(offset_ns):
    stamps = block_stamps(START_NS + offset_ns, period_ns(100), 2)
    assert (stamps - START_NS).tolist() == [offset_ns, offset_ns + 10_000_000]


def test_a_block_with_no_rate_is_told_so_in_words():
    with pytest.raises(PayloadError, match=r"and has none$"):
        period_ns(None)
