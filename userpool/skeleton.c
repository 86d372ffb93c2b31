#include "userpool/skeleton.h"

#include "userpool/cli/report.h"
#include "userpool/output/output.h"

/* In a reply, each string is the name of its member. In a request, where `name` is NULL, strings
 * are blank. */
static json_t *sample(const up_shape *shape, const char *name)
{
    switch (shape->kind) {
    case UP_SHAPE_STRING:
        if (name)
            return json_string(name);
        return json_string(shape->choices ? shape->choices[0] : "");
    case UP_SHAPE_BOOLEAN:
        return json_true();
    case UP_SHAPE_INTEGER:
        return json_integer(0);
    case UP_SHAPE_TIMESTAMP:
        return json_string("1970-01-01T00:00:00");
    case UP_SHAPE_LIST:
        return json_pack("[o]", sample(shape->item, name));
    case UP_SHAPE_MAP:
        return json_pack("{so}", "KeyName", sample(shape->item, NULL));
    case UP_SHAPE_STRUCTURE:
        break;
    }
    json_t *object = json_object();
    for (const up_member *member = shape->members; member->name; member++)
        json_object_set_new(object, member->name,
                            sample(member->shape, name ? member->name : NULL));
    return object;
}

static up_error write_yaml_member(const up_operation *operation, const up_member *member)
{
    const up_shape *shape = member->shape;
    UP_AUTO(up_text) *choices = up_shape_choices(shape->item ? shape->item : shape);
    printf("# %s%s\n", member->required ? "[REQUIRED] " : "", member->help);
    if (*choices)
        printf("# Valid values: %s.\n", choices);

    UP_AUTO(json_t) *alone = json_pack("{so}", member->name, sample(shape, NULL));
    return up_output_write(stdout, "yaml", operation->name, alone, false);
}

up_error up_skeleton_write_request(const up_operation *operation, bool as_yaml)
{
    const up_member *member = operation->input->members;
    if (!member->name) {
        puts("{}");
        return UP_OK;
    }
    if (!as_yaml) {
        UP_AUTO(json_t) *request = sample(operation->input, NULL);
        return up_output_write(stdout, "json", operation->name, request, false);
    }

    up_error error = UP_OK;
    for (; error == UP_OK && member->name; member++)
        error = write_yaml_member(operation, member);
    return error;
}

up_error up_skeleton_run(const up_call *call, json_t **ret_reply)
{
    if (call->globals->debug)
        up_report_request(call->operation, call->request);
    if (call->operation->output)
        *ret_reply = sample(call->operation->output, "");
    return UP_OK;
}
