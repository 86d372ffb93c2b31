/* Lists the pool users who can become root on this host, and by which rule. */
#include <stdlib.h>
#include <string.h>

#include "common/base/lines.h"
#include "common/directory/access.h"
#include "common/host/rule_files.h"
#include "userpool/doctor/checks.h"
#include "userpool/doctor/rights.h"

/* This service admits every user whom any other service admits. */
#define ANY_WAY_IN "systemd-user"

typedef struct {
    up_directory *directory;
    const char *only; /* the one user of the question, or NULL */
    json_t *rules;    /* an array of {Source, Rule} by login name */
} root_search;

static bool may_use(up_directory *directory, const up_account *account, const char *service)
{
    up_error error = up_access_check(directory, account, service);
    return error == UP_OK || up_error_is(error, UP_CHANGE_REQUIRED);
}

/* `service` is the PAM service that stands between the users and root, or NULL. */
static void add_rule(root_search *work, json_t *users, const char *service, const char *source,
                     const char *rule)
{
    UP_AUTO(up_text) *shown_source = up_text_printable(source);
    UP_AUTO(up_text) *shown_rule = up_text_printable(rule);
    UP_AUTO(json_t) *entry = json_pack("{ss ss}", "Source", shown_source, "Rule", shown_rule);
    const char *name = NULL;
    json_t *is_meant = NULL;
    json_object_foreach(users, name, is_meant) {
        UP_AUTO(up_account) *account = NULL;
        if (!json_is_true(is_meant) || (work->only && !up_text_is(name, work->only)) ||
            up_directory_find(work->directory, name, &account) != UP_OK ||
            !may_use(work->directory, account, service ? service : ANY_WAY_IN))
            continue;
        if (!json_object_get(work->rules, name))
            json_object_set_new(work->rules, name, json_array());
        json_array_append(json_object_get(work->rules, name), entry);
    }
}

static void add_line(root_search *work, json_t *users, const char *service, const json_t *line)
{
    UP_AUTO(up_text) *source = up_text_format("%s:%lld", up_json_text(line, "File"),
                                              (long long)up_json_integer(line, "Line"));
    add_rule(work, users, service, source, up_json_text(line, "Text"));
}

/* sudoers is evaluated first, so a rule that forbids everything removes only what sudoers gave. */
static void add_sudo_rule(const json_t *rule, json_t *users, bool is_taken_back, void *context)
{
    root_search *work = context;
    const char *name = NULL;
    json_t *is_meant = NULL;
    json_object_foreach(users, name, is_meant)
        if (is_taken_back && json_is_true(is_meant))
            json_object_del(work->rules, name);
    if (is_taken_back)
        return;

    /* The service sudo-i may have an allow list of its own. */
    const up_labelled_lists *lists = &work->directory->settings->allow_groups_for;
    add_line(work, users, "sudo", rule);
    json_object_foreach(users, name, is_meant)
        if (json_object_get(work->rules, name))
            json_object_set_new(users, name, json_false());
    if (up_labelled_lists_find(lists, "sudo-i"))
        add_line(work, users, "sudo-i", rule);
}

static void add_other_programs(root_search *work)
{
    UP_AUTO(json_t) *lines = up_rule_files_read();
    for (size_t i = 0; i < json_array_size(lines); i++) {
        const json_t *line = json_array_get(lines, i);
        if (!up_json_flag(line, "MakesRoot"))
            continue;
        UP_AUTO(json_t) *users = up_users_named_by(work->directory, up_json_text(line, "Name"));
        add_line(work, users, up_json_text(line, "Service"), line);
    }
}

static void add_group(root_search *work, const char *group, const char *source, const char *what)
{
    UP_AUTO(up_text) *word = up_text_format("%%%s", group);
    UP_AUTO(up_text) *rule = up_text_format("The group %s %s.", group, what);
    UP_AUTO(json_t) *users = up_users_named_by(work->directory, word);
    add_rule(work, users, NULL, source, rule);
}

static void add_powerful_groups(root_search *work)
{
    static const char *const groups[][2] = {
        { "disk", "can write to every disk" },
        { "docker", "can start containers that have the host's files" },
        { "incus-admin", "can start containers that have the host's files" },
        { "libvirt", "can start virtual machines that have the host's disks" },
        { "lxd", "can start containers that have the host's files" },
    };
    for (size_t i = 0; i < UP_COUNT(groups); i++)
        add_group(work, groups[i][0], "group membership", groups[i][1]);
}

static void add_trusted_by_su(root_search *work)
{
    UP_AUTO(up_lines) lines = up_lines_read("/etc/pam.d/su");
    for (size_t i = 0; i < lines.count; i++) {
        const up_strings *line = &lines.items[i];
        if (!up_strings_have(line, "pam_wheel.so") || !up_strings_have(line, "trust") ||
            up_strings_have(line, "deny"))
            continue;
        const char *group = "wheel";
        for (size_t word = 0; word < line->count; word++)
            if (up_text_starts(up_strings_at(line, word), "group="))
                group = up_strings_at(line, word) + strlen("group=");
        add_group(work, group, "/etc/pam.d/su", "may su without a password");
    }
}

static int by_name(const void *one, const void *other)
{
    return strcmp(*(const char *const *)one, *(const char *const *)other);
}

void up_check_root(up_doctor *doctor)
{
    UP_AUTO(json_t) *rules = json_object();
    root_search work = { &doctor->pool->directory, doctor->user, rules };
    up_sudo_rules_each(work.directory, add_sudo_rule, &work);
    add_other_programs(&work);
    add_powerful_groups(&work);
    add_trusted_by_su(&work);

    UP_AUTO(up_buffer) names = { 0 };
    const char *name = NULL;
    json_t *ways = NULL;
    json_object_foreach(rules, name, ways)
        up_buffer_add(&names, (const void *)&name, sizeof name);
    const char **sorted = (const char **)names.bytes;
    size_t count = sorted ? names.length / sizeof *sorted : 0;
    if (count > 0)
        qsort((void *)sorted, count, sizeof *sorted, by_name);

    doctor->root_users = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(doctor->root_users,
                              json_pack("{ss sO}", "Username", sorted[i], "Rules",
                                        json_object_get(rules, sorted[i])));
}
