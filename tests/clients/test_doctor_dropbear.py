"""What docs/reference/classic-tools.md says of dropbear, and doctor's warning."""

import json

from harness import layers
from harness.system import SSH_KEY
from support.logins import CHOSEN, PROOF, by_key, by_password, got_in


def test_dropbear_asks_no_pam(new_host):
    host = new_host(layers.installed("dropbear"))
    host.add_local_user("lee", CHOSEN)
    for name in "ana", "ben":
        host.add_pool_user(name, CHOSEN)
    for name in "ana", "lee":
        host.authorize_key(name)
    host.userpool("add-ssh-key", "ben", f"{SSH_KEY}.pub")
    host.run("dropbearconvert", "openssh", "dropbear", "/etc/ssh/ssh_host_ed25519_key", "/root/key")

    def start(port, *options):
        process = host.start("/usr/sbin/dropbear", "-F", "-r", "/root/key", "-p", port, *options)
        host.wait_for_port(port)
        host.ssh_port = port
        return process

    def is_warned(*asking):
        reply = json.loads(host.run("userpool", "doctor", *asking, check=False).stdout)
        return "dropbear-skips-pam" in [finding["Name"] for finding in reply["Findings"]]

    assert got_in(by_key(host, "ben"), "ben") and not is_warned()
    dropbear = start(2222)
    assert is_warned() and is_warned("ana") and not is_warned("ana", "--service", "sudo")
    assert got_in(by_password(host, "lee", CHOSEN), "lee")
    assert not got_in(by_password(host, "ana", CHOSEN), "ana")
    assert not got_in(by_key(host, "ben"), "ben")

    host.userpool("admin-update-user-attributes", "ana", "--user-attributes",
                  "Name=dev:custom:expires,Value=2020-02-02")
    host.userpool("admin-disable-user", "ana")
    host.configure("[access]\nallow_groups = ops\n")
    trail = host.userpool("audit")
    assert got_in(host.ssh("ana", PROOF, method="publickey"), "ana")
    assert host.userpool("audit") == trail

    host.kill(dropbear)
    start(2223, "-G", "lee")
    assert got_in(by_key(host, "lee"), "lee") and not got_in(by_key(host, "ana"), "ana")
    assert not is_warned()
