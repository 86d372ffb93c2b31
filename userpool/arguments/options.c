#include "userpool/arguments/options.h"

#include "common/base/memory.h"
#include "userpool/arguments/globals.h"

void up_options_release(up_options *options)
{
    for (size_t i = 0; i < options->count; i++)
        up_text_release(&options->items[i].name);
    up_free(options->items);
    *options = (up_options){ 0 };
}

static void add(up_options *options, up_option option)
{
    options->items = up_resize(options->items, options->count + 1, sizeof option);
    options->items[options->count++] = option;
}

static void add_members(up_options *options, const up_shape *shape, bool global)
{
    for (const up_member *member = shape->members; member->name; member++) {
        up_text *name = up_member_option(member);
        add(options, (up_option){ name, member, .global = global });
        if (!global && member->shape->kind == UP_SHAPE_BOOLEAN)
            add(options,
                (up_option){ up_text_format("--no%s", name + 1), member, .negated = true });
    }
}

up_options up_options_of(const up_operation *operation)
{
    up_options options = { 0 };
    /* A command's own options come first, so they hide a global option of the same name. */
    if (operation)
        add_members(&options, operation->input, false);
    if (operation && operation->paging.token)
        add_members(&options, &up_paging_options, true);
    add_members(&options, &up_global_options, true);
    return options;
}

up_error up_options_find(const up_options *options, const char *name, const up_option **ret_option)
{
    UP_AUTO(up_buffer) candidates = { 0 };
    const up_option *abbreviated = NULL;
    size_t matches = 0;
    up_nearest nearest = { .word = name };
    for (size_t i = 0; i < options->count; i++) {
        const up_option *option = &options->items[i];
        if (up_text_is(option->name, name)) {
            *ret_option = option;
            return UP_OK;
        }
        if (up_text_starts(option->name, name)) {
            up_buffer_format(&candidates, "%s%s", matches++ ? ", " : "", option->name);
            abbreviated = option;
        }
        up_nearest_offer(&nearest, option->name);
    }
    if (matches > 1)
        return up_fail(UP_USAGE, "ambiguous option: %s could match %s", name, candidates.bytes);
    if (!abbreviated) {
        UP_AUTO(up_text) *suggestion = up_name_suggestion(&nearest);
        return up_fail(UP_USAGE, "unknown option %.128s.%s", name, suggestion);
    }
    *ret_option = abbreviated;
    return UP_OK;
}
