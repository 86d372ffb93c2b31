"""With any part missing or ruined, local users carry on and no pool user gets in wrongly."""

import pytest

from harness.system import SETTINGS, WORKER
from support.logins import CHOSEN, OTHER, PROOF, WAYS, WRONG, at_once, by_key, got_in

PARTS = {
    "settings": SETTINGS,
    "database": "/var/lib/userpool/userpool.db",
    "snapshot": "/var/lib/userpool/snapshot",
    "worker": WORKER,
    "pam-module": "/usr/lib/*/security/pam_userpool.so",
    "nss-module": "/usr/lib/*/libnss_userpool.so.2",
}
HARMS = {
    "missing": "rm $1",
    # In place of the file, not into it: running programs have the modules mapped.
    "ruined": "yes ruined | head -c $(stat -c %s $1) >$1.new; chmod --reference $1 $1.new; "
              "mv $1.new $1",
    "silent": "cp /bin/true $1",
}
CASES = [(part, harm) for part in PARTS for harm in ("missing", "ruined")] + [("worker", "silent")]
# Without settings the defaults hold, and the snapshot is made again.
HARMLESS = [("settings", "missing"), ("snapshot", "missing"), ("snapshot", "ruined")]


@pytest.mark.parametrize("part, harm", CASES)
def test_damage(host, part, harm):
    host.add_local_user("lee", CHOSEN)
    for name in "ana", "ben":
        host.add_pool_user(name, CHOSEN)
        host.authorize_key(name)
        assert got_in(by_key(host, name), name)
    host.userpool("admin-disable-user", "--username", "ben")
    host.sh(f"set -- {PARTS[part]}; {HARMS[harm]}")

    for log_in in WAYS.values():
        assert got_in(log_in(host, "lee", [CHOSEN]), "lee")
    assert host.passwd("lee", [CHOSEN, OTHER, OTHER]).status == 0
    assert got_in(host.su("lee", PROOF, [OTHER]), "lee")
    host.run("chpasswd", input=f"root:{OTHER}\n")
    assert got_in(host.login("root", [OTHER], shell=PROOF), "root")

    assert not got_in(by_key(host, "ben"), "ben")
    wrong, disabled, right, key = at_once(
        lambda: host.ssh("ana", PROOF, [WRONG]), lambda: host.su("ben", PROOF, [CHOSEN]),
        lambda: host.ssh("ana", PROOF, [CHOSEN]), lambda: by_key(host, "ana"))
    assert not got_in(wrong, "ana") and not got_in(disabled, "ben")
    if (part, harm) in HARMLESS:
        assert got_in(host.ssh("ana", PROOF, [CHOSEN]), "ana")
    else:
        assert not got_in(right, "ana") and not got_in(key, "ana")
