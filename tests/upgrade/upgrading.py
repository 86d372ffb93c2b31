"""What the tests of an upgrade from the last release share."""

import pytest

from harness import checkout, layers

# A filter for getent's output: the upgrade adds the fetcher's system user and its group.
BUT_THE_FETCHER = "grep -v ^userpool-fetcher:"


def dpkg(host, *argv):
    """With nothing on its input, so that a question is an error."""
    return host.run("dpkg", *argv, env={"DEBIAN_FRONTEND": "noninteractive"})


def upgrade(host):
    before = host.run("userpool", "--version").stdout
    done = dpkg(host, "--install", checkout.package())
    assert host.run("userpool", "--version").stdout != before
    return done


def assert_kept(old, new, where="the reply"):
    """An object may have gained members. All else must be as it was."""
    if isinstance(old, dict) and isinstance(new, dict):
        assert old.keys() <= new.keys(), where
        for key in old:
            assert_kept(old[key], new[key], f"{where}: {key}")
    elif isinstance(old, list) and isinstance(new, list):
        assert len(old) == len(new), (where, old, new)
        for one, other in zip(old, new):
            assert_kept(one, other, where)
    else:
        assert old == new, where


@pytest.fixture(name="old")
def old_fixture(new_host):
    """A fresh throwaway host with the last release installed."""
    return new_host(layers.released(), name="old")
