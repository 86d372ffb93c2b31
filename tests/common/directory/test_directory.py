"""Names, ids and homes: what is given out, and what never is."""

import pytest

PASSWORD = "Chosen-by-me-2"


@pytest.fixture
def host(sanitized_host):
    return sanitized_host


def as_attributes(fields):
    pairs = [f"Name=dev:custom:{name},Value={value}" for name, value in fields.items()]
    return ["--user-attributes", *pairs] if pairs else []


def create(host, name, check=True, **fields):
    return host.run("userpool", "admin-create-user", "--username", name, "--message-action",
                    "SUPPRESS", "--temporary-password", PASSWORD, *as_attributes(fields),
                    check=check)


def update(host, name, **fields):
    return host.run("userpool", "admin-update-user-attributes", "--username", name,
                    *as_attributes(fields))


def entry(host, name):
    _, _, uid, gid, _, home, shell = host.run("getent", "passwd", name).stdout.strip().split(":")
    return int(uid), int(gid), home, shell


def test_ids_count_through_the_ranges_past_what_the_host_uses(host):
    host.configure("[accounts]\nid_ranges = 65532-65536, 5000-5003\n")
    host.sh("useradd -u 65532 -N one; groupadd -g 5000 two; echo one:5001:2 >>/etc/subuid")
    for name in ("ana", "ben"):
        create(host, name)
    host.userpool("admin-delete-user", "--username", "ben")
    host.userpool("create-group", "--group-name", "ops")
    assert entry(host, "ana")[:2] == (65533, 65533)
    assert host.run("getent", "group", "ops").stdout == "ops:*:5003:\n"
    assert "id_ranges is used up" in create(host, "cho", check=False).stderr
    host.configure("[accounts]\nid_ranges = 7000-7001, 65532-65536, 5000-5003\n")
    create(host, "cho")
    assert entry(host, "cho")[0] == 7000


def test_a_given_id_or_home_must_be_free(host):
    host.add_local_user("local")
    local_uid = entry(host, "local")[0]
    create(host, "gone", uid=5000)
    host.userpool("admin-delete-user", "--username", "gone")
    create(host, "ben", uid=5001)
    for fields, reason in [
        ({"uid": 0}, "from 1000"), ({"uid": 65534}, "from 1000"), ({"gid": 27}, "from 1000"),
        ({"uid": local_uid}, "local user"), ({"gid": local_uid}, "local group"),
        ({"uid": 5000}, "never given out twice"), ({"gid": 5001}, "never given out twice"),
        ({"home": "/home/gone"}, "has or had"), ({"home": "/home/ben/inner"}, "has or had"),
        ({"home": "/home"}, "has or had"), ({"home": "/root"}, "local user's"),
        ({"home": "/home/../etc"}, "must not end in"), ({"shell": "bash"}, "start with /"),
        ({"login": "Local"}, "reserved"), ({"login": "BEN"}, "already exists"),
    ]:
        refused = create(host, "ana", check=False, **fields)
        assert refused.returncode == 254 and reason in refused.stderr, fields
    create(host, "ana", uid=5002, home="/srv/people/ana", shell="/bin/sh")
    assert entry(host, "ana") == (5002, 5002, "/srv/people/ana", "/bin/sh")


def test_users_can_share_a_primary_group(host):
    create(host, "ana", gid=6000)
    host.userpool("create-group", "--group-name", "lab", "--description", "The lab (gid=6000).")
    create(host, "ben", gid=6000)
    assert [host.run("id", "-gn", name).stdout for name in ("ana", "ben")] == ["lab\n"] * 2
    assert host.run("getent", "group", "ana", check=False).returncode == 2
    host.userpool("delete-group", "--group-name", "lab")
    again = host.run("userpool", "create-group", "--group-name", "lab", "--description",
                     "gid=6000", check=False)
    assert "never given out twice" in again.stderr


def test_pins_hold_until_an_admin_moves_them(host):
    create(host, "ana")
    host.userpool("create-group", "--group-name", "ops")
    host.userpool("admin-add-user-to-group", "--username", "ana", "--group-name", "ops")
    host.configure("[accounts]\nhome = /srv/%u\nshell = /bin/sh\nid_ranges = 7000-7999\n")
    update(host, "ana", shell="/bin/not-on-this-host")
    assert entry(host, "ana") == (65536, 65536, "/home/ana", "/bin/sh")
    assert "chown" in update(host, "ana", uid=5000, login="anna").stderr
    update(host, "ana", uid="", login="")
    assert entry(host, "anna") == (5000, 5000, "/home/ana", "/bin/sh")
    assert host.run("id", "-Gn", "anna").stdout == "anna ops\n"
    assert create(host, "ben", check=False, uid=65536).returncode == 254


def test_a_folder_that_is_in_the_way_is_not_adopted(host):
    host.sh("install -d -o 4000 /home/ana; install -d -o 4001 /home/ben")
    assert "/home/ana.65536 instead" in create(host, "ana").stderr
    create(host, "ben", uid=4001)
    assert [entry(host, name)[2] for name in ("ana", "ben")] == ["/home/ana.65536", "/home/ben"]


def test_a_lost_database_does_not_lead_to_ids_given_twice(host):
    create(host, "ana")
    host.sh("install -d -o ana /home/ana; rm /var/lib/userpool/userpool.db")
    assert "userpool restore FILE" in create(host, "ben", check=False).stderr
    assert entry(host, "ana")[0] == 65536
    host.sh("rm /var/lib/userpool/snapshot")
    create(host, "ana")
    assert entry(host, "ana")[::2] == (65537, "/home/ana.65537")


def test_a_password_change_leaves_the_snapshot_alone(host):
    def identity():
        status = host.path("/var/lib/userpool/snapshot").stat()
        return status.st_ino, status.st_mtime_ns

    create(host, "ana")
    before = identity()
    host.run("chpasswd", input="ana:Set-by-root-4\n")
    host.userpool("admin-disable-user", "--username", "ana")
    assert identity() == before
    update(host, "ana", shell="/bin/sh")
    assert identity() != before


def test_the_home_is_a_private_copy_of_the_skeleton(host):
    host.sh("mkdir -m 750 /etc/skel/bin; echo run >/etc/skel/bin/tool;"
            "chmod 4755 /etc/skel/bin/tool; ln -s /etc/shadow /etc/skel/link")
    host.configure("[accounts]\nhome = /srv/new/%u\n")
    host.add_pool_user("ana", PASSWORD)
    host.run("su", "ana", "-c", "true")
    listing = host.sh("cd /srv/new; stat -c '%n %a %U:%G' . ana ana/bin ana/bin/tool ana/link;"
                      "ls -A; cat ana/bin/tool").stdout
    assert listing.splitlines() == [". 755 root:root", "ana 700 ana:ana", "ana/bin 750 ana:ana",
                                    "ana/bin/tool 4755 ana:ana", "ana/link 777 ana:ana", "ana",
                                    "run"]
    assert host.path("/etc/shadow").stat().st_uid == 0


@pytest.mark.parametrize("trap, reason", [
    ("install -d -o nobody /srv/new/ana", "belongs to uid 65534"),
    ("install -d -o nobody /srv/new", "not root's alone"),
    ("install -d -g staff -m 2775 /srv/new", "not root's alone"),
])
def test_no_session_opens_in_a_home_that_another_controls(host, trap, reason):
    host.configure("[accounts]\nhome = /srv/new/%u\n")
    host.add_pool_user("ana", PASSWORD)
    host.sh(trap)
    assert host.run("su", "ana", "-c", "true", check=False).returncode != 0
    assert reason in host.syslog()
    host.sh("rm -r /srv/new")
    host.run("su", "ana", "-c", "true")
