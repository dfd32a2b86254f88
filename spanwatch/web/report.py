"""The report on a bridge: the views of the page, as one file that needs no server."""

import time
from pathlib import Path

from spanwatch.schemas.config import Config
from spanwatch.schemas.times import iso
from spanwatch.web.bridge import bridge_view
from spanwatch.web.rendering import require_html_name, write_file


def write_report(config: Config, path: Path) -> list[str]:
    """Writes the last assessment's results. Gives the reasons why they are out of date, if any."""
    require_html_name(path)
    view = bridge_view(config, every=True)
    write_file(path, "bridge.html", written=iso(time.time_ns()), **view)
    return list(view["status"]["out_of_date"])
