"""SSH keys held in the pool, from the admin's file to the real sshd."""

import base64
import json
import struct

from harness import checkout
from harness.host import wait_until
from harness.pool import EmbeddedPool, refused
from harness.system import SSH_KEY
from support.logins import CHOSEN, PROOF, at_once, by_key, got_in, status_of

ATTRIBUTE = "dev:custom:ssh_keys"
KEYS = "/var/lib/userpool/keys"
DROP_IN = "/etc/ssh/sshd_config.d/90-userpool-keys.conf"
SETUP = "/usr/libexec/userpool/userpool-setup"
PUBLIC = f"{SSH_KEY}.pub"


def make_key(host, name, *options):
    host.run("ssh-keygen", "-q", "-N", "", "-C", name, "-f", f"/tmp/{name}",
             *(options or ("-t", "ed25519")))
    return host.read(f"/tmp/{name}.pub").strip()


def bare(line):
    return " ".join(line.split()[:2])


def fields_of(line):
    blob, fields = base64.b64decode(line.split()[1]), []
    while blob:
        length, = struct.unpack(">I", blob[:4])
        fields, blob = [*fields, blob[4:4 + length]], blob[4 + length:]
    return fields


def line_of(*fields):
    blob = b"".join(struct.pack(">I", len(field)) + field for field in fields)
    return f"{fields[0].decode()} {base64.b64encode(blob).decode()}"


def served(host, name):
    return host.run("userpool", "authorized-keys", name, user="userpool-keys").stdout.splitlines()


def opens(host, name, key):
    command = host.ssh_command(name, PROOF, method="publickey")
    return got_in(host.converse("ssh", "-i", f"/tmp/{key}", "-oIdentitiesOnly=yes", *command[1:]),
                  name)


def test_keys_come_and_go(pool, host):
    kinds = {"ed": ("-t", "ed25519"), "ec": ("-t", "ecdsa"), "rsa": ("-t", "rsa", "-b", "2048")}
    lines = {name: make_key(host, name, *options) for name, options in kinds.items()}
    for name in "ana", "ben":
        pool("create-user", name, display_name=name, password=CHOSEN)
    assert not opens(host, "ana", "ed")

    host.write("/tmp/all", "\n".join(lines.values()))
    added = pool("add-ssh-key", username="ana", key_file="/tmp/all")
    assert added == pool("list-ssh-keys", "ana")
    assert [f"{key['Bits']} {key['Fingerprint']} {key['Comment']}" for key in added["SshKeys"]] == [
        line.rpartition(" ")[0]
        for line in host.run("ssh-keygen", "-lf", "/tmp/all").stdout.splitlines()]
    assert all(opens(host, "ana", key) for key in kinds) and not opens(host, "ben", "ed")
    assert pool("add-ssh-key", "ana", "/tmp/ec.pub") == {"SshKeys": []}

    with refused("ResourceNotFound", "no such key"):
        pool("remove-ssh-key", "ana", comment="e")
    assert host.run("userpool", "remove-ssh-key", "ana", check=False).returncode == 252
    ways = {"ed": {"fingerprint": added["SshKeys"][0]["Fingerprint"]}, "ec": {"comment": "ec"},
            "rsa": {"key_file": "/tmp/rsa.pub"}}
    for key, way in ways.items():
        gone, = pool("remove-ssh-key", "ana", **way)["SshKeys"]
        assert gone["Comment"] == key
        del lines[key]
        assert not opens(host, "ana", key)
        assert served(host, "ana") == [bare(line) for line in lines.values()]
    assert ATTRIBUTE not in pool.attributes("ana")


def test_a_key_only_user_and_the_next_holder_of_the_name(pool, host):
    made = host.run("userpool", "create-user", "ana", "--display-name=A", "--ssh-key-file", PUBLIC)
    assert made.stderr == "" and status_of(host, "ana") == "CONFIRMED"
    login = by_key(host, "ana")
    assert got_in(login, "ana") and login.prompts == []

    pool("admin-disable-user", "ana")
    assert served(host, "ana") == [] and not got_in(by_key(host, "ana"), "ana")
    pool("admin-enable-user", "ana")
    pool.update("ana", {"dev:custom:uid": "70001", "dev:custom:login": "anna"})
    assert served(host, "ana") == [] and served(host, "anna") == [bare(host.read(PUBLIC))]

    # Even the old files, put back, give the new person nothing.
    host.sh(f"cp -a {KEYS} /tmp/old")
    pool("admin-delete-user", "ana")
    assert host.read(PUBLIC).split()[1] not in host.sh(f"cat {KEYS}/*").stdout
    pool("create-user", "anna", display_name="Another", password=CHOSEN)
    host.sh(f"cp -a /tmp/old/* {KEYS}")
    assert not got_in(by_key(host, "anna"), "anna")

    with refused("InvalidParameter", "private key"):
        pool("create-user", "ben", display_name="Ben", ssh_key_file=SSH_KEY)
    pool("create-user", "cy", display_name="Cy", ssh_key_file=PUBLIC, password=CHOSEN)
    assert pool.usernames() == ["anna", "cy"]
    assert got_in(by_key(host, "cy"), "cy") and got_in(host.su("cy", PROOF, [CHOSEN]), "cy")

    host.sh("echo cy:x:1500:1500::/tmp:/bin/sh >>/etc/passwd")
    assert served(host, "cy") == served(host, "root") == served(host, "../x") == []


def test_parallel_edits_all_count_and_the_size_limit_is_explained(pool, host):
    pool("create-user", "ana", display_name="Ana", password=CHOSEN)
    lines = [make_key(host, f"k{number}") for number in range(6)]
    at_once(*(lambda n=n: pool("add-ssh-key", "ana", f"/tmp/k{n}.pub") for n in range(6)))
    assert sorted(served(host, "ana")) == sorted(map(bare, lines))

    room = 2048 - len("\n".join(lines)) - len(f"\n{bare(host.read(PUBLIC))} ")
    host.write("/tmp/long", f"{bare(host.read(PUBLIC))} {'x' * (room + 1)}")
    with refused("InvalidParameter", "at most 2048 bytes, and these would take 2049"):
        pool("add-ssh-key", "ana", "/tmp/long")
    host.write("/tmp/long", host.read("/tmp/long")[:-1])
    pool("add-ssh-key", "ana", "/tmp/long")
    assert len(served(host, "ana")) == 7


def test_files_as_people_save_them_and_what_is_refused(sanitized_host):
    host, pool = sanitized_host, EmbeddedPool(sanitized_host)
    pool.create("ana")
    one, two = make_key(host, "one"), make_key(host, "two", "-t", "ecdsa", "-b", "521")
    block = host.run("ssh-keygen", "-ef", "/tmp/two.pub").stdout.splitlines()
    block[1:2] = ['Comment: "t\\', 'wo"', "x-note: other"]
    clean = f"{one}\n{two}\n"
    for content in (f"\ufeff# mine\r\n\r\n  {one}  \r\n{two}\r\n{one} again".encode(),
                    clean.replace("\n", "\r\n").encode("utf-16"), clean.replace(" ", "\t").encode(),
                    "\r\n".join([one, *block]).encode()):
        host.run("userpool", "add-ssh-key", "ana", "--key-file", "-", input=content)
        assert pool.attributes("ana")[ATTRIBUTE] == clean.strip()
        pool("admin-delete-user-attributes", "ana", user_attribute_names=ATTRIBUTE)

    ed, point = fields_of(one)
    ec, curve, ec_point = fields_of(two)
    private = host.read("/tmp/one")
    bad = [
        (private, "private key"), (f"{one}\n{private}", "private key"),
        ("PuTTY-User-Key-File-3: ssh-ed25519\n", "private key"),
        (private.splitlines()[2], "no public key"), ("# nothing\n", "holds no key"),
        (f'{two}\ncommand="ls" {one}', "line 2: options"), (f"{one}{two}", "two keys"),
        (f"{one}\x1b[2J", "control character"), (f"{one[:40]}\n{one[40:]}", "damaged"),
        ("\n".join(block[:-1]), "cut short"), ("ssh-ed25519", "damaged"),
        (one.replace("ssh-ed25519", "ssh-rsa"), "not of the type"), ("ssh-dss AAAA", "DSA"),
        ("ssh-ed25519-cert-v01@openssh.com AAAA", "certificate"),
        ("-----BEGIN PUBLIC KEY-----", "PEM"), (line_of(ed, point, b"more"), "damaged"),
        (line_of(ed, b"\1" + bytes(31)), "damaged"),
        (line_of(ec, b"nistp256", ec_point), "damaged"),
        (line_of(ec, curve, ec_point[:-1] + bytes([ec_point[-1] ^ 1])), "damaged"),
        (line_of(b"ssh-rsa", b"\1\0\1", b"\0" + b"\xff" * 128), "this has 1024"),
        (line_of(b"ssh-rsa", b"\1", b"\0" + b"\xff" * 256), "damaged"),
        (line_of(b"sk-ssh-ed25519@openssh.com", point), "damaged"),
    ]
    said = ""
    for content, reason in bad:
        done = host.run("userpool", "add-ssh-key", "ana", "-", "--debug", input=content,
                        check=False)
        assert done.returncode == 254 and reason in done.stderr, content
        said += done.stdout + done.stderr
    direct = json.dumps([{"Name": ATTRIBUTE, "Value": private}])
    for argv in (["add-ssh-key", "ana", "--key-file", private],
                 ["admin-update-user-attributes", "ana", "--user-attributes", direct]):
        done = host.run("userpool", *argv, check=False)
        assert "private key" in done.stderr
        said += done.stdout + done.stderr
    assert pool("list-ssh-keys", "ana") == {"SshKeys": []}
    assert private.splitlines()[2] not in said + host.syslog() + host.sh(
        "find /var/lib/userpool -type f -exec cat {} +").stdout

    token = line_of(b"sk-ssh-ed25519@openssh.com", point, b"ssh:")
    key, = pool("add-ssh-key", "ana", token)["SshKeys"]
    assert key["Fingerprint"] in host.run("ssh-keygen", "-lf", "-", input=token).stdout
    assert served(host, "ana") == [token]


def test_what_was_written_to_cognito_elsewhere_is_checked_again(cognito_pool, host):
    good, restricted = make_key(host, "good"), make_key(host, "restricted")
    anyone_can_sign = line_of(b"ssh-ed25519", b"\1" + bytes(31))
    private = host.read("/tmp/good")
    value = f'command="true" {restricted}\r\n{anyone_can_sign}\n{good}\n{private}'
    cognito_pool.mock.add_user("ana", CHOSEN, attributes={ATTRIBUTE: value})
    host.run("userpool", "sync")
    assert served(host, "ana") == [bare(good)]
    assert opens(host, "ana", "good") and not opens(host, "ana", "restricted")
    listed = host.run("userpool", "list-ssh-keys", "ana")
    assert "Line 1 of dev:custom:ssh_keys lets no one in: options" in listed.stderr
    assert private.splitlines()[2] not in listed.stdout + listed.stderr + host.sh(
        "find /var/lib/userpool -type f -exec cat {} +").stdout

    cognito_pool.mock.admin("AdminDeleteUserAttributes", Username="ana",
                            UserAttributeNames=[ATTRIBUTE])
    host.run("userpool", "sync")
    assert not opens(host, "ana", "good")


def test_the_files_are_repaired_and_never_keep_a_removed_key(host):
    pool = EmbeddedPool(host)
    pool("create-user", "ana", display_name="Ana", ssh_key_file=PUBLIC, password=CHOSEN)
    wanted = served(host, "ana")
    for number, harm in enumerate((f"rm -r {KEYS}", f"truncate -s 60 {KEYS}/*", f"chmod 777 {KEYS}",
                                   f"sed -i s/AAAAC/AAAAD/ {KEYS}/*", f"chown nobody {KEYS}/*")):
        host.sh(harm)
        assert host.run("userpool", "authorized-keys", "ana", check=False).stdout == "", harm
        host.sh("userpool list-groups" if number % 2 else "pamtester sshd ana acct_mgmt")
        assert served(host, "ana") == wanted != [], harm

    other = make_key(host, "other")
    pool("add-ssh-key", "ana", "/tmp/other.pub")
    host.sh(f"mkdir -p {KEYS}/new/in-the-way")
    with refused("InternalError", "The change is saved"):
        pool("remove-ssh-key", "ana", key_file=PUBLIC)
    assert not got_in(by_key(host, "ana"), "ana")
    host.sh(f"rm -r {KEYS}/new; userpool list-groups")
    assert served(host, "ana") == [bare(other)]


def test_the_package_wires_a_running_sshd_and_undoes_it(bare_host):
    host = bare_host
    host.add_local_user("lee")
    host.authorize_key("lee")
    host.sh("mkdir -p /run/sshd; service ssh start </dev/null >/dev/null 2>&1")
    host.ssh_port = 22

    def change_package(*argv, starts):
        host.run("dpkg", *argv, env={"DEBIAN_FRONTEND": "noninteractive"})
        wait_until(lambda: host.syslog().count("listening on 0.0.0.0") == starts, "sshd's reload")

    host.wait_for_port(22)
    change_package("--install", checkout.package(), starts=2)
    host.userpool("create-user", "ana", "--display-name=Ana", "--ssh-key-file", PUBLIC)
    assert got_in(by_key(host, "ana"), "ana")

    host.sh("mv /usr/bin/userpool /tmp; sshd -t")
    assert got_in(by_key(host, "lee"), "lee") and not got_in(by_key(host, "ana"), "ana")
    change_package("--remove", "userpool", starts=3)
    assert not host.path(DROP_IN).exists() and "userpool" not in host.read("/etc/passwd")
    assert got_in(by_key(host, "lee"), "lee")


def test_an_sshd_with_other_ideas_is_left_alone(host):
    config = "/etc/ssh/sshd_config"
    original = host.read(config)
    own = "authorizedKeysCommand /bin/true\nAuthorizedKeysCommandUser nobody\n"
    host.write("/etc/ssh/elsewhere", own)
    host.run(f"{SETUP}-sshd", "disable")
    for text, reason in ((f"{original}Match User lee\n{own}", "has an AuthorizedKeysCommand"),
                         (f"{original}Include elsewhere\n", "has an AuthorizedKeysCommand"),
                         (f"{original}Nonsense yes\n", "refuses its configuration"),
                         ("HostKey /etc/ssh/ssh_host_ed25519_key\n", "does not take it")):
        host.write(config, text)
        assert reason in host.run(f"{SETUP}-sshd", "enable").stderr
        assert not host.path(DROP_IN).exists() and "userpool-keys" not in host.read("/etc/passwd")
    host.write(config, original)
    assert "userpool:" not in host.run(SETUP, "enable").stderr and host.path(DROP_IN).exists()
