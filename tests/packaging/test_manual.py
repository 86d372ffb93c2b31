"""The installed manual pages, and completion in the real shells."""

import re
import shlex

import pytest

from harness import checkout
from support.logins import CHOSEN

PAGES = ["userpool.8", "userpool.conf.5", "pam_userpool.8", "nss_userpool.8"]


def page(host, name, width=80):
    shown = host.run("man", "--warnings=w", "--ascii", name, env={"MANWIDTH": width})
    assert shown.stderr == ""
    return shown.stdout


def squeezed(text):
    return " ".join(text.split())


def test_the_pages_are_clean_and_complete(host):
    for name in PAGES:
        text = page(host, name)
        assert not re.search(r"@[A-Z]+@|@include|\]\(|`|\|---|\\f", text), name
        topic, section = name.rsplit(".", 1)
        summary = host.run("lexgrog", f"/usr/share/man/man{section}/{name}.gz").stdout
        assert f'"{topic} - ' in summary
        for file in re.findall(r"[\w/-]+\.md\b", text.replace("/usr/share/doc/userpool/", "")):
            assert host.path(f"/usr/share/doc/userpool/{file}").exists(), (name, file)

    manual = page(host, "userpool.8", 2000)
    overview = host.run("userpool", "--help").stdout
    commands = re.findall(r"(?m)^  ([a-z-]+)  ", overview.partition("Commands:")[2])
    sections = dict(re.findall(r"(?ms)^   ([a-z-]+)\b(.*?)(?=^ {0,3}\S)", manual))
    assert len(commands) > 25
    for name in commands:
        text = host.run("userpool", name, "--help").stdout.partition("\nPaging:")[0]
        example = re.search(r"Example:\n(.*)", text)[1]
        options = re.findall(r"(?m)^  (--.*\n(?:      .*\n)+)", text)
        for part in example, *options:
            assert squeezed(part) in squeezed(sections[name])
    for option in re.findall(r"(?m)^  (--\S+)", overview):
        assert re.search(rf"(?m)^ +{option}\b", manual)

    table = (checkout.ROOT / "common/config/keys.c").read_text()
    settings = dict(re.findall(r"(?ms)^   \[(\w+)\]$(.*?)(?=^ {0,3}\S)",
                               page(host, "userpool.conf.5", 2000)))
    keys = re.findall(r'(?:KEY|FAMILY)\("(\w+)", "?([\w.]*)', table)
    assert len(keys) > 50
    assert [key for section, key in keys if not re.search(rf"\b{key}", settings[section])] == []
    assert "use_authtok" in page(host, "pam_userpool.8")


def test_a_picture_becomes_its_text(host):
    page = host.run("awk", "-f", "packaging/manual/to-man.awk", cwd="/checkout",
                    input="# page 8\n![A chart](chart.svg) and [more](more.md)\n").stdout
    assert "&A chart (chart.svg) and more (more.md)" in page


def test_an_include_that_finds_nothing_stops_the_build(host):
    for wanted in "docs/reference/logins.md Gone", "docs/gone.md":
        done = host.run("awk", "-f", "packaging/manual/to-man.awk", cwd="/checkout", check=False,
                        input=f"# page 8\n@include {wanted}\n")
        assert done.returncode != 0 and "cannot include" in done.stderr


# What is typed before the tab key, and the arguments after it.
LINES = {
    "admin-dis": "admin-disable-user",
    "--output json doct": "--output json doctor",
    "help describe-u": "help describe-user-pool",
    "doctor --ser": "doctor --service",
    "doctor an": "doctor ana",
    "doctor ben@ex": "doctor ben@example.com",
    "doctor --service=runuser-": "doctor --service=runuser-l",
    "list-users --output yaml-": "list-users --output yaml-stream",
    "admin-add-user-to-group ana o": "admin-add-user-to-group ana ops",
    "admin-add-user-to-group --username ana o": "admin-add-user-to-group --username ana ops",
    "admin-create-user --desired SMS EM": "admin-create-user --desired SMS EMAIL",
    "create-user --display-name 'A B' --role RES":
        "create-user --display-name 'A B' --role RESOURCE",
    "admin-set-user-password ana --no-per": "admin-set-user-password ana --no-permanent",
    "list-users --ca-bundle /etc/nsswitch.c": "list-users --ca-bundle /etc/nsswitch.conf",
    "list-users --ca-bundle=/etc/nsswitch.c": "list-users --ca-bundle=/etc/nsswitch.conf",
    "get-group an": "get-group an",
    "doctor /etc/nsswitch.c": "doctor /etc/nsswitch.c",
}
SHELLS = {
    "bash": ("bash --norc", ". /usr/share/bash-completion/bash_completion"),
    "zsh": ("zsh -f", "autoload compinit; compinit -D"),
    "fish": ("fish --private", "set fish_autosuggestion_enabled 0"),
}
# Shows the arguments in place of running the command.
SPY = """#!/bin/sh
[ "$1" != complete ] || exec /usr/bin/userpool "$@"
printf 'got'; printf '<%s>' "$@"; echo .
"""


@pytest.mark.parametrize("shell", SHELLS)
def test_the_tab_key(host, shell):
    for name in "ana", "ben@example.com":
        host.add_pool_user(name, CHOSEN)
    host.userpool("create-group", "ops")
    host.write("/usr/local/bin/userpool", SPY, mode=0o755)
    # With this folder there, fish does not start to read all manual pages.
    host.run("mkdir", "-p", "/tmp/home/.local/share/fish/generated_completions", user="nobody")

    program, start_up = SHELLS[shell]
    terminal = host.terminal(*program.split(), user="nobody",
                             env={"HOME": "/tmp/home", "TERM": "xterm"})
    terminal.send(f"{start_up}; userpool ready\r")
    terminal.expect_exact("got<ready>.")
    for typed, completed in LINES.items():
        terminal.send(f"userpool {typed}\t\r")
        terminal.expect(r"got<(.*?)>\.\r")
        assert terminal.match[1].split("><") == shlex.split(completed), typed


def test_what_the_tool_offers(host):
    def offered(*words):
        return host.run("userpool", "complete", input="".join(f"{word}\0" for word in words),
                        user="nobody").stdout

    assert offered("get-gr") == "get-group\tShow a group.\n"
    assert re.findall(r"(?m)^\S+", offered("doctor", "ana", "")) == ["--username", "--service"]
    assert offered("no-such", "") == offered("doctor", "") == offered("doctor", "--nope=") == ""
    assert offered() == offered("") != "" and not host.path("/var/lib/userpool").exists()
