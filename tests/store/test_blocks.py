import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.fatigue.tally import Tally
from spanwatch.store.blocks import decode_block, encode_block
from spanwatch.store.records import decode, encode

decimals = st.builds(lambda n, d: n / 10**d, st.integers(-(10**15), 10**15), st.integers(0, 12))
values = st.one_of(
    st.lists(kind | st.just(float("nan")), min_size=1, max_size=40)
    for kind in (
        st.floats(allow_infinity=False),
        st.floats(allow_infinity=False, width=32),
        decimals,
    )
)


@given(values, st.data())
def test_a_block_loses_nothing(numbers, data):
    stamps = st.sets(st.integers(-(8 * 10**18), 8 * 10**18), min_size=len(numbers))
    time_ns = np.array(sorted(data.draw(stamps))[: len(numbers)])
    found = decode_block(encode_block(time_ns, np.array(numbers)))
    np.testing.assert_array_equal(found[0], time_ns)
    np.testing.assert_array_equal(found[1], numbers)


def test_a_gauge_with_two_decimals_takes_under_two_bytes_a_sample():
    gauge = (400 + np.random.default_rng(0).normal(size=60_000)).round(2)
    assert len(encode_block(np.arange(60_000) * 10**7, gauge)) < 2 * 60_000


def test_a_record_keeps_arrays_tallies_and_text_that_looks_like_them():
    tally = Tally.of(np.array([5, 2, 5]), np.array([1.0, 2, 3]), np.ones(3))
    found = decode(encode({"a": np.eye(2), "t": tally, "n": np.int64(3), "ids": {"$": {"x": 1}}}))
    assert found["a"].tolist() == [[1, 0], [0, 1]]
    assert (found["t"].keys.tolist(), found["t"].sums.tolist()) == ([2, 5], [[2, 1], [4, 2]])
    assert (found["n"], found["ids"]) == (3, {"$": {"x": 1}})
