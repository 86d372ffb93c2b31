"""A throwaway host on which a program is at work, with or without the package."""

import time
import types

from harness import checkout
from harness.authenticator import Authenticator
from support.logins import CHOSEN, WRONG, at_once

GROUP = "programs"  # Of packaging/packages.txt.
LOCAL, LOCAL_PASSWORD = "lena", "Only-on-this-host-5"
SETTINGS = "[embedded]\nmfa = optional\n[local_groups]\nops = sudo\n"


class Stage:
    """Everyone is in the group sudo, which some of the programs ask for."""

    def __init__(self, host, kind, trusted=True):
        self.host, self.program = host, kind(host)
        if kind.caller and trusted:
            self.trust()
        self.program.start()
        host.add_local_user(LOCAL, LOCAL_PASSWORD)
        host.run("usermod", "-aG", "sudo", LOCAL)
        self.program.admit(LOCAL, LOCAL_PASSWORD, local=True)

    def trust(self):
        self.host.run("adduser", self.program.caller, "shadow")

    def install(self):
        self.host.run("dpkg", "--install", checkout.package(),
                      env={"DEBIAN_FRONTEND": "noninteractive"})
        self.start_sockets()

    def start_sockets(self):
        self.host.start_sandboxed_socket()
        self.host.start_root_socket()

    def make_pool(self):
        self.host.configure(SETTINGS)
        self.host.userpool("create-group", "ops")

    def add_user(self, name, password=CHOSEN, permanent=True):
        self.host.add_pool_user(name, password, permanent)
        self.host.userpool("admin-add-user-to-group", name, "ops")
        self.program.admit(name, password, local=False)

    def enrol(self, name):
        """Returns an authenticator's code that has not been used."""
        app = Authenticator(types.SimpleNamespace(now=time.time))
        terminal = self.host.terminal("userpool", "enroll-mfa", user=name)
        done = terminal.converse([CHOSEN, lambda: app.enrol(terminal.output)])
        assert done.status == 0, done.output
        return app.code(seconds_ahead=30)

    def verdicts(self, *logins):
        """Makes the logins at once. Each is a name and its answers."""
        return at_once(*(lambda login=login: self.program.lets_in(*login) for login in logins))

    def local_replies(self):
        """To a right password, a wrong one, and a name that no one has."""
        logins = [(LOCAL, WRONG), *[("stranger", WRONG)] * self.program.takes_a_name]
        refusals = at_once(*(lambda login=login: self.program.reply(*login) for login in logins))
        return [self.program.reply(LOCAL, LOCAL_PASSWORD), *refusals]
