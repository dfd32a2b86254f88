"""What holds for the case files of the four wind studies alike."""

import importlib
import json
import math
from dataclasses import asdict

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from spanwatch.schemas.errors import UsageError
from spanwatch.studies.context import Context
from spanwatch.studies.result import Heatmap
from tests.support.studies import changed, example, run_case

# What makes each example quick.
QUICK = {
    "wind-cycles": {},
    "movable-bridge": {},
    "overturning": {"monte_carlo_years": 1000},
    "vortex": {"realisations": 1, "duration_s": 10},
}
SECTOR = example("vortex")["sectors"][0]
PART = example("movable-bridge")["part"]
TRAIN = example("overturning")["train"][0]


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        ("wind-cycles", {"weibull_k": 0}, "weibull_k: should be greater"),
        ("wind-cycles", {"weibull_c_ms": None}, "weibull_c_ms is required"),
        ("wind-cycles", {"weibull_k": None, "weibull_c_ms": None}, "climate is missing"),
        ("wind-cycles", {"wind_sensor": "AN1"}, "only one of them"),
        ("wind-cycles", {"years": -1}, "years: should be greater"),
        ("wind-cycles", {"max_range_mpa": math.nan}, "max_range_mpa: should be a finite"),
        ("wind-cycles", {"curve": "en1993-1-9:70"}, "curve: There is no curve"),
        ("wind-cycles", {"year": 50}, "Did you mean 'years'?"),
        ("movable-bridge", {"climate": "IV-a"}, "climate should be one of I-a"),
        ("movable-bridge", {"weibull_k": 2}, "give climate or weibull_k"),
        ("movable-bridge", {"speed_edges_ms": [0, 5, 4]}, "speed_edges_ms: should ascend"),
        ("movable-bridge", {"range_edges_pa": [0]}, "range_edges_pa: should have at least two"),
        ("movable-bridge", {"shape_factors": [[0, 1], [120, 1]]}, "shape_factors no. 2"),
        ("movable-bridge", {"shape_factors": [[0, 1]]}, "shape_factors should end"),
        ("movable-bridge", {"shape_factors": []}, "shape_factors: should have at least one"),
        ("movable-bridge", {"part": PART | {"kind": "rotating"}}, "rotation_hz is required"),
        ("movable-bridge", {"part": PART | {"rotation_hz": 2}}, "rotation_hz has no meaning"),
        ("movable-bridge", {"part": PART | {"fatigue_strength_mpa": 500}}, "fatigue_strength"),
        ("movable-bridge", {"part": PART | {"stress_per_pressure": True}}, "stress_per_pressure"),
        ("overturning", {"terrain": "V"}, "terrain: should be '0'"),
        ("overturning", {"height_m": 250}, "height_m: should be less"),
        ("overturning", {"area": []}, "area: should have at least one"),
        ("overturning", {"train": []}, "train: at least one"),
        ("overturning", {"train": [TRAIN | {"weight_t_per_m": -1}]}, "weight_t_per_m"),
        ("overturning", {"storm": {"mean_ms": 10, "sd_ms": 2, "time_share": 2}}, "time_share"),
        ("overturning", {"storm": None}, "give storm, or wind_sensor"),
        ("vortex", {"diameter_m": 110}, "diameter_m: should be less"),
        ("vortex", {"log_decrement": 0}, "log_decrement: should be greater"),
        ("vortex", {"speeds_ms": [3, 0]}, "speeds_ms no. 2"),
        ("vortex", {"sectors": [SECTOR] * 3}, "add up to 1.5"),
        ("vortex", {"height_m": 10}, "height_m has a meaning only"),
        ("vortex", {"frequency_hz": 200, "duration_s": 1e4}, "duration_s should be at most 6990"),
    ],
)
def test_a_wrong_value_is_refused_with_its_file_and_key(tmp_path, kind, keys, message):
    result = run_case(tmp_path, kind, changed(example(kind), **keys))
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert "case.toml" in result.err


def extremes(schema, definitions, value):
    """A strategy that moves some of the numbers in a case to the ends of their allowed ranges."""
    schema = next(each for each in schema.get("anyOf", [schema]) if each.get("type") != "null")
    schema = definitions[schema["$ref"].split("/")[-1]] if "$ref" in schema else schema
    if isinstance(value, dict):
        fields = schema["properties"]
        return st.fixed_dictionaries(
            {key: extremes(fields[key], definitions, each) for key, each in value.items()}
        )
    if isinstance(value, list) and "items" in schema:
        return st.tuples(*(extremes(schema["items"], definitions, each) for each in value))
    ends = [schema[end] for end in ("minimum", "maximum") if end in schema]
    if "exclusiveMinimum" in schema:
        ends.append(schema["exclusiveMinimum"] + 1e-9)
    return st.sampled_from([value, value, *ends])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", QUICK)
@settings(max_examples=12)
@given(data=st.data())
def test_the_ends_of_the_allowed_ranges_give_finite_figures(kind, data):
    module = importlib.import_module(f"spanwatch.studies.{kind.replace('-', '_')}")
    schema, case = module.Case.model_json_schema(), example(kind)
    if kind == "movable-bridge":
        site = {"weibull_k": 2, "weibull_c_ms": 6, "roughness_m": 0.05, "min_height_m": 8}
        case = changed(case, climate=None, **site)
    case = data.draw(extremes(schema, schema["$defs"], case)) | QUICK[kind]
    try:
        result = module.study(module.Case(**case), Context())
    except (ValidationError, UsageError):
        reject()
    json.dumps(asdict(result), allow_nan=False)
    for series in (each for figure in result.figures for each in figure.series):
        assert len(series.x) == len(series.z[0] if isinstance(series, Heatmap) else series.y)
