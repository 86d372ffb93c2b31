"""What every kind of pool does alike. Each test runs once on each kind."""

import pytest

from harness.pool import EmbeddedPool

KINDS = {"embedded": EmbeddedPool}


@pytest.fixture(params=KINDS)
def pool(request, host):
    """An empty pool with Cognito's default policy."""
    return KINDS[request.param](host)
