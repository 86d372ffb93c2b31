"""A service without root, as a web server is."""

import pytest

from harness.pam import Transaction

WWW_DATA = 33


@pytest.fixture(name="host")
def host_with_socket(host):
    host.write("/etc/pam.d/web", "@include other\n")
    host.start_sandboxed_socket()
    return host


def step(host, name, what, *answers, groups="", uid=WWW_DATA):
    """Root is kept as the real uid only so that the program can end cleanly."""
    ids = [f"--euid={uid}", f"--regid={WWW_DATA}", f"--groups={groups or WWW_DATA}"]
    with Transaction(host, name, "web", wrapper=["setpriv", *ids]) as pam:
        pam("rhost client.example")
        return pam(what, *answers, may_leave=True)


def accepts(host, name, *answers, **options):
    return step(host, name, "authenticate", *answers, **options).result == "SUCCESS"
