#include "common/host/source_files.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/cleanup.h"
#include "common/base/paths.h"

/* Handles one line of a file, or one name in a directory, and may modify it. Returns false if the
 * item shows that the source has accounts which are not in its files. */
typedef bool item_reader(up_nss_map map, char *item, const up_account_reader *reader);

static uint32_t id_from(const char *text)
{
    char *end = NULL;
    unsigned long long id = text ? strtoull(text, &end, 10) : UP_NO_ID;
    return end != text && id < UP_NO_ID && !*end ? (uint32_t)id : UP_NO_ID;
}

/* Parses NAME:PASSWORD:ID, which for a user is followed by :GID. */
static bool read_account_line(up_nss_map map, char *line, const up_account_reader *reader)
{
    line += strspn(line, " \t\v\f\r"); /* as glibc does */
    const char *name = strsep(&line, ":");
    strsep(&line, ":");
    uint32_t id = id_from(strsep(&line, ":\n"));
    uint32_t gid = map == UP_USERS ? id_from(strsep(&line, ":\n")) : id;
    if (name[0] == '#' || id == UP_NO_ID || gid == UP_NO_ID)
        return true;
    reader->visit(map, name, id, reader->context);
    if (map == UP_USERS)
        reader->visit(UP_GROUPS, NULL, gid, reader->context);
    return true;
}

/* "compat" is the same as "files", unless a line that starts with a plus sign brings in accounts
 * from NIS or the like. */
static bool includes_nothing(up_nss_map map, char *line, const up_account_reader *reader)
{
    (void)map, (void)reader;
    return line[strspn(line, " \t\v\f\r")] != '+';
}

static bool cut_suffix(char *name, const char *suffix)
{
    char *dot = strrchr(name, '.');
    if (!dot || strcmp(dot, suffix) != 0)
        return false;
    *dot = '\0';
    return true;
}

/* Parses the file names of systemd's records: NAME.user and UID.user, NAME.group and GID.group, and
 * systemd-homed's NAME.identity, which stands for both a user and a group. */
static bool read_record_name(up_nss_map map, char *name, const up_account_reader *reader)
{
    if (cut_suffix(name, map == UP_USERS ? ".user" : ".group") || cut_suffix(name, ".identity")) {
        uint32_t id = id_from(name);
        reader->visit(map, id == UP_NO_ID ? name : NULL, id, reader->context);
    }
    return true;
}

/* Apart from the record files, systemd's own userdb services have only transient users, whose names
 * were not in use. Any other service may have accounts of its own. */
static bool is_systemds_service(up_nss_map map, char *name, const up_account_reader *reader)
{
    (void)map, (void)reader;
    return name[0] == '.' || strncmp(name, "io.systemd.", strlen("io.systemd.")) == 0;
}

enum { USERS = 1 << UP_USERS, GROUPS = 1 << UP_GROUPS };

typedef struct {
    const char *source;
    const char *path; /* a directory if it ends in a slash */
    unsigned maps;
    item_reader *read;
} place;

static const place places[] = {
    { "compat", UP_PASSWD_FILE, USERS, includes_nothing },
    { "compat", UP_GROUP_FILE, GROUPS, includes_nothing },
    { "extrausers", "/var/lib/extrausers/passwd", USERS, read_account_line },
    { "extrausers", "/var/lib/extrausers/group", GROUPS, read_account_line },
    { "systemd", "/etc/userdb/", USERS | GROUPS, read_record_name },
    { "systemd", "/run/userdb/", USERS | GROUPS, read_record_name },
    { "systemd", "/run/host/userdb/", USERS | GROUPS, read_record_name },
    { "systemd", "/usr/local/lib/userdb/", USERS | GROUPS, read_record_name },
    { "systemd", "/usr/lib/userdb/", USERS | GROUPS, read_record_name },
    { "systemd", "/var/lib/systemd/home/", USERS | GROUPS, read_record_name },
    { "systemd", "/run/systemd/userdb/", USERS | GROUPS, is_systemds_service },
};

/* READ_PART: the source may have more accounts than were read. READ_LATER: the process is out of
 * descriptors or memory. */
typedef enum { READ_ALL, READ_PART, READ_LATER } outcome;

static outcome failure(void)
{
    if (errno == EMFILE || errno == ENFILE || errno == ENOMEM)
        return READ_LATER;
    return errno == ENOENT ? READ_ALL : READ_PART;
}

static outcome read_file(const place *file, up_nss_map map, const up_account_reader *reader)
{
    UP_AUTO(FILE) *lines = fopen(file->path, "re");
    if (!lines)
        return failure();
    bool whole = true;
    char *line = NULL;
    for (size_t size = 0; getline(&line, &size, lines) > 0;)
        whole &= file->read(map, line, reader);
    outcome result = whole ? READ_ALL : READ_PART;
    if (!feof(lines))
        result = failure();
    free(line);
    return result;
}

static outcome read_folder(const place *folder, up_nss_map map, const up_account_reader *reader)
{
    DIR *entries = opendir(folder->path);
    if (!entries)
        return failure();
    bool whole = true;
    for (const struct dirent *entry; (entry = readdir(entries));) {
        char name[sizeof entry->d_name];
        (void)snprintf(name, sizeof name, "%s", entry->d_name);
        whole &= folder->read(map, name, reader);
    }
    (void)closedir(entries);
    return whole ? READ_ALL : READ_PART;
}

bool up_host_file_read(up_nss_map map, const up_account_reader *reader)
{
    const place file = { .path = map == UP_USERS ? UP_PASSWD_FILE : UP_GROUP_FILE,
                         .read = read_account_line };
    return read_file(&file, map, reader) != READ_LATER;
}

static outcome read_source(const char *source, up_nss_map map, const up_account_reader *reader)
{
    bool has_files = false;
    outcome worst = READ_ALL;
    for (const place *at = places; at < places + UP_COUNT(places); at++) {
        if (strcmp(at->source, source) != 0 || !(at->maps & (1U << map)))
            continue;
        has_files = true;
        outcome result = at->path[strlen(at->path) - 1] == '/' ? read_folder(at, map, reader)
                                                               : read_file(at, map, reader);
        if (result > worst)
            worst = result;
    }
    return has_files ? worst : READ_PART;
}

bool up_source_files_read(up_nss_map map, const up_account_reader *reader,
                          up_source_names *ret_unread)
{
    up_source_names names;
    ret_unread->count = 0;
    ret_unread->ends_before_userpool = false;
    if (!up_source_names_read(map, &names) && failure() == READ_LATER)
        return false;
    for (size_t i = 0; i < names.count; i++) {
        outcome result = read_source(names.items[i], map, reader);
        if (result == READ_LATER)
            return false;
        if (result == READ_PART)
            memcpy(ret_unread->items[ret_unread->count++], names.items[i], UP_SOURCE_NAME_BYTES);
    }
    return true;
}

bool up_source_files_read_all(const up_account_reader *reader)
{
    up_source_names unread;
    return up_source_files_read(UP_USERS, reader, &unread) &&
           up_source_files_read(UP_GROUPS, reader, &unread);
}

static uint64_t mix_in(uint64_t stamp, const char *path)
{
    struct stat status = { 0 };
    (void)stat(path, &status);
    const uint64_t parts[] = { status.st_ino, (uint64_t)status.st_size,
                               (uint64_t)status.st_ctim.tv_sec, (uint64_t)status.st_ctim.tv_nsec };
    for (size_t i = 0; i < UP_COUNT(parts); i++)
        stamp = (stamp ^ parts[i]) * UINT64_C(0x100000001b3); /* as in FNV-1a */
    return stamp;
}

uint64_t up_source_files_stamp(void)
{
    uint64_t stamp = mix_in(1, UP_NSSWITCH_FILE);
    for (size_t i = 0; i < UP_COUNT(places); i++)
        stamp = mix_in(stamp, places[i].path);
    return stamp;
}
