"""Vortex-induced vibration and fatigue of a round tie rod (Gálffy et al.)."""

from spanwatch.studies.vortex.case import Case
from spanwatch.studies.vortex.findings import study

__all__ = ["Case", "study"]
