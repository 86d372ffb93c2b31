"""Homes on a file server that maps root to nobody, for which bindfs stands in."""

import pytest

from harness import layers
from support.logins import CHOSEN


def doctor(host):
    return host.run("userpool", "doctor", "ana", "--service", "su", check=False).stdout


@pytest.mark.parametrize("options, reason", [
    ("--map=root/nobody --chown-deny", "shows it as nobody's"),
    ("--create-for-user=nobody --chown-deny", "gives root's files to uid 65534"),
    ("--chown-deny", "over to its user"),
])
def test_the_session_opens_and_a_trigger_can_make_the_home(new_host, options, reason):
    host = new_host(layers.installed("bindfs"))
    host.add_pool_user("ana", CHOSEN)
    host.sh(f"mknod /dev/fuse c 10 229; mkdir /srv/export; "
            f"bindfs -o attr_timeout=0 {options} /srv/export /home >/dev/null 2>&1")
    assert host.run("su", "ana", "-c", "id -un").stdout == "ana\n"
    assert reason in host.syslog() and not list(host.path("/srv/export").iterdir())
    assert reason in doctor(host)

    host.write("/usr/local/sbin/on-server", '#!/bin/sh\ninstall -d -o "$USERPOOL_UID" '
               '"/srv/export/$USERPOOL_NAME"\n', mode=0o755)
    host.configure("[triggers]\ncreate_home = /usr/local/sbin/on-server\n")
    host.run("su", "ana", "-c", "test -O ~")
    assert "user-home" not in doctor(host)
