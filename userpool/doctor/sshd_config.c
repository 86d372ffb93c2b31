#include "userpool/doctor/sshd_config.h"

#include <string.h>

#include "common/base/lines.h"
#include "common/base/process.h"

enum { MAX_OUTPUT_BYTES = 16 * 1024 * 1024 };

static const char *const programs[] = { "/usr/sbin/sshd", "/usr/local/sbin/sshd", "/usr/bin/sshd" };

void up_sshd_config_release(up_sshd_config *config)
{
    json_t_release(&config->values);
    up_text_release(&config->complaint);
}

/* A keyword that takes a list comes on a line for each item. */
static json_t *by_keyword(const char *output)
{
    json_t *values = json_object();
    UP_AUTO(up_lines) lines = up_lines_split(output);
    for (size_t i = 0; i < lines.count; i++) {
        const up_strings *line = &lines.items[i];
        UP_AUTO(up_text) *keyword = up_text_lower(up_strings_at(line, 0));
        if (!json_object_get(values, keyword))
            json_object_set_new(values, keyword, json_array());
        for (size_t word = 1; word < line->count; word++)
            json_array_append_new(json_object_get(values, keyword),
                                  json_string_nocheck(line->items[word]));
    }
    return values;
}

void up_sshd_config_read(const char *user, up_sshd_config *ret_config)
{
    *ret_config = (up_sshd_config){ 0 };
    for (size_t i = 0; !ret_config->program && i < UP_COUNT(programs); i++)
        if (access(programs[i], X_OK) == 0)
            ret_config->program = programs[i];
    if (!ret_config->program)
        return;

    /* A comma would start another criterion. */
    UP_AUTO(up_text) *match = user && !strchr(user, ',') ? up_text_format("user=%s", user) : NULL;
    const char *arguments[] = { ret_config->program, "-T", match ? "-C" : NULL, match, NULL };
    const up_process process = { .arguments = arguments,
                                 .output_limit = MAX_OUTPUT_BYTES,
                                 .time_limit = 30 * UP_SECOND };
    UP_AUTO(up_process_result) result = { 0 };
    up_error error = up_process_run(&process, &result);
    if (error != UP_OK) {
        ret_config->complaint = up_text_copy(error->message);
    } else if (result.exit_status != 0) {
        UP_AUTO(up_text) *all = up_text_trimmed(result.errors.bytes, result.errors.length);
        ret_config->complaint = up_text_replace(all, "\r\n", "; ");
    } else {
        ret_config->values = by_keyword(result.output.bytes);
    }
}

const char *up_sshd_value(const up_sshd_config *config, const char *keyword)
{
    return up_json_text_at(json_object_get(config->values, keyword), 0);
}

const char *up_sshd_service(const up_sshd_config *config)
{
    const char *name = up_sshd_value(config, "pamservicename");
    return *name ? name : "sshd";
}
