"""Operations on groups and their members."""

import itertools

from .errors import Refusal
from .listing import page, shuffled, without_unlisted
from .service import operation
from .state import clock


@operation("CreateGroup")
def create_group(service, request):
    pool = service.pool(request)
    if request["GroupName"] in pool.groups:
        raise Refusal("GroupExists", "A group with the name already exists.")
    if len(pool.groups) >= 10000:
        raise Refusal("LimitExceeded", "The pool has too many groups.")
    pool.groups[request["GroupName"]] = {"CreationDate": clock.now()}
    return update_group(service, request)


@operation("UpdateGroup")
def update_group(service, request):
    group = service.pool(request).group(request["GroupName"])
    group.update(request, LastModifiedDate=clock.now())
    return {"Group": group}


@operation("GetGroup")
def get_group(service, request):
    return {"Group": service.pool(request).group(request["GroupName"])}


@operation("DeleteGroup")
def delete_group(service, request):
    pool = service.pool(request)
    name = pool.group(request["GroupName"])["GroupName"]
    del pool.groups[name]
    for user in pool.users.values():
        user.groups.discard(name)


@operation("AdminAddUserToGroup")
def add_member(service, request):
    pool, user = service.pool_and_user(request)
    groups = user.groups | {pool.group(request["GroupName"])["GroupName"]}
    if len(groups) > 100:
        raise Refusal("LimitExceeded", "The user is in too many groups.")
    user.groups = groups


@operation("AdminRemoveUserFromGroup")
def remove_member(service, request):
    pool, user = service.pool_and_user(request)
    user.groups.discard(pool.group(request["GroupName"])["GroupName"])


@operation("ListGroups")
def list_groups(service, request):
    pool = service.pool(request)
    return page(service, request, "Groups", lambda: shuffled(pool.groups.values()))


@operation("AdminListGroupsForUser")
def list_groups_of_user(service, request):
    pool, user = service.pool_and_user(request)
    return page(service, request, "Groups", lambda: map(pool.group, shuffled(user.groups)))


@operation("ListUsersInGroup")
def list_members(service, request):
    pool = service.pool(request)
    name = pool.group(request["GroupName"])["GroupName"]

    def members():
        users = [user for user in pool.users.values() if name in user.groups]
        crowd = pool.crowd.members() if name in pool.crowd.groups else ()
        return (user.describe()
                for user in itertools.chain(without_unlisted(service, users), crowd))

    return page(service, request, "Users", members)
