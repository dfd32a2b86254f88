"""Fatigue life of bridge suspenders, from monitoring data."""

__version__ = "1.0.0"
