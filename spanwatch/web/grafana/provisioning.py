"""The files under Grafana's provisioning folder. None holds a secret."""

import json
import re
from pathlib import Path

from spanwatch.schemas.config import Config
from spanwatch.schemas.database import InfluxDB
from spanwatch.schemas.errors import SpanwatchError, UsageError
from spanwatch.web.grafana.health import health
from spanwatch.web.grafana.layout import Site
from spanwatch.web.grafana.loads import loads
from spanwatch.web.grafana.overview import overview
from spanwatch.web.grafana.rules import alert_rules
from spanwatch.web.grafana.styles import Json
from spanwatch.web.grafana.suspender import suspender

GRAFANA_FOLDER = "/etc/grafana/provisioning"

_CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----[\w+/=\s]+-----END CERTIFICATE-----")


def provisioning_files(config: Config) -> dict[str, str]:
    """The text of each file, by its path."""
    if (influxdb := config.influxdb) is None:
        raise UsageError(
            "Grafana reads the results from InfluxDB: add an [influxdb] table to bridge.toml. "
            "Without one, `spanwatch run` and `spanwatch report` show them."
        )
    site = Site(config, influxdb.database)
    folder = f"spanwatch {site.database}"
    provider = {
        "name": site.key,
        "type": "file",
        "folder": folder,
        "options": {"path": f"{GRAFANA_FOLDER}/dashboards/{site.key}"},
    }
    group = {"name": site.key, "folder": folder, "interval": "1m", "rules": alert_rules(site)}
    return {
        f"datasources/{site.key}.yaml": _yaml({"datasources": [_datasource(site, influxdb)]}),
        f"alerting/{site.key}.yaml": _yaml({"groups": [group]}),
        f"dashboards/{site.key}.yaml": _yaml({"providers": [provider]}),
    } | {
        f"dashboards/{site.key}/{build.__name__}.json": _json(build(site))
        for build in (overview, suspender, loads, health)
    }


def write_provisioning(config: Config, folder: Path) -> list[Path]:
    """Replaces this bridge's files, and leaves all others alone."""
    files = {folder / name: text for name, text in provisioning_files(config).items()}
    try:
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise SpanwatchError(f"{error.filename}: cannot be written: {error.strerror}.") from None
    return list(files)


def _datasource(site: Site, influxdb: InfluxDB) -> Json:
    """Basic authentication suits every version. Grafana fills it in from its own environment."""
    settings: Json = {"dbName": site.database, "httpMode": "GET", "version": "InfluxQL"}
    secure = {"basicAuthPassword": "$SPANWATCH_INFLUXDB_PASSWORD"}
    if influxdb.ca_file:
        settings["tlsAuthWithCACert"] = True
        secure["tlsCACert"] = _certificates(influxdb.ca_file)
    return {
        "name": f"spanwatch {site.database}",
        **site.datasource,
        "access": "proxy",
        "url": influxdb.url.replace("$", "$$"),
        "basicAuth": True,
        "basicAuthUser": "$SPANWATCH_INFLUXDB_USERNAME",
        "jsonData": settings,
        "secureJsonData": secure,
    }


def _certificates(path: Path) -> str:
    """Without any private key that is kept in the same file."""
    text = path.read_text(encoding="ascii", errors="replace") if path.is_file() else ""
    if not (found := _CERTIFICATE.findall(text)):
        raise UsageError(f"influxdb, ca_file: there is no PEM certificate at {path}.")
    return "\n".join(found) + "\n"


def _json(document: Json) -> str:
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _yaml(document: Json) -> str:
    """JSON is YAML too."""
    return "# Written by `spanwatch dashboards`.\n" + _json({"apiVersion": 1, **document})
