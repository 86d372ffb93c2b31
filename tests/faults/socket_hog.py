"""Runs on a host, without root. For each line of standard input, it misuses the worker's socket in
one way, a bounded number of times."""

import contextlib
import os
import socket
import sys

PATH, NAME = sys.argv[1:]
BODY = b"R\1" + "".join(f"{field}\0" for field in ("1", NAME, "", "", "", os.getuid(), "")).encode()
REQUEST = len(BODY).to_bytes(4, "big") + BODY
held = []


def connect(saying):
    connection = socket.socket(socket.AF_UNIX)
    connection.connect(PATH)
    with contextlib.suppress(ConnectionError):
        connection.sendall(saying)
    return connection


def hears(connection):
    with contextlib.suppress(ConnectionError):
        return connection.recv(4096)


def hold():
    """Leaves workers waiting at the prompt."""
    for _ in range(24):
        if hears(connection := connect(REQUEST)):
            held.append(connection)
    return len(held)


def flood():
    """Opens connections that send nothing, half a request, a huge length or a whole request."""
    flooding = [connect(saying) for saying in [b"", REQUEST[:7], b"\xff" * 64, REQUEST] * 25]
    for connection in flooding:
        connection.close()
    return len(flooding)


def still_waiting():
    for connection in held:
        connection.sendall(b"\0\0\0\2N\0")
    return sum(hears(connection).startswith(b"\0\0\0\2V") for connection in held)


for line in sys.stdin:
    way = {"hold": hold, "flood": flood, "still-waiting": still_waiting}[line.strip()]
    print(way(), flush=True)
