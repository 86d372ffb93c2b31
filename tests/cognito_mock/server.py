"""HTTP and TLS, on loopback only."""

import contextlib
import ctypes
import json
import os
import socket
import ssl
import threading
import time
import traceback
import uuid
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler

from . import metadata, model
from .errors import Refusal
from .faults import Reply
from .service import OPERATIONS
from .state import clock

TARGET = "AWSCognitoIdentityProviderService."
CONTENT_TYPE = "application/x-amz-json-1.1"
CLONE_NEWNET = 0x40000000
# Until it is read, this looks like the encrypted close_notify that precedes a server's hang-up.
TLS_FAREWELL = b"\x17\x03\x03\x00\x13" + bytes(19)

# Held while the service's state is read or changed, never while a reply is written.
lock = threading.Lock()


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass

    def date_time_string(self, timestamp=None):
        return super().date_time_string(clock.now())

    def do_POST(self):
        self.handle_as(self.headers.get("X-Amz-Target", "").removeprefix(TARGET), self.cognito)

    def do_GET(self):
        self.handle_as(metadata.name_of(self.command, self.path), self.credentials)

    do_PUT = do_GET

    def handle_as(self, name, work):
        service = self.server.service
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        entry = {"operation": name, "body": body.decode(errors="replace"), "time": time.time(),
                 "connection": self.client_address[1], "key": None,
                 "signed": "X-Amz-Date" in self.headers}
        with lock:
            service.counts[name] += 1
            service.requests.append(entry)
            fault = self.server.faults.next_for(name)

        def serve():
            with lock:
                return work(service, entry, body)

        try:
            reply = fault(serve)
        except Exception:
            service.crashes.append(traceback.format_exc())
            reply = Reply.refusing(Refusal("MockCrashed", service.crashes[-1]))
        self.deliver(reply)

    def credentials(self, service, entry, _body):
        status, text = metadata.serve(service, entry["operation"], self.path, self.headers)
        return Reply(status, text.encode())

    def cognito(self, service, entry, body):
        name = entry["operation"]
        try:
            if (name not in OPERATIONS or self.headers["X-Amz-Target"] != TARGET + name
                    or self.headers["Content-Type"] != CONTENT_TYPE or self.path != "/"):
                raise Refusal("UnknownOperation", f"Unknown operation, path or type: {name}")
            if model.needs_signature(name):
                key = service.keys.verify(name, service.region, self.path, self.headers, body)
                entry["key"] = key.id
            return Reply.of(service.run(name, parse(body)))
        except Refusal as refusal:
            return Reply.refusing(refusal)

    def deliver(self, reply):
        self.close_connection |= reply.manner != "whole"
        if reply.manner == "silence":
            self.rfile.read()
        if reply.manner in ("silence", "hang_up"):
            return

        padding = {"whole": 0, "cut_short": 1, "trickle": 100000}.get(reply.manner)
        self.send_response(reply.status)
        headers = {"Content-Type": CONTENT_TYPE, "x-amzn-RequestId": uuid.uuid4(), **reply.headers}
        if padding is not None:
            headers["Content-Length"] = len(reply.body) + padding
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()

        if reply.manner == "trickle":
            for byte in reply.body + b" " * padding:
                self.wfile.write(bytes([byte]))
                time.sleep(0.1)
            return
        self.wfile.write(reply.body)
        while reply.manner == "endless":
            self.wfile.write(b" " * 65536)


def parse(body):
    try:
        return json.loads(body.decode())
    except ValueError as fault:
        raise Refusal("Serialization", "The body is not JSON.") from fault


def socket_in(namespace):
    """A socket stays in the network namespace of the thread that made it."""
    def make():
        if namespace:
            with open(namespace, "rb") as file:
                if ctypes.CDLL(None, use_errno=True).setns(file.fileno(), CLONE_NEWNET) != 0:
                    raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), namespace)
        return socket.socket()

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(make).result()


class Listener:
    def __init__(self, service, faults, certificate=None, namespace=None):
        self.service, self.faults, self.namespace = service, faults, namespace
        self.port = 0
        self.socket = None
        self.connections = set()
        self.tls = None
        if certificate:
            self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            self.tls.load_cert_chain(*certificate)
        self.open()

    @property
    def url(self):
        return f"{'https' if self.tls else 'http'}://127.0.0.1:{self.port}"

    def open(self):
        if self.socket:
            return
        self.socket = socket_in(self.namespace)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.socket.bind(("127.0.0.1", self.port))
        self.socket.listen(128)
        self.port = self.socket.getsockname()[1]
        threading.Thread(target=self.accept, args=[self.socket], daemon=True).start()

    def close(self):
        if self.socket:
            self.socket.shutdown(socket.SHUT_RDWR)
            self.socket = None
        self.drop_connections()

    def drop_connections(self):
        for connection in list(self.connections):
            with contextlib.suppress(OSError):
                if self.tls:
                    connection.send(TLS_FAREWELL)
                connection.shutdown(socket.SHUT_RDWR)

    def accept(self, listening):
        with listening, contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self.converse, args=listening.accept(), daemon=True).start()

    def converse(self, connection, address):
        with connection.dup() as handle, contextlib.suppress(OSError):
            self.connections.add(handle)
            if self.tls:
                connection = self.tls.wrap_socket(connection, server_side=True)
            with connection:
                Handler(connection, address, self)
        self.connections.discard(handle)
