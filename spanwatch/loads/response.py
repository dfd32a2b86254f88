"""What a suspender went through in some stretch of time."""

from collections.abc import Iterable
from dataclasses import dataclass

from spanwatch.fatigue.curves import Curve
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.loads.climate import SPEED_ORDER


@dataclass(frozen=True, eq=False)
class Response:
    """Sums over `seconds` of valid time. Those of cycles are exact, and above the cut-off."""

    seconds: float
    cycles: float
    moment: float
    """The sum of n·S^m, on the curve's first slope."""
    damage: float
    spectrum: Spectrum
    """All ranges, binned, also those below the cut-off: a stronger wind lifts them over it."""
    speed_moment: float = 0.0
    """The sum of seconds × cross-wind ** SPEED_ORDER; 0 where that is not known."""

    @staticmethod
    def of(spectrum: Spectrum, seconds: float, curve: Curve, cutoff_mpa: float) -> "Response":
        counted = spectrum.above(cutoff_mpa)
        cycles = float(counted.cycles.sum())
        return Response(seconds, cycles, counted.moment(curve.m), counted.damage(curve), spectrum)

    @staticmethod
    def join(responses: Iterable["Response"]) -> "Response":
        parts = list(responses)
        if len(parts) == 1:
            return parts[0]
        return Response(
            sum(part.seconds for part in parts),
            sum(part.cycles for part in parts),
            sum(part.moment for part in parts),
            sum(part.damage for part in parts),
            Spectrum.join(part.spectrum for part in parts),
            sum(part.speed_moment for part in parts),
        )

    @property
    def rate(self) -> "Response":
        """The same for one second."""
        return self.times(1 / self.seconds)

    @property
    def speed_ms(self) -> float:
        """The cross-wind that stands for this time; 0 where that is not known."""
        return float((self.speed_moment / self.seconds) ** (1 / SPEED_ORDER))

    def times(self, factor: float) -> "Response":
        """The same for `factor` times as long."""
        return Response(
            self.seconds * factor,
            self.cycles * factor,
            self.moment * factor,
            self.damage * factor,
            self.spectrum.times(factor),
            self.speed_moment * factor,
        )

    def plus(self, more: "Response") -> "Response":
        """With more cycles in the same time."""
        return Response(
            self.seconds,
            self.cycles + more.cycles,
            self.moment + more.moment,
            self.damage + more.damage,
            Spectrum.join([self.spectrum, more.spectrum]),
        )


def worst(rates: Iterable[Response]) -> Response:
    return max(rates, key=lambda rate: (rate.damage, rate.moment))
