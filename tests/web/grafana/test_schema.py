"""The schema in the manual is that of the code, and the dashboards keep to it."""

import json
import re
from collections import defaultdict
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import get_type_hints

import numpy as np

from spanwatch.assess.publishing.load_rows import traffic_tables, wind_tables
from spanwatch.assess.publishing.status_rows import sensor_tables, suspender_tables
from spanwatch.schemas.batches import Samples
from spanwatch.schemas.load_status import GumbelStatus
from spanwatch.schemas.sensors import ROLES
from spanwatch.web.grafana.provisioning import provisioning_files
from tests.support.bridges import bridge, store
from tests.support.loads import at, counts
from tests.support.results import Database

MANUAL = (Path(__file__).parents[3] / "docs" / "influxdb.md").read_text(encoding="utf-8")
TYPES = {"": "float", "text": "string", "bool": "boolean", "int": "integer"}


def documented():
    """For each measurement, the type of each field, and "tag" for each tag."""
    schema = {}
    for name, tags, fields in re.findall(r"^\| `(\w+)` \|(.*?)\|(.*?)\|", MANUAL, re.MULTILINE):
        schema[name] = dict.fromkeys(re.findall(r"`(\w+)`", tags), "tag")
        for group in fields.split(";"):
            kind = TYPES[group.rpartition(":")[0].strip()]
            schema[name] |= dict.fromkeys(re.findall(r"`(\w+)`", group), kind)
    return schema


def stored(*databases):
    schema = defaultdict(dict)
    for database in databases:
        for series in database.series("SHOW FIELD KEYS") + database.series("SHOW TAG KEYS"):
            schema[series["name"]] |= {row[0]: [*row, "tag"][1] for row in series["values"]}
    return schema


def rare_rows(demo):
    """Rows with the fields that the demo has no value for."""
    status = deepcopy(demo.status)
    wind = status["wind"]["AN1"]
    wind["gumbel"] = dict.fromkeys(get_type_hints(GumbelStatus), 1.0)
    wind["gumbel"]["speed_50_years_interval_ms"] = [1.0, 2.0]
    subjects = (*suspender_tables(demo.config, status), *sensor_tables(status))
    for tables in (
        wind_tables(wind),
        traffic_tables(status["traffic"]["TC1"]),
        *dict(subjects).values(),
    ):
        yield from ((m.name, row) for m, rows in tables.items() for row in rows)


def test_the_manual_lists_every_measurement_tag_and_field_and_no_other(demo, tmp_path, influx_toml):
    config, odd = bridge(tmp_path, more=influx_toml), np.array([1, -999, np.nan])
    store(
        config,
        *(Samples("W", at(range(3)), odd, role, (-999,)) for role in ROLES["wind"]),
        replace(counts(range(3), odd, "1", "car"), codes=(-999,)),
    )
    schema, manual = stored(demo.database, Database.of(config)), documented()
    for name, row in rare_rows(demo):
        for key in row.keys() - {"vibration", "damage_per_year_interval"}:  # null, or spread out
            schema[name].setdefault(key, manual[name].get(key, "not in the manual"))
    assert schema == manual


def test_the_manuals_queries_run(demo):
    queries = re.findall(r"^SELECT .*", MANUAL, re.MULTILINE)
    assert queries
    for query in queries:
        assert demo.database.rows(query.replace("now()", "'2025-04-01T00:00:00Z'"))


def test_every_name_in_a_query_is_in_the_manual(demo):
    text, manual = "".join(provisioning_files(demo.config).values()), documented()
    queries = [json.loads(each) for each in re.findall(r'"query": (".*"),?\n', text)]
    assert queries
    for query in queries:
        (measurement,) = re.findall(r'FROM "(\w+)"', query)
        names = re.findall(r'"(\w+)"', re.sub(r'(AS|FROM) "[^"]*"', "", query))
        assert names and set(names) <= manual[measurement].keys(), query
