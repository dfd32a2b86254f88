from collections import Counter

import numpy as np
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st

from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.cycles import Counting, count, merged
from spanwatch.fatigue.rainflow import count_cycles
from spanwatch.fatigue.spectrum import histogram, spectrum_of
from tests.support.bridges import oracle

COUNTING = Counting(1.0, 0.0, curve("m=3,a=7.99e12"))
series = st.lists(st.integers(-6, 6), min_size=3, max_size=60)


def table(values):
    result = Counter()
    for size, cycles in zip(*count_cycles(values), strict=True):
        result[size] += cycles
    return dict(result)


def piece(values, start):
    return count([np.array(values, float)], start, start + len(values) - 1, [COUNTING])


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([-2, 1, -3, 5, -1, 3, -4, 4, -2], {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}),  # ASTM E1049
        ([0, 50, 20, 80, 10, 30], {30: 1, 80: 0.5, 70: 0.5, 20: 0.5}),
        ([0, 30, 20, 50, 80, 70, 100], {10: 2, 100: 0.5}),
        (np.array([0, 200, 0, 200, 0], np.int16), {200: 2}),
        (np.array([-32768, 32767, -32768], np.int16), {65535: 1}),
        ([5, 5, 5], {}),
        ([1, 2, 3], {2: 0.5}),
        ([1, 4], {3: 0.5}),
        ([7], {}),
        ([], {}),
        ([400, 410, np.nan, 405, 400], {10: 1}),
    ],
)
def test_known_series_give_their_known_counts(values, expected):
    assert table(values) == expected


@given(series)
@settings(max_examples=300)
def test_counts_equal_the_rainflow_package_with_ties(values):
    assert table(values) == {r: n for r, n in rainflow.count_cycles(values) if r > 0}


@pytest.mark.parametrize("size", [4095, 4096, 4097, 4098, 8193, 30_000])
def test_the_kernels_blocks_leave_no_seam(size):
    values = np.random.default_rng(size).integers(-20, 20, size).cumsum() // 30
    assert table(values) == {r: n for r, n in rainflow.count_cycles(values.tolist()) if r > 0}


@given(series)
def test_a_split_at_any_position_changes_nothing(values):
    expected = oracle(values)
    for at in range(1, len(values)):
        whole = merged([piece(values[:at], 0), piece(values[at:], at)], COUNTING)
        cycles, _, damage = whole.sums(COUNTING)
        assert cycles == expected["cycles"]
        assert damage == pytest.approx(expected["damage_measured"], rel=1e-12)
        assert whole.largest_range == expected["max_range_mpa"]


@given(series, series, series, st.sampled_from([(), (100,), (200,), (100, 200)]))
def test_merging_is_associative_also_across_breaks(a, b, c, breaks):
    def join(*parts):
        return merged(parts, COUNTING, breaks)

    a, b, c = piece(a, 0), piece(b, 100), piece(c, 200)
    left, right = join(join(a, b), c), join(a, join(b, c))
    np.testing.assert_allclose(left.sums(COUNTING), right.sums(COUNTING), rtol=1e-12)
    np.testing.assert_array_equal(left.residue, right.residue)


def test_counts_refuse_to_merge_out_of_time_order():
    with pytest.raises(ValueError, match="time order"):
        merged([piece([1, 2], 10), piece([3, 1], 0)], COUNTING)


@pytest.mark.parametrize("name", ["m=3,a=7.99e12", "en1993-1-9:71", "en1993-1-11:150", "dnv:D"])
def test_a_histogram_keeps_the_count_and_nearly_the_damage(name):
    ranges = np.random.default_rng(0).weibull(1.2, 100_000) * 25
    spectrum = spectrum_of(histogram(ranges))
    assert spectrum.cycles.sum() == len(ranges)
    assert spectrum.moment(3) == pytest.approx(np.sum(ranges**3), rel=1e-12)
    assert spectrum.damage(curve(name)) == pytest.approx(curve(name).damage(ranges), rel=0.01)
