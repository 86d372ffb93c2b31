#include "nss_userpool/other_sources.h"

#include <pthread.h>
#include <string.h>

#include "common/base/cleanup.h"

/* Each member may cost a network round trip, and even `ls -l` looks up groups. */
enum { MOST_MEMBERS_TO_ASK_ABOUT = 200 };

static _Thread_local bool in_lookup;

up_other_sources up_other_sources_begin(const up_unread_sources *unread)
{
    up_other_sources others = { .saved_errno = errno };
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &others.cancel_state);
    in_lookup = true;
    for (up_nss_map map = UP_USERS; map <= UP_GROUPS; map++)
        up_sources_open(map, &unread->of[map], &others.sources[map]);
    return others;
}

void up_other_sources_release(up_other_sources *others)
{
    in_lookup = false;
    pthread_setcancelstate(others->cancel_state, NULL);
    errno = others->saved_errno;
}

bool up_other_sources_in_lookup(void)
{
    return in_lookup;
}

bool up_other_sources_have_user(up_other_sources *others, const char *name)
{
    return up_sources_have_next(&others->sources[UP_USERS], name, 0);
}

bool up_other_sources_have_group(up_other_sources *others, const char *name, uint32_t gid)
{
    up_sources *sources = &others->sources[UP_GROUPS];
    char lower[UP_MAX_NAME_BYTES + 1];
    return up_other_sources_have_user(others, name) || up_sources_have_next(sources, NULL, gid) ||
           up_sources_have_next(sources, name, 0) ||
           (up_name_in_lower_case(name, lower) && strcmp(name, lower) != 0 &&
            up_sources_have_next(sources, lower, 0));
}

void up_other_sources_drop_members(up_other_sources *others, char **members)
{
    size_t count = 0;
    while (members[count])
        count++;
    /* A large group lists no members while there is a source to ask. This one lookup first drops
     * the sources that are down. */
    if (count > MOST_MEMBERS_TO_ASK_ABOUT)
        (void)up_other_sources_have_user(others, members[0]);
    if (others->sources[UP_USERS].count == 0)
        return;

    char **kept = members;
    for (size_t i = 0; count <= MOST_MEMBERS_TO_ASK_ABOUT && i < count; i++)
        if (!up_other_sources_have_user(others, members[i]))
            *kept++ = members[i];
    *kept = NULL;
}

bool up_other_sources_filter_group(const up_unread_sources *unread, struct group *group)
{
    UP_AUTO(up_other_sources) others = up_other_sources_begin(unread);
    if (up_other_sources_have_group(&others, group->gr_name, group->gr_gid))
        return false;
    up_other_sources_drop_members(&others, group->gr_mem);
    return true;
}
