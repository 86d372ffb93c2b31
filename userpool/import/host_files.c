#include "userpool/import/host_files.h"

#include <string.h>
#include <time.h>

#include "common/base/clock.h"
#include "common/rules/attributes.h"
#include "common/rules/names.h"
#include "common/rules/password_hash.h"
#include "userpool/import/decode.h"
#include "userpool/import/fields.h"

enum { MAX_FIELDS = 9, LAST_DAY = 2932896 /* of the year 9999 */, AGES_NEVER = 9999 };
enum { NAME, PASSWORD, ID, GID, GECOS, HOME, SHELL };
enum { MEMBERS = 3 };
enum { LAST_CHANGE = 2, MAXIMUM_AGE = 4, INACTIVITY = 6, EXPIRY };

static const size_t field_counts[] = { [UP_PASSWD] = 7, [UP_GROUP] = 4, [UP_SHADOW] = 9 };

typedef struct {
    up_place place;
    const char *start; /* in the file's text */
    size_t count;
    up_text *fields[MAX_FIELDS];
} line;

static void line_release(line *row)
{
    for (size_t i = 0; i < MAX_FIELDS; i++)
        up_text_release(&row->fields[i]);
}

/* The maps are by name, unless they say otherwise. */
typedef struct {
    up_reading *reading;
    json_t *people;      /* for each, the gid of their private group, or -1 */
    json_t *memberships; /* each user's groups, joined by commas */
    json_t *shadows;     /* where each row starts in the text */
    json_t *low_groups;  /* the names of system groups, by gid */
    json_t *columns;
} host;

static void host_release(host *old)
{
    json_t_release(&old->people);
    json_t_release(&old->memberships);
    json_t_release(&old->shadows);
    json_t_release(&old->low_groups);
    json_t_release(&old->columns);
}

static void split(const char *at, line *row)
{
    row->start = at;
    for (bool more = true; more; row->count++) {
        size_t length = strcspn(at, ":\r\n");
        if (row->count < MAX_FIELDS)
            row->fields[row->count] = up_text_stripped(at, length);
        more = at[length] == ':';
        at += length + more;
    }
}

typedef up_error line_visitor(host *old, const line *row);

/* Visits each well-formed line. The others are reported to `findings`. */
static up_error each_line(host *old, up_source_part part, up_findings *findings,
                          line_visitor *visit)
{
    const up_source *source = old->reading->source;
    const char *at = source->parts[part].text;
    up_error error = UP_OK;
    /* An empty file is likely a failed copy. Importing again later would not add the locks and
     * groups that it should have given. */
    if (at && !at[strspn(at, " \t\r\n")]) {
        up_findings_error(findings, (up_place){ source->parts[part].name, 0 }, NULL,
                          up_fail(UP_INVALID_PARAMETER, "The file is empty."));
    }
    for (size_t number = 1; error == UP_OK && at && *at; number++) {
        UP_AUTO(line) row = { .place = { source->parts[part].name, number } };
        split(at, &row);
        at += strcspn(at, "\r\n");
        up_skip_line_end(&at);

        char first = row.fields[NAME][0];
        if (first == '#' || (!first && row.count == 1))
            continue;
        if (first == '+' || first == '-') {
            up_findings_remark(findings, row.place, "this line refers to NIS, and was skipped.");
        } else if (row.count != field_counts[part]) {
            up_findings_error(findings, row.place, NULL,
                              up_fail(UP_INVALID_PARAMETER,
                                      "The line has %zu fields, and must have %zu.", row.count,
                                      field_counts[part]));
        } else {
            error = visit(old, &row);
        }
    }
    return error;
}

static bool is_system_id(int64_t id)
{
    return id < UP_LOWEST_ID || id == 65534 || id == 65535 || id >= UINT32_MAX - 1;
}

static up_error read_id(const char *text, int64_t *ret_id)
{
    if (!up_text_to_number(text, 0, UINT32_MAX, ret_id))
        return up_fail(UP_INVALID_PARAMETER, "\"%.64s\" is not an id.", text);
    return UP_OK;
}

static up_error index_user(host *old, const line *row)
{
    int64_t uid = 0;
    int64_t gid = 0;
    if (read_id(row->fields[ID], &uid) == UP_OK && read_id(row->fields[GID], &gid) == UP_OK &&
        !is_system_id(uid))
        json_object_set_new(old->people, row->fields[NAME], json_integer(gid == uid ? gid : -1));
    return UP_OK;
}

static up_error index_shadow(host *old, const line *row)
{
    if (json_object_get(old->shadows, row->fields[NAME]) &&
        json_object_get(old->people, row->fields[NAME])) {
        up_findings_error(
            old->reading->findings, row->place, "1 (name)",
            up_fail(UP_INVALID_PARAMETER, "%s has an earlier line too.", row->fields[NAME]));
    }
    json_object_set_new(old->shadows, row->fields[NAME],
                        json_integer(row->start - old->reading->source->parts[UP_SHADOW].text));
    return UP_OK;
}

static void add_members(host *old, const line *row, const char *pool_name, bool is_system)
{
    up_findings *findings = old->reading->findings;
    const char *group = row->fields[NAME];
    UP_AUTO(json_t) *members = up_json_split(row->fields[MEMBERS]);
    for (size_t i = 0; i < json_array_size(members); i++) {
        const char *name = json_string_value(json_array_get(members, i));
        const char *earlier = up_json_text(old->memberships, name);
        if (!json_object_get(old->people, name)) {
            if (!is_system)
                up_findings_note(findings, name,
                                 "These members of %s are not among the users to import", group);
        } else if (is_system) {
            up_findings_note(findings, name,
                             "%s is a system group, which a pool cannot hold. To keep these users "
                             "in it, add them to a pool group, and put \"THAT_GROUP = %s\" under "
                             "[local_groups] in the settings",
                             group, group);
        } else if (pool_name) {
            json_object_set_new(old->memberships, name,
                                json_sprintf("%s,%s", earlier ? earlier : "", pool_name));
        }
    }
}

static bool has_other_members(const host *old, const line *row)
{
    UP_AUTO(json_t) *members = up_json_split(row->fields[MEMBERS]);
    for (size_t i = 0; i < json_array_size(members); i++) {
        const char *name = json_string_value(json_array_get(members, i));
        if (json_object_get(old->people, name) && !up_text_is(name, row->fields[NAME]))
            return true;
    }
    return false;
}

static up_error read_group(host *old, const line *row)
{
    UP_AUTO(up_entry) group = up_entry_new(row->place);
    const char *name = row->fields[NAME];
    int64_t gid = 0;
    up_reading_check(old->reading, &group, "3 (gid)", read_id(row->fields[ID], &gid));
    if (group.is_faulty)
        return UP_OK;

    bool is_private = !is_system_id(gid) && up_json_integer(old->people, name) == gid &&
                      !has_other_members(old, row);
    if (is_system_id(gid) || is_private) {
        if (!is_private)
            up_json_set_text(old->low_groups, row->fields[ID], name);
        add_members(old, row, NULL, is_system_id(gid));
        return UP_OK;
    }

    bool is_renamed = json_object_get(old->people, name) != NULL;
    group.is_group = true;
    group.gid = (uint32_t)gid;
    group.local_name = name;
    group.name = up_text_format("%s%s", name, is_renamed ? "-group" : "");
    if (is_renamed)
        up_findings_note(old->reading->findings, name,
                         "Only a private group, with the uid as its gid and no other member, can "
                         "share a user's name. These groups keep their gid, and are now called "
                         "NAME-group");
    add_members(old, row, group.name, false);
    return up_reading_emit(old->reading, &group);
}

/* A marker without a hash, such as NIS+'s *NP*, is not a lock: the user never had a password. */
static bool is_locked(const char *hash)
{
    return strchr("!*", *hash) && hash[strspn(hash, "!*")] && !up_text_is(hash, "*NP*");
}

static void read_hash(host *old, up_entry *user, const char *hash)
{
    const char *why = NULL;
    if (up_password_hash_is_foreign(hash)) {
        user->hash = hash;
    } else if (!*hash) {
        why = "These users had an empty password, which opens nothing here";
    } else if (is_locked(hash)) {
        user->says_disabled = true;
        why = "These users were locked. They arrive disabled, and without their password";
    } else if (!strchr("!*", *hash)) {
        why = "The password hash of these users is weak, damaged or of an unknown kind, and is "
              "not taken over";
    }
    if (why)
        up_findings_note(old->reading->findings, user->name, "%s", why);
}

/* Returns -1 if the field gives no number of days. */
static int64_t read_days(host *old, up_entry *user, const line *shadow, size_t field)
{
    int64_t days = -1;
    const char *text = shadow->fields[field];
    if (*text && !up_text_is(text, "-1") && !up_text_to_number(text, 0, INT32_MAX, &days))
        up_reading_check(old->reading, user, NULL,
                         up_fail(UP_INVALID_PARAMETER,
                                 "In %s, field %zu of %s is \"%.64s\", and not a number of days.",
                                 old->reading->source->parts[UP_SHADOW].name, field + 1, user->name,
                                 text));
    return days;
}

/* Reads the shadow file's ageing fields as pam_unix does. */
static void read_ages(host *old, up_entry *user, const line *shadow)
{
    int64_t changed = read_days(old, user, shadow, LAST_CHANGE);
    int64_t maximum = read_days(old, user, shadow, MAXIMUM_AGE);
    int64_t inactivity = read_days(old, user, shadow, INACTIVITY);
    int64_t expiry = read_days(old, user, shadow, EXPIRY);

    bool ages = changed > 0 && maximum >= 0;
    int64_t overdue = up_now() / UP_DAY - changed - maximum;
    user->must_change = changed == 0 || (ages && overdue > 0);
    if (ages && inactivity >= 0 && overdue > inactivity) {
        user->says_disabled = true;
        up_findings_note(old->reading->findings, user->name,
                         "These users were shut out for inactivity, and arrive disabled");
    } else if (ages && maximum < AGES_NEVER && user->hash) {
        up_findings_note(old->reading->findings, user->name,
                         "A pool's passwords do not age, so these users' maximum age is not kept");
    }

    struct tm day;
    char date[32];
    if (expiry >= 0 && expiry <= LAST_DAY &&
        gmtime_r(&(time_t){ expiry * (UP_DAY / UP_SECOND) }, &day) &&
        strftime(date, sizeof date, "%F", &day))
        up_json_set_text(user->attributes, UP_EXPIRES_ATTRIBUTE, date);
}

static void read_password(host *old, up_entry *user, const line *row, line *shadow)
{
    const json_t *offset = json_object_get(old->shadows, user->name);
    const char *in_passwd = row->fields[PASSWORD];
    if (offset)
        split(old->reading->source->parts[UP_SHADOW].text + json_integer_value(offset), shadow);

    /* Only an x sends pam_unix to the shadow file for the hash. */
    if (!up_text_is(in_passwd, "x") && !up_password_hash_is_foreign(in_passwd))
        read_hash(old, user, in_passwd);
    else if (offset && up_text_is(in_passwd, "x"))
        read_hash(old, user, shadow->fields[PASSWORD]);
    else
        up_findings_note(old->reading->findings, user->name,
                         "These users have no hash in a shadow file, and so no password");
    if (offset)
        read_ages(old, user, shadow);
}

static void set(host *old, up_entry *user, const char *field, const char *text)
{
    up_reading_check(old->reading, user, field, up_field_set(old->reading, user, field, text));
}

static void read_primary_group(host *old, up_entry *user, const char *text)
{
    int64_t gid = 0;
    up_error error = read_id(text, &gid);
    up_reading_check(old->reading, user, UP_GID_ATTRIBUTE, error);
    if (error != UP_OK)
        return;
    const char *name = up_json_text(old->low_groups, text);
    if (!is_system_id(gid))
        set(old, user, UP_GID_ATTRIBUTE, text);
    else
        up_findings_note(old->reading->findings, user->name,
                         "The primary gid %s is a system group's, so these users get a private "
                         "group. To keep them in it too, add them to a pool group, and put "
                         "\"THAT_GROUP = %s\" under [local_groups] in the settings",
                         text, name ? name : "ITS_NAME");
}

static up_error read_user(host *old, const line *row)
{
    UP_AUTO(up_entry) user = up_entry_new(row->place);
    UP_AUTO(line) shadow = { 0 };
    int64_t uid = 0;
    user.columns = old->columns;
    user.name = up_text_copy(row->fields[NAME]);
    up_reading_check(old->reading, &user, UP_UID_ATTRIBUTE, read_id(row->fields[ID], &uid));
    if (!user.is_faulty && is_system_id(uid))
        up_findings_note(old->reading->findings, user.name, "System accounts are skipped");
    if (user.is_faulty || is_system_id(uid))
        return UP_OK;

    /* adduser leaves commas for the parts that were not filled in. */
    size_t length = strlen(row->fields[GECOS]);
    while (length > 0 && row->fields[GECOS][length - 1] == ',')
        length--;
    UP_AUTO(up_text) *gecos = up_text_slice(row->fields[GECOS], length);
    const char *groups = up_json_text(old->memberships, user.name);

    set(old, &user, "name", gecos);
    set(old, &user, UP_UID_ATTRIBUTE, row->fields[ID]);
    read_primary_group(old, &user, row->fields[GID]);
    set(old, &user, UP_HOME_ATTRIBUTE, row->fields[HOME]);
    set(old, &user, UP_SHELL_ATTRIBUTE, *row->fields[SHELL] ? row->fields[SHELL] : "/bin/sh");
    set(old, &user, "groups", groups ? groups : "");
    read_password(old, &user, row, &shadow);
    user.says_enabled = !user.says_disabled;
    return up_reading_emit(old->reading, &user);
}

up_error up_read_host_files(up_reading *reading)
{
    UP_AUTO(host) old = {
        .reading = reading,
        .people = json_object(),
        .memberships = json_object(),
        .shadows = json_object(),
        .low_groups = json_object(),
        .columns = json_pack("{ss ss ss ss ss ss}", "username", "1 (name)", UP_UID_ATTRIBUTE,
                             "3 (uid)", UP_GID_ATTRIBUTE, "4 (gid)", "name", "5 (full name)",
                             UP_HOME_ATTRIBUTE, "6 (home)", UP_SHELL_ATTRIBUTE, "7 (shell)"),
    };
    up_error error = each_line(&old, UP_PASSWD, &(up_findings){ 0 }, index_user);
    if (error == UP_OK)
        error = each_line(&old, UP_SHADOW, reading->findings, index_shadow);
    if (error == UP_OK)
        error = each_line(&old, UP_GROUP, reading->findings, read_group);
    return error == UP_OK ? each_line(&old, UP_PASSWD, reading->findings, read_user) : error;
}
