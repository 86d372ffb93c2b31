"""doctor reports each leftover of a name or a group, until it is mended."""

from support.doctoring import Harm, make_sound, setting, walk_through

CREATE = "userpool admin-create-user --message-action SUPPRESS --username"
UPDATE = "userpool admin-update-user-attributes ana --user-attributes Name=dev:custom:"


def test_leftovers(host):
    walk_through(make_sound(host), [
        Harm(f"{CREATE} b.n; usermod -aG sudo b.n; echo b.n:500000:10 >>/etc/subuid;"
             "userpool admin-delete-user b.n", "name-left-behind", "(sudo), /etc/subuid"),
        Harm("echo ghost:500000:10 >>/etc/subgid", "name-left-behind", "no such user"),
        Harm(f"userpool backup /root/b; userpool admin-delete-user ana; {CREATE} ana;"
             "usermod -aG adm ana; userpool restore /root/b", "!name-inherited", "(adm)"),
        Harm(f"{UPDATE}login,Value=anna; {CREATE} cy --user-attributes "
             "Name=dev:custom:login,Value=ana", "name-ambiguous", "logs in as anna",
             f"userpool admin-delete-user cy; {UPDATE}login,Value=ana"),
        Harm("userpool create-group Wheel", "group-withheld", "Wheel",
             "userpool delete-group Wheel"),
        setting(r"[access]\nallow_groups.login = ops", "group-missing", "ops"),
        Harm(f"{UPDATE}gid,Value=3000", "primary-group-missing", "primary gid of ana",
             "userpool create-group staff2 --description gid=3000"),
        Harm(f"{CREATE} di --user-attributes Name=phone_number,Value=+15555550100;"
             "userpool admin-set-user-mfa-preference di --sms-mfa-settings Enabled=true;"
             "userpool admin-delete-user-attributes di --user-attribute-names phone_number",
             "factor-contact-missing", "di has the second factor SMS_MFA"),
    ])
