"""MQTT: payloads to batches, stored before they are acknowledged; and batches to payloads."""

from spanwatch.ingest.mqtt.connection import check_broker

__all__ = ["check_broker"]
