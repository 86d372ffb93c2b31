"""What is asked, in what order, and with what verdict."""

import pytest

TEMP, GOOD, OTHER = "Temporary-1", "Chosen-by-me-2", "Another-one-3"
PASSWORD, CURRENT = "Password: ", "Current password: "
NEW, RETYPE = "New password: ", "Retype new password: "
WHY = "Your password is temporary. Choose a new one to go on."
GAVE_UP = "After 3 tries, the password is unchanged."
SAME = "The new password must differ from the temporary one."
MISMATCH = "The passwords do not match."
NOT_TEXT = "The password must be UTF-8 text without control characters."


def choose(password, again=None):
    return [(NEW, password), (RETYPE, again or password)]


# A turn is (prompt, answer), or a message. An unexpected, missing or reordered one fails the row.
FIRST_LOGINS = {
    "replaced": ("SUCCESS", [(PASSWORD, TEMP), WHY, *choose(GOOD)]),
    "wrong password": ("AUTH_ERR", [(PASSWORD, OTHER)]),
    "empty password": ("AUTH_ERR", [(PASSWORD, "")]),
    "not UTF-8": ("AUTH_ERR", [(PASSWORD, "caf\udce9")]),
    "too long for the wire": ("AUTH_ERR", [(PASSWORD, "x" * 20000)]),
    "no answer": ("AUTH_ERR", [(PASSWORD, None)]),
    "only one answer": ("AUTH_ERR", [(PASSWORD, TEMP), WHY, (NEW, None)]),
    "not retyped": ("AUTH_ERR", [(PASSWORD, TEMP), WHY, (NEW, GOOD), (RETYPE, None)]),
    "one answer for all": ("AUTHTOK_ERR", [(PASSWORD, TEMP), WHY, *[*choose(TEMP), SAME] * 3,
                                           GAVE_UP]),
    "right at the third try": ("SUCCESS", [(PASSWORD, TEMP), WHY, *choose(GOOD, OTHER), MISMATCH,
                                           *choose("\bTab\there-1"), NOT_TEXT, *choose(GOOD)]),
    "three faults": ("AUTHTOK_ERR", [
        (PASSWORD, TEMP), WHY, *choose("Caf\udce9-au-lait-1"), NOT_TEXT,
        *choose(" Space-first-1"), "The password must not start or end with a space.",
        *choose(""), "Password not long enough: it is empty.", GAVE_UP]),
}


def play(pam, step, turns):
    seen = pam(step, *(turn[1] for turn in turns if isinstance(turn, tuple)))
    assert seen.lines == [turn[0] if isinstance(turn, tuple) else turn for turn in turns]
    return seen.result


def status(host, name):
    return host.userpool("admin-get-user", "--username", name)["UserStatus"]


def uid(host, name):
    return int(host.run("id", "-u", name).stdout)


def test_first_logins(host):
    for number, (row, (result, turns)) in enumerate(FIRST_LOGINS.items()):
        name = f"user{number}"
        host.add_pool_user(name, TEMP, permanent=False)
        with host.pam(name) as pam:
            assert play(pam, "authenticate", turns) == result, row
            assert pam("account").result == (
                "SUCCESS" if result == "SUCCESS" else "NEW_AUTHTOK_REQD"), row


def test_a_weak_password_is_told_its_rule(host):
    host.add_pool_user("ana", TEMP, permanent=False)
    seen = host.authenticate("ana", TEMP, "Sh0rt!", "Sh0rt!", "no-capitals-1", "no-capitals-1",
                             "Two words 3", "Two words 3")
    assert seen.result == "SUCCESS"
    assert "not long enough" in seen.lines[4] and "uppercase" in seen.lines[7]
    assert host.authenticate("ana", "Two words 3").result == "SUCCESS"
    assert host.authenticate("ana", TEMP).result == "AUTH_ERR"


def test_required_attributes_are_asked_for_without_repeating_the_password(host):
    host.configure("[embedded]\nrequired_attributes = email\n")
    host.add_pool_user("ana", TEMP, permanent=False)
    seen = host.authenticate("ana", TEMP, GOOD, GOOD, TEMP, "no address", " ana@example.com ")
    assert seen.result == "SUCCESS"
    assert seen.prompts == [PASSWORD, NEW, RETYPE, *["Your email: "] * 3]
    attributes = host.userpool("admin-get-user", "--username", "ana")["UserAttributes"]
    assert {"Name": "email", "Value": "ana@example.com"} in attributes


def test_a_deferred_change_resumes_without_the_password(host):
    host.add_pool_user("ana", TEMP, permanent=False)
    with host.pam("ana", "sshd") as pam:
        assert play(pam, "authenticate", [(PASSWORD, TEMP)]) == "SUCCESS"
        assert pam("account").result == "NEW_AUTHTOK_REQD"
        assert pam("forced-chauthtok", *[TEMP] * 6).result == "AUTHTOK_ERR"
        assert pam("account").result == "NEW_AUTHTOK_REQD"
        assert play(pam, "forced-chauthtok", [WHY, *choose(GOOD)]) == "SUCCESS"
        assert pam("account").result == "SUCCESS"
    assert status(host, "ana") == "CONFIRMED"


def test_a_paused_login_gains_nothing_from_the_owners_change(host):
    host.add_pool_user("ana", TEMP, permanent=False)
    with host.pam("ana", "sshd") as pam:
        assert pam("authenticate", TEMP).result == "SUCCESS"
        assert host.authenticate("ana", TEMP, GOOD, GOOD).result == "SUCCESS"
        assert pam("account").result == "NEW_AUTHTOK_REQD"
        # Root's unforced chauthtok would be an admin's reset, were no change owed.
        for step in ("forced-chauthtok", "chauthtok"):
            assert pam(step, OTHER, OTHER).result == "AUTHTOK_ERR"
    assert host.authenticate("ana", GOOD).result == "SUCCESS"


def test_a_paused_worker_that_dies_is_a_lasting_refusal(host):
    host.add_pool_user("ana", TEMP, permanent=False)
    with host.pam("ana", "sshd") as pam:
        assert pam("authenticate", TEMP).result == "SUCCESS"
        host.run("kill", "-KILL", *host.run("pidof", "userpool-worker").stdout.split())
        host.userpool("admin-set-user-password", "--username", "ana", "--password", GOOD,
                      "--permanent")
        assert [pam("account").result for _ in range(2)] == ["PERM_DENIED"] * 2
        assert pam("authenticate", GOOD).result == "SUCCESS"
        assert pam("account").result == "SUCCESS"


def test_one_handle_carries_nothing_from_name_to_name(host):
    host.add_pool_user("ana", TEMP, permanent=False)
    host.add_pool_user("ben", OTHER, permanent=False)
    with host.pam("ana", "sshd") as pam:
        assert pam("authenticate", TEMP).result == "SUCCESS"
        pam("user ben")
        assert play(pam, "forced-chauthtok", [(CURRENT, TEMP)]) == "AUTH_ERR"
        assert play(pam, "forced-chauthtok", [(CURRENT, OTHER), WHY, *choose(GOOD)]) == "SUCCESS"
    assert [status(host, name) for name in ("ana", "ben")] == ["FORCE_CHANGE_PASSWORD", "CONFIRMED"]


def test_only_a_real_root_changes_a_password_without_the_current_one(host):
    host.add_pool_user("ana", GOOD)
    with host.pam("ana", "passwd") as pam:
        assert play(pam, "forced-chauthtok", [(CURRENT, OTHER)]) == "AUTH_ERR"
        pam(f"uids {uid(host, 'ana')} 0")
        assert play(pam, "chauthtok", [(CURRENT, OTHER)]) == "AUTH_ERR"
        assert play(pam, "chauthtok", [
            (CURRENT, GOOD), *choose(GOOD), "The new password must differ from the current one.",
            *choose(OTHER)]) == "SUCCESS"
        pam("uids 0 0")
        assert play(pam, "chauthtok", choose("Set-by-root-4")) == "SUCCESS"
    assert host.authenticate("ana", "Set-by-root-4").result == "SUCCESS"


def test_the_second_pass_changes_nothing_when_the_first_failed(host):
    host.add_pool_user("ana", GOOD)
    host.write("/etc/pam.d/lax", "password optional pam_userpool.so\n"
                                 "password required pam_permit.so\n")
    with host.pam("ana", "lax") as pam:
        pam(f"uids {uid(host, 'ana')} 0")
        assert pam("chauthtok", OTHER).prompts == [CURRENT]
        assert host.authenticate("ana", GOOD).result == "SUCCESS"
        assert pam("chauthtok", GOOD, OTHER, OTHER).prompts == [CURRENT, NEW, RETYPE]
    assert host.authenticate("ana", OTHER).result == "SUCCESS"


def test_use_authtok_never_prompts_for_the_new_password(host):
    host.add_pool_user("ana", GOOD)
    host.write("/etc/pam.d/given", "password required pam_userpool.so use_authtok\n")
    with host.pam("ana", "given") as pam:
        assert play(pam, "chauthtok", []) == "AUTHTOK_ERR"
    assert host.authenticate("ana", GOOD).result == "SUCCESS"


def test_a_reason_is_given_only_for_the_right_password(host):
    host.add_pool_user("ana", GOOD)
    host.userpool("admin-disable-user", "--username", "ana")
    with host.pam("ana") as pam:
        assert play(pam, "authenticate", [(PASSWORD, OTHER)]) == "AUTH_ERR"
        assert play(pam, "authenticate", [(PASSWORD, GOOD), "User is disabled."]) == "AUTH_ERR"
        assert play(pam, "account", ["User is disabled."]) == "PERM_DENIED"
        host.userpool("admin-enable-user", "--username", "ana")
        assert play(pam, "authenticate", [(PASSWORD, GOOD)]) == "SUCCESS"


def test_a_user_disabled_at_the_prompt_is_refused(host):
    def disable_then_retype(_):
        host.userpool("admin-disable-user", "--username", "ana")
        return GOOD

    host.add_pool_user("ana", TEMP, permanent=False)
    seen = host.authenticate("ana", TEMP, GOOD, disable_then_retype)
    assert (seen.result, seen.lines[-1]) == ("AUTH_ERR", "User is disabled.")
    assert status(host, "ana") == "FORCE_CHANGE_PASSWORD"


def test_an_unknown_name_looks_like_a_wrong_password_and_stays_out_of_the_log(host):
    before_any_user = host.authenticate("Typed-in-error-5", OTHER)
    assert before_any_user.lines == [PASSWORD] and before_any_user.result == "AUTH_ERR"
    host.add_pool_user("ana", GOOD)
    for name in ("ana", "Typed-in-error-5", "ANA", "a:b", "x" * 300):
        seen = host.authenticate(name, GOOD if name != "ana" else OTHER)
        assert (seen.lines, seen.result) == ([PASSWORD], "AUTH_ERR") and seen.delay > 0
    with host.pam("Typed-in-error-5") as pam:
        assert pam("account").result != "SUCCESS"
    ours = "".join(line for line in host.syslog().splitlines() if "userpool[" in line)
    assert "authenticate refused: user=ana" in ours
    assert not any(secret in ours for secret in ("Typed-in-error-5", GOOD, OTHER))


def test_allow_groups_applies_to_each_phase(host):
    host.add_pool_user("ana", GOOD)
    host.userpool("create-group", "--group-name", "staff-eu")
    host.configure("[access]\nallow_groups = staff-eu\n")
    with host.pam("ana") as pam:
        seen = pam("authenticate", GOOD)
        assert seen.result == "AUTH_ERR" and "no group" in seen.text
        assert pam("account").result == "PERM_DENIED"
        host.userpool("admin-add-user-to-group", "--username", "ana", "--group-name", "staff-eu")
        assert [pam("authenticate", GOOD).result, pam("account").result] == ["SUCCESS"] * 2


@pytest.mark.parametrize("takeover", [
    "echo 'Ana:x:4000:4000::/:/bin/sh' >>/etc/passwd",
    "echo 'someone:x:65536:4000::/:/bin/sh' >>/etc/passwd",
    "echo 'ANA:x:4000:' >>/etc/group",
])
def test_an_account_that_the_host_takes_over_is_refused_and_left_out(host, takeover):
    host.add_pool_user("ana", GOOD)
    assert host.authenticate("ana", GOOD).result == "SUCCESS"
    host.sh(takeover)
    seen = host.authenticate("ana", GOOD)
    assert seen.result == "AUTH_ERR" and "local user or group" in seen.text
    assert host.run("getent", "passwd", "ana", check=False).returncode == 2


def test_a_user_of_another_nss_source_is_passed_over(host):
    host.write("/etc/userdb/kim.user", '{"userName": "kim", "uid": 4001, "gid": 4001}')
    host.sh("sed -i 's/^passwd:.*/passwd: files [UNAVAIL=continue] systemd userpool/'"
            " /etc/nsswitch.conf")
    host.write("/etc/pam.d/probe",
               "account [ignore=ignore default=die] pam_userpool.so\n"
               "account required pam_permit.so\n")
    for name, result in (("kim", "SUCCESS"), ("root", "SUCCESS"), ("nameless", "USER_UNKNOWN")):
        with host.pam(name, "probe") as pam:
            assert pam("account").result == result
    refused = host.run("userpool", "admin-create-user", "--username", "Kim", check=False)
    assert refused.returncode != 0 and "reserved" in refused.stderr


def test_two_sources_that_disagree_about_a_name_open_nothing(host):
    host.add_pool_user("kim", GOOD)
    host.write("/etc/userdb/kim.user", '{"userName": "kim", "uid": 4001, "gid": 4001}')
    host.write("/etc/pam.d/probe",
               "account [ignore=ignore default=die] pam_userpool.so\n"
               "account required pam_permit.so\n")
    for order, result in (("userpool systemd", "PERM_DENIED"), ("systemd userpool", "SUCCESS")):
        host.sh(f"sed -i 's/^passwd:.*/passwd: files {order}/' /etc/nsswitch.conf")
        with host.pam("kim", "probe") as pam:
            assert pam("account").result == result


def test_a_snapshot_that_cannot_be_replaced_gives_no_lost_group(host):
    for name in ("ana", "ben"):
        host.add_pool_user(name, GOOD)
    host.userpool("create-group", "--group-name", "ops")
    host.userpool("admin-add-user-to-group", "--username", "ana", "--group-name", "ops")
    host.sh("mkdir -p /var/lib/userpool/snapshot.new/in-the-way")
    removal = host.run("userpool", "admin-remove-user-from-group", "--username", "ana",
                       "--group-name", "ops", check=False)
    assert removal.returncode != 0 and "The change is saved" in removal.stderr
    assert host.authenticate("ana", GOOD).result == "AUTHINFO_UNAVAIL"
    assert host.authenticate("ben", GOOD).result == "SUCCESS"
    host.sh("rm -r /var/lib/userpool/snapshot.new")
    assert host.authenticate("ana", GOOD).result == "SUCCESS"
    assert host.run("id", "-Gn", "ana").stdout.split() == ["ana"]
