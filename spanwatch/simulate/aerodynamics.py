"""The wind's forces on the deck: static, buffeting and self-excited (Wu et al. 2019, 2.4)."""

from dataclasses import dataclass

import numpy as np

from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.simulation import Deck, Flutter
from spanwatch.simulate.structure import LATERAL, TWIST, VERTICAL, Structure
from spanwatch.simulate.wind_field import WindField


@dataclass(frozen=True)
class Aerodynamics:
    """A deck in a mean cross-wind."""

    deck: Deck
    air_density_kg_m3: float
    mean_ms: float

    @property
    def _per_speed(self) -> Floats:
        """What turns each component's coefficient into a load per metre and per m/s."""
        width_m = self.deck.width_m
        arms: Floats = np.array([-1, width_m, 1])  # lift is up, and the vertical component down
        return 0.5 * self.air_density_kg_m3 * self.mean_ms * width_m * arms

    @property
    def _static(self) -> Floats:
        return np.array([self.deck.lift, self.deck.moment, self.deck.drag])

    @property
    def _slopes(self) -> Floats:
        return np.array([self.deck.lift_slope, self.deck.moment_slope, self.deck.drag_slope])

    @property
    def _per_gust(self) -> tuple[Floats, Floats]:
        """The load per metre from an along-wind and from an upward gust of 1 m/s."""
        turned = np.array([self.deck.drag, 0, -self.deck.lift])
        return 2 * self._per_speed * self._static, self._per_speed * (self._slopes + turned)

    def effect(self, structure: Structure, field: WindField, rate_hz: int) -> Floats:
        """[step, line] over the field's period: the static and buffeting loads on each line."""
        lines = structure.lines * structure.tributary_m[:, None, None]
        along, upward = (np.einsum("xcl,c->lx", lines, gust) for gust in self._per_gust)
        amplitudes = sum(
            (weights @ gusts.view(np.float64)).view(np.complex128)
            for weights, gusts in ((along, field.along), (upward, field.upward))
        )
        static: Floats = along.sum(axis=1) * self.mean_ms / 2
        return static + field.history(np.asarray(amplitudes), rate_hz)

    def system(self, structure: Structure) -> Floats:
        """A in z′ = A·z, where z holds the modes' displacements and then their speeds."""
        shapes, count = structure.shapes, len(structure.frequency_hz)
        weighted = (shapes * structure.tributary_m[:, None, None]).reshape(-1, count)
        from_motion, from_speed = (
            weighted.T @ np.einsum("mcd,xdm->xcm", section, shapes).reshape(-1, count)
            for section in self._self_excited(structure.frequency_hz)
        )
        damping = 4 * np.pi * structure.damping * structure.frequency_hz
        return np.block(
            [
                [np.zeros((count, count)), np.eye(count)],
                [from_motion - np.diag(structure.stiffness), from_speed - np.diag(damping)],
            ]
        )

    def _self_excited(self, frequency_hz: Floats) -> tuple[Floats, Floats]:
        """[mode, load, motion]: the load per metre from a unit motion, and from a unit speed."""
        from_motion, from_speed = np.zeros((2, len(frequency_hz), 3, 3))
        along, upward = self._per_gust
        from_motion[..., TWIST] = self._per_speed * self.mean_ms * self._slopes
        from_speed[..., VERTICAL], from_speed[..., LATERAL] = upward, -along
        if self.deck.flutter and self.mean_ms > 0:
            width_m = self.deck.width_m
            motion, speed = _derivatives(self.deck.flutter, self.mean_ms / (frequency_hz * width_m))
            scale = np.outer(np.abs(self._per_speed[:2]), [1, width_m])
            from_motion[:, :2, :2] = motion * scale * self.mean_ms / width_m
            from_speed[:, :2, :2] = speed * scale
        return from_motion, from_speed


def _derivatives(table: Flutter, reduced_speed: Floats) -> tuple[Floats, Floats]:
    """K²·[H4 H3; A4 A3] and K·[H1 H2; A1 A2] for each mode.

    These products tend to constants in slow motion, so they are held beyond the table's ends.
    """
    k = 2 * np.pi / np.array(table.reduced_speed)

    def at_modes(power: int, *columns: tuple[float, ...] | None) -> Floats:
        products = [k**power * np.array(column or 0.0) for column in columns]
        values = [np.interp(reduced_speed, table.reduced_speed, each) for each in products]
        return np.stack(values, axis=1).reshape(-1, 2, 2)

    return (
        at_modes(2, table.h4, table.h3, table.a4, table.a3),
        at_modes(1, table.h1, table.h2, table.a1, table.a2),
    )


def instability(system: Floats) -> str | None:
    """How a bridge with this system matrix is unstable, or None if every motion dies away."""
    roots = np.linalg.eigvals(system)
    worst = roots[np.argmax(roots.real)]
    if worst.real <= 1e-9:
        return None
    if worst.imag == 0:
        return "static divergence"
    return f"flutter or galloping at {abs(worst.imag) / (2 * np.pi):.3g} Hz"
