"""Hosts whose PAM stacks have pam_oath or pam_pwquality."""

import pytest

from harness import layers
from harness.pam import opens
from support.codes import MAIL_ONLY, TEMP, CognitoSite, EmbeddedSite

KEY, WRONG_CODE = "00" * 20, "123456"
OATH = "pam_oath.so usersfile=/etc/users.oath window=5"
WEAK = "Password-1"
REFUSE_COMMON = "[embedded]\nrefuse_common_passwords = true\n"


def start(new_host, kind):
    site = kind(new_host(layers.installed("oath")))
    site.configure()
    site.host.write("/etc/users.oath", "", mode=0o600)
    site.host.sh("sed -i 's/pam_userpool.so/& nodelay/; s/pam_unix.so/& nodelay/' "
                 "/etc/pam.d/common-auth; sed -i /pam_faildelay/d /etc/pam.d/login")
    return site


@pytest.fixture(name="site", params=[EmbeddedSite, CognitoSite], ids=["embedded", "cognito"])
def either_site(request, new_host):
    site = start(new_host, request.param)
    yield site
    site.close()


def add_user(site, name, password=TEMP, permanent=False, attributes=MAIL_ONLY):
    """Returns the first code of the user's token."""
    site.add_user(name, password, permanent, attributes)
    site.host.sh(f"echo HOTP {name} - {KEY} >>/etc/users.oath")
    return site.host.run("oathtool", KEY).stdout.strip()


def accepts(host, name, password):
    """At a first login by a caller that never runs the password stack."""
    host.add_pool_user(name, TEMP, permanent=False)
    return opens(host, name, TEMP, password, password)


@pytest.fixture(name="pwquality_host")
def with_pwquality(new_host):
    host = new_host(layers.installed("pwquality"))
    host.configure("")
    return host
