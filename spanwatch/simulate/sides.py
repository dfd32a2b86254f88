"""The two suspenders of a pair, where bridge.toml does not say which one is meant."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.schemas.status import SuspenderStatus
from spanwatch.schemas.suspenders import Suspender
from spanwatch.simulate.calibration import Comparison, as_counted, compare
from spanwatch.simulate.scenarios import Outcome

DEFAULT_SLOPE = 3.0
_ALIKE = 1.1  # the widest quotient of two sides' ratios that needs no warning


def worse_side(
    outcome: Outcome, columns: Mapping[str, Sequence[str]], known: Sequence[Suspender], ratio: float
) -> Outcome:
    """Each suspender's calibrated cycles, from the one of its `columns` that does more damage.

    It is chosen in each scenario, so it stays the worse under any weights of the scenarios.
    """
    by_id = {suspender.id: suspender for suspender in known}
    spectra = {}
    for name, sides in columns.items():
        both = (outcome.spectra[column].stretched(ratio) for column in sides)
        spectra[name] = max(both, key=partial(_harm, by_id.get(name)))
    return replace(outcome, spectra=spectra)


def _harm(suspender: Suspender | None, spectrum: Spectrum) -> tuple[float, float]:
    damage = as_counted(spectrum, suspender).damage(curve(suspender.curve)) if suspender else 0.0
    return damage, spectrum.moment(DEFAULT_SLOPE)


def compare_sides(
    gauged: Suspender,
    sides: Sequence[str],
    status: SuspenderStatus | None,
    outcomes: Sequence[Outcome],
    warnings: list[str],
) -> Comparison:
    """With the side that is loaded less, since the other's ratio could lower every range."""
    found = [compare(gauged, status, outcomes, column) for column in sides]
    ratios = [each["ratio"] for each in found if each["ratio"] and not each["left_out"]]
    lowest = min(each["ratio"] or 0 for each in found)
    if ratios and max(ratios) > _ALIKE * lowest:
        warnings.append(
            f"The gauge of '{gauged.id}' asks for a ratio of {lowest:.2f} or {max(ratios):.2f}, by "
            "its side of the deck. The larger is used: give the suspender a `side`."
        )
    return max(found, key=lambda each: each["ratio"] or 0)
