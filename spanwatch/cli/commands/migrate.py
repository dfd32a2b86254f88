"""`spanwatch migrate`."""

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import print_json, progress_bar, say


def command(config_path: ConfigPath = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """Copy the embedded archive into the InfluxDB of bridge.toml."""
    from spanwatch.schemas.config import load_config
    from spanwatch.store.migration import copy_to_influxdb

    config = load_config(config_path)
    with progress_bar() as progress:
        records = copy_to_influxdb(config, progress)
    if as_json:
        print_json({"records": records})
    else:
        say(f"Copied {sum(records.values()):,} records of {len(records)} sensors to InfluxDB.")
        say("The embedded archive is unchanged. Now run `spanwatch assess` and `spanwatch audit`.")
