/* Collects the findings that the checks report. */
#include <stdarg.h>
#include <stdlib.h>

#include "userpool/doctor/checks.h"

enum { MAX_LISTED_PER_KIND = 20 };

static void list_finding(up_doctor *doctor, const up_finding_kind *finding, const char *subject,
                         const char *problem)
{
    UP_AUTO(up_text) *filled = up_text_replace(finding->remedy, "{}", subject ? subject : "");
    UP_AUTO(up_text) *remedy = up_text_printable(filled);
    UP_AUTO(up_text) *printable = up_text_printable(problem);
    json_array_append_new(doctor->findings,
                          json_pack("{ss ss ss ss ss}", "Level",
                                    finding->level == UP_FAULT ? "fault" : "warning", "Check",
                                    doctor->check, "Name", finding->name, "Problem", printable,
                                    "Remedy", remedy));
}

void up_doctor_find(up_doctor *doctor, const up_finding_kind *finding, const char *subject,
                    const char *format, ...)
{
    UP_AUTO(up_text) *problem = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&problem, format, arguments);
    va_end(arguments);
    if (length < 0)
        abort();

    ++*(finding->level == UP_FAULT ? &doctor->faults : &doctor->warnings);
    int64_t count = up_json_integer(doctor->counts, finding->name) + 1;
    json_object_set_new(doctor->counts, finding->name, json_integer(count));
    if (count <= MAX_LISTED_PER_KIND)
        list_finding(doctor, finding, subject, problem);
}

void up_doctor_find_failure(up_doctor *doctor, const up_finding_kind *finding, const char *subject,
                            up_error error)
{
    up_doctor_find(doctor, finding, subject, "%s", error->message);
}

void up_doctor_find_each(up_doctor *doctor, const up_finding_kind *finding,
                         const up_strings *problems)
{
    for (size_t i = 0; i < problems->count; i++)
        up_doctor_find(doctor, finding, NULL, "%s", problems->items[i]);
}

void up_doctor_add_names(up_buffer *into, const char *label, const up_strings *names)
{
    up_buffer_format(into, " %s:", label);
    for (size_t i = 0; i < names->count; i++)
        up_buffer_format(into, "%s %s", i ? "," : "", names->items[i]);
    up_buffer_add_text(into, names->count ? "." : " none.");
}
