"""Every query that Grafana would send, with its macros expanded, on the demo in real InfluxDB."""

import json
import operator
import re

import pytest
import yaml

from spanwatch.web.grafana.provisioning import provisioning_files
from tests.support.results import RAW

DASHBOARDS = ("overview", "suspender", "loads", "health")
# Columns that the demo rightly leaves empty: it has few faults, and too short a record.
# That their fields exist is checked in test_schema.py.
MAY_BE_EMPTY = {
    "50-year speed",
    "Why no Weibull fit",
    "Remark",
    "Its caveats",
    "Settings not applied",
    "Last day's damage to usual",
    "Shift of the mean",
}


def document(demo, ending):
    (text,) = (t for name, t in provisioning_files(demo.config).items() if re.search(ending, name))
    return json.loads(text) if text.startswith("{") else yaml.safe_load(text)


def expanded(query, values, interval="", time_filter=""):
    def escaped(found):
        return re.sub(r"[][\\^$*+?.()|{}/]", r"\\\g<0>", values[found[1]])

    query = query.replace("$timeFilter", time_filter).replace("$__interval", interval)
    assert not re.search(r"\$[\w{]", re.sub(r"\$\{\w+:regex\}", "", query)), query
    return re.sub(r"\$\{(\w+):regex\}", escaped, query)


def variables(demo, dashboard, **chosen):
    """Each at its first option, as when the dashboard opens, unless another is chosen."""
    values = {}
    for variable in dashboard["templating"]["list"]:
        (series,) = demo.database.series(expanded(variable["query"], values))
        options = [row[1] for row in series["values"]]
        values[variable["name"]] = chosen.get(variable["name"], options[0])
        assert values[variable["name"]] in options
    return values


def shown(demo, name, **chosen):
    """The columns and rows of each panel, over the range of the link to the whole record."""
    dashboard = document(demo, f"/{name}.json")
    values = variables(demo, dashboard, **chosen)
    time_filter = f"time >= {values['view_first']}ms and time <= {values['view_last']}ms"
    for panel in dashboard["panels"]:
        (target,) = panel["targets"]
        query = expanded(target["query"], values, panel.get("interval", ""), time_filter)
        yield panel, re.findall(r' AS "([^"]+)"', query), demo.database.rows(query)


@pytest.mark.parametrize("name", DASHBOARDS)
def test_every_column_of_every_panel_has_data(demo, name):
    empty = [
        (panel["title"], column)
        for panel, columns, rows in shown(demo, name, suspender="S36")
        for column in columns
        if column not in MAY_BE_EMPTY and not any(column in row for row in rows)
    ]
    assert empty == []


def test_a_suspender_with_no_sensor_has_all_but_a_record_over_time(demo):
    for panel, _, rows in shown(demo, "suspender", suspender="S35"):
        assert bool(rows) == (panel["type"] != "timeseries"), panel["title"]
        if panel["type"] == "trend":  # which Grafana refuses to draw out of order
            assert [row["Year"] for row in rows] == sorted(row["Year"] for row in rows)


@pytest.mark.parametrize("name", DASHBOARDS)
def test_a_single_figure_comes_from_a_single_row(demo, name):
    counts = [len(rows) for panel, _, rows in shown(demo, name) if panel["type"] == "stat"]
    assert counts and max(counts) == 1


def test_the_overview_names_the_worst_suspender_and_the_next_dashboard_opens_on_it(demo):
    panels = {panel["title"]: rows for panel, _, rows in shown(demo, "overview")}
    worst, figures = next(iter(demo.status["suspenders"].items()))
    assert panels["Worst suspender"][0]["Worst suspender"] == worst
    assert panels["Its remaining life"][0]["Its remaining life"] == figures["remaining_years"]
    ranking = sorted(panels["Suspenders, worst first"], key=lambda row: row["Rank"])
    assert [(row["Suspender"], row["Damage"]) for row in ranking] == [
        (name, each["damage"]) for name, each in demo.status["suspenders"].items()
    ]
    assert variables(demo, document(demo, "/suspender.json"))["suspender"] == worst


def test_no_query_reads_raw_samples_and_each_over_time_has_a_range(demo):
    text = "".join(provisioning_files(demo.config).values())
    queries = [json.loads(each) for each in re.findall(r'"query": (".*"),?\n', text)]
    assert len(queries) > 70
    for query in queries:
        (measurement,) = re.findall(r'FROM "(\w+)"', query)
        assert measurement in demo.database.measurements() - RAW
        if not measurement.startswith("status_") and query.startswith("SELECT"):
            assert "$timeFilter" in query or "now() -" in query, query


def firing(demo, rule, time_filter="time > now() - 1h"):
    """The subjects for which Grafana's reduce and math steps would be true."""
    query, reduce, condition = (step["model"] for step in rule["data"])
    assert (reduce["expression"], reduce["reducer"]) == (query["refId"], "last")
    assert rule["condition"] == condition["refId"]
    figure, sign, limit = condition["expression"].split()
    assert figure == f"${reduce['refId']}"
    compare = {">=": operator.ge, "<": operator.lt}[sign]
    found = demo.database.series(expanded(query["query"], {}, time_filter=time_filter))
    assert found, rule["title"]
    for label in re.findall(r"\.Labels\.(\w+)", rule["annotations"]["summary"]):
        assert all(label in series["tags"] for series in found)
    return {
        "".join(series.get("tags", {}).values())
        for series in found
        if compare(series["values"][-1][1], float(limit))
    }


def test_grafanas_rules_fire_for_the_same_subjects_as_spanwatchs_own(demo):
    (group,) = document(demo, "^alerting/")["groups"]
    rules = {rule["uid"].removeprefix(f"{group['name']}-"): rule for rule in group["rules"]}
    stopped = rules.pop("stopped")
    assert sorted(rules) == [f"{r}-{n}" for r in ("beta", "damage", "silence") for n in (1, 2)]
    for name, rule in rules.items():
        levels = {"critical", rule["labels"]["severity"]}
        own = [a for a in demo.status["alerts"] if a["rule"] == name[:-2] and a["level"] in levels]
        assert 0 < len(own) < len(demo.status["suspenders"]), name
        assert firing(demo, rule) == {alert["subject"] for alert in own}, name

    assert firing(demo, stopped) == set()
    later = expanded(stopped["data"][0]["model"]["query"], {}, time_filter="time > now() + 1h")
    assert (demo.database.series(later), stopped["noDataState"]) == ([], "Alerting")
