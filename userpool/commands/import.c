/* import and move-pin, which both read a source. */
#include "userpool/import/import.h"

#include "common/rules/names.h"
#include "userpool/admin/admin.h"
#include "userpool/cli/report.h"
#include "userpool/commands/command.h"
#include "userpool/commands/resolve_user.h"
#include "userpool/import/move_pins.h"

#define ERASE_LINE "\r\033[K"

enum { NAMES_IN_A_NOTE = 20 };

/* Shows one line on a terminal, and erases it when the work is done. */
static void show_progress(const char *work, size_t done, size_t total)
{
    static up_deadline next;
    if (done < total && up_deadline_left(next) > 0)
        return;
    next = up_deadline_in(UP_SECOND / 5);
    (void)fputs(ERASE_LINE, stderr);
    if (done < total)
        (void)fprintf(stderr, "%s: %zu of %zu", work, done, total);
}

static void show_note(const char *note, const json_t *names)
{
    UP_AUTO(up_buffer) list = { 0 };
    size_t count = json_array_size(names);
    for (size_t i = 0; i < count && i < NAMES_IN_A_NOTE; i++)
        up_buffer_format(&list, "%s%s", i ? ", " : "", json_string_value(json_array_get(names, i)));
    if (count > NAMES_IN_A_NOTE)
        up_buffer_format(&list, " and %zu more", count - NAMES_IN_A_NOTE);
    up_report_line("%s: %s", note, list.bytes);
}

static void show_findings(const up_findings *findings, bool with_notes)
{
    const json_t *lists[] = { findings->remarks, findings->errors };
    for (size_t list = 0; list < UP_COUNT(lists); list++)
        for (size_t i = 0; i < json_array_size(lists[list]); i++)
            up_report_line("%s", json_string_value(json_array_get(lists[list], i)));

    const char *note = NULL;
    json_t *names = NULL;
    json_object_foreach(findings->notes, note, names)
        if (with_notes)
            show_note(note, names);
}

static up_error open_source(const json_t *request, up_findings *findings, up_source *source)
{
    static const char *const members[] = { [UP_LIST_FILE] = "File",
                                           [UP_PASSWD] = "Passwd",
                                           [UP_GROUP] = "Group",
                                           [UP_SHADOW] = "Shadow" };
    const char *order = up_json_text(request, "DateOrder");
    source->encoding = up_json_text(request, "Encoding");
    source->ignored_columns = json_object_get(request, "IgnoreColumns");
    if (order)
        source->date_order = up_text_is(order, "dmy") ? UP_DAY_FIRST : UP_MONTH_FIRST;

    size_t piped = 0;
    for (up_source_part part = 0; part < UP_SOURCE_PARTS; part++)
        piped += up_text_is(up_json_text(request, members[part]), "-");
    if (piped > 1)
        return up_fail(UP_USAGE, "only one of the files can be the standard input");

    up_error error = UP_OK;
    for (up_source_part part = 0; error == UP_OK && part < UP_SOURCE_PARTS; part++)
        if (up_json_text(request, members[part]))
            error =
                up_source_add_file(source, part, up_json_text(request, members[part]), findings);
    return error;
}

static up_error run_import(const up_call *call, json_t **ret_reply)
{
    const json_t *request = call->request;
    bool has_passwd = json_object_get(request, "Passwd") != NULL;
    if (has_passwd == (json_object_get(request, "File") != NULL))
        return up_fail(UP_USAGE, "give either a file to import, or --passwd");
    if (!has_passwd && (json_object_get(request, "Group") || json_object_get(request, "Shadow")))
        return up_fail(UP_USAGE, "--group and --shadow name the files that go with --passwd");

    const up_import_options options = {
        .dry_run = up_json_flag(request, "DryRun"),
        .invite = up_json_flag(request, "Invite"),
        .move_pins = up_json_flag(request, "MovePins"),
        .progress = isatty(STDERR_FILENO) ? show_progress : NULL,
    };
    UP_AUTO(up_findings) findings = up_findings_new();
    UP_AUTO(up_source) source = { 0 };
    up_error error = open_source(request, &findings, &source);
    if (error == UP_OK)
        error = up_import(call->pool, &source, &options, &findings, ret_reply);
    if (options.progress)
        (void)fputs(ERASE_LINE, stderr);
    show_findings(&findings, *ret_reply != NULL);
    return error;
}

static up_error move_to_user(const up_call *call, up_bulk_client *bulk, json_t *moved)
{
    UP_AUTO(json_t) *request = NULL;
    up_error error = up_resolve_user(call->pool, call->operation, call->request, &request);
    if (error != UP_OK)
        return error;
    return up_move_pin(bulk, up_json_text(request, "Username"),
                       (uint32_t)up_json_integer(request, "Uid"), moved);
}

static up_error move(const up_call *call, up_findings *findings, json_t *moved)
{
    const char *name = up_json_text(call->request, "Username");
    bool has_uid = json_object_get(call->request, "Uid") != NULL;
    bool has_file = json_object_get(call->request, "File") != NULL;
    if (has_file ? name || has_uid : !name || !has_uid)
        return up_fail(UP_USAGE, "give either a username and --uid, or --file");

    UP_AUTO(up_source) source = { 0 };
    UP_AUTO(up_bulk_client) bulk = { .pool = call->pool };
    if (name)
        return move_to_user(call, &bulk, moved);
    up_error error = open_source(call->request, findings, &source);
    if (error == UP_OK)
        error = up_bulk_open(&bulk);
    return error == UP_OK ? up_move_pins(&bulk, &source, findings, moved) : error;
}

static up_error run_move_pin(const up_call *call, json_t **ret_reply)
{
    UP_AUTO(up_findings) findings = up_findings_new();
    UP_AUTO(json_t) *moved = json_array();
    up_error error = move(call, &findings, moved);
    show_findings(&findings, error == UP_OK);
    if (error != UP_OK)
        return error;
    *ret_reply = json_pack("{sO}", "Moved", moved);
    up_bulk_sync_afterwards(call->pool);
    return up_admin_announce(call->pool);
}

static const up_shape word = { .kind = UP_SHAPE_STRING, .minimum = 1 };
static const up_shape date_orders = UP_CHOICE("dmy", "mdy");
static const up_shape uid = { .kind = UP_SHAPE_INTEGER,
                              .minimum = UP_LOWEST_ID,
                              .maximum = UP_HIGHEST_ID };

static const up_shape import_request = UP_STRUCTURE(
    { "File", &word, .positional = true,
      .help = "A list of users, as CSV or JSON. - is the standard input." },
    { "Passwd", &word, .help = "In place of a list: a host's passwd file." },
    { "Group", &word, .help = "That host's group file." },
    { "Shadow", &word, .help = "That host's shadow file, for passwords, locks and expiry." },
    { "DryRun", &up_shape_boolean, .help = "Check all, and only show what would change." },
    { "Invite", &up_shape_boolean,
      .help = "Send new users a temporary password, in place of a code at their first login." },
    { "MovePins", &up_shape_boolean,
      .help = "For an export of this host: give its users their old ids and homes, as move-pin "
              "does." },
    { "Encoding", &word, .help = "Of a file that is not Unicode or Windows-1252, such as CP1250." },
    { "DateOrder", &date_orders, .help = "Whether 01/02/2024 has the day or the month first." },
    { "IgnoreColumns", &up_shape_strings, .repeatable = true, .option = "--ignore-column",
      .help = "The header of a column to leave out. May be given more than once." });

static const up_shape move_pin_request = UP_STRUCTURE(
    { "Username", &word, .positional = true, .help = "The user who gets the pin." },
    { "Uid", &uid, .help = "The uid of a deleted user, or of one in an earlier pool." },
    { "File", &word, .help = "In place of both: an export that has been imported since." });

const up_command up_command_import = {
    .operation = {
        .name = "Import",
        .changes = true,
        .help = "Add the users of a list, or of a host's files.",
        .example = "staff.csv --dry-run",
        .input = &import_request,
    },
    .needs = UP_NEEDS_POOL,
    .run = run_import,
};

const up_command up_command_move_pin = {
    .operation = {
        .name = "MovePin",
        .changes = true,
        .help = "Give a user an earlier user's uid and home.",
        .example = "ana --uid 65536",
        .input = &move_pin_request,
    },
    .needs = UP_NEEDS_POOL,
    .run = run_move_pin,
};
