/* --output yaml and yaml-stream, with keys in byte order. */
#include <regex.h>
#include <string.h>

#include <yaml.h>

#include "userpool/output/json.h"
#include "userpool/output/printer.h"

/* Matches text that YAML 1.1 or 1.2 might read as something other than a string unless it is
 * quoted. */
static const char typed_pattern[] = "^(~?|null|true|false|y|n|yes|no|on|off|<<|="
                                    "|[-+]?[0-9_.][0-9_.:]*(e[-+]?[0-9]+)?"
                                    "|[-+]?(0[box][0-9a-f_]+|\\.inf|\\.nan)"
                                    "|[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}([t ].*)?)$";

typedef struct {
    yaml_emitter_t emitter;
    regex_t typed;
    up_buffer text;
} writer;

static int collect(void *buffer, unsigned char *bytes, size_t length)
{
    up_buffer_add(buffer, bytes, length);
    return 1;
}

static bool emit_scalar(writer *out, const char *text, yaml_scalar_style_t style)
{
    yaml_event_t event;
    return yaml_scalar_event_initialize(&event, NULL, NULL, (const yaml_char_t *)text, -1, 1, 1,
                                        style) &&
           yaml_emitter_emit(&out->emitter, &event);
}

static bool emit_string(writer *out, const char *text)
{
    for (const char *cursor = text; *cursor;)
        if (up_character_misleads(up_text_next_character(&cursor)))
            return emit_scalar(out, text, YAML_DOUBLE_QUOTED_SCALAR_STYLE);
    bool ambiguous = regexec(&out->typed, text, 0, NULL, 0) != REG_NOMATCH;
    return emit_scalar(out, text,
                       ambiguous ? YAML_SINGLE_QUOTED_SCALAR_STYLE : YAML_PLAIN_SCALAR_STYLE);
}

static up_text *spell_scalar(const json_t *value)
{
    UP_AUTO(up_buffer) text = { 0 };
    up_json_spell(&text, value, UP_JSON_INDENTED);

    /* YAML 1.1 would read 1e+16 as a string. */
    if (json_is_real(value) && !strchr(text.bytes, '.'))
        return up_text_replace(text.bytes, "e", ".0e");
    return up_buffer_take(&text);
}

static bool emit_value(writer *out, const json_t *value);

static bool emit_array(writer *out, const json_t *array)
{
    yaml_event_t event;
    bool ok =
        yaml_sequence_start_event_initialize(&event, NULL, NULL, 1, YAML_BLOCK_SEQUENCE_STYLE) &&
        yaml_emitter_emit(&out->emitter, &event);
    for (size_t index = 0; ok && index < json_array_size(array); index++)
        ok = emit_value(out, json_array_get(array, index));
    return ok && yaml_sequence_end_event_initialize(&event) &&
           yaml_emitter_emit(&out->emitter, &event);
}

static bool emit_object(writer *out, const json_t *object)
{
    UP_AUTO(json_t) *keys = up_sorted_keys(object, UP_KEYS_ALL);
    yaml_event_t event;
    bool ok =
        yaml_mapping_start_event_initialize(&event, NULL, NULL, 1, YAML_BLOCK_MAPPING_STYLE) &&
        yaml_emitter_emit(&out->emitter, &event);
    for (size_t index = 0; ok && index < json_array_size(keys); index++) {
        const char *key = json_string_value(json_array_get(keys, index));
        ok = emit_string(out, key) && emit_value(out, json_object_get(object, key));
    }
    return ok && yaml_mapping_end_event_initialize(&event) &&
           yaml_emitter_emit(&out->emitter, &event);
}

static bool emit_value(writer *out, const json_t *value)
{
    if (json_is_object(value))
        return emit_object(out, value);
    if (json_is_array(value))
        return emit_array(out, value);
    if (json_is_string(value))
        return emit_string(out, json_string_value(value));
    UP_AUTO(up_text) *text = spell_scalar(value);
    return emit_scalar(out, text, YAML_PLAIN_SCALAR_STYLE);
}

static bool emit_document(writer *out, const json_t *value)
{
    yaml_emitter_t *emitter = &out->emitter;
    yaml_event_t event;
    yaml_emitter_set_output(emitter, collect, &out->text);
    yaml_emitter_set_unicode(emitter, 1);
    return yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING) &&
           yaml_emitter_emit(emitter, &event) &&
           yaml_document_start_event_initialize(&event, NULL, NULL, NULL, 1) &&
           yaml_emitter_emit(emitter, &event) && emit_value(out, value) &&
           yaml_document_end_event_initialize(&event, 1) && yaml_emitter_emit(emitter, &event) &&
           yaml_emitter_flush(emitter);
}

/* libyaml does not escape the characters that reorder text. They occur only inside double quotes,
 * where up_text_printable()'s escapes are also valid YAML. */
static void put_lines(up_printer *printer, char *text)
{
    for (const char *line; (line = strsep(&text, "\n"));) {
        UP_AUTO(up_text) *printable = up_text_printable(line);
        up_printer_put(printer, printable);
        up_printer_put(printer, text ? "\n" : "");
    }
}

up_error up_write_yaml(up_printer *printer, const json_t *value)
{
    if (!up_is_nested(value)) {
        UP_AUTO(up_text) *text = spell_scalar(value);
        up_printer_put(printer, text);
        up_printer_put(printer, "\n");
        return UP_OK;
    }

    writer out = { 0 };
    if (regcomp(&out.typed, typed_pattern, REG_EXTENDED | REG_ICASE | REG_NOSUB) != 0)
        return up_fail(UP_INTERNAL, "cannot prepare to write YAML");
    bool ok = yaml_emitter_initialize(&out.emitter) && emit_document(&out, value);
    if (ok)
        put_lines(printer, out.text.bytes);
    yaml_emitter_delete(&out.emitter);
    regfree(&out.typed);
    up_buffer_release(&out.text);
    return ok ? UP_OK : up_fail(UP_INTERNAL, "cannot write the reply as YAML");
}

up_error up_write_yaml_stream(up_printer *printer, const json_t *value)
{
    UP_AUTO(json_t) *replies = json_pack("[O]", value);
    return up_write_yaml(printer, replies);
}
