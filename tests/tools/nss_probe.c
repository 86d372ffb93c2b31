/* nss_probe KEY...: prints what each lookup of libc gives for each name or id, and then each
 * listing: the return value, errno and the entry. */
#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>

/* Some callers clear errno before a call and some do not. */
static const int errno_before[] = { 0, EDOM };
static char buffer[1 << 16];

static void show_user(const char *call, int result, const struct passwd *user)
{
    printf("%s: %d, errno %d", call, result, errno);
    if (user)
        printf(", %s:%u:%u:%s", user->pw_name, user->pw_uid, user->pw_gid, user->pw_dir);
    putchar('\n');
}

static void show_group(const char *call, int result, const struct group *group)
{
    printf("%s: %d, errno %d", call, result, errno);
    if (group)
        printf(", %s:%s:%u:", group->gr_name, group->gr_passwd, group->gr_gid);
    for (size_t i = 0; group && group->gr_mem[i]; i++)
        printf("%s%s", i ? "," : "", group->gr_mem[i]);
    putchar('\n');
}

static void look_up(const char *name, int before)
{
    char *end = NULL;
    unsigned id = (unsigned)strtoul(name, &end, 10);
    struct passwd user;
    struct passwd *found_user = NULL;
    struct group group;
    struct group *found_group = NULL;

    errno = before;
    show_user("getpw", 0, *end ? getpwnam(name) : getpwuid(id));
    errno = before;
    show_group("getgr", 0, *end ? getgrnam(name) : getgrgid(id));
    errno = before;
    int result = *end ? getpwnam_r(name, &user, buffer, sizeof buffer, &found_user)
                      : getpwuid_r(id, &user, buffer, sizeof buffer, &found_user);
    show_user("getpw_r", result, found_user);

    /* Every size of buffer up to the first that is enough, at changing alignments. */
    size_t room = 0;
    do {
        errno = before;
        result = *end ? getgrnam_r(name, &group, buffer + room % 8, room, &found_group)
                      : getgrgid_r(id, &group, buffer + room % 8, room, &found_group);
    } while (result == ERANGE && ++room < sizeof buffer - 8);
    show_group("getgr_r", result, found_group);

    gid_t gids[64];
    int count = 64;
    errno = before;
    result = getgrouplist(name, 1, gids, &count);
    printf("getgrouplist: %d, errno %d,", result, errno);
    for (int i = 0; i < result; i++)
        printf(" %u", gids[i]);
    errno = before;
    result = initgroups(name, 1);
    printf("\ninitgroups: %d, errno %d\n", result, errno);
}

static void list(int before, int reentrant)
{
    struct passwd user;
    struct passwd *found_user = NULL;
    errno = before;
    setpwent();
    show_user("setpwent", 0, NULL);
    do {
        errno = before;
        int result = reentrant ? getpwent_r(&user, buffer, sizeof buffer, &found_user) : 0;
        found_user = reentrant ? found_user : getpwent();
        show_user("getpwent", result, found_user);
    } while (found_user);

    struct group group;
    struct group *found_group = NULL;
    errno = before;
    endpwent();
    setgrent();
    show_group("setgrent", 0, NULL);
    do {
        errno = before;
        int result = reentrant ? getgrent_r(&group, buffer, sizeof buffer, &found_group) : 0;
        found_group = reentrant ? found_group : getgrent();
        show_group("getgrent", result, found_group);
    } while (found_group);
    errno = before;
    endgrent();
    show_group("endgrent", 0, NULL);
}

int main(int count, char **words)
{
    for (int i = 1; i < count; i++)
        for (size_t k = 0; k < 2; k++)
            look_up(words[i], errno_before[k]);
    for (int k = 0; k < 4; k++)
        list(errno_before[k % 2], k / 2);
    return 0;
}
