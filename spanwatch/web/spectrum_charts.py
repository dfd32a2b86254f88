"""Stress spectra: on the S-N curve, by the damage they do, and beside the spectra of wind."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from spanwatch.fatigue.curves import Curve
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.schemas.status import SuspenderStatus
from spanwatch.schemas.times import DAYS_PER_YEAR
from spanwatch.studies.wind_cycles.spectra import exceedance_spectra
from spanwatch.web import plots
from spanwatch.web.plots import BLUE, INK, SERIES, Chart, Json
from spanwatch.web.wording import days

_MOST_STEPS = 80
_DAMAGE_BINS = 24
_DECADES_SHOWN = 3  # of range, below the largest
_HOLMES_K, _HOLMES_RATE_HZ = 2.0, 0.1  # his base case

_with_largest_of_one = lru_cache(maxsize=256)(exceedance_spectra)  # a tenth of a second each


def sn_chart(spectra: Mapping[str, Spectrum], curve: Curve) -> Chart | None:
    """None if no spectrum has a cycle."""
    drawn = {name: each for name, each in spectra.items() if each.cycles.sum() > 0}
    if not drawn:
        return None
    ranges = np.concatenate([each.range_mpa for each in drawn.values()])
    top = max(2 * ranges.max(), 2 * curve.knee_mpa, (curve.a / 1e6) ** (1 / curve.m))
    bottom = max(ranges.min(), ranges.max() / 10**_DECADES_SHOWN) / 1.3
    traces = [_staircase(name, each, _colour(name, spectra)) for name, each in drawn.items()]
    most_cycles = max(100 * max(each.cycles.sum() for each in drawn.values()), 1e9)
    traces.append(_sn_line(curve, bottom, top, most_cycles))
    shown = np.log10([bottom, top]).tolist()
    ticks = "D2" if top / bottom < 300 else 1  # at 1, 2 and 5, or at each power of ten
    layout = {
        "xaxis": plots.axis(
            "Cycles at or above the range", "log", range=[-0.5, np.log10(most_cycles)]
        ),
        "yaxis": plots.axis("Stress range, MPa", "log", tickformat="~g", range=shown, dtick=ticks),
    }
    note = f"Curve {curve.name} ({curve.edition}): the life at a constant range."
    return Chart("Spectrum on the S-N curve", traces, layout, note)


def _colour(name: str, spectra: Mapping[str, Spectrum]) -> str:
    """The same in every chart, whichever of the others have nothing to draw."""
    return SERIES[list(spectra).index(name) % len(SERIES)]


def _sn_line(curve: Curve, bottom_mpa: float, top_mpa: float, most_cycles: float) -> Json:
    """Straight between its corners, and level at its cut-off."""
    lowest = curve.cutoff_mpa or bottom_mpa
    ranges = sorted({top_mpa, max(curve.knee_mpa, lowest), lowest}, reverse=True)
    lives = curve.life_cycles(ranges).tolist()
    if curve.cutoff_mpa:
        ranges, lives = [*ranges, lowest], [*lives, max(most_cycles, lives[-1])]
    return plots.line("S-N curve", lives, ranges, INK)


def _staircase(name: str, spectrum: Spectrum, colour: str) -> Json:
    occurs = spectrum.cycles > 0
    order = np.argsort(-spectrum.range_mpa[occurs])
    ranges, reached = spectrum.range_mpa[occurs][order], np.cumsum(spectrum.cycles[occurs][order])
    # The largest ranges do the damage, so it is the small ones that are thinned.
    keep = np.unique(np.geomspace(1, len(ranges), 2 * _MOST_STEPS).round().astype(int)) - 1
    cycles, steps = [min(reached[0], 0.3), *reached[keep]], [ranges[0], *ranges[keep]]
    return plots.line(name, cycles, steps, colour, shape="vh")


def damage_by_range_chart(spectra: Mapping[str, Spectrum], curve: Curve) -> Chart | None:
    """None if no spectrum does damage."""
    drawn = {name: each for name, each in spectra.items() if each.damage(curve) > 0}
    if not drawn:
        return None
    largest = max(each.range_mpa[each.cycles > 0].max() for each in drawn.values())
    edges = np.linspace(0, largest * 1.001, _DAMAGE_BINS + 1)
    traces = []
    for name, each in drawn.items():
        damage = curve.damage_per_cycle(each.range_mpa) * each.cycles
        shares = np.histogram(each.range_mpa, edges, weights=damage / damage.sum())[0]
        traces.append(
            plots.bars(name, (edges[:-1] + edges[1:]) / 2, shares, _colour(name, spectra))
        )
    layout = {
        "xaxis": plots.axis("Stress range, MPa", range=[0, edges[-1]]),
        "yaxis": plots.share_axis("Share of the damage"),
    }
    return Chart("Which ranges do the damage", traces, layout)


def wind_spectra_chart(
    measured: Spectrum, figures: SuspenderStatus, weibull_k: float | None
) -> Chart | None:
    """None with no measured cycle."""
    largest_mpa, observed_days = figures["max_range_mpa"], figures["observed_days"]
    if not (largest_mpa and observed_days and measured.cycles.sum() > 0):
        return None
    rod = figures["vibration"]
    rate_hz = float(f"{(rod and rod['frequency_hz']) or _HOLMES_RATE_HZ:.2g}")
    k, years = round(weibull_k or _HOLMES_K, 2), float(f"{observed_days / DAYS_PER_YEAR:.2g}")
    spectra = zip(("Holmes", "Eurocode"), _with_largest_of_one(k, years, 1.0, rate_hz), strict=True)
    traces = [_staircase("Measured", measured, BLUE)] + [
        plots.line(name, each.cycles, each.range_mpa * largest_mpa, colour, dash="dash")
        for (name, each), colour in zip(spectra, SERIES[1:], strict=False)
    ]
    layout = {
        "xaxis": plots.axis("Cycles at or above the range", "log"),
        "yaxis": plots.axis("Stress range, MPa", rangemode="tozero"),
    }
    note = (
        "Both start from the largest measured range and are for wind alone; the measurement holds "
        f"traffic too. Holmes's is for the same {days(observed_days)}, at {rate_hz:g} Hz, with "
        f"{'the fitted' if weibull_k else 'an assumed'} Weibull shape of {k:g}. "
        "The Eurocode's (EN 1991-1-4, B.3) is for 50 years."
    )
    return Chart("Measured spectrum beside Holmes's and the Eurocode's", traces, layout, note)
