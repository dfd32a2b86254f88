"""The provisioning files, against the keys and values that Grafana's types and source accept."""

import json
import re
from itertools import combinations
from pathlib import Path

import pytest
import yaml

from spanwatch.web.grafana.provisioning import provisioning_files
from tests.support.bridges import bridge
from tests.support.commands import run

ROOT = Path(__file__).parents[3]
COMMITTED = ROOT / "dashboards"
DASHBOARDS = {p.stem: json.loads(p.read_bytes()) for p in sorted(COMMITTED.rglob("*.json"))}
INFLUXDB = '[influxdb]\nurl = "http://127.0.0.1:8086"\ndatabase = "{}"\n'

# A shape is a type, a set of values, a list of one shape, or a dict whose keys are all optional.
NUMBER = int | float
SOURCE = {"type": {"influxdb"}, "uid": {"spanwatch-bridge"}}
COLOURS = {"text", "gray", "green", "orange", "red", "purple", "blue", "light-blue"}
FIELD = {
    "unit": str,
    "decimals": int,
    "min": NUMBER,
    "max": NUMBER,
    "noValue": str,
    "displayName": str,
    "links": [{"title": str, "url": str}],
    "mappings": [{"type": {"value", "range"}, "options": dict}],
    "color": {"mode": {"fixed", "thresholds", "palette-classic"}, "fixedColor": COLOURS},
    "thresholds": {"mode": {"absolute"}, "steps": [{"value": NUMBER | None, "color": COLOURS}]},
}
BARS = {
    "fillOpacity": int,
    "lineWidth": int,
    "gradientMode": {"none", "scheme"},
    "thresholdsStyle": {"mode": {"line", "dashed"}},
    "scaleDistribution": {"type": {"log"}, "log": {2, 10}},
}
LINES = BARS | {
    "drawStyle": {"line", "bars", "points"},
    "fillBelowTo": str,
    "lineStyle": {"fill": {"dash"}, "dash": [int]},
    "showPoints": {"auto", "never"},
    "spanNulls": bool,
    "stacking": {"mode": {"normal"}, "group": str},
}
CELLS = {"cellOptions": {"type": {"color-text"}}, "inspect": bool, "wrapText": bool}
CHART = {
    "legend": {"showLegend": bool, "displayMode": {"list"}, "placement": {"bottom"}, "calcs": []},
    "tooltip": {"mode": {"multi"}, "sort": {"none"}},
}
STAT = {
    "reduceOptions": {"calcs": [{"lastNotNull"}], "fields": str, "values": bool},
    "colorMode": {"value"},
    "graphMode": {"none"},
    "justifyMode": {"center"},
    "orientation": {"auto"},
    "textMode": {"value"},
}
BAR_OPTIONS = {"xField": str, "xTickLabelRotation": int, "xTickLabelSpacing": int} | {
    "orientation": {"vertical"},
    "showValue": {"never"},
    "stacking": {"normal"},
}
# The options and the custom field settings of each core panel.
PANELS = {
    "stat": (STAT, {}),
    "table": ({"showHeader": bool, "cellHeight": {"sm"}}, CELLS | {"width": int, "minWidth": int}),
    "barchart": (CHART | BAR_OPTIONS, BARS),
    "trend": (CHART | {"xField": str}, LINES),
    "timeseries": (CHART, LINES),
}
TRANSFORMATIONS = {
    "organize": {"excludeByName": dict},
    "sortBy": {"sort": [{"field": str}]},
    "groupingToMatrix": dict.fromkeys(("rowField", "columnField", "valueField", "emptyValue"), str),
}
TARGET = {"refId": str, "rawQuery": {True}, "query": str, "alias": str} | {
    "resultFormat": {"table", "time_series"}
}
LINK = dict.fromkeys(("asDropdown", "targetBlank", "includeVars", "keepTime"), bool) | {
    "type": {"link"},
    "icon": {"dashboard", "bolt"},
    "tags": [],
    **dict.fromkeys(("title", "url", "tooltip"), str),
}
VARIABLE = {"type": {"query"}, "hide": {0, 2}, "refresh": {1, 2}, "sort": {0}} | {
    "datasource": SOURCE,
    **dict.fromkeys(("name", "label", "query"), str),
    **dict.fromkeys(("multi", "includeAll", "skipUrlSync"), bool),
}
DASHBOARD = dict.fromkeys(("uid", "title", "refresh", "timezone"), str) | {
    "tags": [str],
    "schemaVersion": int,
    "editable": bool,
    "graphTooltip": {0, 1, 2},
    "time": {"from": str, "to": str},
    "timepicker": {"hidden": bool},
    "links": [LINK],
    "templating": {"list": [VARIABLE]},
    "panels": list,
}
PANEL = dict.fromkeys(("type", "title", "description", "interval"), str) | {
    "id": int,
    "datasource": SOURCE,
    "gridPos": dict.fromkeys("xywh", int),
    "targets": [TARGET],
    "transformations": list,
}


def assert_fits(value, shape, where):
    if isinstance(shape, dict):
        assert value.keys() <= shape.keys(), where
        for key in value:
            assert_fits(value[key], shape[key], f"{where}/{key}")
    elif isinstance(shape, list):
        assert isinstance(value, list), where
        for item in value:
            assert_fits(item, shape[0], where)
    else:
        assert value in shape if isinstance(shape, set) else isinstance(value, shape), where


def test_the_committed_files_are_what_the_command_writes(tmp_path):
    def files(folder):
        return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}

    config = ROOT / "docker" / "bridge" / "bridge.toml"
    written = run("dashboards", "--config", config, "-o", tmp_path, "--json").json["files"]
    assert len(written) == len(files(tmp_path)) == 7
    assert files(tmp_path) == files(COMMITTED), "run `make generated`"


@pytest.mark.parametrize("name", DASHBOARDS)
def test_a_dashboard_has_only_settings_that_grafana_knows_on_columns_that_it_has(name):
    dashboard = DASHBOARDS[name]
    assert_fits(dashboard, DASHBOARD, name)
    assert all(link.keys() == LINK.keys() for link in dashboard["links"])
    for panel in dashboard["panels"]:
        (options, custom), title = PANELS[panel["type"]], panel["title"]
        field_config = {"defaults": FIELD | {"custom": custom}, "overrides": list}
        assert_fits(panel, PANEL | {"options": options, "fieldConfig": field_config}, title)
        columns = re.findall(r' AS "([^"]+)"', panel["targets"][0]["query"])
        assert len(set(columns)) == len(columns) > 0
        settings = FIELD | {f"custom.{key}": shape for key, shape in custom.items()}
        for override in panel["fieldConfig"]["overrides"]:
            assert_fits(override["matcher"], {"id": {"byName"}, "options": set(columns)}, title)
            assert_fits({p["id"]: p["value"] for p in override["properties"]}, settings, title)
        for step in panel["transformations"]:
            assert_fits(step["options"], TRANSFORMATIONS[step["id"]], title)
            assert all(each["field"] in columns for each in step["options"].get("sort", ()))
        assert set(panel["options"].get("xField", columns[0]).split("\\")) <= set(columns)


@pytest.mark.parametrize("name", DASHBOARDS)
def test_panels_fill_the_grid_without_overlapping(name):
    panels = DASHBOARDS[name]["panels"]
    cells = [
        {(at["x"] + x, at["y"] + y) for x in range(at["w"]) for y in range(at["h"])}
        for at in (panel["gridPos"] for panel in panels)
    ]
    assert not any(one & other for one, other in combinations(cells, 2))
    height = 1 + max(y for _, y in cells[-1])
    assert set().union(*cells) == {(x, y) for x in range(24) for y in range(height)}
    assert len({panel["id"] for panel in panels}) == len(panels)


@pytest.mark.parametrize("name", DASHBOARDS)
def test_a_dashboard_links_to_all_others_by_variables_that_exist(name):
    def variables(dashboard):
        return {variable["name"] for variable in dashboard["templating"]["list"]}

    by_uid, own = {each["uid"]: each for each in DASHBOARDS.values()}, DASHBOARDS[name]
    linked = {re.match(r"/d/([\w-]+)", link["url"])[1] for link in own["links"]}
    assert len(by_uid) == 4 and linked | {own["uid"]} == by_uid.keys()
    for uid, rest in re.findall(r'"url": "/d/([\w-]+)([^"]*)"', json.dumps(own)):
        assert set(re.findall(r"var-(\w+)", rest)) <= variables(by_uid[uid])
        assert set(re.findall(r"\$\{(\w+)\}", rest)) <= variables(own)


def test_the_provisioning_files_have_what_grafana_requires_and_refer_to_each_other():
    sources, providers, alerting = (
        yaml.safe_load((COMMITTED / folder / "spanwatch-bridge.yaml").read_bytes())
        for folder in ("datasources", "dashboards", "alerting")
    )
    assert sources["apiVersion"] == providers["apiVersion"] == alerting["apiVersion"] == 1
    (source,), (provider,) = sources["datasources"], providers["providers"]
    assert {source[key] for key in ("uid", "type", "access")} == {"proxy"}.union(*SOURCE.values())
    assert source["jsonData"]["dbName"] == "bridge"
    assert source["secureJsonData"] == {"basicAuthPassword": "$SPANWATCH_INFLUXDB_PASSWORD"}
    folder = Path(provider["options"]["path"]).relative_to("/etc/grafana/provisioning")
    assert {path.stem for path in (COMMITTED / folder).iterdir()} == DASHBOARDS.keys()
    (group,) = alerting["groups"]
    assert group.keys() == {"name", "folder", "interval", "rules"}
    for rule in group["rules"]:
        assert rule.keys() >= {"uid", "title", "condition", "data", "for"}
        assert rule["noDataState"] in ("NoData", "Alerting") and rule["execErrState"] == "Error"
        assert [step["datasourceUid"] for step in rule["data"]] == [source["uid"]] + 2 * [
            "__expr__"
        ]
        assert_fits(rule["data"][0]["model"], TARGET, rule["title"])
        assert rule["data"][0]["relativeTimeRange"]["from"] > 0
        assert "$" not in json.dumps(rule | {"data": None})  # Grafana would fill it in
    assert len({rule["title"] for rule in group["rules"]}) == len(group["rules"])


def test_limits_in_rules_and_colours_are_those_of_bridge_toml(tmp_path):
    alerts = "[alerts]\ndamage_warning = 0.21\ndamage_critical = 0.37\n"
    config = bridge(tmp_path, site="target_beta = 2.3", more=INFLUXDB.format("b") + alerts)
    files = provisioning_files(config)
    rules = yaml.safe_load(files["alerting/spanwatch-b.yaml"])["groups"][0]["rules"]
    limits = {rule["title"]: rule["data"][-1]["model"]["expression"] for rule in rules}
    assert limits["Damage, warning"] == "$B >= 0.21"
    assert limits["Damage, critical"] == "$B >= 0.37"
    assert limits["Reliability index, critical"] == "$B < 2.3"
    panels = json.loads(files["dashboards/spanwatch-b/suspender.json"])["panels"]
    steps = {
        panel["title"]: [tuple(step.values()) for step in thresholds["steps"]]
        for panel in panels
        if (thresholds := panel["fieldConfig"]["defaults"].get("thresholds"))
    }
    assert steps["Damage"][-2:] == [(0.21, "orange"), (0.37, "red")]
    assert steps["Reliability index"][-1] == (2.3, "green")


def test_several_bridges_fit_one_grafana_whatever_their_databases_are_called(tmp_path):
    names = ["north", "North", "a" * 14, "a" * 60, "a" * 61, "Brücke Süd.1"]
    uids, paths = [], []
    for name in names:
        files = provisioning_files(bridge(tmp_path, more=INFLUXDB.format(name)))
        uids += set(re.findall(r'"uid": "(.*)"', "".join(files.values())))
        paths += [path.lower() for path in files]
    assert len(set(uids)) == len(uids) and len(set(paths)) == len(paths)
    assert all(re.fullmatch(r"[a-z0-9_-]{1,40}", uid) for uid in uids)


def test_no_secret_reaches_the_files(tmp_path, monkeypatch):
    monkeypatch.setenv("SPANWATCH_INFLUXDB_PASSWORD", "s3cret")
    (tmp_path / "ca.pem").write_text(
        "".join(
            f"-----BEGIN {kind}-----\n{body}\n-----END {kind}-----\n"
            for kind, body in (("PRIVATE KEY", "s3cret"), ("CERTIFICATE", "QUJD"))
        )
    )
    more = INFLUXDB.format("b") + 'ca_file = "ca.pem"\n[alerts]\nnotify = ["json://h/s3cret"]'
    text = "".join(provisioning_files(bridge(tmp_path, more=more)).values())
    assert "QUJD" in text and "s3cret" not in text


def test_a_bridge_without_influxdb_is_told_what_to_add(tmp_path):
    bridge(tmp_path)
    result = run("dashboards", "--config", tmp_path / "bridge.toml", "-o", tmp_path / "out")
    assert result.code == 2 and "[influxdb]" in result.err
    assert not (tmp_path / "out").exists()
