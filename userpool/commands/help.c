#include "userpool/commands/help.h"

#include <ctype.h>
#include <string.h>

#include "userpool/arguments/globals.h"

enum { WIDTH = 80, COMMAND_COLUMN = 33, OPTION_INDENT = 6 };

/* The cursor is at `indent` already. */
static void print_wrapped(const char *text, int indent)
{
    size_t column = (size_t)indent;
    for (bool first = true; *text; first = false) {
        size_t length = strcspn(text, " ");
        if (!first && column + 1 + length > WIDTH) {
            printf("\n%*s", indent, "");
            column = (size_t)indent;
        } else if (!first) {
            putchar(' ');
            column++;
        }
        printf("%.*s", (int)length, text);
        column += length;
        text += length + strspn(text + length, " ");
    }
    putchar('\n');
}

/* Such as GROUP-NAME. */
static up_text *placeholder(const up_member *member)
{
    up_text *name = up_name_dashed(member->name);
    for (char *letter = name; *letter; letter++)
        *letter = (char)toupper((unsigned char)*letter);
    return name;
}

static void add_syntax(up_buffer *line, const up_shape *shape)
{
    switch (shape->kind) {
    case UP_SHAPE_BOOLEAN:
        break;
    case UP_SHAPE_INTEGER:
    case UP_SHAPE_TIMESTAMP:
        up_buffer_add_text(line, " NUMBER");
        break;
    case UP_SHAPE_STRING:
        if (shape->file)
            up_buffer_add_text(line, " FILE");
        else if (!shape->choices)
            up_buffer_add_text(line, shape->password ? " PASSWORD" : " TEXT");
        for (const char *const *choice = shape->choices; choice && *choice; choice++)
            up_buffer_format(line, "%c%s", choice == shape->choices ? ' ' : '|', *choice);
        break;
    case UP_SHAPE_LIST:
        add_syntax(line, shape->item);
        up_buffer_add_text(line, " ...");
        break;
    case UP_SHAPE_MAP:
        up_buffer_add_text(line, " KEY=TEXT,KEY=TEXT");
        break;
    case UP_SHAPE_STRUCTURE:
        for (const up_member *member = shape->members; member->name; member++)
            up_buffer_format(line, "%c%s=TEXT", member == shape->members ? ' ' : ',', member->name);
        break;
    }
}

up_text *up_help_syntax(const up_member *member, bool negatable)
{
    UP_AUTO(up_text) *option = up_member_option(member);
    up_buffer line = { 0 };
    up_buffer_add_text(&line, option);
    add_syntax(&line, member->repeatable ? member->shape->item : member->shape);
    if (negatable && member->shape->kind == UP_SHAPE_BOOLEAN)
        up_buffer_format(&line, ", --no%s", option + 1);
    return up_buffer_take(&line);
}

up_text *up_help_meaning(const up_member *member)
{
    return up_text_format("%s%s", member->help,
                          member->shape->password ? " Give - for a hidden prompt or standard input."
                                                  : "");
}

up_text *up_help_usage(const up_operation *operation)
{
    UP_AUTO(up_text) *name = up_name_dashed(operation->name);
    up_buffer line = { 0 };
    up_buffer_add_text(&line, name);
    for (const up_member *member = operation->input->members; member->name; member++) {
        UP_AUTO(up_text) *word = placeholder(member);
        if (member->positional)
            up_buffer_format(&line, member->required ? " %s" : " [%s]", word);
    }
    return up_buffer_take(&line);
}

static void print_options(const char *heading, const up_shape *options, bool negatable)
{
    if (options->members->name)
        printf("\n%s:\n", heading);
    for (const up_member *member = options->members; member->name; member++) {
        UP_AUTO(up_text) *syntax = up_help_syntax(member, negatable);
        UP_AUTO(up_text) *meaning = up_help_meaning(member);
        printf("  %s%s\n%*s", syntax, member->required ? "  (required)" : "", OPTION_INDENT, "");
        print_wrapped(meaning, OPTION_INDENT);
    }
}

void up_help_overview(const up_command_table *commands)
{
    printf("Usage: userpool COMMAND [OPTION...]\n\n"
           "Manages the users who log in to this host from a user pool. Commands and options\n"
           "are those of \"aws cognito-idp\". To add someone, as root:\n\n"
           "  userpool create-user %s\n\nCommands:\n",
           up_operation_find("CreateUser")->example);

    up_command command;
    for (size_t i = 0; up_command_at(commands, i, &command); i++) {
        UP_AUTO(up_text) *name = up_name_dashed(command.operation.name);
        printf("  %-*s ", COMMAND_COLUMN - 3, name);
        print_wrapped(command.operation.help, COMMAND_COLUMN);
    }
    print_options("Options of every command", &up_global_options, false);
    printf("\n\"userpool COMMAND --help\" shows a command's own options and an example.\n");
}

void up_help_for(const up_operation *operation)
{
    UP_AUTO(up_text) *name = up_name_dashed(operation->name);
    UP_AUTO(up_text) *usage = up_help_usage(operation);
    printf("Usage: userpool %s [OPTION...]\n\n", usage);
    print_wrapped(operation->help, 0);
    printf("\nExample:\n  userpool %s%s%s\n", name, *operation->example ? " " : "",
           operation->example);

    print_options("Options", operation->input, true);
    if (operation->paging.token)
        print_options("Paging", &up_paging_options, false);
    printf("\n\"userpool --help\" shows the options of every command, such as --output.\n");
}

static up_error run_help(const up_call *call, json_t **ret_reply)
{
    (void)ret_reply;
    const char *name = up_json_text(call->request, "Command");
    if (!name) {
        up_help_overview(call->commands);
        return UP_OK;
    }
    up_command command;
    up_error error = up_command_find(call->commands, name, &command);
    if (error == UP_OK)
        up_help_for(&command.operation);
    return error;
}

static const up_shape help_request = UP_STRUCTURE(
    { "Command", &up_shape_string, .positional = true, .help = "The command to explain." });

const up_command up_command_help = {
    .operation = {
        .name = "Help",
        .help = "List the commands, or explain one.",
        .example = "create-user",
        .input = &help_request,
    },
    .needs = UP_NEEDS_NOTHING,
    .run = run_help,
};
