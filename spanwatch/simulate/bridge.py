"""Matches the suspenders of bridge.toml to those of the model."""

from collections.abc import Collection, Sequence

import numpy as np

from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import UsageError, did_you_mean
from spanwatch.schemas.simulation import Simulation, Suspension
from spanwatch.schemas.suspenders import Suspender
from spanwatch.simulate.modes_file import read_modes
from spanwatch.simulate.structure import Structure
from spanwatch.simulate.suspension import positions_m, suspension_bridge

_SIDES = ("windward", "leeward")
Columns = dict[str, list[str]]
"""Each suspender's names in the structure: one, or two where it may be on either side."""


def structure_of(
    config: Config, settings: Simulation, needed: Collection[str] = ()
) -> tuple[Structure, Columns]:
    """The model, with every suspender that it can place. Those in `needed` must be among them."""
    if settings.suspension:
        return _built_in(config, settings.suspension, needed)
    assert settings.modes  # the schema asks for one of the two
    structure = read_modes(settings.modes)
    for name in needed:
        if name not in structure.suspenders:
            offer = did_you_mean(name, structure.suspenders)
            raise UsageError(f"{settings.modes}: there is no suspender '{name}'.{offer}")
    return structure, {name: [name] for name in structure.suspenders}


def hung(config: Config) -> list[Suspender]:
    """All but the rods that are watched for their own vibration, which is not simulated."""
    return [s for s in config.suspenders if not (s.sensor and config.sensor(s.sensor).highpass_hz)]


def _built_in(
    config: Config, bridge: Suspension, needed: Collection[str]
) -> tuple[Structure, Columns]:
    pair_of = _pairs(bridge, hung(config), needed)
    side_of = {suspender.id: suspender.side for suspender in config.suspenders}
    columns = {
        name: [f"{name}, {side}" for side in _SIDES if side_of.get(name) in (None, side)]
        for name in pair_of
    }
    placed = {column: pair for name, pair in pair_of.items() for column in columns[name]}
    leeward = {f"{name}, leeward" for name in pair_of}
    areas = _areas_mm2(bridge, config.suspenders, pair_of)
    return suspension_bridge(bridge, placed, areas, leeward), columns


def _pairs(
    bridge: Suspension, suspenders: Sequence[Suspender], needed: Collection[str]
) -> dict[str, int]:
    if not suspenders:
        return {f"S{pair + 1}": pair for pair in range(bridge.pairs)}
    if len(suspenders) == bridge.pairs and all(s.position_m is None for s in suspenders):
        return {suspender.id: pair for pair, suspender in enumerate(suspenders)}
    at_m, spacing_m, pair_of = positions_m(bridge), bridge.suspender_spacing_m, {}
    for suspender in suspenders:
        away_m = np.abs(at_m - (np.inf if suspender.position_m is None else suspender.position_m))
        if away_m.min() <= spacing_m / 2:
            pair_of[suspender.id] = int(away_m.argmin())
    for name in needed if pair_of else [*needed, suspenders[0].id]:
        if name not in pair_of:
            raise UsageError(
                f"suspender '{name}': give it a position_m from the girder's start. The model's "
                f"suspenders stand every {spacing_m:g} m from {at_m[0]:g} to {at_m[-1]:g} m."
            )
    return pair_of


def _areas_mm2(
    bridge: Suspension, suspenders: Sequence[Suspender], pair_of: dict[str, int]
) -> dict[int, float]:
    areas: dict[int, float] = {}
    for suspender in suspenders:
        area, pair = suspender.area_mm2 or bridge.suspender_area_mm2, pair_of.get(suspender.id)
        if pair is not None and areas.setdefault(pair, area) != area:
            raise UsageError(
                f"suspender '{suspender.id}': another at the same position_m has an area_mm2 of "
                f"{areas[pair]:g}. The built-in model needs the two of a pair to be alike."
            )
    return areas
