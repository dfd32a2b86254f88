"""Fills the templates, either for a server or as one file that needs nothing else."""

import base64
import hashlib
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2

from spanwatch import __version__
from spanwatch.schemas.errors import SpanwatchError, UsageError
from spanwatch.schemas.status import WARNING_HORIZON_YEARS
from spanwatch.web import wording

ASSETS = ("page.css", "print.css", "plotly.js", "charts.js", "page.js")
_FILTERS = (
    wording.count,
    wording.days,
    wording.duration,
    wording.index,
    wording.label,
    wording.life,
    wording.listed,
    wording.moment,
    wording.number,
    wording.percent,
)


@dataclass(frozen=True)
class Asset:
    name: str
    text: str
    sha256: str

    @property
    def is_script(self) -> bool:
        return self.name.endswith(".js")


@cache
def asset(name: str) -> Asset:
    path = Path(__file__).parent / "static" / name
    if name == "plotly.js" and (plotly := find_spec("plotly")):  # importing it would take longer
        path = Path(str(plotly.origin)).parent / "package_data" / "plotly.min.js"
    text = path.read_text(encoding="utf-8")
    return Asset(name, text, base64.b64encode(hashlib.sha256(text.encode()).digest()).decode())


def security_policy(script_sources: str, connect_sources: str = "'none'") -> str:
    """Only our own scripts run, and nothing is asked of another host. Plotly writes styles."""
    return (
        f"default-src 'none'; script-src {script_sources}; connect-src {connect_sources}; "
        "style-src 'self' 'unsafe-inline'; img-src data: blob:; base-uri 'none'; form-action 'none'"
    )


def render(template: str, *, served: bool, **context: Any) -> str:
    """A served page links to its assets. Any other holds them."""
    assets = [asset(name) for name in ASSETS]
    scripts = " ".join(f"'sha256-{each.sha256}'" for each in assets if each.is_script)
    page = _environment().get_template(template)
    return page.render(context, served=served, assets=assets, policy=security_policy(scripts))


def require_html_name(path: Path) -> None:
    """Also keeps a slip of the hand from replacing a file of measurements."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(
            f"{path}: the name should end in .html. For a PDF, print that file from a browser."
        )


def write_file(path: Path, template: str, **context: Any) -> None:
    require_html_name(path)
    # A file's name that is not valid UTF-8 must not cost the whole report.
    content = render(template, served=False, **context).encode(errors="replace")
    draft = path.with_name(f".{path.name}.part")  # a failure leaves the earlier report whole
    try:
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SpanwatchError(f"{path}: cannot be written: {error.strerror or error}.") from None


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("spanwatch.web"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    environment.filters |= {function.__name__: function for function in _FILTERS}
    environment.globals |= {
        "version": __version__,
        "warning_horizon_years": WARNING_HORIZON_YEARS,
    }
    return environment
