"""Grafana's provisioning files for a bridge: a data source, four dashboards and alert rules."""
