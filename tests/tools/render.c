/* Runs --query and --output on many cases in one process. Each line of input is a JSON object with
 * "value" (else that of the line before), "format" and perhaps "query" and "title". Each line of
 * output has "output", or "refused" for a query that does not compile, or else "failed". */
#include <stdlib.h>

#include "common/base/runtime.h"
#include "common/base/text.h"
#include "userpool/output/output.h"
#include "userpool/query/query.h"

static json_t *render(const json_t *request, const json_t *value)
{
    const char *text = up_json_text(request, "query");
    UP_AUTO(up_query) *query = NULL;
    up_error error = text ? up_query_compile(text, &query) : UP_OK;
    if (error != UP_OK)
        return json_pack("{ss}", "refused", error->message);
    UP_AUTO(json_t) *result = NULL;
    error = query ? up_query_run(query, value, &result) : UP_OK;
    if (error != UP_OK)
        return json_pack("{ss}", "failed", error->message);

    UP_AUTO(up_text) *output = NULL;
    size_t length = 0;
    UP_AUTO(FILE) *stream = open_memstream(&output, &length);
    error = up_output_write(stream, up_json_text(request, "format"), up_json_text(request, "title"),
                            query ? result : value, query != NULL);
    if (error != UP_OK)
        return json_pack("{ss}", "failed", error->message);
    return json_pack("{ss%}", "output", output ? output : "", length);
}

int main(void)
{
    if (up_runtime_start() != UP_OK)
        return EXIT_FAILURE;
    UP_AUTO(json_t) *value = NULL;
    UP_AUTO(up_text) *line = NULL;
    for (size_t size = 0; getline(&line, &size, stdin) > 0;) {
        UP_AUTO(json_t) *request = json_loads(line, 0, NULL);
        if (json_object_get(request, "value")) {
            json_decref(value);
            value = json_incref(json_object_get(request, "value"));
        }
        UP_AUTO(json_t) *answer = request && value ? render(request, value) : NULL;
        if (json_dumpf(answer, stdout, JSON_ENSURE_ASCII) != 0 || putchar('\n') == EOF)
            return EXIT_FAILURE;
    }
    return EXIT_SUCCESS;
}
