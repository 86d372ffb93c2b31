"""The package under a running systemd. A class shares one guest, so each test has its own users."""

import json
import time

import pytest

from cognito_mock.fixture import CA_FILE, MockCognito
from harness.system import ROOT_SOCKET, SOCKET
from support.aws_files import as_environment, key_under
from support.logins import CHANGE, CHOSEN, LOCKOUT, OTHER, PROOF, TEMPORARY, WRONG, by_key, got_in

from .guest import PACKAGE, Guest, eventually
from .sandboxes import POLKIT, SANDBOXES, admits, run_in

SOCKET_UNIT, TIMER, SYNC = "userpool.socket", "userpool-sync.timer", "userpool-sync.service"
ROOT_SOCKET_UNIT = "userpool-root.socket"
PROMPTS = "ln -s /usr/share/userpool/10-userpool.conf /etc/ssh/sshd_config.d/ && service ssh reload"


def unlocks(guest, name, *answers, caller=None):
    """As a screen locker does, without root."""
    done = guest.converse("pamtester", "locker", name, "authenticate", "acct_mgmt",
                          answers=answers, user=caller or name)
    assert done.status is not None, done
    return done.status == 0


def failed_tries(guest):
    tallies = guest.sh(f"[ ! -d {LOCKOUT} ] || find {LOCKOUT} -type l -printf '%l\\n'").stdout
    return sum(int(tally.split()[0]) for tally in tallies.splitlines())


def uid_of(guest, name):
    """None for a name that NSS does not know."""
    found = guest.run("id", "-u", name, check=False)
    return int(found.stdout) if found.returncode == 0 else None


def findings(guest):
    """What doctor finds, but for the clock, which no time server can set here, and for lastlog."""
    reply = json.loads(guest.run("userpool", "doctor", env=guest.admin_environment,
                                 check=False).stdout)
    return {finding["Name"]: finding["Remedy"] for finding in reply["Findings"]
            if finding["Name"] != "clock-unsynchronised" and finding["Check"] != "lastlog"}


def said_by(guest, *matches):
    return "\n".join(entry["MESSAGE"] for entry in guest.journal(*matches))


def states(guest):
    return [(guest.show(unit, "ActiveState"), guest.show(unit, "UnitFileState"))
            for unit in (SOCKET_UNIT, ROOT_SOCKET_UNIT, TIMER)]


def served_for_root(guest):
    return int(guest.show(ROOT_SOCKET_UNIT, "NAccepted"))


def hasten(guest):
    """Shortens the timer's interval, in the way that the manual lengthens it."""
    guest.write(f"/run/systemd/system/{TIMER}.d/override.conf",
                "[Timer]\nOnUnitInactiveSec=\nOnActiveSec=1s\nOnUnitInactiveSec=5s\n"
                "RandomizedDelaySec=1s\n")
    guest.sh(f"systemctl daemon-reload; systemctl restart {TIMER}")


ON = [("active", "enabled"), ("active", "static"), ("active", "enabled")]
GONE = [("inactive", "")] * 3


class TestPackage:
    @pytest.fixture
    def guest(self):
        with Guest() as guest:
            yield guest

    def test_the_units_come_and_go_with_it(self, guest):
        def check(expected):
            assert states(guest) == expected
            assert guest.exists(SOCKET) == guest.exists(ROOT_SOCKET) == (expected[0][0] == "active")
            assert guest.failed_units() == ""
            assert got_in(guest.ssh("lee", PROOF, [OTHER], method="password"), "lee")

        guest.add_local_user("lee", OTHER)
        check(GONE)
        guest.apt("install", PACKAGE)
        check(ON)
        guest.add_pool_user("ana", CHOSEN)
        assert unlocks(guest, "ana", CHOSEN)

        guest.apt("reinstall", PACKAGE)
        check(ON)
        assert unlocks(guest, "ana", CHOSEN) and admits(guest, POLKIT, "ana", CHOSEN)

        guest.apt("remove", "userpool")
        check(GONE)
        assert uid_of(guest, "ana") is None
        guest.apt("install", PACKAGE)
        check(ON)
        assert unlocks(guest, "ana", CHOSEN)

        guest.run("systemctl", "disable", "--now", TIMER)
        guest.apt("reinstall", PACKAGE)
        check([*ON[:2], ("inactive", "disabled")])

        guest.apt("purge", "userpool")
        check(GONE)
        assert guest.sh("find /etc/systemd /lib/systemd /var/lib/systemd /etc/apparmor.d "
                        "-name '*userpool*' -not -name 'stamp-*'").stdout == ""


class EitherPool:
    def test_users_check_their_own_password_and_no_other(self, guest):
        guest.add_pool_user("ana", CHOSEN)
        guest.add_pool_user("ben", OTHER)
        before = failed_tries(guest)
        assert not unlocks(guest, "ana", WRONG)
        assert failed_tries(guest) == before + 1
        assert not unlocks(guest, "ana", CHOSEN, caller="ben")
        assert failed_tries(guest) == before + 1
        assert unlocks(guest, "ana", CHOSEN) and unlocks(guest, "ben", OTHER)
        assert failed_tries(guest) == before
        workers = "systemctl", "--all", "--no-legend", "list-units", "userpool@*"
        eventually(lambda: not guest.run(*workers).stdout, "the workers' units to go")

    def test_the_worker_is_in_its_sandbox_and_can_change_a_password_there(self, guest):
        guest.add_pool_user("cy", TEMPORARY, permanent=False)
        locker = guest.terminal("pamtester", "locker", "cy", "authenticate", user="cy")
        locker.next_prompt()
        seen = guest.sh("cd /proc/$(systemctl show --value -p MainPID 'userpool@*' | grep '^[1-9]')"
                        "\ncat status mountinfo").stdout
        for line in ("CapEff:\t0000000000000000\n", "NoNewPrivs:\t1\n", "Seccomp:\t2\n", " / / ro,",
                     " /var/spool/cron rw,"):
            assert line in seen
        locker.sendline(TEMPORARY)
        assert locker.converse([CHOSEN, CHOSEN]).status == 0
        assert unlocks(guest, "cy", CHOSEN)

    def test_a_first_login_gets_a_session_and_a_user_manager(self, guest):
        guest.add_pool_user("di", TEMPORARY, permanent=False)
        uid = uid_of(guest, "di")
        assert uid in self.IDS
        login = guest.ssh("di", "loginctl show-session $XDG_SESSION_ID -p Name -p Service; "
                          "stat -c '%n of %U' $XDG_RUNTIME_DIR; systemctl --user is-system-running"
                          " --wait; systemd-run --user --quiet --wait --pipe id </dev/null",
                          [TEMPORARY, CHOSEN, CHOSEN])
        assert login.prompts == ["Password: ", *CHANGE] and login.status == 0, login
        for line in "Name=di\n", "Service=sshd\n", f"/run/user/{uid} of di\nrunning\nuid={uid}(di)":
            assert line in login.output
        assert "account granted: user=di service=systemd-user" in said_by(guest, "-t", "userpool")
        eventually(lambda: guest.show(f"user@{uid}.service", "ActiveState") == "inactive",
                   "the user manager to end with the session")

    def test_records_reach_the_journal(self, guest):
        guest.add_pool_user("eve", CHOSEN)
        guest.allow_sudo("eve")
        assert got_in(guest.sudo("eve", PROOF, [CHOSEN]), "eve")
        assert not unlocks(guest, "eve", WRONG)
        said = said_by(guest, "SYSLOG_IDENTIFIER=userpool", "SYSLOG_FACILITY=10")
        for record in ("admin-create-user done: user=eve", "authenticate granted: user=eve service="
                       "sudo", "authenticate refused: user=eve service=locker"):
            assert record in said
        refusal, = guest.userpool("audit", "--username=eve", "--outcome=refused")["Records"]
        assert refusal["CallerUid"] == uid_of(guest, "eve")
        everything = guest.run("journalctl", "-b", "-o", "export").stdout
        assert not any(password in everything for password in (CHOSEN, WRONG))

    @pytest.fixture(scope="class")
    def sam(self, guest):
        """Holds the present password of a user who has logged in before."""
        guest.add_pool_user("sam", CHOSEN)
        assert unlocks(guest, "sam", CHOSEN)
        return {"password": CHOSEN}

    @pytest.mark.parametrize("sandbox", SANDBOXES)
    def test_no_sandbox_changes_a_verdict(self, guest, sam, sandbox):
        settings = SANDBOXES[sandbox]
        wrong = self.wrong_password(guest, sam)
        tries, served = failed_tries(guest), served_for_root(guest)
        assert not admits(guest, settings, "sam", wrong)
        assert failed_tries(guest) == tries + 1
        assert admits(guest, settings, "sam", sam["password"])
        assert (served_for_root(guest) > served) == (sandbox != "DynamicUser")
        assert guest.sh("find /run/userpool -name 'outage.*'").stdout == ""

    def test_a_service_that_cannot_see_the_homes_has_one_made(self, guest):
        guest.add_pool_user("tia", CHOSEN)
        assert not guest.exists("/home/tia")
        assert run_in(guest, ["ProtectHome=yes", "ProtectSystem=strict"],
                      "pamtester", "cron", "tia", "open_session").returncode == 0
        assert guest.run("stat", "-c", "%U", "/home/tia/.profile").stdout == "tia\n"

    def test_doctor_is_content_and_mends_a_stopped_unit(self, guest):
        assert findings(guest) == {}
        guest.run("systemctl", "stop", SOCKET_UNIT, TIMER)
        found = findings(guest)
        assert list(found) == self.MISSED
        for remedy in found.values():
            guest.sh(remedy.removeprefix("Run: "))
        assert findings(guest) == {}
        guest.run("systemctl", "start", TIMER)

    def test_after_a_reboot(self, guest):
        for name in "fay", "gus":
            guest.add_pool_user(name, CHOSEN)
            assert got_in(guest.ssh(name, PROOF, [CHOSEN]), name)
            guest.run("loginctl", "enable-linger", name)
        guest.userpool("add-ssh-key", "fay", "/root/.ssh/authorized_keys")
        guest.userpool("admin-disable-user", "gus")
        guest.reboot()

        assert states(guest) == ON
        fay, gus = (f"user@{uid_of(guest, name)}.service" for name in ("fay", "gus"))
        eventually(lambda: [guest.show(unit, "ActiveState") for unit in (fay, gus)]
                   == ["active", "failed"], "only the enabled user's manager to linger")
        guest.sh(f"loginctl disable-linger fay gus; systemctl reset-failed {gus}")
        assert admits(guest, POLKIT, "fay", CHOSEN)
        assert unlocks(guest, "fay", CHOSEN) and not unlocks(guest, "gus", CHOSEN)
        assert got_in(guest.ssh("fay", PROOF, [CHOSEN]), "fay")
        assert got_in(by_key(guest, "fay"), "fay")
        guest.run("systemctl", "start", SYNC)
        assert findings(guest) == {} and guest.failed_units() == ""


class TestEmbedded(EitherPool):
    IDS = range(65536, 100000)
    MISSED = ["socket-stopped"]

    @pytest.fixture(scope="class")
    def guest(self):
        with Guest() as guest:
            guest.apt("install", PACKAGE)
            guest.sh(PROMPTS)
            guest.configure("[messages]\nsmtp_url = smtp://127.0.0.1\n")
            yield guest

    def wrong_password(self, guest, sam):
        return WRONG

    def test_the_sync_does_no_harm(self, guest):
        files = "cd /var/lib/userpool; find -printf '%p %m %U\\n'; md5sum userpool.db snapshot"
        guest.add_pool_user("hal", CHOSEN)
        before = guest.sh(files).stdout
        guest.run("systemctl", "start", SYNC)
        assert guest.sh(files).stdout == before
        assert said_by(guest, f"_SYSTEMD_UNIT={SYNC}") == ""

    def test_a_limit_on_a_slice_counts_as_one_on_its_services(self, guest):
        guest.add_pool_user("ida", CHOSEN)
        guest.sh("systemctl start small.slice; systemctl set-property --runtime small.slice "
                 "MemoryMax=16M")
        assert admits(guest, ["Slice=small.slice"], "ida", CHOSEN)

    def test_ordinary_programs_start_their_own_worker(self, guest):
        guest.add_pool_user("jan", CHOSEN)
        guest.allow_sudo("jan")
        # Or the user's manager, a unit with limits of its own, would be counted with sshd.
        guest.sh("loginctl enable-linger jan; systemctl start user@$(id -u jan)")
        before = served_for_root(guest)
        assert got_in(guest.ssh("jan", PROOF, [CHOSEN]), "jan")
        assert got_in(guest.sudo("jan", PROOF, [CHOSEN]), "jan")
        assert got_in(guest.converse("systemd-run", "--quiet", "--pty", "--wait", "login", "jan",
                                     answers=[CHOSEN], shell=PROOF), "jan")
        guest.run("crontab", "-", input="* * * * * touch /tmp/jan\n", user="jan")
        eventually(lambda: guest.exists("/tmp/jan"), "the job")
        guest.sh("rm /var/spool/cron/crontabs/jan; loginctl disable-linger jan")
        assert served_for_root(guest) == before
        assert admits(guest, POLKIT, "jan", CHOSEN) and served_for_root(guest) > before

    def test_a_trusted_caller_has_fifty_checks_open_at_once(self, guest):
        """They take turns at the processor, on which fifty hashes would outlast the deadline."""
        guest.add_pool_user("kai", CHOSEN)
        said = guest.run("bash", "-ec", f"""
            cd $(mktemp -d)
            for i in {{1..50}}; do
                mkfifo $i.in $i.out
                setpriv --reuid www-data --regid www-data --groups shadow \\
                    pamtester locker kai authenticate <>$i.in 1<>$i.out 2>&1 &
                checks[i]=$!
                read -rN 8 <$i.out
            done
            systemctl show -p NConnections {SOCKET_UNIT}
            for i in {{1..50}}; do
                echo {CHOSEN} 1<>$i.in
                wait ${{checks[i]}} && echo granted
            done""").stdout
        assert said.split() == ["NConnections=50", *["granted"] * 50]

    @pytest.mark.parametrize("last", ["create-user", "passwd"])
    def test_a_power_cut_loses_nothing_that_was_acknowledged(self, guest, last):
        old, new = f"old-{last}", f"new-{last}"
        guest.add_pool_user(old, CHOSEN)
        # Unlike the changes, this is never synced. Its loss shows that the cut was one.
        unsynced = "echo text >/var/tmp/unsynced"

        def create():
            guest.sh(f"userpool create-user {new} --display-name New --password -; {unsynced}",
                     input=CHOSEN)

        def change():
            assert guest.converse("sh", "-c", f"passwd && {unsynced}-too", user=old,
                                  answers=[CHOSEN, OTHER, OTHER]).status == 0

        guest.sh("rm -f /var/tmp/unsynced*; sync")
        for step in (create, change) if last == "passwd" else (change, create):
            step()
        guest.cut_power()
        guest.boot()

        control = "/var/tmp/unsynced" + "-too" * (last == "passwd")
        assert guest.run("cat", control, check=False).stdout == ""
        # NSS first: a command or a login would mend the snapshot.
        named = [line.split(":")[0] for line in
                 guest.run("getent", "-s", "userpool", "passwd").stdout.splitlines()]
        assert new in named
        assert sorted(named) == sorted(user["Username"]
                                       for user in guest.userpool("list-users")["Users"])
        assert unlocks(guest, old, OTHER) and not unlocks(guest, old, CHOSEN)
        assert got_in(guest.ssh(new, PROOF, [CHOSEN]), new)
        assert findings(guest) == {}


class TestCognito(EitherPool):
    IDS = range(1879048192, 2147352576)
    MISSED = ["socket-stopped", "timer-stopped"]

    @pytest.fixture(scope="class")
    def guest(self):
        with Guest() as guest, MockCognito(guest.outside) as mock:
            guest.mock = mock
            guest.apt("install", PACKAGE)
            guest.sh(PROMPTS)
            url = mock.listen_with_tls()
            guest.share_port(int(url.rpartition(":")[2]))
            guest.write(CA_FILE, guest.outside.read(CA_FILE))
            mock.key = key_under(mock, "host")
            guest.admin_environment = as_environment(key_under(mock, "host", "admin", "setup"))
            mock.configure("[access]\nallow_groups = *\n", host=guest, endpoint_url=url,
                           ca_bundle=CA_FILE, timeout_seconds=20)
            guest.run("systemctl", "start", SYNC)
            yield guest
            assert mock.crashes() == []

    @pytest.fixture
    def mock(self, guest):
        yield guest.mock
        guest.mock.heal()

    def wrong_password(self, guest, sam):
        """One that was replaced a moment ago, which a check made offline would accept."""
        replaced = sam["password"]
        sam["password"] += "x"
        guest.mock.admin("AdminSetUserPassword", Username="sam", Password=sam["password"],
                         Permanent=True)
        return replaced

    def test_without_the_sockets_a_sandbox_does_not_put_the_host_offline(self, guest, sam):
        replaced = self.wrong_password(guest, sam)
        guest.run("systemctl", "stop", SOCKET_UNIT)
        try:
            for setting in "IPAddressDeny=any", "PrivateNetwork=yes":
                assert not admits(guest, [setting], "sam", replaced)
                assert guest.sh("find /run/userpool -name 'outage.*'").stdout == ""
            assert admits(guest, [], "sam", sam["password"])
        finally:
            guest.run("systemctl", "start", SOCKET_UNIT)

    def test_the_timer_syncs_and_goes_on_after_a_failure(self, guest, mock):
        for name in "ivy", "root":
            mock.add_user(name, CHOSEN)
        guest.run("systemctl", "restart", TIMER)
        eventually(lambda: uid_of(guest, "ivy"), "the timer as it is shipped")
        eventually(lambda: "root\tThe name" in said_by(guest, "-u", SYNC), "who is left out")
        mock.admin("AdminDeleteUser", Username="root")

        mock.fault("hang_up")
        mock.add_user("jo", CHOSEN)
        hasten(guest)
        eventually(lambda: guest.show(SYNC, "Result") == "exit-code", "a sync to fail")
        assert uid_of(guest, "ivy") and not uid_of(guest, "jo")
        mock.heal()
        eventually(lambda: uid_of(guest, "jo"), "the next sync")
        guest.sh(f"systemctl revert {TIMER}")
        eventually(lambda: guest.failed_units() == "", "the failure to be forgotten")

    def test_a_sync_makes_cron_drop_the_table_of_a_names_earlier_holder(self, guest, mock):
        for name in "kim", "lou":
            guest.add_pool_user(name, CHOSEN)
            guest.run("crontab", "-", input=f"* * * * * touch /tmp/{name}\n", user=name)
        eventually(lambda: guest.exists("/tmp/kim") and guest.exists("/tmp/lou"), "both jobs")
        earlier = uid_of(guest, "kim")

        mock.admin("AdminDeleteUser", Username="kim")
        mock.add_user("kim", OTHER)
        guest.run("systemctl", "start", SYNC)
        assert uid_of(guest, "kim") not in (earlier, None)
        for _ in range(2):  # Jobs of this minute may have begun before the sync.
            guest.run("rm", "-f", "/tmp/kim", "/tmp/lou")
            eventually(lambda: guest.exists("/tmp/lou"), "the next minute")
            time.sleep(5)
        ran = guest.exists("/tmp/kim")
        guest.sh("rm /var/spool/cron/crontabs/*")
        assert not ran and "(kim) WRONG FILE OWNER" in said_by(guest, "-u", "cron")

    def test_a_screen_unlocks_during_an_outage(self, guest, mock):
        for name in "max", "ned":
            guest.add_pool_user(name, CHOSEN)
        assert unlocks(guest, "max", CHOSEN)
        mock.fault("hang_up")
        before = failed_tries(guest)
        assert not unlocks(guest, "max", WRONG)
        assert failed_tries(guest) == before + 1
        assert unlocks(guest, "max", CHOSEN)
        assert not unlocks(guest, "ned", CHOSEN), "he has never signed in here"
        mock.heal()
        guest.sh("rm /run/userpool/outage.*")
        assert unlocks(guest, "ned", CHOSEN)
