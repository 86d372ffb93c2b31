"""What the worker holds in each phase, and what the programs that it runs get."""

import contextlib
import fcntl
import os

from cognito_mock.fixture import KEYS_FILE
from harness.host import wait_until
from harness.messages import Trigger
from harness.pam import Transaction, opens, pam_step
from harness.system import WORKER
from support.codes import CONTACTS, Site
from support.fleet import GOOD, OTHER, TEMPORARY, member_fixture  # noqa: F401
from support.logins import at_once
from support.processes import (Privileges, privileges, privileges_of, running, the_running,
                               wait_for_end)

DATABASE = "/var/lib/userpool/userpool.db"
READ = {"DAC_READ_SEARCH"}
HOME = READ | {"CHOWN", "DAC_OVERRIDE", "FOWNER", "FSETID", "MKNOD"}
LEAVE_ROOT = {"SETUID", "SETGID", "SETPCAP"}


def locked(effective, for_fetcher=frozenset()):
    return Privileges({0}, {0}, set(), effective, effective | for_fetcher, for_fetcher,
                      no_new_privs=True, has_filter=True)


def roots(host):
    """What any program of root's has. It is the control for every comparison."""
    found = privileges(host.run("setpriv", "--clear-groups", "cat", "/proc/self/status").stdout)
    assert "SYS_ADMIN" in found.effective and not found.no_new_privs and not found.has_filter
    return found


def making_homes(host):
    """In many containers, root has no CAP_SYS_RESOURCE to keep."""
    return locked(HOME | (roots(host).effective & {"SYS_RESOURCE"}))


def noting_worker(host, into, answer):
    """An answer to a prompt that first notes the privileges of the worker."""
    def note(*_):
        into.append(privileges_of(host, the_running(host, WORKER)))
        return answer

    return note


def at_the_prompt(host, name):
    wait_for_end(host, WORKER)
    seen = []
    assert opens(host, name, noting_worker(host, seen, GOOD))
    return seen[0]


def during(host, name, step):
    """For a phase without a prompt. A lock on the database holds the worker up."""
    def has_opened_database():
        links = host.path(f"/proc/{the_running(host, WORKER)}/fd").iterdir()
        with contextlib.suppress(FileNotFoundError):  # It has closed another file meanwhile.
            return DATABASE in map(os.readlink, links)

    def look():
        wait_until(has_opened_database, "the worker")
        found = privileges_of(host, the_running(host, WORKER))
        fcntl.lockf(database, fcntl.LOCK_UN)
        return found

    wait_for_end(host, WORKER)
    with host.path(DATABASE).open("r+b") as database:
        fcntl.lockf(database, fcntl.LOCK_EX)
        found, done = at_once(look, lambda: pam_step(host, name, step))
    assert done.result == "SUCCESS"
    return found


def test_each_phase_on_the_embedded_pool(host):
    roots(host)
    host.add_pool_user("ana", TEMPORARY, permanent=False)
    seen = []
    answers = [noting_worker(host, seen, answer) for answer in (TEMPORARY, OTHER, OTHER)]
    assert host.ssh("ana", "touch ~/mine", answers).status == 0
    answers = [noting_worker(host, seen, answer) for answer in (OTHER, GOOD, GOOD)]
    assert host.passwd("ana", answers).status == 0
    assert seen == [locked(READ)] * 6
    assert during(host, "ana", "account") == making_homes(host)
    assert during(host, "ana", "session") == making_homes(host)

    host.configure("[messages]\nsmtp_url = smtp://127.0.0.1\n")
    assert at_the_prompt(host, "ana") == locked(READ | {"KILL"}, LEAVE_ROOT)
    assert during(host, "ana", "account") == making_homes(host)

    # A mistake that doctor reports still keeps no one out.
    host.configure("")
    for path in ["/run/userpool", "/run/userpool/lockout/turns", "/var/lib/userpool/audit/*"]:
        host.sh(f"chown -R nobody {path}")
        assert at_the_prompt(host, "ana") == locked(READ | {"CHOWN", "DAC_OVERRIDE", "FOWNER"})
        host.sh(f"chown -R root {path}")
    assert at_the_prompt(host, "ana") == locked(READ)


def recording(name):
    return f"cat /proc/self/status >/run/{name}.status"


def test_on_cognito_with_and_without_a_credential_process(member, host, cognito):
    member.add("ana")
    member.sync()
    assert at_the_prompt(host, "ana") == locked(READ | {"KILL"}, LEAVE_ROOT)
    assert during(host, "ana", "account") == making_homes(host)

    keys = ('{"Version": 1, "AccessKeyId": "%(id)s", "SecretAccessKey": "%(secret)s"}'
            % cognito.key)
    host.write("/usr/local/sbin/keys", f"#!/bin/sh\n{recording('keys')}\necho '{keys}'\n", 0o700)
    host.write(KEYS_FILE, "[default]\ncredential_process = /usr/local/sbin/keys\n", 0o600)
    assert at_the_prompt(host, "ana").permitted == READ | {"KILL"}
    # The login of a name that the host does not know yet makes a signed call.
    member.add("ben")
    opens(host, "ben", GOOD)
    wait_until(lambda: member.passwd("ben"), "the lookup")
    assert privileges(host.read("/run/keys.status")) == roots(host)


def test_triggers_and_sendmail_have_all_that_root_has(host):
    site = Site(host)
    site.add_user("ana", GOOD, attributes=CONTACTS)
    sms = Trigger(host, "sms", recording("sms"))
    message = Trigger(host, "message", recording("message") + '; printf %s "$event"')
    home = Trigger(host, "home", recording("home") + "; install -d -o $USERPOOL_UID $USERPOOL_HOME")
    host.write("/usr/local/sbin/mailer", f"#!/bin/sh\n{recording('mailer')}\n", 0o755)

    def prompts_for_a_code(medium, settings, wrapper=()):
        host.configure(f"[embedded]\nmfa = optional\n[triggers]\nsms_sender = {sms.path}\n")
        host.userpool("admin-set-user-mfa-preference", "ana", f"--{medium}-mfa-settings",
                      "Enabled=true,PreferredMfa=true")
        host.configure(f"[embedded]\nmfa = optional\n{settings}\n")
        site.advance(3600)
        seen = []
        with Transaction(host, "ana", wrapper=wrapper) as pam:
            assert len(pam("authenticate", noting_worker(host, seen, GOOD), None).prompts) == 2
        assert seen[0].effective == READ | {"KILL"}
        return seen[0]

    by_sms = f"[triggers]\nsms_sender = {sms.path}\n"
    assert prompts_for_a_code("sms", by_sms).permitted == READ | {"KILL"}
    prompts_for_a_code("email", "[messages]\nsendmail = /usr/local/sbin/mailer")
    prompts_for_a_code("sms", f"{by_sms}custom_message = {message.path}")
    host.configure(f"[triggers]\ncreate_home = {home.path}\n")
    assert pam_step(host, "ana", "session").result == "SUCCESS"
    for name in "sms", "mailer", "message", "home":
        assert privileges(host.read(f"/run/{name}.status")) == roots(host), name

    # Under the caller's no_new_privs, a program gets only what the worker has kept.
    prompts_for_a_code("sms", by_sms, wrapper=["setpriv", "--no-new-privs"])
    found = privileges(host.read("/run/sms.status"))
    assert found.no_new_privs and found.effective == roots(host).effective


def test_a_trigger_dies_with_the_worker(host):
    host.add_pool_user("ana", GOOD)
    home = Trigger(host, "home", "exec sleep 600")
    host.configure(f"[triggers]\ncreate_home = {home.path}\n")

    def kill_the_worker():
        the_running(host, "sleep")
        host.run("kill", "-KILL", the_running(host, WORKER))

    at_once(kill_the_worker, lambda: pam_step(host, "ana", "session"))
    wait_until(lambda: not running(host, "sleep"), "the end of the trigger", patience=30)
