"""The built-in page, for the service to serve."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from spanwatch.schemas.config import Config
from spanwatch.web.rendering import ASSETS, asset, render, security_policy

_STATIC = {f"/static/{name}": name for name in ASSETS}
_PAGE_HEADERS = {
    "Content-Security-Policy": security_policy("'self'", connect_sources="'self'"),
    "Referrer-Policy": "no-referrer",
}
# The page asks for each asset by its hash, so a browser may keep it for good.
_ASSET_HEADERS = {"Cache-Control": "max-age=31536000, immutable"}


@dataclass(frozen=True)
class Response:
    status: int
    content_type: str
    body: bytes
    headers: Mapping[str, str] = field(default_factory=dict)


def respond(config: Config, path: str, query: dict[str, str]) -> Response | None:
    """None if there is no such page."""
    if path == "/":
        from spanwatch.web.bridge import bridge_view

        view = bridge_view(config, query.get("suspender"), every=False)
        page = render("bridge.html", served=True, **view)
        return Response(200, "text/html; charset=utf-8", page.encode(), _PAGE_HEADERS)
    if path in _STATIC:
        found = asset(_STATIC[path])
        kind = "text/javascript" if found.is_script else "text/css"
        return Response(200, f"{kind}; charset=utf-8", found.text.encode(), _ASSET_HEADERS)
    return None
