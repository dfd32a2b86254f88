"""Kinds of key that several case files share."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, TypeVar

from pydantic import AfterValidator, Field

from spanwatch.fatigue.catalogue import curve
from spanwatch.schemas.errors import UsageError
from spanwatch.schemas.model import Model
from spanwatch.schemas.resistance import CurveSpec, OwnCurve

T = TypeVar("T")


def _in_the_catalogue(spec: str | OwnCurve) -> str | OwnCurve:
    try:
        curve(spec)
    except UsageError as error:
        raise ValueError(str(error)) from None
    return spec


def not_empty(values: tuple[T, ...]) -> tuple[T, ...]:
    """Unlike `min_length`, this does not complain a second time of a list with a bad entry."""
    if not values:
        raise ValueError("should have at least one entry")
    return values


def ascending(values: Sequence[float]) -> Sequence[float]:
    for before, after in pairwise(values):
        if after <= before:
            raise ValueError(f"should ascend, but {after:g} follows {before:g}")
    return values


def require_one_of(case: Model, *choices: tuple[str, ...]) -> None:
    """Each choice is a group of keys. Exactly one group must be given, and given whole."""
    given = [keys for keys in choices if any(getattr(case, key) is not None for key in keys)]
    offer = "give " + ", or ".join(" and ".join(keys) for keys in choices)
    if len(given) > 1:
        raise ValueError(f"{offer}, but only one of them")
    if not given:
        raise ValueError(f"the wind climate is missing: {offer}")
    for key in given[0]:
        if getattr(case, key) is None:
            raise ValueError(f"{key} is required: {offer}")


KnownCurve = Annotated[CurveSpec, AfterValidator(_in_the_catalogue)]
WeibullShape = Annotated[float, Field(ge=0.5, le=10)]
WeibullScale = Annotated[float, Field(ge=0.1, le=50)]
Speed = Annotated[float, Field(ge=0.01, le=100)]
Speeds = Annotated[tuple[Speed, ...], Field(max_length=200), AfterValidator(not_empty)]
Seed = Annotated[int, Field(ge=0)]
