#include "userpool/import/read.h"

#include "userpool/import/host_files.h"
#include "userpool/import/json_list.h"
#include "userpool/import/table.h"

up_error up_source_read(const up_source *source, up_findings *findings, up_entry_visitor *visit,
                        void *context)
{
    up_reading reading = { source, findings, source->date_order, visit, .context = context };
    const char *list = source->parts[UP_LIST_FILE].text;
    if (!list)
        return up_read_host_files(&reading);
    return up_source_is_json(list) ? up_read_json(&reading) : up_read_table(&reading);
}
