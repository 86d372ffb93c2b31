"""Groups, and listings with their filters and pages. Cognito promises no order."""

from harness.pool import by_name, refused


def group_names(pool, command="list-groups", **options):
    return sorted(group["GroupName"] for group in pool(command, **options)["Groups"])


def test_a_group_from_creation_to_deletion(pool):
    created = pool("create-group", group_name="devs", description="Developers", precedence=0)
    assert created == pool("get-group", group_name="devs")
    assert list(created["Group"]) == ["GroupName", "UserPoolId", "Description", "Precedence",
                                      "LastModifiedDate", "CreationDate"]
    with refused("GroupExists", "A group with the name already exists."):
        pool("create-group", group_name="devs")
    updated = pool("update-group", group_name="devs", precedence=5)["Group"]
    assert (updated["Description"], updated["Precedence"]) == ("Developers", 5)
    updated = pool("update-group", group_name="devs", description="Makers")["Group"]
    assert (updated["Description"], updated["Precedence"]) == ("Makers", 5)

    pool("delete-group", group_name="devs")
    assert group_names(pool) == []
    for command in "get-group", "update-group", "delete-group", "list-users-in-group":
        with refused("ResourceNotFound"):
            pool(command, group_name="devs")


def test_membership_ends_with_the_user_or_the_group(pool):
    for name in "ana", "bo":
        pool.create(name)
    for group in "devs", "ops":
        pool("create-group", group_name=group)
        for name in "ana", "bo", "bo":
            pool("admin-add-user-to-group", username=name, group_name=group)
    with refused("UserNotFound"):
        pool("admin-add-user-to-group", username="cy", group_name="devs")
    with refused("ResourceNotFound"):
        pool("admin-add-user-to-group", username="ana", group_name="qa")
    assert pool.usernames("list-users-in-group", group_name="devs", page_size=1) == ["ana", "bo"]
    assert group_names(pool, page_size=1) == ["devs", "ops"]
    assert group_names(pool, "admin-list-groups-for-user", username="bo",
                       page_size=1) == ["devs", "ops"]
    assert sorted(pool.host.run("id", "-Gn", "bo").stdout.split()) == ["bo", "devs", "ops"]

    for _ in range(2):
        pool("admin-remove-user-from-group", username="bo", group_name="devs")
    assert group_names(pool, "admin-list-groups-for-user", username="bo") == ["ops"]
    pool("admin-delete-user", username="ana")
    pool.create("ana")
    assert pool.usernames("list-users-in-group", group_name="ops") == ["bo"]
    pool("delete-group", group_name="ops")
    pool("create-group", group_name="ops")
    assert pool.usernames("list-users-in-group", group_name="ops") == []
    assert pool.host.run("id", "-Gn", "bo").stdout.split() == ["bo"]


def test_filters(pool):
    pool.create("an", {"family_name": "Lee", "email": "an@example.com"})
    pool.create("ana", {"family_name": "Lee", "name": 'Ana \\"100%\\"'})
    sub = by_name(pool.create("bo", {"family_name": "Leeés"})["Attributes"])["sub"]
    pool.set_password("ana", "Some-password-1", permanent=True)
    pool("admin-disable-user", username="bo")
    for text, expected in {
        "": "an ana bo",
        'username = "an"': "an",
        'username^="an"': "an ana",
        'username = "AN"': "",
        f'sub = "{sub}"': "bo",
        '"email" ^= "an@"': "an",
        'family_name = "Lee"': "an ana",
        'family_name ^= "Lee"': "an ana bo",
        'family_name ^= "%"': "",
        'name = "Ana \\"100%\\""': "ana",
        'cognito:user_status = "force_change_password"': "an bo",
        'status = "Enabled"': "an ana",
        'status = "Disabled"': "bo",
    }.items():
        assert pool.usernames(filter=text, page_size=1) == expected.split(), text
    for text in ('custom:team = "a"', 'name != "a"', 'name = "a', "name", '= "a"', 'name = "a\\',
                 'name = "a" and email = "b"'):
        with refused("InvalidParameter"):
            pool("list-users", filter=text)

    users = pool("list-users", attributes_to_get=["family_name"])["Users"]
    assert [list(by_name(user["Attributes"])) for user in users] == [["family_name"]] * 3
    assert pool("describe-user-pool")["UserPool"]["EstimatedNumberOfUsers"] == 3
