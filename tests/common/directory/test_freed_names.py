"""sshd and cron keep the uid of a deleted user, and must not run it as the name's next holder."""

import time

from harness.host import wait_until
from harness.system import SSH_KEY
from support.importing import may_log_in

PASSWORD = "Chosen-by-me-2"


def give_the_name_to_another(host):
    host.userpool("admin-delete-user", "ana")
    host.add_pool_user("ana", PASSWORD)


def test_a_connection_that_was_kept_waiting_does_not_become_the_new_holders(host):
    host.add_pool_user("ana", PASSWORD)
    host.authorize_key("ana")
    host.run("ssh-keygen", "-p", "-N", "a phrase", "-f", SSH_KEY)

    def log_in_after(delay):
        terminal = host.terminal(*host.ssh_command("ana", "id", method="publickey"))
        terminal.expect("passphrase for key.*: ")
        delay(host)
        terminal.sendline("a phrase")
        return terminal.converse()

    assert "uid=65536" in log_in_after(lambda _: host.add_pool_user("ben", PASSWORD)).output
    late = log_in_after(give_the_name_to_another)
    assert late.status != 0 and "uid=" not in late.output and "Connect again" in late.output
    assert "uid=65538" in host.ssh("ana", "id", [PASSWORD]).output


def test_cron_drops_the_table_of_the_earlier_holder(host):
    for name in ("ana", "ben"):
        host.add_pool_user(name, PASSWORD)
        host.run("crontab", "-", input=f"* * * * * touch /tmp/{name}\n", user=name)
    host.sh("touch -d '1 hour ago' /var/spool/cron/crontabs")
    host.move_clock(seconds=-time.time() % 60 + 1)  # No job is due for a minute.
    host.start_cron()
    wait_until(lambda: "Running @reboot jobs" in host.syslog(), "cron's start")

    give_the_name_to_another(host)
    host.skip_to_crons_next_minute()
    wait_until(lambda: "(ana) WRONG FILE OWNER" in host.syslog() and host.path("/tmp/ben").exists(),
               "the next minute")
    assert not host.path("/tmp/ana").exists()


def test_the_next_holder_is_refused_until_cron_can_be_told(host):
    spool = "/var/spool/cron/crontabs"
    for name in ("ana", "ben"):
        host.add_pool_user(name, PASSWORD)
    host.sh(f"touch -d @1 {spool}; mount --bind -o ro {spool} {spool}")
    assert f"Cannot touch {spool}" in host.run("userpool", "admin-delete-user", "ana").stderr
    host.add_pool_user("ana", PASSWORD)
    assert not may_log_in(host, "ana") and may_log_in(host, "ben")

    host.run("umount", spool)
    assert may_log_in(host, "ana") and host.path(spool).stat().st_mtime > 1
