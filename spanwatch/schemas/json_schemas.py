"""JSON Schemas of bridge.toml, the MQTT payloads and the status, generated from their models."""

from typing import Any

from pydantic import TypeAdapter

from spanwatch.schemas.config import Config
from spanwatch.schemas.payloads import Payload
from spanwatch.schemas.status import Status

_MODELS: dict[str, Any] = {"config": Config, "payload": Payload, "status": Status}


def json_schema(name: str) -> dict[str, Any]:
    """`name` is config, payload or status."""
    schema = TypeAdapter(_MODELS[name]).json_schema()
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
