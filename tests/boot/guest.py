"""A virtual machine with systemd as process 1, driven over SSH with the calls of a Host.

qemu runs on a throwaway host, so it has no network but that host's loopback, and ends with it.
"""

import contextlib
import json
import shlex
import subprocess
import tempfile
from pathlib import Path

from harness import checkout, layers
from harness.checkout import HarnessError
from harness.host import PATH, wait_until
from harness.system import Host

MAKE_DISK = Path(__file__).with_name("make-disk.sh")
FOLDER = "/var/lib/guest"
CONSOLE = "/run/console"
PACKAGE = "/var/tmp/userpool.deb"
PORT = 2222
PATIENCE = 600  # The processor is emulated, and the machine may be busy.
SSH = ["ssh", "-q", "-p", PORT, "-S", "/run/guest.ssh", "localhost"]
QEMU = ["qemu-system-x86_64", "-nodefaults", "-no-user-config", "-display", "none", "-no-reboot",
        "-accel", "tcg", "-smp", 1, "-m", 1024, "-serial", f"file:{CONSOLE}",
        "-kernel", f"{FOLDER}/kernel", "-initrd", f"{FOLDER}/initrd",
        "-append", "root=/dev/vda console=ttyS0 panic=-1 quiet no_timer_check",
        "-drive", f"file={FOLDER}/disk,format=raw,if=virtio", "-device", "virtio-rng-pci",
        "-nic", f"user,model=virtio-net-pci,restrict=on,hostfwd=tcp:127.0.0.1:{PORT}-:22"]


def eventually(condition, what):
    """As wait_until(), but slowly enough to leave the guest's processor some time."""
    return wait_until(condition, what, PATIENCE, pause=2)


def download(folder):
    """Fetches every package of the guest, by telling apt that none is installed."""
    wanted = checkout.check_output([checkout.ROOT / "scripts/packages", "list", "guest"]).split()
    wanted.append(checkout.check_output(["dpkg-deb", "--field", checkout.package(), "Depends"]))
    wanted += checkout.check_output(
        ["sh", "-c", "dpkg-query -Wf '${Essential} ${Package}\n' | sed -n 's/^yes //p'"]).split()
    checkout.check_output(["apt-get", "update"])
    checkout.check_output(
        ["apt-get", "satisfy", "--download-only", "-y", "--no-install-recommends",
         "-oDir::State::status=/dev/null", f"-oDir::Cache::archives={folder}",
         "-oDir::Cache::pkgcache=", "-oDebug::NoLocking=1", *map(str.strip, wanted)])


def layer():
    """A throwaway host with qemu, and the disk of a guest that has never been booted."""
    below = layers.base("qemu")

    def fill(archive):
        with tempfile.TemporaryDirectory() as debs:
            download(debs)
            with Host(below, shares=[debs]) as host:
                host.run(MAKE_DISK, debs, FOLDER, timeout=3 * PATIENCE)
                host.save(archive)

    return layers.cached("guest", [below, MAKE_DISK, checkout.ROOT / "packaging/debian/control"],
                         fill)


class Guest:
    """Runs from construction until the end of a `with` block. `outside` is the host of qemu."""

    name = "guest"
    sh, converse = Host.sh, Host.converse
    configure, allow_sudo, sudo = Host.configure, Host.allow_sudo, Host.sudo
    add_pool_user, add_local_user = Host.add_pool_user, Host.add_local_user

    def __init__(self):
        with contextlib.ExitStack() as until_booted:
            self.outside = until_booted.enter_context(Host(layer()))
            self.outside.ssh_port = PORT
            self.admin_environment = {}
            self._ports = []
            self.boot()
            self.write(PACKAGE, checkout.package().read_bytes())
            until_booted.pop_all()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.outside.stop()

    # Power

    def boot(self):
        self._qemu = self.outside.start(*QEMU, stderr=subprocess.PIPE)
        try:
            eventually(self._connect, "sshd")
        except TimeoutError:
            raise HarnessError(f"the guest did not boot:\n{self.outside.read(CONSOLE)}") from None
        for port in self._ports:
            self._forward(port)
        self.run("systemctl", "is-system-running", "--wait", check=False)

    def _connect(self):
        """Opens root's one connection, which all commands share."""
        if self._qemu.poll() is not None:
            raise HarnessError(f"qemu ended: {self._qemu.stderr.read().decode()}"
                               f"{self.outside.read(CONSOLE)}")
        self.outside.path("/run/guest.ssh").unlink(missing_ok=True)
        return self.outside.start(*SSH, "-MNf", "-oBatchMode=yes", "-oConnectTimeout=10",
                                  stdout=subprocess.DEVNULL).wait(PATIENCE) == 0

    def reboot(self):
        self.run("systemctl", "reboot", check=False)
        self._qemu.wait(PATIENCE)
        self.boot()

    def cut_power(self):
        """Whatever the guest's kernel has not yet sent to the disk is lost."""
        self.outside.kill(self._qemu)

    # Programs and files

    def _command(self, argv, user=None, env=None):
        become = ["setpriv", "--reuid", user, "--regid", self.run("id", "-g", user).stdout.strip(),
                  "--init-groups"] if user else []
        variables = {"PATH": PATH, "LANG": "C.UTF-8", "TERM": "dumb", **(env or {})}
        return shlex.join([*become, "env", "-i", "-C", "/",
                           *map("=".join, variables.items()), *map(str, argv)])

    def run(self, *argv, user=None, env=None, **options):
        return self.outside.run(*SSH, self._command(argv, user, env), timeout=PATIENCE, **options)

    def userpool(self, *argv):
        return Host.userpool(self, *argv, env=self.admin_environment)

    def terminal(self, *argv, user=None):
        return self.outside.terminal(*SSH, "-tt", self._command(argv, user), timeout=PATIENCE)

    def ssh(self, name, command=None, answers=(), **options):
        """A login of its own, from outside."""
        return self.outside.converse(*self.outside.ssh_command(name, command, **options),
                                     answers=answers, timeout=PATIENCE)

    def read(self, path):
        return self.run("cat", path).stdout

    def write(self, path, content, mode=0o644):
        self.run("install", "-D", "-m", f"{mode:o}", "/dev/stdin", path, input=content)

    def exists(self, path):
        return self.run("test", "-e", path, check=False).returncode == 0

    def share_port(self, port):
        """Makes a port of the outside's loopback one of the guest's too, also after a reboot."""
        self._ports.append(port)
        self._forward(port)

    def _forward(self, port):
        self.outside.run(*SSH, "-O", "forward", "-R", f"127.0.0.1:{port}:127.0.0.1:{port}")

    # systemd and the package

    def apt(self, *argv):
        return self.run("apt-get", "-y", *argv, env={"DEBIAN_FRONTEND": "noninteractive"})

    def show(self, unit, name):
        return self.run("systemctl", "show", "--value", "-p", name, unit).stdout.strip()

    def failed_units(self):
        return self.run("systemctl", "--failed", "--plain", "--no-legend").stdout

    def journal(self, *matches):
        """The entries of this boot, with all their fields."""
        listed = self.sh(f"journalctl --sync; journalctl -b -o json {shlex.join(matches)}").stdout
        return [json.loads(line) for line in listed.splitlines()]
