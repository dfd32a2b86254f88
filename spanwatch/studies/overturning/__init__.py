"""Overturning of a light railway bridge under an empty train in a storm (Žitný 2023)."""

from spanwatch.studies.overturning.case import Case
from spanwatch.studies.overturning.findings import study

__all__ = ["Case", "study"]
