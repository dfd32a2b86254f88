"""`spanwatch check`."""

from typing import TYPE_CHECKING

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import print_json, say, warn
from spanwatch.schemas.errors import SpanwatchError

if TYPE_CHECKING:
    from spanwatch.schemas.config import Config


def command(config_path: ConfigPath = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """Check the configuration, and reach the servers that it names."""
    from spanwatch.assess.configuration import advice, load_bridge
    from spanwatch.service.checks import run_checks

    config = load_bridge(config_path)
    checks, warnings = run_checks(config), [*advice(config), *_unfiltered_rods(config)]
    failed = [name for name, check in checks.items() if not check["ok"]]
    if as_json:
        print_json({"ok": not failed, "checks": checks, "warnings": warnings})
    else:
        for name, check in checks.items():
            say(f"{'ok    ' if check['ok'] else 'FAILED'} {name}: {check['detail']}")
    for warning in warnings:
        warn(warning)
    if failed:
        raise SpanwatchError("\n".join(checks[name]["detail"] for name in failed))


def _unfiltered_rods(config: "Config") -> list[str]:
    """The watch for lock-in takes the highest peak of the spectrum, at any frequency."""
    sensors = {
        s.id: config.sensor(s.sensor) for s in config.suspenders if s.sensor and s.diameter_m
    }
    return [
        f"Slow sway of the deck or the camera can pass for lock-in of '{rod}', or hide it. Give "
        f"sensor '{sensor.id}' a highpass_hz above the sway and under half the rod's frequency."
        for rod, sensor in sensors.items()
        if sensor.kind == "displacement" and not sensor.highpass_hz
    ]
