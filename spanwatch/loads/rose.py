"""Mean winds by sector and by speed, as tallies that merge, and the fits that follow from them."""

from dataclasses import dataclass

import numpy as np

from spanwatch.fatigue.tally import Tally
from spanwatch.loads.sample import NoFitError, Sample, ks_distance, sample_bin
from spanwatch.loads.weibull import fit_weibull
from spanwatch.schemas.arrays import Floats, Ints
from spanwatch.schemas.load_status import Sector, SpeedBin, WeibullStatus

SECTORS = 16
NO_SECTOR = SECTORS
SECTOR_DEG = 360 / SECTORS
FEWEST_SPEEDS = 6
_CLASS_MS, _CLASSES = 3, 7  # the classes of Wu et al. 2019, Table 1
_PER_SECTOR = 1 << 20  # keys; above every `sample_bin`, and every speed


def sector_of(direction_deg: Floats) -> Ints:
    """0 is centred on north. A direction on an edge is in the sector clockwise of it."""
    sectors = np.floor(direction_deg / SECTOR_DEG + 0.5) % SECTORS
    return np.where(np.isnan(direction_deg), NO_SECTOR, sectors).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Winds:
    """Mean speeds, each with the time that it stands for and its direction or NaN."""

    seconds: Floats
    speed_ms: Floats
    direction_deg: Floats

    def rose(self) -> Tally:
        """By sector and whole m/s: seconds, the sum of speeds, calm seconds and records."""
        keys = sector_of(self.direction_deg) * _PER_SECTOR + self.speed_ms.astype(np.int64)
        sums = self.seconds * self.speed_ms, self.seconds * (self.speed_ms == 0)
        return Tally.of(keys, self.seconds, *sums, np.ones(len(keys)))

    def speeds(self) -> Tally:
        """By sector, the speeds above zero as `binned` has them, and the records."""
        blowing = self.speed_ms > 0
        seconds, speeds = self.seconds[blowing], self.speed_ms[blowing]
        keys = sector_of(self.direction_deg[blowing]) * _PER_SECTOR + sample_bin(speeds)
        return Tally.of(keys, seconds, seconds * speeds, seconds * speeds**2, np.ones(len(keys)))


@dataclass(frozen=True)
class Rose:
    """The two tallies of `Winds`, over any length of time."""

    rose: Tally
    speeds: Tally

    def part(self, sector: int | None = None) -> "Rose":
        """One sector or all together, keyed by speed alone."""

        def by_speed(tally: Tally) -> Tally:
            chosen = tally if sector is None else tally.where(tally.keys // _PER_SECTOR == sector)
            return Tally.of(chosen.keys % _PER_SECTOR, *chosen.sums.T)

        return Rose(by_speed(self.rose), by_speed(self.speeds))

    @property
    def seconds(self) -> float:
        return float(self.rose.sums[:, 0].sum())

    @property
    def mean_ms(self) -> float | None:
        return float(self.rose.sums[:, 1].sum()) / self.seconds if self.seconds else None

    @property
    def calm_share(self) -> float | None:
        return float(self.rose.sums[:, 2].sum()) / self.seconds if self.seconds else None

    @property
    def records(self) -> int:
        return int(self.rose.sums[:, 3].sum())

    @property
    def variance(self) -> float:
        squares = float(self.speeds.sums[:, 2].sum())
        return squares / self.seconds - (self.mean_ms or 0.0) ** 2 if self.seconds else 0.0

    def histogram(self) -> list[SpeedBin]:
        seconds = np.bincount(self.rose.keys % _PER_SECTOR, self.rose.sums[:, 0])
        return [
            {"from_ms": float(speed), "to_ms": speed + 1.0, "share": each / self.seconds}
            for speed, each in enumerate(seconds.tolist())
        ]

    def weibull(self, independent_share: float) -> tuple[WeibullStatus | None, str | None]:
        """The fit of a `part`, or why there is none.

        Successive means are alike, so only a share of the records counts for the intervals.
        """
        if (records := self.speeds.sums[:, 3].sum()) < FEWEST_SPEEDS:
            return None, f"A fit needs {FEWEST_SPEEDS} mean speeds above zero, not {records:.0f}."
        try:
            law = fit_weibull(Sample.of_bins(self.speeds))
        except NoFitError as error:
            return None, str(error)
        of_k, of_c = law.intervals(max(records * independent_share, 2.0))
        fit: WeibullStatus = {
            "k": law.k,
            "c_ms": law.c,
            "k_interval": of_k,
            "c_interval_ms": of_c,
            "ks_distance": ks_distance(self.speeds, law.cdf),
        }
        return fit, None

    def sectors(self, independent_share: float) -> list[Sector]:
        parts = [self.part(sector) for sector in range(SECTORS)]
        if not (directed_s := sum(part.seconds for part in parts)):
            return []
        return [part._sector(n, directed_s, independent_share) for n, part in enumerate(parts)]

    def _sector(self, number: int, directed_s: float, independent_share: float) -> Sector:
        classes = np.minimum(self.rose.keys // _CLASS_MS, _CLASSES - 1)
        shares = (np.bincount(classes, self.rose.sums[:, 0], _CLASSES) / directed_s).tolist()
        edges = [float(n * _CLASS_MS) for n in range(_CLASSES)]
        fit, reason = self.weibull(independent_share)
        return {
            "direction_deg": number * SECTOR_DEG,
            "share": self.seconds / directed_s,
            "mean_ms": self.mean_ms,
            "calm_share": self.calm_share,
            "speeds": [
                {"from_ms": low, "to_ms": high, "share": share}
                for low, high, share in zip(edges, [*edges[1:], None], shares, strict=True)
            ],
            "weibull": fit,
            "weibull_reason": reason,
        }
