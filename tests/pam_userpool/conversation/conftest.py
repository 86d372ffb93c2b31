"""Scripted PAM conversations, each run on the package's build and under ASan and UBSan."""

import pytest

from harness import layers
from harness.pam import Transaction


@pytest.fixture(params=["plain", "sanitized"])
def host(request, new_host):
    sanitized = request.param == "sanitized"
    host = new_host(layers.sanitized() if sanitized else None)
    host.pam = lambda user, service="test", **options: Transaction(host, user, service, sanitized,
                                                                   **options)

    def authenticate(user, *answers, **options):
        with host.pam(user, **options) as pam:
            return pam("authenticate", *answers)

    host.authenticate = authenticate
    return host
