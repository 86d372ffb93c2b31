"""A pytest plugin for `make test-aws`, which runs the conformance tests on a real Cognito pool.

The throwaway host keeps its own network. It resolves the endpoint's name to its loopback address,
where one port is relayed to the endpoint. So TLS runs from end to end, and the host can reach
nothing else.
"""

import contextlib
import functools
import inspect
import os
import socket
import threading
import time
import urllib.parse

import botocore.session
import pytest

from cognito_mock.fixture import KEYS_FILE, profile_text

from .pool import KINDS, Pool, Refusal

LISTING_LAG = 2  # Seconds. Cognito's listings are only eventually consistent.
# A test whose source contains one of these needs the mock, and is left out.
NEEDS_OWN_POOL = "pool.configure(", "pool.set_status(", "pool.point(", "pool.mock"


def pytest_addoption(parser):
    parser.addoption("--named-pool", required=True)
    parser.addoption("--named-endpoint")


def pytest_configure(config):
    KINDS["cognito"] = functools.partial(NamedPool, config.getoption("named_pool"),
                                         config.getoption("named_endpoint"))


def fits(item):
    return (getattr(item, "callspec", None) and item.callspec.params.get("pool") == "cognito"
            and not any(words in inspect.getsource(item.function) for words in NEEDS_OWN_POOL))


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[item for item in items if not fits(item)])
    config.left_out = sorted({item.originalname for item in items}
                             - {item.originalname for item in items if fits(item)})
    items[:] = filter(fits, items)


def pytest_terminal_summary(terminalreporter, config):
    terminalreporter.write_line("Left out, since they need a pool that is made in another way:")
    for name in getattr(config, "left_out", []):
        terminalreporter.write_line(f"  {name}")


def pump(source, sink):
    with contextlib.suppress(OSError):
        while data := source.recv(65536):
            sink.sendall(data)
        sink.shutdown(socket.SHUT_WR)


def join(near, address):
    with near, contextlib.suppress(OSError), socket.create_connection(address) as far:
        back = threading.Thread(target=pump, args=(far, near), daemon=True)
        back.start()
        pump(near, far)
        back.join()


def relay(host, url):
    """Relays the host's connections to `url`. Shutting down the returned socket ends the relay."""
    parts = urllib.parse.urlsplit(url)
    address = parts.hostname, parts.port or socket.getservbyname(parts.scheme)
    host.write("/etc/hosts", f"127.0.0.1 localhost {host.name} {parts.hostname}\n")
    with host.network():
        listener = socket.create_server(("127.0.0.1", address[1]))

    def serve():
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=join, args=(listener.accept()[0], address),
                                 daemon=True).start()

    threading.Thread(target=serve, daemon=True).start()
    return listener


def regional_endpoint(pool_id):
    resolver = botocore.session.get_session().get_component("endpoint_resolver")
    found = resolver.construct_endpoint("cognito-idp", pool_id.split("_")[0])
    if not found:
        pytest.exit(f"botocore does not know the region of {pool_id}: give ENDPOINT=URL.", 1)
    return f"https://{found['hostname']}"


class NamedPool(Pool):
    """A real pool. close() deletes the users and groups that the test created, and no others."""

    def __init__(self, pool_id, endpoint, host):
        super().__init__(host)
        self.lag = 0 if endpoint else LISTING_LAG
        self.settled = 0
        self.undoing = []
        url = endpoint or regional_endpoint(pool_id)
        host.write(KEYS_FILE, mode=0o600, content=profile_text({
            "id": os.environ["AWS_ACCESS_KEY_ID"], "secret": os.environ["AWS_SECRET_ACCESS_KEY"],
            "token": os.environ.get("AWS_SESSION_TOKEN")}))
        host.configure(f"[pool]\nbackend = cognito\nuser_pool_id = {pool_id}\n"
                       f"[cognito]\nendpoint_url = {url}\ncredentials_file = {KEYS_FILE}\n"
                       "metadata_url = off\n[access]\nallow_groups = *\n")
        self.listener = relay(host, url)
        try:
            found = self.contents()
        except (AssertionError, Refusal) as failure:
            pytest.exit(f"Cannot read {pool_id} at {url}: {failure}", 1)
        if found:
            pytest.exit(f"{pool_id} is not empty: it has {', '.join(found)}.", 1)

    def __call__(self, command, *words, **options):
        if "list-" in command:
            time.sleep(max(0, self.settled - time.monotonic()))
        reply = super().__call__(command, *words, **options)
        if not any(verb in command for verb in ("list-", "get-", "describe-")):
            self.settled = time.monotonic() + self.lag
        if command == "admin-create-user":
            self.undoing.append(("admin-delete-user", reply["User"]["Username"]))
        elif command == "create-user":
            self.undoing.append(("admin-delete-user", reply["UserId"]))
        elif command == "create-group":
            self.undoing.append(("delete-group", reply["Group"]["GroupName"]))
        return reply

    def contents(self):
        return ([user["Username"] for user in self("list-users", max_items=5)["Users"]]
                + [group["GroupName"] for group in self("list-groups", max_items=5)["Groups"]])

    def close(self):
        with self.listener:
            for command, name in self.undoing:
                with contextlib.suppress(Refusal):  # contents() finds anything that is left.
                    self(command, name)
            left = self.contents()
            self.listener.shutdown(socket.SHUT_RDWR)
        if left:
            pytest.exit(f"The pool still has {', '.join(left)}: delete them yourself.", 1)
