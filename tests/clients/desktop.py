"""Programs that check the password of whoever runs them."""

import re
import termios
import types
from pathlib import Path

import pexpect

from harness.host import started_by, wait_until
from program import PATIENCE, Program
from servers import NO_MORE_ANSWERS

QUESTION = r"(?i)(password|code):[ \a]\Z"


def is_asleep(pid):
    """Whether a process of the machine, and all below it, wait for something."""
    try:
        state = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
    except OSError:
        return True
    children = started_by(types.SimpleNamespace(pid=pid))
    return state in "SZ" and all(map(is_asleep, children))


def type_unseen(terminal, line):
    """After its prompt, a program may turn the echo off and drop what was typed until then."""
    wait_until(lambda: not termios.tcgetattr(terminal)[3] & termios.ECHO
               and is_asleep(terminal.process.pid), "the program to read")
    terminal.sendline(line)


class TerminalProgram(Program):
    converses, takes_a_name = True, False

    def reply(self, name, *answers):
        terminal = self.host.terminal("sh", "-c", self.client, user=name, timeout=PATIENCE)
        try:
            return self.begin(terminal, name) or self.answer(terminal, list(answers))
        finally:
            terminal.close()

    def begin(self, terminal, name):
        """Does what comes before the password. Returns a reply if it never comes to that."""

    def answer(self, terminal, answers):
        while (found := terminal.expect([self.granted, self.refused, pexpect.EOF, QUESTION])) == 3:
            if not answers:
                return NO_MORE_ANSWERS
            type_unseen(terminal, answers.pop(0))
        return terminal.output if found == 2 else terminal.after


class Doas(TerminalProgram):
    title = service = "doas"
    client = "doas id"
    granted, refused = r"uid=0\(root\)", f"doas: Authentication failed|{NO_MORE_ANSWERS}"

    def set_up(self):
        self.host.write("/etc/doas.conf", "permit :sudo\n")


class Polkit(TerminalProgram):
    """Each user is an admin, and answers for an action that needs one."""

    title, service = "polkit", "polkit-1"
    command = "exec /usr/lib/polkit-1/polkitd --no-debug"
    client = ("pkcheck --action-id org.freedesktop.policykit.exec --process $$ "
              "--allow-user-interaction --enable-internal-agent; echo status $?.")
    granted, refused = r"status 0\.", rf"status 1\.|no admin|{NO_MORE_ANSWERS}"

    def set_up(self):
        self.host.sh("mkdir -p /run/dbus; dbus-uuidgen --ensure; dbus-daemon --system --fork")

    def is_ready(self):
        return "true" in self.output(
            "dbus-send", "--system", "--print-reply", "--dest=org.freedesktop.DBus", "/",
            "org.freedesktop.DBus.NameHasOwner", "string:org.freedesktop.PolicyKit1")

    def begin(self, terminal, name):
        terminal.expect(r"Choose identity.*: |Authenticating as: .*\n")
        offer = re.search(rf"(\d+)\. +{name}\b|Authenticating as: {name}\b", terminal.output)
        if not offer:
            return "no admin"
        if offer[1]:
            terminal.sendline(offer[1])
        return None


class Vlock(TerminalProgram):
    title = service = "vlock"
    client = "vlock && echo unlocked."
    granted, refused = r"unlocked\.", f"vlock: .*failure|root's Password|{NO_MORE_ANSWERS}"

    def begin(self, terminal, name):
        terminal.expect_exact("to unlock.")
        type_unseen(terminal, "")


class Screen(TerminalProgram):
    """Unlike vlock it is not setuid, and it gives the one password to every prompt."""

    title, service = "GNU Screen", "screen"
    client = "SCREENDIR=/tmp/screen-$USER TERM=vt100 screen sh -c 'echo at work; exec cat'"
    granted, refused = "at work", NO_MORE_ANSWERS
    converses = False

    def begin(self, terminal, name):
        terminal.expect_exact("at work")
        terminal.send("\x01x")
        terminal.expect_exact("Screen used by")
