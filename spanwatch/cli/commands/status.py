"""`spanwatch status`."""

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import print_json, warn


def command(config_path: ConfigPath = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """Show the results, worst suspender first."""
    from spanwatch.assess.snapshot import read_status
    from spanwatch.cli.status_view import print_status
    from spanwatch.schemas.config import load_config
    from spanwatch.store.activity import last_write_ns

    config = load_config(config_path)
    status = read_status(config)
    if not as_json:
        print_status(status, has_data=last_write_ns(config.store.path) > 0)
        return
    for reason in status["out_of_date"]:
        warn(f"{reason} Run `spanwatch assess`.")
    print_json(status)
