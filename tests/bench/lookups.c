/* Times warm lookups through glibc: `lookups SOURCE USERS WORK KEYS MILLISECONDS`.
 *
 * SOURCE is one NSS module, or "nsswitch" for whatever the host is set up to do. A first pass over
 * the keys fills caches and compares every field with the population of population.py; the timed
 * passes still check each answer's id. A wrong answer ends the program. The fastest pass counts,
 * since whatever else the machine does can only add to one. */
#include <float.h>
#include <grp.h>
#include <nss.h>
#include <pwd.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>

#include "common/base/cleanup.h"
#include "tests/bench/stopwatch.h"

enum { FIRST_UID = 1000000, FIRST_GID = 3000000, MEMBERS = 1000, GROUPS_EACH = 10 };

typedef struct {
    unsigned number;
    char name[12];
} key;

static unsigned users;
static char buffer[1 << 16];

/* A user is in the groups whose number equals theirs, modulo this. */
static unsigned stride(void)
{
    return users / MEMBERS;
}

static bool is_text(const char *text, const char *prefix, unsigned number)
{
    char wanted[64];
    (void)snprintf(wanted, sizeof wanted, "%s%06u", prefix, number);
    return strcmp(text, wanted) == 0;
}

/* Numbers past the last user's must not be found. */
static bool is_user(const struct passwd *user, unsigned number, bool thorough)
{
    if (!user || number >= users)
        return !user && number >= users;
    return user->pw_uid == FIRST_UID + number &&
           (!thorough || (user->pw_gid == user->pw_uid && is_text(user->pw_name, "user", number) &&
                          is_text(user->pw_gecos, "User Number ", number) &&
                          is_text(user->pw_dir, "/home/user", number) &&
                          strcmp(user->pw_shell, "/bin/bash") == 0));
}

static bool by_name(const key *wanted, bool thorough)
{
    struct passwd user;
    struct passwd *found = NULL;
    return getpwnam_r(wanted->name, &user, buffer, sizeof buffer, &found) == 0 &&
           is_user(found, wanted->number, thorough);
}

static bool by_uid(const key *wanted, bool thorough)
{
    struct passwd user;
    struct passwd *found = NULL;
    return getpwuid_r(FIRST_UID + wanted->number, &user, buffer, sizeof buffer, &found) == 0 &&
           is_user(found, wanted->number, thorough);
}

static bool by_gid(const key *wanted, bool thorough)
{
    struct group group;
    struct group *found = NULL;
    if (getgrgid_r(FIRST_GID + wanted->number, &group, buffer, sizeof buffer, &found) != 0 ||
        !found || group.gr_gid != FIRST_GID + wanted->number)
        return false;
    for (unsigned i = 0; thorough && i < MEMBERS; i++)
        if (!group.gr_mem[i] ||
            !is_text(group.gr_mem[i], "user", wanted->number % stride() + i * stride()))
            return false;
    return !group.gr_mem[MEMBERS] && (!thorough || is_text(group.gr_name, "team", wanted->number));
}

static bool groups_of(const key *wanted, bool thorough)
{
    gid_t gids[64];
    int count = UP_COUNT(gids);
    if (getgrouplist(wanted->name, FIRST_UID + wanted->number, gids, &count) != GROUPS_EACH + 1)
        return false;
    unsigned seen = 0;
    for (int i = 0; thorough && i < count; i++)
        for (unsigned k = 0; k < GROUPS_EACH; k++)
            if (gids[i] == FIRST_GID + wanted->number % stride() + k * stride())
                seen |= 1U << k;
    return !thorough || seen == (1U << GROUPS_EACH) - 1;
}

static bool list_all(const key *unused, bool thorough)
{
    (void)unused;
    unsigned listed = 0;
    struct passwd user;
    struct passwd *found = NULL;
    setpwent();
    while (getpwent_r(&user, buffer, sizeof buffer, &found) == 0)
        if (user.pw_uid >= FIRST_UID && !is_user(found, listed++, thorough))
            return false;
    endpwent();
    return listed == users;
}

typedef struct {
    const char *name;
    bool (*look_up)(const key *wanted, bool thorough);
    bool misses;
    bool of_groups;
} work;

static const work works[] = {
    { "getpwnam", .look_up = by_name },           { "getpwuid", .look_up = by_uid },
    { "getpwnam-miss", by_name, .misses = true }, { "getpwuid-miss", by_uid, .misses = true },
    { "getgrgid", by_gid, .of_groups = true },    { "getgrouplist", .look_up = groups_of },
    { "getpwent", .look_up = list_all },
};

static const work *find_work(const char *name)
{
    for (size_t i = 0; i < UP_COUNT(works); i++)
        if (strcmp(works[i].name, name) == 0)
            return &works[i];
    errx(2, "there is no work %s", name);
}

/* Random, but the same in every run. */
static void shuffle(key *keys, unsigned count)
{
    static unsigned short seed[3] = { 1, 2, 3 };
    for (unsigned i = 0; i < count; i++) {
        unsigned other = (unsigned)nrand48(seed) % (i + 1);
        key moved = keys[i];
        keys[i] = keys[other];
        keys[other] = moved;
    }
}

static key *shuffled_keys(unsigned first, unsigned count)
{
    key *keys = calloc(count, sizeof *keys);
    if (!keys)
        err(2, "cannot hold the keys");
    for (unsigned i = 0; i < count; i++) {
        keys[i].number = first + i;
        (void)snprintf(keys[i].name, sizeof keys->name, "user%06u", (first + i) % 10000000);
    }
    shuffle(keys, count);
    return keys;
}

static void pass(const work *chosen, const key *keys, unsigned count, bool thorough)
{
    for (unsigned i = 0; i < count; i++)
        if (!chosen->look_up(&keys[i], thorough))
            errx(1, "%s gave a wrong answer for number %u", chosen->name, keys[i].number);
}

/* Each trip to a daemon is one. These calls also mark the timed part in a trace. */
static long waits_so_far(void)
{
    struct rusage usage = { 0 };
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_nvcsw;
}

int main(int argc, char **argv)
{
    if (argc != 6)
        errx(2, "usage: lookups SOURCE USERS WORK KEYS MILLISECONDS");
    static const char *const databases[] = { "passwd", "group", "initgroups" };
    for (size_t i = 0; strcmp(argv[1], "nsswitch") != 0 && i < UP_COUNT(databases); i++)
        if (__nss_configure_lookup(databases[i], argv[1]) != 0)
            errx(2, "cannot choose the source %s", argv[1]);

    users = positive_number(argv[2]);
    const work *chosen = find_work(argv[3]);
    unsigned population = chosen->of_groups ? stride() * GROUPS_EACH : users;
    unsigned count = positive_number(argv[4]);
    if (users % MEMBERS != 0 || count > population)
        errx(2, "USERS must be a multiple of %d, and have that many KEYS", MEMBERS);
    double duration = positive_number(argv[5]) / 1e3;
    key *keys = shuffled_keys(chosen->misses ? users : 0, population);
    pass(chosen, keys, count, true);
    /* Or a cache would be read from end to end, in the order in which it was filled. */
    shuffle(keys, count);

    long waits = waits_so_far();
    double fastest = DBL_MAX;
    double calls = 0;
    double elapsed = 0;
    while (elapsed < duration) {
        double start = seconds_now();
        pass(chosen, keys, count, false);
        double taken = seconds_now() - start;
        fastest = taken < fastest ? taken : fastest;
        elapsed += taken;
        calls += count;
    }
    waits = waits_so_far() - waits;
    printf("{\"seconds\": %g, \"calls\": %.0f, \"waits\": %ld}\n", fastest / count, calls, waits);
    free(keys);
    return 0;
}
