"""Results to InfluxDB, for Grafana and for anyone's queries. docs/influxdb.md has the schema."""

from spanwatch.assess.publishing.update import publish_results

__all__ = ["publish_results"]
