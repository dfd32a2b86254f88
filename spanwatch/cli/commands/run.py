"""`spanwatch run`."""

from spanwatch.cli.options import DEFAULT_CONFIG, ConfigPath


def command(config: ConfigPath = DEFAULT_CONFIG) -> None:
    """Run the service: MQTT, watched folders, assessment, alerts and the web page."""
    from spanwatch.service.logs import log_to_stderr
    from spanwatch.service.running import run_service

    with log_to_stderr():
        run_service(config)
