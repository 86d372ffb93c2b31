"""The pre_sign_up and custom_message triggers."""

import json
import time

from harness.host import wait_until
from harness.messages import Trigger, invite, shown_passwords, usernames
from harness.messages import smtp_fixture  # noqa: F401

EMAIL, PHONE = "ana@example.com", "+12065551212"


def set_trigger(host, key, *script):
    trigger = Trigger(host, key, *script)
    host.configure(f"[triggers]\n{key} = {trigger.path}\n")
    return trigger


def assert_refused(host, error, text, **attributes):
    done = invite(host, "ana", check=False, **attributes)
    assert done.returncode != 0 and f"({error})" in done.stderr and text in done.stderr
    assert usernames(host) == [] and shown_passwords(done) == []


def test_pre_sign_up_gets_lambdas_event_and_its_metadata_is_not_stored(host):
    trigger = set_trigger(host, "pre_sign_up", 'printf %s "$event" | sed s/false/true/')
    done = invite(host, "ana", "--validation-data", "Name=ticket,Value=marker-one",
                  "--client-metadata", "source=marker-two", "--temporary-password", "Temporary-1",
                  email="marker-kept@example.com")

    event, = trigger.events
    assert event["callerContext"].pop("awsSdkVersion").startswith("userpool-")
    assert event == {
        "version": "1", "triggerSource": "PreSignUp_AdminCreateUser", "region": "local",
        "userPoolId": "local_default", "userName": "ana",
        "callerContext": {"clientId": "CLIENT_ID_NOT_APPLICABLE"},
        "request": {"userAttributes": {"email": "marker-kept@example.com"},
                    "validationData": {"ticket": "marker-one"},
                    "clientMetadata": {"source": "marker-two"}},
        "response": {"autoConfirmUser": False, "autoVerifyEmail": False, "autoVerifyPhone": False}}

    user = json.loads(done.stdout)["User"]
    assert user["UserStatus"] == "FORCE_CHANGE_PASSWORD"
    assert {"Name": "email_verified", "Value": "true"} not in user["Attributes"]
    stored = host.sh("grep -raoh 'marker-[a-z]\\{3\\}' /var/lib/userpool").stdout
    assert set(stored.split()) == {"marker-kep"}
    assert "marker-one" not in host.syslog() and "marker-two" not in host.syslog()


def answering(**response):
    return f"echo '{json.dumps({'response': response})}'"


def test_pre_sign_up_can_verify_an_address_or_a_number(host):
    def verified(name, **response):
        set_trigger(host, "pre_sign_up", answering(**response))
        invite(host, name, "--message-action", "SUPPRESS", email=EMAIL, phone_number=PHONE)
        user = host.userpool("admin-get-user", name)
        assert user["UserStatus"] == "FORCE_CHANGE_PASSWORD"
        return {pair["Name"] for pair in user["UserAttributes"] if pair["Value"] == "true"}

    assert verified("ana", autoVerifyEmail=True, autoVerifyPhone=False) == {"email_verified"}
    assert verified("ben", autoVerifyEmail=None, autoVerifyPhone=True) == {"phone_number_verified"}
    assert verified("cy", autoConfirmUser=True) == set()


def test_what_pre_sign_up_verifies_must_be_there_and_free(host):
    for answer, attribute in ("autoVerifyEmail", "email"), ("autoVerifyPhone", "phone_number"):
        set_trigger(host, "pre_sign_up", answering(**{answer: True}))
        assert_refused(host, "InvalidParameterException", f"No {attribute} provided")
        set_trigger(host, "pre_sign_up", answering(**{answer: "false"}))
        assert_refused(host, "InvalidLambdaResponseException", answer, email=EMAIL)

    trigger = Trigger(host, "pre_sign_up", answering(autoVerifyEmail=True))
    host.configure("[embedded]\nalias_attributes = email\n"
                   f"[triggers]\npre_sign_up = {trigger.path}\n")
    invite(host, "ana", email=EMAIL)
    assert "(AliasExistsException)" in invite(host, "ben", check=False, email=EMAIL).stderr
    assert host.userpool("admin-get-user", EMAIL)["Username"] == "ana"
    invite(host, "ben", "--force-alias-creation", email=EMAIL)
    assert host.userpool("admin-get-user", EMAIL)["Username"] == "ben"


def test_each_way_to_fail_has_its_error_and_makes_no_user(host):
    refused, bad_reply, broken = ("UserLambdaValidationException",
                                  "InvalidLambdaResponseException", "UnexpectedLambdaException")
    for script, error, text in [
            ("echo trace >&2; echo No ticket >&2; exit 1", refused,
             "PreSignUp failed with error No ticket."),
            ("""echo '{"errorMessage": "Not today"}'""", refused, "with error Not today."),
            ('printf %s "$event"; exit 3', refused, "exit status 3"),
            ("true", bad_reply, "Unrecognizable lambda output"),
            ('echo debug; printf %s "$event"', bad_reply, "near 'debug'"),
            ("echo {}", bad_reply, 'no "response"'),
            ('printf %s "$event"; kill -KILL $$', broken, "signal 9"),
            ("yes", broken, "more than the limit")]:
        set_trigger(host, "pre_sign_up", script)
        assert_refused(host, error, text)
    host.configure("[triggers]\npre_sign_up = /usr/local/sbin/gone\n")
    assert_refused(host, broken, "cannot find /usr/local/sbin/gone")

    set_trigger(host, "pre_sign_up")
    invite(host, "ana")
    assert usernames(host) == ["ana"]


def test_a_slow_trigger_is_ended_after_five_seconds(host):
    set_trigger(host, "pre_sign_up", "sleep 600 & sleep 600")
    started = time.monotonic()
    assert_refused(host, "UnexpectedLambdaException", "did not finish within 5 seconds")
    assert time.monotonic() - started >= 5
    wait_until(lambda: "sleep 600" not in host.run("ps", "-eo", "args").stdout, "its children")


def test_a_trigger_may_run_the_tool_itself(host):
    """This shows that no trigger runs under the write lock, even inside create-user."""
    script = 'userpool create-group --group-name "by-${0##*/}" >&2 && printf %s "$event"'
    keys = "pre_sign_up", "custom_message", "sms_sender"
    host.configure("[triggers]\n" + "".join(f"{key} = {Trigger(host, key, script).path}\n"
                                            for key in keys))
    invite(host, "ana", phone_number=PHONE)
    for key in keys:
        host.userpool("delete-group", "--group-name", f"by-{key}")

    host.configure("[triggers]\npre_sign_up = /usr/local/sbin/pre_sign_up\n")
    host.userpool("create-user", "--name", "ben", "--display-name", "Ben")
    assert host.run("getent", "group", "by-pre_sign_up").stdout.startswith("by-pre_sign_up:")


def test_a_program_that_others_can_change_is_not_run(host):
    trigger = set_trigger(host, "pre_sign_up")
    for loosen, mend in [(f"chmod g+w {trigger.path}", f"chmod g-w {trigger.path}"),
                         ("chown nobody /usr/local", "chown root /usr/local")]:
        host.sh(loosen)
        assert_refused(host, "UnexpectedLambdaException", "others than root can change")
        host.sh(mend)
    assert trigger.events == []
    invite(host, "ana")
    assert len(trigger.events) == 1


def test_custom_message_words_the_message_but_never_sees_the_secret(host, smtp):
    server, sender = smtp(), Trigger(host, "sms")
    texts = {"smsMessage": "sms {username} {####}", "emailMessage": "mail {username} {####}",
             "emailSubject": "Hello"}
    custom = Trigger(host, "custom", f"echo '{json.dumps({'response': texts})}'")
    host.configure("[embedded]\nverify_before_update = email\n"
                   f"[messages]\nsmtp_url = {server.url}\n"
                   f"[triggers]\ncustom_message = {custom.path}\nsms_sender = {sender.path}\n")
    invite(host, "ana", "--temporary-password", "Temporary-1", "--client-metadata", "lang=de",
           "--desired-delivery-mediums", "SMS", "EMAIL", email="ana@example.com",
           phone_number=PHONE)
    assert (server.mails[0]["Subject"], server.mails[0].text) == ("Hello", "mail ana Temporary-1\n")
    assert sender.events[0]["request"]["message"] == "sms ana Temporary-1"

    invite(host, "ben", "--message-action", "SUPPRESS", phone_number=PHONE)
    host.userpool("admin-update-user-attributes", "--username", "ana", "--user-attributes",
                  "Name=email,Value=new@example.com", "--client-metadata", "lang=fr")
    code = server.mails[1].text.split()[-1]
    assert [(event["triggerSource"], event["request"]["codeParameter"],
             event["request"]["usernameParameter"], event["request"]["clientMetadata"])
            for event in custom.events] == [
        ("CustomMessage_AdminCreateUser", "{####}", "{username}", {"lang": "de"}),
        ("CustomMessage_UpdateUserAttribute", "{####}", None, {"lang": "fr"})]
    assert "Temporary-1" not in str(custom.events) and f"'{code}'" not in str(custom.events)


def test_custom_message_may_refuse_and_must_keep_to_the_limits(host):
    set_trigger(host, "custom_message", "echo Closed >&2; exit 1")
    assert_refused(host, "UserLambdaValidationException",
                   "CustomMessage failed with error Closed.", phone_number=PHONE)

    longest = "{username}{####}".ljust(140, "é")
    sender, custom = Trigger(host, "sms"), Trigger(host, "custom", "cat /run/reply")
    host.configure(f"[triggers]\ncustom_message = {custom.path}\nsms_sender = {sender.path}\n")
    for response, text in [({"smsMessage": "{username}"}, "placeholder {####}"),
                           ({"emailMessage": "{####}"}, "placeholder {username}"),
                           ({"smsMessage": longest + "x"}, "at most 140"),
                           ({"emailMessage": longest.ljust(20001)}, "at most 20000"),
                           ({"emailSubject": 7}, "emailSubject must be a string")]:
        host.write("/run/reply", json.dumps({"response": response}))
        assert_refused(host, "InvalidLambdaResponseException", text, phone_number=PHONE)
    assert sender.events == []

    for name, message in ("ana", longest), ("ben", None):
        host.write("/run/reply", json.dumps({"response": {"smsMessage": message}}))
        invite(host, name, phone_number=PHONE)
    worded, plain = (event["request"]["message"] for event in sender.events)
    assert worded.endswith("éé") and plain.startswith("Your username is ben ")
