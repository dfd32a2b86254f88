"""`spanwatch check`."""

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import print_json, say, warn
from spanwatch.schemas.errors import SpanwatchError


def command(config_path: ConfigPath = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """Check the configuration, and reach the servers that it names."""
    from spanwatch.assess.configuration import advice, load_bridge
    from spanwatch.service.checks import run_checks

    config = load_bridge(config_path)
    checks, warnings = run_checks(config), advice(config)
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
