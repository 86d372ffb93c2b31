"""Services without root that check any pool user. tests/clients has the real ones."""

from harness.host import wait_until
from support.codes import EmbeddedSite
from support.logins import CHOSEN, OTHER, TEMPORARY, WRONG, at_once, failed_tries, status_of
from support.services import WWW_DATA, accepts, host_with_socket, step  # noqa: F401


def test_who_is_trusted(host):
    host.add_pool_user("ana", CHOSEN)
    host.add_pool_user("eve", OTHER)
    eve = host.run("id", "-u", "eve").stdout.strip()
    for setting, options, expected in [
        ("", {}, False),
        ("", {"groups": "mail,shadow"}, True),
        ("www-data", {}, True),
        ("postgres, %mail", {"groups": "mail"}, True),
        ("%www-data", {}, True),
        ("%mail", {}, False),
        ("mail", {"groups": "mail"}, False),
        ("eve, %eve", {"uid": eve, "groups": eve}, False),  # Pool names give nothing.
    ]:
        host.configure(f"[access]\ntrusted_callers = {setting}\n")
        assert accepts(host, "ana", CHOSEN, **options) == expected, (setting, options)
        assert (step(host, "ana", "account", **options).result == "SUCCESS") == expected
    assert failed_tries(host) == 0

    host.configure("[access]\ntrusted_callers = www data\n")
    assert "trusted_callers" in host.run("userpool", "list-users", check=False).stderr
    assert not accepts(host, "ana", CHOSEN, groups="shadow")


def test_every_rule_holds_for_a_trusted_caller(pool):
    host = pool.host
    trust = "[access]\ntrusted_callers = www-data\nlockout_failures = 2\nlockout_seconds = 900\n"
    pool.configure(f"{trust}allow_groups = *\ndeny_groups.web = guests\n")
    for name in "ana", "ben", "cy":
        host.add_pool_user(name, CHOSEN)
    pool("create-group", group_name="guests")
    assert all(accepts(host, name, CHOSEN) for name in ("ana", "ben", "cy"))

    pool("admin-add-user-to-group", username="ben", group_name="guests")
    pool("admin-disable-user", username="cy")
    for name in "ben", "cy":
        assert not accepts(host, name, CHOSEN)
        assert step(host, name, "account").result == "PERM_DENIED"

    assert not accepts(host, "ana", WRONG) and not accepts(host, "ana", WRONG)
    assert "attempts exceeded" in step(host, "ana", "authenticate", CHOSEN).text
    host.allow_sudo("ana")
    assert host.sudo("ana", "true", [CHOSEN]).status == 0, "a web page locked her sudo"

    records = host.userpool("audit", "--username", "ana", "--service", "web")["Records"]
    assert [record["Outcome"] for record in records] == ["granted"] + ["refused"] * 3
    assert {(record["CallerUid"], record["RemoteHost"], record["Detail"])
            for record in records} == {(WWW_DATA, "client.example", "trusted")}


def test_it_needs_the_second_factor_and_can_change_nothing(host):
    site = EmbeddedSite(host)
    site.configure(access="trusted_callers = www-data\nforgot_password = true")
    site.add_user("ana", CHOSEN)
    site.add_user("ben", TEMPORARY, permanent=False)
    site.add_user("cy", CHOSEN)
    app = site.enrol("ana", CHOSEN)
    assert not accepts(host, "ana", CHOSEN, CHOSEN)
    assert accepts(host, "ana", CHOSEN + app.next_code())

    seen = step(host, "ben", "authenticate", TEMPORARY, OTHER, OTHER)
    assert (seen.result, seen.prompts) == ("AUTH_ERR", ["Password: "]) and "SSH" in seen.text
    assert status_of(host, "ben") == "FORCE_CHANGE_PASSWORD"
    assert step(host, "cy", "authenticate", "?").lines == ["Password: "]
    for change in "chauthtok", "forced-chauthtok":
        assert step(host, "cy", change, CHOSEN, OTHER, OTHER).result != "SUCCESS"
    assert step(host, "cy", "session").result == "SESSION_ERR"
    assert accepts(host, "cy", CHOSEN) and step(host, "cy", "account").result == "SUCCESS"
    assert not host.path("/home/cy").exists() and site.codes("EMAIL") == site.codes("SMS") == []

    site.configure(mfa="required", access="trusted_callers = www-data")
    seen = step(host, "cy", "authenticate", CHOSEN)
    assert (seen.result, seen.prompts) == ("AUTH_ERR", ["Password: "])
    site.close()


def test_parallel_requests_share_a_sign_in_that_ends_while_they_wait(cognito_pool):
    host, mock = cognito_pool.host, cognito_pool.mock
    cognito_pool.configure("[access]\nallow_groups = *\ntrusted_callers = www-data\n")
    host.add_pool_user("ana", CHOSEN)
    mock.forget_requests()
    mock.fault("delay", seconds=0.5)
    passwords = [CHOSEN] * 19 + [WRONG]
    answers = at_once(*(lambda typed=typed: accepts(host, "ana", typed) for typed in passwords))
    assert answers == [typed == CHOSEN for typed in passwords]
    assert mock.counts()["InitiateAuth"] < len(passwords)

    # A reply that is still on its way speaks for no try that begins after the change.
    mock.heal()
    mock.forget_requests()
    mock.fault("delay", "RespondToAuthChallenge", times=1, seconds=2)

    def after_a_change():
        wait_until(lambda: "RespondToAuthChallenge" in mock.counts(), "the first sign-in")
        mock.admin("AdminSetUserPassword", Username="ana", Password=OTHER, Permanent=True)
        return accepts(host, "ana", CHOSEN)

    assert not at_once(lambda: accepts(host, "ana", CHOSEN), after_a_change)[1]
    assert accepts(host, "ana", OTHER)
