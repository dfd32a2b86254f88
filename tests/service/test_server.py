import http.client
import socket
from contextlib import ExitStack, closing

import pytest

from spanwatch.schemas.errors import SpanwatchError
from spanwatch.service import server
from tests.support.servers import free_port, wait_until


def echo(path, query):
    if path == "/fault":
        raise KeyError("inner detail")
    return server.text_response(200, f"{path} {query}")


@pytest.fixture
def port(monkeypatch):
    monkeypatch.setattr(server, "MOST_CONNECTIONS", 3)
    with server.serving(("127.0.0.1", port := free_port()), echo):
        yield port


def ask(port, path="/", method="GET", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request(method, path, headers=headers)
        reply = connection.getresponse()
        return reply.status, reply.read().decode()


def test_it_only_reads(port):
    assert ask(port, "/a%20b?x=1%2B2") == (200, "/a b {'x': '1+2'}\n")
    assert ask(port, method="HEAD") == (200, "")
    assert {ask(port, method=method)[0] for method in ("POST", "PUT", "DELETE")} == {405}


@pytest.mark.parametrize(
    ("host", "code"),
    [
        ("localhost:8050", 200),
        ("[::1]:80", 200),
        ("other.example", 421),
        ("127.0.0.1.example", 421),
    ],
)
def test_on_loopback_it_answers_to_no_outside_name(port, host, code):
    assert ask(port, Host=host)[0] == code


def test_a_fault_in_a_route_is_a_500_that_shows_nothing(port):
    code, text = ask(port, "/fault")
    assert code == 500 and "inner detail" not in text
    assert ask(port)[0] == 200


def test_connections_are_bounded_and_come_free_again(port):
    with ExitStack() as idle:
        for _ in range(3):
            idle.enter_context(socket.create_connection(("127.0.0.1", port)))
        with pytest.raises(ConnectionError):
            ask(port)
    assert wait_until(lambda: ask(port))[0] == 200


def test_a_port_in_use_names_the_key(port):
    with pytest.raises(SpanwatchError, match=r"http in \[service\]"):
        ExitStack().enter_context(server.serving(("127.0.0.1", port), echo))
