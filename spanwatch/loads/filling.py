"""Rates for the scenarios that have no stress data, on the safe side.

docs/wind-and-traffic.md states the rules.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from spanwatch.fatigue.curves import Curve
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.loads.climate import BUSY, FREE, UNKNOWN, Climate, cell_of, parts_of
from spanwatch.loads.excess import LEAST_EXCESS, wind_cycles
from spanwatch.loads.response import Response, worst

_LIGHT_BINS = (1, 2)  # below LIGHT_WIND_MS
_CALM = 0.65  # of a wind's speed: what is weaker than that does under a tenth of its damage
# Until measurements say otherwise, a wind this strong is taken to do as much as the traffic.
_WIND_EQUALS_TRAFFIC_MS = 9.0
_WEAKEST_ANCHOR_MS = 0.5


@dataclass(frozen=True)
class _Wind:
    """Cycles in a second that are due to a wind of `speed_ms`."""

    spectrum: Spectrum
    speed_ms: float
    included: bool = True
    """Whether the measured rates already hold them."""


@dataclass(frozen=True)
class Table:
    """A suspender's responses by cell, from which the rate in any other cell follows."""

    known: Mapping[int, Response]
    """One or more cells. Traffic is UNKNOWN in all of them or in none, and so is wind."""
    glimpsed: Mapping[int, Response]
    """Cells seen too briefly to rely on. They can only raise a rate."""
    climate: Climate
    curve: Curve
    cutoff_mpa: float

    def rate(self, cell: int) -> Response:
        """The response for one second in a cell."""
        traffic, wind = parts_of(cell)
        if wind in self._bins:
            rate = self._in_known_bin(traffic, wind)
            if wind == self._bins[-1] != UNKNOWN and self._wind_rises_in(wind):
                rate = rate.plus(self._growth(self._measured_wind, wind))
        elif wind < self._bins[-1]:
            above = next(each for each in self._bins if each > wind)
            below = max((each for each in self._bins if each < wind), default=above)
            rate = worst(self._in_known_bin(traffic, each) for each in (below, above))
        else:
            rate = worst(self._in_known_bin(traffic, each) for each in self._bins)
            rate = rate.plus(worst(self._growth(each, wind) for each in self._winds))
        return worst([rate, self.glimpsed[cell].rate]) if cell in self.glimpsed else rate

    def traffic_rate(self, traffic: int) -> Response:
        """The response for one second of traffic alone: that in the lightest wind measured."""
        cells = [cell_of(traffic, wind) for wind in _LIGHT_BINS]
        if light := [self.known[cell] for cell in cells if cell in self.known]:
            return Response.join(light).rate
        return self._in_known_bin(traffic, self._bins[0])

    @cached_property
    def _rates(self) -> dict[int, Response]:
        return {cell: response.rate for cell, response in self.known.items()}

    @cached_property
    def _bins(self) -> list[int]:
        return sorted({parts_of(cell)[1] for cell in self.known})

    def _in_known_bin(self, traffic: int, wind: int) -> Response:
        if (cell := cell_of(traffic, wind)) in self.known:
            return self._rates[cell]
        if traffic == FREE:
            return self._rates[cell_of(BUSY, wind)]
        free = self._rates[cell_of(FREE, wind)]
        if (busy := self._calmest(BUSY)) is not None:
            return free.plus(self._rates[busy])
        calm = self._rates[min(self.known)]
        return free.plus(calm.times(max(self.climate.busy_factor - 1, 0.0)))

    def _calmest(self, traffic: int) -> int | None:
        return min((cell for cell in self.known if parts_of(cell)[0] == traffic), default=None)

    def _speed_ms(self, cell: int) -> float:
        response = self.known.get(cell) or self.glimpsed[cell]
        return response.speed_ms or self.climate.speeds_ms[parts_of(cell)[1]]

    def _wind_rises_in(self, wind: int) -> bool:
        """Whether this bin's wind is stronger on the record than while stress was measured."""
        windiest = Response.join(r for c, r in self.known.items() if parts_of(c)[1] == wind)
        return 0 < windiest.speed_ms < self.climate.speeds_ms[wind] * (1 - 1e-9)

    @cached_property
    def _windiest(self) -> int:
        cells = [cell for cell in self.known if parts_of(cell)[1] == self._bins[-1]]
        return max(cells, key=lambda cell: self.known[cell].seconds)

    @cached_property
    def _measured_wind(self) -> _Wind:
        cell, speed_ms = self._windiest, self._speed_ms(self._windiest)
        if len(self._bins) > 1:
            return self._wind_in(cell, self.known[cell])
        # With no calmer time to compare, nothing shows that any of it is traffic.
        light = self._bins[0] in _LIGHT_BINS
        return _Wind(Spectrum.empty() if light else self._rates[cell].spectrum, speed_ms)

    @cached_property
    def _winds(self) -> list[_Wind]:
        """Each estimate of the wind's cycles. The worst is taken."""
        unseen_ms = self._speed_ms(self._windiest) * LEAST_EXCESS ** (-1 / (2 * self.curve.m))
        spectrum = self._rates[self._windiest].spectrum
        unseen = _Wind(spectrum, max(unseen_ms, _WIND_EQUALS_TRAFFIC_MS), included=False)
        return [self._measured_wind, unseen, *self._glimpsed_winds()]

    def _glimpsed_winds(self) -> Iterator[_Wind]:
        for cell, response in self.glimpsed.items():
            if parts_of(cell)[1] > self._bins[-1]:
                yield replace(self._wind_in(cell, response), included=False)

    def _wind_in(self, cell: int, windy: Response) -> _Wind:
        traffic, wind = parts_of(cell)
        speed_ms = max(self._speed_ms(cell), _WEAKEST_ANCHOR_MS)
        calmer = [each for each in self.known if parts_of(each)[1] < wind]
        state = min((parts_of(each)[0] for each in calmer), key=lambda each: each != traffic)
        calmest, *rest = sorted(each for each in calmer if parts_of(each)[0] == state)
        pooled = [calmest, *(each for each in rest if self._speed_ms(each) < _CALM * speed_ms)]
        calm = Response.join(self.known[each] for each in pooled)
        calm_ms = calm.speed_ms or self._speed_ms(pooled[-1])
        if state != traffic:
            flow = self.climate.busy_factor ** (1 if traffic == BUSY else -1)
            calm = replace(calm, seconds=calm.seconds / flow)
        return _Wind(wind_cycles(windy, calm, (speed_ms, calm_ms), self.curve.m), speed_ms)

    def _growth(self, source: _Wind, wind: int) -> Response:
        """What a bin's wind adds. Ranges grow as its square, so damage at least as its power 2m."""
        stretch = (self.climate.speeds_ms[wind] / max(source.speed_ms, _WEAKEST_ANCHOR_MS)) ** 2
        new = 1 - max(stretch, 1.0) ** -self.curve.m if source.included else 1.0
        spectrum = source.spectrum.stretched(stretch).times(new)
        return Response.of(spectrum, 1.0, self.curve, self.cutoff_mpa)
