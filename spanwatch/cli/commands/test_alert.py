"""`spanwatch test-alert`."""

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import print_json, say
from spanwatch.schemas.errors import SpanwatchError


def command(config: ConfigPath = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """Send a test message to everyone who is told of alerts."""
    from spanwatch.assess.alerts.receivers import send_test
    from spanwatch.schemas.config import load_config

    taken = send_test(load_config(config))
    if as_json:
        print_json({"receivers": [{"name": name, "sent": sent} for name, sent in taken.items()]})
    else:
        for name, sent in taken.items():
            say(f"{name}: {'sent' if sent else 'NOT sent'}")
    if not all(taken.values()):
        raise SpanwatchError(
            "Not every receiver took the message. Check its URL, and that it can be reached "
            "from here. `apprise -vv -b test URL` shows the cause."
        )
