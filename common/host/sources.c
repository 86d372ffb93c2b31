#include "common/host/sources.h"

#include <dlfcn.h>
#include <grp.h>
#include <nss.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/cleanup.h"
#include "common/base/paths.h"

enum { LARGEST_RECORD = 64 * 1024 * 1024 };

#define SEPARATORS ":] \t\r\n"

/* The only source that is ever enumerated in place of lookups. A directory such as LDAP may list
 * only some accounts, or take hours. nss-systemd leaves out only the transient users of running
 * containers. */
#define LISTING_SOURCE "systemd"

static const struct {
    const char *line, *compat_line, *by_name, *by_id, *start, *next, *end, *file;
} maps[] = {
    [UP_USERS] = { "passwd", "passwd_compat", "getpwnam_r", "getpwuid_r", "setpwent", "getpwent_r",
                   "endpwent", UP_PASSWD_FILE },
    [UP_GROUPS] = { "group", "group_compat", "getgrnam_r", "getgrgid_r", "setgrent", "getgrent_r",
                    "endgrent", UP_GROUP_FILE },
};

FILE *up_accounts_file_open(up_nss_map map)
{
    FILE *file = fopen(maps[map].file, "re");
    /* Without this seek, glibc's parser asks the kernel for the file position several times a
     * line. */
    if (file)
        (void)fseeko(file, 0, SEEK_SET);
    return file;
}

/* Cuts off the comment, and blanks out the actions, such as [NOTFOUND=return]. */
static char *only_words(char *line)
{
    line[strcspn(line, "#")] = '\0';
    for (char *action = line; (action = strchr(action, '['));)
        memset(action, ' ', strcspn(action, "]"));
    return line;
}

static bool is_word(const char *word, const char *wanted)
{
    return word && strcmp(word, wanted) == 0;
}

static void add_names(up_source_names *names, char **rest)
{
    bool added = false;
    for (char *name; names->count < UP_MAX_SOURCES && (name = strtok_r(NULL, SEPARATORS, rest));) {
        names->ends_before_userpool = added && is_word(name, "userpool");
        added = !is_word(name, "files") && !is_word(name, "userpool") &&
                !is_word(name, UP_MEMBERS_SOURCE) && !strchr(name, '/');
        if (added)
            (void)snprintf(names->items[names->count++], UP_SOURCE_NAME_BYTES, "%s", name);
    }
}

bool up_source_names_read(up_nss_map map, up_source_names *ret_names)
{
    ret_names->count = 0;
    ret_names->ends_before_userpool = false;
    UP_AUTO(FILE) *file = fopen(UP_NSSWITCH_FILE, "re");
    bool compat_uses_userpool = false;
    char *line = NULL;
    for (size_t size = 0; file && getline(&line, &size, file) > 0;) {
        char *rest = NULL;
        const char *database = strtok_r(only_words(line), SEPARATORS, &rest);
        if (is_word(database, maps[map].line))
            add_names(ret_names, &rest);
        else if (is_word(database, maps[map].compat_line))
            compat_uses_userpool = is_word(strtok_r(NULL, SEPARATORS, &rest), "userpool");
    }
    free(line);

    /* With "passwd_compat: userpool", compat is not treated as another source. It would report the
     * pool's own names as taken, and it calls this module's enumeration with its lock held. */
    for (size_t i = ret_names->count; compat_uses_userpool && i-- > 0;)
        if (is_word(ret_names->items[i], "compat"))
            memmove(ret_names->items[i], ret_names->items[i + 1],
                    (--ret_names->count - i) * UP_SOURCE_NAME_BYTES);
    return file && feof(file);
}

static bool merges_members(char **rest)
{
    static const char *const separators = "[=" SEPARATORS;
    const char *word = "";
    while (word && !is_word(word, UP_MEMBERS_SOURCE))
        word = strtok_r(NULL, separators, rest);
    const char *status = strtok_r(NULL, separators, rest);
    const char *action = strtok_r(NULL, separators, rest);
    const char *next = strtok_r(NULL, separators, rest);
    return (is_word(next, "files") || is_word(next, "compat")) &&
           (is_word(status, "SUCCESS") || is_word(status, "success")) &&
           (is_word(action, "merge") || is_word(action, "MERGE"));
}

bool up_members_source_is_merged(void)
{
    UP_AUTO(FILE) *file = fopen(UP_NSSWITCH_FILE, "re");
    bool is_merged = false;
    char *line = NULL;
    /* Of several lines for one database, glibc takes the last. */
    for (size_t size = 0; file && getline(&line, &size, file) > 0;) {
        char *rest = NULL;
        line[strcspn(line, "#")] = '\0';
        if (is_word(strtok_r(line, SEPARATORS, &rest), maps[UP_GROUPS].line))
            is_merged = merges_members(&rest);
    }
    free(line);
    return is_merged;
}

static void *find_function(const up_nss_source *source, const char *function)
{
    char symbol[128];
    (void)snprintf(symbol, sizeof symbol, "_nss_%s_%s", source->name, function);
    return dlsym(source->module, symbol);
}

void up_sources_open(up_nss_map map, const up_source_names *names, up_sources *ret_sources)
{
    *ret_sources = (up_sources){ .map = map };
    for (size_t i = 0; i < names->count; i++) {
        char soname[128];
        (void)snprintf(soname, sizeof soname, "libnss_%s.so.2", names->items[i]);
        up_nss_source source = { .module = dlopen(soname, RTLD_LAZY | RTLD_LOCAL) };
        if (!source.module)
            continue;
        memcpy(source.name, names->items[i], sizeof source.name);
        source.by_name = find_function(&source, maps[map].by_name);
        source.by_id = find_function(&source, maps[map].by_id);
        ret_sources->items[ret_sources->count++] = source;
    }
}

void up_sources_load(up_nss_map map, up_sources *ret_sources)
{
    up_source_names names;
    (void)up_source_names_read(map, &names);
    up_sources_open(map, &names, ret_sources);
}

typedef struct {
    up_nss_map map;
    enum { BY_NAME, BY_ID, NEXT_LISTED } key;
    const char *name;
    uint32_t id;
    const char *member;       /* if set, only a group that lists it is visited */
    up_source_visitor *visit; /* gets the entry, if set */
    void *context;
} question;

static enum nss_status ask_for_user(void *function, question *wanted, char *buffer, size_t size,
                                    int *error)
{
    struct passwd user = { 0 };
    enum nss_status status = NSS_STATUS_UNAVAIL;
    if (wanted->key == BY_NAME)
        status = ((nss_getpwnam_r *)function)(wanted->name, &user, buffer, size, error);
    else if (wanted->key == BY_ID)
        status = ((nss_getpwuid_r *)function)(wanted->id, &user, buffer, size, error);
    else
        status = ((nss_getpwent_r *)function)(&user, buffer, size, error);
    if (status != NSS_STATUS_SUCCESS)
        return status;
    wanted->id = user.pw_uid;
    if (wanted->visit)
        wanted->visit(UP_USERS, user.pw_name, user.pw_uid, wanted->context);
    return status;
}

bool up_group_lists(const struct group *group, const char *name)
{
    char **member = group->gr_mem;
    while (member && *member && strcmp(*member, name) != 0)
        member++;
    return member && *member;
}

static enum nss_status ask_for_group(void *function, question *wanted, char *buffer, size_t size,
                                     int *error)
{
    struct group group = { 0 };
    enum nss_status status = NSS_STATUS_UNAVAIL;
    if (wanted->key == BY_NAME)
        status = ((nss_getgrnam_r *)function)(wanted->name, &group, buffer, size, error);
    else if (wanted->key == BY_ID)
        status = ((nss_getgrgid_r *)function)(wanted->id, &group, buffer, size, error);
    else
        status = ((nss_getgrent_r *)function)(&group, buffer, size, error);
    if (status != NSS_STATUS_SUCCESS)
        return status;
    wanted->id = group.gr_gid;
    if (wanted->visit && (!wanted->member || up_group_lists(&group, wanted->member)))
        wanted->visit(UP_GROUPS, group.gr_name, group.gr_gid, wanted->context);
    return status;
}

static enum nss_status ask(void *function, question *wanted)
{
    for (size_t size = 4096; function && size <= LARGEST_RECORD; size *= 4) {
        char *buffer = malloc(size);
        if (!buffer)
            break;
        int error = 0;
        enum nss_status status = wanted->map == UP_USERS
                                     ? ask_for_user(function, wanted, buffer, size, &error)
                                     : ask_for_group(function, wanted, buffer, size, &error);
        free(buffer);
        if (status != NSS_STATUS_TRYAGAIN || error != ERANGE)
            return status;
    }
    return NSS_STATUS_UNAVAIL;
}

bool up_sources_have_name(const up_sources *sources, const char *name, uint32_t *ret_id)
{
    question wanted = { sources->map, BY_NAME, .name = name };
    for (size_t i = 0; i < sources->count; i++)
        if (ask(sources->items[i].by_name, &wanted) == NSS_STATUS_SUCCESS) {
            if (ret_id)
                *ret_id = wanted.id;
            return true;
        }
    return false;
}

bool up_sources_have_id(const up_sources *sources, uint32_t id)
{
    question wanted = { sources->map, BY_ID, .id = id };
    for (size_t i = 0; i < sources->count; i++)
        if (ask(sources->items[i].by_id, &wanted) == NSS_STATUS_SUCCESS)
            return true;
    return false;
}

bool up_sources_have_next(up_sources *sources, const char *name, uint32_t id)
{
    question wanted = { sources->map, name ? BY_NAME : BY_ID, .name = name, .id = id };
    for (size_t i = sources->count; i-- > 0;) {
        up_nss_source *source = &sources->items[i];
        enum nss_status status = ask(name ? source->by_name : source->by_id, &wanted);
        if (status == NSS_STATUS_SUCCESS)
            return true;
        if (status != NSS_STATUS_NOTFOUND)
            *source = sources->items[--sources->count];
    }
    return false;
}

bool up_sources_last_fails(const up_sources *sources, const char *name, uint32_t id)
{
    if (sources->count == 0)
        return false;
    const up_nss_source *last = &sources->items[sources->count - 1];
    void *function = name ? last->by_name : last->by_id;
    question wanted = { sources->map, name ? BY_NAME : BY_ID, .name = name, .id = id };
    return function && ask(function, &wanted) < NSS_STATUS_NOTFOUND;
}

static bool list_to_end(const up_nss_source *source, question *wanted)
{
    /* The functions for groups have the same types. */
    nss_setpwent *start = (nss_setpwent *)find_function(source, maps[wanted->map].start);
    nss_endpwent *end = (nss_endpwent *)find_function(source, maps[wanted->map].end);
    void *next = find_function(source, maps[wanted->map].next);
    if (!start || !next || !end)
        return false;
    /* nss-systemd fails to start when it has no service to ask and no file to read, which means
     * that it has no accounts. */
    if (start(0) != NSS_STATUS_SUCCESS)
        return true;
    enum nss_status status = NSS_STATUS_SUCCESS;
    while (status == NSS_STATUS_SUCCESS)
        status = ask(next, wanted);
    (void)end();
    return status == NSS_STATUS_NOTFOUND;
}

void up_sources_take_listings(up_sources *sources, up_source_visitor *visit, void *context)
{
    question wanted = { sources->map, NEXT_LISTED, .visit = visit, .context = context };
    size_t kept = 0;
    for (size_t i = 0; i < sources->count; i++)
        if (strcmp(sources->items[i].name, LISTING_SOURCE) != 0 ||
            !list_to_end(&sources->items[i], &wanted))
            sources->items[kept++] = sources->items[i];
    sources->count = kept;
}

/* Like glibc, uses the source's own initgroups function if it has one, or else enumerates its
 * groups. */
static void visit_groups_of(const up_nss_source *source, const char *member,
                            up_source_visitor *visit, void *context)
{
    question wanted = { UP_GROUPS, NEXT_LISTED, .visit = visit, .context = context };
    nss_initgroups_dyn *gather = (nss_initgroups_dyn *)find_function(source, "initgroups_dyn");
    if (!gather) {
        wanted.member = member;
        (void)list_to_end(source, &wanted);
        return;
    }

    long count = 0;
    long size = 16;
    gid_t *gids = calloc((size_t)size, sizeof *gids);
    if (gids)
        (void)gather(member, (gid_t)-1, &count, &size, &gids, -1, &(int){ 0 });
    wanted.key = BY_ID;
    for (long i = 0; gids && i < count; i++) {
        wanted.id = gids[i];
        if (ask(source->by_id, &wanted) != NSS_STATUS_SUCCESS)
            visit(UP_GROUPS, NULL, gids[i], context);
    }
    free(gids);
}

void up_sources_each_group_of(const up_sources *groups, const char *member,
                              up_source_visitor *visit, void *context)
{
    for (size_t i = 0; i < groups->count; i++)
        visit_groups_of(&groups->items[i], member, visit, context);
}
