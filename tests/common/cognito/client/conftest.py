"""The Cognito client on its own, driven through tests/tools/cognito_driver.c.

These tests are many and short, so they share one throwaway host and one mock, which is reset.
"""

import base64
import json
import subprocess
import time
from types import SimpleNamespace

import pytest

from cognito_mock.fixture import MockCognito
from harness import checkout, layers
from harness.system import Host


def encoded(text):
    return base64.b64encode(text if isinstance(text, bytes) else text.encode()).decode()


class Driver:
    """Each call returns cause, type, message, reply, requests, seconds and the sign-in's state."""

    def __init__(self, cognito, process):
        self.cognito, self.process = cognito, process

    def do(self, command, **line):
        started = time.monotonic()
        print(json.dumps({"do": command, **line}), file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        assert answer, "the driver died"
        return SimpleNamespace(**json.loads(answer), seconds=time.monotonic() - started)

    def try_open(self, options=None, **keys):
        """A new client. Its steps may take long, so that a busy machine is no outage."""
        self.cognito.configure(backend="embedded", **{"timeout_seconds": 20, **keys})
        return self.do("open", **(options or {}))

    def open(self, options=None, **keys):
        opened = self.try_open(options, **keys)
        assert opened.cause == "UP_OK", opened.message
        return opened.reply

    def call(self, operation, milliseconds=60000, **request):
        return self.do("call", operation=operation, milliseconds=milliseconds,
                       request={"UserPoolId": self.cognito.pool_id, **request})

    def call_as_user(self, operation, **request):
        return self.do("call_as_user", operation=operation, request=request)

    def sign_in(self, username, sub, password):
        return self.do("sign_in", username=username, sub=sub, password=encoded(password))

    def answer(self, **responses):
        return self.do("answer", responses=responses)

    def change_password(self, previous, proposed):
        return self.do("change_password", previous=encoded(previous), proposed=encoded(proposed))

    def parse(self, status, body, header=None):
        return self.do("parse", status=status, body=encoded(body), header=header)


@pytest.fixture(scope="package")
def shared_mock():
    with Host(layers.base()) as host, MockCognito(host) as mock:
        yield mock


@pytest.fixture
def cognito(shared_mock):
    shared_mock.start_afresh()
    yield shared_mock
    assert shared_mock.crashes() == []


@pytest.fixture(params=["plain", "sanitized"])
def client(request, cognito):
    host = cognito.host
    program = checkout.built("tools/cognito_driver", sanitized=request.param == "sanitized")
    earlier = host.sanitizer_reports()
    process = host.start(program, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8")
    yield Driver(cognito, process)
    cognito.heal()
    process.communicate()
    assert host.sanitizer_reports() == earlier
    assert process.returncode == 0
