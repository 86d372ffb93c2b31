/* Prints the table of commands as Markdown, for userpool(8). */
#include "common/base/runtime.h"
#include "userpool/arguments/globals.h"
#include "userpool/commands/help.h"

static void print_options(const up_shape *options, bool negatable)
{
    if (options->members->name)
        printf("\n| Option | Meaning |\n|---|---|\n");
    for (const up_member *member = options->members; member->name; member++) {
        UP_AUTO(up_text) *syntax = up_help_syntax(member, negatable);
        UP_AUTO(up_text) *meaning = up_help_meaning(member);
        UP_AUTO(up_text) *first = up_text_replace(syntax, "|", "\\|");
        UP_AUTO(up_text) *second = up_text_replace(meaning, "|", "\\|");
        printf("| `%s`%s | %s |\n", first, member->required ? " (required)" : "", second);
    }
}

static void print_command(const up_operation *operation)
{
    UP_AUTO(up_text) *name = up_name_dashed(operation->name);
    UP_AUTO(up_text) *usage = up_help_usage(operation);
    printf("\n### %s\n\n%s%s\n\n```\nuserpool %s %s\n```\n", usage, operation->help,
           operation->paging.token ? " It takes the paging options." : "", name,
           operation->example);
    print_options(operation->input, true);
}

int main(void)
{
    if (up_runtime_start() != UP_OK)
        return 1;

    puts("## Commands");
    up_command command;
    for (size_t i = 0; up_command_at(&up_commands, i, &command); i++)
        print_command(&command.operation);
    puts("\n## Options of every command");
    print_options(&up_global_options, false);
    puts("\n## Paging options");
    print_options(&up_paging_options, false);
    return fflush(stdout) != 0 || ferror(stdout);
}
