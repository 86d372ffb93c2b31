"""A state folder or /run that takes no write: doctor's fault, beside what logins then do."""

import contextlib

from support.doctoring import STATE, examine, make_sound, problems
from support.logins import CHOSEN, TEMPORARY, by_key, got_in

RUN = "/run/userpool"
HARMS = {
    "out of inodes": "for n in $(seq 99); do : >$f/filler$n || break; done",
    "out of space": "cat /dev/zero >$f/filler || :",
    "read-only": "mount -o remount,ro $f",
}


@contextlib.contextmanager
def harmed(host, folder, harm):
    host.sh(f"f={folder}; rm -rf /tmp/kept; cp -a $f /tmp/kept;"
            f"mount -t tmpfs -o size=9m,nr_inodes=60 none $f; cp -aT /tmp/kept $f; {harm}")
    yield
    host.run("umount", folder)


def opens(host, name, *answers):
    return host.run("pamtester", "other", name, "authenticate", check=False,
                    input="".join(f"{answer}\n" for answer in answers)).returncode == 0


def faults(host, asking="ana --service login"):
    return {name: found for name, found in examine(host, asking).items() if name[0] == "!"}


def prepare(host):
    make_sound(host)
    host.sh("sed -i '/pam_userpool/s/$/ nodelay/' /etc/pam.d/common-auth")
    host.authorize_key("ana")
    assert opens(host, "ana", CHOSEN)


def test_the_state_folder(host):
    prepare(host)
    host.add_pool_user("ben", TEMPORARY, permanent=False)
    for saying, harm in HARMS.items():
        with harmed(host, STATE, harm):
            for found in faults(host), faults(host, ""):
                assert list(found) == ["!state-unwritable"] and saying in problems(found)
            assert "no one can be disabled" in problems(found)
            assert host.run("userpool", "admin-disable-user", "ana", check=False).returncode != 0
            assert opens(host, "ana", CHOSEN) and not opens(host, "ben", TEMPORARY, CHOSEN, CHOSEN)
    assert "the audit trail lacks the record" in host.syslog()
    with harmed(host, STATE, ":"):
        assert faults(host) == {} and opens(host, "ben", TEMPORARY, CHOSEN, CHOSEN)

    host.run("mkdir", "-pm700", f"{STATE}/lockout")
    with harmed(host, f"{STATE}/lockout", HARMS["out of inodes"]):
        assert "end at a reboot" in problems(faults(host))
    with harmed(host, f"{STATE}/audit", HARMS["read-only"]):
        assert problems(faults(host)) == (f"{STATE}/audit is on a read-only file system. Audit "
                                          "records may reach only syslog.")


def test_run(host):
    prepare(host)
    host.add_local_user("lee", CHOSEN)
    for saying, harm in HARMS.items():
        with harmed(host, RUN, harm):
            for found in faults(host), faults(host, ""):
                assert list(found) == ["!run-unwritable"] and saying in problems(found)
            refuses = "no pool user's password or code works" in problems(found)
            assert refuses == (saying != "out of space") == (not opens(host, "ana", CHOSEN))
            assert got_in(by_key(host, "ana"), "ana")
            assert faults(host, "lee") == {} and opens(host, "lee", CHOSEN)

    # As after a boot, when no folder has been made yet.
    host.sh(f"mount -t tmpfs -o nr_inodes=9,mode=755 none {RUN}")
    assert faults(host) == {}
    host.sh(f"f={RUN}; {HARMS['out of inodes']}")
    assert f"{RUN} is out of inodes" in problems(faults(host)) and not opens(host, "ana", CHOSEN)
    host.sh(f"rm {RUN}/filler*; install -m 700 /dev/null {RUN}/lockout")
    assert "is not a folder" in problems(faults(host)) and not opens(host, "ana", CHOSEN)
    host.sh(f"rm {RUN}/lockout")
    assert faults(host) == {} and opens(host, "ana", CHOSEN)


def test_attributes_and_ext4s_own_reserve(host):
    prepare(host)
    for folder, changes in [(STATE, ["+i .", "+a .", "+i userpool.db", "+i audit/admin"]),
                            (RUN, ["+a lockout", "+i lockout/turns"])]:
        with harmed(host, folder, ":"):
            for change in changes:
                host.sh(f"chattr {change}", cwd=folder)
                (found,), = faults(host).values()
                assert "immutable or append-only" in found["Problem"], change
                host.sh(found["Remedy"].removeprefix("Run: "))
            assert faults(host) == {}
    with harmed(host, STATE, "chattr +a $f/audit $f/audit/*"):
        assert faults(host) == {}

    # A stand-in for the kernel: an ext4 that is full even for root has 4,096 free blocks.
    for free, is_full in (4096, True), (5000, False):
        host.run("cc", "-shared", "-xc", "-o/tmp/kernel.so", "-", input=f"""
            #define _GNU_SOURCE
            #include <sys/statfs.h>
            int statfs64(const char *path, struct statfs64 *disk) {{
                *disk = (struct statfs64){{ .f_type = 0xEF53, .f_frsize = 4096,
                                            .f_blocks = 1000000, .f_bfree = {free} }};
                return 0;
            }}""")
        found = examine(host, env={"LD_PRELOAD": "/tmp/kernel.so"})
        assert ("!state-unwritable" in found) == is_full
