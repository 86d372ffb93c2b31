"""doctor's list of who can become root, held against the real sudo."""

import json

import pytest

from support.logins import CHOSEN
from support.rights import is_root, sudoers

USERS = ["ana", "ben", "cy", "dee", "admin"]

# Every rule is for the command that is_root() runs.
SUDOERS = {
    "": "",
    "ana ALL=(ALL) ALL": "ana",
    "ANA,ben ALL = /usr/bin/id # cy": "ana ben",
    "%Ops ALL=(ALL:ALL) NOPASSWD: ALL": "ana ben",
    "%#3000 ALL=(#0) ALL": "ana ben",
    "%lab ALL=(root) ALL": "cy",
    "%dee ALL=(ALL) ALL\n%admin ALL=(ALL) ALL\n%wheel ALL=(ALL) ALL": "dee",
    "%adm ALL=(ALL) ALL": "ana ben dee",
    "#2001 ALL=(ALL) ALL\n# ben ALL=(ALL) ALL\n#ben ALL=(ALL) ALL": "ana",
    "ALL, !%ops, ben ALL=(ALL) ALL": "admin ben cy dee",
    "User_Alias A = %ops, !ana : B = A, \\\n \"cy\"\nB ALL=(ALL) ALL": "ben cy",
    "User_Alias A = ALL, !ana\n!A ALL=(ALL) ALL": "ana",
    "ana ALL=(postgres) ALL\nben ALL=(ALL, !root) ALL\ncy ALL=(:adm) ALL": "",
    "Runas_Alias R = daemon, root\nana ALL=(daemon) /bin/a\\,b, (R) SETENV:NOPASSWD: ALL": "ana",
    "ana ALL=(daemon) /bin/true, ALL": "",
    "ana elsewhere=(ALL) ALL\nben elsewhere=/bin/true : ALL=CWD=/ ALL": "ben",
    "Host_Alias H = ALL, !{host}\nana H=ALL\nben {host}=ALL": "ben",
    "%ops ALL=(ALL) ALL\nben ALL=(ALL) !ALL": "ana",
    "Cmnd_Alias ID = /usr/bin/id\nDefaults:ben !lecture\nana ALL=ID": "ana",
    "@include ../more\n#includedir /etc/further": "ana cy",
}


def root_users(host, *question):
    reply = json.loads(host.run("userpool", "doctor", *question, check=False).stdout)
    return {user["Username"]: [(rule["Source"], rule["Rule"]) for rule in user["Rules"]]
            for user in reply["CanBecomeRoot"]}


@pytest.fixture
def site(host):
    # The machine may have polkit, and sudo goes by the first name of the host's address.
    host.sh("rm -rf /usr/share/polkit-1 /etc/polkit-1;"
            'printf "127.0.0.1 localhost\\n127.0.1.1 %s\\n" "$(uname -n)" >/etc/hosts')
    host.configure("[local_groups]\nops = adm\n")
    for name, gid in ("ops", 3000), ("lab", 3001), ("wheel", 3002):
        host.userpool("create-group", name, "--description", f"gid={gid}")
    for name in USERS:
        host.userpool("create-user", name, "--display-name", name, "--password", CHOSEN)
    for name, group in ("ana", "ops"), ("ben", "ops"), ("ben", "wheel"):
        host.userpool("admin-add-user-to-group", name, group)
    for name, attribute in ("ana", "uid,Value=2001"), ("cy", "gid,Value=3001"):
        host.userpool("admin-update-user-attributes", name, "--user-attributes",
                      f"Name=dev:custom:{attribute}")
    host.run("usermod", "-aG", "adm", "dee")
    return host


def test_doctor_and_sudo_agree(site):
    site.sh("mkdir /etc/further; echo 'ana ALL=ALL' >/etc/more; cd /etc/further;"
            "echo 'cy ALL=ALL' >a; echo 'ben ALL=ALL' | tee b.bak >b~")
    hostname = site.run("uname", "-n").stdout.strip()
    for text, expected in SUDOERS.items():
        sudoers(site, text.replace("{host}", hostname))
        site.run("visudo", "-cf", "/etc/sudoers.d/rules")
        assert sorted(name for name in USERS if is_root(site, name)) == expected.split(), text
        assert list(root_users(site)) == expected.split(), text


def test_it_names_each_rule_and_heeds_the_access_rules(site):
    sudoers(site, "ben \\\n  ALL=(ALL)   ALL # on call")
    site.configure("[local_groups]\nops = sudo\n")
    line = site.sh("grep -n ^%sudo /etc/sudoers").stdout.split(":")[0]
    stock = (f"/etc/sudoers:{line}", "%sudo ALL=(ALL:ALL) ALL")
    assert root_users(site) == {
        "ana": [stock], "ben": [stock, ("/etc/sudoers.d/rules:2", "ben ALL=(ALL) ALL")]}
    assert root_users(site, "ana") == {"ana": [stock]} and root_users(site, "cy") == {}
    assert f"ana, by {stock[0]}: {stock[1]}" in site.run(
        "userpool", "doctor", "--output", "human", check=False).stdout

    site.userpool("admin-disable-user", "ana")
    assert list(root_users(site)) == ["ben"]
    site.configure("[access]\nallow_groups.sudo = lab\n")
    assert root_users(site) == {} and not is_root(site, "ben")
    site.configure("[access]\nallow_groups.sudo = lab\nallow_groups.sudo-i = ops\n")
    assert list(root_users(site)) == ["ben"]


def test_it_finds_the_ways_beside_sudo(site):
    site.sh("groupadd -f docker; usermod -aG docker ana; mkdir -p /etc/polkit-1/rules.d;"
            "echo 'permit persist :lab as root' >/etc/doas.conf;"
            "echo 'auth sufficient pam_wheel.so trust group=dee' >>/etc/pam.d/su")
    site.write("/etc/polkit-1/rules.d/10.rules", "polkit.addAdminRule(function() {\n"
               '  // return ["unix-user:admin"];\n  return ["unix-user:ben"];\n});\n')
    assert {name: [source for source, _ in rules] for name, rules in root_users(site).items()} == {
        "ana": ["group membership"], "ben": ["/etc/polkit-1/rules.d/10.rules:3"],
        "cy": ["/etc/doas.conf:1"], "dee": ["/etc/pam.d/su"]}


def test_a_broken_sudoers_harms_no_one(sanitized_host):
    host = sanitized_host
    host.add_pool_user("ana", CHOSEN)
    host.write("/etc/sudoers.d/a", b'@includedir /etc/sudoers.d\n@include a\n@include \n'
               b'User_Alias A = A, B : B = A\nA ALL=ALL\nUser_Alias\n"x \xff\n= ( ! ,\n% ALL=(\n'
               b'ana ALL=/bin/\xff\x1b[2J\n\\')
    assert root_users(host)["ana"][0][0] == "/etc/sudoers.d/a:10"
    assert "\x1b" not in host.run("userpool", "doctor", "--output", "human", check=False).stdout
    host.userpool("admin-delete-user", "ana")
