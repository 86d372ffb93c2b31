"""What doctor says about changes of password, and that its remedies work."""

import re

from harness.pam import Transaction
from support.codes import GOOD, TEMP, CognitoSite
from support.doctoring import examine, problems
from support.logins import status_of
from support.stacks import OATH, REFUSE_COMMON, WEAK, WRONG_CODE, accepts, add_user
from support.stacks import either_site, with_pwquality  # noqa: F401

FINDING = "pam-change-before-factor"
DICTIONARY = "/var/cache/cracklib"


def test_doctor_names_each_service_that_cannot_wait_and_its_remedy_works(site):
    host, is_cognito = site.host, isinstance(site, CognitoSite)
    code = add_user(site, "ana")
    host.write("/etc/pam.d/greeter", "@include common-auth\nauth required pam_env.so\n"
                                     "auth optional pam_unknown.so\n")
    assert FINDING not in examine(host)

    for service in "greeter", "sshd":
        host.sh(f"echo auth required {OATH} >>/etc/pam.d/{service}")
    found = examine(host)
    assert re.findall(r"stack of (\w+)", problems({0: found[FINDING]})) == [
        "greeter", *["sshd"] * is_cognito]
    assert "pam_oath.so" in found[FINDING][0]["Problem"]
    assert "before pam_userpool.so" in found[FINDING][0]["Remedy"]
    assert "requisite" in found[FINDING][0]["Remedy"]
    assert FINDING in examine(host, "ana", "--service", "greeter")
    assert FINDING not in examine(host, "ana", "--service", "su")

    for service in "greeter", "sshd":
        host.sh(f"sed -i '$d' /etc/pam.d/{service}; "
                f"sed -i '1i auth requisite {OATH}' /etc/pam.d/{service}")
    assert FINDING not in examine(host)
    with Transaction(host, "ana", "greeter") as pam:
        refused = pam("authenticate", WRONG_CODE, TEMP, GOOD, GOOD, may_leave=True)
        assert refused.result != "SUCCESS" and len(refused.prompts) == 1
        assert status_of(host, "ana") == "FORCE_CHANGE_PASSWORD"
    with Transaction(host, "ana", "greeter") as pam:
        assert pam("authenticate", code, TEMP, GOOD, GOOD).result == "SUCCESS"


def test_pwquality_without_its_dictionary_refuses_everywhere_and_doctor_says_so(pwquality_host):
    host = pwquality_host
    assert "!pwquality-unusable" not in examine(host)
    host.sh(f"rm {DICTIONARY}/*")
    assert not accepts(host, "ana", GOOD)
    found = examine(host)["!pwquality-unusable"]
    host.sh(found[0]["Remedy"].rpartition(": ")[2])
    assert accepts(host, "ben", GOOD) and "!pwquality-unusable" not in examine(host)

    host.sh("rm /usr/lib/*/libpwquality.so.1*")
    assert not accepts(host, "cho", GOOD) and status_of(host, "cho") == "FORCE_CHANGE_PASSWORD"
    assert "libpwquality" in problems({0: examine(host)["!pwquality-unusable"]})


def test_without_the_dictionary_the_other_checks_go_on_and_doctor_says_so(host):
    host.configure(REFUSE_COMMON)
    assert not accepts(host, "ana", "Marmalade-19") and "dictionary-unusable" not in examine(host)
    host.sh(f"rm {DICTIONARY}/*")
    assert accepts(host, "ben", "Marmalade-19") and not accepts(host, "cho", WEAK)
    assert "dictionary" in host.syslog()
    host.sh(examine(host)["dictionary-unusable"][0]["Remedy"].rpartition(": ")[2])
    assert not accepts(host, "dee", "Marmalade-19")

    host.sh("rm /usr/lib/*/libcrack.so.2*")
    assert accepts(host, "eve", GOOD) and "dictionary-unusable" in examine(host)
    host.configure("")
    assert "dictionary-unusable" not in examine(host)
