"""Wind fatigue of a bascule bridge's mechanism (Maljaars and Steenbergen 2012)."""

from spanwatch.studies.movable_bridge.case import Case
from spanwatch.studies.movable_bridge.findings import study

__all__ = ["Case", "study"]
