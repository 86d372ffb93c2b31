"""--output and --query through the installed tool, on a real pool."""

import os
import shlex
import subprocess

from support.rendering import aws, on_the_wire

POOL = ["--user-pool-id", "local_default"]
FORMATS = ["json", "text", "table", "yaml"]


def pages(items, key, token):
    """A list as the service would send it, two items at a time."""
    return [{key: items[at:at + 2], **({token: f"from{at + 2}"} if items[at + 2:] else {})}
            for at in range(0, len(items), 2)]


def test_the_same_arguments_print_the_same_as_with_the_aws_cli(host):
    cases, ours = [], []

    def run(command, form, replies):
        """`replies` reads from the pool, afterwards, what the service would have answered."""
        argv = [*shlex.split(command), *POOL, "--output", form]
        ours.append(host.run("userpool", *argv).stdout)
        cases.append({"argv": ["cognito-idp", *argv], "replies": on_the_wire(replies())})

    for name in FORMATS:
        run(f"admin-create-user --username {name} --message-action SUPPRESS --user-attributes "
            f"'Name=name,Value=大文 {name}' Name=phone_number,Value=+15555550100", name,
            lambda: [{"User": host.userpool("list-users", "--filter",
                                            f'username = "{name}"')["Users"][0]}])
        run(f"create-group --group-name {name}s --precedence 0 --description 'a: \"b\"'", name,
            lambda: [host.userpool("get-group", "--group-name", f"{name}s")])
        run(f"admin-add-user-to-group --username {name} --group-name jsons", name, lambda: [{}])

    users = pages(host.userpool("list-users")["Users"], "Users", "PaginationToken")
    groups = pages(host.userpool("list-groups")["Groups"], "Groups", "NextToken")
    assert len(users) == len(groups) == 2
    for form in FORMATS:
        run("admin-get-user --username json", form,
            lambda: [host.userpool("admin-get-user", "json")])
        run("list-users --page-size 2", form, lambda: users)
        run("list-users --page-size 2 --query 'Users[?Enabled].[Username, UserCreateDate]'", form,
            lambda: users)
        run("list-groups --page-size 2", form, lambda: groups)

    for case, theirs, output in zip(cases, aws(host, cases), ours):
        assert (theirs["status"], len(theirs["requests"])) == (0, len(case["replies"])), theirs
        assert output == theirs["stdout"], case["argv"]


def test_a_bad_query_or_format_is_refused_before_any_change(host):
    create = ["userpool", "create-group", "--group-name", "ops"]
    for option, named in (["--query", "lower(Group)"], "lower"), (["--output", "xml"], "xml"):
        done = host.run(*create, *option, check=False)
        assert (done.returncode, done.stdout) == (252, "") and named in done.stderr
    assert host.run(*create, "--query", "Group.GroupName").stdout == '"ops"\n'


def test_a_full_disk_is_an_error_but_a_reader_that_has_left_is_not(host):
    host.userpool("create-group", "--group-name", "ops")
    for form in [*FORMATS, "human"]:
        listing = f"userpool list-groups --output {form}"
        full = host.sh(f"{listing} >/dev/full", check=False)
        assert full.returncode != 0 and "cannot write the output: No space left" in full.stderr
        reader, writer = os.pipe()
        os.close(reader)
        unread = host.start(*listing.split(), stdout=writer, stderr=subprocess.PIPE)
        os.close(writer)
        assert (unread.communicate()[1], unread.returncode) == (b"", 0)
