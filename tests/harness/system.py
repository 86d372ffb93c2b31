"""A throwaway host with helper methods for accounts, services, logins and the clock."""

import json
import re
import struct
import subprocess

from . import checkout
from .host import BareHost, wait_until

SETTINGS = "/etc/userpool/userpool.conf"
WORKER = "/usr/libexec/userpool/userpool-worker"
SOCKET = "/run/userpool/worker.sock"
ROOT_SOCKET = "/run/userpool/root.sock"
CLOCK_OFFSET = "/run/clock-offset"
CLOCK_SHIM = "/usr/local/lib/clock_shim.so"
SSH_KEY = "/root/.ssh/id_ed25519"


class Host(BareHost):
    ssh_port = None

    # Accounts

    def userpool(self, *argv, **options):
        """Runs a command that must succeed, and returns its JSON, or None if it printed none."""
        output = self.run("userpool", *argv, **options).stdout
        return json.loads(output) if output.strip() else None

    def configure(self, settings):
        self.write(SETTINGS, settings, mode=0o600)

    def add_pool_user(self, name, password, permanent=True):
        """Creates a CONFIRMED user, or with permanent=False one whose password is temporary."""
        self.userpool("admin-create-user", "--username", name, "--temporary-password", password,
                      "--message-action", "SUPPRESS")
        if permanent:
            self.userpool("admin-set-user-password", "--username", name, "--password", password,
                          "--permanent")

    def add_local_user(self, name, password=None):
        self.run("useradd", "--create-home", "--shell", "/bin/bash", name)
        if password:
            self.run("chpasswd", input=f"{name}:{password}\n")

    def allow_sudo(self, name, password=True):
        rule = f"{name} ALL=(ALL) {'' if password else 'NOPASSWD: '}ALL\n"
        self.write(f"/etc/sudoers.d/{name}", f"Defaults timestamp_timeout=0, !lecture\n{rule}",
                   mode=0o440)

    def authorize_key(self, name):
        """Installs the key that ssh(method="publickey") uses. A PAM session creates the home."""
        self.run("pamtester", "su", name, "open_session")
        self.run("sh", "-c", "mkdir -p ~/.ssh && cat >>~/.ssh/authorized_keys", user=name,
                 input=self.read(f"{SSH_KEY}.pub"))

    # Services

    def start_sshd(self, *settings, port=22, keyboard_interactive=True):
        """Starts sshd as the distribution configures it, plus lines of sshd_config."""
        if keyboard_interactive:
            settings += ("KbdInteractiveAuthentication yes",)
        self.path("/run/sshd").mkdir(exist_ok=True)
        process = self.start("/usr/sbin/sshd", "-D", "-p", port, *(f"-o{s}" for s in settings))
        self.wait_for_port(port)
        self.ssh_port = port
        return process

    def start_cron(self):
        """Starts cron as if after a boot, so that @reboot jobs run at once."""
        self.path("/run/crond.reboot").unlink(missing_ok=True)
        return self.start("cron", "-f", "-L", "15")

    def skip_to_crons_next_minute(self):
        """Moves the clock and ends cron's sleep. cron must have started after a move_clock()."""
        self.move_clock(seconds=60)
        self.run("kill", "-CHLD", self.read("/run/crond.pid").strip())

    def start_socket(self, *wrapper, path=SOCKET, mode=0o666):
        """Stands in for userpool.socket, through which unprivileged callers reach the worker."""
        process = self.start("systemd-socket-activate", "--accept", "--listen", path, *wrapper,
                             WORKER, stderr=subprocess.DEVNULL)
        wait_until(lambda: f" {path}\n" in self.read("/proc/1/net/unix")
                   and self.path(path).exists(), path)
        self.path(path).chmod(mode)
        return process

    def start_root_socket(self):
        """Stands in for userpool-root.socket, which root's sandboxed programs use."""
        return self.start_socket(path=ROOT_SOCKET, mode=0o600)

    def start_sandboxed_socket(self):
        """Like start_socket(), with the mounts and the dropped privileges of userpool@.service."""
        unit = self.read("/lib/systemd/system/userpool@.service")
        writable = " ".join(re.findall(r"ReadWritePaths=(.*)", unit)).replace("-/", "/")
        kept = "".join(f",+{name.lower()}" for name in re.findall(r"CAP_(\w+)", unit))
        return self.start_socket("/usr/bin/unshare", "--mount", "sh", "-ec", f"""
            for path in {writable}; do mount --bind $path $path; done
            for path in / /run; do mount -o remount,bind,ro $path; done
            exec setpriv --no-new-privs --bounding-set=-all{kept} $0""")

    # Logins

    def ssh_command(self, name, command=None, method="keyboard-interactive", tty=False):
        """ssh's arguments for one try with one method. Starts sshd if it is not running."""
        if not self.ssh_port:
            self.start_sshd()
        return ["ssh", "-p", self.ssh_port, "-l", name, f"-oPreferredAuthentications={method}",
                "-oNumberOfPasswordPrompts=1", *["-t"] * tty, "localhost",
                *[command] * bool(command)]

    def ssh(self, name, command=None, answers=(), shell=None, **options):
        return self.converse(*self.ssh_command(name, command, **options), answers=answers,
                             shell=shell)

    def login(self, name, answers=(), shell="id"):
        return self.converse("login", name, answers=answers, shell=shell)

    def su(self, name, command="id", answers=(), user="nobody"):
        return self.converse("su", name, "-c", command, answers=answers, user=user)

    def sudo(self, name, command="id", answers=()):
        return self.converse("sudo", "sh", "-c", command, answers=answers, user=name)

    def passwd(self, name, answers=()):
        return self.converse("passwd", answers=answers, user=name)

    # Time

    def move_clock(self, seconds=0, days=0):
        """Moves the wall clock forward or back for all programs started since the first call."""
        offset = self.path(CLOCK_OFFSET)
        if not offset.exists():
            self.write(CLOCK_OFFSET, bytes(8))
            self.install(checkout.built("clock_shim.so"), CLOCK_SHIM)
            with self.path("/etc/ld.so.preload").open("a") as preload:
                preload.write(f"{CLOCK_SHIM}\n")
        with offset.open("r+b", buffering=0) as file:
            before, = struct.unpack("q", file.read())
            file.seek(0)
            file.write(struct.pack("q", before + round(seconds + days * 86400)))

    # Sanitizers

    def sanitizer_reports(self):
        """The text of all sanitizer reports on this host; see sanitizer_options.c."""
        return "".join(log.read_text(errors="replace")
                       for log in sorted(self.path("/dev/shm").glob("sanitizer.*")))
