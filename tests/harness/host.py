"""A throwaway host: the machine's files under an overlay, in namespaces of its own."""

import contextlib
import ctypes
import fcntl
import json
import os
import shutil
import signal
import struct
import subprocess
import sys
import time
from pathlib import Path

from . import checkout, init
from .checkout import HarnessError
from .terminal import Terminal

PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
TIMEOUT = 120  # Seconds. Only a failing test waits this long, so it can be generous.
CLONE_NEWNET = 0x40000000
TIOCGPTN, TIOCSPTLCK = 0x80045430, 0x40045431


def wait_until(condition, what, patience=TIMEOUT, pause=0.02):
    """Polls condition() until it returns a true value, and returns that value."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited in vain for {what}")
        time.sleep(pause)
    return value


def started_by(process):
    """The ids of a process's children, and of the rest of its process group."""
    found = []
    for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):
        with contextlib.suppress(OSError):
            after_name = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2]
            _, parent, group, *_ = after_name.split()
            if pid != process.pid and process.pid in (int(parent), int(group)):
                found.append(pid)
    return found


def join_network(namespace):
    if init.libc.setns(namespace.fileno(), CLONE_NEWNET) != 0:
        raise OSError(ctypes.get_errno(), "cannot change the network namespace")


class BareHost:
    """Runs from construction until stop(), or the end of a `with` block.

    layer    an archive from save(), to start from
    network  another host, whose loopback network this one shares
    shares   folders of the machine that the host may write, mounted at checkout.on_host(folder)
    """

    def __init__(self, layer=None, network=None, shares=(), name="throwaway"):
        if os.geteuid() != 0:
            raise HarnessError("a throwaway host needs root: use sudo")
        self.name = name
        self._processes = []
        self._terminals = []
        mounts = [(str(checkout.ROOT), str(checkout.ON_HOST), False)]
        mounts += [(str(folder), str(checkout.on_host(Path(folder))), True) for folder in shares]
        plan = {"name": name, "layer": layer and str(layer), "shares": mounts}
        with network.network() if network else contextlib.nullcontext():
            self._init = subprocess.Popen(
                ["unshare", "--mount", "--uts", "--ipc", *([] if network else ["--net"]), "--pid",
                 "--kill-child", sys.executable, "-ISB", init.__file__, json.dumps(plan)],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                env={"PATH": PATH}, start_new_session=True)
        greeting = self._init.stdout.readline()
        if not greeting:
            raise HarnessError("cannot start a throwaway host, which needs namespaces and "
                               f"overlayfs: {self._init.communicate()[1].decode()}")
        self.pid = int(greeting)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    @property
    def running(self):
        return self._init.returncode is None

    def stop(self):
        if self.running:
            self._init.communicate(timeout=TIMEOUT)
        for terminal in self._terminals:
            terminal.close()
        while self._processes:
            with self._processes.pop():
                pass

    def save(self, archive):
        """Archives the files that differ from the machine's, apart from /home, /run and /tmp."""
        checkout.check_output([*init.TAR, "--sparse", "-cf", archive, "-C",
                               self.path("/run/harness/changes"), "."])

    # Files

    def path(self, path):
        """A file of the host as a pathlib.Path, with links followed as the host would."""
        return self._seen_from_outside(self._resolve(path))

    def _seen_from_outside(self, path):
        if not self.running:
            raise HarnessError(f"{self.name} has been stopped")
        return Path(f"/proc/{self.pid}/root", path.relative_to("/"))

    def _resolve(self, path):
        # The kernel would resolve an absolute link such as /var/run against the machine's root.
        found = Path("/")
        for part in Path("/", path).parts[1:]:
            found = Path(os.path.normpath(found / part))
            if found.name and (link := self._seen_from_outside(found)).is_symlink():
                found = self._resolve(found.parent / link.readlink())
        return found

    def read(self, path):
        return self.path(path).read_text(errors="replace")

    def write(self, path, content, mode=0o644, owner=None):
        """Replaces or creates a file, and the folders above it."""
        file = self.path(path)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        if owner:
            self.run("chown", f"{owner}:", path)
        file.chmod(mode)

    def install(self, source, path, mode=0o755):
        """Copies a file to the host. A process that has the old file open is not affected."""
        self.path(path).unlink(missing_ok=True)
        self.write(path, Path(source).read_bytes(), mode)

    def syslog(self):
        """Every message that has been sent to /dev/log so far."""
        self._init.stdin.write(b"\n")
        self._init.stdin.flush()
        self._init.stdout.readline()
        return self.read("/run/harness/syslog")

    # Programs

    def command(self, *argv, user=None, env=None, cwd="/"):
        """The machine's command line that runs argv on the host, with a clean environment.

        `user` runs it with that account's ids and groups, without PAM. A Path in the
        checkout, as an argument or as `cwd`, becomes its path on the host.
        """
        cwd, *argv = map(checkout.on_host, (cwd, *argv))
        variables = {"PATH": PATH, "HOME": "/root", "LANG": "C.UTF-8", "TERM": "dumb"}
        become = []
        if user:
            name, _, uid, gid, _, home, _ = self.run("getent", "passwd", user).stdout.split(":")
            variables |= {"HOME": home, "USER": name, "LOGNAME": name}
            become = ["setpriv", "--reuid", uid, "--regid", gid, "--init-groups"]
        settings = [f"{name}={value}" for name, value in (variables | (env or {})).items()]
        return [shutil.which("nsenter"), "--target", str(self.pid), "--mount", "--uts", "--ipc",
                "--net", "--pid", *become, "env", "-i", "-C", str(cwd), *settings,
                *(word if isinstance(word, bytes) else str(word) for word in argv)]

    def start(self, *argv, user=None, env=None, cwd="/", **options):
        """Starts a program and returns its subprocess.Popen. It ends with the host, or kill()."""
        options.setdefault("stdin", subprocess.DEVNULL)
        process = subprocess.Popen(self.command(*argv, user=user, env=env, cwd=cwd),
                                   env={"PATH": PATH}, start_new_session=True, **options)
        self._processes.append(process)
        return process

    def kill(self, process, how=signal.SIGKILL):
        """Signals a process from start() and its children, and waits for it to exit."""
        # nsenter itself is not signalled. If it died first, its child would be reparented to the
        # machine's process 1, which in a container may never reap it. The host could then not stop.
        wait_until(lambda: process.poll() is not None or started_by(process), "its start")
        for pid in started_by(process):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, how)
        process.wait(TIMEOUT)

    def run(self, *argv, input="", check=True, timeout=TIMEOUT, **options):
        """Runs a program and waits for it. If `input` is bytes, the output is bytes too."""
        if isinstance(input, str):
            options |= {"encoding": "utf-8", "errors": "surrogateescape"}
        process = self.start(*argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                             stderr=subprocess.PIPE, **options)
        out, err = process.communicate(input, timeout)
        self._processes.remove(process)
        if check and process.returncode != 0:
            raise AssertionError(f"{argv} ended with {process.returncode}:\n{out}{err}")
        return subprocess.CompletedProcess(argv, process.returncode, out, err)

    def sh(self, script, **options):
        return self.run("bash", "-ec", script, **options)

    def terminal(self, *argv, user=None, timeout=TIMEOUT, **options):
        """Starts a program on a new terminal of the host."""
        master = os.open(self.path("/dev/pts/ptmx"), os.O_RDWR | os.O_NOCTTY)
        fcntl.ioctl(master, TIOCSPTLCK, struct.pack("i", 0))
        number, = struct.unpack("i", fcntl.ioctl(master, TIOCGPTN, bytes(4)))
        if user:
            self.run("chown", user, f"/dev/pts/{number}")
        slave = os.open(self.path(f"/dev/pts/{number}"), os.O_RDWR | os.O_NOCTTY)
        try:
            process = self.start("setsid", "--ctty", "--wait", *argv, user=user, stdin=slave,
                                 stdout=slave, stderr=slave, **options)
        finally:
            os.close(slave)
        self._terminals.append(Terminal(master, process, timeout))
        return self._terminals[-1]

    def converse(self, *argv, answers=(), shell=None, **options):
        """Runs a program on a terminal, answers its prompts and returns the Dialogue."""
        return self.terminal(*argv, **options).converse(answers, shell)

    # Network

    @contextlib.contextmanager
    def network(self):
        """Sockets, threads and processes made in this block stay in the host's network."""
        with open("/proc/thread-self/ns/net") as ours, open(f"/proc/{self.pid}/ns/net") as theirs:
            join_network(theirs)
            try:
                yield
            finally:
                join_network(ours)

    def wait_for_port(self, port):
        """Waits until something listens on a TCP port, without connecting to it."""
        def listening():
            tables = Path(f"/proc/{self.pid}/net").glob("tcp*")
            rows = [line.split() for table in tables for line in table.read_text().splitlines()]
            return any(row[1].endswith(f":{port:04X}") and row[3] == "0A" for row in rows)

        wait_until(listening, f"port {port}")
