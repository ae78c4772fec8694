"""Requests that offer to upgrade the connection, as Java's default client does."""

import http.client
import json
import socket
import time

import pytest

from tests.support.processes import PATIENCE
from tests.support.reference import example

BODY = json.dumps(example("paper")).encode()
OFFER = (
    b"POST /v1/prices HTTP/1.1\r\nHost: x\r\nConnection: Upgrade, HTTP2-Settings\r\n"
    b"HTTP2-Settings: AAEAAEAAAAIAAAAB\r\nUpgrade: h2c\r\n"
)
SIZED = b"Content-Length: %d\r\n\r\n" % len(BODY)
CHUNKED = b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n" % (len(BODY), BODY)


def read_reply(stream):
    while (status := int(stream.readline().split()[1])) == 100:
        stream.readline()
    return status, stream.read(int(http.client.parse_headers(stream)["content-length"]))


@pytest.mark.parametrize(
    ("writes", "requests"),
    [
        ([OFFER + SIZED + BODY], 1),
        ([OFFER + SIZED, BODY], 1),
        ([OFFER[:70], OFFER[70:] + SIZED + BODY[:9], BODY[9:]], 1),
        ([OFFER + CHUNKED], 1),
        ([OFFER + b"Expect: 100-continue\r\n" + SIZED, BODY], 1),
        ([OFFER.replace(b"h2c", b"websocket") + SIZED + BODY], 1),
        ([(OFFER + SIZED + BODY) * 3], 3),
    ],
    ids=["whole", "head first", "in pieces", "chunked", "continued", "websocket", "pipelined"],
)
def test_the_offer_is_declined_and_the_connection_stays_usable(server, writes, requests):
    plain = server.client.post("/v1/prices", content=BODY).content
    with socket.create_connection(("127.0.0.1", server.port), timeout=PATIENCE) as connection:
        stream = connection.makefile("rb")
        for _ in range(2):
            for part in writes:
                connection.sendall(part)
                time.sleep(0.02)
            assert [read_reply(stream) for _ in range(requests)] == [(200, plain)] * requests


def test_a_tunnel_is_refused(server):
    with socket.create_connection(("127.0.0.1", server.port), timeout=PATIENCE) as connection:
        connection.sendall(b"CONNECT 127.0.0.1:%d HTTP/1.1\r\nHost: x\r\n\r\n" % server.port)
        assert read_reply(connection.makefile("rb"))[0] == 400
