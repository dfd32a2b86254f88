"""`spanwatch publish`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import print_json, say, warn
from spanwatch.schemas.errors import UsageError


def command(
    file: Annotated[
        Path | None, typer.Argument(help="A data file. Default: all that is stored.")
    ] = None,
    config_path: ConfigPath = DEFAULT_CONFIG,
    broker: Annotated[
        str | None, typer.Option(metavar="URL", help="Default: that of bridge.toml.")
    ] = None,
    speed: Annotated[
        float | None, typer.Option(metavar="N", help="N times real time. Default: no pauses.")
    ] = None,
    now: Annotated[bool, typer.Option("--now", help="Shift the stamps to the present.")] = False,
    demo: Annotated[
        bool, typer.Option("--demo", help="Send the simulated demo bridge, live and without end.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Send a file, the stored data or a simulation to an MQTT broker, to watch the service work."""
    from spanwatch.ingest.mqtt.publisher import publish
    from spanwatch.schemas.config import load_config
    from spanwatch.schemas.live import Mqtt
    from spanwatch.schemas.model import validate
    from spanwatch.service import replay

    if speed is not None and not 0.001 <= speed <= 1e9:
        raise UsageError("--speed should be a positive number: 1 is real time.")
    if demo and (file or speed or now):
        raise UsageError("--demo is always live, and takes no file, --speed or --now.")
    config = None if demo and broker else load_config(config_path)
    mqtt = validate(Mqtt, {"url": broker}, "--broker") if broker else config and config.mqtt
    if not mqtt:
        raise UsageError(f"{config_path} has no [mqtt] table. Name a broker with --broker.")
    if demo or config is None:
        warn("This data is simulated. Only a simulated bridge will store it. Stop with Ctrl-C.")
        messages, speed = replay.demo_messages(), 1
    elif file:
        messages = replay.file_messages(config, file, speed, now, warn)
    else:
        messages = replay.stored_messages(config, speed, now)
    if now and config and not config.bridge.simulated:
        warn("Shifted data is stored only by a service with `simulated = true` in [bridge].")
    sent = publish(mqtt, messages, speed)
    if sent.unheard:
        unheard = _counted(sent.unheard, "message")
        warn(f"Nobody was subscribed to {unheard}. Start `spanwatch run` first.")
    if as_json:
        print_json(asdict(sent))
    else:
        records = _counted(sent.records, "record")
        say(f"Sent {records} in {_counted(sent.messages, 'message')} to {mqtt.url}.")


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
