"""`/write` and `/query` through influxdb-client, with retries and errors that name the cause.

The client's own write and query APIs speak only to InfluxDB 2, and its batching writer loses
points in silence. So requests go through its `call_api`, one at a time.
"""

import json
import os
import re
import time
from collections.abc import Mapping
from typing import Any

from spanwatch.schemas.database import InfluxDB
from spanwatch.schemas.errors import RefusedError, StoreError, UsageError
from spanwatch.store.influx.replies import Rows, parse_reply

_RETRY_WAITS_S = (0.2, 0.5, 1.0)
_LONGEST_WAIT_S = 30
_BODY_BYTES = 1 << 20
# Halving a body finds one bad line among 20,000 in 30 requests.
_SPLITS = 150
_CREDENTIALS = "SPANWATCH_INFLUXDB_TOKEN, or SPANWATCH_INFLUXDB_USERNAME and _PASSWORD"


class _Answered(StoreError):
    """The server's final answer to a request was an error."""

    def __init__(self, message: str, status: int, reason: str) -> None:
        super().__init__(message)
        self.status, self.reason = status, reason


class Connection:
    def __init__(self, settings: InfluxDB) -> None:
        from influxdb_client import InfluxDBClient

        self.settings = settings
        self._database_checked = False
        if settings.ca_file and not settings.ca_file.is_file():
            raise UsageError(f"influxdb, ca_file: there is no file {settings.ca_file}.")
        login = _login()
        self._client = InfluxDBClient(
            settings.url,
            token=login,
            auth_basic=login is not None,
            ssl_ca_cert=settings.ca_file and str(settings.ca_file),
        )

    def version(self) -> str:
        return str(self._request("GET", "/ping", []).headers.get("X-Influxdb-Version", "(unknown)"))

    def write(self, lines: bytes) -> None:
        """Stores line protocol, each line ending in a newline, with times in nanoseconds.

        Raises RefusedError, after storing the rest, for lines that the server will never take.
        """
        bodies, start = [], 0
        while start < len(lines):
            end = lines.find(b"\n", start + _BODY_BYTES) + 1 or len(lines)
            bodies.append(lines[start:end])
            start = end
        bodies.reverse()
        refused, reason, splits = 0, "", _SPLITS
        while bodies:
            try:
                self._post(body := bodies.pop())
            except _Answered as answer:
                if answer.status not in (400, 413, 422):
                    raise
                dropped = re.search(r"partial write.*dropped[= ](\d+)", answer.reason, re.DOTALL)
                middle = body.rfind(b"\n", 0, len(body) // 2) + 1 or body.find(b"\n") + 1
                if not dropped and middle < len(body) and (splits > 0 or answer.status == 413):
                    bodies += [body[middle:], body[:middle]]
                    splits -= answer.status != 413
                else:
                    refused += max(int(dropped[1]), 1) if dropped else body.count(b"\n")
                    reason = answer.reason[:300]
        if refused:
            raise RefusedError(f"InfluxDB refused {refused:,} points: {reason}", refused)

    def query(self, *statements: str, parameters: Mapping[str, str] | None = None) -> list[Rows]:
        """The rows of each InfluxQL statement, with times in nanoseconds.

        Users' text goes in `parameters`, and stands in a statement as $name.
        """
        self.ensure_database()
        return self._query(statements, parameters)

    def ensure_database(self) -> None:
        """Creates the database if it is missing, where the server allows."""
        if self._database_checked:
            return
        try:
            (known,) = self._query(("SHOW DATABASES",))
        except _Answered as answer:
            if answer.status != 403:  # a user who may not list them may still use one
                raise
        else:
            if [self.settings.database] not in known.rows:
                self._create_database()
        self._database_checked = True

    def close(self) -> None:
        self._client.close()

    def _create_database(self) -> None:
        name = self.settings.database
        try:
            self._query((f'CREATE DATABASE "{name}"',))
        except StoreError as error:
            if not self.version().lstrip("v").startswith("3"):  # 3 creates it at the first write
                raise StoreError(
                    f"InfluxDB at {self.settings.url} has no database '{name}', and would not "
                    f"create it. Create it (on InfluxDB 2, a bucket of that name). {error}"
                ) from None

    def _query(
        self, statements: tuple[str, ...], parameters: Mapping[str, str] | None = None
    ) -> list[Rows]:
        arguments = [("q", ";".join(statements)), ("epoch", "ns"), ("chunked", "true")]
        if parameters:
            arguments.append(("params", json.dumps(parameters)))
        method = "GET" if statements[0].startswith(("SELECT", "SHOW")) else "POST"
        body = self._request(method, "/query", arguments).data
        if not body.strip() and all(each.startswith("DELETE") for each in statements):
            return [Rows() for _ in statements]  # InfluxDB 2 answers only a DELETE that fails
        return parse_reply(body, len(statements))

    def _post(self, body: bytes) -> None:
        try:
            self._request("POST", "/write", [("precision", "ns")], body)
        except _Answered as answer:
            if answer.status != 404:
                raise
            self._database_checked = False
            self.ensure_database()
            self._request("POST", "/write", [("precision", "ns")], body)

    def _request(
        self, method: str, path: str, arguments: list[tuple[str, str]], body: bytes | None = None
    ) -> Any:
        from influxdb_client.rest import ApiException
        from urllib3.exceptions import HTTPError

        waits_s = iter(_RETRY_WAITS_S)
        while True:
            try:
                reply = self._client.api_client.call_api(
                    path,
                    method,
                    query_params=[("db", self.settings.database), *arguments],
                    header_params={"Content-Type": "text/plain", "Accept": "application/json"},
                    body=body or "",
                    _preload_content=False,
                    _return_http_data_only=True,
                    _request_timeout=int(self.settings.timeout_s * 1000),
                )
                _ = reply.data  # read here, so that a reply cut short is tried again
                return reply
            except (ApiException, HTTPError, OSError) as error:
                status, wait_s = getattr(error, "status", 0) or 0, next(waits_s, None)
                if wait_s is None or (0 < status < 500 and status != 429):
                    raise self._readable(error, status) from None
                asked = str((getattr(error, "headers", None) or {}).get("Retry-After", ""))
                time.sleep(min(int(asked), _LONGEST_WAIT_S) if asked.isdecimal() else wait_s)

    def _readable(self, error: Exception, status: int) -> StoreError:
        where = f"InfluxDB at {self.settings.url}"
        if not status:
            cause = re.sub(r"^.*(Errno -?\d+\] |\): )", "", str(error).strip(), flags=re.DOTALL)
            return StoreError(f"{where} cannot be reached: {cause}. Check that it is running.")
        body = getattr(error, "body", None) or b""
        reason = (body.decode(errors="replace") if isinstance(body, bytes) else body).strip()
        cure = f" Check {_CREDENTIALS}." if status in (401, 403) else ""
        return _Answered(f"{where} answered {status}: {reason[:300]}.{cure}", status, reason)


def _login() -> str | None:
    """`user:password` for Basic authentication, which versions 2 and 3 take with a token."""
    user = os.environ.get("SPANWATCH_INFLUXDB_USERNAME")
    secret = os.environ.get("SPANWATCH_INFLUXDB_TOKEN") or os.environ.get(
        "SPANWATCH_INFLUXDB_PASSWORD"
    )
    return f"{user or 'spanwatch'}:{secret or ''}" if user or secret else None
