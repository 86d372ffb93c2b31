/* Parses JSON and YAML that an admin wrote. Errors give the line and column but quote nothing,
 * since a document may contain a password. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"

up_error up_document_from_json(const char *text, json_t **ret_value);

/* Every scalar but null becomes a string, so that 007 and +15555550100 stay as they were typed. */
up_error up_document_from_yaml(const char *text, json_t **ret_value);
