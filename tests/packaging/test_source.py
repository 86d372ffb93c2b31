"""Installing without the Debian package: from the archive, from a clone and by RPM."""

import os
import re
import socket

import pytest

from harness import checkout, layers
from harness.system import SETTINGS, WORKER
from support.doctoring import examine
from support.logins import CHOSEN, OTHER, PROOF, TEMPORARY, WRONG, at_once, by_key, got_in

FLAGS = {name: os.environ[name] for name in ("CC", "CFLAGS", "CPPFLAGS", "LDFLAGS")
         if name in os.environ}
HEADERS = "mkdir -p build; [ ! -d /checkout/build/libpam ] || cp -a /checkout/build/libpam build"
# To save time, the package's objects stand in for those that have no path of the prefix in them.
# One whose header is missing here is compiled after all. .ci/run compiles a whole clean copy.
OBJECTS = ("make -s build/flags; cp -r /checkout/build/package/obj build; "
           "sed -i 's|^build/package/|build/|' $(find build/obj -name '*.d'); "
           "rm $(grep -rl /usr/libexec/userpool build/obj)")
COPY = "tar -C /checkout --exclude=./build --exclude=./.git -c . | tar -x --no-same-owner"
NEW_DEFAULT = "\nrefuse_common_passwords = true\n"


def first_login_works(host):
    host.add_pool_user("ana", TEMPORARY, permanent=False)
    first = host.ssh("ana", f"echo $SHELL; {PROOF}", [TEMPORARY, CHOSEN, CHOSEN])
    assert got_in(first, "ana") and not any(name[0] == "!" for name in examine(host))
    return first.output


def test_from_the_archive_and_from_a_clone(new_host, tmp_path):
    """Each is installed on a host of its own, under the default prefix."""
    def install(host, folder):
        said = host.sh(f"{HEADERS}; {OBJECTS}; make -s install", cwd=folder, env=FLAGS,
                       timeout=900).stdout
        host.sh(f"rm -r {folder}; umount -l /checkout; {said.rpartition(': ')[2]}")
        first_login_works(host)
        assert NEW_DEFAULT in host.read(SETTINGS)
        assert host.run("man", "-w", "userpool").stdout.startswith("/usr/local/")

    checkout.package()
    first, second = (new_host(layers.base(), shares=[tmp_path]) for _ in range(2))
    first.sh(f"mkdir origin; cd origin; {COPY}; git init -q; git add .; "
             "git -c user.name=Tests -c user.email=tests@example.org commit -qm All; cd ..; "
             "git clone -q file://$PWD/origin clone; cd clone; make dist; mv build/*.tar.gz ..; "
             "rm -r build ../origin; cd ..; tar -xf *.tar.gz; rm *.tar.gz; mv userpool-* unpacked",
             cwd=tmp_path)
    assert first.run("diff", "-r", "-x.git", "clone", "unpacked", cwd=tmp_path,
                     check=False).stdout == "Only in unpacked: userpool.spec\n"
    install(first, tmp_path / "unpacked")
    install(second, tmp_path / "clone")


@pytest.fixture
def source(bare_host):
    """Runs a script on the host, in a copy of the checkout that has the package's objects."""
    checkout.package()
    bare_host.sh(f"mkdir /tmp/source; cd /tmp/source; {COPY}; {HEADERS}; mkdir build/package; "
                 "cp -a /checkout/build/package/{obj,objects,flags} build/package")
    variables = FLAGS | {"BUILD": "build/package", "PREFIX": "/usr"}
    return lambda script: bare_host.sh(script, env=variables, cwd="/tmp/source", timeout=600).stdout


def test_make_install_heeds_its_variables_and_keeps_the_settings(bare_host, source):
    host = bare_host
    source("echo '<svg/>' >docs/new.svg; make install DESTDIR='/tmp/staged here' BINDIR=/opt/bin")
    pages, docs = ({str(path.relative_to(top)) for path in top.rglob("*")} for top in (
        host.path("/tmp/staged here/usr/share/doc/userpool"), checkout.ROOT / "docs"))
    assert pages == {"new.svg", "CHANGELOG.md", "CONTRIBUTING.md", "SECURITY.md", *docs}
    assert host.path("/tmp/staged here/opt/bin/userpool").exists()
    assert NEW_DEFAULT in host.read(f"/tmp/staged here{SETTINGS}")
    source(f"rm '/tmp/staged here{SETTINGS}'; make install DESTDIR='/tmp/staged here'")
    assert not host.path(f"/tmp/staged here{SETTINGS}").exists()
    assert not host.path(WORKER).exists() and not host.path(SETTINGS).exists()

    host.configure("[accounts]\nshell = /bin/sh\n")
    source("make install; /usr/libexec/userpool/userpool-setup enable")
    assert "/bin/sh\n" in first_login_works(host)


def test_objects_follow_the_paths_and_flags(bare_host, source):
    launch = "build/package/obj/pam_userpool/launch.o"
    assert "launch.c" not in source(f"make {launch}")
    assert "launch.c" in source(f"make {launch} PREFIX=/opt")
    assert "/opt/libexec/userpool/userpool-worker" in bare_host.read(f"/tmp/source/{launch}")
    command = source(f"make {launch} PREFIX=/opt CFLAGS=-Os")
    assert "-Os" in command and "-fstack-protector" in command and "-Werror" not in command


# In the shape of authselect's profiles, which end each stack early with "sufficient".
SYSTEM_AUTH = """\
auth required pam_env.so
auth required pam_faildelay.so delay=1
auth [default=1 ignore=ignore success=ok] pam_localuser.so
auth sufficient pam_unix.so
auth required pam_deny.so
account required pam_unix.so
account sufficient pam_localuser.so
account required pam_permit.so
password sufficient pam_unix.so
password required pam_deny.so
session optional pam_keyinit.so revoke
session required pam_unix.so
"""
# The settings as release 0.1.0 packaged them, which rpm would replace if they were not edited.
EARLIER_RPM = f"""\
Name: userpool
Version: 0.1.0
Release: 1
Summary: Settings
License: MIT
%description
%install
echo '# As released.' | install -D -m 600 /dev/stdin %{{buildroot}}{SETTINGS}
%files
%config(noreplace) {SETTINGS}
"""


def test_the_rpm_on_stacks_like_those_of_authselect(bare_host, source):
    """authselect is not packaged for Debian, so its part is played by hand."""
    host = bare_host
    source("make -s build/userpool.spec; export CFLAGS=${CFLAGS--O2 -g}; "
           "rpmbuild -bb --nodeps --build-in-place --noprep -D '_topdir /tmp/rpm' "
           "-D 'set_build_flags :' -D 'debug_package %nil' -D '_binary_payload w0.ufdio' "
           '-D "_libdir /usr/lib/$(cc -print-multiarch)" build/userpool.spec')
    rpm = "rpm --dbpath /tmp/db --nodeps"
    host.add_local_user("lee", CHOSEN)
    host.write("/tmp/earlier.spec", EARLIER_RPM)
    host.run("rpmbuild", "-bb", "-D", "_topdir /tmp/earlier", "/tmp/earlier.spec")
    host.sh(f"{rpm} -i /tmp/earlier/RPMS/*/*.rpm; {rpm} -U /tmp/rpm/RPMS/*/*.rpm")
    assert host.read(SETTINGS) == "# As released.\n"
    host.sh(f"{rpm} -e userpool; rm -r /etc/userpool")

    assert "install.md" in host.sh(f"{rpm} -i /tmp/rpm/RPMS/*/*.rpm; ldconfig").stdout
    assert host.run("stat", "-c", "%U %a", SETTINGS).stdout == "root 600\n"
    assert NEW_DEFAULT in host.read(SETTINGS)

    steps = re.findall(r"(?m)^sed -i .*", host.read("/usr/share/doc/userpool/reference/install.md"))
    for name in "system-auth", "password-auth":
        host.write(f"/etc/pam.d/{name}", SYSTEM_AUTH)
    host.sh("cd /etc/pam.d; printf 'passwd: files systemd\\ngroup: files systemd\\nshadow: files"
            f"\\n' >nsswitch.conf; {'; '.join(steps)}; mv nsswitch.conf ..; for type in auth "
            "account password session; do echo $type include system-auth >common-$type; done; "
            "cp common-session common-session-noninteractive")
    first_login_works(host)
    host.authorize_key("ana")
    host.sh(f"{rpm} -U --replacepkgs /tmp/rpm/RPMS/*/*.rpm")
    for name in "ana", "lee":
        assert host.passwd(name, [CHOSEN, OTHER, OTHER]).status == 0
        assert got_in(host.ssh(name, PROOF, [OTHER]), name)
    assert not any(at_once(lambda: got_in(host.ssh("ana", PROOF, [WRONG]), "ana"),
                           lambda: got_in(host.ssh("lee", PROOF, [WRONG]), "lee")))
    assert got_in(by_key(host, "ana"), "ana")
    host.userpool("admin-disable-user", "ana")
    assert not got_in(by_key(host, "ana"), "ana")

    assert "PAM still uses it" in host.sh(f"! {rpm} -e userpool").stderr
    assert host.path(WORKER).exists()
    for name in "system-auth", "password-auth":
        host.write(f"/etc/pam.d/{name}", SYSTEM_AUTH)
    assert "stays in /var/lib/userpool" in host.sh(f"{rpm} -e userpool").stdout
    assert not host.path(WORKER).exists() and got_in(host.ssh("lee", PROOF, [OTHER]), "lee")


OLDER_CURL = """\
#include_next <curl/curl.h>
#undef LIBCURL_VERSION_NUM
#define LIBCURL_VERSION_NUM 0x075100
#pragma GCC poison CURLOPT_PROTOCOLS_STR CURLOPT_QUICK_EXIT curl_easy_header
"""
FETCH = r"""
#include "common/net/http.h"
int main(int count, char **words)
{
    (void)count;
    up_fetcher fetcher = { .protocol = UP_FETCH_HTTP };
    up_http_response response = { 0 };
    up_error error = up_fetcher_start(&fetcher, up_deadline_in(60000));
    up_http_request request = { .method = "GET", .url = words[1], .limit = 9999,
                                .deadline = up_deadline_in(atoi(words[2])) };
    error = error ? error : up_http_exchange(&fetcher, &request, &response);
    puts(error ? error->message : "answered");
}
"""


@pytest.mark.parametrize("flags", ["", "-isystem /tmp/older"], ids=["current", "7.81"])
def test_each_libcurl_keeps_to_the_protocols_and_the_deadline(bare_host, flags):
    host = bare_host
    host.write("/tmp/older/curl/curl.h", OLDER_CURL)
    host.write("/tmp/fetch.c", FETCH)
    common = checkout.on_host(checkout.built("libcommon.a"))
    for program, sources in ("fetch", "/tmp/fetch.c"), ("userpool-fetcher", "fetcher/*.c"):
        host.sh(f"cc -I. -D_GNU_SOURCE -DUP_VERSION='\"\"' {flags} -o /tmp/{program} -Wall -Werror "
                f"-Wno-deprecated-declarations {sources} {common} -lsodium -ljansson -lutf8proc "
                "-lseccomp", cwd="/checkout")
    host.sh("echo 127.0.0.1 pool.test >>/etc/hosts; echo 'hosts: files dns' >>/etc/nsswitch.conf; "
            "printf 'nameserver 127.0.0.1\\noptions timeout:30 attempts:5\\n' >/etc/resolv.conf")
    host.start("systemd-socket-activate", "--accept", "--inetd", "--listen", "127.0.0.1:80",
               "/bin/sh", "-c", r"sed -n '/^\r$/q'; printf 'HTTP/1.0 200 OK\r\n\r\n'")
    host.wait_for_port(80)
    assert host.run("/tmp/fetch", "http://pool.test", 60000).stdout == "answered\n"
    assert "Protocol" in host.run("/tmp/fetch", "smtp://pool.test:80", 60000).stdout

    with host.network(), socket.socket(type=socket.SOCK_DGRAM) as silent_resolver:
        silent_resolver.bind(("127.0.0.1", 53))
        done = host.run("/tmp/fetch", "http://silent.test", 2000, timeout=60)
        assert "cannot reach" in done.stdout and b"silent" in silent_resolver.recv(512)
