#include "common/host/references.h"

#include <string.h>

#include "common/host/rule_files.h"
#include "common/host/sources.h"
#include "common/host/sudoers.h"

/* The sudoers files in which OS images and cloud agents name their default user, who may since have
 * been removed. */
static const char *const vendors_files[] = { "/90-cloud-init-users", "/010_pi-nopasswd",
                                             "/ssm-agent-users", "/waagent" };

static bool is_vendors(const char *path)
{
    for (size_t i = 0; i < UP_COUNT(vendors_files); i++)
        if (up_text_is(strrchr(path, '/'), vendors_files[i]))
            return true;
    return false;
}

/* Takes ownership of `place` and `remedy`. */
static json_t *new_place(const char *path, up_text *place, up_text *remedy)
{
    json_t *made = json_pack("{so so sb}", "Place", json_string_nocheck(place), "Remedy",
                             json_string_nocheck(remedy), "IsVendors", is_vendors(path));
    up_text_release(&place);
    up_text_release(&remedy);
    return made;
}

/* Takes ownership of `place`. */
static void add(json_t *references, const char *name, json_t *place)
{
    UP_AUTO(up_text) *key = up_text_lower(name);
    if (!json_object_get(references, key))
        json_object_set_new_nocheck(references, key, json_array());
    json_array_append_new(json_object_get(references, key), place);
}

static void add_unreadable(json_t *references, const char *path)
{
    add(references, UP_ANY_NAME,
        new_place("", up_text_format("perhaps %s, which cannot be read", path),
                  up_text_format("make %s readable", path)));
}

/* A file of lines whose fields are separated by colons. */
typedef struct {
    const char *path;
    size_t names; /* the index of the field that lists user names */
    bool is_by_group;
    const char *remedy; /* {name}, {pattern} and {group} are filled in */
} table_file;

static const table_file table_files[] = {
    { "/etc/group", 3, true, "gpasswd -d {name} {group}" },
    { "/etc/gshadow", 3, true, "gpasswd -d {name} {group}" },
    { "/etc/gshadow", 2, true, "vigr -s" },
    { "/etc/subuid", 0, false, "sed -i '/^{pattern}:/d' /etc/subuid" },
    { "/etc/subgid", 0, false, "sed -i '/^{pattern}:/d' /etc/subgid" },
};

static json_t *place_in_table(const table_file *table, const char *group, const char *name)
{
    UP_AUTO(up_text) *pattern = up_text_replace(name, ".", "\\.");
    UP_AUTO(up_text) *for_pattern = up_text_replace(table->remedy, "{pattern}", pattern);
    UP_AUTO(up_text) *for_name = up_text_replace(for_pattern, "{name}", name);
    return new_place(table->path,
                     table->is_by_group ? up_text_format("%s (%s)", table->path, group)
                                        : up_text_copy(table->path),
                     up_text_replace(for_name, "{group}", group));
}

static void read_table(json_t *references, const table_file *table)
{
    UP_AUTO(FILE) *file = fopen(table->path, "re");
    if (!file && errno != ENOENT)
        add_unreadable(references, table->path);
    UP_AUTO(up_text) *line = NULL;
    for (size_t size = 0; file && getline(&line, &size, file) > 0;) {
        char *rest = line;
        char *field = strsep(&rest, ":");
        for (size_t i = 0; i < table->names; i++)
            field = strsep(&rest, ":");
        /* A number is the uid of a range's owner. Uids are never reused, so only names matter. */
        for (const char *name; *line != '#' && (name = strsep(&field, ", \t\r\n"));)
            if (*name && !up_text_is_digits(name))
                add(references, name, place_in_table(table, line, name));
    }
}

static json_t *place_of_rule(const json_t *rule, const char *editor)
{
    const char *path = up_json_text(rule, "File");
    return new_place(path,
                     up_text_format("%s:%lld", path, (long long)up_json_integer(rule, "Line")),
                     up_text_format("%s %s", editor, path));
}

static void add_sudoers_list(json_t *references, const json_t *statement, const json_t *aliases,
                             const json_t *items)
{
    for (size_t i = 0; i < json_array_size(items); i++) {
        const char *item = json_string_value(json_array_get(items, i));
        if (!strchr("!#+", *item) && !up_text_is(item, "ALL") && !json_object_get(aliases, item))
            add(references, item, place_of_rule(statement, "visudo -f"));
    }
}

/* Returns a statement's lists of users, keyed by the alias that each defines, or by "" for a
 * rule. */
static json_t *user_lists_of(const json_t *statement)
{
    up_sudoers_cursor cursor = { json_object_get(statement, "Words"), 0 };
    if (up_text_is(up_sudoers_peek(&cursor, 0), "User_Alias"))
        return up_sudoers_take_aliases(&cursor);
    return up_sudoers_defines_aliases(&cursor)
               ? json_object()
               : json_pack("{so}", "", up_sudoers_take_list(&cursor));
}

static void read_sudoers(json_t *references)
{
    UP_AUTO(json_t) *statements = up_sudoers_read();
    UP_AUTO(json_t) *aliases = json_object();
    size_t index = 0;
    json_t *statement = NULL;
    json_array_foreach(statements, index, statement) {
        json_object_set_new(statement, "Lists", user_lists_of(statement));
        json_object_update(aliases, json_object_get(statement, "Lists"));
    }

    json_array_foreach(statements, index, statement) {
        if (!json_object_get(statement, "Words"))
            add_unreadable(references, up_json_text(statement, "File"));
        const char *alias = NULL;
        json_t *items = NULL;
        json_object_foreach(json_object_get(statement, "Lists"), alias, items)
            add_sudoers_list(references, statement, aliases, items);
    }
}

json_t *up_references_read(void)
{
    json_t *references = json_object();
    for (size_t i = 0; i < UP_COUNT(table_files); i++)
        read_table(references, &table_files[i]);
    read_sudoers(references);

    UP_AUTO(json_t) *rules = up_rule_files_read();
    for (size_t i = 0; i < json_array_size(rules); i++) {
        const json_t *rule = json_array_get(rules, i);
        /* Rules that a package ships name only its own system users and the standard groups. */
        if (!up_text_starts(up_json_text(rule, "File"), "/usr/"))
            add(references, up_json_text(rule, "Name"), place_of_rule(rule, "sudoedit"));
    }
    return references;
}

json_t *up_references_of(const json_t *references, const char *name, bool as_group)
{
    UP_AUTO(up_text) *marked = up_text_format("%s%s", as_group ? "%" : "", name);
    UP_AUTO(up_text) *key = up_text_lower(marked);
    return json_object_get(references, key);
}

typedef struct {
    const char *name;
    json_t *places;
} membership;

static void add_foreign_group(up_nss_map map, const char *group, uint32_t gid, void *context)
{
    (void)map;
    const membership *who = context;
    UP_AUTO(up_text) *shown = group ? up_text_copy(group) : up_text_format("%u", gid);
    json_array_append_new(who->places,
                          new_place("", up_text_format("the group %s of another NSS source", shown),
                                    up_text_format("take %s out of %s", who->name, shown)));
}

void up_references_look_up(const char *name, json_t *places)
{
    /* The usual values of sshd's AuthorizedKeysFile and AuthorizedPrincipalsFile outside homes. */
    static const char *const folders[] = { "/etc/ssh/authorized_keys", "/etc/ssh/authorized_keys.d",
                                           "/etc/ssh/auth_principals" };
    for (size_t i = 0; i < UP_COUNT(folders); i++) {
        UP_AUTO(up_text) *path = up_text_format("%s/%s", folders[i], name);
        if (access(path, F_OK) == 0)
            json_array_append_new(places,
                                  new_place("", up_text_copy(path), up_text_format("rm %s", path)));
    }
    up_sources sources;
    up_sources_load(UP_GROUPS, &sources);
    up_sources_each_group_of(&sources, name, add_foreign_group, &(membership){ name, places });
}

up_text *up_references_join(const json_t *places, const char *member, const char *separator)
{
    UP_AUTO(json_t) *seen = json_object();
    UP_AUTO(up_buffer) joined = { 0 };
    for (size_t i = 0; i < json_array_size(places); i++) {
        const char *text = up_json_text(json_array_get(places, i), member);
        if (!json_object_get(seen, text))
            up_buffer_format(&joined, "%s%s", joined.length ? separator : "", text);
        json_object_set_new_nocheck(seen, text, json_true());
    }
    return up_text_printable(joined.bytes ? joined.bytes : "");
}
