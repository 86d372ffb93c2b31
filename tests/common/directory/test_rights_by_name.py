"""A right that the host gives to a name reaches only the person for whom it was meant."""

import re

import pytest

from harness.pam import pam_step
from harness.pool import CognitoPool, EmbeddedPool, refused
from support.codes import Site
from support.doctoring import examine, problems
from support.fleet import member_fixture  # noqa: F401
from support.logins import CHOSEN
from support.rights import is_root, refusal, says, sudoers

STOCK = "%admin ALL=(ALL) ALL\n%wheel ALL=(ALL) ALL\n%ops ALL=(ALL) ALL"


def add(pool, name, *groups, **attributes):
    pool.create(name, {f"dev:custom:{key}": value for key, value in attributes.items()})
    pool.set_password(name, CHOSEN, permanent=True)
    for group in groups:
        pool("admin-add-user-to-group", name, group)


def groups_of(host, name):
    return host.run("id", "-Gn", name).stdout.split()


def run_remedies(host, message):
    host.sh(re.search(r"\(((?:gpasswd|sed|rm) .*?)\)[,.]", message)[1])


def test_a_stock_name_gives_nothing_until_the_settings_name_it(member):
    host = member.host
    sudoers(host, STOCK)
    for group in "Admin", "wheel", "netdev", "ops":
        member.mock.admin("CreateGroup", GroupName=group)
    member.add("ana", groups=("eng", "Admin", "wheel", "netdev"))
    member.add("ben", groups=("eng", "ops"))
    assert "The group Admin is left out" in says(host, "sync")
    assert member.admits("ana") and not is_root(host, "ana") and member.groups("ana") == {"eng"}
    assert is_root(host, "ben")
    assert "The group wheel is left out" in problems(examine(host))

    for access in "deny_groups.login = Admin", "allow_groups.login = admin", \
            "[local_groups]\nadmin =":
        member.configure(access)
        assert member.admits("ana") and not is_root(host, "ana"), access
    member.configure("deny_groups = wheel")
    assert not member.admits("ana") and member.admits("ben")

    for access in "allow_groups.login = Admin", "[local_groups]\nwheel =":
        member.configure(access)
        assert member.admits("ana") and is_root(host, "ana"), access
        member.configure()
        assert member.admits("ana") and not is_root(host, "ana"), access


@pytest.mark.parametrize("name", ["admin", "Wheel"])
def test_a_user_with_a_stock_name_logs_in_without_its_rights(pool, name):
    host = pool.host
    sudoers(host, STOCK)
    add(pool, name)
    uid = host.run("id", "-u", name).stdout.strip()
    assert pam_step(host, name, "account").result == "SUCCESS" and not is_root(host, name)
    assert groups_of(host, name) == [f"private+{uid}"]
    assert host.run("getent", "group", name, check=False).returncode == 2

    pool.update(name, {"dev:custom:login": "ana"})
    assert groups_of(host, "ana") == ["ana"]
    pool.update(name, {"dev:custom:login": name})
    assert not is_root(host, name)
    sudoers(host, f"{name} ALL=(ALL) ALL")
    assert is_root(host, name)


def test_a_stock_group_gives_nothing_as_a_primary_group(host):
    pool = EmbeddedPool(host)
    sudoers(host, STOCK)
    pool("create-group", "admin", description="gid=3000")
    pool("create-group", "ops", description="gid=3001")
    add(pool, "ana", gid=3000)
    add(pool, "ben", gid=3001)
    assert not is_root(host, "ana") and is_root(host, "ben")


LISTINGS = {
    "/etc/group (sudo)": "usermod -aG sudo ana",
    "/etc/gshadow (adm)": "sed -i 's/^adm:[^:]*:/&ana/' /etc/gshadow",
    "/etc/subuid": "echo ana:500000:65536 >>/etc/subuid",
    "/etc/subgid": "echo ana:500000:65536 >>/etc/subgid",
    "/etc/sudoers.d/user:1": "echo 'bob, Ana ALL=(ALL) ALL' >/etc/sudoers.d/user",
    "/etc/sudoers.d/alias:1": "echo 'User_Alias A = bob : B = \"ana\"' >/etc/sudoers.d/alias",
    "/etc/sudoers.d/private:1": "echo '%ana ALL=(ALL) ALL' >/etc/sudoers.d/private",
    "/etc/doas.conf:1": "echo 'permit nopass ana as root' >/etc/doas.conf",
    "/etc/polkit-1/rules.d/1.rules:1": "mkdir -p /etc/polkit-1/rules.d; "
    "echo 'if (subject.user == \"ana\")' >/etc/polkit-1/rules.d/1.rules",
    "/etc/ssh/authorized_keys/ana": "install -D /dev/null /etc/ssh/authorized_keys/ana",
}


def test_each_place_that_lists_a_name_keeps_it_from_the_next_holder(sanitized_host):
    host, pool = sanitized_host, EmbeddedPool(sanitized_host)
    pool.create("ana")
    for script in LISTINGS.values():
        host.sh(script)
    left = says(host, "admin-delete-user", "ana")
    again = refusal(host, "create-user", "ana", "--display-name", "Ana")
    found = problems(examine(host))
    for place in LISTINGS:
        assert place in left and place in again and place in found

    host.sh("gpasswd -d ana sudo; sed -i 's/:ana:/::/' /etc/gshadow; sed -i /^ana:/d /etc/sub?id;"
            "rm -r /etc/sudoers.d/* /etc/doas.conf /etc/polkit-1 /etc/ssh/authorized_keys")
    sudoers(host, "# ana ALL=(ALL) ALL\nALL, !ana ALL=(ana) /bin/ana\nanabel ALL=(ALL) ALL")
    pool.create("ana")


def test_a_name_is_not_handed_on_with_its_rights(pool):
    host = pool.host
    sudoers(host, "")
    add(pool, "ana")
    add(pool, "ben")
    host.sh("pamtester su ana open_session; usermod -aG sudo ana; "
            "echo ana:500000:65536 | tee -a /etc/subuid >>/etc/subgid")
    assert is_root(host, "ana")

    left = says(host, "admin-delete-user", "ana")
    assert "/etc/group (sudo)" in left and "/home/ana" in left
    assert "name-left-behind" in examine(host)
    for take in (lambda: pool.create("ana"), lambda: pool.create("ANA"),
                 lambda: pool.create("cy", {"dev:custom:login": "ana"}),
                 lambda: pool.update("ben", {"dev:custom:login": "ana"})):
        with refused("InvalidParameter", "/etc/group (sudo)"):
            take()
    assert pool.usernames() == ["ben"] and not is_root(host, "ana")

    run_remedies(host, left)
    assert "name-left-behind" not in examine(host)
    add(pool, "ana")
    assert pam_step(host, "ana", "account").result == "SUCCESS" and not is_root(host, "ana")
    host.run("usermod", "-aG", "sudo", "ana")
    assert is_root(host, "ana")


def test_a_rename_leaves_the_rights_for_their_own_holder_alone(pool):
    host = pool.host
    sudoers(host, "")
    add(pool, "ana")
    host.run("usermod", "-aG", "sudo", "ana")
    assert "The name ana stays listed in /etc/group (sudo)" in says(
        host, "admin-update-user-attributes", "ana", "--user-attributes",
        "Name=dev:custom:login,Value=anna")
    assert not is_root(host, "anna")
    with refused("InvalidParameter", "another holder"):
        pool.create("cy", {"dev:custom:login": "ana"})
    pool.update("anna", {"dev:custom:login": "ana"})
    assert is_root(host, "ana")


def test_a_user_who_is_created_again_in_cognito_is_left_out(member):
    host = member.host
    sudoers(host, "")
    member.add("ana")
    member.sync()
    host.run("usermod", "-aG", "sudo", "ana")
    member.leave("ana", "eng")
    assert "stays listed" in says(host, "sync")
    host.userpool("admin-add-user-to-group", "ana", "eng")
    assert is_root(host, "ana")

    member.mock.admin("AdminDeleteUser", Username="ana")
    member.add("ana")
    assert "/etc/group (sudo)" in member.sync()["ana"]
    assert not member.accepts("ana", CHOSEN) and not is_root(host, "ana")
    host.run("gpasswd", "-d", "ana", "sudo")
    assert member.sync() == {} and member.admits("ana") and not is_root(host, "ana")


def test_a_change_of_pool_hands_no_name_on(host):
    sudoers(host, "")
    add(EmbeddedPool(host), "ana")
    host.run("usermod", "-aG", "sudo", "ana")
    cognito = CognitoPool(host)
    with cognito.mock as mock:
        mock.add_user("ana", CHOSEN)
        assert [entry["Name"] for entry in host.userpool("sync")["LeftOut"]] == ["ana"]
        host.run("gpasswd", "-d", "ana", "sudo")
        host.userpool("sync")
        host.run("usermod", "-aG", "sudo", "ana")
        assert is_root(host, "ana")

    host.configure("[pool]\nbackend = embedded\n")
    assert "ana cannot log in" in says(host, "sync") and not is_root(host, "ana")
    host.sh(examine(host)["!name-inherited"][0]["Remedy"].rpartition(": ")[2])
    host.run("usermod", "-aG", "sudo", "ana")
    assert is_root(host, "ana")


def test_move_pin_hands_on_the_name_with_the_uid(member):
    host = member.host
    sudoers(host, "")
    member.add("ana")
    member.sync()
    uid = member.uid("ana")
    host.run("usermod", "-aG", "sudo", "ana")
    member.mock.admin("AdminDeleteUser", Username="ana")
    member.add("ana")
    assert "ana" in member.sync()
    host.userpool("move-pin", "ana", "--uid", uid)
    assert member.uid("ana") == uid and is_root(host, "ana")


def test_a_name_that_no_one_has_had_yet(host):
    pool = EmbeddedPool(host)
    sudoers(host, "%dba ALL=(ALL) ALL\nana ALL=(ALL) ALL")
    sudoers(host, "ubuntu ALL=(ALL) NOPASSWD:ALL", "90-cloud-init-users")
    with refused("InvalidParameter", "meant for a group"):
        pool.create("DBA")
    with refused("InvalidParameter", "default user"):
        pool.create("ubuntu")
    assert "already listed in /etc/sudoers.d/rules:3" in says(
        host, "create-user", "ana", "--display-name", "Ana", "--password", CHOSEN)
    assert is_root(host, "ana")


def test_commands_say_what_they_leave_pointing_at_nothing(pool):
    host = pool.host
    sudoers(host, "%ops ALL=(ALL) ALL")
    pool.configure("[access]\nallow_groups = *\n[local_groups]\nops = adm\n")
    pool("create-group", "ops", description="gid=3000")
    pool("create-group", "idle")
    add(pool, "ana", "ops", gid=3000)
    host.run("pamtester", "su", "ana", "open_session")
    assert says(host, "delete-group", "idle") == ""
    assert not {"primary-group-missing", "group-missing"} & set(examine(host))

    assert "stays the primary gid of ana" in says(host, "update-group", "ops", "--description",
                                                  "gid=3001")
    assert "primary-group-missing" in examine(host)
    pool.update("ana", {"dev:custom:gid": 3001})
    said = says(host, "delete-group", "ops")
    for words in "the settings still name it", "/etc/sudoers.d/rules:2", "primary gid of ana":
        assert words in said
    assert {"primary-group-missing", "group-missing"} <= set(examine(host))

    said = says(host, "admin-update-user-attributes", "ana", "--user-attributes",
                "Name=dev:custom:home,Value=/srv/ana", "Name=dev:custom:shell,Value=/bin/none")
    assert "stay in /home/ana" in said and "no /bin/none" in said


def test_deleting_a_contact_names_the_factor_that_needs_it(pool):
    host = pool.host
    for name in "ana", "ben":
        pool.create(name, {"email": f"{name}@example.com", "email_verified": "true",
                           "phone_number": "+15555550100"})
    pool("admin-set-user-mfa-preference", "ana", sms_mfa_settings="Enabled=true",
         email_mfa_settings="Enabled=true")
    delete = "admin-delete-user-attributes", "--user-attribute-names", "phone_number", "--username"
    assert says(host, *delete, "ben") == ""
    said = says(host, *delete, "ana")
    assert "SMS_MFA stays on" in said and "EMAIL_OTP" not in said
    host.sh(said.partition("run: ")[2])
    assert pool.get("ana")["UserMFASettingList"] == ["EMAIL_OTP"]
    assert "EMAIL_OTP stays on" in says(host, "admin-update-user-attributes", "ana",
                                        "--user-attributes", 'Name=email,Value=""')


def test_deleting_the_last_contact_of_a_user_who_signs_in_by_code(host):
    pool = EmbeddedPool(host)
    pool.configure(passwordless="true")
    pool.create("ana", {"email": "ana@example.com", "phone_number": "+15555550100"})
    delete = "admin-delete-user-attributes", "ana", "--user-attribute-names"
    assert says(host, *delete, "email") == ""
    assert "no address or number left" in says(host, *delete, "phone_number")


def test_whoever_may_come_in_by_any_service_may_enrol(host):
    pool = EmbeddedPool(host)
    pool.configure("[access]\nallow_groups = ops\nallow_groups.sshd = remote\n")
    pool("create-group", "remote")
    add(pool, "ana", "remote")
    add(pool, "ben")
    Site(host).enrol("ana", CHOSEN)
    assert pool.get("ana")["UserMFASettingList"] == ["SOFTWARE_TOKEN_MFA"]
    outsider = host.converse("userpool", "enroll-mfa", user="ben", answers=[CHOSEN])
    assert outsider.status != 0 and "otpauth" not in outsider.output


def test_a_new_group_is_told_of_a_rule_for_a_users_private_group(host):
    host.add_pool_user("ana", CHOSEN)
    sudoers(host, "%ana ALL=(ALL) ALL\n%ops ALL=(ALL) ALL")
    host.userpool("admin-delete-user", "ana")
    assert "/etc/sudoers.d/rules:2" in says(host, "create-group", "ana")
    assert says(host, "create-group", "ops") == ""
