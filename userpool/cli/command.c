#include "userpool/cli/command.h"

bool up_command_at(const up_command_table *table, size_t index, up_command *ret_command)
{
    size_t operations = 0;
    while (up_operation_at(operations))
        operations++;

    if (index < operations)
        *ret_command =
            (up_command){ .operation = *up_operation_at(index), .run = table->run_operation };
    else if (index - operations < table->own_count)
        *ret_command = *table->own[index - operations];
    else
        return false;
    return true;
}

/* Whether `typed` is `name` with letters left out, as "delete-user" is of "admin-delete-user". */
static bool is_shortened(const char *typed, const char *name)
{
    for (; *name && *typed; name++)
        typed += *typed == *name;
    return !*typed;
}

up_error up_command_find(const up_command_table *table, const char *name, up_command *ret_command)
{
    UP_AUTO(json_t) *names = json_array(); /* keeps the candidates alive */
    up_nearest misspelled = { .word = name };
    up_nearest shortened = { .word = name };
    up_command command;
    for (size_t i = 0; up_command_at(table, i, &command); i++) {
        UP_AUTO(up_text) *dashed = up_name_dashed(command.operation.name);
        if (up_text_is(dashed, name)) {
            *ret_command = command;
            return UP_OK;
        }
        json_array_append_new(names, json_string(dashed));
        up_nearest_offer(is_shortened(name, dashed) ? &shortened : &misspelled,
                         json_string_value(json_array_get(names, i)));
    }
    /* By spelling alone, "delete-user" would lead to "create-user". */
    UP_AUTO(up_text) *suggestion = up_name_suggestion(&shortened);
    if (!*suggestion) {
        up_text_release(&suggestion);
        suggestion = up_name_suggestion(&misspelled);
    }
    return up_fail(UP_USAGE, "unknown command '%.128s'.%s", name, suggestion);
}
