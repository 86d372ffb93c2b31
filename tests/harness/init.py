"""Process 1 of a throwaway host: builds its file system, reaps orphans and keeps its syslog.

It starts in new namespaces, and exits when its standard input closes. The kernel then ends every
process of the host and drops its mounts, so nothing outlives a harness that was killed.
It answers each line of input with a line, once all pending syslog messages are written.
"""

import ctypes
import fcntl
import json
import os
import select
import signal
import socket
import stat
import struct
import subprocess
import sys

MS_RDONLY, MS_REMOUNT, MS_BIND, MNT_DETACH = 0x1, 0x20, 0x1000, 0x2
SIOCSIFFLAGS, IFF_UP = 0x8914, 0x1
DEVICES = {"null": (1, 3), "zero": (1, 5), "full": (1, 7), "random": (1, 8), "urandom": (1, 9),
           "tty": (5, 0)}
LINKS = {"ptmx": "pts/ptmx", "fd": "/proc/self/fd", "stdin": "fd/0", "stdout": "fd/1",
         "stderr": "fd/2"}
TAR = ["tar", "--numeric-owner", "--xattrs", "--xattrs-include=trusted.overlay.opaque",
       "--xattrs-include=security.capability"]
EMPTY_FOLDERS = {"run": 755, "run/lock": 1777, "tmp": 1777, "home": 755, "dev": 755}
SCRATCH = "/run"
ROOT = f"{SCRATCH}/root"

libc = ctypes.CDLL(None, use_errno=True)


def mount(kind, target, options="", source="none", flags=0):
    os.makedirs(target, exist_ok=True)
    if libc.mount(os.fsencode(source), os.fsencode(target), kind.encode(), ctypes.c_ulong(flags),
                  options.encode()) != 0:
        sys.exit(f"cannot mount {kind or source} on {target}: {os.strerror(ctypes.get_errno())}")


def bind(source, target, writable):
    mount("", target, source=source, flags=MS_BIND)
    if not writable:
        mount("", target, flags=MS_BIND | MS_REMOUNT | MS_RDONLY)


def mount_root(layer):
    mount("tmpfs", SCRATCH, "mode=755")
    for name in "upper", "work":
        os.mkdir(f"{SCRATCH}/{name}")
    if layer:
        subprocess.run([*TAR, "-xpf", layer, "-C", f"{SCRATCH}/upper"], check=True)
    mount("overlay", ROOT, f"lowerdir=/,upperdir={SCRATCH}/upper,workdir={SCRATCH}/work,"
          "index=off,metacopy=off,redirect_dir=off")
    mount("proc", f"{ROOT}/proc")
    mount("sysfs", f"{ROOT}/sys", flags=MS_RDONLY)
    for folder, mode in EMPTY_FOLDERS.items():
        mount("tmpfs", f"{ROOT}/{folder}", f"mode={mode}")
    bind(f"{SCRATCH}/upper", f"{ROOT}/run/harness/changes", writable=False)
    os.chmod(f"{ROOT}/run/harness", 0o700)


def make_devices():
    mount("devpts", f"{ROOT}/dev/pts", "newinstance,ptmxmode=666,mode=620,gid=5")
    mount("tmpfs", f"{ROOT}/dev/shm", "mode=1777")
    for name, numbers in DEVICES.items():
        os.mknod(f"{ROOT}/dev/{name}", stat.S_IFCHR, os.makedev(*numbers))
        os.chmod(f"{ROOT}/dev/{name}", 0o666)
    for name, target in LINKS.items():
        os.symlink(target, f"{ROOT}/dev/{name}")


def leave_the_machine():
    """Unlike chroot, pivot_root also applies to processes that join the mount namespace later."""
    os.chdir(ROOT)
    subprocess.run(["pivot_root", ".", "."], check=True)
    if libc.umount2(b".", MNT_DETACH) != 0:
        sys.exit(f"cannot detach the machine's root: {os.strerror(ctypes.get_errno())}")
    os.chdir("/")


def start_network(name):
    socket.sethostname(name)
    with open("/etc/hosts", "w") as hosts:
        hosts.write(f"127.0.0.1 localhost {name}\n::1 ip6-localhost\n")
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))


def serve(greeting):
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    messages = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    messages.bind("/dev/log")
    os.chmod("/dev/log", 0o666)
    with open("/run/harness/syslog", "ab", buffering=0) as log:
        print(greeting, flush=True)
        while True:
            if messages in select.select([messages, 0], [], [])[0]:
                log.write(messages.recv(1 << 16).rstrip(b"\0\n") + b"\n")
            elif os.read(0, 1):
                print(flush=True)
            else:
                return


def main():
    plan = json.loads(sys.argv[1])
    pid_on_the_machine = os.readlink("/proc/self")
    os.umask(0o022)
    mount_root(plan["layer"])
    make_devices()
    for source, target, writable in plan["shares"]:
        bind(source, ROOT + target, writable)
    leave_the_machine()
    start_network(plan["name"])
    serve(pid_on_the_machine)


if __name__ == "__main__":
    main()
