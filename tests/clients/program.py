"""What the tests need to know of a program that checks passwords, and how they run it."""

import re
import signal

from harness.host import wait_until

PATIENCE = 90  # Only a server that hangs takes this long, even on a very busy machine.


class Program:
    """A subclass is a row of the table. It adds reply(name, *answers), which logs in with the
    program's usual client and returns what that was told, without anything that varies."""

    title = None  # As in docs/guides/programs.md.
    service = None  # Its PAM service.
    caller = None  # The account under which it calls PAM for other users, unless that is root.
    command = None  # Runs the server in the foreground.
    port = None
    stop_signal = signal.SIGTERM
    granted = refused = None  # Patterns for a reply. One that fits neither fails the test.

    converses = False  # It passes PAM's further prompts on to the user.
    takes_a_name = True  # Otherwise it checks whoever runs it.
    needs_a_home = False
    memory = 0  # For how many seconds it takes a password again without asking PAM.
    checks_passwords = True  # Otherwise it has passwords of its own, and PAM checks the account.

    def __init__(self, host):
        self.host = host
        self.process = None
        self.set_up()

    def set_up(self):
        """Changes the stock settings, as docs/guides/programs.md says."""

    def admit(self, name, password, local):
        """Does what the program needs for each user."""

    def listings(self):
        """What the program says of the host's users as a whole."""
        return []

    def start(self):
        if self.command:
            self.process = self.host.start("sh", "-ec", self.command)
            wait_until(lambda: self.process.poll() is not None or self.is_ready(), self.title)
            assert self.process.poll() is None, f"{self.title} did not start"

    def is_ready(self):
        return self.listens("tcp", "0A")

    def listens(self, protocol, state):
        tables = self.host.path("/proc/1/net").glob(f"{protocol}*")
        rows = [line.split() for table in tables for line in table.read_text().splitlines()]
        return any(row[1].endswith(f":{self.port:04X}") and row[3] == state for row in rows)

    def restart(self):
        if self.process:
            self.host.kill(self.process, self.stop_signal)
            wait_until(lambda: not self.is_ready(), f"the end of {self.title}")
        self.start()

    def lets_in(self, name, *answers):
        return self.verdict(self.reply(name, *answers))

    def verdict(self, reply):
        granted, refused = (bool(re.search(each, reply)) for each in (self.granted, self.refused))
        assert granted != refused, f"{self.title} gave no verdict: {reply}"
        return granted

    def output(self, *argv, **options):
        done = self.host.run(*argv, check=False, timeout=PATIENCE, **options)
        return done.stdout + done.stderr

    def append(self, path, text):
        self.host.write(path, self.host.read(path) + text,
                        mode=self.host.path(path).stat().st_mode)

    def edit(self, path, pattern, replacement):
        text, count = re.subn(pattern, replacement, self.host.read(path), count=1, flags=re.M)
        assert count, f"{path} has no {pattern}"
        self.host.path(path).write_text(text)

    def add_pam_service(self):
        self.host.write(f"/etc/pam.d/{self.service}",
                        "@include common-auth\n@include common-account\n")
