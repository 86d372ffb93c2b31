#include "userpool/export/export.h"

#include "common/rules/attributes.h"
#include "userpool/admin/bulk.h"
#include "userpool/import/cells.h"

typedef struct {
    up_bulk_client bulk;
    json_t *lines;      /* each user as JSON text, which takes far less memory than the tree */
    json_t *attributes; /* as keys, the names that any user has */
    json_t *joined;     /* likewise, the groups that a CSV row names */
} listing;

static void listing_release(listing *all)
{
    up_bulk_client_release(&all->bulk);
    json_t_release(&all->lines);
    json_t_release(&all->attributes);
    json_t_release(&all->joined);
}

static up_error keep_user(json_t *user, void *context)
{
    listing *all = context;
    up_error error = up_bulk_add_host_attributes(&all->bulk, user);
    json_t *attributes = json_object_get(user, "Attributes");
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(attributes, name, value)
        json_object_set(all->attributes, name, json_true());

    json_object_set_new(user, "Attributes", up_json_map_to_pairs(attributes));
    UP_AUTO(up_text) *line = json_dumps(user, JSON_COMPACT);
    json_array_append_new(all->lines, json_string(line));
    return error;
}

static up_error add_gids(listing *all)
{
    const char *name = NULL;
    json_t *group = NULL;
    json_object_foreach(all->bulk.groups, name, group) {
        uint32_t gid = 0;
        up_error error = up_directory_gid_of(&all->bulk.pool->directory, name, &gid);
        if (error != UP_OK)
            return error;
        if (gid)
            json_object_set_new(group, "Gid", json_integer(gid));
    }
    return UP_OK;
}

static void write_json_lines(const listing *all, FILE *stream)
{
    const char *name = NULL;
    json_t *group = NULL;
    json_object_foreach(all->bulk.groups, name, group) {
        json_object_del(group, "UserPoolId");
        json_object_del(group, "CreationDate");
        json_object_del(group, "LastModifiedDate");
        UP_AUTO(up_text) *line = json_dumps(group, JSON_COMPACT);
        (void)fprintf(stream, "%s\n", line);
    }
    for (size_t i = 0; i < json_array_size(all->lines); i++)
        (void)fprintf(stream, "%s\n", json_string_value(json_array_get(all->lines, i)));
}

static void add_cell(up_buffer *row, const char *value)
{
    up_cell_write(row, value ? value : "");
    up_buffer_add_text(row, ",");
}

static void write_row(up_buffer *row, FILE *stream)
{
    (void)fwrite(row->bytes, 1, row->length - 1, stream);
    (void)fputs("\r\n", stream);
}

/* A group that is left out on this host has no gid, and its name might hold a separator. */
static void add_group_cells(listing *all, const json_t *user, up_buffer *row)
{
    UP_AUTO(up_buffer) names = { 0 };
    UP_AUTO(up_buffer) gids = { 0 };
    const json_t *groups = json_object_get(user, "Groups");
    for (size_t i = 0; i < json_array_size(groups); i++) {
        const char *name = json_string_value(json_array_get(groups, i));
        int64_t gid = up_json_integer(json_object_get(all->bulk.groups, name), "Gid");
        if (!gid)
            continue;
        up_buffer_format(&gids, "%s%lld", gids.length ? ";" : "", (long long)gid);
        up_buffer_format(&names, "%s%s", names.length ? ";" : "", name);
        json_object_set(all->joined, name, json_true());
    }
    add_cell(row, names.bytes);
    add_cell(row, gids.bytes);
}

static void write_user(listing *all, const json_t *columns, const char *line, FILE *stream)
{
    UP_AUTO(up_buffer) row = { 0 };
    UP_AUTO(json_t) *user = json_loads(line, 0, NULL);
    UP_AUTO(json_t) *attributes = up_json_pairs_to_map(json_object_get(user, "Attributes"));
    add_cell(&row, up_json_text(user, "Username"));
    add_cell(&row, up_json_flag(user, "Enabled") ? "true" : "false");
    add_cell(&row, up_json_text(user, "UserStatus"));
    add_group_cells(all, user, &row);
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)columns, name, value)
        add_cell(&row, up_json_text(attributes, name));
    write_row(&row, stream);
}

static void write_csv(listing *all, FILE *stream)
{
    UP_AUTO(json_t) *columns = json_object();
    for (const up_attribute *known = up_attributes; known->name; known++)
        if (json_object_get(all->attributes, known->name))
            json_object_set(columns, known->name, json_true());
    json_object_update(columns, all->attributes);

    UP_AUTO(up_buffer) header = { 0 };
    const char *name = NULL;
    json_t *value = NULL;
    up_buffer_add_text(&header, "username,enabled,status,groups,group_gids,");
    json_object_foreach(columns, name, value)
        add_cell(&header, name);
    write_row(&header, stream);
    for (size_t i = 0; i < json_array_size(all->lines); i++)
        write_user(all, columns, json_string_value(json_array_get(all->lines, i)), stream);

    json_object_foreach(all->bulk.groups, name, value)
        if (!json_object_get(all->joined, name))
            up_pool_notice(all->bulk.pool,
                           "The group %s has no members or no gid here, and so no place in CSV. "
                           "JSON Lines keeps it.",
                           name);
}

static up_error read_pool(listing *all)
{
    up_error error = up_bulk_open(&all->bulk);
    if (error == UP_OK)
        error = up_bulk_each_user(&all->bulk, keep_user, all);
    return error == UP_OK ? add_gids(all) : error;
}

up_error up_export(up_pool *pool, up_export_format format, FILE *stream)
{
    UP_AUTO(listing) all = { { .pool = pool }, json_array(), json_object(), json_object() };
    up_error error = read_pool(&all);
    if (error != UP_OK)
        return error;
    if (format == UP_EXPORT_CSV)
        write_csv(&all, stream);
    else
        write_json_lines(&all, stream);
    return fflush(stream) == 0 && !ferror(stream) ? UP_OK
                                                  : up_fail_errno("cannot write the export");
}
