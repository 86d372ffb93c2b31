"""Invitations and codes, through a real SMTP server, sendmail and the SMS program."""

import codecs
import email.utils
import json
import re
import socket
import time

import pytest

from harness import checkout
from harness.messages import (REMOTE, Trigger, certificate, invite, invited_password,
                              logs_in_first_time, shown_passwords, suggested_command, usernames)
from harness.messages import smtp_fixture  # noqa: F401

BY_MAIL = ("--desired-delivery-mediums", "EMAIL")
PHONE = "+12065551212"

# aiosmtpd warns of a login without STARTTLS, which is what smtps and loopback are meant to do.
pytestmark = pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS")


def mail_to(host, name, *options, check=True):
    return invite(host, name, *BY_MAIL, *options, check=check, email=f"{name}@example.com")


def assert_kept_but_not_sent(host, name, done, reason):
    assert done.returncode != 0
    assert "CodeDeliveryFailureException" in done.stderr and "was kept" in done.stderr
    assert reason in done.stderr
    assert len(shown_passwords(done)) == 1
    assert name in usernames(host)


def test_the_mailed_password_logs_in_over_ssh(host, smtp):
    server = smtp()
    host.configure(f"[messages]\nsmtp_url = {server.url}\n")
    done = mail_to(host, "ana")

    mail, = server.mails
    password = invited_password(mail.text)
    assert mail.text == f"Your username is ana and temporary password is {password}\n"
    assert (mail.sender, mail.recipients) == ("userpool@throwaway", ["ana@example.com"])
    assert (mail["To"], mail["Subject"]) == ("ana@example.com", "Your temporary password")
    assert abs(email.utils.parsedate_to_datetime(mail["Date"]).timestamp() - time.time()) < 600
    assert re.fullmatch(r"<\w{32}@throwaway>", mail["Message-ID"])
    assert logs_in_first_time(host, "ana", password)
    assert password not in done.stdout + done.stderr + host.syslog()


def test_resend_replaces_the_password_until_it_has_been_changed(host, smtp):
    server = smtp()
    host.configure(f"[messages]\nsmtp_url = {server.url}\n")
    resend = ("userpool", "admin-create-user", "--username", "ana", "--message-action", "RESEND")
    mail_to(host, "ana")
    host.run(*resend, *BY_MAIL)

    old, new = (invited_password(mail.text) for mail in server.mails)
    assert not logs_in_first_time(host, "ana", old)
    assert logs_in_first_time(host, "ana", new)
    assert "UnsupportedUserStateException" in host.run(*resend, *BY_MAIL, check=False).stderr
    assert len(server.mails) == 2


def test_a_password_that_reached_no_one_is_shown_once(host, smtp):
    server = smtp()
    host.configure(f"[messages]\nsmtp_url = {server.url}\n")
    suppressed = mail_to(host, "ana", "--message-action", "SUPPRESS")
    password, = shown_passwords(suppressed)
    assert (suppressed.stdout + suppressed.stderr).count(password) == 1
    assert logs_in_first_time(host, "ana", password)

    assert len(shown_passwords(invite(host, "no-contact"))) == 1
    assert invite(host, "known", "--temporary-password", "Temporary-1").stderr == ""

    # The default medium is SMS, so an address alone gets no mail, but the admin learns how.
    defaulted = invite(host, "ben", email="ben@example.com")
    assert len(shown_passwords(defaulted)) == 1 and server.mails == []
    assert host.sh(suggested_command(defaulted)).stderr == ""
    assert server.mails[0].recipients == ["ben@example.com"]


def test_a_medium_that_was_asked_for_needs_its_address(host):
    for medium, attribute in ("EMAIL", "email"), ("SMS", "phone_number"):
        done = invite(host, "ana", "--desired-delivery-mediums", medium, check=False)
        assert "InvalidParameterException" in done.stderr
        assert f"No {attribute} provided but desired delivery medium was {medium}" in done.stderr
    assert usernames(host) == []


def test_a_failed_delivery_names_a_command_that_works(host, smtp):
    server = smtp()
    host.configure(f"[messages]\nsmtp_url = {server.url}\n")
    name = "-o'hara;$(id)"
    server.refusal = "552 Mailbox is full"
    pairs = ("Name=email,Value=oh@example.com", "Name=dev:custom:login,Value=ohara")
    done = host.run("userpool", "admin-create-user", f"--username={name}", *BY_MAIL,
                    "--user-attributes", *pairs, check=False)
    assert_kept_but_not_sent(host, name, done, "552 Mailbox is full")
    assert json.loads(done.stdout)["User"]["Username"] == name

    server.refusal = None
    host.sh(suggested_command(done))
    mail, = server.mails
    assert "Your username is ohara " in mail.text
    assert logs_in_first_time(host, "ohara", invited_password(mail.text))


def test_a_server_that_is_down_or_silent_fails_the_delivery(host):
    with host.network(), socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        host.configure(f"[messages]\nsmtp_url = smtp://127.0.0.1:{listener.getsockname()[1]}\n"
                       "mail_timeout_seconds = 1\n")
        assert_kept_but_not_sent(host, "ana", mail_to(host, "ana", check=False), "connect")
        listener.listen()
        assert_kept_but_not_sent(host, "ben", mail_to(host, "ben", check=False), "time")

        # In a run of many, it is waited for once: the next connection in line is the last.
        outcomes = host.run(checkout.built("tools/send_mails"), "a@b", "c@d", "e@f").stdout
        assert outcomes.count("timed out") + outcomes.count("timeout") == 3
        listener.setblocking(False)
        for _ in "ben", "a@b":
            listener.accept()[0].close()
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_a_run_of_mails_shares_a_connection_and_outlives_a_bad_address(host, smtp):
    server = smtp(login=("mailer", "secret"))
    host.configure(f"[messages]\nsmtp_url = {server.url}\n"
                   "smtp_username = mailer\nsmtp_password = secret\n")
    addresses = ["ana@example.com", "no address", "jörg@example.com", "cy@example.com"]
    outcomes = host.run(checkout.built("tools/send_mails"), *addresses).stdout.splitlines()
    assert [outcome == "sent" for outcome in outcomes] == [True, False, True, True]
    del addresses[1]
    assert [(mail.recipients, mail.text) for mail in server.mails] == [
        ([address], f"{address}\n") for address in addresses]
    assert len(server.logins) == 1


@pytest.mark.parametrize("scheme, mode", [("smtp", "starttls"), ("smtps", "tls")])
def test_tls_is_verified_before_the_login_is_sent(host, smtp, scheme, mode):
    login = ("mailer", "p@ss:w/rd é")
    ours, other = certificate(host, REMOTE), certificate(host, "other.example.test")
    server, misnamed = smtp(login=login, **{mode: ours}), smtp(login=login, **{mode: other})

    def send(name, to, ca_file, password=login[1]):
        host.configure(f"[messages]\nsmtp_url = {scheme}://{REMOTE}:{to.port}\n"
                       f"smtp_ca_file = {ca_file}\nsmtp_username = mailer\n"
                       f"smtp_password = {password}\n")
        return mail_to(host, name, check=False)

    assert_kept_but_not_sent(host, "a", send("a", server, ""), "certificate")
    assert_kept_but_not_sent(host, "b", send("b", server, other), "certificate")
    assert_kept_but_not_sent(host, "c", send("c", misnamed, other), "certificate")
    assert server.logins == misnamed.logins == []

    refused = send("d", server, ours, "not-the-password")
    assert_kept_but_not_sent(host, "d", refused, "535")
    assert "not-the-password" not in refused.stderr
    assert server.mails == misnamed.mails == []

    assert send("e", server, ours).returncode == 0
    assert server.logins[-1] == login and [mail.encrypted for mail in server.mails] == [True]


def test_mail_goes_in_the_clear_only_to_loopback(host, smtp):
    server = smtp(login=("mailer", "secret"))
    login = "smtp_username = mailer\nsmtp_password = secret\n"
    host.configure(f"[messages]\nsmtp_url = smtp://{REMOTE}:{server.port}\n{login}")
    assert_kept_but_not_sent(host, "ana", mail_to(host, "ana", check=False), "STARTTLS")
    host.configure(f"[messages]\nsmtp_url = {server.url}\n{login}"
                   f"smtp_ca_file = {certificate(host, REMOTE)}\n")
    assert_kept_but_not_sent(host, "ben", mail_to(host, "ben", check=False), "STARTTLS")
    assert server.mails == server.logins == []

    host.configure(f"[messages]\nsmtp_url = smtp://localhost:{server.port}\n{login}")
    host.write("/root/.netrc", "default login other password other\n", mode=0o600)
    host.run("userpool", "admin-create-user", "--username", "ana", "--message-action", "RESEND",
             *BY_MAIL, env={"ALL_PROXY": "socks5://127.0.0.1:1"})
    assert [mail.encrypted for mail in server.mails] == [False]


def test_templates_give_well_formed_mail_in_any_language(host, smtp):
    server = smtp()
    subject = "Willkommen, {username}: " + "größte Freude 🙂 " * 8 + "{####}"
    body = "Grüße, {username}!\n.\n" + "長い行" * 400 + "\n{####}\n"
    host.write("/etc/userpool/invitation.txt",
               codecs.BOM_UTF16_LE + body.replace("\n", "\r\n").encode("utf-16-le"))
    host.configure(f"[messages]\nsmtp_url = {server.url}\nsubject = {subject}\n"
                   'from = "Büro, IT" <it@example.com>\n'
                   "invitation_email = file:///etc/userpool/invitation.txt\n")
    mail_to(host, "ana", "--temporary-password", "Aa1-{username}")

    mail, = server.mails
    assert mail.text == body.replace("{username}", "ana").replace("{####}", "Aa1-{username}")
    assert mail["Subject"] == subject.replace("{username}", "ana")
    sender, = mail["From"].addresses
    assert (sender.display_name, sender.addr_spec) == ("Büro, IT", "it@example.com")
    assert mail.sender == "it@example.com"
    assert mail.raw.isascii() and max(map(len, mail.raw.split(b"\r\n"))) <= 76
    assert not mail.defects and not any(value.defects for value in mail.values())

    host.configure(f"[messages]\nsmtp_url = {server.url}\n"
                   r"invitation_email = .\n.hi {username}\nCORP\\nina {####}")
    mail_to(host, "ben", "--temporary-password", "Temporary-1")
    assert server.mails[1].text == ".\n.hi ben\nCORP\\nina Temporary-1\n"

    for name, template, reason in [("cy", "Hello {username}", "has no {####}"),
                                   ("di", "file:///etc/gone", "cannot open /etc/gone")]:
        host.configure(f"[messages]\nsmtp_url = {server.url}\ninvitation_email = {template}\n")
        assert_kept_but_not_sent(host, name, mail_to(host, name, check=False), reason)
    assert len(server.mails) == 2


def test_the_invitation_names_the_login_name(host, smtp):
    server = smtp()
    host.configure("[embedded]\nusername_attributes = email\n"
                   "[accounts]\nlogin_domains = example.com\n"
                   f"[messages]\nsmtp_url = {server.url}\n")
    invite(host, "ana@example.com", *BY_MAIL)
    assert server.mails[0].text.startswith("Your username is ana and")
    assert logs_in_first_time(host, "ana", invited_password(server.mails[0].text))


def test_a_user_without_a_password_is_told_of_none(host, smtp):
    server = smtp()
    host.configure(f"[embedded]\npasswordless = true\n[messages]\nsmtp_url = {server.url}\n")
    assert mail_to(host, "ana").stderr == ""
    assert (server.mails[0]["Subject"], server.mails[0].text) == ("Your new account",
                                                                  "Your username is ana\n")


def test_users_text_adds_no_header_and_no_recipient(host, smtp):
    server = smtp()
    reply = {"emailSubject": "Hi\r\nBcc: eve@example.com\r\n\r\nbody",
             "emailMessage": "{username} {####}\r.\r\n.\nRCPT TO:<eve@example.com>\n"}
    host.write("/run/reply", json.dumps({"response": reply}))
    trigger = Trigger(host, "custom", "cat /run/reply")
    host.configure(f"[messages]\nsmtp_url = {server.url}\n"
                   f"[triggers]\ncustom_message = {trigger.path}\n")
    for number, address in enumerate([
            "a@example.com\r\nBcc: eve@example.com", "a@example.com,eve@example.com",
            "a@example.com> NOTIFY=SUCCESS", "eve%example.org@example.com", "-C/x@example.com"]):
        assert invite(host, f"u{number}", *BY_MAIL, check=False, email=address).returncode != 0
    assert server.mails == []

    invite(host, "ana", *BY_MAIL, email="o'hara+it@example.com")
    mail, = server.mails
    assert mail.recipients == ["o'hara+it@example.com"] and "Bcc" not in mail
    assert mail["Subject"] == "Hi  Bcc: eve@example.com    body"
    assert mail.text.endswith("\r.\n.\nRCPT TO:<eve@example.com>\n")


def test_sendmail_is_used_without_an_smtp_url(host, smtp):
    assert_kept_but_not_sent(host, "ana", mail_to(host, "ana", check=False),
                             "this host has no /usr/sbin/sendmail")

    server = smtp()
    host.write("/etc/msmtprc", f"account default\nhost 127.0.0.1\nport {server.port}\n")
    host.run("ln", "-s", "../bin/msmtp", "/usr/sbin/sendmail")
    host.configure("[messages]\nfrom = IT <it@example.com>\n"
                   r"invitation_email = .\ntemporary password is {####}")
    assert mail_to(host, "ben").stderr == ""
    mail, = server.mails
    assert (mail.sender, mail.recipients) == ("it@example.com", ["ben@example.com"])
    assert mail["From"] == "IT <it@example.com>"
    assert logs_in_first_time(host, "ben", invited_password(mail.text))

    server.refusal = "552 Mailbox is full"
    assert_kept_but_not_sent(host, "cy", mail_to(host, "cy", check=False), "could not send mail")
    host.run("chmod", "o+w", "/usr/bin/msmtp")
    assert_kept_but_not_sent(host, "di", mail_to(host, "di", check=False), "others than root")


def test_sms_is_the_default_medium(host):
    assert_kept_but_not_sent(host, "ana", invite(host, "ana", check=False, phone_number=PHONE),
                             "sms_sender is not set")

    sender = Trigger(host, "sms", "echo queued")
    host.configure("[messages]\ninvitation_sms = {username}: temporary password is {####}\n"
                   f"[triggers]\nsms_sender = {sender.path}\n")
    assert invite(host, "ben", phone_number=PHONE, email="ben@example.com").stderr == ""
    event, = sender.events
    assert event["triggerSource"] == "CustomSMSSender_AdminCreateUser"
    assert event["request"]["phoneNumber"] == PHONE
    assert event["request"]["message"].startswith("ben: ")
    assert logs_in_first_time(host, "ben", invited_password(event["request"]["message"]))


def test_one_of_two_mediums_may_fail(host, smtp):
    server = smtp()
    sender = Trigger(host, "sms", 'echo "no credit for ${event##*temporary}" >&2; exit 1')
    host.configure(f"[messages]\nsmtp_url = {server.url}\n[triggers]\nsms_sender = {sender.path}\n")
    done = invite(host, "ana", *BY_MAIL, "SMS", check=False, email="ana@example.com",
                  phone_number=PHONE)
    assert done.returncode != 0 and "by SMS" in done.stderr and "by EMAIL" not in done.stderr
    assert "no credit for  password is {####}" in done.stderr
    assert invited_password(server.mails[0].text) not in done.stderr

    sender = Trigger(host, "sms")
    host.sh(suggested_command(done))
    assert (invited_password(sender.events[0]["request"]["message"])
            == invited_password(server.mails[1].text))


def test_a_code_goes_to_the_new_address(host, smtp):
    server, sender = smtp(), Trigger(host, "sms")
    host.configure("[embedded]\nverify_before_update = email, phone_number\n"
                   f"[messages]\nsmtp_url = {server.url}\ncode_sms = {{####}}\n"
                   f"[triggers]\nsms_sender = {sender.path}\n")
    mail_to(host, "ana", "--message-action", "SUPPRESS")
    server.refusal = "451 Try later"
    done = host.run("userpool", "admin-update-user-attributes", "--username", "ana",
                    "--user-attributes", "Name=email,Value=new@example.com",
                    f"Name=phone_number,Value={PHONE}", check=False)
    assert done.returncode != 0 and "451 Try later" in done.stderr

    server.refusal = None
    host.sh(suggested_command(done))
    mail, = server.mails
    assert (mail.recipients, mail["Subject"]) == (["new@example.com"], "Your verification code")
    codes = {"email": re.fullmatch(r"Your verification code is (\d+)\n", mail.text)[1],
             "phone_number": sender.events[0]["request"]["message"]}
    for attribute, code in codes.items():
        host.userpool("verify-user-attribute", "--username", "ana", "--attribute-name", attribute,
                      "--code", code)
    pairs = host.userpool("admin-get-user", "--username", "ana")["UserAttributes"]
    assert {"new@example.com", PHONE} <= {pair["Value"] for pair in pairs}


def test_bad_settings_are_named(host):
    for line, fault in [
            ("smtp_url = mail.example.com", ":2: smtp_url: it must start with smtp://"),
            ("smtp_url = smtps://me:hunter2@localhost", "put the login in smtp_username"),
            ("smtp_username = me", "smtp_username and smtp_password need each other"),
            ("from = a@example.com, b@example.com", "is not one plain mail address"),
            ("invitation_email = file://relative", "it must start with /")]:
        host.configure(f"[messages]\n{line}\n")
        done = host.run("userpool", "list-users", check=False)
        assert done.returncode != 0 and fault in done.stderr and "hunter2" not in done.stderr
