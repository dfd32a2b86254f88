"""The S-N curves of the design codes, by name, and users' own.

The constants come from public transcriptions, not from the standards' own text. So each curve
carries its edition, for users to check against their code.
"""

from collections.abc import Iterator, Mapping

from spanwatch.fatigue.curves import Curve
from spanwatch.schemas.errors import UsageError, did_you_mean
from spanwatch.schemas.model import validate
from spanwatch.schemas.resistance import OwnCurve
from spanwatch.schemas.units import MPA_PER_KSI

_EN_DETAILS = (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36)
_EN_TENSION_COMPONENTS = (105, 150, 160)
# A in 1e8 ksi³, and the constant-amplitude threshold in ksi.
_AASHTO = {
    "A": (250, 24),
    "B": (120, 16),
    "B'": (61, 12),
    "C": (44, 10),
    "C'": (44, 12),
    "D": (22, 7),
    "E": (11, 4.5),
    "E'": (3.9, 2.6),
}
# The first slope, log10 a1 and log10 a2.
_DNV = {
    "B1": (4, 15.117, 17.146),
    "B2": (4, 14.885, 16.856),
    "C": (3, 12.592, 16.320),
    "C1": (3, 12.449, 16.081),
    "C2": (3, 12.301, 15.835),
    "D": (3, 12.164, 15.606),
    "E": (3, 12.010, 15.350),
    "F": (3, 11.855, 15.091),
    "F1": (3, 11.699, 14.832),
    "F3": (3, 11.546, 14.576),
    "G": (3, 11.398, 14.330),
    "W1": (3, 11.261, 14.101),
    "W2": (3, 11.107, 13.845),
    "W3": (3, 10.970, 13.617),
}


def _code_curves() -> Iterator[Curve]:
    for category in _EN_DETAILS:
        knee = category * (2 / 5) ** (1 / 3)
        yield Curve(
            f"en1993-1-9:{category}",
            "EN 1993-1-9:2005",
            m=3,
            a=2e6 * category**3,
            knee_mpa=knee,
            m2=5,
            a2=5e6 * knee**5,
            cutoff_mpa=knee * (5 / 100) ** (1 / 5),
        )
    for category in _EN_TENSION_COMPONENTS:
        name, a, a2 = f"en1993-1-11:{category}", 2e6 * category**4, 2e6 * category**6
        yield Curve(name, "EN 1993-1-11:2006", m=4, a=a, knee_mpa=category, m2=6, a2=a2)
    for detail, (constant, threshold) in _AASHTO.items():
        a, edition = constant * 1e8 * MPA_PER_KSI**3, "AASHTO LRFD, Tables 6.6.1.2.5-1 and -3"
        yield Curve(f"aashto:{detail}", edition, m=3, a=a, threshold_mpa=threshold * MPA_PER_KSI)
    for detail, (m, log_a, log_a2) in _DNV.items():
        edition, knee = "DNV-RP-C203, April 2016, in air", 10 ** ((log_a - 7) / m)
        yield Curve(f"dnv:{detail}", edition, m=m, a=10**log_a, knee_mpa=knee, m2=5, a2=10**log_a2)


CATALOGUE = {each.name: each for each in _code_curves()}
_BY_FOLDED_NAME = {name.casefold(): each for name, each in CATALOGUE.items()}


def curve(spec: str | Mapping[str, float] | OwnCurve | Curve) -> Curve:
    """A curve by name, such as `en1993-1-9:71`, or by its constants, such as `m=3,a=7.99e12`."""
    if isinstance(spec, Curve):
        return spec
    if isinstance(spec, OwnCurve):
        return _own_curve(spec)
    if isinstance(spec, Mapping):
        return _own_curve(validate(OwnCurve, dict(spec), "curve"))
    if not isinstance(spec, str):
        raise UsageError(f"A curve is a name or a dict, not {type(spec).__name__}.")
    if "=" in spec:
        pairs = (part.partition("=") for part in spec.strip("{} ").split(","))
        constants = {key.strip().lower(): value.strip() for key, _, value in pairs}
        return _own_curve(validate(OwnCurve, constants, f"curve '{spec}'"))
    name = spec.casefold().replace(" ", "").replace("′", "'").replace("’", "'")
    if name not in _BY_FOLDED_NAME:
        raise UsageError(f"There is no curve '{spec}'.{_offer(name)}")
    return _BY_FOLDED_NAME[name]


def _offer(name: str) -> str:
    code = name.partition(":")[0]
    if details := [key.partition(":")[2] for key in CATALOGUE if key.startswith(f"{code}:")]:
        return f" {code} has: {', '.join(details)}."
    return did_you_mean(name, CATALOGUE) + (
        " Names look like en1993-1-9:71, en1993-1-11:150, aashto:C or dnv:D,"
        " and a curve of your own like m=3,a=7.99e12."
    )


def _own_curve(own: OwnCurve) -> Curve:
    constants = own.model_dump(exclude_defaults=True)
    name = ",".join(f"{key}={value:.6g}".replace("e+", "e") for key, value in constants.items())
    knee = {}
    if own.m2 is not None and own.knee_cycles is not None:
        knee_mpa = (own.a / own.knee_cycles) ** (1 / own.m)
        knee = {"knee_mpa": knee_mpa, "m2": own.m2, "a2": own.knee_cycles * knee_mpa**own.m2}
    edition = "the user's own mean curve"
    return Curve(name, edition, own.m, own.a, own.a_cov, cutoff_mpa=own.cutoff_mpa, **knee)
