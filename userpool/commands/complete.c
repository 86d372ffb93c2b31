/* Shell completion: prints what may come next on a command line. The shells' scripts only relay
 * this, so they always match the table of commands. The words come on standard input because one
 * may be a password. */
#include <dirent.h>
#include <string.h>

#include "common/base/file.h"
#include "common/snapshot/mapping.h"
#include "userpool/arguments/options.h"
#include "userpool/commands/command.h"
#include "userpool/output/output.h"

enum { NOT_YET, MAX_LINE_BYTES = 1024 * 1024 };

/* A reply of only this word tells the shell to offer file names. */
#define FILES ":files"

typedef struct {
    const char *typed; /* the start of the last word, or of its value after "=" */
    up_text *lead;     /* what stands before that in the word */
    const up_command_table *commands;
} word_start;

static void word_start_release(word_start *start)
{
    up_text_release(&start->lead);
}

static void offer(const word_start *start, const char *word, const char *help)
{
    if (up_text_starts(word, start->typed))
        printf("%s%s%s%s\n", start->lead ? start->lead : "", word, help ? "\t" : "",
               help ? help : "");
}

static void offer_commands(const word_start *start)
{
    up_command command;
    for (size_t i = 0; up_command_at(start->commands, i, &command); i++) {
        UP_AUTO(up_text) *name = up_name_dashed(command.operation.name);
        offer(start, name, command.operation.help);
    }
}

static void offer_formats(const word_start *start)
{
    for (size_t i = 0; up_output_format_name(i); i++)
        offer(start, up_output_format_name(i), NULL);
}

/* Names come from the snapshot, which needs neither root nor the network. Users' private groups are
 * left out. */
static void offer_records(const word_start *start, up_record_role role)
{
    UP_AUTO(up_mapping) mapping = { 0 };
    if (up_mapping_open(&mapping) != UP_MAP_DONE)
        return;
    up_record record;
    for (uint32_t at = 0; up_snapshot_next(&mapping.snapshot, role, &at, &record);) {
        if (!up_record_is_intact(&mapping.snapshot, &record) ||
            (role == UP_RECORD_GROUP && (record.head.roles & UP_RECORD_USER)))
            continue;
        UP_AUTO(up_text) *name = up_text_slice(record.body, record.head.name_size);
        offer(start, name, NULL);
    }
}

static void offer_users(const word_start *start)
{
    offer_records(start, UP_RECORD_USER);
}

static void offer_groups(const word_start *start)
{
    offer_records(start, UP_RECORD_GROUP);
}

static void offer_services(const word_start *start)
{
    DIR *folder = opendir("/etc/pam.d");
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (entry->d_name[0] != '.' && !up_text_starts(entry->d_name, "common-"))
            offer(start, entry->d_name, NULL);
    closedir(folder);
}

static void offer_files(const word_start *start)
{
    (void)start;
    puts(FILES);
}

/* What to offer for a member, chosen by the end of its name. */
static const struct {
    const char *ending;
    void (*offer)(const word_start *start);
} sources[] = {
    { "Command", offer_commands }, { "Output", offer_formats }, { "Username", offer_users },
    { "GroupName", offer_groups }, { "Groups", offer_groups },  { "Service", offer_services },
    { "File", offer_files },       { "Passwd", offer_files },   { "Shadow", offer_files },
    { "CaBundle", offer_files },   { "Shell", offer_files },    { "Home", offer_files },
};

static void offer_values(const word_start *start, const up_member *member)
{
    const up_shape *shape = member->shape->item ? member->shape->item : member->shape;
    for (const char *const *choice = shape->choices; choice && *choice; choice++)
        offer(start, *choice, NULL);
    if (NOT_YET)
        offer_files(start);
    for (size_t i = 0; shape->kind == UP_SHAPE_STRING && !NOT_YET && i < UP_COUNT(sources); i++)
        if (up_text_is(strstr(member->name, sources[i].ending), sources[i].ending))
            sources[i].offer(start);
}

/* The words so far. */
typedef struct {
    const up_command_table *commands;
    up_command command; /* .run is NULL until one is named */
    bool is_lost;       /* the command is unknown */
    up_options options;
    const up_member *wanted; /* by the latest option */
    json_t *given;           /* the members that have their value */
} line;

static void line_release(line *so_far)
{
    up_options_release(&so_far->options);
    json_t_release(&so_far->given);
}

static const up_member *member_of(const line *so_far, const char *word)
{
    UP_AUTO(up_text) *name = up_text_slice(word, strcspn(word, "="));
    const up_option *option = NULL;
    return up_options_find(&so_far->options, name, &option) == UP_OK ? option->member : NULL;
}

static const up_member *next_positional(const line *so_far)
{
    for (const up_member *member = so_far->command.operation.input->members; member->name; member++)
        if (member->positional && !json_object_get(so_far->given, member->name))
            return member;
    return NULL;
}

static void pass_word(line *so_far, const char *word)
{
    const up_member *member = so_far->wanted;
    if (up_text_starts(word, "--")) {
        member = member_of(so_far, word);
        bool waits = member && member->shape->kind != UP_SHAPE_BOOLEAN && !strchr(word, '=');
        so_far->wanted = waits ? member : NULL;
    } else if (member) {
        if (member->shape->kind != UP_SHAPE_LIST || member->repeatable)
            so_far->wanted = NULL;
    } else if (so_far->command.run) {
        member = next_positional(so_far);
    } else if (up_command_find(so_far->commands, word, &so_far->command) == UP_OK) {
        up_options_release(&so_far->options);
        so_far->options = up_options_of(&so_far->command.operation);
    } else {
        so_far->is_lost = true;
    }
    if (member)
        json_object_set_new(so_far->given, member->name, json_true());
}

static void offer_options(const word_start *start, const line *so_far, bool global_too)
{
    for (size_t i = 0; i < so_far->options.count; i++) {
        const up_option *option = &so_far->options.items[i];
        if (global_too || !option->global)
            offer(start, option->name, option->negated ? NULL : option->member->help);
    }
}

static void complete(const line *so_far, const char *word)
{
    UP_AUTO(word_start) start = { .typed = word, .commands = so_far->commands };
    const char *equals = strchr(word, '=');
    const up_member *member = so_far->wanted;
    if (word[0] == '-' && equals) {
        start.typed = equals + 1;
        start.lead = up_text_slice(word, (size_t)(equals + 1 - word));
        member = member_of(so_far, word);
    } else if (word[0] == '-') {
        offer_options(&start, so_far, true);
        return;
    } else if (!member && !so_far->command.run) {
        offer_commands(&start);
    } else if (!member && !(member = next_positional(so_far))) {
        offer_options(&start, so_far, false);
    }
    if (member)
        offer_values(&start, member);
}

static up_error run_complete(const up_call *call, json_t **ret_reply)
{
    (void)ret_reply;
    UP_AUTO(up_buffer) words = { 0 };
    up_error error = up_file_read(STDIN_FILENO, "the words", MAX_LINE_BYTES, &words);
    if (error != UP_OK)
        return error;

    UP_AUTO(line) so_far = { .commands = call->commands,
                             .options = up_options_of(NULL),
                             .given = json_object() };
    const char *word = words.bytes;
    for (; word + strlen(word) + 1 < words.bytes + words.length; word += strlen(word) + 1)
        pass_word(&so_far, word);
    if (!so_far.is_lost)
        complete(&so_far, word);
    return UP_OK;
}

const up_command up_command_complete = {
    .operation = {
        .name = "Complete",
        .help = "For the shells' completion: read arguments, each ending in a NUL, and print what "
                "the last could become.",
        .example = "< <(printf '%s\\0' doctor --ser)",
        .input = &up_shape_nothing,
    },
    .needs = UP_NEEDS_NOTHING,
    .run = run_complete,
};
