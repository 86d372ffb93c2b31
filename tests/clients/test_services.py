"""What single servers need beyond the table in test_programs.py."""

import contextlib

import pytest

import desktop
from harness import layers
from harness.pool import CognitoPool
import servers
from stage import GROUP, LOCAL, LOCAL_PASSWORD, SETTINGS, Stage
from support.logins import CHOSEN, OTHER, TEMPORARY, WRONG

CROWD = 50


def each(*kinds):
    return pytest.mark.parametrize("kind", kinds, ids=lambda kind: kind.title)


@pytest.fixture
def host(new_host):
    return new_host(layers.installed(GROUP))


@pytest.mark.parametrize("sockets", [True, False], ids=["with systemd", "without"])
def test_vsftpd_goes_on_serving(host, sockets):
    stage = Stage(host, servers.Vsftpd)
    if sockets:
        stage.start_sockets()
    stage.make_pool()
    stage.add_user("ana")
    for name, password in ("stranger", WRONG), ("ana", CHOSEN), ("ana", WRONG):
        assert stage.program.lets_in(name, password) == (password == CHOSEN)
        assert stage.program.lets_in(LOCAL, LOCAL_PASSWORD)


class VirtualVsftpd(servers.Vsftpd):
    """Its users are in a file of pam_userdb's, which comes after pam_unix in the common stack."""

    def set_up(self):
        host = self.host
        host.run("db_load", "-T", "-t", "hash", "/etc/virtual.db",
                 input=f"vera\n{OTHER}\nana\n{OTHER}\n")
        line = "[success=end default=ignore] pam_userdb.so db=/etc/virtual"
        host.write("/usr/share/pam-configs/virtual",
                   "Name: Virtual users\nDefault: yes\nPriority: 128\n"
                   f"Auth-Type: Primary\nAuth:\n\t{line}\n"
                   f"Account-Type: Primary\nAccount:\n\t{line}\n")
        host.run("pam-auth-update", "--package", env={"DEBIAN_FRONTEND": "noninteractive"})
        self.add_pam_service()
        self.append("/etc/vsftpd.conf", "guest_enable=YES\n")

    def home(self, name):
        return "/"  # A guest is shut into a folder.


def test_the_virtual_users_of_vsftpd(new_host):
    stage = Stage(new_host(layers.base(GROUP)), VirtualVsftpd)
    logins = ("vera", OTHER), ("vera", WRONG), ("stranger", OTHER), (LOCAL, LOCAL_PASSWORD)
    expected = [True, False, False, True]
    assert stage.verdicts(*logins, ("ana", OTHER)) == [*expected, True]
    stage.install()
    assert stage.verdicts(*logins) == expected

    # A name that the pool has is the pool's to check.
    stage.make_pool()
    stage.add_user("ana")
    assert stage.verdicts(*logins, ("ana", OTHER), ("ana", CHOSEN)) == [*expected, False, True]


@each(servers.PostgreSQL, servers.Nginx)
def test_a_server_without_root_has_to_be_trusted(host, kind):
    stage = Stage(host, kind, trusted=False)
    stage.start_sockets()
    stage.make_pool()
    stage.add_user("ana")
    assert not stage.program.lets_in("ana", CHOSEN)
    said = host.run("userpool", "doctor", "ana", "--service", kind.service, check=False).stdout
    assert kind.caller in said and "trusted_callers" in said

    for callers, trusted in (kind.caller, True), (f"%{kind.caller}", True), ("nobody", False):
        host.configure(f"{SETTINGS}[access]\ntrusted_callers = {callers}\n")
        # The setting opens no local password to the server.
        assert stage.verdicts(("ana", CHOSEN), (LOCAL, LOCAL_PASSWORD)) == [trusted, False]

    stage.trust()
    stage.program.restart()
    assert stage.verdicts(("ana", CHOSEN), (LOCAL, LOCAL_PASSWORD)) == [True, True]


def test_a_web_server_that_asks_for_the_password_alone(host):
    """A browser repeats its password with each request, and a code works once."""
    stage = Stage(host, servers.Nginx)
    stage.start_sockets()
    stage.make_pool()
    stage.add_user("ana")
    with_code = CHOSEN + stage.enrol("ana")
    assert [stage.program.lets_in("ana", with_code) for _ in range(2)] == [True, False]
    host.configure(f"{SETTINGS}[access]\npassword_only_services = nginx\n")
    assert [stage.program.lets_in("ana", CHOSEN) for _ in range(2)] == [True, True]


def test_an_admin_of_polkit_comes_and_goes_with_the_group(host):
    stage = Stage(host, desktop.Polkit)
    stage.make_pool()
    stage.add_user("ana")
    assert stage.program.lets_in("ana", CHOSEN)
    host.userpool("admin-remove-user-from-group", "ana", "ops")
    assert stage.program.reply("ana", CHOSEN) == "no admin"
    assert stage.program.lets_in(LOCAL, LOCAL_PASSWORD)


class BusyNginx(servers.Nginx):
    workers = CROWD


@each(BusyNginx, servers.Apache)
def test_parallel_requests_all_get_their_own_answer(host, kind):
    stage = Stage(host, kind)
    stage.start_sockets()
    people = [(f"user{number}", f"{CHOSEN}-{number}") for number in range(CROWD)]
    for person in people:
        host.add_pool_user(*person)

    assert stage.verdicts(*[people[0]] * CROWD) == [True] * CROWD
    assert stage.verdicts(*people) == [True] * CROWD
    # Every fifth gives the password of another.
    mixed = [(name, people[number - (number % 5 == 0)][1])
             for number, (name, _) in enumerate(people)]
    assert stage.verdicts(*mixed) == [login in people for login in mixed]


@each(servers.Nginx, servers.Vsftpd)
def test_on_cognito(host, kind):
    """nginx has no root, and a session of vsftpd has no network."""
    stage = Stage(host, kind)
    stage.start_sockets()
    with contextlib.closing(CognitoPool(host)) as pool:
        for name in "ana", "ben", "dora":
            host.add_pool_user(name, CHOSEN)
        host.add_pool_user("tom", TEMPORARY, permanent=False)
        pool.mock.admin("AdminDisableUser", Username="dora")
        assert stage.verdicts(("ana", CHOSEN), (LOCAL, LOCAL_PASSWORD), ("ben", WRONG),
                              ("tom", TEMPORARY), ("dora", CHOSEN)) == [True] * 2 + [False] * 3

        # The verdict is the pool's, and not that of a password which this host remembers.
        pool.mock.admin("AdminSetUserPassword", Username="ana", Password=OTHER, Permanent=True)
        assert not stage.program.lets_in("ana", CHOSEN)
        assert stage.program.lets_in("ana", OTHER)
