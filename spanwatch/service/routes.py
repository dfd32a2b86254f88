"""What the service answers over HTTP."""

import json

from spanwatch.assess.snapshot import read_status
from spanwatch.schemas.errors import SpanwatchError
from spanwatch.service import metrics
from spanwatch.service.crew import Crew
from spanwatch.service.server import text_response
from spanwatch.web import routes as page
from spanwatch.web.routes import Response


def respond(crew: Crew, path: str, query: dict[str, str]) -> Response:
    try:
        if path == "/healthz":
            return _health(crew)
        if path == "/metrics":
            return _metrics(crew)
        if path == "/api/status":
            return _json(200, read_status(crew.config()))
        found = page.respond(crew.config(), path, query)
        return found or text_response(404, "There is no such page.")
    except SpanwatchError as error:
        return _json(503, {"error": str(error)})


def _health(crew: Crew) -> Response:
    problems = {name: problem for name, problem in crew.problems().items() if problem}
    return _json(503 if problems else 200, {"healthy": not problems, "problems": problems})


def _metrics(crew: Crew) -> Response:
    try:
        status = read_status(crew.config())
    except SpanwatchError:
        status = None
    return Response(200, metrics.CONTENT_TYPE, metrics.exposition(crew, status).encode())


def _json(status: int, document: object) -> Response:
    return Response(status, "application/json", json.dumps(document, allow_nan=False).encode())
