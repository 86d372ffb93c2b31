"""A user who is imported keeps what the host gives to their name."""

from harness.pool import CognitoPool
from support.logins import CHOSEN
from support.rights import is_root, says, sudoers


def test_a_local_user_keeps_the_rules_that_name_them(pool):
    host = pool.host
    for name in "ubuntu", "lou":
        host.add_local_user(name, CHOSEN)
    sudoers(host, "ubuntu, pi ALL=(ALL) ALL", "90-cloud-init-users")
    sudoers(host, "%lou ALL=(ALL) ALL")
    pool("import", passwd="/etc/passwd", group="/etc/group")
    host.sh("userdel ubuntu; userdel lou")
    assert pool("sync")["LeftOut"] == []
    for name in "ubuntu", "lou":
        pool.set_password(name, CHOSEN, permanent=True)
        assert is_root(host, name)
    stranger = host.run("userpool", "create-user", "pi", "--display-name", "Pi", check=False)
    assert "default user" in stranger.stderr


def test_moving_to_cognito_keeps_the_rights_and_calls_none_a_leftover(host):
    sudoers(host, "")
    host.add_pool_user("ana", CHOSEN)
    host.sh("usermod -aG sudo ana; userpool export >/root/users")
    cognito = CognitoPool(host)
    with cognito.mock:
        assert "stays listed" not in says(host, "import", "/root/users", "--move-pins")
        cognito.set_password("ana", CHOSEN, permanent=True)
        assert is_root(host, "ana")
        assert "stays listed" in says(host, "admin-delete-user", "ana")
