#include "common/host/sources.h"

#include <dlfcn.h>
#include <grp.h>
#include <nss.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/cleanup.h"

enum { LARGEST_RECORD = 64 * 1024 * 1024 };

#define BLANKS " \t\r\n"

/* A directory such as LDAP may list only a part, or take hours. This one leaves out only the
 * passing users of running containers. */
#define LISTING_SOURCE "systemd"

static const struct {
    const char *line, *by_name, *by_id, *start, *next, *end, *file;
} maps[] = {
    [UP_USERS] = { "passwd", "getpwnam_r", "getpwuid_r", "setpwent", "getpwent_r", "endpwent",
                   "/etc/passwd" },
    [UP_GROUPS] = { "group", "getgrnam_r", "getgrgid_r", "setgrent", "getgrent_r", "endgrent",
                    "/etc/group" },
};

FILE *up_accounts_file_open(up_nss_map map)
{
    FILE *file = fopen(maps[map].file, "re");
    /* Or glibc's parser would ask the kernel for the position, several times a line. */
    if (file)
        (void)fseeko(file, 0, SEEK_SET);
    return file;
}

static void *find_function(void *module, const char *source, const char *function)
{
    char symbol[128];
    (void)snprintf(symbol, sizeof symbol, "_nss_%.64s_%s", source, function);
    return dlsym(module, symbol);
}

static void add_source(up_sources *sources, const char *source)
{
    if (strcmp(source, "files") == 0 || strcmp(source, "userpool") == 0 || strchr(source, '/') ||
        sources->count == UP_MAX_SOURCES)
        return;

    char soname[128];
    (void)snprintf(soname, sizeof soname, "libnss_%.64s.so.2", source);
    void *module = dlopen(soname, RTLD_LAZY | RTLD_LOCAL);
    if (!module)
        return;
    sources->items[sources->count].lister = strcmp(source, LISTING_SOURCE) == 0 ? module : NULL;
    sources->items[sources->count].by_name =
        find_function(module, source, maps[sources->map].by_name);
    sources->items[sources->count++].by_id =
        find_function(module, source, maps[sources->map].by_id);
}

static void add_line(up_sources *sources, char *line)
{
    const char *wanted = maps[sources->map].line;
    line[strcspn(line, "#")] = '\0';
    line += strspn(line, BLANKS);
    if (strcspn(line, ":" BLANKS) != strlen(wanted) || strncmp(line, wanted, strlen(wanted)) != 0)
        return;

    /* Blank out the actions, such as [NOTFOUND=return]. */
    for (char *action = line; (action = strchr(action, '['));)
        memset(action, ' ', strcspn(action, "]"));

    char *rest = NULL;
    for (char *source = strtok_r(line + strlen(wanted), ":]" BLANKS, &rest); source;
         source = strtok_r(NULL, ":]" BLANKS, &rest))
        add_source(sources, source);
}

void up_sources_load(up_nss_map map, up_sources *ret_sources)
{
    *ret_sources = (up_sources){ .map = map };
    UP_AUTO(FILE) *file = fopen("/etc/nsswitch.conf", "re");
    char *line = NULL;
    for (size_t size = 0; file && getline(&line, &size, file) > 0;)
        add_line(ret_sources, line);
    free(line);
}

typedef struct {
    up_nss_map map;
    const char *name; /* NULL to look up by id */
    uint32_t id;
} question;

static enum nss_status ask_once(void *function, question *wanted, char *buffer, size_t size,
                                int *error)
{
    enum nss_status status = NSS_STATUS_UNAVAIL;
    if (wanted->map == UP_USERS) {
        struct passwd user = { 0 };
        status = wanted->name
                     ? ((nss_getpwnam_r *)function)(wanted->name, &user, buffer, size, error)
                     : ((nss_getpwuid_r *)function)(wanted->id, &user, buffer, size, error);
        if (status == NSS_STATUS_SUCCESS)
            wanted->id = user.pw_uid;
    } else {
        struct group group = { 0 };
        status = wanted->name
                     ? ((nss_getgrnam_r *)function)(wanted->name, &group, buffer, size, error)
                     : ((nss_getgrgid_r *)function)(wanted->id, &group, buffer, size, error);
        if (status == NSS_STATUS_SUCCESS)
            wanted->id = group.gr_gid;
    }
    return status;
}

static bool ask(void *function, question *wanted)
{
    for (size_t size = 4096; function && size <= LARGEST_RECORD; size *= 4) {
        char *buffer = malloc(size);
        if (!buffer)
            return false;
        int error = 0;
        enum nss_status status = ask_once(function, wanted, buffer, size, &error);
        free(buffer);
        if (status != NSS_STATUS_TRYAGAIN || error != ERANGE)
            return status == NSS_STATUS_SUCCESS;
    }
    return false;
}

bool up_sources_have_name(const up_sources *sources, const char *name, uint32_t *ret_id)
{
    question wanted = { .map = sources->map, .name = name };
    for (size_t i = 0; i < sources->count; i++)
        if (ask(sources->items[i].by_name, &wanted)) {
            if (ret_id)
                *ret_id = wanted.id;
            return true;
        }
    return false;
}

bool up_sources_have_id(const up_sources *sources, uint32_t id)
{
    question wanted = { .map = sources->map, .id = id };
    for (size_t i = 0; i < sources->count; i++)
        if (ask(sources->items[i].by_id, &wanted))
            return true;
    return false;
}

static enum nss_status visit_next(up_nss_map map, void *next, up_source_visitor *visit,
                                  void *context)
{
    char buffer[16384];
    int error = 0;
    struct passwd user = { 0 };
    struct group group = { 0 };
    enum nss_status status = map == UP_USERS
                                 ? ((nss_getpwent_r *)next)(&user, buffer, sizeof buffer, &error)
                                 : ((nss_getgrent_r *)next)(&group, buffer, sizeof buffer, &error);
    if (status == NSS_STATUS_SUCCESS && map == UP_USERS)
        visit(map, user.pw_name, user.pw_uid, context);
    else if (status == NSS_STATUS_SUCCESS)
        visit(map, group.gr_name, group.gr_gid, context);
    return status;
}

static bool list_to_end(up_nss_map map, void *module, up_source_visitor *visit, void *context)
{
    /* Those for groups have the same types. */
    nss_setpwent *start = (nss_setpwent *)find_function(module, LISTING_SOURCE, maps[map].start);
    nss_endpwent *end = (nss_endpwent *)find_function(module, LISTING_SOURCE, maps[map].end);
    void *next = find_function(module, LISTING_SOURCE, maps[map].next);
    if (!start || !next || !end)
        return false;
    /* It does not start when it has neither a service to ask nor a file to read. */
    if (start(0) != NSS_STATUS_SUCCESS)
        return true;
    enum nss_status status = NSS_STATUS_SUCCESS;
    while (status == NSS_STATUS_SUCCESS)
        status = visit_next(map, next, visit, context);
    (void)end();
    return status == NSS_STATUS_NOTFOUND;
}

void up_sources_take_listings(up_sources *sources, up_source_visitor *visit, void *context)
{
    size_t kept = 0;
    for (size_t i = 0; i < sources->count; i++)
        if (!sources->items[i].lister ||
            !list_to_end(sources->map, sources->items[i].lister, visit, context))
            sources->items[kept++] = sources->items[i];
    sources->count = kept;
}
