#include "nss_userpool/questions.h"

#include <pthread.h>
#include <string.h>

#include "common/base/cleanup.h"

/* Each member may cost a trip over the network, and even `ls -l` looks groups up. */
enum { MOST_MEMBERS_TO_ASK_ABOUT = 200 };

static _Thread_local bool under_way;

up_questions up_questions_begin(const up_unread_sources *unread)
{
    up_questions questions = { .saved_errno = errno };
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &questions.cancel_state);
    under_way = true;
    for (up_nss_map map = UP_USERS; map <= UP_GROUPS; map++)
        up_sources_open(map, &unread->of[map], &questions.sources[map]);
    return questions;
}

void up_questions_release(up_questions *questions)
{
    under_way = false;
    pthread_setcancelstate(questions->cancel_state, NULL);
    errno = questions->saved_errno;
}

bool up_questions_under_way(void)
{
    return under_way;
}

bool up_questions_find_user(up_questions *questions, const char *name)
{
    return up_sources_have_next(&questions->sources[UP_USERS], name, 0);
}

bool up_questions_find_group(up_questions *questions, const char *name, uint32_t gid)
{
    up_sources *sources = &questions->sources[UP_GROUPS];
    char lower[UP_MAX_NAME_BYTES + 1];
    return up_questions_find_user(questions, name) || up_sources_have_next(sources, NULL, gid) ||
           up_sources_have_next(sources, name, 0) ||
           (up_name_in_lower_case(name, lower) && strcmp(name, lower) != 0 &&
            up_sources_have_next(sources, lower, 0));
}

void up_questions_drop_members(up_questions *questions, char **members)
{
    size_t count = 0;
    while (members[count])
        count++;
    /* One question takes out the sources of users that are down. */
    if (count > MOST_MEMBERS_TO_ASK_ABOUT)
        (void)up_questions_find_user(questions, members[0]);
    if (questions->sources[UP_USERS].count == 0)
        return;

    char **kept = members;
    for (size_t i = 0; count <= MOST_MEMBERS_TO_ASK_ABOUT && i < count; i++)
        if (!up_questions_find_user(questions, members[i]))
            *kept++ = members[i];
    *kept = NULL;
}

bool up_questions_clear_group(const up_unread_sources *unread, struct group *group)
{
    UP_AUTO(up_questions) questions = up_questions_begin(unread);
    if (up_questions_find_group(&questions, group->gr_name, group->gr_gid))
        return false;
    up_questions_drop_members(&questions, group->gr_mem);
    return true;
}
