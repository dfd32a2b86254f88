"""Lifetime stress cycles from a Weibull wind climate, beside the Eurocode's line (Holmes)."""

from spanwatch.studies.wind_cycles.case import Case
from spanwatch.studies.wind_cycles.findings import study

__all__ = ["Case", "study"]
