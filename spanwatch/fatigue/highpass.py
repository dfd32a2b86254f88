"""A zero-phase high-pass filter of finite reach, for stamps that jitter and drop out.

The slow part of the signal is found on a fixed grid in absolute time, and subtracted. Samples are
spread onto the grid by the time that they stand for, a Blackman-windowed sinc is applied, and the
result is divided by the same sum over the weights, which deals with ends. The gain is one half at
the cut-off, under 0.1 % below 0.65 of it and within 0.5 % of one above 1.35 of it.

A gap of over half a period of the cut-off ends a stretch, and each is filtered on its own. Every
output is the same sum in the same order however the record is cut, given `reach_ns` around it.
"""

import numpy as np

from spanwatch.fatigue.jit import kernel
from spanwatch.schemas.arrays import Floats, Ints

_NODES_PER_PERIOD = 32
_HALF_WIDTH = 4 * _NODES_PER_PERIOD
_OFFSETS = np.arange(-_HALF_WIDTH, _HALF_WIDTH + 1)
_TAPS = np.sinc(2 * _OFFSETS / _NODES_PER_PERIOD) * np.blackman(len(_OFFSETS))


def reach_ns(cutoff_hz: float) -> int:
    """No sample further away than this has any effect."""
    return _step_ns(cutoff_hz) * (_HALF_WIDTH + _NODES_PER_PERIOD)


def highpass(time_ns: Ints, values: Floats, cutoff_hz: float) -> Floats:
    """The signal less what is slower than the cut-off. The stamps ascend."""
    result = np.zeros(len(values))
    step_ns = _step_ns(cutoff_hz)
    gaps = np.flatnonzero(np.diff(time_ns) > step_ns * _NODES_PER_PERIOD // 2)
    bounds = np.concatenate([[0], gaps + 1, [len(values)]])
    # Copies, since numba compiles again for arrays that are read-only.
    _subtract_slow(time_ns.copy(), values.copy(), bounds, step_ns, _TAPS, result)
    return result


def _step_ns(cutoff_hz: float) -> int:
    return round(1e9 / (cutoff_hz * _NODES_PER_PERIOD))


@kernel
def _subtract_slow(
    time_ns: Ints, values: Floats, bounds: Ints, step_ns: int, taps: Floats, result: Floats
) -> None:
    half = len(taps) // 2
    for stretch in range(len(bounds) - 1):
        first, end = bounds[stretch], bounds[stretch + 1]
        if end - first < 2:
            continue
        origin = time_ns[first] // step_ns
        nodes = time_ns[end - 1] // step_ns - origin + 2
        sums, weights, slow = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
        for i in range(first, end):
            node, share = time_ns[i] // step_ns - origin, time_ns[i] % step_ns / step_ns
            weight = float(time_ns[min(i + 1, end - 1)] - time_ns[max(i - 1, first)])
            sums[node] += weight * (1 - share) * values[i]
            sums[node + 1] += weight * share * values[i]
            weights[node] += weight * (1 - share)
            weights[node + 1] += weight * share
        for node in range(nodes):
            above = below = 0.0
            for other in range(max(node - half, 0), min(node + half + 1, nodes)):
                above += taps[other - node + half] * sums[other]
                below += taps[other - node + half] * weights[other]
            slow[node] = above / below
        for i in range(first, end):
            node, share = time_ns[i] // step_ns - origin, time_ns[i] % step_ns / step_ns
            fast = values[i] - (slow[node] + share * (slow[node + 1] - slow[node]))
            if abs(fast) > 1e-13 * abs(values[i]):  # rounding must not give a flat signal cycles
                result[i] = fast
